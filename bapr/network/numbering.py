"""From labels to positions, and from pairs of positions to keys that sort."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from bapr._base.checks import show
from bapr.errors import BaprError
from bapr.network.foreign import expected, is_arrow_column, right_call
from bapr.network.labels import Labels, check_exact, check_labels, missing_end

_BLOCK = 2**15  # edges compared at a time, which stay in the processor's cache


def as_labels(nodes: Any) -> Sequence[Hashable]:
    """Python's own values, in place of the scalars of numpy or pyarrow."""
    if isinstance(nodes, np.ndarray):
        return nodes.tolist()
    return nodes.to_pylist() if is_arrow_column(nodes) else tuple(nodes)


def positions_of(
    nodes: Iterable[Hashable], name: str = "nodes", *, may_be_ends: bool = True
) -> dict[Hashable, int]:
    """A label that only names a matrix's row joins nobody, so it may be None or any float."""
    if not isinstance(nodes, Iterable):
        raise BaprError(f"nodes must be a list of labels, not {show(nodes)}")
    labels = as_labels(nodes)
    if may_be_ends:
        check_labels(labels)
    try:
        positions = {label: i for i, label in enumerate(labels)}
    except TypeError as error:
        raise BaprError(f"node labels must be hashable: {error}") from None
    if len(positions) < len(labels):
        twice = next(label for i, label in enumerate(labels) if positions[label] != i)
        raise BaprError(f"{name} holds {show(twice)} more than once")
    return positions


def number_pairs(
    pairs: Iterable[Any], nodes: Iterable[Hashable] | None
) -> tuple[Labels, np.ndarray, np.ndarray]:
    """The labels in order, and the positions of each pair's two ends."""
    if right_call(pairs):
        raise BaprError(expected("(source, target) pairs", pairs))
    if isinstance(pairs, np.ndarray):
        if hasattr(pairs, "filled") and np.ma.is_masked(pairs):
            raise missing_end(np.ma.masked)
        pairs = np.asarray(pairs)
        if pairs.dtype.kind == "f":
            check_exact(pairs)
        if nodes is None and pairs.dtype.kind in "iu" and pairs.shape[1:] == (2,):
            numbers, ends = number_integers(pairs)
            return numbers, ends[:, 0], ends[:, 1]
        pairs = pairs.tolist()
    if not isinstance(pairs, Iterable):
        raise BaprError(f"expected (source, target) pairs, not {show(pairs)}")
    flat: list[Any] = []
    for pair in pairs:
        try:
            source, target = [] if isinstance(pair, str | bytes) else pair
            hash((source, target))
        except (TypeError, ValueError):
            raise BaprError(
                f"an edge must be a pair of hashable labels, not {show(pair)}"
            ) from None
        flat += (source, target)
    if nodes is None:
        seen = dict.fromkeys(flat)
        integers = all(isinstance(label, int | np.integer) for label in seen)
        nodes = sorted(seen) if integers else seen
    positions = positions_of(nodes)
    try:
        ends = np.array([positions[label] for label in flat], dtype=np.uint32)
    except KeyError as error:
        check_labels(error.args)
        raise BaprError(f"an edge names {show(error.args[0])}, which is not in nodes") from None
    return tuple(positions), ends[0::2], ends[1::2]


def number_integers(ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct ids in ascending order, and each id's position among them."""
    if ids.size and ids.min() >= 0 and ids.max() < 2 * ids.size:  # dense ids need no sort
        present = np.zeros(int(ids.max()) + 1, dtype=np.bool_)
        present[ids] = True
        return np.flatnonzero(present), (present.cumsum(dtype=np.uint32) - np.uint32(1))[ids]
    labels, positions = np.unique(ids, return_inverse=True)
    return labels, positions.reshape(ids.shape)


def arc_keys(tails: np.ndarray, heads: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """One integer for each arc, which sorts as compressed rows do."""
    keys = np.left_shift(tails, 32, out=out, dtype=np.int64)
    return np.bitwise_or(keys, heads, out=keys)


def pair_keys(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """One integer for each edge, the same from either end."""
    return arc_keys(np.minimum(tails, heads), np.maximum(tails, heads))


def in_edge_order(tails: np.ndarray, heads: np.ndarray, directed: bool) -> bool:
    """Whether edges come in the order that `Network.edges` gives them."""
    for start in range(0, len(tails), _BLOCK):
        ends = tails[start : start + _BLOCK + 1], heads[start : start + _BLOCK + 1]
        keys = arc_keys(*ends) if directed else pair_keys(*ends)
        if (keys[1:] < keys[:-1]).any():
            return False
    return True


def first_of_each(ascending: np.ndarray) -> np.ndarray:
    first = np.ones(len(ascending), dtype=np.bool_)
    np.not_equal(ascending[1:], ascending[:-1], out=first[1:])
    return first
