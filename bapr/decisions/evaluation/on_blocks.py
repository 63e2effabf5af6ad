"""The reach under plans in blocks of 256 snapshots, which is quicker where cascades are large."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from bapr._base.frozen import NO_INTS, freeze
from bapr.analysis.question import are_among
from bapr.decisions.allowance import Plan
from bapr.decisions.problem import Problem
from bapr.decisions.samples.live_edge_draw import Extent
from bapr.decisions.samples.snapshots import ALL_LANES, WORDS, BlockDrawing
from bapr.execution.pieces import Abandoned, stop_flag
from bapr.kernels.decisions.snapshots import cover, reach_within
from bapr.kernels.jit import preload
from bapr.kernels.sampling.draw.bit_parallel import Snapshots
from bapr.kernels.sampling.search.bit_parallel_by_step import ByStepWorkspace
from bapr.kernels.sampling.tally import NO_DEADLINE, Batch
from bapr.kernels.simd.vectors import LANES, aligned_zeros
from bapr.methods import sampling
from bapr.methods.sampling.samplers.base import cache_distance
from bapr.methods.sampling.workspace import bit_parallel_bytes, new_bit_parallel, new_tally
from bapr.models import rules
from bapr.models.features import PERIODS

_NO_LANES = freeze(~ALL_LANES)
_NO_SOURCE = -2  # of a lane whose random source was blocked from the start
_OUT_OF_STEP_POWER = 6
_PIECE_SIZE = 2**20  # reaches
_BYTES_PER_NODE = 37  # beyond those of the bit-parallel sampler


class _Turn(NamedTuple):
    """What opens before one reach is taken."""

    sources: np.ndarray
    arcs: np.ndarray = NO_INTS
    tails: np.ndarray = NO_INTS  # of those, distinct
    withheld: np.ndarray = NO_INTS  # the nodes that are still blocked, should they be the source


class _TurnsOfPlan(NamedTuple):
    closed: np.ndarray  # arcs, at first
    turns: list[_Turn]


class _Search:
    """One worker's workspace. The reach in each lane grows as sources and arcs are added."""

    def __init__(self, drawing: BlockDrawing, within: int, values: np.ndarray) -> None:
        self._rule = drawing.work.rule
        self._within = within
        n = drawing.work.n
        self._search = new_bit_parallel(n)
        self._counted = aligned_zeros(n)
        acting = np.empty(n, np.uint32)
        is_drawn = np.ones(n, np.uint8)
        self._by_step = ByStepWorkspace(
            self._search, acting, aligned_zeros(0), np.zeros(LANES, np.int64), is_drawn
        )
        self._tally = new_tally(NO_INTS, freeze(np.zeros(0, np.uint32)), values, 0, 0)

    def reaches(
        self, snapshots: Snapshots, order: _TurnsOfPlan, picks: np.ndarray | None
    ) -> Iterator[np.ndarray]:
        """After each turn. `picks` has each lane's random source. The block is left as it was."""
        live = snapshots.live.reshape(-1, WORDS)
        as_drawn = live[order.closed]
        live[order.closed] = 0
        is_timed = self._within < NO_DEADLINE
        sources = NO_INTS
        for turn in order.turns:
            live[turn.arcs] = as_drawn[order.closed.searchsorted(turn.arcs)]
            sources = np.append(sources, turn.sources) if is_timed else turn.sources
            lanes = ALL_LANES if len(sources) else _NO_LANES
            if picks is not None:
                sources = self._start_each_lane(picks, turn.withheld)
                lanes = _NO_LANES
            if is_timed:  # a new way may be quicker, so the search begins anew
                self._search_anew(snapshots, sources, lanes)
            else:
                nodes = np.union1d(sources, turn.tails) if len(turn.tails) else sources
                self._go_on(snapshots, nodes, lanes)
            if stop_flag()[0]:
                raise Abandoned
            yield self._search.sizes.copy()
        live[order.closed] = as_drawn
        for each in self._search.reached, self._counted, self._search.sizes:
            each.fill(0)

    def _start_each_lane(self, picks: np.ndarray, withheld: np.ndarray) -> np.ndarray:
        """Mark the sources that are free to start, and have not yet. Gives those."""
        lanes = np.flatnonzero(~are_among(picks, withheld) & (picks != _NO_SOURCE))
        words = WORDS * picks[lanes] + lanes // 64
        bits = np.uint64(1) << (lanes % 64).astype(np.uint64)
        is_new = self._search.reached[words] & bits == 0
        np.bitwise_or.at(self._search.reached, words, bits)
        return np.unique(picks[lanes[is_new]])

    def _search_anew(self, snapshots: Snapshots, sources: np.ndarray, lanes: np.ndarray) -> None:
        self._search.sizes.fill(0)
        stop = stop_flag()
        reach_within(
            self._rule, sources, lanes, self._within, snapshots, self._by_step, self._tally, stop
        )

    def _go_on(self, snapshots: Snapshots, nodes: np.ndarray, lanes: np.ndarray) -> None:
        values = self._tally.values
        cover(self._rule, nodes, lanes, snapshots, self._search, self._counted, values, stop_flag())


def suit(problem: Problem) -> bool:
    """A snapshot does not say in which step of its period a node passed the message on."""
    return not (problem.is_timed and PERIODS in problem.features)


def operations(
    problem: Problem, plans: list[Plan], by_step: bool, extent: Extent
) -> dict[str, float]:
    """To search one block, of samples with this extent.

    Where a node has few live ways in, the lanes come to it at different times, each for itself.
    """
    turns = len(plans) + by_step * (len(plans[0]) - 1 + problem.removes)
    size = problem.n + len(problem.rule.p)
    if problem.is_timed:
        return {"timed node_or_arc": turns * size, "turn": turns}
    out_of_step = min(1.0, extent.nodes / max(1.0, extent.arcs)) ** _OUT_OF_STEP_POWER
    revisits = LANES * extent.scanned * out_of_step * (1 + cache_distance(problem.n))
    return {"node_or_arc": len(plans) * size, "revisit": len(plans) * revisits, "turn": turns}


class OnBlocks:
    """Pieces share it, so it must pickle."""

    name = "paired blocks"

    def __init__(
        self, problem: Problem, plans: list[Plan], by_step: bool, samples: int, searching: float
    ) -> None:
        """`searching` is the predicted seconds to search one block."""
        self._drawing = BlockDrawing(problem.rebuilt_store, samples)
        self._within = problem.within
        self._values = problem.values
        self._goal = problem.goal_from(problem.start.sources) if problem.is_random else None
        self._backward = (len(plans[0]) + 1) * (problem.removes and by_step)  # of the first cases
        rule = self._drawing.work.rule
        self.workspace_bytes = bit_parallel_bytes(rule) + _BYTES_PER_NODE * problem.n
        self.seconds = self._drawing.seconds + searching / LANES
        most = problem.piece_size(_PIECE_SIZE) / (len(plans[0]) + len(plans))
        self.piece = LANES * max(1, int(min(sampling.PIECE_SECONDS / self.seconds, most) / LANES))
        if problem.removes:
            self._orders = _orders_of_removal(problem, plans, by_step)
        else:
            self._orders = [_TurnsOfPlan(NO_INTS, [_Turn(np.array(plan))]) for plan in plans]
            if by_step:
                self._orders[0] = _TurnsOfPlan(
                    NO_INTS, [_Turn(np.array([node])) for node in plans[0]]
                )

    def total_seconds(self, samples: int) -> float:
        """A block costs as much however few of its lanes are used."""
        return self._drawing.seconds_before_sampling() + max(samples, LANES) * self.seconds

    def prepare(self) -> None:
        self._drawing.prepare()
        preload(reach_within if self._within < NO_DEADLINE else cover)

    def reaches(self, batch: Batch) -> np.ndarray:
        """Cases × samples."""
        snapshots = self._drawing.new_workspace()
        search = _Search(self._drawing, self._within, self._values.by_node)
        blocks = []
        for first in range(0, batch.samples, LANES):
            block = (batch.block + first) // LANES
            self._drawing.draw(batch.key, block, snapshots)
            picks = self._random_sources(batch.key, block)
            by_plan = (search.reaches(snapshots, order, picks) for order in self._orders)
            blocks.append(list(chain.from_iterable(by_plan)))
        cases = np.concatenate(blocks, axis=1)[:, : batch.samples]
        return np.concatenate([cases[: self._backward][::-1], cases[self._backward :]])

    def _random_sources(self, key: np.uint64, block: int) -> np.ndarray | None:
        if self._goal is None:
            return None
        sources = self._goal.sources
        chances = np.random.default_rng([int(key), block]).random(LANES)
        places = self._goal.cumulative.searchsorted(chances, "right")
        return np.where(places < len(sources), sources.take(places, mode="clip"), _NO_SOURCE)


def _orders_of_removal(problem: Problem, plans: list[Plan], by_step: bool) -> list[_TurnsOfPlan]:
    """The sources start under each whole plan. By step, the first one's are then taken back."""
    rule = problem.rebuilt_store.rule
    tails = rules.tails(rule)
    items = problem.items.of_arcs(tails, rule.indices)
    in_any = np.flatnonzero(np.isin(items, np.concatenate(plans)))
    orders = []
    for plan in plans:
        closed = in_any[np.isin(items[in_any], plan)]
        taken_back = plan[::-1] if by_step and plan is plans[0] else []
        withheld = np.array(plan) if problem.blocks_sources else NO_INTS
        turns = [_Turn(NO_INTS if problem.is_random else problem.start.sources, withheld=withheld)]
        for item in taken_back:
            arcs = closed[items[closed] == item]
            withheld = withheld[:-1]
            turns.append(_Turn(NO_INTS, arcs, np.unique(tails[arcs]), withheld))
        orders.append(_TurnsOfPlan(closed, turns))
    return orders
