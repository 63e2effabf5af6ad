"""What an edge list says of itself: SNAP and KONECT comments, and a first line of sizes."""

import re
from itertools import compress

import numpy as np

from bapr.io.build import Records
from bapr.io.direction import KONECT, note_upstream, stated_direction
from bapr.io.numbers import is_count, is_integer, is_number
from bapr.io.reading import Reading, count, setting, settle
from bapr.io.tables.infer.sizes import is_plausible_size
from bapr.io.tables.table import TextTable
from bapr.io.twomode import split_sides
from bapr.network.numbering import arc_keys, pair_keys

_KONECT_SIZES = re.compile(r"%\s*(\d{1,30})\s+(\d{1,30})\s+(\d{1,30})\s*$", re.ASCII)
_SNAP_SIZES = re.compile(r"\W*Nodes:\s*(\d{1,30})\W+Edges:\s*(\d{1,30})\b(?![,.]\d)", re.I | re.A)


def is_konect(comments: list[tuple[int, str]]) -> bool:
    return bool(comments) and KONECT.match(comments[0][1]) is not None


def says_edge_list(comments: list[tuple[int, str]]) -> bool:
    return is_konect(comments) or any(_SNAP_SIZES.match(text) for _, text in comments)


def may_be_metis(table: TextTable) -> bool:
    """Whether the first row could give the sizes of a METIS graph, and the rest its neighbours."""
    first = table.rows[0]
    if not 1 < len(first) < 5 or not all(map(is_count, first)) or "".join(first[2:3]).strip("01"):
        return False
    cells = [cell for row in table.rows[1:200] for cell in row]
    if len(table.rows) - 1 > int(first[0]):
        return False
    if len(first) > 2 and int(first[2]):  # it has weights
        return all(map(is_number, cells))
    return all(is_count(cell) and int(cell) <= int(first[0]) for cell in cells)


def direction_of(reading: Reading, table: TextTable) -> bool | None:
    return stated_direction(reading, table.comments + table.remarks)


def apply_comments(reading: Reading, records: Records, table: TextTable) -> Records:
    comments = table.comments
    if records.directed is None:
        records.directed = direction_of(reading, table)
    if records.directed is True:
        note_upstream(reading, comments)
    konect = is_konect(comments)
    two_mode = konect and "bip" in comments[0][1]
    if reading.use("two_mode") or (two_mode and reading.two_mode is None):
        records = split_sides(reading, records, marked=two_mode)
    for line, text in comments:
        if sizes := _SNAP_SIZES.match(text):
            nodes, edges = map(int, sizes.groups())
        elif konect and (sizes := _KONECT_SIZES.match(text)):
            edges, nodes, others = map(int, sizes.groups())
            nodes += others * two_mode
        else:
            continue
        reading.check_declared(nodes, edges, line)
        listed = len(records.tails)
        weights = records.attributes.get("weight")  # KONECT may count an edge by its weight
        by_weight = konect and weights is not None and weights.sum() == edges
        by_arcs = 2 * listed == edges and nodes == len(records.labels)
        if listed < edges and not by_weight and not by_arcs:
            raise reading.error(
                f"the file declares {count(edges, 'edge')} but lists {listed:,}, so it seems cut "
                "short; to read it as it is, delete this line",
                line,
            )
        if konect and not two_mode and not reading.two_mode:
            records = _with_all_nodes(reading, records, nodes, line, sure=True)
        elif nodes != len(records.labels):
            reading.note(
                f"the file declares {count(nodes, 'node')}, and its edges name "
                f"{len(records.labels):,}",
                line,
            )
    return _at_the_end(reading, records) if konect and "dynamic" in comments[0][1] else records


def _at_the_end(reading: Reading, records: Records) -> Records:
    """KONECT's dynamic networks add an edge with +1, and remove it with -1."""
    signs = records.attributes.get("weight")
    if signs is None or not (signs < 0).any():
        return records
    keys = (arc_keys if records.directed else pair_keys)(records.tails, records.heads)
    order = np.lexsort((records.attributes.get("time", np.zeros(len(keys))), keys))
    last = order[np.append(keys[order][1:] != keys[order][:-1], True)]
    kept = np.sort(last[signs[last] >= 0])
    reading.change(
        "the network changes over time, and a row of -1 removes an edge: kept it as it is at the "
        f"end, without {count(len(last) - len(kept), 'removed edge')}"
    )
    return records.select(kept)


def apply_sizes(reading: Reading, records: Records, sizes: list[int], line: int) -> Records:
    """Hold the records to a first line `n`, `n m` or `n n m`."""
    nodes = sizes[0]
    edges = sizes[-1]
    reading.check_declared(nodes, edges, line)
    listed = len(records.tails)
    if len(sizes) == 1:
        if nodes != listed or nodes == len(records.labels):
            reading.note("took the first line for the number of nodes", line,
                         guess=not reading.header and nodes != len(records.labels))  # fmt: skip
            return _with_all_nodes(reading, records, nodes, line)
        reading.note("took the first line for the number of edges", line)
        return records
    if not _counts_edges(records, edges):
        problem = f"the first line declares {count(edges, 'edge')}, but {listed:,} follow"
        if not reading.header:
            raise reading.error(
                f"{problem}, so the file seems cut short; to skip the line and read the rest, give "
                f"{setting('header', True)}, or if it is an edge, {setting('header', False)}",
                line,
            )
        reading.note(f"skipped a line: {problem}", line)
        return records
    reading.note(f"took the first line for {count(nodes, 'node')} and {count(edges, 'edge')}", line)
    return _with_all_nodes(reading, records, nodes, line)


def _counts_edges(records: Records, edges: int) -> bool:
    """Whether a number is that of the records, of the distinct arcs or of the distinct pairs."""
    tails = records.tails
    heads = records.heads
    return (
        edges == len(tails)
        or edges == len(np.unique(arc_keys(tails, heads)))
        or edges == len(np.unique(pair_keys(tails, heads)))
    )


def apply_first_record(reading: Reading, records: Records, width: int) -> Records:
    """Judge a first line as wide as the others, which may be `n m`, `n n m` or an edge.

    Further numbers after `n m`, such as a flag or a budget, make sizes the less likely reading.
    """
    first = [str(records.labels[int(ends[0])]) for ends in (records.tails, records.heads)]
    listed = len(records.tails) - 1
    if listed < 2 or not all(map(is_count, first)):
        return records
    nodes, edges = map(int, first)
    values = [float(column[0]) for column in records.attributes.values()]
    has_flags = width > 2
    if width == 3 and nodes == edges and values == [listed]:
        edges = listed
        has_flags = False
    elif len(values) < width - 2 or not all(value.is_integer() for value in values):
        return records
    if nodes + 2 < len(records.labels) or (edges != listed and edges < nodes):
        return records
    rest = _without_first(records)
    if len(rest.labels) > nodes:
        return records
    ids = _integer_ids(rest)
    line = records.line(0) or 1
    advice = settle("header")
    if has_flags and (ids is None or not is_plausible_size(nodes, int(ids[-1]))):
        return records
    if has_flags and ids is not None and nodes in ids and edges in ids:
        if edges == listed > 9:
            reading.guess(f"took the first line for an edge, not for sizes; {advice}", line)
        return records
    if edges == listed:
        reading.check_declared(nodes * (listed > 9), line=line)
        if listed < 10 and len(rest.labels) != nodes:  # in a short file, chance may explain it
            if ids is None or not 0 <= ids[0] <= ids[-1] <= nodes:
                return records
            if 2 * len(ids) < nodes:
                if ids[-1] < nodes:
                    reading.guess(f"took the first line for an edge, not for sizes; {advice}", line)
                return records
        text = "took the first line for the numbers of nodes and edges, not for an edge"
        sure = not has_flags and (ids is None or (edges > nodes and listed > 9))
        reading.note(text if sure else f"{text}; {advice}", line, guess=not sure)
        return _with_all_nodes(reading, rest, nodes, line)
    if ids is not None and nodes <= 2 * ids[-1] <= 2 * nodes and edges > ids[-1] + 2:
        doubt = (
            f"'{nodes} {edges}' may be an edge, or the numbers of nodes and edges of a file that "
            f"is cut short, since {listed:,} follow; {advice}"
        )
        if _counts_edges(rest, edges):
            return apply_sizes(reading, rest, [nodes, edges], line)
        if listed > 9 and not has_flags:
            raise reading.error(doubt, line)
        reading.guess(doubt, line)
    return records


def _without_first(records: Records) -> Records:
    rest = records.select(np.arange(1, len(records.tails)))
    used = np.zeros(len(rest.labels), dtype=np.bool_)
    used[rest.tails] = used[rest.heads] = True
    labels = rest.labels
    labels = labels[used] if isinstance(labels, np.ndarray) else tuple(compress(labels, used))
    return rest.renumbered(labels, used.cumsum() - 1)


def _integer_ids(records: Records) -> np.ndarray | None:
    """The labels, which are ascending, if they are integers that an array can hold."""
    ends = [str(records.labels[i]) for i in (0, -1)]
    if isinstance(records.labels[0], str) or not all(is_integer(e) and len(e) < 19 for e in ends):
        return None
    return np.asarray(records.labels, dtype=np.int64)


def _with_all_nodes(
    reading: Reading, records: Records, nodes: int, line: int, *, sure: bool = False
) -> Records:
    """Add the declared nodes that no edge names, where the ids show which they are."""
    named = len(records.labels)
    if named == nodes:
        return records
    ids = _integer_ids(records)
    if ids is None or ids[0] < 0 or ids[-1] >= nodes + min(ids[0], 1):
        reading.guess(
            f"the file declares {count(nodes, 'node')}, but its edges name {named:,}, which are "
            "the ones kept",
            line,
        )
        return records
    start = min(int(ids[0]), 1)
    reading.note(
        f"added {count(nodes - named, 'node')} without edges, counting from {start}",
        line,
        guess=bool(start and ids[-1] < nodes and not sure and not reading.header),
    )
    return records.renumbered(range(start, start + nodes), ids - start)
