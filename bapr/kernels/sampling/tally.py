"""What every sampler is asked for, and where it counts what it finds."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from bapr.kernels.jit import (
    BytesOut,
    Floats,
    FloatsOut,
    Ints,
    IntsOut,
    Nodes,
    ShortsOut,
    Word,
    helper,
    inline,
)
from bapr.kernels.simd.random import hashed_uniform
from bapr.kernels.simd.vectors import LANES

NO_DEADLINE = 2**62
NO_ROW = 2**32 - 1
SMALL = 32


class Batch(NamedTuple):
    """So many samples, in blocks of 256 that are numbered from `block`."""

    key: Word
    block: int
    samples: int


@inline
def block_of(batch: Batch, done: int) -> Batch:
    """The next block, once so many of the batch's samples are done."""
    return Batch(batch.key, batch.block + done // LANES, min(LANES, batch.samples - done))


class Goal(NamedTuple):
    """The question, which travels beside the rule."""

    sources: Ints  # distinct within a row
    starts: Ints  # where each row's sources begin, and where the last row's end
    within: int  # the last step that counts
    blocked: Ints  # nodes
    cut: Ints  # arcs, each as origin << 32 | target, ascending
    # Empty, or each sample starts from one source at random: the running sum of their chances.
    cumulative: Floats


@inline
def is_random(goal: Goal) -> bool:
    return len(goal.cumulative) > 0


@inline
def row_count(goal: Goal) -> int:
    return len(goal.starts) - 1


@inline
def span_of_row(goal: Goal, row: int) -> slice:
    """Where its sources are in `goal.sources`."""
    return slice(goal.starts[row], goal.starts[row + 1])


@helper
def mark(nodes: Ints, seen: BytesOut, shift: int, value: int) -> None:
    """A search never enters a node that seems seen already. Each has 2^shift places in `seen`."""
    for node in nodes:
        for place in range(np.uint64(node << shift), np.uint64(node + 1 << shift)):
            seen[place] = value


@inline
def count_up_to(values: Ints | Floats, value: Any, low: Any) -> int:
    """How many of the ascending values are at most this one, given that `low` of them are."""
    high = len(values)
    while low < high:
        middle = (low + high) >> 1
        if values[np.uint64(middle)] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def random_place(goal: Goal, key: Word, number: int) -> int:
    """Of the source of the sample with this number. It is past the last where there is none."""
    return count_up_to(goal.cumulative, hashed_uniform(~key, number), 0)


@inline
def span_of_sample(goal: Goal, row: int, key: Word, number: int) -> slice:
    """Where the sources of the sample with this number are in `goal.sources`."""
    if is_random(goal):
        first = random_place(goal, key, number)
        return slice(first, first + 1)
    return span_of_row(goal, row)


@inline
def span_in_block(goal: Goal, row: int, block: Batch, lane: int) -> slice:
    return span_of_sample(goal, row, block.key, LANES * block.block + lane)


@inline
def is_cut(cut: Ints, origin: int, target: int) -> bool:
    key = np.int64(origin) << 32 | np.int64(target)
    place = count_up_to(cut, key, 0)
    return place > 0 and cut[np.uint64(place - 1)] == key


class Tally(NamedTuple):
    """A row for each of the goal's or, where `arrivals` is not empty, for each step of its one."""

    sizes: Ints  # the thresholds
    bins: Nodes  # for each reach up to some limit, how many of them it meets
    values: Ints  # what each node adds to a reach. It is empty where each adds 1.
    width: int  # thresholds + 1
    counts: ShortsOut  # rows × width, which is why a batch has fewer than 2^15 samples
    moments: FloatsOut  # rows × 2: the sums of the reach and of its square
    hits: IntsOut  # how often each node was reached, or empty
    arrivals: FloatsOut  # for each step, the sum of the squares of its new nodes
    last_step: IntsOut  # one number: the latest step with a new node, even if it had no row


@inline
def value_of(values: Ints | None, node: Any) -> Any:
    """Passing None for empty values compiles the test away."""
    if values is None:
        return 1
    return values[np.uint64(node)] if len(values) else 1


@inline
def sum_values(values: Ints, nodes: Nodes | Ints) -> int:
    if not len(values):
        return len(nodes)
    total = 0
    for node in nodes:
        total += values[np.uint64(node)]
    return total


@inline
def bin_of(tally: Tally, reach: int) -> Any:
    if reach < len(tally.bins):
        return np.int64(tally.bins[np.uint64(reach)])
    return count_up_to(tally.sizes, reach, np.int64(tally.bins[len(tally.bins) - 1]))


@inline
def record(tally: Tally, row: int, reach: int, times: int) -> None:
    tally.counts[np.uint64(row * tally.width + bin_of(tally, reach))] += times
    tally.moments[np.uint64(2 * row)] += float(times * reach)
    tally.moments[np.uint64(2 * row + 1)] += float(times * reach) * float(reach)


@inline
def is_by_step(tally: Tally) -> bool:
    return len(tally.arrivals) > 0


@inline
def record_step(tally: Tally, step: int, before: int, after: int) -> None:
    """Past step 0 a row holds only what changed, so a sample that has ended costs nothing."""
    if not step:
        record(tally, 0, after, 1)
    elif after > before:
        tally.last_step[0] = max(tally.last_step[0], step)
        if step < len(tally.arrivals):
            record(tally, step, before, -1)
            record(tally, step, after, 1)
            tally.arrivals[step] += float(after - before) ** 2


class Sources(NamedTuple):
    """For a search that finds only the nodes that reach more than themselves."""

    rows: Nodes  # each node's row, or NO_ROW
    # Nodes × SMALL. Column c counts the reaches of c - 1 above its own value, and 0 all others.
    small: ShortsOut


@inline
def record_node(tally: Tally, sources: Sources, node: int, reach: int) -> None:
    """A small reach touches one cache line, where a row of the tally takes several."""
    first = np.uint64(node) * np.uint64(SMALL)
    column = 1 + reach - value_of(tally.values, node)
    if column < SMALL:
        sources.small[first + np.uint64(column)] += 1
    elif sources.rows[node] != NO_ROW:
        sources.small[first] += 1
        record(tally, sources.rows[node], reach, 1)


@helper
def record_the_rest(tally: Tally, sources: Sources, samples: int) -> None:
    """Move the small reaches to the tally. In all other samples a source reached only itself."""
    for node in range(np.uint64(len(sources.rows))):
        row = sources.rows[node]
        own = value_of(tally.values, node)
        first = node * np.uint64(SMALL)
        left = 0
        for place in range(first, first + np.uint64(SMALL)):
            left += sources.small[place]
        if row != NO_ROW:
            record(tally, row, own, samples - left)
        column = 0
        while left:
            times = sources.small[first + np.uint64(column)]
            sources.small[first + np.uint64(column)] = 0
            if row != NO_ROW and column:
                record(tally, row, own + column - 1, times)
            left -= times
            column += 1
