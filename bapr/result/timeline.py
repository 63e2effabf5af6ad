"""What `timeline` returns."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from bapr._base.frozen import freeze
from bapr.output.digits import mean_text
from bapr.output.sheet import ALL, Column, Description, Sheet
from bapr.result import fields
from bapr.result.chances import Chances
from bapr.result.measured import (
    HOW_MEASURED,
    IS_CERTAIN,
    PLUS_MINUS,
    WithIntervals,
    exact_column,
    margin_note,
)
from bapr.result.propagation import worth_showing
from bapr.result.question import amount, origin


@fields.stored(
    "timeline",
    ("steps", "new_arrivals", "standard_error"),
    **HOW_MEASURED,
    n_nodes=fields.plain(int),
    sources=fields.labels("sources"),
    at_least=fields.array(fields.NUMBERS, "sizes"),
    probability=fields.probabilities("steps", "sizes"),
    expected_reach=fields.array("float64", "steps"),
    expected_reach_error=fields.array("float64", "steps"),
    new_arrivals_error=fields.array("float64", "steps"),
    is_certain=IS_CERTAIN._replace(axes=("steps", "sizes")),
    reach_low=fields.array(fields.NUMBERS, "steps"),
    reach_high=fields.array(fields.NUMBERS, "steps"),
)
class Timeline(WithIntervals):
    """The spread from sources that start together. Every array has a row for each step from 0.

    Attributes
    ----------
    steps : numpy.ndarray
        0, 1, 2, ...
    expected_reach, expected_reach_error : numpy.ndarray
        The mean number of nodes that have the message by each step, and its standard error.
    new_arrivals, new_arrivals_error : numpy.ndarray
        The same for the nodes that get it in that step. At step 0 they are the sources, and any
        recovered nodes.
    reach_low, reach_high : numpy.ndarray
        The reach by each step lies between them in at least 90% of the samples. They are the 5%
        and 95% quantiles, rounded outward by at most 2%.
    probability, standard_error : numpy.ndarray
        Steps × at_least: the probability that at least N nodes have the message by then.
    at_least : numpy.ndarray
        The values of N.
    sources : tuple
        The labels of the sources.
    n_nodes : int
        The size of the network.
    samples, seed : int
        Pass the seed as `rng` to get the same bits again.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> result = bapr.timeline(bapr.CascadeModel(nx.star_graph(3), 1), 1, at_least=4)
    >>> result.new_arrivals.tolist(), result.probability.tolist()
    ([1.0, 1.0, 2.0], [[0.0], [0.0], [1.0]])
    """

    sources: tuple[Hashable, ...]
    at_least: np.ndarray
    n_nodes: int
    probability: np.ndarray
    expected_reach: np.ndarray
    expected_reach_error: np.ndarray
    new_arrivals_error: np.ndarray
    reach_low: np.ndarray
    reach_high: np.ndarray
    samples: int
    is_certain: np.ndarray | None = None

    @property
    def steps(self) -> np.ndarray:
        return np.arange(len(self.expected_reach))

    @property
    def new_arrivals(self) -> np.ndarray:
        return np.diff(self.expected_reach, prepend=0.0)

    @cached_property
    def _chances(self) -> Chances:
        if self.is_certain is not None:
            return Chances(self.probability, self.is_certain, self.samples)
        is_settled = (self.at_least <= len(self.sources)) | (self.at_least > self.n_nodes)
        is_start = self.steps[:, None] == 0
        return Chances(self.probability, is_start | is_settled, self.samples)

    @cached_property
    def standard_error(self) -> np.ndarray:
        return freeze(self._chances.standard_error())

    def _table(self) -> Description:
        chances = self._chances
        reach_error = self.expected_reach_error
        columns = [
            Column("step", self.steps, "step"),
            Column("expected_reach", self.expected_reach, "E[reach]", mean_text, reach_error),
            Column("expected_reach_error", reach_error),
            Column("new_arrivals", self.new_arrivals, "new", mean_text, self.new_arrivals_error),
            Column("new_arrivals_error", self.new_arrivals_error),
            Column("reach_low", self.reach_low, "5%", "{:.10g}".format),
            Column("reach_high", self.reach_high, "95%", "{:.10g}".format),
            Column("at_least", self.at_least[None]),
            Column("probability", self.probability, "N={}", chances.text, chances.codes(), ALL),
            Column("standard_error", self.standard_error),
            exact_column(self),
        ]
        sheet = Sheet(
            len(self.steps),
            columns,
            cases=self.at_least.tolist(),
            title=self._title(
                f"The spread from {origin(self.question, self.sources)}, step by step"
            ),
            thin_to=worth_showing(self.probability),
        )
        notes = [
            f"E[reach] is the expected reach by each step, and new is its growth. {PLUS_MINUS}",
            "In nine runs of ten, the reach lies between the columns 5% and 95%.",
            f"Under each N is the probability of at least {amount(self.question, 'N')} by then.",
            margin_note(self.samples),
        ]
        return Description([sheet], notes)
