"""Edge lists: one edge a row, with any further columns."""

import ast
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from bapr._base.checks import show
from bapr.io.build import Records
from bapr.io.labels import number_names
from bapr.io.numbers import is_integer, is_missing, is_number, is_value, numeric_columns
from bapr.io.reading import Reading, count, setting, settle
from bapr.io.tables import statements
from bapr.io.tables.dyads import drop_non_ties
from bapr.io.tables.infer.header import Header, take_header
from bapr.io.tables.table import TextTable, delimiter_hint, filled
from bapr.io.twomode import check_numbering
from bapr.network.label_checks import suspect_labels
from bapr.network.labels import Labels
from bapr.network.vocabulary import DIRECTION_COLUMNS, TOTALS, describes, named_pairs, plain

_TYPES = {"directed": True, "undirected": False, "mutual": False}
_FLAGS = {"true": True, "false": False}
_ARROWS = {"->": True, "-->": True, "→": True, "--": False, "<->": False, "-": False}
_NO_DICTIONARY = (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError)
_AS_ADJLIST = setting("format", "adjlist")
_FIRST_TWO = setting("columns", (1, 2))
_OUTER_TWO = setting("columns", (1, 3))
_AS_METIS = setting("format", "metis")
_AS_EDGELIST = setting("format", "edgelist")


def read(reading: Reading, table: TextTable) -> Records:
    arrows = _take_arrows(table)
    table.arrows = arrows is not None
    header = take_header(reading, table)
    if not header.names and header.ends_lead:
        header.names = _spread_dictionaries(reading, table)
    width = _even_out(reading, table, header)
    columns: list[Sequence[str]] = [list(map(itemgetter(i), table.rows)) for i in range(width)]
    ends = [""] * (2 * len(table.rows))
    ends[0::2], ends[1::2] = columns[header.source], columns[header.target]
    _check_ends(reading, table, header, ends)
    labels, positions = number_names(reading, ends)
    _check_missing(reading, table, labels, positions)
    records = Records(labels, positions[0::2], positions[1::2], lines=table.lines)
    others = {name: columns[i] for i, name in value_columns(table, header, width).items()}
    if not header.names and "weight" in others:
        _check_unnamed(reading, table, ends, others)
    records.directed = _take_types(reading, table, others)
    if arrows is not None:
        records.directed = np.array([arrows[line] for line in table.lines])
    rivals = _rivals(reading, header, others)
    records.attributes = numeric_columns(reading, others, table.lines, rivals)
    return finish(reading, records, table, header, width)


def _rivals(reading: Reading, header: Header, others: Iterable[str]) -> set[str]:
    """The columns that might be an end, since neither the user nor the header names the two."""
    if reading.columns or (header.source, header.target) in named_pairs(header.names):
        return set()
    if not header.names:
        return set(others) - {"column3"}  # which has a warning of its own
    return {name for name in others if not describes(name)}


def value_columns(table: TextTable, header: Header, width: int) -> dict[int, str]:
    """A name of its own for each column that is neither an end nor the row numbers."""
    usual = {2: "weight", 3: "time"} if statements.is_konect(table.comments) else {2: "weight"}
    usual = usual if header.ends_lead else {}
    names: dict[str, int] = {}
    for i in range(width):
        name = header.names[i] if header.names else usual.get(i, "")
        if i not in (header.source, header.target) and (name or i or not header.names):
            is_unnamed_third = not name and i == 2 and header.ends_lead
            if is_unnamed_third and "weight" not in map(plain, header.names):
                name = "weight"
            names[name if name and name not in names else f"column{i + 1}"] = i
    return {i: name for name, i in names.items()}


def finish(
    reading: Reading, records: Records, table: TextTable, header: Header, width: int
) -> Records:
    """All that follows the parsing of the rows, which the fast path shares."""
    if reading.columns is None and (
        doubt := suspect_labels(records.labels, records.tails, records.heads)
    ):
        reading.guess(f"{doubt}. To keep it, give {reading.ends_option}")
    unsettled = not header.names and reading.header is None and header.ends_lead
    if table.delimiter == "," and unsettled:
        _check_pandas_header(reading, records)
    if header.sizes:
        records = statements.apply_sizes(reading, records, *header.sizes)
    elif unsettled and not statements.says_edge_list(table.comments):
        records = statements.apply_first_record(reading, records, width)
    stated = header.sizes or statements.says_edge_list(table.comments) or reading.columns
    if not header.names and not stated and reading.two_mode is None:
        check_numbering(reading, records)
    return drop_non_ties(reading, statements.apply_comments(reading, records, table))


def _take_arrows(table: TextTable) -> dict[int, bool] | None:
    """Remove the middle of rows such as `a -> b`, and give the direction of each line."""
    rows = table.rows
    if not all(len(row) > 1 and row[1] in _ARROWS for row in rows) or len(rows[0]) < 3:
        return None
    arrows = [_ARROWS[row.pop(1)] for row in table.rows]
    return dict(zip(table.lines, arrows, strict=True)) if any(arrows) else None


def _spread_dictionaries(reading: Reading, table: TextTable) -> list[str]:
    """Turn the `{'weight': 2}` that networkx writes into columns, and give all their names."""
    if not any(len(row) > 2 and row[2].startswith("{") for row in table.rows[:200]):
        return []
    parsed: dict[str, dict[str, str]] = {}
    for row, line in zip(table.rows, table.lines, strict=True):
        text = row[2] if len(row) == 3 else ""
        if text not in parsed:
            try:
                with warnings.catch_warnings(action="ignore"):  # of odd escapes in strings
                    data = ast.literal_eval(re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text[:10_000]))
                parsed[text] = {str(name): str(value) for name, value in data.items()}
            except _NO_DICTIONARY:
                raise reading.error(
                    f"expected two nodes and a dictionary of plain values, not {show(row)}", line
                ) from None
    names = list(dict.fromkeys(name for data in parsed.values() for name in data))
    reading.check_cells(len(table.rows), len(names))
    for row in table.rows:
        data = parsed[row.pop()]
        row += (data.get(name, "") for name in names)
    return ["", "", *names]


def _even_out(reading: Reading, table: TextTable, header: Header) -> int:
    """Give all rows one width, where a short one can only lack values."""
    rows = table.rows
    widths = set(map(len, table.rows))
    width = len(header.names) or max(widths)
    if widths == {width} and width > 1:
        return width
    reading.check_cells(len(rows), width)
    told = bool(header.names or reading.format or reading.columns)
    told = told or statements.is_konect(table.comments)
    lists = _advice_for_lists(table, header)
    lacking = f"; for edges of which some lack values, {_AS_EDGELIST}" * (_AS_METIS not in lists)
    extras = {cell for row in rows for cell in row[2:]}
    # Weights may be left out where they cannot be taken for nodes.
    if width == 3 and all(map(is_value, extras)):
        named = not any(is_number(cell) for row in rows for cell in row[:2])
        told = told or named or not all(map(is_integer, extras))
    usual = len(header.names) or len(rows[0])
    for row, line in zip(rows, table.lines, strict=True):
        size = len(filled(row))
        if len(row) == size == usual == width > 1:
            continue
        text = f"{show(table.delimiter.join(row))} has {count(len(row), 'field')}"
        if size < 2:
            raise reading.error(
                f"{text}, but an edge needs two nodes. Is the file cut short? {lists}; "
                f"{delimiter_hint(table)}",
                line,
            )
        if size > width:
            raise reading.error(
                f"{text}, but the header has {width}: put quotes around a name or a number that "
                f"holds the separator; {delimiter_hint(table)}",
                line,
            )
        if row is rows[-1] and not table.ended and len(row) < min(map(len, rows[:-1] or rows)):
            raise reading.error(f"{text} and no line end, so the file seems cut short", line)
        if len(row) != usual and not told:
            raise reading.error(
                f"{text}, but line {table.lines[0]} has {usual}. {lists}{lacking}. Names that "
                "hold the separator need quotes",
                line,
            )
    for row in rows:
        row[:] = row[:width] + [""] * (width - len(row))
    return width


def _advice_for_lists(table: TextTable, header: Header) -> str:
    """Read as an adjacency list, METIS gives another graph, since its rows leave out their node."""
    top = [list(map(str, header.sizes[0]))] if header.sizes else []
    if statements.may_be_metis(replace(table, rows=top + table.rows)):
        return f"The first line looks like the sizes of METIS, for which give {_AS_METIS}"
    if table.rows[0][0][:1] in ("(", "["):
        return "If the pairs are in brackets, remove those"
    if any("." in cell and is_number(cell) for row in table.rows[:200] for cell in row[2:]):
        return "Mend the row"  # since the values would become nodes
    return f"For an adjacency list, whose rows each start with their node, give {_AS_ADJLIST}"


def _check_ends(reading: Reading, table: TextTable, header: Header, ends: list[str]) -> None:
    if "" in ends:
        at = ends.index("") // 2
        plain_rows = len(table.rows[at]) == 2 or not header.names  # else values would become nodes
        other = f"; for an adjacency list, give {_AS_ADJLIST}" if plain_rows else ""
        raise reading.error(
            f"{show(table.delimiter.join(table.rows[at]))} lacks one end of its edge: fill it in "
            f"or delete the row{other}",
            table.lines[at],
        )
    if "-" in ends and ("-", "-") in (pairs := list(zip(ends[0::2], ends[1::2], strict=True))):
        at = pairs.index(("-", "-"))
        raise reading.error("the row has dashes for nodes: delete it", table.lines[at])
    if ends[0][0] in "([" and not re.search(r"[)\]]", ends[0]) and re.search(r"[)\]]", ends[1]):
        raise reading.error("the pair is in brackets: remove them", table.lines[0])
    if "\n" in "".join(ends):
        at = next(i for i, end in enumerate(ends) if "\n" in end)
        reading.guess(
            f"the name {show(ends[at])} runs over a line end: is a quote astray?",
            table.lines[at // 2],
        )
    worded = [i // 2 for i, end in enumerate(ends[:400]) if not is_integer(end)]
    if worded and len(set(worded)) == worded[-1] + 1 < min(len(table.rows) - 2, 10):
        names = {end for end in ends[: 2 * worded[-1] + 2] if not is_integer(end)}
        if reading.header is None and len(names) > 2 and names.isdisjoint(ends[400:]):
            reading.guess(
                "took rows of text above rows of integers for edges; if they are titles, start "
                "them with #",
                table.lines[0],
            )
    total = plain(ends[-2]) in TOTALS
    if total and len(ends) > 4 and ends.count(ends[-2]) == ends[-2:].count(ends[-2]):
        reading.guess(f"took {show(ends[-2])} for a node; delete a row of totals", table.lines[-1])


def _check_missing(
    reading: Reading, table: TextTable, labels: Labels, positions: np.ndarray
) -> None:
    """NA stays a node, but is more likely a gap where it is only ever on one side."""
    if isinstance(labels[0], str):
        for position, label in enumerate(labels):
            if is_missing(str(label)) and label not in ("Na", "Nan"):  # which people are called
                places = np.flatnonzero(positions == position)
                reading.note(
                    f"took {show(label)} for a node; if it marks a missing value, delete its rows",
                    table.lines[places[0] // 2],
                    guess=len(set(places % 2)) == 1 or len(places) > 2 or str(label)[0] == "#",
                )


def _check_pandas_header(reading: Reading, records: Records) -> None:
    """pandas calls its columns 0 and 1, which shows only where no other edge has a node 0."""
    tails = records.tails
    heads = records.heads
    if len(tails) > 9 and [records.labels[int(ends[0])] for ends in (tails, heads)] == [0, 1]:
        alone = tails[0] not in tails[1:] and tails[0] not in heads
        if alone and (tails[1:4] != heads[:3]).any():  # as a path would go on
            reading.guess(
                f"took '0,1' for an edge, though node 0 has no other; {settle('header')}",
                records.line(0),
            )


def _check_unnamed(
    reading: Reading, table: TextTable, ends: list[str], others: dict[str, Sequence[str]]
) -> None:
    """Text in a third column may be a neighbour, or the rest of a name with a space in it."""
    third = others["weight"]
    if any(map(is_number, third)) or all(map(is_value, third)):
        return
    others["column3"] = others.pop("weight")
    if reading.format or reading.columns or set(map(str.lower, third)) <= set(_TYPES):
        return
    if not set(ends).isdisjoint(third):
        at = third.index(next(filter(set(ends).__contains__, third)))
        raise reading.error(
            f"{show(third[at])} in the third column is also a node. For an adjacency list, give "
            f"{_AS_ADJLIST}; to read the first two columns alone, {_FIRST_TWO}; and if the second "
            f"is a relation, {_OUTER_TWO}. Names that hold the separator need quotes",
            table.lines[at],
        )
    reading.guess(
        f"took {show(ends[0])} and {show(ends[1])} for the ends of an edge, and ignored the text "
        f"after them; confirm that with {_AS_EDGELIST}, or if the second is a relation, give "
        f"{_OUTER_TWO}",
        table.lines[0],
    )


def _take_types(
    reading: Reading, table: TextTable, columns: dict[str, Sequence[str]]
) -> np.ndarray | None:
    """Remove Gephi's Type column, and give whether each edge is directed."""
    for name, cells in columns.items():
        meanings = _FLAGS if plain(name) == "directed" else _TYPES
        if plain(name) in DIRECTION_COLUMNS or name == "column3":
            kinds = {cell: meanings.get(cell.lower()) for cell in set(cells)}
            stated = set(kinds.values()) - {None}
            if not stated:
                continue
            for at, cell in enumerate(cells):
                if kinds[cell] is None and (cell or len(stated) > 1) and reading.directed is None:
                    raise reading.error(
                        f"{show(cell)} in column {show(name)} is neither directed nor undirected: "
                        f"mend it, or give {setting('directed', True)} or "
                        f"{setting('directed', False)}",
                        table.lines[at],
                    )
            del columns[name]
            usual = max(map(bool, stated))
            return np.array([usual if kinds[cell] is None else kinds[cell] for cell in cells])
    return None
