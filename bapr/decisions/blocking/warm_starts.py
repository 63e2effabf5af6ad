"""The plans from which the search for blockers or cuts may begin.

Greedy choice alone misses items that work only together, since each is a detour for the others.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from bapr._base.intervals import unseen_error
from bapr.decisions import greedy
from bapr.decisions.allowance import Plan
from bapr.decisions.blocking import minimum_cuts, packing
from bapr.decisions.blocking.dominators import Savings
from bapr.decisions.blocking.own_items import own_items
from bapr.decisions.evaluation.take_off import Horizon
from bapr.decisions.problem import Problem
from bapr.decisions.samples import aims
from bapr.kernels.decisions.live_edge import Aim

_SHARE_FOR_MINIMUM_CUTS = 0.2  # of the search's time
_MOST_PACKINGS = 2
_TAKE_OFFS = 8  # no sample is taken to be larger than so many
_LEAST_SUPPORT = 8  # samples
_SETTLED = 0.7  # of a cap
_NEGLIGIBLE = 0.01  # of what greedy choice saves
_TRIFLING = 2e-4  # of the reach


class Groundwork:
    """What the warm starts share: the samples, and greedy choice on them.

    Their plans are by the numbers that `savings` gives the items.
    """

    def __init__(self, problem: Problem, savings: Savings) -> None:
        self.problem = problem
        self.savings = savings
        self.mean_aim = Aim()
        horizon = Horizon(problem, problem.start)
        most = horizon.most
        self.far = horizon.far
        self.at_least = problem.at_least or 0
        self.aims_at_chance = 0 < self.at_least <= most  # a larger N is never met
        if self.aims_at_chance:
            savings.fill(Aim(self.at_least), greatest=1)
        elif problem.is_random:  # each item is in few of the samples
            savings.fill(self.mean_aim, greatest=problem.total)
            self.mean_aim = _capped_aim(problem, savings)
        else:
            usual = -savings.gains_of(self.mean_aim, []).value / savings.kept.samples
            savings.fill(self.mean_aim, greatest=max(1, min(most, _TAKE_OFFS * (usual + self.far))))

    def search(self, gains_of: greedy.GainsOf, start: Sequence[int] = ()) -> greedy.GreedyRun:
        return greedy.search(gains_of, self.savings.allowance(), start)

    @cached_property
    def greedy_for_mean(self) -> greedy.GreedyRun:
        return self.search(partial(self.savings.gains_of, self.mean_aim))

    def is_greedy_enough(self) -> bool:
        """Whether items that work only together, or only against a rare cascade, can save little.

        Together they save at most what they carry. So what k items carry beyond what each saves
        alone is the most that detours can hide.
        """
        if self.aims_at_chance:
            return False
        value, alone = self.savings.gains_of(self.mean_aim, [])
        negligible = max(_NEGLIGIBLE * sum(self.greedy_for_mean.gains), -_TRIFLING * value)
        carried = self.savings.flows_of(self.mean_aim, []).gains.clip(0)
        hidden = greedy.submodular_ceiling(0, carried - alone.clip(0), self.savings.allowance())
        return hidden + float(unseen_error(self.far, 1)) <= negligible

    @cached_property
    def for_nearness(self) -> greedy.GainsOf:
        return partial(self.savings.gains_of, aims.soft_aim(self.at_least))

    @cached_property
    def greedy_for_nearness(self) -> Plan:
        return self.search(self.for_nearness).plan

    @cached_property
    def for_aim(self) -> greedy.GainsOf:
        """The gains in what the caller asked for."""
        aim = self.mean_aim
        if self.aims_at_chance:
            nearness = self.for_nearness(self.greedy_for_nearness).value
            aim = aims.steadied_aim(self.at_least, nearness)
        return partial(self.savings.gains_of, aim)

    def completed(self, items: Plan) -> Plan:
        """From items as the network has them."""
        numbers = self.savings.numbers_of(items)
        return self.search(self.for_aim, self.savings.allowance().fitting(numbers)).plan


def _capped_aim(problem: Problem, savings: Savings) -> Aim:
    """So that an item must save something in several samples to be chosen.

    Where cascades are large and samples few, the source of each would otherwise seem the best
    blocker, for stopping that one cascade.
    """
    aim = Aim()
    while aim.cap > problem.values.largest:
        gains = savings.gains_of(aim, []).gains
        leading = gains[greedy.top(gains, problem.k)]
        cap = float(np.median(leading)) / _LEAST_SUPPORT if len(leading) else aim.cap
        if cap >= _SETTLED * aim.cap:
            break
        aim = Aim(cap=cap)
    return aim


def _for_mean(groundwork: Groundwork) -> list[Plan]:
    return [groundwork.greedy_for_mean.plan]


def _for_nearness(groundwork: Groundwork) -> list[Plan]:
    return [groundwork.greedy_for_nearness] if groundwork.aims_at_chance else []


def _most_flow(groundwork: Groundwork) -> list[Plan]:
    flows_of = partial(groundwork.savings.flows_of, groundwork.mean_aim)
    return [groundwork.search(flows_of).plan]


def _minimum_cuts(groundwork: Groundwork) -> list[Plan]:
    """Those that are likely to save more than the greedy choices which must make way."""
    problem = groundwork.problem
    if problem.k == 1 or problem.is_random:
        return []
    kept = groundwork.savings.kept
    separators = minimum_cuts.find(
        problem,
        kept.exposure(),
        seconds=_SHARE_FOR_MINIMUM_CUTS * kept.budget,
        memory=problem.memory - kept.bytes,
    )
    gains = [gain / kept.samples for gain in groundwork.greedy_for_mean.gains]
    gains += [0.0] * (problem.k - len(gains))

    def fits(items: Plan) -> bool:
        return problem.allowance_for(np.array(items)).holds(list(range(len(items))))

    packings = packing.packings(separators, gains, fits)[:_MOST_PACKINGS]
    return [groundwork.completed(each.items) for each in packings if each.lead > 0]


def _own_items(groundwork: Groundwork) -> list[Plan]:
    if groundwork.problem.is_random:
        return []
    items = own_items(groundwork.problem, groundwork.far)
    return [groundwork.completed(items)] if items else []


class WarmStart(NamedTuple):
    """One that `is_validated` also meets the winner on fresh samples.

    That is for a plan which may stop a large cascade only now and then, as few samples show.
    """

    name: str
    plans: Callable[[Groundwork], list[Plan]]
    is_validated: bool


WARM_STARTS = (
    WarmStart("greedy for the mean", _for_mean, is_validated=True),
    WarmStart("greedy for nearness to N", _for_nearness, is_validated=False),
    WarmStart("most flow", _most_flow, is_validated=False),
    WarmStart("minimum cuts", _minimum_cuts, is_validated=True),
    WarmStart("the sources' own items", _own_items, is_validated=True),
)
