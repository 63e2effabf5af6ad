"""Takes a file through the steps of a reading, and to the module for its format."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from bapr.io import adjlist, edgelist, fast, gexf, gml, graphml, matrix, mtx, nodelink, npz, pajek
from bapr.io.build import Records, build
from bapr.io.decode import decode
from bapr.io.reading import Reading, Report
from bapr.io.shape import shape_of
from bapr.io.sniff import sniff
from bapr.io.source import Source, load
from bapr.io.table import split
from bapr.network import Network

_TABLES = {"edgelist": edgelist.read, "adjlist": adjlist.read, "matrix": matrix.read}
_TEXTS = {
    "mtx": mtx.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "gexf": gexf.read,
    "pajek": pajek.read,
    "json": nodelink.read,
}


def read(reading: Reading, source: Source) -> tuple[Network, Report]:
    with _collector_paused():
        name, records = _records(reading, load(reading, source))
    network, direction = build(reading, records)
    return network, Report(reading.name, name, direction, tuple(reading.notes))


def _records(reading: Reading, data: bytes) -> tuple[str, Records]:
    if not data:
        raise reading.error("the file is empty")
    if (data.startswith(b"PK\x03\x04") and reading.format is None) or reading.format == "npz":
        return "npz", npz.read(reading, data)
    if (records := fast.read(reading, data)) is not None:
        return "edgelist", records
    text = decode(reading, data)
    name = reading.format or sniff(reading, text)
    if name == "npz":
        return name, npz.read(reading, data)
    if name in _TEXTS:
        return name, _TEXTS[name](reading, text)
    table = split(reading, text)
    name = name or shape_of(reading, table)
    return name, _TABLES[name](reading, table)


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
