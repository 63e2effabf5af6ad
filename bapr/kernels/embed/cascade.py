"""One cascade at a time in a workspace: to its end, or step by step past immune nodes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bapr.errors import BaprError
from bapr.kernels.embed.events import EventTables, spread_by_events
from bapr.kernels.jit import (
    BytesOut,
    Ints,
    IntsOut,
    NodesOut,
    Word,
    WordsOut,
    helper,
    inline,
    kernel,
)
from bapr.kernels.sampling.draw.geometric import (
    PreparedRule,
    Stream,
    as_stream,
    forget,
    goes_on,
    next_sample,
    pass_on,
    try_once,
)
from bapr.kernels.sampling.search.geometric import Front, GeometricWorkspace, advance, is_spreading
from bapr.kernels.simd.random import start_stream

Mask: TypeAlias = NDArray[np.bool_]

# The places of Workspace.progress. All but the last hold a cascade between its steps, and _SHAPE
# is 0 where none is under way.
_SHAPE, _HEAD, _SIZE, _LASTING, _WAITING, _STEP, _KEY, FAULT = range(8)
PROGRESS_WORDS = 16  # with enough to spare that two threads' words share no cache line

FAULTS: list[str] = []
"""Their messages. progress[FAULT] is 0, or 1 + the place here of the last that was raised."""


def _fault(message: str) -> Callable[[Workspace], None]:
    """A helper that raises. It leaves a note as well, since a thread of prange drops the error."""
    FAULTS.append(message)
    number = len(FAULTS)

    @helper
    def fail(workspace: Workspace) -> None:
        if len(workspace.progress):
            workspace.progress[FAULT] = number
        raise BaprError(message)

    return fail


class Workspace(NamedTuple):
    """Where a call leaves its answer. One thread uses it at a time.

    Attributes
    ----------
    reached : numpy.ndarray
        The positions of the nodes that got the message.
    step : numpy.ndarray
        When each of those got it.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> isinstance(bapr.embed.workspace(nx.path_graph(3)), bapr.embed.Workspace)
    True
    """

    reached: NodesOut
    step: NodesOut
    seen: BytesOut
    lasting: NodesOut = np.zeros(0, dtype=np.uint32)
    progress: IntsOut = np.zeros(0, dtype=np.int64)


_too_small = _fault("the workspace is too small for this model: use embed.workspace(model)")
_no_stream = _fault("the random state must come from embed.random_state()")
_no_node = _fault("a node must be a position from 0 to n - 1: use network.index(label)")
_no_state = _fault(
    "in the threshold model no node has a state of its own, so draw_state does not apply: "
    "use run_cascade"
)
_no_mask = _fault("immune must be a mask with one entry for each node: use np.zeros(n, bool)")
_not_started = _fault(
    "this workspace holds no cascade of such a model: call start_cascade first, and use the "
    "workspace for nothing else between its steps"
)


@inline
def _resume(prepared: PreparedRule, random: WordsOut, workspace: Workspace) -> Stream:
    n = len(prepared.kind)
    is_small = min(len(workspace.reached), len(workspace.step)) <= n or len(workspace.seen) < n
    if is_small or len(workspace.lasting) < len(prepared.rule.recovery):
        _too_small(workspace)
    if len(random) != 4:
        _no_stream(workspace)
    return as_stream((random[0], random[1], random[2], random[3]))


@inline
def _begin(prepared: PreparedRule, random: WordsOut, workspace: Workspace) -> Stream:
    """Check the arguments, and clear what a cascade that went step by step has left."""
    stream = _resume(prepared, random, workspace)
    progress = workspace.progress
    if len(progress) and progress[_SHAPE]:
        forget(workspace.seen, workspace.reached, progress[_SIZE])
        forget(workspace.seen, workspace.lasting, progress[_WAITING])
        for place in range(FAULT):
            progress[place] = 0
    return next_sample(prepared, stream)


@inline
def _keep(stream: Stream, random: WordsOut) -> None:
    random[0], random[1], random[2], random[3] = stream[0]


@inline
def _place_sources(n: int, sources: Ints, workspace: Workspace) -> int:
    for source in sources:
        if not 0 <= source < n:
            _no_node(workspace)
    size = 0
    for source in sources:
        if not workspace.seen[source]:
            workspace.seen[source] = 1
            workspace.reached[size] = source
            workspace.step[size] = 0
            size += 1
    return size


@inline
def _spread(
    prepared: PreparedRule, stream: Stream, workspace: Workspace, size: int
) -> tuple[int, Stream]:
    """As `spread_by_events`, for any model."""
    inner = GeometricWorkspace(workspace.reached, workspace.seen, workspace.lasting)
    front = Front(0, size, 0)
    step = 0
    while is_spreading(front):
        front, stream = advance(prepared, stream, inner, front, None, None)
        step += 1
        for place in range(np.uint64(front.head), np.uint64(front.size)):
            workspace.step[place] = step
    return front.size, stream


@inline
def run_to_end(
    prepared: PreparedRule,
    tables: EventTables,
    sources: Ints,
    random: WordsOut,
    workspace: Workspace,
    immune: Mask | None,
) -> int:
    n = len(prepared.kind)
    stream = _begin(prepared, random, workspace)
    if immune is not None:  # noqa: SIM102 (numba prunes only a bare test against None)
        if len(immune) != n:
            _no_mask(workspace)
    seen = workspace.seen
    size = _place_sources(n, sources, workspace)
    if immune is not None:
        for node in range(n):
            seen[node] |= immune[node] != 0
    if len(tables.lengths):
        size, state = spread_by_events(
            tables, stream[0], seen, workspace.reached, workspace.step, size
        )
        stream = as_stream(state)
    else:
        size, stream = _spread(prepared, stream, workspace, size)
    if immune is not None:
        for node in range(n):
            seen[node] = 0
    forget(seen, workspace.reached, size)
    _keep(stream, random)
    return size


@inline
def _shape(prepared: PreparedRule) -> int:
    """A number for the size and the kind of a model, which may not change between two steps."""
    return (
        4 * len(prepared.kind) + 2 * prepared.rule.is_exclusive + (len(prepared.rule.recovery) > 0)
    )


@inline
def _turn_away(
    immune: Mask, is_held: bool, workspace: Workspace, first: int, size: int, waiting: int
) -> tuple[int, int]:
    """Take the immune out of reached[first:size]. Returns the new size, and how many now wait.

    A try that meets an immune node is lost. But in the threshold model the influence stays, so the
    node is held, and still marked as seen, in the list that SIR has for its lasting nodes.
    """
    kept = first
    for place in range(first, size):
        node = workspace.reached[place]
        if not immune[node]:
            workspace.reached[kept] = node
            kept += 1
        elif is_held:
            workspace.lasting[waiting] = node
            waiting += 1
        else:
            workspace.seen[node] = 0
    return kept, waiting


@inline
def _step(
    prepared: PreparedRule, stream: Stream, workspace: Workspace, immune: Mask | None
) -> Stream:
    """As `advance`, but a node decides whether to go on only once the immune are turned away."""
    progress = workspace.progress
    head = progress[_HEAD]
    before = size = progress[_SIZE]
    for place in range(progress[_WAITING]):
        workspace.reached[size] = workspace.lasting[place]
        size += 1
    waiting = 0
    lasting = 0
    is_held = prepared.rule.is_exclusive
    if immune is not None:
        size, waiting = _turn_away(immune, is_held, workspace, before, size, waiting)
    earlier = progress[_LASTING]
    for turn in range(earlier + before - head):
        is_earlier = turn < earlier
        node = workspace.lasting[turn] if is_earlier else workspace.reached[head + turn - earlier]
        first = size
        size, stream = try_once(prepared, node, stream, workspace.seen, workspace.reached, size)
        if immune is not None:
            size, waiting = _turn_away(immune, is_held, workspace, first, size, waiting)
        if len(prepared.rule.recovery):
            lasts, stream = goes_on(prepared, node, stream, workspace.seen, None)
            workspace.lasting[lasting] = node
            lasting += lasts
    progress[_STEP] += 1
    for place in range(before, size):
        workspace.step[place] = progress[_STEP]
    progress[_HEAD] = before
    progress[_SIZE] = size
    progress[_LASTING] = lasting
    progress[_WAITING] = waiting
    return stream


@inline
def draw_one(prepared: PreparedRule, node: int, random: WordsOut, workspace: Workspace) -> int:
    stream = _begin(prepared, random, workspace)
    if not 0 <= node < len(prepared.kind):
        _no_node(workspace)
    if prepared.rule.is_exclusive:
        _no_state(workspace)
    count, stream = pass_on(prepared, node, stream, workspace.seen, workspace.reached, 0)
    forget(workspace.seen, workspace.reached, count)
    _keep(stream, random)
    return count


@inline
def start_steps(
    prepared: PreparedRule, sources: Ints, random: WordsOut, workspace: Workspace
) -> int:
    n = len(prepared.kind)
    stream = _begin(prepared, random, workspace)
    if not len(workspace.progress) or len(workspace.lasting) < n:
        _too_small(workspace)
    size = _place_sources(n, sources, workspace)
    workspace.progress[_SHAPE] = _shape(prepared)
    workspace.progress[_SIZE] = size
    workspace.progress[_KEY] = np.int64(stream[2])
    _keep(stream, random)
    return size


@inline
def take_step(
    prepared: PreparedRule, random: WordsOut, workspace: Workspace, immune: Mask | None
) -> int:
    state, wait, _ = _resume(prepared, random, workspace)
    progress = workspace.progress
    if not len(progress) or progress[_SHAPE] != _shape(prepared):
        _not_started(workspace)
    if immune is not None:  # noqa: SIM102
        if len(immune) != len(prepared.kind):
            _no_mask(workspace)
    _keep(_step(prepared, (state, wait, np.uint64(progress[_KEY])), workspace, immune), random)
    return progress[_SIZE]


@inline
def has_next_step(workspace: Workspace) -> bool:
    progress = workspace.progress
    return len(progress) > 0 and (progress[_HEAD] < progress[_SIZE] or progress[_LASTING] > 0)


@kernel
def seed_stream(key: Word, block: int, random: WordsOut) -> None:
    random[0], random[1], random[2], random[3] = start_stream(key, block)
