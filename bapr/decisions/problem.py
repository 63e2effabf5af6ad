"""What every decision is asked, checked.

A *plan* is a list of `items`.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import positive_number, show, whole_number
from bapr._base.frozen import NO_INTS
from bapr._base.intervals import sample_count
from bapr._base.seeds import as_seed, stream_key
from bapr.analysis.question import Start, are_among
from bapr.analysis.thresholds import one_threshold
from bapr.decisions.allowance import Allowance, Plan, with_rounding
from bapr.decisions.items import Candidates, EdgeItems, Items, NodeItems, ends_of
from bapr.decisions.prices import Prices, prices_of
from bapr.errors import BaprError, bad_value, parameter
from bapr.execution.runner import Runner
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.tally import NO_DEADLINE, Goal
from bapr.kernels.simd.vectors import LANES
from bapr.methods import sampling
from bapr.methods.precision import announce
from bapr.methods.task import NO_OBSTACLES, Obstacles, joint_goal, last_step
from bapr.methods.values import Values
from bapr.models.base import Model
from bapr.models.features import (
    ANY_VALUES,
    DEADLINE,
    MODEL_FEATURES,
    OBSTACLES,
    RANDOM_SOURCE,
    Features,
    require,
)
from bapr.models.store import Store
from bapr.result.question import amount

SUPPORTED = MODEL_FEATURES | {DEADLINE, OBSTACLES}
_COUNTING = ANY_VALUES | {RANDOM_SOURCE}  # every kind of samples takes these
MOST_SAMPLES = 128 * LANES
"""By default, to measure a plan, unless its reach hangs on rare cascades."""
MOST_FOR_RARE = 2**21
_MOST_EFFORT = 1e6
_USUAL_SIZE = 200_000  # nodes and arcs, over all the blocks of the usual samples
_LEAST_BLOCKS = 4  # as far as they stay within ...
_LARGE_SIZE = 2_800_000
_BYTES_PER_PIECE_ENTRY = 2**10  # of the limit: a dozen pieces are under way, in a fraction of it
_BARRED = {
    "sources": "recovered and blocked nodes",
    "blockers": "recovered nodes, sources and blocked nodes",
    "cuts": "self-loops and blocked edges",
}


class Purpose(IntEnum):
    """Each has an independent random stream of the one seed, so no sample serves two."""

    CHOOSING = 1
    EVALUATION = 2
    VALIDATION = 3
    PILOT = 4
    BOUNDING = 5
    CHOOSING_FOR_CHANCE = 6
    SEPARATORS = 7
    SCREENING = 8
    CHOOSING_AMONG_CONTENDERS = 9


@dataclass(frozen=True)
class Options:
    samples: int | None
    effort: float
    seed: int
    memory: int
    runner: Runner


def checked_options(
    samples: Any, effort: Any, rng: Any, memory_limit: Any, runner: Runner
) -> Options:
    if (factor := positive_number("effort", effort)) > _MOST_EFFORT:
        raise bad_value("effort", f"be at most {_MOST_EFFORT:,.0f}", show(effort))
    return Options(
        samples=None if samples is None else sample_count(samples, None),
        effort=factor,
        seed=as_seed(rng),
        memory=whole_number("memory_limit", memory_limit),
        runner=runner,
    )


class Wishes(NamedTuple):
    """What the plan is to be, as the caller gave it."""

    k: Any
    at_least: Any = None
    candidates: Any = None
    budget: Any = None
    costs: Any = None


class Crowding:
    """Whether the memory had room for less than half of the samples that were wanted."""

    is_severe = False

    def note(self, kept: float, wanted: float) -> None:
        self.is_severe |= bool(2 * (kept + 1) < wanted)


@dataclass(frozen=True)
class Problem(Options):
    model: Model
    role: str  # as in the result
    start: Start  # where sources are to be chosen, it has no obstacles, and its own do not matter
    items: Items
    candidates: Candidates
    count: int  # of those
    confined_to: np.ndarray | None  # the caller's candidates, if those leave out some item
    k: int  # the most items in a plan
    budget: float | None  # with one, the candidates are named, and it pays for any one of them
    prices: Prices | None
    at_least: int | None  # in the start's units
    asked_at_least: float | None  # and in the caller's
    crowding: Crowding = field(default_factory=Crowding)

    @property
    def rule(self) -> Rule:
        """The start's obstacles are not taken out of it."""
        return self.store.rule

    @property
    def n(self) -> int:
        return len(self.rule.free)

    @cached_property
    def features(self) -> Features:
        """Those that bear on how the live arcs are drawn."""
        return self.start.task(np.array([1]), self.memory).features - _COUNTING

    @property
    def values(self) -> Values:
        return self.start.units.values

    @property
    def total(self) -> int:
        return self.start.units.total

    @property
    def is_random(self) -> bool:
        return self.start.chances is not None

    @property
    def blocks_sources(self) -> bool:
        """Whether a plan can keep a message from starting at all."""
        return self.is_random and not self.items.are_edges

    def goal_from(self, roots: np.ndarray) -> Goal:
        """With the problem's deadline and obstacles. A random source's roots are its own."""
        return joint_goal(roots, self.within, self.start.obstacles, self.start.chances)

    def allowance_for(self, items: np.ndarray) -> Allowance:
        """For plans of places in this list."""
        if self.budget is None or self.prices is None:
            return Allowance(self.k)
        return Allowance(self.k, self.budget, self.prices.of(items))

    @cached_property
    def allowance(self) -> Allowance:
        """For plans of nodes."""
        return self.allowance_for(NO_INTS if self.budget is None else np.arange(self.n))

    @cached_property
    def pool(self) -> np.ndarray:
        """All candidates, ascending. Edges have to be named for this."""
        named, barred = self.candidates
        if named is not None:
            return named
        assert not self.items.are_edges
        return np.delete(np.arange(self.n), barred)

    @property
    def removes(self) -> bool:
        """Whether the items are taken away, so that a smaller reach is better."""
        return self.role != "sources"

    def under(self, plan: Plan) -> Start:
        """The question once the plan is carried out."""
        items = np.array(plan, np.int64)
        if not self.removes:
            return self.start._replace(sources=items)
        obstacles = self.items.as_obstacles(self.model.network, items)
        if (before := self.start.obstacles) is not None:
            obstacles = Obstacles(*map(np.union1d, before, obstacles))
        return self.start._replace(obstacles=obstacles)

    @property
    def store(self) -> Store:
        return self.start.store

    @cached_property
    def rebuilt_store(self) -> Store:
        """Of the rule without the start's obstacles. That takes a pass over all arcs."""
        return self.start.rebuilt().store

    @cached_property
    def within(self) -> int:
        """NO_DEADLINE where no message can miss it."""
        return last_step(self.rule, self.start.question.within)

    @property
    def is_timed(self) -> bool:
        return self.within < NO_DEADLINE

    @property
    def effort_up_to_1(self) -> float:
        """The effort, up to 1: a quick choice is not kept waiting for what goes with it."""
        return min(1.0, self.effort)

    @property
    def usual_samples(self) -> int:
        """From 32,768 on a small network to 1,024 on a large one, and 256 on a very large one."""
        size = self.n + len(self.rule.indices)
        least = max(1, min(_LEAST_BLOCKS, _LARGE_SIZE // size))
        return min(MOST_SAMPLES, LANES * max(least, _USUAL_SIZE // size))

    def announce(self, seconds: float) -> None:
        """Warn before a choice that is predicted to take long, given its seconds on one core."""
        announce(seconds, self.runner, f"give a lower {parameter('effort')}")

    def piece_size(self, usual: int) -> int:
        """The nodes, arcs or members in one piece, which are fewer where the memory is tight."""
        return max(1, min(usual, self.memory // _BYTES_PER_PIECE_ENTRY))

    def key(self, purpose: Purpose, *more: int) -> np.uint64:
        return stream_key(self.seed, purpose, *more)


def pose(options: Options, model: Model, role: str, start: Start, wishes: Wishes) -> Problem:
    """`role` is "sources", "blockers" or "cuts"."""
    network = model.network
    items: Items = EdgeItems(network.directed) if role == "cuts" else NodeItems()
    k, budget = _checked_size(wishes)
    barred = _barred(role, items, start)
    allowed = items.count(network) - len(barred)
    named = None
    is_named_in_vain = False
    if wishes.candidates is not None:
        named = np.unique(items.locate(network, wishes.candidates, "candidates"))
        is_barred = are_among(named, barred) | items.are_loops(named)
        is_named_in_vain = bool(is_barred.any())
        named = named[~is_barred]
    count = allowed if named is None else len(named)
    if count < (1 if k is None or budget is not None else k):
        raise BaprError(
            ("there are no candidates" if budget is not None else _too_few(k, count))
            + (f": {_BARRED[role]} do not count" if is_named_in_vain else "")
        )
    confined_to = named if count < allowed else None
    prices = None
    if budget is not None or wishes.costs is not None:
        pool = np.setdiff1d(items.every(network), barred) if named is None else named
        prices = prices_of(network, items, pool, wishes.costs)
    if budget is not None and prices is not None:
        prices = _affordable(prices, budget)
        named = prices.items
        count = len(named)
        cheapest_first = np.sort(prices.costs).cumsum()
        k = min(k or count, int(cheapest_first.searchsorted(with_rounding(budget), "right")))
    assert k is not None
    asked = None if wishes.at_least is None else one_threshold(wishes.at_least, start.units)
    problem = Problem(
        **vars(options),
        model=model,
        role=role,
        start=start.rebuilt() if role == "sources" else start,
        items=items,
        candidates=Candidates(named, barred),
        count=count,
        confined_to=confined_to,
        k=k,
        budget=budget,
        prices=prices,
        at_least=None if asked is None else _size_to_aim_at(asked, start),
        asked_at_least=asked,
    )
    require("a decision", problem.features, SUPPORTED)
    if problem.is_timed:
        sampling.check_steps(problem.store, problem.within)
    return problem


def _checked_size(wishes: Wishes) -> tuple[int | None, float | None]:
    if wishes.k is None and wishes.budget is None:
        raise BaprError(f"give {parameter('k')}, {parameter('budget')} or both")
    k = None if wishes.k is None else whole_number("k", wishes.k)
    return k, None if wishes.budget is None else positive_number("budget", wishes.budget)


def _too_few(k: int | None, count: int) -> str:
    there = "is only 1 candidate" if count == 1 else f"are only {count:,} candidates"
    return f"{parameter('k')} is {k:,}, but there {there}"


def _affordable(prices: Prices, budget: float) -> Prices:
    fits = prices.costs <= with_rounding(budget)
    if not fits.any():
        raise BaprError(
            f"{parameter('budget')} is {budget:,.10g}, but the cheapest candidate costs "
            f"{prices.costs.min():,.10g}"
        )
    return Prices(prices.items[fits], prices.costs[fits])


def _barred(role: str, items: Items, start: Start) -> np.ndarray:
    blocked, cut = start.obstacles or NO_OBSTACLES
    if role == "cuts":
        edges = np.unique(items.of_arcs(*ends_of(cut)))
        return edges[~items.are_loops(edges)]
    has_fixed_sources = role == "blockers" and start.chances is None
    return np.union1d(blocked, start.sources if has_fixed_sources else NO_INTS)


def _size_to_aim_at(at_least: float, start: Start) -> int:
    """One that the choice can bear on."""
    units = start.units
    size = int(units.sizes(np.array([at_least]))[0])
    if size + units.recovered > units.total:
        whole = amount(start.question, units.scaled(units.total))
        fault = f"the network has only {whole}"
    elif not size:
        fault = "the recovered nodes make up that much already"
    else:
        return size
    raise BaprError(
        f"{parameter('at_least')} is {at_least:,}, but {fault}, so no choice can change that chance"
    )
