"""Reverse influence sampling (RIS): greedy maximum coverage of RR sets (Borgs et al., SODA 2014).

It suits small cascades and deadlines. As in OPIM-C (Tang et al., SIGMOD 2018), the sets that make
the choice bound the best plan from above, and fresh ones bound the chosen plan from below.
"""

import math

import numpy as np

from bapr._base import paths
from bapr.decisions import greedy
from bapr.decisions.costs import BUDGET_SECONDS, predicted_seconds
from bapr.decisions.evaluation.evaluators import RRSetEvaluator
from bapr.decisions.evaluation.paired import LEAST_SAMPLES
from bapr.decisions.problem import Plan, Problem, Purpose
from bapr.decisions.samples.coverage import MaxCoverage
from bapr.decisions.samples.rr_sets import KeptRRSets, RRSetGenerator
from bapr.decisions.seeding import bounds

# At an effort of 1, sets are drawn until the first and one of the next two are met, or time is up.
_LEAST_COVERED = 40_000
_NOISE = 0.01  # the standard errors of the choices' gains, added up, as a share of the reach
_DISAGREEMENT = 0.0035  # between two halves of the sets, as a share of the reach
_FIRST_SETS = 2**14
_LEAST_GROWTH = 2.2  # which is twice, once it is rounded down
_MOST_GROWTH = 256
_SHORT_OF_A_FAR_GOAL = 16  # such a goal is only a rough one
_NEAR_ENOUGH = 0.7  # of the sets wanted, so that no stage is run for the last few
_VALIDATION_SHARE = 1 / 3  # fresh sets for each that made the choice

_COUNTS = np.unique((2 ** np.arange(0, 48, 0.25)).astype(np.int64))
"""Sampling stops only at one of these, so a bound that holds at each of them holds at the stop."""
_MANY_ROUNDS = 16  # in each of which every node is the root once
_CHOICES_PER_STAGE = 50  # what indexing the sets costs, counted in greedy choices
_USUAL_STAGES = 3
_LEAST_MET = 100  # sets, which measure a reach to 10%


def choose(
    problem: Problem, baselines: list[Plan], generator: RRSetGenerator
) -> bounds.BoundedPlan:
    sets = KeptRRSets(problem, generator)
    is_brief = _is_too_brief_for_stages(problem, generator)
    paths.note("search", "RIS, in one stage" if is_brief else "RIS, in stages")
    if is_brief:
        coverage = sets.extend(_allowed(problem, generator.affordable()))
        found = greedy.search(coverage.gains_of, problem.k)
        plan = found.plan  # swaps on so few sets would follow their noise
    else:
        coverage, found = _in_stages(problem, generator, sets)
        plan = greedy.local_search(coverage.gains_of, [found.plan, *baselines])
    count = sets.count
    plans = greedy.distinct([plan, *baselines])
    share = max(1.0, found.value) / count
    fresh = _allowed(problem, math.ceil(_VALIDATION_SHARE * count))
    covered = generator.covered(plans, fresh, Purpose.VALIDATION)[:, -1]
    runners_up = []
    for base in () if problem.at_least is None else (plan, []):
        runners_up += greedy.top(coverage.gains_of(base).gains, greedy.RUNNERS_UP)
    return bounds.BoundedPlan(
        greedy.in_greedy_order(coverage.gains_of, plans[covered.argmax()], found.plan),
        low=problem.n * bounds.lower_bound(covered.max() / fresh, fresh, len(plans)),
        high=problem.n * bounds.upper_bound(found.ceiling / count, count, len(_COUNTS)),
        runners_up=runners_up,
        evaluator=_evaluator(problem, generator, share, count),
    )


def _is_too_brief_for_stages(problem: Problem, generator: RRSetGenerator) -> bool:
    """At a low effort, choosing several times would take longer than drawing all the sets."""
    choices = _USUAL_STAGES * (_CHOICES_PER_STAGE + problem.k)
    seconds = predicted_seconds("maximum coverage", choice=choices, node=choices * problem.n)
    return problem.effort < 1 and generator.budget < seconds


def _in_stages(
    problem: Problem, generator: RRSetGenerator, sets: KeptRRSets
) -> tuple[MaxCoverage, greedy.GreedyRun]:
    """Choose on ever more sets, until they are enough or no more can be afforded."""
    count = _allowed(problem, min(_FIRST_SETS * math.sqrt(problem.effort), generator.affordable()))
    while True:
        middle = max(sets.count, count // 2)
        coverage = sets.extend(middle, count)
        found = greedy.search(coverage.gains_of, problem.k)
        least = count * problem.effort * _LEAST_COVERED / max(1.0, found.value)
        enough = max(least, count * problem.effort * (_noise(found, coverage) / _NOISE) ** 2)
        in_brief = problem.effort * BUDGET_SECONDS["brief RIS"] / generator.seconds
        least = max(least, min(enough, in_brief))
        wanted = min(enough, generator.affordable())
        if not _is_near(problem, count, wanted):  # then the halves may show that fewer will do
            shortfall = 0.0
            if _is_near(problem, count, least):
                shortfall = problem.effort * _disagreement(problem, sets, middle) / _DISAGREEMENT
            wanted = min(wanted, max(least, count * shortfall))
            if not _is_near(problem, count, wanted):
                wanted = max(wanted, min(_LEAST_GROWTH * count, generator.affordable()))
        if _is_near(problem, count, wanted):
            is_cut_short = wanted == generator.affordable()
            problem.crowding.note(count, min(enough, generator.in_time()) * is_cut_short)
            return coverage, found
        if wanted > _MOST_GROWTH * count:
            wanted = min(_MOST_GROWTH * count, wanted / _SHORT_OF_A_FAR_GOAL)
        count = _allowed(problem, wanted)
        del coverage


def _is_near(problem: Problem, count: int, wanted: float) -> bool:
    return count >= _NEAR_ENOUGH * wanted or _allowed(problem, wanted) <= count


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
    plans = [greedy.search(half.gains_of, problem.k).plan for half in halves]
    values = np.array([[half.gains_of(plan).value for plan in plans] for half in halves])
    own = max(1, values.trace())
    return float((2 * own - values.sum()) / own)


def _evaluator(
    problem: Problem, generator: RRSetGenerator, share: float, count: int
) -> RRSetEvaluator | None:
    """RR sets, where the plan reaches so large a `share` that the fewest cascades take longer."""
    if problem.samples or problem.at_least is not None:
        return None
    by_cascades = predicted_seconds("cascades", node=LEAST_SAMPLES * share * problem.n)
    if problem.effort < 1:
        sets = max(count, _LEAST_MET / share)
    elif by_cascades > BUDGET_SECONDS["evaluation of the gains"]:
        for_gains = BUDGET_SECONDS["evaluation of the gains"] / generator.seconds
        sets = max(for_gains, _LEAST_COVERED / share)
    else:
        return None
    is_quicker = sets * generator.seconds < by_cascades
    return RRSetEvaluator(problem, generator, math.ceil(sets)) if is_quicker else None


def tightened(problem: Problem, choice: bounds.BoundedPlan) -> bounds.BoundedPlan:
    """With the better of its own bounds and those from RR sets. Both must allow for two looks.

    A bound goes by the number of samples, and an RR set costs far less than a snapshot does.
    """
    generator = RRSetGenerator(problem, problem.effort * BUDGET_SECONDS["RIS for a bound"])
    enough = problem.effort * _LEAST_COVERED * problem.n / choice.high
    count = _allowed(problem, min(enough, generator.affordable()))
    coverage = KeptRRSets(problem, generator, Purpose.BOUNDING).extend(count)
    covered = coverage.gains_of(choice.plan).value
    ceiling = greedy.search(coverage.gains_of, problem.k).ceiling
    low = problem.n * bounds.lower_bound(covered / count, count, looks=2)
    high = problem.n * bounds.upper_bound(ceiling / count, count, looks=2)
    return choice._replace(low=max(choice.low, low), high=min(choice.high, high))


def _allowed(problem: Problem, count: float) -> int:
    """Many rounds are whole, and so are their halves, since those are quicker."""
    allowed = int(_COUNTS[max(0, int(_COUNTS.searchsorted(count, "right")) - 1)])
    return allowed - allowed % (2 * problem.n) if allowed >= _MANY_ROUNDS * problem.n else allowed
