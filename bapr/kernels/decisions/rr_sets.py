"""Reverse-reachable (RR) sets: for a root, the sources from which one sample would reach it.

The sets take their roots from a list, in turn and round again.
A set that holds only its root is not listed. `rr_geometric.py` and `rr_keyed.py` draw them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.jit import Ints, IntsOut, Nodes, NodesOut, Word, kernel

OVERFLOW = -1


class SetRange(NamedTuple):
    """Which sets to draw."""

    key: Word
    first: int
    sets: int
    within: int


class RRSets(NamedTuple):
    """As a sampler of RR sets lists them, each begins with its root."""

    ends: NodesOut
    members: NodesOut

    def first(self, count: int) -> RRSets:
        """A copy of so many."""
        return RRSets(
            self.ends[:count].copy(), self.members[: self.ends[count - 1] if count else 0].copy()
        )


@kernel
def invert(starts: Ints, members: Nodes, firsts: IntsOut, sets: NodesOut) -> None:
    """List the sets that each node is in, as compressed rows. `firsts` is n + 2 zeros at first."""
    for node in members:
        firsts[np.uint64(node + 2)] += 1
    for k in range(2, len(firsts)):
        firsts[k] += firsts[k - 1]
    number = 0
    for k in range(len(members)):
        number += k == starts[np.uint64(number + 1)]  # no set is empty
        row = np.uint64(members[k] + 1)
        sets[np.uint64(firsts[row])] = number
        firsts[row] += 1


@kernel
def cover_sets(
    starts: Ints,
    members: Nodes,
    weights: Nodes,
    sets: Nodes,
    change: int,
    covers: NodesOut,
    gain: IntsOut,
) -> int:
    """Cover these sets once more (+1) or once less (-1). Only a bare set counts for its members.

    Returns the change in the weight covered. Without `weights` each set has 1.
    """
    turned = 0
    for number in sets:
        before = covers[number]
        covers[number] = before + change
        if before == (change < 0):
            weight = change * int(weights[number]) if len(weights) else change
            turned += weight
            for k in range(np.uint64(starts[number]), np.uint64(starts[number + 1])):
                gain[members[k]] -= weight
    return turned


@kernel
def count_met(ends: Nodes, members: Nodes, places: Nodes, met: IntsOut) -> None:
    """Move each set's count from the place of its root to the least place among its members."""
    start = np.uint64(0)
    for end in ends:
        least = own = places[members[start]]
        for k in range(start, np.uint64(end)):
            least = min(least, places[members[k]])
        met[own] -= 1
        met[least] += 1
        start = np.uint64(end)
