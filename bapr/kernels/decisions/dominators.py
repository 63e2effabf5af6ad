"""What removing each item would save: the value of its subtree in a sample's dominator tree."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from bapr.kernels.decisions.live_edge import (
    VALUE,
    WORK,
    LiveEdgeSamples,
    Objective,
    rows_of,
    saving,
    utility,
    value_in,
)
from bapr.kernels.jit import Bytes, FloatsOut, Ints, IntsOut, NodesOut, helper, inline, kernel
from bapr.kernels.simd.bits import stopped

_UNSEEN = 0
_SAFE = 2**32 - 1
_DENSE = 4  # arcs for each node. A sample with more is thinned first.


class Thinned(NamedTuple):
    """Room for a copy of one sample."""

    sample: LiveEdgeSamples  # whose `nodes` are those of the original
    number: NodesOut  # by the original's nodes, as is the next
    branch: NodesOut


class Numbered(NamedTuple):
    """The reached nodes, numbered from 1 in depth-first order, and the live arcs among them."""

    number: NodesOut  # by node, and clear at rest; the others are by number
    node: NodesOut
    parent: NodesOut
    item: NodesOut  # of the arc from the parent
    cursor: NodesOut
    last_in: NodesOut  # the other arcs into it, as a linked list that ends in 0
    earlier: NodesOut  # by link: the rest of that list
    origin: NodesOut  # by link


class LinkEvalForest(NamedTuple):
    """By number: the working arrays of the search for dominators."""

    semidominator: NodesOut
    label: NodesOut  # the least semidominator on the compressed path above it
    ancestor: NodesOut


@helper
def _thin(samples: LiveEdgeSamples, rows: NodesOut, objective: Objective, thinned: Thinned) -> int:
    """Copy the sample without the arcs into a node that no item can cut off. Returns its nodes.

    The search is breadth first, and a node belongs to the branch of its parent. A safe node begins
    a new one, and so does each child of a node that no item can take away. Branches share no item,
    so a node to which two of them lead is safe, and further arcs into it change no dominator.
    """
    out, number, branch = thinned
    for node in range(len(rows) - 1):
        branch[node] = _UNSEEN
    sources = rows[1] - rows[0]
    out.nodes[0] = 0
    size = 1
    done = kept = 0
    while done < size:
        node = out.nodes[np.uint64(done)]
        is_safe = not done or branch[node] == _SAFE
        own = done if is_safe else branch[node]
        is_sure = done <= sources or (is_safe and objective.by_arc)  # to be reached, and to act
        out.indptr[np.uint64(done)] = kept
        for arc in range(np.uint64(rows[node]), np.uint64(rows[node + np.uint64(1)])):
            target = samples.targets[arc]
            other = branch[target]
            if other == _SAFE or objective.is_removed[samples.items[arc]]:
                continue
            if other == _UNSEEN:
                number[target] = size
                out.nodes[np.uint64(size)] = target
                branch[target] = _SAFE if not done else size if is_sure else own
                size += 1
            else:
                branch[target] = other if other == own else _SAFE
            out.targets[np.uint64(kept)] = number[target]
            out.items[np.uint64(kept)] = samples.items[arc]
            kept += 1
        done += 1
    out.indptr[size] = kept
    return size


@helper
def _number(
    samples: LiveEdgeSamples, rows: NodesOut, objective: Objective, sample: Numbered
) -> tuple[int, int]:
    """Returns how many nodes and links there are."""
    count = current = 1
    links = 0
    sample.node[1] = 0
    sample.parent[1] = 0
    arc = np.uint64(rows[0])
    end = np.uint64(rows[1])
    while True:
        while arc == end:
            current = int(sample.parent[np.uint64(current)])
            if not current:
                return count, links
            arc = np.uint64(sample.cursor[np.uint64(current)])
            end = np.uint64(rows[sample.node[np.uint64(current)] + np.uint64(1)])
        item = samples.items[arc]
        node = samples.targets[arc]
        arc += np.uint64(1)
        if objective.is_removed[item]:
            continue
        target = sample.number[node]
        if target:
            links += 1
            sample.earlier[np.uint64(links)] = sample.last_in[target]
            sample.origin[np.uint64(links)] = current
            sample.last_in[target] = links
            continue
        sample.cursor[np.uint64(current)] = arc
        count += 1
        new = np.uint64(count)
        sample.number[node] = count
        sample.node[new] = node
        sample.parent[new] = current
        sample.item[new] = item
        sample.last_in[new] = 0
        current = count
        arc = np.uint64(rows[node])
        end = np.uint64(rows[node + np.uint64(1)])


@helper
def _dominate(sample: Numbered, count: int, forest: LinkEvalForest) -> None:
    """Turn sample.parent into the immediate dominators.

    This is the semi-NCA algorithm (Georgiadis, Tarjan and Werneck, "Finding Dominators in
    Practice", 2006).
    """
    semi, label, ancestor = forest
    path = sample.cursor
    for v in range(np.uint64(1), np.uint64(count + 1)):
        label[v] = v
        ancestor[v] = sample.parent[v]
    for v in range(count, 1, -1):
        least = sample.parent[v]
        link = sample.last_in[v]
        while link:
            origin = sample.origin[link]
            depth = 0
            above = origin
            while ancestor[above] > v:  # compress the path through the nodes already done
                path[depth] = above
                above = ancestor[above]
                depth = depth + 1
            for k in range(depth - 1, -1, -1):
                label[path[k]] = min(label[path[k]], label[ancestor[path[k]]])
                ancestor[path[k]] = ancestor[above]
            least = min(least, label[origin])
            link = sample.earlier[link]
        semi[v] = label[v] = least
    for v in range(np.uint64(2), np.uint64(count + 1)):
        while sample.parent[v] > semi[v]:
            sample.parent[v] = sample.parent[sample.parent[v]]


@inline
def _has_one_way_in(sample: Numbered, v: int, start: NodesOut, size: NodesOut) -> bool:
    """Whether all arcs into v but its parent's come from nodes that v dominates."""
    link = sample.last_in[v]
    while link and start[v] <= start[sample.origin[link]] < start[v] + size[v]:
        link = sample.earlier[link]
    return not link


@kernel
def dominator_gains(
    samples: LiveEdgeSamples,
    chosen: Ints,
    objective: Objective,
    thinned: Thinned,
    sample: Numbered,
    forest: LinkEvalForest,
    below: IntsOut,
    gains: FloatsOut,
    totals: FloatsOut,
    stop: Bytes,
) -> None:
    """Add up the utility that removing each item saves, where there is no deadline.

    `below` is scratch for the value of each subtree, and is empty where that is its size.
    """
    start, free, size = forest  # of each subtree in preorder, once the forest has served
    for number in chosen:
        rows = samples.indptr[rows_of(samples, number)]
        arcs = rows[len(rows) - 1] - rows[0]
        is_thinned = arcs > _DENSE * len(rows)
        if is_thinned:
            thinned_rows = thinned.sample.indptr[: _thin(samples, rows, objective, thinned) + 1]
            count, links = _number(thinned.sample, thinned_rows, objective, sample)
            totals[WORK] += arcs - count - links  # in full, or it would only buy more samples
        else:
            count, links = _number(samples, rows, objective, sample)
        _dominate(sample, count, forest)
        reach = count - 1
        if len(below):
            below[1] = 0
            for v in range(2, count + 1):
                node = thinned.sample.nodes[sample.node[v]] if is_thinned else sample.node[v]
                below[v] = value_in(samples, number, objective, node)
            for v in range(count, 1, -1):
                below[sample.parent[v]] += below[v]
            reach = below[1]
        totals[VALUE] -= utility(objective.aim, reach)
        totals[WORK] += 2 * count + links
        for v in range(np.uint64(count + 1)):
            size[v] = 1
        for v in range(count, 1, -1):
            size[sample.parent[v]] += size[v]
            sample.number[sample.node[v]] = 0
        start[1] = 0
        free[1] = 1
        for v in range(2, count + 1 if objective.by_arc else 0):
            start[v] = free[sample.parent[v]]
            free[sample.parent[v]] += size[v]
            free[v] = start[v] + 1
        for v in range(np.uint64(2), np.uint64(count + 1)):
            if not objective.by_arc or _has_one_way_in(sample, v, start, size):
                lost: Any = below[v] if len(below) else np.int64(size[v])
                gains[sample.item[v]] += saving(objective.aim, reach, lost)
        if stopped(stop):
            return
