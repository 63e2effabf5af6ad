"""The network: labels, arcs in compressed sparse rows, and numbers on the edges."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, chain
from typing import Any, TypeAlias

import numpy as np

from bapr.checks import first_outside, real_array, show, switch
from bapr.errors import BaprError, TooLargeError
from bapr.frozen import Frozen, freeze
from bapr.numbering import arc_keys, first_of_each, number_pairs, positions_of

Graph: TypeAlias = Any
"""A Network, a networkx graph, a scipy sparse matrix or a square numpy array."""

MAX_NODES = 2**31 - 2
_TRUTHS = (bool, np.bool_)


class Network(Frozen):
    """An immutable network with any hashable labels.

    Build one with `from_edges`, `from_networkx`, `from_matrix` or `bapr.read_network`.
    Every array that bapr returns per node follows the order of `nodes`.

    >>> Network.from_edges([("a", "b"), ("b", "c"), ("b", "a")])
    <Network: 3 nodes, 2 edges, undirected>
    """

    directed: bool
    _labels: Sequence[Hashable] | np.ndarray  # integer labels may stay a range or an array
    _indptr: np.ndarray  # int64; an undirected edge is two arcs, a self-loop one
    _indices: np.ndarray  # uint32, ascending within each row
    _records: tuple[np.ndarray, np.ndarray]  # the edges as given, kept where they carry numbers
    _attributes: dict[Hashable, np.ndarray]  # float64 per record, NaN where missing
    _abridged = False  # whether the graph that it came from may have other attributes

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("use Network.from_edges, from_networkx or from_matrix, or read_network")

    @classmethod
    def from_edges(
        cls,
        pairs: Iterable[Any],
        directed: bool = False,
        *,
        nodes: Iterable[Hashable] | None = None,
        attributes: Mapping[str, Any] | None = None,
    ) -> Network:
        """A network from (source, target) pairs.

        Labels are sorted where all are integers, and otherwise stay in order of appearance.
        `nodes` sets the order instead, and may add isolated nodes. `attributes` maps a name to
        one number for each pair.
        """
        labels, tails, heads = number_pairs(pairs, nodes)
        if attributes is not None and not hasattr(attributes, "items"):
            raise BaprError(f"attributes must map names to numbers, not {show(attributes)}")
        columns = {name: real_array(f"attribute {name!r}", column) for name, column in
                   ({} if attributes is None else attributes).items()}  # fmt: skip
        for name, column in columns.items():
            if column.shape != tails.shape:
                raise BaprError(
                    f"attribute {name!r} has {column.size} values for {tails.size} pairs"
                )
        return cls._from_records(labels, tails, heads, switch("directed", directed), columns)

    @classmethod
    def from_networkx(cls, graph: Any) -> Network:
        """A network with the graph's node order, direction and numeric edge attributes."""
        if not _is_networkx(graph):
            raise BaprError(f"expected a networkx graph, not {type(graph).__name__}")
        names = dict.fromkeys(name for *_, data in graph.edges(data=True) for name in data)
        return _from_networkx(graph, list(names))

    @classmethod
    def from_matrix(
        cls, matrix: Any, directed: bool | None = None, *, nodes: Iterable[Hashable] | None = None
    ) -> Network:
        """A network with an arc i→j wherever entry (i, j) of a square matrix is not zero.

        The entries become the attribute "weight". Unless `directed` says otherwise, a symmetric
        matrix is undirected. Read as undirected, entries (i, j) and (j, i) are one edge with the
        larger of the two weights. `nodes` labels the rows, which are otherwise 0 to n - 1.
        """
        from scipy import sparse

        if not sparse.issparse(matrix):
            matrix = real_array("the matrix", matrix)
        elif matrix.dtype.kind not in "biuf":
            raise BaprError(f"the matrix must hold real numbers, not {matrix.dtype}")
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise BaprError(f"the matrix must be square, but its shape is {matrix.shape}")
        n = _checked_size(matrix.shape[0])
        labels = range(n) if nodes is None else tuple(positions_of(nodes))
        if len(labels) != n:
            raise BaprError(f"nodes has {len(labels)} labels for a matrix of {n} rows")
        entries = sparse.coo_array(matrix, dtype=np.float64)
        if (bad := first_outside(entries.data)) is not None:
            raise BaprError(
                f"matrix entry ({entries.row[bad]}, {entries.col[bad]}) is {entries.data[bad]}: "
                "weights must be finite and not negative"
            )
        rows = entries.tocsr()
        rows.eliminate_zeros()
        directed = (rows != rows.T).nnz > 0 if directed is None else switch("directed", directed)
        entries = (rows if directed else sparse.triu(rows.maximum(rows.T))).tocoo()
        return cls._from_records(
            labels, entries.row, entries.col, directed, {"weight": entries.data}
        )

    @classmethod
    def _from_records(
        cls,
        labels: Sequence[Hashable] | np.ndarray,
        tails: np.ndarray,
        heads: np.ndarray,
        directed: bool,
        attributes: Mapping[Any, np.ndarray] | None = None,
    ) -> Network:
        """From distinct labels and edge records that hold positions in them. Repeats may occur."""
        n = _checked_size(len(labels))
        keys = (
            arc_keys(tails, heads)
            if directed
            else np.append(arc_keys(tails, heads), arc_keys(heads, tails))
        )
        keys.sort()
        first = first_of_each(keys)
        if not first.all():
            keys = keys[first]
        indptr = np.searchsorted(keys, np.arange(n + 1, dtype=np.int64) << 32)
        records = (tails, heads) if attributes else (tails[:0], heads[:0])
        return cls._assemble(
            directed=bool(directed),
            _labels=labels,
            _indptr=freeze(indptr.astype(np.int64, copy=False)),
            _indices=freeze(keys.astype(np.uint32)),
            _records=tuple(ends.astype(np.uint32) for ends in records),
            _attributes=dict(attributes or {}),
        )

    @cached_property
    def nodes(self) -> tuple[Hashable, ...]:
        """The labels, in order."""
        labels = self._labels
        return tuple(labels.tolist() if isinstance(labels, np.ndarray) else labels)

    @property
    def n_nodes(self) -> int:
        return len(self._indptr) - 1

    @cached_property
    def n_edges(self) -> int:
        """The number of distinct edges, self-loops included."""
        return len(self._indices) if self.directed else (len(self._indices) + self._n_loops) // 2

    @property
    def edges(self) -> tuple[tuple[Hashable, Hashable], ...]:
        """The distinct edges as pairs of labels, sorted by node order. Built on each use."""
        nodes = self.nodes
        tails, heads = self._edge_ends()
        return tuple(
            (nodes[i], nodes[j]) for i, j in zip(tails.tolist(), heads.tolist(), strict=True)
        )

    def index(self, node: Hashable) -> int:
        """The position of a node in `nodes`."""
        try:
            return self._positions[node]
        except (KeyError, TypeError):
            raise BaprError(self._unknown(node)) from None

    def __contains__(self, node: object) -> bool:
        try:
            return node in self._positions
        except TypeError:
            return False

    def __repr__(self) -> str:
        direction = "directed" if self.directed else "undirected"
        return f"<Network: {self.n_nodes:,} nodes, {self.n_edges:,} edges, {direction}>"

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return dict(zip(self.nodes, range(self.n_nodes), strict=True))

    def _unknown(self, node: object) -> str:
        message = f"node {show(node)} is not in the network"
        text = str(node)
        for label in self.nodes:
            if str(label) == text:
                return (
                    f"{message}, but {show(label)} is: you gave {type(node).__name__}, "
                    f"and the label is {type(label).__name__}"
                )
        return f"{message}, whose nodes are {show(self.nodes)}"

    def _locate(self, nodes: Any, name: str, *, allow_empty: bool = False) -> np.ndarray:
        """The positions of one node or several. A tuple that is itself a label is one node."""
        if isinstance(nodes, np.ndarray):
            nodes = nodes.tolist()
        if nodes in self or isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
            nodes = [nodes]
        positions = []
        for node in nodes:
            positions.append(self.index(node))
            if type(node) in _TRUTHS and type(self.nodes[positions[-1]]) not in _TRUTHS:
                raise BaprError(  # True == 1, so it would pass for that node
                    f"{name} holds {node}, but must hold nodes, not a mask: pass "
                    "itertools.compress(network.nodes, mask)"
                )
        if isinstance(nodes, set | frozenset):
            positions.sort()  # a set's order differs from one process to the next
        if not positions and not allow_empty:
            raise BaprError(f"{name} is empty: give at least one node")
        return np.array(positions, dtype=np.int64)

    def _labels_at(self, positions: np.ndarray) -> tuple[Hashable, ...]:
        return tuple(map(self.nodes.__getitem__, positions.tolist()))

    def _tails(self) -> np.ndarray:
        """The node that each arc leaves."""
        return np.arange(self.n_nodes, dtype=np.uint32).repeat(self._indptr[1:] - self._indptr[:-1])

    def _edge_ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The positions of the ends of each of `edges`."""
        tails, heads = self._tails(), self._indices
        return (tails, heads) if self.directed else (tails[tails <= heads], heads[tails <= heads])

    @cached_property
    def _n_loops(self) -> int:
        return int(np.count_nonzero(self._tails() == self._indices))

    @cached_property
    def _neighbors(self) -> tuple[np.ndarray, np.ndarray]:
        """Compressed rows without the self-loops, which are no part of any state."""
        if not self._n_loops:
            return self._indptr, self._indices
        keep = self._tails() != self._indices
        return freeze(np.append(0, keep.cumsum())[self._indptr]), freeze(self._indices[keep])

    @property
    def _degrees(self) -> np.ndarray:
        """How many other nodes each node can pass to."""
        return np.diff(self._neighbors[0])

    def _arc_values(self, name: Hashable, *, probability: bool = False) -> np.ndarray:
        """An attribute on each arc. Repeats add as weights, or unite as probabilities."""
        if not len(self._indices):
            return np.zeros(0)
        if not isinstance(name, Hashable) or name not in self._attributes:
            if self._abridged:
                raise BaprError(
                    f"the attribute {show(name)} was not kept: a model takes from a networkx graph "
                    "only the one that it uses, so build it on Network.from_networkx(graph)"
                )
            known = ", ".join(map(show, self._attributes)) or "none"
            raise BaprError(
                f"the edges have no numeric attribute {show(name)} (those they have: {known})"
            )
        return self._onto_arcs(*self._records, self._attributes[name], show(name), probability)

    def _onto_arcs(
        self, tails: np.ndarray, heads: np.ndarray, values: np.ndarray, name: str, probability: bool
    ) -> np.ndarray:
        """Check one value for each edge record, and merge them into one for each arc."""
        bad = first_outside(values, 1.0) if probability else first_outside(values)
        if bad is not None:
            edge = f"({show(self.nodes[tails[bad]])}, {show(self.nodes[heads[bad]])})"
            found = "missing or NaN" if np.isnan(values[bad]) else values[bad]
            wanted = "within [0, 1]" if probability else "finite and not negative"
            raise BaprError(f"{name} of edge {edge} is {found}: it must be a number, {wanted}")
        keys = arc_keys(tails, heads)
        if not self.directed:
            mirrored = tails != heads
            keys = np.append(keys, arc_keys(heads, tails)[mirrored])
            values = np.append(values, values[mirrored])
        if len(keys) == len(self._indices):
            return values[keys.argsort()]
        # Sorting repeats by value keeps the rounding the same for any order of the input.
        order = np.lexsort((values, keys))
        values, starts = values[order], np.flatnonzero(first_of_each(keys[order]))
        with np.errstate(divide="ignore", over="ignore"):
            if not probability:
                return np.add.reduceat(values, starts)
            united = -np.expm1(np.add.reduceat(np.log1p(-values), starts))
        return np.where(np.diff(starts, append=len(values)) == 1, values[starts], united)


def as_network(graph: Graph, attribute: Hashable | None = None) -> Network:
    """Any accepted graph as a Network. Of a networkx graph, only `attribute` is converted."""
    if isinstance(graph, Network):
        return graph
    if _is_networkx(graph):
        wanted = attribute is not None and isinstance(attribute, Hashable)
        network = _from_networkx(graph, [attribute] if wanted else [])
        if attribute is not None and not network._attributes:
            return Network.from_networkx(graph)  # all of them, so that the error can list them
        vars(network)["_abridged"] = True
        return network
    sparse = sys.modules.get("scipy.sparse")
    if isinstance(graph, np.ndarray) or (sparse is not None and sparse.issparse(graph)):
        return Network.from_matrix(graph)
    raise BaprError(
        "expected a Network, a networkx graph, a scipy sparse matrix or a square numpy array, "
        f"not {type(graph).__name__}; read a file with read_network, and pairs with "
        "Network.from_edges"
    )


def looks_like_graph(value: object) -> bool:
    """Whether it is one graph. Some are iterable, and would pass for a list of nodes or rows."""
    return (
        isinstance(value, Network) or hasattr(value, "adjacency") or getattr(value, "ndim", 0) == 2
    )


def _is_networkx(graph: object) -> bool:
    networkx = sys.modules.get("networkx")  # no such graph exists before the import
    return networkx is not None and isinstance(graph, networkx.Graph)


def _from_networkx(graph: Any, names: list[Any]) -> Network:
    labels = tuple(graph)
    _checked_size(len(labels))
    positions = positions_of(labels)
    if not names:  # the adjacency is already merged and mirrored, so it only needs sorting
        adjacency = dict(graph.adjacency())
        rows = [sorted(map(positions.__getitem__, adjacency[label])) for label in labels]
        return Network._assemble(
            directed=graph.is_directed(),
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
    attributes = {}
    for name in names:
        numbers = [_number_or_none(edge[2].get(name)) for edge in edges]
        if any(number is not None for number in numbers):
            attributes[name] = np.array(numbers, dtype=np.float64)
    return Network._from_records(labels, tails, heads, graph.is_directed(), attributes)


def _number_or_none(value: Any) -> float | None:
    try:
        return None if isinstance(value, str | bytes | complex) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _checked_size(n: int) -> int:
    if n == 0:
        raise BaprError("the graph is empty: it has no nodes")
    if n > MAX_NODES:
        raise TooLargeError(f"the graph has {n:,} nodes, and the limit is {MAX_NODES:,}")
    return n
