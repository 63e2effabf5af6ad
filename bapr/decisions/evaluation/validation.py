"""Validation: picking among the last few plans on fresh samples."""

import numpy as np

from bapr._base.intervals import unseen_error
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import BUDGET_SECONDS
from bapr.decisions.evaluation import paired
from bapr.decisions.evaluation.sums import Sums
from bapr.decisions.evaluation.take_off import Horizon
from bapr.decisions.greedy import distinct
from bapr.decisions.problem import MOST_SAMPLES, Problem, Purpose

_MOST_EFFORT = 64  # since no memory limit ends these samples
_OVERTIME = 5  # times as long, which the usual samples may take


def winner(problem: Problem, plans: list[Plan]) -> Plan:
    """The first, unless fresh samples put another more than a standard error ahead."""
    plans = distinct(plans)
    if len(plans) == 1:
        return plans[0]
    sums = contest(problem, plans, MOST_SAMPLES, problem.at_least or 0)
    if problem.at_least is None:
        return plans[ahead_on_average(problem, plans, sums)]
    errors = np.hypot(sums.probability_lead_error, unseen_error(1, sums.samples))
    return plans[_ahead(problem, sums.probability, errors)]


def contest(problem: Problem, plans: list[Plan], most: float, draw: int = 0) -> Sums:
    """On a number of samples that is fixed beforehand. `most` is for an effort of 1."""
    effort = min(problem.effort, _MOST_EFFORT)
    usual = problem.usual_samples
    sampler = paired.sampler_for(problem, plans, round(effort * usual) + 1)
    in_time = len(plans) * BUDGET_SECONDS["validation"] / sampler.seconds
    samples = max(min(usual, _OVERTIME * in_time), min(in_time, most))
    samples = sampler.rounded_up(max(paired.LEAST_SAMPLES, effort * samples))
    return sampler.sums(samples, problem.key(Purpose.VALIDATION, draw), problem.runner)


def ahead_on_average(problem: Problem, plans: list[Plan], sums: Sums) -> int:
    """The winner's place. No plan is ahead only because these samples lack a rare cascade."""
    if not (best := _ahead(problem, sums.mean, sums.lead_error)):
        return 0
    far = max(Horizon(problem, problem.under(plans[each])).far for each in (0, best))
    return _ahead(problem, sums.mean, np.hypot(sums.lead_error, unseen_error(far, sums.samples)))


def _ahead(problem: Problem, values: np.ndarray, errors: np.ndarray) -> int:
    lead = (values - values[0]) * (-1 if problem.removes else 1) - errors
    return int(lead.argmax()) if lead.max() > 0 else 0
