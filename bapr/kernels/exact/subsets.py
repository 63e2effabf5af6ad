"""The probability q(A) that the reach is exactly A, for every set A and four sources at once.

    q(A) = prod(g_i(A) for i in A) - sum(q(B) * prod(g_i(A) for i in A - B) for B within A)

where g_i(A) is the chance that i passes to nobody outside A. With small p the terms nearly cancel,
and rounding grows about a millionfold by 20 nodes, so all of it is done in 32 digits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.exact.bins import Bins, value_of_set
from bapr.kernels.jit import (
    Bytes,
    Floats,
    FloatsOut,
    Ints,
    NodesOut,
    frequent,
    helper,
    inline,
    kernel,
)
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.tally import count_up_to
from bapr.kernels.simd.bits import lowest_bit, popcount, stopped
from bapr.kernels.simd.vectors import load, splat, store
from bapr.kernels.simd.wide import Wide, over, plus, plus_product, times

_INNER = 7  # so many of a set's members vary in the inner loop


class Layer(NamedTuple):
    """Every parts-th set among those of one size. A size of 0 stands for all sets."""

    size: int
    part: int
    parts: int


class _Products(NamedTuple):
    """For each subset B of some members: its bitmask, and the product of g over the others."""

    sets: NodesOut
    values: FloatsOut


@inline
def _get(array: Floats, k: int) -> Wide:
    return array[np.uint64(2 * k)], array[np.uint64(2 * k + 1)]


@inline
def _put(array: FloatsOut, k: int, value: Wide) -> None:
    array[np.uint64(2 * k)], array[np.uint64(2 * k + 1)] = value


@inline
def _get_lanes(array: Floats, k: int) -> Wide:
    return load(array, 2 * k), load(array, 2 * k + 1)


@inline
def _put_lanes(array: FloatsOut, k: int, value: Wide) -> None:
    store(array, 2 * k, value[0])
    store(array, 2 * k + 1, value[1])


@inline
def _spread(value: Wide) -> Wide:
    return splat(value[0]), splat(value[1])


@helper
def _tabulate(rule: Rule, half: int, anchors: FloatsOut, coins: FloatsOut) -> None:
    """For each node and each half of a bitmask: the anchor share inside the set, and the chance
    that no coin passes outside it. Both include the chance of not being silent just once.

    With periods there are no anchors, and their table has the chance that some coin does pass
    outside. It is summed, since 1 - none would lose its digits where p is as tiny as the recovery.
    """
    has_periods = len(rule.recovery) > 0
    for node in range(len(rule.free)):
        for side in range(2):
            row = (2 * node + side) << half
            _put(anchors, row, (0.0 if side or has_periods else rule.free[node], 0.0))
            _put(coins, row, plus((1.0, 0.0), (0.0 if side else -rule.silence[node], 0.0)))
            for bit in range(half):
                share = 0.0
                p = 0.0
                for arc in range(rule.indptr[node], rule.indptr[node + 1]):
                    if rule.indices[arc] == side * half + bit:
                        share = rule.anchor[arc]
                        p = rule.p[arc]
                quiet = plus((1.0, 0.0), (-p, 0.0))
                for k in range(row, row + (1 << bit)):
                    _put(anchors, k + (1 << bit), plus(_get(anchors, k), (share, 0.0)))
                    if has_periods:
                        _put(anchors, k, plus(_get(anchors, k), times(_get(coins, k), (p, 0.0))))
                    _put(coins, k + (1 << bit), _get(coins, k))
                    _put(coins, k, times(_get(coins, k), quiet))


@inline
def _double(products: _Products, count: int, node: int, g: Wide) -> int:
    for k in range(count):
        products.sets[np.uint64(k + count)] = products.sets[k] | (1 << node)
        _put(products.values, k + count, _get(products.values, k))
        _put(products.values, k, times(_get(products.values, k), g))
    return 2 * count


@inline
def _term(total: Wide, inner: _Products, i: int, others: int, q: Floats) -> Wide:
    term = _get_lanes(q, others | inner.sets[np.uint64(i)])
    return plus_product(total, _spread(_get(inner.values, i)), term)


@inline
def _inner_sum(inner: _Products, count: int, others: int, q: Floats) -> Wide:
    """Two running sums, so that a term need not wait for the one before it."""
    even = odd = splat(2.0), splat(0.0)
    for i in range(0, count - 1, 2):
        even = _term(even, inner, i, others, q)
        odd = _term(odd, inner, i + 1, others, q)
    if count == 1:
        even = _term(even, inner, 0, others, q)
    return (even[0] - 2.0) + (odd[0] - 2.0), even[1] + odd[1]


@helper
def _solve(
    rule: Rule,
    sources: Ints,
    layer: Layer,
    halves: tuple[int, FloatsOut, FloatsOut],
    inner: _Products,
    outer: _Products,
    q: FloatsOut,
    stop: Bytes,
) -> None:
    half, anchors, coins = halves
    starts = 0
    ticket = 0
    zero = splat(0.0)
    two = splat(2.0)
    for source in sources:
        starts |= 1 << source
    for members in range(1, 1 << len(rule.free)):
        if not members & starts or (layer.size and popcount(members) != layer.size):
            continue
        ticket = ticket + 1 if ticket + 1 < layer.parts else 0
        if ticket != layer.part:
            continue
        inners = 1
        outers = 1
        places_left = min(_INNER, popcount(members) - 1)
        left = members
        _put(inner.values, 0, (1.0, 0.0))
        _put(outer.values, 0, (1.0, 0.0))
        while left:
            node = lowest_bit(left)
            left &= left - 1
            low = (2 * node << half) + (members & ((1 << half) - 1))
            high = ((2 * node + 1) << half) + (members >> half)
            g = times(_get(coins, low), _get(coins, high))
            if len(rule.recovery):  # the node recovers before the first step that passes outside
                passes = plus(_get(anchors, low), times(_get(coins, low), _get(anchors, high)))
                recovers = times(g, (rule.recovery[node], 0.0))
                g = over(recovers, plus(recovers, passes))
            elif rule.free[node] < 1.0 or rule.silence[node] > 0.0:
                g = times(g, plus(_get(anchors, low), _get(anchors, high)))
                g = plus(g, (rule.silence[node], 0.0))
            if places_left and not starts >> node & 1:
                inners = _double(inner, inners, node, g)
                places_left = places_left - 1
            else:
                outers = _double(outer, outers, node, g)
        closed = times(_get(inner.values, 0), _get(outer.values, 0))
        if closed[0] == 0.0:
            continue
        smaller = two, zero  # q(A) itself is among the terms, but is still 0
        for o in range(outers):
            if outer.sets[o] & starts:  # or else B holds no source
                terms = _inner_sum(inner, inners, outer.sets[o], q)
                smaller = plus_product(smaller, _spread(_get(outer.values, o)), terms)
        for lane in range(len(sources)):
            if members >> sources[lane] & 1:
                q[8 * members + lane], q[8 * members + 4 + lane] = closed
        rest = plus((two - smaller[0], zero), (zero - smaller[1], zero))
        _put_lanes(q, members, plus(_get_lanes(q, members), rest))
        if stopped(stop):
            return


@frequent
@kernel
def solve(rule: Rule, sources: Ints, layer: Layer, q: FloatsOut, stop: Bytes) -> None:
    """Fill a layer of q, which starts as zeros: for each bitmask, four high parts and four low."""
    n = len(rule.free)
    half = (n + 1) // 2
    most = 1 << max(n - _INNER, 4)
    anchors = np.empty(4 * n << half, np.float64)
    coins = np.empty(4 * n << half, np.float64)
    inner = _Products(np.zeros(1 << _INNER, np.uint32), np.empty(2 << _INNER, np.float64))
    outer = _Products(np.zeros(most, np.uint32), np.empty(2 * most, np.float64))
    _tabulate(rule, half, anchors, coins)
    _solve(rule, sources, layer, (half, anchors, coins), inner, outer, q, stop)


@kernel
def collect(q: Floats, by_node: bool, sums: FloatsOut) -> None:
    """Add up q, laid out as it is, by the size of the set or else for each node in the set."""
    for members in range(1, len(q) // 8):
        rows = members if by_node else 1 << popcount(members)
        while rows:
            row = lowest_bit(rows)
            _put_lanes(sums, row, plus(_get_lanes(sums, row), _get_lanes(q, members)))
            rows &= rows - 1


@kernel
def collect_in_bins(q: Floats, bins: Bins, sums: FloatsOut) -> None:
    """The same by the value of the set."""
    mean = len(bins.sizes) + 1
    for members in range(1, len(q) // 8):
        chance = _get_lanes(q, members)
        reach = value_of_set(bins, members)
        row = count_up_to(bins.sizes, reach, 0)
        _put_lanes(sums, row, plus(_get_lanes(sums, row), chance))
        weighted = times(chance, _spread((float(reach), 0.0)))
        _put_lanes(sums, mean, plus(_get_lanes(sums, mean), weighted))
