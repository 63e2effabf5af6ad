"""The bit-parallel sampler: 256 snapshots at once. Its cost follows all arcs touched."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from bapr._base.lazy import lazy
from bapr.kernels.jit import preload
from bapr.kernels.sampling.draw.poisson_tables import NO_POISSON_TABLES
from bapr.kernels.sampling.search.bit_parallel import sample_bit_parallel
from bapr.kernels.sampling.tally import Batch, Tally
from bapr.kernels.simd.vectors import LANES
from bapr.methods.sampling.costs import NANOSECONDS
from bapr.methods.sampling.poisson_tables import (
    HEAVY_IN_LANES_ABOVE,
    IN_LANES,
    is_even,
    poisson_table_bytes,
    poisson_tables_of,
    seconds_to_tabulate,
)
from bapr.methods.sampling.samplers.base import Sampler
from bapr.methods.sampling.workload import some_p
from bapr.methods.sampling.workspace import bit_parallel_bytes, new_bit_parallel, new_snapshots
from bapr.models import rules
from bapr.models.features import (
    ANCHORS,
    ANY_SOURCES,
    ANY_VALUES,
    BY_NODE,
    MODEL_FEATURES,
    RANDOM_SOURCE,
    SOURCE_SETS,
)
from bapr.models.store import MOST_SPARE_BYTES, Store, kept

ARCS_PER_NODE = 4  # a node's share of a search, counted in arcs
_SECONDS_PER_BYTE = 5e-11  # to clear it
_CLEARED_IF_EXCLUSIVE = 41  # bytes for each node
_MOST_REVISITS = 16  # of one arc, by lanes that come to it at different times
_WIDE_FOR_EACH_TAKE_OFF = 10  # sources that reach the core in some lane, for one that does in all
_MOST_NANOSECONDS_PER_ARC = 25
_TOO_BRIEF_TO_CHOOSE = 2e-3  # seconds
_CHAIN_DEGREE = 2.05  # up to so many arcs for each node reached, a message runs along chains


class _Shares(NamedTuple):
    compared: float  # of the arcs: those whose lanes are each compared with p
    light_p: float  # the mean p, where only the arcs that Poisson counts draw count


@kept
def _shares_of_arcs(store: Store, by_poisson: bool) -> _Shares:
    p = some_p(store)
    is_light = by_poisson & (p <= HEAVY_IN_LANES_ABOVE)
    is_compared = ~is_light & (p < 1) & (by_poisson | (p != 0.5))
    return _Shares(float(is_compared.mean()), float(np.mean(p * is_light)))


class BitParallelDrawing(Sampler):
    @lazy
    def whole(self) -> float:
        """The arcs of the graph, for each sample of a block."""
        return (self.work.arcs + ARCS_PER_NODE * self.work.n) / LANES

    @lazy
    def alone(self) -> float:
        """The arcs of one cascade."""
        return self.work.cascade.arcs + ARCS_PER_NODE * self.work.cascade.reach

    @property
    def beside_core(self) -> float:
        """The same, outside the core."""
        return self.work.beside_core.arcs + ARCS_PER_NODE * self.work.beside_core.reach

    @property
    def is_chain(self) -> bool:
        return self.work.cascade.arcs <= _CHAIN_DEGREE * self.work.cascade.reach

    @lazy
    def apart(self) -> float:
        """The arcs that a block touches from one source, as a share of 256 separate cascades'."""
        cascade = self.work.cascade
        if RANDOM_SOURCE in self.asked:
            return 1.0
        if self.is_chain:
            return math.log(LANES) / LANES  # the longest of them holds the rest
        choices = cascade.arcs / cascade.live if cascade.live else LANES  # for each step
        return math.exp(min(0, (self.work.goal.within - 1) * math.log(choices) - math.log(LANES)))

    @lazy
    def drawn(self) -> float:
        """The arcs that are drawn, for each sample of a block."""
        return min(self.whole, self.work.rows * self.alone * self.apart)

    @lazy
    def by_poisson(self) -> bool:
        """Whether the Poisson tables repay their making."""
        work = self.work
        if work.arcs + work.n >= 2**32 or self.asked & MODEL_FEATURES:
            return False
        if not _shares_of_arcs(work.store, True).light_p:
            return False
        costs = NANOSECONDS[self.name]
        with_poisson = sum(costs[name] * count for name, count in self._drawing(True).items())
        without = sum(costs[name] * count for name, count in self._drawing(False).items())
        tabulating = work.share_of_building * seconds_to_tabulate(work.store, IN_LANES)
        return 1e-9 * (without - with_poisson) * work.samples > tabulating

    def drawing(self) -> dict[str, float]:
        return self._drawing(self.by_poisson)

    def _drawing(self, by_poisson: bool) -> dict[str, float]:
        """A fair arc is one random vector. Another takes a comparison, and more with periods."""
        work = self.work
        compared, light_p = _shares_of_arcs(work.store, by_poisson)
        drawn = self.drawn
        later_tries = 1 + math.log2(work.tries) if rules.has_periods(work.rule) else 0.0
        events = drawn * LANES * light_p
        return {
            "draw": drawn,
            "slow draw": drawn * compared,
            "anchored draw": drawn * (ANCHORS in work.features),
            "later draw": drawn * later_tries,
            "event": events,
            "uneven event": 0 if not events or is_even(work.store, IN_LANES) else events,
        }

    def settle_if_brief(self) -> bool:
        """Where even the worst case is brief, take it as the cost, and spare the trial cascades."""
        worst = _MOST_NANOSECONDS_PER_ARC * 1e-9 * self.whole * self.work.rows
        is_brief = worst * max(self.work.samples, LANES) < _TOO_BRIEF_TO_CHOOSE
        if is_brief:
            self.seconds = worst
            self.by_poisson = False
        return is_brief

    def seconds_to_prepare(self) -> float:
        return seconds_to_tabulate(self.work.store, IN_LANES) if self.by_poisson else 0.0

    def total_seconds(self) -> float:
        """A block costs as much however few of its lanes are used."""
        return self.seconds_before_sampling() + max(self.work.samples, LANES) * self.seconds

    def table_bytes(self) -> int:
        return poisson_table_bytes(self.work.store, IN_LANES) if self.by_poisson else 0

    def prepare(self) -> None:
        self.tables = (
            poisson_tables_of(self.work.store, IN_LANES) if self.by_poisson else NO_POISSON_TABLES
        )


class BitParallelSampler(BitParallelDrawing):
    name = "bit-parallel"
    supported = MODEL_FEATURES | ANY_VALUES | ANY_SOURCES | {BY_NODE}

    def least_seconds(self) -> float:
        costs = NANOSECONDS[self.name]
        each = self.work.rows * costs["sample"] + self.drawn * costs["draw"]
        return 1e-9 * self.work.samples * each

    def total_seconds(self) -> float:
        return super().total_seconds() + self._seconds_for_workspace()

    def _seconds_for_workspace(self) -> float:
        """Each block clears a mark for every node, and a large workspace is not kept."""
        work = self.work
        clearing = work.n * (_CLEARED_IF_EXCLUSIVE if work.rule.is_exclusive else 1)
        size = self.workspace_bytes()
        blocks = -(-work.samples // LANES)
        return _SECONDS_PER_BYTE * (blocks * clearing + size * (size > MOST_SPARE_BYTES))

    def workspace_kind(self) -> Hashable:
        return self.name, self.by_poisson, self.work.by_step

    def operations(self) -> dict[str, float]:
        rows = self.work.rows
        # The lanes of a block touch at most the whole graph, or 256 separate cascades.
        visits = min(self.whole, self.alone * self.apart)
        has_single_sources = rows > 1 and SOURCE_SETS not in self.asked
        if has_single_sources and not self.work.is_timed:  # a few may hold most of the reach
            wide = _WIDE_FOR_EACH_TAKE_OFF * self.work.cascade.reach / len(self.work.core.nodes)
            visits = min(visits, wide * self.whole + self.beside_core)
        out_of_step = max(0.0, 1 - self.alone / (LANES * self.whole))  # not if they reach all
        in_time = min(1.0, max(0, self.work.goal.within - 1) / _MOST_REVISITS)  # one in a step
        revisits = min(_MOST_REVISITS * visits, self.alone * self.apart) * out_of_step * in_time
        late = 0.0 if self.is_chain else self.alone * out_of_step * self.work.late_share
        return {
            "sample": rows,
            **self.drawing(),
            "visit": rows * visits,
            "revisit": rows * revisits,
            "late visit": rows * late,
            "node": rows * min(self.work.n / LANES, self.work.cascade.live * self.apart),
            "far visit": rows * revisits * self.distance + self.work.n / LANES / LANES,
        }

    def workspace_bytes(self) -> int:
        return bit_parallel_bytes(self.work.rule)

    def prepare(self) -> None:
        BitParallelDrawing.prepare(self)
        preload(sample_bit_parallel)

    def new_workspace(self) -> tuple[Any, ...]:
        return new_snapshots(self.work.rule, self.tables), new_bit_parallel(self.work.n)

    def run(self, batch: Batch, workspace: Any, tally: Tally, stop: np.ndarray) -> Any:
        snapshots, search = workspace
        sample_bit_parallel(self.work.rule, self.work.goal, batch, snapshots, search, tally, stop)
        return workspace
