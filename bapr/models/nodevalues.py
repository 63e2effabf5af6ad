"""The forms in which a caller gives a number for each node."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bapr._base.checks import first_outside, own_copy, real_array, show
from bapr.errors import BaprError, parameter, warn
from bapr.network import Network, foreign, inner


def own_numbers(values: Any) -> Any:
    """A copy that can be read many times, whatever the caller does with them later."""
    if foreign.is_series(values) or isinstance(values, np.ndarray):
        return values.copy()
    if foreign.is_frame(values):  # which is refused by name, where it is used
        return values
    return dict(values.items()) if hasattr(values, "items") else own_copy(values)


def node_values(
    network: Network, name: str, values: Any, left_out: float | None = None
) -> np.ndarray:
    """A new array in node order, from a mapping or from numbers in that order.

    A mapping must have every node, unless one that it leaves out is to get a number.
    """
    if not hasattr(values, "items"):
        return _in_node_order(network, name, values)
    positions, numbers = by_position(network, name, values)
    if left_out is None and len(positions) < network.n_nodes:
        missing = np.delete(np.arange(network.n_nodes), positions)[0]
        raise BaprError(f"{parameter(name)} has no value for node {show(network.nodes[missing])}")
    array = np.full(network.n_nodes, left_out or 0.0)
    array[positions] = numbers
    return array


def amounts(network: Network, name: str, values: Any) -> np.ndarray:
    """Those that are finite and not negative. A node that is left out gets 0."""
    array = node_values(network, name, values, left_out=0.0)
    if (bad := first_outside(array)) is not None:
        raise not_an_amount(name, f"node {show(network.nodes[bad])}", array[bad])
    return array


def not_an_amount(name: str, owner: str, number: float) -> BaprError:
    found = "no number" if np.isnan(number) else f"{number:g}"
    return BaprError(
        f"{parameter(name)} has {found} for {owner}: it must be finite and not negative"
    )


def by_position(network: Network, name: str, values: Any) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of a mapping or a Series, and their numbers."""
    positions, numbers = keys_and_items(network, name, values)
    array = _as_numbers(name, numbers)
    if array.shape != positions.shape:
        raise BaprError(f"{parameter(name)} must hold one number for each node, not {show(values)}")
    return positions, array


def keys_and_items(network: Network, name: str, given: Any) -> tuple[np.ndarray, Any]:
    """The same with whatever it holds. What a Series lacks is NaN."""
    if foreign.is_frame(given):
        raise BaprError(
            f"{parameter(name)} is a data frame: pass one of its columns, as "
            "frame.set_index(node_column)[column]"
        )
    if foreign.is_series(given):
        _check_index(name, given, network.n_nodes)
        items = given.to_numpy(object, na_value=np.nan) if given.hasnans else given.to_numpy()
        return inner.look_up(network, given.index.tolist(), name), items
    mapping = given if isinstance(given, Mapping) else dict(given.items())
    return inner.look_up(network, list(mapping), name), list(mapping.values())


def _in_node_order(network: Network, name: str, values: Any) -> np.ndarray:
    array = _as_numbers(name, values)
    if array.shape != (network.n_nodes,):
        raise BaprError(
            f"{parameter(name)} must hold one number for each of the {network.n_nodes:,} nodes, "
            f"but its shape is {array.shape}"
        )
    return array


def _as_numbers(name: str, values: Any) -> np.ndarray:
    if getattr(values, "dtype", None) == np.float32:  # its 0.7 is 0.699999988 in more digits
        values = values.astype(str).astype(np.float64)
    return real_array(parameter(name), values)


def _check_index(name: str, series: Any, n_nodes: int) -> None:
    """A frame's column has a name, and an index that only numbers its rows has none.

    Where some rows were filtered out, those numbers are no longer a range.
    """
    if not series.index.is_unique:
        repeated = series.index[series.index.duplicated()].tolist()[0]
        raise BaprError(f"{parameter(name)} has node {show(repeated)} more than once")
    if series.name is None or series.index.name is not None:
        return
    is_filtered = series.index.dtype.kind == "i" and len(series) < n_nodes
    if (type(series.index).__name__ == "RangeIndex" or is_filtered) and series.nunique() > 1:
        warn(
            f"{parameter(name)} is a Series, whose row numbers were taken for nodes: give it by "
            f"node, as frame.set_index(node_column)[{show(series.name)}], or in the order of "
            "network.nodes, with .to_numpy()"
        )
