"""Cutting a task into the connected components that elimination solves one by one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bapr.kernels.rule import Rule
from bapr.methods.exact.elimination.bases import Basis, Partitions, WeakOrders
from bapr.methods.exact.elimination.orders import as_matrix
from bapr.methods.values import Values
from bapr.models import rules
from bapr.network.numbering import arc_keys

# Components that need no care in ordering are solved together, in lots of like size.
_EASY_NODES = 12
_EASY_CYCLES = 4
_LOT_NODES = 2000
_LOT_GROWTH = 1.3


class Part(NamedTuple):
    basis: Basis  # with the rule on the part's nodes, numbered from 0
    nodes: np.ndarray
    rows: np.ndarray  # of its sources
    sources: np.ndarray  # in its own numbers
    longest: int  # the nodes of its largest component
    values: Values
    most: int  # that any of its components adds up to


def split(rule: Rule, sources: np.ndarray, values: Values) -> Iterator[Part]:
    """The parts of a rule whose every node some source can reach. The hardest come first."""
    n = len(rule.free)
    is_cascade = rules.has_independent_arcs(rule)
    if is_cascade and len(sources) == 1:
        rule = _merge_joint(rule, int(sources[0]))
    tails = rules.tails(rule)
    labels = _components(rule, sources)
    sizes = np.bincount(labels)
    totals = np.bincount(labels, values.by_node) if values else sizes
    twins = rules.twins(rule)
    edges = np.bincount(labels[tails], np.where(twins < 0, 1.0, 0.5), len(sizes))
    is_odd = (twins < 0) | (rule.p[twins] != rule.p) | (not is_cascade)
    is_symmetric = (np.bincount(labels[tails], is_odd, len(sizes)) == 0) & is_cascade
    cycles = edges - sizes + 1
    lots = _lots(sizes, (sizes <= _EASY_NODES) | (cycles <= _EASY_CYCLES), is_symmetric)
    members = _grouped(lots, np.arange(len(sizes)))
    nodes = _grouped(lots[labels], np.arange(n))
    rows = _grouped(lots[labels[sources]], np.arange(len(sources)))
    for lot in sorted(range(len(members)), key=lambda lot: -cycles[members[lot]].max()):
        kind = Partitions if is_symmetric[members[lot][0]] else WeakOrders
        yield Part(
            kind(rules.restrict(rule, nodes[lot])),
            nodes[lot],
            rows[lot],
            nodes[lot].searchsorted(sources[rows[lot]]),
            int(sizes[members[lot]].max()),
            values.restricted(nodes[lot]),
            int(totals[members[lot]].max()),
        )


def _grouped(keys: np.ndarray, values: np.ndarray) -> list[np.ndarray]:
    return np.split(values[keys.argsort(kind="stable")], np.bincount(keys).cumsum()[:-1])


def _components(rule: Rule, sources: np.ndarray) -> np.ndarray:
    n = len(rule.free)
    if len(sources) == 1 or rules.reach_of(rule.indptr, rule.indices, sources[:1], n - 1) is None:
        return np.zeros(n, dtype=np.int64)  # which spares the import
    from scipy.sparse.csgraph import connected_components

    return connected_components(as_matrix(rule), directed=False)[1]


def _lots(sizes: np.ndarray, is_easy: np.ndarray, is_symmetric: np.ndarray) -> np.ndarray:
    """For each component, the number of its part."""
    lots = np.empty(len(sizes), dtype=np.int64)
    lot = -1
    kind = None
    places_left = longest = 0.0
    for each in np.lexsort((sizes, is_symmetric, is_easy)).tolist():
        size = sizes[each]
        if not is_easy[each] or kind != is_symmetric[each] or size > min(places_left, longest):
            lot += 1
            kind = is_symmetric[each] if is_easy[each] else None
            places_left = _LOT_NODES
            longest = _LOT_GROWTH * size + _EASY_NODES
        lots[each] = lot
        places_left -= size
    return lots


def _merge_joint(rule: Rule, source: int) -> Rule:
    """Undo the asymmetry of `rules.join`, if the source is its added node.

    That node takes over the arcs of the sources, and every arc of it gets a twin. No arc into the
    source can change the reach.
    """
    n = len(rule.free)
    own = slice(rule.indptr[source], rule.indptr[source + 1])
    joined = rule.indices[own]
    arriving = np.bincount(rule.indices, minlength=n)
    if arriving[source] or (rule.p[own] < 1).any() or (arriving[joined] > 1).any():
        return rule
    tails = rules.tails(rule)
    is_taken = np.isin(tails, joined) | (tails == source)
    with np.errstate(divide="ignore"):
        unused = np.bincount(rule.indices[is_taken], np.log1p(-rule.p[is_taken]), minlength=n)
    targets = np.flatnonzero(unused)
    p = -np.expm1(unused[targets])
    itself = np.full(len(targets), source)
    tails = np.concatenate([tails[~is_taken], itself, targets])
    heads = np.concatenate([rule.indices[~is_taken], targets, itself]).astype(np.uint32)
    order = arc_keys(tails, heads).argsort()
    indptr = np.append(0, np.bincount(tails, minlength=n).cumsum())
    p = np.concatenate([rule.p[~is_taken], p, p])
    return rules.independent_rule(indptr, heads[order], p[order])
