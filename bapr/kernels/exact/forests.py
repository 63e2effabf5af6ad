"""The threshold model's probability that the reach is exactly A, for every set A and every source.

Each node picks at most one arc into it. The reach from s is A where those picked within A make a
tree from s, and no node outside picks an arc from A. By the matrix-tree theorem (Tutte 1948) the
trees weigh a minor of A's Laplacian. One elimination gives the minors for all s, and in the form of
Grassmann, Taksar and Heyman (Operations Research 33, 1985) it subtracts nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.exact.bins import Bins, add_chance, value_of_set
from bapr.kernels.jit import Bytes, Floats, FloatsOut, IntsOut, helper, inline, kernel
from bapr.kernels.simd.bits import lowest_bit, stopped


class Influences(NamedTuple):
    n: int
    sources: int  # as a bitmask
    matrix: Floats  # [j, i]: of i on j
    # [j, subset]: the chance that j picks no arc from a set is the sum of two entries, one for
    # each half of the set's bitmask.
    unmoved_low: Floats
    unmoved_high: Floats


class ForestWorkspace(NamedTuple):
    members: IntsOut
    matrix: FloatsOut  # among the members
    pivots: FloatsOut
    trees: FloatsOut


def new_scratch(n: int) -> ForestWorkspace:
    return ForestWorkspace(np.empty(n, np.int64), np.empty(n * n), np.empty(n), np.empty(n))


@inline
def _chance_of_closed(influences: Influences, members: int) -> float:
    """That no node outside the set picks an arc from it."""
    low_bits = influences.n // 2
    high_bits = influences.n - low_bits
    outside = ~members & ((1 << influences.n) - 1)
    chance = 1.0
    while outside:
        node = lowest_bit(outside)
        outside &= outside - 1
        low = (node << low_bits) + (members & ((1 << low_bits) - 1))
        high = (node << high_bits) + (members >> low_bits)
        chance *= influences.unmoved_low[np.uint64(low)] + influences.unmoved_high[np.uint64(high)]
    return chance


@inline
def _sum_of_row(matrix: Floats, row: int, count: int) -> float:
    total = 0.0
    for k in range(np.uint64(row), np.uint64(row + count)):
        total += matrix[k]
    return total


@inline
def _swap_with_first(scratch: ForestWorkspace, size: int, k: int) -> None:
    matrix = scratch.matrix
    scratch.members[0], scratch.members[k] = scratch.members[k], scratch.members[0]
    for i in range(size):
        matrix[i], matrix[k * size + i] = matrix[k * size + i], matrix[i]
    for row in range(0, size * size, size):
        matrix[row], matrix[row + k] = matrix[row + k], matrix[row]


@helper
def _weigh_trees(scratch: ForestWorkspace, size: int) -> bool:
    """For each member, the weight of the spanning trees from it. False where there are none."""
    matrix = scratch.matrix
    for k in range(size - 1, 0, -1):
        pivot = _sum_of_row(matrix, k * size, k)
        if pivot == 0.0:  # nothing leads to this member, so it is the root and must go last
            _swap_with_first(scratch, size, k)
            pivot = _sum_of_row(matrix, k * size, k)
            if pivot == 0.0:
                return False
        scratch.pivots[k] = pivot
        own = np.uint64(k * size)
        for i in range(np.uint64(k)):
            matrix[own + i] /= pivot
        for j in range(k):  # what j took from k it now takes from those that k took from
            row = np.uint64(j * size)
            through = matrix[row + np.uint64(k)]
            if through != 0.0:
                for i in range(np.uint64(k)):
                    matrix[row + i] += through * matrix[own + i]
    trees = scratch.trees
    trees[0] = 1.0
    for k in range(1, size):
        from_k = 0.0
        for j in range(np.uint64(k)):
            from_k += trees[j] * matrix[j * np.uint64(size) + np.uint64(k)]
            trees[j] *= scratch.pivots[k]
        trees[k] = from_k
    return True


@kernel
def sum_sets(
    influences: Influences,
    first: int,
    last: int,
    by_node: bool,
    bins: Bins,
    scratch: ForestWorkspace,
    sums: FloatsOut,
    stop: Bytes,
) -> None:
    """Add the sets with bitmasks from `first` up to `last` to `sums`, with its row for each node.

    A source's row gets them by their size or value, or else for each node in the set.
    """
    n = influences.n
    width = len(sums) // n
    for members in range(first, last):
        if not members & influences.sources or stopped(stop):
            continue
        closed = _chance_of_closed(influences, members)
        if closed == 0.0:
            continue
        size = 0
        left = members
        while left:
            scratch.members[size] = lowest_bit(left)
            left &= left - 1
            size += 1
        for j in range(size):
            row = scratch.members[j] * n
            for i in range(size):
                influence = influences.matrix[np.uint64(row + scratch.members[i])]
                scratch.matrix[np.uint64(j * size + i)] = influence
        if not _weigh_trees(scratch, size):
            continue
        reach = value_of_set(bins, members) if len(bins.values) else size
        for k in range(size):
            source = scratch.members[k]
            if not influences.sources >> source & 1:
                continue
            chance = closed * scratch.trees[k]
            if len(bins.values):
                add_chance(bins, sums[source * width :], reach, chance)
                continue
            for place in range(size if by_node else 1):
                sums[source * width + (scratch.members[place] if by_node else size)] += chance
