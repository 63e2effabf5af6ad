"""Counting in 256 lanes at once. Plane k of a counter holds bit k of every lane's count."""

from __future__ import annotations

import numpy as np

from bapr.kernels.jit import Ints, IntsOut, Nodes, WordsOut, helper, inline
from bapr.kernels.simd.bits import lowest_bit, popcount
from bapr.kernels.simd.vectors import Lanes, any_set, load, part, splat, store

PLANES = 64
_FEW_LANES = 24  # so many are quicker one by one than as whole vectors
_WORD_STARTS = np.arange(0, 256, 64, dtype=np.uint64)


@inline
def first_lanes(count: int) -> Lanes:
    """Lanes 0 to count - 1, or all of them."""
    lanes = splat(0)
    for word in range(4):
        bits = min(count - 64 * word, 64)
        if bits > 0:
            # All ones in this word alone: the other words differ from its start.
            here = splat(0) - (((load(_WORD_STARTS, 0) ^ (64 * word)) - 1) >> 63)
            lanes |= here >> (64 - bits)
    return lanes


@inline
def lane_count(lanes: Lanes) -> int:
    count = 0
    for word in range(4):
        count += popcount(part(lanes, word))
    return count


@inline
def list_lanes(lanes: Lanes, out: IntsOut) -> int:
    """Write the numbers of the set lanes to `out`, and return how many there are."""
    count = 0
    for word in range(4):
        bits = part(lanes, word)
        while bits:
            out[np.uint64(count)] = 64 * word + lowest_bit(bits)
            bits &= bits - np.uint64(1)
            count += 1
    return count


@inline
def add(planes: WordsOut, plane: int, lanes: Lanes) -> int:
    """Add 2^plane in the given lanes. Returns a plane above all those that it changed."""
    while any_set(lanes):
        before = load(planes, plane)
        store(planes, plane, before ^ lanes)
        lanes &= before
        plane += 1
    return plane


@helper
def drain(planes: WordsOut, top: int, counts: IntsOut) -> None:
    """Add each lane's count to `counts`, and clear the planes, which are clear from `top` on."""
    for plane in range(top):
        for word in range(4):
            bits = planes[4 * plane + word]
            planes[4 * plane + word] = 0
            while bits:
                counts[np.uint64(64 * word + lowest_bit(bits))] += 1 << plane
                bits &= bits - np.uint64(1)


@helper
def count_and_clear(
    marks: WordsOut, nodes: Nodes, count: int, planes: WordsOut, counts: IntsOut
) -> None:
    """Add to each lane's count how many of nodes[:count] it marks, and clear their marks."""
    top = 0
    for start in range(0, count, 31):  # five planes in registers hold 31, with no test for carries
        a = b = c = d = e = splat(0)
        for k in range(np.uint64(start), np.uint64(min(start + 31, count))):
            carry = load(marks, nodes[k])
            store(marks, nodes[k], splat(0))
            a, carry = a ^ carry, a & carry
            b, carry = b ^ carry, b & carry
            c, carry = c ^ carry, c & carry
            d, e = d ^ carry, e | (d & carry)
        for plane, lanes in enumerate((a, b, c, d, e)):
            top = max(top, add(planes, plane, lanes))
    drain(planes, top, counts)


@helper
def weigh(marks: WordsOut, nodes: Nodes, values: Ints, planes: WordsOut, counts: IntsOut) -> None:
    """Add each node's value to the lanes that it marks, and clear its marks, unless the value is 1.

    Those are left to `count_and_clear`, which is quicker. Here plane k holds whole sums: those of
    lane k of each word.
    """
    are_planes_used = False
    for node in nodes:
        lanes = load(marks, node)
        value = values[node]
        store(marks, node, lanes & splat(-np.int64(value == 1)))
        if value <= 1:
            continue
        if lane_count(lanes) > _FEW_LANES:
            are_planes_used = True
            for bit in range(64):
                is_marked = splat(0) - (lanes >> bit & 1)
                store(planes, bit, load(planes, bit) + (is_marked & value))
            continue
        for word in range(4):
            bits = part(lanes, word)
            while bits:
                counts[np.uint64(64 * word + lowest_bit(bits))] += value
                bits &= bits - np.uint64(1)
    for place in range(4 * PLANES * are_planes_used):
        counts[64 * (place & 3) + (place >> 2)] += np.int64(planes[place])
        planes[place] = 0
