"""The Poisson sampler: one Poisson count for all arcs of a node. Its cost follows the live arcs."""

from __future__ import annotations

import math
from collections.abc import Hashable

import numpy as np

from bapr._base.lazy import lazy
from bapr.kernels.jit import preload
from bapr.kernels.sampling.search.poisson import PoissonWorkspace, sample_poisson
from bapr.kernels.sampling.tally import Batch, Tally
from bapr.kernels.simd.vectors import LANES
from bapr.methods import facts
from bapr.methods.sampling.poisson_tables import (
    BY_ENTRY,
    HEAVY_ABOVE,
    chunk_capacity,
    is_even,
    new_chunk,
    poisson_table_bytes,
    poisson_tables_of,
    seconds_to_tabulate,
)
from bapr.methods.sampling.samplers.base import Sampler
from bapr.methods.sampling.workload import some_p
from bapr.models.features import (
    ANY_SOURCES,
    ANY_VALUES,
    BY_NODE,
    BY_STEP,
    DEADLINE,
    OBSTACLES,
    PERIODS,
)
from bapr.models.store import Store, kept

_MOST_TRIES = 1000  # events are drawn step by step, so a longer period is better drawn whole
_ENTRIES_TOGETHER = 4096  # so many reached entries keep the loops long, and still fit the cache
_MOST_BYTES = 5 * 2**24  # of entries, so that the store keeps them, unless one sample needs more


@kept
def _heavy_share(store: Store) -> float:
    return float(np.mean(some_p(store) > HEAVY_ABOVE))


class PoissonDrawing(Sampler):
    def applies(self) -> bool:
        work = self.work
        return work.arcs + work.n < 2**32 and facts.longest_period(work.store) <= _MOST_TRIES

    def events_per_live_arc(self) -> float:
        """Where nodes try for several steps, an arc that is live may be hit in many."""
        work = self.work
        if work.tries == 1 or not work.arcs:
            return 1
        return 1 + (work.tries - 1) * float(some_p(work.store).mean())

    def table_bytes(self) -> int:
        return poisson_table_bytes(self.work.store, BY_ENTRY)

    def seconds_to_prepare(self) -> float:
        return seconds_to_tabulate(self.work.store, BY_ENTRY)


class PoissonSampler(PoissonDrawing):
    name = "poisson"
    supported = ANY_VALUES | ANY_SOURCES | {PERIODS, DEADLINE, BY_STEP, BY_NODE, OBSTACLES}

    def operations(self) -> dict[str, float]:
        work = self.work
        rows = work.rows
        events = rows * work.cascade.live * self.events_per_live_arc()
        return {
            "sample": rows,
            "entry": rows * work.cascade.reach * work.tries,
            "event": events,
            "uneven event": 0 if is_even(work.store, BY_ENTRY) else events,
            "heavy arc": rows * work.cascade.arcs * _heavy_share(work.store),
            "far event": events * self.distance,
        }

    @lazy
    def shift(self) -> int:
        """2^shift samples are searched side by side."""
        reach = self.work.cascade.reach
        together = min(LANES, _ENTRIES_TOGETHER / reach, _MOST_BYTES / self._bytes_per_sample)
        return int(math.log2(max(1, together)))

    @property
    def _bytes_per_sample(self) -> int:
        return self.work.n * (9 if PERIODS in self.asked else 5)

    def workspace_bytes(self) -> int:
        capacity = chunk_capacity(facts.highest_degree(self.work.store))
        return (self._bytes_per_sample << self.shift) + 20 * capacity

    def workspace_kind(self) -> Hashable:
        return PoissonWorkspace, self.shift

    def prepare(self) -> None:
        self._tables = poisson_tables_of(self.work.store, BY_ENTRY)
        preload(sample_poisson)

    def new_workspace(self) -> PoissonWorkspace:
        entries = self.work.n << self.shift
        return PoissonWorkspace(
            new_chunk(facts.highest_degree(self.work.store), self.shift),
            reached=np.empty(entries + 1, np.uint32),
            seen=np.zeros(entries, np.uint8),
            lasting=np.empty(entries + 1 if PERIODS in self.asked else 0, np.uint32),
            sizes=np.zeros(1 << self.shift, np.int64),
            before=np.zeros(1 << self.shift, np.int64),
        )

    def run(
        self, batch: Batch, workspace: PoissonWorkspace, tally: Tally, stop: np.ndarray
    ) -> PoissonWorkspace:
        sample_poisson(self.work.rule, self._tables, self.work.goal, batch, workspace, tally, stop)
        return workspace
