"""The forms in which a model takes a probability for each arc."""

from collections.abc import Mapping, Sequence
from typing import Any, SupportsFloat, TypeAlias

import numpy as np

from bapr._base.checks import real_array, real_number, show
from bapr._base.frozen import freeze
from bapr._base.hints import Series
from bapr.errors import BaprError, bad_value, warn
from bapr.models.pairvalues import PairValues, pair_values, spread
from bapr.models.registry import INVERSE_DEGREE
from bapr.network import Graph, Network, as_network, inner
from bapr.network.foreign import is_networkx

ArcValues: TypeAlias = (
    SupportsFloat | str | Mapping[Any, float] | Series | Sequence[float] | np.ndarray
)
"""One number, an edge attribute's name, numbers by pair or in edge order, or "inverse-degree"."""
OwnValues: TypeAlias = float | str | PairValues | np.ndarray


_BY_PAIR = (
    "give the values by pair, as {(u, v): value} or frame.set_index([source, target])[column]"
)


def network_for(graph: Graph, name: str, values: Any) -> Network:
    """The graph as a Network, with the attribute that the values name.

    networkx forgets the order of the rows that a graph was made from, so with it a column of a
    table gets a warning even where no second order shows.
    """
    names_attribute = isinstance(values, str) and values != INVERSE_DEGREE
    network = as_network(graph, values if names_attribute else None)
    is_unseen = _is_column(values) and is_networkx(graph) and not inner.is_reordered(network)
    if is_unseen and len(values) == network.n_edges and (values != values[:1]).any():
        warn(
            f"{name} is an array, so it follows graph.edges, which is seldom the order of the rows "
            f"that the graph was made from: {_BY_PAIR}. If the array does follow graph.edges, pass "
            "dict(zip(graph.edges, values))"
        )
    return network


def _is_column(values: Any) -> bool:
    """pandas gives a view of a block of columns, or a read-only view."""
    if not isinstance(values, np.ndarray) or values.ndim != 1 or values.base is None:
        return False
    return getattr(values.base, "ndim", 1) == 2 or not values.flags.writeable


def own_values(name: str, values: Any) -> OwnValues:
    """The values in a form that later edits by the caller do not reach."""
    if isinstance(values, str | PairValues):
        return values
    if hasattr(values, "items"):
        return pair_values(name, values)
    if isinstance(values, list | tuple) or getattr(values, "ndim", 0) > 0:
        return freeze(real_array(name, values))
    if not 0 <= (number := real_number(name, values)) <= 1:
        raise bad_value(name, "be within [0, 1]", show(values))
    return number


def arc_probabilities(
    network: Network, name: str, values: OwnValues, *, repeats_add: bool = False
) -> np.ndarray:
    """From what `own_values` gave, the probability on each arc that is not a self-loop.

    Those of a repeated edge unite as independent chances, unless they are to add.
    """
    targets = inner.neighbors(network).indices
    if isinstance(values, np.ndarray):
        if values.shape != (network.n_edges,):
            raise BaprError(
                f"{name} must hold one number for each of the {network.n_edges:,} edges, "
                f"but its shape is {values.shape}; {_BY_PAIR}"
            )
        on_arcs = inner.onto_arcs(
            network, *inner.edge_ends(network), values, name, probability=not repeats_add
        )
        _check_order(network, name, values)
    elif isinstance(values, PairValues):
        on_arcs = spread(network, name, values, probability=not repeats_add)
    elif not isinstance(values, str):
        return np.full(len(targets), values)
    elif values == INVERSE_DEGREE:
        return 1.0 / np.bincount(targets)[targets]
    else:
        on_arcs = inner.arc_values(network, values, probability=not repeats_add)
    return _without_loops(network, on_arcs)


def term_counts(network: Network, values: OwnValues) -> np.ndarray:
    """How many of the values add up on each arc that is not a self-loop."""
    if isinstance(values, PairValues):
        ones = PairValues(values.pairs, np.ones(len(values.pairs)))
        return _without_loops(network, spread(network, "the count", ones, probability=False))
    if isinstance(values, str) and values != INVERSE_DEGREE:
        return _without_loops(network, inner.record_counts(network))
    return np.ones(len(inner.neighbors(network).indices))


def _without_loops(network: Network, on_arcs: np.ndarray) -> np.ndarray:
    arcs = inner.arcs(network)
    return on_arcs[arcs.tails() != arcs.indices] if inner.loop_count(network) else on_arcs


def _check_order(network: Network, name: str, values: np.ndarray) -> None:
    """An array does not show which order it follows, so warn wherever there are two."""
    if inner.is_reordered(network) and (values != values[0]).any():
        warn(
            f"{name} is an array, so it follows network.edges, which is not the order in which the "
            f"edges were given: {_BY_PAIR}. If the array does follow network.edges, pass "
            "dict(zip(network.edges, values))"
        )
