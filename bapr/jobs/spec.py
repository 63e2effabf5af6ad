"""What a job's keys mean: from its JSON object to a network, a model and a result."""

import difflib
import hashlib
import os
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bapr.batch import network_size
from bapr.checks import real_number, show, whole_number
from bapr.errors import BaprError
from bapr.evaluate import propagation
from bapr.io import read_network, read_with_report
from bapr.io.reading import Report
from bapr.models import CascadeModel, Model, PageRankModel
from bapr.network import Network
from bapr.parallel import Runner
from bapr.result import PropagationResult

_READING = ("format", "encoding", "delimiter", "header", "decimal", "keep_zeros", "row_numbers")
_MODELS = {"pagerank": ("damping", "personalization", "weight", "scores"), "cascade": ("p",)}
_QUESTION = ("at_least", "jointly", "method", "samples", "tolerance", "memory_limit")
_NODES = ("sources", "blocked")
_MODEL_KEYS = ("model", *_MODELS["pagerank"], *_MODELS["cascade"])
_OTHERS = ("id", "network", "edges", "nodes", "directed", "rng")
KEYS = (*_OTHERS, *_READING, *_MODEL_KEYS, *_QUESTION, *_NODES)

_FLAG, _TEXT = ((bool,), "true or false"), ((str,), "text")
_NUMBER = (int, float), "a number"
_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    **dict.fromkeys(("directed", "jointly", "header", "keep_zeros", "row_numbers"), _FLAG),
    **dict.fromkeys(("network", "model", "weight", "format", "encoding", "delimiter"), _TEXT),
    **dict.fromkeys(("damping", "tolerance"), _NUMBER),
    **dict.fromkeys(("edges", "nodes"), ((list,), "a list")),
    "decimal": _TEXT,
    "at_least": ((int, float, list), "a number or a list of them"),
    # A list here would follow bapr's order of edges or nodes, which the job does not show.
    "p": ((int, float, str), 'a number, the name of an edge attribute, or "inverse-degree"'),
    "scores": ((dict,), "an object from each node to its score"),
}

OnRead = Callable[[Network, Report], None] | None
"""Is told of each file that is read, in place of the reader's warnings."""

_KEPT_FILES = 1024
_KEPT_SIZE = 2**25  # nodes and arcs, in all the files that are kept


class Subject:
    """A network, and the model last built on it, which the next job often wants again."""

    def __init__(self, network: Network, digest: str | None = None) -> None:
        self.network, self.digest = network, digest
        self._last: tuple[dict[str, Any], Model] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Subject, (self.network, self.digest)

    def model(self, fields: dict[str, Any]) -> Model:
        options, last = _pick(fields, _MODEL_KEYS), self._last
        if last is None or repr(last[0]) != repr(options):  # == would take true for 1
            last = self._last = options, _build(self.network, dict(options))
        return last[1]


class Networks:
    """Finds each job's network. A file is read once, while those kept stay within a budget."""

    def __init__(self, folder: Path, on_read: OnRead = None) -> None:
        self._folder, self._on_read, self._size = folder, on_read, 0
        self._kept: dict[tuple[Any, ...], tuple[Subject | BaprError, int]] = {}

    def path(self, fields: dict[str, Any]) -> Path:
        return self._folder / fields["network"]

    def subject(self, fields: dict[str, Any]) -> Subject:
        if "edges" in fields:
            return Subject(_inline(fields))
        options = _pick(fields, ("directed", *_READING))
        key = (os.path.normpath(fields["network"]), *options.items())
        if (entry := self._kept.pop(key, None)) is None:
            entry = _read(self.path(fields), options, self._on_read)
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


def checked(fields: dict[str, Any]) -> dict[str, Any]:
    """The keys that are not null, each known and of the right kind."""
    for key, value in fields.items():
        if key not in KEYS:
            close = difflib.get_close_matches({"seed": "rng"}.get(key, key.lower()), KEYS, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(KEYS)}"
            if key in ("workers", "executor", "progress"):
                hint = "it is an option of the whole batch"
            raise BaprError(f"unknown key {show(key)}: {hint}")
        if value is not None and key in _KINDS and type(value) not in _KINDS[key][0]:
            raise BaprError(f"{key} must be {_KINDS[key][1]}, not {show(value)}")
    fields = {key: value for key, value in fields.items() if value is not None}
    if ("network" in fields) == ("edges" in fields):
        raise BaprError("a job needs either network, which names a file, or edges, but not both")
    if stray := _pick(fields, _READING if "edges" in fields else ("nodes",)):
        other = "network" if "edges" in fields else "edges"
        raise BaprError(f"{next(iter(stray))} applies only to a job with {other}")
    return fields


def solve(subject: Subject, fields: dict[str, Any], seed: int, runner: Runner) -> PropagationResult:
    options = _pick(fields, _QUESTION)
    for key, nodes in _pick(fields, _NODES).items():
        options[key] = _labels(subject.network, key, nodes)
    rng = whole_number("rng", fields["rng"], 0) if "rng" in fields else seed
    return propagation(
        subject.model(fields), **options, rng=rng, workers=runner.workers, executor=runner.executor
    )


def _pick(fields: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: fields[key] for key in keys if key in fields}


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
    return Subject(network, digest), network_size(network)


def _inline(fields: dict[str, Any]) -> Network:
    edges, nodes, attributes = fields["edges"], fields.get("nodes"), None
    width = 3 if edges and type(edges[0]) is list and len(edges[0]) == 3 else 2
    for edge in edges:
        if type(edge) is not list or len(edge) != width:
            raise BaprError(
                "edges must all be [source, target] or all be [source, target, weight], "
                f"but one is {show(edge)}"
            )
    pairs = [edge[:2] for edge in edges]
    _check_labels("edges", [node for pair in pairs for node in pair])
    _check_labels("nodes", nodes or [])
    if width == 3:
        attributes = {"weight": [real_number("an edge's weight", edge[2]) for edge in edges]}
    directed = fields.get("directed", False)
    network = Network.from_edges(pairs, directed, nodes=nodes, attributes=attributes)
    for node in network.nodes:
        if type(node) is int and str(node) in network:
            raise BaprError(f'the job has both {node} and "{node}" as nodes: spell them the same')
    return network


def _build(network: Network, options: dict[str, Any]) -> Model:
    name = options.pop("model", "cascade" if "p" in options else "pagerank")
    if name not in _MODELS:
        raise BaprError(f'model must be "pagerank" or "cascade", not {show(name)}')
    for key, value in options.items():
        if key not in _MODELS[name]:
            raise BaprError(f"{key} is not an option of the {name} model")
        if isinstance(value, dict):
            options[key] = dict(
                zip(_labels(network, key, list(value)), value.values(), strict=True)
            )
        elif key == "personalization":
            options[key] = _labels(network, key, value)
    if name == "pagerank":
        return PageRankModel(network, **options)
    if "p" not in options:
        raise BaprError("the cascade model needs p")
    return CascadeModel(network, options["p"])


def _check_labels(key: str, nodes: list[Any]) -> None:
    for node in nodes:
        if type(node) not in (int, str):
            raise BaprError(f"a node in {key} must be text or an integer, not {show(node)}")


def _labels(network: Network, key: str, nodes: Any) -> list[Any]:
    nodes = nodes if isinstance(nodes, list) else [nodes]
    _check_labels(key, nodes)
    return [node if node in network else _respelled(network, node) for node in nodes]


def _respelled(network: Network, node: int | str) -> int | str:
    """The keys of a JSON object are text even for numbered nodes, and files are read as NFC."""
    text = unicodedata.normalize("NFC", str(node))
    if text in network:
        return text
    digits = text.removeprefix("-")
    if digits.isdecimal() and len(digits) < 100 and str(int(text)) == text:
        return int(text)
    return node
