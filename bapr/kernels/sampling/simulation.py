"""Separate runs, with the step at which each node gets the message, and from whom."""

from __future__ import annotations

import numpy as np

from bapr.kernels.jit import Bytes, Ints, NodesOut, helper, kernel
from bapr.kernels.sampling.draw.geometric import (
    PreparedRule,
    Stream,
    as_stream,
    forget,
    next_sample,
)
from bapr.kernels.sampling.search.geometric import (
    Front,
    GeometricWorkspace,
    advance,
    is_spreading,
    place_sources,
)
from bapr.kernels.sampling.tally import Batch, Goal, mark, span_of_sample
from bapr.kernels.simd.bits import high_product, stopped
from bapr.kernels.simd.random import next_bits, start_stream


@helper
def _shuffled(workspace: GeometricWorkspace, front: Front, stream: Stream) -> tuple[Front, Stream]:
    """Of several who tell a node in one step, the first to act is its parent: any of them alike."""
    state, wait, key = stream
    acting = workspace.reached[front.head : front.size]
    if front.lasting:
        for place in range(len(acting)):
            workspace.lasting[front.lasting + place] = acting[place]
        acting = workspace.lasting[: front.lasting + len(acting)]
        front = Front(front.size, front.size, len(acting))
    for last in range(np.uint64(1), np.uint64(len(acting))):
        bits, state = next_bits(state)
        other = high_product(bits, last + np.uint64(1))
        acting[last], acting[other] = acting[other], acting[last]
    return front, (state, wait, key)


@helper
def _run(
    prepared: PreparedRule,
    goal: Goal,
    sources: Ints,
    stream: Stream,
    workspace: GeometricWorkspace,
    steps: NodesOut,
    parents: NodesOut,
) -> Stream:
    stream = next_sample(prepared, stream)
    front = place_sources(sources, workspace)
    step = 0
    while True:
        for node in workspace.reached[front.head : front.size]:
            steps[node] = step
        if step == goal.within or not is_spreading(front):
            break
        front, stream = _shuffled(workspace, front, stream)
        front, stream = advance(prepared, stream, workspace, front, goal.cut, parents)
        step += 1
    forget(workspace.seen, workspace.reached, front.size)
    return stream


@kernel
def note_runs(
    prepared: PreparedRule,
    goal: Goal,
    batch: Batch,
    workspace: GeometricWorkspace,
    steps: NodesOut,
    parents: NodesOut,
    stop: Bytes,
) -> None:
    """Write the reached nodes' cells of `steps` and `parents`, which are runs × nodes.

    One that is not wanted may have only one row. The batch's block is its first run.
    """
    n = len(prepared.kind)
    mark(goal.blocked, workspace.seen, 0, 1)
    stream = as_stream(start_stream(batch.key, batch.block))
    for run in range(batch.samples):
        sources = goal.sources[span_of_sample(goal, 0, batch.key, batch.block + run)]
        own_steps = steps[run * n % len(steps) :]
        own_parents = parents[run * n % len(parents) :]
        stream = _run(prepared, goal, sources, stream, workspace, own_steps, own_parents)
        if stopped(stop):
            return
    mark(goal.blocked, workspace.seen, 0, 0)
