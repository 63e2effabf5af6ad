"""A first line that gives sizes, and the values of the nodes that may follow the edges."""

from bapr._base.checks import show
from bapr.io.numbers import counts_up, is_count, is_number
from bapr.io.reading import Reading, count, setting
from bapr.io.tables.table import TextTable, filled

_LOOKED_AT = 200  # rows, all of which the fast path sees as well
_MANY_NODES = 10  # so many rows do not list the ids in order by chance


def take_sizes(reading: Reading, table: TextTable) -> tuple[list[int], int] | None:
    """Remove a first row that is no edge for certain, and give its counts and its line.

    They are `n`, `n m` or `n n m`. A row as wide as an edge is judged later, with all the edges.
    """
    first = filled(table.rows[0])
    line = table.lines[0]
    if len(table.rows) < 2 or not first or not all(map(is_count, first[:2])):
        return None
    if first[:2] == ["0", "1"] or not all(map(is_number, first)):
        return None
    node_rows = _node_rows(table, first)
    if not node_rows and _is_plain(reading, table, first):
        table.drop(1)
        return list(map(int, first)), line
    if not node_rows and not _has_flags(reading, table, first):
        return None
    text = "took the first line for sizes"
    if first[2:]:
        text += f", and ignored {show(' '.join(first[2:]))} after those of nodes and edges"
    if node_rows:
        text += f"; the {count(node_rows, 'row')} from line {table.lines[-node_rows]} on seem to "
        text += "hold values of the nodes, and were left out"
        del table.rows[-node_rows:], table.lines[-node_rows:]
    if reading.header:
        reading.note(text, line)
    else:
        reading.guess(f"{text}; confirm that with {setting('header', True)}", line)
    table.drop(1)
    return list(map(int, first[:2])), line


def is_plausible_size(nodes: int, largest_id: int) -> bool:
    return largest_id <= nodes <= 2 * (largest_id + 1)


def _is_plain(reading: Reading, table: TextTable, first: list[str]) -> bool:
    """Whether the first row is sizes and nothing else."""
    rest = table.rows[1:_LOOKED_AT]
    if not all(map(is_count, first)):
        return False
    widths = {len(filled(row)) for row in rest}
    if len(first) == 3:  # Matrix Market without its banner
        if first[0] == first[1] == str(len(table.rows) - 1) != first[2]:
            return False  # as many edges as nodes, and a flag
        return first[0] == first[1] and (bool(reading.header) or widths == {2})
    if len(first) == 2:
        wider = {len(filled(row)) > 2 for row in rest[:-1] or rest}  # the last may be cut short
        named = len({cell for row in rest for cell in row[:2]})
        return bool(reading.header) or (wider == {True} and int(first[0]) >= named)
    return len(first) == 1 and min(widths) > 1


def _has_flags(reading: Reading, table: TextTable, first: list[str]) -> bool:
    """Whether the first row is `n m` and further numbers, such as a flag or a budget."""
    if len(first) < 3 or not _are_edges(table.sample()[1:], int(first[0])):
        return False
    if reading.header:
        return True
    nodes, edges = map(int, first[:2])
    widths = {len(filled(row)) for row in table.rows[1:_LOOKED_AT]}
    is_no_edge = edges == len(table.rows) - 1 or edges > nodes + 2
    return len(widths) == 1 and len(first) not in widths and is_no_edge


def _node_rows(table: TextTable, first: list[str]) -> int:
    """n, where `n m` is followed by m edges and then by a row for each node, and otherwise 0."""
    if len(first) < 2 or table.unread is not None:
        return 0
    nodes, edges = map(int, first[:2])
    if not nodes or not edges or len(table.rows) != 1 + edges + nodes:
        return 0
    above = table.rows[1:-nodes]
    below = table.rows[-nodes:]
    if not _are_edges(above, nodes):
        return 0
    if nodes > 1 and all(len(filled(row)) == 1 for row in below):
        return nodes
    in_order = counts_up([row[0] for row in below])
    stand_out = {len(filled(row)) for row in below}.isdisjoint(len(filled(row)) for row in above)
    return nodes if in_order and (nodes >= _MANY_NODES or (stand_out and nodes > 2)) else 0


def _are_edges(rows: list[list[str]], nodes: int) -> bool:
    """Whether the rows start with two ids that suit so many nodes."""
    ids = [cell for row in rows for cell in row[:2]]
    if not rows or len(ids) < 2 * len(rows) or not all(map(is_count, ids)):
        return False
    return is_plausible_size(nodes, max(map(int, ids)))
