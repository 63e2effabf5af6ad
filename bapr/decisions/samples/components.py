"""Snapshots of a symmetric cascade, kept as their connected components.

A source reaches its component, so a component is the RR set of each of its members. A snapshot is
then a few sets that weigh as much as they have members, and the gains are those of covering them.
"""

import math

import numpy as np

from bapr._base.frozen import freeze
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.problem import Plan, Problem, Purpose
from bapr.decisions.samples.coverage import MOST_MEMBERS, ListedSets, MaxCoverage
from bapr.execution.pieces import stop_flag
from bapr.kernels.decisions.components import EdgesByChance, draw_components
from bapr.kernels.decisions.rr_sets import RRSets
from bapr.kernels.jit import preload
from bapr.kernels.sampling.tally import Batch
from bapr.methods import facts, sampling
from bapr.models import rules
from bapr.models.store import Store, kept

_PIECE_SIZE = 2**21  # nodes
_BYTES_PER_MEMBER = 9
_BYTES_PER_COMPONENT = 36
_BYTES_PER_NODE = 80
_BYTES_PER_ARC = 30


def suit(problem: Problem) -> bool:
    return not problem.features and facts.is_symmetric(problem.store)


def operations(store: Store) -> dict[str, float]:
    """To draw, index and cover one snapshot."""
    return {"node": len(store.rule.free), "edge": facts.expected_live_arcs(store) / 2}


def seconds_per_sample(store: Store) -> float:
    return predicted_seconds("components", **operations(store))


@kept
def _edges(store: Store) -> EdgesByChance:
    rule = store.rule
    tails = rules.tails(rule)
    arcs = np.flatnonzero(tails < rule.indices)
    arcs = arcs[np.argsort(-rule.p[arcs], kind="stable")]
    ends = np.column_stack([tails[arcs], rule.indices[arcs]]).astype(np.uint32).ravel()
    p = rule.p[arcs]
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-p)
    return EdgesByChance(freeze(ends), freeze(p), freeze(hazard))


def _draw(shared: tuple[EdgesByChance, int], batch: Batch) -> RRSets:
    edges, n = shared
    room = n * batch.samples + 1
    out = RRSets(np.empty(room // 2 + 1, np.uint32), np.empty(room, np.uint32))
    parent = np.empty(n, np.uint32)
    listed = draw_components(edges, batch, parent, np.empty(n, np.int64), out, stop_flag())
    return out.first(listed)


class KeptComponents:
    """As `KeptSnapshots`, but every gain is known at all times."""

    seconds = 0.0

    def __init__(self, problem: Problem, wanted: int) -> None:
        n = problem.n
        store = problem.store
        fixed = _BYTES_PER_NODE * n + _BYTES_PER_ARC * len(problem.rule.p)
        at_once = sampling.workers_that_fit(problem.memory, fixed, _BYTES_PER_MEMBER * n)
        degrees = facts.expected_degrees(store)[0]
        members = 1 - np.expm1(-degrees).sum()  # the nodes with an edge
        small = np.exp(-degrees) * degrees  # the chance of one edge. Most components have two such.
        size = _BYTES_PER_MEMBER * members + _BYTES_PER_COMPONENT * (1 + small.sum() / 2)
        room = min(MOST_MEMBERS / members, (problem.memory - fixed) / size)
        self.samples = max(1, int(min(wanted, room)))
        problem.crowding.note(self.samples, wanted)
        each = seconds_per_sample(store)
        problem.announce(each * self.samples)
        in_room = problem.piece_size(_PIECE_SIZE) / n
        firsts = range(0, self.samples, math.ceil(min(sampling.PIECE_SECONDS / each, in_room)))
        key = problem.key(Purpose.CHOOSING)
        preload(draw_components)
        pieces = problem.runner.map(
            _draw,
            (_edges(store), n),
            (Batch(key, at, min(firsts.step, self.samples - at)) for at in firsts),
            total=len(firsts),
            seconds=each * self.samples,
            at_once=at_once,
            title="sampling",
        )
        sets = ListedSets(n)
        sets.add(list(pieces))
        sets.index()
        sizes = np.diff(sets.starts).astype(np.uint32)
        lone = self.samples - sets.counts()
        self._coverage = MaxCoverage(problem, sets, range(len(sets)), lone, sizes)
        self.alone = self.gains([], problem.pool)[1]

    def gains(self, plan: Plan, candidates: np.ndarray) -> tuple[float, np.ndarray]:
        value, gains = self._coverage.gains_of(plan)
        return value, gains[candidates].astype(float)
