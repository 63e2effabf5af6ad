"""The arrays in which the kernels work. Pages that are never touched cost nothing."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from bapr.execution.pieces import stop_flag
from bapr.kernels.embed.cascade import PROGRESS_WORDS, Workspace
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.bit_parallel import EVENTS_AT_ONCE, Snapshots
from bapr.kernels.sampling.draw.poisson_tables import NO_POISSON_TABLES, PoissonTables
from bapr.kernels.sampling.search.bit_parallel import BitParallelWorkspace
from bapr.kernels.sampling.search.geometric import GeometricWorkspace
from bapr.kernels.sampling.search.pruned_bfs import Core
from bapr.kernels.sampling.search.strong_components import StrongComponents
from bapr.kernels.sampling.tally import Tally
from bapr.kernels.simd.anchors import WORKSPACE_VECTORS
from bapr.kernels.simd.counting import PLANES
from bapr.kernels.simd.vectors import LANES, aligned_zeros
from bapr.methods import facts
from bapr.models.store import Store


def new_tally(
    sizes: np.ndarray,
    bins: np.ndarray,
    values: np.ndarray,
    width: int,
    rows: int,
    *,
    nodes: int = 0,
    steps: int = 0,
) -> Tally:
    """With `nodes` it counts their hits too. With `steps` its rows are those."""
    return Tally(
        sizes,
        bins,
        values,
        width,
        counts=np.zeros(rows * width, dtype=np.int16),
        moments=np.zeros(2 * rows),
        hits=np.zeros(nodes, dtype=np.int64),
        arrivals=np.zeros(steps),
        last_step=np.zeros(1, dtype=np.int64),
    )


def new_snapshots(rule: Rule, tables: PoissonTables = NO_POISSON_TABLES) -> Snapshots:
    picking = len(rule.free) if rule.is_exclusive else 0
    return Snapshots(
        live=aligned_zeros(len(rule.indices) + 1),
        random=aligned_zeros(4),
        numbers=aligned_zeros(WORKSPACE_VECTORS),
        picked=aligned_zeros(picking),
        spent=np.zeros(picking),
        tables=tables,
        words=aligned_zeros(EVENTS_AT_ONCE // 4),
    )


def new_bit_parallel(n: int) -> BitParallelWorkspace:
    return BitParallelWorkspace(
        reached=aligned_zeros(n),
        sent=aligned_zeros(n),
        status=np.zeros(n, dtype=np.uint8),
        queue=np.empty(n + 1, dtype=np.uint32),
        touched=np.empty(n + 1, dtype=np.uint32),
        planes=aligned_zeros(PLANES),
        sizes=np.zeros(LANES, dtype=np.int64),
        picked=np.empty(LANES, dtype=np.int64),
    )


def condensing_work(store: Store) -> int:
    """For a whole block, in the units of the bit-parallel `spread`."""
    return int(LANES * (12 * len(store.rule.free) + 4 * facts.expected_live_arcs(store)))


def new_core(rule: Rule, pivot: np.ndarray, budget: int, width: int) -> Core:
    n = len(rule.free)
    return Core(
        pivot,
        budget,
        below=aligned_zeros(n),
        above=aligned_zeros(n),
        reach=np.zeros(LANES, dtype=np.int64),
        counts=np.zeros(width, dtype=np.int16),
        listed=np.zeros(LANES, dtype=np.int64),
        bitmaps=np.zeros(64 * (len(rule.indices) // 64 + 1), dtype=np.uint64),
        left=aligned_zeros(2),
        first_row=np.zeros(1, dtype=np.int64),
    )


def new_strong_components(n: int, arcs: int) -> StrongComponents:
    lengths = {"targets": arcs, "linked": arcs, "starts": n + 1, "links": n + 1}
    arrays = {
        name: np.zeros(lengths.get(name, n), dtype=np.uint32) for name in StrongComponents._fields
    }
    return StrongComponents(**arrays)._replace(  # type: ignore[arg-type]
        value=np.zeros(n, dtype=np.int64),
        reach=np.zeros(n, dtype=np.int64),
        flags=np.zeros(n, dtype=np.uint8),
        pending=np.zeros(n // 64 + 1, dtype=np.uint64),
    )


def bit_parallel_bytes(rule: Rule) -> int:
    """The most that Snapshots and a BitParallelWorkspace take."""
    return 32 * len(rule.indices) + (114 if rule.is_exclusive else 74) * len(rule.free)


def pruned_bfs_bytes(rule: Rule) -> int:
    """The same with a Core and StrongComponents."""
    return bit_parallel_bytes(rule) + 16 * len(rule.indices) + 118 * len(rule.free)


def new_geometric(rule: Rule) -> GeometricWorkspace:
    n = len(rule.free)
    lasting = np.empty(len(rule.recovery), np.uint32)
    return GeometricWorkspace(np.empty(n + 1, np.uint32), np.zeros(n, np.uint8), lasting)


def geometric_bytes(rule: Rule) -> int:
    return 5 * len(rule.free) + 4 * len(rule.recovery)


@contextmanager
def geometric_workspace(store: Store) -> Iterator[GeometricWorkspace]:
    """A used one if there is one. It goes back to the store, unless a kernel was interrupted."""
    workspace = store.take(GeometricWorkspace) or new_geometric(store.rule)
    yield workspace
    if not stop_flag()[0]:
        store.leave(GeometricWorkspace, workspace, geometric_bytes(store.rule))


def new_embedded(n: int) -> Workspace:
    """Workspace for one cascade at a time of any model on n nodes."""
    return Workspace(
        reached=np.zeros(n + 1, np.uint32),
        step=np.zeros(n + 1, np.uint32),
        seen=np.zeros(n, np.uint8),
        lasting=np.zeros(n, np.uint32),
        progress=np.zeros(PROGRESS_WORDS, np.int64),
    )
