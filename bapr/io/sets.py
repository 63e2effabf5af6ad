"""A file with a set of nodes on each line. The network's labels tell how a line is divided."""

import re
from collections.abc import Callable
from contextlib import suppress

from bapr.errors import BaprError
from bapr.io.decode import decode, marked_encoding
from bapr.io.ids import whole
from bapr.io.numbers import is_missing
from bapr.io.reading import Reading
from bapr.io.sniff import refuse_binary
from bapr.io.source import Source, load, name_of
from bapr.io.tables.table import COMMENT, DELIMITERS, EXCEL_HINT, cells_of

IsNode = Callable[[str], bool]

_WORD_END = re.compile(rf"[\s{DELIMITERS}]")
_HASHTAG = re.compile(r"(?<!\S)#\S+")
_QUOTED = re.compile(r'"[^"]*"')


class SetsFile:
    """Making one reads the text, which needs no network yet.

    `encoding` is the network file's. It serves only where this one is not plainly Unicode.
    """

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.reading = Reading(name_of(source))
        data = load(self.reading, source)
        refuse_binary(self.reading, data)
        is_utf8 = data.decode("utf-8", "ignore").encode() == data
        if not is_utf8 and marked_encoding(data) is None:
            self.reading = Reading(self.reading.name, encoding=encoding)
        self._lines = decode(self.reading, data).split("\n")
        if EXCEL_HINT.fullmatch(self._lines[0]):
            self._lines[0] = ""

    def names(self, is_node: IsNode) -> dict[int, list[str]]:
        """Those of each set, by its line. Some are no nodes where no way to divide a line fits."""
        sets = {}
        for number, line in enumerate(map(str.strip, self._lines), 1):
            if _is_comment(line, is_node):
                continue
            if names := self._divided(line, number, is_node):
                sets[number] = names
        if not sets:
            raise self.reading.error("the file has no nodes, only comments or empty rows")
        return sets

    def _divided(self, line: str, number: int, is_node: IsNode) -> list[str]:
        if line and is_node(line):
            return [line]
        unquoted = _QUOTED.sub("", line)
        marks = [mark for mark in DELIMITERS if mark in unquoted] + [" "]
        for mark in marks:
            with suppress(BaprError):
                names = self._cells(line, mark, number, is_node)
                if all(map(is_node, names)):
                    return names
        return self._cells(line, marks[0], number, is_node)

    def _cells(self, line: str, mark: str, number: int, is_node: IsNode) -> list[str]:
        if mark == " ":  # in quotes, a node such as #news starts no comment
            line = _HASHTAG.sub(lambda tag: f'"{tag[0]}"' if is_node(tag[0]) else tag[0], line)
        cells = filter(None, cells_of(self.reading, line, mark, number, iter(())))
        # pandas writes 5.0 for 5 in a column that has gaps. But 5,0 may be two nodes.
        return [cell if is_node(cell) or "," in cell else whole(cell) for cell in cells]


def _is_comment(line: str, is_node: IsNode) -> bool:
    """A node such as #news starts none, and nor does a spreadsheet's #N/A."""
    word = _WORD_END.split(line, maxsplit=1)[0]
    return line.startswith(COMMENT) and not is_node(word) and not is_missing(word)
