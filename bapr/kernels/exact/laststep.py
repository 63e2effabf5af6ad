"""The last step before a deadline, which the search need not branch on.

Those who get the message then pass it to nobody, so only their number matters, or their value. Its
distribution is a polynomial, built one target at a time. Nothing is subtracted.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bapr.kernels.jit import Bytes, FloatsOut, Ints, IntsOut, Nodes, helper, inline
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.tally import value_of
from bapr.kernels.simd.bits import stopped

# What the work counts for, where the search's visit to one arc counts 1.
_VISITS_PER_STEP = 12.0
_VISITS_PER_ARC = 3.0
_VISITS_PER_COEFFICIENT = 0.25
_VISITS_PER_ANCHORED_COEFFICIENT = 0.7
_VISITS_PER_ROW = 2.0


class LastStep(NamedTuple):
    """As in a Deadline."""

    within: int
    is_idle: bool
    coefficients: int  # room for it, where the senders have anchors


class Deadline(NamedTuple):
    """A deadline of 1 or more, and room for the last step, in which the *senders* act."""

    within: int
    by_node: bool  # each node's chance of being reached is wanted, and not the size of the reach
    is_anchored: bool
    is_idle: bool  # nobody sends, since the search has branched up to the true deadline
    values: Ints
    arrivals: IntsOut  # for each place in the search's queue: the step at which it was filled
    # The senders' arcs to unreached nodes are listed from 1 on, and linked by their targets.
    arcs: IntsOut
    senders: IntsOut
    earlier: IntsOut
    latest: IntsOut  # for each node: the last of those into it. Clear between steps.
    waiting: IntsOut  # for each sender: its listed arcs that are still to come
    elsewhere: FloatsOut  # and the chance that its anchor is on none of its listed arcs
    strides: IntsOut  # and the stride of its digit in a row's number, or 0 while it has none
    opened: IntsOut  # the senders that have a digit, lowest first
    missed: FloatsOut  # rows of coefficients
    hit: FloatsOut


def new_deadline(
    rule: Rule, step: LastStep, by_node: bool, cutoff: int, values: np.ndarray
) -> Deadline:
    """With room for at least one sender's coefficients."""
    listed = len(rule.indices) + 1
    degree = int(values.sum()) if len(values) and not step.is_idle else cutoff
    coefficients = max(step.coefficients, 3 * (degree + 1))
    return Deadline(
        step.within,
        by_node,
        step.coefficients > 0,
        step.is_idle,
        values,
        arrivals=np.zeros(cutoff, np.int64),
        arcs=np.empty(listed, np.int64),
        senders=np.empty(listed, np.int64),
        earlier=np.empty(listed, np.int64),
        latest=np.zeros(len(rule.free), np.int64),
        waiting=np.empty(cutoff, np.int64),
        elsewhere=np.empty(cutoff),
        strides=np.empty(cutoff, np.int64),
        opened=np.empty(cutoff, np.int64),
        missed=np.empty(coefficients),
        hit=np.empty(coefficients),
    )


@helper
def _list_arcs(
    rule: Rule, senders: Nodes, reached: Bytes, deadline: Deadline, values: Ints | None
) -> tuple[int, int, float]:
    """Returns how many arcs were listed, the value of their targets, and the visits."""
    listed = 0
    targets = 0
    visits = _VISITS_PER_STEP
    for sender, node in enumerate(senders[: 0 if deadline.is_idle else len(senders)]):
        before = listed
        elsewhere = rule.free[node]
        for arc in range(np.uint64(rule.indptr[node]), np.uint64(rule.indptr[node + 1])):
            target = rule.indices[arc]
            visits += _VISITS_PER_ARC
            if reached[target]:
                elsewhere += rule.anchor[arc]
                continue
            listed += 1
            targets += (deadline.latest[target] == 0) * value_of(values, target)
            deadline.arcs[np.uint64(listed)] = arc
            deadline.senders[np.uint64(listed)] = sender
            deadline.earlier[np.uint64(listed)] = deadline.latest[target]
            deadline.latest[target] = listed
        deadline.waiting[sender] = listed - before
        deadline.elsewhere[sender] = elsewhere
        deadline.strides[sender] = 0
    return listed, targets, visits


@inline
def _completes(rule: Rule, deadline: Deadline, entry: int) -> bool:
    """Whether the listed arc is the last into its target, which is then cleared."""
    target = rule.indices[np.uint64(deadline.arcs[np.uint64(entry)])]
    if deadline.latest[target] != entry:
        return False
    deadline.latest[target] = 0
    return True


@inline
def _chances(rule: Rule, senders: Nodes, deadline: Deadline, entry: int) -> tuple[float, float]:
    """That one target by itself is missed, and that it is hit."""
    missed = 1.0
    hit = 0.0
    while entry:
        arc = np.uint64(deadline.arcs[np.uint64(entry)])
        used = rule.p[arc]
        if deadline.is_anchored:
            silence = rule.silence[senders[deadline.senders[entry]]]
            used = (1.0 - silence) * (used + (1.0 - used) * rule.anchor[arc])
        hit += missed * used
        missed *= 1.0 - used
        entry = deadline.earlier[np.uint64(entry)]
    return missed, hit


@helper
def _add_exposure(
    rule: Rule, senders: Nodes, listed: int, deadline: Deadline, weight: float, out: FloatsOut
) -> None:
    for entry in range(1, listed + 1):
        if _completes(rule, deadline, entry):
            target = rule.indices[deadline.arcs[entry]]
            out[target] += weight * _chances(rule, senders, deadline, entry)[1]


@inline
def _add_node(
    row: FloatsOut, out: FloatsOut, top: int, most: int, missed: float, hit: float
) -> None:
    """Multiply the polynomial of degree `top` by missed + hit z, with no power above `most`."""
    out[0] = row[0] * missed
    for count in range(np.uint64(top)):
        out[count + np.uint64(1)] = row[count + np.uint64(1)] * missed + row[count] * hit
    out[min(top + 1, most)] = row[top] * hit if top < most else row[top] + row[top - 1] * hit


@inline
def _add_value(
    row: FloatsOut, out: FloatsOut, top: int, value: int, missed: float, hit: float
) -> None:
    """The same by missed + hit z^value. With values there is room for all powers."""
    for count in range(top + value + 1):
        out[count] = row[count] * missed if count <= top else 0.0
    for count in range(np.uint64(top + 1)):
        out[count + np.uint64(value)] += row[count] * hit


@helper
def _count_independent(
    rule: Rule,
    senders: Nodes,
    listed: int,
    most: int,
    deadline: Deadline,
    values: Ints | None,
    stop: Bytes,
) -> None:
    """Where each target is hit by itself. The coefficient at `most` takes all counts from there."""
    row = deadline.missed
    spare = deadline.hit
    row[0] = 1.0
    top = 0
    for entry in range(1, listed + 1):
        if _completes(rule, deadline, entry) and not stopped(stop):
            missed, hit = _chances(rule, senders, deadline, entry)
            value = value_of(values, rule.indices[deadline.arcs[entry]])
            if value == 1:
                _add_node(row, spare, top, most, missed, hit)
            else:
                _add_value(row, spare, top, value, missed, hit)
            top = min(top + value, most)
            row, spare = spare, row
    for count in range(top + 1):
        deadline.missed[count] = row[count]


@inline
def _try_arc(deadline: Deadline, size: int, stride: int, p: float, anchor: float) -> None:
    """A sender's digit is 0 where it is silent, 1 where it has no anchor yet, and else 2."""
    missed = deadline.missed
    hit = deadline.hit
    for first in range(stride, size, 3 * stride):
        for unanchored in range(np.uint64(first), np.uint64(first + stride)):
            anchored = unanchored + np.uint64(stride)
            hit[anchored] += missed[anchored] * p + (hit[unanchored] + missed[unanchored]) * anchor
            hit[unanchored] += missed[unanchored] * p
            missed[anchored] *= 1.0 - p
            missed[unanchored] *= 1.0 - p


@inline
def _open_digit(rows: FloatsOut, size: int, silence: float) -> None:
    for k in range(np.uint64(size)):
        rows[k + np.uint64(size)] = rows[k] * (1.0 - silence)
        rows[k + np.uint64(2 * size)] = 0.0
        rows[k] *= silence


@inline
def _close_digit(rows: FloatsOut, size: int, stride: int, elsewhere: float) -> None:
    step = np.uint64(stride)
    place = np.uint64(0)
    for first in range(0, size, 3 * stride):
        for k in range(np.uint64(first), np.uint64(first + stride)):
            rows[place] = rows[k] + rows[k + step] * elsewhere + rows[k + step + step]
            place += np.uint64(1)


@inline
def _count_hits(deadline: Deadline, size: int, width: int, value: int) -> None:
    for first in range(0, size, width):
        end = first + width
        for k in range(np.uint64(first), np.uint64(end - value)):
            deadline.missed[k + np.uint64(value)] += deadline.hit[k]
        for k in range(np.uint64(end - value), np.uint64(end)):
            deadline.missed[end - 1] += deadline.hit[k]


@helper
def _count_anchored(
    rule: Rule,
    senders: Nodes,
    listed: int,
    most: int,
    deadline: Deadline,
    values: Ints | None,
    stop: Bytes | None,
) -> float:
    """Where a sender's arcs share an anchor. It has a digit from its first target to its last.

    Returns the visits, which are inf where the rows do not fit. Without `stop` it only counts them.
    """
    width = most + 1
    size = width
    digits = 0
    visits = 0.0
    if stop is not None:
        for count in range(width):
            deadline.missed[count] = count == 0
    for last in range(1, listed + 1):
        if not _completes(rule, deadline, last) or visits == math.inf:
            continue
        entry = last
        while entry and visits < math.inf:
            sender = deadline.senders[entry]
            entry = deadline.earlier[entry]
            if deadline.strides[sender]:
                continue
            if 3 * size > len(deadline.missed):
                visits = math.inf
                break
            if stop is not None:
                _open_digit(deadline.missed, size, rule.silence[senders[sender]])
            deadline.strides[sender] = size
            deadline.opened[digits] = sender
            digits += 1
            size *= 3
        if visits == math.inf:
            continue
        if stop is not None:
            for k in range(np.uint64(size)):
                deadline.hit[k] = 0.0
        entry = last
        while entry:
            arc = deadline.arcs[entry]
            sender = deadline.senders[entry]
            if stop is not None:
                _try_arc(deadline, size, deadline.strides[sender], rule.p[arc], rule.anchor[arc])
            deadline.waiting[sender] -= 1
            visits += _VISITS_PER_ANCHORED_COEFFICIENT * size + _VISITS_PER_ROW * size / width
            entry = deadline.earlier[entry]
        if stop is not None:
            value = value_of(values, rule.indices[deadline.arcs[last]])
            _count_hits(deadline, size, width, value)
            if stopped(stop):
                visits = math.inf
        kept = 0
        stride = width
        for digit in range(digits):
            sender = deadline.opened[digit]
            if deadline.waiting[sender]:
                deadline.opened[kept] = sender
                deadline.strides[sender] = stride
                kept += 1
                stride *= 3
            else:
                if stop is not None:
                    _close_digit(deadline.missed, size, stride, deadline.elsewhere[sender])
                size //= 3
        digits = kept
    return visits


@inline
def _independent_visits(deadline: Deadline, listed: int, targets: int, most: int) -> float:
    if len(deadline.values):  # and then each coefficient goes into its bin
        return (_VISITS_PER_COEFFICIENT * listed / 2 + _VISITS_PER_STEP) * most
    return _VISITS_PER_COEFFICIENT * most * (targets - most / 2) + _VISITS_PER_ROW * targets


@helper
def take_last_step(
    rule: Rule,
    senders: Nodes,
    reached: Bytes,
    deadline: Deadline,
    values: Ints | None,
    weight: float,
    out: FloatsOut,
    stop: Bytes,
) -> tuple[int, float]:
    """Add to `out` the weight times the chance of each number of new nodes, or of each node.

    The last entry takes all larger numbers too. Returns the largest that was added to, and the
    visits, which are inf where the step was given up. With values, the whole polynomial is left in
    `missed` instead. The values are the deadline's, or None where those are empty.
    """
    listed, targets, visits = _list_arcs(rule, senders, reached, deadline, values)
    if deadline.by_node:
        _add_exposure(rule, senders, listed, deadline, weight, out)
        return len(out) - 1, visits
    most = targets if len(deadline.values) else min(targets, len(out) - 1)
    if deadline.is_anchored:
        visits += _count_anchored(rule, senders, listed, most, deadline, values, stop)
    else:
        _count_independent(rule, senders, listed, most, deadline, values, stop)
        visits += _independent_visits(deadline, listed, targets, most)
    for count in range(0 if len(deadline.values) else most + 1):
        out[count] += weight * deadline.missed[count]
    return most, visits


@helper
def last_step_visits(
    rule: Rule, senders: Nodes, reached: Bytes, places_left: int, deadline: Deadline
) -> float:
    """What `take_last_step` would count, for up to so many new nodes."""
    listed, targets, visits = _list_arcs(rule, senders, reached, deadline, deadline.values)
    most = targets if len(deadline.values) else min(targets, places_left)
    if deadline.is_anchored and not deadline.by_node:
        return visits + _count_anchored(rule, senders, listed, most, deadline, None, None)
    for entry in range(1, listed + 1):
        _completes(rule, deadline, entry)
    if deadline.by_node:
        return visits
    return visits + _independent_visits(deadline, listed, targets, most)
