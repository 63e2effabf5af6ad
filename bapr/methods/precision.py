"""How well a caller wants an estimate, and how many plain samples that takes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bapr._base import intervals
from bapr._base.checks import real_number, show
from bapr.errors import bad_value, parameter, warn
from bapr.execution.pieces import worker_count
from bapr.execution.runner import Runner

T = TypeVar("T")

DEFAULT_RELATIVE_TOLERANCE = 0.1
"""Of method="splitting", where nothing else says how much work to do."""
LONG_SECONDS = 600.0
"""Work that is predicted to take longer is announced."""

_FEWER_SAMPLES = f"give fewer {parameter('samples')}, or name fewer sources"
_MARGIN = 1.15  # on the samples that a tolerance is predicted to need
_LEAST_GROWTH = 1.5
_BLIND_GROWTH = 16  # where there is no hit to predict from


class Budget(NamedTuple):
    """Bounds on the work for small chances, in predicted seconds of one core."""

    source: float = 30.0  # for one source and method
    call: float = 240.0  # for all sources, as long as that leaves each a second
    # Of plain sampling, which "auto" spends to spare one source the splitting:
    sure: float = 3.0  # where that is predicted to be enough
    blind: float = 0.2  # and where it is not


class Precision(NamedTuple):
    samples: int  # plain ones, at least
    is_given: bool  # the caller asked for that many, by `samples` or `tolerance`
    relative: float | None
    budget: Budget = Budget()
    compared: str | None = None  # as for `sampling.run`


def precision_of(method: str, samples: Any, tolerance: Any, relative_tolerance: Any) -> Precision:
    count = intervals.sample_count(samples, tolerance)
    is_given = samples is not None or tolerance is not None
    if relative_tolerance is None:
        is_default = method == "splitting" and not is_given
        return Precision(count, is_given, DEFAULT_RELATIVE_TOLERANCE if is_default else None)
    if not 0 < (share := real_number("relative_tolerance", relative_tolerance)) <= 1:
        wanted = "be a share within (0, 1], such as 0.1"
        raise bad_value("relative_tolerance", wanted, show(relative_tolerance))
    return Precision(count, is_given, share)


def relative_widths(probability: np.ndarray, samples: int) -> np.ndarray:
    """Of the 95% intervals of shares of so many samples."""
    ends = intervals.confidence_interval(probability, np.ones(1), samples, 0.95)
    return intervals.relative_half_width(probability, ends)


def sharpen(
    draw: Callable[[int], T],
    chances: Callable[[T], np.ndarray],
    first: tuple[int, T],
    tolerance: float,
    *,
    most: float,
    most_blind: float,
) -> tuple[int, T]:
    """Draw again with ever more samples, until the chances are within a relative tolerance.

    `first` is a number of samples with what `draw` gave for it, and so is the result. A chance that
    is predicted to need over `most` samples, or has no hit yet, is pursued only up to `most_blind`.
    """
    samples, outcome = first
    most = min(most, intervals.MAX_SAMPLES)
    while True:
        values = np.unique(chances(outcome))
        values = values[relative_widths(values, samples) > tolerance]
        seen = values[values > 0]
        with np.errstate(over="ignore"):  # as `sample_count`, at each value
            needed = (np.square(intervals.Z95 / tolerance) * (1 - seen) + 1 / tolerance) / seen
        needed = np.maximum(_MARGIN * needed, _LEAST_GROWTH * samples)
        count = needed[needed <= most].max(initial=0)
        if np.count_nonzero(needed <= most) < len(values):
            count = max(count, min(_BLIND_GROWTH * samples, most_blind, most))
        if count < _LEAST_GROWTH * samples:
            return samples, outcome
        samples = math.ceil(count)
        outcome = draw(samples)


def announce(seconds: float, runner: Runner, advice: str = _FEWER_SAMPLES) -> None:
    """Warn before work that is predicted to take long, given its seconds on one core."""
    if seconds <= LONG_SECONDS:
        return
    if runner.executor is None:
        cores = min(worker_count(runner.workers), worker_count(None))
        where = f"on {cores} core{'s' * (cores > 1)}"
    else:
        cores = 1
        where = "of one core's time, which the executor's workers share"
    if seconds / cores > LONG_SECONDS:
        warn(
            f"the samples are predicted to take about {_duration(seconds / cores)} {where}; for "
            f"less, {advice}"
        )


def _duration(seconds: float) -> str:
    """
    >>> _duration(700), _duration(30_000), _duration(1e8)
    ('12 minutes', '8 hours', '1,157 days')
    """
    units = ("days", 86_400), ("hours", 3600), ("minutes", 60)
    name, size = next((unit for unit in units if seconds >= 2 * unit[1]), units[-1])
    return f"{seconds / size:,.0f} {name}"
