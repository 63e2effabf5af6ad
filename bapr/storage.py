"""Results as JSON records."""

from typing import Any

import numpy as np

from bapr.output.record import AnyResult, take_apart


def to_record(result: AnyResult) -> dict[str, Any]:
    """The result as a dict that is strict JSON: arrays are nested lists, and NaN is None."""
    return take_apart(result, as_lists, derived=True)


def as_lists(array: np.ndarray) -> Any:
    finite = np.isfinite(array)
    return (array if finite.all() else np.where(finite, array, np.array(None))).tolist()
