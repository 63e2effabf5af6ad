"""Reading network files. docs/formats.md has the rules.

A file makes one trip: `source` gives its bytes, `decode` their text, `sniff` and `shape` its
format, that format's module its records, and `build` the Network.
"""

from typing import Any

from bapr.errors import warn as _warn
from bapr.io.dispatch import read as _read
from bapr.io.reading import FORMATS as FORMATS
from bapr.io.reading import Reading as _Reading
from bapr.io.reading import Report
from bapr.io.source import Source
from bapr.io.source import name_of as _name_of
from bapr.network import Network

__all__ = ["read_network"]


def read_network(
    path: Source,
    *,
    format: str | None = None,
    directed: bool | None = None,
    weight: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    keep_zeros: bool | None = None,
    row_numbers: bool | None = None,
) -> Network:
    """Read a network from a path, an open file, or "-" for standard input.

    Most files need no options: the content shows the format, the compression and the encoding.
    Where bapr has to guess, it issues a BaprWarning. Where a file is malformed or truly ambiguous,
    it raises a BaprError. Both name the line, and the option that settles the matter.

    Parameters
    ----------
    format
        "edgelist", "adjlist", "matrix", "mtx", "gml", "graphml", "gexf", "pajek", "json" or "npz".
    directed
        Overrides the file. A file that does not state its direction is undirected.
    weight
        The edge column that is the weight. It must be finite and not negative on every edge, and
        becomes the attribute "weight" as well. Every numeric column is kept under its own name in
        any case, and a model uses one only where its own `weight=` or `p=` names it.
    encoding
        The text encoding, such as "cp1251".
    delimiter
        The character between a table's cells. " " is any run of spaces and tabs.
    header
        Whether a table's first row holds names or sizes, and not data.
    decimal
        The decimal mark, "." or ",".
    keep_zeros
        Whether a row of an edge list whose value is 0 is an edge. By default it is, unless the
        file lists all pairs of nodes.
    row_numbers
        Whether an edge list's first column only numbers the rows.

    >>> from io import StringIO
    >>> file = StringIO("Source,Target,Type\\nAnn,Bo,Directed\\nBo,007,Directed\\n")
    >>> network = read_network(file)
    >>> network, network.nodes
    (<Network: 3 nodes, 2 edges, directed>, ('Ann', 'Bo', '007'))
    """
    network, report = read_with_report(
        path,
        format=format,
        directed=directed,
        weight=weight,
        encoding=encoding,
        delimiter=delimiter,
        header=header,
        decimal=decimal,
        keep_zeros=keep_zeros,
        row_numbers=row_numbers,
    )
    for note in report.notes:
        if note.guess:
            _warn(f"{report.name}{',' if note.text.startswith('line ') else ':'} {note.text}")
    return network


def read_with_report(path: Source, **options: Any) -> tuple[Network, Report]:
    """`read_network` for the command, with a report in place of warnings. Not public."""
    return _read(_Reading(_name_of(path), **options), path)
