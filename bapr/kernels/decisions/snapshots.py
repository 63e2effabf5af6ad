"""Drawing one block of snapshots, covering what sources reach in it, and what others would add."""

from __future__ import annotations

from bapr.kernels.jit import Bytes, FloatsOut, Ints, Word, Words, WordsOut, kernel
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.bit_parallel import (
    Snapshots,
    begin_snapshots,
    draw_by_comparing,
    draw_snapshots,
)
from bapr.kernels.sampling.search.bit_parallel import (
    BitParallelWorkspace,
    add_reaches,
    measure,
    spread,
)
from bapr.kernels.sampling.search.bit_parallel_by_step import ByStepWorkspace, spread_by_steps
from bapr.kernels.sampling.search.pruned_bfs import mark_above
from bapr.kernels.sampling.tally import Tally, value_of
from bapr.kernels.simd.bits import stopped
from bapr.kernels.simd.counting import lane_count
from bapr.kernels.simd.vectors import load, splat, store


@kernel
def draw_block(rule: Rule, key: Word, block: int, snapshots: Snapshots, stop: Bytes) -> None:
    draw_snapshots(rule, key, block, snapshots, stop)


@kernel
def draw_plain_block(rule: Rule, key: Word, block: int, snapshots: Snapshots, stop: Bytes) -> None:
    """The same without tables, periods or exclusive arcs, which is far quicker to compile."""
    begin_snapshots(key, block, snapshots)
    for node in range(len(rule.free)):
        if rule.indptr[node] < rule.indptr[node + 1] and not stopped(stop):
            draw_by_comparing(rule, node, snapshots)


@kernel
def cover(
    rule: Rule,
    nodes: Ints,
    lanes: Words,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    counted: WordsOut,
    values: Ints,
    stop: Bytes,
) -> None:
    """Give the nodes these lanes too, and go on from them. workspace.reached is not cleared.

    `counted` comes in and goes out equal to it. What each lane gains is added to workspace.sizes.
    """
    given = load(lanes, 0)
    touched = spread(rule, snapshots, workspace, nodes, given, stop, None, None, given)[0]
    new = workspace.sent
    for node in workspace.touched[:touched]:
        reached = load(workspace.reached, node)
        store(new, node, reached ^ load(counted, node))
        store(counted, node, reached)
    add_reaches(workspace, new, workspace.touched[:touched], values)


@kernel
def reach_within(
    rule: Rule,
    sources: Ints,
    lanes: Words,
    within: int,
    snapshots: Snapshots,
    workspace: ByStepWorkspace,
    tally: Tally,
    stop: Bytes,
) -> None:
    """Add each lane's reach by the deadline to workspace.search.sizes, with the tally's values."""
    given = load(lanes, 0)
    touched = spread_by_steps(rule, snapshots, workspace, sources, given, within, 0, tally, stop)
    measure(workspace.search, touched, tally.values)


@kernel
def lanes_to_pivot(
    rule: Rule, pivot: Ints, snapshots: Snapshots, above: WordsOut, stop: Bytes
) -> None:
    mark_above(rule, snapshots, pivot, above, ~splat(0), stop)


@kernel
def gains(
    rule: Rule,
    candidates: Ints,
    snapshots: Snapshots,
    workspace: BitParallelWorkspace,
    covered: Words,
    heeded: Words,
    wanted: Words,
    by_lane: bool,
    values: Ints,
    out: FloatsOut,
    stop: Bytes,
) -> int:
    """Add up, over the wanted lanes, the uncovered value that each candidate reaches.

    The cover counts only in the lanes that are `heeded` for the candidate, unless that is empty.
    With `by_lane` the nodes are counted in workspace.sizes. Returns the work, as `spread` does.
    """
    work = 0
    for row in range(len(candidates)):
        node = candidates[row]
        covering = load(heeded, node) if len(heeded) else ~splat(0)
        lanes = load(wanted, 0) & ~(load(covered, node) & covering)
        source = candidates[row : row + 1]
        touched, more = spread(
            rule, snapshots, workspace, source, lanes, stop, None, covered, covering
        )
        work += more
        for reached in workspace.touched[:touched]:
            out[row] += lane_count(load(workspace.reached, reached)) * value_of(values, reached)
        if by_lane:
            measure(workspace, touched, values[:0])
        for k in range(touched):
            store(workspace.reached, workspace.touched[k], splat(0))
        if stopped(stop):
            break
    return work
