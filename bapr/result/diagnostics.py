"""Diagnostics of a decision: its guarantee, and where its figures call for caution."""

import math
from dataclasses import dataclass

import numpy as np

from bapr.errors import parameter

_WEAK_GUARANTEE = 0.5  # greedy choice on enough samples always proves 1 - 1/e
_VAGUE_BEFORE = 0.2  # a standard error, as a share of the reach before the first choice
_VAGUE_AFTER = 0.05  # and after the last
_CLEAR_LEAD = 3  # standard errors


@dataclass(frozen=True)
class Diagnostics:
    """`values` are of what the choice aimed at: by step from 0, for it and then for each rule."""

    role: str
    unit: str
    goal: str | None  # such as "50 nodes", where the aim was a chance
    has_budget: bool
    guarantee: float | None
    confidence: float | None
    short_of_memory: bool
    rules: list[str]
    values: np.ndarray
    errors: np.ndarray

    def guarantee_note(self) -> str:
        if self.guarantee is not None and self.confidence is not None:
            rival = "within the budget" if self.has_budget else "of its size"
            return (
                f"With {self.confidence:.0%} confidence, the whole set reaches at least "
                f"{math.floor(100 * self.guarantee)}% of what the best set {rival} does."
            )
        if self.role == "sources" and self.goal is None:  # as the early 0.1.0 stored it
            return ""
        k = len(self.values) - 1
        if k == 1 and not self.has_budget:
            reason = "it is the best that the samples showed"
        elif self.role == "sources":
            reason = (
                "sources can reach N together but not alone, and of many candidates only the "
                "leading ones are tried together"
            )
        else:
            reason = f"several {self.unit}s can cut off what none does alone"
        return f"The choice has no guarantee here: {reason}."

    def cautions(self) -> list[str]:
        return list(filter(None, [self._crowding(), self._doubt(), self._better_rule()]))

    @property
    def _remedy(self) -> str:
        return parameter("memory_limit" if self.short_of_memory else "effort")

    def _crowding(self) -> str:
        if not self.short_of_memory:
            return ""
        return (
            f"{parameter('memory_limit')} left room for less than half of the samples that were to "
            "make the choice: raise it."
        )

    def _doubt(self) -> str:
        own = self.values[:, 0]
        if self.guarantee is not None and self.guarantee < _WEAK_GUARANTEE:
            return (
                "The samples cannot rule out far better sources, such as some with rare large "
                f"cascades: raise {self._remedy}."
            )
        if self.goal is not None and not own.any():
            return (
                f"No sample reached {self.goal} with this choice, so it says little "
                "about that chance."
            )
        if self.goal is not None or self.role == "sources":
            return ""
        error = self.errors[:, 0]
        is_vague_after = own[-1] > 0 and error[-1] > _VAGUE_AFTER * own[-1]
        if error[0] > _VAGUE_BEFORE * own[0] or is_vague_after:
            return (
                "The samples leave the reach so uncertain, as rare large cascades do, that a far "
                f"better choice may have been missed: raise {self._remedy} and "
                f"{parameter('samples')}."
            )
        return ""

    def _better_rule(self) -> str:
        own, *others = self.values[-1]
        leads = (np.array(others) - own) * (1 if self.role == "sources" else -1)
        is_ahead = leads > _CLEAR_LEAD * np.hypot(self.errors[-1, 1:], self.errors[-1, 0])
        if not is_ahead.any():
            return ""
        name = self.rules[int((leads * is_ahead).argmax())]
        return f"The {name} did better than this choice: take that, or raise {self._remedy}."
