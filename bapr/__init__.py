"""How far will a message spread in a network?

Names load on first use, so that importing the package brings in neither numba nor networkx.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "BaprError": "errors",
    "BaprWarning": "errors",
    "CascadeModel": "models",
    "ConvergenceError": "errors",
    "JobFailure": "batch",
    "Network": "network",
    "PageRankModel": "models",
    "PropagationResult": "result",
    "TooLargeError": "errors",
    "best_blockers": "strategy.blockers",
    "best_sources": "strategy.sources",
    "binary_states": "states",
    "compare": "strategy.ranking",
    "load": "storage",
    "pagerank": "centrality",
    "propagation": "evaluate",
    "propagation_many": "batch",
    "rank_sources": "strategy.ranking",
    "reach_probability": "strategy.exposure",
    "read_network": "io",
    "simulate": "simulation",
}

__all__ = [
    "BaprError",
    "BaprWarning",
    "CascadeModel",
    "ConvergenceError",
    "JobFailure",
    "Network",
    "PageRankModel",
    "PropagationResult",
    "TooLargeError",
    "best_blockers",
    "best_sources",
    "binary_states",
    "compare",
    "load",
    "pagerank",
    "propagation",
    "propagation_many",
    "rank_sources",
    "reach_probability",
    "read_network",
    "simulate",
]

if _TYPE_CHECKING:
    from bapr.batch import JobFailure, propagation_many
    from bapr.centrality import pagerank
    from bapr.errors import BaprError, BaprWarning, ConvergenceError, TooLargeError
    from bapr.evaluate import propagation
    from bapr.io import read_network
    from bapr.models import CascadeModel, PageRankModel
    from bapr.network import Network
    from bapr.result import PropagationResult
    from bapr.simulation import simulate
    from bapr.states import binary_states
    from bapr.storage import load
    from bapr.strategy.blockers import best_blockers
    from bapr.strategy.exposure import reach_probability
    from bapr.strategy.ranking import compare, rank_sources
    from bapr.strategy.sources import best_sources
else:

    def __getattr__(name: str) -> object:
        if name in ("embed", "plot"):
            return _import_module(f"bapr.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'bapr' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"bapr.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "embed", "plot"]
