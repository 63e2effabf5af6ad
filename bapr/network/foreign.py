"""Knowing other libraries' objects without importing them. None exists before its import."""

import sys
from typing import Any, Protocol, TypeGuard

from bapr._base.hints import NetworkxGraph


class IgraphGraph(Protocol):
    def get_edgelist(self) -> Any: ...


class DataFrame(Protocol):
    """Of pandas, polars or pyarrow."""

    @property
    def columns(self) -> Any: ...


def _is(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_networkx(graph: object) -> TypeGuard[NetworkxGraph]:
    return _is(graph, "networkx", "Graph")


def is_igraph(graph: object) -> TypeGuard[IgraphGraph]:
    return _is(graph, "igraph", "Graph")


def is_pandas(value: object) -> bool:
    return _is(value, "pandas", "DataFrame")


def is_polars(value: object) -> bool:
    return _is(value, "polars", "DataFrame")


def is_frame(value: object) -> bool:
    is_arrow = _is(value, "pyarrow", "Table") or _is(value, "pyarrow", "RecordBatch")
    return is_arrow or is_pandas(value) or is_polars(value)


def is_series(value: object) -> bool:
    return _is(value, "pandas", "Series")


def is_arrow_column(value: object) -> bool:
    return _is(value, "pyarrow", "Array") or _is(value, "pyarrow", "ChunkedArray")


def right_call(value: object) -> str | None:
    """The call that takes an object, for the error of one that does not."""
    if is_frame(value):
        return (
            "for a data frame with an edge in each row, use Network.from_pandas_edgelist(frame, "
            "source, target), and for an adjacency matrix, Network.from_pandas_adjacency(frame)"
        )
    if _is(value, "polars", "LazyFrame"):
        return "for a lazy frame, use Network.from_pandas_edgelist(frame.collect(), source, target)"
    if is_igraph(value):
        return "for an igraph graph, use Network.from_igraph(graph)"
    if is_networkx(value):
        return "for a networkx graph, use Network.from_networkx(graph)"
    return None


def expected(what: str, value: object) -> str:
    """The message for an object of the wrong type."""
    call = right_call(value)
    return f"expected {what}, not {type(value).__name__}{f': {call}' if call else ''}"
