"""What each node adds to a reach: a whole number of some unit, so that sums are exact.

An empty array stands for 1 at every node. An audience is values of 0 and 1.
"""

from typing import Any

import numpy as np

from bapr._base.frozen import freeze


def values_at(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    return values[nodes] if len(values) else np.ones(len(nodes), np.int64)


def value_of_all(values: np.ndarray, nodes: np.ndarray) -> int:
    return int(values[nodes].sum()) if len(values) else len(nodes)


def restricted(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """For a rule on only these nodes."""
    return freeze(values[nodes]) if len(values) else values


def value_of_some(values: np.ndarray, count: Any) -> Any:
    """What a rare cascade of so many nodes is taken to add: the largest value, and usual ones."""
    if not len(values):
        return count
    usual = np.maximum(count - 1, 0) * values.mean()
    return np.minimum(values.max() + usual, values.sum())
