"""The live-edge list sampler, for many sources: each sample's live arcs are listed once."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bapr._base.frozen import freeze
from bapr._base.lazy import lazy
from bapr.kernels.jit import preload
from bapr.kernels.rule import NO_VALUES, Rule
from bapr.kernels.sampling.draw.geometric import PreparedRule
from bapr.kernels.sampling.draw.live_edge_list import ListTables, LiveEdgeList, Picks
from bapr.kernels.sampling.draw.poisson import Chunk
from bapr.kernels.sampling.draw.poisson_tables import NO_POISSON_TABLES
from bapr.kernels.sampling.search.live_edge_list import (
    TOGETHER,
    TOGETHER_BITS,
    LiveEdgeListWorkspace,
    MultiSourceBFS,
    UnionFind,
    sample_live_edge_list,
)
from bapr.kernels.sampling.tally import NO_ROW, SMALL, Batch, Sources, Tally
from bapr.kernels.simd.runs import RUN
from bapr.methods import facts
from bapr.methods.sampling.costs import NANOSECONDS, NANOSECONDS_TO_PREPARE
from bapr.methods.sampling.poisson_tables import (
    BY_ENTRY,
    chunk_capacity,
    new_chunk,
    poisson_tables_of,
)
from bapr.methods.sampling.samplers.poisson import PoissonDrawing
from bapr.methods.sampling.workload import prepare, prepared_of
from bapr.models import rules
from bapr.models.features import ANY_VALUES, DEADLINE, EXCLUSIVE_ARCS, MODEL_FEATURES, PERIODS
from bapr.models.store import Store, kept
from bapr.network.numbering import arc_keys

_LIVE_IN_GROUP = 12  # on average
_SPARE_DEVIATIONS = 6  # of a list's length. One that is longer still is drawn again in more room.


class LiveEdgeListSampler(PoissonDrawing):
    """Many sources, from one list of live arcs for each sample."""

    name = "live-edge-list"
    supported = ANY_VALUES | {PERIODS, EXCLUSIVE_ARCS, DEADLINE}
    kernel: Any = staticmethod(sample_live_edge_list)

    def applies(self) -> bool:
        work = self.work
        if work.rows == 1 or work.goal.within == 0:
            return False
        has_delays = work.is_timed and rules.has_periods(work.rule)
        if has_delays or not super().applies():
            return False
        most = 2 ** (32 - TOGETHER_BITS)
        is_short_both_ways = 4 * self._capacity_for(self.live) < most  # if not mirrored
        return work.n < most and (is_short_both_ways or 4 * self.longest < most)

    def least_seconds(self) -> float:
        if self.work.rows == 1:
            return math.inf
        costs = NANOSECONDS["live-edge-list"]  # the cheaper of the two, for an arc
        edges = facts.expected_live_arcs(self.work.store) / 2
        return 1e-9 * self.work.samples * edges * min(costs["event"], 2 * costs["pick"])

    @lazy
    def edges(self) -> Store | None:
        """The arcs, where a cascade has the same p both ways and no deadline.

        An edge is then tried at most once that matters, so one draw serves both its directions.
        """
        work = self.work
        if work.is_timed or self.asked & MODEL_FEATURES:
            return None
        if facts.is_symmetric(work.store):
            return work.store
        is_idle = facts.expected_degrees(work.store)[1] == 0  # as a blocked node is
        is_idle[work.goal.sources] = False
        if not is_idle.any():
            return None
        active = Store(rules.keep_arcs(work.rule, ~is_idle[rules.tails(work.rule)]))
        return active if facts.is_symmetric(active) else None

    @lazy
    def live(self) -> float:
        """The events that hit an arc in one sample, on average."""
        return facts.expected_live_arcs(self.work.store) * self.events_per_live_arc()

    @property
    def listed(self) -> float:
        """The arcs in a list, on average."""
        return self.live if self.edges is None else self.live / 2

    @property
    def longest(self) -> int:
        return self._capacity_for(self.listed)

    def _capacity_for(self, listed: float) -> int:
        if self.work.rule.is_exclusive:
            return self.work.n
        chunk = 2 * listed  # an arc near HEAVY_ABOVE is hit 1.6 times as often as it is live
        return int(chunk + _SPARE_DEVIATIONS * math.sqrt(chunk * self.work.tries)) + RUN

    @property
    def searches(self) -> bool:
        """Whether each source needs a search of its own."""
        return self.edges is None and (self.work.is_timed or not self.work.rule.is_exclusive)

    def operations(self) -> dict[str, float]:
        work = self.work
        is_exclusive = work.rule.is_exclusive
        return {
            "entry": facts.nodes_with_arcs(work.store) * work.tries if PERIODS in self.asked else 0,
            "event": 0 if is_exclusive else self.listed,
            "visit": work.rows * work.cascade.live * self.events_per_live_arc() * self.searches,
            "union": 0 if self.edges is None else self.listed,
            "pick": int(np.count_nonzero(facts.expected_degrees(work.store)[1]))
            if is_exclusive
            else 0,
            "far arc": self.listed * self.distance,
        }

    def table_bytes(self) -> int:
        work = self.work
        return (
            super().table_bytes()
            + 8 * work.n
            + 20 * work.arcs
            + 20 * work.arcs * (not self.searches)
        )

    def seconds_to_prepare(self) -> float:
        sorting = 0 if self.searches else NANOSECONDS_TO_PREPARE["uneven arc"] * self.work.arcs
        return super().seconds_to_prepare() + 1e-9 * sorting

    def workspace_bytes(self) -> int:
        per_arc = 12 + 12 * TOGETHER * self.searches
        return (
            104 * self.work.n
            + per_arc * self.longest
            + 20 * chunk_capacity(facts.highest_degree(self.work.store))
        )

    def prepare(self) -> None:
        work = self.work
        self.list_tables = _list_tables(self.edges or work.store, self.edges is not None)
        self._rows = np.full(work.n, NO_ROW, dtype=np.uint32)
        self._rows[work.goal.sources] = np.arange(work.rows)
        preload(self.kernel)

    def new_workspace(self, longest: int | None = None) -> Any:
        longest = longest or self.longest
        arcs = LiveEdgeList(
            origins=np.empty(longest + 1, np.uint32),
            targets=np.empty(longest + 1, np.uint32),
            lasting=np.empty(len(self.work.rule.recovery) + 1, np.uint32),
        )
        sources = Sources(freeze(self._rows), np.zeros(self.work.n * SMALL, np.int16))
        return self._workspace(
            new_chunk(int(np.diff(self.list_tables.rule.indptr).max(initial=0)), 0), arcs, sources
        )

    def run(self, batch: Batch, workspace: Any, tally: Tally, stop: np.ndarray) -> Any:
        while not self._fits(batch, workspace, tally, stop):
            tally.counts.fill(0)
            tally.moments.fill(0)
            workspace = self.new_workspace(2 * len(workspace.arcs.origins))
        return workspace

    def _workspace(self, chunk: Chunk, arcs: LiveEdgeList, sources: Sources) -> Any:
        n = self.work.n
        searched = n if self.searches else 0
        items = TOGETHER * len(arcs.origins) + RUN if self.searches else 0
        searches = MultiSourceBFS(
            nodes=np.zeros(2 * searched, np.uint64),
            targets=np.zeros(len(arcs.origins) + RUN, np.uint32),
            spans=np.empty(items, np.uint64),
            arriving=np.empty(items, np.uint32),
            sizes=np.zeros(TOGETHER, np.int64),
        )
        parent, children = np.zeros((2, n - searched), np.uint32)
        forest = UnionFind(parent, np.zeros(n - searched, np.int64), children)
        active, peeled = np.empty((2, n + 1), np.uint32)
        return LiveEdgeListWorkspace(chunk, arcs, sources, active, peeled, forest, searches)

    def _fits(self, batch: Batch, workspace: Any, tally: Tally, stop: np.ndarray) -> bool:
        return sample_live_edge_list(
            self.list_tables, self.work.goal, batch, workspace, tally, stop
        )


@kept
def _list_tables(store: Store, by_edge: bool) -> ListTables:
    rule = store.rule
    if by_edge:
        rule = rules.keep_arcs(rule, rules.tails(rule) < rule.indices)
    ends = np.zeros(0, np.uint64)
    if rules.has_independent_arcs(rule):
        rule, ends = _in_groups(rule)
    drawn = store if rule is store.rule else Store(rule)
    nobody = prepare(rules.restrict(rule, np.zeros(0, dtype=np.int64)))
    return ListTables(
        rule,
        NO_POISSON_TABLES if rule.is_exclusive else poisson_tables_of(drawn, BY_ENTRY),
        nodes=np.flatnonzero(np.diff(rule.indptr)).astype(np.uint32),
        ends=freeze(ends),
        picks=_picks(prepared_of(drawn) if rule.is_exclusive else nobody),
        is_mirrored=by_edge,
    )


def _in_groups(rule: Rule) -> tuple[Rule, np.ndarray]:
    """Independent arcs need not be drawn node by node, so that a node with none live costs nothing.

    Gives a rule whose nodes are runs of arcs, and whose targets are places in a list of ends. The
    places of the runs themselves, where events that miss land, hold self-loops.
    """
    arcs = len(rule.p)
    length = max(1, int(_LIVE_IN_GROUP * arcs / max(rule.p.sum(), _LIVE_IN_GROUP)))
    indptr = np.append(np.arange(0, max(1, arcs), length), arcs)
    groups = len(indptr) - 1
    places = np.arange(groups, groups + arcs, dtype=np.uint32)
    ends = np.append(np.zeros(groups, np.int64), arc_keys(rules.tails(rule), rule.indices))
    return rules.independent_rule(indptr, places, rule.p), ends.view(np.uint64)


def _picks(prepared: PreparedRule) -> Picks:
    rule = prepared.rule
    backward, order = rules.reverse(rule)
    degrees = np.bincount(rule.indices)
    targets = np.flatnonzero(degrees)
    row_ends = degrees[targets].cumsum()
    ends = (prepared.offset + rule.p)[order]
    p = backward.p
    is_even_by_target = (p == p[row_ends - 1].repeat(degrees[targets])).all()
    picks = Picks(
        targets=targets.astype(np.uint32),
        indptr=np.append(0, row_ends) + np.arange(len(targets) + 1),
        origins=np.insert(backward.indices, row_ends, targets),
        ends=NO_VALUES if is_even_by_target else np.insert(ends, row_ends, 2.0),
        density=degrees[targets] / ends[row_ends - 1],
    )
    for array in picks:
        freeze(array)
    return picks
