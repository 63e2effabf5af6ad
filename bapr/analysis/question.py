"""The parts of a question that every analysis checks alike: its sources and its values of N."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import own_copy, show, whole_number
from bapr._base.spelling import network_share
from bapr.analysis.edges import cut_edges, locate_edges
from bapr.errors import BaprError, TooLargeError, bad_value, parameter
from bapr.kernels.rule import Rule
from bapr.methods.task import Task
from bapr.models import rules
from bapr.models.base import Model, rule_of, statement_of
from bapr.network import inner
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
        return Limits(own_copy(self.blocked), own_copy(self.blocked_edges), deadline(self.within))


class Start(NamedTuple):
    rule: Rule  # with the blocked nodes and edges shut off
    sources: np.ndarray  # their positions
    question: Question


def question_of(model: Model, **conditions: Any) -> Question:
    name, options, description = statement_of(model)
    return Question(model=name, options=dict(options), description=description, **conditions)


def deadline(within: Any) -> int | None:
    return None if within is None else whole_number("within", within, least=0)


def separate_start(model: Model, sources: Any, limits: Limits) -> Start:
    """For sources as they were given, by default every node that is not blocked."""
    network = model.network
    rule = rule_of(model)
    conditions: dict[str, Any] = {"within": deadline(limits.within)}
    if sources is None:
        starts = np.arange(network.n_nodes)
    else:
        starts = inner.locate(network, sources, "sources")
    if limits.blocked is not None:
        shut = distinct(inner.locate(network, limits.blocked, "blocked", allow_empty=True))
        clash = np.isin(starts, shut)
        if clash.all() if sources is None else clash.any():
            node = network.nodes[starts[clash.argmax()]]
            raise BaprError(f"node {show(node)} is both a source and blocked: it can be only one")
        rule = rules.block(rule, shut)
        starts = starts[~clash]
        conditions["blocked"] = inner.labels_at(network, shut)
    if limits.blocked_edges is not None:
        ends = locate_edges(network, limits.blocked_edges, "blocked_edges")
        rule = cut_edges(network, rule, ends)
        conditions["blocked_edges"] = tuple(inner.labels_at(network, pair) for pair in ends)
    return Start(rule, starts, question_of(model, **conditions))


def joint_start(model: Model, sources: Any, limits: Limits) -> Start:
    """For sources that start together. They must be named, and each counts once."""
    start = separate_start(model, [] if sources is None else sources, limits)
    return start._replace(sources=distinct(start.sources))


def joint_task(start: Start, sizes: np.ndarray, memory_limit: int) -> Task:
    """The task in which the sources are one added node, which adds 1 to each reach and step."""
    within = start.question.within
    return Task(
        rules.join(start.rule, start.sources),
        np.array([len(start.rule.free)]),
        sizes + 1,
        memory_limit,
        None if within is None else within + 1,
    )


def distinct(positions: np.ndarray) -> np.ndarray:
    """Without repeats, in order of first appearance."""
    return np.array(list(dict.fromkeys(positions.tolist())), dtype=np.int64)


def default_thresholds(n: int, rows: int) -> np.ndarray:
    """1..n, or for a large table 1, 2, 5, 10, 20, 50, ... and each tenth of n."""
    if rows * n <= FULL_TABLE_CELLS:
        return np.arange(1, n + 1)
    decades = np.outer(10 ** np.arange(10), [1, 2, 5]).ravel()
    return np.union1d(decades[decades < n / 10], -(-n * np.arange(1, 11) // 10))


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
