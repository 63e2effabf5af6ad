"""Who counts toward the reach, and for how much: the caller's audience and values, checked."""

from typing import Any, NamedTuple

import numpy as np

from bapr.analysis.units import Units, units_of_audience, units_of_values
from bapr.models.base import Model, store_of
from bapr.models.nodevalues import amounts
from bapr.models.wording import checksum
from bapr.network import Network, foreign, inner

_IMMUTABLE = type(None), int, str, tuple, range, frozenset
_COMPARABLE = list, set, dict, np.ndarray


class Counting(NamedTuple):
    units: Units
    stated: dict[str, Any]  # in the Question


def what_counts(model: Model, audience: Any, values: Any) -> Counting:
    """A script's loop gives the same again and again, and comparing is quicker than reading."""
    if audience is None and values is None:
        return Counting(Units(model.network.n_nodes), {})
    store = store_of(model)
    last = store.last_counting
    if last is not None and _is_same(last[0], audience) and _is_same(last[1], values):
        return last[2]
    found = _read(model.network, audience, values)
    if _can_be_kept(audience) and _can_be_kept(values):
        store.last_counting = _copy(audience), _copy(values), found
    return found


def _read(network: Network, audience: Any, values: Any) -> Counting:
    stated: dict[str, Any] = {}
    is_member = np.full(network.n_nodes, audience is None)
    if audience is not None:
        is_member[inner.locate(network, audience, "audience")] = True
        stated["audience"] = inner.labels_at(network, np.flatnonzero(is_member))
    if values is None:
        units = units_of_audience(is_member)
    else:
        counted = amounts(network, "values", values) * is_member
        units = units_of_values(counted)
        stated["values"] = checksum(counted.tobytes())
    return Counting(units, {**stated, "total": float(units.scaled(units.total))})


def _can_be_kept(given: Any) -> bool:
    """A Series by row number gets a warning, which each call should have."""
    if foreign.is_series(given):
        return given.index.name is not None
    return type(given) in (*_IMMUTABLE, *_COMPARABLE)


def _copy(given: Any) -> Any:
    return given if type(given) in _IMMUTABLE else given.copy()


def _is_same(kept: Any, given: Any) -> bool:
    if type(kept) is not type(given):
        return False
    if isinstance(kept, np.ndarray):
        return kept.dtype == given.dtype and np.array_equal(kept, given)
    if foreign.is_series(kept):
        return _can_be_kept(given) and kept.equals(given)
    if isinstance(kept, list | tuple) and kept and given and type(kept[0]) is not type(given[0]):
        return False  # a mask equals a list of the nodes 0 and 1
    try:
        return bool(kept == given)
    except (TypeError, ValueError):  # it holds what is neither a label nor a number
        return False
