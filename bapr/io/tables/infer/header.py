"""What stands above an edge list's rows: titles, column names and a line of sizes."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from bapr._base.checks import show
from bapr.io.numbers import is_count, is_integer, is_number, is_value
from bapr.io.reading import Reading, setting, settle
from bapr.io.tables.infer.ends import choose_ends
from bapr.io.tables.infer.evidence import is_date
from bapr.io.tables.infer.row_numbers import counts_rows
from bapr.io.tables.infer.sizes import take_sizes
from bapr.io.tables.table import TextTable, cells_of, filled
from bapr.network.vocabulary import (
    columns_called,
    describes,
    end_columns,
    is_column_word,
    is_familiar,
    is_thing,
    named_pairs,
    numbered_columns,
    plain,
)

TOP = 30  # a header is looked for in this many rows
_USUAL = ("source", "from", "ego")
_CAPTION = re.compile(r"(?i)^[#%/\s]*(?:(?:columns?|fields?|format|header)\s*[:=]\s*)?")
_SETTLE = settle("header")


@dataclass
class Header:
    """The columns of an edge list. `names` is empty where the file gives none."""

    names: list[str]
    source: int = 0
    target: int = 1
    sizes: tuple[list[int], int] | None = None  # a first line that is no edge: its counts, its line

    @property
    def ends_lead(self) -> bool:
        """Whether the ends are the first two columns, as a file without a header should have it."""
        return max(self.source, self.target) == 1


def take_header(reading: Reading, table: TextTable) -> Header:
    """Remove all that stands above the first edge from the table, and describe it."""
    if reading.header is False:
        return _unnamed(reading, table)
    for at, row in enumerate(table.rows[:TOP]):
        if _has_asked_names(reading, row):
            table.drop_titles(reading, at, sure=True)
            return _take_names(reading, table)
    if _is_from_r(table):
        return _take_names(reading, table)
    for at, row in enumerate(table.rows[:TOP]):
        if end_columns(row) and _stands_apart(table, at):
            edgelike = any(len(filled(other)) == len(row) for other in table.rows[:at])
            usual = plain(row[(end_columns(row) or (0, 1))[0]]) in _USUAL
            table.drop_titles(reading, at, sure=usual or not edgelike)
            return _take_names(reading, table)
    if at := _group_titles(table):
        return _below_group_titles(reading, table, at)
    table.drop_titles(reading, _titles(table), sure=False)
    if sizes := take_sizes(reading, table):
        names = _from_comment(reading, table)
        return Header(names, *choose_ends(reading, table, names, sized=True), sizes=sizes)
    if reading.header or _has_names(reading, table):
        return _take_names(reading, table)
    return _unnamed(reading, table)


def _unnamed(reading: Reading, table: TextTable) -> Header:
    if names := _from_comment(reading, table):
        at_start = named_pairs(names)[:1] == [(0, 1)]
        return Header(names, *choose_ends(reading, table, names, sure=at_start))
    ends = choose_ends(reading, table, [])
    if ends != (1, 2) or not (reading.row_numbers or counts_rows(table.rows)):
        return Header([], *ends)
    width = max(map(len, table.rows[:200]))
    return Header(["", "source", "target", "weight", *[""] * width][:width], *ends)


def _has_asked_names(reading: Reading, row: list[str]) -> bool:
    names = [name for name in reading.columns or () if isinstance(name, str)]
    return bool(names) and all(columns_called(name, row) for name in names)


def _is_from_r(table: TextTable) -> bool:
    """Whether the header is V1 V2 or X1 X2, with no name for the row numbers below."""
    first = table.rows[0]
    rest = table.rows[1:200]
    return (
        first[:2] in (["V1", "V2"], ["X1", "X2"])
        and {len(row) for row in rest} == {len(first) + 1}
        and counts_rows(rest)
    )


def _stands_apart(table: TextTable, at: int) -> bool:
    """Whether a row that has the words of a header is one, and not an edge between such names."""
    row = table.rows[at]
    above = table.rows[:at]
    ends = end_columns(row) or (0, 1)
    below = [other for other in table.rows[at + 1 : at + 1000] if other != row]
    if (at and not below) or (
        any(map(is_number, row)) and (at or plain(row[ends[0]]) not in _USUAL)
    ):
        return False
    if below and not -1 <= len(filled(row)) - max(len(filled(other)) for other in below[:20]) <= (
        0 if table.delimiter == " " else len(row)
    ):
        return False  # a title such as "Flights from A to B"
    if any(row[end] in other for other in below for end in ends):
        return at == 0 and {plain(row[end]) for end in ends} == {"source", "target"}
    labels = {other[end] for other in below for end in ends if end < len(other)}
    return not any(len(other) == len(row) and (labels - {""}) & set(other) for other in above)


def _group_titles(table: TextTable) -> int:
    """The rows down to one that gives groups of columns a title, as NodeXL's first does, or 0."""
    rows = table.rows
    for at, row in enumerate(rows[1 : min(TOP, len(rows) - 1)], 1):
        if sum(map(bool, rows[at - 1])) < 2 or any(map(is_number, row)):
            continue
        pairs = [(i, j) for i, j in named_pairs(row) if is_familiar(row[i], row[j])]
        if not pairs and len(row) > 1 and all(map(is_column_word, row[:2])):
            pairs = [(0, 1)]
        for ends in pairs[:1]:
            no_edges = not any(all("".join(each[i : i + 1]) for i in ends) for each in rows[:at])
            recurs = any(row[i] in each for each in rows[at + 1 : 1000] for i in ends)
            if no_edges and not recurs:
                return at
    return 0


def _below_group_titles(reading: Reading, table: TextTable, at: int) -> Header:
    table.drop_titles(reading, at, sure=True)
    header = _take_names(reading, table)
    if not reading.columns:
        reading.guess(
            "took this line for the header, and the one above for titles; confirm that with "
            f"{reading.ends_option}",
            table.header_line,
        )
    return header


def _titles(table: TextTable) -> int:
    """How many rows at the top are too short, or too wordy, to be edges or their header."""
    rows = table.rows
    if table.delimiter != " ":
        short = [len([cell for cell in row if cell]) < 2 for row in rows[:TOP]]
        at = short.index(False) if False in short else 0
        if not any(row[0] in other for row in rows[:at] if row[0] for other in rows[at:1000]):
            return at
        return 0
    for at, row in enumerate(rows[:TOP]):
        if len(row) > 1 and is_integer(row[0]) and is_integer(row[1]):
            if not at or not all(is_integer(cell) for each in rows[at:1000] for cell in each[:2]):
                return 0
            if any(len(each) > 1 and is_integer(each[0]) != is_integer(each[1]) and
                   len(each) == len(row) for each in rows[:at]):  # fmt: skip
                return 0  # an edge between a name and a number
            same = [len(each) == len(row) for each in rows[:at]]
            if at > 1 and all(same):
                return 0  # edges between names
            return at - same[-1] - (len(rows[at - 1]) == at == 1 and is_count(rows[0][0]))
    return 0


def _has_names(reading: Reading, table: TextTable) -> bool:
    """Whether a first row without the usual names is a header all the same."""
    first = table.rows[0]
    rest = table.rows[1:1000]
    if any(map(is_date, first)):
        return False
    if len(first) < 2 or any(map(is_number, first)):
        places = list(map(str, range(len(first))))  # as pandas names them
        worded = len(first) > 1 and not any(is_number(cell) for row in rest for cell in row[:2])
        if first == places and worded and len(rest) > 1:
            reading.guess(
                f"took {show(table.delimiter.join(first))} for a header; {_SETTLE}", table.lines[0]
            )
            return True
        return first == ["", *places[:-1]]
    if not first[0] or (rest and all(len(row) == len(first) + 1 for row in rest[:50]) and
                        all(map(is_column_word, first[:2]))):  # fmt: skip
        return len(first) > 2 or bool(first[0])  # above a column of row numbers
    below = (row[:2] for row in islice(table.rows, 1, None) if row != first)
    if any(first[0] in ends or first[1] in ends for ends in below):
        return False
    rest = [row for row in rest if row != first]
    later = [(i, name) for i, name in enumerate(first[:200]) if i > 1 and not is_value(name)]
    if any(row[i : i + 1] == [name] for i, name in later for row in rest):
        return False
    if any(is_familiar(first[i], first[j]) for i, j in named_pairs(first)):
        cells = {plain(cell).rstrip("0123456789") for row in rest for cell in row}
        if cells.isdisjoint(plain(name).rstrip("0123456789") or "." for name in first):
            return True
    numeric = [
        not is_value(name)
        and any(is_number(row[i]) for row in rest if i < len(row))
        and all(is_value(row[i]) for row in rest if i < len(row))
        for i, name in enumerate(first[:200])
    ]
    if numbered := numbered_columns(first):
        i, j, stem = numbered
        if any(plain(cell).startswith(stem) for row in rest for cell in row[i : j + 1]):
            return any(numeric[2:])
        if numeric[i] or is_column_word(stem):
            return True
    asked = [i for i in range(len(numeric)) if table.place(i) in (reading.columns or ())]
    values = [i for i in range(len(numeric)) if describes(first[i]) or (asked and i not in asked)]
    if any(numeric[i] for i in values):
        return True
    if any(numeric[2:]) or all(map(is_column_word, first[:2])):
        return True
    if all(numeric[:2]) and [name.lower() for name in first[:2]] in (["u", "v"], ["i", "j"]):
        return True
    if all(numeric[:2]) and all(is_column_word(name) or is_thing(name) for name in first[:2]):
        return True
    text = show(table.delimiter.join(first))
    wordy = numbered or any(map(is_column_word, first[:2]))
    wordy = wordy or (len(first) > 2 and any(len(name) > 2 and describes(name) for name in first))
    if all(numeric[:2]) or (wordy and rest) or (any(numeric[:2]) and len(rest) > 2):
        reading.guess(f"took {text} for a header; {_SETTLE}", table.lines[0])
        return True
    # All is text. In a table where the others recur, two names that do not are a likely header.
    times = Counter(cell for row in rest for cell in row[:2])
    if table.delimiter == " " or len(first[0] + first[1]) < 5 or len(times) > 1.4 * len(rest):
        return False
    alone = any(all(times[cell] == 1 for cell in row[:2]) for row in rest)
    header = not alone and len(rest) > 4
    what = "a header, since" if header else "an edge, though"
    if rest:
        reading.guess(f"took {text} for {what} neither name recurs; {_SETTLE}", table.lines[0])
    return header


def _take_names(reading: Reading, table: TextTable) -> Header:
    names = table.rows[0]
    line = table.header_line = table.lines[0]
    table.drop(1)
    if names in table.rows:  # files joined end to end
        kept = [i for i, row in enumerate(table.rows) if row != names]
        reading.change("dropped repeats of the header", table.lines[table.rows.index(names)])
        table.rows = [table.rows[i] for i in kept]
        table.lines = [table.lines[i] for i in kept]
    if not table.rows:
        raise reading.error(
            f"the file has a header, but no edges; if this is one, give {setting('header', False)}",
            line,
        )
    one_short = all(len(row) == len(names) + 1 for row in table.rows[:200])
    if one_short and reading.row_numbers:
        names = ["", *names]
    elif one_short and reading.row_numbers is None:
        firsts = [row[0] for row in table.rows[:200]]
        if all(map(is_count, firsts)) and firsts == sorted(set(firsts), key=int):
            reading.note(
                "took the first column for row numbers, since the header is one name short",
                line,
                guess=firsts != [str(i + 1) for i in range(len(firsts))],
            )
            names = ["", *names]
    return Header(names, *choose_ends(reading, table, names))


def _from_comment(reading: Reading, table: TextTable) -> list[str]:
    """Column names in a comment, as SNAP writes them, or none."""
    for number, comment in reversed(table.comments):
        text = _CAPTION.sub("", comment).replace('"', "")
        for delimiter in (table.delimiter, " ", ","):
            names = cells_of(reading, text, delimiter, number, iter(()))
            names = [name.strip(",<>[]") for name in names]
            if len(names) == len(table.rows[0]) and _are_names(reading, names):
                return names
    return []


def _are_names(reading: Reading, words: list[str]) -> bool:
    """Whether a comment's words name the columns, and are no sentence that has as many."""
    if _has_asked_names(reading, words):
        return True
    if any(map(is_number, words)) or not (pairs := named_pairs(words)):
        nodes = [word for word in words if not describes(word)]
        return len(nodes) > 1 and all(is_column_word(word) or is_thing(word) for word in nodes)
    return pairs[0] == (0, 1) or not {"edges", "arcs", "links"} & set(map(plain, words))
