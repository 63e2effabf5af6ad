"""Choosing a sampler: the quickest of those that support the question and fit the memory."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import chain

from bapr._base import paths
from bapr.errors import BaprError, TooLargeError, parameter
from bapr.methods.sampling.pieces import Shape
from bapr.methods.sampling.samplers.base import Sampler
from bapr.methods.sampling.samplers.bit_parallel import BitParallelSampler
from bapr.methods.sampling.samplers.bit_parallel_by_step import BitParallelByStepSampler
from bapr.methods.sampling.samplers.condensation import CondensationSampler
from bapr.methods.sampling.samplers.geometric import GeometricSampler
from bapr.methods.sampling.samplers.live_edge_list import LiveEdgeListSampler
from bapr.methods.sampling.samplers.poisson import PoissonSampler
from bapr.methods.sampling.samplers.pruned_bfs import PrunedBFSSampler
from bapr.methods.sampling.workload import Workload
from bapr.methods.task import in_bytes
from bapr.models import features

_TIMES_THE_REBUILDING = 2  # a sampler that takes less has nothing to gain from it


SAMPLERS: tuple[type[Sampler], ...] = (
    GeometricSampler,
    PoissonSampler,
    BitParallelSampler,
    BitParallelByStepSampler,
    PrunedBFSSampler,
    LiveEdgeListSampler,
    CondensationSampler,
)


def quickest_first(work: Workload) -> Iterator[Sampler]:
    """The samplers that suit the work. Each is costed only once it could be next."""
    able = [kind(work) for kind in SAMPLERS if work.features <= kind.supported]
    if not able:
        widest = min(SAMPLERS, key=lambda kind: len(work.features - kind.supported))
        reason = features.objection(work.features, widest.supported)
        raise BaprError(f"sampling {reason}")
    for each in able:
        each.expect_kernels()
    waiting = [(each.least_seconds(), False, place) for place, each in enumerate(able)]
    heapq.heapify(waiting)
    while waiting:
        _, is_costed, place = heapq.heappop(waiting)
        if is_costed:
            yield able[place]
        elif able[place].applies():
            heapq.heappush(waiting, (able[place].total_seconds(), True, place))


def suited(work: Workload) -> Iterator[Sampler]:
    """Those that take no obstacles get a rule without them, once nothing quicker is left."""
    direct = quickest_first(work)
    if features.OBSTACLES not in work.features:
        return direct
    return _with_rebuilt(direct, work)


def _with_rebuilt(direct: Iterator[Sampler], work: Workload) -> Iterator[Sampler]:
    waiting = []
    for sampler in direct:
        if sampler.total_seconds() > _TIMES_THE_REBUILDING * work.seconds_to_rebuild:
            waiting = [sampler]
            break
        yield sampler
    rebuilt = (each for each in suited(work.rebuilt()) if features.OBSTACLES not in each.supported)
    yield from heapq.merge(chain(waiting, direct), rebuilt, key=lambda each: each.total_seconds())


def _in_turn(work: Workload, force: str | None) -> Iterator[Sampler]:
    """Where the work is brief or its cascades are small, no comparison would repay its time."""
    if force is None:
        poisson = PoissonSampler(work)
        if poisson.suits() and work.settle_if_small():
            yield poisson
        usual = BitParallelByStepSampler(work) if work.is_timed else BitParallelSampler(work)
        if usual.settle_if_brief() and usual.suits():
            yield usual
    yield from (each for each in suited(work) if force in (None, each.name))


def choose(
    work: Workload, shape: Shape, memory_limit: int, force: str | None = None
) -> tuple[Sampler, int]:
    """The sampler, prepared, and how many workers fit with it. Tests `force` one by its name."""
    needs = []
    for sampler in _in_turn(work, force):
        common = 8 * shape.cells + sampler.shared_bytes()
        each = 2 * shape.cells + sampler.workspace_bytes()
        needs.append((common, each))
        if common + each <= memory_limit:
            break
    at_once = workers_that_fit(memory_limit, *min(needs, key=sum))
    paths.note("sampler", sampler.name)
    sampler.prepare()
    return sampler, at_once


def workers_that_fit(memory_limit: int, common: int, each: int) -> int:
    """How many pieces may be under way at once, given the bytes that they share and each needs."""
    if common + each > memory_limit:
        raise TooLargeError(
            f"sampling this network needs {in_bytes(common + each)}, and "
            f"{parameter('memory_limit')} is {in_bytes(memory_limit)}; raise it, or ask for a "
            "smaller table"
        )
    return (memory_limit - common) // each
