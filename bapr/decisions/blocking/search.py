"""The search for blockers or cuts: warm starts, local search from the best, and validation."""

from bapr._base import paths
from bapr.decisions import greedy
from bapr.decisions.allowance import Plan
from bapr.decisions.blocking.dominators import Savings
from bapr.decisions.blocking.warm_starts import WARM_STARTS, Groundwork
from bapr.decisions.evaluation import validation
from bapr.decisions.local_search import improve
from bapr.decisions.problem import Problem
from bapr.execution.progress import progress_bar


def choose(problem: Problem, baselines: list[Plan]) -> Plan:
    savings = Savings(problem)
    numbered = list(map(savings.numbers_of, baselines))  # so there are k to choose, met or not
    groundwork = Groundwork(problem, savings)
    finalists = _finalists(groundwork, numbered)
    plan = validation.winner(problem, [*map(savings.items_of, finalists), *baselines])
    found = () if groundwork.aims_at_chance else groundwork.greedy_for_mean.plan
    ordered = greedy.in_greedy_order(
        groundwork.for_aim, savings.allowance(), savings.numbers_of(plan), found
    )
    return savings.items_of(ordered)


def _finalists(groundwork: Groundwork, baselines: list[Plan]) -> list[Plan]:
    """What local search ends with, and then the warm starts that are validated."""
    starts: list[Plan] = []
    validated: list[Plan] = []
    progress = groundwork.problem.runner.progress
    wanted = WARM_STARTS[:1] if groundwork.is_greedy_enough() else WARM_STARTS
    with progress_bar(progress, "choosing", len(wanted)) as advance:
        for warm_start in wanted:
            plans = warm_start.plans(groundwork)
            paths.note(f"warm start, {warm_start.name}", [*map(groundwork.savings.items_of, plans)])
            starts += plans
            validated += plans if warm_start.is_validated else []
            advance()
    savings = groundwork.savings
    best = improve(
        groundwork.for_aim, savings.allowance(), [*starts, *baselines], savings.kept.looks()
    )
    return [best, *validated]
