"""What blocking each node would save: the size of its subtree in a sample's dominator tree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.bits import stopped
from bapr.kernels.jit import Bytes, BytesOut, IntsOut, NodesOut, helper, kernel
from bapr.kernels.random import State, start_stream
from bapr.kernels.skipping import NO_WAIT, Draws, forget, pass_on
from bapr.kernels.tally import Batch


class _Sample(NamedTuple):
    """The reached nodes, numbered from 1 in depth-first order, and the live arcs among them."""

    seen: BytesOut
    number: NodesOut  # by node; the others are by number
    node: NodesOut
    parent: NodesOut
    cursor: NodesOut
    end: NodesOut
    last_in: NodesOut  # the arcs into it, as a linked list of (arc + 1)
    earlier: NodesOut  # by arc: the rest of that list
    ends: NodesOut  # by arc: its target node, and once it is followed, the number of its origin


@helper
def _draw(draws: Draws, source: int, state: State, sample: _Sample) -> tuple[int, State]:
    count, arcs, current, entering, wait = 0, 0, 0, source, NO_WAIT
    while entering >= 0 or current:
        if entering >= 0:
            count += 1
            sample.number[entering], sample.node[count] = count, entering
            sample.parent[count], sample.cursor[count], sample.last_in[count] = current, arcs, 0
            first = arcs
            arcs, state, wait = pass_on(
                draws, entering, state, wait, sample.seen, sample.ends, arcs
            )
            forget(
                sample.seen, sample.ends[first:], arcs - first
            )  # arcs to reached nodes count too
            sample.end[count], current, entering = arcs, count, -1
        arc = sample.cursor[current]
        if arc == sample.end[current]:
            current = int(sample.parent[current])
            continue
        sample.cursor[current] = arc + 1
        target = sample.number[sample.ends[arc]]
        if target:
            sample.earlier[arc], sample.last_in[target] = sample.last_in[target], arc + 1
            sample.ends[arc] = current
        else:
            entering = int(sample.ends[arc])
    return count, state


@helper
def _dominate(
    sample: _Sample, count: int, semi: NodesOut, label: NodesOut, ancestor: NodesOut
) -> None:
    """Turn sample.parent into the immediate dominators, by the semi-NCA algorithm."""
    path = sample.cursor
    for v in range(1, count + 1):
        label[v], ancestor[v] = v, sample.parent[v]
    for v in range(count, 1, -1):
        least, link = sample.parent[v], sample.last_in[v]
        while link:
            origin, depth = sample.ends[link - 1], 0
            above = origin
            while ancestor[above] > v:  # compress the path through the nodes already done
                path[depth], above, depth = above, ancestor[above], depth + 1
            for k in range(depth - 1, -1, -1):
                label[path[k]] = min(label[path[k]], label[ancestor[path[k]]])
                ancestor[path[k]] = ancestor[above]
            least, link = min(least, label[origin]), sample.earlier[link - 1]
        semi[v] = label[v] = least
    for v in range(2, count + 1):
        while sample.parent[v] > semi[v]:
            sample.parent[v] = sample.parent[sample.parent[v]]


@kernel
def blocking_gains(draws: Draws, source: int, batch: Batch, saved: IntsOut, stop: Bytes) -> None:
    """Add, for each node and sample, how many nodes are reached only through it, and itself."""
    n, arcs = len(saved) + 1, len(draws.rule.indices) + 1
    sample = _Sample(
        np.zeros(n, np.uint8),
        np.zeros(n, np.uint32),
        np.empty(n, np.uint32),
        np.empty(n, np.uint32),
        np.empty(n, np.uint32),
        np.empty(n, np.uint32),
        np.empty(n, np.uint32),
        np.empty(arcs, np.uint32),
        np.empty(arcs, np.uint32),
    )
    semi, label, size = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32)
    state = start_stream(batch.key, batch.block)
    for _ in range(batch.samples):
        count, state = _draw(draws, source, state, sample)
        _dominate(sample, count, semi, label, size)
        for v in range(count + 1):
            size[v] = 1
        for v in range(count, 0, -1):
            size[sample.parent[v]] += size[v]
            saved[sample.node[v]] += size[v]
            sample.number[sample.node[v]] = 0
        if stopped(stop):
            return
