"""The two models of spread. Each compiles to a Rule, and the methods see nothing else."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bapr.centrality import check_damping, pagerank, preferred_nodes
from bapr.checks import first_outside, real_array, real_number, show
from bapr.errors import BaprError
from bapr.frozen import Frozen, freeze
from bapr.kernels.rule import Rule, share_scores
from bapr.network import Graph, Network, as_network
from bapr.rules import keep_arcs, make_rule
from bapr.states import StateTable, state_table

INVERSE_DEGREE = "inverse-degree"


class Model(Frozen):
    """What both models have."""

    network: Network
    _rule: Rule

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({**state, "_rule": make_rule(*state["_rule"])})


class PageRankModel(Model):
    """The paper's model: a node passes to a set of neighbours in proportion to their scores.

    With w the scores, a non-empty set S of neighbours has weight sum(w[j] for j in S), and the
    empty set has half of the least w among the neighbours.

    `damping`, `personalization` and `weight` are those of `pagerank`. `scores` replaces PageRank
    with numbers of your own: a mapping of every node to its score, or an array in node order.

    >>> model = PageRankModel(Network.from_edges([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]))
    >>> model.states(0).probability.round(4)
    array([0.1111, 0.2222, 0.2222, 0.4444])
    """

    scores: np.ndarray
    """Each node's score, the paper's PR."""
    max_state_scores: np.ndarray
    """The sum of the scores of each node's neighbours, the paper's PR_max."""
    _options: dict[str, Any]

    def __init__(
        self,
        graph: Graph,
        *,
        damping: float = 0.85,
        personalization: Any = None,
        weight: Hashable | None = None,
        scores: Any = None,
    ) -> None:
        network = as_network(graph, weight)
        if hasattr(personalization, "items"):  # copied, so that later edits do not reach us
            personalization = dict(personalization.items())
        elif personalization is not None:
            personalization = list(network._labels_at(preferred_nodes(network, personalization)))
        options = {
            "damping": check_damping(damping),
            "personalization": personalization,
            "weight": weight,
        }
        if scores is None:
            scores = pagerank(network, **options)
        elif personalization is not None:
            raise BaprError("give scores or personalization, not both: scores replace PageRank")
        else:
            scores = _checked_scores(network, scores)
        self.__dict__.update(network=network, scores=freeze(scores), _options=options)

        indptr, indices = network._neighbors
        anchor, (silence, free, total) = np.empty(len(indices)), np.empty((3, network.n_nodes))
        if share_scores(indptr, indices, scores, anchor, silence, free, total):
            # Where all neighbours score 0, what plain PageRank fills in here is left standing.
            for each in (self._plain_scores, scores):
                share_scores(indptr, indices, each, anchor, silence, free, total)
        rule = make_rule(indptr, indices, np.full(len(indices), 0.5), anchor, silence, free)
        self.__dict__.update(_rule=rule, max_state_scores=freeze(total))

    @cached_property
    def _plain_scores(self) -> np.ndarray:
        return freeze(pagerank(self.network, **{**self._options, "personalization": None}))

    def states(self, node: Hashable) -> StateTable:
        """The weight and probability of each of the node's 2^degree states, indexed by bitmask."""
        position = self.network.index(node)
        indptr, indices = self.network._neighbors
        neighbors = indices[indptr[position] : indptr[position + 1]]
        scores = self.scores[neighbors]
        if len(neighbors) and not scores.any():
            scores = self._plain_scores[neighbors]
        return state_table(node, self.network._labels_at(neighbors), scores)

    def replace(self, **changes: Any) -> PageRankModel:
        """A model on this network with other `scores`, `damping`, `personalization` or `weight`.

        Without `scores`, PageRank is computed anew, from the options kept and those changed.
        """
        kept = dict(self._options)
        if changes.get("scores") is not None:
            kept["personalization"] = None
        return PageRankModel(self.network, **{**kept, **changes})

    def __repr__(self) -> str:
        return f"<PageRankModel on {self.network!r}>"


class CascadeModel(Model):
    """The independent cascade: each arc passes the message on with a probability of its own.

    `p` is one number, the name of an edge attribute, an array with a number for each of
    `network.edges`, or "inverse-degree": 1 / the number of other nodes with an arc to the target.
    The two directions of an undirected edge are drawn independently.

    >>> CascadeModel(Network.from_edges([(0, 1), (1, 2)]), 0.1)
    <CascadeModel with p = 0.1 on <Network: 3 nodes, 2 edges, undirected>>
    """

    _p_shown: str

    def __init__(self, graph: Graph, p: Any) -> None:
        network = as_network(graph, p if isinstance(p, str) and p != INVERSE_DEGREE else None)
        indptr, indices = network._neighbors
        chance, n = _arc_chances(network, p), network.n_nodes
        rule = make_rule(indptr, indices, chance, np.zeros(len(indices)), np.zeros(n), np.ones(n))
        self.__dict__.update(network=network, _rule=keep_arcs(rule, chance > 0), _p_shown=show(p))

    def replace(self, *, p: Any) -> CascadeModel:
        """A model on the same network with another `p`."""
        return CascadeModel(self.network, p)

    def __repr__(self) -> str:
        return f"<CascadeModel with p = {self._p_shown} on {self.network!r}>"


def as_model(model: Model | Graph) -> Model:
    """A bare graph means the paper's model."""
    return model if isinstance(model, Model) else PageRankModel(model)


def _checked_scores(network: Network, scores: Any) -> np.ndarray:
    if isinstance(scores, Mapping) or hasattr(scores, "items"):
        given = {network.index(node): score for node, score in scores.items()}
        for position, node in enumerate(network.nodes):
            if position not in given:
                raise BaprError(f"scores has no value for node {show(node)}")
        scores = [given[position] for position in range(network.n_nodes)]
    array = real_array("scores", scores)
    if array.shape != (network.n_nodes,):
        raise BaprError(
            f"scores must hold one number for each of the {network.n_nodes:,} nodes, "
            f"but its shape is {array.shape}"
        )
    if (bad := first_outside(array)) is not None:
        raise BaprError(
            f"the score of node {show(network.nodes[bad])} is {array[bad]}: "
            "it must be finite and not negative"
        )
    return array


def _arc_chances(network: Network, p: Any) -> np.ndarray:
    """The probability on each arc that is not a self-loop."""
    indices = network._neighbors[1]
    if isinstance(p, str):
        if p == INVERSE_DEGREE:
            return 1.0 / np.bincount(indices)[indices]
        chances = network._arc_values(p, probability=True)
    elif hasattr(p, "items"):  # a Series has an order of its own, which is seldom the network's
        raise BaprError(
            f"p cannot be a {type(p).__name__}: make it an edge attribute, as in "
            'Network.from_edges(pairs, attributes={"p": values}), and pass its name'
        )
    elif isinstance(p, list | tuple) or getattr(p, "ndim", 0) > 0:
        values = real_array("p", p)
        if values.shape != (network.n_edges,):
            raise BaprError(
                f"p must hold one number for each of the {network.n_edges:,} edges, "
                f"but its shape is {values.shape}"
            )
        chances = network._onto_arcs(*network._edge_ends(), values, "p", probability=True)
    else:
        if not 0 <= (number := real_number("p", p)) <= 1:
            raise BaprError(f"p must be within [0, 1], not {show(p)}")
        return np.full(len(indices), number)
    return chances[network._tails() != network._indices] if network._n_loops else chances
