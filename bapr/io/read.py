"""read_network(): from a file to a Network, with a warning for each guess."""

from collections.abc import Sequence
from typing import Any

from bapr.errors import warn
from bapr.io.dispatch import read
from bapr.io.reading import Reading, Report
from bapr.io.source import Source, name_of
from bapr.network import Network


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
    columns: Sequence[str | int] | None = None,
    reverse: bool | None = None,
    two_mode: bool | None = None,
    integer_ids: bool | None = None,
    select: str | int | None = None,
    labels: str | None = None,
) -> Network:
    """Read a network from a path, an open file, or "-" for standard input.

    Most files need no options: the content shows the format, the compression and the encoding.
    Where bapr has to guess, it issues a BaprWarning. Where a file is malformed or truly ambiguous,
    it raises a BaprError. Both name the line, and the option that settles the matter.

    Parameters
    ----------
    path : str, os.PathLike or file
        The file, which may be compressed, a zip or tar archive, or an Excel workbook.
    format : str, optional
        "edgelist", "adjlist", "matrix", "mtx", "gml", "graphml", "gexf", "pajek", "json", "npz",
        "dl", "metis", "dimacs", "tgf", "lgl", "sif" or "vna".
    directed : bool, optional
        Overrides the file. A file that does not state its direction is undirected, with a warning
        where its rows seem to be arcs.
    weight : str, optional
        The edge column that is the weight. It must be finite and not negative on every edge, and
        becomes the attribute "weight" as well. Every numeric column is kept under its own name in
        any case, and a model uses one only where its own `weight=` or `p=` names it.
    encoding : str, optional
        The text encoding, such as "cp1251".
    delimiter : str, optional
        The character between a table's cells. " " is any run of spaces and tabs.
    header : bool, optional
        Whether a table's first row holds names or sizes, and not data.
    decimal : str, optional
        The decimal mark, "." or ",".
    keep_zeros : bool, optional
        Whether a row of an edge list whose value is 0 is an edge. By default it is, unless the
        file lists all pairs of nodes.
    row_numbers : bool, optional
        Whether an edge list's first column only numbers the rows.
    columns : pair of str or int, optional
        The columns of an edge's source and target, each by name or by position, counting from 1.
    reverse : bool, optional
        Whether to turn every edge round, as follower, retweet, citation and advice data need. A
        file that does not state its direction is then directed.
    two_mode : bool, optional
        Whether sources and targets, or a matrix's rows and columns, are two kinds of node. If an
        id is of both kinds, all labels start with "L" or "R".
    integer_ids : bool, optional
        Whether ids such as 2.0 are the integers that they equal. False keeps all as typed.
    select : str or int, optional
        One of several networks, sheets or relations in the file: its name, or its number from 1.
    labels : str, optional
        The attribute of the nodes that names them, such as "label" in GraphML, or "id".

    Returns
    -------
    Network
        The network, with each numeric column of the edges as an attribute.

    Raises
    ------
    BaprError
        If the file is missing, malformed or ambiguous.
    TooLargeError
        If it declares or unpacks to far more than its own size.

    Warns
    -----
    BaprWarning
        For each guess, and wherever a row or a column of the file is dropped.

    Examples
    --------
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
        columns=columns,
        reverse=reverse,
        two_mode=two_mode,
        integer_ids=integer_ids,
        select=select,
        labels=labels,
    )
    for note in report.notes:
        if note.warns:
            warn(f"{report.name}{',' if note.text.startswith('line ') else ':'} {note.template}")
    return network


def read_with_report(path: Source, **options: Any) -> tuple[Network, Report]:
    """`read_network` for the command, with a report in place of warnings. Not public."""
    return read(Reading(name_of(path), **options), path)
