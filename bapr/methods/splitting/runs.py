"""One run of splitting: a population of cascades, taken through all its levels.

Again and again it replaces the less promising half by copies of the others (Cérou and Guyader,
"Adaptive Multilevel Splitting for Rare Event Analysis", Stochastic Analysis and Applications 25,
2007).
"""

from typing import NamedTuple

import numpy as np

from bapr.errors import TooLargeError, parameter
from bapr.execution.pieces import stop_flag
from bapr.kernels.rule import Rule
from bapr.kernels.splitting.cascade import ImportanceTables, RareEvent, SplittingWorkspace
from bapr.kernels.splitting.levels import Population, branch, play_places
from bapr.methods.splitting.importance import BYTES_PER_ARC
from bapr.methods.task import Task, in_bytes

_MOST_LEVELS = 400  # each at least halves the weight
_LEAST_WEIGHT = 1e-120  # whose square is still a float
_OVERRUN = 2.0  # a run ends at the level at which it passes its share of the work, or at this times


class RunSetting(NamedTuple):
    """What the runs of one round share."""

    rule: Rule
    tables: ImportanceTables
    regions: int
    event: RareEvent
    sizes: np.ndarray  # up to the goal's
    population: int
    steps: int  # each run's share of the work


class Run(NamedTuple):
    """A cascade is in the class of the last far region that it has entered by a size, or in 0."""

    tails: np.ndarray  # classes × the setting's sizes
    steps_to: np.ndarray  # the work that each size took
    steps: int


def runs_that_fit(task: Task, population: int) -> int:
    common = BYTES_PER_ARC * len(task.rule.indices)
    each = 8 * (8 * task.n + (_MOST_LEVELS + 6) * population)
    if common + each > task.memory_limit:
        raise TooLargeError(
            f"splitting needs {in_bytes(common + each)} here, and {parameter('memory_limit')} is "
            f"{in_bytes(task.memory_limit)}; raise it"
        )
    return (task.memory_limit - common) // each


def _new_workspace(setting: RunSetting) -> SplittingWorkspace:
    n = len(setting.rule.free)
    size = n if len(setting.event.audience) else setting.event.size
    return SplittingWorkspace(
        marks=np.zeros(n, dtype=np.int64),
        withstood=np.empty(n),
        queued_node=np.empty(size + 1, dtype=np.int64),
        queued_step=np.empty(size + 1, dtype=np.int64),
        queued_back=np.empty(size + 1, dtype=np.int64),
        queued_importance=np.empty(size + 1),
        cut_levels=np.empty(_MOST_LEVELS),
        cut_streams=np.empty(_MOST_LEVELS, dtype=np.int64),
        entries=np.empty(setting.regions, dtype=np.int64),
        progress=np.empty(len(setting.tables.routes.progress) // n),
    )


def _new_population(count: int, regions: int) -> Population:
    return Population(
        size=np.zeros(count, dtype=np.int64),
        entries=np.zeros(count * regions, dtype=np.int64),
        best=np.zeros(count),
        stream=np.arange(count),
        parent=np.empty(_MOST_LEVELS * count, dtype=np.int64),
        levels=np.zeros(_MOST_LEVELS),
        places=np.arange(count),
    )


def _add_ended(mass: np.ndarray, weight: float, population: Population, places: np.ndarray) -> None:
    """Row r is by the size that a cascade had before it entered any region past r."""
    regions = len(mass) - 1
    sizes = population.size[places]
    for last in range(regions, -1, -1):
        ended = np.bincount(sizes)
        mass[last, : len(ended)] += weight * ended
        if last:
            sizes = np.minimum(sizes, population.entries[places * regions + last - 1] - 1)


def one_run(setting: RunSetting, key: np.uint64) -> Run:
    """Its tails are NaN if it had to be broken off in the middle of a level."""
    workspace = _new_workspace(setting)
    population = _new_population(setting.population, setting.regions)
    stop = stop_flag()
    mass = np.zeros((1 + setting.regions, setting.event.size + 1))
    weight = 1 / setting.population
    fresh = setting.population
    median = (setting.population - 1) // 2
    spent = [0]  # by the end of each level
    for level in range(1, _MOST_LEVELS):
        allowed = max(1, int(_OVERRUN * setting.steps) - spent[-1])
        steps = play_places(
            setting.rule,
            setting.tables,
            setting.event,
            workspace,
            population,
            key,
            fresh,
            allowed,
            stop,
        )
        spent.append(spent[-1] + steps)
        if steps >= allowed or stop[0]:
            unknown = np.full(len(setting.sizes), np.nan)
            return Run(np.tile(unknown, (len(mass), 1)), unknown, spent[-1])
        cut = population.levels[level] = np.partition(population.best, median)[median]
        is_last = spent[-1] >= setting.steps or weight < _LEAST_WEIGHT or level == _MOST_LEVELS - 1
        if is_last or cut == population.best.max():
            break
        fresh = branch(population, level, key)
        _add_ended(mass, weight, population, population.places[:fresh])
        weight *= 1 - fresh / setting.population
    _add_ended(mass, weight, population, np.arange(setting.population))
    up_to_class = np.minimum(mass[:, ::-1].cumsum(axis=1)[:, ::-1], 1.0)[:, setting.sizes]
    tails = np.diff(up_to_class, axis=0, prepend=0.0).clip(0)
    scores = setting.sizes * (np.inf if len(setting.event.audience) else 1)  # at which each is met
    passed = np.searchsorted(population.levels[1 : len(spent) - 1], scores)
    return Run(tails, np.array(spent[1:], dtype=np.float64)[passed], spent[-1])
