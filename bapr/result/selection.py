"""What `best_sources` and `best_blockers` return."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bapr._base.intervals import standard_error
from bapr.output.escape import label_text, listed
from bapr.output.sheet import Column, Description
from bapr.result import fields
from bapr.result.base import QUESTION, Result
from bapr.result.diagnostics import Diagnostics
from bapr.result.measured import PLUS_MINUS, estimated
from bapr.result.plan_table import BASELINE_TITLES, TITLES, PlanTable, left_after
from bapr.result.question import NAMED_NODES, amount, origin

_OF_BASELINES = "baselines", "baseline_probability", "baseline_cost"


@fields.stored(
    "baseline", nodes=fields.labels("nodes"), expected_reach=fields.REAL, standard_error=fields.REAL
)
class Baseline(NamedTuple):
    """What a baseline would choose, and how that turns out.

    Attributes
    ----------
    nodes : tuple
        The labels of the top nodes by the rule.
    expected_reach, standard_error : float
        With all of those nodes.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> bapr.best_sources(nx.star_graph(4), 1, rng=1).baselines["degree"].nodes
    (0,)
    """

    nodes: tuple[Hashable, ...]
    expected_reach: float
    standard_error: float

    @property
    def exact(self) -> bool:
        """False, since the reach is always sampled."""
        return False


class Outcome(NamedTuple):
    """All that was measured of a baseline."""

    chosen: tuple[Any, ...]
    costs: np.ndarray | None
    expected_reach: float
    standard_error: float
    probability: float

    def as_baseline(self) -> tuple[Any, float, float]:
        return self.chosen, self.expected_reach, self.standard_error


def _with_at_least(field: fields.Field) -> fields.Field:
    """A reader that ignored it would take the choice for one that aimed at the mean."""
    return fields.later(fields.optional(field), version=2)


FIGURES = {
    "question": QUESTION,
    "samples": fields.COUNT,
    "seed": fields.plain(int),
    "role": fields.plain(str),
    "initial_reach": fields.REAL,
    "initial_error": fields.REAL,
    "expected_reach": fields.array("float64", "nodes"),
    "standard_error": fields.array("float64", "nodes"),
    "gain_error": fields.later(fields.optional(fields.array("float64", "nodes"))),
    "sources": fields.later(NAMED_NODES),
    "short_of_memory": fields.later(fields.plain(bool)),
    "at_least": _with_at_least(fields.NUMBER),
    "initial_probability": _with_at_least(fields.REAL),
    "probability": _with_at_least(fields.probabilities("nodes")),
    "baseline_probability": _with_at_least(fields.dict_of(fields.REAL)),
    "budget": fields.later(fields.optional(fields.REAL), version=3),
    "cost": fields.later(fields.optional(fields.array("float64", "nodes"))),
    "baseline_cost": fields.later(fields.optional(fields.dict_of(fields.array("float64")))),
}
"""The stored fields of a choice of nodes or of edges."""


@fields.stored(
    "selection",
    **FIGURES,
    nodes=fields.labels("nodes"),
    baselines=fields.dict_of(fields.nested(Baseline)),
    candidates=fields.later(fields.optional(NAMED_NODES)),
    guarantee=fields.later(fields.optional(fields.REAL)),
    confidence=fields.later(fields.optional(fields.REAL)),
)
class Selection(Result):
    """Nodes that were chosen as sources or as blockers.

    The reaches are always estimates, from samples that had no part in the choice.

    Attributes
    ----------
    role : {"sources", "blockers", "cuts"}
        What was chosen. The last is that of `Cuts`.
    nodes : tuple
        Their labels. Each is the best of the rest, given those before it: under a budget, for its
        cost.
    expected_reach, standard_error : numpy.ndarray
        After each choice.
    initial_reach, initial_error : float
        The same before the first choice.
    gain, gain_error : numpy.ndarray or None
        What each source adds to the expected reach, or each blocker or cut saves, and its standard
        error. All steps meet the same samples, so it is far surer than the reaches. None in a
        result that 0.1.0 stored.
    cost : numpy.ndarray or None
        Of each choice, where there were costs or a budget.
    budget, remaining : float or None
        What the choices could cost together, and what they leave of that.
    guarantee, confidence : float or None
        With that confidence, all the sources together reach on average at least this share of what
        the best plan that was allowed does. None for blockers, with `at_least`, and from the early
        0.1.0.
    at_least : int, float or None
        N, where the aim was Pr(reach >= N).
    probability, probability_error : numpy.ndarray or None
        That probability after each choice, and its standard error.
    initial_probability : float or None
        The same before the first choice.
    probability_gain, probability_gain_error : numpy.ndarray or None
        What each choice adds to that probability or takes from it, and its standard error.
    baselines : dict of Baseline
        The top nodes by "degree", by "pagerank" and by "pr-max".
    baseline_probability : dict of float, or None
        Pr(reach >= N) with each of those.
    baseline_cost : dict of numpy.ndarray, or None
        What each of their choices costs. They spend the same budget.
    sources : tuple
        For blockers, where the message starts.
    candidates : tuple or None
        The nodes to which the choice was confined, if it was.
    short_of_memory : bool
        Whether `memory_limit` left room for less than half of the samples that `effort` asked for.
    samples : int
        How many samples measured the reaches.
    seed : int
        Pass it as `rng` to get the same bits again.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> plan = bapr.best_blockers(bapr.CascadeModel(nx.path_graph(4), 1), 0, k=1)
    >>> plan.nodes, plan.initial_reach, plan.expected_reach.tolist()
    ((1,), 4.0, [1.0])
    """

    role: str
    nodes: tuple[Hashable, ...]
    expected_reach: np.ndarray
    standard_error: np.ndarray
    initial_reach: float
    initial_error: float
    samples: int
    seed: int
    sources: tuple[Hashable, ...] = ()
    candidates: tuple[Hashable, ...] | None = None
    gain_error: np.ndarray | None = None
    guarantee: float | None = None
    confidence: float | None = None
    short_of_memory: bool = False
    budget: float | None = None
    cost: np.ndarray | None = None
    at_least: float | None = None
    probability: np.ndarray | None = None
    initial_probability: float | None = None
    _evaluate_baselines: Callable[[], dict[str, Outcome]]
    _unit = "node"

    @cached_property
    def _outcomes(self) -> dict[str, Outcome]:
        return self._evaluate_baselines()

    @cached_property
    def baselines(self) -> dict[str, Baseline]:
        return {name: Baseline(*each.as_baseline()) for name, each in self._outcomes.items()}

    @cached_property
    def baseline_probability(self) -> dict[str, float] | None:
        if self.at_least is None:
            return None
        return {name: each.probability for name, each in self._outcomes.items()}

    @cached_property
    def baseline_cost(self) -> dict[str, np.ndarray] | None:
        if self.cost is None:
            return None
        return {name: each.costs for name, each in self._outcomes.items() if each.costs is not None}

    @property
    def remaining(self) -> float | None:
        if self.budget is None or self.cost is None:
            return None
        return float(left_after(self.budget, self.cost)[-1])

    @property
    def probability_error(self) -> np.ndarray | None:
        return None if self.probability is None else standard_error(self.probability, self.samples)

    @property
    def gain(self) -> np.ndarray | None:
        return self._by_choice(self.initial_reach, self.expected_reach)

    @property
    def probability_gain(self) -> np.ndarray | None:
        return self._by_choice(self.initial_probability, self.probability)

    @property
    def probability_gain_error(self) -> np.ndarray | None:
        """A choice turns a sample one way only, so its gain is the share that it turns."""
        gain = self.probability_gain
        return None if gain is None else standard_error(gain, self.samples)

    def _by_choice(self, initial: Any, steps: np.ndarray | None) -> np.ndarray | None:
        """Without a `gain_error` the samples were not paired, and a difference is mostly noise."""
        if steps is None or self.gain_error is None:
            return None
        return abs(np.diff(steps, prepend=initial))

    @property
    def _chosen(self) -> tuple[Any, ...]:
        return self.nodes

    def __getstate__(self) -> dict[str, Any]:
        lazy = {name: getattr(self, name) for name in _OF_BASELINES}
        state = {**super().__getstate__(), **lazy}
        state.pop("_evaluate_baselines", None)  # it holds the whole model
        state.pop("_outcomes", None)
        return state

    def _check_parts(self) -> None:
        lengths = self._lengths()
        fits = self.budget is not None or len(set(lengths)) == 1
        fields.require(fits, f"its baselines do not have as many {self._unit}s as it has")
        if self.cost is not None or self.budget is not None:
            costs = [self.cost, *(vars(self).get("baseline_cost") or {}).values()]
            fits = [None if each is None else len(each) for each in costs] == lengths
            fields.require(fits, "its costs do not fit the rest")
        fields.require(self.role in TITLES, "its role is unknown")
        fields.require(
            (self.guarantee is None) == (self.confidence is None), "it has no confidence"
        )
        chances = vars(self).get("baseline_probability")
        parts = self.at_least, self.probability, self.initial_probability, chances
        is_whole = len({part is None for part in parts}) == 1
        fits = is_whole and (chances is None or chances.keys() == self.baselines.keys())
        fields.require(fits, "its probabilities do not fit the rest")

    def _extras(self) -> dict[str, np.ndarray]:
        names = "probability_error", "gain", "probability_gain", "probability_gain_error"
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def _how(self) -> str:
        return estimated(self.samples, self.seed)

    def _choice_columns(self, chosen: np.ndarray) -> list[Column]:
        """For programs. `chosen` is by step and rule."""
        return [Column("node", chosen)]

    def _choice_text(self, choice: Any) -> str:
        return label_text(choice)

    def _lengths(self) -> list[int]:
        """Of the plan, and of each baseline's."""
        return [len(self._chosen), *(len(each[0]) for each in self.baselines.values())]

    def _table(self) -> Description:
        return Description(PlanTable(self).sheets(self._title), self._notes())

    def _diagnostics(self) -> Diagnostics:
        _, values, errors = aim_of(self)
        return Diagnostics(
            role=self.role,
            unit=self._unit,
            goal=None if self.at_least is None else amount(self.question, self.at_least),
            has_budget=self.budget is not None,
            guarantee=self.guarantee,
            confidence=self.confidence,
            short_of_memory=self.short_of_memory,
            rules=[BASELINE_TITLES.get(rule, label_text(rule)) for rule in self.baselines],
            values=values,
            errors=errors,
        )

    def _cautions(self) -> list[str]:
        return self._diagnostics().cautions()

    def _notes(self) -> list[str]:
        notes = [
            f"{PLUS_MINUS} These samples had no part in the choice.",
            self._diagnostics().guarantee_note(),
        ]
        changes = np.diff(self.expected_reach, prepend=self.initial_reach)
        last_useful = int(np.flatnonzero(np.append(True, changes != 0))[-1])
        if last_useful < len(changes):
            notes.append(
                f"From step {last_useful + 1} on, no choice changed the reach in any sample."
            )
        if self.budget is not None:
            notes.append(f"Of the budget of {self.budget:,.10g}, {self.remaining:,.10g} is left.")
        if self.sources:
            notes.append(f"The message starts at {origin(self.question, self.sources)}.")
        if self.candidates is not None:
            notes.append(f"The candidates were {listed(self.candidates)}.")
        return notes


def aim_of(result: Selection) -> tuple[str, np.ndarray, np.ndarray]:
    """What the choice aimed at: its name, and its values and their errors by step and rule.

    The baselines' stand in the last row.
    """
    return PlanTable(result).aim()


def choice_names(result: Selection) -> list[str]:
    """Of its nodes or edges, as people read them."""
    return list(map(result._choice_text, result._chosen))
