"""Sampling the reach after every step, in one run."""

from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bapr._base.frozen import freeze
from bapr._base.intervals import mean_and_error, unseen_error
from bapr._base.seeds import stream_key
from bapr.errors import TooLargeError, parameter
from bapr.execution.runner import Runner
from bapr.methods.precision import announce
from bapr.methods.sampling.choice import choose
from bapr.methods.sampling.estimates import rare_distance, to_tail
from bapr.methods.sampling.pieces import Shape, tallies
from bapr.methods.sampling.workload import Workload, pivot_reach
from bapr.methods.task import Task, in_bytes

BAND = 0.05, 0.95
"""The quantiles of the reach between which the band of a timeline lies."""

_BINS_PER_SAMPLE = 8  # since each is tallied in every step
_GRID_RATIO = 1.02  # between sizes on which the quantiles are found, and at most ...
_GRID_PARTS = 400  # ... the network divided by this apart
_KEPT_GRIDS = 16
_FIRST_CELLS = 2**17  # of a tally, which is enlarged if the steps turn out to be more
_LEAST_FIRST_STEPS = 32
_BYTES_PER_CELL = 40  # in the totals, the result and a piece or two


class TimelineEstimate(NamedTuple):
    """A row for each step from 0."""

    probability: np.ndarray  # steps × sizes
    mean: np.ndarray
    mean_error: np.ndarray
    arrivals_error: np.ndarray  # of the growth of the mean
    band: np.ndarray  # steps × 2


def sample_timeline(
    task: Task, samples: int, seed: int, runner: Runner, force: str | None = None
) -> TimelineEstimate:
    """From the task's one row: up to its deadline, or else the last step with news.

    It warns before long work.
    """
    sizes = np.union1d(task.sizes, _quantile_grid(task.values.least_positive, task.total))
    most_steps = task.memory_limit // (_BYTES_PER_CELL * (len(sizes) + 1))
    _check_room(task, 1 if task.within is None else task.within + 1, most_steps)
    first_steps = min(most_steps, max(_LEAST_FIRST_STEPS, _FIRST_CELLS // len(sizes)))
    shape = Shape.of(
        replace(task, sizes=sizes),
        _BINS_PER_SAMPLE * samples,
        rows=first_steps,
        most_steps=most_steps,
    )
    work = Workload(task, samples, by_step=True)
    sampler, at_once = choose(work, shape, task.memory_limit, force)
    announce(samples * sampler.seconds, runner)

    # The columns are the counts, the two moments and the squared arrivals. All but the last hold
    # what changed in a step.
    totals = np.zeros((1 + (task.within or 0), shape.width + 3))
    with closing(tallies(sampler, shape, samples, stream_key(seed), runner, at_once)) as pieces:
        for tally in pieces:
            steps = int(tally.last_step[0]) + 1
            _check_room(task, steps, most_steps)
            totals = np.pad(totals, ((0, max(0, steps - len(totals))), (0, 0)))
            totals[:steps, :-3] += tally.counts.reshape(steps, -1)
            totals[:steps, -3:-1] += tally.moments.reshape(steps, -1)
            totals[:steps, -1] += tally.arrivals
    totals[0, -1] = totals[0, -2]
    arrivals, arrivals_seen = mean_and_error(totals[:, -3], totals[:, -1], samples)
    np.cumsum(totals, axis=0, out=totals)
    mean, seen = mean_and_error(totals[:, -3], totals[:, -2], samples)
    distance = rare_distance(task, mean, seen * samples, _pivot_reaches(task, len(mean)))
    rare_arrivals = np.maximum(arrivals, task.values.largest)
    tail = totals[:, 1:-3]
    to_tail(tail, samples)
    return TimelineEstimate(
        probability=tail[:, sizes.searchsorted(task.sizes)],
        mean=mean,
        mean_error=np.hypot(seen, unseen_error(distance, samples)),
        arrivals_error=np.hypot(arrivals_seen, unseen_error(rare_arrivals, samples)),
        band=_band(tail, sizes),
    )


@lru_cache(_KEPT_GRIDS)
def _quantile_grid(least: int, total: int) -> np.ndarray:
    """No reach lies between 0 and `least`."""
    ratios = np.arange(np.log((total + 1) / least) / np.log(_GRID_RATIO))
    even = np.linspace(1, total + 1, _GRID_PARTS + 1)
    grid = np.concatenate([[0], least * _GRID_RATIO**ratios, even])
    return freeze(np.unique(grid.astype(np.int64)))


def _band(tail: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The quantiles, rounded outward to the grid. `tail` is Pr(reach >= size)."""
    low = sizes[np.count_nonzero(tail >= 1 - BAND[0], axis=1) - 1]
    high = sizes[np.count_nonzero(tail > 1 - BAND[1], axis=1)] - 1
    return np.column_stack([low, high])


def _pivot_reaches(task: Task, steps: int) -> np.ndarray:
    """By each step, or rather by the next power of two, so that few trials are needed."""
    doublings = np.frexp(np.maximum(np.arange(steps) - 1, 0))[1]
    reaches = [pivot_reach(task.store, 2**doubling) for doubling in range(doublings[-1] + 1)]
    return np.array(reaches)[doublings]


def _check_room(task: Task, steps: int, most_steps: int) -> None:
    if steps > most_steps:
        raise TooLargeError(
            f"the timeline runs past {most_steps:,} steps, which is all that fits a "
            f"{parameter('memory_limit')} of {in_bytes(task.memory_limit)}; raise that, end it "
            f"sooner with {parameter('within')}, or ask for a few values of N in "
            f"{parameter('at_least')}"
        )
