"""Picking from many candidates those that could matter to Pr(reach >= N), whatever their mean."""

import math
from dataclasses import replace

import numpy as np

from bapr.decisions.allowance import Plan
from bapr.decisions.costs import BUDGET_SECONDS
from bapr.decisions.problem import MOST_SAMPLES, Problem, Purpose
from bapr.methods import facts, sampling

_LEAST_SAMPLES = 4
_OVERTIME = 4  # times as long: where the least samples would take more, only the busiest stay
_THINNING = 16  # one candidate in so many goes on to the next round
_KEPT = 16  # for each of the sizes


def likeliest_alone(problem: Problem) -> Plan:
    """Those that most often reach N by themselves, and those that do their k-th part of that.

    Each round samples fewer candidates, and so can afford more samples of each.
    """
    assert problem.at_least is not None
    sizes = np.unique([math.ceil(problem.at_least / problem.k), problem.at_least])
    task = problem.start._replace(sources=problem.pool).task(sizes, problem.memory)
    while True:
        in_time = problem.effort * BUDGET_SECONDS["screening"] / sampling.seconds_per_sample(task)
        if in_time * _OVERTIME < _LEAST_SAMPLES and len(task.sources) > _KEPT * _THINNING:
            busiest = np.argsort(
                -facts.expected_degrees(problem.store)[0, task.sources], kind="stable"
            )
            task = replace(task, sources=np.sort(task.sources[busiest[: len(busiest) // 2]]))
            continue
        samples = round(max(_LEAST_SAMPLES, min(in_time, MOST_SAMPLES)))
        seed = int(problem.key(Purpose.SCREENING, len(task.sources)))
        table = sampling.run(task, samples, seed, problem.runner)
        count = max(_KEPT, len(task.sources) // _THINNING)
        ranked = (np.lexsort((-table.mean, -chances)) for chances in table.probability.T)
        kept = task.sources[np.unique([order[:count] for order in ranked])]
        if count == _KEPT:
            return kept.tolist()
        task = replace(task, sources=kept)
