"""The tables from which Poisson counts are drawn, and the workspace for a chunk of them."""

import math

import numpy as np

from bapr._base.frozen import freeze
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.geometric import UNEVEN
from bapr.kernels.sampling.draw.poisson import CHUNK, ENOUGH, Chunk
from bapr.kernels.sampling.draw.poisson_tables import (
    CELLS,
    LARGEST_MEAN,
    MOST_EVENTS,
    SPECIAL,
    LightArcs,
    PoissonTables,
    fill_slots,
    tabulate_counts,
)
from bapr.kernels.simd.runs import RUN
from bapr.kernels.simd.vectors import LANES, aligned_zeros
from bapr.methods.sampling.costs import NANOSECONDS_TO_PREPARE
from bapr.methods.sampling.workload import prepared_of
from bapr.models.store import Store, kept

_MEANS_PER_DOUBLING = 12
_ROUND_MEANS = np.append(
    0.0, LARGEST_MEAN * 2.0 ** np.linspace(-14, 0, 14 * _MEANS_PER_DOUBLING + 1)
)
"""Where p is uneven, each node's mean is rounded up to one of these."""


BY_ENTRY, IN_LANES = False, True
"""The values of `in_lanes`: tables for the Poisson draw, or for a block of snapshots."""
HEAVY_ABOVE = 1 - 1 / math.e
"""An arc with a larger p would take more than one event on average, so it gets a draw instead."""
HEAVY_IN_LANES_ABOVE = 0.05
"""The same where events fill snapshots: so many cost more than a comparison in all lanes does."""


@kept
def is_even(store: Store, in_lanes: bool) -> bool:
    """Whether all light arcs have one p, and no node has heavy arcs beside them."""
    heavy_above = HEAVY_IN_LANES_ABOVE if in_lanes else HEAVY_ABOVE
    light = prepared_of(store).ceiling[
        (prepared_of(store).ceiling > 0) & (prepared_of(store).ceiling <= heavy_above)
    ]
    return not ((prepared_of(store).kind & UNEVEN).any() or (light != light[:1]).any())


@kept
def poisson_table_bytes(store: Store, in_lanes: bool) -> int:
    """At most, since all the arcs of a node count as heavy where one is."""
    degrees = np.diff(store.rule.indptr)
    heavy = degrees[
        prepared_of(store).ceiling > (HEAVY_IN_LANES_ABOVE if in_lanes else HEAVY_ABOVE)
    ].sum()
    slots = 0 if is_even(store, in_lanes) else len(degrees) + len(store.rule.p)
    return int(28 * len(degrees) + 16 * slots + 8 * heavy)


@kept
def seconds_to_tabulate(store: Store, in_lanes: bool) -> float:
    per_arc = NANOSECONDS_TO_PREPARE["arc" if is_even(store, in_lanes) else "uneven arc"]
    rule = store.rule
    for_nodes = NANOSECONDS_TO_PREPARE["tables"] + NANOSECONDS_TO_PREPARE["node"] * len(rule.free)
    return 1e-9 * for_nodes + 1e-9 * per_arc * len(rule.p)


@kept
def poisson_tables_of(store: Store, in_lanes: bool) -> PoissonTables:
    """For one sample, where an event gives a target. Or for snapshots, where it gives an arc."""
    samples = LANES if in_lanes else 1
    rule = store.rule
    is_heavy = rule.p > (HEAVY_IN_LANES_ABOVE if in_lanes else HEAVY_ABOVE)
    heavy_arcs = np.flatnonzero(is_heavy)
    heavy_indptr = heavy_arcs.searchsorted(rule.indptr)
    light = np.diff(rule.indptr - heavy_indptr)
    if is_even(store, in_lanes):  # each degree has its exact mean, and the arcs are the slots
        degrees = np.flatnonzero(np.bincount(light))
        hazards = (
            samples * degrees * prepared_of(store).hazard[light.argmax()]
            if light.any()
            else np.zeros(1)
        )
        terms = _terms(hazards)
        rows = degrees.searchsorted(light)
        spans = rule.indptr[:-1], light
        return _without_slots(
            hazards / terms, rows, terms[rows], spans, 0, heavy_indptr, heavy_arcs
        )
    arc_hazards = -samples * np.log1p(-np.where(is_heavy, 0.0, rule.p))
    hazards = _row_sums(rule, arc_hazards)
    terms = _terms(hazards)
    rows = _ROUND_MEANS.searchsorted(hazards / terms)
    widths = light + (light > 0)
    spans = widths.cumsum() - widths, widths
    tables = _without_slots(
        _ROUND_MEANS, rows, terms, spans, widths.sum(), heavy_indptr, heavy_arcs
    )
    spare = np.maximum(terms * _ROUND_MEANS[rows] - hazards, 0.0)
    widest = widths.max() + 1
    arcs = len(rule.p)
    labels = np.arange(arcs, dtype=np.uint32) if in_lanes else rule.indices
    misses = np.full(len(light), arcs) if in_lanes else np.arange(len(light))
    contents = LightArcs(*map(freeze, (arc_hazards, labels, spare, misses.astype(np.uint32))))
    fill_slots(rule.indptr, contents, tables, np.empty(widest), np.empty(3 * widest, np.uint32))
    return tables


def _row_sums(rule: Rule, values: np.ndarray) -> np.ndarray:
    sums = np.add.reduceat(np.append(values, 0.0), rule.indptr[:-1])
    return np.where(rule.indptr[1:] > rule.indptr[:-1], sums, 0.0)


def _terms(hazards: np.ndarray) -> np.ndarray:
    return np.maximum(1.0, np.ceil(hazards / LARGEST_MEAN))


def _without_slots(
    means: np.ndarray,
    rows: np.ndarray,
    terms: np.ndarray,
    spans: tuple[np.ndarray, np.ndarray],
    slots: int,
    heavy_indptr: np.ndarray,
    heavy_arcs: np.ndarray,
) -> PoissonTables:
    """With all but its slots filled in. `rows` are positions in `means`."""
    means = np.append(0.0, means)  # the SPECIAL row comes first
    rows = rows + 1
    is_special = (terms > 1) | (heavy_indptr[1:] > heavy_indptr[:-1])
    tables = PoissonTables(
        cells=np.empty(len(means) * CELLS, np.uint8),
        at_most=np.empty(len(means) * MOST_EVENTS),
        rows=np.where(is_special, SPECIAL, rows).astype(np.uint32),
        special=_interleaved(rows, terms),
        spans=_interleaved(*spans),
        slots=np.empty(2 * slots, np.uint64),
        heavy_indptr=heavy_indptr,
        heavy_arcs=heavy_arcs,
    )
    tabulate_counts(means, tables)
    return tables


def _interleaved(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.stack([first, second], axis=1, dtype=np.uint32, casting="unsafe").ravel()


def chunk_capacity(highest_degree: int) -> int:
    """The most arcs of a chunk. One node may add all its own, and a full count for each 16."""
    return ENOUGH + RUN * CHUNK + 2 * MOST_EVENTS + 5 * highest_degree


def new_chunk(highest_degree: int, shift: int) -> Chunk:
    room = chunk_capacity(highest_degree)
    return Chunk(
        shift,
        random=aligned_zeros(4),
        words=aligned_zeros(room // 4 + 1),
        counts=np.empty(CHUNK, np.uint8),
        heavy=np.empty(CHUNK, np.uint32),
        origins=np.empty(room, np.uint32),
        targets=np.empty(room, np.uint32),
    )
