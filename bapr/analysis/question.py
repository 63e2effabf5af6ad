"""The parts of a question that every analysis checks alike: its sources and its conditions."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import own_copy, show, whole_number
from bapr._base.frozen import NO_INTS
from bapr.analysis.counting import what_counts
from bapr.analysis.edges import keys_of_arcs, locate_edges
from bapr.analysis.random_source import RandomSource, chances_of_nodes
from bapr.analysis.units import Units
from bapr.errors import BaprError, parameter, template_of
from bapr.kernels.rule import Rule
from bapr.methods.task import Obstacles, Task
from bapr.models import rules
from bapr.models.base import Model, statement_of, store_of
from bapr.models.nodevalues import own_numbers
from bapr.models.store import Store
from bapr.models.wording import checksum
from bapr.network import Network, inner
from bapr.network.nodelists import own_nodes
from bapr.result.question import EVEN, Question

_SPENT = 1 - 1e-12  # of influence, which no threshold withstands


class Conditions(NamedTuple):
    """What holds the message back, and who counts, as the caller gave it."""

    blocked: Any = None
    blocked_edges: Any = None
    within: Any = None
    recovered: Any = None
    audience: Any = None
    values: Any = None

    def reusable(self) -> "Conditions":
        """For many calls, whatever the caller does with the lists later."""
        return Conditions(
            own_nodes(self.blocked),
            own_copy(self.blocked_edges),
            deadline(self.within),
            own_nodes(self.recovered),
            own_nodes(self.audience),
            own_numbers(self.values),
        )


class Start(NamedTuple):
    """A checked question, but for its values of N."""

    store: Store
    sources: np.ndarray  # their positions
    question: Question
    units: Units
    obstacles: Obstacles | None = None  # the recovered nodes are among the blocked ones
    recovered: np.ndarray = NO_INTS
    chances: np.ndarray | None = None  # for a random source, as in a Task

    @property
    def rule(self) -> Rule:
        """For a caller that has taken the obstacles out of it, by `rebuilt`."""
        assert self.obstacles is None
        return self.store.rule

    @property
    def is_plain(self) -> bool:
        """Whether the message has reached as many at the start as there are sources."""
        return not (self.units.values or len(self.recovered)) and self.chances is None

    def rebuilt(self) -> "Start":
        """Without obstacles, on a rule that lacks their arcs. That takes a pass over all arcs."""
        if self.obstacles is None:
            return self
        rule = self.obstacles.removed_from(self.store.rule)
        store = self.store if rule is self.store.rule else Store(rule)
        return self._replace(store=store, obstacles=None)

    def counting_nodes(self) -> "Start":
        """For a question about each node, on which values have no bearing."""
        return self._replace(units=Units(len(self.store.rule.free)))

    def task(self, sizes: np.ndarray, memory_limit: int, starts: np.ndarray | None = None) -> Task:
        """Each source is a row, unless `starts` says where the rows begin."""
        store, sources, question, units, obstacles, _, chances = self
        within = question.within
        return Task(
            store.rule,
            sources,
            sizes,
            memory_limit,
            within,
            starts,
            obstacles,
            store,
            units.values,
            chances,
        )

    def joint_task(self, sizes: np.ndarray, memory_limit: int) -> Task:
        """With one row, in which all sources start together, or else one of them at random."""
        count = len(self.sources)
        is_plain = count == 1 and self.chances is None
        return self.task(sizes, memory_limit, None if is_plain else np.array([0, count]))


def question_of(model: Model, **conditions: Any) -> Question:
    name, options, description = statement_of(model)
    return Question(model=name, options=dict(options), description=description, **conditions)


def deadline(within: Any) -> int | None:
    return None if within is None else whole_number("within", within, least=0)


def separate_start(model: Model, sources: Any, conditions: Conditions) -> Start:
    """For sources that each start alone, by default every node that can."""
    if sources is None:
        return _of_everyone(model, conditions, are_joint=False)
    positions = inner.locate(model.network, sources, "sources")
    return _start(model, positions, conditions, are_joint=len(positions) == 1)


def joint_start(model: Model, sources: Any, conditions: Conditions) -> Start:
    """For a RandomSource, or for sources that start together. They must be named."""
    if sources is RandomSource:
        raise BaprError(f"{parameter('sources')} is a class: call it, as bapr.RandomSource()")
    if isinstance(sources, RandomSource):
        return _random_start(model, sources, conditions)
    positions = inner.locate(model.network, [] if sources is None else sources, "sources")
    return _start(model, distinct(positions), conditions, are_joint=True)


def start_of(model: Model, sources: Any, conditions: Conditions, *, jointly: bool) -> Start:
    """Either of those. Even jointly, no sources stand for every node that can start."""
    if not jointly:
        return separate_start(model, sources, conditions)
    if sources is None:
        return _of_everyone(model, conditions, are_joint=True)
    return joint_start(model, sources, conditions)


def is_random(sources: Any) -> bool:
    return isinstance(sources, RandomSource) or sources is RandomSource


def _of_everyone(model: Model, conditions: Conditions, *, are_joint: bool) -> Start:
    everyone = np.arange(model.network.n_nodes)
    return _start(model, everyone, conditions, are_joint=are_joint, are_named=False)


def _random_start(model: Model, source: RandomSource, conditions: Conditions) -> Start:
    chances = chances_of_nodes(source, model.network)
    start = _start(model, np.flatnonzero(chances), conditions, are_joint=False, are_named=False)
    weights = EVEN if source.weights is None else checksum(chances.tobytes())
    question = replace(start.question, random_source=weights)
    return start._replace(question=question, chances=chances[start.sources])


def start_of_sets(
    model: Model, source_sets: Any, conditions: Conditions
) -> tuple[Start, np.ndarray]:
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
    return _start(model, sources, conditions, are_joint=len(sets) == 1), starts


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


def _start(
    model: Model,
    sources: np.ndarray,
    conditions: Conditions,
    *,
    are_joint: bool,
    are_named: bool = True,
) -> Start:
    """Sources that were not named leave out the nodes that cannot start."""
    network = model.network
    units, counted = what_counts(model, conditions.audience, conditions.values)
    stated = {**counted, "within": deadline(conditions.within)}
    blocked = recovered = cut = NO_INTS
    if conditions.blocked is not None:
        blocked = _distinct_nodes(network, conditions.blocked, "blocked")
        sources = _apart(network, sources, blocked, "a source and blocked", are_named)
        stated["blocked"] = inner.labels_at(network, blocked)
    if conditions.recovered is not None:
        recovered = _distinct_nodes(network, conditions.recovered, "recovered")
        sources = _apart(network, sources, recovered, "a source and recovered", are_named)
        _apart(network, blocked, recovered, "blocked and recovered", True)
        stated["recovered"] = inner.labels_at(network, recovered)
        units = units._replace(recovered=units.values.sum_at(recovered))
        blocked = np.append(blocked, recovered)
    if conditions.blocked_edges is not None:
        ends = locate_edges(network, conditions.blocked_edges, "blocked_edges")
        cut = keys_of_arcs(network, ends)
        stated["blocked_edges"] = tuple(inner.labels_at(network, pair) for pair in ends)
    obstacles = Obstacles(blocked, cut) if len(blocked) or len(cut) else None
    question = question_of(model, **stated)
    start = Start(store_of(model), sources, question, units, obstacles, recovered)
    if len(recovered) and start.store.rule.is_exclusive:
        return _given_what_failed(network, start, sources if are_joint else NO_INTS)
    return start


def _distinct_nodes(network: Network, nodes: Any, name: str) -> np.ndarray:
    return distinct(inner.locate(network, nodes, name, allow_empty=True))


def _apart(
    network: Network, nodes: np.ndarray, others: np.ndarray, both: str, are_named: bool
) -> np.ndarray:
    """The nodes that are not among the others. None that was named may be."""
    clash = are_among(nodes, others)
    if clash.any() if are_named else clash.all():
        node = network.nodes[nodes[clash.argmax()]]
        raise BaprError(f"node {show(node)} is both {both}: it can be only one")
    return nodes[~clash]


def _given_what_failed(network: Network, start: Start, sources: np.ndarray) -> Start:
    """In the threshold model, the recovered nodes have failed to move all but these sources.

    That is past, so no edge that is cut now bears on it.
    """
    assert start.obstacles is not None
    rule = start.store.rule
    is_spent = np.isin(rules.tails(rule), start.recovered)
    withstood = np.bincount(rule.indices[is_spent], rule.p[is_spent], network.n_nodes)
    withstood[sources] = withstood[start.obstacles.blocked] = 0.0
    if (withstood >= _SPENT).any():
        raise BaprError(
            f"the influences of the {parameter('recovered')} nodes on node "
            f"{show(network.nodes[withstood.argmax()])} add up to 1, so in the threshold model it "
            "must have the message: make it recovered too, or one of sources that start together"
        )
    rule = rules.after_withstanding(rules.keep_arcs(rule, ~is_spent), withstood)
    return start._replace(store=Store(start.obstacles.removed_from(rule)))


def are_among(nodes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Unlike np.isin, this makes no table as long as the network."""
    ascending = np.append(np.sort(others), -1)
    return ascending[ascending[:-1].searchsorted(nodes)] == nodes


def distinct(positions: np.ndarray) -> np.ndarray:
    """Without repeats, in order of first appearance."""
    return np.array(list(dict.fromkeys(positions.tolist())), dtype=np.int64)
