"""Numbering the items that samples meet, so that no array need be as long as the network."""

from __future__ import annotations

import numpy as np

from bapr.kernels.jit import Ints, IntsOut, NodesOut, kernel
from bapr.kernels.simd.random import hashed

NO_ITEM = 0
"""The number of an arc that nothing can take away."""
UNNUMBERED = -1
"""In the place of such an arc's item."""


@kernel
def number_items(
    items: Ints, slots: NodesOut, known: IntsOut, count: int, may_add: bool, out: NodesOut
) -> int:
    """Look each item up among known[1:count], by a hash table with linear probing.

    A new one gets the next number or, unless `may_add`, NO_ITEM. Returns the new count. The slots
    are a power of two, and must stay partly empty.
    """
    last = np.uint64(len(slots) - 1)
    for place in range(len(items)):
        item = items[place]
        slot = hashed(np.uint64(item)) & last
        while slots[slot] and known[slots[slot]] != item:
            slot = slot + np.uint64(1) & last
        if may_add and not slots[slot] and item != UNNUMBERED:
            slots[slot] = count
            known[count] = item
            count += 1
        out[place] = slots[slot]
    return count
