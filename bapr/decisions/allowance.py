"""How much a plan may hold: so many items, or what a budget pays for, or both."""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from bapr.kernels.rule import NO_VALUES

Plan: TypeAlias = list[int]

UNFIT = -1.0
"""The merit of an item that a plan has no room for."""

_ROUNDING = 1e-12  # of a budget, so that 0.1 and 0.2 fit into 0.3


class Allowance(NamedTuple):
    k: int  # with a budget, no more than the cheapest items that it pays for
    budget: float = math.inf
    costs: np.ndarray = NO_VALUES  # with a budget, by item. They are infinite where none is chosen.

    @property
    def has_budget(self) -> bool:
        return self.budget < math.inf

    def left_by(self, plan: Plan) -> float:
        return with_rounding(self.budget) - float(self.costs[plan].sum())

    def merits(self, plan: Plan, gains: np.ndarray) -> np.ndarray:
        """What greedy choice goes by. Under a budget, an item's gain over what it uses up.

        That is its share of the money that is left or of the places, whichever is more.
        """
        if not self.has_budget:
            return gains
        left = max(self.left_by(plan), np.finfo(float).tiny)
        is_open = (self.costs <= left) & (gains >= 0)
        used = np.maximum(np.minimum(self.costs, left) / left, 1 / max(1, self.k - len(plan)))
        return np.where(is_open, gains / used, UNFIT)

    def holds(self, plan: Plan) -> bool:
        return len(plan) <= self.k and (not self.has_budget or self.left_by(plan) >= 0)

    def fitting(self, items: Iterable[int]) -> Plan:
        """In this order, each that still has room."""
        plan: Plan = []
        left = with_rounding(self.budget)
        for item in items:
            cost = float(self.costs[item]) if self.has_budget else 0.0
            if cost <= left:
                plan.append(item)
                left -= cost
            if len(plan) == self.k:
                break
        return plan

    def fractional_knapsack(self, gains: np.ndarray) -> float:
        """The most that these gains add up to in the budget, if items could be bought in part."""
        useful = np.flatnonzero((gains > 0) & (self.costs < math.inf))
        costs = self.costs[useful]
        order = np.argsort(costs / gains[useful], kind="stable")
        spent = np.append(0.0, costs[order].cumsum())
        gained = np.append(0.0, gains[useful][order].cumsum(dtype=float))
        return float(np.interp(with_rounding(self.budget), spent, gained))


def with_rounding(budget: float) -> float:
    return budget * (1 + _ROUNDING)
