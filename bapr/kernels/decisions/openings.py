"""The reach in each live-edge sample as items open one after another.

A source opens the arc from the outside to itself. Blockers and cuts open in reverse, from the whole
plan back to none. Either way the reach only grows, so one search serves every step of a plan.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.decisions.live_edge import (
    ENDLESS,
    LiveEdgeSamples,
    LiveEdgeWorkspace,
    Objective,
    begin,
    delay,
    rows_of,
    spread,
    value_in,
)
from bapr.kernels.jit import Bytes, IntsOut, Nodes, NodesOut, helper, inline, kernel
from bapr.kernels.simd.bits import stopped


class Openings(NamedTuple):
    """Several orders of as many items. Each begins with all closed but NO_ITEM."""

    orders: Nodes  # end to end
    length: int
    recorded: int  # the reach is wanted after each of the last so many
    searches_once: bool  # no node goes on again, even where a quicker way to it opens


class ClosedArcs(NamedTuple):
    """Each item's arcs, as a linked list that ends in 0. An arc stands in it as its number + 1."""

    last: NodesOut  # by item
    earlier: NodesOut  # by arc, as is the next
    origin: NodesOut


@inline
def _link(samples: LiveEdgeSamples, rows: NodesOut, closed: ClosedArcs) -> None:
    for item in range(len(closed.last)):
        closed.last[item] = 0
    node = np.uint64(0)
    for arc in range(np.uint64(rows[0]), np.uint64(rows[len(rows) - 1])):
        item = samples.items[arc]
        if item:
            while rows[node + np.uint64(1)] <= arc:
                node += np.uint64(1)
            closed.origin[arc] = node
            closed.earlier[arc] = closed.last[item]
            closed.last[item] = arc + np.uint64(1)


@helper
def _open(
    samples: LiveEdgeSamples,
    sample: int,
    objective: Objective,
    item: int,
    closed: ClosedArcs,
    slack: IntsOut,
    further: LiveEdgeWorkspace,
    searches_once: bool,
) -> int:
    """Go on along the item's arcs, and raise `slack`. Returns the value of the new nodes."""
    entries = 0
    link = closed.last[item]
    while link:
        arc = link - 1
        target = samples.targets[arc]
        left = slack[closed.origin[arc]] - delay(samples, objective, arc)
        if left > slack[target] and not further.slack[target]:
            begin(further, entries, target, left)
            entries += 1
        elif left > slack[target]:
            further.slack[target] = max(left, further.slack[target])
        link = closed.earlier[arc]
    if not entries:
        return 0
    size = spread(samples, sample, objective, further, entries, slack, ENDLESS)[0]
    new = 0
    for node in further.found[:size]:
        new += (not slack[node]) * value_in(samples, sample, objective, node)
        slack[node] = slack[0] if searches_once else further.slack[node]
        further.slack[node] = 0
    return new


@kernel
def open_in_turn(
    samples: LiveEdgeSamples,
    objective: Objective,
    openings: Openings,
    closed: ClosedArcs,
    slack: IntsOut,
    further: LiveEdgeWorkspace,
    reaches: IntsOut,
    stop: Bytes,
) -> None:
    """Write the recorded reaches by sample, order and turn. `is_removed` is left as it came."""
    written = 0
    for sample in range(len(samples.firsts) - 1):
        rows = samples.indptr[rows_of(samples, sample)]
        _link(samples, rows, closed)
        for first in range(0, len(openings.orders), openings.length):
            order = openings.orders[first : first + openings.length]
            for node in range(len(rows) - 1):
                slack[node] = 0
            slack[0] = objective.within + 2
            reach = 0
            for turn in range(len(order)):
                objective.is_removed[order[turn]] = 0
                reach += _open(
                    samples,
                    sample,
                    objective,
                    order[turn],
                    closed,
                    slack,
                    further,
                    openings.searches_once,
                )
                if turn >= len(order) - openings.recorded:
                    reaches[np.uint64(written)] = reach
                    written += 1
                if stopped(stop):
                    return
            for item in order:
                objective.is_removed[item] = 1
