"""Snapshots: kept samples of the whole network, 256 to a block, and the marginal gains in them."""

from typing import NamedTuple

import numpy as np

from bapr._base.frozen import NO_INTS, freeze
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.problem import Problem, Purpose
from bapr.execution.pieces import stop_flag
from bapr.execution.runner import Runner
from bapr.kernels.decisions.snapshots import (
    cover,
    draw_block,
    draw_plain_block,
    gains,
    lanes_to_pivot,
)
from bapr.kernels.jit import preload
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.bit_parallel import Snapshots
from bapr.kernels.sampling.search.pruned_bfs import condense_block
from bapr.kernels.simd.vectors import LANES, aligned_zeros
from bapr.methods import facts, sampling
from bapr.methods.sampling.samplers.bit_parallel import BitParallelDrawing
from bapr.methods.sampling.workload import Workload
from bapr.methods.sampling.workspace import (
    condensing_work,
    new_bit_parallel,
    new_core,
    new_snapshots,
    new_strong_components,
    new_tally,
    pruned_bfs_bytes,
)
from bapr.methods.task import Task, goal_of
from bapr.methods.values import Values
from bapr.models.features import ANCHORS, MODEL_FEATURES
from bapr.models.store import Store

SEARCHES_PER_CHOICE = 8
WORDS = LANES // 64
ALL_LANES = freeze(np.full(WORDS, 2**64 - 1, np.uint64))

_ALWAYS = freeze(np.zeros(0, np.uint64))  # in the place of the lanes in which a cover is heeded
_FEWEST_PROBES = 8  # candidates, whose searches tell what the others' will cost
_CANDIDATES_PER_PROBE = 64
_FEWEST_TO_CONDENSE = 128  # candidates
_WIDE = 2  # nodes: a lane in which the probes add so many on average is worth condensing
_SLIGHT_WORK = 2**24  # arcs. A search of fewer is not worth compiling another kernel for.
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little") * 1.0
_ROWS_AT_ONCE = 2**12
_BYTES_PER_BLOCK = 1200  # for the objects that hold it


def search_seconds(rule: Rule) -> float:
    """To search one block."""
    return predicted_seconds("snapshots", node_or_arc=len(rule.free) + len(rule.indices))


class BlockDrawing(BitParallelDrawing):
    """Draws whole blocks, as the bit-parallel sampler draws the part that it reaches."""

    name = "bit-parallel"
    supported = MODEL_FEATURES

    def __init__(self, store: Store, samples: int) -> None:
        one = np.array([1])
        super().__init__(
            Workload(Task(store.rule, facts.pivot(store), one, given_store=store), samples)
        )

    @property
    def drawn(self) -> float:
        return self.whole

    def operations(self) -> dict[str, float]:
        return self.drawing()

    def prepare(self) -> None:
        super().prepare()
        is_plain = self.asked <= {ANCHORS} and not self.by_poisson
        self._kernel = draw_plain_block if is_plain else draw_block
        preload(self._kernel)

    def new_workspace(self) -> Snapshots:
        return new_snapshots(self.work.rule, self.tables)

    def draw(self, key: np.uint64, number: int, snapshots: Snapshots) -> None:
        self._kernel(self.work.rule, key, number, snapshots, stop_flag())


class Block(NamedTuple):
    live: np.ndarray
    covered: np.ndarray  # for each node, the lanes in which a chosen source reaches it


class SnapshotSearch:
    """One worker's workspace. Condensing all the lanes of a block takes `condensing` arcs' work."""

    def __init__(self, rule: Rule, values: Values, condensing: float) -> None:
        self._rule = rule
        self._values = values
        self._condensing = condensing
        self._snapshots = new_snapshots(rule._replace(indices=rule.indices[:0]))
        self._search = new_bit_parallel(len(rule.free))

    def cover(self, block: Block, sources: np.ndarray) -> np.ndarray:
        """Gives what they add in each lane."""
        snapshots = self._snapshots._replace(live=block.live)
        search = self._search._replace(reached=block.covered, sizes=np.zeros(LANES, np.int64))
        if len(sources):
            counted = block.covered.copy()
            cover(
                self._rule,
                sources,
                ALL_LANES,
                snapshots,
                search,
                counted,
                self._values.by_node,
                stop_flag(),
            )
        return search.sizes

    def alone(self, live: np.ndarray, pivot: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        """Each candidate's reach, summed over the lanes.

        As in pruned BFS, one that reaches the pivot searches only what the pivot does not reach.
        """
        n = len(self._rule.free)
        block = Block(live, aligned_zeros(n))
        pivot_reach = self.cover(block, pivot)
        above = aligned_zeros(n)
        lanes_to_pivot(self._rule, pivot, self._snapshots._replace(live=live), above, stop_flag())
        wide = self._wide_lanes(block, candidates, above)
        reach = self._searched(block, candidates, ~wide, above)[0]
        reach += _sums_over_lanes(above.reshape(n, WORDS)[candidates] & ~wide, pivot_reach)
        if wide.any():
            reach += self._condensed(Block(live, aligned_zeros(n)), candidates, wide)
        return reach

    def gains(self, block: Block, candidates: np.ndarray) -> np.ndarray:
        """What each would add to the cover, summed over the lanes."""
        wide = self._wide_lanes(block, candidates, _ALWAYS)
        added = self._searched(block, candidates, ~wide, _ALWAYS)[0]
        return added + self._condensed(block, candidates, wide) if wide.any() else added

    def _wide_lanes(self, block: Block, candidates: np.ndarray, heeded: np.ndarray) -> np.ndarray:
        """Those that are better condensed, since many would each walk the same large cascade."""
        if len(candidates) < _FEWEST_TO_CONDENSE:
            return ~ALL_LANES
        probes = candidates[:: min(_CANDIDATES_PER_PROBE, len(candidates) // _FEWEST_PROBES)].copy()
        work = self._searched(block, probes, ALL_LANES, heeded, by_lane=True)[1]
        is_wide = self._search.sizes >= _WIDE * len(probes)
        self._search.sizes.fill(0)
        condensing = max(is_wide.mean() * self._condensing, min(self._condensing, _SLIGHT_WORK))
        is_wide &= condensing < work / len(probes) * len(candidates)
        return np.packbits(is_wide, bitorder="little").view(np.uint64)

    def _searched(
        self,
        block: Block,
        candidates: np.ndarray,
        lanes: np.ndarray,
        heeded: np.ndarray,
        by_lane: bool = False,
    ) -> tuple[np.ndarray, int]:
        """The gains in these lanes, and the work."""
        out = np.zeros(len(candidates))
        work = gains(
            self._rule,
            candidates,
            self._snapshots._replace(live=block.live),
            self._search,
            block.covered,
            heeded,
            lanes,
            by_lane,
            self._values.by_node,
            out,
            stop_flag(),
        )
        return out, work

    def _condensed(self, block: Block, candidates: np.ndarray, lanes: np.ndarray) -> np.ndarray:
        """Without the arcs to covered nodes, a reach is a gain, less a covered candidate."""
        rule = self._rule
        covered = block.covered.reshape(-1, WORDS)
        live = (~covered).take(rule.indices, axis=0).reshape(-1)
        live &= block.live[: len(live)]
        core = new_core(rule, NO_INTS, 0, 1)
        core.left[:WORDS] = lanes
        tally = new_tally(
            NO_INTS, freeze(np.zeros(1, np.uint32)), self._values.by_node, 1, len(candidates)
        )
        condense_block(
            rule,
            goal_of(candidates),
            self._snapshots._replace(live=live),
            self._search,
            core,
            new_strong_components(len(rule.free), len(rule.indices)),
            tally,
            stop_flag(),
        )
        times_covered = _sums_over_lanes(covered[candidates] & lanes, np.ones(LANES))
        return tally.moments[0::2] - times_covered * self._values.at(candidates)


def _sums_over_lanes(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each row of lanes, the sum of their values. A table serves the eight of each byte."""
    tables = np.einsum("pb,vb->pv", values.reshape(-1, 8).astype(float), _BITS)
    places = np.arange(len(tables))
    some_rows = np.split(rows.view(np.uint8), range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
    return np.concatenate([tables[places, each].sum(axis=1) for each in some_rows])


def _draw(
    shared: tuple[BlockDrawing, np.ndarray, Values, np.uint64], number: int
) -> tuple[np.ndarray, np.ndarray]:
    """A block's live arcs, and each candidate's reach summed over its lanes."""
    drawing, candidates, values, key = shared
    store = drawing.work.store
    snapshots = drawing.new_workspace()
    drawing.draw(key, number, snapshots)
    searcher = SnapshotSearch(store.rule, values, condensing_work(store))
    return snapshots.live, searcher.alone(snapshots.live, facts.pivot(store), candidates)


class KeptSnapshots:
    """As many of the wanted samples as fit the memory, in whole blocks.

    Every value is summed over all those samples.
    """

    def __init__(self, problem: Problem, wanted: int) -> None:
        self._problem = problem
        rule = problem.rule
        block_bytes = 32 * (len(rule.indices) + problem.n) + _BYTES_PER_BLOCK
        scratch = pruned_bfs_bytes(rule)
        count = min(wanted // LANES, max(1, (problem.memory - 2 * scratch) // block_bytes))
        problem.crowding.note(count * LANES, wanted)
        self._at_once = sampling.workers_that_fit(problem.memory, count * block_bytes, scratch)
        self.samples = count * LANES
        self.seconds = count * search_seconds(rule)  # to search them all once
        problem.announce(SEARCHES_PER_CHOICE * problem.k * self.seconds)
        self.alone = np.zeros(len(problem.pool))  # each candidate's reach
        self._blocks = []
        self._plan: Plan = []  # whose reach is covered
        self._value = 0.0
        drawing = BlockDrawing(problem.store, self.samples)
        drawing.prepare()
        preload(cover, lanes_to_pivot, gains)
        self._condensing = condensing_work(problem.store)
        shared = drawing, problem.pool, problem.values, problem.key(Purpose.CHOOSING)
        for live, reaches in problem.runner.map(
            _draw, shared, range(count), total=count, at_once=self._at_once, title="sampling"
        ):
            self._blocks.append(Block(np.require(live, requirements="W"), aligned_zeros(problem.n)))
            self.alone += reaches

    def gains(self, plan: Plan, candidates: np.ndarray) -> tuple[float, np.ndarray]:
        """The plan's value, and what each candidate adds. It is quickest as the plan grows."""
        rule = self._problem.rule
        is_afresh = plan[: len(self._plan)] != self._plan
        added = np.array(plan if is_afresh else plan[len(self._plan) :], dtype=np.int64)

        def update(_: None, blocks: list[Block]) -> np.ndarray:
            searcher = SnapshotSearch(rule, self._problem.values, self._condensing)
            sums = np.zeros(len(candidates) + 1)
            for block in blocks:
                if is_afresh:
                    block.covered.fill(0)
                sums[0] += searcher.cover(block, added).sum()
                sums[1:] += searcher.gains(block, candidates)
            return sums

        step = max(1, int(sampling.PIECE_SECONDS / SEARCHES_PER_CHOICE / search_seconds(rule)))
        groups = [self._blocks[at : at + step] for at in range(0, len(self._blocks), step)]
        here = Runner(self._problem.runner.workers)
        total = sum(here.map(update, None, groups, seconds=self.seconds, at_once=self._at_once))
        assert isinstance(total, np.ndarray)
        self._value = total[0] + (0.0 if is_afresh else self._value)
        self._plan = list(plan)
        return self._value, total[1:]
