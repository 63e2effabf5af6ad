"""The paper's search over the states of the reached nodes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bapr.kernels.exact.bins import Bins, add_chance
from bapr.kernels.exact.laststep import Deadline, take_last_step
from bapr.kernels.jit import (
    Bytes,
    BytesOut,
    FloatsOut,
    Ints,
    IntsOut,
    NodesOut,
    helper,
    inline,
    kernel,
)
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.tally import sum_values
from bapr.kernels.simd.bits import stopped

VISITS_PER_STEP = 5.0


class Share(NamedTuple):
    """One of `parts` shares of a search: branches are dealt out where the reach hits `split`.

    So are the last steps before a deadline, where the reach is smaller.
    """

    part: int
    parts: int
    split: int
    most_steps: int


class Stack(NamedTuple):
    reached: BytesOut
    queue: NodesOut  # the reached nodes, in the order in which they pick their states
    places: IntsOut  # for each size: the node, arc and end of list to resume at
    weights: FloatsOut  # for each size: the unanchored, anchored and silent weights to resume with
    arcs: IntsOut  # the arcs to unreached nodes, one list for each node that has begun to pick
    rests: FloatsOut  # for each of those, over it and the rest of its list: see _open
    recent: FloatsOut  # the probability of each size, since it was last added to the totals
    bins: Bins
    binned: FloatsOut  # with values, the same in their bins


def new_stack(rule: Rule, cutoff: int, bins: Bins) -> Stack:
    capacity = len(rule.indices) + cutoff + 1
    return Stack(
        reached=np.zeros(len(rule.free), np.uint8),
        queue=np.empty(cutoff, np.uint32),
        places=np.empty(3 * cutoff, np.int64),
        weights=np.empty(3 * cutoff),
        arcs=np.empty(capacity, np.int64),
        rests=np.empty(3 * capacity),
        recent=np.zeros(cutoff + 1),
        bins=bins,
        binned=np.zeros(bins.width),
    )


@inline
def _open(rule: Rule, node: int, stack: Stack, first: int) -> tuple[int, float]:
    """List the node's arcs to unreached nodes from `first` on.

    Returns the end of the list, and the chance that the anchor is not on it. States that differ
    only in neighbours already reached are merged in that one number.
    """
    end = first
    elsewhere = rule.free[node]
    for arc in range(np.uint64(rule.indptr[node]), np.uint64(rule.indptr[node + 1])):
        reached = stack.reached[rule.indices[arc]]
        stack.arcs[np.uint64(end)] = arc
        end += 1 - reached
        elsewhere += rule.anchor[arc] * reached
    # From each place on: the chance of no coin, of some coin, and of the anchor. `some` is summed
    # rather than taken as 1 - none, so that nothing is ever subtracted.
    none = 1.0
    some = 0.0
    anchor = 0.0
    for place in range(end, first - 1, -1):
        if place < end:
            listed = np.uint64(stack.arcs[np.uint64(place)])
            p = rule.p[listed]
            none = none * (1.0 - p)
            some = p + some * (1.0 - p)
            anchor = anchor + rule.anchor[listed]
        stack.rests[np.uint64(3 * place)] = none
        stack.rests[np.uint64(3 * place + 1)] = some
        stack.rests[np.uint64(3 * place + 2)] = anchor
    return end, elsewhere


@inline
def _flush(stack: Stack, mass: FloatsOut, deepest: int) -> None:
    """Summing in two stages keeps the digits of a billion small terms."""
    for size in range(deepest + 2):
        mass[size] += stack.recent[size]
        stack.recent[size] = 0.0
    for cell in range(len(stack.binned)):
        mass[len(stack.recent) + cell] += stack.binned[cell]
        stack.binned[cell] = 0.0


@helper
def _bin(stack: Stack, size: int, further: FloatsOut, chance: float) -> None:
    """Add the reach of the first so many nodes, and k more with the chance further[k]."""
    reach = sum_values(stack.bins.values, stack.queue[:size])
    for more in range(len(further)):
        add_chance(stack.bins, stack.binned, reach + more, chance * further[more])
    if not len(further):
        add_chance(stack.bins, stack.binned, reach, chance)


@helper
def _search(
    rule: Rule,
    source: int,
    share: Share,
    stack: Stack,
    deadline: Deadline | None,
    values: Ints | None,
    stop: Bytes,
    mass: FloatsOut,
) -> int:
    """The queue is in breadth-first order. A deadline or values of None are compiled away."""
    cutoff = len(stack.recent) - 1
    stack.queue[0] = source
    stack.reached[source] = 1
    size = 1
    deepest = 1
    head = -1
    place = -1
    end = -1
    ticket = 0
    last_ticket = 0
    last_steps = 0.0
    steps = 0
    unanchored = 0.0
    anchored = 0.0
    silent = 1.0
    while True:
        steps += 1
        if steps & 0xFFFF == 0:
            _flush(stack, mass, deepest)
            if stopped(stop) or steps > share.most_steps:
                return -1
        if place < end and size + 1 < cutoff and unanchored + anchored > 0.0:
            # One step of the binary-addition tree: this arc is used now, and unused on return.
            arc = np.uint64(stack.arcs[np.uint64(place)])
            p = rule.p[arc]
            frame = np.uint64(3 * size)
            place += 1
            if size + 1 == share.split:
                ticket += 1
                if ticket % share.parts != share.part:
                    unanchored = unanchored * (1.0 - p)
                    anchored = anchored * (1.0 - p)
                    continue
            for k, number in enumerate((head, place, end)):
                stack.places[frame + np.uint64(k)] = number
            for k, weight in enumerate((unanchored * (1.0 - p), anchored * (1.0 - p), silent)):
                stack.weights[frame + np.uint64(k)] = weight
            anchored = anchored * p + unanchored * rule.anchor[arc]
            unanchored = unanchored * p
            silent = 0.0
            stack.queue[np.uint64(size)] = rule.indices[arc]
            stack.reached[rule.indices[arc]] = 1
            if deadline is not None:
                deadline.arrivals[size] = deadline.arrivals[head] + 1
            size += 1
            deepest = max(deepest, size)
            continue
        # The node uses no further arc. At the cutoff, all the states in which it does are one term.
        counts = share.part == 0 or size >= share.split
        weight = silent + anchored
        if place < end:
            rest = np.uint64(3 * place)
            weight = silent + anchored * stack.rests[rest]
            stack.recent[np.uint64(size + 1)] += counts * (
                anchored * stack.rests[rest + np.uint64(1)]
                + unanchored * stack.rests[rest + np.uint64(2)]
            )
        head += 1
        if deadline is not None:
            is_last = head < size and deadline.arrivals[head] + 1 == deadline.within
            if is_last and size < share.split:
                last_ticket += 1
                counts = last_ticket % share.parts == share.part
            if counts and weight > 0.0:
                if deadline.by_node and (is_last or head >= size):
                    deepest = cutoff - 1
                    for node in stack.queue[:size]:
                        stack.recent[node] += weight
                if is_last:
                    senders = stack.queue[head:size]
                    out = stack.recent[0 if deadline.by_node else size :]
                    most, visits = take_last_step(
                        rule, senders, stack.reached, deadline, values, weight, out, stop
                    )
                    if values is not None and visits < math.inf:
                        _bin(stack, size, deadline.missed[: most + 1], weight)
                    deepest = max(deepest, min(size + most, cutoff - 1))
                    last_steps += visits / VISITS_PER_STEP
                    if stopped(stop) or steps + last_steps > share.most_steps:
                        return -1
            if is_last or (deadline.by_node and head >= size):
                weight = 0.0  # it has been added
        if head < size and weight > 0.0:
            node = stack.queue[np.uint64(head)]
            place = end + 1
            end, elsewhere = _open(rule, node, stack, place)
            silent = weight * rule.silence[node]
            unanchored = weight * (1.0 - rule.silence[node])
            anchored = unanchored * elsewhere
            continue
        stack.recent[np.uint64(size)] += counts * weight
        if values is not None and counts and weight > 0.0:
            _bin(stack, size, stack.recent[:0], weight)
        size -= 1
        stack.reached[stack.queue[np.uint64(size)]] = 0
        if size == 0:
            _flush(stack, mass, deepest)
            return steps + int(last_steps)
        head = stack.places[3 * size]
        place = stack.places[3 * size + 1]
        end = stack.places[3 * size + 2]
        unanchored = stack.weights[3 * size]
        anchored = stack.weights[3 * size + 1]
        silent = stack.weights[3 * size + 2]


@inline
def _search_all(
    rule: Rule,
    sources: Ints,
    share: Share,
    stack: Stack,
    deadline: Deadline | None,
    values: Ints | None,
    stop: Bytes,
    mass: FloatsOut,
) -> int:
    width = len(stack.recent) + len(stack.binned)
    total = 0
    for row in range(len(sources)):
        out = mass[row * width : (row + 1) * width]
        steps = _search(rule, sources[row], share, stack, deadline, values, stop, out)
        total += steps
        if steps < 0 or total > share.most_steps or stopped(stop):
            return -1
    return total


@kernel
def search_forever(
    rule: Rule, sources: Ints, share: Share, stack: Stack, stop: Bytes, mass: FloatsOut
) -> int:
    """Add to row r of `mass` the probability of each reach from sources[r].

    A row has cutoff + 1 entries, the last for all reaches of the stack's cutoff or more, where
    cutoff >= 2. Returns the steps taken, or -1 where it was stopped or took more than
    share.most_steps.
    """
    return _search_all(rule, sources, share, stack, None, None, stop, mass)


@kernel
def search_within(
    rule: Rule,
    sources: Ints,
    share: Share,
    stack: Stack,
    deadline: Deadline,
    stop: Bytes,
    mass: FloatsOut,
) -> int:
    """The same by a deadline. By node, a row has each node's chance, and the cutoff is n + 1."""
    return _search_all(rule, sources, share, stack, deadline, None, stop, mass)


@kernel
def search_values_forever(
    rule: Rule, sources: Ints, share: Share, stack: Stack, stop: Bytes, mass: FloatsOut
) -> int:
    """With values, the stack's bins follow in each row, and hold all but the cutoff's entry."""
    return _search_all(rule, sources, share, stack, None, stack.bins.values, stop, mass)


@kernel
def search_values_within(
    rule: Rule,
    sources: Ints,
    share: Share,
    stack: Stack,
    deadline: Deadline,
    stop: Bytes,
    mass: FloatsOut,
) -> int:
    return _search_all(rule, sources, share, stack, deadline, stack.bins.values, stop, mass)
