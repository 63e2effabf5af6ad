"""Minimum cuts: a separator is a few nodes or edges that together cut off a part of the network.

Greedy choice cannot see them, since each is a detour for the others. So a minimum cut is found
between the sources and a random target, and is then pushed towards the sources one node at a time,
as FlowCutter does (Hamann and Strasser, 2018).
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bapr._base.frozen import freeze
from bapr.analysis.question import are_among
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.problem import Problem, Purpose
from bapr.execution.pieces import stop_flag
from bapr.execution.runner import Runner
from bapr.kernels.decisions.minimum_cuts import Levels, Residual, add_target
from bapr.kernels.jit import preload
from bapr.kernels.rule import Rule
from bapr.models import rules

_OVERSIZE = 2  # times k: a part of so large a cut may still stop most cascades
_STRONG = 0.2  # of the greatest chance of an arc. A second search ignores weaker ones.
_UNCUTTABLE = 2**30
_NO_ITEM = -1
_BYTES_PER_ARC = 120


class Separator(NamedTuple):
    items: Plan
    saved: float  # roughly: the expected reach beyond it
    beyond: int  # a bit for each of those


class _Arcs(NamedTuple):
    """The sources together are node 0, and the others follow it in the network's order.

    Where nodes are to be blocked, each is an arc from its way in to its way out, which come last.
    """

    tails: np.ndarray
    heads: np.ndarray
    items: np.ndarray  # whose removal takes the arc away, if that is a candidate
    chance: np.ndarray  # that the message crosses it


class ExposedPart(NamedTuple):
    """The nodes that the message gets to, numbered from 0, and the open arcs among them."""

    nodes: np.ndarray  # as the network numbers them
    rule: Rule
    exposure: np.ndarray  # for each node, the chance that the message gets there
    is_source: np.ndarray


def find(problem: Problem, exposure: np.ndarray, seconds: float, memory: int) -> list[Separator]:
    """Each has from 2 to k items. `exposure` has each node's chance of getting the message.

    None is sought where that would not fit the predicted seconds or the bytes of memory.
    """
    nodes = np.flatnonzero(exposure)
    indptr = problem.rule.indptr
    arcs = int((indptr[nodes + 1] - indptr[nodes]).sum())
    if predicted_seconds("flow network", node_or_arc=arcs) > seconds:
        return []
    part = exposed_part(problem, exposure)
    rule = part.rule
    chance = rules.live_chances(rule)
    is_used = ~part.is_source[rule.indices]
    is_strong = is_used & (chance >= _STRONG * chance.max(initial=0, where=is_used))
    kept = [is_used] if (is_strong == is_used).all() else [is_used, is_strong]
    found: dict[frozenset[int], Separator] = {}
    preload(add_target)
    for is_kept in kept:
        size = int(is_kept.sum()) + len(nodes)
        left = seconds / len(kept) - predicted_seconds("flow network", node_or_arc=size)
        if left > 0 and _BYTES_PER_ARC * size <= memory:
            network = flow_network(problem, part, chance, is_kept)
            search = network.search(problem.k, left, problem.key(Purpose.SEPARATORS))
            # On a thread of its own, so that Ctrl-C is answered.
            [listed] = Runner(1).map(lambda cuts, _: list(cuts), search, [None], seconds=left)
            for each in listed:
                found.setdefault(frozenset(each.items), each)
    return list(found.values())


def exposed_part(problem: Problem, exposure: np.ndarray) -> ExposedPart:
    nodes = np.flatnonzero(exposure)
    obstacles = problem.start.obstacles
    rule = rules.induced(problem.rule, nodes, None if obstacles is None else obstacles.cut)
    return ExposedPart(nodes, rule, exposure[nodes], are_among(nodes, problem.start.sources))


def flow_network(
    problem: Problem, part: ExposedPart, chance: np.ndarray, is_kept: np.ndarray
) -> "FlowNetwork":
    """Of the kept arcs, each live by its `chance`. A node is worth its expected value."""
    nodes, rule, exposure, is_source = part
    others = np.flatnonzero(~is_source)
    number = np.zeros(len(nodes), np.int64)
    number[others] = 1 + np.arange(len(others))
    origins = rules.tails(rule)[is_kept]
    targets = rule.indices[is_kept]
    tails = number[origins]
    heads = number[targets]
    crossing = exposure[origins] * chance[is_kept]
    worth = np.append(0.0, exposure[others] * problem.values.at(nodes[others]))
    if problem.items.are_edges:
        items = problem.items.of_arcs(nodes[origins], nodes[targets])
    else:
        way_in = number[others] + len(others)
        items = np.append(np.full(len(tails), _NO_ITEM), nodes[others])
        tails = np.append(tails, way_in)
        heads = np.append(heads + len(others), number[others])
        crossing = np.append(crossing, exposure[others])
        worth = np.append(worth, np.zeros(len(others)))
    items[~problem.candidates.hold(items)] = _NO_ITEM
    return FlowNetwork(_Arcs(tails, heads, items, crossing), worth)


class FlowNetwork:
    def __init__(self, arcs: _Arcs, worth: np.ndarray) -> None:
        self._arcs = arcs
        nodes = len(worth) + 1  # no arc leads to the last
        count = len(arcs.tails)
        starts = np.append(arcs.tails, arcs.heads)
        order = np.argsort(starts, kind="stable")
        place = np.empty(2 * count, np.uint32)
        place[order] = np.arange(2 * count)
        capacity = np.where(arcs.items == _NO_ITEM, _UNCUTTABLE, 1)
        self._empty = np.append(capacity, np.zeros(count))[order].astype(np.uint32)
        self._degrees = np.bincount(starts, minlength=nodes)
        self._graph = Residual(
            indptr=freeze(np.append(0, self._degrees.cumsum())),
            heads=freeze(np.append(arcs.heads, arcs.tails)[order].astype(np.uint32)),
            twins=freeze(np.roll(place, count)[order]),
            capacity=self._empty.copy(),
        )
        self._levels = Levels(*(np.zeros(nodes, np.uint32) for _ in Levels._fields))
        add_target(self._graph, self._levels, nodes - 1, 1, stop_flag())
        self._depth = self._levels.level.astype(np.int64)
        self._worth = np.append(worth, 0.0) * (self._depth > 0)
        self._cuttable = np.flatnonzero(arcs.items != _NO_ITEM)
        self.operations = Counter[str]()  # so far

    @property
    def _spent(self) -> float:
        return predicted_seconds("minimum cuts", **self.operations)

    def search(self, k: int, seconds: float, key: np.uint64) -> Iterator[Separator]:
        """A node is the likelier to be a target the more it is worth."""
        targets = np.flatnonzero(self._worth)
        waits = np.random.default_rng(key).exponential(1 / self._worth[targets])
        for target in targets[waits.argsort()].tolist():
            for cut in self._cuts(target, _OVERSIZE * k):
                if len(cut) > 1:
                    yield self._separator(cut, k)
                if self._spent > seconds:
                    return
            if self._spent > seconds or stop_flag()[0]:
                return

    def _cuts(self, target: int, most: int) -> Iterator[np.ndarray]:
        """The arcs of ever larger cuts, each with more beyond it, up to so many."""
        self._graph.capacity[:] = self._empty
        tails = self._arcs.tails[self._cuttable]
        heads = self._arcs.heads[self._cuttable]
        flow_left = most + 1
        while True:
            flow, visits = add_target(self._graph, self._levels, target, flow_left, stop_flag())
            flow_left -= flow
            self.operations.update(cut=1, visit=visits + 2 * len(tails))
            if not flow_left or stop_flag()[0]:
                return
            is_near = self._levels.level > 0
            cut = self._cuttable[is_near[tails] & ~is_near[heads]]
            yield cut
            border, arcs_across = np.unique(self._arcs.tails[cut], return_counts=True)
            if not border.any():
                return
            # The next target is the likeliest to belong with those before it.
            target = int(
                border[(self._depth[border] + arcs_across / self._degrees[border]).argmax()]
            )

    def _separator(self, cut: np.ndarray, k: int) -> Separator:
        """Of a cut with more than k items, those that the message is likeliest to cross."""
        cut = cut[np.argsort(-self._arcs.chance[cut], kind="stable")]
        worth = self._worth * (self._levels.level == 0)
        saved = worth.sum() * (1 - self._arcs.chance[cut[k:]]).prod()
        beyond = int.from_bytes(np.packbits(worth > 0, bitorder="little"), "little")
        return Separator(self._arcs.items[cut[:k]].tolist(), float(saved), beyond)
