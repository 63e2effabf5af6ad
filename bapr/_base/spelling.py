"""Counts, sizes and ranges as people type them, in flags and in job files."""

import math
import re
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from bapr.errors import BaprError, parameter

_RANGE = re.compile(r"(\d{1,18})(?:(?:-|\.\.)(\d{1,18})(?::(\d{1,18}))?)?", re.ASCII)
_DECIMAL = r"(?:\d{1,18}\.?\d{0,18}|\.\d{1,18})(?:[eE][+-]?\d{1,3})?"
_PERCENT = re.compile(rf"({_DECIMAL}) ?%", re.ASCII)
_STEPS = re.compile(rf"({_DECIMAL})(?:-|\.\.)({_DECIMAL})(?::({_DECIMAL}))?", re.ASCII)
_SIZE = re.compile(r"(\d+\.?\d*|\.\d+) *(?:([kmgt])(ib|b|i)?|b)?", re.ASCII | re.IGNORECASE)
_MOST_VALUES = 2**24
_MOST_STEPS = 1000  # of a range of fractions


def whole(name: str, text: str) -> int:
    """
    >>> whole("samples", "1e6"), whole("samples", "50_000")
    (1000000, 50000)
    """
    try:
        number = Decimal(text)
        if number.is_finite() and number.adjusted() < 100 and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise BaprError(f"{parameter(name)} takes a whole number, such as 50000 or 1e6, not {text!r}")


def byte_size(text: str) -> int:
    """
    >>> byte_size("512M"), byte_size("1.5GiB"), byte_size("2GB")
    (536870912, 1610612736, 2000000000)
    """
    if found := _SIZE.fullmatch(text.strip()):
        base = 1000 if (found[3] or "").lower() == "b" else 1024
        size = float(found[1]) * base ** " kmgt".index((found[2] or " ").lower())
        if 1 <= size < math.inf:
            return int(size)
    name = parameter("memory_limit")
    raise BaprError(f"{name} takes a size, such as 512M or 4GiB, not {text!r}")


def percentage(text: str) -> Fraction | None:
    """The share that a text such as "10%" gives, or None for any other text."""
    found = _PERCENT.fullmatch(text.strip())
    return Fraction(found[1]) / 100 if found else None


def share(name: str, text: str) -> float:
    """
    >>> share("tolerance", "0.1"), share("tolerance", "5%")
    (0.1, 0.05)
    """
    try:
        return float(text if (found := percentage(text)) is None else found)
    except (ValueError, OverflowError):
        message = f"{parameter(name)} takes a share, such as 0.1 or 10%, not {text!r}"
        raise BaprError(message) from None


def network_share(text: str) -> Fraction | None:
    """A `percentage` that stands for a value of N."""
    if (found := percentage(text)) is not None and not 0 < found <= 1:
        raise BaprError(
            f"{parameter('at_least')} {text}: a share of the network must be above 0% and at most "
            "100%"
        )
    return found


def is_range(text: str) -> bool:
    """Whether it looks like 0.01-0.05:0.005, with or without the step."""
    return _STEPS.fullmatch(text.strip()) is not None


def steps(name: str, text: str) -> list[str]:
    """The numbers of a text that `is_range`. They are worked out in decimals, so none is lost.

    >>> steps("p", "0.1-0.3:0.05")
    ['0.1', '0.15', '0.2', '0.25', '0.3']
    """
    found = _STEPS.fullmatch(text.strip())
    assert found is not None
    first, last, step = (Decimal(number or 0) for number in found.groups())
    start = f"{parameter(name)} {text}"
    if last <= first:
        raise BaprError(f"{start}: a range must rise")
    if not step:
        tenth = ((last - first) / 10).normalize()
        raise BaprError(f"{start}: give the range a step, as in {found[1]}-{found[2]}:{tenth:f}")
    if (count := int((last - first) / step) + 1) > _MOST_STEPS:
        raise BaprError(f"{start} has over {_MOST_STEPS:,} values, the limit: take a longer step")
    return [f"{(first + k * step).normalize():f}" for k in range(count)]


def thresholds(texts: list[str], has_values: bool = False) -> list[int | float | str]:
    """Values of N. A share of the network stays text. Only with values can N be a fraction.

    >>> thresholds(["1,3-5", "10-30:10", "4", "1%", "10%-30%:10%"])
    [1, 3, 4, 5, 10, 20, 30, '1%', '10%', '20%', '30%']
    """
    runs = [_run(part.strip(), has_values) for part in ",".join(texts).split(",")]
    if (total := sum(map(len, runs))) > _MOST_VALUES:
        raise BaprError(
            f"{parameter('at_least')} has {total:,} values, and the limit is {_MOST_VALUES:,}; "
            "give the range a step, as in 1000-1000000:1000"
        )
    return list(dict.fromkeys(value for run in runs for value in run))


def _run(part: str, has_values: bool) -> range | list[str] | list[float]:
    name = parameter("at_least")
    if network_share(part) is not None:
        return [part]
    if "%" in part and is_range(bare := part.replace("%", "")):
        shares = [f"{each}%" for each in steps("at_least", bare if ":" in bare else f"{bare}:1")]
        return [each for each in shares if network_share(each)]
    found = _RANGE.fullmatch(part)
    if not found and has_values and is_range(part):
        return list(map(float, steps("at_least", part)))
    if not found and has_values and re.fullmatch(_DECIMAL, part, re.ASCII):
        return [float(part)]
    if not found:
        raise BaprError(
            f"{name} takes values of N such as 5, 2,4,8, 2-6, 10-100:10 or 10%, not {part!r}"
        )
    first = int(found[1])
    last = int(found[2] or found[1])
    step = int(found[3] or 1)
    if first < 1:
        raise BaprError(f"{name} {part}: N must be at least 1, which is the source alone")
    if last < first or step < 1:
        raise BaprError(f"{name} {part}: a range must rise, by a step of at least 1")
    return range(first, last + 1, step)
