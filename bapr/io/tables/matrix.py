"""Adjacency matrices as tables, with or without labels."""

import re
from collections import Counter
from itertools import filterfalse

import numpy as np

from bapr._base.checks import show
from bapr.io.build import Records, from_entries
from bapr.io.ids import mended
from bapr.io.labels import number_names, typed
from bapr.io.numbers import is_value, numbers
from bapr.io.reading import Reading, count, setting, settle
from bapr.io.tables.infer.row_numbers import counts_rows
from bapr.io.tables.statements import direction_of
from bapr.io.tables.table import TextTable
from bapr.io.twomode import across
from bapr.network.labels import Labels
from bapr.network.vocabulary import TOTALS, plain

MARKS = ("x", "X")
_MARGINS = TOTALS | {"all"}


def titles(table: TextTable) -> int:
    """How many rows stand above a matrix's first."""
    rows = table.rows[:30]
    for at, row in enumerate(rows):
        if 2 < len(table.rows) - at - 1 in (len(row), len(row) - 1):
            names = {below[0] for below in table.rows[at + 1 :]}
            if len(names) == len(table.rows) - at - 1 and names == set(row[-len(names) :]):
                return at  # the header for certain, however wide the titles are
    width = max(map(len, rows))
    for at, row in enumerate(rows):
        if len(row) >= width - 1 and sum(map(bool, row)) >= min(max(width - 1, 2), 3):
            return at
    return 0


def move_labels_first(table: TextTable) -> None:
    """Where a square's labels are in some later column, make that the first."""
    rows = table.rows[-len(table.rows[-1]) :]
    top = rows[0]
    if len(rows) < 3 or any(len(row) != len(rows) for row in rows):
        return
    for j in range(1, len(top)):
        if not is_value(rows[1][j]) and {row[j] for row in rows[1:]} == set(top) - {top[j]}:
            for row in rows:
                row.insert(0, row.pop(j))
            return


def read(reading: Reading, table: TextTable) -> Records:
    move_labels_first(table)
    skipped = titles(table)
    if skipped == 1 and set(table.rows[0]) == {str(len(table.rows) - 1)}:  # a line of sizes
        table.drop(1)
    elif not any(all(map(is_value, row)) for row in table.rows[:skipped]):
        table.drop_titles(reading, skipped, sure=False)
    top = table.rows[0]
    line = table.lines[0]
    has_header = reading.header
    if has_header is None:
        has_header = len(table.rows) == len(top) + 1 or not all(map(is_value, top))
        if not top[0] and all(row[0] for row in table.rows[1:]):  # an empty corner
            has_header = True
        elif len(top) == len(table.rows) + 1 and all(map(is_value, top[1:])):  # row labels alone
            has_header = False
    table.drop(has_header)
    rows = table.rows
    n = len(table.rows)
    width = max(map(len, rows), default=0)
    if has_header:
        named = width > len(top) or len(top) > n or not top[0]
        heads = set(top[1:])
        named = named or any(row[0] in heads and not is_value(row[0]) for row in rows)
        columns = top[1:] if named and width <= len(top) else top
    else:
        named = not is_value(top[0]) or (width == n + 1 and counts_rows(rows))
        columns = []
    if named and columns:
        columns = _without_lone_totals(reading, table, list(mended(reading, columns)))
        rows = table.rows
        n = len(rows)
    size = len(columns) or width - named
    names = list(mended(reading, [row[0] for row in rows])) if named else columns
    if reading.use("two_mode") and n:
        sides = names if named else range(n), columns or range(size)
        return across(reading, _rectangle(reading, table, sides, int(named)), *sides)
    unlike = named and bool(columns) and not _are_alike(names, columns)
    if unlike and reading.two_mode is False:
        return _aligned(reading, table, names, columns)
    if unlike and n and not set(names) < set(columns):
        odd = next(filterfalse(set(names).__contains__, columns), None)
        fault = f"column {show(odd)} has no row of that name" if odd else "some rows have no column"
        raise reading.error(
            f"{fault}. If rows and columns are two kinds of node, give "
            f"{setting('two_mode', True)}; to align them by label, {setting('two_mode', False)}",
            line,
        )
    if size != n or not n:
        raise reading.error(
            f"the matrix has {count(n, 'row')} and {count(size, 'column')}, so it seems cut short. "
            f"If rows and columns are two kinds of node, give {setting('two_mode', True)}",
            table.lines[-1] if rows else line,
        )
    labels: Labels = range(n)
    order = np.arange(n)
    if names:
        order = _match(reading, table, names, columns or names, line)
        if named and _ends_in_totals(reading, table, order):
            column = int(order.argmax())
            names = names[:-1]
            order = np.delete(order, column)
            table.lines = table.lines[:-1]
            table.rows = [row[: column + 1] + row[column + 2 :] for row in rows[:-1]]
        labels = typed(reading, names)
    return _entries(reading, table, labels, order, int(named))


def _match(
    reading: Reading, table: TextTable, names: list[str], columns: list[str], line: int
) -> np.ndarray:
    """The row that belongs to each column."""
    _check_labels(reading, table, names, columns, line)
    positions = {name: i for i, name in enumerate(names)}
    if set(columns) == set(names):
        return np.array([positions[name] for name in columns])
    return np.arange(len(names))


def _are_alike(names: list[str], columns: list[str]) -> bool:
    """Whether rows and columns name the same nodes. A label that repeats is judged later."""
    if set(names) == set(columns) or len(set(columns)) < len(columns):
        return True
    if len(names) != len(columns):
        return False
    return all(map(same_node, names, columns)) or "" in names + columns


def _check_labels(
    reading: Reading, table: TextTable, names: list[str], columns: list[str], line: int
) -> None:
    for each in (columns, names):
        name, times = Counter(each).most_common(1)[0]
        if times > 1 or "" in each:
            raise reading.error(
                f"the label {show(name)} repeats" if times > 1 else "a label is empty",
                line if each is columns else table.lines[names.index(name if times > 1 else "")],
            )


def _rectangle(
    reading: Reading, table: TextTable, sides: tuple[Labels, Labels], start: int
) -> Records:
    """The entries by row and column, where those need not be the same nodes."""
    names, columns = (list(map(str, side)) for side in sides)
    _check_labels(reading, table, names, columns, table.lines[0])
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) - start != len(columns):
            values = count(len(row) - start, "value")
            raise reading.error(f"the row has {values}, not {len(columns):,}", line)
    cells = ["1" if x in MARKS else x or "0" for row in table.rows for x in row[start:]]
    lines = np.repeat(table.lines, len(columns)).tolist()
    tails, heads = np.divmod(np.arange(len(cells)), len(columns))
    records = from_entries(reading, (), tails, heads, numbers(reading, cells, lines, "the matrix"))
    records.directed = direction_of(reading, table)
    return records


def _aligned(reading: Reading, table: TextTable, names: list[str], columns: list[str]) -> Records:
    """A cross table, in which a node may lack its row or its column."""
    records = _rectangle(reading, table, (names, columns), 1)
    records.labels, positions = number_names(reading, names + columns)
    records.tails = positions[records.tails]
    records.heads = positions[records.heads + len(names)]
    return records


def _without_lone_totals(reading: Reading, table: TextTable, columns: list[str]) -> list[str]:
    """Drop a last row or column of totals that has no counterpart. Give the columns that stay."""
    if len(table.rows) < 2 or any(len(row) != len(columns) + 1 for row in table.rows):
        return columns
    names = [row[0] for row in table.rows]
    two_kinds = reading.two_mode is not None and not _are_alike(names, columns)
    lone_row = plain(names[-1]) in _MARGINS and (two_kinds or names[-1] not in columns)
    lone_column = plain(columns[-1]) in _MARGINS and (two_kinds or columns[-1] not in names)
    if not lone_row and not lone_column:
        return columns
    cells = ["1" if x in MARKS else x for row in table.rows for x in row[1:]]
    lines = np.repeat(table.lines, len(columns)).tolist()
    values = np.nan_to_num(numbers(reading, cells, lines, "the matrix")).reshape(len(names), -1)
    if lone_row and np.allclose(values[:-1].sum(0), values[-1], rtol=1e-3):
        reading.change(f"dropped the row {show(names[-1])}, which holds totals", table.lines.pop())
        table.rows.pop()
    if lone_column and np.allclose(values[:, :-1].sum(1), values[:, -1], rtol=1e-3):
        reading.change(f"dropped the column {show(columns[-1])}, which holds totals")
        table.rows = [row[:-1] for row in table.rows]
        return columns[:-1]
    return columns


def _ends_in_totals(reading: Reading, table: TextTable, order: np.ndarray) -> bool:
    """Whether the last row and the column of its name are a pivot table's margins."""
    n = len(order)
    last = table.rows[-1]
    line = table.lines[-1]
    if n < 3 or len(last) != n + 1 or plain(last[0]) not in _MARGINS:
        return False
    values = np.nan_to_num(numbers(reading, last[1:], [line] * n, "the matrix"))[order.argsort()]
    if values[-1] and np.isclose(values[:-1].sum(), values[-1], rtol=1e-3):
        reading.change(f"dropped the row and column {show(last[0])}, which hold totals", line)
        return True
    reading.guess(f"took {show(last[0])} for a node; delete a row and column of totals", line)
    return False


def same_node(row: str, column: str) -> bool:
    """Whether a column has a row's name, perhaps as R rewrites it: X1 or V1 for 1, a.b for a b."""
    name = re.sub(r"\W", ".", row).casefold()
    return re.sub(r"\W", ".", column).casefold() in (name, f"x{name}", f"v{name}")


def _entries(
    reading: Reading, table: TextTable, labels: Labels, order: np.ndarray, start: int
) -> Records:
    n = len(order)
    sizes = [len(row) - start for row in table.rows]
    lower = n > 2 and any(sizes == list(range(first, n + first)) for first in (0, 1))
    if not table.ended and n > 1 and not table.rows[-1][-1] and all(table.rows[-2][start:]):
        raise reading.error("the last value is missing: is the file cut short?", table.lines[-1])
    tails = []
    heads = []
    cells = []
    lines = []
    written = {"above": False, "below": False}
    for i, (row, line) in enumerate(zip(table.rows, table.lines, strict=True)):
        if sizes[i] != n and not lower:
            raise reading.error(f"the row has {count(sizes[i], 'value')}, not {n:,}", line)
        values = row[start:]
        written["below"] |= any(values[:i])
        written["above"] |= any(values[i + 1 :])
        kept = [
            j for j, cell in enumerate(values)
            if cell and cell != "0" and (order[j] != i or cell not in MARKS)
        ]  # fmt: skip
        tails += [i] * len(kept)
        lines += [line] * len(kept)
        heads += kept
        cells += [values[j] for j in kept]
    if set(cells) <= set(MARKS):
        cells = ["1"] * len(cells)
    weights = numbers(reading, cells, lines, "the matrix")
    records = from_entries(reading, labels, np.array(tails, dtype=np.int64), order[heads], weights)
    records.directed = direction_of(reading, table)
    if written["above"] != written["below"] and not records.directed and reading.directed is None:
        reading.guess(
            "one triangle of the matrix is blank, and was taken to mirror the other; "
            f"{settle('directed', False, True)}"
        )
        records.directed = False
        records.origin = "since the entries fill one triangle"
    return records
