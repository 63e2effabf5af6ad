"""The geometric sampler: one cascade at a time, by geometric skips. It needs least memory."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from bapr.kernels.jit import preload
from bapr.kernels.sampling.search.geometric import GeometricWorkspace, sample_geometric
from bapr.kernels.sampling.tally import Batch, Tally
from bapr.methods.sampling.costs import NANOSECONDS
from bapr.methods.sampling.samplers.base import Sampler
from bapr.methods.sampling.workspace import geometric_bytes, new_geometric
from bapr.models import rules
from bapr.models.features import (
    ANCHORS,
    ANY_SOURCES,
    ANY_VALUES,
    BY_NODE,
    BY_STEP,
    DEADLINE,
    MODEL_FEATURES,
    OBSTACLES,
)


class GeometricSampler(Sampler):
    name = "geometric"
    supported = MODEL_FEATURES | ANY_VALUES | ANY_SOURCES | {DEADLINE, BY_STEP, BY_NODE, OBSTACLES}

    def least_seconds(self) -> float:
        work = self.work
        costs = NANOSECONDS[self.name]
        return (
            1e-9 * work.samples * work.rows * (costs["sample"] + costs["node"] * work.cascade.reach)
        )

    def operations(self) -> dict[str, float]:
        work = self.work
        cascade = work.cascade
        tries = work.tries if work.is_timed else 1.0
        counts = {
            "sample": 1,
            "node": cascade.reach * tries,
            "draw": cascade.draws * tries,
            "anchored arc": cascade.arcs * (ANCHORS in work.features),
            "far node": cascade.reach * self.distance,
            "timed node": cascade.reach * work.is_timed,
            "period": cascade.reach * tries * rules.has_periods(work.rule),
        }
        return {name: work.rows * count for name, count in counts.items()}

    def workspace_bytes(self) -> int:
        return geometric_bytes(self.work.rule)

    def workspace_kind(self) -> Hashable:
        return GeometricWorkspace

    def prepare(self) -> None:
        preload(sample_geometric)

    def new_workspace(self) -> GeometricWorkspace:
        return new_geometric(self.work.rule)

    def run(
        self, batch: Batch, workspace: GeometricWorkspace, tally: Tally, stop: np.ndarray
    ) -> GeometricWorkspace:
        sample_geometric(self.work.prepared, self.work.goal, batch, workspace, tally, stop)
        return workspace
