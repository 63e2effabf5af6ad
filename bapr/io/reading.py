"""One reading of one file: the options asked for, the notes taken, and the form of its errors."""

import codecs
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bapr._base.checks import show
from bapr._base.flags import flag_for
from bapr.errors import BaprError, TooLargeError, bad_value, parameter, template_of, worded
from bapr.io import FORMATS

DECLARED_NODES = 10_000_000  # any file may declare this many; a longer one, one for each byte
DECLARED_EDGES = 2_000_000_000
CELLS = 10_000_000  # edges times columns; a longer file may have ten for each byte

_SWITCHES = (
    "directed",
    "header",
    "keep_zeros",
    "row_numbers",
    "reverse",
    "two_mode",
    "integer_ids",
)
_NOT_CHARSETS = ("unicode-escape", "raw-unicode-escape", "idna", "punycode")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Note(NamedTuple):
    """Something merged, dropped or assumed. The library warns of guesses and of changes."""

    template: str
    guess: bool
    change: bool = False  # whether the network lacks something that the file has, or the reverse

    @property
    def warns(self) -> bool:
        return self.guess or self.change

    @property
    def text(self) -> str:
        return worded(self.template)


class Report(NamedTuple):
    """What was read, for the command to print."""

    name: str  # the path as given, or "standard input"
    format: str  # one of FORMATS
    direction: str  # a phrase to follow "directed" or "undirected", such as "as the file states"
    notes: tuple[Note, ...]
    ends: str = ""  # of a table of edges: a phrase such as "columns 2 and 3"


@dataclass
class Reading:
    """What every step of a reading shares."""

    name: str
    format: str | None = None
    directed: bool | None = None
    weight: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    decimal: str | None = None
    keep_zeros: bool | None = None
    row_numbers: bool | None = None
    columns: Sequence[str | int] | None = None
    reverse: bool | None = None
    two_mode: bool | None = None
    integer_ids: bool | None = None
    select: str | int | None = None
    labels: str | None = None
    holds: str = "edges"  # or "nodes"
    unpacked_bytes: int = 256 * 2**20  # any archive may unpack to this much
    head_bytes: int = 2**15  # that the general reader judges for the fast one
    chunk_bytes: int = 2**18  # that the fast reader parses at a time, in the processor's cache
    size: int = 0  # in bytes, unpacked
    notes: list[Note] = field(default_factory=list)
    ends: str = ""  # as in the report
    ends_option: str = ""  # the setting that would choose them
    used: set[str] = field(default_factory=set)  # of the options that only some files can obey
    texts: dict[str, str] = field(default_factory=dict)  # a sample of each column dropped as text
    side_files: dict[str, bytes] = field(default_factory=dict)  # from the same archive

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in list(FORMATS):
            raise bad_value("format", f"be one of {', '.join(FORMATS)}", show(self.format))
        for option in _SWITCHES:
            if (value := getattr(self, option)) is not None:
                if not getattr(value, "__hash__", None) or value not in (True, False):
                    raise bad_value(option, "be True, False or None", show(value))
                setattr(self, option, bool(value))
        for option in ("weight", "encoding", "delimiter", "decimal", "labels"):
            if not isinstance(value := getattr(self, option), str | None):
                raise bad_value(option, "be text or None", show(value))
        if self.columns is not None:
            self.columns = _two_columns(self.columns)
        if self.select is not None:
            self.select = _name_or_position("select", self.select)
        if self.decimal not in (None, ".", ","):
            raise bad_value("decimal", "be '.' or ','", show(self.decimal))
        if self.delimiter is not None:
            self.delimiter = _DELIMITERS.get(self.delimiter, self.delimiter)
            if len(self.delimiter) != 1 or self.delimiter in '"\r\n\0':
                raise bad_value(
                    "delimiter",
                    "be tab, space, comma, semicolon or one character other than a quote or a "
                    "line end",
                    show(self.delimiter),
                )
        if self.encoding is not None and not is_encoding(self.encoding):
            raise BaprError(
                f"{parameter('encoding')} {show(self.encoding)} is not a known text encoding"
            )

    def error(self, text: str, line: int | None = None) -> BaprError:
        return BaprError(f"{self.name}, line {line}: {text}" if line else f"{self.name}: {text}")

    def too_large(self, text: str, line: int | None = None) -> TooLargeError:
        return TooLargeError(template_of(self.error(text, line)))

    def note(self, text: str, line: int | None = None, *, guess: bool = False) -> None:
        self.notes.append(Note(f"line {line}: {text}" if line else text, guess))

    def guess(self, text: str, line: int | None = None) -> None:
        self.note(text, line, guess=True)

    def change(self, text: str, line: int | None = None) -> None:
        self.notes.append(Note(f"line {line}: {text}" if line else text, guess=False, change=True))

    def use(self, option: str) -> Any:
        """The value of an option that not every file can obey, and a record that this one does."""
        self.used.add(option)
        return getattr(self, option)

    def choose(self, names: Sequence[str], line: int | None = None) -> int:
        """Which of several networks to read. A name may be empty. `line` starts the second."""
        wanted = None if "select" in self.used else self.select
        if len(names) == 1 and wanted != names[0]:
            return 0  # `select` may be meant for what is inside
        found = [i for i, name in enumerate(names) if wanted in (name, i + 1)]
        if len(found) == 1:
            self.used.add("select")
            return found[0]
        known = show([name or i + 1 for i, name in enumerate(names)])
        problem = (
            f"it holds {len(names):,} {'networks' if self.holds == 'edges' else 'tables'}, {known}"
        )
        if wanted is not None:
            raise self.error(f"{problem}, and {setting('select', wanted)} does not name one")
        if "select" in self.used:
            raise self.error(f"{problem}: unpack it, and choose one of them then", line)
        first = names[0] if names[0][:1].isalpha() and names.count(names[0]) == 1 else 1
        raise self.error(
            f"{'a second graph starts here, so ' if line else ''}{problem}: choose one by its name "
            f"or its number, as in {setting('select', first)}",
            line,
        )

    def choose_relations(self, names: list[str]) -> list[str]:
        """The kinds of tie to keep: the one that `select` asks for, or else all."""
        if self.select is None or "select" in self.used or not names:
            return names
        return [names[self.choose(names)]]

    def check_declared(self, nodes: int, edges: int = 0, line: int | None = None) -> None:
        """Refuse sizes that a few bytes can claim and gigabytes would have to hold."""
        for what, declared, limit in (
            ("nodes", nodes, max(DECLARED_NODES, self.size)),
            ("edges", edges, DECLARED_EDGES),
        ):
            if declared > limit:
                raise self.too_large(
                    f"the file declares {declared:,} {what}, and the limit is {limit:,}", line
                )

    def check_cells(self, edges: int, columns: int) -> None:
        """Refuse a few rows with very many values, since every other row is filled up to them."""
        if edges * columns > (limit := max(CELLS, 10 * self.size)):
            raise self.too_large(
                f"{edges:,} edges with {columns:,} columns make more than {limit:,} values, the "
                "limit for a file of its size"
            )


def _two_columns(columns: Any) -> tuple[str | int, ...]:
    if isinstance(columns, str):  # as the command has them
        columns = [name_or_number(part.strip()) for part in columns.split(",")]
    unordered = isinstance(columns, set | frozenset | dict | bytes)
    if unordered or not isinstance(columns, Iterable) or len(columns := list(columns)) != 2:
        raise bad_value("columns", "be two columns: the source's, and the target's", show(columns))
    return tuple(_name_or_position("columns", column) for column in columns)


def name_or_number(text: str) -> str | int:
    """The value of a flag that takes either."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else text


def _name_or_position(option: str, value: Any) -> str | int:
    if isinstance(value, str) and value:
        return value
    if hasattr(value, "__index__") and not isinstance(value, bool) and operator.index(value) > 0:
        return operator.index(value)
    raise bad_value(option, "give a name, or a position that counts from 1", show(value))


def is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
        return codecs.lookup(name).name not in _NOT_CHARSETS
    except (LookupError, ValueError):
        return False


def setting(option: str, value: Any) -> str:
    """An option in a message. The library shows both the keyword and the flag.

    >>> print(worded(f"{setting('format', 'adjlist')} or {setting('header', False)}"))
    format="adjlist" (--format adjlist) or header=False (--no-header)
    """
    keyword = worded(parameter(option, value))
    return parameter(option, value, f"{keyword} ({flag_for(option, value)})")


def settle(option: str, one: str | bool = True, other: str | bool = False) -> str:
    """The advice for a file that can be read in two ways."""
    return f"settle it with {setting(option, one)} or {setting(option, other)}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
