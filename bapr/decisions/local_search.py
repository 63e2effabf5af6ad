"""Local search: by swaps or, under a budget, by taking some items out and filling the plan again.

Under a budget, greedy choice by gain for cost can be far from the best, since one dear item may be
worth more than many cheap ones (Khuller, Moss and Naor, "The Budgeted Maximum Coverage Problem",
1999). So such items are tried as the first choice too.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bapr.decisions import greedy
from bapr.decisions.allowance import UNFIT, Allowance, Plan

_MOST_LOOKS = 3000
_LEADERS = 16  # by each of four measures


def improve(
    gains_of: greedy.GainsOf, allowance: Allowance, starts: list[Plan], looks: float
) -> Plan:
    """From the best of the starts. Under a budget it ends after about so many `looks` at gains."""
    if not allowance.has_budget:
        return greedy.swapped(gains_of, starts)
    return _Refilling(gains_of, allowance, min(looks, _MOST_LOOKS)).best_from(starts)


class _Move(NamedTuple):
    kept: Plan
    barred: Plan  # from filling it again


class _Refilling:
    def __init__(self, gains_of: greedy.GainsOf, allowance: Allowance, looks: float) -> None:
        self._gains_of = gains_of
        self._allowance = allowance
        self._looks_left = looks
        self._seen: set[tuple[frozenset[int], frozenset[int]]] = set()
        self._best: Plan = []
        self._value = -math.inf
        self._first_choices = self._leaders([])

    def best_from(self, starts: list[Plan]) -> Plan:
        for start in greedy.distinct([*starts, self._first_choices[:1]]):
            self._fill(_Move(start, []))
        before: Plan = []
        while self._best is not before:
            before = self._best
            for move in self._moves(before):
                if self._looks_left <= 0 or self._best is not before:
                    break
                self._fill(move)
        return self._best

    def _look(self, plan: Plan) -> greedy.MarginalGains:
        self._looks_left -= 1
        return self._gains_of(plan)

    def _leaders(self, plan: Plan) -> Plan:
        """The items that would add most, or most for their cost, whether or not they fit."""
        gains = self._look(plan).gains
        merits = self._allowance.merits([], gains)
        is_open = merits >= 0
        ranked = (greedy.top(np.where(is_open, each + 1, 0), _LEADERS) for each in (gains, merits))
        return list(dict.fromkeys(item for pair in zip(*ranked, strict=True) for item in pair))

    def _moves(self, plan: Plan) -> Iterator[_Move]:
        """The quickest first."""
        yield _Move(plan, [])
        for item in reversed(plan):
            yield _Move([each for each in plan if each != item], [item])
        by_merit = self._by_merit(plan)
        outsiders = [
            each
            for each in dict.fromkeys(self._leaders(plan) + self._first_choices)
            if each not in plan
        ]
        for item in outsiders:
            yield _Move(self._allowance.fitting([item, *by_merit]), [])
        for item in outsiders + plan:
            yield _Move([item], [])
        for pair in combinations(outsiders + plan, 2):
            if self._allowance.holds(list(pair)):
                yield _Move(list(pair), [])

    def _by_merit(self, plan: Plan) -> Plan:
        """By what the plan would lose without each, for its cost."""

        def merit(item: int) -> float:
            gains = self._look([each for each in plan if each != item]).gains
            return float(self._allowance.merits([], gains)[item])

        return sorted(plan, key=merit, reverse=True)

    def _fill(self, move: _Move) -> None:
        """Greedily. At each step the plan might also end, with the largest gain that fits."""
        plan = list(move.kept)
        while (state := (frozenset(plan), frozenset(move.barred))) not in self._seen:
            self._seen.add(state)
            value, gains = self._look(plan)
            self._offer(plan, value)
            merits = self._allowance.merits(plan, gains)
            merits[move.barred] = UNFIT
            largest = int(np.where(merits > 0, gains, UNFIT).argmax())
            if len(plan) == self._allowance.k or not merits[largest] > 0:
                return
            self._offer([*plan, largest], value + float(gains[largest]))
            plan = [*plan, int(merits.argmax())]

    def _offer(self, plan: Plan, value: float) -> None:
        if plan and greedy.is_gain(value - self._value, value):
            self._best = plan
            self._value = value
