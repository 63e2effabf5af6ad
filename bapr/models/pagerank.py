"""The paper's model."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import first_outside, show
from bapr._base.frozen import freeze
from bapr._base.hints import NodeValues, Preference
from bapr.errors import BaprError
from bapr.kernels.rule import share_scores
from bapr.models.base import UNCHANGED, Model, Unchanged, store_of
from bapr.models.centrality import (
    check_damping,
    neighbor_sums,
    pagerank,
    preferred_nodes,
    weights_by_node,
)
from bapr.models.nodevalues import node_values
from bapr.models.registry import PAGERANK
from bapr.models.rules import make_rule
from bapr.models.states import StateTable, state_table
from bapr.models.store import Store, kept
from bapr.network import Graph, Network, as_network, inner


class PageRankModel(Model, kind=PAGERANK):
    """The paper's model: a node passes to a set of neighbours in proportion to their scores.

    With w the scores, a non-empty set S of neighbours has weight ``sum(w[j] for j in S)``, and the
    empty set has half of the least w among the neighbours.

    Parameters
    ----------
    graph : Graph
        The network.
    damping : float, default 0.85
        PageRank's damping, within [0, 1).
    personalization : mapping or list of nodes, optional
        A weight for some nodes, or the nodes that PageRank prefers equally.
    weight : hashable, optional
        The edge attribute that weights PageRank. By default all arcs are equal.
    scores : mapping or array_like, optional
        Numbers of your own in the place of PageRank: one for every node, by label or in node order.

    Attributes
    ----------
    scores : numpy.ndarray
        Each node's score, the paper's PR.
    max_state_scores : numpy.ndarray
        The sum of the scores of each node's neighbours, the paper's PR_max.

    Raises
    ------
    BaprError
        If a score or a weight is missing, negative or not finite, or if both `scores` and
        `personalization` are given.
    ConvergenceError
        If PageRank does not settle.

    References
    ----------
    W.-C. Yeh, W. Zhu, C.-L. Huang, T.-Y. Hsu, Z. Liu and S.-Y. Tan, "A New BAT and PageRank
    Algorithm for Propagation Probability in Social Networks", Applied Sciences 12(14), 6858, 2022.
    https://doi.org/10.3390/app12146858

    Examples
    --------
    >>> import bapr
    >>> network = bapr.Network.from_edges([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])
    >>> bapr.PageRankModel(network).scores.round(4)
    array([0.2048, 0.2952, 0.2952, 0.2048])
    """

    scores: np.ndarray
    max_state_scores: np.ndarray

    def __init__(
        self,
        graph: Graph,
        *,
        damping: float = 0.85,
        personalization: Preference | None = None,
        weight: Hashable | None = None,
        scores: NodeValues | None = None,
    ) -> None:
        network = as_network(graph, weight)
        options: dict[str, Any] = {
            "personalization": _own_preference(network, personalization),
            "damping": check_damping(damping),
            "weight": weight,
        }
        if scores is None:
            values = pagerank(network, **options)
        elif personalization is not None:
            raise BaprError("give scores or personalization, not both: scores replace PageRank")
        else:
            values = _checked_scores(network, scores)
        options["scores"] = None if scores is None else values
        self.__dict__.update(network=network, scores=freeze(values), _options=options)

        indptr, indices = inner.neighbors(network)
        anchor = np.empty(len(indices))
        silence, free, total = np.empty((3, network.n_nodes))
        if share_scores(indptr, indices, values, anchor, silence, free, total):
            # Where all neighbours score 0, what plain PageRank fills in here is left standing.
            for each in (self._plain_scores, values):
                share_scores(indptr, indices, each, anchor, silence, free, total)
        rule = make_rule(indptr, indices, np.full(len(indices), 0.5), anchor, silence, free)
        self.__dict__.update(_rule=rule, max_state_scores=freeze(total))

    @cached_property
    def _plain_scores(self) -> np.ndarray:
        options = self._options
        return freeze(pagerank(self.network, damping=options["damping"], weight=options["weight"]))

    def states(self, node: Hashable) -> StateTable:
        """The weight and probability of each of a node's 2^degree states.

        Parameters
        ----------
        node : hashable
            The node's label.

        Returns
        -------
        StateTable
            Indexed by bitmask.

        Raises
        ------
        BaprError
            If the node is not in the network.
        TooLargeError
            If it has more than 24 neighbours.

        Examples
        --------
        >>> import bapr
        >>> model = bapr.PageRankModel(bapr.Network.from_edges([(0, 1), (0, 2)]))
        >>> model.states(0).probability.round(4)
        array([0.1111, 0.2222, 0.2222, 0.4444])
        """
        position = self.network.index(node)
        indptr, indices = inner.neighbors(self.network)
        neighbors = indices[indptr[position] : indptr[position + 1]]
        scores = self.scores[neighbors]
        if len(neighbors) and not scores.any():
            scores = self._plain_scores[neighbors]
        return state_table(node, inner.labels_at(self.network, neighbors), scores)

    def replace(
        self,
        *,
        damping: float | Unchanged = UNCHANGED,
        personalization: Preference | Unchanged | None = UNCHANGED,
        weight: Hashable | Unchanged | None = UNCHANGED,
        scores: NodeValues | None = None,
    ) -> PageRankModel:
        """A model on the same network, which is not converted again, with other options.

        Parameters
        ----------
        damping, personalization, weight : optional
            As for the class. Those that are left out stay as they are. To change to another edge
            attribute, start from a `Network`.
        scores : mapping or array_like, optional
            As for the class. Without it, PageRank is computed anew.

        Returns
        -------
        PageRankModel
            The new model.

        Raises
        ------
        BaprError
            As the class does.

        Examples
        --------
        >>> import bapr, networkx as nx
        >>> bapr.PageRankModel(nx.path_graph(3)).replace(damping=0).scores.round(4)
        array([0.3333, 0.3333, 0.3333])
        """
        options = {**self._options, "scores": scores}
        if scores is not None:
            options["personalization"] = None
        changes = {"damping": damping, "personalization": personalization, "weight": weight}
        options.update(change for change in changes.items() if change[1] is not UNCHANGED)
        return PageRankModel(self.network, **options)

    def __setstate__(self, state: dict[str, Any]) -> None:
        options = state["_options"]
        if "scores" not in options:  # the early 0.1.0 did not note whether the scores were given
            are_pagerank = np.allclose(
                state["scores"], pagerank(state["network"], **options), 1e-9, 0
            )
            options["scores"] = None if are_pagerank else state["scores"]
        super().__setstate__(state)


def as_model(model: Model | Graph) -> Model:
    """A bare graph means the paper's model."""
    return model if isinstance(model, Model) else PageRankModel(model)


class NodeScores(NamedTuple):
    """As the attributes of a PageRankModel."""

    scores: np.ndarray
    max_state_scores: np.ndarray


def scored(model: Model, tol: float | None = None) -> NodeScores:
    """The PageRank and PR_max that describe the model's nodes, to at least pagerank()'s `tol`."""
    if isinstance(model, PageRankModel):
        return NodeScores(model.scores, model.max_state_scores)
    return _default_scores(store_of(model), model.network, tol)


@kept
def _default_scores(_: Store, network: Network, tol: float | None) -> NodeScores:
    scores = freeze(pagerank(network) if tol is None else pagerank(network, tol=tol))
    return NodeScores(scores, freeze(neighbor_sums(network, scores)))


def _own_preference(network: Network, personalization: Any) -> Any:
    """A copy, so that later edits do not reach the model."""
    if personalization is None:
        return None
    if hasattr(personalization, "items"):
        return weights_by_node(network, personalization)
    return list(inner.labels_at(network, preferred_nodes(network, personalization)))


def _checked_scores(network: Network, scores: Any) -> np.ndarray:
    array = node_values(network, "scores", scores)
    if (bad := first_outside(array)) is not None:
        raise BaprError(
            f"the score of node {show(network.nodes[bad])} is {array[bad]}: "
            "it must be finite and not negative"
        )
    return array
