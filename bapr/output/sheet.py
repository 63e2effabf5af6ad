"""The one description of a table, which every format draws on.

A sheet has rows and, across them, cases: the values of N, say. People see the cases side by side.
Programs get a record for each row and case.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bapr.output.escape import label_text

ALL = slice(None)
FIRST = slice(1)
OTHERS = slice(1, None)
"""The cases for which people see a column."""


@dataclass(frozen=True)
class Column:
    name: str | None
    """For programs, or None to keep it from them."""
    values: np.ndarray | Callable[[np.ndarray], np.ndarray]
    """One for each row; or 1 × cases; or rows × cases. Or a function of the rows' positions."""
    title: str | None = None
    """For people, or None to keep it from them. "{}" stands for the case."""
    text: Callable[..., str] = str
    """For numbers it must be monotone: two values that read alike enclose no other text."""
    beside: np.ndarray | None = None
    """A second argument for `text`, such as a standard error, in any shape that `values` takes."""
    cases: slice | None = None
    """The cases for which people see it, or None where it is one value for each row."""
    is_text: bool = False
    """It is set flush left."""

    def at(self, rows: np.ndarray) -> np.ndarray:
        """Two-dimensional, and to be broadcast to rows × cases."""
        values = self.values
        return values(rows).reshape(len(rows), -1) if callable(values) else of_rows(values, rows)


@dataclass(frozen=True)
class Sheet:
    rows: int
    columns: Sequence[Column]
    cases: Sequence[Any] = ("",)
    title: str = ""
    keys: int = 1
    """How many of the first columns that people see name the row."""
    thin_to: int | None = None
    """Where the cases are values of N: if only some fit, they come from among the first so many."""
    top: tuple[str, np.ndarray] | None = None
    """If only some rows fit, they are those where this is highest."""
    block_cells: int = 2**18

    def blocks(self) -> Iterator[np.ndarray]:
        """The rows' positions, in runs short enough to hold as text."""
        step = max(1, self.block_cells // max(4, len(self.cases)))
        for start in range(0, self.rows, step):
            yield np.arange(start, min(self.rows, start + step))

    def fields(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """What programs get of these rows, each to be put through `spread`."""
        return {column.name: column.at(rows) for column in self.columns if column.name}

    def spread(self, field: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """One value for each record."""
        return np.broadcast_to(field, (len(rows), len(self.cases))).ravel()


class Description(NamedTuple):
    sheets: Sequence[Sheet]
    """Programs get the first."""
    notes: Sequence[str] = ()


def of_rows(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    if values.ndim == 1:
        return values[rows, None]
    return values if len(values) == 1 else values[rows]


def objects(items: Sequence[Any]) -> np.ndarray:
    """An array with one entry for each item, even where the items are tuples."""
    return np.fromiter(items, dtype=object, count=len(items))


def label_column(name: str | None, labels: Sequence[Hashable], title: str, each: int = 1) -> Column:
    """Each label on `each` rows. Where there are numbers too, text is in quotes: 3 is not '3'."""
    kinds = {issubclass(kind, str) for kind in set(map(type, labels))}
    text = _quoted if len(kinds) > 1 else label_text
    numbers = all(isinstance(label, int | np.integer) for label in labels)
    return Column(name, objects(labels).repeat(each), title, text, is_text=not numbers)


def _quoted(label: Hashable) -> str:
    return repr(str(label)) if isinstance(label, str) else label_text(label)
