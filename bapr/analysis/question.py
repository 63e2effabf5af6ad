"""The parts of a question that every analysis checks alike: its sources and its values of N."""

import math
from collections.abc import Iterable, Mapping
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import own_copy, show, whole_number
from bapr._base.frozen import NO_INTS, freeze
from bapr._base.spelling import network_share
from bapr.analysis.edges import keys_of_arcs, locate_edges
from bapr.errors import BaprError, TooLargeError, bad_value, parameter, template_of
from bapr.kernels.rule import Rule
from bapr.methods.task import Obstacles, Task
from bapr.models.base import Model, statement_of, store_of
from bapr.models.store import Store, kept
from bapr.network import inner
from bapr.network.nodelists import own_nodes
from bapr.result.question import Question

FULL_TABLE_CELLS = 2**22
"""The default `at_least` is 1..n while the table has at most so many cells."""
_MOST_THRESHOLDS = 2**24


class Limits(NamedTuple):
    """What holds the message back, as the caller gave it."""

    blocked: Any = None
    blocked_edges: Any = None
    within: Any = None

    def reusable(self) -> "Limits":
        """For many calls, whatever the caller does with the lists later."""
        return Limits(own_nodes(self.blocked), own_copy(self.blocked_edges), deadline(self.within))


class Start(NamedTuple):
    """A checked question, but for its values of N."""

    store: Store
    sources: np.ndarray  # their positions
    question: Question
    obstacles: Obstacles | None = None

    @property
    def rule(self) -> Rule:
        """For a caller that has taken the obstacles out of it, by `rebuilt`."""
        assert self.obstacles is None
        return self.store.rule

    def rebuilt(self) -> "Start":
        """Without obstacles, on a rule that lacks their arcs. That takes a pass over all arcs."""
        if self.obstacles is None:
            return self
        return self.on(self.obstacles.removed_from(self.store.rule))

    def on(self, rule: Rule) -> "Start":
        """The same sources on another rule, without obstacles."""
        return Start(
            self.store if rule is self.store.rule else Store(rule), self.sources, self.question
        )

    def task(self, sizes: np.ndarray, memory_limit: int, starts: np.ndarray | None = None) -> Task:
        """Each source is a row, unless `starts` says where the rows begin."""
        store, sources, question, obstacles = self
        return Task(
            store.rule, sources, sizes, memory_limit, question.within, starts, obstacles, store
        )

    def joint_task(self, sizes: np.ndarray, memory_limit: int) -> Task:
        """With one row, in which all sources start together."""
        count = len(self.sources)
        return self.task(sizes, memory_limit, np.array([0, count]) if count > 1 else None)


def question_of(model: Model, **conditions: Any) -> Question:
    name, options, description = statement_of(model)
    return Question(model=name, options=dict(options), description=description, **conditions)


def deadline(within: Any) -> int | None:
    return None if within is None else whole_number("within", within, least=0)


def separate_start(model: Model, sources: Any, limits: Limits) -> Start:
    """For sources as they were given, by default every node that is not blocked."""
    network = model.network
    if sources is None:
        return _start(model, np.arange(network.n_nodes), limits, are_named=False)
    return _start(model, inner.locate(network, sources, "sources"), limits, are_named=True)


def start_of_sets(model: Model, source_sets: Any, limits: Limits) -> tuple[Start, np.ndarray]:
    """With the sets' sources one after another. And where each set begins, and the last ends."""
    sets = []
    for number, nodes in enumerate(checked_sets(source_sets)):
        try:
            positions = inner.positions(model.network, nodes, "source_sets")
        except BaprError as error:
            raise type(error)(f"{_set_name(number)}: {template_of(error)}") from None
        sets.append(list(dict.fromkeys(positions)))
    starts = np.array([0, *accumulate(map(len, sets))])
    sources = np.fromiter(chain.from_iterable(sets), np.int64, starts[-1])
    return _start(model, sources, limits, are_named=True), starts


def checked_sets(source_sets: Any) -> list[Any]:
    """A list of collections of nodes, which can be read many times."""
    name = parameter("source_sets")
    if hasattr(source_sets, "columns") or isinstance(source_sets, Mapping):
        raise BaprError(
            f"{name} must be a list of lists of nodes: pass a mapping's values(), or a data "
            "frame's to_numpy()"
        )
    if isinstance(source_sets, set | frozenset):
        raise BaprError(f"{name} must be in an order, since each set gets a row: pass a list")
    if isinstance(source_sets, str | bytes) or not isinstance(source_sets, Iterable):
        raise BaprError(f"{name} must be a list of lists of nodes, not {show(source_sets)}")
    sets = list(map(own_nodes, own_nodes(source_sets)))
    if not sets:
        raise BaprError(f"{name} is empty: give at least one set of nodes")
    for number, nodes in enumerate(sets):
        if not isinstance(nodes, list | tuple | set | frozenset | range):
            raise BaprError(
                f"{name} must hold lists of nodes, not {show(nodes)}. For one set, give "
                f"{parameter('sources')} and {parameter('jointly', True)}"
            )
        if not nodes:
            raise BaprError(f"{_set_name(number)} is empty: give at least one node")
    return sets


def _set_name(number: int) -> str:
    return f"the set at index {number} of {parameter('source_sets')}"


def _start(model: Model, sources: np.ndarray, limits: Limits, *, are_named: bool) -> Start:
    network = model.network
    conditions: dict[str, Any] = {"within": deadline(limits.within)}
    blocked = cut = NO_INTS
    if limits.blocked is not None:
        blocked = distinct(inner.locate(network, limits.blocked, "blocked", allow_empty=True))
        clash = are_among(sources, blocked)
        if clash.any() if are_named else clash.all():
            node = network.nodes[sources[clash.argmax()]]
            raise BaprError(f"node {show(node)} is both a source and blocked: it can be only one")
        sources = sources[~clash]
        conditions["blocked"] = inner.labels_at(network, blocked)
    if limits.blocked_edges is not None:
        ends = locate_edges(network, limits.blocked_edges, "blocked_edges")
        cut = keys_of_arcs(network, ends)
        conditions["blocked_edges"] = tuple(inner.labels_at(network, pair) for pair in ends)
    obstacles = Obstacles(blocked, cut) if len(blocked) or len(cut) else None
    return Start(store_of(model), sources, question_of(model, **conditions), obstacles)


def are_among(nodes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Unlike np.isin, this makes no table as long as the network."""
    ascending = np.append(np.sort(others), -1)
    return ascending[ascending[:-1].searchsorted(nodes)] == nodes


def joint_start(model: Model, sources: Any, limits: Limits) -> Start:
    """For sources that start together. They must be named, and each counts once."""
    start = separate_start(model, [] if sources is None else sources, limits)
    return start._replace(sources=distinct(start.sources))


def distinct(positions: np.ndarray) -> np.ndarray:
    """Without repeats, in order of first appearance."""
    return np.array(list(dict.fromkeys(positions.tolist())), dtype=np.int64)


def default_thresholds(store: Store, rows: int) -> np.ndarray:
    """1..n, or for a large table 1, 2, 5, 10, 20, 50, ... and each tenth of n."""
    return _thresholds(store, rows * len(store.rule.free) <= FULL_TABLE_CELLS)


@kept
def _thresholds(store: Store, are_all: bool) -> np.ndarray:
    n = len(store.rule.free)
    if are_all:
        return freeze(np.arange(1, n + 1))
    decades = np.outer(10 ** np.arange(10), [1, 2, 5]).ravel()
    return freeze(np.union1d(decades[decades < n / 10], -(-n * np.arange(1, 11) // 10)))


def parse_thresholds(at_least: Any, n: int | None = None) -> np.ndarray:
    """The values of N on a network of n nodes. A share of it is rounded up."""
    values = checked_thresholds(at_least)
    return np.array([one_threshold(value, n) for value in values], dtype=np.int64)


def one_threshold(value: Any, n: int | None, name: str = "at_least") -> int:
    if n is not None and isinstance(value, str) and (share := network_share(value)):
        return math.ceil(share * n)
    if isinstance(value, float) and 0 < value < 1:
        wanted = f'be a whole number, or a share of the network as text, such as "{100 * value:g}%"'
        raise bad_value(name, wanted, show(value))
    return min(whole_number(name, value), 2**63 - 1)


def checked_thresholds(at_least: Any) -> list[int | str]:
    """Whole numbers, and shares of whatever network they are put to, such as "10%"."""
    if isinstance(at_least, np.ndarray):
        at_least = at_least.tolist()
    if isinstance(at_least, str | bytes) or not isinstance(at_least, Iterable):
        at_least = [at_least]
    if isinstance(at_least, range) and at_least[_MOST_THRESHOLDS:]:
        raise TooLargeError(
            f"{parameter('at_least')} is {at_least}, and the limit is 2^24 values; take a step"
        )
    values: list[int | str] = [
        value
        if isinstance(value, str) and network_share(value)
        else one_threshold(value, None, "N in at_least")
        for value in at_least
    ]
    if not values:
        raise BaprError(f"{parameter('at_least')} is empty: give at least one value of N")
    return values
