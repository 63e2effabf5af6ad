"""The one greedy search, and local search by swaps. Both see their samples only as marginal gains.

Where the value is submodular, greedy choice gets 1 - 1/e of the best (Nemhauser, Wolsey and
Fisher, 1978).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple, TypeAlias

import numpy as np

from bapr.decisions.problem import Plan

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
    ceiling: float  # on the value of any k items, if the value is submodular


def search(
    gains_of: GainsOf,
    k: int,
    start: Sequence[int] = (),
    advance: Callable[[], object] = lambda: None,
) -> GreedyRun:
    """Add the item of the largest gain until there are k. The other gains may be upper bounds."""
    plan = list(start)
    gained = []
    value = -math.inf
    ceiling = math.inf
    while len(plan) < k:
        value, gains = gains_of(plan)
        if len(plan).bit_count() <= 1 or len(plan) == k - 1:  # since the bound costs a partition
            ceiling = min(ceiling, submodular_ceiling(value, gains, k))
        plan.append(int(gains.argmax()))
        gained.append(float(gains[plan[-1]]))
        ceiling = min(ceiling, value + k * gained[-1])
        value += gained[-1]
        advance()
    return GreedyRun(plan, gained, value, ceiling)


def submodular_ceiling(value: float, gains: np.ndarray, k: int) -> float:
    """No k items are worth more than any plan and the k largest gains on it.

    This is the bound of Leskovec et al. (KDD 2007) that OPIM-C uses.
    """
    return value + float(gains[top(gains, k)].sum())


def local_search(gains_of: GainsOf, starts: list[Plan], most_tries: float = math.inf) -> Plan:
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
        if gains[best] - gains[plan[place]] > _ROUNDING * abs(rest + gains[plan[place]]):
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


def in_greedy_order(gains_of: GainsOf, plan: Plan, found: Sequence[int] = ()) -> Plan:
    """The same items, each the best of those left. What greedy choice `found` spares some work."""
    ordered = list(takewhile(set(plan).__contains__, found))
    left = [item for item in plan if item not in ordered]
    while len(left) > 1:
        ordered.append(left.pop(int(gains_of(ordered).gains[left].argmax())))
    return ordered + left


def top(gains: np.ndarray, count: int) -> Plan:
    """Up to so many items with the largest positive gains, best first."""
    some = gains[:: max(1, len(gains) // (_SAMPLED_FOR_EACH * count))]
    floor = np.partition(some, -count)[-count] if len(some) >= count else 0  # spares a long sort
    useful = np.flatnonzero(gains >= floor if floor > 0 else gains > 0)
    if len(useful) > count:
        useful = useful[gains[useful] >= np.partition(gains[useful], -count)[-count]]
    return useful[np.argsort(-gains[useful], kind="stable")[:count]].tolist()
