"""What a decision chooses: nodes or edges.

An *item* is one integer: a node's position, or an edge's key as `arc_keys` makes it. So naming one
takes no table as long as the network.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bapr._base.frozen import NO_INTS
from bapr.analysis.edges import keys_of_arcs, locate_edges
from bapr.analysis.question import are_among
from bapr.methods.task import Obstacles
from bapr.network import Network, inner
from bapr.network.numbering import arc_keys, pair_keys
from bapr.network.rows import take_rows

NEAR_TIE = 0.999
"""A score that is less than this share of another cannot tie with it."""


@dataclass(frozen=True)
class NodeItems:
    """Removing a node takes away the arcs into it."""

    are_edges = False

    def count(self, network: Network) -> int:
        return network.n_nodes

    def every(self, network: Network) -> np.ndarray:
        return np.arange(network.n_nodes)

    def could_lead(self, network: Network, scores: np.ndarray, count: int) -> np.ndarray:
        return self.every(network)

    def locate(self, network: Network, named: Any, name: str) -> np.ndarray:
        return inner.locate(network, named, name)

    def labels(self, network: Network, items: np.ndarray) -> tuple[Hashable, ...]:
        return inner.labels_at(network, items)

    def of_arcs(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        return heads.astype(np.int64)

    def are_loops(self, items: np.ndarray) -> np.ndarray:
        return np.zeros(len(items), np.bool_)

    def scores(self, of_nodes: np.ndarray, items: np.ndarray) -> np.ndarray:
        return of_nodes[items]

    def as_obstacles(self, network: Network, items: np.ndarray) -> Obstacles:
        return Obstacles(items, NO_INTS)


@dataclass(frozen=True)
class EdgeItems:
    """An undirected edge has its lesser end first. Self-loops carry nothing, and do not count."""

    directed: bool
    are_edges = True

    def count(self, network: Network) -> int:
        return len(inner.neighbors(network).indices) // (1 if self.directed else 2)

    def of_nodes(self, network: Network, nodes: np.ndarray) -> np.ndarray:
        """The edges whose first end is one of these ascending nodes, ascending."""
        indptr, indices = inner.neighbors(network)
        starts, arcs = take_rows(indptr, nodes)
        tails = nodes.repeat(np.diff(starts))
        heads = indices[arcs]
        is_first = slice(None) if self.directed else tails < heads
        return arc_keys(tails[is_first], heads[is_first])

    def every(self, network: Network) -> np.ndarray:
        return self.of_nodes(network, np.arange(network.n_nodes))

    def could_lead(self, network: Network, scores: np.ndarray, count: int) -> np.ndarray:
        """Ascending edges, among which are so many with the top scores, and any that nearly tie."""
        tries = min(len(scores), 4 * count)
        leading = np.sort(np.argpartition(scores, -tries)[-tries:])
        some = self.scores(scores, self.of_nodes(network, leading))
        floor = np.partition(some, -count)[-count] if len(some) >= count else 0.0
        is_high = scores * float(scores.max()) >= NEAR_TIE * floor
        return self.of_nodes(network, np.flatnonzero(is_high))

    def locate(self, network: Network, named: Any, name: str) -> np.ndarray:
        return self.of_arcs(*locate_edges(network, named, name).T)

    def labels(self, network: Network, items: np.ndarray) -> tuple[Hashable, ...]:
        return tuple(inner.labels_at(network, pair) for pair in np.column_stack(ends_of(items)))

    def of_arcs(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        return arc_keys(tails, heads) if self.directed else pair_keys(tails, heads)

    def are_loops(self, items: np.ndarray) -> np.ndarray:
        return np.equal(*ends_of(items))

    def scores(self, of_nodes: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The product of the ends' scores."""
        tails, heads = ends_of(items)
        return np.multiply(of_nodes[tails], of_nodes[heads], dtype=float)

    def as_obstacles(self, network: Network, items: np.ndarray) -> Obstacles:
        return Obstacles(NO_INTS, keys_of_arcs(network, np.column_stack(ends_of(items))))


Items: TypeAlias = NodeItems | EdgeItems


def ends_of(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return edges >> 32, edges & 0xFFFFFFFF


class Candidates(NamedTuple):
    """The items that may be chosen. Both arrays ascend."""

    named: np.ndarray | None  # all of them, unless the caller left the choice free
    barred: np.ndarray

    def hold(self, items: np.ndarray) -> np.ndarray:
        """For each item, whether it is one of them."""
        if self.named is not None:
            return are_among(items, self.named)
        return ~are_among(items, self.barred)
