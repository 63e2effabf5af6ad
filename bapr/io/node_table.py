"""A table with a row for each node. Its columns give numbers, such as values, and groups."""

from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from bapr._base.checks import show
from bapr.errors import BaprError, Parameter, parameter, template_of, worded
from bapr.io.decode import decode
from bapr.io.ids import whole
from bapr.io.node_names import NodeNames
from bapr.io.numbers import amounts, counts_up, is_missing, is_number
from bapr.io.reading import Note, Reading, count, name_or_number
from bapr.io.sniff import refuse_binary
from bapr.io.source import Source, load, name_of
from bapr.io.tables.table import TextTable, cells_of, filled, split
from bapr.network.vocabulary import TOTALS, columns_called, names_nodes, plain

_OWN_OPTIONS = {"select": "node_sheet", "encoding": "node_encoding", "decimal": "node_decimal"}
_ROW_NUMBERS = ("", "unnamed0", "index", "level0")  # as pandas and R call them
_LOOKED_AT = 1000  # rows


class NodeTableOptions(NamedTuple):
    """Each is a flag, and a key of job files."""

    node_column: str | int | None = None
    node_sheet: str | int | None = None
    node_encoding: str | None = None
    node_decimal: str | None = None
    skip_unknown: bool | None = None


class NodeTable:
    def __init__(self, source: Source, names: NodeNames, options: NodeTableOptions) -> None:
        self._names = names
        self.is_used = False
        with _in_own_options():
            self._reading = Reading(
                name_of(source),
                holds="nodes",
                select=_name_or_number(options.node_sheet),
                encoding=options.node_encoding,
                decimal=options.node_decimal,
            )
            table = self._read(source)
            header = self._take_header(table)
            width = max(len(filled(row)) for row in table.rows[:_LOOKED_AT])
            self._titles = header or [f"column{place + 1}" for place in range(width)]
            self._even_out(table)
            self._key = self._key_column(table, options.node_column, bool(header))
            self._take_rows(table, bool(options.skip_unknown))

    @property
    def summary(self) -> str:
        network = self._names.network
        return (
            f"{self._reading.name}: {len(self._nodes):,} of the {count(network.n_nodes, 'node')}, "
            f"named in column {show(self._titles[self._key])}"
        )

    def take_notes(self) -> list[Note]:
        """Those since the last call, each with the file's name."""
        notes = self._reading.notes
        self._reading.notes = []
        name = self._reading.name
        return [each._replace(template=f"{name}: {_reworded(each.template)}") for each in notes]

    def has_column(self, title: str) -> bool:
        return bool(columns_called(title.strip(), self._titles))

    def numbers(
        self, option: str, title: str, *, allow_blank: bool = False
    ) -> dict[Hashable, float]:
        """A column's, by node. Blank cells are left out, where they are allowed."""
        column = self._column(option, title)
        what = f"column {show(self._titles[column])}"
        columns = ((name, self._cells(at)) for at, name in enumerate(self._titles))
        with _in_own_options():
            found = amounts(self._reading, self._cells(column), self._lines, what, columns)
        if not allow_blank:
            self.tell_of_absent(option, "has no number for those")
        is_blank = np.isnan(found)
        if is_blank.any() and not allow_blank:
            first = int(is_blank.argmax())
            raise self._reading.error(
                f"node {show(self._nodes[first])} has no number in {what}, which "
                f"{parameter(option)} needs: fill it in, or remove the row",
                self._lines[first],
            )
        pairs = zip(self._nodes, found.tolist(), is_blank.tolist(), strict=True)
        return {node: number for node, number, blank in pairs if not blank}

    def groups(self, option: str, title: str) -> dict[Hashable, str]:
        """A column's text, by node. Spellings that differ only in letter case become the first."""
        column = self._column(option, title)
        cells = self._cells(column)
        spellings: dict[str, str] = {}
        for cell in dict.fromkeys(cells):
            if (first := spellings.setdefault(_group_key(cell), cell)) != cell:
                self._reading.guess(f"took {show(cell)} and {show(first)} for one group")
        pairs = zip(self._nodes, cells, strict=True)
        return {node: spellings[_group_key(cell)] for node, cell in pairs if cell}

    def members(self, option: str, title: str, group: str) -> list[Hashable]:
        groups = self.groups(option, title)
        wanted = _group_key(group.strip())
        if found := [node for node, name in groups.items() if _group_key(name) == wanted]:
            return found
        raise self._reading.error(
            f"no row has {show(group)} in column {show(title)}, which {parameter(option)} asks "
            f"for; it holds {show(list(dict.fromkeys(groups.values())))}"
        )

    def tell_of_absent(self, option: str, outcome: str) -> None:
        if absent := self._names.network.n_nodes - len(self._nodes):
            self._reading.guess(
                f"it has no row for {count(absent, 'node')} of the network, so {parameter(option)} "
                f"{outcome}"
            )

    def _cells(self, column: int) -> list[str]:
        return [row[column] for row in self._rows]

    def _column(self, option: str, title: str | int) -> int:
        self.is_used |= option != "node_column"
        found = columns_called(str(title).strip(), self._titles)
        place = _name_or_number(title)
        if not found and isinstance(place, int) and 0 < place <= len(self._titles):
            found = [place - 1]
        if len(found) == 1:
            return found[0]
        fault = "names several columns: give its position, from 1" if found else "is no column"
        titles = ", ".join(map(show, self._titles))
        raise self._reading.error(f"{parameter(option)} {show(title)} {fault} (they are {titles})")

    def _read(self, source: Source) -> TextTable:
        reading = self._reading
        data = load(reading, source)
        if reading.select not in (None, 1) and "select" not in reading.used:
            raise reading.error(f"{parameter('select')} is for a workbook, and this file is none")
        refuse_binary(reading, data)
        return split(reading, decode(reading, data))

    def _take_header(self, table: TextTable) -> list[str]:
        """A first row that begins with no node is one."""
        widths = [len(filled(row)) for row in table.rows[:_LOOKED_AT]]
        width = Counter(widths).most_common(1)[0][0]
        titles = next(at for at, each in enumerate(widths) if each >= min(2, width))
        table.drop_titles(self._reading, titles, sure=True)
        first = table.rows[0]
        if not (self._is_node(first[0]) or is_number(first[0])) and len(table.rows) > 1:
            table.drop(1)
            has_row_names = len(first) + 1 == len(table.rows[0]) == width  # as R writes them
            return ["", *first] if has_row_names else first
        for line, comment in table.comments[-1:]:
            names = cells_of(self._reading, comment.lstrip("#%/ "), table.delimiter, line, iter(()))
            if len(names) == len(first):
                return names
        return []

    def _even_out(self, table: TextTable) -> None:
        width = len(self._titles)
        for row, line in zip(table.rows, table.lines, strict=True):
            if any(row[width:]):
                raise self._reading.error(
                    f"the row has {len(filled(row))} cells, and the table {width} columns: put a "
                    "cell that holds the separator in double quotes",
                    line,
                )
            row[:] = (row + [""] * width)[:width]

    def _key_column(self, table: TextTable, asked: str | int | None, has_header: bool) -> int:
        """The one that is called as labels are, or else the first that does not number the rows.

        Numbers such as prices may pass for nodes, so only text is chosen for its cells alone.
        """
        if asked is not None:
            return self._column("node_column", asked)
        rows = table.rows[:_LOOKED_AT]
        places = range(len(self._titles))
        titled = [at for at in places if plain(self._titles[at]) not in _ROW_NUMBERS]
        holding = [
            at for at in places if 2 * sum(self._is_node(row[at]) for row in rows) >= len(rows)
        ]
        called = [at for at in titled if names_nodes(self._titles[at])]
        fitting = [at for at in called if at in holding]
        distinct = [at for at in holding if len({row[at] for row in rows}) == len(rows)]
        if not called:
            fitting = [at for at in distinct if at in (0, *titled[:1])]
            if has_header and fitting and counts_up([row[fitting[0]] for row in rows]):
                fitting = distinct  # it may be a rank
        if not fitting:
            fitting = [at for at in distinct if not any(is_number(row[at]) for row in rows)]
        if len({tuple(row[at] for row in rows) for at in fitting}) > 1:
            titles = " or ".join(show(self._titles[at] or at + 1) for at in fitting)
            advice = parameter("node_column", self._titles[fitting[-1]])
            raise self._reading.error(
                f"the nodes could be in column {titles}: choose, as in {advice}"
            )
        return (fitting or called or titled or [0])[0]

    def _take_rows(self, table: TextTable, skip_unknown: bool) -> None:
        kept: dict[Hashable, tuple[list[str], int]] = {}
        skipped = 0
        for row, line in zip(table.rows, table.lines, strict=True):
            name = self._spelled(row[self._key])
            if self._names.has(name):
                node = self._names.node("", name)
                earlier, earlier_line = kept.setdefault(node, (row, line))
                if earlier != row:
                    raise self._reading.error(
                        f"node {show(node)} is on line {earlier_line} too", line
                    )
            elif line == table.lines[-1] and plain(row[0]) in TOTALS:
                self._reading.note("skipped the row of totals", line)
            elif skip_unknown:
                skipped += 1
            else:
                raise self._reading.error(self._no_node(name), line)
        if not kept:
            raise self._reading.error(self._no_node(table.rows[0][self._key], may_skip=False))
        if skipped:
            self._reading.note(f"skipped {count(skipped, 'row')} of nodes that the network lacks")
        self._nodes = list(kept)
        self._rows = [row for row, _ in kept.values()]
        self._lines = [line for _, line in kept.values()]

    def _no_node(self, name: str, may_skip: bool = True) -> str:
        fault = "the row names no node" if is_missing(name) else self._names.unknown(name)
        skip = f". If they are, {parameter('skip_unknown', True)} leaves out such rows" * may_skip
        return (
            f"{fault}{'' if fault.endswith('?') else '.'} If the nodes are not in column "
            f"{show(self._titles[self._key])}, give {parameter('node_column')}{skip}"
        )

    def _spelled(self, cell: str) -> str:
        """A spreadsheet or pandas may have written 5 as 5.0."""
        return cell if self._names.has(cell) else whole(cell)

    def _is_node(self, cell: str) -> bool:
        return self._names.has(self._spelled(cell))


def _group_key(cell: str) -> str:
    return whole(cell).casefold()


def _name_or_number(given: str | int | None) -> str | int | None:
    return name_or_number(given) if isinstance(given, str) else given


def _reworded(template: str) -> str:
    """The reader's advice, with the options of the table of nodes in place of the network's."""

    def spell(each: Parameter) -> str:
        return parameter(_OWN_OPTIONS.get(each.name, each.name), each.value)

    return worded(template, spell)


@contextmanager
def _in_own_options() -> Iterator[None]:
    try:
        yield
    except BaprError as error:
        raise type(error)(_reworded(template_of(error))) from None
