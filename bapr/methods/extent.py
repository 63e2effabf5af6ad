"""What is impossible whatever is drawn, since too few nodes are in reach."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from bapr._base.frozen import NO_INTS, freeze
from bapr.execution.pieces import stop_flag
from bapr.execution.runner import Runner
from bapr.kernels.extent import UNFINISHED, Explorer, count_in_reach
from bapr.kernels.jit import preload
from bapr.methods import facts
from bapr.methods.task import Task
from bapr.methods.values import ALL_ALIKE, Values
from bapr.models.store import Store, kept

_SECONDS_PER_ARC = 2e-9
_LEAST_ARCS = 20_000  # that may be looked at, however few the seconds
_FEW_ROWS = 32  # for more, it pays to search only once from each strong component
_NEARBY = 1000  # nodes. To find more, a search leaves out what the pivot is known to reach.
_ALL_ARCS = 2**62
NO_MASK = freeze(np.zeros(0, np.uint8))
_UNKNOWN = facts.Surroundings(NO_MASK, NO_MASK, 0)


@contextmanager
def exploring(store: Store) -> Iterator[Explorer]:
    rule = store.rule
    n = len(rule.free)
    explorer = store.take(Explorer) or Explorer(
        rule.indptr, rule.indices, np.zeros(n, np.uint8), np.empty(n, np.uint32)
    )
    yield explorer
    store.leave(Explorer, explorer, 5 * n)


def largest_reaches(
    task: Task, probability: np.ndarray, seconds: float, runner: Runner
) -> np.ndarray:
    """For each row, a reach that no message passes.

    Where a row of the task's `probability` has a 0, it is the true largest reach, as far as that
    rules out one of the sizes and can be found in about so many seconds. Otherwise it is the total.
    """
    largest = np.full(task.rows, task.total)
    last = int(task.sizes.searchsorted(task.total, side="right")) - 1
    if last < 0 or not len(rows := (probability[:, last] == 0).nonzero()[0]):
        return largest
    if task.rows == 1 and _has_enough_beyond_pivot(task, task.sizes[last]):
        return largest
    if task.chances is not None:
        each = task.each_source()
        none_met = np.broadcast_to(0.0, (each.rows, len(task.sizes)))
        return largest_reaches(each, none_met, seconds, runner).max(keepdims=True)
    asked = task if len(rows) == task.rows else task.of_rows(rows)
    alike = None
    if asked.starts is None and len(rows) > _FEW_ROWS and not task.is_timed:
        asked, alike = _one_of_each_component(asked.rebuilt())
    budget = int(min(_LEAST_ARCS + seconds / _SECONDS_PER_ARC, _ALL_ARCS))
    predicted = _SECONDS_PER_ARC * min(budget, (task.n + len(task.rule.indices)) * asked.rows)
    preload(count_in_reach)
    here = Runner(runner.workers)  # off the calling thread, for Ctrl-C, but not worth an executor
    [counts] = here.map(_count, asked, [(int(task.sizes[last]), budget)], seconds=predicted)
    counts[counts == UNFINISHED] = task.total
    largest[rows] = counts if alike is None else counts[alike]
    return largest


def _has_enough_beyond_pivot(task: Task, enough: int) -> bool:
    """As most rows do in a script's loop, where even a short search would show in the time."""
    known = _known(task, task.n, task.values)
    return bool(known.reach >= enough and np.count_nonzero(known.leads_there[task.sources]))


def _count(task: Task, piece: tuple[int, int]) -> np.ndarray:
    enough, budget = piece
    counts = np.empty(task.rows, np.int64)
    known = _known(task, task.n if task.values else enough, task.values)
    with exploring(task.store) as explorer:
        count_in_reach(
            explorer, task.goal, task.values.by_node, *known, enough, budget, counts, stop_flag()
        )
    return counts


def _known(task: Task, nodes: int, values: Values) -> facts.Surroundings:
    """For a search that may have to find so many nodes."""
    if task.obstacles is not None or task.is_timed or nodes <= _NEARBY:
        return _UNKNOWN
    known = facts.surroundings(task.store)
    return known._replace(reach=values.sum_where(known.is_beyond)) if values else known


def nodes_in_reach(task: Task, depth: int | None = None) -> np.ndarray:
    """Those that any of the sources could reach by the deadline, and along at most so many arcs."""
    goal = task.goal._replace(starts=freeze(np.array([0, len(task.sources)])))
    if depth is not None:
        goal = goal._replace(within=min(goal.within, depth))
    with exploring(task.store) as explorer:
        count = count_in_reach(
            explorer,
            goal,
            NO_INTS,
            *_UNKNOWN,
            task.n + 1,
            _ALL_ARCS,
            np.empty(1, np.int64),
            stop_flag(),
        )
        return np.sort(explorer.found[:count]).astype(np.int64)


def is_in_reach(task: Task) -> np.ndarray:
    """Whether the sources of the task's one row could reach each node."""
    known = _known(task, task.n, ALL_ALIKE)
    mask = np.zeros(task.n, np.bool_)
    if known.reach and known.leads_there[task.sources].any():
        mask |= known.is_beyond.view(np.bool_)
    with exploring(task.store) as explorer:
        count = count_in_reach(
            explorer,
            task.goal,
            NO_INTS,
            *known,
            task.n + 1,
            _ALL_ARCS,
            np.empty(1, np.int64),
            stop_flag(),
        )
        mask[explorer.found[:count]] = True
    return mask


@kept
def _strong_components(store: Store) -> np.ndarray:
    from scipy.sparse import csgraph, csr_array

    rule = store.rule
    arcs = csr_array((rule.p + 1, rule.indices, rule.indptr), shape=(len(rule.free),) * 2)
    return freeze(csgraph.connected_components(arcs, connection="strong")[1])


def _one_of_each_component(task: Task) -> tuple[Task, np.ndarray]:
    """From sources of distinct strong components, the most crowded first. And each row's place."""
    _, first, inverse, members = np.unique(
        _strong_components(task.store)[task.sources],
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    order = np.argsort(-members, kind="stable")
    return replace(task, sources=task.sources[first[order]]), np.argsort(order)[inverse]
