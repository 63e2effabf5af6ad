"""The linear threshold model."""

from __future__ import annotations

import numpy as np

from bapr._base.checks import show
from bapr.errors import BaprError, parameter
from bapr.models.arcvalues import (
    ArcValues,
    OwnValues,
    arc_probabilities,
    network_for,
    own_values,
    term_counts,
)
from bapr.models.base import Model
from bapr.models.registry import INVERSE_DEGREE, THRESHOLD
from bapr.models.rules import independent_rule
from bapr.network import Graph, Network, inner

_ROUNDING = 5e-7  # of each share, as where it was written to six decimals
_FLOAT_ROUNDING = 1e-13


class ThresholdModel(Model, kind=THRESHOLD):
    """The linear threshold model: a node gets the message once enough of its neighbours have it.

    Each node has its own threshold, uniform on [0, 1]. It gets the message in the step after the
    influences on it, from the nodes that have the message, add up to more than that.

    Parameters
    ----------
    graph : Graph
        The network.
    influence : float, str, array_like or mapping, default "inverse-degree"
        On each arc, in any form that `CascadeModel` takes for `p`. Those into a node must add up
        to at most 1. By default they share 1 equally. The influences of a repeated edge add.

    Raises
    ------
    BaprError
        If an influence is missing or negative, or those into a node add up to more than 1.

    References
    ----------
    D. Kempe, J. Kleinberg and É. Tardos, "Maximizing the Spread of Influence through a Social
    Network", KDD 2003.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> bapr.propagation(bapr.ThresholdModel(nx.path_graph(3)), 0).probability.round(2)
    array([[1. , 0.5, 0.5]])
    """

    def __init__(self, graph: Graph, influence: ArcValues = INVERSE_DEGREE) -> None:
        network = network_for(graph, "influence", influence)
        own = own_values("influence", influence)
        shares = _within_one(network, own)
        rule = independent_rule(*inner.neighbors(network), shares)
        super().__init__(network, rule._replace(is_exclusive=True), influence=own)

    def replace(self, *, influence: ArcValues) -> ThresholdModel:
        """A model on the same network, which is not converted again, with other influences.

        Parameters
        ----------
        influence : float, str, array_like or mapping
            As for the class. To change to another edge attribute, start from a `Network`.

        Returns
        -------
        ThresholdModel
            The new model.

        Raises
        ------
        BaprError
            As the class does.

        Examples
        --------
        >>> import bapr, networkx as nx
        >>> weaker = bapr.ThresholdModel(nx.path_graph(3)).replace(influence=0.25)
        """
        return ThresholdModel(self.network, influence)


def _within_one(network: Network, values: OwnValues) -> np.ndarray:
    """The influences on the arcs, checked, and scaled down where rounding took a sum past 1."""
    influences = arc_probabilities(network, "influence", values, repeats_add=True)
    targets = inner.neighbors(network).indices
    sums = np.bincount(targets, influences, minlength=network.n_nodes)
    is_over = sums > 1 + _FLOAT_ROUNDING
    if not is_over.any():
        return influences
    terms = np.bincount(targets, term_counts(network, values), minlength=network.n_nodes)
    is_past = sums > 1 + _ROUNDING * (terms + 1)
    if is_past.any():
        worst = int((sums * is_past).argmax())
        others = int(np.count_nonzero(is_past)) - 1
        raise BaprError(
            f"the influences into node {show(network.nodes[worst])} add up to {sums[worst]:.7g}"
            f"{f', and those into {others:,} more are past 1 too' if others else ''}: they must "
            f"add up to at most 1. {_advice(network, values)}"
        )
    return influences / np.where(is_over, sums, 1.0)[targets]


def _advice(network: Network, values: OwnValues) -> str:
    scale = f"them down, or use {parameter('influence', INVERSE_DEGREE)}"
    if network.directed or isinstance(values, float):
        return f"Scale {scale}"
    return (
        "The network is undirected, so an edge's influence goes into both its ends: if its rows "
        f"are arcs, read them with {parameter('directed', True)}. Otherwise scale {scale}"
    )
