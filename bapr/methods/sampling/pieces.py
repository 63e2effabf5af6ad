"""Cutting the samples into pieces for the workers."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from bapr._base import paths
from bapr._base.frozen import NO_INTS, freeze, read_only_ints
from bapr.execution.pieces import stop_flag
from bapr.execution.runner import Runner
from bapr.kernels.sampling.tally import Batch, Tally
from bapr.kernels.simd.vectors import LANES
from bapr.methods.sampling.samplers.base import Sampler
from bapr.methods.sampling.workspace import new_tally
from bapr.methods.task import Task

PIECE_SECONDS = 0.02
_NO_BINS = np.zeros(0, np.uint32)
_MOST_BLOCKS = 127  # in one piece, so that its counts fit 16 bits
_SECONDS_PER_CELL = 1e-8  # to clear a cell of a piece's tally, and to add it to the totals
_LEAST_TIMES_THE_TALLY = 2  # a piece takes at least so many times that, ...
_MOST_TIMES_THE_TALLY = 30  # ... and up to so many ...
_FEWEST_PIECES = 6  # ... while this leaves the workers so many


class Shape(NamedTuple):
    """Of the tallies."""

    sizes: np.ndarray
    bins: np.ndarray
    values: np.ndarray
    width: int
    rows: int
    nodes: int = 0  # whose hits are counted
    most_steps: int = 0  # where the rows are steps: how many the memory has room for

    @classmethod
    def of(cls, task: Task, samples: int = LANES, **more: int) -> Shape:
        """Only as many reaches get a place in `bins` as the samples repay."""
        sizes = read_only_ints(task.sizes)
        tabulated = min(int(sizes[-1]), samples * task.rows, task.n + 1)
        bins = freeze(sizes.searchsorted(np.arange(tabulated + 1), "right").astype(np.uint32))
        return cls(sizes, bins, task.values.by_node, len(sizes) + 1, **{"rows": task.rows, **more})

    @property
    def cells(self) -> int:
        return self.rows * self.width + 4 * self.nodes


def _in_pieces(wholes: list[Batch], seconds_per_sample: float) -> tuple[int, Iterator[Batch]]:
    """How many pieces the batches make, and the pieces. The workers have no say in this."""
    each = LANES * max(1, int(min(_MOST_BLOCKS, PIECE_SECONDS / (LANES * seconds_per_sample))))
    pieces = (
        Batch(key, block + done // LANES, min(each, samples - done))
        for key, block, samples in wholes
        for done in range(0, samples, each)
    )
    return sum(-(-whole.samples // each) for whole in wholes), pieces


def batches_of(key: np.uint64, samples: int, each: float) -> list[Batch]:
    """For the decisions, whose batches are numbered by their first sample."""
    step = math.ceil(each)
    return [Batch(key, first, min(step, samples - first)) for first in range(0, samples, step)]


def _tally(shared: tuple[Sampler, Shape], batch: Batch) -> Tally:
    sampler, shape = shared
    rows = shape.rows
    while True:
        steps = rows if shape.most_steps else 0
        tally = new_tally(
            shape.sizes, shape.bins, shape.values, shape.width, rows, nodes=shape.nodes, steps=steps
        )
        sampler.sample(batch, tally)
        tally = Tally(NO_INTS, _NO_BINS, NO_INTS, *tally[3:])  # those need not travel back
        if not shape.most_steps or stop_flag()[0]:
            return tally
        needed = int(tally.last_step[0]) + 1
        if needed <= rows or needed > shape.most_steps:
            return tally._replace(
                counts=tally.counts[: needed * shape.width],
                moments=tally.moments[: 2 * needed],
                arrivals=tally.arrivals[:needed],
            )
        paths.note("tally", "enlarged")
        rows = needed  # the same samples again, with a row for every step


def tallies(
    sampler: Sampler,
    shape: Shape,
    samples: int,
    key: np.uint64,
    runner: Runner,
    at_once: int,
    batches: list[Batch] | None = None,
) -> Generator[Tally, None, None]:
    """The tally of each piece, in order. With `batches` of the samples, no piece straddles two."""
    tallying = _SECONDS_PER_CELL * shape.cells
    least = _LEAST_TIMES_THE_TALLY * tallying
    most = _MOST_TIMES_THE_TALLY * tallying
    piece_seconds = max(least, min(most, sampler.seconds * samples / _FEWEST_PIECES))
    stretch = max(1.0, piece_seconds / PIECE_SECONDS)
    total, cut = _in_pieces(batches or [Batch(key, 0, samples)], sampler.seconds / stretch)
    try:
        yield from runner.map(
            _tally,
            (sampler, shape),
            cut,
            total=total,
            seconds=sampler.seconds * samples,
            at_once=at_once,
            title="sampling",
        )
    finally:
        sampler.release()
