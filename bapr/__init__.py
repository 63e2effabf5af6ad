"""How far will a message spread in a network?

Names load on first use, so that importing the package brings in neither numba nor networkx.
Read `analysis/propagation.py` first. docs/architecture.md says what each package is for.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from bapr._base import sources as _sources  # noqa: F401 (it must see the files now)
from bapr._base.moved import serve_gone_modules as _serve_gone_modules
from bapr._base.plotter import install as _install_plotter
from bapr._base.version import __version__ as __version__

_serve_gone_modules()
_install_plotter(lambda result, ax: _import_module("bapr.plot.defaults").draw(result, ax))

_HOMES = {
    "BaprError": "errors",
    "BaprWarning": "errors",
    "Baseline": "result.selection",
    "Calibration": "result.calibration",
    "CascadeModel": "models.cascade",
    "Comparison": "result.comparison",
    "ConvergenceError": "errors",
    "CutBaseline": "result.cuts",
    "Cuts": "result.cuts",
    "Exposure": "result.exposure",
    "GroupReach": "result.groups",
    "Interval": "_base.intervals",
    "JobFailure": "analysis.many",
    "Model": "models.base",
    "Network": "network",
    "PageRankModel": "models.pagerank",
    "PropagationResult": "result.propagation",
    "Question": "result.question",
    "RandomSource": "analysis.random_source",
    "Ranking": "result.ranking",
    "Result": "result.base",
    "SIRModel": "models.sir",
    "Selection": "result.selection",
    "Simulation": "result.simulation",
    "StateTable": "models.states",
    "ThresholdModel": "models.threshold",
    "Timeline": "result.timeline",
    "TooLargeError": "errors",
    "best_blockers": "decisions.blockers",
    "best_cuts": "decisions.cuts",
    "best_sources": "decisions.sources",
    "binary_states": "models.states",
    "calibrate": "analysis.calibration",
    "compare": "analysis.comparison",
    "critical_p": "analysis.percolation_threshold",
    "load": "result.loading",
    "pagerank": "models.centrality",
    "propagation": "analysis.propagation",
    "propagation_many": "analysis.many",
    "rank_sources": "analysis.ranking",
    "reach_probability": "analysis.exposure",
    "read_network": "io.read",
    "simulate": "analysis.simulation",
    "timeline": "analysis.timeline",
}

if _TYPE_CHECKING:
    from bapr import embed as embed
    from bapr import plot as plot
    from bapr._base.intervals import Interval as Interval
    from bapr.analysis.calibration import calibrate as calibrate
    from bapr.analysis.comparison import compare as compare
    from bapr.analysis.exposure import reach_probability as reach_probability
    from bapr.analysis.many import JobFailure as JobFailure
    from bapr.analysis.many import propagation_many as propagation_many
    from bapr.analysis.percolation_threshold import critical_p as critical_p
    from bapr.analysis.propagation import propagation as propagation
    from bapr.analysis.random_source import RandomSource as RandomSource
    from bapr.analysis.ranking import rank_sources as rank_sources
    from bapr.analysis.simulation import simulate as simulate
    from bapr.analysis.timeline import timeline as timeline
    from bapr.decisions.blockers import best_blockers as best_blockers
    from bapr.decisions.cuts import best_cuts as best_cuts
    from bapr.decisions.sources import best_sources as best_sources
    from bapr.errors import BaprError as BaprError
    from bapr.errors import BaprWarning as BaprWarning
    from bapr.errors import ConvergenceError as ConvergenceError
    from bapr.errors import TooLargeError as TooLargeError
    from bapr.io.read import read_network as read_network
    from bapr.models.base import Model as Model
    from bapr.models.cascade import CascadeModel as CascadeModel
    from bapr.models.centrality import pagerank as pagerank
    from bapr.models.pagerank import PageRankModel as PageRankModel
    from bapr.models.sir import SIRModel as SIRModel
    from bapr.models.states import StateTable as StateTable
    from bapr.models.states import binary_states as binary_states
    from bapr.models.threshold import ThresholdModel as ThresholdModel
    from bapr.network import Network as Network
    from bapr.result.base import Result as Result
    from bapr.result.calibration import Calibration as Calibration
    from bapr.result.comparison import Comparison as Comparison
    from bapr.result.cuts import CutBaseline as CutBaseline
    from bapr.result.cuts import Cuts as Cuts
    from bapr.result.exposure import Exposure as Exposure
    from bapr.result.groups import GroupReach as GroupReach
    from bapr.result.loading import load as load
    from bapr.result.propagation import PropagationResult as PropagationResult
    from bapr.result.question import Question as Question
    from bapr.result.ranking import Ranking as Ranking
    from bapr.result.selection import Baseline as Baseline
    from bapr.result.selection import Selection as Selection
    from bapr.result.simulation import Simulation as Simulation
    from bapr.result.timeline import Timeline as Timeline
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name in ("embed", "plot"):
            return _import_module(f"bapr.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'bapr' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"bapr.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "embed", "plot"]
