"""Each kind of result as a dict of plain values and arrays, and back again."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from bapr.checks import first_outside, show
from bapr.errors import BaprError
from bapr.output.labels import decode_labels, encode_labels
from bapr.result import PropagationResult
from bapr.strategy.results import Baseline, Comparison, Exposure, Ranking, Selection

AnyResult: TypeAlias = PropagationResult | Exposure | Ranking | Comparison | Selection

_KINDS: dict[type, str] = {
    PropagationResult: "propagation",
    Exposure: "exposure",
    Ranking: "ranking",
    Comparison: "comparison",
    Selection: "selection",
    Baseline: "baseline",
}

# These tables are the saved format, so a field may be added but never changed. A type is a plain
# one, with "?" where None is allowed; "labels"; "names"; nested results; or an array's dtype and
# axes. Axes of one name have one length, and a list has the axis that follows its colon.
_HOW = {"method": "str", "samples": "int?", "seed": "int?", "resolution": "float"}
_FIELDS = {
    "propagation": {
        **_HOW,
        "n_nodes": "int",
        "jointly": "bool",
        "sources": "labels:sources",
        "at_least": "int64:sizes",
        "probability": "float64:rows,sizes",
        "expected_reach": "float64:rows",
        "expected_reach_error": "float64:rows",
    },
    "exposure": {
        **_HOW,
        "sources": "labels:sources",
        "nodes": "labels:nodes",
        "probability": "float64:nodes",
        "standard_error": "float64:nodes",
    },
    "ranking": {
        **_HOW,
        "by": "str",
        "at_least": "int?",
        "nodes": "labels:nodes",
        "rank": "int64:nodes",
        "value": "float64:nodes",
        "standard_error": "float64:nodes",
        "too_close": "bool:nodes",
        "pagerank": "float64:nodes",
        "degree": "int64:nodes",
    },
    "comparison": {
        "seed": "int?",
        "names": "names:cases",
        "results": "results:cases",
        "nodes": "labels:nodes",
        "max_state_scores": "float64:cases,nodes",
        "max_state_ranks": "int64:cases,nodes",
    },
    "selection": {
        "samples": "int",
        "seed": "int",
        "role": "str",
        "initial_reach": "float",
        "initial_error": "float",
        "nodes": "labels:nodes",
        "expected_reach": "float64:nodes",
        "standard_error": "float64:nodes",
        "baselines": "baselines",
    },
    "baseline": {"nodes": "labels:nodes", "expected_reach": "float", "standard_error": "float"},
}
# What a reader of JSON needs beside them, and a loaded result works out for itself.
_DERIVED = {"propagation": ("standard_error",), "comparison": ("difference", "difference_error")}


def take_apart(result: Any, put: Callable[[np.ndarray], Any], derived: bool) -> dict[str, Any]:
    """The result's fields as JSON values. `put` gives what stands for an array."""
    if (kind := _KINDS.get(type(result))) is None:
        raise BaprError(f"expected a result of bapr, not {type(result).__name__}")
    record = {"kind": kind, "exact": getattr(result, "exact", False)}
    for name, spec in _FIELDS[kind].items():
        value = getattr(result, name)
        match spec.partition(":"):
            case "labels" | "names", _, _:
                record[name] = encode_labels(value)
            case "results", _, _:
                record[name] = [take_apart(each, put, derived) for each in value]
            case "baselines", _, _:
                record[name] = {key: take_apart(each, put, derived) for key, each in value.items()}
            case "float", _, _:
                record[name] = float(value) if math.isfinite(value) else None
            case _, ":", _:
                record[name] = put(value)
            case _:
                record[name] = value.item() if isinstance(value, np.generic) else value
    if derived:
        record.update((name, put(getattr(result, name))) for name in _DERIVED.get(kind, ()))
    return record


def put_together(record: Any, get: Callable[[Any], np.ndarray]) -> Any:
    """The result that `take_apart` gave this record for. Any other record is a ValueError."""
    kind = record.get("kind") if isinstance(record, dict) else None
    if not isinstance(kind, str) or kind not in _FIELDS:
        raise ValueError(f"{show(kind)} is not a kind of result")
    fields: dict[str, Any] = {}
    lengths: dict[str, int] = {}
    for name, spec in _FIELDS[kind].items():
        if name not in record:
            raise ValueError(f"it has no {name}")
        form, _, axes = spec.partition(":")
        value = fields[name] = _field(name, form, record[name], get)
        if axes:
            shape = value.shape if isinstance(value, np.ndarray) else (len(value),)
            wanted = [
                lengths.setdefault(*pair) for pair in zip(axes.split(","), shape, strict=False)
            ]
            if len(shape) != axes.count(",") + 1 or list(shape) != wanted or 0 in shape:
                raise ValueError(f"{name} has shape {shape}, which does not fit the rest")
    _check(kind, fields, lengths)
    if kind == "baseline":
        return Baseline(**fields)
    cls: Any = next(cls for cls, name in _KINDS.items() if name == kind)
    return cls._assemble(**fields)


def _field(name: str, form: str, value: Any, get: Callable[[Any], np.ndarray]) -> Any:
    match form, value:
        case "labels", _:
            return decode_labels(value)
        case "names", list() if all(isinstance(each, str) for each in value):
            return tuple(value)
        case "results", list():
            results = tuple(put_together(each, get) for each in value)
            if all(isinstance(each, PropagationResult) for each in results):
                return results
        case "baselines", dict():
            baselines = {key: put_together(each, get) for key, each in value.items()}
            if all(isinstance(each, Baseline) for each in baselines.values()):
                return baselines
        case "float", None:
            return math.nan
        case "int?", None:
            return None
        case _, {"array": member} if (array := get(member)).dtype.name == form:
            return array
        case _ if type(value).__name__ == form.rstrip("?"):
            return value
    raise ValueError(f"{name} is {show(value)}, which is not of the type {form.rstrip('?')}")


def _check(kind: str, fields: dict[str, Any], lengths: dict[str, int]) -> None:
    """What the types and shapes alone do not settle."""
    if fields.get("samples") is not None and fields["samples"] < 1:
        raise ValueError(f"samples is {fields['samples']}")
    if "probability" in fields and first_outside(fields["probability"], 1.0) is not None:
        raise ValueError("a probability is outside [0, 1]")
    if kind == "propagation":
        fits = lengths["rows"] == (1 if fields["jointly"] else lengths["sources"])
    elif kind == "comparison":
        fits = len({result.probability.shape for result in fields["results"]}) == 1
    elif kind == "selection":
        fits = all(len(each.nodes) == lengths["nodes"] for each in fields["baselines"].values())
    else:
        fits = True
    if not fits:
        raise ValueError("its parts do not have the same numbers of rows")
