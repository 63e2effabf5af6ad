"""Maximum coverage: kept sets of nodes, and how much of them each further node would cover."""

import numpy as np

from bapr._base.frozen import NO_INTS
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.greedy import MarginalGains
from bapr.decisions.problem import Problem
from bapr.kernels.decisions.rr_sets import RRSets, cover_sets, invert

MOST_MEMBERS = 2**31
"""As predicted, which leaves room below the 2^32 that the index can number."""
EVEN = np.zeros(0, np.uint32)
"""In the place of weights that are all 1."""
_ITEMS_PER_LOOK = 3  # that differ from the last look's
_BARRED = -(2**60)  # added to the gain of a node that cannot be chosen


def _lengthened(array: np.ndarray, more: int) -> np.ndarray:
    longer = np.empty(len(array) + more, array.dtype)
    longer[: len(array)] = array
    return longer


class ListedSets:
    """Sets of nodes, and for each node those that it is in."""

    def __init__(self, n: int) -> None:
        self._n = n
        self.starts = np.zeros(1, np.int64)
        self.members = np.zeros(0, np.uint32)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def add(self, pieces: list[RRSets]) -> None:
        """They need an `index` afterwards. The list is emptied, which frees each piece in turn."""
        self._firsts = NO_INTS
        self._sets = EVEN
        listed = len(self.starts)
        used = len(self.members)
        self.starts = _lengthened(self.starts, sum(len(piece.ends) for piece in pieces))
        self.members = _lengthened(self.members, sum(len(piece.members) for piece in pieces))
        while pieces:
            ends, members = pieces.pop(0)
            np.add(
                ends, np.int64(used), out=self.starts[listed : listed + len(ends)], dtype=np.int64
            )
            self.members[used : used + len(members)] = members
            listed += len(ends)
            used += len(members)

    def index(self) -> None:
        self._firsts = np.zeros(self._n + 2, np.int64)
        self._sets = np.empty(len(self.members), np.uint32)
        invert(self.starts, self.members, self._firsts, self._sets)

    def of(self, node: int) -> np.ndarray:
        return self._sets[self._firsts[node] : self._firsts[node + 1]]

    def counts(self) -> np.ndarray:
        """For each node, how many it is in."""
        return self._firsts[1:-1] - self._firsts[:-2]


class MaxCoverage:
    """Of a range of the listed sets, and of so many `lone` ones for each node: it alone."""

    def __init__(
        self,
        problem: Problem,
        sets: ListedSets,
        counted: range,
        lone: np.ndarray,
        weights: np.ndarray = EVEN,
    ) -> None:
        self.lone = lone
        self._sets = sets
        self._weights = weights
        self._plan: set[int] = set()
        self._covered = 0
        if len(counted) == len(sets) and not len(weights):
            self._covers = np.zeros(len(sets), np.uint32)
            self._gains = sets.counts() + lone
        else:  # the others stay covered
            self._covers = np.ones(len(sets), np.uint32)
            self._gains = lone.copy()
            self._cover(np.arange(counted.start, counted.stop, dtype=np.uint32), -1)
        named, barred = problem.candidates
        if named is None:
            self._gains[barred] += _BARRED
        else:
            self._gains += _BARRED
            self._gains[named] -= _BARRED

    def looks(self, value: float, k: int, seconds: float) -> float:
        """How often the gains can be had in this time, for plans of about this value and size."""
        return seconds / predicted_seconds("refilling", **self.operations_of_look(value, k))

    def operations_of_look(self, value: float, k: int) -> dict[str, float]:
        members = len(self._sets.members) / max(1, len(self._sets))
        return {"look": 1, "node": len(self.lone), "member": _ITEMS_PER_LOOK * members * value / k}

    def _cover(self, numbers: np.ndarray, change: int) -> int:
        sets = self._sets
        return cover_sets(
            sets.starts, sets.members, self._weights, numbers, change, self._covers, self._gains
        )

    def gains_of(self, plan: Plan) -> MarginalGains:
        """The gains hold until the next call."""
        wanted = set(plan)
        for change, nodes in (1, wanted - self._plan), (-1, self._plan - wanted):
            for node in nodes:
                self._covered += change * int(self.lone[node])
                self._covered += self._cover(self._sets.of(node), change)
                self._gains[node] += change * _BARRED
        self._plan = wanted
        return MarginalGains(self._covered, self._gains)
