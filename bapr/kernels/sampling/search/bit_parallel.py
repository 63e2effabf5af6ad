"""The bit-parallel search: 256 snapshots at once, one in each bit of a vector."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.jit import (
    Bytes,
    BytesOut,
    Ints,
    IntsOut,
    Nodes,
    NodesOut,
    Words,
    WordsOut,
    helper,
    inline,
    kernel,
)
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.bit_parallel import Snapshots, begin_snapshots, draw_node
from bapr.kernels.sampling.tally import (
    Batch,
    Goal,
    Tally,
    block_of,
    is_random,
    record,
    row_count,
    span_in_block,
    span_of_row,
)
from bapr.kernels.simd.bits import stopped
from bapr.kernels.simd.counting import count_and_clear, first_lanes, lane_count, weigh
from bapr.kernels.simd.vectors import LANES, Lanes, any_set, load, splat, store

QUEUED, LISTED = 1, 2


class BitParallelWorkspace(NamedTuple):
    """Workspace to search Snapshots. It starts clear, and every search is cleared after use."""

    reached: WordsOut  # for each node, its lanes
    sent: WordsOut  # scratch: those of them that it has passed on
    status: BytesOut
    queue: NodesOut  # a ring of n + 1 places
    touched: NodesOut  # the nodes reached in any lane
    planes: WordsOut
    sizes: IntsOut  # for each lane
    picked: IntsOut  # scratch: the random sources of a block


@inline
def _touch(
    rule: Rule,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    node: int,
    touched: int,
    drawn: BytesOut | None,
) -> int:
    if not workspace.status[node] & LISTED:
        workspace.touched[np.uint64(touched)] = node
        touched += 1
        if drawn is not None:  # noqa: SIM102 (numba prunes only a bare test against None)
            if not drawn[node]:
                drawn[node] = 1
                draw_node(rule, node, snapshots)
    workspace.status[node] = LISTED
    return touched


@helper
def _sweep(
    rule: Rule,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    touched: int,
    stop: Bytes,
    drawn: BytesOut | None,
) -> tuple[int, int]:
    """While much of the graph has news, pass it on in node order, and then refill the queue.

    That reads the arcs in sequence and keeps no queue. Returns the nodes touched and queued.
    """
    reached = workspace.reached
    sent = workspace.sent
    n = len(workspace.status)
    for node in range(n):
        store(sent, node, splat(0) if workspace.status[node] & QUEUED else load(reached, node))
        workspace.status[node] &= LISTED
    busy = n
    while 24 * busy >= n and not stopped(stop):
        busy = 0
        for node in range(n):
            mine = load(reached, node)
            if any_set(mine ^ load(sent, node)):
                store(sent, node, mine)
                touched = _touch(rule, snapshots, workspace, node, touched, drawn)
                busy = busy + 1
                for arc in range(np.uint64(rule.indptr[node]), np.uint64(rule.indptr[node + 1])):
                    target = rule.indices[arc]
                    store(
                        reached, target, load(reached, target) | (mine & load(snapshots.live, arc))
                    )
    queued = 0
    for node in range(n):
        if any_set(load(reached, node) ^ load(sent, node)):
            workspace.status[node] |= QUEUED
            workspace.queue[queued] = node
            queued += 1
    return touched, queued


@inline
def spread(
    rule: Rule,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    sources: Ints,
    lanes: Lanes,
    stop: Bytes,
    drawn: BytesOut | None,
    covered: Words | None,
    covered_lanes: Lanes,
) -> tuple[int, int]:
    """Mark what the sources reach in the given lanes. Returns the nodes touched and the work.

    With `drawn`, a node's state is drawn when it is first touched. With `covered`, the search
    keeps out of those marks in `covered_lanes`. Passing None compiles either feature away.
    """
    reached = workspace.reached
    status = workspace.status
    queue = workspace.queue
    for place in range(len(sources)):
        store(reached, sources[place], load(reached, sources[place]) | lanes)
        queue[place] = sources[place]
        status[sources[place]] = QUEUED
    head = 0
    tail = len(sources)
    touched = 0
    work = 0
    while head != tail and not stopped(stop):
        node = queue[np.uint64(head)]
        head = head + 1 if head + 1 < len(queue) else 0
        touched = _touch(rule, snapshots, workspace, node, touched, drawn)
        mine = load(reached, node)
        first = rule.indptr[node]
        last = rule.indptr[node + 1]
        work += 4 + last - first
        for arc in range(np.uint64(first), np.uint64(last)):
            target = rule.indices[arc]
            arriving = mine & load(snapshots.live, arc)
            if covered is not None:
                arriving &= ~(load(covered, target) & covered_lanes)
                if not any_set(arriving):  # as it mostly is here, which saves a miss of the cache
                    continue
            before = load(reached, target)
            store(reached, target, before | arriving)
            # Whether a lane is new cannot be predicted, so the queue grows without a branch.
            grew = np.uint8(any_set(arriving & ~before))
            waiting = status[target]
            status[target] = waiting | grew
            queue[np.uint64(tail)] = target
            tail += grew & ~waiting & QUEUED
            if tail == len(queue):
                tail = 0
        if covered is None:  # noqa: SIM102
            if 12 * (tail - head + (tail < head) * len(queue)) > len(queue):
                head = 0
                touched, tail = _sweep(rule, snapshots, workspace, touched, stop, drawn)
    for k in range(touched):
        status[workspace.touched[k]] = 0
    return touched, work


@inline
def add_reaches(
    workspace: BitParallelWorkspace, marks: WordsOut, nodes: Nodes, values: Ints
) -> None:
    """Add the nodes to workspace.sizes in the lanes that they mark, and clear their marks."""
    if len(values):
        weigh(marks, nodes, values, workspace.planes, workspace.sizes)
    count_and_clear(marks, nodes, len(nodes), workspace.planes, workspace.sizes)


@inline
def measure(workspace: BitParallelWorkspace, touched: int, values: Ints) -> None:
    """The same for what a search has reached."""
    add_reaches(workspace, workspace.reached, workspace.touched[:touched], values)


@helper
def mark_random_sources(goal: Goal, block: Batch, workspace: BitParallelWorkspace) -> int:
    """Each in its own lane. Returns how many distinct ones that leaves in `picked`."""
    count = 0
    for lane in range(block.samples):
        for source in goal.sources[span_in_block(goal, 0, block, lane)]:
            workspace.picked[count] = source
            count += not any_set(load(workspace.reached, source))
            workspace.reached[4 * source + (lane >> 6)] |= np.uint64(1) << np.uint64(lane & 63)
    return count


@inline
def count_hits(workspace: BitParallelWorkspace, touched: int, hits: IntsOut) -> None:
    """Add the lanes in which each node is reached to `hits`, unless that is empty."""
    for k in range(touched if len(hits) else 0):
        hits[workspace.touched[k]] += lane_count(load(workspace.reached, workspace.touched[k]))


@helper
def _sample_block(
    rule: Rule,
    goal: Goal,
    block: Batch,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    drawn: BytesOut,
    tally: Tally,
    stop: Bytes,
) -> None:
    for row in range(row_count(goal)):
        sources = goal.sources[span_of_row(goal, row)]
        lanes = first_lanes(block.samples)
        if is_random(goal):
            sources = workspace.picked[: mark_random_sources(goal, block, workspace)]
            lanes = splat(0)
        touched = spread(rule, snapshots, workspace, sources, lanes, stop, drawn, None, lanes)[0]
        count_hits(workspace, touched, tally.hits)
        measure(workspace, touched, tally.values)
        if stopped(stop):
            return
        for lane in range(block.samples):
            record(tally, row, workspace.sizes[lane], 1)
            workspace.sizes[lane] = 0


@kernel
def sample_bit_parallel(
    rule: Rule,
    goal: Goal,
    batch: Batch,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    tally: Tally,
    stop: Bytes,
) -> None:
    """Tally the batch's samples with no deadline, drawing only the nodes that a source reaches."""
    for done in range(0, batch.samples, LANES):
        block = block_of(batch, done)
        begin_snapshots(block.key, block.block, snapshots)
        drawn = np.zeros(len(rule.free), np.uint8)
        _sample_block(rule, goal, block, snapshots, workspace, drawn, tally, stop)
        if stopped(stop):
            return
