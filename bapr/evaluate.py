"""propagation(): check the question, choose a method, run it."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bapr import rules
from bapr.checks import show, switch, whole_number
from bapr.errors import BaprError, TooLargeError
from bapr.frozen import freeze
from bapr.intervals import sample_count
from bapr.kernels.rule import Rule
from bapr.methods.choice import check_method, choose, solve
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, Task, in_bytes
from bapr.models import Model, as_model
from bapr.network import Graph
from bapr.parallel import Runner
from bapr.result import PropagationResult
from bapr.seeds import as_seed

FULL_TABLE_CELLS = 2**22
"""The default `at_least` is 1..n while the table has at most so many cells."""


class _Question(NamedTuple):
    task: Task
    sources: np.ndarray
    at_least: np.ndarray
    rows: np.ndarray | None  # where the task's rows go, if sources repeat
    columns: np.ndarray | None  # and its columns, if at_least is not strictly ascending


def propagation(
    model: Model | Graph,
    sources: Any = None,
    at_least: Any = None,
    *,
    jointly: bool = False,
    blocked: Any = None,
    method: str = "auto",
    samples: int | None = None,
    tolerance: float | None = None,
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> PropagationResult:
    """Pr(s, N): the probability that a message from s reaches at least N nodes, s included.

    Parameters
    ----------
    model : a PageRankModel, a CascadeModel, or a graph, which means PageRankModel(graph).
    sources : a node or several. By default, every node that is not blocked.
    at_least : a value of N or several. By default 1..n, or where that makes over 2^22 cells,
        1, 2, 5, 10, 20, 50, ... and each tenth of n.
    jointly : the sources start together, and the result has one row.
    blocked : nodes that never get the message. All other probabilities stay as they were.
    method : "bat", "subsets", "elimination" or "sampling"; "exact" for the cheapest of the first
        three; "auto" for that one where it takes a few seconds at most, and otherwise sampling.
    samples, tolerance : for sampling, the number of samples, or the largest half-width of a 95%
        interval that you accept. The default is a tolerance of 0.005.
    rng : a seed or a numpy Generator. The same seed gives the same bits wherever the work runs.
    workers : threads, by default one for each core.
    executor : a concurrent.futures.Executor or a Dask client to run on instead.
    progress : show a bar during long work, if standard error is a terminal.
    memory_limit : bytes for the table and the methods' work, 2 GiB by default.

    >>> from bapr import CascadeModel, Network
    >>> line = CascadeModel(Network.from_edges([("a", "b"), ("b", "c")]), 0.5)
    >>> propagation(line, "a").probability
    array([[1.  , 0.5 , 0.25]])
    """
    check_method(method)
    count = sample_count(samples, tolerance)
    seed = as_seed(rng) if rng is not None else None
    runner = Runner(workers, executor, progress)
    model, jointly = as_model(model), switch("jointly", jointly)
    question = _ask(model, sources, at_least, jointly, blocked, memory_limit)
    exact = solve(question.task, method, runner)
    if exact is None:
        from bapr.methods import sampling

        seed = as_seed(seed)
        method, table = "sampling", sampling.run(question.task, count, seed, runner)
    else:
        method, table = exact
    probability, mean = table.probability, table.mean - 1 if jointly else table.mean
    error = np.zeros(len(mean)) if table.mean_error is None else table.mean_error
    if question.rows is not None:
        probability, mean, error = (array[question.rows] for array in (probability, mean, error))
    if question.columns is not None:
        probability = probability.take(question.columns, axis=1)
    if jointly:  # certain, which a method that subtracts may miss in the last digit
        probability[:, question.at_least <= len(question.sources)] = 1.0
    network, everyone = model.network, sources is None and blocked is None
    return PropagationResult._assemble(
        probability=freeze(probability),
        sources=network.nodes if everyone else network._labels_at(question.sources),
        at_least=freeze(question.at_least),
        jointly=jointly,
        expected_reach=freeze(mean),
        expected_reach_error=freeze(error),
        method=method,
        samples=count if exact is None else None,
        seed=seed if exact is None else None,
        resolution=table.resolution,
        n_nodes=network.n_nodes,
    )


def automatic_method(model: Model) -> str:
    """The method that `propagation(model)` would run."""
    plan = choose(_ask(model, None, None, False, None, DEFAULT_MEMORY_LIMIT).task, "auto")
    return "sampling" if plan is None else plan.method


def starting_point(model: Model, sources: Any, blocked: Any) -> tuple[Rule, np.ndarray]:
    """The rule with the blocked nodes shut off, and the positions of the sources."""
    network, rule = model.network, model._rule
    starts = np.arange(network.n_nodes) if sources is None else network._locate(sources, "sources")
    if blocked is None:
        return rule, starts
    shut = network._locate(blocked, "blocked", allow_empty=True)
    clash = np.isin(starts, shut)
    if clash.all() if sources is None else clash.any():
        node = network.nodes[starts[clash.argmax()]]
        raise BaprError(f"node {show(node)} is both a source and blocked: it can be only one")
    return rules.block(rule, shut), starts[~clash]


def distinct(positions: np.ndarray) -> np.ndarray:
    """Without repeats, in order of first appearance."""
    return np.array(list(dict.fromkeys(positions.tolist())), dtype=np.int64)


def _ask(
    model: Model, sources: Any, at_least: Any, jointly: bool, blocked: Any, memory_limit: int
) -> _Question:
    memory_limit = whole_number("memory_limit", memory_limit)
    rule, starts = starting_point(model, sources, blocked)
    n, count = model.network.n_nodes, 1 if jointly else len(starts)
    thresholds = _default_thresholds(n, count) if at_least is None else parse_thresholds(at_least)
    if 16 * count * len(thresholds) > memory_limit:
        raise TooLargeError(
            f"a table of {count:,} sources × {len(thresholds):,} values of N needs "
            f"{in_bytes(16 * count * len(thresholds))}, and memory_limit is "
            f"{in_bytes(memory_limit)}; ask for fewer sources, or a few values of N in at_least"
        )
    sizes, columns, rows, asked = thresholds, None, None, starts
    if at_least is not None:
        sizes = np.minimum(thresholds, n + 1)
        if (sizes[1:] <= sizes[:-1]).any():
            sizes, columns = np.unique(sizes, return_inverse=True)
    if jointly:  # they become one added node, which the sizes must then count
        starts = distinct(starts)
        rule, asked, sizes = rules.join(rule, starts), np.array([n]), sizes + 1
    elif sources is not None and (starts[1:] <= starts[:-1]).any():
        asked, rows = np.unique(starts, return_inverse=True)
    return _Question(Task(rule, asked, sizes, memory_limit), starts, thresholds, rows, columns)


def _default_thresholds(n: int, rows: int) -> np.ndarray:
    if rows * n <= FULL_TABLE_CELLS:
        return np.arange(1, n + 1)
    decades = np.outer(10 ** np.arange(10), [1, 2, 5]).ravel()
    return np.union1d(decades[decades < n / 10], -(-n * np.arange(1, 11) // 10))


def parse_thresholds(at_least: Any) -> np.ndarray:
    if isinstance(at_least, np.ndarray):
        at_least = at_least.tolist()
    if isinstance(at_least, str | bytes) or not isinstance(at_least, Iterable):
        at_least = [at_least]
    if isinstance(at_least, range) and at_least[2**24 :]:
        raise TooLargeError(f"at_least is {at_least}, and the limit is 2^24 values; take a step")
    values = [min(whole_number("N in at_least", value), 2**63 - 1) for value in at_least]
    if not values:
        raise BaprError("at_least is empty: give at least one value of N")
    return np.array(values, dtype=np.int64)
