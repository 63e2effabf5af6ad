"""The types of the parameters that many public functions share."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from concurrent import futures
from typing import Any, Protocol, SupportsIndex, TypeAlias

import numpy as np


class NetworkxGraph(Protocol):
    def adjacency(self) -> Any: ...


class SparseMatrix(Protocol):
    def tocsr(self) -> Any: ...


class _DaskClient(Protocol):
    def nthreads(self) -> Any: ...


class Series(Protocol):
    def items(self) -> Iterable[tuple[Any, Any]]: ...


Nodes: TypeAlias = Hashable | Iterable[Hashable]
"""One node's label, several, or a boolean Series by label. A tuple that is a label is one node."""
NodeSets: TypeAlias = Iterable[Iterable[Any]] | np.ndarray
"""Several collections of nodes' labels."""
NodeValues: TypeAlias = Mapping[Any, float] | Series | Sequence[float] | np.ndarray
"""A number for each node: by label, or in node order."""
GroupOfEach: TypeAlias = Mapping[Any, Hashable] | Series | Sequence[Hashable] | np.ndarray
"""The name of each node's group: by label, or in node order."""

Preference: TypeAlias = Mapping[Any, float] | Nodes
"""A weight for some nodes, or the nodes that are preferred equally."""
Edges: TypeAlias = Iterable[Iterable[Hashable]] | np.ndarray
"""Pairs of labels."""
EdgeValues: TypeAlias = str | Mapping[Any, float] | Series | Sequence[float] | np.ndarray
"""A number for each edge: an attribute's name, by pair of labels, or in the order of the edges."""

Sizes: TypeAlias = SupportsIndex | float | str | Iterable[SupportsIndex | float | str]
"""One value of N, or several. Text such as "10%" is a share of the total."""
Seed: TypeAlias = (
    SupportsIndex
    | Sequence[int]
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.SeedSequence
)
"""What `numpy.random.default_rng` takes."""
Executor: TypeAlias = futures.Executor | _DaskClient
"""A `concurrent.futures.Executor` or a Dask client."""
