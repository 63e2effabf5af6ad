"""The values of N: as a caller gives them, and by default."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from bapr._base.checks import positive_number, show, whole_number
from bapr._base.frozen import freeze
from bapr._base.spelling import network_share
from bapr.analysis.units import Units
from bapr.errors import BaprError, TooLargeError, bad_value, parameter
from bapr.models.store import Store, kept

FULL_TABLE_CELLS = 2**22
"""The default `at_least` is every whole number while the table has at most so many cells."""

_MOST_THRESHOLDS = 2**24
_LARGEST = 2**63 - 1
_FEW = 100  # whole values of N, which are all shown however few the nodes
_ROUND = 1, 2, 5
_FINELY_ROUND = 1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8
_PARTS = 10  # of the total
_DECADES = 3  # of round numbers below one such part of the values


def default_thresholds(store: Store, units: Units, rows: int) -> np.ndarray:
    """Every whole number, or else round ones, and about each tenth of the total."""
    total = units.total
    are_few = rows * total <= FULL_TABLE_CELLS
    if not units.are_given:
        return _counts(store, total, are_few)
    if are_few and units.are_whole and total <= max(len(units.values.by_node), _FEW):
        return _counts(store, total, True)
    return _round_values(units)


@kept
def _counts(_: Store, total: int, are_all: bool) -> np.ndarray:
    if are_all:
        return freeze(np.arange(1, total + 1))
    decades = np.outer(10 ** np.arange(10), _ROUND).ravel()
    parts = -(-total * np.arange(1, _PARTS + 1) // _PARTS)
    return freeze(np.union1d(decades[decades < total / _PARTS], parts))


def _round_values(units: Units) -> np.ndarray:
    total = units.scaled(units.total)
    least = units.scaled(units.values.least_positive)
    top = math.floor(math.log10(total / _PARTS))
    powers = range(top - _DECADES, top + 1)
    rounds = [float(f"{lead}e{power}") for power in powers for lead in _FINELY_ROUND]
    step = max(each for each in rounds if each <= total / _PARTS)
    steps = [float(f"{step * times:.3g}") for times in range(1, math.ceil(total / step))]
    found = [each for each in (*rounds, *steps) if least <= each < total]
    return _as_array(sorted({*found, total}))


def _as_array(thresholds: list[Any]) -> np.ndarray:
    """Of integers where all are whole."""
    are_whole = all(each % 1 == 0 and each <= _LARGEST for each in thresholds)
    return np.array(thresholds, np.int64 if are_whole else np.float64)


def parse_thresholds(at_least: Any, units: Units) -> np.ndarray:
    values = checked_thresholds(at_least, has_values=units.are_given)
    return _as_array([_of_total(each, units) if type(each) is str else each for each in values])


def one_threshold(value: Any, units: Units) -> int | float:
    if isinstance(value, str) and network_share(value):
        return _as_array([_of_total(value, units)]).item()
    return _number(value, "at_least", units.are_given)


def _of_total(share: str, units: Units) -> Any:
    """It is rounded up to a whole unit."""
    return units.scaled(math.ceil((network_share(share) or 0) * units.total))


def _number(value: Any, name: str, has_values: bool) -> int | float:
    if has_values and isinstance(value, float | np.floating):
        return _as_array([positive_number(name, value)]).item()
    if isinstance(value, float) and 0 < value < 1:
        wanted = f'be a whole number, or a share of the network as text, such as "{100 * value:g}%"'
        raise bad_value(name, wanted, show(value))
    return min(whole_number(name, value), _LARGEST)


def checked_thresholds(at_least: Any, *, has_values: bool) -> list[int | float | str]:
    """Numbers, and shares of whatever total they are put to, such as "10%"."""
    if isinstance(at_least, np.ndarray):
        at_least = at_least.tolist()
    if isinstance(at_least, str | bytes) or not isinstance(at_least, Iterable):
        at_least = [at_least]
    if isinstance(at_least, range) and at_least[_MOST_THRESHOLDS:]:
        raise TooLargeError(
            f"{parameter('at_least')} is {at_least}, and the limit is 2^24 values; take a step"
        )
    values: list[int | float | str] = [
        str(value)
        if isinstance(value, str) and network_share(value)
        else _number(value, "N in at_least", has_values)
        for value in at_least
    ]
    if not values:
        raise BaprError(f"{parameter('at_least')} is empty: give at least one value of N")
    return values
