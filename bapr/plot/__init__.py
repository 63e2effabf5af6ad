"""Plots of results and networks. They need matplotlib.

Each function draws on `ax`, by default the axes of a new figure, and returns the axes.
Read `tails.py` first.
"""

from bapr.plot.networks import degrees, network
from bapr.plot.rates import calibration, sweep
from bapr.plot.results import comparison, exposure, ranking, selection
from bapr.plot.runs import simulation
from bapr.plot.shares import groups
from bapr.plot.tails import curves, heatmap
from bapr.plot.timelines import timeline

__all__ = [
    "calibration",
    "comparison",
    "curves",
    "degrees",
    "exposure",
    "groups",
    "heatmap",
    "network",
    "ranking",
    "selection",
    "simulation",
    "sweep",
    "timeline",
]


def __dir__() -> list[str]:
    return __all__
