"""Condensation: every source's reach in a live-edge list where many reach much the same nodes.

The nodes that the list names are numbered afresh, so that condensing it costs nothing for others.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from bapr.kernels.jit import Bytes, IntsOut, NodesOut, helper, kernel
from bapr.kernels.sampling.draw.live_edge_list import ListTables, LiveEdgeList, list_arcs
from bapr.kernels.sampling.draw.poisson import Chunk
from bapr.kernels.sampling.search.bit_parallel import BitParallelWorkspace
from bapr.kernels.sampling.search.strong_components import StrongComponents, find_reaches
from bapr.kernels.sampling.tally import Batch, Sources, Tally, record_node, record_the_rest
from bapr.kernels.simd.bits import stopped


class CondensationWorkspace(NamedTuple):
    chunk: Chunk
    arcs: LiveEdgeList
    sources: Sources
    number: NodesOut  # of each node + 1; clear at rest
    node: NodesOut  # of each number, with one spare place
    numbers: IntsOut  # 0, 1, 2, ...
    values: IntsOut  # of each number, where the nodes have any
    graph: StrongComponents
    search: BitParallelWorkspace


@helper
def _number(ends: NodesOut, number: NodesOut, node: NodesOut, named: Any) -> int:
    """Replace each end by its number, going on from `named`. Returns how many are named then."""
    for end in ends:
        node[np.uint64(named)] = end
        is_new = np.int64(number[end] == 0)
        named += is_new
        number[end] += named & -is_new
    for k in range(np.uint64(len(ends))):
        ends[k] = number[ends[k]] - 1
    return named


@helper
def _fill_rows(arcs: LiveEdgeList, count: int, starts: NodesOut, targets: NodesOut) -> None:
    for node in range(np.uint64(len(starts))):
        starts[node] = 0
    for arc in range(np.uint64(count)):
        starts[arcs.origins[arc]] += 1
    for node in range(np.uint64(len(starts) - 1)):
        starts[node + np.uint64(1)] += starts[node]
    for arc in range(np.uint64(count)):  # each row fills from its end, and so finds its start
        starts[arcs.origins[arc]] -= 1
        targets[starts[arcs.origins[arc]]] = arcs.targets[arc]


@kernel
def sample_condensation(
    list_tables: ListTables,
    batch: Batch,
    workspace: CondensationWorkspace,
    tally: Tally,
    stop: Bytes,
) -> bool:
    """Tally the samples for every source, with no deadline. False where a list did not fit."""
    graph = workspace.graph
    for done in range(batch.samples):
        count = list_arcs(list_tables, batch, done, workspace.chunk, workspace.arcs)
        if count < 0:
            return False
        origins = _number(workspace.arcs.origins[:count], workspace.number, workspace.node, 0)
        named = _number(workspace.arcs.targets[:count], workspace.number, workspace.node, origins)
        _fill_rows(workspace.arcs, count, graph.starts[: named + 1], graph.targets)
        values = workspace.values[: named if len(tally.values) else 0]
        for k in range(len(values)):
            values[k] = tally.values[workspace.node[k]]
        if origins:
            find_reaches(graph, named, workspace.numbers[:origins], values, workspace.search, stop)
        if stopped(stop):
            return True
        for k in range(origins):
            record_node(
                tally, workspace.sources, workspace.node[k], graph.reach[graph.component[k]]
            )
        for k in range(named):
            workspace.number[workspace.node[k]] = 0
    record_the_rest(tally, workspace.sources, batch.samples)
    return True
