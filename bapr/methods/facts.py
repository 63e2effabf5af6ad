"""What the methods need to know of a rule, whatever the question. Each is kept in its store."""

from typing import NamedTuple

import numpy as np

from bapr._base.frozen import freeze
from bapr.kernels.rule import is_mirrored
from bapr.models import rules
from bapr.models.store import Store, kept


@kept
def nodes_with_arcs(store: Store) -> int:
    return int(np.count_nonzero(np.diff(store.rule.indptr)))


@kept
def highest_degree(store: Store) -> int:
    return int(np.diff(store.rule.indptr).max(initial=0))


@kept
def expected_degrees(store: Store) -> np.ndarray:
    """For each node, the live arcs to expect out of it, and into it."""
    return freeze(rules.expected_degrees(store.rule))


@kept
def expected_live_arcs(store: Store) -> float:
    return float(expected_degrees(store)[0].sum())


@kept
def is_symmetric(store: Store) -> bool:
    """Whether each arc has a reverse with the same p."""
    return is_mirrored(store.rule, store.rule.indptr.copy())


@kept
def pivot(store: Store) -> np.ndarray:
    """The best-connected node, as a list of one source."""
    return freeze(np.array([np.minimum(*expected_degrees(store)).argmax()]))


class Surroundings(NamedTuple):
    """Of the pivot, if every arc were live. The masks have a byte for each node."""

    leads_there: np.ndarray
    is_beyond: np.ndarray  # the pivot reaches it
    reach: int


@kept
def surroundings(store: Store) -> Surroundings:
    rule = store.rule
    masks = np.zeros((2, len(rule.free)), np.uint8)
    masks[0, rules.in_reach(rules.transposed(rule), pivot(store))] = 1
    masks[1, rules.in_reach(rule, pivot(store))] = 1
    leads_there, is_beyond = freeze(masks)
    return Surroundings(leads_there, is_beyond, int(np.count_nonzero(is_beyond)))


@kept
def longest_trying(store: Store) -> float:
    """The most steps for which a node with a period can be expected to try one arc."""
    rule = store.rule
    return 1 / float((rule.p + rule.recovery[rules.tails(rule)]).min(initial=1.0))


@kept
def longest_period(store: Store) -> float:
    """The largest mean, in steps."""
    return 1 / float(store.rule.recovery.min(initial=1.0))


@kept
def tries(store: Store, within: int) -> float:
    """The steps in which a node acts, on average."""
    recovery = store.rule.recovery
    return float(np.minimum(1 / recovery, within).mean()) if len(recovery) else 1.0
