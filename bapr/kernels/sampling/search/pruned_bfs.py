"""Pruned BFS: draw 256 snapshots once, and read every source's reach from them.

Most sources of a well-connected network lie in one strongly connected core, with a pivot node.
What the pivot reaches is found once for all lanes, and each source searches only the lanes and
nodes that this leaves open. Where that does not pay, samples are condensed one at a time. Both
ways count the same live arcs, so the choice between them cannot bias a result.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.jit import Bytes, Ints, IntsOut, ShortsOut, WordsOut, begins_with, helper, kernel
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.bit_parallel import Snapshots, draw_snapshots
from bapr.kernels.sampling.search.bit_parallel import BitParallelWorkspace, measure, spread
from bapr.kernels.sampling.search.strong_components import (
    StrongComponents,
    find_reaches,
    gather_arcs,
)
from bapr.kernels.sampling.tally import Batch, Goal, Tally, bin_of, record
from bapr.kernels.simd.bits import lowest_bit, stopped
from bapr.kernels.simd.counting import first_lanes, lane_count, list_lanes
from bapr.kernels.simd.vectors import LANES, Lanes, any_set, load, part, splat, store

_MOST_SWEEPS = 100


class Core(NamedTuple):
    pivot: Ints  # one node
    budget: int  # the work of condensing a whole block, in the units of `spread`
    below: WordsOut  # for each node, the lanes in which the pivot reaches it
    above: WordsOut  # and those in which it reaches the pivot
    reach: IntsOut  # the pivot's, in each lane
    counts: ShortsOut  # those reaches as one row of a tally
    listed: IntsOut  # scratch for lane numbers
    bitmaps: WordsOut  # scratch for the live arcs of 64 lanes, lane by lane
    left: WordsOut  # the lanes to condense for all sources, and those for the sources from
    first_row: IntsOut  # this one row on


@helper
def mark_above(
    rule: Rule, snapshots: Snapshots, pivot: Ints, above: WordsOut, lanes: Lanes, stop: Bytes
) -> None:
    """For each node, the lanes in which it reaches the pivot. One missed costs time, not truth.

    It sweeps to and fro until no lane is added.
    """
    n = len(rule.free)
    store(above, pivot[0], lanes)
    for sweep in range(_MOST_SWEEPS):
        added = splat(0)
        for k in range(n):
            node = np.uint64(n - 1 - k if sweep & 1 else k)
            before = after = load(above, node)
            if any_set(lanes & ~before):
                last = rule.indptr[node + np.uint64(1)]
                for arc in range(np.uint64(rule.indptr[node]), np.uint64(last)):
                    after |= load(snapshots.live, arc) & load(above, rule.indices[arc])
                store(above, node, after)
                added |= after ^ before
        if not any_set(added) or stopped(stop):
            return


@helper
def _find_core(
    rule: Rule,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    core: Core,
    lanes: Lanes,
    values: Ints,
    stop: Bytes,
) -> Lanes:
    """Fill in the core. Returns the lanes worth searching, where it is not unusually small."""
    for node in range(len(rule.free)):
        store(core.below, node, splat(0))
        store(core.above, node, splat(0))
    touched = spread(rule, snapshots, workspace, core.pivot, lanes, stop, None, None, lanes)[0]
    for k in range(touched):
        store(core.below, workspace.touched[k], load(workspace.reached, workspace.touched[k]))
    measure(workspace, touched, values)
    for lane in range(LANES):
        core.reach[lane] = workspace.sizes[lane]
        workspace.sizes[lane] = 0
    mark_above(rule, snapshots, core.pivot, core.above, lanes, stop)
    for k in range(touched):
        node = workspace.touched[k]
        store(workspace.reached, node, load(core.below, node) & load(core.above, node))
    measure(workspace, touched, values[:0])
    largest = 0
    for lane in range(LANES):
        largest = max(largest, workspace.sizes[lane])
    for lane in range(LANES):  # where the pivot missed a large core, every source would walk it
        if largest < 200 or 4 * workspace.sizes[lane] >= largest:
            workspace.planes[lane >> 6] |= np.uint64(1) << np.uint64(lane & 63)
        workspace.sizes[lane] = 0
    lanes &= load(workspace.planes, 0)
    store(workspace.planes, 0, splat(0))
    return lanes


@helper
def _search_lanes(
    rule: Rule,
    sources: Ints,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    core: Core,
    lanes: Lanes,
    tally: Tally,
    stop: Bytes,
) -> int:
    """Tally sources in order while that looks cheaper than condensing. Returns how many it did."""
    total = 0.0
    squares = 0.0
    work = 0
    for column in range(tally.width):
        core.counts[column] = 0
    for k in range(list_lanes(lanes, core.listed)):
        reach = core.reach[core.listed[k]]
        core.counts[bin_of(tally, reach)] += 1
        total = total + reach
        squares = squares + float(reach) * reach
    for row in range(len(sources)):
        ahead = work / (row + 1) * (len(sources) - row)
        if (16 * work >= core.budget and ahead >= core.budget) or stopped(stop):
            return row
        source = sources[row]
        above = load(core.above, source) & lanes
        inside = above & load(core.below, source)
        outside = lanes ^ inside
        if 2 * lane_count(inside) > lane_count(lanes):  # take the pivot's row, and correct it
            for column in range(tally.width):
                tally.counts[np.uint64(row * tally.width + column)] += core.counts[column]
            tally.moments[2 * row] += total
            tally.moments[2 * row + 1] += squares
            corrected = outside
            times = -1
        else:
            corrected = inside
            times = 1
        for k in range(list_lanes(corrected, core.listed)):
            record(tally, row, core.reach[core.listed[k]], times)
        if any_set(outside):
            touched, more = spread(
                rule,
                snapshots,
                workspace,
                sources[row : row + 1],
                outside,
                stop,
                None,
                core.below,
                above,
            )
            work += more
            measure(workspace, touched, tally.values)
            for k in range(list_lanes(above ^ inside, core.listed)):
                workspace.sizes[core.listed[k]] += core.reach[core.listed[k]]
            for k in range(list_lanes(outside, core.listed)):
                record(tally, row, workspace.sizes[core.listed[k]], 1)
                workspace.sizes[core.listed[k]] = 0
    return len(sources)


@helper
def _condense_lanes(
    rule: Rule,
    sources: Ints,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    bitmaps: WordsOut,
    graph: StrongComponents,
    wanted: tuple[Lanes, Lanes, int],
    tally: Tally,
    stop: Bytes,
) -> None:
    """Tally the first lanes for all sources, and the second for the sources from a given row on."""
    untouched, begun, first_row = wanted
    stride = len(bitmaps) // 64
    for word in range(4):
        lanes = part(untouched | begun, word)
        for arc in range(len(rule.indices) if lanes else 0):
            bits = snapshots.live[4 * arc + word] & lanes
            bit = np.uint64(1) << np.uint64(arc & 63)
            while bits:
                bitmaps[np.uint64(lowest_bit(bits) * stride + (arc >> 6))] |= bit
                bits &= bits - np.uint64(1)
            if stopped(stop):
                return
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - np.uint64(1)
            first = first_row if part(begun, word) >> np.uint64(lane) & np.uint64(1) else 0
            gather_arcs(rule, bitmaps[lane * stride : (lane + 1) * stride], graph)
            find_reaches(graph, len(rule.free), sources[first:], tally.values, workspace, stop)
            if stopped(stop):
                return
            for row in range(first, len(sources)):
                record(tally, row, graph.reach[graph.component[sources[row]]], 1)


@kernel
def search_blocks(
    rule: Rule,
    goal: Goal,
    batch: Batch,
    first: int,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    core: Core,
    tally: Tally,
    stop: Bytes,
) -> int:
    """From the batch's sample `first` on, up to a block that leaves lanes to condense.

    Returns the sample after that block, or 0 if nothing is left to do.
    """
    sources = goal.sources
    for done in range(first, batch.samples, LANES):
        draw_snapshots(rule, batch.key, batch.block + done // LANES, snapshots, stop)
        lanes = first_lanes(batch.samples - done)
        searched = _find_core(rule, snapshots, workspace, core, lanes, tally.values, stop)
        rows = _search_lanes(rule, sources, snapshots, workspace, core, searched, tally, stop)
        if stopped(stop):
            return 0
        begun = searched if rows < len(sources) else splat(0)
        if any_set(lanes ^ searched | begun):
            store(core.left, 0, lanes ^ searched)
            store(core.left, 1, begun)
            core.first_row[0] = rows
            return done + LANES
    return 0


@kernel
def condense_block(
    rule: Rule,
    goal: Goal,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    core: Core,
    graph: StrongComponents,
    tally: Tally,
    stop: Bytes,
) -> None:
    wanted = load(core.left, 0), load(core.left, 1), core.first_row[0]
    _condense_lanes(
        rule, goal.sources, snapshots, workspace, core.bitmaps, graph, wanted, tally, stop
    )


@begins_with(search_blocks)
def sample_pruned_bfs(
    rule: Rule,
    goal: Goal,
    batch: Batch,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    core: Core,
    graph: StrongComponents,
    tally: Tally,
    stop: Bytes,
) -> None:
    """Tally the samples for every source, with no deadline.

    Condensing is a kernel of its own, which a network with a large core never has to compile.
    """
    done = 0
    while done := search_blocks(rule, goal, batch, done, snapshots, workspace, core, tally, stop):
        condense_block(rule, goal, snapshots, workspace, core, graph, tally, stop)
        if stop[0]:
            return
