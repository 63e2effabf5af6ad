"""The flags that say how to read a network, and what the command says it has read."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated

from bapr._base.flags import flag_for
from bapr.cli.messages import UsageError, count, either, in_flags, say
from bapr.cli.options import Switch, Text, argument, flag
from bapr.errors import worded
from bapr.io import FORMATS

if TYPE_CHECKING:
    from bapr.io.node_names import NodeNames
    from bapr.io.node_table import NodeTable
    from bapr.io.reading import Note, Report
    from bapr.network import Network

FILE_FORMATS = either(FORMATS)

_reading = functools.partial(flag, panel="Reading the network")
_nodes = functools.partial(flag, panel="The table of nodes")
_model = functools.partial(flag, panel="Model")


@dataclass
class Input:
    """The fields after `file` are keywords of `read_network`, and then the table of nodes."""

    file: Annotated[str, argument("FILE", "The network, or - for standard input.")]
    format: Annotated[Text, _reading("--format", "NAME", f"One of {FILE_FORMATS}.")] = None
    directed: Annotated[
        Switch, _reading("--directed/--undirected", None, "Override the file's direction.")
    ] = None
    weight: Annotated[
        Text, _model("--weight", "COLUMN", "Weight PageRank by this column of the edges.")
    ] = None
    encoding: Annotated[Text, _reading("--encoding", "NAME", "Such as cp1251.")] = None
    delimiter: Annotated[
        Text, _reading("--delimiter", "CHAR", "tab, space, comma, semicolon or one character.")
    ] = None
    header: Annotated[
        Switch, _reading("--header/--no-header", None, "Whether the first row is a header.")
    ] = None
    decimal: Annotated[Text, _reading("--decimal", "CHAR", "The decimal mark: . or ,")] = None
    keep_zeros: Annotated[
        Switch,
        _reading("--keep-zeros/--no-keep-zeros", None, "Whether a row with value 0 is an edge."),
    ] = None
    row_numbers: Annotated[
        Switch,
        _reading("--row-numbers/--no-row-numbers", None, "Whether column 1 numbers the rows."),
    ] = None
    columns: Annotated[
        Text, _reading("--columns", "A,B", "The two ends of an edge, by name or position from 1.")
    ] = None
    reverse: Annotated[
        Switch, _reading("--reverse/--no-reverse", None, "Turn edges round, as for followers.")
    ] = None
    two_mode: Annotated[
        Switch,
        _reading("--two-mode/--no-two-mode", None, "Whether the ends are two kinds of node."),
    ] = None
    integer_ids: Annotated[
        Switch, _reading("--integer-ids/--no-integer-ids", None, "Whether the id 2.0 is 2.")
    ] = None
    select: Annotated[
        Text, _reading("--select", "NAME", "One of several networks, by name or number from 1.")
    ] = None
    labels: Annotated[
        Text, _reading("--labels", "NAME", "The attribute that names the nodes, or id.")
    ] = None

    node_table: Annotated[
        Text,
        _nodes(
            "--node-table --nodes", "FILE", "A row for each node. NODES may then be COLUMN=GROUP."
        ),
    ] = None
    node_column: Annotated[
        Text, _nodes("--node-column", "COLUMN", "The one that names the nodes.")
    ] = None
    node_sheet: Annotated[Text, _nodes("--node-sheet", "NAME", "A workbook's sheet.")] = None
    node_encoding: Annotated[Text, _nodes("--node-encoding", "NAME", "Such as cp1251.")] = None
    node_decimal: Annotated[Text, _nodes("--node-decimal", "CHAR", "Its decimal mark.")] = None
    skip_unknown: Annotated[
        Switch, _nodes("--skip-unknown", None, "Leave out rows whose node the network lacks.")
    ] = None

    def __post_init__(self) -> None:
        if self.format not in (None, *FORMATS):
            hint = "; for the output, use --output-format" * (self.format in ("csv", "table"))
            raise UsageError(f"--format takes {FILE_FORMATS}, not {self.format!r}{hint}")
        if self.file == self.node_table == "-":
            raise UsageError("standard input can hold the network or --node-table, not both")

    def read(self) -> tuple["Network", "Report"]:
        from bapr.io.node_table import NodeTableOptions
        from bapr.io.read import read_with_report
        from bapr.io.reading import name_or_number

        options = asdict(self)
        for name in ("node_table", *NodeTableOptions._fields):
            del options[name]
        options["select"] = self.select and name_or_number(self.select)
        network, report = read_with_report(options.pop("file"), **options)
        say_what_was_read(network, report, in_flags)
        return network, report

    def read_nodes(self, names: "NodeNames") -> "NodeTable | None":
        from bapr.io.node_table import NodeTable, NodeTableOptions

        options = NodeTableOptions(*(getattr(self, name) for name in NodeTableOptions._fields))
        if self.node_table is None:
            for name, value in options._asdict().items():
                if value is not None:
                    raise UsageError(f"{flag_for(name)} needs --node-table FILE")
            return None
        table = NodeTable(self.node_table, names, options)
        say(f"read {table.summary}")
        return table


def say_what_was_read(
    network: "Network", report: "Report", reword: Callable[[str], str] = worded
) -> None:
    say(
        f"read {report.name} ({report.format}): {count(network.n_nodes, 'node')}, "
        f"{count(network.n_edges, 'edge')}, {'' if network.directed else 'un'}directed "
        f"{reword(report.direction)}{report.ends and f'; the ends are {report.ends}'}"
    )
    say_notes(report.notes, reword)


def say_notes(notes: Iterable["Note"], reword: Callable[[str], str], where: str = "") -> None:
    for note in notes:
        say(f"{'warning' if note.warns else 'note'}: {where}{reword(note.template)}")
