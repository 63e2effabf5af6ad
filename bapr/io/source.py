"""From a path, standard input or an open file to bytes, unpacked."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from typing import IO, Any, TypeAlias

from bapr._base.checks import show
from bapr.errors import BaprError
from bapr.io import archives, sidefiles, workbook
from bapr.io.archives import past_limit
from bapr.io.reading import Reading

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

UNPACKED_RATIO = 100  # a large archive may unpack to this many times its own size

# What the standard library raises for a damaged archive.
DAMAGED = (
    OSError, EOFError, ValueError, RuntimeError, OverflowError,
    zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError,
)  # fmt: skip

_PACKINGS: tuple[tuple[str, bytes, Callable[[IO[bytes]], Any]], ...] = (
    ("gzip", rb"\x1f\x8b", gzip.open),
    ("bz2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    ("xz", rb"\xfd7zXZ\x00", lzma.open),
)


class MissingFileError(BaprError, FileNotFoundError):
    """Either `except` clause catches a wrong path."""


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    if not hasattr(source, "read"):
        raise BaprError(f'path must be a path, "-" or an open file, not {show(source)}')
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the open file"


def load(reading: Reading, source: Source) -> bytes:
    """All the bytes of a source. The content, not the name, says whether it is compressed."""
    data = _read(reading, source)
    limit = unpacked_limit(reading, len(data))
    for _ in range(3):  # an archive may be compressed, and so may what it holds
        data = _unpack(reading, data, limit)
    reading.size = len(data)
    return data


def unpacked_limit(reading: Reading, packed: int) -> int:
    return max(reading.unpacked_bytes, UNPACKED_RATIO * packed)


def _read(reading: Reading, source: Source) -> bytes:
    try:
        if source == "-":
            if sys.stdin is None:
                raise reading.error("it is closed")
            source = getattr(sys.stdin, "buffer", sys.stdin)
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                return file.read()
        content = source.read()
    except BaprError:
        raise
    except FileNotFoundError:
        raise MissingFileError(f"{reading.name}: no such file") from None
    except UnicodeError as error:
        raise reading.error(f"{error}; open the file in binary mode, or give its path") from None
    except DAMAGED as error:
        cause = getattr(error, "strerror", None) or error
        raise reading.error(f"it cannot be read: {cause}") from None
    if isinstance(content, str):  # whoever opened it has settled the encoding
        reading.encoding = "utf-8"
        return content.encode("utf-8", "surrogatepass")
    return bytes(content)


def _unpack(reading: Reading, data: bytes, limit: int) -> bytes:
    try:
        for kind, magic, opener in _PACKINGS:  # noqa: B007 (the error names the kind)
            if re.match(magic, data):
                return _inflate(reading, data, opener, limit)
        if archives.is_tar(data):
            kind = "tar"
            return _take(reading, archives.open_tar(reading, data, limit))
        kind = "zip"
        return _unzip(reading, data, limit) if data.startswith(b"PK\x03\x04") else data
    except BaprError:
        raise
    except DAMAGED as error:
        raise reading.error(f"the {kind} data is cut short or damaged ({error})") from None


def _inflate(reading: Reading, data: bytes, opener: Callable[..., Any], limit: int) -> bytes:
    """Keep what unpacks at an ordinary ratio. Past that, only measure, and then start again."""
    kept = io.BytesIO()
    total = 0
    with opener(io.BytesIO(data)) as stream:
        while chunk := stream.read(2**20):
            total += len(chunk)
            if total > limit:
                raise past_limit(reading, limit)
            if total <= 2**20 + 10 * len(data):
                kept.write(chunk)
    if kept.tell() == total:
        return kept.getvalue()
    with opener(io.BytesIO(data)) as stream:
        return stream.read(total)


def _unzip(reading: Reading, data: bytes, limit: int) -> bytes:
    members = archives.open_zip(reading, data, limit)
    if any(name.endswith(".npy") for name in members):
        return data
    if workbook.is_workbook(members):
        return _take_sheet(reading, workbook.sheets(reading, data, members, limit))
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise reading.error("this is a document, or a spreadsheet other than xlsx: save it as CSV")
    return _take(reading, members)


def _take_sheet(reading: Reading, sheets: dict[str, workbook.Worksheet]) -> bytes:
    reading.encoding = "utf-8"
    reading.delimiter = ","
    members: archives.Members = {name: partial(bytes, sheet.text) for name, sheet in sheets.items()}
    hidden = {name for name, sheet in sheets.items() if sheet.hidden}
    chosen = archives.choose_member(reading, members, hidden)
    for name, sheet in sheets.items():
        if name == chosen or sidefiles.is_wanted(name):
            workbook.check_formulas(reading, name, sheet)
    return _enter(reading, members, chosen)


def _take(reading: Reading, members: archives.Members) -> bytes:
    return _enter(reading, members, archives.choose_member(reading, members))


def _enter(reading: Reading, members: archives.Members, chosen: str) -> bytes:
    """The chosen member's content. The reading takes its name, and keeps its side files."""
    for name, content in members.items():
        if name != chosen and sidefiles.is_wanted(name):
            reading.side_files[name] = content()
    reading.name += f"!{show(chosen)[1:-1] if not chosen.isprintable() else chosen}"
    return members[chosen]()
