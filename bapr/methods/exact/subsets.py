"""method="subsets": a recurrence over all sets of nodes, for small dense graphs."""

from functools import partial

import numpy as np

from bapr.errors import TooLargeError
from bapr.execution.pieces import stop_flag, worker_count
from bapr.execution.runner import Runner, lockstep
from bapr.kernels.exact.bins import Bins
from bapr.kernels.exact.subsets import Layer, collect, collect_in_bins, solve
from bapr.kernels.jit import preload
from bapr.kernels.rule import Rule
from bapr.kernels.simd.vectors import aligned_zeros
from bapr.methods.exact import forests
from bapr.methods.task import (
    ExactPlan,
    Group,
    Table,
    Task,
    bins_for,
    check_cost,
    exposure_table,
    summarize_sets,
)
from bapr.models import rules
from bapr.models.features import ANY_VALUES, BY_NODE, MODEL_FEATURES, Features

MAX_NODES = 26
MAX_SOURCES = 20_000  # each has its reach looked up, and a refusal must stay quick
RESOLUTION = 1e-18

_SECONDS_PER_TERM = 2.4e-9
_SECONDS_PER_SET = 1.2e-7
_SECONDS_PER_GROUP = 3e-5
_ALL_SETS = Layer(0, 0, 1)
_TOO_MANY = f"a source can reach more than {MAX_NODES} nodes"


def supported(task: Task) -> Features:
    return MODEL_FEATURES | ANY_VALUES | {BY_NODE}


def plan(task: Task, limit: float, by_node: bool = False) -> ExactPlan:
    reaches = _reaches(task)
    if task.rule.is_exclusive:
        return forests.plan(task, reaches, limit, by_node)
    groups = [
        Group(nodes, rows[k : k + 4]) for nodes, rows in reaches for k in range(0, len(rows), 4)
    ]  # four sources fill the lanes of a vector
    seconds = sum(_seconds(len(group.nodes), len(group.rows)) for group in groups)
    most = max(len(group.nodes) for group in groups)
    what = f"there are 2^{most} sets of the {most} nodes in reach"
    check_cost(what, seconds, limit, 64 << most, task.memory_limit)
    return ExactPlan(
        "subsets", seconds, partial(_run, task, groups, by_node, seconds, most), RESOLUTION
    )


def _seconds(nodes: int, lanes: int) -> float:
    terms = 3.0**nodes * (1 - (2 / 3) ** lanes)
    return terms * _SECONDS_PER_TERM + 2.0**nodes * _SECONDS_PER_SET + _SECONDS_PER_GROUP


def _reaches(task: Task) -> list[Group]:
    """The sources, by the nodes that they can reach."""
    count = len(task.sources)
    if task.n <= 10:  # too quick to be worth a look at who reaches whom
        return [Group(np.arange(task.n), np.arange(count))]
    if (task.rule.indptr[task.sources + 1] - task.rule.indptr[task.sources]).max() >= MAX_NODES:
        raise TooLargeError(_TOO_MANY)
    rows: dict[bytes, list[int]] = {}
    for row in range(count):
        nodes = rules.reach_of(
            task.rule.indptr, task.rule.indices, task.sources[row : row + 1], MAX_NODES
        )
        if nodes is None:
            raise TooLargeError(_TOO_MANY)
        if count > MAX_SOURCES:
            raise TooLargeError(f"there are more than {MAX_SOURCES:,} sources")
        rows.setdefault(nodes.tobytes(), []).append(row)
    return [Group(np.frombuffer(key, np.int64), np.array(same)) for key, same in rows.items()]


def _solve_group(shared: tuple[Rule, np.ndarray, bool, Bins, int], group: Group) -> np.ndarray:
    """For each source, the probability of each size of reach, or of reaching each node."""
    (rule, sources, by_node, bins, threads) = shared
    n = len(group.nodes)
    stop = stop_flag()
    rule = rules.restrict(rule, group.nodes)
    sources = group.nodes.searchsorted(sources[group.rows])
    width = bins.row_width(n)
    space = aligned_zeros(2 * (2**n + width), np.float64)
    q = space[: 8 << n]
    sums = space[8 << n :]
    if threads == 1:
        solve(rule, sources, _ALL_SETS, q, stop)
    else:  # a set needs only smaller sets, so those of one size can run side by side
        with lockstep(threads) as run:
            for size in range(1, n + 1):
                layers = (Layer(size, part, threads) for part in range(threads))
                run(solve, [(rule, sources, layer, q, stop) for layer in layers])
                if stop[0]:
                    break
    if len(bins.values):
        collect_in_bins(q, bins.restricted(group.nodes), sums)
    else:
        collect(q, by_node, sums)
    return sums.reshape(width, 8).T[: len(sources)]


def _run(
    task: Task, groups: list[Group], by_node: bool, seconds: float, most: int, runner: Runner
) -> Table:
    at_once = task.memory_limit // (64 << most)
    threads = 1
    if most > 14 and runner.executor is None:
        workers = worker_count(runner.workers)
        if min(at_once, len(groups)) < 4 * workers:  # too few to share out evenly
            at_once = 1
            threads = workers
    bins = bins_for(task)
    preload(solve, collect_in_bins if len(bins.values) else collect)
    shared = (task.rule, task.sources, by_node, bins, threads)
    mass = np.zeros((len(task.sources), bins.row_width(most)))
    results = runner.map(
        _solve_group, shared, groups, total=len(groups), seconds=seconds, at_once=at_once
    )
    for sums, group in zip(results, groups, strict=True):
        mass[group.rows, : sums.shape[1]] = sums
    if by_node:
        return exposure_table(task, groups[0].nodes, mass[0, :-1], RESOLUTION)
    return summarize_sets(task, mass, RESOLUTION)
