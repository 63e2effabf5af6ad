"""Confidence bounds on a mean that assume nothing but its range, so that rare cascades count."""

import math
import sys
from typing import NamedTuple

import numpy as np

from bapr.decisions.allowance import Plan
from bapr.decisions.evaluation import validation
from bapr.decisions.evaluation.evaluators import Evaluator
from bapr.decisions.greedy import distinct
from bapr.decisions.problem import MOST_SAMPLES, Problem
from bapr.kernels.simd.vectors import LANES
from bapr.models import rules

CONFIDENCE = 0.99
"""With which a guarantee holds. Each of its two bounds has half of the risk."""
_PRECISION = 1e-4  # of a bound's distance from the average, to which it errs on the safe side


class BoundedPlan(NamedTuple):
    """Sources, and what is known of their expected reach."""

    plan: Plan
    low: float  # on its own
    high: float  # on that of the best plan
    runners_up: Plan  # other nodes that came near being chosen
    evaluator: Evaluator | None = None  # where there is a quicker one than cascades


def validated(problem: Problem, plans: list[Plan], looks: int = 1) -> tuple[Plan, float]:
    """The winner by expected reach on fresh samples, and a lower bound on that reach."""
    plans = distinct(plans)
    widest = len(rules.in_reach(problem.rule, np.concatenate(plans)))
    sums = validation.contest(problem, plans, MOST_SAMPLES * max(1, widest / LANES))
    best = validation.ahead_on_average(problem, plans, sums)
    most = most_from(problem, np.array(plans[best]))
    return plans[best], most * lower_bound(sums.mean[best] / most, sums.samples, looks * len(plans))


def most_from(problem: Problem, sources: np.ndarray) -> int:
    """A reach that they cannot pass, and that is not 0."""
    return max(1, problem.values.sum_at(rules.in_reach(problem.rule, sources)))


def lower_bound(share: float, samples: int, looks: int = 1) -> float:
    """On the mean of independent values in [0, 1], of which this `share` is the average.

    It holds for any one picked from so many `looks`.
    """
    return _bound(share, 0.0, samples, looks)


def upper_bound(share: float, samples: int, looks: int = 1) -> float:
    """As `lower_bound`."""
    return _bound(min(share, 1.0), 1.0, samples, looks)


def _bound(share: float, end: float, samples: int, looks: int) -> float:
    """Theorem 1 of Hoeffding (JASA 58, 1963), solved for the mean between `share` and `end`.

    The values need not have one mean, and by his theorem 4 may be drawn without replacement.
    """
    allowed = math.log(2 * looks / (1 - CONFIDENCE)) / samples
    inside = share
    while abs(end - inside) > max(_PRECISION * abs(end - share), sys.float_info.epsilon):
        middle = (inside + end) / 2
        if 0 < middle < 1 and _divergence(share, middle) <= allowed:
            inside = middle
        else:
            end = middle
    return end


def _divergence(share: float, mean: float) -> float:
    """Kullback and Leibler's, between two coins."""
    heads = share * math.log(share / mean) if share > 0 else 0.0
    return heads + ((1 - share) * math.log((1 - share) / (1 - mean)) if share < 1 else 0.0)
