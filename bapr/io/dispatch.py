"""Takes a file through the steps of a reading, and to the module for its format."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from bapr.errors import BaprError, parameter, template_of
from bapr.io import FORMATS, sidefiles
from bapr.io.build import Records, build
from bapr.io.decode import decode
from bapr.io.formats import npz
from bapr.io.reading import Reading, Report, setting
from bapr.io.sniff import refuse_binary, sniff
from bapr.io.source import Source, load
from bapr.io.tables import fast
from bapr.io.tables.infer.shape import shape_of
from bapr.io.tables.table import split
from bapr.network import Network

_SCOPES = {
    "columns": "a list of edges",
    "two_mode": "a list of edges or a matrix",
    "select": "a file with several networks or relations",
    "labels": "a file that gives its nodes attributes",
}
"""The options that only some files can obey. None may be ignored in silence."""
_IDLE = {"two_mode": False, "select": 1, "labels": "id"}  # which any file obeys


def read(reading: Reading, source: Source) -> tuple[Network, Report]:
    with _collector_paused():
        data = load(reading, source)
        losses = [note.template for note in reading.notes if note.change]
        with _explained_by(losses):
            name, records = _records(reading, data)
    del data
    with _explained_by(losses):
        return _finish(reading, name, records)


def _finish(reading: Reading, name: str, records: Records) -> tuple[Network, Report]:
    if reading.side_files and name in ("edgelist", "mtx"):
        records = sidefiles.apply(reading, records)
    for option, scope in _SCOPES.items():
        idle = getattr(reading, option) in (None, _IDLE.get(option))
        if option not in reading.used and not idle:
            raise reading.error(f"{parameter(option)} is for {scope}, and this {name} file is none")
    network, direction = build(reading, records)
    return network, Report(reading.name, name, direction, tuple(reading.notes), reading.ends)


def _records(reading: Reading, data: bytes) -> tuple[str, Records]:
    if not data:
        raise reading.error("the file is empty")
    if (data.startswith(b"PK\x03\x04") and reading.format is None) or reading.format == "npz":
        return "npz", npz.read(reading, data)
    if (records := fast.read(reading, data)) is not None:
        return "edgelist", records
    refuse_binary(reading, data)
    text = decode(reading, data)
    name = reading.format or sniff(reading, text)
    if name is None and reading.columns is None:
        name = _by_sight(reading, text)
    elif (
        name in ("edgelist", "adjlist")
        and not reading.columns
        and (other := _by_sight(reading, text))
    ):
        reading.guess(
            f"the file has the form of {other.upper()}, which gives another graph: if it is that, "
            f"give {setting('format', other)}, and if not, {setting('header', False)}"
        )
    if name == "npz":
        return name, npz.read(reading, data)
    if name == "matrix" and text.lstrip().startswith("["):
        name = "json"
    if name is not None and not FORMATS[name].module.startswith("tables."):
        return name, _module(name).read(reading, text)
    table = split(reading, text)
    name = name or shape_of(reading, table)
    return name, _module(name).read(reading, table)


def _by_sight(reading: Reading, text: str) -> str | None:
    """The format that has no sign at its start, but whose rules the text keeps."""
    if reading.header is not None or reading.delimiter not in (None, " ", "\t"):
        return None
    unmarked = (name for name, entry in FORMATS.items() if entry.unmarked)
    return next((name for name in unmarked if _module(name).recognises(reading, text)), None)


def _module(name: str) -> ModuleType:
    return import_module(f"bapr.io.{FORMATS[name].module}")


@contextmanager
def _explained_by(losses: list[str]) -> Iterator[None]:
    """What was left out in unpacking may be why the rest fails, and an error shows no notes."""
    try:
        yield
    except BaprError as error:
        if not losses:
            raise
        raise type(error)(f"{template_of(error)}. Before that, bapr {losses[0]}") from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Millions of rows make no cycles, but would set off the collector again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
