"""What the results of one run of a method share: how they were made, and how they are shown."""

import math
from functools import partial

import numpy as np

from bapr._base.intervals import Interval, widest_half_width
from bapr.output.digits import mean_text
from bapr.output.sheet import Column
from bapr.result import fields
from bapr.result.base import QUESTION, Result
from bapr.result.chances import Chances, SplitCells

PLUS_MINUS = "± is one standard error."

IS_CERTAIN = fields.later(fields.optional(fields.array("bool")))
"""Of the probabilities, where the numbers of sources and of nodes do not tell."""

HOW_MEASURED = {
    "question": QUESTION,
    "method": fields.plain(str),
    "samples": fields.optional(fields.COUNT),
    "seed": fields.optional(fields.plain(int)),
    "resolution": fields.REAL,
}


class Measured(Result):
    method: str
    samples: int | None
    seed: int | None
    resolution: float

    @property
    def exact(self) -> bool:
        return self.samples is None

    @property
    def _has_exact_chances(self) -> bool:
        return self.samples is None

    def _how(self) -> str:
        if self.samples is None:
            return f"exact (method {self.method})"
        return estimated(self.samples, self.seed)

    def _mean_column(
        self, name: str, title: str | None, values: np.ndarray, errors: np.ndarray
    ) -> Column:
        """Exact values, or estimates each with its standard error."""
        return Column(name, values, title, mean_text, beside=None if self.exact else errors)


class Judged(Measured):
    """A result with probabilities that can be held to a relative tolerance."""

    relative_tolerance: float | None = None
    splitting: SplitCells | None = None

    @property
    def missed(self) -> np.ndarray:
        return self._chances.missed

    @property
    def _chances(self) -> Chances:
        raise NotImplementedError

    def _chances_of(self, probability: np.ndarray, is_certain: np.ndarray) -> Chances:
        how = self.samples, self.resolution, self.relative_tolerance, self.splitting
        return Chances(probability, is_certain, *how)

    def _how(self) -> str:
        if self.samples is None or self.splitting is None:
            return super()._how()
        return estimated(self.samples, self.seed, self.splitting.cascades)

    def _extras(self) -> dict[str, np.ndarray]:
        return self._chances.extras()

    def _cautions(self) -> list[str]:
        question = self.question
        can_split = question is None or not (question.values or question.random_source)
        return self._chances.cautions(can_split=can_split)

    def _chance_column(self, name: str, title: str) -> Column:
        """Estimates have their standard errors beside them."""
        chances = self._chances
        text = partial(chances.text, with_error=True)
        return Column(name, chances.probability, title, text, beside=chances.codes())


class WithIntervals(Measured):
    """A result whose `probability` has confidence intervals."""

    @property
    def _chances(self) -> Chances:
        raise NotImplementedError

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """An interval for each probability. Where a value is exact, it is its own interval.

        It is Clopper and Pearson's for plain samples. For splitting it is Student's over the runs,
        on the log scale, or from 0 to a bound where the probability is NaN.

        Parameters
        ----------
        confidence_level : float, default 0.95
            It holds for each value by itself, not for all at once.

        Returns
        -------
        Interval
            Its `low` and `high` have the shape of `probability`.

        Raises
        ------
        BaprError
            If the level is not between 0 and 1.

        References
        ----------
        C. J. Clopper and E. S. Pearson, "The Use of Confidence or Fiducial Limits Illustrated in
        the Case of the Binomial", Biometrika 26, 1934.

        Examples
        --------
        >>> import bapr, networkx as nx
        >>> model = bapr.CascadeModel(nx.path_graph(2), 1e-9)
        >>> result = bapr.propagation(model, 0, method="sampling", samples=100)
        >>> result.confidence_interval().high.round(4).tolist()
        [[1.0, 0.0362]]
        >>> result = bapr.reach_probability(model, 0, method="sampling", samples=100)
        >>> result.confidence_interval().high.round(4).tolist()
        [1.0, 0.0362]
        >>> result = bapr.timeline(model.replace(p=0), 0, within=1, samples=100)
        >>> result.confidence_interval().high.round(4).tolist()
        [[1.0, 0.0], [1.0, 0.0362]]
        """
        return self._chances.interval(confidence_level)


def chances_of(result: Judged) -> Chances:
    return result._chances


def estimated(samples: int, seed: int | None, cascades: int | None = None) -> str:
    """`cascades` are those that splitting started, if it ran."""
    plain = f"estimated from {samples:,} sample{'s' * (samples != 1)}"
    if cascades is None:
        return f"{plain} (method sampling, rng {seed})"
    return f"{plain} and {cascades:,} split cascades (method splitting, rng {seed})"


def exact_but_for_reach(method: str, samples: int, seed: int | None) -> str:
    reach = f"expected reach estimated from {samples:,} sample{'s' * (samples != 1)}"
    return f"exact probabilities, {reach} (method {method}, rng {seed})"


def exact_column(*results: Result) -> Column:
    return Column("exact", np.array([[result.exact for result in results]]))


def margin_note(samples: int) -> str:
    """Half of the widest interval, rounded up to two digits."""
    half_width = widest_half_width(samples)
    decimals = 1 - math.floor(math.log10(half_width))
    bound = math.ceil(half_width * 10**decimals) / 10**decimals
    text = f"{bound:.{decimals}f}".rstrip("0").rstrip(".")
    return f"Each estimated probability is good to ± {text} or better, at 95% confidence."
