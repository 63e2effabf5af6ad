"""The independent cascade."""

from __future__ import annotations

from typing import Any

from bapr.models.arcvalues import ArcValues, arc_probabilities, network_for, own_values
from bapr.models.base import Model
from bapr.models.registry import CASCADE
from bapr.models.rules import independent_rule
from bapr.network import Graph, inner


class CascadeModel(Model, kind=CASCADE):
    """The independent cascade: each arc passes the message on with a probability of its own.

    The two directions of an undirected edge are drawn independently.

    Parameters
    ----------
    graph : Graph
        The network.
    p : float, str, mapping or array_like
        One number, for which a repeated edge counts once; the name of an edge attribute, whose
        values on a repeated edge unite as independent chances; a mapping or a pandas Series from
        each pair (u, v) to its number; an array with a number for each of ``network.edges``; or
        "inverse-degree": 1 / the number of other nodes with an arc to the target, which is also
        called the weighted cascade. By pair, the two directions of an undirected edge may differ,
        and one that is given alone serves for both.

    Raises
    ------
    BaprError
        If a probability is missing or outside [0, 1], or a pair is no edge.

    Warns
    -----
    BaprWarning
        If `p` is an array, and the edges were given in another order than ``network.edges``.

    References
    ----------
    D. Kempe, J. Kleinberg and É. Tardos, "Maximizing the Spread of Influence through a Social
    Network", KDD 2003.

    Examples
    --------
    >>> import bapr
    >>> bapr.CascadeModel(bapr.Network.from_edges([(0, 1), (1, 2)]), 0.1)
    <CascadeModel with p = 0.1 on <Network: 3 nodes, 2 edges, undirected>>
    """

    def __init__(self, graph: Graph, p: ArcValues) -> None:
        network = network_for(graph, "p", p)
        own = own_values("p", p)
        rule = independent_rule(*inner.neighbors(network), arc_probabilities(network, "p", own))
        super().__init__(network, rule, p=own)

    def replace(self, *, p: ArcValues) -> CascadeModel:
        """A model on the same network, which is not converted again, with another `p`.

        Parameters
        ----------
        p : float, str, mapping or array_like
            As for the class. To change to another edge attribute, start from a `Network`.

        Returns
        -------
        CascadeModel
            The new model.

        Raises
        ------
        BaprError
            As the class does.

        Examples
        --------
        >>> import bapr, networkx as nx
        >>> bapr.CascadeModel(nx.path_graph(3), 0.5).replace(p="inverse-degree")
        <CascadeModel with p = 'inverse-degree' on <Network: 3 nodes, 2 edges, undirected>>
        """
        return CascadeModel(self.network, p)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_p_shown" in state:  # the early 0.1.0 kept only a short repr of p
            shown = state.pop("_p_shown")
            try:
                state["_options"] = {"p": float(shown)}
            except ValueError:
                state["_options"] = {"p": shown.strip("'")}
        super().__setstate__(state)
