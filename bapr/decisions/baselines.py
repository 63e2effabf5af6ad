"""The baselines: the top candidates by degree, by PageRank and by PR_max."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bapr._base.frozen import freeze
from bapr.analysis.ranking import ranks
from bapr.decisions.allowance import Plan
from bapr.decisions.items import NEAR_TIE, Items
from bapr.decisions.problem import Problem
from bapr.models.base import store_of
from bapr.models.pagerank import scored
from bapr.models.store import Store, kept
from bapr.network import Network, inner

_LEAST_EFFORT_FOR_PAGERANK = 0.1  # below it, PageRank would take longer than the choice
_TOLERANCE = 1e-4  # of each score. No choice hangs on the order of two that are nearer.
_FEWEST_LEADERS = 64


@dataclass(frozen=True)
class _Scoring:
    """A model has one of each name for each kind of items."""

    name: str
    items: Items
    network: Network = field(compare=False)
    of_nodes: np.ndarray = field(compare=False)

    def top(self, among: np.ndarray, count: int) -> np.ndarray:
        """Of ascending items. Of two that tie, the lesser comes first."""
        values = self.items.scores(self.of_nodes, among)
        count = min(count, len(values))
        last = np.partition(values, -count)[-count]
        near = np.flatnonzero(values >= NEAR_TIE * last)  # with all that may tie
        return among[near[np.argsort(ranks(values[near]), kind="stable")[:count]]]


@kept
def _leaders(_: Store, scoring: _Scoring, count: int) -> np.ndarray:
    among = scoring.items.could_lead(scoring.network, scoring.of_nodes, count)
    return freeze(scoring.top(among, count))


@kept
def _degrees(_: Store, network: Network) -> np.ndarray:
    return freeze(inner.neighbors(network).degrees)


class Baselines:
    """The top candidates by each. Under a budget, one that no longer fits is passed over."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        model = problem.model
        self._by_degree = self._plan("degree", _degrees(store_of(model), model.network))

    def _plan(self, name: str, scores: np.ndarray) -> Plan:
        problem = self._problem
        scoring = _Scoring(name, problem.items, problem.model.network, scores)
        named, barred = problem.candidates
        if problem.budget is not None:
            ranked = scoring.top(problem.pool, problem.count)
            return ranked[problem.allowance_for(ranked).fitting(range(len(ranked)))].tolist()
        if named is not None:
            return scoring.top(named, problem.k).tolist()
        count = max(_FEWEST_LEADERS, 1 << (problem.k + len(barred)).bit_length())
        leaders = _leaders(store_of(problem.model), scoring, count)
        return leaders[problem.candidates.hold(leaders)][: problem.k].tolist()

    @cached_property
    def plans(self) -> dict[str, Plan]:
        paper = scored(self._problem.model, _TOLERANCE)
        return {
            "degree": self._by_degree,
            "pagerank": self._plan("pagerank", paper.scores),
            "pr-max": self._plan("pr-max", paper.max_state_scores),
        }

    @property
    def are_known(self) -> bool:
        """Whether the choice waits for all of them. Otherwise some are found only when read."""
        return self._problem.effort >= _LEAST_EFFORT_FOR_PAGERANK

    @property
    def to_beat(self) -> list[Plan]:
        """Those that a choice is held against."""
        return list(self.plans.values()) if self.are_known else [self._by_degree]
