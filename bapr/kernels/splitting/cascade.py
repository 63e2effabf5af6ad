"""One cascade of any model, scored by the importance function as it grows.

A cascade is a function of its random numbers. So it is resumed by playing it again: a copy draws
what its parent drew until its score passes the level at which it was cut, and then changes to a
stream of its own. Nothing is drawn before it is needed, so all that follows a cut is fresh, even
in the middle of a hub's arcs.

One unlikely arc would still be a jump that no level can split. So such an arc is tried in stages:
it is hit with a chance raised by a power of ODDS, and is then live only if it wins as many further
draws. That leaves its chance as it was, and a cascade can be cut after any stage.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from bapr.kernels.jit import Bytes, Floats, FloatsOut, Ints, IntsOut, Word, helper, inline, kernel
from bapr.kernels.rule import NO_VALUES, Rule
from bapr.kernels.sampling.tally import value_of
from bapr.kernels.simd.random import State, exponential, start_stream, uniform

ODDS = 4
"""Each further draw of a staged arc is won 1 time in so many."""
LARGEST_EXPONENT = 600.0

_RAISES = float(ODDS) ** np.arange(256)
_ARCS_PER_STEP = 6  # looked at one by one, so many cost as much as one skip to a live arc


class Misses(NamedTuple):
    """For a score that counts the nodes which would be missed if all the others had their turn.

    Without it, the arrays are empty.
    """

    chance: Floats  # that no arc into a node is live
    on_failure: Floats  # the factor on its target's chance when an arc fails in one step
    on_recovery: Floats  # and in SIR a further one, when the arc's node then stops
    on_going_on: Floats  # or when it does not
    hope: float  # the expected number of nodes but the source that are not missed


class Routes(NamedTuple):
    """To far regions, in which a large cascade is likelier, or to far members of the audience."""

    region: Bytes  # for each node: the number of its far region, or 0
    goal: int = 0  # the region that a cascade must enter to count, or 0
    progress: Floats = NO_VALUES  # nodes × destinations: the score for being so near to each
    per_stage: float = 0.0  # what each stage that is yet to be won takes from it


class ImportanceTables(NamedTuple):
    """What steers the cascades. Whatever the importances are, estimates stay unbiased.

    An arc's importance is what trying it is worth, in nodes. There is a layer of them for each
    number of steps left, from 1 up, and the last layer serves all larger numbers.
    """

    theta: float  # at which the importances were made
    stages: Bytes  # the further draws that each arc must win
    hazard_left: Floats  # of being hit, summed from each arc to its node's last. Empty: scan arcs.
    importance: Floats  # layers × arcs
    importance_left: Floats  # the same, summed from each arc to its node's last
    back: Ints  # the arc the other way, or -1
    misses: Misses
    routes: Routes
    values: Ints  # what each node adds to the score, as in a Tally


class RareEvent(NamedTuple):
    source: int
    size: int  # a cascade stops once it has so many of the audience
    within: int
    audience: Ints  # 1 or 0 for each node, or empty where all count


class SplittingWorkspace(NamedTuple):
    """One cascade's working arrays. The queue is a ring, which no node is in twice."""

    marks: IntsOut  # of a node: the cascade's stamp once reached, and minus that once pressed
    withstood: FloatsOut  # of a pressed node: the influence that failed, or its chance of a miss
    queued_node: IntsOut
    queued_step: IntsOut
    queued_back: IntsOut  # its arc to the node that it had the message from
    queued_importance: FloatsOut
    cut_levels: FloatsOut  # ascending, up to an infinite one
    cut_streams: IntsOut  # the stream before each of those
    entries: IntsOut  # for each region from 1: 1 + the size before it, or past the goal's
    progress: FloatsOut  # the most so far, toward each destination


@kernel
def sum_to_row_end(indptr: Ints, values: Floats, sums: FloatsOut) -> None:
    """For each arc, the sum of its value and those of its node's later arcs."""
    for node in range(len(indptr) - 1):
        total = 0.0
        for arc in range(indptr[node + 1] - 1, indptr[node] - 1, -1):
            total += values[arc]
            sums[arc] = total


@inline
def _layer(tables: ImportanceTables, layers: int, steps_left: int) -> int:
    """Where the importances of a node with so many steps left begin."""
    return (min(layers, steps_left) - 1) * len(tables.back)


@inline
def _importance_from(tables: ImportanceTables, layer: int, arc: int, end: int, back: int) -> float:
    """Of a node's arcs from this one on, but for the one that leads back."""
    if arc >= end:
        return 0.0
    importance = tables.importance_left[np.uint64(layer + arc)]
    return importance - tables.importance[np.uint64(layer + back)] if back >= arc else importance


@inline
def _node_importance(
    rule: Rule, tables: ImportanceTables, layer: int, node: int, back: int
) -> float:
    first = rule.indptr[np.uint64(node)]
    return _importance_from(tables, layer, first, rule.indptr[np.uint64(node) + np.uint64(1)], back)


@inline
def _enqueue(
    workspace: SplittingWorkspace, tail: int, node: int, step: int, back: int, importance: float
) -> int:
    """Gives the new tail."""
    workspace.queued_node[np.uint64(tail)] = node
    workspace.queued_step[np.uint64(tail)] = step
    workspace.queued_back[np.uint64(tail)] = back
    workspace.queued_importance[np.uint64(tail)] = importance
    return tail + 1 if tail + 1 < len(workspace.queued_node) else 0


@inline
def _skip(hazard_left: Floats, arc: int, end: int, gap: float) -> tuple[int, float]:
    """The independent arc that lies this much hazard on; or `end`, and what is left of the gap."""
    left = hazard_left[np.uint64(arc)]
    if gap >= left:
        return end, gap - left
    after = left - gap
    low = min(end - 1, arc + int(gap / left * (end - arc)))  # right at once where p is even
    high = low + 1
    if hazard_left[np.uint64(low)] < after:
        high = low
        low = arc
    elif high < end and hazard_left[np.uint64(high)] >= after:
        high = end
    while high - low > 1:
        middle = (low + high) >> 1
        if hazard_left[np.uint64(middle)] >= after:
            low = middle
        else:
            high = middle
    return low, 0.0


@inline
def _press(
    rule: Rule,
    tables: ImportanceTables,
    workspace: SplittingWorkspace,
    stamp: int,
    arc: int,
    end: int,
    state: State,
) -> tuple[int, int, State]:
    """The next arc that is hit, and its stages. A threshold is uniform above what it withstood."""
    while arc < end:
        target = rule.indices[np.uint64(arc)]
        if workspace.marks[target] != stamp:
            withstood = workspace.withstood[target] if workspace.marks[target] == -stamp else 0.0
            influence = rule.p[np.uint64(arc)]
            workspace.marks[target] = -stamp
            workspace.withstood[target] = withstood + influence  # of no account if the arc is live
            stages: Any = np.int64(tables.stages[np.uint64(arc)])
            raised = influence * _RAISES[stages]
            if raised > 1.0 - withstood:
                stages = 0
                raised = influence
            share, state = uniform(state)
            if share * (1.0 - withstood) < raised:
                return arc, stages, state
        arc += 1
    return end, 0, state


@inline
def _scan(
    rule: Rule, unanchored: float, arc: int, end: int, state: State
) -> tuple[int, float, State]:
    """The next live arc of a node that may have an anchor.

    `unanchored` is the chance, at the start, that the anchor is none of the arcs passed so far.
    It becomes 0 once the anchor is found.
    """
    while arc < end:
        if unanchored > 0.0:
            share, state = uniform(state)
            if share * unanchored < rule.anchor[np.uint64(arc)]:
                return arc, 0.0, state
            unanchored -= rule.anchor[np.uint64(arc)]
        share, state = uniform(state)
        if share < rule.p[np.uint64(arc)]:
            break
        arc += 1
    return arc, unanchored, state


@inline
def _miss(tables: ImportanceTables, workspace: SplittingWorkspace, stamp: int, node: int) -> float:
    return (
        workspace.withstood[node] if workspace.marks[node] == -stamp else tables.misses.chance[node]
    )


@helper
def _lose_hope(
    rule: Rule,
    tables: ImportanceTables,
    workspace: SplittingWorkspace,
    stamp: int,
    factors: Floats,
    first: int,
    end: int,
) -> float:
    """Put these arcs' factors on their targets' chances of a miss. Gives the rise in their sum."""
    lost = 0.0
    for arc in range(np.uint64(first), np.uint64(end)):
        target = rule.indices[arc]
        if workspace.marks[target] != stamp:
            before = _miss(tables, workspace, stamp, target)
            workspace.marks[target] = -stamp
            workspace.withstood[target] = min(1.0, before * factors[arc])
            lost += workspace.withstood[target] - before
    return lost


@inline
def _progress_with(routes: Routes, workspace: SplittingWorkspace, node: int, stages: int) -> float:
    """If this node were reached, but for so many stages. With none left, it is."""
    total = 0.0
    for destination in range(len(workspace.progress)):
        ahead = routes.progress[np.uint64(node * len(workspace.progress) + destination)]
        most = max(workspace.progress[destination], ahead - stages * routes.per_stage)
        if not stages:
            workspace.progress[destination] = most
        total += most
    return total


@inline
def _follow_cuts(
    workspace: SplittingWorkspace, key: Word, score: float, cuts: int, state: State
) -> tuple[int, State]:
    """Change to the stream of the last cut that the score passes, if it passes a new one."""
    if score <= workspace.cut_levels[np.uint64(cuts)]:
        return cuts, state
    while score > workspace.cut_levels[np.uint64(cuts)]:
        cuts += 1
    return cuts, start_stream(key, workspace.cut_streams[np.uint64(cuts)])


@helper
def play(
    rule: Rule,
    tables: ImportanceTables,
    event: RareEvent,
    workspace: SplittingWorkspace,
    key: Word,
    stamp: int,
    most_steps: int,
) -> tuple[int, float, int]:
    """Gives the size, the highest score, and the steps of work. Past `most_steps` it gives up.

    The score is the nodes so far plus the importance of all untried arcs or, with `misses`, plus
    the nodes that are not expected to be missed. It is taken after each
    stage of an arc to a new node, and is infinite at the goal. On a route, the most progress of
    any node is added, for each destination.
    """
    has_periods = len(rule.recovery) > 0
    is_skipping = len(tables.hazard_left) > 0
    misses = tables.misses
    has_misses = len(misses.chance) > 0
    layers = len(tables.importance) // len(tables.back)
    ring = len(workspace.queued_node)
    state = start_stream(key, workspace.cut_streams[0])
    gap, state = exponential(state)  # the hazard up to the next hit, over one node or many
    cuts = 0
    routes = tables.routes
    for destination in range(len(workspace.progress)):
        workspace.progress[destination] = 0.0
    for region in range(len(workspace.entries)):
        workspace.entries[region] = event.size + 1
    workspace.marks[event.source] = stamp
    # The importance of the nodes in the queue
    waiting = _node_importance(rule, tables, _layer(tables, layers, event.within), event.source, -1)
    head = 0
    tail = _enqueue(workspace, 0, event.source, 0, -1, waiting)
    waiting += misses.hope
    size = value_of(event.audience, event.source)
    scored = value_of(tables.values, event.source)
    best = 0.0
    steps = 1
    while head != tail and steps < most_steps:
        node = workspace.queued_node[np.uint64(head)]
        step = workspace.queued_step[np.uint64(head)]
        back = workspace.queued_back[np.uint64(head)]
        own = workspace.queued_importance[np.uint64(head)]
        waiting -= own
        head = head + 1 if head + 1 < ring else 0
        first = rule.indptr[np.uint64(node)]
        end = rule.indptr[np.uint64(node + 1)]
        steps_left = event.within - step
        layer = _layer(tables, layers, steps_left)
        # In SIR a part of the node's importance lies in its later steps.
        goes_on = 1.0 - rule.recovery[np.uint64(node)] if has_periods and steps_left > 1 else 0.0
        unanchored = 1.0
        arc = untried = first
        if has_misses:
            steps += (end - first) // _ARCS_PER_STEP
        if not is_skipping:
            steps += (end - first) // _ARCS_PER_STEP
            share, state = uniform(state)
            if share < rule.silence[np.uint64(node)]:
                arc = end
        while arc < end:
            steps += 1
            stages: Any = 0
            if is_skipping:
                arc, gap = _skip(tables.hazard_left, arc, end, gap)
                stages = np.int64(tables.stages[np.uint64(arc)]) if arc < end else 0
            elif rule.is_exclusive:
                arc, stages, state = _press(rule, tables, workspace, stamp, arc, end, state)
            else:
                arc, unanchored, state = _scan(rule, unanchored, arc, end, state)
            if arc == end:
                break
            hit = np.uint64(arc)
            arc += 1
            target = rule.indices[hit]
            if workspace.marks[target] != stamp:
                if has_misses:
                    waiting -= _lose_hope(
                        rule, tables, workspace, stamp, misses.on_failure, untried, arc - 1
                    )
                    waiting -= 1.0 - _miss(tables, workspace, stamp, target)
                    untried = arc
                onward = 0.0
                if steps_left > 1:
                    next_layer = _layer(tables, layers, steps_left - 1)
                    onward = _node_importance(rule, tables, next_layer, target, tables.back[hit])
                rest = (1.0 - goes_on) * _importance_from(tables, layer, arc, end, back)
                value = value_of(tables.values, target)
                while stages > 0:
                    gain = math.expm1(min(tables.theta * (value + onward), LARGEST_EXPONENT))
                    importance = math.log1p(gain / _RAISES[stages]) / tables.theta
                    score = scored + waiting + goes_on * own + rest + importance
                    score += _progress_with(routes, workspace, target, stages)
                    best = max(best, score)
                    cuts, state = _follow_cuts(workspace, key, score, cuts, state)
                    steps += 2
                    share, state = uniform(state)
                    if share * ODDS >= 1.0:
                        break
                    stages -= 1
                if stages == 0:
                    workspace.marks[target] = stamp
                    if len(routes.region) and routes.region[target]:
                        region = routes.region[target] - 1
                        workspace.entries[region] = min(workspace.entries[region], size + 1)
                    size += value_of(event.audience, target)
                    scored += value
                    if size >= event.size:
                        counts = not routes.goal or workspace.entries[routes.goal - 1] <= size
                        return size, math.inf if counts else best, steps
                    if steps_left > 1:
                        tail = _enqueue(workspace, tail, target, step + 1, tables.back[hit], onward)
                        waiting += onward
                    if has_periods:
                        own = max(0.0, own - tables.importance[np.uint64(layer) + hit])
                    score = scored + waiting + goes_on * own + rest
                    score += _progress_with(routes, workspace, target, 0)
                    best = max(best, score)
                    cuts, state = _follow_cuts(workspace, key, score, cuts, state)
            if is_skipping:
                gap, state = exponential(state)
        if has_misses:
            waiting -= _lose_hope(rule, tables, workspace, stamp, misses.on_failure, untried, end)
        if goes_on > 0.0 and first < end:
            steps += 1
            share, state = uniform(state)
            if share < goes_on:
                tail = _enqueue(workspace, tail, node, step + 1, back, own)
                waiting += own
            if has_misses:
                factors = misses.on_going_on if share < goes_on else misses.on_recovery
                waiting -= _lose_hope(rule, tables, workspace, stamp, factors, first, end)
    return size, best, steps
