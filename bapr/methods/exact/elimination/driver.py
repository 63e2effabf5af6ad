"""method="elimination": the generating function of the reach, for graphs of small treewidth."""

import math
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from bapr._base import paths
from bapr._base.frozen import freeze
from bapr.errors import TooLargeError
from bapr.execution.pieces import worker_count
from bapr.execution.runner import Runner
from bapr.kernels.exact.tables import Space
from bapr.kernels.jit import preload
from bapr.kernels.rule import Rule
from bapr.kernels.simd.vectors import aligned_zeros
from bapr.methods.exact.elimination.bases import Operations, Partitions, WeakOrders
from bapr.methods.exact.elimination.inversion import Inversion
from bapr.methods.exact.elimination.orders import Order, check_density, good_orders
from bapr.methods.exact.elimination.parts import Part, split
from bapr.methods.exact.elimination.schedule import Schedule, schedule
from bapr.methods.task import ExactPlan, Overrun, Table, Task, check_cost, exposure_table
from bapr.models import rules
from bapr.models.features import ANCHORS, ANY_VALUES, BY_NODE, EXCLUSIVE_ARCS, Features

MAX_NODES = 100_000
"""In one component."""

_BYTES_PER_ENTRY = 64  # at one vector of four points
_MOST_VECTORS = 8  # in one piece
_AMPLE_BYTES = 2**28  # Past this, a piece of more than two vectors costs more than it saves.
_SECONDS_PER_BYTE = 5e-10  # to touch fresh memory
_SECONDS_PER_STEP = 1.1e-5  # to schedule it
_BYTES_PER_STEP = 1000  # while it is scheduled, which is before there are tables
_BYTES_PER_HELD_STEP = 200  # once it is
_SCRATCH_BYTES = 2**22  # of the workers, and of the inversion
_UNCOUNTED_BYTES = 2**23
_STEPS_PER_SOURCE = 30
_SECONDS_PER_PART = 1e-3
_SLOW_TO_SCHEDULE = 0.3  # seconds
_SMALL_BAG = 4  # Up to this size, the bags alone predict the work well.
_ROUNDING_PER_NODE = 1e-15  # in the powers of z
_ROUNDING_PER_ROW = 2.5e-16
_WIDTH_OF_SHORT_SUMS = 4
_FINEST_EXPONENT = -13


class _PartJob(NamedTuple):
    """One part's work, and the bytes that its tables may take."""

    part: Part
    inversion: Inversion | None  # or else there is one point for each node
    table_bytes: int

    @property
    def points(self) -> int:
        return len(self.part.nodes) if self.inversion is None else self.inversion.points

    @property
    def vectors(self) -> int:
        return max(1, math.ceil(self.points / 4))

    @property
    def steps(self) -> int:
        return _count_steps(len(self.part.nodes), self.part.basis.arc_tables, len(self.part.rows))

    @property
    def fixed_seconds(self) -> float:
        inverting = 0.0 if self.inversion is None else self.inversion.seconds
        return _SECONDS_PER_PART + _SECONDS_PER_STEP * self.steps + inverting

    def fit(self, entries: int) -> int:
        """How many vectors have room at one time. Each has its values on their way out, too."""
        return self.table_bytes // (_BYTES_PER_ENTRY * (entries + 2 * len(self.part.rows)))

    def width(self, entries: int, workers: int = 1) -> int:
        """The most vectors that a piece should have."""
        ample = max(2, _AMPLE_BYTES // (_BYTES_PER_ENTRY * max(1, entries)))
        return max(1, min(_MOST_VECTORS, self.vectors, ample, self.fit(entries) // workers))

    def seconds(self, work: Operations, entries: int = 0) -> float:
        width = self.width(entries)
        touching = _SECONDS_PER_BYTE * _BYTES_PER_ENTRY * entries * width
        walks = math.ceil(self.vectors / width)
        return touching + self.part.basis.seconds(work, self.vectors, walks)

    def schedule(self, order: Order) -> Schedule:
        most_entries = self.table_bytes // _BYTES_PER_ENTRY - 2 * len(self.part.rows)
        return schedule(self.part.basis, order.nodes, self.part.sources, most_entries)


class _Planned(NamedTuple):
    job: _PartJob
    order: Order
    schedule: Schedule | None  # where that was quick to make, or the run is long
    seconds: float  # in the kernel


class _RunInputs(NamedTuple):
    job: _PartJob
    schedule: Schedule
    width: int  # the most vectors in a piece
    spare: list[np.ndarray] | None  # tables of finished pieces, which an executor must not keep


def supported(task: Task) -> Features:
    return ANY_VALUES | {ANCHORS, EXCLUSIVE_ARCS, BY_NODE}


def plan(task: Task, limit: float, by_node: bool = False) -> ExactPlan:
    rule, sources, nodes = task.local(MAX_NODES * len(task.sources))
    what = f"the sources can reach {len(nodes):,} nodes"
    most = task.values.sum_at(nodes)
    if most > len(nodes):
        what += f", whose values add up to {most:.1e} of their last digit"
    check_cost(what, _least_seconds(rule, len(sources), most), limit)
    check_density(rule, (Partitions if rules.has_independent_arcs(rule) else WeakOrders).max_width)
    jobs = [
        _job(task, part, by_node) for part in split(rule, sources, task.values.restricted(nodes))
    ]
    seconds = sum(job.fixed_seconds for job in jobs)
    least = sum(job.seconds(Operations(job.steps, job.steps, job.steps)) for job in jobs)
    check_cost(what, seconds + least, limit)
    is_quick = seconds < _SLOW_TO_SCHEDULE
    planned = []
    for job in jobs:
        planned.append(_plan_part(task, job, seconds, limit, is_quick))
        seconds += planned[-1].seconds
    resolution = max(map(_resolution, planned))
    return ExactPlan(
        "elimination", seconds, partial(_run, task, planned, nodes, resolution), resolution
    )


def _least_seconds(rule: Rule, sources: int, most: int) -> float:
    """From the counts alone. Only one source's nodes are known to be one component."""
    n = len(rule.free)
    basis = Partitions(rule)
    steps = _count_steps(n, basis.arc_tables, sources)
    vectors = most // 8 if sources == 1 else 0
    running = basis.seconds(Operations(steps, steps, steps), vectors, vectors // _MOST_VECTORS)
    return _SECONDS_PER_STEP * steps + running


def _count_steps(nodes: int, arc_tables: int, sources: int) -> int:
    """Roughly. Each table is made and multiplied in, and then comes each source's way down."""
    tables = nodes + arc_tables
    return 2 * tables + min(tables + 2 * nodes, _STEPS_PER_SOURCE * sources)


def _job(task: Task, part: Part, by_node: bool) -> _PartJob:
    if part.longest > MAX_NODES:
        raise TooLargeError(f"the sources can reach more than {MAX_NODES:,} connected nodes")
    least = 0 if part.values else 1
    inversion = None if by_node else Inversion(len(part.rows), least, part.most, task.sizes)
    held = 0 if inversion is None else inversion.memory
    job = _PartJob(part, inversion, 0)
    scratch = _SCRATCH_BYTES + _BYTES_PER_HELD_STEP * job.steps
    reserve = min(scratch, max(0, task.memory_limit - _UNCOUNTED_BYTES))
    return job._replace(table_bytes=task.memory_limit - held - reserve)


def _plan_part(task: Task, job: _PartJob, spent: float, limit: float, is_quick: bool) -> _Planned:
    """`spent` is the seconds that are predicted for all else so far."""
    paths.note("ordering for", type(job.part.basis).__name__)
    orders = good_orders(job.part.basis.rule, _bag_seconds(job), limit - spent)
    order = orders[0]
    width = order.bags.max() - 1
    what = f"the best order found for {len(job.part.nodes):,} nodes has width {width}"

    def check(seconds: float, entries: int) -> None:
        tables = _BYTES_PER_ENTRY * (entries + 2 * len(job.part.rows))
        memory = task.memory_limit - job.table_bytes + tables
        memory = max(memory, _BYTES_PER_STEP * job.steps - _UNCOUNTED_BYTES)
        check_cost(what, spent + seconds, limit, memory, task.memory_limit)

    check(order.seconds / 4, job.part.basis.entries(width, 0))
    scheduling = _SECONDS_PER_STEP * job.steps
    is_light = order.bags.max() <= _SMALL_BAG or order.seconds < 10 * scheduling
    if is_light and not is_quick:  # go by a guess, so that a refusal stays quick
        work, entries = _guess(job, order)
        check(job.seconds(work, entries), entries)
        return _Planned(job, order, None, job.seconds(work, entries))

    def cost(each: Schedule) -> tuple[bool, float]:
        return job.fit(each.entries) < 1, job.seconds(each.work, each.entries)

    # Orders of like width still differ in their products, so long work compares a few.
    best = job.schedule(order)
    for other in orders[1 : int(min(_SLOW_TO_SCHEDULE, cost(best)[1] / 20) / scheduling)]:
        if other.seconds < 2 * orders[0].seconds and cost(each := job.schedule(other)) < cost(best):
            best = each
            order = other
    check(cost(best)[1], best.entries)
    return _Planned(job, order, best, cost(best)[1])


def _bag_work(job: _PartJob, bag: int) -> Operations:
    """A guess at eliminating one node. With many sources, the way down costs twice the way up."""
    basis = job.part.basis
    products = 1 if len(job.part.rows) == 1 else 3
    terms = basis.largest(bag) * basis.terms_per_entry
    return Operations(products * terms, products * basis.entries(bag, 0), 0)


def _bag_seconds(job: _PartJob) -> np.ndarray:
    bags = range(job.part.basis.max_width + 2)
    return np.array([job.seconds(_bag_work(job, bag)) for bag in bags])


def _guess(job: _PartJob, order: Order) -> tuple[Operations, int]:
    """The work and the entries of a schedule, from the bags alone."""
    basis = job.part.basis
    counts = np.bincount(order.bags)
    terms, rows, _ = 2 * counts @ [_bag_work(job, bag) for bag in range(len(counts))]
    sizes = np.array([basis.largest(bag) for bag in range(len(counts))])
    # About two tables over each bag less its node are held, and a few over the largest bag.
    entries = 2 * counts[1:] @ sizes[:-1] + 3 * sizes[-1] + basis.largest(2) * len(basis.rule.p)
    return Operations(terms, rows, job.steps), int(entries)


def _resolution(planned: _Planned) -> float:
    """A power of ten above the rounding errors seen.

    They grow with the powers of z. And at small p the rows of a bag nearly cancel, where one row
    of a bag of width w counts w! times. The errors of all the bags around a hub may add up.
    """
    part = planned.job.part
    rule = part.basis.rule
    degree = max(np.bincount(rule.indices, minlength=1).max(), np.diff(rule.indptr).max())
    around_hub = degree if (rule.p < 0.5).any() else 1
    widths = np.sort(planned.order.bags - 1)[::-1][:around_hub].tolist()
    longer_sums = max(0, widths[0] - _WIDTH_OF_SHORT_SUMS) * math.factorial(widths[0])
    rows = sum(map(math.factorial, widths)) + longer_sums
    error = max(
        _ROUNDING_PER_NODE * max(part.longest, math.sqrt(part.most)), _ROUNDING_PER_ROW * rows
    )
    return float(f"1e{max(_FINEST_EXPONENT, math.ceil(math.log10(error) - 1e-9))}")


def _tables(shared: _RunInputs) -> np.ndarray:
    """Used ones if there are any, since fresh memory is slow to touch."""
    with suppress(IndexError):
        return (shared.spare or []).pop()
    return aligned_zeros(2 * shared.width * shared.schedule.entries, np.float64)


def _evaluate(shared: _RunInputs, points: range) -> np.ndarray:
    """E[z^(reach - least)] for each source, at some of the points."""
    job = shared.job
    rows = len(job.part.rows)
    width = math.ceil(len(points) / 4)
    numbers = np.arange(points.start, points.start + 4 * width)
    if job.inversion is None:  # z is 0 at one node and 1 elsewhere: Pr(it is not reached)
        z = (np.arange(job.points)[:, None] != numbers).astype(np.complex128)
    elif job.part.values:
        z = job.inversion.powers(numbers, job.part.values.by_node)
    else:
        z = job.inversion.roots(numbers)
    parts = np.stack([z.real.reshape(-1, 4), z.imag.reshape(-1, 4)], axis=1).ravel()
    out = np.zeros((rows, width, 2, 4))
    out[:, :, 0] = 1.0  # for a source with no arcs, which no step reads
    tables = _tables(shared)
    job.part.basis.run(shared.schedule.steps, Space(tables, width, freeze(parts), out.ravel()))
    if shared.spare is not None:
        shared.spare.append(tables)
    values = np.ascontiguousarray(out.swapaxes(2, 3)).view(np.complex128)
    values = values.reshape(rows, -1)
    if job.part.values:  # the kernel leaves out the source's own
        values *= z[job.part.sources]
    return values[:, : len(points)]


def _values(planned: _Planned, runner: Runner) -> Iterator[np.ndarray]:
    """Sources × points, block by block. The points do not mix, so the pieces change no bit."""
    job = planned.job
    steps = planned.schedule or job.schedule(planned.order)
    fit = job.fit(steps.entries)
    if fit < 1:
        raise Overrun("its tables need more memory than was predicted, and than there is room for")
    workers = min(fit, worker_count(runner.workers))
    rounds = math.ceil(job.vectors / workers / job.width(steps.entries, workers))
    width = math.ceil(job.vectors / workers / rounds)
    blocks = _cut(range(job.points), job.points if job.inversion is None else job.inversion.block)
    pieces = [_cut(block, 4 * width) for block in blocks]
    preload(job.part.basis.kernel)
    results = runner.map(
        _evaluate,
        _RunInputs(job, steps, width, [] if runner.executor is None else None),
        chain(*pieces),
        total=sum(map(len, pieces)),
        seconds=planned.seconds,
        at_once=fit // width,
    )
    with closing(results):
        for block, its_pieces in zip(blocks, pieces, strict=True):
            values = np.empty((len(job.part.rows), len(block)), dtype=np.complex128)
            for piece in its_pieces:
                values[:, piece.start - block.start : piece.stop - block.start] = next(results)
            yield values


def _cut(whole: range, length: int) -> list[range]:
    return [whole[first : first + length] for first in range(0, len(whole), length)]


def _run(
    task: Task, planned: list[_Planned], nodes: np.ndarray, resolution: float, runner: Runner
) -> Table:
    count = len(task.sources)
    table = Table(np.empty((count, len(task.sizes))), np.empty(count), None, resolution)
    for each in planned:
        (part, inversion, _) = each.job
        if inversion is None:  # there is one source, and so one part
            (values,) = _values(each, runner)
            chances = 1 - values[0].real
            chances[part.sources] = 1.0
            return exposure_table(task, nodes, chances, resolution)
        paths.note("inversion", "summed" if inversion.is_summed else "transformed")
        solved = inversion.table(_values(each, runner), resolution)
        if len(planned) == 1:
            return solved
        table.probability[part.rows] = solved.probability
        table.mean[part.rows] = solved.mean
    return table
