"""What each candidate costs, in the forms that a caller gives."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import first_outside, real_array, show
from bapr.analysis.edges import ends_of_edge
from bapr.decisions.items import EdgeItems, Items
from bapr.errors import BaprError, parameter, warn
from bapr.models.nodevalues import by_position, node_values, not_an_amount
from bapr.network import Network, inner


class Prices(NamedTuple):
    items: np.ndarray  # ascending
    costs: np.ndarray

    def of(self, items: np.ndarray) -> np.ndarray:
        """It is infinite for an item that has none."""
        if not len(self.items):
            return np.full(len(items), np.inf)
        places = self.items.searchsorted(items).clip(max=len(self.items) - 1)
        return np.where(self.items[places] == items, self.costs[places], np.inf)


def prices_of(network: Network, kind: Items, candidates: np.ndarray, costs: Any) -> Prices:
    """Every candidate must have one. Without `costs` each is 1."""
    if costs is None or isinstance(costs, Real):
        items = candidates
        numbers = np.full(len(items), 1.0 if costs is None else float(costs))
    elif isinstance(kind, EdgeItems):
        items, numbers = _of_edges(network, kind, costs)
    elif hasattr(costs, "items"):
        items, numbers = by_position(network, "costs", costs)
    else:
        items = np.arange(network.n_nodes)
        numbers = node_values(network, "costs", costs)

    def named(item: np.ndarray) -> str:
        return f"{'edge' if kind.are_edges else 'node'} {show(kind.labels(network, item)[0])}"

    order = items.argsort(kind="stable")
    items = items[order]
    numbers = numbers[order]
    is_at_odds = (items[1:] == items[:-1]) & (numbers[1:] != numbers[:-1])
    if is_at_odds.any():
        raise BaprError(f"{parameter('costs')} has two numbers for {named(items[1:][is_at_odds])}")
    if len(missing := np.setdiff1d(candidates, items)):
        raise BaprError(
            f"{parameter('costs')} has none for {named(missing[:1])}: give every candidate a cost, "
            f"or name those that have one in {parameter('candidates')}"
        )
    found = Prices(items, numbers).of(candidates)
    if (bad := first_outside(found)) is not None:
        raise not_an_amount("costs", named(candidates[bad : bad + 1]), found[bad])
    return Prices(candidates, found)


def _of_edges(network: Network, kind: EdgeItems, costs: Any) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(costs, str):
        arcs = inner.arcs(network)
        return kind.of_arcs(arcs.tails(), arcs.indices), inner.arc_values(network, costs)
    if hasattr(costs, "items"):
        given = dict(costs.items())
        pairs = [ends_of_edge(network, pair, "costs") for pair in given]
        tails, heads = np.array(pairs, np.int64).reshape(-1, 2).T
        numbers = real_array(parameter("costs"), list(given.values()))
    else:
        tails, heads = inner.edge_ends(network)
        numbers = real_array(parameter("costs"), costs)
    if numbers.shape != tails.shape:
        raise BaprError(
            f"{parameter('costs')} must name an attribute of the edges, map pairs of nodes to "
            f"numbers, or hold one for each of network.edges, not {show(costs)}"
        )
    if inner.is_reordered(network) and not hasattr(costs, "items"):
        warn(
            f"{parameter('costs')} is taken in the order of network.edges, which is not that in "
            "which the edges were given: pass a mapping from pairs of nodes, or an attribute's name"
        )
    return kind.of_arcs(tails, heads), numbers
