"""From the studies of one source to its chances: how far they are trusted, and what to run next.

The near study counts every cascade. Where a far region has a study of its own that finds clearly
more, or is far surer, that gives the chance of the cascades which enter the region, and the near
study the rest. An audience's study counts every cascade too, and takes the place of all those where
it does better by the same test.
"""

from typing import NamedTuple

import numpy as np

from bapr._base.intervals import relative_half_width, split_interval
from bapr.methods.splitting.far import FarStudy
from bapr.methods.splitting.study import FIRST_POPULATION, RUNS, Chance, Inquiry, Study

TRUSTED_ERROR = 0.2
"""Past this relative standard error a few runs outweigh the rest, and their spread misleads."""
_DEEP = 1e-15  # below it the runs' tail is heavier still, and half of that error is the limit
_FROM_FAR = 0.1  # so it is where a far region brings this share of a chance
_DISTRUST = 2.0  # times its value: the error of a part whose runs disagree
_CLEAR_FACTOR = 2.0  # by which a far study finds clearly more, or else by ...
_CLEAR_LEAD = 3.0  # ... so many standard errors
_LEAST_GROWTH = 0.3  # a round's cascades, over those of all earlier rounds
_MOST_GROWTH = 5.0
_MARGIN = 1.1  # on the cascades that a tolerance is predicted to need


class _Total(NamedTuple):
    chance: Chance
    least_sure: np.ndarray  # for each size, the place of the study with the largest error
    is_from_far: np.ndarray | bool = False


def _strain(chance: Chance, is_from_far: np.ndarray | bool = False) -> np.ndarray:
    """The error over the most that can be trusted, at its worst up to each size."""
    is_heavy_tailed = (chance.value < _DEEP) | is_from_far
    limit = np.where(is_heavy_tailed, TRUSTED_ERROR / 2, TRUSTED_ERROR)
    return np.maximum.accumulate(chance.relative_error / limit)


def doubt(inquiry: Inquiry, study: Study) -> float:
    """How far its runs are from being trusted, over the sizes that were asked for."""
    return float(np.maximum(_strain(study.chance())[inquiry.asked] - 1, 0.0).sum())


def _is_clearly_more(chance: Chance, other: Chance) -> np.ndarray:
    """Runs that miss a route err low. One that was broken off may have found anything."""
    is_more = chance.value > _CLEAR_FACTOR * other.value
    is_more |= chance.value - other.value > _CLEAR_LEAD * np.hypot(chance.error, other.error)
    return is_more | np.isnan(chance.value)


def _is_better(chance: Chance, other: Chance, tolerated: float = TRUSTED_ERROR) -> np.ndarray:
    """The other stands if its relative error is `tolerated`, and it finds about as much."""
    is_surer = other.relative_error > np.maximum(tolerated, _CLEAR_FACTOR * chance.relative_error)
    return _is_clearly_more(chance, other) | (is_surer & ~_is_clearly_more(other, chance))


class Studies:
    """All the runs from one source."""

    def __init__(
        self, inquiry: Inquiry, near: Study, far: list[FarStudy], of_audience: Study | None = None
    ) -> None:
        self._inquiry = inquiry
        self._far = far
        self._of_audience = of_audience
        self._all = [near, *(each.study for each in far), *filter(None, [of_audience])]

    @property
    def steps(self) -> int:
        return sum(study.steps for study in self._all)

    @property
    def cascades(self) -> int:
        return sum(study.cascades for study in self._all)

    def _parts(self, found: list[Chance]) -> list[Chance]:
        """What each study adds to the total, given what each far one `found` in its region."""
        near = self._all[0]
        is_counted = np.ones((near.classes, len(near.runs)), dtype=np.bool_)
        best = {each.region: near.of_class(each.region) for each in self._far}
        taken_from = {region: np.zeros(len(near.runs), np.int64) for region in best}
        for place, (chance, (_, region, could_matter)) in enumerate(
            zip(found, self._far, strict=True), 1
        ):
            is_taken = could_matter & _is_better(chance, best[region])
            best[region] = Chance(*np.where(is_taken, chance, best[region]))
            taken_from[region][is_taken] = place
            is_counted[region] &= ~is_taken
        parts = [
            chance._replace(value=np.where(taken_from[each.region] == place, chance.value, 0.0))
            for place, (chance, each) in enumerate(zip(found, self._far, strict=True), 1)
        ]
        return [near.chance(is_counted), *parts]

    def _total(self) -> _Total:
        by_regions = self._total_by_regions()
        if self._of_audience is None:
            return by_regions
        own = self._of_audience.chance()
        is_taken = _is_better(own, by_regions.chance, tolerated=0.0)
        return _Total(
            Chance(*np.where(is_taken, own, by_regions.chance)),
            np.where(is_taken, len(self._all) - 1, by_regions.least_sure),
            is_taken | by_regions.is_from_far,
        )

    def _total_by_regions(self) -> _Total:
        found = [each.study.of_class(each.region) for each in self._far]
        parts = self._parts(found)
        if len(parts) == 1:
            return _Total(parts[0], np.zeros(len(parts[0].value), np.int64))
        values, relative = np.swapaxes(parts, 0, 1)
        value = values.sum(axis=0)
        is_known = value > 0
        shares = np.where(is_known, values / np.where(is_known, value, 1.0), 0.0)
        cautious = np.where(relative > 2 * TRUSTED_ERROR, _DISTRUST * relative, relative)
        errors = shares * cautious
        error = np.where(is_known, np.minimum(np.linalg.norm(errors, axis=0), 1.0), 1.0)
        from_far = np.max([chance.value for chance in found], axis=0)
        return _Total(Chance(value, error), errors.argmax(axis=0), from_far > _FROM_FAR * value)

    def refine(self, tolerance: float, budget: float) -> None:
        """Add rounds for the sizes that are not yet within the tolerance, but can be trusted."""
        asked = self._inquiry.asked
        while (left := budget - self.steps) > 0:
            total = self._total()
            if np.isnan(total.chance.value).any():
                return
            runs = np.choose(total.least_sure, [study.runs for study in self._all])
            weight = np.choose(total.least_sure, [study.weight for study in self._all])
            steps_to = np.choose(total.least_sure, [study.steps_to for study in self._all])
            width = relative_half_width(1.0, split_interval(1.0, total.chance.relative_error, runs))
            strain = _strain(total.chance, total.is_from_far)
            affordable = left / (steps_to / weight)
            has_hope = strain**2 * weight <= weight + affordable
            has_hope &= affordable >= RUNS * FIRST_POPULATION
            shortfall = np.maximum(width / tolerance, strain) ** 2
            open_sizes = asked[(has_hope & (shortfall > 1))[asked]]
            if not len(open_sizes):
                return
            last = open_sizes[-1]
            # Where a smaller size is what keeps it from being trusted, that one's study goes on.
            worst = last if width[last] / tolerance >= strain[last] else strain[: last + 1].argmax()
            study = self._all[total.least_sure[worst]]
            growth = np.clip(_MARGIN * shortfall[open_sizes].max() - 1, _LEAST_GROWTH, _MOST_GROWTH)
            can_pay = left * study.weight[last] / study.steps_to[last]
            cascades = min(growth * study.weight[last], can_pay)
            if not cascades >= RUNS:
                return
            study.add_round(cascades, self._inquiry.sizes[last], 1.25 * left)

    def verdict(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The arrays of `Tails`, at the sizes that were asked for."""
        asked = self._inquiry.asked
        total = self._total()
        trusted = int(np.count_nonzero(_strain(total.chance, total.is_from_far) <= 1))
        basis = np.minimum(asked, trusted - 1)
        value = np.where(basis < 0, 0.0, total.chance.value[basis])
        runs = np.choose(total.least_sure, [study.runs for study in self._all])
        runs = np.where(basis < 0, 0, runs[basis])
        return value, value * total.chance.relative_error[basis], runs, asked >= trusted
