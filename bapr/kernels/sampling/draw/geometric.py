"""Geometric skipping: drawing the live arcs out of one node, at a cost in step with them."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from bapr.kernels.jit import (
    Bytes,
    BytesOut,
    Floats,
    FloatsOut,
    Ints,
    NodesOut,
    Word,
    helper,
    inline,
    light_kernel,
)
from bapr.kernels.rule import NO_VALUES, Rule
from bapr.kernels.sampling.tally import is_cut
from bapr.kernels.simd.bits import lowest_bit
from bapr.kernels.simd.random import State, exponential, hashed_uniform, next_bits, uniform

# How a node's arcs are drawn, as flags. By default each arc gets a draw of its own.
FAIR = 1  # every p is 1/2: one random bit for each arc
RARE = 2  # every p is small: skip from one live arc to the next
UNEVEN = 4  # the p differ
ANCHORED = 8
EXCLUSIVE = 16  # the target decides, by one number for all the arcs into it

_RARE_UP_TO = 0.2

Stream: TypeAlias = tuple[State, float, Word]
"""The generator, the wait and the sample's key.

The wait is an exponential number that rare arcs use up: an arc is live where it runs out. It has no
memory, so what one node leaves over serves the next, and a quiet node costs no draw. It is negative
until the first is drawn. The key gives each node its own number, for exclusive arcs.
"""


class PreparedRule(NamedTuple):
    """A model's rule, and for each node the quickest way to draw its state."""

    rule: Rule
    kind: Bytes
    ceiling: Floats  # the largest p
    hazard: Floats  # -log(1 - ceiling)
    offset: Floats = NO_VALUES  # of an exclusive arc: the sum of p over earlier arcs to its target


@light_kernel
def classify(
    rule: Rule, kind: BytesOut, ceiling: FloatsOut, hazard: FloatsOut, offset: FloatsOut
) -> None:
    if rule.is_exclusive:
        for node in range(len(kind)):
            hazard[node] = 0.0  # scratch, for the sums so far
        for arc in range(len(offset)):
            offset[arc] = hazard[rule.indices[arc]]
            hazard[rule.indices[arc]] += rule.p[arc]
    for node in range(len(kind)):
        least = 1.0
        most = 0.0
        for arc in range(np.uint64(rule.indptr[node]), np.uint64(rule.indptr[node + 1])):
            least = min(least, rule.p[arc])
            most = max(most, rule.p[arc])
        ceiling[node] = most
        is_repeat = node > 0 and most == ceiling[node - 1]  # which saves a logarithm
        hazard[node] = hazard[node - 1] if is_repeat else -math.log1p(-most)
        kind[node] = (
            FAIR * (least == most == 0.5)
            + RARE * (0.0 < most <= _RARE_UP_TO)
            + UNEVEN * (least < most)
            + ANCHORED * (rule.free[node] < 1.0 or (rule.silence[node] > 0.0 and most > 0.0))
        )
        if rule.is_exclusive:
            kind[node] = EXCLUSIVE


@inline
def as_stream(state: State) -> Stream:
    return state, -1.0, np.uint64(0)


@inline
def next_sample(prepared: PreparedRule, stream: Stream) -> Stream:
    """Call it before each sample."""
    state, wait, key = stream
    if prepared.rule.is_exclusive:
        key, state = next_bits(state)
    return state, wait, key


@inline
def _reach(rule: Rule, arc: int, used: bool, seen: BytesOut, queue: NodesOut, size: int) -> int:
    """Queue the arc's target if it is new. There is no branch to mispredict, so the queue is
    written either way, and needs one spare place."""
    target = rule.indices[np.uint64(arc)]
    before = seen[target]
    seen[target] = before | used
    queue[np.uint64(size)] = target
    return size + (used > before)


@inline
def try_once(
    prepared: PreparedRule, node: int, stream: Stream, seen: BytesOut, queue: NodesOut, size: int
) -> tuple[int, Stream]:
    """Draw whom the node passes to in one step, and queue those that are not yet seen."""
    state, wait, key = stream
    rule = prepared.rule
    kind = prepared.kind[node]
    arc = rule.indptr[node]
    end = rule.indptr[node + 1]
    if kind & ANCHORED:
        chance, state = uniform(state)
        if chance < rule.silence[node]:
            return size, (state, wait, key)
        chance, state = uniform(state)
        chance -= rule.free[node]
        if chance >= 0.0:
            anchor = arc
            for passed in range(np.uint64(arc), np.uint64(end - 1)):
                chance -= rule.anchor[passed]
                anchor += chance >= 0.0
            size = _reach(rule, anchor, True, seen, queue, size)
    if kind & FAIR:
        while arc < end:
            bits, state = next_bits(state)
            bits >>= np.uint64(max(0, 64 - (end - arc)))
            while bits:
                size = _reach(rule, arc + lowest_bit(bits), True, seen, queue, size)
                bits &= bits - np.uint64(1)
            arc += 64
    elif kind & RARE:
        hazard = prepared.hazard[node]
        if wait < 0.0:
            wait, state = exponential(state)
        while wait < hazard * (end - arc):
            arc = min(arc + int(wait / hazard), end - 1)
            used = True
            if kind & UNEVEN:  # the skip was for the largest p, so thin it down to this arc's
                chance, state = uniform(state)
                used = chance * prepared.ceiling[node] < rule.p[np.uint64(arc)]
            size = _reach(rule, arc, used, seen, queue, size)
            arc += 1
            wait, state = exponential(state)
        wait -= hazard * (end - arc)
    elif kind & EXCLUSIVE:
        for each in range(np.uint64(arc), np.uint64(end)):
            past_offset = hashed_uniform(key, rule.indices[each]) - prepared.offset[each]
            is_picked = (past_offset >= 0.0) & (past_offset < rule.p[each])
            size = _reach(rule, each, is_picked, seen, queue, size)
    else:
        for each in range(arc, end):
            chance, state = uniform(state)
            size = _reach(rule, each, chance < rule.p[np.uint64(each)], seen, queue, size)
    return size, (state, wait, key)


@helper
def try_for_period(
    prepared: PreparedRule, node: int, stream: Stream, seen: BytesOut, queue: NodesOut, size: int
) -> tuple[int, Stream]:
    """All the tries of a geometric period at once: their hazards add."""
    state, wait, key = stream
    rule = prepared.rule
    arc = rule.indptr[node]
    end = rule.indptr[node + 1]
    length, state = exponential(state)
    period = 1.0 + np.floor(length / -math.log1p(-rule.recovery[node]))
    hazard = period * prepared.hazard[node]
    while arc < end:
        gap, state = exponential(state)
        if not gap < hazard * (end - arc):
            break
        arc = min(arc + int(gap / hazard), end - 1)
        used = True
        if prepared.kind[node] & UNEVEN:
            chance, state = uniform(state)
            used = chance * math.expm1(-hazard) > math.expm1(period * math.log1p(-rule.p[arc]))
        size = _reach(rule, arc, used, seen, queue, size)
        arc += 1
    return size, (state, wait, key)


@inline
def pass_on(
    prepared: PreparedRule, node: int, stream: Stream, seen: BytesOut, queue: NodesOut, size: int
) -> tuple[int, Stream]:
    """Draw all the node's live arcs, whatever their delays, and queue the targets not yet seen."""
    if len(prepared.rule.recovery):
        return try_for_period(prepared, node, stream, seen, queue, size)
    return try_once(prepared, node, stream, seen, queue, size)


@helper
def drop_cut(cut: Ints, node: int, seen: BytesOut, queue: NodesOut, first: int, size: int) -> int:
    """Take back those of queue[first:size] that the node reached over a cut arc."""
    kept = first
    for place in range(first, size):
        target = queue[place]
        is_lost = is_cut(cut, node, target)
        seen[target] = not is_lost
        queue[kept] = target
        kept += not is_lost
    return kept


@helper
def goes_on(
    prepared: PreparedRule, node: int, stream: Stream, seen: Bytes, cut: Ints | None
) -> tuple[bool, Stream]:
    """After a step, whether a node with a period has not recovered and has someone left to tell."""
    state, wait, key = stream
    rule = prepared.rule
    chance, state = uniform(state)
    if chance >= rule.recovery[node]:
        for arc in range(rule.indptr[node], rule.indptr[node + 1]):
            is_open = not seen[rule.indices[arc]]
            if cut is not None:
                is_open = is_open and not is_cut(cut, node, rule.indices[arc])
            if is_open:
                return True, (state, wait, key)
    return False, (state, wait, key)


@inline
def forget(seen: BytesOut, queue: NodesOut, size: int) -> None:
    """Clear only what a cascade set, so that a small one costs nothing for the graph's size."""
    for k in range(size):
        seen[queue[k]] = 0
