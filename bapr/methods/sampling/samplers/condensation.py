"""Condensation: each live-edge list is reduced to its strongly connected components."""

from __future__ import annotations

from typing import Any

import numpy as np

from bapr.kernels.sampling.draw.live_edge_list import LiveEdgeList
from bapr.kernels.sampling.draw.poisson import Chunk
from bapr.kernels.sampling.search.condensation import CondensationWorkspace, sample_condensation
from bapr.kernels.sampling.tally import Batch, Sources, Tally
from bapr.kernels.simd.vectors import LANES
from bapr.methods import facts
from bapr.methods.sampling.poisson_tables import chunk_capacity
from bapr.methods.sampling.samplers.live_edge_list import LiveEdgeListSampler
from bapr.methods.sampling.workspace import new_bit_parallel, new_strong_components
from bapr.models.features import ANY_VALUES, PERIODS


class CondensationSampler(LiveEdgeListSampler):
    """For live-edge lists in which the sources' searches would overlap."""

    name = "condensation"
    supported = ANY_VALUES | {PERIODS}
    kernel = staticmethod(sample_condensation)

    def applies(self) -> bool:
        return super().applies() and self.searches

    def operations(self) -> dict[str, float]:
        counts = super().operations()
        # Searches that are not short run 256 side by side.
        together = min(counts["visit"], self.listed * self.listed / LANES)
        return {
            "entry": counts["entry"],
            "event": self.listed,
            "node": min(self.listed, self.work.n),
            "visit": together,
            "far arc": counts["far arc"],
        }

    def workspace_bytes(self) -> int:
        named = min(self.work.n, 2 * self.longest)
        return (
            76 * self.work.n
            + 114 * named
            + 16 * self.longest
            + 20 * chunk_capacity(facts.highest_degree(self.work.store))
        )

    def _workspace(
        self, chunk: Chunk, arcs: LiveEdgeList, sources: Sources
    ) -> CondensationWorkspace:
        named = min(self.work.n, 2 * len(arcs.origins))
        return CondensationWorkspace(
            chunk,
            arcs,
            sources,
            number=np.zeros(self.work.n, np.uint32),
            node=np.empty(named + 1, np.uint32),
            numbers=np.arange(named),
            values=np.empty(named, np.int64),
            graph=new_strong_components(named, len(arcs.origins)),
            search=new_bit_parallel(named),
        )

    def _fits(self, batch: Batch, workspace: Any, tally: Tally, stop: np.ndarray) -> bool:
        return sample_condensation(self.list_tables, batch, workspace, tally, stop)
