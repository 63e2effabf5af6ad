"""method="elimination": the generating function of the reach, for graphs of small treewidth."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bapr import rules
from bapr.errors import TooLargeError
from bapr.frozen import freeze
from bapr.kernels.elimination import MAX_BAG, Space, eliminate
from bapr.kernels.jit import preload
from bapr.kernels.ordering import MIN_DEGREE, MIN_FILL, SWEEP, greedy_order
from bapr.kernels.rule import Rule
from bapr.kernels.vectors import aligned_zeros
from bapr.methods.schedule import Schedule, has_anchor, schedule, weighted_orders
from bapr.methods.task import Plan, Table, Task, check_cost, exposure_table, summarize
from bapr.parallel import Runner, stop_flag, worker_count

MAX_NODES = 100_000
MAX_WIDTH = MAX_BAG - 1

_SECONDS_PER_TERM = 1.5e-9  # at one vector of four points
_SECONDS_PER_ORDER = 1.5e-8
_SECONDS_PER_TABLE = 4e-5  # to schedule it
_SECONDS_PER_ORDERED_NODE = 1.5e-6
_MOST_VECTORS = 8  # in one piece


class _Job(NamedTuple):
    rule: Rule
    schedule: Schedule
    rows: int
    by_node: bool

    @property
    def points(self) -> int:
        """Half of the n-th roots of unity, without 1. By node: one point for each node."""
        n = len(self.rule.free)
        return n if self.by_node else n // 2


def plan(task: Task, limit: float, by_node: bool = False) -> Plan:
    rule, sources, nodes = task.local(MAX_NODES)
    n, rows = len(nodes), len(sources)
    vectors = max(1, math.ceil((n if by_node else n // 2) / 4))
    fixed = _SECONDS_PER_TABLE * (n + len(rule.indices)) + 2e-8 * rows * n
    values = 64 * vectors * rows
    what = f"the sources can reach {n:,} nodes"
    check_cost(what, fixed + 20 * n * vectors * _SECONDS_PER_TERM, limit, values, task.memory_limit)
    costs = _bag_seconds(rule, vectors, rows)
    orders = _good_orders(rule, costs, limit)
    width = int(orders[0][1].max()) - 1
    what = f"the best order found for {n:,} nodes has width {width}"
    check_cost(what, fixed + costs[orders[0][1]].sum() / 4, limit)  # the guess may be that far off
    # Orders of like width still differ in their products, so long work compares a few exactly.
    plans = [schedule(rule, orders[0][0], sources)]
    spare = min(0.3, _seconds(plans[0], vectors) / 20)
    plans += [schedule(rule, order, sources) for order, _ in orders[1 : int(spare / fixed)]]
    room = task.memory_limit - values
    best = min(plans, key=lambda each: (64 * each.entries > room, _seconds(each, vectors)))
    seconds = fixed + _seconds(best, vectors)
    check_cost(what, seconds, limit, values + 64 * best.entries, task.memory_limit)
    job = _Job(rule, best, rows, by_node)
    return Plan("elimination", seconds, partial(_run, task, job, nodes, room, seconds - fixed))


plan_exposure = partial(plan, by_node=True)


def _seconds(plan: Schedule, vectors: int) -> float:
    walks = math.ceil(vectors / _MOST_VECTORS)
    return (
        plan.terms * (vectors + walks) * _SECONDS_PER_TERM
        + plan.orders * walks * _SECONDS_PER_ORDER
    )


def _bag_seconds(rule: Rule, vectors: int, rows: int) -> np.ndarray:
    """A guess at the cost of eliminating a node, by the size of its bag."""
    anchored, products = bool(has_anchor(rule).any()), 1 if rows == 1 else 3
    guesses = [
        Schedule(np.zeros(0), 0, weighted_orders(0, k) if anchored else rows, rows)
        for k in range(MAX_BAG + 1)
        for rows in [weighted_orders(k, 0)]
    ]
    return products * np.array([_seconds(guess, vectors) for guess in guesses])


def _heuristics(rule: Rule) -> Iterator[tuple[int, np.ndarray]]:
    """Greedy rules with their tie-breaks, the same on every run."""
    n = len(rule.free)
    yield MIN_FILL, np.arange(n)
    yield MIN_DEGREE, np.arange(n)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    arcs = csr_array((np.ones(len(rule.indices)), rule.indices, rule.indptr), shape=(n, n))
    yield SWEEP, reverse_cuthill_mckee(arcs).argsort()
    for attempt in range(60):
        shuffled = np.random.PCG64(attempt).random_raw(n).argsort()
        yield MIN_DEGREE if attempt % 3 == 2 else MIN_FILL, shuffled


def _good_orders(
    rule: Rule, costs: np.ndarray, limit: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Orders with their bag sizes, the most promising first."""
    n, found, core = len(rule.free), [], len(rule.free)
    if len(rule.indices) <= 2 * MAX_WIDTH * n:  # a graph of that width has no more edges
        tails, heads = rules.tails(rule), rule.indices.astype(np.int64)
        spent, best = 0.0, limit
        for attempt, (heuristic, rank) in enumerate(_heuristics(rule)):
            order, bags = np.empty((2, n), dtype=np.int64)
            core = min(
                core,
                n - (done := greedy_order(tails, heads, heuristic, rank, MAX_WIDTH, order, bags)),
            )
            if done == n:
                found.append((order, bags))
                best = min(best, costs[bags].sum())
            spent += 1e-4 + n * _SECONDS_PER_ORDERED_NODE
            if (
                core > 30 * n**0.5
                and attempt >= 2
                or spent > min(best / 20, 0.1 if attempt >= 2 else 1)
            ):
                break
    if not found:
        raise TooLargeError(
            f"every order tried has a width above {MAX_WIDTH}, with {core:,} of {n:,} nodes left"
        )
    return sorted(found, key=lambda each: costs[each[1]].sum())


def _evaluate(job: _Job, points: range) -> np.ndarray:
    """E[z^(reach - 1)] for each source, at some of the points."""
    n, width = len(job.rule.free), math.ceil(len(points) / 4)
    numbers = np.arange(points.start, points.start + 4 * width)
    if job.by_node:  # z is 0 at one node and 1 at the others, which gives Pr(it is not reached)
        z = (np.arange(n)[:, None] != numbers).astype(np.complex128)
    else:
        z = np.exp(-2j * np.pi * (numbers + 1) / n)
    parts = np.stack([z.real.reshape(-1, 4), z.imag.reshape(-1, 4)], axis=1).ravel()
    out = np.zeros((job.rows, width, 2, 4))
    out[:, :, 0] = 1.0  # for a source with no arcs, which no step reads
    tables = aligned_zeros(2 * width * job.schedule.entries, np.float64)
    eliminate(
        job.rule, job.schedule.steps, Space(tables, width, freeze(parts), out.ravel()), stop_flag()
    )
    return (out[:, :, 0] + 1j * out[:, :, 1]).reshape(job.rows, -1)[:, : len(points)]


def _run(
    task: Task, job: _Job, nodes: np.ndarray, room: int, seconds: float, runner: Runner
) -> Table:
    # The points do not mix, so how they are cut into pieces changes no bit of the result.
    n, vectors = len(nodes), math.ceil(job.points / 4)
    fit = room // (64 * max(1, job.schedule.entries))
    workers = min(fit, worker_count(runner.workers))
    rounds = max(1, math.ceil(vectors / workers / min(_MOST_VECTORS, fit // workers)))
    width = max(1, math.ceil(vectors / workers / rounds))
    pieces = [range(k, min(k + 4 * width, job.points)) for k in range(0, job.points, 4 * width)]
    values = np.ones((job.rows, 1 + job.points), dtype=np.complex128)
    preload(eliminate)
    results = runner.map(
        _evaluate, job, pieces, total=len(pieces), seconds=seconds, at_once=fit // width
    )
    for result, piece in zip(results, pieces, strict=True):
        values[:, 1 + piece.start : 1 + piece.stop] = result
    resolution = 10.0 ** max(-13, math.ceil(math.log10(n)) - 15)
    if job.by_node:
        chances = 1 - values[0, 1:].real
        chances[nodes == task.sources[0]] = 1.0
        return exposure_table(task, nodes, chances, resolution)
    table = Table(np.empty((job.rows, len(task.sizes))), np.empty(job.rows), None, resolution)
    for first in range(0, job.rows, step := 2**20 // n):
        rows = slice(first, first + step)
        mass = np.pad(np.fft.irfft(values[rows], n), ((0, 0), (1, 0)))
        table.probability[rows], table.mean[rows], *_ = summarize(mass, task.sizes, resolution)
    return table
