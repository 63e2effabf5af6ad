"""Drawing live-edge samples: a breadth-first search that keeps every live arc that it meets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.decisions.live_edge import LiveEdgeSamples
from bapr.kernels.jit import Bytes, BytesOut, Floats, NodesOut, helper, inline, kernel
from bapr.kernels.sampling.draw.geometric import (
    PreparedRule,
    Stream,
    as_stream,
    drop_cut,
    goes_on,
    next_sample,
    try_for_period,
    try_once,
)
from bapr.kernels.sampling.tally import Batch, Goal, mark, row_count, span_of_sample
from bapr.kernels.simd.bits import prefetch, stopped
from bapr.kernels.simd.random import start_stream

_CHUNK = 32  # nodes whose data are fetched together, so that their misses of the cache overlap


class Marks(NamedTuple):
    """By the network's nodes, and clear at rest."""

    seen: BytesOut  # the acting node has passed to it, or it is blocked
    number: NodesOut  # within the sample


@inline
def _fetch(prepared: PreparedRule, nodes: NodesOut) -> None:
    for node in nodes:
        first = np.uint64(prepared.rule.indptr[node])
        prefetch(prepared.kind, np.uint64(node))
        prefetch(prepared.hazard, np.uint64(node))
        prefetch(prepared.ceiling, np.uint64(node))
        prefetch(prepared.rule.indices, first)
        prefetch(prepared.rule.p, first)


@inline
def _draw_arcs(
    prepared: PreparedRule,
    goal: Goal,
    node: int,
    steps: int,
    stream: Stream,
    seen: BytesOut,
    out: LiveEdgeSamples,
    arcs: int,
    periods: Floats | None,
) -> tuple[int, Stream]:
    """Append the arcs that are live within so many steps, with their heads as their items."""
    first = arcs
    for step in range(1, steps + 1):
        before = arcs
        if periods is None:  # noqa: SIM114 (numba prunes only a bare test against None)
            arcs, stream = try_once(prepared, node, stream, seen, out.items, arcs)
        elif len(out.delays):
            arcs, stream = try_once(prepared, node, stream, seen, out.items, arcs)
        else:
            arcs, stream = try_for_period(prepared, node, stream, seen, out.items, arcs)
        if len(goal.cut):
            arcs = drop_cut(goal.cut, node, seen, out.items, before, arcs)
        if periods is None:
            break
        if not len(out.delays):
            break
        for arc in range(before, arcs):
            out.delays[arc] = step
        lasts, stream = goes_on(prepared, node, stream, seen, goal.cut)
        if not lasts:
            break
    for arc in range(np.uint64(first), np.uint64(arcs)):
        seen[out.items[arc]] = 0
    return arcs, stream


@helper
def _number_heads(
    out: LiveEdgeSamples, first: int, last: int, number: NodesOut, nodes: NodesOut, size: int
) -> int:
    """Append the new heads of these arcs to nodes[:size], which needs one spare place."""
    for arc in range(np.uint64(first), np.uint64(last)):
        head = out.items[arc]
        known = number[head]
        nodes[np.uint64(size)] = head
        out.targets[arc] = number[head] = known if known else size
        size += not known
    return size


@helper
def _draw_samples(
    prepared: PreparedRule,
    goal: Goal,
    batch: Batch,
    enough: int,
    marks: Marks,
    out: LiveEdgeSamples,
    periods: Floats | None,
    stop: Bytes,
) -> bool:
    indptr = prepared.rule.indptr
    stream = as_stream(start_stream(batch.key, batch.block))
    mark(goal.blocked, marks.seen, 0, 1)
    rows = arcs = 0
    for sample in range(batch.samples):
        stream = next_sample(prepared, stream)
        number = batch.block + sample
        roots = goal.sources[span_of_sample(goal, number % row_count(goal), batch.key, number)]
        if arcs + len(roots) >= len(out.items):
            return False
        nodes = out.nodes[rows:]
        nodes[0] = 0
        out.firsts[sample] = rows
        out.indptr[rows] = first = arcs
        for root in roots:
            out.items[np.uint64(arcs)] = root
            arcs += 1
        size = step_end = _number_heads(out, first, arcs, marks.number, nodes, 1)
        steps = goal.within  # no delay or removal makes a node earlier than its depth
        done = 1
        while done < size:
            acting = nodes[done : min(step_end, done + _CHUNK)]
            _fetch(prepared, acting)
            first = arcs
            for node in acting:
                if arcs + indptr[node + 1] - indptr[node] >= len(out.items) or stopped(stop):
                    return False
                out.indptr[np.uint64(rows + done)] = arcs
                arcs, stream = _draw_arcs(
                    prepared, goal, node, steps, stream, marks.seen, out, arcs, periods
                )
                done += 1
            size = _number_heads(out, first, arcs, marks.number, nodes, size)
            steps -= done == step_end
            steps = steps if arcs - out.indptr[rows] < enough else 0
            step_end = size if done == step_end else step_end
        for node in nodes[1:size]:
            marks.number[node] = 0
        rows += size
    out.firsts[batch.samples] = rows
    out.indptr[rows] = arcs
    mark(goal.blocked, marks.seen, 0, 0)
    return True


@kernel
def draw_samples(
    prepared: PreparedRule,
    goal: Goal,
    batch: Batch,
    enough: int,
    marks: Marks,
    out: LiveEdgeSamples,
    stop: Bytes,
) -> bool:
    """The samples take the goal's rows in turn as their roots, or its random source.

    Returns whether there was room. If not, the marks are left unclear. `indptr` and `nodes` are as
    long as `targets` and `firsts` together, and `delays` comes in filled with 1. A sample is cut
    short at `enough` arcs.
    """
    return _draw_samples(prepared, goal, batch, enough, marks, out, None, stop)


@kernel
def draw_samples_with_periods(
    prepared: PreparedRule,
    goal: Goal,
    batch: Batch,
    enough: int,
    marks: Marks,
    out: LiveEdgeSamples,
    stop: Bytes,
) -> bool:
    """The same for SIR, in a kernel of its own that the other models never have to compile."""
    return _draw_samples(prepared, goal, batch, enough, marks, out, prepared.rule.recovery, stop)
