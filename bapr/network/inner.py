"""What the rest of bapr may know of a Network. Here a node is its position in `network.nodes`."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from bapr._base.checks import first_outside, show
from bapr._base.frozen import assemble
from bapr.errors import BaprError, parameter, template_of, warn
from bapr.network import conversions, foreign
from bapr.network.core import Network
from bapr.network.labels import Labels
from bapr.network.nodelists import advice_on_mask, doubt_about_nodes, own_nodes, picked_by_mask
from bapr.network.numbering import arc_keys, first_of_each
from bapr.network.rows import Rows

_TRUTHS = frozenset({bool, np.bool_})


def from_records(
    labels: Labels,
    tails: np.ndarray,
    heads: np.ndarray,
    directed: bool,
    attributes: Mapping[Any, np.ndarray],
    texts: Mapping[Any, str],
) -> Network:
    """From distinct labels and edge records that hold positions in them. Repeats may occur.

    `texts` has a sample of each attribute that was left out because it is text.
    """
    made = conversions.of_records(labels, tails, heads, directed, attributes)
    return assemble(Network, **made, _texts=dict(texts))


def arcs(network: Network) -> Rows:
    """All arcs. An undirected edge is two, and a self-loop one."""
    return network._arcs


def neighbors(network: Network) -> Rows:
    """The arcs along which a message can pass: all but the self-loops."""
    return Rows(*network._neighbors)


def edge_ends(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each of `network.edges`."""
    return network._edge_ends()


def is_reordered(network: Network) -> bool:
    """Whether its edges were given in another order than that of `network.edges`."""
    return network._reordered


def loop_count(network: Network) -> int:
    return network._n_loops


def size(network: Network) -> int:
    """Nodes and arcs together, as a measure of memory."""
    return len(network._indptr) + len(network._indices)


def attribute_names(network: Network) -> list[Hashable]:
    return list(network._attributes)


def locate(network: Network, nodes: Any, name: str, *, allow_empty: bool = False) -> np.ndarray:
    """The positions of one node or several. A tuple that is itself a label is one node."""
    return np.array(positions(network, nodes, name, allow_empty=allow_empty), dtype=np.int64)


def positions(network: Network, nodes: Any, name: str, *, allow_empty: bool = False) -> list[int]:
    """The same as a list. Numbers about nodes get a warning where they would pass for labels."""
    if isinstance(nodes, np.ndarray):
        nodes = nodes.tolist()
    if type(nodes) is not list:
        is_one = (
            nodes in network or isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable)
        )
        if is_one:
            nodes = [nodes]
        elif type(nodes) is not tuple:
            return _checked_positions(network, own_nodes(nodes), name, allow_empty)
    # Fewer labels than nodes are no vector with a number for each.
    if 0 < len(nodes) < len(network._indptr) - 1 and _TRUTHS.isdisjoint(map(type, nodes)):
        try:
            return list(map(network._positions.__getitem__, nodes))
        except (KeyError, TypeError):
            pass  # the slower way names the node
    return _checked_positions(network, nodes, name, allow_empty)


def _checked_positions(network: Network, nodes: Any, name: str, allow_empty: bool) -> list[int]:
    if foreign.is_frame(nodes[0] if type(nodes) is list and len(nodes) == 1 else nodes):
        raise BaprError(
            f"{parameter(name)} is a data frame, but must hold nodes: pass one of its columns, as "
            "frame[column]"
        )
    nodes = picked_by_mask(network, nodes)
    doubt = doubt_about_nodes(network, nodes, name)
    try:
        found = _look_up(network, nodes, name)
    except BaprError as error:
        if doubt is None:
            raise
        if _TRUTHS.issuperset(map(type, nodes)):
            raise _mask_error(nodes, name, nodes[0]) from None
        raise BaprError(f"{template_of(error)}; {doubt}") from None
    if doubt is not None:
        warn(doubt)
    if not found and not allow_empty:
        raise BaprError(f"{parameter(name)} is empty: give at least one node")
    return found


def _mask_error(mask: Any, name: str, flag: object) -> BaprError:
    return BaprError(
        f"{parameter(name)} holds {flag}, but must hold nodes, not a mask: pass "
        f"{advice_on_mask(mask)}"
    )


def _look_up(network: Network, nodes: Any, name: str) -> list[int]:
    if isinstance(nodes, list) and _TRUTHS.isdisjoint(map(type, nodes)):
        with suppress(KeyError, TypeError):  # the loop below names the node
            return list(map(network._positions.__getitem__, nodes))
    found = []
    for node in nodes:
        found.append(network.index(node))
        if type(node) in _TRUTHS and type(network.nodes[found[-1]]) not in _TRUTHS:
            raise _mask_error(nodes, name, node)  # True == 1, so it would pass for that
    if isinstance(nodes, set | frozenset):
        found.sort()  # a set's order differs from one process to the next
    return found


def look_up(network: Network, labels: list[Any], name: str) -> np.ndarray:
    """The positions of what is known to be labels, such as the keys of a mapping."""
    try:
        return np.array(_look_up(network, labels, name), dtype=np.int64)
    except BaprError as error:
        raise BaprError(f"{parameter(name)}: {template_of(error)}") from None


def labels_at(network: Network, positions: np.ndarray) -> tuple[Hashable, ...]:
    return tuple(map(network.nodes.__getitem__, positions.tolist()))


def arc_values(network: Network, name: Hashable, *, probability: bool = False) -> np.ndarray:
    """An attribute on each arc. Repeats add as weights, or unite as probabilities."""
    if not len(network._indices):
        return np.zeros(0)
    if isinstance(name, Hashable) and name in network._texts:
        raise BaprError(
            f"the attribute {show(name)} holds text, such as {show(network._texts[name])}: "
            "convert it to numbers"
        )
    if not isinstance(name, Hashable) or name not in network._attributes:
        if network._abridged:
            raise BaprError(
                f"the attribute {show(name)} was not kept: a model takes from a networkx graph "
                "only the one that it uses, so build it on Network.from_networkx(graph)"
            )
        known = ", ".join(map(show, network._attributes)) or "none"
        raise BaprError(
            f"the edges have no numeric attribute {show(name)} (those they have: {known})"
        )
    return onto_arcs(network, *network._records, network._attributes[name], show(name), probability)


def record_counts(network: Network) -> np.ndarray:
    """How many values of an attribute `arc_values` merges on each arc."""
    tails, heads = network._records
    return onto_arcs(network, tails, heads, np.ones(len(tails)), "the count", probability=False)


def onto_arcs(
    network: Network,
    tails: np.ndarray,
    heads: np.ndarray,
    values: np.ndarray,
    name: str,
    probability: bool,
    *,
    one_way: bool = False,
) -> np.ndarray:
    """Check one value for each edge record, and merge them into one for each arc.

    With `one_way`, each record is one arc even in an undirected network.
    """
    bad = first_outside(values, 1.0) if probability else first_outside(values)
    if bad is not None:
        edge = f"({show(network.nodes[tails[bad]])}, {show(network.nodes[heads[bad]])})"
        found = "missing or NaN" if np.isnan(values[bad]) else values[bad]
        wanted = "within [0, 1]" if probability else "finite and not negative"
        raise BaprError(f"{name} of edge {edge} is {found}: it must be a number, {wanted}")
    keys = arc_keys(tails, heads)
    if not network.directed and not one_way:
        mirrored = tails != heads
        keys = np.append(keys, arc_keys(heads, tails)[mirrored])
        values = np.append(values, values[mirrored])
    if len(keys) == len(network._indices):
        return values[keys.argsort()]
    # Sorting repeats by value keeps the rounding the same for any order of the input.
    order = np.lexsort((values, keys))
    values = values[order]
    starts = np.flatnonzero(first_of_each(keys[order]))
    with np.errstate(divide="ignore", over="ignore"):
        if not probability:
            return np.add.reduceat(values, starts)
        united = -np.expm1(np.add.reduceat(np.log1p(-values), starts))
    return np.where(np.diff(starts, append=len(values)) == 1, values[starts], united)
