"""RR sets of any model: each has a key, of which the fate of every arc is a function."""

from __future__ import annotations

import math

import numpy as np

from bapr.kernels.decisions.rr_sets import OVERFLOW, RRSets, SetRange
from bapr.kernels.jit import (
    Bytes,
    BytesOut,
    Floats,
    IntsOut,
    Nodes,
    NodesOut,
    Word,
    helper,
    inline,
    kernel,
)
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.tally import NO_DEADLINE
from bapr.kernels.simd.bits import stopped
from bapr.kernels.simd.random import hashed_uniform, next_bits, start_stream


@inline
def _delay(backward: Rule, offset: Floats, key: Word, arc: int) -> int:
    """An arc's delay, or 0 if it is not live. All arcs out of one node read the same number."""
    origin = backward.indices[arc]
    shared = hashed_uniform(key, origin)
    own = hashed_uniform(key, len(backward.free) + arc)
    p = backward.p[arc]
    if not len(backward.recovery):
        silence = backward.silence[origin]
        past_offset = shared - silence - (1.0 - silence) * offset[arc]
        is_anchor = (past_offset >= 0.0) & (past_offset < (1.0 - silence) * backward.anchor[arc])
        return int((shared >= silence) & (is_anchor | (own < p)))
    recovery = backward.recovery[origin]
    if own * shared * recovery > p:  # the period is at most 1 / (shared × recovery)
        return 0
    failures = np.floor(math.log1p(-own) / math.log1p(-p))
    is_live = recovery < 1.0 and failures <= math.log(shared) / math.log1p(-recovery)
    return 1 + int(min(failures, NO_DEADLINE)) if is_live or failures == 0 else 0


@inline
def _picked(backward: Rule, offset: Floats, key: Word, node: int) -> tuple[int, int]:
    """The one exclusive arc into the node, or none, as a range."""
    number = hashed_uniform(key, node)
    low = backward.indptr[node]
    end = high = backward.indptr[node + 1]
    while low < high:
        middle = (low + high) >> 1
        if offset[middle] + backward.p[middle] <= number:
            low = middle + 1
        else:
            high = middle
    return low, min(low + 1, end)


@helper
def _search_back(
    backward: Rule, offset: Floats, key: Word, found: NodesOut, slack: IntsOut, is_due: BytesOut
) -> int:
    """Search back from found[0]. A node's slack is 1 + the steps that it has to spare.

    Where a longer way turns out quicker, the node is due again, and the list is swept once more.
    """
    is_timed = slack[found[0]] <= NO_DEADLINE
    is_due[found[0]] = 1
    size = 1
    resume = 0
    while resume < size:
        place = resume
        resume = len(found)
        while place < size:
            node = found[place]
            place += 1
            was_due = is_due[node]
            is_due[node] = 0
            if not was_due or slack[node] == 1:
                continue
            first = backward.indptr[node]
            last = backward.indptr[node + 1]
            if backward.is_exclusive:
                first, last = _picked(backward, offset, key, node)
            for arc in range(first, last):
                origin = backward.indices[arc]
                if slack[origin] >= slack[node] - is_timed:
                    continue
                delay = 1 if backward.is_exclusive else _delay(backward, offset, key, arc)
                if delay and slack[node] - delay * is_timed > slack[origin]:
                    if not slack[origin]:
                        found[size] = origin
                        size += 1
                    elif not is_due[origin]:
                        resume = 0
                    slack[origin] = slack[node] - delay * is_timed
                    is_due[origin] = 1
    return size


@kernel
def draw_keyed(
    backward: Rule, offset: Floats, roots: Nodes, span: SetRange, out: RRSets, stop: Bytes
) -> int:
    """Returns the number of sets listed, or OVERFLOW.

    `offset` is where an arc's part of [0, 1) begins: among the anchors of its origin or, where arcs
    are exclusive, among the arcs to its target.
    """
    n = len(backward.free)
    found = np.empty(n, np.uint32)
    slack = np.zeros(n, np.int64)
    is_due = np.zeros(n, np.uint8)
    state = start_stream(span.key, span.first)
    listed = used = 0
    for number in range(span.first, span.first + span.sets):
        key, state = next_bits(state)
        found[0] = roots[number % len(roots)]
        slack[found[0]] = span.within + 1
        size = _search_back(backward, offset, key, found, slack, is_due)
        if used + size >= len(out.members) or stopped(stop):
            return OVERFLOW
        for k in range(size):
            out.members[used + k] = found[k]
            slack[found[k]] = 0
        used += size * (size > 1)
        out.ends[listed] = used
        listed += size > 1
    return listed
