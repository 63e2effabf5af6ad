"""The flags that name nodes or edges: by label, by group in the table of nodes, or in a file."""

import csv
import os
from collections.abc import Callable, Hashable, Iterator
from typing import TYPE_CHECKING

from bapr._base.checks import show
from bapr._base.flags import flag_for
from bapr.cli.input import Input, say_notes
from bapr.cli.messages import UsageError, count, in_flags, say
from bapr.cli.parsing import number_or_none
from bapr.io.node_names import NodeNames
from bapr.network import Network

if TYPE_CHECKING:
    from bapr.io.node_table import NodeTable
    from bapr.io.sets import SetsFile

_FROM_FILE = "@"
_LOOKED_AT = 100  # labels


class NodeFlags:
    """Each method takes the library's name of a parameter, and what its flag was given."""

    def __init__(self, network: Network, source: Input, spare: Callable[[str], None]) -> None:
        """`spare` is told of each further file before it is read."""
        self._names = NodeNames(network)
        self._encoding = source.encoding
        self._spare = spare
        self._is_warned = False
        self._table = source.read_nodes(self._names)

    @property
    def has_table(self) -> bool:
        return self._table is not None

    def node(self, where: str, text: str) -> Hashable:
        return self._names.node(where, text)

    def nodes(self, name: str, texts: list[str] | None) -> list[Hashable] | None:
        """Those that a repeated flag names. A comma parts two, unless a label has it."""
        if not texts:
            return None
        return list(dict.fromkeys(node for text in texts for node, _ in self._named(name, text)))

    def preference(self, name: str, texts: list[str]) -> dict[Hashable, float]:
        """The same, where NODE=WEIGHT gives a weight."""
        return dict(pair for text in texts for pair in self._named(name, text, with_weights=True))

    def edges(self, name: str, texts: list[str] | None) -> list[tuple[Hashable, Hashable]] | None:
        """Each as A,B, or a file with one on each line. A label may hold a comma itself."""
        if not texts:
            return None
        edges = []
        for text in texts:
            is_file = text.startswith(_FROM_FILE) and not self._splits(text)
            edges += self._edges_in(text[1:]) if is_file else [self._edge(flag_for(name), text)]
        return edges

    def numbers(
        self, name: str, column: str, *, allow_blank: bool = False
    ) -> dict[Hashable, float]:
        return self._needed_table(name, column).numbers(name, column, allow_blank=allow_blank)

    def groups(self, name: str, column: str) -> dict[Hashable, str]:
        table = self._needed_table(name, column)
        table.tell_of_absent(name, "puts those in no group")
        return table.groups(name, column)

    def sets(self, file: "SetsFile") -> list[list[Hashable]]:
        """Those of a file. An error names the line."""
        lines = self._lines_of(file)
        top, first = next(iter(lines.items()))
        if len(lines) > 1 and not any(map(self._names.has, first)):
            raise file.reading.error(
                f"no node of the network is among {show(first)}; if the line is a header or a "
                "title, remove it or start it with #",
                top,
            )
        sets = self._resolved(file, lines)
        say(f"read {file.reading.name}: {count(len(sets), 'set')} of sources")
        return sets

    def say_notes(self) -> None:
        """On the table of nodes, once all flags have been read."""
        if self._table is not None:
            say_notes(self._table.take_notes(), in_flags)
            if not self._table.is_used and not self._is_warned:
                say("warning: no flag names a column of --node-table, so it plays no part")
                self._is_warned = True

    def _needed_table(self, name: str, text: str) -> "NodeTable":
        if self._table is None:
            raise UsageError(
                f"{flag_for(name)} {text} names a column, so it needs --node-table FILE"
            )
        return self._table

    def _named(
        self, name: str, text: str, with_weights: bool = False
    ) -> Iterator[tuple[Hashable, float]]:
        if text.startswith(_FROM_FILE) and self._is_file(text):
            yield from ((node, 1.0) for node in self._nodes_in(text[1:]))
            return
        is_whole = self._names.has(self._weighted(text)[0]) or self._is_whole_group(name, text)
        column = None  # of the last group, as in segment=parents,students
        for part in [text] if is_whole else text.split(","):
            title, equals, group = part.partition("=")
            label, weight = self._weighted(part) if with_weights else (part, 1.0)
            if self._names.has(label.strip()) and (column is None or equals):
                column = None
            elif equals and self._is_group(title, group):
                column = title
            if column is not None:
                table = self._needed_table(name, part)
                members = table.members(name, column, group if equals else part)
                yield from ((node, 1.0) for node in members)
            elif 0 <= weight < float("inf"):
                self._refuse_slip(name, label)
                yield self.node(flag_for(name), label), weight
            else:
                raise UsageError(
                    f"{flag_for(name)} {part}: a weight must be finite and not negative"
                )

    def _refuse_slip(self, name: str, text: str) -> None:
        """A file or a column in the place of a node."""
        if self._names.has(text.strip()):
            return
        fault = f"{flag_for(name)}: {show(text)} is no node"
        if os.path.isfile(text):
            raise UsageError(f"{fault}; for the nodes in that file, write {_FROM_FILE}{text}")
        if self._table is not None and self._table.has_column(text):
            example = next(iter(self._table.groups(name, text).values()), "GROUP")
            raise UsageError(f"{fault}, but a column: name a group in it, as in {text}={example}")

    def _is_file(self, text: str) -> bool:
        """A label such as @ann is a label."""
        first = self._weighted(text.partition(",")[0])[0]
        if self._names.has(self._weighted(text)[0]) or self._names.has(first.strip()):
            return False
        labels = self._names.network.nodes[:_LOOKED_AT]
        are_handles = any(str(label).startswith(_FROM_FILE) for label in labels)
        return not are_handles or os.path.exists(text[1:])

    def _is_group(self, title: str, group: str) -> bool:
        """And not NODE=WEIGHT with a mistyped node, or with a mistyped weight."""
        if self._table is not None and self._table.has_column(title):
            return True
        return number_or_none(group) is None and not self._names.has(title.strip())

    def _is_whole_group(self, name: str, text: str) -> bool:
        """Whether it is one COLUMN=GROUP, whose name has a comma."""
        title, equals, group = text.partition("=")
        if not (equals and "," in text and self._table and self._table.has_column(title)):
            return False
        return group in self._table.groups(name, title).values()

    def _weighted(self, text: str) -> tuple[str, float]:
        """The two sides of NODE=WEIGHT. A label that looks like that is a label."""
        label, equals, rest = text.rpartition("=")
        weight = number_or_none(rest) if equals and not self._names.has(text) else None
        return (text, 1.0) if weight is None else (label, weight)

    def _splits(self, text: str) -> list[tuple[str, str]]:
        """The ways to part it at a comma into two nodes."""
        splits = [(text[:at], text[at + 1 :]) for at, mark in enumerate(text) if mark == ","]
        return [ends for ends in splits if all(self._names.has(end.strip()) for end in ends)]

    def _edge(self, flag: str, text: str) -> tuple[Hashable, Hashable]:
        ends = next(csv.reader([text])) if '"' in text and text.isprintable() else []
        if len(ends) != 2 or not all(map(self._names.has, ends)):
            splits = (
                [text.split(",")] if text.count(",") == 1 else list(map(list, self._splits(text)))
            )
            if len(splits) != 1:
                raise UsageError(f"{flag} takes one edge as A,B, not {text!r}; repeat it for more")
            [ends] = splits
        return self.node(flag, ends[0]), self.node(flag, ends[1])

    def _nodes_in(self, path: str) -> list[Hashable]:
        """One on each line, or all on one. Several on several lines may be a table of numbers."""
        file, lines = self._list_file(path)
        if len(lines) > 1 and (wide := [at for at, names in lines.items() if len(names) > 1]):
            raise file.reading.error(
                "a list has one node on each line, or all on one line; for a table with more "
                "columns, use --node-table",
                wide[0],
            )
        nodes = [node for line in self._resolved(file, lines) for node in line]
        say(f"read {file.reading.name}: {count(len(nodes), 'node')}")
        return nodes

    def _edges_in(self, path: str) -> list[tuple[Hashable, Hashable]]:
        file, lines = self._list_file(path)
        if odd := [at for at, names in lines.items() if len(names) != 2]:
            raise file.reading.error("a list of edges has two nodes on each line", odd[0])
        say(f"read {file.reading.name}: {count(len(lines), 'edge')}")
        return [(tail, head) for tail, head in self._resolved(file, lines)]

    def _list_file(self, path: str) -> tuple["SetsFile", dict[int, list[str]]]:
        """Without a header that is called as a column of nodes is."""
        from bapr.io.sets import SetsFile
        from bapr.network.vocabulary import names_nodes

        self._spare(path)
        file = SetsFile(path, self._encoding)
        lines = self._lines_of(file)
        top, first = next(iter(lines.items()))
        is_header = names_nodes(first[0]) and not any(map(self._names.has, first))
        if is_header and len(lines) > 1:
            del lines[top]
        return file, lines

    def _lines_of(self, file: "SetsFile") -> dict[int, list[str]]:
        say_notes(file.reading.notes, in_flags, f"{file.reading.name}: ")
        return file.names(self._names.has)

    def _resolved(self, file: "SetsFile", lines: dict[int, list[str]]) -> list[list[Hashable]]:
        return [
            [self.node(f"{file.reading.name}, line {number}", text) for text in texts]
            for number, texts in lines.items()
        ]
