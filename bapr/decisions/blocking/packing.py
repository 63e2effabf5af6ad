"""Packing separators together, into parts of plans that greedy choice then completes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bapr.decisions.allowance import Plan
from bapr.decisions.blocking.minimum_cuts import Separator

_MOST_FIRSTS = 16  # by each of two measures
_MOST_PACKED = 128


class Packing(NamedTuple):
    lead: float  # what it is likely to save beyond the greedy choices that must make way
    items: Plan


def packings(
    separators: list[Separator], gains: list[float], fits: Callable[[Plan], bool]
) -> list[Packing]:
    """Best first. `gains` are those of the k greedy choices, of which the least make way."""
    separators = [each for each in separators if fits(each.items)]
    displaced = np.append(0.0, np.sort(gains).cumsum()).tolist()

    def lead(separator: Separator) -> float:
        return separator.saved - displaced[len(separator.items)]

    by_lead = sorted(separators, key=lead, reverse=True)
    by_yield = sorted(separators, key=lambda each: each.saved / len(each.items), reverse=True)
    found: dict[frozenset[int], Packing] = {}
    for packed in by_lead[:_MOST_FIRSTS] + by_yield[:_MOST_FIRSTS]:
        others = by_yield[:_MOST_PACKED]
        for other in sorted(others, key=partial(_yield_after, packed), reverse=True):
            union = _union(packed, other)
            if len(union.items) <= len(gains) and lead(union) > lead(packed) and fits(union.items):
                packed = union
        found.setdefault(frozenset(packed.items), Packing(lead(packed), packed.items))
    return sorted(found.values(), key=lambda each: each.lead, reverse=True)


def _yield_after(first: Separator, second: Separator) -> float:
    """What the second adds for each further item."""
    union = _union(first, second)
    return (union.saved - first.saved) / max(1, len(union.items) - len(first.items))


def _union(first: Separator, second: Separator) -> Separator:
    """The nodes beyond the second are taken to be worth the same."""
    new_share = (second.beyond & ~first.beyond).bit_count() / second.beyond.bit_count()
    items = list(dict.fromkeys(first.items + second.items))
    return Separator(items, first.saved + new_share * second.saved, first.beyond | second.beyond)
