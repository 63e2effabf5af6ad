"""An estimated table: plain samples first, and splitting for the chances that are too small."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bapr._base.intervals import confidence_interval, relative_half_width, split_interval
from bapr._base.seeds import stream_key
from bapr.errors import BaprError, parameter
from bapr.execution.runner import Runner
from bapr.methods import extent, plain, sampling, splitting
from bapr.methods.precision import (
    LONG_SECONDS,
    Budget,
    Precision,
    announce,
    relative_widths,
    sharpen,
)
from bapr.methods.task import Table, Task
from bapr.models import features

_SEARCH_SECONDS = 1e-9  # for each row and sample, to tell the impossible from the unseen
_LEAST_SEARCH_SECONDS = 4e-8  # for each sample
_COMMON = 0.5  # a chance from here up lies below the first level, where splitting is sampling
_SPLITTING_SUPPORTS = splitting.SUPPORTED | {features.SOURCE_SETS, features.OBSTACLES}
_FEW_HITS = 3
_REFUTING = 0.999  # the level of two intervals that cannot both be right if they do not meet
_SLOWEST_ARC_SECONDS = 1e-7  # no sampler takes longer for one arc, source and sample


class Estimate(NamedTuple):
    table: Table  # a probability is NaN where only a bound is known
    samples: int
    largest_reach: np.ndarray  # for each source, or more
    tails: splitting.Tails | None = None  # with no runs in the cells that plain samples gave


def estimate(
    task: Task, method: str, precision: Precision, seed: int, runner: Runner, warns: bool = True
) -> Estimate:
    """`method` is "auto", "sampling" or "splitting". If it `warns`, it does so before long work."""
    method = _supported_method(task, method)
    draw = partial(sampling.run, task, seed=seed, runner=runner, compared=precision.compared)
    table = draw(precision.samples, warns=warns)
    if precision.relative is None and method != "splitting":
        seconds = precision.samples * max(_SEARCH_SECONDS * task.rows, _LEAST_SEARCH_SECONDS)
        largest = extent.largest_reaches(task, table.probability, seconds, runner)
        return Estimate(table, precision.samples, largest)
    budget = precision.budget
    largest = extent.largest_reaches(task, table.probability, budget.source, runner)
    counted = _Plain(task, Estimate(table, precision.samples, largest), budget, draw)
    possible = task.sizes <= largest[:, None]
    if method == "splitting":
        wanted = possible & (table.probability < _COMMON)
        cascades = precision.samples if precision.is_given else None
    else:
        assert precision.relative is not None
        if method == "sampling":
            counted.pursue(possible, precision.relative)
            return counted.estimate
        counted.try_briefly(possible, precision.relative)
        wanted = possible & (counted.widths() > precision.relative)
        wanted &= counted.estimate.table.probability < _COMMON
        cascades = None
    effort = splitting.Effort(cascades, precision.relative, budget)
    tails = _split(task, wanted, largest, effort, seed, runner)
    tails = _unless_refuted(tails, counted.estimate)
    widths, ceiling = _widths_and_ceilings(tails)
    if method == "auto" and precision.relative is not None:
        still_open = possible & (widths > precision.relative)
        counted.pursue(still_open, precision.relative, ceiling)
        tails = _unless_refuted(tails, counted.estimate)
        widths, _ = _widths_and_ceilings(tails)
    merged = _merge(counted.estimate, tails, widths < counted.widths())
    is_used = merged.tails is not None and (merged.tails.runs.any() or merged.tails.is_bound.any())
    return merged if is_used or method == "splitting" else counted.estimate


def _supported_method(task: Task, method: str) -> str:
    """Where splitting does not support the task, "auto" keeps to plain samples."""
    objection = features.objection(task.features, _SPLITTING_SUPPORTS)
    if objection is not None and method == "splitting":
        raise BaprError(
            f"{parameter('method', 'splitting')} {objection}: use {parameter('method', 'auto')} "
            f"with {parameter('relative_tolerance', 0.1)}, which takes more samples"
        )
    return method if objection is None else "sampling"


def _split(
    task: Task,
    wanted: np.ndarray,
    largest: np.ndarray,
    effort: splitting.Effort,
    seed: int,
    runner: Runner,
) -> splitting.Tails:
    if task.starts is None:
        return splitting.run(
            task.rebuilt(), wanted, largest, effort, seed, runner, partial(announce, runner=runner)
        )
    sets = max(1, int(wanted.any(axis=1).sum()))
    effort = effort._replace(budget=effort.budget._replace(call=effort.budget.call / sets))
    each = []
    for row, part in enumerate(plain.parts(task)):
        rows = slice(row, row + 1)
        own_seed = int(stream_key(seed, row)) if row else seed
        most = largest[rows] + part.added_reach
        warn = partial(_announce_for_sets, 0 if wanted[:row].any() else sets, runner)
        each.append(splitting.run(part.task, wanted[rows], most, effort, own_seed, runner, warn))
    *by_cell, cascades = zip(*each, strict=True)
    value, error, runs, is_bound = map(np.concatenate, by_cell)
    return splitting.Tails(value, error, runs, is_bound, sum(cascades))


def _announce_for_sets(sets: int, runner: Runner, seconds: float) -> None:
    announce(sets * seconds, runner)


def announce_sampling(task: Task, samples: int, runner: Runner) -> None:
    """Warn if so many samples are predicted to take long."""
    announce(long_seconds(task, samples), runner)


def long_seconds(task: Task, samples: int, tasks: int = 1) -> float:
    """Predicted for one core. It is 0, unpredicted, where so many such tasks cannot take long."""
    work = samples * task.rows * (task.n + len(task.rule.indices))
    could_be_long = tasks * work * _SLOWEST_ARC_SECONDS > LONG_SECONDS
    return samples * sampling.seconds_per_sample(task) if could_be_long else 0.0


class _Plain:
    """Plain samples, drawn again in greater number as the need appears."""

    def __init__(
        self, task: Task, first: Estimate, budget: Budget, draw: Callable[[int], Table]
    ) -> None:
        self.estimate = first
        self._budget = budget
        self._draw = draw
        self._per_second = 1 / sampling.seconds_per_sample(task)

    def widths(self) -> np.ndarray:
        return relative_widths(self.estimate.table.probability, self.estimate.samples)

    def try_briefly(self, cells: np.ndarray, tolerance: float) -> None:
        """As far as that is likely to be quicker than splitting."""
        sources = np.count_nonzero((cells & (self.widths() > tolerance)).any(axis=1))
        sure = min(self._budget.call, self._budget.sure * sources)
        self._sharpen(cells, tolerance, sure, self._budget.blind * sources)

    def pursue(self, cells: np.ndarray, tolerance: float, ceiling: np.ndarray | float = 1) -> None:
        """Up to the bound on the work, but not for chances whose `ceiling` promises no hits."""
        seconds = min(self._budget.call, self._budget.source * len(cells))
        has_hope = np.greater_equal(ceiling, _FEW_HITS / (seconds * self._per_second))
        self._sharpen(cells & has_hope, tolerance, seconds, seconds)

    def _sharpen(self, cells: np.ndarray, tolerance: float, sure: float, blind: float) -> None:
        samples, table = sharpen(
            self._draw,
            lambda table: table.probability[cells],
            (self.estimate.samples, self.estimate.table),
            tolerance,
            most=sure * self._per_second,
            most_blind=blind * self._per_second,
        )
        self.estimate = self.estimate._replace(table=table, samples=samples)


def _unless_refuted(tails: splitting.Tails, counted: Estimate) -> splitting.Tails:
    """Plain samples with too many hits show a route that the runs missed.

    Nothing is then known from splitting, at that size or at any larger one.
    """
    has_runs = tails.runs > 0
    shares = counted.table.probability[has_runs]
    least = confidence_interval(shares, np.ones(1), counted.samples, _REFUTING).low
    by_runs = tails.value[has_runs], tails.error[has_runs], tails.runs[has_runs]
    is_refuted = np.zeros_like(has_runs)
    is_refuted[has_runs] = least > split_interval(*by_runs, _REFUTING).high
    is_refuted = np.logical_or.accumulate(is_refuted, axis=1) & has_runs
    value, error, runs = (each * ~is_refuted for each in tails[:3])
    return splitting.Tails(value, error, runs, tails.is_bound | is_refuted, tails.cascades)


def _widths_and_ceilings(tails: splitting.Tails) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's relative half-width, which is infinite without a number, and its upper end."""
    has_runs = tails.runs > 0
    widths = np.full(has_runs.shape, np.inf)
    ceiling = np.ones(has_runs.shape)
    ends = split_interval(tails.value[has_runs], tails.error[has_runs], tails.runs[has_runs])
    widths[has_runs] = relative_half_width(tails.value[has_runs], ends)
    widths[tails.is_bound] = np.inf
    ceiling[has_runs] = ends.high
    return widths, ceiling


def _merge(counted: Estimate, tails: splitting.Tails, is_split: np.ndarray) -> Estimate:
    """Splitting gives the cells where its interval is narrower, and bounds those with no hit."""
    shares = counted.table.probability
    is_bound = tails.is_bound & (shares == 0)
    probability = np.where(is_split, tails.value, shares)
    falling = np.minimum.accumulate(probability, axis=1)  # where two kinds of estimate meet
    probability = np.where(is_split & (falling > 0), falling, probability)
    value = np.where(is_split, probability, tails.value * is_bound)
    probability[is_bound] = np.nan
    is_kept = is_split | is_bound
    kept = splitting.Tails(
        value, tails.error * is_kept, tails.runs * is_kept, is_bound, tails.cascades
    )
    return counted._replace(table=counted.table._replace(probability=probability), tails=kept)
