"""Every source's reach in one live-edge list, at a cost that follows its arcs.

Only a node with a live arc is searched from or tallied. The others reach themselves alone.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from bapr.kernels.jit import Bytes, Ints, IntsOut, Nodes, NodesOut, WordsOut, helper, inline, kernel
from bapr.kernels.sampling.draw.live_edge_list import ListTables, LiveEdgeList, list_arcs
from bapr.kernels.sampling.draw.poisson import Chunk
from bapr.kernels.sampling.tally import (
    NO_DEADLINE,
    NO_ROW,
    Batch,
    Goal,
    Sources,
    Tally,
    record_node,
    record_the_rest,
    value_of,
)
from bapr.kernels.simd.bits import stopped
from bapr.kernels.simd.runs import RUN, copy_run

TOGETHER_BITS = 6
TOGETHER = 1 << TOGETHER_BITS
"""Sources that are searched side by side, each in one bit of a node's mark."""

_ONE = np.uint64(1)
_SOURCE_BITS = np.uint64(TOGETHER_BITS)
_SOURCE = np.uint64(TOGETHER - 1)
_HALF = np.uint64(32)


class UnionFind(NamedTuple):
    """For each node. All is clear at rest."""

    parent: NodesOut  # + 1, or 0 for a root
    further: IntsOut  # the value of the others that it stands for
    children: NodesOut  # or, among components, the nodes that it stands for once it is active


class MultiSourceBFS(NamedTuple):
    """Workspace to search from TOGETHER sources.

    A node has two words. Its *mark* holds the sources that have reached it. Its *span* holds where
    its arcs start, above their count and room for a source. Both are clear at rest.
    """

    nodes: WordsOut
    targets: NodesOut  # in rows, each with room for a source
    spans: WordsOut  # those to follow in the next step, each with its source
    arriving: NodesOut  # every target met so far, each with its source
    sizes: IntsOut


class LiveEdgeListWorkspace(NamedTuple):
    """Workspace to search a list of arcs. One workspace serves one of the three ways to do that."""

    chunk: Chunk
    arcs: LiveEdgeList
    sources: Sources
    active: NodesOut  # the nodes that have a live arc, with one spare place
    peeled: NodesOut  # as long as that
    forest: UnionFind
    searches: MultiSourceBFS


@inline
def _arrive(workspace: MultiSourceBFS, first: Any, last: Any, values: Ints | None) -> Any:
    """Mark these arrivals. Returns how many are new, and have arcs to go on along."""
    waiting = np.uint64(0)
    for k in range(first, last):
        source = workspace.arriving[k] & _SOURCE
        mark = workspace.arriving[k] >> _SOURCE_BITS << _ONE
        marks = workspace.nodes[mark]
        span = workspace.nodes[mark + _ONE]
        is_new = ~marks >> source & _ONE
        workspace.nodes[mark] = marks | _ONE << source
        workspace.sizes[source] += np.int64(is_new) * value_of(values, mark >> _ONE)
        workspace.spans[waiting] = span | source
        waiting += is_new & np.uint64(span != 0)
    return waiting


@inline
def _search_together(
    workspace: MultiSourceBFS, sources: Nodes, within: int, values: Ints, stop: Bytes
) -> None:
    """Leave each source's reach in `sizes`. Hardly a branch depends on what is found."""
    waiting = np.uint64(len(sources))
    for source in range(waiting):
        mark = np.uint64(sources[source]) << _ONE
        workspace.nodes[mark] = _ONE << source
        workspace.spans[source] = workspace.nodes[mark + _ONE] | source
        workspace.sizes[source] = value_of(values, sources[source])
    arriving = np.uint64(0)
    while waiting and within and not stopped(stop):
        met = arriving
        for k in range(waiting):
            span = workspace.spans[k]
            first = span >> _HALF
            degree = np.uint32(span) >> _SOURCE_BITS
            copy_run(
                workspace.arriving, arriving, workspace.targets, first, np.uint32(span & _SOURCE)
            )
            if degree > np.uint64(RUN):
                for more in range(np.uint64(RUN), degree, np.uint64(RUN)):
                    copy_run(
                        workspace.arriving,
                        arriving + more,
                        workspace.targets,
                        first + more,
                        np.uint32(span & _SOURCE),
                    )
            arriving += degree
        if len(values):
            waiting = _arrive(workspace, met, arriving, values)
        else:  # a copy without their test, which would show in so short a loop
            waiting = _arrive(workspace, met, arriving, None)
        within -= 1
    for k in range(arriving):
        workspace.nodes[workspace.arriving[k] >> _SOURCE_BITS << _ONE] = 0
    for node in sources:
        workspace.nodes[np.uint64(node) << _ONE] = 0


@inline
def _sort_into_rows(workspace: LiveEdgeListWorkspace, count: int) -> int:
    """Give each origin its span, and list it as active. Returns how many there are."""
    words = workspace.searches.nodes
    active = 0
    for arc in range(np.uint64(count)):
        span = (np.uint64(workspace.arcs.origins[arc]) << _ONE) + _ONE
        workspace.active[np.uint64(active)] = workspace.arcs.origins[arc]
        active += words[span] == 0
        words[span] += _ONE << _SOURCE_BITS
    end = np.uint64(0)
    for k in range(np.uint64(active)):
        span = (np.uint64(workspace.active[k]) << _ONE) + _ONE
        end += words[span] >> _SOURCE_BITS
        words[span] |= end << _HALF
    for arc in range(np.uint64(count)):  # each row fills from its end, and so finds its start
        span = (np.uint64(workspace.arcs.origins[arc]) << _ONE) + _ONE
        words[span] -= _ONE << _HALF
        workspace.searches.targets[words[span] >> _HALF] = (
            workspace.arcs.targets[arc] << _SOURCE_BITS
        )
    return active


@helper
def _tally_searches(
    workspace: LiveEdgeListWorkspace, count: int, within: int, tally: Tally, stop: Bytes
) -> None:
    wanted = 0
    for k in range(np.uint64(_sort_into_rows(workspace, count))):
        node = workspace.active[k]
        workspace.active[np.uint64(wanted)] = node
        wanted += workspace.sources.rows[node] != NO_ROW
    for first in range(0, wanted, TOGETHER):
        sources = workspace.active[first : min(first + TOGETHER, wanted)]
        _search_together(workspace.searches, sources, within, tally.values, stop)
        for k in range(np.uint64(len(sources))):
            record_node(tally, workspace.sources, sources[k], workspace.searches.sizes[k])
    for arc in range(np.uint64(count)):
        workspace.searches.nodes[(np.uint64(workspace.arcs.origins[arc]) << _ONE) + _ONE] = 0


@inline
def _root(workspace: LiveEdgeListWorkspace, node: int) -> Any:
    root = np.uint64(node)
    while workspace.forest.parent[root]:
        root = np.uint64(workspace.forest.parent[root] - 1)
    return np.int64(root)


@helper
def _tally_components(workspace: LiveEdgeListWorkspace, count: int, tally: Tally) -> None:
    """Where every listed arc can be gone both ways, a node reaches its connected component."""
    parent, further, children = workspace.forest
    active = 0
    for arc in range(np.uint64(count)):
        origin = workspace.arcs.origins[arc]
        target = workspace.arcs.targets[arc]
        for end in origin, target:
            workspace.active[np.uint64(active)] = end
            active += children[end] == 0
            children[end] += children[end] == 0
        one = _root(workspace, origin)
        other = _root(workspace, target)
        if one != other:  # the smaller goes under the larger, which keeps paths short
            larger = one if children[np.uint64(one)] >= children[np.uint64(other)] else other
            smaller = np.uint64(one + other - larger)
            parent[smaller] = larger + 1
            children[np.uint64(larger)] += children[smaller]
            further[np.uint64(larger)] += further[smaller] + value_of(tally.values, smaller)
    for k in range(np.uint64(active)):
        node = workspace.active[k]
        root = np.uint64(_root(workspace, node))
        record_node(tally, workspace.sources, node, value_of(tally.values, root) + further[root])
    for k in range(np.uint64(active)):
        node = workspace.active[k]
        parent[node] = further[node] = children[node] = 0


@helper
def _tally_trees(workspace: LiveEdgeListWorkspace, count: int, tally: Tally) -> int:
    """Where each node has at most one arc into it, peel off the leaves, which leaves only cycles.

    A node on a cycle keeps in `further` the trees that hang on it. Returns the arcs that remain.
    """
    origins = workspace.arcs.origins
    targets = workspace.arcs.targets
    parent, further, children = workspace.forest
    for arc in range(np.uint64(count)):
        parent[targets[arc]] = origins[arc] + 1
        children[origins[arc]] += 1
    leaves = inner = 0
    for arc in range(np.uint64(count)):
        workspace.active[np.uint64(leaves)] = targets[arc]
        leaves += children[targets[arc]] == 0
    done = 0
    while done < leaves:  # one layer at a time, so that no leaf waits for the one before it
        first_inner = inner
        for leaf in workspace.active[done:leaves]:
            node = np.uint64(parent[leaf]) - _ONE
            further[node] += further[leaf] + value_of(tally.values, leaf)
            children[node] -= 1
            workspace.peeled[np.uint64(inner)] = node
            inner += children[node] == 0
        done = leaves
        for node in workspace.peeled[first_inner:inner]:
            workspace.active[np.uint64(leaves)] = node
            leaves += parent[node] != 0
    for node in workspace.peeled[:inner]:
        record_node(tally, workspace.sources, node, value_of(tally.values, node) + further[node])
        further[node] = 0
    remaining = 0
    for arc in range(np.uint64(count)):
        target = targets[arc]
        parent[target] = 0
        if children[target]:
            origins[np.uint64(remaining)] = origins[arc]
            targets[np.uint64(remaining)] = target
            children[target] = 0
            remaining += 1
    return remaining


@kernel
def sample_live_edge_list(
    list_tables: ListTables,
    goal: Goal,
    batch: Batch,
    workspace: LiveEdgeListWorkspace,
    tally: Tally,
    stop: Bytes,
) -> bool:
    """Tally the batch's samples for every source. Returns False where a list did not fit."""
    is_exclusive = list_tables.rule.is_exclusive
    is_timed = goal.within < NO_DEADLINE
    for done in range(batch.samples):
        count = list_arcs(list_tables, batch, done, workspace.chunk, workspace.arcs)
        if count < 0:
            return False
        if is_exclusive and not is_timed:
            _tally_components(workspace, _tally_trees(workspace, count, tally), tally)
        elif list_tables.is_mirrored:
            _tally_components(workspace, count, tally)
        else:
            _tally_searches(workspace, count, goal.within, tally, stop)
        if stopped(stop):
            return True
    record_the_rest(tally, workspace.sources, batch.samples)
    return True
