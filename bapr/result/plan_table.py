"""The tables of a decision: its plan step by step, and the outcome beside the baselines'."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bapr._base.intervals import standard_error
from bapr.output.digits import mean_text, share_text
from bapr.output.escape import label_text
from bapr.output.sheet import FIRST, OTHERS, Column, Sheet, label_column, objects
from bapr.result.measured import exact_column

BASELINE_TITLES = {"degree": "top degree", "pagerank": "top PageRank", "pr-max": "top PR_max"}
TITLES = {"sources": "Sources", "blockers": "Nodes to block", "cuts": "Edges to cut"}
_GAIN_TITLES = {True: ("adds", "adds to Pr"), False: ("saves", "lowers Pr by")}
_BEFORE, _CHOSEN, _AFTER = range(3)  # where a step lies in a plan
_MONEY_DIGITS = 12  # of a budget


def left_after(budget: float, costs: np.ndarray) -> np.ndarray:
    """After each of them, without the rounding of their sum."""
    decimals = _MONEY_DIGITS - math.ceil(math.log10(budget))
    return np.array(
        [max(0.0, round(left, decimals)) for left in (budget - costs.cumsum()).tolist()]
    )


class PlanTable:
    """Of a `Selection`. Its arrays are by step from 0 and by rule: the plan, then each baseline.

    Under a budget these differ in length. A baseline is measured only at its own last step.
    """

    def __init__(self, result: Any) -> None:
        self._result = result
        self._plans = [result._chosen, *(each[0] for each in result.baselines.values())]
        self._lengths = np.array(list(map(len, self._plans)))
        self._shape = self._lengths.max() + 1, len(self._plans)
        self._ends = self._lengths, np.arange(len(self._plans))
        self._chance_text = partial(share_text, samples=result.samples, with_error=True)

    def sheets(self, titled: Callable[[str], str]) -> list[Sheet]:
        result = self._result
        rules = ["greedy", *result.baselines]
        names = [BASELINE_TITLES.get(rule, label_text(rule)) for rule in rules]
        first = int(result.role == "sources")  # with no sources there is nothing to show
        steps = np.arange(first, self._shape[0])
        chosen = self._of_each_choice(map(objects, self._plans), None)[steps]
        place = np.where(steps[:, None] > self._lengths, _AFTER, np.sign(steps[:, None]))
        choice = Column(None, chosen, "{}", self._choice_text, beside=place, is_text=True)
        measures = self._measures()
        columns = [
            Column("step", steps, "step"),
            Column("rule", objects(rules)[None]),
            *result._choice_columns(chosen),
            replace(choice, cases=FIRST),
            *(replace(_rows(each, steps), cases=FIRST) for each in measures),
            exact_column(result),
            *(replace(_rows(each, steps), cases=FIRST) for each in self._gains() + self._money()),
            replace(choice, cases=OTHERS),
        ]
        title = titled(f"{TITLES[result.role]} in order of choice, and {self._aim_name} after each")
        return [Sheet(len(steps), columns, names, title), self._outcomes(names, measures)]

    def aim(self) -> tuple[str, np.ndarray, np.ndarray]:
        *_, aim, error = self._measures()
        tables = []
        for table in np.asarray(aim.values), np.asarray(error.values):
            tables.append(table[: self._lengths[0] + 1].copy())
            tables[-1][-1] = table[self._ends]
        return str(aim.title), tables[0], tables[1]

    @property
    def _aim_name(self) -> str:
        at_least = self._result.at_least
        return "the expected reach" if at_least is None else f"Pr(reach >= {at_least})"

    def _outcomes(self, names: list[str], measures: list[Column]) -> Sheet:
        result = self._result
        k = self._lengths[0]
        columns = [
            label_column(None, names, "rule"),
            *(_rows(each, self._ends) for each in measures),
        ]
        allowed = f"{k:,} {result._unit}{'s' * int(k > 1)}"
        if result.budget is not None:
            allowed = f"a budget of {result.budget:,.10g}"
            columns.append(Column(None, self._lengths, f"{result._unit}s"))
        if result.cost is not None:
            spent = np.array([math.fsum(each) for each in self._costs()])
            columns.append(Column(None, spent, "cost", _money_text))
        return Sheet(
            len(names), columns, title=f"Greedy beside the simple rules, with {allowed} each"
        )

    def _choice_text(self, choice: Any, place: int) -> str:
        if place == _CHOSEN:
            return self._result._choice_text(choice)
        return "(none)" if place == _BEFORE else ""

    def _of_each_choice(self, by_rule: Iterable[np.ndarray], blank: Any = np.nan) -> np.ndarray:
        table = np.full(self._shape, blank)
        for rule, values in enumerate(by_rule):
            table[1 : len(values) + 1, rule] = values
        return table

    def _measure(self, initial: float, steps: np.ndarray, of_baselines: list[float]) -> np.ndarray:
        table = self._of_each_choice([steps])
        table[0] = initial
        table[self._ends] = [steps[-1], *of_baselines]
        return table

    def _measures(self) -> list[Column]:
        """The last two are what the choice aimed at, and its error."""
        result = self._result
        reaches = [each.expected_reach for each in result.baselines.values()]
        errors = [each.standard_error for each in result.baselines.values()]
        reach = self._measure(result.initial_reach, result.expected_reach, reaches)
        error = self._measure(result.initial_error, result.standard_error, errors)
        columns = [
            Column("expected_reach", reach, "expected reach", _blank_or(mean_text), error),
            Column("standard_error", error),
        ]
        if result.baseline_probability is not None:
            chances = [result.baseline_probability[name] for name in result.baselines]
            chance = self._measure(result.initial_probability, result.probability, chances)
            columns += [
                Column("probability", chance, self._aim_name, _blank_or(self._chance_text)),
                Column("probability_error", standard_error(chance, result.samples)),
            ]
        return columns

    def _gains(self) -> list[Column]:
        """Only the plan has them. People see those in its aim."""
        result = self._result
        if result.gain_error is None:
            return []
        title, of_chance = _GAIN_TITLES[result.role == "sources"]
        error = self._of_each_choice([result.gain_error])
        gain = Column(
            "gain", self._of_each_choice([result.gain]), title, _blank_or(mean_text), error
        )
        if result.at_least is None:
            return [gain, Column("gain_error", error)]
        in_chance = self._of_each_choice([result.probability_gain])
        return [
            replace(gain, title=None),
            Column("gain_error", error),
            Column("probability_gain", in_chance, of_chance, _blank_or(self._chance_text)),
            Column("probability_gain_error", self._of_each_choice([result.probability_gain_error])),
        ]

    def _costs(self) -> list[np.ndarray]:
        result = self._result
        return [result.cost, *(result.baseline_cost[name] for name in result.baselines)]

    def _money(self) -> list[Column]:
        budget = self._result.budget
        if self._result.cost is None:
            return []
        columns = [Column("cost", self._of_each_choice(self._costs()), "cost", _money_text)]
        if budget is not None:
            left = self._of_each_choice(left_after(budget, each) for each in self._costs())
            left[0] = budget
            columns.append(Column("remaining", left, "left", _money_text))
        return columns


def _blank_or(text: Callable[..., str]) -> Callable[..., str]:
    """For a figure that some steps do not have."""
    return lambda value, *beside: "" if np.isnan(value) else text(value, *beside)


_money_text = _blank_or("{:.10g}".format)


def _rows(column: Column, rows: Any) -> Column:
    assert isinstance(column.values, np.ndarray)
    beside = None if column.beside is None else column.beside[rows]
    return replace(column, values=column.values[rows], beside=beside)
