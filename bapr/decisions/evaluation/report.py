"""From a plan to the result that a caller gets."""

from typing import Any, TypeVar

import numpy as np

from bapr._base.frozen import assemble, freeze
from bapr.decisions.allowance import Plan
from bapr.decisions.baselines import Baselines
from bapr.decisions.evaluation.evaluators import Evaluation, Evaluator
from bapr.decisions.greedy import distinct
from bapr.decisions.problem import Problem
from bapr.execution.runner import Runner
from bapr.network import inner
from bapr.result.selection import Outcome, Selection

S = TypeVar("S", bound=Selection)


def report(
    kind: type[S],
    problem: Problem,
    evaluator: Evaluator,
    plan: Plan,
    baselines: Baselines,
    **guarantee: float,
) -> S:
    others = distinct([plan, *baselines.plans.values()])[1:] if baselines.are_known else []
    samples, reach, gain_error, of_others = evaluator.evaluate_steps(plan, others)
    units = problem.start.units
    reach = _in_callers_units(problem, reach)
    figures = _by_plan(others, _in_callers_units(problem, of_others))
    figures[frozenset(plan)] = [float(column[-1]) for column in reach]
    network = problem.model.network
    here = Runner(problem.runner.workers)  # the caller's executor may be gone by then

    def labels(items: Plan | np.ndarray) -> tuple[Any, ...]:
        return problem.items.labels(network, np.asarray(items))

    def costs(items: Plan) -> np.ndarray | None:
        return None if problem.prices is None else freeze(problem.prices.of(np.array(items)))

    def outcomes() -> dict[str, Outcome]:
        plans = distinct(baselines.plans.values())
        if missing := [each for each in plans if frozenset(each) not in figures]:
            evaluation = _in_callers_units(problem, evaluator.evaluate(missing, here))
            figures.update(_by_plan(missing, evaluation))
        return {
            name: Outcome(labels(each), costs(each), *figures[frozenset(each)])
            for name, each in baselines.plans.items()
        }

    more: dict[str, Any] = {"edges" if problem.items.are_edges else "nodes": labels(plan)}
    if problem.at_least is not None:
        more["at_least"] = problem.asked_at_least
        more["probability"] = freeze(reach.probability[1:].copy())
        more["initial_probability"] = float(reach.probability[0])
    if problem.removes:
        more["sources"] = inner.labels_at(network, problem.start.sources)
    return assemble(
        kind,
        role=problem.role,
        expected_reach=freeze(reach.mean[1:].copy()),
        standard_error=freeze(reach.error[1:].copy()),
        gain_error=freeze(units.scaled(gain_error)),
        initial_reach=float(reach.mean[0]),
        initial_error=float(reach.error[0]),
        samples=samples,
        seed=problem.seed,
        short_of_memory=problem.crowding.is_severe,
        candidates=None if problem.confined_to is None else labels(problem.confined_to),
        cost=costs(plan),
        budget=problem.budget,
        question=problem.start.question,
        _evaluate_baselines=outcomes,
        **guarantee,
        **more,
    )


def _in_callers_units(problem: Problem, evaluation: Evaluation) -> Evaluation:
    units = problem.start.units
    mean, error, probability = evaluation
    return Evaluation(units.reach(mean), units.scaled(error), probability)


def _by_plan(plans: list[Plan], evaluation: Evaluation) -> dict[frozenset[int], list[float]]:
    return dict(zip(map(frozenset, plans), np.column_stack(evaluation).tolist(), strict=True))
