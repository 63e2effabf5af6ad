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
    "Network": "network",
    "PageRankModel": "models",
    "PropagationResult": "result",
    "TooLargeError": "errors",
    "binary_states": "states",
    "pagerank": "centrality",
    "propagation": "evaluate",
    "read_network": "io",
}

__all__ = [
    "BaprError",
    "BaprWarning",
    "CascadeModel",
    "ConvergenceError",
    "Network",
    "PageRankModel",
    "PropagationResult",
    "TooLargeError",
    "binary_states",
    "pagerank",
    "propagation",
    "read_network",
]

if _TYPE_CHECKING:
    from bapr.centrality import pagerank
    from bapr.errors import BaprError, BaprWarning, ConvergenceError, TooLargeError
    from bapr.evaluate import propagation
    from bapr.io import read_network
    from bapr.models import CascadeModel, PageRankModel
    from bapr.network import Network
    from bapr.result import PropagationResult
    from bapr.states import binary_states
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
