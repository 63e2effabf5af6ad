"""Paired samples: several plans, or all the steps of one, meet the same live arcs.

A difference then has only the noise of what differs, which is far less than that of either reach.
"""

from functools import reduce

import numpy as np

from bapr._base import paths
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.evaluation import on_blocks
from bapr.decisions.evaluation.on_blocks import OnBlocks
from bapr.decisions.evaluation.on_live_edges import OnLiveEdges
from bapr.decisions.evaluation.sums import Sums
from bapr.decisions.problem import Problem
from bapr.decisions.samples.live_edge_draw import scratch_bytes
from bapr.errors import parameter
from bapr.execution.runner import Runner
from bapr.kernels.sampling.tally import Batch
from bapr.kernels.simd.vectors import LANES
from bapr.methods import sampling
from bapr.methods.precision import announce
from bapr.methods.sampling.pieces import batches_of

LEAST_SAMPLES = 64

_ADVICE = f"give fewer {parameter('samples')}, or a lower {parameter('effort')}"
_SLIGHT_SECONDS = 0.015  # blocks must save more than this, since their kernels are slow to compile


class PairedSampler:
    """Its cases are the plans, each held against the first.

    By step, the first plan is a case for each of 0, 1, ..., k choices, held against the one
    before.
    """

    def __init__(
        self, problem: Problem, way: OnLiveEdges | OnBlocks, plans: list[Plan], by_step: bool
    ) -> None:
        self._way = way
        self._at_least = problem.at_least
        steps = len(plans[0]) * by_step
        self._against = np.arange(-1, steps + len(plans) - 1).clip(0, steps)
        self.seconds = way.seconds  # predicted for one sample
        self.granule = LANES if isinstance(way, OnBlocks) else 1  # samples that cost as one does
        self._at_once = sampling.workers_that_fit(problem.memory, 0, way.workspace_bytes)
        paths.note("sampler", way.name)
        way.prepare()

    def sums(self, samples: int, key: np.uint64, runner: Runner) -> Sums:
        announce(self._way.total_seconds(samples), runner, _ADVICE)
        batches = batches_of(key, samples, self._way.piece)
        pieces = runner.map(
            PairedSampler._sums_of,
            self,
            batches,
            total=len(batches),
            seconds=self._way.total_seconds(samples),
            at_once=self._at_once,
            title="sampling",
        )
        return reduce(Sums.plus, pieces)

    def _sums_of(self, batch: Batch) -> Sums:
        reaches = self._way.reaches(batch)
        if len(reaches) < len(self._against):  # before the first source, nobody is reached
            reaches = np.concatenate([np.zeros_like(reaches[:1]), reaches])
        return Sums.of(reaches, self._against, self._at_least)

    def rounded_up(self, samples: float) -> int:
        return self.granule * int(np.ceil(samples / self.granule))


def sampler_for(
    problem: Problem, plans: list[Plan], samples: int, *, by_step: bool = False
) -> PairedSampler:
    """The quicker, for about so many samples."""
    sampling.workers_that_fit(problem.memory, 0, scratch_bytes(problem.store))
    live_edges = OnLiveEdges(problem, plans, by_step, samples)
    way: OnLiveEdges | OnBlocks = live_edges
    to_beat = way.total_seconds(samples) - _SLIGHT_SECONDS
    operations = on_blocks.operations(problem, plans, by_step, live_edges.extent)
    searching = predicted_seconds("openings in a block", **operations)
    if on_blocks.suit(problem) and max(1, samples / LANES) * searching < to_beat:
        blocks = OnBlocks(problem, plans, by_step, samples, searching)
        if blocks.total_seconds(samples) < to_beat and blocks.workspace_bytes <= problem.memory:
            way = blocks
    return PairedSampler(problem, way, plans, by_step)
