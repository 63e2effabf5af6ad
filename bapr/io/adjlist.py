"""Adjacency lists: a node, and then its neighbours."""

import re

import numpy as np

from bapr.io.build import Records
from bapr.io.labels import number_names
from bapr.io.reading import Reading, setting
from bapr.io.statements import stated_direction
from bapr.io.table import Table
from bapr.io.vocabulary import is_column_word


def read(reading: Reading, table: Table) -> Records:
    first = [cell for cell in table.rows[0] if cell]
    named = len(first) > 1 and all(is_column_word(cell.rstrip("s0123456789")) for cell in first)
    recurs = any(cell in row for row in table.rows[1:] for cell in first[:2])
    if reading.header or (reading.header is None and named and not recurs):
        table.drop_titles(reading, 1, sure=bool(reading.header))
    for row, line in zip(table.rows, table.lines, strict=True):
        if not row[0].removesuffix(":"):
            raise reading.error("the row has neighbours, but no node at its start", line)
        if row[-1].startswith(("{}", "{'")):
            raise reading.error(
                "a dictionary is no neighbour: for networkx's edge lists, give "
                f"{setting('format', 'edgelist')}; its multiline adjacency lists are not read",
                line,
            )
    rows = node_rows(table)
    labels, positions = number_names(reading, [name for row in rows for name in row])
    sizes = np.array([len(row) for row in rows], dtype=np.int64)
    starts = sizes.cumsum() - sizes
    tails, heads = positions[starts].repeat(sizes - 1), np.delete(positions, starts)
    return Records(labels, tails, heads, directed=stated_direction(table.comments))


def is_from_networkx(table: Table) -> bool:
    """Whether the file has the time stamp that write_adjlist puts at the top."""
    return any(re.match(r"# GMT \w{3} \w{3} ", text) for _, text in table.comments)


def has_colons(table: Table) -> bool:
    """Whether the rows have the form `node: neighbours`."""
    if table.delimiter == " ":
        return all(row[0].endswith(":") or row[1:2] == [":"] for row in table.rows)
    return all(": " in row[0] + " " for row in table.rows) and not any(
        ": " in cell for row in table.rows for cell in row[1:]
    )


def node_rows(table: Table) -> list[list[str]]:
    """The rows as names alone."""
    rows = table.rows
    if has_colons(table):
        rows = [[*f"{row[0]} ".split(": ", 1), *row[1:]] for row in rows]
        rows = [[cell.strip().rstrip(",") for cell in row if cell != ":"] for row in rows]
    return [names for row in rows if (names := [cell for cell in row if cell])]
