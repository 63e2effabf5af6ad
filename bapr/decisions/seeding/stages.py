"""How many RR sets make the choice: RIS chooses on ever more, until they are enough."""

import math
from typing import NamedTuple

import numpy as np

from bapr.decisions import greedy
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import BUDGET_SECONDS
from bapr.decisions.problem import Problem
from bapr.decisions.samples.coverage import MaxCoverage
from bapr.decisions.samples.rr_sets import KeptRRSets, RRSetGenerator
from bapr.decisions.seeding import contenders

# At an effort of 1, sets are drawn until the first and one of the next two are met, or time is up.
LEAST_COVERED = 40_000
_NOISE = 0.01  # the standard errors of the choices' gains, added up, as a share of the reach
_DISAGREEMENT = 0.003  # between two halves of the sets, as a share of the reach

_ROUGHLY_COVERED = 8000  # which tells the contenders, and gives a fair guarantee
_FIRST_SETS = 2**14
_LEAST_GROWTH = 2.2  # which is twice, once it is rounded down
_MOST_GROWTH = 256
_SHORT_OF_A_FAR_GOAL = 16  # such a goal is only a rough one
_NEAR_ENOUGH = 0.7  # of the sets wanted, so that no stage is run for the last few
_MANY_ROUNDS = 16  # in each of which every node is the root once

COUNTS = np.unique((2 ** np.arange(0, 48, 0.25)).astype(np.int64))
"""Sampling stops only at one of these, so a bound that holds at each of them holds at the stop."""


class Stage(NamedTuple):
    found: greedy.GreedyRun  # on the sets
    coverage: MaxCoverage
    is_among_contenders: bool = False  # then the coverage is of finer samples than the sets


def allowed(problem: Problem, count: float) -> int:
    """So many sets or a few less. Many make whole rounds, in each half too, which is quicker."""
    count = int(COUNTS[max(0, int(COUNTS.searchsorted(count, "right")) - 1)])
    return count - count % (2 * problem.n) if count >= _MANY_ROUNDS * problem.n else count


def last_stage(
    problem: Problem, generator: RRSetGenerator, sets: KeptRRSets, baselines: list[Plan]
) -> Stage:
    count = allowed(problem, min(_FIRST_SETS * math.sqrt(problem.effort), generator.affordable()))
    while True:
        middle = max(sets.count, count // 2)
        coverage = sets.extend(middle, count)
        found = greedy.search(coverage.gains_of, problem.allowance)
        per_covered = problem.effort * count / max(1.0, found.value)
        least = LEAST_COVERED * per_covered
        enough = max(least, count * problem.effort * (_noise(found, coverage) / _NOISE) ** 2)
        wanted = min(enough, generator.affordable())
        in_brief = problem.effort * BUDGET_SECONDS["brief RIS"] / generator.seconds
        if wanted > in_brief and not _is_near(problem, count, wanted):  # so sparing some will pay
            least = min(wanted, max(least, in_brief))
            if not _is_near(problem, count, rough := _ROUGHLY_COVERED * per_covered):
                wanted = min(wanted, rough)
            elif finer := contenders.coverage(
                problem,
                contenders.RoughChoice(found, coverage.gains_of([]).gains, count),
                baselines,
                as_sure_as=wanted,
                seconds=_LEAST_GROWTH * max(least, count) * generator.seconds,
            ):
                return Stage(found, finer, is_among_contenders=True)
            else:
                fewer = _wanted_by_halves(problem, sets, middle, least)
                if _is_near(problem, count, fewer) or _LEAST_GROWTH * fewer < wanted:
                    wanted = min(wanted, fewer)  # a smaller saving would not repay another stage
        if _is_near(problem, count, wanted):
            if wanted == generator.affordable():
                problem.crowding.note(count, min(enough, generator.in_time()))
            return Stage(found, coverage)
        if wanted > _MOST_GROWTH * count:
            wanted = min(_MOST_GROWTH * count, wanted / _SHORT_OF_A_FAR_GOAL)
        count = allowed(problem, wanted)
        del coverage


def _is_near(problem: Problem, count: int, wanted: float) -> bool:
    return count >= _NEAR_ENOUGH * wanted or allowed(problem, wanted) <= count


def _wanted_by_halves(problem: Problem, sets: KeptRRSets, middle: int, least: float) -> float:
    """Once there are the `least` sets, as many as it takes for their halves to agree."""
    wanted = least
    if _is_near(problem, sets.count, least):
        wanted = sets.count * problem.effort * _disagreement(problem, sets, middle) / _DISAGREEMENT
    if _is_near(problem, sets.count, wanted):
        return wanted
    return max(wanted, _LEAST_GROWTH * sets.count)


def _noise(found: greedy.GreedyRun, coverage: MaxCoverage) -> float:
    """As a share of the reach. A node's lone sets add next to none."""
    variances = 1 + np.array(found.gains) - coverage.lone[found.plan]
    return float(np.sqrt(variances).sum() / max(1.0, found.value))


def _disagreement(problem: Problem, sets: KeptRRSets, middle: int) -> float:
    """How much more each half of the sets makes of its own choice than of the other half's.

    That lead is luck. It falls in step with the number of sets, and the choice on all of them
    falls short of the best by about a quarter of it.
    """
    halves = sets.coverage(0, middle), sets.coverage(middle, sets.count)
    plans = [greedy.search(half.gains_of, problem.allowance).plan for half in halves]
    values = np.array([[half.gains_of(plan).value for plan in plans] for half in halves])
    own = max(1, values.trace())
    return float((2 * own - values.sum()) / own)
