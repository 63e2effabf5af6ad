"""What the decision functions return."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bapr import intervals
from bapr.frozen import freeze
from bapr.result import PropagationResult, Result

_ROUNDING = 1e-11  # of a value, relatively: PageRank converges to a tenth of this


class Exposure(Result):
    """Each node's probability of getting the message from sources that start together."""

    nodes: tuple[Hashable, ...]
    probability: np.ndarray
    standard_error: np.ndarray
    sources: tuple[Hashable, ...]
    method: str
    samples: int | None
    seed: int | None
    resolution: float

    @property
    def exact(self) -> bool:
        return self.samples is None

    def confidence_interval(self, confidence_level: float = 0.95) -> intervals.Interval:
        return intervals.confidence_interval(
            self.probability, self.standard_error, self.samples, confidence_level
        )


class Ranking(Result):
    """Sources from best to worst. Every array follows `nodes`."""

    nodes: tuple[Hashable, ...]
    rank: np.ndarray
    """From 1. Ties share the best of their ranks."""
    value: np.ndarray
    standard_error: np.ndarray
    too_close: np.ndarray
    """True where sampling cannot tell this node from the next, at 95% confidence."""
    pagerank: np.ndarray
    degree: np.ndarray
    by: str
    """"reach", "probability" or "pr-max"."""
    at_least: int | None
    method: str
    samples: int | None
    seed: int | None
    resolution: float

    @property
    def exact(self) -> bool:
        return self.samples is None


class Comparison(Result):
    """A base case and its alternatives. Along every first axis, entry 0 is the base case."""

    names: tuple[str, ...]
    results: tuple[PropagationResult, ...]
    nodes: tuple[Hashable, ...]
    max_state_scores: np.ndarray
    """Cases × nodes: PR_max."""
    max_state_ranks: np.ndarray
    """Cases × nodes: the rank by PR_max, from 1."""
    seed: int | None

    @property
    def exact(self) -> bool:
        return all(result.exact for result in self.results)

    @cached_property
    def difference(self) -> np.ndarray:
        """Cases × sources × at_least: the probability less the base case's.

        It is 0 where rounding alone could have made it.
        """
        tables = np.array([result.probability for result in self.results])
        resolutions = np.array([result.resolution for result in self.results])
        return _change(tables, (resolutions + resolutions[0])[:, None, None])

    @property
    def _score_change(self) -> np.ndarray:
        return _change(self.max_state_scores, 0.0)

    @cached_property
    def difference_error(self) -> np.ndarray:
        """The standard error of `difference`. The cases are sampled independently."""
        errors = np.array([result.standard_error for result in self.results])
        errors = np.hypot(errors, errors[0])
        errors[0] = 0.0
        return freeze(errors)


def _change(values: np.ndarray, resolution: Any) -> np.ndarray:
    change = values - values[0]
    change[abs(change) <= resolution + _ROUNDING * np.maximum(values, values[0])] = 0.0
    return freeze(change)


class Baseline(NamedTuple):
    """What a simple rule would choose, and the expected reach with all of those nodes."""

    nodes: tuple[Hashable, ...]
    expected_reach: float
    standard_error: float


class Selection(Result):
    """Nodes chosen one by one, as sources or as blockers.

    The reaches are always estimates, from samples that had no part in the choice.
    """

    role: str
    """"sources" or "blockers"."""
    nodes: tuple[Hashable, ...]
    expected_reach: np.ndarray
    """After each choice."""
    standard_error: np.ndarray
    initial_reach: float
    """Before the first choice."""
    initial_error: float
    samples: int
    seed: int
    _judge: Callable[[], dict[str, Baseline]]

    @property
    def exact(self) -> bool:
        return False

    @cached_property
    def baselines(self) -> dict[str, Baseline]:
        """The top nodes by "degree", by "pagerank" and by "pr-max". Sampled on first use."""
        return self._judge()

    def __getstate__(self) -> dict[str, Any]:
        state = {**super().__getstate__(), "baselines": self.baselines}
        state.pop("_judge", None)  # it holds the whole model
        return state
