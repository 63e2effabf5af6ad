"""RR sets of independent arcs: cascades against the arcs, by geometric skips, many side by side.

An *entry* is a set's number << 32, with one of its nodes. No entry waits for another, so their
misses of the cache overlap, and nothing here is as long as the network but the arcs themselves.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.decisions.rr_sets import OVERFLOW, RRSets, SetRange
from bapr.kernels.jit import (
    Bytes,
    Floats,
    Ints,
    IntsOut,
    Nodes,
    Word,
    WordsOut,
    helper,
    inline,
    kernel,
)
from bapr.kernels.sampling.tally import NO_DEADLINE
from bapr.kernels.simd.bits import prefetch, stopped
from bapr.kernels.simd.random import State, exponential, hashed, start_stream, uniform

ACTING = 256
FIRST_SLOTS = 2**14
LONGEST_SKIP = 2.0**54
"""On average, so that a skip fits an integer. No p below 1 / this matters to a choice."""

_SLOTS_PER_ENTRY = 8  # with fewer, the table is used further ...
_GROWTH = 2  # ... by this factor
_SHIFT = np.uint64(32)
_NODE = np.uint64(2**32 - 1)


class Backward(NamedTuple):
    """Independent arcs, by their targets."""

    indptr: Ints
    origins: Nodes
    mean_skip: Floats  # for each node: 1 / -log(1 - the largest p into it), up to LONGEST_SKIP
    share: Floats  # for each arc, its p over that largest. It is empty where all are 1.


class SideBySide(NamedTuple):
    """Workspace for a group of sets."""

    reached: WordsOut  # entries, as many as there is room for members
    slots: WordsOut  # a hash table of them: zeros, twice as many or more, and a power of two
    places: IntsOut  # for each set of the group
    acting: WordsOut  # ACTING entries that have an arc to follow,
    arcs: IntsOut  # and that arc


@inline
def _skip(backward: Backward, node: Word, arc: int, state: State) -> tuple[int, bool, State]:
    """From this arc on, the next that is live at the node's largest p, and whether there is one."""
    wait, state = exponential(state)
    arc += int(wait * backward.mean_skip[node])
    is_found = arc < backward.indptr[node + np.uint64(1)]
    prefetch(backward.origins, np.uint64(arc * is_found))
    return arc, is_found, state


@helper
def _admit(
    backward: Backward, workspace: SideBySide, first: int, last: int, acting: int, state: State
) -> tuple[int, State]:
    """Add those of reached[first:last] that have an arc to the acting entries."""
    for place in range(np.uint64(first), np.uint64(last)):
        entry = workspace.reached[place]
        node = entry & _NODE
        arc, is_found, state = _skip(backward, node, backward.indptr[node], state)
        workspace.acting[np.uint64(acting)] = entry
        workspace.arcs[np.uint64(acting)] = arc
        acting += is_found
    return acting, state


@helper
def _follow(
    backward: Backward, workspace: SideBySide, size: int, acting: int, state: State
) -> tuple[int, int, State]:
    """Take one arc of each acting entry, and append where it leads, new or not.

    Returns how many entries there then are, and how many still act.
    """
    still = 0
    for k in range(np.uint64(acting)):
        entry = workspace.acting[k]
        arc = workspace.arcs[k]
        origin = np.uint64(backward.origins[np.uint64(arc)])
        prefetch(backward.indptr, origin)
        prefetch(backward.mean_skip, origin)
        workspace.reached[np.uint64(size)] = entry & ~_NODE | origin
        if len(backward.share):
            chance, state = uniform(state)
            size += chance < backward.share[np.uint64(arc)]
        else:
            size += 1
        arc, is_found, state = _skip(backward, entry & _NODE, arc + 1, state)
        workspace.acting[np.uint64(still)] = entry
        workspace.arcs[np.uint64(still)] = arc
        still += is_found
    return size, still, state


@helper
def _keep_new(workspace: SideBySide, first: int, last: int, slots: int, oldest: Word) -> int:
    """Enter reached[first:last] in so many slots, and drop those that were there. Returns the end.

    An entry below `oldest` is of an earlier group, so its slot counts as empty.
    """
    mask = np.uint64(slots - 1)
    for place in range(np.uint64(first), np.uint64(last)):
        entry = workspace.reached[place]
        slot = hashed(entry) & mask
        while (workspace.slots[slot] >= oldest) & (workspace.slots[slot] != entry):
            slot = slot + np.uint64(1) & mask
        workspace.reached[np.uint64(first)] = entry
        first += workspace.slots[slot] != entry
        workspace.slots[slot] = entry
    return first


@helper
def _list(
    workspace: SideBySide, size: int, oldest: Word, out: RRSets, listed: int, used: int
) -> tuple[int, int]:
    """Sort the entries into their sets. Returns `listed` and `used` anew."""
    places = workspace.places
    for number in range(np.uint64(len(places))):
        places[number] = 0
    for place in range(np.uint64(size)):
        places[workspace.reached[place] - oldest >> _SHIFT] += 1
    for number in range(np.uint64(len(places))):
        members = places[number]
        places[number] = used  # a lone root is written there too, and then written over
        used += members * (members > 1)
        out.ends[np.uint64(listed)] = used
        listed += members > 1
    for place in range(np.uint64(size)):
        entry = workspace.reached[place]
        number = entry - oldest >> _SHIFT
        out.members[np.uint64(places[number])] = entry & _NODE
        places[number] += 1
    return listed, used


@kernel
def draw_geometric(
    backward: Backward,
    roots: Nodes,
    span: SetRange,
    workspace: SideBySide,
    out: RRSets,
    stop: Bytes,
) -> int:
    """Returns the number of sets listed, or OVERFLOW."""
    state = start_stream(span.key, span.first)
    place = span.first % len(roots)
    done = listed = used = 0
    slots = FIRST_SLOTS
    while done < span.sets and span.within:
        oldest = np.uint64(done + 1) << _SHIFT
        acting = 0
        while acting < len(workspace.places) and done < span.sets:  # a quiet root takes no place
            root = np.uint64(roots[np.uint64(place)])
            arc, is_found, state = _skip(backward, root, backward.indptr[root], state)
            entry = oldest + (np.uint64(acting) << _SHIFT) + root
            workspace.reached[np.uint64(acting)] = workspace.acting[np.uint64(acting)] = entry
            workspace.arcs[np.uint64(acting)] = arc
            acting += is_found
            place = place + 1 if place + 1 < len(roots) else 0
            done += 1
        size = head = step_end = _keep_new(workspace, 0, acting, slots, oldest)
        steps = span.within
        while acting or head < (size if steps > 1 else step_end):
            if used + size + ACTING >= len(out.members) or stopped(stop):
                return OVERFLOW
            if _SLOTS_PER_ENTRY * size > slots and slots < len(workspace.slots):
                for slot in range(slots):
                    workspace.slots[slot] = 0
                slots = min(_GROWTH * slots, len(workspace.slots))
                _keep_new(workspace, 0, size, slots, oldest)
            if span.within == NO_DEADLINE or not (acting or head < step_end):
                step_end = size
                steps -= 1
            last = min(step_end, head + ACTING - acting)
            acting, state = _admit(backward, workspace, head, last, acting, state)
            head = last
            found, acting, state = _follow(backward, workspace, size, acting, state)
            size = _keep_new(workspace, size, found, slots, oldest)
        listed, used = _list(workspace, size, oldest, out, listed, used)
    return listed
