"""What paired samples add up to."""

from typing import NamedTuple

import numpy as np

from bapr._base.intervals import mean_and_error

_REACH, _SQUARE, _HITS, _LEAD_SQUARE, _HIT_LEAD_SQUARE = _ROWS = range(5)


class Sums(NamedTuple):
    """Over samples, for each of some cases: plans, or the steps of one.

    A case's *lead* in a sample is over the case that it is held `against`.
    """

    samples: int
    against: np.ndarray
    totals: np.ndarray  # _ROWS × cases

    @classmethod
    def of(cls, reaches: np.ndarray, against: np.ndarray, at_least: int | None) -> "Sums":
        """From cases × samples."""
        reaches = np.ascontiguousarray(reaches, float)
        leads = reaches - reaches[against]
        totals = np.zeros((len(_ROWS), len(reaches)))
        totals[_REACH] = reaches.sum(axis=1)
        totals[_SQUARE] = np.square(reaches).sum(axis=1)
        totals[_LEAD_SQUARE] = np.square(leads, out=leads).sum(axis=1)
        if at_least is not None:
            hits = reaches >= at_least
            totals[_HITS] = hits.sum(axis=1)
            totals[_HIT_LEAD_SQUARE] = (hits != hits[against]).sum(axis=1)
        return cls(reaches.shape[1], against, totals)

    def plus(self, other: "Sums") -> "Sums":
        return Sums(self.samples + other.samples, self.against, self.totals + other.totals)

    def first(self, cases: int) -> "Sums":
        """Of so many, which must be held against one another."""
        return Sums(self.samples, self.against[:cases], self.totals[:, :cases])

    @property
    def mean(self) -> np.ndarray:
        return self.totals[_REACH] / self.samples

    @property
    def seen_error(self) -> np.ndarray:
        """Of the mean, as far as the samples show it. The other errors are such too."""
        return mean_and_error(self.totals[_REACH], self.totals[_SQUARE], self.samples)[1]

    @property
    def probability(self) -> np.ndarray:
        """Of meeting N."""
        return self.totals[_HITS] / self.samples

    @property
    def lead_error(self) -> np.ndarray:
        return self._of_lead(self.totals[_REACH], self.totals[_LEAD_SQUARE])

    @property
    def probability_lead_error(self) -> np.ndarray:
        return self._of_lead(self.totals[_HITS], self.totals[_HIT_LEAD_SQUARE])

    def _of_lead(self, totals: np.ndarray, squares: np.ndarray) -> np.ndarray:
        return mean_and_error(totals - totals[self.against], squares, self.samples)[1]
