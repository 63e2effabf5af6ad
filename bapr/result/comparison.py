"""What `compare` returns."""

import math
import re
from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bapr._base.frozen import freeze
from bapr.output.digits import difference_text, score_text
from bapr.output.escape import label_text
from bapr.output.sheet import ALL, OTHERS, Column, Description, Sheet, label_column, objects
from bapr.result import fields
from bapr.result.base import QUESTION, Result, cautions, has_exact_chances
from bapr.result.measured import (
    PLUS_MINUS,
    chances_of,
    estimated,
    exact_but_for_reach,
    exact_column,
    margin_note,
)
from bapr.result.propagation import PropagationResult, row_labels
from bapr.result.question import is_random
from bapr.result.sweep import CaseCells, Sweep, sweep_of, sweep_sheet

_UNNAMED = re.compile(r"In (case |\w+ = )?[\d.e+-]+:")  # a note on a case whose name is a number
_ROUNDING = 1e-11  # of a value, relatively: PageRank converges to a tenth of this


@fields.stored(
    "comparison",
    ("difference", "difference_error"),
    question=QUESTION,
    seed=fields.optional(fields.plain(int)),
    names=fields.tuple_of(fields.plain(str), "cases"),
    results=fields.tuple_of(fields.nested(PropagationResult), "cases"),
    nodes=fields.labels("nodes"),
    max_state_scores=fields.array("float64", "cases", "nodes"),
    max_state_ranks=fields.array("int64", "cases", "nodes"),
)
class Comparison(Result):
    """A base case and its alternatives. Along every first axis, entry 0 is the base case.

    Its `question` is the base case's, and each of its `results` has its own. Three or more cases
    that differ in one number, such as p, are a sweep, and are shown with a row for each.

    Attributes
    ----------
    names : tuple of str
        Of the cases.
    results : tuple of PropagationResult
        One for each case.
    difference : numpy.ndarray
        Cases × sources × at_least: the probability less the base case's. It is 0 where rounding
        alone could have made it.
    difference_error : numpy.ndarray
        Its standard error. The cases are sampled independently.
    nodes : tuple
        The labels of all nodes, in order.
    max_state_scores, max_state_ranks : numpy.ndarray
        Cases × nodes: PR_max, and the rank by it, from 1.
    seed : int or None
        Pass it as `rng` to get the same bits again. None where exact.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> result = bapr.compare(bapr.CascadeModel(nx.path_graph(2), 0.5), [0.75], 0, at_least=2)
    >>> result.names, result.difference.ravel().tolist()
    (('base', 'p = 0.75'), [0.0, 0.25])
    """

    names: tuple[str, ...]
    results: tuple[PropagationResult, ...]
    nodes: tuple[Hashable, ...]
    max_state_scores: np.ndarray
    max_state_ranks: np.ndarray
    seed: int | None

    @property
    def exact(self) -> bool:
        return all(result.exact for result in self.results)

    @property
    def _has_exact_chances(self) -> bool:
        return all(map(has_exact_chances, self.results))

    @cached_property
    def difference(self) -> np.ndarray:
        tables = np.array([result.probability for result in self.results])
        resolutions = np.array([result.resolution for result in self.results])
        return _change(tables, (resolutions + resolutions[0])[:, None, None])

    @cached_property
    def difference_error(self) -> np.ndarray:
        errors = np.array([result.standard_error for result in self.results])
        errors = np.hypot(errors, errors[0])
        errors[0] = 0.0
        return freeze(errors)

    @property
    def _samples(self) -> int:
        return max(each.samples or 0 for each in self.results)

    def _check_parts(self) -> None:
        shapes = {result.probability.shape for result in self.results}
        fields.require(len(shapes) == 1, "its cases do not have the same rows")

    def _how(self) -> str:
        methods = ", ".join(dict.fromkeys(each.method for each in self.results))
        if self.exact:
            return f"exact (method {methods})"
        if self._has_exact_chances:
            samples = max(each.reach_samples or 0 for each in self.results)
            return exact_but_for_reach(methods, samples, self.seed)
        in_part = "in part " if any(map(has_exact_chances, self.results)) else ""
        split = [each.splitting.cascades for each in self.results if each.splitting is not None]
        made = estimated(self._samples, self.seed, max(split, default=None))
        is_uneven = len({each.samples for each in self.results} - {None}) > 1
        return in_part + (made.replace("from", "from up to") if is_uneven or split else made)

    def _asked(self) -> str:
        if self.question is None or (sweep := sweep_of(self.results)) is None:
            return super()._asked()
        parts = self.question.description.split(", ")
        span = f"{sweep.option} from {sweep.values.min():.12g} to {sweep.values.max():.12g}"
        kept = [part for part in parts if not part.startswith(f"{sweep.option} ")]
        return str(replace(self.question, description=", ".join([kept[0], span, *kept[1:]])))

    def _cautions(self) -> list[str]:
        """Those of the case that has the most values which missed."""
        missed = [np.count_nonzero(each.missed) for each in self.results]
        worst = int(np.argmax(missed))
        cases = int(np.count_nonzero(missed))
        where = label_text(self.names[worst]) + f", the worst of {cases} such cases" * (cases > 1)
        return [f"In {where}: {text}" for text in cautions(self.results[worst])]

    def _table(self) -> Description:
        base = self.results[0]
        columns = self._probability_columns()
        scores = self._score_columns()
        if not base.jointly:  # so that programs find it all in one table
            for column in scores:
                by_source = column.at(np.arange(len(base.sources)))
                columns.append(Column(column.name, by_source.repeat(len(base.at_least), axis=0)))
        columns += [exact_column(*self.results), *self._interval_columns()]
        if (sweep := sweep_of(self.results)) is not None:
            title = self._title(f"Pr(s, N) for each {sweep.option}")
            changes = self.difference, self.difference_error
            sheets = [
                Sheet(base.probability.size, [*columns, *self._sweep_columns(sweep)], self.names),
                sweep_sheet(sweep, self.results, changes, title),
            ]
            is_changed = any(column.title == "change" for column in sheets[1].columns)
            first = [f"A change is from the first {sweep.option}."] if is_changed else []
            named = [note for note in self._case_notes() if not _UNNAMED.match(note)]
            accuracy = [] if self.exact else self._accuracy_notes() or [PLUS_MINUS]
            return Description(sheets, [*accuracy, *first, *named])
        title = self._title("Pr(s, N) in each case, and its change from the base case")
        sheets = [Sheet(base.probability.size, columns, self.names, title, keys=2)]
        do_scores_differ = (self.max_state_scores != self.max_state_scores[0]).any()
        if do_scores_differ and not is_random(self.question):
            title = "PR_max in each case, with its change and the change in rank"
            nodes = label_column(None, base.sources, "node")
            sheets.append(Sheet(len(base.sources), [nodes, *scores], self.names, title))
        return Description(sheets, [*self._accuracy_notes(), *self._case_notes()])

    def _accuracy_notes(self) -> list[str]:
        if self._has_exact_chances:
            return []
        chances = [chances_of(each) for each in self.results]
        worst_first = sorted(chances, key=lambda each: not each.missed.any())
        notes = [note for each in worst_first for note in each.notes()]
        kinds = {note[0]: note for note in reversed(notes)}  # one note of each kind will do
        margin = [] if chances[0].is_judged else [margin_note(self._samples)]
        return [*margin, *sorted(kinds.values(), reverse=True), PLUS_MINUS]

    def _interval_columns(self) -> list[Column]:
        extras = [chances_of(each).extras() for each in self.results]
        return [Column(name, _by_case([each[name] for each in extras])) for name in extras[0]]

    def _sweep_columns(self, sweep: Sweep) -> list[Column]:
        sizes = len(self.results[0].at_least)
        columns = [Column(sweep.option, sweep.values[None])]
        for name in "expected_reach", "expected_reach_error":
            by_source = _by_case([getattr(each, name) for each in self.results])
            columns.append(Column(name, by_source.repeat(sizes, axis=0)))
        return columns

    def _probability_columns(self) -> list[Column]:
        """With a row for each source and N."""
        base = self.results[0]
        sources = row_labels(base)
        at_least = np.tile(base.at_least, len(sources))
        cells = CaseCells(self.results)
        chances = _by_case([each.probability for each in self.results])
        changes = _by_case(self.difference)
        errors = _by_case(self.difference_error)
        return [
            label_column("source", sources, "source", each=len(base.at_least)),
            Column("at_least", at_least, "N"),
            Column("case", objects(self.names)[None]),
            Column("probability", chances, "{}", cells.text, _by_case(cells.codes()), ALL),
            Column("standard_error", _by_case([each.standard_error for each in self.results])),
            Column("difference", changes, "change", difference_text, beside=errors, cases=OTHERS),
            Column("difference_error", errors),
        ]

    def _score_columns(self) -> list[Column]:
        """With a row for each source."""
        place = {_findable(node): position for position, node in enumerate(self.nodes)}
        positions = [place[_findable(node)] for node in self.results[0].sources]
        scores = self.max_state_scores.T[positions]
        changes = _change(self.max_state_scores, 0.0).T[positions]
        ranks = self.max_state_ranks.T[positions]
        base_ranks = np.where(np.arange(len(self.names)) > 0, ranks[:, :1], 0)
        return [
            Column("pr_max", scores, "{}", score_text, cases=ALL),
            Column("pr_max_change", changes, "change", _score_change_text, cases=OTHERS),
            Column("pr_max_rank", ranks, "rank", _rank_text, beside=base_ranks, cases=ALL),
            Column("pr_max_rank_change", ranks - ranks[:, :1]),
        ]

    def _case_notes(self) -> list[str]:
        """The model of each case whose name does not already say what sets it apart."""
        return [
            f"In {label_text(name)}: {result.question.description}."
            for name, result in zip(self.names[1:], self.results[1:], strict=True)
            if result.question
            and f", {name.replace(' = ', ' ')}," not in f"{result.question.description},"
        ]


def _by_case(tables: Any) -> np.ndarray:
    """From cases × sources × at_least, a row for each source and N."""
    return np.reshape(tables, (len(tables), -1)).T


def _change(values: np.ndarray, resolution: Any) -> np.ndarray:
    change = values - values[0]
    change[abs(change) <= resolution + _ROUNDING * np.maximum(values, values[0])] = 0.0
    return freeze(change)


def _findable(node: Hashable) -> Hashable:
    """Once it is saved and loaded, a NaN label equals no other."""
    return math.nan if isinstance(node, float | np.floating) and math.isnan(node) else node


def _score_change_text(value: float) -> str:
    return f"{value:+.1e}" if 0 < abs(value) < 1e-3 else difference_text(value)


def _rank_text(rank: int, before: int) -> str:
    return f"{before}→{rank}" if before else str(rank)
