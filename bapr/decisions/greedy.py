"""The one greedy search, and swaps. Both see their samples only as marginal gains.

Where the value is submodular, greedy choice gets 1 - 1/e of the best (Nemhauser, Wolsey and
Fisher, 1978).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple, TypeAlias

import numpy as np

from bapr.decisions.allowance import Allowance, Plan

RUNNERS_UP = 32
"""So many items that were passed over get another look."""
_MOST_ROUNDS = 3  # of swaps through the whole plan
_SAMPLED_FOR_EACH = 256  # gains, for each of the largest that are sought
_ROUNDING = 1e-9  # of a value. A smaller gain is none.


class MarginalGains(NamedTuple):
    """Of a plan, summed over the samples. More is better."""

    value: float
    gains: np.ndarray  # of adding each item; below all others where that is not allowed


GainsOf: TypeAlias = Callable[[Plan], MarginalGains]


class GreedyRun(NamedTuple):
    plan: Plan
    gains: list[float]  # of each choice in its turn
    value: float  # of the whole plan, where it had to be filled up
    ceiling: float  # on the value of any plan that is allowed, if the value is submodular


def search(
    gains_of: GainsOf,
    allowance: Allowance,
    start: Sequence[int] = (),
    advance: Callable[[], object] = lambda: None,
) -> GreedyRun:
    """Add the item of most merit while there is room. The other gains may be upper bounds.

    A budget is not spent on an item that adds nothing, unless it is the first.
    """
    plan = list(start)
    gained = []
    value = -math.inf
    ceiling = math.inf
    k = allowance.k
    while len(plan) < k:
        value, gains = gains_of(plan)
        merits = allowance.merits(plan, gains)
        best = int(merits.argmax())
        is_useful = merits[best] > 0 and is_gain(gains[best], value)
        is_done = allowance.has_budget and bool(plan) and not is_useful
        if is_done or len(plan).bit_count() <= 1 or len(plan) == k - 1:  # the bound costs a sort
            ceiling = min(ceiling, submodular_ceiling(value, gains, allowance))
        if is_done:
            break
        plan.append(best)
        gained.append(float(gains[best]))
        if not allowance.has_budget:
            ceiling = min(ceiling, value + k * gained[-1])
        value += gained[-1]
        advance()
    return GreedyRun(plan, gained, value, ceiling)


def runners_up(gains: np.ndarray, allowance: Allowance) -> Plan:
    """The items that would add most and, under a budget, most for their cost."""
    for_cost = top(allowance.merits([], gains), RUNNERS_UP) if allowance.has_budget else []
    return top(gains, RUNNERS_UP) + for_cost


def is_gain(change: float, value: float) -> bool:
    return change > _ROUNDING * abs(value)


def submodular_ceiling(value: float, gains: np.ndarray, allowance: Allowance) -> float:
    """No plan is worth more than another plan and the largest gains on it that would be allowed.

    This is the bound of Leskovec et al. (KDD 2007) that OPIM-C uses.
    """
    most = float(gains[top(gains, allowance.k)].sum())
    return value + (
        min(most, allowance.fractional_knapsack(gains)) if allowance.has_budget else most
    )


def swapped(gains_of: GainsOf, starts: list[Plan], most_tries: float = math.inf) -> Plan:
    """In the best of the starts, swap each item for the best in its place until none changes."""
    starts = distinct(starts)
    best_start = max(starts, key=lambda each: gains_of(each).value) if starts[1:] else starts[0]
    plan = list(best_start)
    settled = 0
    for turn in range(int(min(most_tries, _MOST_ROUNDS * len(plan)))):
        place = turn % len(plan)
        rest, gains = gains_of(plan[:place] + plan[place + 1 :])
        settled += 1
        best = int(gains.argmax())
        if is_gain(gains[best] - gains[plan[place]], rest + gains[plan[place]]):
            plan[place] = best
            settled = 1
        if settled == len(plan):
            break
    return plan


def distinct(plans: Iterable[Plan]) -> list[Plan]:
    firsts: dict[frozenset[int], Plan] = {}
    for plan in plans:
        firsts.setdefault(frozenset(plan), plan)
    return list(firsts.values())


def in_greedy_order(
    gains_of: GainsOf, allowance: Allowance, plan: Plan, found: Sequence[int] = ()
) -> Plan:
    """The same items, each the best of those left. What greedy choice `found` spares some work."""
    ordered = list(takewhile(set(plan).__contains__, found))
    left = [item for item in plan if item not in ordered]
    while len(left) > 1:
        merits = allowance.merits(ordered, gains_of(ordered).gains)
        ordered.append(left.pop(int(merits[left].argmax())))
    return ordered + left


def top(gains: np.ndarray, count: int) -> Plan:
    """Up to so many items with the largest positive gains, best first."""
    some = gains[:: max(1, len(gains) // (_SAMPLED_FOR_EACH * count))]
    floor = np.partition(some, -count)[-count] if len(some) >= count else 0  # spares a long sort
    useful = np.flatnonzero(gains >= floor if floor > 0 else gains > 0)
    if len(useful) > count:
        useful = useful[gains[useful] >= np.partition(gains[useful], -count)[-count]]
    return useful[np.argsort(-gains[useful], kind="stable")[:count]].tolist()
