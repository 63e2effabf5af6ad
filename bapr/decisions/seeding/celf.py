"""CELF: lazy greedy choice of sources (Leskovec et al., KDD 2007), on snapshots.

It suits large cascades, whose RR sets would be large too.
"""

from functools import partial
from itertools import chain

import numpy as np

from bapr._base import paths
from bapr.decisions import greedy
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import BUDGET_SECONDS
from bapr.decisions.evaluation import paired
from bapr.decisions.greedy import MarginalGains
from bapr.decisions.local_search import improve
from bapr.decisions.problem import MOST_SAMPLES, Problem, Purpose
from bapr.decisions.samples import components
from bapr.decisions.samples.components import KeptComponents
from bapr.decisions.samples.snapshots import SEARCHES_PER_CHOICE, KeptSnapshots, search_seconds
from bapr.decisions.seeding import bounds
from bapr.execution.progress import progress_bar
from bapr.kernels.simd.vectors import LANES
from bapr.methods import facts

_NOISE = 0.0025  # the standard error of a baseline's reach, as a share of it, at an effort of 1
_FIRST_REFRESHED = 8, 32  # stale gains. After those, all that could still be the best.
_MOST_LOOKS = 200  # of local search under a budget, at an effort of 1
_LUCKY_SAMPLES = 3
_NOT_ALLOWED = -1.0  # in the place of a gain
_BOUNDS = 2  # the bounds leave half of the risk to those of `ris.tightened`


class LazyGains:
    """For a plan that grows. Its gains only shrink, so an old gain is a bound on the new one.

    Gains are discounted by `trust`, and the value by its least, so a ceiling is too low by no more.
    """

    def __init__(
        self, problem: Problem, snapshots: KeptSnapshots | KeptComponents, trust: np.ndarray
    ) -> None:
        self._snapshots = snapshots
        self._allowance = problem.allowance
        self._trust = trust
        self.least_trust = trust[problem.pool].min()
        self._value = 0.0
        self.alone = np.full(problem.n, _NOT_ALLOWED)
        self.alone[problem.pool] = trust[problem.pool] * snapshots.alone
        self.upper_gains = self.alone.copy()

    def __call__(self, plan: Plan) -> MarginalGains:
        """Refresh the bounds of most merit, until the very first is a true gain."""
        gains = self.upper_gains
        if plan:
            self._value += gains[plan[-1]] / self._trust[plan[-1]]
            gains[plan[-1]] = _NOT_ALLOWED
            merits = self._allowance.merits(plan, gains)
            is_stale = merits >= 0
            widths = iter(_FIRST_REFRESHED)
            while is_stale[merits.argmax()]:
                to_beat = merits[~is_stale].max()
                due = np.flatnonzero(is_stale & (merits >= to_beat))
                if (width := next(widths, len(due))) < len(due):
                    due = due[greedy.top(merits[due] + 1, width)]  # gains of 0 count too
                gains[due] = self._trust[due] * self._snapshots.gains(plan, due)[1]
                is_stale[due] = False
                merits = self._allowance.merits(plan, gains)
        return MarginalGains(self.least_trust * self._value, gains)


def choose(problem: Problem, baselines: list[Plan]) -> bounds.BoundedPlan:
    allowance = problem.allowance
    snapshots = _snapshots(problem, baselines[0])
    trust = _trust(problem, snapshots.samples)
    lazy = LazyGains(problem, snapshots, trust)
    with progress_bar(problem.runner.progress, "choosing", problem.k) as advance:
        found = greedy.search(lazy, allowance, advance=advance)
    runners_up = [
        *greedy.runners_up(lazy.upper_gains, allowance),
        *greedy.top(lazy.alone, greedy.RUNNERS_UP),
    ]

    def gains_among(listed: Plan, plan: Plan) -> MarginalGains:
        others = np.setdiff1d(listed, plan)
        gains = np.full(problem.n, _NOT_ALLOWED)
        value, added = snapshots.gains(plan, others)
        gains[others] = trust[others] * added
        return MarginalGains(value, gains)

    plan = found.plan
    seconds_per_try = SEARCHES_PER_CHOICE * snapshots.seconds
    tries = problem.effort * BUDGET_SECONDS["CELF"] / seconds_per_try if seconds_per_try else np.inf
    gains_of = partial(gains_among, [*plan, *runners_up, *chain(*baselines)])
    if allowance.has_budget:
        plan = improve(gains_of, allowance, [plan], min(tries, _MOST_LOOKS * problem.effort))
    elif 1 < problem.k <= tries:
        plan = greedy.swapped(gains_of, [plan], tries)
    plan, low = bounds.validated(problem, [plan, *baselines], _BOUNDS)
    plan = greedy.in_greedy_order(partial(gains_among, plan), allowance, plan, found.plan)
    share = found.ceiling / lazy.least_trust / snapshots.samples / problem.total
    high = problem.total * bounds.upper_bound(share, snapshots.samples, _BOUNDS)
    return bounds.BoundedPlan(plan, low, high, runners_up)


def _trust(problem: Problem, samples: int) -> np.ndarray:
    """A factor on each node's gain, which is the lower the fewer nodes it passes to.

    Among thousands of weakly tied nodes some die out in no sample, by luck, and would win.
    """
    return 1 - _LUCKY_SAMPLES / samples / np.sqrt(1 + facts.expected_degrees(problem.store)[0])


def _snapshots(problem: Problem, baseline: Plan) -> KeptSnapshots | KeptComponents:
    if components.suit(problem):
        paths.note("search", "CELF on components")
        seconds = components.seconds_per_sample(problem.store)
        return KeptComponents(problem, _samples_wanted(problem, baseline, seconds))
    paths.note("search", "CELF")
    seconds = SEARCHES_PER_CHOICE * problem.k * search_seconds(problem.rule) / LANES
    return KeptSnapshots(problem, _samples_wanted(problem, baseline, seconds))


def _samples_wanted(problem: Problem, plan: Plan, seconds_per_sample: float) -> int:
    """The usual, or more where that is brief or the plan's reach varies too much for those."""
    usual = problem.usual_samples
    in_time = min(MOST_SAMPLES, BUDGET_SECONDS["CELF"] / seconds_per_sample)
    samples = max(usual, min(in_time, BUDGET_SECONDS["brief CELF"] / seconds_per_sample))
    if samples < in_time:
        sampler = paired.sampler_for(problem, [plan], usual // 4)
        pilot = sampler.sums(usual // 4, problem.key(Purpose.PILOT), problem.runner)
        wanted = pilot.samples * (pilot.seen_error[0] / (pilot.mean[0] or 1.0) / _NOISE) ** 2
        samples = max(samples, min(wanted, in_time))
    return LANES * max(1, round(problem.effort * samples / LANES))
