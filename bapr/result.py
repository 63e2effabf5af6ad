"""What `propagation` returns."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from bapr import intervals
from bapr.digits import mean_text, probability_text
from bapr.frozen import Frozen, freeze


class PropagationResult(Frozen):
    """Pr(s, N): the probability that a message from s reaches at least N nodes, s included."""

    probability: np.ndarray
    """Sources × at_least. Sources that start jointly are one row."""
    sources: tuple[Hashable, ...]
    at_least: np.ndarray
    jointly: bool
    expected_reach: np.ndarray
    """For each row. NaN where a search that was cut off at the largest N cannot know it."""
    expected_reach_error: np.ndarray
    """The standard error of `expected_reach`; zeros where exact."""
    method: str
    """The method that ran, never "auto" or "exact"."""
    samples: int | None
    """None where exact."""
    seed: int | None
    """Pass it as `rng` to get the same bits again. None where exact."""
    resolution: float
    """Where positive, exact values have this absolute accuracy, and smaller ones are given as 0."""
    n_nodes: int

    @property
    def exact(self) -> bool:
        return self.samples is None

    @cached_property
    def standard_error(self) -> np.ndarray:
        """Of each probability. Zero only where it is exact, or certain whatever is drawn."""
        if self.samples is None:
            return freeze(np.zeros_like(self.probability))
        error = intervals.standard_error(self.probability, self.samples)
        start = len(self.sources) if self.jointly else 1
        error[:, (self.at_least <= start) | (self.at_least > self.n_nodes)] = 0.0
        return freeze(error)

    def confidence_interval(self, confidence_level: float = 0.95) -> intervals.Interval:
        """`.low` and `.high` for each probability (Clopper–Pearson), or the value where exact."""
        return intervals.confidence_interval(self.probability, self.samples, confidence_level)

    def __repr__(self) -> str:
        how = "exact" if self.exact else f"estimated from {self.samples:,} samples, rng={self.seed}"
        rows, columns = self.probability.shape
        lines = [["source", *(f"N={n}" for n in self.at_least[:8]), "expected reach"]]
        for row in range(min(rows, 10)):
            error = None if self.exact else self.expected_reach_error[row]
            cells = self.probability[row, :8]
            lines.append(
                [
                    "jointly" if self.jointly else repr(self.sources[row]),
                    *(probability_text(p, self.samples, self.resolution) for p in cells),
                    mean_text(self.expected_reach[row], error),
                ]
            )
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ("  ".join(map(str.rjust, line, widths)) for line in lines)
        return "\n".join([f"Pr(s, N), {rows} × {columns}, {how} ({self.method})", *body])
