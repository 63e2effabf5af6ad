"""Kernels to call from your own `@numba.njit` code, with no allocation in any call.

Make the arrays, a random state and a workspace once, in Python, and pass them in. Compiled code
knows no labels, so here a node is its position in `model.network.nodes`.
"""

from typing import Any

import numpy as np

from bapr.kernels.embedded import Workspace as _Workspace
from bapr.kernels.embedded import draw_state, run_cascade
from bapr.kernels.embedded import seed_stream as _seed_stream
from bapr.methods.sampling import prepare as _prepare
from bapr.models import as_model as _as_model
from bapr.network import as_network as _as_network
from bapr.seeds import as_seed as _as_seed
from bapr.seeds import stream_key as _stream_key

__all__ = ["arrays", "draw_state", "random_state", "run_cascade", "workspace"]


def arrays(model: Any) -> Any:
    """The model as the kernels take it: read-only, and of one numba type for every model."""
    return _prepare(_as_model(model)._rule)


def random_state(rng: Any = None) -> np.ndarray:
    """Four words that the kernels advance in place. Copy them to save a stream."""
    state = np.empty(4, dtype=np.uint64)
    _seed_stream(_stream_key(_as_seed(rng)), 0, state)
    return state


def workspace(model: Any) -> _Workspace:
    """Room for any model with at most so many nodes. Answers appear in `.reached` and `.step`."""
    n = _as_network(getattr(model, "network", model)).n_nodes
    return _Workspace(np.zeros(n + 1, np.uint32), np.zeros(n + 1, np.uint32), np.zeros(n, np.uint8))
