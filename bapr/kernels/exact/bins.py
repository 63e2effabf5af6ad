"""Where an exact method adds up the chances of reaches that are sums of values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr._base.frozen import freeze
from bapr.kernels.jit import FloatsOut, Ints, inline
from bapr.kernels.sampling.tally import count_up_to
from bapr.kernels.simd.bits import lowest_bit


class Bins(NamedTuple):
    """A row has a cell for each number of sizes that a reach meets, and then one for the mean.

    Without values both arrays are empty, and a row has a cell for each number of nodes.
    """

    values: Ints
    sizes: Ints

    @property
    def width(self) -> int:
        """Of a row with values."""
        return len(self.sizes) + 2 if len(self.values) else 0

    def restricted(self, nodes: np.ndarray) -> Bins:
        """For a rule on only these nodes."""
        return self._replace(values=freeze(self.values[nodes])) if len(self.values) else self

    def row_width(self, nodes: int) -> int:
        return self.width or nodes + 1


@inline
def add_chance(bins: Bins, row: FloatsOut, reach: int, chance: float) -> None:
    row[count_up_to(bins.sizes, reach, 0)] += chance
    row[len(bins.sizes) + 1] += chance * reach


@inline
def value_of_set(bins: Bins, members: int) -> int:
    """Of the nodes in a bitmask."""
    total = 0
    while members:
        total += bins.values[lowest_bit(members)]
        members &= members - 1
    return total
