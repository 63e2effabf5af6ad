"""What `propagation` returns, and what every result can do."""

import os
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from bapr import intervals
from bapr.frozen import Frozen, freeze


class Result(Frozen):
    """Showing, converting and saving. What does the work is imported on first use."""

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each value: the columns of the command's CSV."""
        from bapr.output import data, describe

        return data.as_frame(describe.describe(self).sheets[0])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `bapr.load` reads back bit for bit, whole or not at all."""
        from bapr import storage

        storage.save(self, path)

    def __repr__(self) -> str:
        from bapr.output import describe, view

        return view.as_repr(describe.describe(self))

    def _repr_html_(self) -> str:
        from bapr.output import describe, view

        return view.as_html(describe.describe(self))


class PropagationResult(Result):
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
        return intervals.confidence_interval(
            self.probability, self.standard_error, self.samples, confidence_level
        )
