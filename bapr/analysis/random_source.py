"""RandomSource: a first case that is not known."""

from collections.abc import Hashable

import numpy as np

from bapr._base.frozen import Frozen
from bapr._base.hints import NodeValues
from bapr.errors import BaprError, parameter
from bapr.models.nodevalues import amounts, own_numbers
from bapr.network import Network


class RandomSource(Frozen):
    """In the place of `sources`: each message starts from one node at random.

    A source that turns out to be blocked or recovered passes the message to nobody. So blocking a
    node also keeps it from being the first case.

    Parameters
    ----------
    weights : mapping, pandas.Series or array_like, optional
        Each node's chance is in proportion to its weight: by label, or in node order. A node that
        is left out is never the source. By default all nodes are equally likely.

    Attributes
    ----------
    weights : mapping, pandas.Series, array_like or None
        A copy of those that were given.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> line = bapr.CascadeModel(nx.path_graph(3), 0.5)
    >>> bapr.propagation(line, bapr.RandomSource({0: 3, 1: 1})).expected_reach
    array([1.8125])
    """

    weights: NodeValues | None

    def __init__(self, weights: NodeValues | None = None) -> None:
        vars(self).update(weights=own_numbers(weights))

    def __repr__(self) -> str:
        return "RandomSource()" if self.weights is None else "<RandomSource with weights>"


def chances_of_nodes(source: RandomSource, network: Network) -> np.ndarray:
    if source.weights is None:
        return np.full(network.n_nodes, 1 / network.n_nodes)
    weights = amounts(network, "weights", source.weights)
    if not weights.any():
        raise BaprError(f"the {parameter('weights')} of the random source are all 0")
    weights /= weights.max()  # so that their sum cannot overflow
    return weights / weights.sum()


def confined(nodes: list[Hashable] | None, weights: dict[Hashable, float] | None) -> RandomSource:
    """Among these nodes, by these weights, as the command and job files give either or both."""
    if nodes is None:
        return RandomSource(weights)
    return RandomSource(
        {node: 1.0 if weights is None else weights.get(node, 0.0) for node in nodes}
    )
