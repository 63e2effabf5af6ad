"""Excel workbooks, by way of openpyxl. Each sheet is read as a file of comma-separated values."""

import csv
import datetime
import io
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from bapr._base.checks import show
from bapr.errors import BaprError
from bapr.io.archives import Members
from bapr.io.reading import Reading, count
from bapr.io.sheetmarks import WORKBOOK, SheetMarks, sheet_marks
from bapr.network.vocabulary import end_columns

_CELL_BYTES = 8  # what even an empty cell takes
_WIDEST_GAP = 256  # empty columns in a row; a wider gap is closed up

Row: TypeAlias = dict[int, str]
"""The cells that hold anything, by their column from 1."""


class Worksheet(NamedTuple):
    text: bytes
    hidden: bool
    uncomputed: list[tuple[int, int]]  # the row and the column of each formula without a value


def is_workbook(members: Members) -> bool:
    return WORKBOOK in members


def sheets(reading: Reading, data: bytes, members: Members, limit: int) -> dict[str, Worksheet]:
    """The sheets that hold anything, by name."""
    try:
        import openpyxl
    except ImportError:
        raise reading.error(
            "reading an Excel workbook needs openpyxl: pip install openpyxl, or save it as CSV"
        ) from None
    for name, content in members.items():
        if name.endswith((".xml", ".rels")) and b"<!DOCTYPE" in content().replace(b"\0", b""):
            raise reading.error("the workbook has DOCTYPE rules, and bapr never follows them")
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it skips
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            marks = sheet_marks(members)
            found = {
                sheet.title: _read(reading, sheet, marks[sheet.title], limit)
                for sheet in book.worksheets
            }
    except (BaprError, MemoryError):
        raise
    except Exception as error:  # openpyxl has many for a damaged file
        raise reading.error(f"the workbook cannot be read ({error}): save it as CSV") from None
    used = {name: sheet for name, sheet in found.items() if sheet.text}
    used = used or {name: sheet for name, sheet in found.items() if sheet.uncomputed}
    if not used:
        raise reading.error("the workbook is empty")
    return used


def check_formulas(reading: Reading, name: str, sheet: Worksheet) -> None:
    if not sheet.uncomputed:
        return
    from openpyxl.utils import get_column_letter

    row, column = min(sheet.uncomputed)
    reading.change(
        f"left out {count(len(sheet.uncomputed), 'formula')} that no program has computed, from "
        f"cell {get_column_letter(column)}{row} of sheet {show(name)} on: recalculate the workbook "
        "in a spreadsheet program and save it, or write values in place of the formulas"
    )


def _read(reading: Reading, sheet: Any, marks: SheetMarks, limit: int) -> Worksheet:
    too_large = reading.too_large(
        f"sheet {show(sheet.title)} unpacks to more than {limit // 2**20:,} MiB, the limit for a "
        "workbook of its size: delete any stray cells, or save it as CSV"
    )
    rows: dict[int, Row] = {}
    size = 0
    for number, row, width in _unmerged(_rows(sheet, set(marks.uncomputed)), marks):
        size += _CELL_BYTES * (len(row) + 1) + width + sum(map(len, row.values()))
        if size > limit:
            raise too_large
        if row:
            rows[number] = row
    columns = _columns(rows.values())
    if _CELL_BYTES * len(columns) * len(rows) > limit:
        raise too_large
    return Worksheet(_text(rows, columns), sheet.sheet_state != "visible", marks.uncomputed)


class _SheetLine(NamedTuple):
    number: int
    row: Row
    width: int  # with the empty cells, which take time to pass over


def _rows(sheet: Any, skipped: set[tuple[int, int]]) -> Iterator[_SheetLine]:
    sheet.reset_dimensions()  # which some programs state wrongly
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        row = {
            column: text
            for column, value in enumerate(values, 1)
            if value is not None and (number, column) not in skipped and (text := _cell(value))
        }
        yield _SheetLine(number, row, len(values))


def _unmerged(lines: Iterable[_SheetLine], marks: SheetMarks) -> Iterator[_SheetLine]:
    """Give a cell that is merged over several rows to each of them that has cells of its own."""
    running: dict[int, tuple[int, str]] = {}  # by column: the last row, and the text
    for line in lines:
        number, row, _ = line
        if row and running:
            running = {column: cell for column, cell in running.items() if number <= cell[0]}
            for column, (_, text) in running.items():
                row.setdefault(column, text)
        starting = marks.merged.get(number, {})
        # A header of two rows has all its names in the second, and only titles above them.
        is_header = bool(starting) and end_columns(list(row.values())) is not None
        has_titles = is_header and not row.keys() <= starting.keys()
        for column, last in starting.items():
            if column in row:
                running[column] = last, row[column]
                if has_titles:
                    del row[column]
        yield line


def _columns(rows: Iterable[Row]) -> list[int]:
    """The columns to write. They keep their places, unless a cell lies far from the others."""
    columns: list[int] = []
    for column in sorted({column for row in rows for column in row}):
        first = columns[-1] + 1 if columns else 1
        columns += range(first if column - first <= _WIDEST_GAP else column, column + 1)
    return columns


def _text(rows: dict[int, Row], columns: list[int]) -> bytes:
    """A line for each row, so that messages name the rows as the sheet does."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    written = 0
    for number, row in rows.items():
        text.write("\n" * (number - written - 1))
        writer.writerow(map(row.get, columns))
        written = number
    return text.getvalue().encode() if text.getvalue().strip() else b""


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)
