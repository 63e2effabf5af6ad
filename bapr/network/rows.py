"""Arcs in compressed sparse rows."""

from typing import NamedTuple

import numpy as np

from bapr._base.frozen import freeze
from bapr.network.numbering import arc_keys, first_of_each


class Rows(NamedTuple):
    """The arcs out of node i lead to indices[indptr[i] : indptr[i + 1]]."""

    indptr: np.ndarray  # int64
    indices: np.ndarray  # uint32, ascending within each row

    @property
    def degrees(self) -> np.ndarray:
        return self.indptr[1:] - self.indptr[:-1]

    def tails(self) -> np.ndarray:
        """The node that each arc leaves."""
        return np.arange(len(self.indptr) - 1, dtype=np.uint32).repeat(self.degrees)

    def select(self, kept: np.ndarray) -> "Rows":
        """The arcs of a mask."""
        return Rows(freeze(np.append(0, kept.cumsum())[self.indptr]), freeze(self.indices[kept]))


def take_rows(indptr: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `indptr` of these rows alone, and the place that each of their entries had before."""
    lengths = indptr[rows + 1] - indptr[rows]
    taken = np.append(0, lengths.cumsum(dtype=np.int64))
    return taken, np.arange(taken[-1]) + (indptr[rows] - taken[:-1]).repeat(lengths)


def compress(n: int, tails: np.ndarray, heads: np.ndarray, directed: bool) -> Rows:
    """The distinct arcs of some edges. An undirected edge is two arcs, and a self-loop one."""
    ways = np.empty((1 if directed else 2, len(tails)), dtype=np.int64)
    for row, (high, low) in zip(ways, [(tails, heads), (heads, tails)], strict=False):
        arc_keys(high, low, out=row)
    keys = ways.reshape(-1)
    keys.sort()
    first = first_of_each(keys)
    if not first.all():
        keys = keys[first]
    indptr = np.searchsorted(keys, np.arange(n + 1, dtype=np.int64) << 32)
    return Rows(freeze(indptr.astype(np.int64, copy=False)), freeze(keys.astype(np.uint32)))
