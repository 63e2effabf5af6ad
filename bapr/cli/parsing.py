"""The values of flags that need no network. One that cannot be read is bad usage."""

from collections.abc import Iterator
from contextlib import contextmanager

from bapr._base import spelling
from bapr.cli.messages import UsageError, in_flags
from bapr.errors import BaprError, template_of


@contextmanager
def _as_usage() -> Iterator[None]:
    try:
        yield
    except BaprError as error:
        raise UsageError(in_flags(template_of(error))) from None


@_as_usage()
def whole(flag: str, text: str | None) -> int | None:
    return None if text is None else spelling.whole(flag.lstrip("-"), text)


@_as_usage()
def byte_size(text: str) -> int:
    return spelling.byte_size(text)


@_as_usage()
def share(name: str, text: str | None) -> float | None:
    return None if text is None else spelling.share(name, text)


@_as_usage()
def thresholds(texts: list[str] | None, has_values: bool) -> list[int | float | str] | None:
    return spelling.thresholds(texts, has_values) if texts else None


def one_threshold(texts: list[str] | None, has_values: bool) -> int | float | str | None:
    """One N, or one share of the network. Tables take the flag repeated, so that is refused."""
    if not texts:
        return None
    text = ",".join(texts)
    if text.strip().removeprefix("-").isdecimal() and float(text) < 1:
        raise UsageError(f"--at-least must be at least 1, not {text}")
    if len(values := thresholds([text], has_values) or []) != 1:
        raise UsageError(f"--at-least takes one N here, such as 50 or 10%, not {text!r}")
    return values[0]


@_as_usage()
def case_texts(name: str, text: str) -> list[str]:
    """0.1,0.2 is two cases and 0.1-0.3:0.1 is three, but a column's name may hold a comma."""
    parts = [part.strip() for part in text.split(",")]
    if not any(spelling.is_range(part) or number_or_none(part) is not None for part in parts):
        return [text]
    runs = (spelling.steps(name, part) if spelling.is_range(part) else [part] for part in parts)
    return [each for run in runs for each in run]


def has_several(text: str) -> bool:
    """Whether a number's flag was given a list or a range of numbers."""
    first, comma, _ = text.partition(",")
    return spelling.is_range(first) or (bool(comma) and number_or_none(first) is not None)


def number_or_none(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
