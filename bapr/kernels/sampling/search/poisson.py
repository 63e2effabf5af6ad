"""The Poisson sampler: a breadth-first search of several samples side by side."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bapr.kernels.jit import (
    Bytes,
    BytesOut,
    Ints,
    IntsOut,
    Nodes,
    NodesOut,
    frequent,
    helper,
    inline,
    kernel,
)
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.poisson import ENOUGH, Chunk, draw_chunk, keep_lasting, place_events
from bapr.kernels.sampling.draw.poisson_tables import PoissonTables, chance_of_none
from bapr.kernels.sampling.tally import (
    NO_DEADLINE,
    Batch,
    Goal,
    Tally,
    block_of,
    is_by_step,
    is_cut,
    is_random,
    mark,
    record,
    record_step,
    row_count,
    span_in_block,
    span_of_row,
    sum_values,
    value_of,
)
from bapr.kernels.simd.bits import stopped
from bapr.kernels.simd.random import exponential, fill_words, start_lanes
from bapr.kernels.simd.vectors import LANES

_QUIET = 0.6  # a source is quiet with a greater chance of no event
_FEWEST_FOR_QUIET = 16  # samples side by side


class PoissonWorkspace(NamedTuple):
    """Workspace for 2^shift cascades, by entry. `seen` is cleared after use."""

    chunk: Chunk
    reached: NodesOut  # in order, with one spare place
    seen: BytesOut
    lasting: NodesOut  # those that have tried already and go on, in a model with periods
    sizes: IntsOut  # for each sample
    before: IntsOut  # and its size a step ago


@helper
def _void_cut_arcs(cut: Ints, chunk: Chunk, live: int) -> None:
    """Make each a self-loop, as an event that misses is."""
    shift = np.uint64(chunk.shift)
    for k in range(np.uint64(live)):
        if is_cut(cut, chunk.origins[k] >> shift, chunk.targets[k] >> shift):
            chunk.targets[k] = chunk.origins[k]


@inline
def _follow(workspace: PoissonWorkspace, live: int, size: int, cut: Ints) -> int:
    """Append the new targets of the chunk's live arcs."""
    if len(cut):
        _void_cut_arcs(cut, workspace.chunk, live)
    for k in range(np.uint64(live)):
        target = workspace.chunk.targets[k]
        workspace.reached[np.uint64(size)] = target
        size += 1 - workspace.seen[target]
        workspace.seen[target] = 1
    return size


@inline
def _pass_on(
    rule: Rule,
    tables: PoissonTables,
    workspace: PoissonWorkspace,
    entries: Nodes,
    size: int,
    cut: Ints,
    stop: Bytes,
) -> int:
    done = 0
    while done < len(entries) and not stopped(stop):
        taken, live = draw_chunk(rule, tables, workspace.chunk, entries[done:])
        done += taken
        size = _follow(workspace, live, size, cut)
    return size


@helper
def _pass_on_from_quiet(
    rule: Rule,
    tables: PoissonTables,
    goal: Goal,
    workspace: PoissonWorkspace,
    sources: Ints,
    together: int,
    size: int,
) -> int:
    """From those of the sources that mostly have no event.

    A source's samples lie end to end as one Poisson process, so that only its events take time.
    """
    chunk = workspace.chunk
    fill_words(chunk.random, chunk.words, 3)
    state = chunk.words[0], chunk.words[1], chunk.words[2], np.uint64(1)
    events = 0
    for source in sources:
        none = chance_of_none(tables, source)
        mean = -math.log(none) if none > _QUIET else 0.0
        time, state = exponential(state)
        while time < mean * together:
            sample = min(int(time / mean), together - 1)
            chunk.origins[np.uint64(events)] = source << chunk.shift | sample
            events += 1
            gap, state = exponential(state)
            time += gap
            if events == ENOUGH:
                place_events(rule, tables, chunk, np.uint64(events))
                size = _follow(workspace, events, size, goal.cut)
                events = 0
    place_events(rule, tables, chunk, np.uint64(events))
    return _follow(workspace, events, size, goal.cut)


@inline
def _count(workspace: PoissonWorkspace, first: int, last: int, values: Ints) -> None:
    """Add these reached entries to their samples' sizes."""
    shift = np.uint64(workspace.chunk.shift)
    if not shift:
        workspace.sizes[0] += sum_values(values, workspace.reached[first:last])
        return
    samples = np.uint64((1 << workspace.chunk.shift) - 1)
    for k in range(np.uint64(first), np.uint64(last)):
        entry = workspace.reached[k]
        workspace.sizes[entry & samples] += value_of(values, entry >> shift)


@helper
def spread(
    rule: Rule,
    tables: PoissonTables,
    goal: Goal,
    workspace: PoissonWorkspace,
    span: tuple[int, int],
    tally: Tally,
    stop: Bytes,
) -> int:
    """Go on from a span of reached entries, the last so far. Returns how many there then are."""
    head, size = span
    step = lasting = 0
    while step < goal.within and (head < size or lasting) and not stopped(stop):
        acting = workspace.reached[head:size]
        if len(rule.recovery):
            for k in range(np.uint64(len(acting))):
                workspace.lasting[np.uint64(lasting) + k] = acting[k]
            acting = workspace.lasting[: lasting + len(acting)]
        head = size
        size = _pass_on(rule, tables, workspace, acting, size, goal.cut, stop)
        if len(rule.recovery):
            lasting = keep_lasting(rule, workspace.chunk, acting, workspace.lasting)
        step += 1
        if is_by_step(tally) and head < size:
            for sample in range(len(workspace.sizes)):
                workspace.before[sample] = workspace.sizes[sample]
            _count(workspace, head, size, tally.values)
            for sample in range(len(workspace.sizes)):
                record_step(tally, step, workspace.before[sample], workspace.sizes[sample])
    return size


@helper
def _tally_group(
    workspace: PoissonWorkspace, span: tuple[int, int], row: int, samples: int, tally: Tally
) -> None:
    """Add a span of reached entries to the samples' sizes, forget them, and record the samples."""
    first, last = span
    shift = np.uint64(workspace.chunk.shift)
    sample_bits = np.uint64((1 << workspace.chunk.shift) - 1)
    for k in range(np.uint64(first), np.uint64(last if len(tally.hits) else 0)):
        tally.hits[workspace.reached[k] >> shift] += 1
    for k in range(np.uint64(first), np.uint64(last)):
        entry = workspace.reached[k]
        workspace.seen[entry] = 0
        workspace.sizes[entry & sample_bits] += value_of(tally.values, entry >> shift)
    for sample in range(0 if is_by_step(tally) else samples):
        record(tally, row, workspace.sizes[sample], 1)


@helper
def _sample_from_random(
    rule: Rule,
    tables: PoissonTables,
    goal: Goal,
    block: Batch,
    workspace: PoissonWorkspace,
    tally: Tally,
    stop: Bytes,
) -> None:
    for done in range(0, block.samples, len(workspace.sizes)):
        together = min(len(workspace.sizes), block.samples - done)
        placed = 0
        for sample in range(together):
            own = 0
            for source in goal.sources[span_in_block(goal, 0, block, done + sample)]:
                workspace.reached[placed] = source << workspace.chunk.shift | sample
                workspace.seen[workspace.reached[placed]] = 1
                placed += 1
                own = value_of(tally.values, source)
            workspace.sizes[sample] = own * is_by_step(tally)  # otherwise it is counted at the end
            if is_by_step(tally):
                record(tally, 0, own, 1)
        size = spread(rule, tables, goal, workspace, (0, placed), tally, stop)
        if stopped(stop):
            return
        _tally_group(workspace, (0, size), 0, together, tally)


@helper
def _sample_row(
    rule: Rule,
    tables: PoissonTables,
    goal: Goal,
    row: int,
    samples: int,
    workspace: PoissonWorkspace,
    tally: Tally,
    stop: Bytes,
) -> None:
    """The sources stay marked from one group of samples to the next, and their entries in place."""
    sources = goal.sources[span_of_row(goal, row)]
    shift = workspace.chunk.shift
    is_timeless = goal.within == NO_DEADLINE and not (len(rule.recovery) or is_by_step(tally))
    spares_quiet = is_timeless and len(workspace.sizes) >= _FEWEST_FOR_QUIET
    mark(sources, workspace.seen, shift, 1)
    own = sum_values(tally.values, sources)
    if is_by_step(tally):
        record(tally, 0, own, samples)
    placed = 0
    for done in range(0, samples, len(workspace.sizes)):
        together = min(len(workspace.sizes), samples - done)
        if not done or together < len(workspace.sizes):
            placed = 0
            for source in sources:
                if not (spares_quiet and chance_of_none(tables, source) > _QUIET):
                    entries = workspace.reached[placed : placed + together]
                    for sample in range(together):
                        entries[np.uint64(sample)] = source << shift | sample
                    placed += together
        for sample in range(together):
            workspace.sizes[sample] = own
        size = placed
        if placed < together * len(sources):
            size = _pass_on_from_quiet(rule, tables, goal, workspace, sources, together, size)
        size = spread(rule, tables, goal, workspace, (0, size), tally, stop)
        if stopped(stop):
            return
        _tally_group(workspace, (placed, size), row, together, tally)
    for source in sources[: len(tally.hits)]:
        tally.hits[source] += samples
    mark(sources, workspace.seen, shift, 0)


@frequent
@kernel
def sample_poisson(
    rule: Rule,
    tables: PoissonTables,
    goal: Goal,
    batch: Batch,
    workspace: PoissonWorkspace,
    tally: Tally,
    stop: Bytes,
) -> None:
    """Tally the batch's samples for each row. No two rows share a sample."""
    mark(goal.blocked, workspace.seen, workspace.chunk.shift, 1)
    for done in range(0, batch.samples, LANES):
        block = block_of(batch, done)
        start_lanes(block.key, block.block, workspace.chunk.random)
        for row in range(row_count(goal)):
            if is_random(goal):
                _sample_from_random(rule, tables, goal, block, workspace, tally, stop)
            else:
                _sample_row(rule, tables, goal, row, block.samples, workspace, tally, stop)
            if stopped(stop):
                return
    mark(goal.blocked, workspace.seen, workspace.chunk.shift, 0)
