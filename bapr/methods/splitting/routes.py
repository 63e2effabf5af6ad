"""Rough chances of getting from some nodes to others, by all routes together and in time.

A node's chance is the sum over its arcs to nodes that have a larger one, so no route runs in a
circle. It is at most the largest of theirs, since routes that meet again share their luck.
"""

import math
from typing import Any

import numpy as np

from bapr.methods.task import Task
from bapr.models import rules

_CERTAIN = 1e-12  # the length of a certain arc, since scipy takes 0 for none
_MOST_ROUNDS = 64  # which add further routes to the likeliest one
_MOST_STEPS = 1000  # a later deadline is taken for none
_SETTLED = 1.02  # no chance grew by more than this factor in a round


class RouteMap:
    """A *distance* is -log of such a chance."""

    def __init__(self, task: Task) -> None:
        from scipy.sparse import csr_array

        rule = task.rule
        self.chances = rules.live_chances(rule)
        self._tails = rules.tails(rule)
        self._heads = rule.indices
        within = task.within if task.is_timed else None
        self._within = None if within is None or within > _MOST_STEPS else within
        with np.errstate(divide="ignore"):
            lengths = _CERTAIN - np.log(self.chances)
        rows = rule.indices.astype(np.int32), rule.indptr.astype(np.int32)
        self._lengths = csr_array((lengths, *rows), shape=(task.n, task.n))

    def likeliest(self, sources: np.ndarray) -> np.ndarray:
        """The distance to each node by its one likeliest route, whatever the deadline."""
        return _dijkstra(self._lengths, sources)

    def from_source(self, source: int) -> np.ndarray:
        """The distance to each node."""
        starts = np.array([source])
        steps = None if self._within is None else np.full(self._lengths.shape[0], self._within)
        return self._distances(self._lengths, self._heads, self._tails, starts, steps)

    def to_nodes(self, nodes: np.ndarray, source: int) -> np.ndarray:
        """From each node, within the steps that are left when the source first can reach it."""
        steps = None
        if self._within is not None:
            steps = self._within - _dijkstra(self._lengths, np.array([source]), unweighted=True)
        return self._distances(self._lengths.T, self._tails, self._heads, nodes, steps)

    def _distances(
        self,
        lengths: Any,
        takers: np.ndarray,
        givers: np.ndarray,
        starts: np.ndarray,
        steps: np.ndarray | None,
    ) -> np.ndarray:
        """Each arc passes chance from its giver to its taker, once in each of a node's steps."""
        if steps is None:
            chance = np.exp(-_dijkstra(lengths, starts))
            steps = np.full(len(chance), math.inf)
        else:
            chance = np.zeros(len(steps))
            chance[starts] = 1.0
        in_time = np.where(steps >= 0, chance, 0.0)
        for step in range(1, 1 + (_MOST_ROUNDS if self._within is None else self._within)):
            given = np.where(chance[givers] > chance[takers], chance[givers], 0.0)
            largest = np.zeros(len(chance))
            np.maximum.at(largest, takers, given)
            total = np.bincount(takers, self.chances * given, len(chance))
            before = chance
            chance = np.maximum(before, np.minimum(total, largest))
            in_time = np.where(steps >= step, chance, in_time)
            if (chance <= _SETTLED * before).all():
                break
        with np.errstate(divide="ignore"):
            return -np.log(in_time)


def _dijkstra(lengths: Any, starts: np.ndarray, unweighted: bool = False) -> np.ndarray:
    from scipy.sparse import csgraph

    return csgraph.dijkstra(lengths.tocsr(), indices=starts, min_only=True, unweighted=unweighted)
