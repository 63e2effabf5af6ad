"""The geometric sampler: a breadth-first search of one sample at a time, with no tables."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.jit import (
    Bytes,
    BytesOut,
    FloatsOut,
    Ints,
    NodesOut,
    frequent,
    helper,
    inline,
    kernel,
    light_kernel,
)
from bapr.kernels.rule import chance_without_anchor
from bapr.kernels.sampling.draw.geometric import (
    RARE,
    PreparedRule,
    Stream,
    as_stream,
    drop_cut,
    forget,
    goes_on,
    next_sample,
    pass_on,
    try_once,
)
from bapr.kernels.sampling.tally import (
    NO_DEADLINE,
    Batch,
    Goal,
    Tally,
    block_of,
    is_by_step,
    mark,
    record,
    record_step,
    row_count,
    span_in_block,
    sum_values,
)
from bapr.kernels.simd.bits import stopped
from bapr.kernels.simd.random import start_stream, uniform
from bapr.kernels.simd.vectors import LANES

_PILOT_BLOCK = 2**40  # past the blocks of any call, so that no seed draws the pilot's numbers


class GeometricWorkspace(NamedTuple):
    """Workspace for one cascade. `seen` starts clear, and is cleared after use."""

    reached: NodesOut  # in order, with one spare place
    seen: BytesOut
    lasting: NodesOut  # those that have tried already and go on, in a model with periods


class Front(NamedTuple):
    """Who acts in the next step: reached[head:size], and lasting[:lasting]."""

    head: int
    size: int
    lasting: int


@inline
def is_spreading(front: Front) -> bool:
    return front.head < front.size or front.lasting > 0


@inline
def advance(
    prepared: PreparedRule,
    stream: Stream,
    workspace: GeometricWorkspace,
    front: Front,
    cut: Ints | None,
    parents: NodesOut | None,
) -> tuple[Front, Stream]:
    """Take one step. Passing None compiles away the cut arcs, or the note of who told whom."""
    size = front.size
    lasting = 0
    for place in range(front.head - front.lasting, front.size):
        if place < front.head:
            node = workspace.lasting[np.uint64(place - front.head + front.lasting)]
        else:
            node = workspace.reached[np.uint64(place)]
        first = size
        size, stream = try_once(prepared, node, stream, workspace.seen, workspace.reached, size)
        if cut is not None:  # noqa: SIM102 (numba prunes only a bare test against None)
            if len(cut):
                size = drop_cut(cut, node, workspace.seen, workspace.reached, first, size)
        if parents is not None:
            for told in workspace.reached[first:size]:
                parents[told] = node
        if len(prepared.rule.recovery):
            lasts, stream = goes_on(prepared, node, stream, workspace.seen, cut)
            workspace.lasting[lasting] = node
            lasting += lasts
    return Front(front.size, size, lasting), stream


@helper
def _advance(
    prepared: PreparedRule, stream: Stream, workspace: GeometricWorkspace, front: Front, cut: Ints
) -> tuple[Front, Stream]:
    """One copy of `advance` for the callers here, which keeps the compilation short."""
    return advance(prepared, stream, workspace, front, cut, None)


@inline
def place_sources(sources: Ints, workspace: GeometricWorkspace) -> Front:
    for place in range(len(sources)):
        workspace.seen[np.uint64(sources[place])] = 1
        workspace.reached[place] = sources[place]
    return Front(0, len(sources), 0)


@helper
def cascade(
    prepared: PreparedRule,
    sources: Ints,
    within: int,
    cut: Ints,
    stream: Stream,
    workspace: GeometricWorkspace,
) -> tuple[int, Stream]:
    """Run one sample. Gives the number of nodes reached, which are left first in `reached`."""
    stream = next_sample(prepared, stream)
    front = place_sources(sources, workspace)
    size = front.size
    if within < NO_DEADLINE:
        while within > 0 and is_spreading(front):
            front, stream = _advance(prepared, stream, workspace, front, cut)
            within -= 1
        size = front.size
    else:
        head = 0
        while head < size:
            node = workspace.reached[np.uint64(head)]
            first = size
            size, stream = pass_on(prepared, node, stream, workspace.seen, workspace.reached, size)
            if len(cut):
                size = drop_cut(cut, node, workspace.seen, workspace.reached, first, size)
            head += 1
    forget(workspace.seen, workspace.reached, size)
    return size, stream


@helper
def _tally_steps(
    prepared: PreparedRule,
    goal: Goal,
    sources: Ints,
    stream: Stream,
    workspace: GeometricWorkspace,
    tally: Tally,
) -> Stream:
    stream = next_sample(prepared, stream)
    front = place_sources(sources, workspace)
    step = reach = 0
    while True:
        before = reach
        reach += sum_values(tally.values, workspace.reached[front.head : front.size])
        record_step(tally, step, before, reach)
        if step == goal.within or not is_spreading(front):
            break
        front, stream = _advance(prepared, stream, workspace, front, goal.cut)
        step += 1
    forget(workspace.seen, workspace.reached, front.size)
    return stream


@frequent
@kernel
def sample_geometric(
    prepared: PreparedRule,
    goal: Goal,
    batch: Batch,
    workspace: GeometricWorkspace,
    tally: Tally,
    stop: Bytes,
) -> None:
    """Tally the batch's samples for each row. No two rows share a sample."""
    mark(goal.blocked, workspace.seen, 0, 1)
    for done in range(0, batch.samples, LANES):
        block = block_of(batch, done)
        stream = as_stream(start_stream(block.key, block.block))
        for row in range(row_count(goal)):
            for sample in range(block.samples):
                sources = goal.sources[span_in_block(goal, row, block, sample)]
                if is_by_step(tally):
                    stream = _tally_steps(prepared, goal, sources, stream, workspace, tally)
                else:
                    size, stream = cascade(
                        prepared, sources, goal.within, goal.cut, stream, workspace
                    )
                    record(tally, row, sum_values(tally.values, workspace.reached[:size]), 1)
                    for k in range(size if len(tally.hits) else 0):
                        tally.hits[workspace.reached[k]] += 1
                if stopped(stop):
                    return
    mark(goal.blocked, workspace.seen, 0, 0)


@frequent
@light_kernel
def pilot(
    prepared: PreparedRule,
    goal: Goal,
    runs: int,
    budget: int,
    workspace: GeometricWorkspace,
    means: FloatsOut,
) -> None:
    """Over a few cascades from random rows, with a fixed seed, take the mean of four counts.

    They are the nodes that act, the arcs out of those, the random numbers that `try_once` uses on
    them, and the live arcs. The nodes of a deadline's last step do not act.
    """
    rule = prepared.rule
    batch = Batch(np.uint64(0), _PILOT_BLOCK, runs)
    state = start_stream(batch.key, batch.block + 1)
    stream = as_stream(start_stream(batch.key, batch.block))
    acting_until = goal.within - 1 if goal.within < NO_DEADLINE else NO_DEADLINE
    mark(goal.blocked, workspace.seen, 0, 1)
    done = 0
    while done < runs and means[0] + means[2] < budget:
        chance, state = uniform(state)
        sources = goal.sources[span_in_block(goal, int(chance * row_count(goal)), batch, done)]
        size, stream = cascade(prepared, sources, acting_until, goal.cut, stream, workspace)
        means[0] += size
        for k in range(size):
            node = workspace.reached[k]
            first = rule.indptr[node]
            degree = rule.indptr[node + 1] - first
            means[1] += degree
            means[2] += degree * (
                4.0 * prepared.ceiling[node] if prepared.kind[node] & RARE else 1.0
            )
            if degree:  # one arc stands for all
                chance, state = uniform(state)
                means[3] += degree * chance_without_anchor(rule, node, first + int(chance * degree))
        done += 1
    mark(goal.blocked, workspace.seen, 0, 0)
    for k in range(len(means)):
        means[k] /= done
