"""The roots of RR sets. Each node's share of them is its share of the total value.

Each stream has its own, or a plan that suits the roots that made it would meet them again.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from bapr.decisions.problem import Problem, Purpose


class RootList(NamedTuple):
    """Sets take these in turn, and round again."""

    nodes: np.ndarray

    def of(self, first: int, count: int) -> np.ndarray:
        return self.nodes


class RootCounts(NamedTuple):
    """From the set `first` on, each node in turn is the root of some."""

    first: int
    ends: np.ndarray  # for each node, the number of those sets up to its last

    def of(self, first: int, count: int) -> np.ndarray:
        """Those of so many sets, which take them in turn from any place on."""
        start = first - self.first
        low, high = self.ends.searchsorted([start, start + count - 1], "right")
        times = np.diff(self.ends[low : high + 1].clip(max=start + count), prepend=start)
        return np.arange(low, high + 1, dtype=np.uint32).repeat(times)


Order: TypeAlias = RootList | RootCounts


class EvenRoots:
    """The nodes in random order, as far as it has been needed."""

    def __init__(self, problem: Problem, purpose: Purpose) -> None:
        self.key = problem.key(purpose)
        self._order = np.zeros(0, np.uint32)
        self._n = problem.n
        self._random = np.random.default_rng(self.key)

    def parts(self, sets: range) -> Iterator[tuple[range, Order]]:
        """Whole rounds take the network's own order, which spares a miss of the cache for each."""
        self._extend(sets.stop)
        n = self._n
        shuffled = RootList(self._order)
        if rounds := range(-(-sets.start // n) * n, sets.stop // n * n):
            yield range(sets.start, rounds.start), shuffled
            yield rounds, RootList(np.arange(n, dtype=np.uint32))
            sets = range(rounds.stop, sets.stop)
        yield sets, shuffled

    def _extend(self, sets: int) -> None:
        left = self._n - len(self._order)
        if (wanted := min(sets - len(self._order), left)) > 0:
            more = self._random.choice(left, wanted, replace=False)
            if len(self._order):
                more = np.delete(np.arange(self._n), self._order)[more]
            self._order = np.append(self._order, more.astype(np.uint32))

    def turns(self, last: int, first: int = 0) -> np.ndarray:
        """For each node, how many of these sets are its own."""
        turns = np.full(self._n, last // self._n - first // self._n)
        turns[self._order[: last % self._n]] += 1
        turns[self._order[: first % self._n]] -= 1
        return turns

    def turns_of(self, nodes: np.ndarray, sets: int) -> np.ndarray:
        """The same for some nodes, and the first so many sets."""
        is_early = np.zeros(self._n, np.bool_)
        is_early[self._order[: sets % self._n]] = True
        return sets // self._n + is_early[nodes]


class RootsByValue:
    """Each node gets the whole sets of its share, and the rest are drawn: residual sampling.

    Its turns are known only up to the ends of the ranges that have been drawn.
    """

    def __init__(self, problem: Problem, purpose: Purpose) -> None:
        self.key = problem.key(purpose)
        self._shares = problem.values.by_node / problem.total
        self._random = np.random.default_rng(self.key)
        self._turns = {0: np.zeros(problem.n, np.int64)}

    def parts(self, sets: range) -> Iterator[tuple[range, Order]]:
        rests, whole = np.modf(len(sets) * self._shares)
        counts = whole.astype(np.int64)
        if left := len(sets) - int(counts.sum()):
            drawn = self._random.choice(len(rests), left, p=rests / rests.sum())
            counts += np.bincount(drawn, minlength=len(rests))
        self._turns[sets.stop] = self._turns[sets.start] + counts
        yield sets, RootCounts(sets.start, counts.cumsum())

    def turns(self, last: int, first: int = 0) -> np.ndarray:
        return self._turns[last] - self._turns[first]

    def turns_of(self, nodes: np.ndarray, sets: int) -> np.ndarray:
        return self._turns[sets][nodes]


Roots: TypeAlias = EvenRoots | RootsByValue


def roots_for(problem: Problem, purpose: Purpose) -> Roots:
    return (RootsByValue if problem.values else EvenRoots)(problem, purpose)
