"""What a method is asked, what it promises, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bapr._base.frozen import NO_INTS, freeze, read_only_ints
from bapr._base.lazy import lazy
from bapr.errors import TooLargeError, parameter
from bapr.execution.runner import Runner
from bapr.kernels.exact.bins import Bins
from bapr.kernels.rule import NO_VALUES, Rule
from bapr.kernels.sampling.tally import NO_DEADLINE, Goal
from bapr.methods.values import ALL_ALIKE, Values
from bapr.models import rules
from bapr.models.features import (
    AUDIENCE,
    DEADLINE,
    OBSTACLES,
    RANDOM_SOURCE,
    SOURCE_SETS,
    VALUES,
    Features,
    fields_in_use,
    of_store,
)
from bapr.models.store import Store
from bapr.network.rows import take_rows

DEFAULT_MEMORY_LIMIT = 2 * 2**30
_ROUNDING = 1e-14


class Obstacles(NamedTuple):
    blocked: np.ndarray  # nodes
    cut: np.ndarray  # the `arc_keys` of arcs, ascending

    def removed_from(self, rule: Rule) -> Rule:
        return rules.cut(rules.block(rule, self.blocked), self.cut)


NO_OBSTACLES = Obstacles(NO_INTS, NO_INTS)


def last_step(rule: Rule, within: int | None) -> int:
    """A deadline that no message can miss is dropped, since more methods work without one.

    Without periods, each step but the last adds a node.
    """
    longest = NO_DEADLINE if rules.has_periods(rule) else len(rule.free) - 1
    return NO_DEADLINE if within is None or within >= longest else within


def goal_of(
    sources: np.ndarray,
    starts: np.ndarray | None = None,
    within: int = NO_DEADLINE,
    obstacles: Obstacles | None = None,
    chances: np.ndarray | None = None,
) -> Goal:
    """By default each source is a row. `chances` are as in a Task."""
    starts = np.arange(len(sources) + 1) if starts is None else starts
    blocked, cut = NO_OBSTACLES if obstacles is None else map(read_only_ints, obstacles)
    cumulative = NO_VALUES if chances is None else _running_sum(chances)
    return Goal(read_only_ints(sources), read_only_ints(starts), within, blocked, cut, cumulative)


def _running_sum(chances: np.ndarray) -> np.ndarray:
    cumulative = chances.cumsum()
    if is_whole(chances):
        cumulative[-1] = 1.0
    return freeze(cumulative)


def is_whole(chances: np.ndarray) -> bool:
    """Whether a random source is sure to be one of those that have these chances."""
    return bool(chances.sum() > 1 - _ROUNDING)


def joint_goal(
    sources: np.ndarray,
    within: int,
    obstacles: Obstacles | None = None,
    chances: np.ndarray | None = None,
) -> Goal:
    """All the sources are one row."""
    return goal_of(sources, np.array([0, len(sources)]), within, obstacles, chances)


@dataclass(frozen=True)
class Task:
    """Pr(s, N) for some rows of sources, and ascending `sizes` from 0 to one past the `total`."""

    rule: Rule
    sources: np.ndarray  # distinct within a row, and each is a row unless `starts` is given
    sizes: np.ndarray
    memory_limit: int = DEFAULT_MEMORY_LIMIT
    within: int | None = None  # the last step that counts, where the sources have step 0
    starts: np.ndarray | None = None  # where each row's sources begin, and where the last row's end
    obstacles: Obstacles | None = None
    given_store: Store | None = None  # it serves if it is that of `rule`
    values: Values = ALL_ALIKE
    # With these, the one row starts from one of its sources at random, or else from none.
    chances: np.ndarray | None = None
    n: int = field(init=False)
    rows: int = field(init=False)
    store: Store = field(init=False)

    def __post_init__(self) -> None:
        given = self.given_store
        vars(self).update(
            n=len(self.rule.free),
            rows=len(self.sources) if self.starts is None else len(self.starts) - 1,
            store=given if given is not None and given.rule is self.rule else Store(self.rule),
        )

    @lazy
    def goal(self) -> Goal:
        """The question as the kernels take it."""
        within = last_step(self.rule, self.within)
        return goal_of(self.sources, self.starts, within, self.obstacles, self.chances)

    @lazy
    def total(self) -> int:
        """The reach of a message that gets everywhere."""
        return self.values.total if self.values else self.n

    def least_reaches(self) -> np.ndarray:
        """For each row, what its sources bring whatever is drawn."""
        own = self.values.at(self.sources)
        if self.chances is not None:
            return own.min(keepdims=True) * is_whole(self.chances)
        return own if self.starts is None else np.add.reduceat(own, self.starts[:-1])

    @property
    def is_timed(self) -> bool:
        """Whether the deadline can matter."""
        return self.within is not None and last_step(self.rule, self.within) < NO_DEADLINE

    @lazy
    def features(self) -> Features:
        """What a method must support to take it."""
        kind: Any = type(self)
        found = set(of_store(self.store))
        if self.is_timed:
            found.add(DEADLINE)
        if self.starts is not None:
            found.add(SOURCE_SETS)
        if self.obstacles is not None:
            found.add(OBSTACLES)
        if self.chances is not None:
            found.add(RANDOM_SOURCE)
        if self.values:
            found.add(VALUES if self.values.largest > 1 else AUDIENCE)
        return fields_in_use(self, _unknown_fields(kind)).union(found)

    @lazy
    def _without_obstacles(self) -> "Task":
        assert self.obstacles is not None
        return replace(self, rule=self.obstacles.removed_from(self.rule), obstacles=None)

    def rebuilt(self) -> "Task":
        """Without obstacles, on a rule that lacks their arcs. That takes a pass over all arcs."""
        return self if self.obstacles is None else self._without_obstacles

    def each_source(self) -> "Task":
        """With a row for each of the sources, from which it starts for certain."""
        return replace(self, starts=None, chances=None)

    def of_rows(self, rows: np.ndarray) -> "Task":
        if self.starts is None:
            return replace(self, sources=self.sources[rows])
        if self.chances is not None:
            return self
        starts, places = take_rows(self.starts, rows)
        return replace(self, sources=self.sources[places], starts=starts)

    def local(self, most: int) -> tuple[Rule, np.ndarray, np.ndarray]:
        """The rule on the nodes that the sources can reach, the sources there, and those nodes."""
        if len(self.sources) == self.n <= most:
            return self.rule, self.sources, np.arange(self.n)
        nodes = rules.reach_of(self.rule.indptr, self.rule.indices, self.sources, most)
        if nodes is None:
            raise TooLargeError(f"the sources can reach more than {most:,} nodes")
        return rules.restrict(self.rule, nodes), np.searchsorted(nodes, self.sources), nodes


_KNOWN_FIELDS = "rule sources sizes memory_limit within starts obstacles given_store values chances"


@cache
def _unknown_fields(kind: Any) -> dict[str, Any]:
    """Those that were added to Task but not to its `features`, with their defaults."""
    given = (each for each in fields(kind) if each.init)
    return {each.name: each.default for each in given if each.name not in _KNOWN_FIELDS.split()}


class Group(NamedTuple):
    """Some of a task's sources, and the ascending nodes that they can reach."""

    nodes: np.ndarray
    rows: np.ndarray


class Table(NamedTuple):
    probability: np.ndarray  # sources × sizes
    mean: np.ndarray  # the expected reach
    mean_error: np.ndarray | None = None  # for an estimate
    resolution: float = 0.0  # for a method that subtracts: smaller values are lost in rounding
    batch_means: Any = None  # for an estimate that was asked to keep `BatchMeans`


class ExactPlan(NamedTuple):
    """`seconds` is a count of operations, scaled to one core of a fixed reference machine.

    No clock is read, so a call picks the same method everywhere.
    """

    method: str
    seconds: float
    run: Callable[[Runner], Table]
    resolution: float = 0.0  # that of the table which the run will give


class Overrun(Exception):
    """A plan's run took far more steps than were predicted, so another method should take over."""


def summarize(
    mass: np.ndarray, sizes: np.ndarray, resolution: float = 0.0, least: int = 1
) -> Table:
    """Pr(reach >= N) and the mean, where mass[r, k] is the probability of a reach of exactly k.

    No reach is below `least`.
    """
    rows, width = mass.shape
    tail = np.zeros((rows, width + 1))
    np.add.accumulate(mass[:, ::-1], axis=1, out=tail[:, width - 1 :: -1])
    tail[:, : least + 1] = 1.0
    mean = np.add.reduce(tail[:, 1:], axis=1)
    np.minimum.accumulate(tail, axis=1, out=tail)  # rounding may neither pass 1 nor rise with N
    if resolution:
        tail[tail < resolution] = 0.0
    return Table(tail.take(sizes, axis=1, mode="clip"), mean, None, resolution)


def bins_for(task: Task) -> Bins:
    return Bins(task.values.by_node, read_only_ints(task.sizes) if task.values else NO_INTS)


def summarize_bins(rows: np.ndarray, resolution: float = 0.0) -> Table:
    """The same from the rows of `kernels.exact.bins.Bins`."""
    counts = np.arange(1, rows.shape[1] - 1)
    return summarize(rows[:, :-1], counts, resolution, least=0)._replace(mean=rows[:, -1].copy())


def summarize_sets(task: Task, rows: np.ndarray, resolution: float = 0.0) -> Table:
    """From the chances of sets of nodes, added up by their size or, with values, in bins."""
    if task.values:
        return summarize_bins(rows, resolution)
    return summarize(rows, task.sizes, resolution)


def exposure_table(task: Task, nodes: np.ndarray, chances: np.ndarray, resolution: float) -> Table:
    """One row with each node's probability of being reached, given those of some `nodes`."""
    probability = np.zeros((1, task.n))
    probability[0, nodes] = np.where(chances < resolution, 0.0, np.minimum(chances, 1.0))
    return Table(probability, np.array([chances.sum()]), None, resolution)


def check_cost(what: str, seconds: float, limit: float, memory: float = 0, most: int = 0) -> None:
    """Refuse work that is predicted to take too long or too much memory."""
    if memory > most:
        raise TooLargeError(
            f"{what}, which needs {in_bytes(memory)}, and {parameter('memory_limit')} is "
            f"{in_bytes(most)}"
        )
    if seconds > limit:
        raise TooLargeError(f"{what}, which would take more than {limit:,.0f} s on one core")


def in_bytes(count: float) -> str:
    for unit, size in ("GiB", 2**30), ("MiB", 2**20), ("KiB", 2**10):
        if count >= size:
            return f"{count / size:,.1f} {unit}"
    return f"{count:.0f} bytes"
