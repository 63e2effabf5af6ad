"""From the caller's values to whole numbers, whose sums are exact in any order, and back."""

import math
from typing import Any, NamedTuple

import numpy as np

from bapr.errors import BaprError, parameter, warn
from bapr.methods.values import ALL_ALIKE, Values

_DIGITS = 14  # of the total. A value with further digits is rounded up.
_MOST_DECIMALS = 300
_FLOAT_ERROR = 2.0**-50  # a number that is above a whole one by no more is taken to be that
_FINE = 10**6  # times the rounding of the values. A smaller amount would show it.


class Units(NamedTuple):
    """The methods count in whole units, and leave out the recovered nodes.

    One unit is `numerator` / `denominator` in the caller's terms, which keeps 3 tenths at 0.3.
    """

    total: int  # of all nodes
    values: Values = ALL_ALIKE
    recovered: int = 0
    numerator: float = 1.0
    denominator: float = 1.0
    are_given: bool = False  # the caller gave values, so N need not be whole
    rounding: float = 0.0  # where it shows in some values: they were rounded up to its multiples

    @property
    def are_whole(self) -> bool:
        """Whether a unit is 1, as it is for nodes."""
        return self.numerator == self.denominator

    def scaled(self, count: Any) -> Any:
        """So many units in the caller's terms, such as an error or a gain."""
        return count if self.are_whole else count * self.numerator / self.denominator

    def reach(self, found: Any) -> Any:
        """The caller's reach, from a method's."""
        reach = self.scaled(found + self.recovered if self.recovered else found)
        self._warn_if_coarse(reach, "a reach")
        return reach

    def _warn_if_coarse(self, amounts: Any, what: str) -> None:
        if self.rounding and np.any((amounts > 0) & (amounts < _FINE * self.rounding)):
            warn(
                f"{parameter('values')} span so many digits that they were rounded up to multiples "
                f"of {self.rounding:g}, which is too coarse for so small {what}"
            )

    def sizes(self, at_least: np.ndarray) -> np.ndarray:
        """What a method must find to meet each N. It runs from 0 to one past the total."""
        self._warn_if_coarse(at_least, "an N")
        if self.are_given:
            with np.errstate(over="ignore"):
                at_least = _rounded_up(at_least * self.denominator / self.numerator).clip(1)
        sizes = np.minimum(at_least, self.total + 1).astype(np.int64, copy=False)
        return (sizes - self.recovered).clip(0) if self.recovered else sizes


def units_of_audience(is_member: np.ndarray) -> Units:
    return Units(int(np.count_nonzero(is_member)), Values(is_member.astype(np.int64)))


def units_of_values(values: np.ndarray) -> Units:
    """The largest unit that divides them all, so that short decimals become small numbers.

    Rounding up keeps a sum from falling short: three thirds reach 1.
    """
    with np.errstate(over="ignore"):
        total = float(values.sum())
    if not 0 < total < math.inf:
        fault = "are all 0, so no reach could count" if total == 0 else "are too large to add up"
        raise BaprError(f"the {parameter('values')} of the nodes that count {fault}")
    decimals = min(_DIGITS - math.ceil(math.log10(total)), _MOST_DECIMALS)
    up = 10.0 ** max(decimals, 0)
    down = 10.0 ** max(-decimals, 0)
    scaled = values * up / down
    whole = np.maximum(_rounded_up(scaled), values > 0).astype(np.int64)
    is_coarse = (whole * (1 - _FLOAT_ERROR) > scaled) & (whole < _FINE)
    rounding = down / up if is_coarse.any() else 0.0
    divisor = int(np.gcd.reduce(whole))
    whole //= divisor
    return Units(int(whole.sum()), Values(whole), 0, divisor * down, up, True, rounding)


def _rounded_up(numbers: np.ndarray) -> np.ndarray:
    return np.ceil(numbers * (1 - _FLOAT_ERROR))
