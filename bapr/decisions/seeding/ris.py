"""Reverse influence sampling (RIS): greedy maximum coverage of RR sets (Borgs et al., SODA 2014).

It suits small cascades and deadlines. As in OPIM-C (Tang et al., SIGMOD 2018), the sets that make
the choice bound the best plan from above, and fresh ones bound the chosen plan from below.
"""

import math

from bapr._base import paths
from bapr.decisions import greedy
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import BUDGET_SECONDS, predicted_seconds
from bapr.decisions.evaluation import validation
from bapr.decisions.evaluation.evaluators import RRSetEvaluator
from bapr.decisions.evaluation.paired import LEAST_SAMPLES
from bapr.decisions.local_search import improve
from bapr.decisions.problem import Problem, Purpose
from bapr.decisions.samples.rr_sets import KeptRRSets, RRSetGenerator
from bapr.decisions.seeding import bounds, stages

_VALIDATION_SHARE = 1 / 3  # fresh sets for each that made the choice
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
        coverage = sets.extend(stages.allowed(problem, generator.affordable()))
        found = greedy.search(coverage.gains_of, problem.allowance)
        plan = found.plan  # swaps on so few sets would follow their noise
        if problem.budget is not None:
            plan = improve(coverage.gains_of, problem.allowance, [plan], looks=0)
        is_among_contenders = False
        in_order = found.plan
    else:
        found, coverage, is_among_contenders = stages.last_stage(
            problem, generator, sets, baselines
        )
        in_order = (
            greedy.search(coverage.gains_of, problem.allowance) if is_among_contenders else found
        ).plan
        seconds = problem.effort * BUDGET_SECONDS["local search under a budget"]
        looks = coverage.looks(found.value, len(found.plan), seconds)
        plan = improve(coverage.gains_of, problem.allowance, [in_order, *baselines], looks)
    count = sets.count
    plans = greedy.distinct([plan, *baselines])
    if is_among_contenders:  # the fresh sets are too few to tell them apart
        plans = [validation.winner(problem, plans)]
    share = max(1.0, found.value) / count
    fresh = stages.allowed(problem, math.ceil(_VALIDATION_SHARE * count))
    covered = generator.covered(plans, fresh, Purpose.VALIDATION)[:, -1]
    runners_up = []
    for base in () if problem.at_least is None else (plan, []):
        runners_up += greedy.runners_up(coverage.gains_of(base).gains, problem.allowance)
    return bounds.BoundedPlan(
        greedy.in_greedy_order(
            coverage.gains_of, problem.allowance, plans[covered.argmax()], in_order
        ),
        low=problem.total * bounds.lower_bound(covered.max() / fresh, fresh, len(plans)),
        high=problem.total * bounds.upper_bound(found.ceiling / count, count, len(stages.COUNTS)),
        runners_up=runners_up,
        evaluator=_evaluator(problem, generator, share, count),
    )


def _is_too_brief_for_stages(problem: Problem, generator: RRSetGenerator) -> bool:
    """At a low effort, choosing several times would take longer than drawing all the sets."""
    choices = _USUAL_STAGES * (_CHOICES_PER_STAGE + problem.k)
    seconds = predicted_seconds("maximum coverage", choice=choices, node=choices * problem.n)
    return problem.effort < 1 and generator.budget < seconds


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
        sets = max(for_gains, stages.LEAST_COVERED / share)
    else:
        return None
    is_quicker = sets * generator.seconds < by_cascades
    return RRSetEvaluator(problem, generator, math.ceil(sets)) if is_quicker else None


def tightened(problem: Problem, choice: bounds.BoundedPlan) -> bounds.BoundedPlan:
    """With the better of its own bounds and those from RR sets. Both must allow for two looks.

    A bound goes by the number of samples, and an RR set costs far less than a snapshot does.
    """
    generator = RRSetGenerator(problem, problem.effort * BUDGET_SECONDS["RIS for a bound"])
    enough = problem.effort * stages.LEAST_COVERED * problem.total / choice.high
    count = stages.allowed(problem, min(enough, generator.affordable()))
    coverage = KeptRRSets(problem, generator, Purpose.BOUNDING).extend(count)
    covered = coverage.gains_of(choice.plan).value
    ceiling = greedy.search(coverage.gains_of, problem.allowance).ceiling
    low = problem.total * bounds.lower_bound(covered / count, count, looks=2)
    high = problem.total * bounds.upper_bound(ceiling / count, count, looks=2)
    return choice._replace(low=max(choice.low, low), high=min(choice.high, high))
