"""What every sampler does: it counts its cost, makes its workspace, and tallies a batch."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any, ClassVar

import numpy as np

from bapr._base.lazy import lazy
from bapr.execution.pieces import stop_flag
from bapr.kernels.sampling.tally import Batch, Tally
from bapr.methods.sampling.costs import NANOSECONDS
from bapr.methods.sampling.workload import Workload
from bapr.models.features import Features

_RULE_BYTES = 20  # for each node and arc
_CACHED_NODES = 2**14  # the data of so many stay in the processor's own cache


def cache_distance(n: int, cached: int = _CACHED_NODES) -> float:
    """By how many doublings n nodes outgrow the cache. Each makes a random access dearer."""
    return max(0.0, math.log2(n / cached))


class Sampler:
    """It is what all the pieces of a call share, so it must pickle."""

    name: ClassVar[str]
    supported: ClassVar[Features]

    def __init__(self, work: Workload) -> None:
        self.work = work
        self.asked = work.features
        self._spare: list[Any] = []  # workspaces that pieces left clear, and the store did not keep

    def suits(self) -> bool:
        return self.asked <= self.supported and self.applies()

    def applies(self) -> bool:
        """Whether it is meant for this work, and fits its sizes, where it supports the features."""
        return True

    def expect_kernels(self) -> None:
        """Name any kernel that is all but sure to run, for the command to compile meanwhile."""

    def least_seconds(self) -> float:
        """A bound below `total_seconds` that is quicker to find."""
        return 0.0

    def prepare(self) -> None:
        """Load the kernel, and make the tables that all pieces read."""
        raise NotImplementedError

    def operations(self) -> dict[str, float]:
        """How many of each it takes for one sample from every source."""
        raise NotImplementedError

    def workspace_bytes(self) -> int:
        """The most that one worker takes."""
        raise NotImplementedError

    def table_bytes(self) -> int:
        """Of its own tables."""
        return 0

    def seconds_to_prepare(self) -> float:
        return 0.0

    def new_workspace(self) -> Any:
        raise NotImplementedError

    def run(self, batch: Batch, workspace: Any, tally: Tally, stop: np.ndarray) -> Any:
        """Tally the batch. Gives the workspace, which it may have had to enlarge."""
        raise NotImplementedError

    @lazy
    def seconds(self) -> float:
        """Predicted, for one sample from every source."""
        costs = NANOSECONDS[self.name]
        nanoseconds = 1.0
        for name, count in self.operations().items():
            nanoseconds += costs[name] * count
        return 1e-9 * nanoseconds

    def total_seconds(self) -> float:
        return self.seconds_before_sampling() + self.work.samples * self.seconds

    def seconds_before_sampling(self) -> float:
        work = self.work
        rebuilding = work.seconds_to_rebuild if work.is_rebuilt else 0.0
        return rebuilding + work.share_of_building * self.seconds_to_prepare()

    def shared_bytes(self) -> int:
        """What the call may have to build for all workers, whether or not it is there already."""
        work = self.work
        rebuilt = _RULE_BYTES * (work.n + work.arcs) * work.is_rebuilt
        return self.table_bytes() + work.planning_bytes + rebuilt

    @property
    def distance(self) -> float:
        return cache_distance(self.work.n)

    def workspace_kind(self) -> Hashable:
        """Workspaces of one kind serve any call on the rule. Without a kind, only this call."""
        return None

    def sample(self, batch: Batch, tally: Tally) -> None:
        """In a used workspace if there is one, since fresh memory is slow to touch."""
        stop = stop_flag()
        store = self.work.store
        kind = self.workspace_kind()
        try:
            workspace = self._spare.pop()
        except IndexError:
            workspace = store.take(kind) or self.new_workspace()
        workspace = self.run(batch, workspace, tally, stop)
        if stop[0]:  # an interrupted kernel has not cleared it
            return
        if kind is None or not store.leave(kind, workspace, self.workspace_bytes()):
            self._spare.append(workspace)

    def release(self) -> None:
        self._spare.clear()
