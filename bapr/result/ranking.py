"""What `rank_sources` returns."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from bapr.errors import parameter
from bapr.output.digits import score_text
from bapr.output.sheet import Column, Description, Sheet, label_column
from bapr.result import fields
from bapr.result.chances import RELATIVE_TOLERANCE, SPLITTING, Chances
from bapr.result.measured import HOW_MEASURED, PLUS_MINUS, Judged, exact_column
from bapr.result.question import amount, whole_of

_MOST = 0.5  # of the network, or of the samples
_ALIKE = 0.9  # of the first source's value: if the middle one has so much, the start matters little
_EARLY = 2  # steps, within which sources still differ


@fields.stored(
    "ranking",
    **HOW_MEASURED,
    by=fields.plain(str),
    at_least=fields.optional(fields.NUMBER),
    nodes=fields.labels("nodes"),
    rank=fields.array("int64", "nodes"),
    value=fields.array("float64", "nodes"),
    standard_error=fields.array("float64", "nodes"),
    too_close=fields.array("bool", "nodes"),
    pagerank=fields.array("float64", "nodes"),
    degree=fields.array("int64", "nodes"),
    n_sources=fields.later(fields.optional(fields.COUNT)),
    n_nodes=fields.later(fields.optional(fields.COUNT)),
    tied_at_top=fields.later(fields.optional(fields.COUNT)),
    median=fields.later(fields.optional(fields.REAL)),
    is_certain=fields.later(fields.optional(fields.array("bool", "nodes"))),
    relative_tolerance=RELATIVE_TOLERANCE,
    splitting=SPLITTING,
)
class Ranking(Judged):
    """Sources from best to worst. Every array follows `nodes`.

    Attributes
    ----------
    nodes : tuple
        The labels of the sources.
    rank : numpy.ndarray
        From 1. Ties share the best of their ranks.
    value, standard_error : numpy.ndarray
        What the sources are ranked by. The errors are 0 where exact. A probability that splitting
        could only bound is NaN, and ranks after all positive ones.
    too_close : numpy.ndarray
        True where sampling cannot tell this node from the next, at 95% confidence. It goes by the
        error of their difference, since they may share samples.
    tied_at_top : int or None
        How many sources could be the best, at 95% confidence for all the comparisons together.
        This and the next two are None in what the early 0.1.0 stored.
    n_sources, n_nodes : int or None
        How many sources were ranked, though `top` may have kept fewer, and the network's size.
    median : float or None
        The value of the middle source.
    missed : numpy.ndarray
        True where a probability is NaN, or its 95% interval is wider than `relative_tolerance`.
    relative_tolerance : float or None
        The one that was asked for.
    pagerank, degree : numpy.ndarray
        For comparison.
    by : {"reach", "probability", "pr-max"}
        What `value` is.
    at_least : int, float or None
        The N of a ranking by probability.
    method : str
        The method that ran, never "auto" or "exact".
    samples : int or None
        None where exact.
    seed : int or None
        Pass it as `rng` to get the same bits again. None where exact.
    resolution : float
        Where positive, exact values have this absolute accuracy, and smaller ones are given as 0.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> ranking = bapr.rank_sources(bapr.CascadeModel(nx.path_graph(3), 0.5))
    >>> ranking.by, ranking.nodes, ranking.value.tolist()
    ('reach', (1, 0, 2), [2.0, 1.75, 1.75])
    """

    nodes: tuple[Hashable, ...]
    rank: np.ndarray
    value: np.ndarray
    standard_error: np.ndarray
    too_close: np.ndarray
    pagerank: np.ndarray
    degree: np.ndarray
    by: str
    at_least: float | None
    n_sources: int | None = None
    n_nodes: int | None = None
    tied_at_top: int | None = None
    median: float | None = None
    is_certain: np.ndarray | None = None  # of a probability, whatever is drawn

    @cached_property
    def _chances(self) -> Chances:
        is_certain = self.is_certain
        if is_certain is None:
            is_certain = (self.standard_error == 0) & (not self.exact)
        return self._chances_of(self.value, is_certain)

    def _check_parts(self) -> None:
        self._chances.check()

    def _table(self) -> Description:
        any_close = bool(self.too_close.any())
        notes = [] if self.exact else [PLUS_MINUS]
        if self.by == "probability":
            value = self._chance_column("value", ranked_by(self))
            if self.value[0] > 0:  # otherwise a caution says more
                notes += self._chances.notes()
        elif self.by == "reach":
            value = self._mean_column("value", ranked_by(self), self.value, self.standard_error)
        else:
            value = Column("value", self.value, ranked_by(self), score_text)
        columns = [
            Column("rank", self.rank, "rank"),
            label_column("node", self.nodes, "node"),
            value,
            Column("standard_error", self.standard_error),
            Column("too_close", self.too_close, "" if any_close else None, _star, is_text=True),
            Column("pagerank", self.pagerank, "PageRank", score_text),
            Column("degree", self.degree, "degree"),
            exact_column(self),
            *self._chances.extra_columns(),
        ]
        if any_close:
            notes.append("* Sampling cannot tell this node from the next, at 95% confidence.")
        what = f"Sources ranked by {ranked_by(self)}"
        if self.n_sources is not None and len(self.nodes) < self.n_sources:
            what += f": the top {len(self.nodes):,} of {self.n_sources:,}"
        return Description(
            [Sheet(len(self.nodes), columns, title=self._title(what), keys=2)], notes
        )

    def _cautions(self) -> list[str]:
        return [*self._order_cautions(), *super()._cautions()]

    def _order_cautions(self) -> list[str]:
        """Why the order may mean little, and what to try."""
        if self.tied_at_top is None or self.n_sources == 1:
            return []
        if self.by == "probability" and not self.value[0] > 0:
            return [self._why_none_got_there()]
        if self.exact or self.tied_at_top == 1:
            return []
        tied = (
            f"{self.tied_at_top:,} of {self.n_sources:,} sources are tied at the top: sampling "
            "cannot tell which is the best, so their order is arbitrary."
        )
        return [f"{tied} {self._how_to_part_them()}"]

    def _why_none_got_there(self) -> str:
        smaller = f"a smaller {parameter('at_least')}"
        nodes = amount(self.question, self.at_least or 0)
        if self._chances.is_certain.all() or (self.exact and not self.resolution):
            return f"No source can reach {nodes}, so the order means nothing. Try {smaller}."
        if not self._chances.is_judged:
            smaller += f", or {parameter('relative_tolerance', 0.2)} with a few sources"
        why = "Every chance is below the resolution" if self.exact else f"No sample reached {nodes}"
        return f"{why}, so the order means nothing. Try {smaller}."

    def _how_to_part_them(self) -> str:
        assert self.median is not None and self.n_nodes is not None
        total, of_what = whole_of(self.question, self.n_nodes)
        whole = total if self.by == "reach" else 1
        if not self.median >= max(_MOST * whole, _ALIKE * self.value[0]):
            if self.relative_tolerance is not None:
                return f"A smaller {parameter('relative_tolerance')} may part them."
            return f"More {parameter('samples')} may part them."
        share = f"{min(99, round(100 * self.median / whole))}%"
        reach = f"about {share} of {of_what}"
        if self.by == "probability":
            reach = f"{amount(self.question, self.at_least or 0)} about {share} of the time"
        within = None if self.question is None else self.question.within
        deadline = parameter(
            "within", _EARLY if within is None else max(1, min(_EARLY, within - 1))
        )
        return (
            f"The message reaches {reach} from most sources, so where it starts hardly matters. "
            f"Try a deadline, such as {deadline}, or a cascade with a small {parameter('p')}, near "
            "the critical p."
        )


def _star(is_close: bool) -> str:
    return "*" if is_close else ""


def ranked_by(ranking: Ranking) -> str:
    names = {"reach": "expected reach", "pr-max": "PR_max"}
    return names.get(ranking.by, f"Pr(s, {ranking.at_least})")
