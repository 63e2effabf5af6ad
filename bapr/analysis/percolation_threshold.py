"""critical_p(): the percolation threshold, above which large cascades can begin."""

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from bapr.analysis.ihara import Chains, chains_of, ihara_matrix
from bapr.analysis.m_matrix import MMatrixTest, Verdict
from bapr.errors import ConvergenceError
from bapr.models.base import Model, rule_of
from bapr.models.rules import has_periods
from bapr.network import Graph, as_network, inner

_FULL_WORK = 2e11  # as `MMatrixTest` counts it: a few minutes
_ACCURACY = 1e-12  # relative, by elimination
_ITERATED_ACCURACY = 1e-9
_SETTLED = 1e-6  # bounds that are so close, relatively, give a value
_MOST_SECANTS = 40  # trials, after which only bisection is used
_MOST_FAILURES = 6  # trials that prove nothing
_FIRST_SHORTFALL = 0.5  # of the way to the secant's root, which tends to lie too far
_LEAST_SHORTFALL = 0.02
_MARGINS = (_SETTLED / 2, 1e-4, 1e-2, 1e-1)  # over the lower bound, to try for an upper one


class Bounds(NamedTuple):
    """The critical p is proved to lie from `low` to `high`."""

    low: float
    high: float
    value: float | None  # None unless they agree to six digits

    def text(self, digits: int) -> str:
        """Rounded outward.

        >>> Bounds(0.12349, 0.12351, None).text(4)
        'between 0.1234 and 0.1236'
        """
        low = Context(digits, ROUND_FLOOR).create_decimal(self.low)
        high = Context(digits, ROUND_CEILING).create_decimal(self.high)
        return f"between {float(low):.{digits}g} and {float(high):.{digits}g}"


def critical_p(graph: Graph | Model) -> float:
    """The p below which a cascade with that chance on every arc cannot sustain itself.

    It is 1 over the leading eigenvalue of the non-backtracking matrix. That is a lower bound on
    where large cascades begin: close on a network with few short cycles, and low on one with many.
    Below it, a hub can still pass the message to many nodes.

    Parameters
    ----------
    graph : Graph or Model
        The network, directed or not. Weights and self-loops play no part. For an `SIRModel`, the
        result is the chance in one step, at the model's recovery. Of any other model only the
        network counts, so the result is that of a cascade with one p.

    Returns
    -------
    float
        Right to at least six digits. At most 1, or infinity for a forest or any other network with
        no cycle of three or more nodes, which has no such point.

    Raises
    ------
    ConvergenceError
        If six digits cannot be proved within a few minutes' work. The message gives bounds.

    References
    ----------
    B. Karrer, M. E. J. Newman and L. Zdeborová, "Percolation on Sparse Networks", Physical Review
    Letters 113, 208702, 2014.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> round(bapr.critical_p(nx.karate_club_graph()), 6), bapr.critical_p(nx.path_graph(5))
    (0.188937, inf)
    >>> round(bapr.critical_p(bapr.SIRModel(nx.complete_graph(5), 0.5, recovery=0.1)), 4)
    0.0476
    """
    bounds = critical_bounds(graph, _FULL_WORK)
    if bounds.value is None:
        raise ConvergenceError(f"the critical p did not settle: it lies {bounds.text(7)}")
    return bounds.value


def critical_bounds(graph: Graph | Model, work: float) -> Bounds:
    """As close as so much work can prove them. About 2e9 of it take a second."""
    network = graph.network if isinstance(graph, Model) else as_network(graph)
    chains = chains_of(inner.neighbors(network))
    if not len(chains.junctions):
        value = 1.0 if chains.has_cycle else math.inf
        return Bounds(value, value, value)
    recovery = np.ones(network.n_nodes)
    if isinstance(graph, Model) and has_periods(rule_of(graph)):
        recovery = rule_of(graph).recovery
    pattern = ihara_matrix(chains, np.full(network.n_nodes, -_ACCURACY))  # no weight underflows
    test = MMatrixTest(pattern, bool(chains.is_mutual.all()), work)

    def verdict_at(p: float) -> Verdict | None:
        transmissibility = p / (p + (1 - p) * recovery)  # the chance over a node's whole period
        return test(ihara_matrix(chains, np.log(transmissibility)))

    search = _Bracket(verdict_at, _by_degree(chains, float(recovery.min())))
    while test.work_left > 0 and search.failures < _MOST_FAILURES:
        accuracy = _ACCURACY if test.factors else _ITERATED_ACCURACY
        if search.is_within(accuracy):
            break
        search.step(accuracy)
    for margin in _MARGINS:
        if test.work_left > 0 and (p := search.low * (1 + margin)) < search.high:
            search.try_at(p)
    return search.bounds()


def _by_degree(chains: Chains, recovery: float) -> float:
    """A lower bound: the p at which a walk has less than one live way on, at any junction."""
    transmissibility = 1 / (1 + int(np.bincount(chains.start).max()))
    return transmissibility * recovery / (1 - transmissibility * (1 - recovery))


class _Trial(NamedTuple):
    p: float
    margin: float  # 1 over the norm of the inverse, which falls to 0 at the critical p


class _Bracket:
    """Secants from below, guarded by bisection. Only a verdict moves `low` or `high`."""

    def __init__(self, verdict_at: Callable[[float], Verdict | None], low: float) -> None:
        self.low = low
        self.high = 1.0
        self.failures = 0
        self._verdict_at = verdict_at
        self._below = [_Trial(0.0, 1.0)]
        self._ceiling = 1.0  # the least p that is not known to be below, of those tried
        self._shortfall = _FIRST_SHORTFALL
        self._trials = 0

    def is_within(self, accuracy: float) -> bool:
        return self.high - self.low <= accuracy * self.high

    def bounds(self) -> Bounds:
        if not self.is_within(_SETTLED):
            return Bounds(self.low, self.high, None)
        return Bounds(self.low, self.high, min(max(self._root(), self.low), self.high))

    def step(self, accuracy: float) -> None:
        least = self.low * (1 + accuracy / 2)  # which closes the bracket, if it is above
        self.try_at(max(self._next(), least))

    def try_at(self, p: float) -> None:
        self._trials += 1
        verdict = self._verdict_at(p)
        if verdict is not None and verdict.is_m_matrix:
            self.low = p
            self._below.append(_Trial(p, 1 / verdict.norm))
            self._shortfall = max(self._shortfall / 3, _LEAST_SHORTFALL)
            if p >= self._ceiling:
                self._ceiling = self.high
            return
        self._ceiling = min(self._ceiling, p)
        self._shortfall = _FIRST_SHORTFALL
        if verdict is None:
            self.failures += 1
        else:
            self.high = p

    def _root(self) -> float:
        """Of the secant through the last two trials that were below."""
        if len(self._below) < 2 or not self._below[-2].margin > self._below[-1].margin:
            return math.inf
        earlier, last = self._below[-2:]
        return last.p + last.margin * (last.p - earlier.p) / (earlier.margin - last.margin)

    def _next(self) -> float:
        if not self._trials:
            return self.low
        middle = math.sqrt(self.low * self._ceiling)
        root = self._root()
        if root >= self._ceiling or self._trials > _MOST_SECANTS:
            return middle
        stride = self._below[-1].p - self._below[-2].p
        p = root - self._shortfall * (root - self.low)
        if p - self.low > stride / 2:  # the secants do not close in yet
            return max(p, min(self.low + 2 * stride, middle))
        return p
