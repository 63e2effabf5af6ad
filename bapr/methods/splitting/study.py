"""A study: rounds of independent runs from one source, under one score. Their spread is the error.

Work is counted in steps and no clock is read, so the rounds are the same wherever they run.
"""

import math
from typing import NamedTuple

import numpy as np

from bapr._base.seeds import stream_key
from bapr.execution.runner import Runner
from bapr.kernels.splitting.cascade import ImportanceTables, RareEvent
from bapr.methods.splitting.runs import RunSetting, one_run, runs_that_fit
from bapr.methods.task import Task

RUNS = 24
"""In a round."""
FIRST_POPULATION = 250

_LARGEST_POPULATION = 2**15
_GRID_POINTS = 48  # further sizes, which judge the runs and give bounds
_NO_LIMIT = 2**60
_PURPOSE = 1  # of the seed's streams


class Inquiry(NamedTuple):
    """What the studies from one source share."""

    task: Task
    source: int
    sizes: np.ndarray  # those asked for, among others
    asked: np.ndarray  # their places
    seed: int
    runner: Runner

    @classmethod
    def of(cls, task: Task, source: int, asked: np.ndarray, seed: int, runner: Runner) -> "Inquiry":
        ends = 1 + task.values.sum_at(np.array([source])), asked[-1]
        grid = np.geomspace(*ends, _GRID_POINTS), np.linspace(*ends, _GRID_POINTS)
        sizes = np.union1d(asked, np.concatenate(grid).astype(np.int64).clip(*ends))
        return cls(task, source, sizes, np.searchsorted(sizes, asked), seed, runner)


class Chance(NamedTuple):
    """For each size. It is NaN where a run was broken off."""

    value: np.ndarray
    relative_error: np.ndarray  # at most 1, where one run has it all, or none has any

    @property
    def error(self) -> np.ndarray:
        return self.value * self.relative_error


class Study:
    """Its arrays are for each size, over the runs that aimed that far."""

    def __init__(self, inquiry: Inquiry, tables: ImportanceTables) -> None:
        self._inquiry = inquiry
        self._tables = tables
        self.classes = 1 + int(tables.routes.region.max(initial=0))
        sizes = len(inquiry.sizes)
        self.runs = np.zeros(sizes, dtype=np.int64)
        self.weight = np.zeros(sizes)  # their cascades
        self.steps_to = np.zeros(sizes)
        self._tails: list[tuple[int, np.ndarray]] = []  # each run's, with its population
        self.cascades = 0
        self.steps = 0

    def predict_steps(self, budget: float) -> float:
        """For each cascade that is started, from a small run that is thrown away."""
        setting = self._setting(FIRST_POPULATION, self._inquiry.sizes[-1], budget / 2)
        key = stream_key(0, _PURPOSE)
        [trial] = self._inquiry.runner.map(one_run, setting, [key], total=1, title="splitting")
        return trial.steps / FIRST_POPULATION

    def add_round(self, cascades: float, size: int, steps: float) -> None:
        """Runs that start about so many cascades, aim at this size, and share so much work."""
        task, source, _, _, seed, runner = self._inquiry
        runs = max(RUNS, math.ceil(cascades / _LARGEST_POPULATION))
        setting = self._setting(max(2, math.ceil(cascades / runs)), size, steps / runs)
        numbers = range(len(self._tails), len(self._tails) + runs)
        goal = self._tables.routes.goal
        route = [goal] if goal or len(self._tables.values) else []
        keys = (stream_key(seed, _PURPOSE, source, number, *route) for number in numbers)
        at_once = runs_that_fit(task, setting.population)
        self.cascades += runs * setting.population
        aimed = slice(len(setting.sizes))
        for run in runner.map(
            one_run, setting, keys, total=runs, at_once=at_once, title="splitting"
        ):
            self._tails.append((setting.population, run.tails))
            self.steps += run.steps
            self.runs[aimed] += 1
            self.weight[aimed] += setting.population
            self.steps_to[aimed] += run.steps_to

    def _setting(self, population: int, size: int, steps: float) -> RunSetting:
        task, source, sizes, *_ = self._inquiry
        within = _NO_LIMIT if task.within is None else min(task.within, _NO_LIMIT)
        event = RareEvent(source, int(size), within, task.values.by_node)
        share = int(min(steps, _NO_LIMIT))
        regions = self.classes - 1
        return RunSetting(
            task.rule, self._tables, regions, event, sizes[sizes <= size], population, share
        )

    def chance(self, is_counted: np.ndarray | None = None) -> Chance:
        """Of all classes, or of those in a mask of classes × sizes.

        Each run is weighted by its population, as its variance goes as 1 over that.
        """
        shape = self.classes, len(self.runs)
        mask = np.broadcast_to(True if is_counted is None else is_counted, shape)
        weights, values = np.zeros((2, len(self._tails), len(self.runs)))
        for number, (population, tails) in enumerate(self._tails):
            aimed = slice(tails.shape[1])
            weights[number, aimed] = population
            values[number, aimed] = (tails * mask[:, aimed]).sum(axis=0)
        mean = (weights * values).sum(axis=0) / self.weight
        is_known = mean > 0
        scale = np.where(is_known, mean, 1.0)
        seen = (weights * (values / scale - 1) ** 2).sum(axis=0) / (self.runs - 1)
        # Even the best possible score leaves -log(p) (Bréhier, Lelièvre and Rousset, ESAIM: PS 19).
        variance = np.maximum(seen, -np.log(scale)) / self.weight
        return Chance(mean, np.where(is_known, np.minimum(np.sqrt(variance), 1.0), 1.0))

    def of_class(self, number: int) -> Chance:
        return self.chance(np.arange(self.classes)[:, None] == number)
