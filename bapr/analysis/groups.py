"""Groups of nodes, such as the segments of a market, and the expected reach in each."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from bapr._base.checks import own_copy, show
from bapr._base.frozen import assemble, freeze
from bapr._base.intervals import unseen_error
from bapr.analysis.units import Units
from bapr.errors import BaprError, parameter
from bapr.methods.sampling import rare_nodes
from bapr.methods.sampling.batch_means import BatchMeans
from bapr.methods.task import Task
from bapr.models.nodevalues import keys_and_items
from bapr.network import Network
from bapr.result.groups import GroupReach


class NodeGroups:
    """They are in the order in which the caller first names each. A node may be in none."""

    def __init__(self, network: Network, groups: Any, units: Units) -> None:
        nodes, names = _named(network, groups)
        is_named = [not _is_blank(name) for name in names]
        names = [name for name, named in zip(names, is_named, strict=True) if named]
        if not names or not all(isinstance(name, Hashable) for name in names):
            raise BaprError(
                f"{parameter('groups')} must give nodes the name of one group each, but is "
                f"{show(groups)}"
            )
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
        self._names = tuple(numbers)
        self._nodes = nodes[is_named]
        self._numbers = np.array([numbers[name] for name in names])
        self._values = units.values.at(self._nodes)
        self._units = units

    def sums(self, by_node: np.ndarray) -> np.ndarray:
        """For each group, of its nodes' numbers times their values."""
        return np.bincount(self._numbers, by_node[self._nodes] * self._values.astype(float))

    def _largest_sums(self, is_open: np.ndarray, *counts: float) -> list[np.ndarray]:
        """For each count and group, of the values of so many of its open nodes."""
        values = self._values * is_open[self._nodes]
        order = np.lexsort((-values, self._numbers))
        numbers = self._numbers[order]
        place = np.arange(len(order)) - numbers.searchsorted(numbers)
        return [np.bincount(numbers, values[order] * (place < count)) for count in counts]

    def _errors(
        self, task: Task, probability: np.ndarray, is_open: np.ndarray, batches: BatchMeans
    ) -> np.ndarray:
        """A rare sample may die out, or take off within the group."""
        usual = self.sums(probability * is_open)
        room = self.sums(is_open) - usual
        one_node, take_off = self._largest_sums(is_open, 1, rare_nodes(task, probability.sum()))
        distance = np.max([usual, one_node, np.minimum(take_off, room)], axis=0)
        seen = batches.errors(np.arange(len(usual)))
        return np.hypot(seen, unseen_error(distance, batches.samples)) * (one_node > 0)

    def result(
        self,
        task: Task,
        probability: np.ndarray,
        is_open: np.ndarray,
        batches: BatchMeans | None,
        **how: Any,
    ) -> GroupReach:
        """`is_open` marks the nodes that only some messages reach."""
        reach = self.sums(probability)
        error = np.zeros(len(reach))
        if batches is not None:
            error = self._errors(task, probability, is_open, batches)
        scaled = self._units.scaled
        return assemble(
            GroupReach,
            groups=self._names,
            size=freeze(np.bincount(self._numbers)),
            total=freeze(scaled(self.sums(np.ones(len(probability))))),
            expected_reach=freeze(scaled(reach)),
            standard_error=freeze(scaled(error)),
            **how,
        )


def _named(network: Network, groups: Any) -> tuple[np.ndarray, list[Any]]:
    if hasattr(groups, "items"):
        nodes, names = keys_and_items(network, "groups", groups)
        return nodes, own_copy(names)
    is_list = isinstance(groups, Iterable) and not isinstance(groups, str | bytes)
    if not is_list or len(names := list(own_copy(groups))) != network.n_nodes:
        raise BaprError(
            f"{parameter('groups')} must map nodes to their groups, or hold a group for each of "
            f"the {network.n_nodes:,} nodes, not {show(groups)}"
        )
    return np.arange(network.n_nodes), names


def _is_blank(name: Any) -> bool:
    return name is None or (isinstance(name, float) and np.isnan(name))
