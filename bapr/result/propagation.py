"""What `propagation` returns."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from bapr._base.frozen import freeze
from bapr.errors import parameter
from bapr.output.escape import Members
from bapr.output.sheet import ALL, Column, Description, Sheet, label_column
from bapr.result import fields
from bapr.result.chances import RELATIVE_TOLERANCE, SPLITTING, Chances
from bapr.result.measured import (
    HOW_MEASURED,
    IS_CERTAIN,
    Judged,
    WithIntervals,
    exact_but_for_reach,
    exact_column,
    margin_note,
)
from bapr.result.question import amount, is_random, origin, whole_of

_NEXT_TO_NOTHING = 5e-4


@fields.stored(
    "propagation",
    ("standard_error",),
    **HOW_MEASURED,
    n_nodes=fields.plain(int),
    jointly=fields.plain(bool),
    sources=fields.labels("sources"),
    at_least=fields.array(fields.NUMBERS, "sizes"),
    probability=fields.probabilities("rows", "sizes", may_be_unknown=True),
    expected_reach=fields.array("float64", "rows"),
    expected_reach_error=fields.array("float64", "rows"),
    largest_reach=fields.later(fields.optional(fields.array(fields.NUMBERS, "rows"))),
    is_certain=IS_CERTAIN._replace(axes=("rows", "sizes")),
    relative_tolerance=RELATIVE_TOLERANCE,
    splitting=SPLITTING,
    source_sets=fields.later(fields.optional(fields.tuple_of(fields.labels(), "rows")), version=3),
    reach_samples=fields.later(fields.optional(fields.COUNT), version=3),
)
class PropagationResult(Judged, WithIntervals):
    """Pr(s, N): the probability that a message from s reaches at least N nodes, s included.

    Attributes
    ----------
    probability : numpy.ndarray
        Always rows × at_least. A row is a source, or a set of sources that start together. It is
        NaN where the runs of splitting disagree too much for a number; `confidence_interval` then
        gives a bound.
    standard_error : numpy.ndarray
        Of each probability. Zero only where it is exact, or certain whatever is drawn.
    missed : numpy.ndarray
        True where a probability is NaN, or its 95% interval is wider than `relative_tolerance`.
    relative_tolerance : float or None
        The one that was asked for.
    largest_reach : numpy.ndarray or None
        For each row, a reach that no message can pass, so that any larger N has
        probability exactly 0. It is the total where nothing smaller was found, and None where not
        sought.
    expected_reach : numpy.ndarray
        For each row. Where "bat" stopped at the largest N it is NaN, unless the method was "auto"
        and `samples` or `tolerance` was given: then it is sampled. With n in `at_least`, no search
        stops early.
    expected_reach_error : numpy.ndarray
        Its standard error. Zero where it is exact, and NaN where it is unknown.
    sources : tuple
        The labels of the sources. With `source_sets`, each node of any set, once. For a random
        source, the nodes from which the message may start.
    source_sets : tuple of tuples, or None
        The nodes of each row, where sets were given.
    at_least : numpy.ndarray
        The values of N. They are integers, unless `values` made some of them fractions.
    jointly : bool
        Whether the sources of a row started together. True with `source_sets` or a random source.
    n_nodes : int
        The size of the network.
    method : str
        The method that ran, never "auto" or "exact".
    samples : int or None
        The plain samples. None where the probabilities are exact.
    reach_samples : int or None
        The samples of an expected reach that was estimated beside exact probabilities. `exact` is
        then False.
    seed : int or None
        Pass it as `rng` to get the same bits again. None where nothing was sampled.
    resolution : float
        Where positive, exact values have this absolute accuracy, and smaller ones are given as 0.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> result = bapr.propagation(bapr.CascadeModel(nx.path_graph(3), 0.5), [0, 1], at_least=3)
    >>> result.exact, result.probability.tolist(), result.expected_reach.tolist()
    (True, [[0.25], [0.25]], [1.75, 2.0])
    """

    probability: np.ndarray
    sources: tuple[Hashable, ...]
    at_least: np.ndarray
    jointly: bool
    expected_reach: np.ndarray
    expected_reach_error: np.ndarray
    n_nodes: int
    largest_reach: np.ndarray | None = None
    source_sets: tuple[tuple[Hashable, ...], ...] | None = None
    reach_samples: int | None = None
    is_certain: np.ndarray | None = None

    @property
    def exact(self) -> bool:
        return self.samples is None and self.reach_samples is None

    @cached_property
    def standard_error(self) -> np.ndarray:
        return freeze(self._chances.standard_error())

    @cached_property
    def _chances(self) -> Chances:
        if self.is_certain is not None:
            return self._chances_of(self.probability, self.is_certain)
        start = source_counts(self)[:, None]
        most = np.full(len(self.probability), self.n_nodes)
        if self.largest_reach is not None:
            most = self.largest_reach
        is_certain = (self.at_least <= start) | (self.at_least > most[:, None])
        return self._chances_of(self.probability, is_certain)

    def _check_parts(self) -> None:
        fields.require(len(self.probability) == len(row_labels(self)), "it has the wrong rows")
        if self.source_sets is not None:
            fields.require(self.jointly and all(self.source_sets), "its source sets are not sets")
        if self.reach_samples is not None:
            fits = self.samples is None and self.seed is not None
            fields.require(fits, "its reach_samples do not fit its samples and seed")
        self._chances.check()

    def _how(self) -> str:
        if self.reach_samples is None:
            return super()._how()
        return exact_but_for_reach(self.method, self.reach_samples, self.seed)

    def _table(self) -> Description:
        chances = self._chances
        unknown = np.isnan(self.expected_reach)
        reach_title = None if unknown.all() else "E[reach]"
        reach_error = self.expected_reach_error
        columns = [
            label_column("source", row_labels(self), "source"),
            Column("at_least", self.at_least[None]),
            Column("probability", self.probability, "N={}", chances.text, chances.codes(), ALL),
            Column("standard_error", self.standard_error),
            self._mean_column("expected_reach", reach_title, self.expected_reach, reach_error),
            Column("expected_reach_error", np.where(unknown, np.nan, reach_error)),
            exact_column(self),
            *chances.extra_columns(),
        ]
        notes = chances.notes()
        if self.samples is not None and not chances.is_judged:
            notes.insert(0, margin_note(self.samples))
        if reach_title:
            errors = "" if self.exact else ", ± one standard error"
            included = "source" if self.source_sets is None else "sources"
            notes.append(f"E[reach] is the expected reach, the {included} included{errors}.")
        if unknown.any():
            whole, _ = whole_of(self.question, self.n_nodes)
            notes.append(
                f"E[reach] is unknown where the search stopped early: give {parameter('samples')} "
                f"with {parameter('method', 'auto')}, or include N = {whole:.15g}."
            )
        start = origin(self.question, self.sources) if is_random(self.question) else "s"
        sheet = Sheet(
            len(self.probability),
            columns,
            cases=self.at_least.tolist(),
            title=self._title(
                f"Pr(s, N), the probability that a message from {start} reaches at least "
                f"{amount(self.question, 'N')}"
            ),
            thin_to=worth_showing(self.probability, is_deep=chances.is_judged),
        )
        return Description([sheet], notes)


def row_labels(result: PropagationResult) -> Sequence[Hashable]:
    """One for each row of the probabilities."""
    if result.source_sets is not None:
        return list(map(Members, result.source_sets))
    if is_random(result.question):
        return ["random"]
    return [Members(result.sources)] if result.jointly else result.sources


def source_counts(result: PropagationResult) -> np.ndarray:
    """For each row, the nodes that have the message from the start."""
    if result.source_sets is not None:
        return np.array(list(map(len, result.source_sets)))
    return np.full(len(result.probability), len(result.sources) if result.jointly else 1)


def worth_showing(probability: np.ndarray, *, is_deep: bool = False) -> int:
    """How many columns there are up to the first after which all rows are next to nothing.

    Where small chances are what was asked for, that is where no row has a positive number.
    """
    highest = np.fmax.reduce(probability, axis=0)
    busy = np.flatnonzero(highest > 0 if is_deep else highest >= _NEXT_TO_NOTHING)
    return min(probability.shape[1], int(busy[-1]) + 2) if len(busy) else probability.shape[1]
