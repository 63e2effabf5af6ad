"""What removing each item would save, from a sample's tree of quickest ways.

Only the nodes below an item in that tree can lose by it. Under a deadline they are lost unless a
detour is quick enough, so they are searched for again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.decisions.live_edge import (
    VALUE,
    WORK,
    LiveEdgeSamples,
    LiveEdgeWorkspace,
    Objective,
    begin,
    clear,
    delay,
    spread,
)
from bapr.kernels.jit import Bytes, FloatsOut, Ints, IntsOut, NodesOut, helper, inline, kernel
from bapr.kernels.simd.bits import stopped


class Links(NamedTuple):
    """Linked lists, which end in 0. An arc stands in them as its number + 1."""

    last_child: NodesOut
    sibling: NodesOut
    last_in: NodesOut
    earlier: NodesOut  # by arc, as is the next
    origin: NodesOut
    below: NodesOut  # scratch: the nodes of one subtree,
    slack: IntsOut  # and their slack


@inline
def _search(
    samples: LiveEdgeSamples,
    rows: NodesOut,
    objective: Objective,
    tree: LiveEdgeWorkspace,
    clean: IntsOut,
) -> int:
    """Returns the reach. The nodes are tree.found[1 : reach + 1]."""
    begin(tree, 0, 0, objective.within + 2)
    return spread(samples, rows, objective, tree, 1, clean, len(rows))[1]


@kernel
def flow_gains(
    samples: LiveEdgeSamples,
    chosen: Ints,
    objective: Objective,
    tree: LiveEdgeWorkspace,
    spare: LiveEdgeWorkspace,
    gains: FloatsOut,
    totals: FloatsOut,
    stop: Bytes,
) -> None:
    """Add up the utility that each item would save if there were no detours."""
    below = spare.parent
    for sample in chosen:
        rows = samples.indptr[samples.firsts[sample] : samples.firsts[sample + 1] + 1]
        reach = _search(samples, rows, objective, tree, spare.slack)
        totals[VALUE] -= objective.utility[reach]
        totals[WORK] += reach
        for k in range(reach + 1):
            below[tree.found[k]] = 1
        for k in range(reach, 0, -1):
            node = tree.found[k]
            below[tree.parent[node]] += below[node]
            saved = objective.utility[reach] - objective.utility[max(0, reach - below[node])]
            gains[samples.items[tree.via[node]]] += saved
        clear(tree, reach + 1)
        if stopped(stop):
            return


@helper
def _link(
    samples: LiveEdgeSamples, rows: NodesOut, tree: LiveEdgeWorkspace, reach: int, links: Links
) -> None:
    for node in range(len(rows) - 1):
        links.last_child[node] = 0
        links.last_in[node] = 0
    for k in range(reach + 1):
        node = tree.found[k]
        if k:
            links.sibling[node] = links.last_child[tree.parent[node]]
            links.last_child[tree.parent[node]] = node
        for arc in range(np.uint64(rows[node]), np.uint64(rows[node + 1])):
            links.origin[arc] = node
            links.earlier[arc] = links.last_in[samples.targets[arc]]
            links.last_in[samples.targets[arc]] = arc + np.uint64(1)


@helper
def _lost(
    samples: LiveEdgeSamples,
    rows: NodesOut,
    objective: Objective,
    tree: LiveEdgeWorkspace,
    again: LiveEdgeWorkspace,
    links: Links,
) -> tuple[int, int]:
    """How many of the subtree of below[0] no open way reaches in time, and the work."""
    size = 1
    done = 0
    while done < size:
        node = links.below[done]
        links.slack[done] = tree.slack[node]
        tree.slack[node] = 0
        child = links.last_child[node]
        while child:
            links.below[size] = child
            size += 1
            child = links.sibling[child]
        done += 1
    entries = work = 0
    for k in range(size):
        best = 0
        link = links.last_in[links.below[k]]
        while link:
            arc = link - 1
            if not objective.is_removed[samples.items[arc]]:
                best = max(best, tree.slack[links.origin[arc]] - delay(samples, objective, arc))
            link = links.earlier[arc]
            work += 1
        if best:
            begin(again, entries, links.below[k], best)
            entries += 1
    found, _, visited = spread(samples, rows, objective, again, entries, tree.slack, len(rows))
    clear(again, found)
    for k in range(size):
        tree.slack[links.below[k]] = links.slack[k]
    return size - found, size + work + visited


@kernel
def detour_gains(
    samples: LiveEdgeSamples,
    chosen: Ints,
    objective: Objective,
    tree: LiveEdgeWorkspace,
    again: LiveEdgeWorkspace,
    links: Links,
    gains: FloatsOut,
    totals: FloatsOut,
    stop: Bytes,
) -> None:
    """Add up the utility that removing each item saves."""
    for sample in chosen:
        rows = samples.indptr[samples.firsts[sample] : samples.firsts[sample + 1] + 1]
        reach = _search(samples, rows, objective, tree, again.slack)
        totals[VALUE] -= objective.utility[reach]
        _link(samples, rows, tree, reach, links)
        for k in range(1, reach + 1):
            links.below[0] = node = tree.found[k]
            if tree.parent[node]:  # it is no source
                item = samples.items[tree.via[node]]
                objective.is_removed[item] = 1
                lost, work = _lost(samples, rows, objective, tree, again, links)
                objective.is_removed[item] = 0
                gains[item] += objective.utility[reach] - objective.utility[reach - lost]
                totals[WORK] += work
            if stopped(stop):
                return
        clear(tree, reach + 1)
