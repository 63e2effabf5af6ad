"""Drawing live-edge samples: the live arcs in reach of some roots, each as a small graph."""

from typing import NamedTuple

import numpy as np

from bapr.decisions.costs import predicted_seconds
from bapr.execution.pieces import Abandoned, stop_flag
from bapr.kernels.decisions.live_edge import LiveEdgeSamples, LiveEdgeWorkspace
from bapr.kernels.decisions.live_edge_draw import Marks, draw_samples, draw_samples_with_periods
from bapr.kernels.jit import preload
from bapr.kernels.sampling.tally import NO_DEADLINE, Batch, Goal
from bapr.methods import facts, sampling
from bapr.methods.sampling.samplers.base import cache_distance
from bapr.models import rules
from bapr.models.store import Store
from bapr.network.rows import take_rows

_ALL_ARCS = 2**62
_CACHED_NODES = 2**17  # each doubling beyond so many makes a node dearer
_HEADROOM = 3  # times the size that is expected of a piece
_SPARE_ARCS = 2**12
_GROWTH = 4  # of the pilot's batches, and of arrays that were too short
_BYTES_PER_NODE = 100  # of the network: the marks, and the largest sample with its workspace
_BYTES_PER_LIVE_ARC = 40


class LiveEdgePiece(NamedTuple):
    """Some samples. As they are drawn, each arc has its head as its item."""

    samples: LiveEdgeSamples
    largest: int  # nodes in one sample

    @property
    def length(self) -> int:
        return len(self.samples.firsts) - 1

    @property
    def size(self) -> int:
        """Nodes and arcs."""
        return len(self.samples.nodes) + len(self.samples.targets)

    def root_arcs(self) -> np.ndarray:
        """The places of the arcs from the outside, sample by sample."""
        return take_rows(self.samples.indptr, self.samples.firsts[:-1])[1]

    def reaches(self, values: np.ndarray) -> np.ndarray:
        """For each sample, the value of all its nodes."""
        firsts, _, nodes, *_ = self.samples
        if not len(values):
            return np.diff(firsts) - 1.0
        return np.add.reduceat(values[nodes], firsts[:-1].astype(np.int64)) - float(values[0])

    def with_items(self, items: np.ndarray) -> "LiveEdgePiece":
        return self._replace(samples=self.samples._replace(items=items))

    def without_items(self) -> "LiveEdgePiece":
        return self.with_items(np.zeros_like(self.samples.items))


class Extent(NamedTuple):
    """The means over some samples."""

    nodes: float  # with the outside
    arcs: float
    scanned: float  # the arcs out of those nodes, live or not

    @property
    def size(self) -> float:
        return self.nodes + self.arcs


def new_workspace(nodes: int) -> LiveEdgeWorkspace:
    return LiveEdgeWorkspace(
        found=np.empty(nodes + 1, np.uint32),
        slack=np.zeros(nodes, np.int64),
        is_due=np.zeros(nodes, np.uint8),
        parent=np.empty(nodes, np.uint32),
        via=np.empty(nodes, np.uint32),
    )


def scratch_bytes(store: Store) -> int:
    """The most that one worker takes to draw and search a sample."""
    live = facts.expected_live_arcs(store)
    return int(_BYTES_PER_NODE * len(store.rule.free) + _BYTES_PER_LIVE_ARC * live)


class LiveEdgeDrawing:
    """The samples take the goal's rows in turn as their roots. Pieces share it, so it pickles.

    A sample is cut short soon after it has `enough` arcs.
    """

    def __init__(self, store: Store, goal: Goal, enough: int = _ALL_ARCS) -> None:
        self._enough = enough
        self.goal = goal
        self._store = store
        has_periods = rules.has_periods(store.rule)
        self.has_delays = has_periods and goal.within < NO_DEADLINE
        self._kernel = draw_samples_with_periods if has_periods else draw_samples
        preload(self._kernel)

    def extent(self, pieces: list[LiveEdgePiece]) -> Extent:
        indptr = self._store.rule.indptr
        totals = np.zeros(len(Extent._fields))
        for samples, _ in pieces:
            degrees = indptr[samples.nodes + 1] - indptr[samples.nodes]
            scanned = degrees.sum() - degrees[samples.firsts[:-1]].sum()
            totals += len(samples.nodes), len(samples.targets), scanned
        return Extent(*(totals / sum(piece.length for piece in pieces)).tolist())

    def operations(self, extent: Extent) -> dict[str, float]:
        """For one such sample."""
        rule = self._store.rule
        tries = facts.tries(self._store, self.goal.within) if self.has_delays else 1.0
        return {
            "node": extent.nodes * tries,
            "arc": extent.arcs,
            "exclusive arc": extent.scanned * rule.is_exclusive,
            "period": extent.nodes * rules.has_periods(rule),
            "far node": extent.nodes * cache_distance(len(rule.free), _CACHED_NODES),
        }

    def seconds(self, extent: Extent) -> float:
        return predicted_seconds("live-edge draw", **self.operations(extent))

    def pilot(self, key: np.uint64, most_samples: int, most_size: int) -> list[LiveEdgePiece]:
        """Ever more samples at a time, until there are so many, or so many nodes and arcs."""
        pieces: list[LiveEdgePiece] = []
        samples = size = 0
        while samples < most_samples and size < most_size:
            more = min(most_samples - samples, 1 + (_GROWTH - 1) * samples)
            pieces.append(self.draw(Batch(key, samples, more), size / max(1, samples)))
            samples += more
            size += pieces[-1].size
        return pieces

    def draw(self, batch: Batch, size: float) -> LiveEdgePiece:
        """`size` is the nodes and arcs to expect of one sample."""
        store = self._store
        n = len(store.rule.free)
        stop = stop_flag()
        expected = _HEADROOM * size * batch.samples + len(self.goal.sources)
        capacity = int(expected) + facts.highest_degree(store) + _SPARE_ARCS
        prepared = sampling.prepared_of(store)
        marks = store.take(Marks)
        while True:  # with too little capacity, the same samples are drawn again in more
            marks = marks or Marks(np.zeros(n, np.uint8), np.zeros(n, np.uint32))
            out = self._new_samples(batch.samples, capacity)
            if self._kernel(prepared, self.goal, batch, self._enough, marks, out, stop):
                store.leave(Marks, marks, 5 * n)
                return _trimmed(out)
            if stop[0]:
                raise Abandoned
            marks = None
            capacity *= _GROWTH

    def _new_samples(self, samples: int, arcs: int) -> LiveEdgeSamples:
        return LiveEdgeSamples(
            firsts=np.empty(samples + 1, np.uint32),
            indptr=np.empty(arcs + samples + 1, np.uint32),
            nodes=np.empty(arcs + samples + 1, np.uint32),
            targets=np.empty(arcs, np.uint32),
            items=np.empty(arcs, np.uint32),
            delays=np.ones(arcs if self.has_delays else 0, np.uint32),
        )


def _trimmed(out: LiveEdgeSamples) -> LiveEdgePiece:
    rows = out.firsts[-1]
    arcs = out.indptr[rows]
    by_row = out.indptr[: rows + 1].copy(), out.nodes[:rows].copy()
    by_arc = (each[:arcs].copy() for each in (out.targets, out.items, out.delays))
    largest = int((out.firsts[1:] - out.firsts[:-1]).max())
    return LiveEdgePiece(LiveEdgeSamples(out.firsts, *by_row, *by_arc), largest)
