"""What is to be sampled, and what a few trial cascades show of its size."""

from __future__ import annotations

import math
from itertools import compress
from typing import NamedTuple

import numpy as np

from bapr._base.frozen import freeze
from bapr._base.lazy import lazy
from bapr.errors import TooLargeError, parameter
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.geometric import PreparedRule, classify
from bapr.kernels.sampling.search.geometric import pilot
from bapr.kernels.sampling.tally import NO_DEADLINE, Goal
from bapr.methods import facts
from bapr.methods.sampling.workspace import geometric_workspace
from bapr.methods.task import Task, goal_of
from bapr.models import rules
from bapr.models.features import BY_NODE, BY_STEP, RANDOM_SOURCE
from bapr.models.store import Store, kept

MOST_STEPS = 10**6
"""Where steps are taken one by one, a node may not be expected to try for longer than this."""

_CALLS_ON_A_MODEL = 1000  # over which the time to build a model's own tables is spread
_SECONDS_TO_REBUILD = 1.5e-8  # a rule without its obstacles, for each node and arc
_PLANNING_BYTES = 66, 16  # for each node and arc: the prepared rule, the facts, and a pilot
_SOME_ARCS = 1000
_SMALL_CASCADE = 16  # nodes
_LATE_STEP = 40
_HUB_DEGREE = 100  # where there are such nodes, paths are taken to be short
_PILOT_RUNS = 16, 128  # the fewest and the usual
_SAMPLES_PER_PILOT_RUN = 64
_MOST_PILOT_RUNS = 4096  # where rows are many, since a few of them may hold most of the work
_PILOT_BUDGET = 20_000  # nodes and draws, and on top of that ...
_SAMPLES_FOR_A_PILOT = 10_000  # ... the graph's size for so many samples, ...
_MOST_PILOT_GRAPHS = 4  # ... up to so many times
_PIVOT_RUNS = 64
_FEW_SAMPLES = 4096  # beside which a pilot shows in the time
_SMALL_PIVOT_REACH = 100
_SMALL_PIVOT_SHARE = 0.02  # of the network


class PilotMeans(NamedTuple):
    """The means over a few cascades."""

    reach: float  # without the nodes of a deadline's last step
    arcs: float  # out of those nodes
    draws: float  # random numbers used on them, one node at a time
    live: float  # arcs


def prepare(rule: Rule) -> PreparedRule:
    """What drawing one node at a time needs beside the rule."""
    n = len(rule.free)
    kind = np.empty(n, dtype=np.uint8)
    ceiling = np.empty(n)
    hazard = np.empty(n)
    offset = np.empty(len(rule.p) if rule.is_exclusive else 0)
    classify(rule, kind, ceiling, hazard, offset)
    return PreparedRule(rule, freeze(kind), freeze(ceiling), freeze(hazard), freeze(offset))


@kept
def prepared_of(store: Store) -> PreparedRule:
    return prepare(store.rule)


@kept
def some_p(store: Store) -> np.ndarray:
    """Of arcs from all over the graph."""
    p = store.rule.p
    return freeze(p[:: len(p) // _SOME_ARCS + 1].copy() if len(p) else np.ones(1))


def check_steps(store: Store, within: int | None = None) -> None:
    """Refuse rates so low that following them step by step would hardly end."""
    if not rules.has_periods(store.rule) or (within is not None and within <= MOST_STEPS):
        return
    if (steps := facts.longest_trying(store)) > MOST_STEPS:
        raise TooLargeError(
            f"with {parameter('p')} and {parameter('recovery')} this small, a node may go on "
            f"trying for some {steps:.0e} steps, and the limit is {MOST_STEPS:.0e}: make a "
            "step stand for a longer time, by raising both by the same factor"
        )


def _run_pilot(store: Store, goal: Goal, runs: int, budget: int) -> PilotMeans:
    """From up to so many cascades, within a budget of nodes and draws.

    Their seed is fixed and they are thrown away, so whatever is decided by them is the same for
    every `rng` and biases nothing.
    """
    means = np.zeros(len(PilotMeans._fields))
    with geometric_workspace(store) as workspace:
        pilot(prepared_of(store), goal, runs, budget, workspace, means)
    reach, *others = means.tolist()
    return PilotMeans(max(1.0, reach), *others)  # a random source may be blocked


@kept
def pivot_reach(store: Store, within: int) -> float:
    """How far the best-connected node's message gets, on average."""
    acting = min(within + 1, NO_DEADLINE)  # the pilot leaves out the last step
    goal = goal_of(facts.pivot(store))._replace(within=acting)
    return _run_pilot(store, goal, _PIVOT_RUNS, _PILOT_BUDGET).reach


@kept
def _growth_if_small(store: Store) -> float | None:
    """The nodes that each live arc of the pivot leads to, if it reaches little of the network."""
    reach = pivot_reach(store, NO_DEADLINE)
    if reach > min(_SMALL_PIVOT_REACH, _SMALL_PIVOT_SHARE * len(store.rule.free)):
        return None
    return (reach - 1) / max(1.0, facts.expected_degrees(store)[0, facts.pivot(store)[0]])


class SampledCore(NamedTuple):
    """The pivot, and what it reaches in one sample without a deadline."""

    nodes: np.ndarray
    has_cycles: bool  # an arc leads from one of them back to the pivot


@kept
def _core(store: Store) -> SampledCore:
    rule = store.rule
    means = np.zeros(len(PilotMeans._fields))
    with geometric_workspace(store) as workspace:
        pilot(prepared_of(store), goal_of(facts.pivot(store)), 1, 1, workspace, means)
        nodes = workspace.reached[: int(means[0])].astype(np.int64)
    arcs_in = np.flatnonzero(rule.indices == nodes[0])
    has_cycles = np.isin(rule.indptr.searchsorted(arcs_in, "right") - 1, nodes).any()
    return SampledCore(freeze(nodes), bool(has_cycles))


class Workload:
    """One call's sampling. Its sizes are worked out as the samplers ask for them."""

    def __init__(
        self, task: Task, samples: int, *, by_step: bool = False, by_node: bool = False
    ) -> None:
        self.task = task
        self.samples = samples
        self.store = task.store
        self.rule = task.rule
        self._modes = {"by_step": by_step, "by_node": by_node}
        wanted = compress((BY_STEP, BY_NODE), (by_step, by_node))
        self.features = task.features.union(wanted)
        self.goal = task.goal
        self.by_step = by_step
        self.n = task.n
        self.arcs = len(task.rule.indices)
        self.rows = task.rows
        self.pilot_graphs = min(samples / _SAMPLES_FOR_A_PILOT, _MOST_PILOT_GRAPHS)
        self.is_timed = by_step or self.goal.within < NO_DEADLINE
        # By the question alone, whether or not the tables are there already:
        self.share_of_building = 1 / _CALLS_ON_A_MODEL if self.store.is_lasting else 1.0
        self.is_rebuilt = False
        if self.is_timed:
            check_steps(self.store, task.within)

    @property
    def seconds_to_rebuild(self) -> float:
        return _SECONDS_TO_REBUILD * (self.n + self.arcs)

    @property
    def planning_bytes(self) -> int:
        """What a model's first call builds, whichever sampler it then takes."""
        per_node, per_arc = _PLANNING_BYTES
        return per_node * self.n + (per_arc + 8 * self.rule.is_exclusive) * self.arcs

    def rebuilt(self) -> Workload:
        """The same on a rule of its own, which lacks the arcs that the obstacles shut off."""
        work = Workload(self.task.rebuilt(), self.samples, **self._modes)
        work.pilot_graphs = self.pilot_graphs
        work.is_rebuilt = True
        return work

    @property
    def prepared(self) -> PreparedRule:
        return prepared_of(self.store)

    def _pilot(self, goal: Goal) -> PilotMeans:
        fewest, usual = _PILOT_RUNS
        runs = max(fewest, min(usual, self.rows * self.samples // _SAMPLES_PER_PILOT_RUN))
        budget = _PILOT_BUDGET + int(self.pilot_graphs * (self.n + self.arcs))
        return _run_pilot(self.store, goal, max(runs, min(self.rows, _MOST_PILOT_RUNS)), budget)

    @lazy
    def cascade(self) -> PilotMeans:
        return self._pilot(self.goal)

    def settle_if_small(self) -> bool:
        """For few samples of one row, where not even the pivot gets far, spare the pilot.

        The sources' live arcs are then taken to lead as far as the pivot's do.
        """
        if self.rows > 1 or self.samples > _FEW_SAMPLES or not self.store.is_lasting:
            return False
        if RANDOM_SOURCE in self.features or (growth := _growth_if_small(self.store)) is None:
            return False
        sources = self.goal.sources
        live = growth * math.fsum(facts.expected_degrees(self.store)[0].take(sources).tolist())
        self.cascade = PilotMeans(len(sources) + live, arcs=live, draws=live, live=live)
        return True

    @lazy
    def core(self) -> SampledCore:
        """Small cascades have none but the pivot."""
        is_small = self.cascade.reach < _SMALL_CASCADE
        return SampledCore(facts.pivot(self.store), False) if is_small else _core(self.store)

    @lazy
    def beside_core(self) -> PilotMeans:
        """Of single sources' cascades that keep out of the core. One within counts as nothing."""
        core = self.core.nodes
        if len(core) == 1:
            return self.cascade
        outside = self.goal.sources[~np.isin(self.goal.sources, core)]
        if not len(outside):
            return PilotMeans(0, 0, 0, 0)
        means = self._pilot(goal_of(outside)._replace(blocked=core))
        return PilotMeans(*(mean * len(outside) / self.rows for mean in means))

    @lazy
    def late_share(self) -> float:
        """Of the reach, what comes after many steps, as on a grid or a road map."""
        cascade = self.cascade
        is_deep = self.goal.within > _LATE_STEP and cascade.reach > _SMALL_CASCADE * _LATE_STEP
        if not is_deep or facts.highest_degree(self.store) > _HUB_DEGREE:
            return 0.0
        early = self._pilot(self.goal._replace(within=_LATE_STEP))
        return max(0.0, 1 - 2 * early.reach / cascade.reach)  # half allows for the noise

    @lazy
    def tries(self) -> float:
        """The steps in which a node acts, on average."""
        return facts.tries(self.store, self.goal.within)
