"""What GML, GraphML, GEXF and JSON share: nodes declared by id, and edges that refer to them."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bapr._base.checks import show
from bapr.io.build import Records
from bapr.io.ids import mended
from bapr.io.labels import asked_labels, names_or_ids
from bapr.io.numbers import numeric_columns
from bapr.io.reading import Reading


class Declared:
    """Collects a file's nodes and edges, in any order. A line of 0 is one that is not known."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.names: dict[str, str] = {}  # by id; empty where a node has none
        self.properties: dict[str, Mapping[str, str]] = {}  # by id, where `labels` needs them
        self.node_defaults: dict[str, str] = {}  # of those properties
        self.ends: list[str] = []
        self.lines: list[int] = []
        self.kinds: list[bool | None] = []
        self.values: dict[str, dict[int, str]] = {}

    def node(
        self, identifier: str | None, name: str | None, line: int, properties: Mapping[str, str]
    ) -> None:
        if not identifier:
            raise self.reading.error(f"node number {len(self.names) + 1} has no id", line)
        if identifier in self.names:
            raise self.reading.error(f"two nodes have the id {show(identifier)}", line)
        self.names[identifier] = name or ""
        if self.reading.labels:
            self.properties[identifier] = properties

    def edge(
        self,
        ends: tuple[str | None, str | None],
        values: Mapping[str, str],
        directed: bool | None,
        line: int,
    ) -> None:
        source, target = ends
        if not source or not target:
            lacks = "target" if source else "source"
            raise self.reading.error(f"edge number {len(self.lines) + 1} has no {lacks}", line)
        for name, value in values.items():
            self.values.setdefault(name, {})[len(self.lines)] = value.strip()
        self.ends += (source, target)
        self.lines.append(line)
        self.kinds.append(directed)

    def records(self, directed: bool | None, defaults: Mapping[str, str] | None = None) -> Records:
        """`directed` and `defaults` hold for the edges that have no word or value of their own."""
        reading = self.reading
        edges = len(self.lines)
        defaults = defaults or {}
        self.ends = list(mended(reading, self.ends))
        names = self.names or dict.fromkeys(self.ends, "")
        ids = list(mended(reading, list(names)))
        positions = {identifier: i for i, identifier in enumerate(ids)}
        if len(positions) < len(ids):
            twice = next(each for i, each in enumerate(ids) if positions[each] != i)
            raise reading.error(f"two nodes have the id {show(twice)}")
        try:
            ends = np.fromiter(map(positions.__getitem__, self.ends), np.uint32, 2 * edges)
        except KeyError as error:
            at = self.ends.index(error.args[0]) // 2
            raise reading.error(
                f"edge number {at + 1} names {show(error.args[0])}, which is no node's id",
                self.lines[at],
            ) from None
        given = {**{name: {} for name in defaults}, **self.values}
        reading.check_cells(edges, len(given))
        columns: dict[str, Sequence[str]] = {
            name: [cells.get(i, defaults.get(name, "")) for i in range(edges)]
            for name, cells in given.items()
        }
        attributes = numeric_columns(reading, columns, self.lines)
        stated: bool | np.ndarray | None = directed
        if any(kind is not None for kind in self.kinds):
            stated = np.array([bool(directed) if kind is None else kind for kind in self.kinds])
        own = [self.properties.get(identifier, {}) for identifier in names]
        usual = self.node_defaults if reading.labels else {}
        titles = {title: "" for each in own for title in each} | usual
        reading.check_cells(len(own), len(titles))
        properties = {
            title: [each.get(title, default) for each in own] for title, default in titles.items()
        }
        labels = asked_labels(reading, ids, properties)
        if labels is None:
            labels = names_or_ids(reading, list(names.values()), ids)
        return Records(labels, ends[0::2], ends[1::2], attributes, stated, self.lines)


class DeclaredGraph(NamedTuple):
    """One of the graphs in a file that may hold several."""

    name: str
    line: int
    found: Declared
    directed: bool | None


def chosen(reading: Reading, graphs: Sequence[DeclaredGraph]) -> DeclaredGraph:
    second = graphs[1].line if len(graphs) > 1 else None
    return graphs[reading.choose([graph.name for graph in graphs], second)]


def spelling(keys: Collection[str], key: str) -> str:
    """A key in lower case as the file spells it. Beside `id`, `ID` is an attribute like any."""
    if key in keys:
        return key
    return next((other for other in keys if other.lower() == key), key)


def value_as_weight(records: Records) -> Records:
    """GML and D3 call an edge's weight its value."""
    attributes = records.attributes
    value = spelling(attributes, "value")
    if value in attributes and spelling(attributes, "weight") not in attributes:
        attributes["weight"] = attributes[value]
    return records


def choice(
    reading: Reading, what: str, word: str | None, meanings: Mapping[str, bool], line: int
) -> bool | None:
    """What a word for direction means, or None where there is none."""
    if word is None:
        return None
    if (meaning := meanings.get(word.strip().lower())) is None:
        raise reading.error(f"{what} must be {' or '.join(meanings)}, not {show(word)}", line)
    return meaning
