"""The plot that `Result.plot` draws for each kind of result. A subclass has its parent's."""

from collections.abc import Callable
from typing import Any

from bapr.errors import BaprError
from bapr.plot import canvas, rates, results, runs, shares, tails, timelines
from bapr.result.base import Result
from bapr.result.calibration import Calibration
from bapr.result.comparison import Comparison
from bapr.result.exposure import Exposure
from bapr.result.groups import GroupReach
from bapr.result.propagation import PropagationResult
from bapr.result.ranking import Ranking
from bapr.result.selection import Selection
from bapr.result.simulation import Simulation
from bapr.result.sweep import sweep_of
from bapr.result.timeline import Timeline


def _table(result: PropagationResult, *, ax: Any) -> Any:
    is_few = len(result.probability) <= canvas.MOST_CURVES
    return tails.curves(result, ax=ax) if is_few else tails.heatmap(result, ax=ax)


def _cases(result: Comparison, *, ax: Any) -> Any:
    is_sweep = sweep_of(result.results) is not None
    return rates.sweep(result, ax=ax) if is_sweep else results.comparison(result, ax=ax)


PLOTS: dict[type, Callable[..., Any]] = {
    Calibration: rates.calibration,
    Comparison: _cases,
    Exposure: results.exposure,
    GroupReach: shares.groups,
    PropagationResult: _table,
    Ranking: results.ranking,
    Selection: results.selection,
    Simulation: runs.simulation,
    Timeline: timelines.timeline,
}


def draw(result: Result, ax: Any) -> Any:
    for kind in type(result).__mro__:
        if kind in PLOTS:
            return PLOTS[kind](result, ax=ax)
    raise BaprError(f"there is no plot of a {type(result).__name__}")
