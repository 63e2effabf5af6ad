"""Edges that a caller names."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bapr._base.checks import show
from bapr.errors import BaprError, parameter
from bapr.network import Network, inner
from bapr.network.numbering import arc_keys


def locate_edges(network: Network, edges: Any, name: str) -> np.ndarray:
    """Edges × 2: the positions of the ends of each distinct edge. One pair may stand alone."""
    if isinstance(edges, str | bytes) or not isinstance(edges, Iterable):
        raise BaprError(f"{parameter(name)} must be a list of pairs of nodes, not {show(edges)}")
    pairs = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
    if len(pairs) == 2 and all(end in network for end in pairs):
        pairs = [pairs]
    found: dict[Any, tuple[int, int]] = {}
    for pair in pairs:
        ends = ends_of_edge(network, pair, name)
        found.setdefault(ends if network.directed else frozenset(ends), ends)
    distinct = sorted(found.values()) if isinstance(edges, set | frozenset) else [*found.values()]
    return np.array(distinct, dtype=np.int64).reshape(-1, 2)


def keys_of_arcs(network: Network, ends: np.ndarray) -> np.ndarray:
    """The `arc_keys` of these edges, ascending. An undirected edge has two."""
    arcs = ends if network.directed else np.concatenate([ends, ends[:, ::-1]])
    return np.unique(arc_keys(arcs[:, 0], arcs[:, 1]))


def ends_of_edge(network: Network, pair: Any, name: str) -> tuple[int, int]:
    try:
        source, target = [] if isinstance(pair, str | bytes) else pair
    except (TypeError, ValueError):
        raise BaprError(f"{parameter(name)} must hold pairs of nodes, not {show(pair)}") from None
    tail = network.index(source)
    head = network.index(target)
    if not _has_arc(network, tail, head):
        back = f", but ({show(target)}, {show(source)}) is" if _has_arc(network, head, tail) else ""
        raise BaprError(
            f"{parameter(name)}: ({show(source)}, {show(target)}) is not an edge of the "
            f"network{back}"
        )
    return tail, head


def _has_arc(network: Network, tail: int, head: int) -> bool:
    indptr, indices = inner.arcs(network)
    return head in indices[indptr[tail] : indptr[tail + 1]]
