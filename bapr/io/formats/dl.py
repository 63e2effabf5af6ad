"""UCINET's DL language: phrases that describe one matrix or several, and then their data.

Borgatti, Everett and Freeman, "UCINET for Windows", the help page "DL Language".
"""

import re
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from bapr._base.checks import show
from bapr.io.build import Records, from_entries
from bapr.io.decode import line_at
from bapr.io.labels import typed
from bapr.io.numbers import is_count, numbers
from bapr.io.reading import Reading, count, settle
from bapr.io.twomode import across
from bapr.network.labels import Labels

Row = tuple[int, list[str]]  # a line, and its words
Entry = tuple[int, int, str, int]  # the row, the column, the value and the line

_WORD = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_DATA = re.compile(r'(?i)"[^"\n]*"|\b(data)\s*:')  # but not inside a label
_PHRASE = re.compile(
    r"""(?ix) "[^"\n]*"
    | \b(?P<size>n[rcm]?) (?:\s*=\s*|[ ,]+) (?P<number>\d{1,18})\b
    | \bformat (?:\s*=\s*|\s+) (?P<layout>\w+)
    | \bdiagonal (?:\s*=\s*|\s+) (?P<diagonal>present|absent|yes|no)\b
    | \b(?:(?P<of>row|col|column|matrix|level)\s+)? labels \s* (?:(?P<embedded>embedded)\s*:?|:)
    """
)
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "edgelist": "edgelist1"}
_SHORT |= {"el1": "edgelist1", "el2": "edgelist2", "nl1": "nodelist1", "nl2": "nodelist2"}
_SHORT |= {"nodelist": "nodelist1", "full": "fullmatrix"}
_MATRICES = ("fullmatrix", "upperhalf", "lowerhalf")
_LISTS = ("edgelist1", "edgelist2", "nodelist1", "nodelist2", "nodelist1b")


@dataclass
class _Preamble:
    sizes: dict[str, int] = field(default_factory=dict)
    layout: str = "fullmatrix"
    diagonal: bool = True
    labels: dict[str, list[str]] = field(default_factory=dict)  # of "row", "col" and "matrix"
    embedded: set[str] = field(default_factory=set)


class _Axis:
    """The nodes of the rows or of the columns, which the data names by number or by label."""

    def __init__(self, reading: Reading, size: int, labels: list[str], embedded: bool) -> None:
        self.reading = reading
        self.size = size
        self.embedded = embedded
        self.names = list(labels)
        self.positions = {name.upper(): i for i, name in enumerate(labels)}  # DL knows no case
        if labels and not len(self.positions) == len(labels) == size:
            raise reading.error(f"expected {size:,} different labels, not {show(labels)}")

    def find(self, word: str, line: int) -> int:
        if not self.embedded and is_count(word) and 1 <= int(word) <= self.size:
            return int(word) - 1
        if word.upper() not in self.positions:
            if not self.embedded or len(self.names) == self.size:
                raise self.reading.error(
                    f"{show(word)} is none of the {count(self.size, 'node')} declared", line
                )
            self.positions[word.upper()] = len(self.names)
            self.names.append(word)
        return self.positions[word.upper()]

    def labels(self) -> Labels:
        if not self.names or self.reading.labels == "id":
            return range(1, self.size + 1)
        if len(self.names) < self.size:
            self.reading.guess(
                f"the file declares {count(self.size, 'node')}, but names {len(self.names):,}, "
                "which are the ones kept"
            )
        return typed(self.reading, self.names)


def read(reading: Reading, text: str) -> Records:
    start = next((match for match in _DATA.finditer(text) if match[1]), None)
    if start is None:
        raise reading.error("there is no 'data:' line: the file is cut short, or is not UCINET DL")
    header = _header(reading, text[: start.start()])
    lines = enumerate(text[start.end() :].split("\n"), line_at(text, start.end()))
    data = [(line, words) for line, content in lines if (words := _words(content))]
    rows, columns = _axes(reading, header)
    matrices = header.sizes.get("nm", 1)
    if not 0 < matrices <= len(text):
        raise reading.error(f"the file cannot hold the {matrices:,} matrices that it declares")
    names = header.labels.get("matrix", [])
    chosen = reading.choose(names if len(names) == matrices else [""] * matrices)
    entries = _matrix if header.layout in _MATRICES else _list
    found = entries(reading, header, data, rows, columns)[chosen]
    tails, heads = (np.array([entry[i] for entry in found], dtype=np.int64) for i in (0, 1))
    values = numbers(reading, [e[2] for e in found], [e[3] for e in found], "the data")
    records = from_entries(reading, (), tails, heads, values)
    if rows is not columns:
        return across(reading, records, rows.labels(), columns.labels())
    records.labels = rows.labels()
    if header.layout.endswith("half"):
        return records.with_reverses(np.ones(len(records.tails), dtype=np.bool_))
    return records


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _header(reading: Reading, text: str) -> _Preamble:
    header = _Preamble()
    phrases: list[re.Match[str]] = []
    at = 0
    while phrase := _PHRASE.search(text, at):
        among_labels = bool(phrases) and phrases[-1][0].endswith(":")
        at = phrase.end()
        if among_labels and _may_be_labels(phrase):
            at = phrase.start() + 1  # its last word may start a true phrase
        elif phrase[0][0] != '"':
            phrases.append(phrase)
    stops = [phrase.start() for phrase in phrases[1:]] + [len(text)]
    for phrase, stop in zip(phrases, stops, strict=False):
        if phrase["size"]:
            header.sizes[phrase["size"].lower()] = int(phrase["number"])
        elif phrase["layout"]:
            header.layout = _SHORT.get(phrase["layout"].lower(), phrase["layout"].lower())
        elif phrase["diagonal"]:
            header.diagonal = phrase["diagonal"].lower() in ("present", "yes")
        else:
            of = (phrase["of"] or "").lower().replace("level", "matrix").removesuffix("umn")
            axes = [of] if of else ["row", "col"]
            if phrase["embedded"]:
                header.embedded.update(axes)
            else:
                header.labels.update(dict.fromkeys(axes, _words(text[phrase.end() : stop])))
    if header.layout not in _MATRICES + _LISTS:
        raise reading.error(
            f"bapr does not read the DL format {show(header.layout)}: export a full matrix"
        )
    return header


def _may_be_labels(phrase: re.Match[str]) -> bool:
    """Whether its words may as well be two labels, as `N 1` and `Format Ann` may."""
    layout = (phrase["layout"] or "").lower()
    is_unknown = bool(layout) and _SHORT.get(layout, layout) not in _MATRICES + _LISTS
    return "=" not in phrase[0] and (bool(phrase["size"]) or is_unknown)


def _axes(reading: Reading, header: _Preamble) -> tuple[_Axis, _Axis]:
    """The rows and the columns, which are one axis unless the network has two kinds of node."""
    sizes = [header.sizes.get(key, header.sizes.get("n", 0)) for key in ("nr", "nc")]
    if not all(sizes):
        raise reading.error("the number of nodes is missing: expected N=, or NR= and NC=")
    reading.check_declared(max(sizes))
    labels = [header.labels.get(axis, []) for axis in ("row", "col")]
    unlike = all(labels) and [x.upper() for x in labels[0]] != [x.upper() for x in labels[1]]
    apart = header.layout.endswith("2") or sizes[0] != sizes[1] or ("nr" in header.sizes and unlike)
    if reading.use("two_mode") or apart:
        rows, columns = (
            _Axis(reading, size, names, axis in header.embedded)
            for size, names, axis in zip(sizes, labels, ("row", "col"), strict=True)
        )
        return rows, columns
    if unlike:
        raise reading.error("the labels of the rows and of the columns differ, though N= is given")
    if "nr" in header.sizes and reading.two_mode is None and not any([*labels, header.embedded]):
        reading.guess(
            f"took rows and columns for the same nodes, though NR= counts them apart; "
            f"{settle('two_mode')}"
        )
    nodes = _Axis(reading, sizes[0], labels[0] or labels[1], bool(header.embedded))
    return nodes, nodes


def _span(header: _Preamble, row: int, width: int) -> list[int]:
    """The columns for which a row has values."""
    first = row if header.layout == "upperhalf" else 0
    stop = row + 1 if header.layout == "lowerhalf" else width
    return [column for column in range(first, stop) if header.diagonal or column != row]


def _matrix(
    reading: Reading, header: _Preamble, data: list[Row], rows: _Axis, columns: _Axis
) -> list[list[Entry]]:
    """Each matrix's entries. A row may run over any number of lines."""
    stream = chain.from_iterable(((line, word) for word in words) for line, words in data)

    def take() -> tuple[int, str]:
        if (item := next(stream, None)) is None:
            raise reading.error("the data ends before the matrix does, so it seems cut short")
        return item

    def node(axis: _Axis, name: str, position: int) -> int:
        if name not in header.embedded:
            return position
        line, word = take()
        return axis.find(word, line)

    matrices = []
    for _ in range(header.sizes.get("nm", 1)):
        heads = [node(columns, "col", j) for j in range(columns.size)]
        entries = []
        for i in range(rows.size):
            tail = node(rows, "row", i)
            for j in _span(header, i, columns.size):
                line, word = take()
                if word != "0":
                    entries.append((tail, heads[j], word, line))
        matrices.append(entries)
    if extra := next(stream, None):
        raise reading.error("the data goes on past the matrix that the file declares", extra[0])
    return matrices


def _list(
    reading: Reading, header: _Preamble, data: list[Row], rows: _Axis, columns: _Axis
) -> list[list[Entry]]:
    """Each matrix's entries, from edges or from nodes with their neighbours."""
    matrices: list[list[Entry]] = [[]]
    place = 0
    for line, words in data:
        if words in (["!"], ["|"]):
            matrices.append([])
            place = 0
            continue
        place += 1
        others = words[1:]
        value = "1"
        if header.layout.startswith("edgelist"):
            if len(words) > 3:
                raise reading.error(f"expected two nodes and a value, not {show(words)}", line)
            others = words[1:2]
            value = "".join(words[2:]) or value
        if header.layout == "nodelist1b":  # a row starts with its length, and not with its node
            if words[0] != str(len(others)) or place > rows.size:
                raise reading.error("the row does not fit the sizes that the file declares", line)
            tail = place - 1
        else:
            tail = rows.find(words[0], line)
        matrices[-1] += [(tail, columns.find(word, line), value, line) for word in others]
    declared = header.sizes.get("nm", 1)
    if len(matrices) < declared or any(matrices[declared:]):
        raise reading.error(f"the file declares NM={declared}, but has {len(matrices)} lists")
    return matrices
