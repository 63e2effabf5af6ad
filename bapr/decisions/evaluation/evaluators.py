"""Evaluating a plan for its report, on samples that had no part in the choice."""

from typing import NamedTuple, Protocol

import numpy as np

from bapr._base.intervals import standard_error, unseen_error
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import BUDGET_SECONDS
from bapr.decisions.evaluation import paired
from bapr.decisions.evaluation.sums import Sums
from bapr.decisions.evaluation.take_off import Horizon
from bapr.decisions.problem import MOST_FOR_RARE, MOST_SAMPLES, Problem, Purpose
from bapr.decisions.samples.rr_sets import RRSetGenerator
from bapr.execution.runner import Runner

_GOOD_ENOUGH = 0.005  # a standard error, as a share of the reach
_FINE = 0.001  # so small a share will do whatever makes it up, unless the samples were very brief
_POOR = 0.02  # with a larger share, the samples may go up to MOST_FOR_RARE
_GOOD_GAINS = 0.03  # their standard errors, as a share of them
_OVERTIME = 2  # times as long, which the usual samples may take
_LEAST_GROWTH = 0.4  # of the samples. Fewer more would hardly lower an error.
_ALIKE = 2  # where take-offs before and after a plan differ by no more, the first serves between


class Evaluation(NamedTuple):
    """A row for each of some plans."""

    mean: np.ndarray
    error: np.ndarray
    probability: np.ndarray


class StepEvaluation(NamedTuple):
    samples: int
    reach: Evaluation  # after 0, 1, 2, ... choices
    gain_error: np.ndarray  # of the change that each choice makes
    others: Evaluation


class Evaluator(Protocol):
    """It draws samples that had no part in the choice."""

    def evaluate_steps(self, plan: Plan, others: list[Plan]) -> StepEvaluation:
        """The other plans meet the same samples, but only whole."""

    def evaluate(self, plans: list[Plan], runner: Runner) -> Evaluation:
        """Further whole plans, after `evaluate_steps` and on as many samples."""


class CascadeEvaluator:
    """The Evaluator that samples cascades. It doubles the samples until they are enough."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._horizons: dict[frozenset[int], Horizon] = {}
        self._samples = 0
        self._most_added = 0.0  # by one source

    def evaluate_steps(self, plan: Plan, others: list[Plan]) -> StepEvaluation:
        problem = self._problem
        usual = problem.usual_samples
        likely = problem.samples or max(paired.LEAST_SAMPLES, round(problem.effort_up_to_1 * usual))
        sampler = paired.sampler_for(problem, [plan, *others], likely, by_step=True)
        step_count = len(plan) + 1
        in_time = BUDGET_SECONDS["evaluation"] / sampler.seconds
        fair = max(in_time, min(usual, _OVERTIME * in_time))
        affordable = max(paired.LEAST_SAMPLES, problem.effort_up_to_1 * fair)
        more = problem.samples or sampler.rounded_up(min(usual // 4, affordable))
        sums = sampler.sums(more, problem.key(Purpose.EVALUATION, 1), problem.runner)
        while not problem.samples:
            wanted = self._samples_wanted(plan, sums.first(step_count), sampler.seconds)
            more = int(min(sums.samples, min(wanted, affordable) - sums.samples))
            if more < _LEAST_GROWTH * sums.samples:
                break
            key = problem.key(Purpose.EVALUATION, 1 + sums.samples)
            sums = sums.plus(sampler.sums(sampler.rounded_up(more), key, problem.runner))
        steps = sums.first(step_count)
        self._samples = sums.samples
        self._most_added = float(np.diff(steps.mean).max())
        return StepEvaluation(
            sums.samples,
            *self._figures(steps, self._unseen(plan, steps)),
            self._of_last(sums, others),
        )

    def evaluate(self, plans: list[Plan], runner: Runner) -> Evaluation:
        sampler = paired.sampler_for(self._problem, plans, self._samples)
        sums = sampler.sums(self._samples, self._problem.key(Purpose.EVALUATION, 0), runner)
        return self._of_last(sums, plans)

    def _of_last(self, sums: Sums, plans: list[Plan]) -> Evaluation:
        """Of whole plans, which are the last cases."""
        problem = self._problem
        cases = slice(len(sums.mean) - len(plans), None)
        mean = sums.mean[cases]
        lost = np.full(len(plans), self._most_added)
        if problem.removes:
            lost = mean - self._horizon([]).least
        distance = np.array([*map(Horizon.distance, map(self._horizon, plans), mean, lost)])
        error = np.hypot(sums.seen_error[cases], unseen_error(distance, sums.samples))
        return Evaluation(mean, error, sums.probability[cases])

    def _horizon(self, plan: Plan) -> Horizon:
        items = frozenset(plan)
        if items not in self._horizons:
            self._horizons[items] = Horizon(self._problem, self._problem.under(plan))
        return self._horizons[items]

    def _unseen(self, plan: Plan, sums: Sums) -> np.ndarray:
        """For each step. In a rare sample a cascade takes off, or one dies out.

        That is all at the sources or, where those are the choice, that of the one which adds most.
        """
        mean = sums.mean
        if not self._problem.removes:
            lost = np.maximum.accumulate(np.diff(mean, prepend=0.0))
            distance = self._horizon(plan).distance(mean[1:], lost[1:])
            return np.append(0.0, unseen_error(distance, sums.samples))
        lost = mean - self._horizon([]).least
        distance = self._horizon([]).distance(mean, lost)
        last = self._horizon(plan).distance(mean[-1], lost[-1])
        if distance[-1] > _ALIKE * last:
            for step in range(1, len(plan)):
                distance[step] = self._horizon(plan[:step]).distance(mean[step], lost[step])
        distance[-1] = last
        return unseen_error(distance, sums.samples)

    def _figures(self, sums: Sums, unseen: np.ndarray) -> tuple[Evaluation, np.ndarray]:
        """With the gains' errors. A rare sample may owe all its distance to any one choice."""
        error = np.hypot(sums.seen_error, unseen)
        gain_error = np.hypot(sums.lead_error[1:], np.maximum(unseen[1:], unseen[:-1]))
        return Evaluation(sums.mean, error, sums.probability), gain_error

    def _samples_wanted(self, plan: Plan, sums: Sums, seconds_per_sample: float) -> float:
        """At most, for the reach at both ends of the plan and for the gains between."""
        problem = self._problem
        unseen = self._unseen(plan, sums)
        reach, gain_error = self._figures(sums, unseen)
        ends = [0, -1] if problem.removes else [-1]
        error = reach.error[ends]
        share = error / np.maximum(sums.mean[ends], np.finfo(float).eps)
        is_settled = (share <= _GOOD_ENOUGH) & (2 * unseen[ends] < error)
        is_brief = sums.samples * seconds_per_sample <= BUDGET_SECONDS["brief evaluation"]
        is_fine = (share <= _FINE) & (not is_brief)
        if problem.at_least is not None or not (is_settled | is_fine).all():
            return MOST_SAMPLES if share.max() <= _POOR else MOST_FOR_RARE
        if gain_error.sum() <= _GOOD_GAINS * abs(sums.mean[-1] - sums.mean[0]):
            return 0
        seconds = problem.effort_up_to_1 * BUDGET_SECONDS["evaluation of the gains"]
        return min(MOST_SAMPLES, seconds / seconds_per_sample)


class RRSetEvaluator:
    """Of sources, on so many fresh RR sets. A set stands for all nodes, whatever a cascade does."""

    def __init__(self, problem: Problem, generator: RRSetGenerator, sets: int) -> None:
        self._total = problem.total
        self._values = problem.values
        self._generator = generator
        self._sets = sets

    def evaluate_steps(self, plan: Plan, others: list[Plan]) -> StepEvaluation:
        covered = self._generator.covered([plan, *others], self._sets, Purpose.EVALUATION)
        by_step = covered[0, : len(plan)]
        added = np.diff(by_step, prepend=0) / self._sets
        reach = self._figures(by_step, self._values.at(np.array(plan)).cumsum())
        from_none = Evaluation(*(np.append(0.0, column) for column in reach))
        of_others = self._figures(covered[1:, -1], self._own(others))
        return StepEvaluation(self._sets, from_none, self._error(added), of_others)

    def evaluate(self, plans: list[Plan], runner: Runner) -> Evaluation:
        covered = self._generator.covered(plans, self._sets, Purpose.EVALUATION, runner)
        return self._figures(covered[:, -1], self._own(plans))

    def _own(self, plans: list[Plan]) -> np.ndarray:
        return np.array([self._values.sum_at(np.array(plan)) for plan in plans])

    def _figures(self, covered: np.ndarray, sources: np.ndarray) -> Evaluation:
        """No reach is less than the sources themselves."""
        share = covered / self._sets
        reach = np.maximum(self._total * share, sources)
        return Evaluation(reach, self._error(share), np.ones(len(covered)))

    def _error(self, share: np.ndarray) -> np.ndarray:
        seen = self._total * standard_error(share, self._sets)
        return np.hypot(seen, unseen_error(self._total, self._sets))
