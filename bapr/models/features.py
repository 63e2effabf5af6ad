"""The features of a question, and refusing those that a method has not declared.

Each method and sampler has a set `supported`. A field of a Rule or a Task that is not listed here
is a feature under its own name, as soon as it differs from its default. So all refuse a new field
until someone has taught it to them.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from bapr.errors import BaprError, parameter
from bapr.kernels.rule import Rule
from bapr.models.store import Store, kept

Features: TypeAlias = frozenset[str]

# Of a model
ANCHORS = "anchors"  # and silence, as in the paper's model
PERIODS = "periods"  # as in SIR
EXCLUSIVE_ARCS = "exclusive arcs"  # as in the threshold model
MODEL_FEATURES = frozenset({ANCHORS, PERIODS, EXCLUSIVE_ARCS})
# Of what is asked
DEADLINE = "a deadline"
BY_STEP = "the reach after every step"
BY_NODE = "the chance of each node"
SOURCE_SETS = "sources that start together"
OBSTACLES = "blocked nodes and edges"
RANDOM_SOURCE = "a random source"
AUDIENCE = "an audience"
VALUES = "values"  # other than 0 and 1
ANY_SOURCES = frozenset({SOURCE_SETS, RANDOM_SOURCE})
ANY_VALUES = frozenset({AUDIENCE, VALUES})

_PLAIN_FIELDS = frozenset({"indptr", "indices", "p", "anchor", "silence", "free"})
_FEATURE_OF_FIELD = {"recovery": PERIODS, "is_exclusive": EXCLUSIVE_ARCS}
_OBJECTIONS = {
    DEADLINE: f"knows no time, and so cannot take {parameter('within')}",
    VALUES: f"does not support {parameter('values')}",
    PERIODS: "does not solve SIR",
    EXCLUSIVE_ARCS: "does not solve the threshold model",
    ANCHORS: "does not solve the paper's model",
}


def fields_in_use(record: Any, defaults: Mapping[str, Any]) -> Features:
    """Those of the named fields that are not at their default. An array's default is empty."""
    return frozenset([name for name in defaults if _differs(getattr(record, name), defaults[name])])


def _differs(value: Any, default: Any) -> bool:
    return value.size > 0 if isinstance(value, np.ndarray) else value != default


@cache
def _optional_fields(kind: Any) -> dict[str, Any]:
    """Of a kind of rule, with their defaults."""
    others = [name for name in kind._fields if name not in _PLAIN_FIELDS]
    return {name: kind._field_defaults.get(name) for name in others}


def of_rule(rule: Rule) -> Features:
    kind: Any = type(rule)
    in_use = fields_in_use(rule, _optional_fields(kind))
    found = {_FEATURE_OF_FIELD.get(name, name) for name in in_use}
    if _has_anchors(rule):
        found.add(ANCHORS)
    return frozenset(found)


@kept
def of_store(store: Store) -> Features:
    return of_rule(store.rule)


def _has_anchors(rule: Rule) -> bool:
    if np.count_nonzero(rule.free < 1):
        return True
    return bool(rule.silence.any() and rule.silence[np.diff(rule.indptr) > 0].any())


def objection(asked: Features, supported: Features) -> str | None:
    """What to say of a method that lacks one of these features, as in "does not solve SIR"."""
    if asked <= supported:
        return None
    lacking = asked - supported
    worded = (text for feature, text in _OBJECTIONS.items() if feature in lacking)
    others = sorted(lacking - _OBJECTIONS.keys())
    return f"does not support {' or '.join(others)}" if others else next(worded)


def require(who: str, asked: Features, supported: Features) -> None:
    if (reason := objection(asked, supported)) is not None:
        raise BaprError(f"{who} {reason}")
