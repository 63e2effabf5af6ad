"""What every decision is asked, checked.

A *plan* is a list of `items`.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from bapr._base.checks import positive_number, show, whole_number
from bapr._base.frozen import NO_INTS
from bapr._base.intervals import sample_count
from bapr._base.seeds import as_seed, stream_key
from bapr.analysis.question import Start, are_among, one_threshold
from bapr.decisions.items import Candidates, EdgeItems, Items, NodeItems, ends_of
from bapr.errors import BaprError, bad_value, parameter
from bapr.execution.runner import Runner
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.tally import NO_DEADLINE
from bapr.kernels.simd.vectors import LANES
from bapr.methods import sampling
from bapr.methods.precision import announce
from bapr.methods.task import NO_OBSTACLES, Obstacles, last_step
from bapr.models.base import Model
from bapr.models.features import DEADLINE, MODEL_FEATURES, OBSTACLES, Features, require
from bapr.models.store import Store

Plan: TypeAlias = list[int]

SUPPORTED = MODEL_FEATURES | {DEADLINE, OBSTACLES}
MOST_SAMPLES = 128 * LANES
"""By default, to measure a plan, unless its reach hangs on rare cascades."""
MOST_FOR_RARE = 2**21
_MOST_EFFORT = 1e6
_USUAL_SIZE = 200_000  # nodes and arcs, over all the blocks of the usual samples
_LEAST_BLOCKS = 4  # as far as they stay within ...
_LARGE_SIZE = 2_800_000
_BYTES_PER_PIECE_ENTRY = 2**10  # of the limit: a dozen pieces are under way, in a fraction of it
_BARRED = {
    "sources": "blocked nodes",
    "blockers": "sources and blocked nodes",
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
    k: int
    samples: int | None
    effort: float
    seed: int
    memory: int
    runner: Runner


def checked_options(
    k: Any, samples: Any, effort: Any, rng: Any, memory_limit: Any, runner: Runner
) -> Options:
    if (factor := positive_number("effort", effort)) > _MOST_EFFORT:
        raise bad_value("effort", f"be at most {_MOST_EFFORT:,.0f}", show(effort))
    return Options(
        k=whole_number("k", k),
        samples=None if samples is None else sample_count(samples, None),
        effort=factor,
        seed=as_seed(rng),
        memory=whole_number("memory_limit", memory_limit),
        runner=runner,
    )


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
    is_confined: bool  # the caller left out some item
    at_least: int | None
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
        return self.start.task(np.array([1]), self.memory).features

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


def pose(
    options: Options, model: Model, role: str, start: Start, at_least: Any, candidates: Any
) -> Problem:
    """`role` is "sources", "blockers" or "cuts". The last two arguments are the caller's."""
    network = model.network
    items: Items = EdgeItems(network.directed) if role == "cuts" else NodeItems()
    barred = _barred(role, items, start)
    allowed = items.count(network) - len(barred)
    named = None
    is_named_in_vain = False
    if candidates is not None:
        named = np.unique(items.locate(network, candidates, "candidates"))
        is_barred = are_among(named, barred) | items.are_loops(named)
        is_named_in_vain = bool(is_barred.any())
        named = named[~is_barred]
    count = allowed if named is None else len(named)
    if options.k > count:
        raise BaprError(
            f"{parameter('k')} is {options.k:,}, but there "
            + ("is only 1 candidate" if count == 1 else f"are only {count:,} candidates")
            + (f": {_BARRED[role]} do not count" if is_named_in_vain else "")
        )
    problem = Problem(
        **vars(options),
        model=model,
        role=role,
        start=start.rebuilt() if role == "sources" else start,
        items=items,
        candidates=Candidates(named, barred),
        count=count,
        is_confined=count < allowed,
        at_least=_checked_threshold(at_least, network.n_nodes),
    )
    require("a decision", problem.features, SUPPORTED)
    if problem.is_timed:
        sampling.check_steps(problem.store, problem.within)
    return problem


def _barred(role: str, items: Items, start: Start) -> np.ndarray:
    blocked, cut = start.obstacles or NO_OBSTACLES
    if role == "cuts":
        edges = np.unique(items.of_arcs(*ends_of(cut)))
        return edges[~items.are_loops(edges)]
    return np.union1d(blocked, start.sources if role == "blockers" else NO_INTS)


def _checked_threshold(at_least: Any, n: int) -> int | None:
    size = None if at_least is None else one_threshold(at_least, n)
    if size is not None and size > n:
        raise BaprError(
            f"{parameter('at_least')} is {size:,}, but the network has only {n:,} nodes, so no "
            "choice can change that chance"
        )
    return size
