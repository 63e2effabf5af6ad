"""Zip and tar archives: which member is the network, and which only stand beside it."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable, Container
from functools import partial
from pathlib import PurePosixPath
from typing import TypeAlias

from bapr._base.checks import show
from bapr.errors import BaprError
from bapr.io import SUFFIXES
from bapr.io.reading import Reading

Members: TypeAlias = dict[str, Callable[[], bytes]]
"""Each file's name, and the way to its content."""

NODE_TABLE = re.compile(r"(?i)(^|[\W_])(nodes?(_?list)?|vertices)(\.(csv|tsv|txt))?$")
_HIDDEN = re.compile(r"(^|/)(__MACOSX/|\.[^/.][^/]*$)")
_NOTES = re.compile(
    r"(?i)^(read[_ ]?me|codebook|(notes|about)$"
    r"|licen[cs]e|copying|changelog|gprops\.csv$)"
    r"|\.(html?|md|rst|pdf|docx?|rtf|bib|png|jpe?g|gif|svg|py|r|m|clu|vec|per|nam)$"
    r"|[._](node_labels|node_attrs|graph_idx|graph_labels|link_labels|link_attrs|types)$"
)
_KONECT_NOTES = ("meta.", "ent.", "rel.")  # beside its out.*
_SENTENCE = re.compile(rb"(?i)(?<![^ ])(the|this|of|is|are|and|in|from)( [^\s,;]+){3}")


def past_limit(reading: Reading, limit: int) -> BaprError:
    return reading.too_large(
        f"it unpacks to more than {limit // 2**20:,} MiB, the limit for an archive of its size; "
        "if you trust it, unpack it first"
    )


def zip_members(reading: Reading, archive: zipfile.ZipFile, limit: int) -> list[zipfile.ZipInfo]:
    """The files in an archive. zipfile holds these two methods to their declared sizes."""
    members = [
        member
        for member in archive.infolist()
        if not member.filename.endswith("/") and not member.filename.startswith("__MACOSX/")
    ]
    if sum(member.file_size for member in members) > limit:
        raise past_limit(reading, limit)
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise reading.error("the zip archive uses a method other than deflate: unpack it first")
    return members


def open_zip(reading: Reading, data: bytes, limit: int) -> Members:
    archive = zipfile.ZipFile(io.BytesIO(data))

    def content(member: zipfile.ZipInfo) -> bytes:
        with archive.open(member) as file:
            return file.read(member.file_size)

    return {each.filename: partial(content, each) for each in zip_members(reading, archive, limit)}


def is_tar(data: bytes) -> bool:
    return data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]


def open_tar(reading: Reading, data: bytes, limit: int) -> Members:
    """The plain files of a tar archive. Links are not followed, and nothing is written."""
    archive = tarfile.TarFile(fileobj=io.BytesIO(data))
    files = [member for member in archive if member.isfile()]
    if not data.endswith(bytes(tarfile.BLOCKSIZE)):
        raise EOFError("it lacks the mark of its end")
    if sum(member.size for member in files) > limit:
        raise past_limit(reading, limit)

    def content(member: tarfile.TarInfo) -> bytes:
        file = archive.extractfile(member)
        return file.read() if file else b""

    return {member.name.removeprefix("./"): partial(content, member) for member in files}


def choose_member(reading: Reading, members: Members, hidden: Container[str] = ()) -> str:
    """The name of the one network, or of the one that `select` asks for.

    The `hidden` members are no rivals of a single network that is in view.
    """
    names = [name for name in members if not _HIDDEN.search(name)]
    if not names:
        raise reading.error("the archive holds no file")
    if reading.holds == "nodes":
        tables = [name for name in names if NODE_TABLE.search(name) and reading.select is None]
        networks = tables or names
    else:
        networks = _networks(members, names)
    in_view = [name for name in networks if name not in hidden]
    if len(in_view) == 1 and reading.select is None:
        networks = in_view
    if len(names) > 1 and isinstance(reading.select, str):  # which may name any file
        asked = [name for name in names if reading.select in (name, PurePosixPath(name).name)]
        networks = asked if len(asked) == 1 else networks
    chosen = networks[reading.choose(networks)]
    if others := [name for name in names if name != chosen]:
        reading.note(f"took the {reading.holds} from {show(chosen)}, and none from {show(others)}")
    return chosen


def _networks(members: Members, names: list[str]) -> list[str]:
    """Leave out one kind of side file after another, for as long as something remains."""
    is_konect = any(PurePosixPath(name).name.startswith("out.") for name in members)
    paths = (PurePosixPath(name) for name in names)
    network_stems = {path.stem for path in paths if path.suffix[1:].lower() in SUFFIXES}

    def is_extra(name: str) -> bool:  # SuiteSparse has x/x.mtx, and x/x_b.mtx beside it
        path = PurePosixPath(name)
        main = path.parent.name
        return path.name.startswith(f"{main}_") and str(path.with_name(f"{main}.mtx")) in members

    def is_konect_note(name: str) -> bool:
        return is_konect and PurePosixPath(name).name.startswith(_KONECT_NOTES)

    def is_description(name: str) -> bool:
        path = PurePosixPath(name)
        if path.suffix.lower() not in ("", ".txt"):
            return False
        if path.stem in network_stems:
            return True
        lines = [line for line in members[name]()[:4096].splitlines() if line.strip()]
        lines = [line for line in lines if line[:1] not in b"#%"]
        return 3 * sum(bool(_SENTENCE.search(line)) for line in lines) > len(lines)

    tests: list[Callable[[str], object]] = [
        lambda name: _NOTES.search(PurePosixPath(name).name),
        is_konect_note,
        NODE_TABLE.search,
        is_extra,
        is_description,
    ]
    for is_side_file in tests:
        if len(names) > 1:
            names = [name for name in names if not is_side_file(name)] or names
    return names
