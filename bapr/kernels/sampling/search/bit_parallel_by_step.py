"""The bit-parallel search step by step, for a deadline or a timeline, where every delay is 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.jit import Bytes, BytesOut, Ints, IntsOut, NodesOut, WordsOut, helper, kernel
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.bit_parallel import Snapshots, begin_snapshots, draw_node
from bapr.kernels.sampling.search.bit_parallel import (
    LISTED,
    QUEUED,
    BitParallelWorkspace,
    add_reaches,
    count_hits,
    mark_random_sources,
    measure,
)
from bapr.kernels.sampling.tally import (
    Batch,
    Goal,
    Tally,
    block_of,
    is_by_step,
    is_random,
    record,
    record_step,
    row_count,
    span_of_row,
)
from bapr.kernels.simd.bits import stopped
from bapr.kernels.simd.counting import first_lanes
from bapr.kernels.simd.vectors import LANES, Lanes, any_set, load, splat, store

_ARCS_PER_NODE_TO_SCAN = 1
"""Once a step follows so many arcs for each node of the graph, a scan is cheaper than a queue."""


class ByStepWorkspace(NamedTuple):
    """A BitParallelWorkspace whose `sent` is clear at rest, and what steps need beside it."""

    search: BitParallelWorkspace
    acting: NodesOut  # the nodes that got the message in some lane in the last step
    fresh: WordsOut  # for each of those, the lanes; only to count them
    before: IntsOut  # for each lane, the reach a step ago
    drawn: BytesOut  # for each node


@helper
def _take_step(
    rule: Rule, snapshots: Snapshots, workspace: ByStepWorkspace, acting: int, stop: Bytes
) -> int:
    """Pass on from the acting nodes. Returns how many have news, which are left in the queue."""
    search = workspace.search
    reached = search.reached
    arcs = 0
    for k in range(np.uint64(acting)):
        node = workspace.acting[k]
        arcs += rule.indptr[node + 1] - rule.indptr[node]
        if not workspace.drawn[node]:
            workspace.drawn[node] = 1
            draw_node(rule, node, snapshots)
        if stopped(stop):
            return 0
    scans = arcs >= _ARCS_PER_NODE_TO_SCAN * len(search.status)
    queued = 0
    for k in range(np.uint64(acting)):
        node = workspace.acting[k]
        mine = load(search.sent, node)  # as the step began, so that nothing goes two arcs in one
        own_arcs = range(np.uint64(rule.indptr[node]), np.uint64(rule.indptr[node + 1]))
        if scans:
            for arc in own_arcs:
                target = rule.indices[arc]
                store(reached, target, load(reached, target) | (mine & load(snapshots.live, arc)))
            continue
        for arc in own_arcs:
            target = rule.indices[arc]
            arriving = mine & load(snapshots.live, arc)
            before = load(reached, target)
            store(reached, target, before | arriving)
            grew = np.uint8(any_set(arriving & ~before))
            status = search.status[target]
            search.status[target] = status | grew
            search.queue[np.uint64(queued)] = target
            queued += grew & ~status & QUEUED
    for node in range(len(search.status) if scans else 0):
        search.queue[np.uint64(queued)] = node
        queued += any_set(load(reached, node) ^ load(search.sent, node))
    return queued


@helper
def _take_news(workspace: ByStepWorkspace, queued: int, touched: int, counts: bool) -> int:
    """Make the queued nodes those that act. Returns how many nodes have been touched in all."""
    search = workspace.search
    for k in range(np.uint64(queued)):
        node = search.queue[k]
        workspace.acting[k] = node
        lanes = load(search.reached, node)
        if counts:
            store(workspace.fresh, node, lanes ^ load(search.sent, node))
        store(search.sent, node, lanes)
        search.touched[np.uint64(touched)] = node
        touched += search.status[node] & LISTED == 0
        search.status[node] = LISTED
    return touched


@helper
def spread_by_steps(
    rule: Rule,
    snapshots: Snapshots,
    workspace: ByStepWorkspace,
    sources: Ints,
    lanes: Lanes,
    within: int,
    samples: int,
    tally: Tally,
    stop: Bytes,
) -> int:
    """As `bit_parallel.spread`, but only up to the deadline. Returns the nodes touched.

    A tally by step gets the first so many `samples`.
    """
    search = workspace.search
    for place in range(len(sources)):
        store(search.reached, sources[place], load(search.reached, sources[place]) | lanes)
        search.queue[place] = sources[place]
    acting = len(sources)
    touched = step = 0
    while acting or not step:
        touched = _take_news(workspace, acting, touched, is_by_step(tally))
        if is_by_step(tally):
            for lane in range(LANES):
                workspace.before[lane] = search.sizes[lane]
            add_reaches(search, workspace.fresh, workspace.acting[:acting], tally.values)
            for lane in range(samples):
                record_step(tally, step, workspace.before[lane], search.sizes[lane])
        acting = _take_step(rule, snapshots, workspace, acting, stop) if step < within else 0
        step += 1
    for k in range(np.uint64(touched)):
        store(search.sent, search.touched[k], splat(0))
        search.status[search.touched[k]] = 0
    return touched


@kernel
def sample_bit_parallel_by_step(
    rule: Rule,
    goal: Goal,
    batch: Batch,
    snapshots: Snapshots,
    workspace: ByStepWorkspace,
    tally: Tally,
    stop: Bytes,
) -> None:
    """Tally the batch's samples, drawing only the nodes that act before the deadline."""
    search = workspace.search
    for done in range(0, batch.samples, LANES):
        block = block_of(batch, done)
        begin_snapshots(block.key, block.block, snapshots)
        for node in range(len(workspace.drawn)):
            workspace.drawn[node] = 0
        for row in range(row_count(goal)):
            sources = goal.sources[span_of_row(goal, row)]
            lanes = first_lanes(block.samples)
            if is_random(goal):
                sources = search.picked[: mark_random_sources(goal, block, search)]
                lanes = splat(0)
            touched = spread_by_steps(
                rule, snapshots, workspace, sources, lanes, goal.within, block.samples, tally, stop
            )
            if stopped(stop):
                return
            count_hits(search, touched, tally.hits)
            measure(search, touched, tally.values)
            for lane in range(block.samples):
                if not is_by_step(tally):
                    record(tally, row, search.sizes[lane], 1)
                search.sizes[lane] = 0
