"""From cells of text to numbers: missing values, decimal commas and marks between thousands."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

import numpy as np

from bapr._base.checks import show
from bapr.errors import template_of
from bapr.io.reading import Reading, count, setting, settle
from bapr.network.vocabulary import plain

_MISSING = {"", "na", "n/a", "<na>", "nan", "null", "none", "\\n", "-", "–", "—", "?", "."}
_MISSING |= {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
_FLAGS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_CURRENCY = re.compile(r"^[$€£¥₹]\s*(?=.)|(?<=.)\s*[$€£¥₹]$")
_LOOKED_AT = 1000  # cells
_SETTLE = settle("decimal", ",", ".")
_GAP = "[ \xa0\u202f'’]"
_STYLES = {
    mark: re.compile(
        rf"[-+−]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
        rf"|[-+−]?[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?:{_GAP}\d{{3}})+)(?:[{mark}]\d*)?"
        r"|[-+]?(?i:inf|infinity)"
    )
    for mark, other in (".,", ",.")
}
# Columns in which text is a loss, and those in which even numbers are only text.
_TELLING = frozenset(["weight", "p", "prob", "probability", "direction", "directed"])
_CAPTIONS = frozenset(["id", "key", "label", "name", "title", "sharedname", "color", "colour"])
_CAPTIONS |= {"note", "notes", "comment", "comments", "description"}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


def is_integer(cell: str) -> bool:
    """Whether the cell is an integer as Python would write it, which 007 and +7 are not."""
    return _INTEGER.fullmatch(cell) is not None


def is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 100


def counts_up(cells: list[str]) -> bool:
    """Whether they are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def is_number(cell: str) -> bool:
    return any(style.fullmatch(cell) for style in _STYLES.values())


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_value(cell: str) -> bool:
    """Whether the cell can stand in a column of numbers."""
    return is_number(_bare(cell)) or is_missing(cell) or cell.lower() in _FLAGS


def _bare(cell: str) -> str:
    """Without a per cent sign."""
    return cell[:-1].rstrip() if cell.endswith("%") and len(cell) > 1 else cell


def numbers(reading: Reading, cells: Sequence[str], lines: Sequence[int], what: str) -> np.ndarray:
    """The cells as floats, NaN where missing. One decimal mark must suit them all."""
    if reading.decimal != ",":
        try:
            if "_" not in "".join(cells):  # which float() would skip
                return np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            pass
    distinct = dict.fromkeys(cells, np.nan)
    if any(_bare(cell) != cell and is_number(_bare(cell)) for cell in distinct):
        bare = [cell if "%" in _bare(cell) else _bare(cell) for cell in cells]
        hundredths = np.array([cell.endswith("%") for cell in cells])
        return numbers(reading, bare, lines, what) / np.where(hundredths, 100, 1)
    distinct.update((cell, _FLAGS[cell.lower()]) for cell in distinct if cell.lower() in _FLAGS)
    typed = [cell for cell in distinct if not is_missing(cell) and cell.lower() not in _FLAGS]
    misfits = {
        mark: [cell for cell in typed if not _STYLES[mark].fullmatch(cell)]
        for mark in reading.decimal or ".,"
    }
    mark = min(misfits, key=lambda mark: len(misfits[mark]))
    if misfits[mark]:
        cell = misfits[mark][0]
        fault = f"does not have the decimal mark {mark!r}" if is_number(cell) else "is not a number"
        raise reading.error(f"{show(cell)} in {what} {fault}", lines[cells.index(cell)])
    comma = next((cell for cell in typed if "," in cell), None)
    if comma and not reading.decimal:
        if not any(misfits.values()):
            raise reading.error(
                f"the comma of {show(comma)} in {what} may mark decimals or thousands: settle it "
                f"with {setting('decimal', ',')} or {setting('decimal', '.')}",
                lines[cells.index(comma)],
            )
        if mark == ",":
            reading.note(f"read the commas in {what} as decimal marks")
    to_float = str.maketrans({**dict.fromkeys(" \xa0\u202f'’,."), mark: ".", "−": "-"})
    distinct.update((cell, float(cell.translate(to_float))) for cell in typed)
    return np.fromiter(map(distinct.__getitem__, cells), np.float64, len(cells))


def numeric_columns(
    reading: Reading,
    columns: dict[str, Sequence[str]],
    lines: Sequence[int],
    rivals: Container[str] = (),
) -> dict[str, np.ndarray]:
    """Those columns that hold numbers. A weight that is part text is an error, not a loss.

    The `rivals` are the columns that might be an end, if they are text.
    """
    found = {}
    text = []
    with_commas = None if reading.decimal else _with_decimal_commas(columns)
    for name, cells in columns.items():
        is_weight = name.casefold() in ("weight", (reading.weight or "weight").casefold())
        what = f"column {show(name)}"
        own = _beside(reading, with_commas, cells, lines, what)
        if is_weight and (name == reading.weight or any(map(is_number, cells))):
            found[name] = numbers(own, cells, lines, what)
        elif all(map(is_missing, cells)):
            continue
        elif all(map(is_value, set(cells))):
            try:
                found[name] = numbers(own, cells, lines, what)
            except ValueError as error:  # a column that nobody asked for must not stop the reading
                reading.guess(
                    f"dropped a column: {template_of(error).removeprefix(reading.name)[2:]}"
                )
        elif _is_mostly_numbers(cells) and plain(name) not in _CAPTIONS:
            at = next(i for i, cell in enumerate(cells) if not is_value(cell))
            reading.guess(f"dropped {what}, since {show(cells[at])} is not a number", lines[at])
        else:
            text.append(name)
        if name not in found:
            reading.texts[name] = next((cell for cell in cells if not is_value(cell)), cells[0])
    if text:
        ignored = f"ignored {count(len(text), 'column')} of text: {', '.join(map(show, text))}"
        if any(name in rivals for name in text):
            reading.change(f"{ignored}; to confirm the ends, give {reading.ends_option}")
        elif reading.columns or not (lost := [name for name in text if plain(name) in _TELLING]):
            reading.note(ignored)
        else:
            reading.change(f"{ignored}; if {show(lost[0])} is not needed, rename or delete it")
    return found


def amounts(
    reading: Reading,
    cells: Sequence[str],
    lines: Sequence[int],
    what: str,
    columns: Iterable[tuple[str, Sequence[str]]],
) -> np.ndarray:
    """Numbers that may be money, where 1.200 is in doubt unless other `columns` settle it."""
    cells = _without_currency(cells)
    if reading.decimal or (at := _point_of_thousands(cells)) is None:
        return numbers(reading, cells, lines, what)
    with_commas = _with_decimal_commas({name: _without_currency(each) for name, each in columns})
    if with_commas is None:
        taken = f"took the point of {show(cells[at])} in {what} for a decimal mark"
        reading.guess(f"{taken}; {_SETTLE}", lines[at])
    return numbers(_beside(reading, with_commas, cells, lines, what), cells, lines, what)


def _without_currency(cells: Sequence[str]) -> list[str]:
    return [_CURRENCY.sub("", cell) for cell in cells]


def _beside(
    reading: Reading, with_commas: str | None, cells: Sequence[str], lines: Sequence[int], what: str
) -> Reading:
    """The reading for these cells, where another column may have decimal commas."""
    if with_commas is None or (at := _point_of_thousands(cells)) is None:
        return reading
    reading.guess(
        f"took the point of {show(cells[at])} in {what} for a mark between thousands, "
        f"since column {show(with_commas)} has decimal commas; {_SETTLE}",
        lines[at],
    )
    return replace(reading, decimal=",")


def _is_mostly_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, cells[:_LOOKED_AT])) > len(cells[:_LOOKED_AT])


def _with_decimal_commas(columns: dict[str, Sequence[str]]) -> str | None:
    """A column of numbers whose commas can be nothing else."""
    for name, cells in columns.items():
        distinct = set(map(_bare, cells)) if "," in "".join(cells) else set()
        commas = (cell for cell in distinct if not _STYLES["."].fullmatch(cell))
        if all(map(is_value, distinct)) and any(map(is_number, commas)):
            return name
    return None


def _point_of_thousands(cells: Sequence[str]) -> int | None:
    """The first cell such as 1.200, if all the numbers can be read with either decimal mark."""
    typed = {_bare(cell) for cell in set(cells) if not is_missing(cell)}
    if not all(style.fullmatch(cell) for cell in typed for style in _STYLES.values()):
        return None
    return next((at for at, cell in enumerate(cells) if "." in cell and cell != "."), None)
