"""Kernels for users' own compiled code. They check their arguments, since nobody else can."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.errors import BaprError
from bapr.kernels.bits import stopped
from bapr.kernels.jit import (
    Bytes,
    BytesOut,
    Ints,
    NodesOut,
    Word,
    WordsOut,
    embeddable,
    inline,
    kernel,
)
from bapr.kernels.random import State, start_stream
from bapr.kernels.skipping import NO_WAIT, Draws, forget, pass_on


class Workspace(NamedTuple):
    """Where a call leaves its answer. One thread uses it at a time."""

    reached: NodesOut
    step: NodesOut
    seen: BytesOut


@inline
def _begin(arrays: Draws, random: WordsOut, workspace: Workspace) -> State:
    n = len(arrays.kind)
    if min(len(workspace.reached), len(workspace.step)) <= n or len(workspace.seen) < n:
        raise BaprError("the workspace is too small for this model: use embed.workspace(model)")
    if len(random) != 4:
        raise BaprError("the random state must come from embed.random_state()")
    return random[0], random[1], random[2], random[3]


@inline
def _check_position(arrays: Draws, node: int) -> None:
    if not 0 <= node < len(arrays.kind):
        raise BaprError("a node must be a position from 0 to n - 1: use network.index(label)")


@embeddable
def draw_state(arrays: Draws, node: int, random: WordsOut, workspace: Workspace) -> int:
    """Draw whom the node passes to. Returns the count; they are in workspace.reached[:count]."""
    state = _begin(arrays, random, workspace)
    _check_position(arrays, node)
    count, state, _ = pass_on(arrays, node, state, NO_WAIT, workspace.seen, workspace.reached, 0)
    forget(workspace.seen, workspace.reached, count)
    random[0], random[1], random[2], random[3] = state
    return count


@embeddable
def run_cascade(arrays: Draws, sources: Ints, random: WordsOut, workspace: Workspace) -> int:
    """Run one cascade from an array of sources that start together. Returns the reach.

    workspace.reached[:reach] lists the nodes in the order in which they got the message, and
    workspace.step[:reach] says when, with 0 for the sources.
    """
    state, wait, size = _begin(arrays, random, workspace), NO_WAIT, 0
    queue, seen = workspace.reached, workspace.seen
    for source in sources:
        _check_position(arrays, source)
    for source in sources:
        if not seen[source]:
            seen[source], queue[size] = 1, source
            size += 1
    head, step, step_ends = 0, 0, size
    while head < size:
        step, step_ends = (step + 1, size) if head == step_ends else (step, step_ends)
        workspace.step[np.uint64(head)] = step
        size, state, wait = pass_on(arrays, queue[np.uint64(head)], state, wait, seen, queue, size)
        head += 1
    forget(seen, queue, size)
    random[0], random[1], random[2], random[3] = state
    return size


@kernel
def seed_stream(key: Word, block: int, random: WordsOut) -> None:
    random[0], random[1], random[2], random[3] = start_stream(key, block)


@kernel
def run_many(
    arrays: Draws,
    sources: Ints,
    random: WordsOut,
    workspace: Workspace,
    steps: NodesOut,
    stop: Bytes,
) -> None:
    """Run a cascade for each row of `steps`, and write the step of each node that it reaches."""
    for row in range(0, len(steps), len(arrays.kind)):
        for k in range(run_cascade(arrays, sources, random, workspace)):
            steps[row + workspace.reached[k]] = workspace.step[k]
        if stopped(stop):
            return
