"""From other forms of a graph to the attributes of a Network."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np

from bapr._base.checks import as_float, first_outside, real_array, show, switch
from bapr._base.frozen import freeze
from bapr.errors import BaprError, TooLargeError, parameter, warn
from bapr.network.bothends import Listing, doubt_about_direction, fold, sign_of_arcs
from bapr.network.labels import Labels
from bapr.network.numbering import in_edge_order, positions_of
from bapr.network.rows import compress

MAX_NODES = 2**31 - 2


def of_records(
    labels: Labels,
    tails: np.ndarray,
    heads: np.ndarray,
    directed: bool,
    attributes: Mapping[Any, np.ndarray],
) -> dict[str, Any]:
    """From distinct labels and edge records that hold positions in them. Repeats may occur."""
    rows = compress(_checked_size(len(labels)), tails, heads, directed)
    records = (tails, heads) if attributes else (tails[:0], heads[:0])
    return {
        "directed": bool(directed),
        "_labels": labels,
        "_indptr": rows.indptr,
        "_indices": rows.indices,
        "_records": tuple(ends.astype(np.uint32) for ends in records),
        "_attributes": dict(attributes),
        "_reordered": not in_edge_order(tails, heads, directed),
    }


def of_listing(listing: Listing, directed: bool | None) -> dict[str, Any]:
    """From rows that may list an edge from both ends. They are undirected unless it is stated."""
    if directed:
        return of_records(listing.labels, listing.tails, listing.heads, True, listing.columns)
    folded = fold(listing)
    labels, tails, heads, columns = folded.listing
    made = of_records(labels, tails, heads, False, columns)
    if directed is None and (sign := sign_of_arcs(folded, len(made["_indices"]))):
        advice = f"settle it with {parameter('directed', True)} or {parameter('directed', False)}"
        warn(doubt_about_direction(sign, advice))
    return made


def of_columns(
    labels: Labels,
    tails: np.ndarray,
    heads: np.ndarray,
    directed: bool,
    columns: Mapping[Any, np.ndarray | list[Any]],
) -> dict[str, Any]:
    """As `of_records`, from columns of any values."""
    attributes, texts = numbers_and_texts(columns)
    return of_records(labels, tails, heads, directed, attributes) | {"_texts": texts}


def numbers_and_texts(
    columns: Mapping[Any, np.ndarray | list[Any]],
) -> tuple[dict[Any, np.ndarray], dict[Any, str]]:
    """The columns with numbers, and a sample of each with text. An array holds floats already."""
    attributes = {}
    texts = {}
    for name, cells in columns.items():
        if isinstance(cells, np.ndarray):
            attributes[name] = cells
            continue
        numbers = list(map(as_float, cells))
        if (text := next((cell for cell in cells if isinstance(cell, str)), None)) is not None:
            texts[name] = str(text)
        if any(number is not None for number in numbers):
            attributes[name] = np.array(numbers, dtype=np.float64)
    return attributes, texts


def of_matrix(
    matrix: Any, directed: bool | None, nodes: Iterable[Hashable] | None
) -> dict[str, Any]:
    from scipy import sparse

    if not sparse.issparse(matrix):
        if isinstance(matrix, np.ma.MaskedArray):
            matrix = matrix.filled(0)
        matrix = real_array("the matrix", matrix)
    elif matrix.dtype.kind not in "biuf":
        raise BaprError(f"the matrix must hold real numbers, not {matrix.dtype}")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise BaprError(f"the matrix must be square, but its shape is {matrix.shape}")
    n = _checked_size(matrix.shape[0])
    labels = range(n) if nodes is None else tuple(positions_of(nodes, may_be_ends=False))
    if len(labels) != n:
        raise BaprError(f"nodes has {len(labels)} labels for a matrix of {n} rows")
    entries = sparse.coo_array(matrix, dtype=np.float64)
    if (bad := first_outside(entries.data)) is not None:
        place = ", ".join(show(labels[ends[bad]]) for ends in (entries.row, entries.col))
        raise BaprError(
            f"matrix entry ({place}) is {entries.data[bad]}: "
            "weights must be finite and not negative"
        )
    rows = entries.tocsr()
    rows.eliminate_zeros()
    if matrix.dtype.kind == "b":  # a repeated True is still True, not 2
        rows.data[:] = 1
    directed = (rows != rows.T).nnz > 0 if directed is None else switch("directed", directed)
    edges = (rows if directed else sparse.triu(rows.maximum(rows.T))).tocoo()
    made = of_records(labels, edges.row, edges.col, directed, {"weight": edges.data})
    # Where each stored entry is an edge, values may well come in the order of the entries.
    reordered = entries.nnz == edges.nnz and not in_edge_order(entries.row, entries.col, directed)
    return made | {"_reordered": reordered}


def attribute_names(graph: Any) -> list[Any]:
    return list(dict.fromkeys(name for *_, data in graph.edges(data=True) for name in data))


def of_networkx(graph: Any, names: list[Any]) -> dict[str, Any]:
    labels = tuple(graph)
    _checked_size(len(labels))
    positions = positions_of(labels)
    if not names:  # the adjacency is already merged and mirrored, so it only needs sorting
        adjacency = dict(graph.adjacency())
        listed = [list(map(positions.__getitem__, adjacency[label])) for label in labels]
        rows = list(map(sorted, listed))
        directed = graph.is_directed()
        # An undirected graph lists each edge at the earlier of its ends.
        onward = ([j for j in row if directed or j >= i] for i, row in enumerate(listed))
        return dict(
            directed=directed,
            _reordered=listed != rows and any(row != sorted(row) for row in onward),
            _labels=labels,
            _positions=positions,
            _indptr=freeze(np.array([0, *accumulate(map(len, rows))], dtype=np.int64)),
            _indices=freeze(np.fromiter(chain.from_iterable(rows), dtype=np.uint32)),
            _records=(),
            _attributes={},
        )
    edges = list(graph.edges(data=True))
    tails = np.array([positions[edge[0]] for edge in edges], dtype=np.uint32)
    heads = np.array([positions[edge[1]] for edge in edges], dtype=np.uint32)
    columns = {name: [edge[2].get(name) for edge in edges] for name in names}
    return of_columns(labels, tails, heads, graph.is_directed(), columns)


def of_igraph(graph: Any) -> dict[str, Any]:
    labels: Sequence[Hashable] = range(graph.vcount())
    if "name" in graph.vs.attributes():
        if any(name is None for name in graph.vs["name"]):
            raise BaprError(
                'some vertices have no "name": name them all, or use their numbers after '
                'del graph.vs["name"]'
            )
        labels = tuple(positions_of(graph.vs["name"], 'the vertex attribute "name"'))
    ends = np.array(graph.get_edgelist(), dtype=np.uint32).reshape(-1, 2)
    columns = {name: graph.es[name] for name in graph.es.attributes()}
    return of_columns(labels, ends[:, 0], ends[:, 1], graph.is_directed(), columns)


def _checked_size(n: int) -> int:
    if n == 0:
        raise BaprError("the graph is empty: it has no nodes")
    if n > MAX_NODES:
        raise TooLargeError(f"the graph has {n:,} nodes, and the limit is {MAX_NODES:,}")
    return n
