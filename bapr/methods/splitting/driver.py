"""method="splitting": small probabilities, from studies of each source."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bapr.execution.runner import Runner
from bapr.kernels.jit import preload
from bapr.kernels.splitting.cascade import Routes
from bapr.kernels.splitting.levels import branch, play_places
from bapr.methods.precision import Budget
from bapr.methods.splitting import regions
from bapr.methods.splitting.audience import audience_study
from bapr.methods.splitting.far import far_studies
from bapr.methods.splitting.importance import ImportanceFunction
from bapr.methods.splitting.runs import runs_that_fit
from bapr.methods.splitting.study import FIRST_POPULATION, RUNS, Inquiry, Study
from bapr.methods.splitting.verdict import Studies, doubt
from bapr.methods.task import Task
from bapr.models import features
from bapr.models.features import AUDIENCE, DEADLINE, MODEL_FEATURES

SUPPORTED = MODEL_FEATURES | {DEADLINE, AUDIENCE}

_SECONDS_PER_STEP = 4e-8


class Effort(NamedTuple):
    cascades: int | None  # to start from each source at least, however long they take
    tolerance: float | None  # relative. More are started until it is met, or the work is spent.
    budget: Budget = Budget()


class Tails(NamedTuple):
    """Each array is sources × sizes.

    Where a cell `is_bound`, its runs disagree, and it holds the numbers of the largest size before
    it whose runs agree. Where `runs` is 0, nothing is known.
    """

    value: np.ndarray
    error: np.ndarray
    runs: np.ndarray
    is_bound: np.ndarray
    cascades: int  # started, from all sources


def run(
    task: Task,
    wanted: np.ndarray,
    largest: np.ndarray,
    effort: Effort,
    seed: int,
    runner: Runner,
    announce: Callable[[float], None] = lambda seconds: None,
) -> Tails:
    """Estimate the `wanted` cells, which must be possible and not certain.

    `largest` is the most nodes that each source could reach. Where a size is over half of that and
    the runs disagree, a second score is tried, and the better one goes on. Each far region that
    could add to a chance gets a study of its own.
    `announce` is told the predicted seconds of all the work, once the first source's is known.
    """
    features.require("splitting", task.features, SUPPORTED)
    value, error = np.zeros((2, *wanted.shape))
    tails = Tails(value, error, np.zeros(wanted.shape, dtype=np.int64), wanted.copy(), 0)
    rows = np.flatnonzero(wanted.any(axis=1))
    if not len(rows):
        return tails
    runs_that_fit(task, FIRST_POPULATION)
    preload(play_places, branch)
    function = ImportanceFunction(task)
    atlas = regions.Atlas(task, task.sources[rows], task.sizes[wanted.any(axis=0)], runner)
    seconds_for_each = min(effort.budget.source, max(1.0, effort.budget.call / len(rows)))
    budget = seconds_for_each / _SECONDS_PER_STEP
    cascades = 0
    for row in rows.tolist():
        source = int(task.sources[row])
        asked = task.sizes[wanted[row]]
        size = int(asked[-1])
        inquiry = Inquiry.of(task, source, asked, seed, runner)
        far_regions = atlas.far_regions(source)
        routes = Routes(regions.numbered(far_regions, task.n))
        near = Study(inquiry, function.tables(source, size, routes))
        first = RUNS * FIRST_POPULATION, size, budget / 3
        if effort.cascades is not None:
            steps = near.predict_steps(budget) * effort.cascades
            if row == rows[0]:
                announce(len(rows) * steps * _SECONDS_PER_STEP)
            first = effort.cascades, size, max(budget, 4 * steps)
        near.add_round(*first)
        of_audience = None
        if AUDIENCE in task.features:
            of_audience = audience_study(inquiry, function, atlas)
            of_audience.add_round(*first)
        elif doubt(inquiry, near) > 0 and 2 * size > largest[row] and not task.rule.is_exclusive:
            other = Study(inquiry, function.tables_for_everyone(source, routes))
            other.add_round(*first)
            other.steps = near.steps = near.steps + other.steps
            near = min(near, other, key=partial(doubt, inquiry))
        far = list(far_studies(inquiry, near, function, atlas, far_regions, first))
        studies = Studies(inquiry, near, far, of_audience)
        if effort.tolerance is not None:
            studies.refine(effort.tolerance, budget)
        if row == rows[0] and effort.cascades is None:
            announce(len(rows) * studies.steps * _SECONDS_PER_STEP)
        for whole, part in zip(tails[:-1], studies.verdict(), strict=True):
            whole[row, wanted[row]] = part
        cascades += studies.cascades
    return tails._replace(cascades=cascades)
