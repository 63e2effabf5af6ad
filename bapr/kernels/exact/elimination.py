"""Variable elimination over levels: runs a list of steps on tables. See docs/exact.md.

A table over some nodes has a block for each subset of them that is at positive levels. A block has
a row for each weak order of that subset. A row has an entry for each choice of (silent, no anchor
yet, anchored) at each positive node that is *open*, that is, has some of its anchored arcs in the
table.

In the threshold model it is the arcs *into* a node that exclude one another. The node is open at
any level, with two choices: 1, and minus the influence of the arcs that are not allowed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.exact.tables import ARC, NODE, PRODUCT, Space, fill, node_table
from bapr.kernels.jit import Bytes, FloatsOut, Ints, IntsOut, helper, inline, kernel
from bapr.kernels.rule import Rule
from bapr.kernels.simd.bits import popcount, stopped
from bapr.kernels.simd.vectors import fma, load, splat, store

MAX_BAG = 9
FUBINI = (1, 1, 3, 13, 75, 541, 4683, 47293, 545835, 7087261)
"""The number of weak orders of 0, 1, 2, ... things."""

# A step is STEP integers: its kind, a number, three tables, and the nodes that it involves.
# A table is where it starts, and which of those nodes it has and has open, as bitmasks.
_OUT, _LEFT, _RIGHT, _NODES = 2, 5, 8, 11
STEP = _NODES + MAX_BAG

_SILENT, _UNANCHORED, _ANCHORED = 0, 1, 2
_FRAME = 8  # a partial order: its levels, the next choice, and each table's levels and rank


def _count_completions() -> np.ndarray:
    """[r, L]: the weak orders that result from inserting r more things among L levels."""
    counts = np.ones((MAX_BAG + 1, 2 * MAX_BAG + 2), dtype=np.int64)
    levels = np.arange(2 * MAX_BAG + 1)
    for r in range(1, MAX_BAG + 1):
        counts[r, :-1] = levels * counts[r - 1, :-1] + (levels + 1) * counts[r - 1, 1:]
    return counts


_COMPLETIONS = _count_completions()
_CHUNK = 256  # orders are listed so many at a time


class _EliminationWorkspace(NamedTuple):
    is_exclusive: bool
    blocks: IntsOut  # 3 × 2^MAX_BAG: where each table's block for a positive subset starts
    terms: IntsOut  # triples of entries within the rows of (out, left, right)
    factors: FloatsOut  # and what each of those products is multiplied by
    frames: IntsOut
    members: IntsOut  # for each positive node and table: how many follow it there, or -1
    rows: IntsOut  # orders that wait to be multiplied: three ranks and a sign


@inline
def _closing(rule: Rule, node: int, component: int) -> float:
    """What a component counts for, once all of the node's arcs are in."""
    if rule.is_exclusive:
        return 1.0
    if component == _SILENT:
        return rule.silence[node]
    return 1.0 if component == _ANCHORED else (1.0 - rule.silence[node]) * rule.free[node]


@inline
def _row_size(is_exclusive: bool, positive: int, is_open: int) -> int:
    return 1 << popcount(is_open) if is_exclusive else 3 ** popcount(positive & is_open)


@helper
def _arc_table(rule: Rule, step: Ints, space: Space) -> None:
    """An arc may be used only toward a level that is equal or higher."""
    arc = step[1]
    entry = step[_OUT]
    forward = rule.indices[arc] == step[_NODES + 1]
    tail_bit, tail = (1, step[_NODES]) if forward else (2, step[_NODES + 1])
    for positive in range(4):
        for rank in range(3 if positive == 3 else 1):  # the second node is tied, below, above
            allowed = positive == 3 and (rank == 0 or (rank == 2) == forward)
            barred = 0.0 if allowed or not positive & tail_bit else rule.p[arc]
            coin = 1.0 - barred
            if rule.is_exclusive and step[_OUT + 2]:
                fill(space, entry, 1.0)
                fill(space, entry + 1, -barred)
                entry += 2
            elif positive & step[_OUT + 2]:
                fill(space, entry + _SILENT, 1.0)
                fill(space, entry + _UNANCHORED, coin)
                anchored = allowed * (1.0 - rule.silence[tail]) * rule.anchor[arc]
                fill(space, entry + _ANCHORED, anchored)
                entry += 3
            else:
                fill(space, entry, coin)
                entry += 1


@helper
def _read(rule: Rule, step: Ints, space: Space) -> None:
    """A source's generating function: all else eliminated, and the source itself positive."""
    size = 8 * space.width
    is_open = step[_LEFT + 2] != 0
    row = step[_LEFT] + _row_size(rule.is_exclusive, 0, step[_LEFT + 2])
    for k in range(size):
        value = 0.0
        for component in range(_row_size(rule.is_exclusive, 1, step[_LEFT + 2])):
            factor = _closing(rule, step[_NODES], component) if is_open else 1.0
            value += factor * space.tables[(row + component) * size + k]
        space.out[step[1] * size + k] = value


@inline
def _list_terms(rule: Rule, step: Ints, positive: int, scratch: _EliminationWorkspace) -> int:
    """Which entries of a left and a right row go to which entry of the output's row."""
    terms = scratch.terms
    factors = scratch.factors
    count = 1
    terms[0] = terms[1] = terms[2] = 0
    factors[0] = 1.0
    lowest = _UNANCHORED if rule.is_exclusive else _SILENT
    base = 3 - lowest
    for place in range(step[1]):
        left = step[_LEFT + 2] >> place & 1
        right = step[_RIGHT + 2] >> place & 1
        if not ((positive >> place & 1 or rule.is_exclusive) and left | right):
            continue
        stays = step[_OUT + 1] >> place & 1
        listed = count
        # (s, u, a)(s', u', a') = (s s', u u', u a' + a u'). Products follow the list, then move up.
        for k in range(count):
            for pair in range(lowest, 3 + (left & right)):
                component = min(pair, _ANCHORED)
                factor = factors[k] * (
                    1.0 if stays else _closing(rule, step[_NODES + place], component)
                )
                if factor != 0.0:
                    ours = _UNANCHORED if pair == 3 else component
                    theirs = _UNANCHORED if pair == 2 and left else component
                    for t, (has, digit) in enumerate(
                        ((stays, component), (left, ours), (right, theirs))
                    ):
                        entry = terms[3 * k + t]
                        terms[3 * listed + t] = base * entry + digit - lowest if has else entry
                    factors[listed] = factor
                    listed += 1
        for k in range(listed - count):
            factors[k] = factors[count + k]
            for t in range(3):
                terms[3 * k + t] = terms[3 * (count + k) + t]
        count = listed - count
    return count


@helper
def _multiply(
    step: Ints, positive: int, orders: int, terms: int, space: Space, scratch: _EliminationWorkspace
) -> None:
    """out += sign × factor × left × right, for each waiting order and each term."""
    tables = space.tables
    stride = 2 * space.width
    block_o = scratch.blocks[positive & step[_OUT + 1]]
    block_l = scratch.blocks[(1 << MAX_BAG) + (positive & step[_LEFT + 1])]
    block_r = scratch.blocks[(2 << MAX_BAG) + (positive & step[_RIGHT + 1])]
    size_o = _row_size(scratch.is_exclusive, positive, step[_OUT + 2])
    size_l = _row_size(scratch.is_exclusive, positive, step[_LEFT + 2])
    size_r = _row_size(scratch.is_exclusive, positive, step[_RIGHT + 2])
    for order in range(orders):
        row_o = block_o + size_o * scratch.rows[4 * order]
        row_l = block_l + size_l * scratch.rows[4 * order + 1]
        row_r = block_r + size_r * scratch.rows[4 * order + 2]
        sign = float(scratch.rows[4 * order + 3])
        for term in range(terms):
            out = (row_o + scratch.terms[np.uint64(3 * term)]) * stride
            left = (row_l + scratch.terms[np.uint64(3 * term + 1)]) * stride
            right = (row_r + scratch.terms[np.uint64(3 * term + 2)]) * stride
            factor = splat(sign * scratch.factors[term])
            for k in range(0, stride, 2):
                a = load(tables, left + k) * factor
                b = load(tables, left + k + 1) * factor
                c = load(tables, right + k)
                d = load(tables, right + k + 1)
                store(tables, out + k, fma(a, c, load(tables, out + k)) - b * d)
                store(tables, out + k + 1, fma(a, d, fma(b, c, load(tables, out + k + 1))))


@inline
def _insert(occupied: int, rank: int, level: int, tied: bool, following: int) -> tuple[int, int]:
    """Follow one insertion into a table's own order: its levels as a bitmask, and its rank.

    Orders are ranked by their insertions: first the ties from the bottom up, then the gaps.
    `following` is how many of the table's nodes are still to come, or -1 if it lacks this one.
    """
    lower = occupied & ((1 << level) - 1)
    if not tied:
        occupied = lower | ((occupied ^ lower) << 1)
    if following < 0:
        return occupied, rank
    levels = np.uint64(popcount(occupied))
    same = _COMPLETIONS[np.uint64(following), levels]
    more = _COMPLETIONS[np.uint64(following), levels + np.uint64(1)]
    if occupied >> level & 1:
        return occupied, rank + popcount(lower) * same
    return occupied | 1 << level, rank + np.int64(levels) * same + popcount(lower) * more


@inline
def _list_orders(frame: Ints, at: Ints, rows: IntsOut, waiting: int) -> int:
    """Insert the last node in every way. Most of the walk is here, so it stays in registers."""
    levels = frame[0]
    out = frame[2]
    left = frame[4]
    right = frame[6]
    ranks = (frame[3], frame[5], frame[7])
    has = (at[0] + 1, at[1] + 1, at[2] + 1)
    # With no node to follow, a rank grows by the number of the table's own choice.
    gaps = popcount(out), popcount(left), popcount(right)
    for tied in 1, 0:
        for level in range(levels + 1 - tied):
            bit = 1 << level
            row = np.uint64(4 * waiting)
            for t, occupied in enumerate((out, left, right)):
                joins = tied & occupied >> level
                choice = popcount(occupied & (bit - 1)) + gaps[t] * (1 - joins)
                rows[row + np.uint64(t)] = ranks[t] + has[t] * choice
            # The sign is -1 for each level that holds only eliminated nodes.
            kept = gaps[0] + has[0] * (1 - (tied & out >> level))
            rows[row + np.uint64(3)] = 1 - 2 * ((levels + 1 - tied - kept) & 1)
            # Orders with only such nodes on top cancel out.
            on_top = level == levels - tied
            waiting += (on_top & has[0]) | ((tied | (1 - on_top)) & (2 * out >> levels))
    return waiting


@helper
def _block(
    step: Ints, positive: int, terms: int, space: Space, scratch: _EliminationWorkspace, stop: Bytes
) -> None:
    """Walk the weak orders of the positive nodes, inserting one node after another."""
    frames = scratch.frames
    members = scratch.members
    count = 0
    for place in range(step[1]):
        if positive >> place & 1:
            for t in range(3):
                later = (positive & step[_OUT + 3 * t + 1]) >> place
                members[3 * count + t] = popcount(later) - 1 if later & 1 else -1
            count += 1
    for k in range(_FRAME):
        frames[k] = scratch.rows[k] = 0
    scratch.rows[3] = 1
    depth, waiting = (0, 0) if count else (-1, 1)
    while depth >= 0:
        frame = frames[_FRAME * depth :]
        at = members[3 * depth :]
        if depth + 1 == count:
            waiting = _list_orders(frame, at, scratch.rows, waiting)
            depth -= 1
            if waiting >= _CHUNK:
                _multiply(step, positive, waiting, terms, space, scratch)
                waiting = 0
                if stopped(stop):
                    return
        elif frame[1] > 2 * frame[0]:
            depth -= 1
        else:
            levels = frame[0]
            choice = frame[1]
            frame[1] = choice + 1
            tied = choice < levels
            level, levels = (choice, levels) if tied else (choice - levels, levels + 1)
            out, rank_o = _insert(frame[2], frame[3], level, tied, at[0])
            left, rank_l = _insert(frame[4], frame[5], level, tied, at[1])
            right, rank_r = _insert(frame[6], frame[7], level, tied, at[2])
            for k, value in enumerate((levels, 0, out, rank_o, left, rank_l, right, rank_r)):
                frame[_FRAME + k] = value
            depth += 1
    _multiply(step, positive, waiting, terms, space, scratch)


@helper
def _product(
    rule: Rule, step: Ints, space: Space, scratch: _EliminationWorkspace, stop: Bytes
) -> None:
    """Multiply two tables, and eliminate the nodes that the output lacks."""
    for t in range(3):
        entry = step[_OUT + 3 * t]
        nodes = step[_OUT + 3 * t + 1]
        is_open = step[_OUT + 3 * t + 2]
        for positive in range(nodes + 1):
            if positive & nodes == positive:
                scratch.blocks[(t << MAX_BAG) + positive] = entry
                row_size = _row_size(rule.is_exclusive, positive, is_open)
                entry += _COMPLETIONS[popcount(positive), 0] * row_size
        if t == 0:
            for k in range(2 * space.width * step[_OUT], 2 * space.width * entry):
                store(space.tables, k, splat(0.0))
    for positive in range(1 << step[1]):
        if stopped(stop):
            return
        _block(step, positive, _list_terms(rule, step, positive, scratch), space, scratch, stop)


@kernel
def eliminate(rule: Rule, steps: Ints, space: Space, stop: Bytes) -> None:
    """Run the steps, which leaves E[z^(reach - 1)] for each source in space.out."""
    widest = 1
    for first in range(0, len(steps), STEP):
        if steps[first] == PRODUCT:
            widest = max(widest, steps[first + 1])
    most_terms = 4**widest + 4 ** (widest - 1)
    scratch = _EliminationWorkspace(
        rule.is_exclusive,
        np.empty(3 << MAX_BAG, np.int64),
        np.empty(3 * most_terms, np.int64),
        np.empty(most_terms, np.float64),
        np.empty(_FRAME * (MAX_BAG + 1), np.int64),
        np.empty(3 * MAX_BAG, np.int64),
        np.empty(4 * (_CHUNK + 2 * MAX_BAG), np.int64),
    )
    for first in range(0, len(steps), STEP):
        step = steps[first : first + STEP]
        if step[0] == NODE:
            node_table(space, step[_OUT], step[_NODES])
        elif step[0] == ARC:
            _arc_table(rule, step, space)
        elif step[0] == PRODUCT:
            _product(rule, step, space, scratch, stop)
        else:
            _read(rule, step, space)
        if stopped(stop):
            return
