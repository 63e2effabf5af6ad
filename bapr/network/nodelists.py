"""Numbers about nodes that were given in place of nodes, and would pass for their labels."""

from collections.abc import Hashable, Mapping
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

from bapr._base.checks import own_copy, show
from bapr.errors import parameter
from bapr.network import foreign, vocabulary
from bapr.network.core import Network

_FLAGS = frozenset({0, 1})


class SeriesValues(list[Any]):
    """The values of a pandas Series, with what else it had."""

    name: Hashable
    keys: list[Hashable]  # its index
    keys_are_named: bool


class MappingKeys(list[Any]):
    """The keys of a mapping whose values are flags, of which some are off."""


_AS_THEY_ARE = (tuple, range, frozenset, SeriesValues, MappingKeys)


def own_nodes(nodes: Any) -> Any:
    """As `own_copy`, but it keeps what `doubt_about_nodes` goes by."""
    if isinstance(nodes, _AS_THEY_ARE):
        return nodes
    if type(nodes) is list:
        return nodes.copy()
    if foreign.is_series(nodes):
        values = SeriesValues(nodes.tolist())
        values.name = nodes.name
        values.keys = nodes.index.tolist()
        values.keys_are_named = nodes.index.name is not None
        return values
    if foreign.is_frame(nodes):  # a copy would hold the names of its columns
        return nodes
    if foreign.is_arrow_column(nodes):
        return nodes.to_pylist()
    if isinstance(nodes, Mapping) and _are_flags(list(nodes.values())) and not all(nodes.values()):
        return MappingKeys(nodes)
    return own_copy(nodes)


def doubt_about_nodes(network: Network, nodes: Any, name: str) -> str | None:
    """A sentence, if what `own_nodes` gave seems to hold something else than labels."""
    if isinstance(nodes, MappingKeys):
        return (
            f"{parameter(name)} is a mapping, and all its keys were taken, even those whose value "
            "is 0 or False: pass [node for node in mapping if mapping[node]], or list(mapping)"
        )
    if isinstance(nodes, SeriesValues) and _is_by_node(network, nodes):
        meant = "series.index[series != 0]" if _are_flags(nodes) else "series.index"
        return (
            f"{parameter(name)} is a Series, whose values {show(list(nodes))} were taken for "
            f"nodes, though its index {show(nodes.keys)} holds nodes: pass {meant} for those, or "
            "series.tolist() for the values"
        )
    if _is_vector(network, nodes):
        return (
            f"{parameter(name)} looks like a number for each node, but its numbers were taken for "
            "labels: for the nodes where it is not 0, pass "
            "list(itertools.compress(network.nodes, vector)); if they are labels, give each once"
        )
    return None


def doubt_about_weights(network: Network, weights: Any, name: str) -> str | None:
    """A sentence, if a Series that is taken for weights by node seems to be a column of labels."""
    if not foreign.is_series(weights):
        return None
    series = own_nodes(weights)
    if series.keys_are_named or not all(label in network for label in series):
        return None
    is_numbered = series.keys == list(range(len(series))) and len(series) < network.n_nodes
    if not _is_called_labels(series) and not (is_numbered and weights.dtype.kind in "iu"):
        return None
    return (
        f"{parameter(name)} is a Series, whose index {show(series.keys)} was taken for the nodes "
        "and its values for their weights: pass series.tolist() if the values are the nodes, or "
        "else series.to_dict()"
    )


def picked_by_mask(network: Network, nodes: Any) -> Any:
    """The labels at which a boolean Series is true, unless its index may only number its rows."""
    is_mask = isinstance(nodes, SeriesValues) and set(map(type, nodes)) == {bool}
    if not is_mask or bool in map(type, network.nodes):
        return nodes
    are_rows = not nodes.keys_are_named and all(type(key) is int for key in nodes.keys)
    if are_rows and not _is_by_node(network, nodes):
        return nodes
    return list(compress(nodes.keys, nodes))


def advice_on_mask(mask: Any) -> str:
    """The expression for the nodes that it picks."""
    if isinstance(mask, SeriesValues):
        return "it by node, as frame.set_index(node_column)[column] == value"
    return "itertools.compress(network.nodes, mask)"


def _are_numbers(values: Any) -> bool:
    return all(issubclass(kind, Real | np.bool_) for kind in set(map(type, values)))


def _are_flags(values: list[Any]) -> bool:
    return _are_numbers(values) and _FLAGS.issuperset(values)


def _is_vector(network: Network, nodes: Any) -> bool:
    """As many labels as there are nodes would be all the nodes, each once."""
    if not isinstance(nodes, list | tuple) or len(nodes) != network.n_nodes:
        return False
    if isinstance(nodes, SeriesValues) and _is_called_labels(nodes):
        return False
    return _are_numbers(nodes) and len(set(nodes)) < len(nodes)


def _is_called_labels(series: SeriesValues) -> bool:
    return isinstance(series.name, str) and vocabulary.names_nodes(series.name)


def _is_by_node(network: Network, series: SeriesValues) -> bool:
    """Whether the index holds the nodes, and the values only say something about them.

    Row numbers are nodes too in a network of integers, so a column of labels has such an index.
    """
    if series == series.keys or not _are_numbers(series):
        return False
    if not all(key in network for key in series.keys):
        return False
    if series.keys_are_named or not all(isinstance(key, int) for key in series.keys):
        return True
    if _is_called_labels(series) or len(set(series.keys)) < len(series):  # as after a concat
        return False
    is_named = series.name is not None  # a frame without a header numbers its columns
    is_measure = isinstance(series.name, str) and vocabulary.describes(series.name)
    if is_measure or _are_degrees(network, series):
        return True
    if series.keys == list(range(len(series))):  # as any new Series has them
        return False
    is_ranked = len(series) > 1 and series == sorted(series, reverse=True)
    return is_ranked or not is_named


def _are_degrees(network: Network, series: SeriesValues) -> bool:
    indptr = network._indptr
    positions = np.array([network.index(key) for key in series.keys])
    return bool(series == (indptr[positions + 1] - indptr[positions]).tolist())
