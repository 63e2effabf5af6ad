"""What a message could reach if every arc were live, at a cost that follows the nodes looked at."""

from __future__ import annotations

import math
from typing import NamedTuple

from bapr.kernels.jit import (
    Bytes,
    BytesOut,
    Floats,
    FloatsOut,
    Ints,
    IntsOut,
    Nodes,
    NodesOut,
    frequent,
    helper,
    kernel,
)
from bapr.kernels.sampling.tally import Goal, is_cut, mark, span_of_row, sum_values, value_of

_LEAST_ARCS = 256  # that a search may look at, however little is left of the budget
UNFINISHED = -1
MOST_NODES, LEADS_TO_PIVOT, LOG_OUTCOMES = range(3)
"""The places in the findings of `glance`."""


class Explorer(NamedTuple):
    """The arcs, and a workspace whose `seen` is clear at rest."""

    indptr: Ints
    indices: Nodes
    seen: BytesOut
    found: NodesOut


@helper
def _begin(explorer: Explorer, sources: Ints, known: Bytes) -> int:
    count = 0
    for source in sources:
        if not (len(known) and known[source]):
            explorer.seen[source] = 1
            explorer.found[count] = source
            count += 1
    return count


@helper
def _clear(explorer: Explorer, count: int) -> None:
    for place in range(count):
        explorer.seen[explorer.found[place]] = 0


@helper
def _leads_to(sources: Ints, leads_there: Bytes) -> bool:
    found = False
    for source in sources:
        found |= len(leads_there) > 0 and leads_there[source] != 0
    return found


@kernel
def count_in_reach(
    explorer: Explorer,
    goal: Goal,
    values: Ints,
    leads_to_pivot: Bytes,
    is_beyond_pivot: Bytes,
    pivot_reach: int,
    enough: int,
    budget: int,
    counts: IntsOut,
    stop: Bytes,
) -> int:
    """For each row, the value of the nodes that lie at most `goal.within` arcs from its sources.

    A count is UNFINISHED where it comes to `enough`, or the budget of arcs runs out. Unless the
    masks are empty, what the pivot reaches is counted without a search. Returns how many nodes the
    last search has left in `found`.
    """
    indptr, indices, seen, found = explorer
    mark(goal.blocked, seen, 0, 1)
    count = 0
    for row in range(len(counts)):
        sources = goal.sources[span_of_row(goal, row)]
        is_led = _leads_to(sources, leads_to_pivot)
        known = is_beyond_pivot[: len(is_beyond_pivot) * is_led]
        wanted = enough - pivot_reach * is_led
        count = step_end = _begin(explorer, sources, known)
        reach = sum_values(values, found[:count])
        allowed = max(budget, _LEAST_ARCS)
        looked_at = head = step = 0
        while head < count and reach < wanted and step < goal.within and looked_at < allowed:
            node = found[head]
            looked_at += 1 + indptr[node + 1] - indptr[node]
            for target in indices[indptr[node] : indptr[node + 1]]:
                is_known = is_led and known[target] != 0
                if not (seen[target] or is_known or is_cut(goal.cut, node, target)):
                    seen[target] = 1
                    found[count] = target
                    count += 1
                    reach += value_of(values, target)
                    if reach >= wanted:
                        break
            head += 1
            if head == step_end:
                step += 1
                step_end = count
        is_finished = reach < wanted and (head == count or step == goal.within)
        counts[row] = reach + pivot_reach * is_led if is_finished else UNFINISHED
        budget -= looked_at
        _clear(explorer, count)
        if stop[0]:
            break
    mark(goal.blocked, seen, 0, 0)
    return count


@helper
def _log_choices(optional: int, places: int) -> float:
    """Of the most ways to pick one number of nodes, up to `places`, from the optional ones."""
    picked = min(places, optional // 2)
    if picked <= 0:
        return 0.0
    return (
        math.lgamma(optional + 1.0)
        - math.lgamma(picked + 1.0)
        - math.lgamma(optional - picked + 1.0)
    )


@frequent
@kernel
def glance(
    explorer: Explorer,
    p: Floats,
    goal: Goal,
    leads_to_pivot: Bytes,
    cutoff: int,
    most: int,
    findings: FloatsOut,
) -> None:
    """Look at up to `most` nodes from each row's sources, and keep the largest of three findings.

    They are the nodes found, whether there are `most` and one leads to the pivot, and the log of a
    bound on the reached sets of fewer than `cutoff` nodes before the deadline's last step. Once the
    first nodes of a breadth-first search have the message, any of those that wait may follow.
    """
    indptr, indices, seen, found = explorer
    mark(goal.blocked, seen, 0, 1)
    for row in range(len(goal.starts) - 1):
        sources = goal.sources[span_of_row(goal, row)]
        count = step_end = _begin(explorer, sources, leads_to_pivot[:0])
        head = step = certain = 0
        last = count + most
        while head < count < last and step < goal.within:
            node = found[head]
            for arc in range(indptr[node], indptr[node + 1]):
                target = indices[arc]
                if not (seen[target] or is_cut(goal.cut, node, target)):
                    seen[target] = 1
                    found[count] = target
                    count += 1
                    certain += p[arc] >= 1.0
                    if count == last:
                        break
            head += 1
            taken = max(head, len(sources)) + certain
            if step < goal.within - 1 and taken < cutoff:
                choices = _log_choices(count - taken, cutoff - 1 - taken)
                findings[LOG_OUTCOMES] = max(findings[LOG_OUTCOMES], choices)
            if head == step_end:
                step += 1
                step_end = count
        findings[MOST_NODES] = max(findings[MOST_NODES], count)
        if count == last and _leads_to(sources, leads_to_pivot):
            findings[LEADS_TO_PIVOT] = 1.0
        _clear(explorer, count)
    mark(goal.blocked, seen, 0, 0)
