"""What an archive's other files add to its edges: the nodes, their names and the direction."""

import csv
import io
import re
from dataclasses import replace
from pathlib import PurePosixPath

from bapr._base.checks import show
from bapr.errors import BaprError
from bapr.io.archives import NODE_TABLE
from bapr.io.build import Records
from bapr.io.decode import decode
from bapr.io.ids import mended
from bapr.io.labels import asked_labels, typed
from bapr.io.reading import Reading, count
from bapr.io.tables.table import split
from bapr.network.vocabulary import is_column_word, is_key_word, plain

# KONECT's and SuiteSparse's lists, with a line for each node
_LIST = re.compile(r"ent\..*\.(\w+)|.*_node(name)\.txt")
_MOST_TITLES = 5
_DIRECTED = re.compile(rb"(?im)^(?:is_)?directed,(?:(true|1)|false|0)")


def is_wanted(name: str) -> bool:
    base = PurePosixPath(name).name
    return bool(NODE_TABLE.search(name) or _LIST.fullmatch(base)) or base == "gprops.csv"


def apply(reading: Reading, records: Records) -> Records:
    tables = [name for name in reading.side_files if NODE_TABLE.search(name)]
    if len(tables) > 1:  # one for each network
        ours = re.sub(r"(?i)(edge|link)s?", "", reading.name.rpartition("!")[2])
        tables = [name for name in tables if re.sub(r"(?i)nodes?", "", name) == ours]
    properties = {}
    for name, content in reading.side_files.items():
        base = PurePosixPath(name).name
        if base == "gprops.csv" and records.directed is None:
            stated = _DIRECTED.search(content)
            records.directed = bool(stated[1]) if stated else None
        elif reading.labels and (listed := _LIST.fullmatch(base)):
            lines = decode(replace(reading, notes=[]), content).splitlines()
            has_all = len(lines) == len(records.labels)
            if has_all and list(records.labels) == list(range(1, len(lines) + 1)):
                properties[listed[1] or listed[2]] = lines
    if tables and not reading.two_mode:
        records, properties = _with_nodes(reading, records, tables[0])
    if properties and "labels" not in reading.used:
        ids = list(map(str, records.labels))
        records.labels = asked_labels(reading, ids, properties) or records.labels
    return records


def _with_nodes(
    reading: Reading, records: Records, name: str
) -> tuple[Records, dict[str, list[str]]]:
    """The records with all the nodes of a table, and that table's columns."""
    try:
        header, *rows = _rows(reading, reading.side_files[name])
    except (BaprError, csv.Error, ValueError):
        reading.guess(f"could not read {show(name)}, so nodes without edges are left out")
        return records, {}
    named = [str(label) for label in records.labels]
    header, rows = _below_titles(header, rows, set(named))
    if header[0] in named or (header[0].isdigit() and not any(map(is_key_word, header))):
        rows.insert(0, header)
        header = [f"column{i + 1}" for i in range(len(header))]
    elif not any(is_key_word(title) or is_column_word(title) for title in header):
        reading.guess(
            f"took {show(header[0])} in {show(name)} for a column's name; if it is a node, put a "
            "row that starts with id above it"
        )
    reading.check_cells(len(rows), len(header))
    columns = {
        title: [row[i] if i < len(row) else "" for row in rows] for i, title in enumerate(header)
    }
    for title in sorted(columns, key=lambda title: plain(title) not in ("id", "index")):
        ids = mended(reading, columns[title])
        positions = {identifier: i for i, identifier in enumerate(ids)}
        if all(ids) and len(positions) == len(ids) and all(node in positions for node in named):
            break
    else:
        reading.guess(
            f"no column of {show(name)} lists each node once, so nodes without edges are left out"
        )
        return records, {}
    if len(ids) > len(named):
        reading.note(
            f"added {count(len(ids) - len(named), 'node')} without edges from {show(name)}"
        )
    return records.renumbered(typed(reading, ids), [positions[node] for node in named]), columns


def _below_titles(
    header: list[str], rows: list[list[str]], nodes: set[str]
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, where a later row turns out to be the header."""
    for at, row in enumerate(rows[:_MOST_TITLES]):
        if nodes.intersection(row):
            break
        if is_key_word(row[0]):
            return row, rows[at + 1 :]
    return header, rows


def _rows(reading: Reading, content: bytes) -> list[list[str]]:
    own = Reading(reading.name, encoding=reading.encoding, delimiter=reading.delimiter)
    text = decode(own, content)
    if text.startswith("# index"):  # Netzschleuder, which writes \" for a quote
        rows = csv.reader(io.StringIO(text[2:]), escapechar="\\", skipinitialspace=True)
        return [row for row in rows if row]
    return split(own, text).rows
