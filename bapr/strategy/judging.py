"""Judging plans on fresh samples: the contest among the last few, and the figures to report."""

import math
from collections.abc import Callable

import numpy as np

from bapr._base.intervals import standard_error, unseen_error
from bapr.analysis.question import Start
from bapr.execution.runner import Runner
from bapr.kernels.choice.singly import largest_cascade
from bapr.kernels.rule import Rule, reachable
from bapr.kernels.simd.vectors import LANES
from bapr.methods import sampling
from bapr.methods.sampling.workspace import new_trail
from bapr.models import rules
from bapr.strategy import bounds
from bapr.strategy.figures import Figures
from bapr.strategy.gauges import LEAST_SAMPLES, Gauge, Reading, joint_gauge, prefix_gauge
from bapr.strategy.problem import MOST_SAMPLES, Plan, Problem, Stream
from bapr.strategy.search import distinct, top

_CONTEST_SECONDS = 0.1  # predicted for each plan, at an effort of 1
_MOST_CONTEST_EFFORT = 64  # since no memory limit ends these samples
_MEASURING_SECONDS = 2.0  # predicted; past the usual samples, no more is spent on the report
_GOOD_ENOUGH = 0.005  # a standard error, as a share of the reach or as a probability
_FINE = 0.001  # a share of the reach, below which it is no matter what makes up that error
_POOR = 0.02  # with a larger share, the samples may pass MOST_SAMPLES and go up to ...
_MOST_FOR_RARE = 2**21
_PROBES = 12  # of each kind
_PROBE_BUDGET = 100_000  # reached nodes


def in_reach(rule: Rule, sources: np.ndarray) -> np.ndarray:
    """The nodes that the sources can reach, breadth first."""
    n = len(rule.free)
    found = np.empty(n, dtype=np.uint32)
    return found[: reachable(rule.indptr, rule.indices, sources, np.zeros(n, np.uint8), found)]


def take_off(problem: Problem, start: Start) -> float:
    """How far a cascade may get that is too rare to be in the samples.

    It is the largest of a few, started at nodes that the sources can reach however seldom: the
    busiest, the nearest, and some from all over.
    """
    rule = start.rule
    others = in_reach(rule, start.sources)[len(start.sources) :].astype(np.int64)
    if not problem.within:
        return 0.0
    busiest = others[top(rules.traffic(rule)[0, others], _PROBES)]
    probes = np.concatenate([busiest, others[:_PROBES], others[:: len(others) // _PROBES + 1]])
    draws = problem.draws if rule is problem.rule else sampling.prepare(rule)
    steps = problem.within - problem.is_timed  # it takes one to get to a probe
    largest = largest_cascade(draws, probes, steps, _PROBE_BUDGET, new_trail(rule))
    return min(largest, len(others))


class Judge:
    """A Measurer of plans that hold a message back. `start_of` gives what is left under one."""

    sign = -1  # of a better reach

    def __init__(self, problem: Problem, start_of: Callable[[Plan], Start]) -> None:
        self.problem = problem
        self.start_of = start_of

    def gauge(self, plan: Plan, runner: Runner | None = None) -> Gauge:
        return joint_gauge(self.problem, runner or self.problem.runner, self.start_of(plan))

    def winner(self, plans: list[Plan]) -> Plan:
        """The first, unless fresh samples put another more than a standard error ahead."""
        plans = distinct(plans)
        if len(plans) == 1:
            return plans[0]
        samples, readings = self._contest(plans, 2 * MOST_SAMPLES, self.problem.at_least or 0)
        values = np.array([reading.mean[-1] for reading in readings])
        errors = np.array([reading.seen_error[-1] for reading in readings])
        if self.problem.at_least is not None:
            values = np.array([reading.probability[-1] for reading in readings])
            errors = standard_error(values, samples)
        return plans[self._ahead(values, errors)]

    def _contest(self, plans: list[Plan], most: float, number: int) -> tuple[int, list[Reading]]:
        problem = self.problem
        gauge = self.gauge(plans[0])
        usual = max(problem.usual_samples, min(_CONTEST_SECONDS / gauge.seconds, most))
        samples = LANES * math.ceil(min(problem.effort, _MOST_CONTEST_EFFORT) * usual / LANES)
        key = problem.key(Stream.CONTEST, number)
        first = gauge.read(samples, key)
        return samples, [first, *(self.gauge(plan).read(samples, key) for plan in plans[1:])]

    def _ahead(self, values: np.ndarray, errors: np.ndarray) -> int:
        lead = self.sign * (values - values[0]) - np.hypot(errors, errors[0])
        return int(lead.argmax()) if lead.max() > 0 else 0

    def measure(self, plan: Plan) -> tuple[int, Figures]:
        problem = self.problem
        gauge = self.gauge(plan)
        start = self.start_of(plan)
        far = take_off(problem, start)
        usual = problem.usual_samples
        in_time = _MEASURING_SECONDS / gauge.seconds / self._passes(plan)
        affordable = math.ceil(max(LEAST_SAMPLES, problem.haste * max(usual, in_time)))
        samples = problem.samples or min(usual // 4, affordable)
        while True:
            reading = gauge.read(samples, self._key(samples))
            unseen = self._unseen(start, reading, far, samples)[-1]
            error = math.hypot(reading.seen_error[-1], unseen)
            share = error / reading.mean[-1]
            goal = _GOOD_ENOUGH if 2 * unseen < error else _FINE
            is_fine = share <= goal and problem.at_least is None
            most = min(affordable, MOST_SAMPLES if share <= _POOR else _MOST_FOR_RARE)
            if problem.samples or is_fine or 2 * samples > most:
                return samples, self._prefixes(plan, samples, reading, far)
            samples = min(4 * samples, most)

    def figures(self, plan: Plan, samples: int, runner: Runner | None = None) -> Figures:
        start = self.start_of(plan)
        reading = self.gauge(plan, runner).read(samples, self._key(samples))
        whole = self._with_errors(start, reading, take_off(self.problem, start), samples)
        return Figures(*(column[-1:] for column in whole))

    def _key(self, samples: int) -> np.uint64:
        return self.problem.key(Stream.MEASURING, samples)

    def _passes(self, plan: Plan) -> int:
        """How many readings its prefixes take."""
        return len(plan) + 1

    def _unseen(self, start: Start, reading: Reading, far: float, samples: int) -> np.ndarray:
        """A rare sample dies out at the sources, or takes off."""
        return unseen_error(np.maximum(reading.mean - len(start.sources), far), samples)

    def _with_errors(self, start: Start, reading: Reading, far: float, samples: int) -> Figures:
        error = np.hypot(reading.seen_error, self._unseen(start, reading, far, samples))
        return Figures(reading.mean, error, reading.probability)

    def _prefixes(self, plan: Plan, samples: int, whole: Reading, far: float) -> Figures:
        """A choice that leaves the same arcs in reach as before leaves the same figures."""
        rows = [self._with_errors(self.start_of(plan), whole, far, samples)]
        extent = self._extent(plan)
        for count in reversed(range(len(plan))):
            after = extent
            extent = self._extent(plan[:count])
            rows.append(rows[-1] if extent == after else self.figures(plan[:count], samples))
        return Figures(*np.concatenate(rows[::-1], axis=1))

    def _extent(self, plan: Plan) -> tuple[int, int]:
        rule, sources, _ = self.start_of(plan)
        return len(sources), int(np.diff(rule.indptr)[in_reach(rule, sources)].sum())


class SourceJudge(Judge):
    """For plans of sources. Without a deadline, one pass measures all prefixes."""

    sign = 1

    def __init__(self, problem: Problem) -> None:
        super().__init__(
            problem, lambda plan: problem.start._replace(sources=np.array(plan, np.int64))
        )

    def gauge(self, plan: Plan, runner: Runner | None = None) -> Gauge:
        if self.problem.is_timed:
            return super().gauge(plan, runner)
        return prefix_gauge(self.problem, runner or self.problem.runner, np.array(plan))

    def certified(self, plans: list[Plan], looks: int = 1) -> tuple[Plan, float]:
        """The winner by expected reach, and a lower bound on that, which is one of so many."""
        plans = distinct(plans)
        ranges = [len(in_reach(self.problem.rule, np.array(plan))) for plan in plans]
        samples, readings = self._contest(plans, MOST_SAMPLES * max(1, max(ranges) / LANES), 0)
        means = np.array([reading.mean[-1] for reading in readings])
        best = self._ahead(means, np.array([reading.seen_error[-1] for reading in readings]))
        share = bounds.lower_bound(means[best] / ranges[best], samples, looks * len(plans))
        return plans[best], ranges[best] * share

    def figures(self, plan: Plan, samples: int, runner: Runner | None = None) -> Figures:
        return super().figures(plan, samples, runner) if plan else Figures(*np.zeros((3, 1)))

    def _passes(self, plan: Plan) -> int:
        return len(plan) if self.problem.is_timed else 1

    def _unseen(self, start: Start, reading: Reading, far: float, samples: int) -> np.ndarray:
        """In a rare sample the source that adds most adds nothing, or a cascade takes off."""
        most_added = np.maximum.accumulate(np.diff(reading.mean, prepend=0.0))
        return unseen_error(np.maximum(most_added, far), samples)

    def _prefixes(self, plan: Plan, samples: int, whole: Reading, far: float) -> Figures:
        if self.problem.is_timed:
            return super()._prefixes(plan, samples, whole, far)
        figures = self._with_errors(self.start_of(plan), whole, far, samples)
        return Figures(*np.pad(figures, ((0, 0), (1, 0))))
