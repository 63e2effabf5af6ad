"""The network: labels, arcs in compressed sparse rows, and numbers on the edges."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from bapr._base.checks import real_array, show, switch
from bapr._base.frozen import Frozen, assemble
from bapr._base.hints import NetworkxGraph, SparseMatrix
from bapr._base.lazy import lazy
from bapr.errors import BaprError
from bapr.network import conversions, foreign, frames
from bapr.network.bothends import Listing
from bapr.network.foreign import DataFrame, IgraphGraph
from bapr.network.numbering import in_edge_order, number_pairs, positions_of
from bapr.network.rows import Rows, compress


class Network(Frozen):
    """An immutable network with any hashable labels.

    Build one with `read_network` or one of the `from_` methods. Convert a graph once if you use it
    many times. Every array that bapr returns per node follows `nodes`.

    Attributes
    ----------
    nodes : tuple
        The labels, in order.
    edges : tuple
        The distinct edges as pairs of labels, sorted by node order. Built on each use.
    directed : bool
        Whether an edge leads one way only.
    n_nodes, n_edges : int
        The counts. Edges are distinct, and self-loops are among them.

    Examples
    --------
    >>> import bapr
    >>> bapr.Network.from_edges([("a", "b"), ("b", "c"), ("a", "b")])
    <Network: 3 nodes, 2 edges, undirected>
    """

    directed: bool
    _labels: Sequence[Hashable] | np.ndarray  # integer labels may stay a range or an array
    _indptr: np.ndarray  # int64; an undirected edge is two arcs, a self-loop one
    _indices: np.ndarray  # uint32, ascending within each row
    _records: tuple[np.ndarray, np.ndarray]  # the edges as given, kept where they carry numbers
    _attributes: dict[Hashable, np.ndarray]  # float64 per record, NaN where missing
    _abridged = False  # whether the graph that it came from may have other attributes
    _reordered = False  # whether its edges were given in another order than that of `edges`
    _texts: Mapping[Hashable, str] = MappingProxyType({})  # a sample of each attribute that is text
    _spellings: Mapping[Hashable, Hashable] = MappingProxyType({})  # a frame's untidy names

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("use Network.from_edges or another from_ method, or read_network")

    @classmethod
    def from_edges(
        cls,
        pairs: Iterable[Iterable[Hashable]] | np.ndarray,
        directed: bool | None = None,
        *,
        nodes: Iterable[Hashable] | None = None,
        attributes: Mapping[str, ArrayLike] | None = None,
    ) -> Network:
        """A network from (source, target) pairs.

        Parameters
        ----------
        pairs : iterable of pairs, or numpy.ndarray
            The edges. Repeats are merged. Where every undirected edge is listed from both ends, a
            value that is the same from both counts once.
        directed : bool, optional
            Whether an edge leads one way only. By default it does not.
        nodes : iterable of labels, optional
            The order of the nodes, isolated ones included. By default labels are sorted where all
            are integers, and otherwise stay in order of appearance.
        attributes : mapping, optional
            Each name mapped to one number for each pair.

        Returns
        -------
        Network
            The network.

        Raises
        ------
        BaprError
            If an edge is no pair of labels, an end is missing or is a float too large to be exact,
            or an attribute has another length.

        Warns
        -----
        BaprWarning
            If `directed` is not given and the pairs seem to be arcs: only some come from both ends,
            the two directions have different values, or the values into each node add up to 1.

        Examples
        --------
        >>> import bapr
        >>> bapr.Network.from_edges([(2, 1), (1, 0)], attributes={"p": [0.1, 0.9]}).edges
        ((0, 1), (1, 2))
        """
        labels, tails, heads = number_pairs(pairs, nodes)
        if attributes is not None and not hasattr(attributes, "items"):
            raise BaprError(f"attributes must map names to numbers, not {show(attributes)}")
        given = () if attributes is None else attributes.items()
        columns = {name: real_array(f"attribute {name!r}", column) for name, column in given}
        for name, column in columns.items():
            if column.shape != tails.shape:
                raise BaprError(
                    f"attribute {name!r} has {column.size} values for {tails.size} pairs"
                )
        directed = None if directed is None else switch("directed", directed)
        listing = Listing(labels, tails, heads, columns)
        return assemble(cls, **conversions.of_listing(listing, directed))

    @classmethod
    def from_networkx(cls, graph: NetworkxGraph) -> Network:
        """A network with a networkx graph's node order, direction and numeric edge attributes.

        Parameters
        ----------
        graph : networkx.Graph
            Of any of the four kinds. Parallel edges are merged.

        Returns
        -------
        Network
            The network.

        Raises
        ------
        BaprError
            If it is no networkx graph, has no nodes, or has a missing value such as NaN for one.

        Examples
        --------
        >>> import bapr, networkx as nx
        >>> bapr.Network.from_networkx(nx.karate_club_graph())
        <Network: 34 nodes, 78 edges, undirected>
        """
        if not foreign.is_networkx(graph):
            raise BaprError(foreign.expected("a networkx graph", graph))
        return assemble(cls, **conversions.of_networkx(graph, conversions.attribute_names(graph)))

    @classmethod
    def from_igraph(cls, graph: IgraphGraph) -> Network:
        """A network with an igraph graph's vertex order, direction and numeric edge attributes.

        Parameters
        ----------
        graph : igraph.Graph
            The vertex attribute "name" gives the labels, which are otherwise 0 to n - 1. Parallel
            edges are merged.

        Returns
        -------
        Network
            The network.

        Raises
        ------
        BaprError
            If it is no igraph graph or has no vertices, or if names repeat or some are missing.

        Examples
        --------
        >>> import bapr, igraph
        >>> bapr.Network.from_igraph(igraph.Graph.TupleList([("a", "b"), ("b", "c")])).nodes
        ('a', 'b', 'c')
        """
        if not foreign.is_igraph(graph):
            raise BaprError(foreign.expected("an igraph graph", graph))
        return assemble(cls, **conversions.of_igraph(graph))

    @classmethod
    def from_pandas_edgelist(
        cls,
        frame: DataFrame,
        source: Hashable = "source",
        target: Hashable = "target",
        directed: bool | None = None,
        *,
        nodes: Iterable[Hashable] | None = None,
    ) -> Network:
        """A network from a data frame with an edge in each row.

        Parameters
        ----------
        frame : pandas.DataFrame, polars.DataFrame or pyarrow.Table
            The edges, which are merged as in `from_edges`. Each other numeric column becomes an
            attribute.
        source, target : hashable, default "source" and "target"
            The columns of the two ends. Integers stay exact, and whole floats become integers.
            Spaces around a name are dropped, unless `nodes` has it with them.
        directed : bool, optional
            Whether an edge leads from its source to its target only. By default it does not.
        nodes : iterable of labels, optional
            As for `from_edges`.

        Returns
        -------
        Network
            The network.

        Raises
        ------
        BaprError
            If a column is absent, or an end is missing or is a float too large to be exact.

        Warns
        -----
        BaprWarning
            As `from_edges` does, and where the rows seem to mean something else than edges.

        Examples
        --------
        >>> import bapr, pandas as pd
        >>> frame = pd.DataFrame({"a": [2, 0], "b": [3, 2], "p": [0.1, 0.9]})
        >>> bapr.CascadeModel(bapr.Network.from_pandas_edgelist(frame, "a", "b"), "p")
        <CascadeModel with p = 'p' on <Network: 3 nodes, 2 edges, undirected>>
        """
        if not foreign.is_frame(frame):
            raise BaprError(
                foreign.expected("a pyarrow Table, or a pandas or polars DataFrame", frame)
            )
        directed = None if directed is None else switch("directed", directed)
        return assemble(cls, **frames.of_edge_frame(frame, (source, target), directed, nodes))

    @classmethod
    def from_pandas_adjacency(cls, frame: DataFrame, directed: bool | None = None) -> Network:
        """A network with an arc from each row's label to each column's, where the entry is not 0.

        Parameters
        ----------
        frame : pandas.DataFrame, polars.DataFrame or pyarrow.Table
            Rows and columns are aligned by label, so a node may lack either, as it does in a
            `pandas.crosstab`. The entries become the attribute "weight". In polars and pyarrow the
            first column labels the rows, unless the table is a square of numbers.
        directed : bool, optional
            As for `from_matrix`.

        Returns
        -------
        Network
            The network.

        Raises
        ------
        BaprError
            If a label repeats or is missing, or an entry is text, negative or infinite.

        Warns
        -----
        BaprWarning
            If entries are missing, which are no edges, or the last row holds totals.

        Examples
        --------
        >>> import bapr, pandas as pd
        >>> bapr.Network.from_pandas_adjacency(pd.crosstab([1, 2, 3], [2, 3, 4])).edges
        ((1, 2), (2, 3), (3, 4))
        """
        if not foreign.is_frame(frame):
            raise BaprError(
                foreign.expected("a pyarrow Table, or a pandas or polars DataFrame", frame)
            )
        return assemble(cls, **frames.of_adjacency_frame(frame, directed))

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike | SparseMatrix,
        directed: bool | None = None,
        *,
        nodes: Iterable[Hashable] | None = None,
    ) -> Network:
        """A network with an arc i→j wherever entry (i, j) of a square matrix is not zero.

        Parameters
        ----------
        matrix : array_like or scipy sparse matrix
            The entries become the attribute "weight". A masked entry is no edge. A data frame is
            read by position: `from_pandas_adjacency` keeps its labels.
        directed : bool, optional
            By default a symmetric matrix is undirected. Read as undirected, entries (i, j) and
            (j, i) are one edge with the larger of the two weights.
        nodes : iterable of labels, optional
            The labels of the rows, by default 0 to n - 1.

        Returns
        -------
        Network
            The network.

        Raises
        ------
        BaprError
            If the matrix is not square, an entry is negative or not finite, or a data frame's rows
            differ from its columns.

        Warns
        -----
        BaprWarning
            If a data frame's labels are not those that the nodes get.

        Examples
        --------
        >>> import bapr
        >>> bapr.Network.from_matrix([[0, 1], [0, 0]], nodes="ab").edges
        (('a', 'b'),)
        """
        if foreign.is_frame(matrix):
            nodes = None if nodes is None else tuple(positions_of(nodes, may_be_ends=False))
            frames.check_read_by_position(matrix, nodes)
        elif foreign.right_call(matrix):
            raise BaprError(foreign.expected("a matrix", matrix))
        return assemble(cls, **conversions.of_matrix(matrix, directed, nodes))

    def reverse(self) -> Network:
        """The network with every arc turned round.

        In follower, retweet, citation and advice data the arrows point against the message.

        Returns
        -------
        Network
            With the same nodes and attributes. An undirected network is its own reverse.

        Examples
        --------
        >>> import bapr
        >>> bapr.Network.from_edges([("fan", "star")], directed=True).reverse().edges
        (('star', 'fan'),)
        """
        if not self.directed:
            return self
        tails, heads = self._edge_ends()
        rows = compress(self.n_nodes, heads, tails, directed=True)
        return assemble(
            type(self),
            directed=True,
            _labels=self._labels,
            _indptr=rows.indptr,
            _indices=rows.indices,
            _records=self._records[::-1],
            _attributes=self._attributes,
            _abridged=self._abridged,
            _reordered=self._reordered or not in_edge_order(heads, tails, directed=True),
            _texts=dict(self._texts),
            _spellings=dict(self._spellings),
        )

    @cached_property
    def nodes(self) -> tuple[Hashable, ...]:
        labels = self._labels
        return tuple(labels.tolist() if isinstance(labels, np.ndarray) else labels)

    @property
    def n_nodes(self) -> int:
        return len(self._indptr) - 1

    @cached_property
    def n_edges(self) -> int:
        return len(self._indices) if self.directed else (len(self._indices) + self._n_loops) // 2

    @property
    def edges(self) -> tuple[tuple[Hashable, Hashable], ...]:
        nodes = self.nodes
        tails, heads = self._edge_ends()
        return tuple(
            (nodes[i], nodes[j]) for i, j in zip(tails.tolist(), heads.tolist(), strict=True)
        )

    def index(self, node: Hashable) -> int:
        """The position of a node in `nodes`.

        Parameters
        ----------
        node : hashable
            Its label.

        Returns
        -------
        int
            From 0.

        Raises
        ------
        BaprError
            If the node is not in the network.

        Examples
        --------
        >>> import bapr
        >>> bapr.Network.from_edges([("a", "b")]).index("b")
        1
        """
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
        """A node is also found by the name that a frame had for it, spaces and all."""
        positions = dict(zip(self.nodes, range(self.n_nodes), strict=True))
        positions.update({name: positions[label] for name, label in self._spellings.items()})
        return positions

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

    @property
    def _arcs(self) -> Rows:
        return Rows(self._indptr, self._indices)

    def _edge_ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The positions of the ends of each of `edges`."""
        tails = self._arcs.tails()
        heads = self._indices
        return (tails, heads) if self.directed else (tails[tails <= heads], heads[tails <= heads])

    @lazy
    def _n_loops(self) -> int:
        return int(np.count_nonzero(self._arcs.tails() == self._indices))

    @lazy
    def _neighbors(self) -> tuple[np.ndarray, np.ndarray]:
        """Compressed rows without the self-loops, which are no part of any state."""
        if not self._n_loops:
            return self._arcs
        return self._arcs.select(self._arcs.tails() != self._indices)
