"""The network of each job: a file, which is read once for many jobs, or the job's own edges."""

import hashlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from bapr._base.checks import as_float, show
from bapr.errors import BaprError
from bapr.io.read import read_network, read_with_report
from bapr.io.reading import Report
from bapr.models.base import Model
from bapr.network import Network, inner

FLAG = (bool,), "true or false"
TEXT = (str,), "text"
READING: dict[str, tuple[tuple[type, ...], str]] = {
    "format": TEXT,
    "encoding": TEXT,
    "delimiter": TEXT,
    "header": FLAG,
    "decimal": TEXT,
    "keep_zeros": FLAG,
    "row_numbers": FLAG,
    "columns": ((list, str), "a list of two names or positions"),
    "reverse": FLAG,
    "two_mode": FLAG,
    "integer_ids": FLAG,
    "select": ((str, int), "a name or a number"),
    "labels": TEXT,
}
"""The keys that only say how to read a file, each with its JSON types and their name."""

OnRead = Callable[[Network, Report], None] | None
"""Is told of each file that is read, in place of the reader's warnings."""

_KEPT_FILES = 1024
_KEPT_SIZE = 2**25  # nodes and arcs, in all the files that are kept


class Subject:
    """A network, and the model last built on it, which the next job often wants again."""

    def __init__(self, network: Network, digest: str | None = None) -> None:
        self.network = network
        self.digest = digest
        self.last_model: tuple[str, Model] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Subject, (self.network, self.digest)


class Networks:
    """Finds each job's network. A file is read once, while those kept stay within a budget."""

    def __init__(self, folder: Path, on_read: OnRead = None) -> None:
        self._folder = folder
        self._on_read = on_read
        self._size = 0
        self._kept: dict[tuple[Any, ...], tuple[Subject | BaprError, int]] = {}

    def subject(self, fields: dict[str, Any]) -> Subject:
        if "edges" in fields:
            return Subject(_inline(fields))
        options = pick(fields, ("directed", *READING))
        key = (os.path.normpath(fields["network"]), repr(options))
        if (entry := self._kept.pop(key, None)) is None:
            entry = _read(self._folder / fields["network"], options, self._on_read)
            self._size += entry[1]
        while self._kept and (self._size > _KEPT_SIZE or len(self._kept) >= _KEPT_FILES):
            self._size -= self._kept.pop(next(iter(self._kept)))[1]
        self._kept[key] = entry
        if isinstance(entry[0], BaprError):
            raise entry[0].with_traceback(None)
        return entry[0]


def file_digest(path: Path) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except (OSError, ValueError) as error:
        raise BaprError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def _read(path: Path, options: dict[str, Any], on_read: OnRead) -> tuple[Subject | BaprError, int]:
    try:
        digest = file_digest(path)  # first, so that an edit in between shows on resuming
        path = path.absolute() if str(path) == "-" else path
        if on_read is None:
            network = read_network(path, **options)
        else:
            network, report = read_with_report(path, **options)
            on_read(network, report)
    except BaprError as error:
        return error, 0
    return Subject(network, digest), inner.size(network)


def _inline(fields: dict[str, Any]) -> Network:
    edges = fields["edges"]
    nodes = fields.get("nodes")
    attributes = None
    width = 3 if edges and type(edges[0]) is list and len(edges[0]) == 3 else 2
    for edge in edges:
        if type(edge) is not list or len(edge) != width:
            raise BaprError(
                "edges must all be [source, target] or all be [source, target, weight], "
                f"but one is {show(edge)}"
            )
    pairs = [edge[:2] for edge in edges]
    check_labels("edges", [node for pair in pairs for node in pair])
    check_labels("nodes", nodes or [])
    if width == 3:
        attributes = {"weight": [_weight(edge[2]) for edge in edges]}
    directed = fields.get("directed")
    network = Network.from_edges(pairs, directed, nodes=nodes, attributes=attributes)
    for node in network.nodes:
        if type(node) is int and str(node) in network:
            raise BaprError(f'the job has both {node} and "{node}" as nodes: spell them the same')
    return network


def _weight(value: Any) -> float:
    if (number := as_float(value)) is None:
        raise BaprError(f"an edge's weight must be a number, not {show(value)}")
    return number


def check_labels(key: str, nodes: list[Any]) -> None:
    for node in nodes:
        if type(node) not in (int, str):
            raise BaprError(f"a node in {key} must be text or an integer, not {show(node)}")


def pick(fields: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {key: fields[key] for key in keys if key in fields}
