"""What removing each item would save, from a sample's tree of quickest ways.

Only the nodes below an item in that tree can lose by it. Under a deadline they are lost unless a
detour is quick enough, so they are searched for again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.decisions.live_edge import (
    ENDLESS,
    VALUE,
    WORK,
    LiveEdgeSamples,
    LiveEdgeWorkspace,
    Objective,
    begin,
    clear,
    delay,
    rows_of,
    saving,
    spread,
    utility,
    value_in,
    value_of_nodes,
)
from bapr.kernels.decisions.numbering import NO_ITEM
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
    sample: int,
    objective: Objective,
    tree: LiveEdgeWorkspace,
    clean: IntsOut,
) -> tuple[int, int]:
    """Returns how many nodes are in tree.found, the outside first, and the reach."""
    begin(tree, 0, 0, objective.within + 2)
    found, reach, _ = spread(samples, sample, objective, tree, 1, clean, ENDLESS)
    return found, reach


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
    below = spare.slack
    for sample in chosen:
        found, reach = _search(samples, sample, objective, tree, below)
        totals[VALUE] -= utility(objective.aim, reach)
        totals[WORK] += found - 1
        for k in range(found - 1, 0, -1):
            node = tree.found[k]
            lost = below[node] + value_in(samples, sample, objective, node)
            below[tree.parent[node]] += lost
            gains[samples.items[tree.via[node]]] += saving(objective.aim, reach, lost)
        for node in tree.found[:found]:
            below[node] = 0
        clear(tree, found)
        if stopped(stop):
            return


@helper
def _link(
    samples: LiveEdgeSamples, rows: NodesOut, tree: LiveEdgeWorkspace, found: int, links: Links
) -> None:
    for node in range(len(rows) - 1):
        links.last_child[node] = 0
        links.last_in[node] = 0
    for k in range(found):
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
    sample: int,
    objective: Objective,
    tree: LiveEdgeWorkspace,
    again: LiveEdgeWorkspace,
    links: Links,
) -> tuple[int, int]:
    """The value in the subtree of below[0] that no open way reaches in time, and the work."""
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
    found, _, visited = spread(samples, sample, objective, again, entries, tree.slack, ENDLESS)
    lost = value_of_nodes(samples, sample, objective, links.below[:size])
    lost -= value_of_nodes(samples, sample, objective, again.found[:found])
    clear(again, found)
    for k in range(size):
        tree.slack[links.below[k]] = links.slack[k]
    return lost, size + work + visited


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
        found, reach = _search(samples, sample, objective, tree, again.slack)
        totals[VALUE] -= utility(objective.aim, reach)
        _link(samples, samples.indptr[rows_of(samples, sample)], tree, found, links)
        for k in range(1, found):
            links.below[0] = node = tree.found[k]
            item = samples.items[tree.via[node]]
            if item != NO_ITEM:
                objective.is_removed[item] = 1
                lost, work = _lost(samples, sample, objective, tree, again, links)
                objective.is_removed[item] = 0
                gains[item] += saving(objective.aim, reach, lost)
                totals[WORK] += work
            if stopped(stop):
                return
        clear(tree, found)
