"""From the tallies of a sampler to estimates and their errors."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bapr._base.intervals import mean_and_error, unseen_error
from bapr._base.seeds import stream_key
from bapr.execution.runner import Runner
from bapr.kernels.sampling.tally import Tally
from bapr.methods import facts
from bapr.methods.precision import announce
from bapr.methods.sampling.batch_means import BatchMeans
from bapr.methods.sampling.choice import choose, suited
from bapr.methods.sampling.pieces import Shape, tallies
from bapr.methods.sampling.workload import Workload, pivot_reach
from bapr.methods.task import Table, Task

_USUAL_SAMPLES = 40_000


def seconds_per_sample(task: Task) -> float:
    """Predicted roughly, for one core."""
    work = Workload(task, _USUAL_SAMPLES)
    work.pilot_graphs = 0
    return next(suited(work)).seconds


def run(
    task: Task,
    samples: int,
    seed: int,
    runner: Runner,
    force: str | None = None,
    *,
    warns: bool = False,
    compared: str | None = None,
) -> Table:
    """Estimate the table. `force` names a sampler, for tests and benchmarks.

    If it `warns`, it does so before long work. Where rows are to be `compared`, by "mean" or by
    "probability", the table has the `batch_means` of that.
    """
    work = Workload(task, samples)
    shape = Shape.of(task, samples)
    key = stream_key(seed)
    means = None if compared is None else BatchMeans(task.rows, samples, key, task.memory_limit)
    memory_limit = task.memory_limit - (0 if means is None else means.bytes)
    sampler, at_once = choose(work, shape, memory_limit, force)
    if warns:
        announce(samples * sampler.seconds, runner)
    counts = np.zeros((shape.rows, len(task.sizes)))
    moments = np.zeros(2 * shape.rows)
    met = 0  # the sizes that any sample may have met
    batches = None if means is None else means.batches
    for tally in tallies(sampler, shape, samples, key, runner, at_once, batches):
        no_larger = math.sqrt(tally.moments[tally.moments.argmax()]) + 1  # by the squares
        met = max(met, int(task.sizes.searchsorted(int(no_larger), "right")))
        counts[:, :met] += tally.counts.reshape(shape.rows, -1)[:, 1 : met + 1]
        moments += tally.moments
        if means is not None:
            means.add(_sums(tally, compared), _samples_in(tally))
        del tally
    to_tail(counts[:, :met], samples)
    mean, seen = mean_and_error(moments[0::2], moments[1::2], samples)
    distance = rare_distance(task, mean, seen * samples, pivot_reach(task.store, task.goal.within))
    return Table(counts, mean, np.hypot(seen, unseen_error(distance, samples)), batch_means=means)


def _sums(tally: Tally, quantity: str | None) -> np.ndarray:
    """For each row, of the reach or of meeting the first size."""
    if quantity == "mean":
        return tally.moments[0::2]
    return tally.counts.reshape(-1, tally.width)[:, 1:].sum(axis=1)


def _samples_in(tally: Tally) -> int:
    return int(tally.counts[: tally.width].sum())


def to_tail(counts: np.ndarray, samples: int) -> None:
    """In place, from the samples whose largest size met is each one to the share that meets it."""
    backward = counts[:, ::-1]
    np.add.accumulate(backward, axis=1, out=backward)
    counts /= samples


def sample_exposure(
    task: Task,
    samples: int,
    seed: int,
    runner: Runner,
    force: str | None = None,
    *,
    warns: bool = False,
    sum_up: Callable[[np.ndarray], np.ndarray] | None = None,
) -> tuple[np.ndarray, BatchMeans | None]:
    """How often each node is reached from the task's one row.

    With `sum_up`, which makes some sums of such hits, their batch means too.
    """
    shape = Shape.of(task, samples, nodes=task.n)
    key = stream_key(seed)
    hits = np.zeros(task.n, np.int64)
    means = None
    if sum_up is not None:
        means = BatchMeans(len(sum_up(hits)), samples, key, task.memory_limit)
    work = Workload(task, samples, by_node=True)
    sampler, at_once = choose(work, shape, task.memory_limit, force)
    if warns:
        announce(samples * sampler.seconds, runner)
    batches = None if means is None else means.batches
    for tally in tallies(sampler, shape, samples, key, runner, at_once, batches):
        hits += tally.hits
        if sum_up is not None and means is not None:
            means.add(sum_up(tally.hits), _samples_in(tally))
    return hits, means


def rare_nodes(task: Task, mean: float) -> float:
    """By how many nodes a rare sample of the task's one row may differ from their mean number."""
    take_off = pivot_reach(task.store, task.goal.within)
    return float(rare_distance(task, np.array([mean]), np.zeros(1), take_off)[0])


def rare_distance(
    task: Task, mean: np.ndarray, total_error: np.ndarray, take_off: Any
) -> np.ndarray:
    """How far from the mean a rare sample may lie: it dies out, or takes off as the pivot's do.

    `total_error` is the standard error of the sum of the samples, and `take_off` the pivot's nodes.
    Obstacles are left out of this, which can only widen the error.
    """
    one_node = task.values.largest
    to_dying_out = np.maximum(mean - (not task.values), one_node)
    to_take_off = task.values.largest_sum(take_off) - mean
    takes_off = to_take_off > to_dying_out
    # Only where one take-off would show beside the error is it worth asking who can get there.
    if np.count_nonzero(takes_off & (4 * to_take_off > total_error)):
        leads_to_pivot = facts.surroundings(task.store).leads_there[task.sources]
        takes_off &= np.logical_or.reduceat(leads_to_pivot, task.goal.starts[:-1])
    return np.where(takes_off, to_take_off, to_dying_out)
