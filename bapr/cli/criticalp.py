"""What `bapr info` says of the critical p."""

import math
from typing import Any

from bapr.analysis.percolation_threshold import Bounds, critical_bounds
from bapr.models.base import Model, kind_of, rule_of
from bapr.models.registry import Takes
from bapr.models.rules import has_periods

_WORK = 8e9  # a few seconds
_WORK_OF_AN_EDGE = 5000  # so that a large network that is well connected still gets its value
_DIGITS = 4


def critical_facts(model: Model) -> dict[str, float | None]:
    """All are None where there is no critical p, and the first where it did not settle."""
    work = max(_WORK, _WORK_OF_AN_EDGE * model.network.n_edges)
    low, high, value = critical_bounds(model, work)
    facts = {"critical_p": value, "critical_p_low": low, "critical_p_high": high}
    return facts if math.isfinite(low) else dict.fromkeys(facts)


def critical_text(facts: dict[str, Any]) -> str:
    if (bounds := _bounds(facts)) is None:
        return "none"
    return bounds.text(_DIGITS) if bounds.value is None else f"{bounds.value:.{_DIGITS}g}"


def critical_notes(facts: dict[str, Any], model: Model) -> list[str]:
    """What it means, and what it does not say of this model."""
    if (bounds := _bounds(facts)) is None:
        return []
    spread = "a cascade with that chance on every arc"
    if has_periods(rule_of(model)):
        spread = "an outbreak with that chance in each step, at this recovery,"
    notes = [f"Below the critical p, {spread} cannot sustain itself."]
    notes += _of_model(model, bounds)
    if bounds.value is None:
        notes.append("Only bounds could be had quickly. bapr.critical_p in Python works longer.")
    return notes


def _bounds(facts: dict[str, Any]) -> Bounds | None:
    if facts["critical_p_low"] is None:
        return None
    return Bounds(facts["critical_p_low"], facts["critical_p_high"], facts["critical_p"])


def _of_model(model: Model, bounds: Bounds) -> list[str]:
    """In the threshold model too, a path is live with the product of its arcs' numbers."""
    option = kind_of(model).varied
    if option.takes is not Takes.ARC_VALUES:
        return [f"It says nothing of the {kind_of(model).title} model, which has no p."]
    rule = rule_of(model)
    largest = rule.p.max(initial=0.0)
    if largest < bounds.low:
        return [f"This model's {option.name} is below it on every arc."]
    if rule.is_exclusive or rule.p.min() < largest:
        return [f"It does not settle this model, whose {option.name} is not below it on every arc."]
    return []
