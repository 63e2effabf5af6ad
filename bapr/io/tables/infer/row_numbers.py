"""A first column that only counts the rows, as pandas and R write by default."""

from bapr.io.numbers import counts_up, is_integer, is_value
from bapr.io.reading import Reading, setting, settle
from bapr.io.tables.table import TextTable
from bapr.network.vocabulary import NOT_ENDS, plain

_NAMES = ("", "index", "level0", "unnamed0", "unnamed01", "rowid", "rownames", "no", "edgeid")
_LOOKED_AT = 200  # rows, all of which the fast path sees as well
_SETTLE = settle("row_numbers")


def counts_rows(rows: list[list[str]]) -> bool:
    return counts_up([row[0] for row in rows[:_LOOKED_AT]])


def leading_columns(reading: Reading, table: TextTable, names: list[str]) -> int:
    """How many columns hold row numbers. `names` is empty where the table has no header."""
    rows = table.rows[:_LOOKED_AT]
    line = table.lines[0]
    width = min(map(len, rows))
    if reading.row_numbers and width < 3:
        raise reading.error(
            f"{setting('row_numbers', True)} needs three columns: the number and two ends", line
        )
    first = 0
    while first < min(width, len(names)) - 2 and plain(names[first]) in _NAMES:
        if names[first] and len({row[first] for row in rows}) < len(rows):
            break
        first += 1
    if reading.row_numbers is not None:
        return max(1, first) if reading.row_numbers else 0
    if first or width < 3 or len(rows) < 4 or not counts_rows(rows):
        return first
    own, second, third = ([row[i] for row in rows] for i in range(3))
    worded = [not any(map(is_value, column)) for column in (second, third)]
    if not all(worded):  # or each node has one edge, as in a tree, and the third is its weight
        onward = sum(map(str.__eq__, second, own[1:]))
        if (
            not all(map(is_integer, second + third))
            or 2 * onward >= len(rows)
            or len(set(third)) < 3
            or set(second).isdisjoint(third)
            or (names and plain(names[2]) in NOT_ENDS)
        ):
            return 0
        if len(rows) < 10:
            reading.guess(f"took the first column for nodes, not row numbers; {_SETTLE}", line)
            return 0
    elif set(second).isdisjoint(third) and len(set(third)) < 3:
        return 0
    reading.guess(f"took the first column for row numbers; {_SETTLE}", line)
    return 1
