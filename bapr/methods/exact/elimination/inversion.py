"""From a generating function's values at roots of unity to Pr(reach >= N)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bapr.methods.task import Table, summarize

_BYTES_PER_VALUE = 16
_MOST_VALUES_HELD = 2**22  # Past so many, a few values of N are summed as the points come in.
_COPIES_OF_A_ROW = 6  # while it is transformed
_BLOCK = 256  # points, in that case
_CELLS_AT_ONCE = 2**16
_SECONDS_PER_TRANSFORMED_VALUE = 4e-8
_SECONDS_PER_SUMMED_VALUE = 8e-9
_SECONDS_PER_SUMMED_VALUE_AND_SIZE = 1e-10


class Inversion(NamedTuple):
    """For so many sources, whose reaches lie between `least` and `most`."""

    rows: int
    least: int
    most: int
    sizes: np.ndarray

    @property
    def longest(self) -> int:
        """The coefficients of the generating function."""
        return self.most - self.least + 1

    @property
    def points(self) -> int:
        """Half of the roots of unity, without 1. The others are their conjugates."""
        return self.longest // 2

    @property
    def _edges(self) -> np.ndarray:
        """The values of N whose probability need be neither 0 nor 1."""
        return self.sizes[(self.sizes > self.least) & (self.sizes <= self.most)]

    @property
    def is_summed(self) -> bool:
        held = self.rows * self.points
        return held > _MOST_VALUES_HELD and 8 * (len(self._edges) + 2) < min(self.rows, self.points)

    @property
    def block(self) -> int:
        """How many points are taken in at a time."""
        return _BLOCK if self.is_summed else max(1, self.points)

    @property
    def memory(self) -> int:
        weights = 3 * self.points * (len(self._edges) + 2) if self.is_summed else 0
        transforming = 0 if self.is_summed else _COPIES_OF_A_ROW * self.points
        return _BYTES_PER_VALUE * (self.rows * self.block + weights + transforming)

    @property
    def seconds(self) -> float:
        each = _SECONDS_PER_TRANSFORMED_VALUE
        if self.is_summed:
            each = _SECONDS_PER_SUMMED_VALUE + _SECONDS_PER_SUMMED_VALUE_AND_SIZE * len(self._edges)
        return self.rows * self.points * each

    def roots(self, points: np.ndarray) -> np.ndarray:
        return np.exp(-2j * np.pi * (points + 1) / self.longest)

    def powers(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Values × points: each root to the power of each value."""
        distinct, places = np.unique(values, return_inverse=True)
        return self.roots(np.outer(distinct, points + 1) % self.longest - 1)[places]

    def table(self, blocks: Iterable[np.ndarray], resolution: float) -> Table:
        """From E[z^(reach - least)], as sources × points, one block of points after another."""
        if self.is_summed:
            return self._summed(blocks, resolution)
        (values,) = [*blocks] or [np.empty((self.rows, 0))]
        table = Table(np.empty((self.rows, len(self.sizes))), np.empty(self.rows), None, resolution)
        for first in range(0, self.rows, step := max(1, _CELLS_AT_ONCE // self.longest)):
            rows = slice(first, first + step)
            at_roots = np.pad(values[rows], ((0, 0), (1, 0)), constant_values=1)
            mass = np.pad(np.fft.irfft(at_roots, self.longest), ((0, 0), (self.least, 0)))
            part = summarize(mass, self.sizes, resolution, self.least)
            table.probability[rows] = part.probability
            table.mean[rows] = part.mean
        return table

    def _summed(self, blocks: Iterable[np.ndarray], resolution: float) -> Table:
        """By Parseval's theorem, the mean of any function of the reach is a sum over the points."""
        reach = np.arange(self.least, self.most + 1)
        bins = self._edges.searchsorted(reach, side="right")
        functions = np.column_stack([bins[:, None] == np.arange(len(self._edges) + 1), reach])
        weights = np.fft.rfft(functions, axis=0) / self.longest
        weights[1 : (self.longest + 1) // 2] *= 2  # for the conjugates
        sums = np.tile(weights[0].real, (self.rows, 1))
        for first, values in zip(range(1, len(weights), _BLOCK), blocks, strict=True):
            some = weights[first : first + _BLOCK]
            parts = np.stack([some.real, some.imag], axis=1).reshape(2 * len(some), -1)
            sums += values.view(np.float64) @ parts
        columns = 1 + np.append(self._edges, self.most + 1).searchsorted(self.sizes, side="right")
        table = summarize(np.pad(sums[:, :-1], ((0, 0), (1, 0))), columns, resolution)
        return table._replace(mean=sums[:, -1])
