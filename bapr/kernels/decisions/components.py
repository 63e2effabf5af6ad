"""Snapshots of a symmetric cascade, as their connected components.

With the same p both ways, a search tries an edge from one end at most. So one draw can serve both
of its arcs, and a source reaches its component (as in PaC-IM: Wang, Ding, Gu and Sun, 2023).
"""

from __future__ import annotations

from typing import NamedTuple

from bapr.kernels.decisions.rr_sets import RRSets
from bapr.kernels.jit import Bytes, Floats, IntsOut, Nodes, NodesOut, helper, inline, kernel
from bapr.kernels.sampling.tally import Batch
from bapr.kernels.simd.bits import stopped
from bapr.kernels.simd.random import State, exponential, start_stream, uniform


class EdgesByChance(NamedTuple):
    """By falling p."""

    ends: Nodes  # two for each
    p: Floats
    hazard: Floats  # -log(1 - p)


@inline
def _root(parent: NodesOut, node: int) -> int:
    """With path halving."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@helper
def _unite_live(edges: EdgesByChance, state: State, parent: NodesOut) -> State:
    """The lesser root becomes the parent.

    Each skip is geometric at the p of the first edge that it passes, which is the largest left, and
    is thinned to that of the edge where it lands (Miller and Hagberg, WAW 2011).
    """
    edge = 0
    while edge < len(edges.p):
        wait, state = exponential(state)
        skip = wait / edges.hazard[edge]
        if not skip < len(edges.p) - edge:
            break
        ceiling = edges.p[edge]
        edge += int(skip)
        chance, state = uniform(state)
        if chance * ceiling < edges.p[edge]:
            one = _root(parent, edges.ends[2 * edge])
            other = _root(parent, edges.ends[2 * edge + 1])
            parent[max(one, other)] = min(one, other)
        edge += 1
    return state


@kernel
def draw_components(
    edges: EdgesByChance, batch: Batch, parent: NodesOut, places: IntsOut, out: RRSets, stop: Bytes
) -> int:
    """List those of two or more nodes. Returns their number. There must be room for every node."""
    state = start_stream(batch.key, batch.block)
    listed = used = 0
    for _ in range(batch.samples):
        for node in range(len(parent)):
            parent[node] = node
            places[node] = 0
        state = _unite_live(edges, state, parent)
        for node in range(len(parent)):  # a parent comes earlier, so it has its root already
            parent[node] = parent[parent[node]]
            places[parent[node]] += 1
        for node in range(len(parent)):
            size = places[node]
            places[node] = used if size > 1 else len(out.members) - 1  # which is spare
            used += size if size > 1 else 0
            out.ends[listed] = used
            listed += size > 1
        for node in range(len(parent)):
            place = places[parent[node]]
            out.members[place] = node
            places[parent[node]] = min(place + 1, len(out.members) - 1)
        if stopped(stop):
            break
    return listed
