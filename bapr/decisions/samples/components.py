"""Snapshots of a symmetric cascade, kept as their connected components.

A source reaches its component, so a component is the RR set of each of its members. A snapshot is
then a few sets that weigh what their members are worth, and the gains are those of covering them.
"""

import numpy as np

from bapr._base.frozen import freeze
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.problem import Problem, Purpose
from bapr.decisions.samples.coverage import MOST_MEMBERS, ListedSets, MaxCoverage
from bapr.execution.pieces import stop_flag
from bapr.kernels.decisions.components import EdgesByChance, draw_components
from bapr.kernels.decisions.rr_sets import RRSets
from bapr.kernels.jit import preload
from bapr.kernels.sampling.tally import Batch
from bapr.methods import facts, sampling
from bapr.methods.sampling.pieces import batches_of
from bapr.models import rules
from bapr.models.store import Store, kept

_PIECE_SIZE = 2**21  # nodes
_MOST_WEIGHT = 2**31  # of all nodes. Larger values are rounded up to a coarser unit.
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
        key = problem.key(Purpose.CHOOSING)
        batches = batches_of(key, self.samples, min(sampling.PIECE_SECONDS / each, in_room))
        preload(draw_components)
        pieces = problem.runner.map(
            _draw,
            (_edges(store), n),
            batches,
            total=len(batches),
            seconds=each * self.samples,
            at_once=at_once,
            title="sampling",
        )
        sets = ListedSets(n)
        sets.add(list(pieces))
        sets.index()
        weights = np.diff(sets.starts)
        lone = self.samples - sets.counts()
        self._unit = 1 + problem.total // _MOST_WEIGHT
        if problem.values:
            coarse = (-(-problem.values.by_node // self._unit)).astype(np.uint32)
            weights = np.add.reduceat(coarse[sets.members], sets.starts[:-1], dtype=np.uint32)
            lone *= coarse
        self._coverage = MaxCoverage(
            problem, sets, range(len(sets)), lone, weights.astype(np.uint32)
        )
        self.alone = self.gains([], problem.pool)[1]

    def gains(self, plan: Plan, candidates: np.ndarray) -> tuple[float, np.ndarray]:
        value, gains = self._coverage.gains_of(plan)
        return value * float(self._unit), gains[candidates] * float(self._unit)
