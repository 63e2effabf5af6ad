"""Polars and pyarrow tables, which have no index, read without pandas."""

import re
from typing import Any

import numpy as np

from bapr._base.checks import show
from bapr.errors import BaprError
from bapr.network import foreign
from bapr.network.labels import is_missing

_NUMPY_TYPE = re.compile(r"u?int(8|16|32|64)|float(32|64)?|double|bool(ean)?", re.IGNORECASE)
_DEFAULT_NAME = re.compile(r"(?:column_|col|f)?(\d+)")


def names_of(table: Any) -> list[str]:
    return list(table.columns if foreign.is_polars(table) else table.column_names)


def cells(table: Any, name: str) -> np.ndarray | list[Any]:
    """A column as an array where it holds numbers, with NaN for null, and otherwise as a list."""
    column = table[name]
    is_polars = foreign.is_polars(table)
    if not _NUMPY_TYPE.fullmatch(str(column.dtype if is_polars else column.type)):
        return column.to_list() if is_polars else column.to_pylist()
    numbers = np.asarray(column)
    return numbers.astype(np.float64) if numbers.dtype == object else numbers  # flags with nulls


def ids(table: Any, name: str) -> np.ndarray:
    """A column of ends, none of which may be missing."""
    found = cells(table, name)
    if isinstance(found, np.ndarray):
        missing = np.isnan(found)
    else:
        missing = np.array([cell is None or cell == "" for cell in found], dtype=np.bool_)
        found = np.fromiter(found, dtype=object, count=len(found))
    if missing.any():
        row = int(missing.argmax())
        fault = "has a missing value" if is_missing(found[row]) else "is empty"
        raise BaprError(
            f"column {show(name)} {fault} in row {row}, and an edge needs both ends: drop such "
            f"rows with frame.filter({_filter(table, name, found)})"
        )
    return found


def _filter(table: Any, name: str, found: np.ndarray) -> str:
    """The expression that keeps the rows with an end. A test of null drops the row as well."""
    is_polars = foreign.is_polars(table)
    column = f"{'polars.col' if is_polars else 'pyarrow.compute.field'}({show(name)})"
    if found.dtype.kind == "f":
        return f"~{column}.is_nan()"
    if any(cell == "" for cell in found):
        return f"{column} != ''"
    return f"~{column}.is_null()"


def header(table: Any) -> list[Any]:
    """The names of the columns, or their numbers where the library made the names up."""
    names = names_of(table)
    numbers = [int(found[1]) for found in map(_DEFAULT_NAME.fullmatch, names) if found]
    return numbers if numbers == list(range(len(names))) else names


def as_matrix(table: Any) -> tuple[list[Any], list[Any], list[np.ndarray | list[Any]]]:
    """The labels of the rows, those of the columns, and the entries of each column.

    The first column labels the rows, as after a pivot, unless the table is a square of numbers.
    """
    names = names_of(table)
    columns = [cells(table, name) for name in names]
    if not names:
        return [], [], []
    is_square = len(table) == len(names) and isinstance(columns[0], np.ndarray)
    is_pivot = not names[0].isdecimal() and all(name.isdecimal() for name in names[1:])
    if is_square and not (is_pivot and names[1:]):
        return header(table), header(table), columns
    first = columns[0]
    return first.tolist() if isinstance(first, np.ndarray) else first, names[1:], columns[1:]
