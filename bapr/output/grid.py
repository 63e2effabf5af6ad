"""A sheet as people see it: headings over aligned cells, with the cases side by side."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from bapr.output.cells import Cells, cells_of
from bapr.output.escape import encodable, shortened, visible
from bapr.output.sheet import Column, Sheet, objects

GAP = "  "
_WHOLE_PART = re.compile(r"[<>+-]?\d*")


class Slot(NamedTuple):
    """One printed column: the `part`-th of the sheet's, for the `case`-th of its cases shown."""

    part: int
    case: int
    heading: str
    is_text: bool
    follows: bool = False  # it is of the same case as the slot before it, and stays beside that


class Grid:
    """Some of a sheet's cases. Call `measure` on all rows to be printed, and then `padded`."""

    def __init__(
        self, sheet: Sheet, cases: np.ndarray, encoding: str, longest: int | None = None
    ) -> None:
        self._encoding = encoding
        self._longest = longest
        self._parts: list[tuple[Column, np.ndarray]] = []
        self.slots: list[Slot] = []
        self.shortened = False
        shown = [column for column in sheet.columns if column.title is not None]
        for across, run in groupby(shown, lambda column: column.cases is not None):
            slots = []
            for column in run:
                own = np.zeros(1, dtype=np.int64)
                if across:
                    own = cases[np.isin(cases, np.arange(len(sheet.cases))[column.cases])]
                for place, case in enumerate(own.tolist()):
                    heading = str(column.title).replace("{}", _case_text(sheet.cases[case]))
                    slot = Slot(len(self._parts), place, self._fit(heading), column.is_text)
                    slots.append((case, slot))
                if len(own):
                    self._parts.append((column, own))
            for _, of_one_case in groupby(sorted(slots), lambda pair: pair[0]):
                for place, (_, slot) in enumerate(of_one_case):
                    self.slots.append(slot._replace(follows=across and place > 0))
        # The widest text before the decimal point and from it on, for each part and case.
        self._extents = [np.zeros((2, len(own)), dtype=np.int64) for _, own in self._parts]
        self._widths: list[list[int]] = []
        self._tails: list[list[int]] = []

    def cells(self, rows: np.ndarray, skip: int | None = None) -> list[Cells]:
        """For each part. The part `skip` is left blank."""
        result = []
        for part, (column, cases) in enumerate(self._parts):
            if part == skip:
                result.append(Cells([""], np.zeros((1, len(cases)), dtype=np.int64)))
                continue
            texts, codes = cells_of(column, rows, cases)
            if self._longest or not "".join(texts).isascii():
                texts = list(map(self._fit, texts))
            result.append(Cells(texts, codes))
        return result

    def measure(self, parts: list[Cells]) -> None:
        for (column, _), cells, extent in zip(self._parts, parts, self._extents, strict=True):
            sizes = _sizes(cells.texts, column.is_text)
            np.maximum(extent, sizes[:, cells.codes].max(axis=1), out=extent)
        self._widths = [extent.sum(axis=0).tolist() for extent in self._extents]
        self._tails = [extent[1].tolist() for extent in self._extents]

    def width(self, slot: Slot) -> int:
        return max(text_width(slot.heading), self._widths[slot.part][slot.case])

    def heading(self, slot: Slot) -> str:
        blank = " " * (self.width(slot) - text_width(slot.heading))
        return slot.heading + blank if slot.is_text else blank + slot.heading

    def padded(self, parts: list[Cells], slots: list[Slot]) -> Iterator[list[str]]:
        """Each slot's cells, all of one width, with numbers lined up on their decimal points."""
        done: dict[tuple[int, int, int], np.ndarray] = {}
        sizes: dict[int, list[list[int]]] = {}
        for slot in slots:
            texts, codes = parts[slot.part]
            width = self.width(slot)
            tail = self._tails[slot.part][slot.case]
            lead, tail = (0, width) if slot.is_text else (width - tail, tail)
            if (key := (slot.part, lead, tail)) not in done:
                if slot.part not in sizes:
                    sizes[slot.part] = _sizes(texts, slot.is_text).tolist()
                triples = zip(texts, *sizes[slot.part], strict=True)
                done[key] = objects(
                    [" " * (lead - a) + t + " " * (tail - b) for t, a, b in triples]
                )
            yield done[key][codes[:, slot.case]].tolist()

    def _fit(self, text: str) -> str:
        if self._longest and len(text) > self._longest:
            text = shortened(text, self._longest)
            self.shortened = True
        return encodable(text, self._encoding)


def text_width(text: str) -> int:
    """In a terminal's cells, of which some characters take two and some none."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _sizes(texts: list[str], is_text: bool) -> np.ndarray:
    sizes = np.zeros((2, len(texts)), dtype=np.int64)
    joined = "".join(texts)
    sizes[1] = list(map(text_width if is_text and not joined.isascii() else len, texts))
    if joined.isdigit():
        return sizes[::-1]
    if not is_text:
        sizes[0] = [found.end() if found else 0 for found in map(_WHOLE_PART.match, texts)]
        sizes[1] -= sizes[0]
    return sizes


def _case_text(case: object) -> str:
    return f"{case:.12g}" if isinstance(case, float) else visible(str(case))
