"""Live-edge samples, kept as small graphs: the live arcs that can be reached from some roots.

In each, node 0 stands for the outside. It has an arc to each root, and they are nodes 1, 2, ...
An *item* is what can be chosen: a node or an edge, by the number that `numbering.py` gives it.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from bapr.kernels.jit import (
    Bytes,
    BytesOut,
    FloatsOut,
    Ints,
    IntsOut,
    NodesOut,
    helper,
    inline,
    kernel,
)
from bapr.kernels.sampling.tally import NO_DEADLINE
from bapr.kernels.simd.bits import stopped

VALUE, WORK = range(2)
"""The places in `totals`: the sum of the samples' utilities, and the nodes and arcs visited."""


ENDLESS = 2**62
"""A reach that is never enough."""

_SOFTNESS = 4  # the power of reach / N by which a sample counts that has not met N


class Aim(NamedTuple):
    """What a sample is worth: its reach or, with a finite `at_least`, 1 for meeting that."""

    at_least: int = ENDLESS
    nearness: float = 0.0  # the worth of a sample that falls just short
    cap: float = math.inf  # on what removing one item is taken to save in one sample


class LiveEdgeSamples(NamedTuple):
    firsts: NodesOut  # for each sample and one more, its node 0 in `indptr`
    indptr: NodesOut
    nodes: NodesOut  # for each row, the network's node, or 0 for the outside
    targets: NodesOut  # numbered within the sample
    items: NodesOut  # for each arc, the item whose removal takes it away
    delays: NodesOut  # empty where all are 1


class Objective(NamedTuple):
    """What to work out."""

    is_removed: BytesOut  # for each item
    values: Ints  # by the network's nodes, as in a Tally
    aim: Aim
    within: int
    by_arc: bool  # whether the items are edges


class LiveEdgeWorkspace(NamedTuple):
    """By the nodes of one sample. `slack` and `is_due` are clear at rest."""

    found: NodesOut  # in order
    slack: IntsOut  # 1 + the steps that a node has to spare, or 0 where it is not reached
    is_due: BytesOut  # it has not passed on its latest slack
    parent: NodesOut
    via: NodesOut  # the arc from the parent


@inline
def utility(aim: Aim, reach: int) -> float:
    if aim.at_least == ENDLESS:
        return float(reach)
    return 1.0 if reach >= aim.at_least else aim.nearness * (reach / aim.at_least) ** _SOFTNESS


@inline
def saving(aim: Aim, reach: int, lost: int) -> float:
    return min(utility(aim, reach) - utility(aim, reach - lost), aim.cap)


@inline
def rows_of(samples: LiveEdgeSamples, sample: int) -> slice:
    """Its part of `indptr`."""
    return slice(np.int64(samples.firsts[sample]), samples.firsts[sample + 1] + 1)


@inline
def value_in(samples: LiveEdgeSamples, sample: int, objective: Objective, node: int) -> Any:
    """Of one of the sample's nodes, other than the outside."""
    if not len(objective.values):
        return 1
    return objective.values[samples.nodes[samples.firsts[sample] + node]]


@inline
def value_of_nodes(
    samples: LiveEdgeSamples, sample: int, objective: Objective, nodes: NodesOut
) -> int:
    if not len(objective.values):
        return len(nodes)
    total = 0
    for node in nodes:
        total += value_in(samples, sample, objective, node)
    return total


@inline
def delay(samples: LiveEdgeSamples, objective: Objective, arc: int) -> int:
    """Without a deadline nothing takes time, so that no node is due twice."""
    if objective.within == NO_DEADLINE:
        return 0
    return int(samples.delays[arc]) if len(samples.delays) else 1


@inline
def begin(workspace: LiveEdgeWorkspace, place: int, node: int, slack: int) -> None:
    workspace.found[place] = node
    workspace.slack[node] = slack
    workspace.is_due[node] = 1


@helper
def spread(
    samples: LiveEdgeSamples,
    sample: int,
    objective: Objective,
    workspace: LiveEdgeWorkspace,
    size: int,
    beaten: IntsOut,
    enough: int,
) -> tuple[int, int, int]:
    """Go on from found[:size], around removed items, wherever that beats the slack in `beaten`.

    It ends early once the further nodes that had no slack there are worth `enough`. Returns the
    nodes found, the value of those new ones, and the arcs visited.
    """
    found, slack, is_due, parent, via = workspace
    rows = samples.indptr[rows_of(samples, sample)]
    new = visited = resume = 0
    while resume < size and new < enough:
        place = resume
        resume = len(found)
        while place < size and new < enough:
            node = found[np.uint64(place)]
            place += 1
            if not is_due[node]:
                continue
            is_due[node] = 0
            visited += rows[node + 1] - rows[node]
            for arc in range(np.uint64(rows[node]), np.uint64(rows[node + 1])):
                target = samples.targets[arc]
                left = slack[node] - delay(samples, objective, arc)
                if (
                    left <= max(slack[target], beaten[target])
                    or objective.is_removed[samples.items[arc]]
                ):
                    continue
                if not slack[target]:
                    found[np.uint64(size)] = target
                    size += 1
                    new += (not beaten[target]) * value_in(samples, sample, objective, target)
                elif not is_due[target]:  # a longer way was quicker, so sweep the list once more
                    resume = 0
                slack[target] = left
                is_due[target] = 1
                parent[target] = node
                via[target] = arc
    return size, new, visited


@inline
def clear(workspace: LiveEdgeWorkspace, size: int) -> None:
    for k in range(np.uint64(size)):
        workspace.slack[workspace.found[k]] = 0
        workspace.is_due[workspace.found[k]] = 0


@kernel
def source_gains(
    samples: LiveEdgeSamples,
    chosen: Ints,
    objective: Objective,
    is_source: Bytes,
    covered: LiveEdgeWorkspace,
    further: LiveEdgeWorkspace,
    gains: FloatsOut,
    totals: FloatsOut,
    stop: Bytes,
) -> None:
    """Add up the utility that each root adds to those that are sources."""
    aim = objective.aim
    for sample in chosen:
        sources = 0
        for root in range(len(is_source)):
            if is_source[root]:
                begin(covered, sources, root + 1, objective.within + 1)
                sources += 1
        reach = value_of_nodes(samples, sample, objective, covered.found[:sources])
        found, new, visited = spread(
            samples, sample, objective, covered, sources, further.slack, aim.at_least - reach
        )
        reach += new
        totals[VALUE] += utility(aim, reach)
        totals[WORK] += found + visited + len(is_source)
        for root in range(1, 1 + len(is_source) if reach < aim.at_least else 0):
            if covered.slack[root] > objective.within:
                continue
            begin(further, 0, root, objective.within + 1)
            with_root = reach + (not covered.slack[root]) * value_in(
                samples, sample, objective, root
            )
            wanted = aim.at_least - with_root
            size, new, visited = spread(
                samples, sample, objective, further, 1, covered.slack, wanted
            )
            gains[root - 1] += utility(aim, with_root + new) - utility(aim, reach)
            totals[WORK] += size + visited
            clear(further, size)
            if stopped(stop):
                return
        clear(covered, found)


@kernel
def list_roots(
    samples: LiveEdgeSamples,
    objective: Objective,
    workspace: LiveEdgeWorkspace,
    clean: IntsOut,
    places: IntsOut,
    members: NodesOut,
    stop: Bytes,
) -> None:
    """Write the roots that reach each row, from its place on. Without `members`, count them."""
    for sample in range(len(samples.firsts) - 1):
        first = samples.firsts[sample]
        rows = samples.indptr[rows_of(samples, sample)]
        for root in range(1, 1 + rows[1] - rows[0]):
            begin(workspace, 0, root, objective.within + 1)
            size = spread(samples, sample, objective, workspace, 1, clean, ENDLESS)[0]
            for k in range(np.uint64(size)):
                row = first + workspace.found[k]
                if len(members):
                    members[places[row]] = samples.nodes[first + root]
                places[row] += 1
            clear(workspace, size)
        if stopped(stop):
            return
