"""Live-edge samples that are kept, so that all plans meet the same."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TypeAlias

import numpy as np

from bapr.decisions.allowance import Plan
from bapr.decisions.costs import BUDGET_SECONDS, predicted_seconds
from bapr.decisions.greedy import MarginalGains
from bapr.decisions.problem import Problem, Purpose
from bapr.decisions.samples.live_edge_draw import LiveEdgeDrawing, LiveEdgePiece, scratch_bytes
from bapr.execution.runner import Runner
from bapr.kernels.decisions.live_edge import VALUE, WORK, Aim, LiveEdgeSamples, Objective
from bapr.kernels.sampling.tally import Batch
from bapr.methods import sampling
from bapr.methods.sampling.pieces import batches_of

# At an effort of 1:
_LEAST_SAMPLES = 32  # whatever the time
_FAIR_SAMPLES = 128  # even if they take ...
_OVERTIME = 3  # ... so many times as long
_USUAL_SAMPLES = 2**13  # where time allows
_HITS = 2000  # the value that is wanted in all, counted in samples of the greatest value
_MOST_SAMPLES = 2**21

_SECONDS_PER_VISIT = predicted_seconds("live-edge samples", visit=1)
_SECONDS_PER_PASS = 2e-4  # however few the samples
_PASSES_PER_CHOICE = 4
_VISITS_PER_SAMPLE = 8  # what it costs beyond its nodes and arcs
_VISITS_TO_DRAW = 3  # for each node or arc
_VISITS_FOR_DETOURS = 4  # the same, under a deadline
_FAR_SMALLER = 0.25
_KEPT_SHARE = 0.6  # of the memory. The rest is for their lists, and for the passes through them.
_FULL = 0.8  # of that, as predicted
_PILOT_SAMPLES = 2**12
_PILOT_SIZE = 2**16  # nodes and arcs
_PIECE_SIZE = 2**18
_VISITS_PER_ITEM = 4  # in one task, which so repays its array of gains

AddGains: TypeAlias = Callable[[LiveEdgePiece, np.ndarray, Objective, np.ndarray, np.ndarray], None]
"""Adds the part of a piece's chosen samples to the items' gains and to the totals."""
Chosen: TypeAlias = Sequence[np.ndarray]
"""For each piece, some of its samples."""


def _draw(shared: tuple[LiveEdgeDrawing, float], batch: Batch) -> LiveEdgePiece:
    drawing, size = shared
    return drawing.draw(batch, size)


class KeptLiveEdges:
    """It begins with a few samples, whose cost and value tell how many to `fill` it with.

    `with_items` gives the arcs of each new piece their items.
    """

    def __init__(
        self,
        problem: Problem,
        roots: np.ndarray,
        with_items: Callable[[LiveEdgePiece], LiveEdgePiece],
    ) -> None:
        self._problem = problem
        self._with_items = with_items
        self._scratch = scratch_bytes(problem.store)
        self._at_once = sampling.workers_that_fit(problem.memory, 0, self._scratch)
        self._drawing = LiveEdgeDrawing(problem.store, problem.goal_from(roots))
        self._pieces: list[LiveEdgePiece] = []
        self.samples = 0
        self.size = 0  # nodes and arcs
        self._bytes_each = 12 if self._drawing.has_delays else 8
        self._seconds_per_visit = _SECONDS_PER_VISIT
        self.visited = 0.0  # nodes and arcs, in the passes for gains so far
        for_choices = BUDGET_SECONDS["live-edge samples, for each choice"] * problem.k
        self.budget = problem.effort * (BUDGET_SECONDS["live-edge samples"] + for_choices)
        pilot_size = problem.piece_size(_PILOT_SIZE)
        for piece in self._drawing.pilot(problem.key(Purpose.PILOT), _PILOT_SAMPLES, pilot_size):
            self._add(piece)

    def _add(self, piece: LiveEdgePiece) -> None:
        piece = self._with_items(piece)
        samples = LiveEdgeSamples(*(np.require(each, requirements="W") for each in piece.samples))
        self._pieces.append(piece._replace(samples=samples))
        self.samples += piece.length
        self.size += piece.size

    def fill(self, share: float, purpose: Purpose = Purpose.CHOOSING) -> None:
        """Draw afresh, after one pass for gains. `share` is the mean utility over the greatest."""
        wanted = max(_USUAL_SAMPLES, _HITS / max(share, _HITS / _MOST_SAMPLES))
        self._seconds_per_visit = _SECONDS_PER_VISIT * self.visited / self._visits
        each = self.size / self.samples
        count = self._affordable(wanted)
        fitting = min(count, self._problem.memory / self._bytes_each / each)
        self._problem.announce(fitting * self._seconds_of_passes / self.samples)
        self._draw_afresh(count, self._problem.key(purpose))
        # One rare cascade among the first few samples makes them all look large.
        if self.size < _FAR_SMALLER * each * self.samples:
            count = self._affordable(wanted)
            self._draw_afresh(count, self._problem.key(purpose, 1))
        self._problem.crowding.note(self.samples, count)

    @property
    def _visits(self) -> int:
        return self.size + _VISITS_PER_SAMPLE * self.samples

    @property
    def _seconds_of_passes(self) -> float:
        return _PASSES_PER_CHOICE * self._problem.k * self._seconds_per_visit * self._visits

    def looks(self) -> float:
        """The passes for gains that fit the budget, once it is filled."""
        return self.budget / (_SECONDS_PER_PASS + self._seconds_per_visit * self._visits)

    def _affordable(self, wanted: float) -> float:
        """How many samples to keep, going by those at hand and whatever the memory."""
        problem = self._problem
        seconds = self._seconds_of_passes + _VISITS_TO_DRAW * _SECONDS_PER_VISIT * self.size
        in_time = self.budget / problem.effort * self.samples / seconds
        least = max(_LEAST_SAMPLES, min(_FAIR_SAMPLES, _OVERTIME * in_time))
        return problem.effort * max(least, min(wanted, in_time))

    def _draw_afresh(self, wanted: float, key: np.uint64) -> None:
        """As many as fit, going by those at hand."""
        problem = self._problem
        extent = self._drawing.extent(self._pieces)
        most_size = _KEPT_SHARE * (problem.memory - self._scratch) / self._bytes_each
        count = max(1, int(min(wanted, _FULL * most_size / extent.size)))
        batches = batches_of(key, count, problem.piece_size(_PIECE_SIZE) / extent.size)
        self._pieces = []
        self.samples = self.size = 0
        pieces = problem.runner.map(
            _draw,
            (self._drawing, extent.size),
            batches,
            total=len(batches),
            seconds=self._drawing.seconds(extent) * count,
            at_once=self._at_once,
            title="sampling",
        )
        with closing(pieces):
            for piece in pieces:
                self._add(piece)
                if self.size > most_size:
                    break

    @property
    def bytes(self) -> int:
        return self._bytes_each * self.size

    def exposure(self) -> np.ndarray:
        """For each node of the network, the share of the samples that hold it."""
        hits = np.zeros(self._problem.n)
        for piece in self._pieces:
            np.add.at(hits, piece.samples.nodes, 1.0)
        hits[0] -= self.samples  # which stands for the outside too
        return hits / self.samples

    def holding(self, item: int) -> Chosen:
        """The samples in which an arc has this item."""
        return [
            samples.indptr[samples.firsts].searchsorted(
                np.flatnonzero(samples.items == item), "right"
            )
            - 1
            for samples, _ in self._pieces
        ]

    def share_of(self, chosen: Chosen) -> float:
        """Of all nodes."""
        firsts = (samples.firsts for samples, _ in self._pieces)
        nodes = [(at[some + 1] - at[some]).sum() for at, some in zip(firsts, chosen, strict=True)]
        return float(sum(nodes) / sum(len(samples.nodes) for samples, _ in self._pieces))

    def gains_of(
        self, find: AddGains, aim: Aim, items: int, removed: Plan, chosen: Chosen | None = None
    ) -> MarginalGains:
        """With a gain for each of so many items. The samples are here, so the work is too."""
        problem = self._problem

        def part(_: None, task: list[tuple[LiveEdgePiece, np.ndarray]]) -> tuple[np.ndarray, ...]:
            is_removed = np.zeros(items, np.uint8)
            is_removed[removed] = 1
            by_arc = problem.items.are_edges
            objective = Objective(is_removed, problem.values.by_node, aim, problem.within, by_arc)
            sums = np.zeros(items), np.zeros(2)
            for piece, samples in task:
                find(piece, samples, objective, *sums)
            return sums

        share = 1.0 if chosen is None else self.share_of(chosen)
        chosen = chosen or [np.arange(piece.length) for piece in self._pieces]
        work = [pair for pair in zip(self._pieces, chosen, strict=True) if len(pair[1])]
        step = math.ceil(
            max(1, _VISITS_PER_ITEM * items / problem.piece_size(_PIECE_SIZE)) / max(share, 1e-9)
        )
        tasks = [work[at : at + step] for at in range(0, len(work), step)]
        visits = share * self.size * (_VISITS_FOR_DETOURS if problem.is_timed else 1)
        gains = np.zeros(items)
        totals = np.zeros(2)
        here = Runner(problem.runner.workers)
        seconds = _SECONDS_PER_VISIT * visits
        for sums in here.map(part, None, tasks, seconds=seconds, at_once=self._at_once):
            gains += sums[0]
            totals += sums[1]
        self.visited += totals[WORK] + self._visits
        return MarginalGains(totals[VALUE], gains)
