"""What openpyxl's stream of values leaves out: merged cells, and formulas without a value."""

import io
import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from bapr.io.archives import Members

WORKBOOK = "xl/workbook.xml"
_RELATIONS = "xl/_rels/workbook.xml.rels"
_ANY_MARK = re.compile(rb"<(?:\w+:)?(?:f|mergeCell)[\s/>]")


class SheetMarks(NamedTuple):
    """Rows and columns count from 1."""

    merged: dict[int, dict[int, int]]  # the last row of a range, by its first row and first column
    uncomputed: list[tuple[int, int]]  # rows and columns


class _Formula(NamedTuple):
    row: int
    column: int
    value: str | None  # as it is stored


def sheet_marks(members: Members) -> dict[str, SheetMarks]:
    """The marks of each sheet, by its name. The workbook must have no DOCTYPE."""
    book = ElementTree.fromstring(members[WORKBOOK]())
    relations = ElementTree.fromstring(members[_RELATIONS]())
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    awaits_calculation = any(
        settings.get("fullCalcOnLoad") in ("1", "true") for settings in book.iterfind("{*}calcPr")
    )
    marks = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        key = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join("/xl", targets.get(key, ""))).lstrip("/")
        if path in members:
            marks[sheet.get("name", "")] = _marks(members[path](), awaits_calculation)
    return marks


def _marks(xml: bytes, awaits_calculation: bool) -> SheetMarks:
    from openpyxl.utils import range_boundaries

    merged: dict[int, dict[int, int]] = {}
    formulas: list[_Formula] = []
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)) if _ANY_MARK.search(xml) else ():
        tag = element.tag.rpartition("}")[2]
        if tag == "row":
            row = int(float(element.get("r", row + 1)))
            formulas += _formulas(element, row)
            element.clear()
        elif tag == "mergeCell":
            column, first, _, last = range_boundaries(element.get("ref", ""))
            if column and first and last > first:
                merged.setdefault(first, {})[column] = last
    # XlsxWriter stores 0 for every formula, and asks whoever opens the file to compute them.
    computed = {formula.column for formula in formulas if formula.value not in (None, "0")}
    uncomputed = [
        (row, column)
        for row, column, value in formulas
        if value is None or (awaits_calculation and column not in computed)
    ]
    return SheetMarks(merged, uncomputed)


def _formulas(cells: ElementTree.Element, row: int) -> Iterator[_Formula]:
    from openpyxl.utils import coordinate_to_tuple

    column = 0
    for cell in cells:
        place = cell.get("r")
        column = coordinate_to_tuple(place)[1] if place else column + 1
        if cell.find("{*}f") is not None:
            value = cell.findtext("{*}v")
            is_text = cell.get("t") == "str"  # which may be computed, and empty
            yield _Formula(row, column, value if value or is_text else None)
