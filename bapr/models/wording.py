"""How a model describes itself, from its kind and the values of its options."""

import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bapr._base.flags import flag_for
from bapr.models.pairvalues import PairValues
from bapr.models.registry import ModelKind, Option, Takes
from bapr.output.escape import MOST_LISTED, label_text, listed

Stated = bool | int | float | str | None


class Statement(NamedTuple):
    name: str
    options: dict[str, Stated]
    description: str  # such as "cascade, p 0.3". It leaves out the options at their defaults.


def state(kind: ModelKind, values: Mapping[str, Any]) -> Statement:
    options = {each.name: _stated(each, values.get(each.name)) for each in kind.options}
    given = [
        f"{_word(each)} {label_text(options[each.name])}"
        for each in kind.options
        if options[each.name] not in (None, each.default)
    ]
    return Statement(kind.name, options, ", ".join([kind.title, *given]))


def named_value(option: Option, text: str) -> str:
    """Such as "p = 0.3" or "prefer 3": the name of a case in a comparison."""
    return f"{_word(option)} {'' if option.takes is Takes.PREFERENCE else '= '}{text}"


def _word(option: Option) -> str:
    return flag_for(option.name).lstrip("-")


def _stated(option: Option, value: Any) -> Stated:
    """The value as JSON can hold it. A long one is summed up, with a checksum to tell two apart."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Stated):
        return value
    if isinstance(value, np.ndarray):
        return f"{value.size:,} values ({checksum(value.tobytes())})"
    if isinstance(value, PairValues):
        content = ascii(value.pairs).encode() + value.numbers.tobytes()
        return f"{len(value.pairs):,} values by pair ({checksum(content)})"
    if option.takes is Takes.ATTRIBUTE:
        return label_text(value)
    items = list(value)
    if isinstance(value, Mapping) and len(set(map(float, value.values()))) > 1:
        items = [f"{label_text(key)}={float(weight):.12g}" for key, weight in value.items()]
    if len(items) <= MOST_LISTED:
        return ", ".join(map(label_text, items))
    return f"{listed(items)} ({checksum(ascii(items).encode())})"


def checksum(data: bytes) -> str:
    return f"checksum {zlib.crc32(data):08x}"
