"""The bit-parallel sampler, one step at a time: for a deadline or a timeline."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bapr.kernels.jit import preload
from bapr.kernels.sampling.search.bit_parallel_by_step import (
    ByStepWorkspace,
    sample_bit_parallel_by_step,
)
from bapr.kernels.sampling.tally import Batch, Tally
from bapr.kernels.simd.vectors import LANES, aligned_zeros
from bapr.methods.sampling.samplers.bit_parallel import BitParallelDrawing, BitParallelSampler
from bapr.models.features import (
    ANCHORS,
    ANY_SOURCES,
    ANY_VALUES,
    BY_NODE,
    BY_STEP,
    DEADLINE,
    EXCLUSIVE_ARCS,
)


class BitParallelByStepSampler(BitParallelSampler):
    name = "bit-parallel-by-step"
    supported = ANY_VALUES | ANY_SOURCES | {ANCHORS, EXCLUSIVE_ARCS, DEADLINE, BY_STEP, BY_NODE}

    def applies(self) -> bool:
        return self.work.is_timed

    def least_seconds(self) -> float:
        return super().least_seconds() if self.applies() else math.inf

    def workspace_bytes(self) -> int:
        return super().workspace_bytes() + 37 * self.work.n

    def prepare(self) -> None:
        BitParallelDrawing.prepare(self)
        preload(sample_bit_parallel_by_step)

    def new_workspace(self) -> tuple[Any, ...]:
        snapshots, search = super().new_workspace()
        n = self.work.n
        return snapshots, ByStepWorkspace(
            search,
            acting=np.empty(n, np.uint32),
            fresh=aligned_zeros(n if self.work.by_step else 0),
            before=np.zeros(LANES, np.int64),
            drawn=np.zeros(n, np.uint8),
        )

    def run(self, batch: Batch, workspace: Any, tally: Tally, stop: np.ndarray) -> Any:
        snapshots, steps = workspace
        sample_bit_parallel_by_step(
            self.work.rule, self.work.goal, batch, snapshots, steps, tally, stop
        )
        return workspace
