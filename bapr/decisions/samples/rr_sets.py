"""As many reverse-reachable (RR) sets as time allows, and the count of those that a plan covers.

A node's expected reach is the total times the share of the sets that it is in (Borgs et al.,
SODA 2014).
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bapr.decisions.allowance import Plan
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.problem import Problem, Purpose
from bapr.decisions.samples import rr_samplers
from bapr.decisions.samples.coverage import MOST_MEMBERS, ListedSets, MaxCoverage
from bapr.decisions.samples.live_edge_draw import LiveEdgeDrawing, scratch_bytes
from bapr.decisions.samples.roots import Order, Roots, roots_for
from bapr.decisions.samples.rr_samplers import RRPilot, RRSampler
from bapr.execution.pieces import stop_flag
from bapr.execution.runner import Runner
from bapr.kernels.decisions.rr_geometric import ACTING
from bapr.kernels.decisions.rr_sets import OVERFLOW, RRSets, SetRange, count_met
from bapr.methods import sampling
from bapr.methods.task import goal_of

_PIECE_SECONDS_PER_NODE = predicted_seconds("geometric RR sets", set=1)  # repays its workspace
_PIECE_SIZE = 2**21  # members
_BYTES_PER_MEMBER = 22  # with its share of a set, which has at least two
_BYTES_PER_NODE = 80
_SPARE_MEMBERS = 2**12  # in a piece
_PILOT_RUNS = 1024
_PILOT_BUDGET = 100_000  # nodes and arcs, and the number of nodes on top
_LEAST_PILOT = 0.25  # of both, however low the effort


def _pilot(problem: Problem) -> RRPilot:
    """On average, a random node's cascade is as large along the arcs as it is against them.

    A few huge sets can hide from a pilot against the arcs, but not from one along them. Its seed is
    fixed, so the method is the same for every `rng`.
    """
    share = max(problem.effort_up_to_1, _LEAST_PILOT)
    runs = round(share * _PILOT_RUNS)
    roots = np.random.default_rng(0).integers(problem.n, size=runs)
    drawing = LiveEdgeDrawing(problem.store, goal_of(roots, within=problem.within))
    pieces = drawing.pilot(np.uint64(0), runs, round(share * (_PILOT_BUDGET + problem.n)))
    nodes, _, scanned = drawing.extent(pieces)
    return RRPilot(reach=nodes - 1, degree=scanned / (nodes - 1))


class _RRPiece(NamedTuple):
    span: SetRange
    capacity: int  # for members
    order: int  # the place of its roots among those that the pieces share


class RRSetGenerator:
    """Draws the sets, for so many predicted seconds in all, and learns what they cost."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        self._problem = problem
        self.budget = seconds
        self._kind = rr_samplers.kind_for(problem)
        self._fixed_bytes = _BYTES_PER_NODE * problem.n + self._kind.bytes_for(problem)
        sampling.workers_that_fit(problem.memory, self._fixed_bytes, _BYTES_PER_MEMBER * problem.n)
        sampling.workers_that_fit(problem.memory, 0, scratch_bytes(problem.store))
        self.pilot = _pilot(problem)
        self._members = self.pilot.reach  # listed, for each set

    @cached_property
    def _sampler(self) -> RRSampler:
        """A caller that only looks at the pilot is spared it."""
        return self._kind(self._problem, self.pilot)

    def learn(self, members: int, sets: int) -> None:
        self._members = (members + 1) / sets

    @property
    def seconds(self) -> float:
        """For each set."""
        return self._sampler.seconds(self._members)

    def operations(self) -> dict[str, float]:
        """For each set."""
        return self._sampler.operations(self._members)

    def in_time(self) -> float:
        return self.budget / self.seconds

    def affordable(self) -> float:
        capacity = (self._problem.memory - self._fixed_bytes) / _BYTES_PER_MEMBER
        members = min(MOST_MEMBERS, capacity)
        return min(self.in_time(), members / self._members)

    def draw(self, roots: Roots, first: int, last: int) -> Iterator[RRSets]:
        return self._map(self._problem.runner, _draw, (), roots, range(first, last))

    def covered(
        self, plans: list[Plan], count: int, purpose: Purpose, runner: Runner | None = None
    ) -> np.ndarray:
        """How many of so many fresh sets each plan covers with its first 1, 2, ... nodes."""
        problem = self._problem
        roots = roots_for(problem, purpose)
        longest = max(map(len, plans))
        places = np.full((len(plans), problem.n), longest, np.uint32)
        for row, plan in zip(places, plans, strict=True):
            row[plan] = np.arange(len(plan))
        more = places, longest
        pieces = self._map(runner or problem.runner, _meet, more, roots, range(count))
        own = np.zeros((len(plans), longest), np.int64)
        for turns, plan in zip(own, plans, strict=True):
            turns[: len(plan)] = roots.turns_of(np.array(plan), count)
        return sum(pieces, own).cumsum(axis=1)

    def _map(
        self, runner: Runner, function: Any, more: tuple[Any, ...], roots: Roots, sets: range
    ) -> Any:
        problem = self._problem
        problem.announce(self.seconds * len(sets))
        seconds = max(sampling.PIECE_SECONDS, _PIECE_SECONDS_PER_NODE * problem.n)
        each = math.ceil(
            min(seconds / self.seconds, problem.piece_size(_PIECE_SIZE) / self._members)
        )
        parts, orders = zip(*roots.parts(sets), strict=True)
        capacity = _SPARE_MEMBERS + int(2 * self._members * min(each, len(sets)))
        pieces = [
            _RRPiece(
                SetRange(roots.key, start, min(each, part.stop - start), problem.within),
                capacity,
                order,
            )
            for order, part in enumerate(parts)
            for start in part[::each]
        ]
        return runner.map(
            function,
            (self._sampler, orders, *more),
            pieces,
            total=len(pieces),
            seconds=self.seconds * len(sets),
            at_once=max(1, problem.memory // (64 * capacity)),
            title="sampling",
        )


def _draw(shared: tuple[RRSampler, tuple[Order, ...]], piece: _RRPiece) -> RRSets:
    sampler, orders = shared
    roots = orders[piece.order].of(piece.span.first, piece.span.sets)
    stop = stop_flag()
    capacity = piece.capacity + 2 * ACTING
    while True:  # with too little capacity, the same sets are drawn again in more
        out = RRSets(np.empty(capacity // 2 + 1, np.uint32), np.empty(capacity, np.uint32))
        listed = sampler.fill(roots, piece.span, out, stop)
        if listed != OVERFLOW or stop[0]:
            return out.first(max(0, listed))
        capacity *= 4


def _meet(
    shared: tuple[RRSampler, tuple[Order, ...], np.ndarray, int], piece: _RRPiece
) -> np.ndarray:
    """For each plan and place in it, what the listed sets add to the count of its roots."""
    sampler, orders, places, k = shared
    ends, members = _draw((sampler, orders), piece)
    met = np.zeros((len(places), k + 1), dtype=np.int64)
    for plan, counts in zip(places, met, strict=True):
        count_met(ends, members, plan, counts)
    return met[:, :k]


class KeptRRSets:
    """The sets that make the choice."""

    def __init__(
        self, problem: Problem, generator: RRSetGenerator, purpose: Purpose = Purpose.CHOOSING
    ) -> None:
        self._problem = problem
        self._generator = generator
        self._roots = roots_for(problem, purpose)
        self._listed = ListedSets(problem.n)
        self._listed_among = {0: 0}  # the first so many sets, where drawing has paused
        self.count = 0

    def extend(self, *counts: int) -> MaxCoverage:
        """To each of these counts in turn. Gives the coverage of all, and outdates earlier ones."""
        pieces: list[RRSets] = []
        for count in counts:
            pieces += self._generator.draw(self._roots, self.count, count)
            self._listed_among[count] = len(self._listed) + sum(len(each.ends) for each in pieces)
            self.count = count
        self._listed.add(pieces)
        self._generator.learn(len(self._listed.members), self.count)
        self._listed.index()
        return self.coverage(0, self.count)

    def coverage(self, first: int, last: int) -> MaxCoverage:
        """Of the sets between two counts to which they were extended."""
        sets = self._listed
        counted = range(self._listed_among[first], self._listed_among[last])
        listed_roots = sets.members[sets.starts[counted.start : counted.stop]]
        lone = self._roots.turns(last, first)
        np.subtract.at(lone, listed_roots, 1)
        return MaxCoverage(self._problem, sets, counted, lone)
