"""Where a rising curve, which is measured with noise, meets a target, and how surely.

Where the curve is seen to be straight, the error is the noise over the slope. At a kink, or where
the curve levels off, it comes from the interval of values whose reach cannot be told from the
target: the inversion interval of statistical calibration.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

_RISE = 32.0  # standard errors, over which the slope is measured
_LEAST_RISE = 0.75  # and what is accepted, as shares of that
_MOST_RISE = 1.5
_MOST_WIDENING = 8  # of the span, in one try
_SLOPE_TRIES = 4
_BENT = 2.5  # standard errors between a point and a chord, past which the curve is not straight
_SLIGHT_BEND = 0.06  # of a chord's rise, which is allowed beside that
_TOLD_APART = 3.0  # standard errors. Two would be too few, since several values are tested.
_END_ACCURACY = 1 / 8  # of the interval's width
_MOST_BISECTIONS = 30
_ERRORS_IN_INTERVAL = 4  # two on each side


class Point(NamedTuple):
    value: float
    reach: float
    error: float

    def side(self, target: float, errors: float) -> int:
        """-1 or 1 where the reach is more than so many errors below or above the target."""
        if abs(self.reach - target) <= errors * self.error:
            return 0
        return 1 if self.reach > target else -1


class Solution(NamedTuple):
    value: float
    error: float


class Measurable(Protocol):
    samples: int
    tried: dict[float, Point]  # with both ends of the range of values

    def measure(self, value: float, samples: int | None = None) -> Point:
        """On fresh samples. The point is entered in `tried`."""


def slope_between(low: Point, high: Point) -> float:
    return (high.reach - low.reach) / (high.value - low.value)


def solve_near(curve: Measurable, target: float, near: Point, slope: float) -> Solution:
    """From a point whose reach cannot be told from the target, and a guess of the slope."""
    low, high = _flanks(curve, near, slope)
    if low.side(target, _TOLD_APART) < 0 < high.side(target, _TOLD_APART):
        centre = curve.measure(near.value)  # the samples that ended the search were chosen by it
        if _is_straight(curve, low, centre, high):
            return _interpolated(target, low, centre, high)
    return _from_interval(curve, target, near.value)


def _survey(curve: Measurable, value: float) -> Point:
    """Half the samples are enough for a point that only shows the curve's shape."""
    return curve.measure(value, max(curve.samples // 2, 2))


def _flanks(curve: Measurable, near: Point, slope: float) -> tuple[Point, Point]:
    """A point on each side, with a rise that stands well clear of the noise, and no further."""
    highest = max(curve.tried)
    span = _RISE / 2 * near.error / slope if slope > 0 else highest
    for _ in range(_SLOPE_TRIES):
        low = _survey(curve, near.value - span) if span < near.value else curve.tried[0.0]
        high = _survey(curve, min(near.value + span, highest))
        rise = (high.reach - low.reach) / (_RISE * near.error)
        if _LEAST_RISE <= rise <= _MOST_RISE:
            break
        span /= max(rise, 1 / _MOST_WIDENING)
    return low, high


def _is_straight(curve: Measurable, low: Point, centre: Point, high: Point) -> bool:
    """The points halfway show a level stretch between two steep ones, which the centre does not."""
    if not low.value < centre.value < high.value or not low.reach < centre.reach < high.reach:
        return False
    return _is_on_chord(low, centre, high) and all(
        _is_on_chord(left, _survey(curve, (left.value + right.value) / 2), right)
        for left, right in ((low, centre), (centre, high))
    )


def _is_on_chord(left: Point, point: Point, right: Point) -> bool:
    share = (point.value - left.value) / (right.value - left.value)
    chord = (1 - share) * left.reach + share * right.reach
    noise = math.hypot(point.error, (1 - share) * left.error, share * right.error)
    return abs(point.reach - chord) <= _BENT * noise + _SLIGHT_BEND * (right.reach - left.reach)


def _interpolated(target: float, low: Point, centre: Point, high: Point) -> Solution:
    """The error goes by the lesser slope, since a slight kink passes for straight."""
    flank = low if target < centre.reach else high
    step = (target - centre.reach) / slope_between(centre, flank)
    slope_error = math.hypot(centre.error, flank.error) / abs(flank.reach - centre.reach)
    least_slope = min(slope_between(low, centre), slope_between(centre, high))
    return Solution(centre.value + step, math.hypot(centre.error / least_slope, step * slope_error))


def _from_interval(curve: Measurable, target: float, inside: float) -> Solution:
    """Its middle, with an error of which two reach either end."""
    ascending = sorted(curve.tried.values())
    below = [point for point in reversed(ascending) if point.value <= inside]
    above = [point for point in ascending if point.value >= inside]
    ends = {-1: _first_on_side(below, target, -1), 1: _first_on_side(above, target, 1)}
    inner = {-1: inside, 1: inside}
    for _ in range(_MOST_BISECTIONS):
        gaps = {side: abs(ends[side] - inner[side]) for side in ends}
        side = max(gaps, key=gaps.__getitem__)
        if gaps[side] <= _END_ACCURACY * (ends[1] - ends[-1]):
            break
        middle = math.sqrt(ends[side]) * math.sqrt(inner[side]) or inner[side] / 2
        is_told_apart = curve.measure(middle).side(target, _TOLD_APART) == side
        (ends if is_told_apart else inner)[side] = middle
    return Solution((ends[-1] + ends[1]) / 2, (ends[1] - ends[-1]) / _ERRORS_IN_INTERVAL)


def _first_on_side(outward: Sequence[Point], target: float, side: int) -> float:
    """The value of the first point past the start that is told apart, or else the range's end."""
    apart = (point for point in outward[1:] if point.side(target, _TOLD_APART) == side)
    return next(apart, outward[-1]).value
