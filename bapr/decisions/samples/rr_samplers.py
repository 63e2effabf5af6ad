"""The two samplers of RR sets: for independent arcs, and for any model."""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from bapr._base import paths
from bapr._base.frozen import freeze
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.problem import Problem
from bapr.kernels.decisions.rr_geometric import (
    ACTING,
    FIRST_SLOTS,
    LONGEST_SKIP,
    Backward,
    SideBySide,
    draw_geometric,
)
from bapr.kernels.decisions.rr_keyed import draw_keyed
from bapr.kernels.decisions.rr_sets import RRSets, SetRange
from bapr.kernels.jit import preload
from bapr.kernels.rule import NO_VALUES, Rule
from bapr.methods import facts, sampling
from bapr.models import rules
from bapr.models.features import DEADLINE, MODEL_FEATURES, Features
from bapr.models.store import Store, kept
from bapr.network import inner

_ENTRIES_TOGETHER = 2**14
_ARCS_AT_ONCE = 2**14  # in a pass over all, which so needs little memory
_BYTES_TO_REVERSE = 20  # for each arc, as are the next
_BYTES_FOR_SHARES = 16
_BYTES_FOR_KEYED = 40


class RRPilot(NamedTuple):
    """What a few cascades from random nodes show of the sets."""

    reach: float
    degree: float  # of the nodes reached


class RRSampler:
    """All pieces share it, so it must pickle."""

    name: ClassVar[str]
    supported: ClassVar[Features]

    def __init__(self, problem: Problem, pilot: RRPilot) -> None:
        paths.note("sampler", self.name)

    @staticmethod
    def bytes_for(problem: Problem) -> int:
        """To build its tables, beyond a few numbers for each node."""
        raise NotImplementedError

    def operations(self, members: float) -> dict[str, float]:
        """For a set with so many members."""
        raise NotImplementedError

    def seconds(self, members: float) -> float:
        """To draw, index and cover such a set."""
        return predicted_seconds(self.name, **self.operations(members))

    def fill(self, roots: np.ndarray, span: SetRange, out: RRSets, stop: np.ndarray) -> int:
        """Gives the number of sets listed, or OVERFLOW."""
        raise NotImplementedError


@kept
def _even_p(store: Store) -> np.ndarray | None:
    """For each node, the p of all arcs into it. None where those differ for some node."""
    rule = store.rule
    if len(rule.p) and rule.p.min() == rule.p.max():
        return freeze(np.full(len(rule.free), rule.p[0]))
    p = np.zeros(len(rule.free))
    for first in range(0, len(rule.p), _ARCS_AT_ONCE):
        arcs = slice(first, first + _ARCS_AT_ONCE)
        heads = rule.indices[arcs].astype(np.int64)
        before = p[heads]
        p[heads] = rule.p[arcs]
        if ((before != rule.p[arcs]) & (before > 0)).any() or (p[heads] != rule.p[arcs]).any():
            return None
    return freeze(p)


def _has_twins(problem: Problem) -> bool:
    """Whether every arc has a reverse, as far as that can be told without reading them."""
    network = problem.model.network
    return not network.directed and len(problem.rule.p) == len(inner.neighbors(network).indices)


@kept
def _backward(store: Store, has_twins: bool) -> Backward:
    """Where it can, it shares the rule's own rows."""
    rule = store.rule
    share = NO_VALUES
    ceiling = _even_p(store)
    if ceiling is not None:
        indptr, origins = (rule if has_twins else rules.transposed(rule))[:2]
    else:
        reverse = rule if has_twins and facts.is_symmetric(store) else rules.reverse(rule).rule
        indptr, origins = reverse[:2]
        ceiling = sampling.prepare(reverse).ceiling
        share = reverse.p / ceiling.repeat(np.diff(indptr))
    with np.errstate(divide="ignore", over="ignore"):
        mean_skip = np.minimum(1 / abs(np.log1p(-ceiling)), LONGEST_SKIP)
    return Backward(*map(freeze, (indptr, origins, mean_skip, share)))


class GeometricRRSampler(RRSampler):
    """Where arcs are independent, an RR set is a cascade on the reversed arcs."""

    name = "geometric RR sets"
    supported = frozenset({DEADLINE})

    def __init__(self, problem: Problem, pilot: RRPilot) -> None:
        super().__init__(problem, pilot)
        self._backward = _backward(problem.store, _has_twins(problem))
        self._together = int(np.clip(_ENTRIES_TOGETHER / pilot.reach, 1, ACTING))
        share = self._backward.share
        self._thinned = 1 / share[:: len(share) // 1000 + 1].mean() - 1 if len(share) else 0.0
        preload(draw_geometric)

    @staticmethod
    def bytes_for(problem: Problem) -> int:
        is_even = _even_p(problem.store) is not None
        is_shared = _has_twins(problem) and (is_even or facts.is_symmetric(problem.store))
        per_arc = _BYTES_TO_REVERSE * (not is_shared) + _BYTES_FOR_SHARES * (not is_even)
        return per_arc * len(problem.rule.p)

    def operations(self, members: float) -> dict[str, float]:
        return {"set": 1, "member": members, "thinned arc": self._thinned * members}

    def fill(self, roots: np.ndarray, span: SetRange, out: RRSets, stop: np.ndarray) -> int:
        workspace = SideBySide(
            reached=np.empty(len(out.members), np.uint64),
            slots=np.zeros(max(FIRST_SLOTS, 2 << len(out.members).bit_length()), np.uint64),
            places=np.empty(self._together, np.int64),
            acting=np.empty(ACTING, np.uint64),
            arcs=np.empty(ACTING, np.int64),
        )
        return draw_geometric(self._backward, roots, span, workspace, out, stop)


@kept
def _keyed_backward(store: Store) -> tuple[Rule, np.ndarray]:
    """The reversed rule, and the offsets that `draw_keyed` takes."""
    rule = store.rule
    backward, order = rules.reverse(rule)
    if rule.is_exclusive:
        offset = sampling.prepared_of(store).offset
    else:
        before = np.append(0.0, rule.anchor.cumsum())
        offset = before[:-1] - before[rule.indptr[rules.tails(rule)]]
    return backward, freeze(offset[order])


class KeyedRRSampler(RRSampler):
    """For arcs that depend on one another. Each set has a key, from which their fates follow."""

    name = "keyed RR sets"
    supported = MODEL_FEATURES | {DEADLINE}

    def __init__(self, problem: Problem, pilot: RRPilot) -> None:
        super().__init__(problem, pilot)
        arcs = 1 + pilot.degree
        self._arcs_per_member = math.log2(arcs) if problem.rule.is_exclusive else arcs
        self._backward, self._offset = _keyed_backward(problem.store)
        preload(draw_keyed)

    @staticmethod
    def bytes_for(problem: Problem) -> int:
        return _BYTES_FOR_KEYED * len(problem.rule.p)

    def operations(self, members: float) -> dict[str, float]:
        return {"set": 1, "member": members, "arc": self._arcs_per_member * (1 + members)}

    def fill(self, roots: np.ndarray, span: SetRange, out: RRSets, stop: np.ndarray) -> int:
        return draw_keyed(self._backward, self._offset, roots, span, out, stop)


RR_SAMPLERS = GeometricRRSampler, KeyedRRSampler


def kind_for(problem: Problem) -> type[RRSampler]:
    """The first that supports it, which is the quicker."""
    return next(kind for kind in RR_SAMPLERS if problem.features <= kind.supported)
