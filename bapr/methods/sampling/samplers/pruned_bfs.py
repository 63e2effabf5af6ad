"""Pruned BFS: what a pivot reaches is searched once, and serves every source that reaches it."""

from __future__ import annotations

from typing import Any

import numpy as np

from bapr.kernels.jit import expect, preload
from bapr.kernels.sampling.search.pruned_bfs import sample_pruned_bfs, search_blocks
from bapr.kernels.sampling.tally import Batch, Tally
from bapr.kernels.simd.vectors import LANES
from bapr.methods import facts
from bapr.methods.sampling.samplers.bit_parallel import ARCS_PER_NODE, BitParallelDrawing
from bapr.methods.sampling.workspace import (
    condensing_work,
    new_bit_parallel,
    new_core,
    new_snapshots,
    new_strong_components,
    pruned_bfs_bytes,
)
from bapr.models.features import ANCHORS, ANY_VALUES, MODEL_FEATURES

_LEAST_SECONDS_PER_ARC = 1e-9  # to draw and search it in a block
_DENSE_DEGREE = 6
_CONDENSING_PER_NODE = 10  # arcs
_CONDENSED_ARC = 4  # costs as much as so many searched ones


class PrunedBFSSampler(BitParallelDrawing):
    name = "pruned-bfs"
    supported = MODEL_FEATURES | ANY_VALUES

    @property
    def drawn(self) -> float:
        return self.whole

    def applies(self) -> bool:
        return self.work.rows > 1

    def expect_kernels(self) -> None:
        """For a whole table of the paper's model on a dense network, no pilot will find better."""
        work = self.work
        is_dense = work.arcs >= _DENSE_DEGREE * work.n
        if work.rows == work.n and is_dense and ANCHORS in work.features:
            expect(search_blocks)

    def least_seconds(self) -> float:
        return _LEAST_SECONDS_PER_ARC * self.whole * max(self.work.samples, LANES)

    def operations(self) -> dict[str, float]:
        work = self.work
        # Sources search what the core leaves open, or else each sample is condensed.
        has_core = work.core.has_cycles and len(work.core.nodes) > 1
        own = work.arcs / work.n + ARCS_PER_NODE  # a source's arcs serve all lanes at once
        beyond = self.beside_core if has_core else max(0.0, self.alone - own)
        searching = work.rows * min(self.whole, beyond * self.apart)
        condensing = _CONDENSING_PER_NODE * work.n + facts.expected_live_arcs(work.store)
        outside = 1 - min(1.0, work.cascade.reach / work.n)
        return {
            "sample": work.rows,
            **self.drawing(),
            "outside": work.rows * outside,
            "visit": min(searching, _CONDENSED_ARC * condensing),
            "acyclic visit": searching * (len(work.core.nodes) > 1 and not has_core),
            "far visit": self.whole * self.distance,
        }

    def workspace_bytes(self) -> int:
        return pruned_bfs_bytes(self.work.rule)

    def prepare(self) -> None:
        self._pivot = facts.pivot(self.work.store), condensing_work(self.work.store)
        BitParallelDrawing.prepare(self)
        preload(sample_pruned_bfs)

    def new_workspace(self) -> list[Any]:
        rule = self.work.rule
        return [
            new_snapshots(rule, self.tables),
            new_bit_parallel(len(rule.free)),
            None,
            new_strong_components(len(rule.free), len(rule.indices)),
        ]

    def run(self, batch: Batch, workspace: list[Any], tally: Tally, stop: np.ndarray) -> list[Any]:
        snapshots, search, core, condensed = workspace
        if core is None:  # its size depends on the tally
            core = new_core(self.work.rule, *self._pivot, tally.width)
        sample_pruned_bfs(
            self.work.rule, self.work.goal, batch, snapshots, search, core, condensed, tally, stop
        )
        return [snapshots, search, core, condensed]
