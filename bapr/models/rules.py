"""Building and reshaping a Rule: blocking nodes, joining sources, cutting out a part."""

from typing import Any, NamedTuple

import numpy as np

from bapr._base.frozen import freeze
from bapr.kernels.rule import Rule, reachable, sum_expected_degrees, transpose
from bapr.models import features
from bapr.network.numbering import arc_keys
from bapr.network.rows import take_rows


def make_rule(*fields: Any, **named: Any) -> Rule:
    """A Rule of arrays that we own, made read-only."""
    return changed(Rule(*fields, **named))


def changed(rule: Rule, **fields: Any) -> Rule:
    """With these fields in place of its own, read-only. Every other field is carried along."""
    rule = rule._replace(**fields) if fields else rule
    for field in rule:
        if isinstance(field, np.ndarray):
            freeze(field)
    return rule


def _of_arcs(rule: Rule, arcs: np.ndarray) -> dict[str, np.ndarray]:
    """The numbers that belong to these arcs. Zeros that are never written take no memory."""
    p = rule.p[arcs]
    return {"p": p, "anchor": rule.anchor[arcs] if rule.anchor.any() else np.zeros(len(p))}


def has_periods(rule: Rule) -> bool:
    """Whether nodes go on trying for several steps, as in SIR."""
    return len(rule.recovery) > 0


def has_independent_arcs(rule: Rule) -> bool:
    """Whether it is a cascade's."""
    return not features.of_rule(rule)


def independent_rule(indptr: np.ndarray, indices: np.ndarray, p: np.ndarray) -> Rule:
    """The Rule in which each arc is used by itself: there is no silence and no anchor."""
    n = len(indptr) - 1
    rule = make_rule(indptr, indices, p, np.zeros(len(indices)), np.zeros(n), np.ones(n))
    return keep_arcs(rule, p > 0)


def tails(rule: Rule) -> np.ndarray:
    """The node that each arc leaves."""
    return np.arange(len(rule.free)).repeat(rule.indptr[1:] - rule.indptr[:-1])


def expected_degrees(rule: Rule) -> np.ndarray:
    """For each node, the live arcs to expect out of it and into it, leaving anchors aside."""
    sums = np.zeros((2, len(rule.free)))
    sum_expected_degrees(rule, sums[0], sums[1])
    return sums


def live_chances(rule: Rule) -> np.ndarray:
    """For each arc, the chance that it is live, anchors and silence included."""
    origins = tails(rule)
    if has_periods(rule):
        return rule.p / (rule.p + (1 - rule.p) * rule.recovery[origins])
    return (1 - rule.silence[origins]) * (rule.anchor + (1 - rule.anchor) * rule.p)


def keep_arcs(rule: Rule, keep: np.ndarray) -> Rule:
    """Drop the other arcs, and leave every remaining probability as it was.

    An anchor that falls on a dropped arc passes nothing on, so its share becomes free.
    """
    if keep.all():
        return rule
    lost = np.bincount(tails(rule)[~keep], rule.anchor[~keep], minlength=len(rule.free))
    return changed(
        rule,
        indptr=np.append(0, keep.cumsum())[rule.indptr],
        indices=rule.indices[keep],
        free=np.minimum(rule.free + lost, 1.0),
        **_of_arcs(rule, keep),
    )


def block(rule: Rule, nodes: np.ndarray) -> Rule:
    """The rule under which these nodes are never passed the message."""
    is_open = np.ones(len(rule.free), dtype=np.bool_)
    is_open[nodes] = False
    return keep_arcs(rule, is_open[rule.indices])


def cut(rule: Rule, keys: np.ndarray) -> Rule:
    """The rule under which the arcs with these `arc_keys` are never live."""
    return (
        keep_arcs(rule, ~np.isin(arc_keys(tails(rule), rule.indices), keys)) if len(keys) else rule
    )


def after_withstanding(rule: Rule, withstood: np.ndarray) -> Rule:
    """Of exclusive arcs, given that each node has withstood so much influence, which is below 1.

    Its threshold is then uniform above that, so any further influence counts for more.
    """
    return changed(rule, p=np.minimum(rule.p / (1 - withstood[rule.indices]), 1.0))


def join(rule: Rule, sources: np.ndarray) -> Rule:
    """Add a last node with a certain arc to each source. Other arcs into them no longer matter.

    The sources then get the message at step 1, so a deadline must be put off by one step.
    """
    rule = block(rule, sources)
    count = len(sources)
    return changed(
        rule,
        indptr=np.append(rule.indptr, rule.indptr[-1] + count),
        indices=np.append(rule.indices, np.sort(sources).astype(np.uint32)),
        p=np.append(rule.p, np.ones(count)),
        anchor=np.append(rule.anchor, np.zeros(count)),
        silence=np.append(rule.silence, 0.0),
        free=np.append(rule.free, 1.0),
        recovery=np.append(rule.recovery, 1.0) if has_periods(rule) else rule.recovery,
    )


class Reversed(NamedTuple):
    rule: Rule  # what belongs to a node stays as it was
    order: np.ndarray  # each arc's place before it was reversed


class ArcsByTarget(NamedTuple):
    indptr: np.ndarray
    indices: np.ndarray  # the origins
    order: np.ndarray


def transposed(rule: Rule) -> ArcsByTarget:
    indptr = np.zeros(len(rule.free) + 2, np.int64)
    origins = np.empty_like(rule.indices)
    order = np.empty(len(origins), np.int64)
    transpose(rule.indptr, rule.indices, indptr, origins, order)
    return ArcsByTarget(indptr[:-1], origins, order)


def reverse(rule: Rule) -> Reversed:
    """With every arc turned round. It is a model of its own only where arcs are independent."""
    indptr, origins, order = transposed(rule)
    return Reversed(changed(rule, indptr=indptr, indices=origins, **_of_arcs(rule, order)), order)


def twins(rule: Rule) -> np.ndarray:
    """For each arc, the one that runs the other way, or -1."""
    origins = tails(rule)
    keys = arc_keys(origins, rule.indices)
    wanted = arc_keys(rule.indices, origins)
    order = wanted.argsort()  # a search for ascending keys is many times as fast
    found = np.empty_like(order)
    found[order] = keys.searchsorted(wanted[order])
    return np.where(keys.take(found, mode="clip") == wanted, found, -1)


def in_reach(graph: Rule | ArcsByTarget, sources: np.ndarray) -> np.ndarray:
    """The nodes that the sources can reach, breadth first."""
    n = len(graph.indptr) - 1
    found = np.empty(n, dtype=np.uint32)
    return found[: reachable(graph.indptr, graph.indices, sources, np.zeros(n, np.uint8), found)]


def reach_of(
    indptr: np.ndarray, indices: np.ndarray, sources: np.ndarray, most: int | None = None
) -> np.ndarray | None:
    """The same, ascending, or None where there are more than `most`."""
    n = len(indptr) - 1
    found = np.empty(n if most is None else min(n, most), dtype=np.uint32)
    count = reachable(indptr, indices, sources, np.zeros(n, dtype=np.uint8), found)
    return None if count < 0 else np.sort(found[:count]).astype(np.int64)


def with_own_arcs(rule: Rule, nodes: np.ndarray) -> Rule:
    """Of ascending nodes, numbered from 0. The targets still have their old numbers."""
    indptr, arcs = take_rows(rule.indptr, nodes)
    return changed(
        rule,
        indptr=indptr,
        indices=rule.indices[arcs],
        silence=rule.silence[nodes],
        free=rule.free[nodes],
        recovery=rule.recovery[nodes] if has_periods(rule) else rule.recovery,
        **_of_arcs(rule, arcs),
    )


def restrict(rule: Rule, nodes: np.ndarray) -> Rule:
    """The rule on ascending `nodes`, which no arc leaves, numbered from 0."""
    if len(nodes) == len(rule.free):
        return rule
    part = with_own_arcs(rule, nodes)
    return changed(part, indices=nodes.searchsorted(part.indices).astype(np.uint32))


def induced(rule: Rule, nodes: np.ndarray, cut_keys: np.ndarray | None = None) -> Rule:
    """The same for any nodes: without the arcs that leave them, and those with these `arc_keys`."""
    part = with_own_arcs(rule, nodes)
    places = nodes.searchsorted(part.indices)
    is_kept = nodes.take(places, mode="clip") == part.indices
    if cut_keys is not None:
        is_kept &= ~np.isin(arc_keys(nodes[tails(part)], part.indices), cut_keys)
    return keep_arcs(changed(part, indices=places.astype(np.uint32)), is_kept)
