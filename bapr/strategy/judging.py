"""Judging plans on fresh samples: the contest among the last few, and the figures to report."""

import math
from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from bapr._base.intervals import standard_error, unseen_error
from bapr.analysis.question import Start
from bapr.execution.runner import Runner
from bapr.kernels.simd.vectors import LANES
from bapr.strategy import bounds
from bapr.strategy.extent import in_reach, take_off
from bapr.strategy.figures import Figures
from bapr.strategy.gauges import LEAST_SAMPLES, Gauge, Reading, joint_gauge, prefix_gauge
from bapr.strategy.problem import MOST_SAMPLES, Plan, Problem, Stream
from bapr.strategy.search import distinct

_CONTEST_SECONDS = 0.1  # predicted for each plan, at an effort of 1
_SECONDS_FOR_RARE = 0.3  # the same for a second round, where ...
_FAIR_HITS = 200  # ... fewer samples of the first met N
_CLEAR_LEAD = 3  # standard errors: a plan so far behind gets no second round
_MOST_CONTEST_EFFORT = 64  # since no memory limit ends these samples
_MEASURING_SECONDS = 2.0  # predicted; past the usual samples, no more is spent on the report
_GOOD_ENOUGH = 0.005  # a standard error, as a share of the reach or as a probability
_FINE = 0.001  # a share of the reach, below which it is no matter what makes up that error
_POOR = 0.02  # with a larger share, the samples may pass MOST_SAMPLES and go up to ...
_MOST_FOR_RARE = 2**21


class _End(NamedTuple):
    start: Start
    gauge: Gauge
    far: float  # as `take_off` gives it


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
        if (at_least := self.problem.at_least) is None:
            samples, readings = self._contest(plans, _CONTEST_SECONDS, 2 * MOST_SAMPLES, 0)
            return plans[self._ahead_on_average(plans, readings, samples)]
        samples, chances = self._chances(plans, _CONTEST_SECONDS, 2 * MOST_SAMPLES, at_least)
        errors = standard_error(chances, samples)
        best = (self.sign * chances).argmax()
        is_close = abs(chances - chances[best]) < _CLEAR_LEAD * np.hypot(errors, errors[best])
        if chances[best] * samples < _FAIR_HITS and is_close.sum() > 1:
            plans = list(compress(plans, is_close))
            samples, chances = self._chances(plans, _SECONDS_FOR_RARE, _MOST_FOR_RARE, at_least + 1)
        return plans[self._ahead(chances, standard_error(chances, samples))]

    def _chances(
        self, plans: list[Plan], seconds: float, most: float, number: int
    ) -> tuple[int, np.ndarray]:
        samples, readings = self._contest(plans, seconds, most, number)
        return samples, np.array([reading.probability[-1] for reading in readings])

    def _ahead_on_average(self, plans: list[Plan], readings: list[Reading], samples: int) -> int:
        """A plan is not ahead only because these samples lack a rare cascade."""
        means = np.array([reading.mean[-1] for reading in readings])
        errors = np.array([reading.seen_error[-1] for reading in readings])
        if not (best := self._ahead(means, errors)):
            return 0
        far = max(take_off(self.problem, self.start_of(plans[each])) for each in (0, best))
        errors[0] = math.hypot(errors[0], unseen_error(far, samples))
        return self._ahead(means, errors)

    def _contest(
        self, plans: list[Plan], seconds: float, most: float, number: int
    ) -> tuple[int, list[Reading]]:
        problem = self.problem
        gauge = self.gauge(plans[0])
        usual = max(problem.usual_samples, min(seconds / gauge.seconds, most))
        samples = LANES * math.ceil(min(problem.effort, _MOST_CONTEST_EFFORT) * usual / LANES)
        key = problem.key(Stream.CONTEST, number)
        first = gauge.read(samples, key)
        return samples, [first, *(self.gauge(plan).read(samples, key) for plan in plans[1:])]

    def _ahead(self, values: np.ndarray, errors: np.ndarray) -> int:
        lead = self.sign * (values - values[0]) - np.hypot(errors, errors[0])
        return int(lead.argmax()) if lead.max() > 0 else 0

    def measure(self, plan: Plan) -> tuple[int, Figures]:
        problem = self.problem
        ends = [self._end(each) for each in self._ends(plan)]
        usual = problem.usual_samples
        seconds = self._passes(plan) * sum(end.gauge.seconds for end in ends) / len(ends)
        in_time = _MEASURING_SECONDS / seconds
        affordable = math.ceil(max(LEAST_SAMPLES, problem.haste * max(usual, in_time)))
        samples = problem.samples or min(usual // 4, affordable)
        while True:
            readings = [end.gauge.read(samples, self._key(samples)) for end in ends]
            wanted = max(map(partial(self._samples_wanted, samples), ends, readings))
            most = min(affordable, wanted)
            if problem.samples or 2 * samples > most:
                return samples, self._prefixes(plan, samples, readings[0], ends[0].far)
            samples = min(4 * samples, most)

    def _ends(self, plan: Plan) -> list[Plan]:
        """Those of its prefixes that settle how many samples all of them get, itself first."""
        return [plan, []]

    def _end(self, plan: Plan) -> _End:
        start = self.start_of(plan)
        return _End(start, self.gauge(plan), take_off(self.problem, start))

    def _samples_wanted(self, samples: int, end: _End, reading: Reading) -> int:
        """At most, by a reading of so many."""
        unseen = self._unseen(end.start, reading, end.far, samples)[-1]
        error = math.hypot(reading.seen_error[-1], unseen)
        share = error / reading.mean[-1]
        goal = _GOOD_ENOUGH if 2 * unseen < error else _FINE
        if share <= goal and self.problem.at_least is None:
            return samples
        return MOST_SAMPLES if share <= _POOR else _MOST_FOR_RARE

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
        most = MOST_SAMPLES * max(1, max(ranges) / LANES)
        samples, readings = self._contest(plans, _CONTEST_SECONDS, most, 0)
        best = self._ahead_on_average(plans, readings, samples)
        mean = readings[best].mean[-1]
        share = bounds.lower_bound(mean / ranges[best], samples, looks * len(plans))
        return plans[best], ranges[best] * share

    def figures(self, plan: Plan, samples: int, runner: Runner | None = None) -> Figures:
        return super().figures(plan, samples, runner) if plan else Figures(*np.zeros((3, 1)))

    def _ends(self, plan: Plan) -> list[Plan]:
        return [plan]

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
