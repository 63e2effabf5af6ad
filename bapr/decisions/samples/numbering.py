"""Small numbers for the items that live-edge samples meet, whatever the network's size."""

import numpy as np

from bapr.decisions.items import Items
from bapr.decisions.samples.live_edge_draw import LiveEdgePiece
from bapr.kernels.decisions.numbering import UNNUMBERED, number_items

_SLOTS_PER_ITEM = 2  # at least
_FEWEST_SLOTS = 2**12  # so that with a few items, most others are told by an empty slot


class ItemNumbers:
    """They run from 1, in the order in which the items were added."""

    def __init__(self, items: Items) -> None:
        self._kind = items
        self.count = 1  # with NO_ITEM
        self._known = np.zeros(_FEWEST_SLOTS // _SLOTS_PER_ITEM, np.int64)
        self._slots = np.zeros(_FEWEST_SLOTS, np.uint32)

    @property
    def items(self) -> np.ndarray:
        """By number."""
        return self._known[: self.count]

    def of(self, items: np.ndarray, *, add: bool) -> np.ndarray:
        """Unless they are added, new items get NO_ITEM, and threads may share the table."""
        numbers = np.empty(len(items), np.uint32)
        if not add:
            number_items(items, self._slots, self._known, self.count, False, numbers)
            return numbers
        self._make_room(self.count + len(items))
        self.count = number_items(items, self._slots, self._known, self.count, True, numbers)
        return numbers

    def _make_room(self, count: int) -> None:
        if count > len(self._known):
            before = self.items[1:]
            self._known = np.zeros(1 << count.bit_length(), np.int64)
            self._slots = np.zeros(_SLOTS_PER_ITEM * len(self._known), np.uint32)
            self.count = 1
            self.of(before, add=True)

    def numbered(self, piece: LiveEdgePiece, *, with_roots: bool, add: bool) -> LiveEdgePiece:
        """A piece as it was drawn, with each arc's number as its item.

        Only `with_roots` can the arcs from the outside be taken away.
        """
        samples = piece.samples
        heads = samples.items
        tails = samples.nodes.repeat(np.diff(samples.indptr)) if self._kind.are_edges else heads
        items = self._kind.of_arcs(tails, heads)
        if not with_roots:
            items[piece.root_arcs()] = UNNUMBERED
        return piece.with_items(self.of(items, add=add))
