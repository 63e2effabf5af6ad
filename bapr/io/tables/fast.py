"""Long lists of integer edges, parsed by numpy with no Python object for each row.

The general reader judges the first lines. The rest is taken here only if it is plain enough that
both would read it alike. Anything else, and so every error, is left to the general reader.
"""

import codecs
import io
from dataclasses import replace
from itertools import accumulate, takewhile

import numpy as np

from bapr._base import paths
from bapr.errors import BaprError
from bapr.io.build import Records
from bapr.io.decode import decode
from bapr.io.numbers import is_count
from bapr.io.reading import Reading
from bapr.io.sniff import sniff
from bapr.io.tables import edgelist
from bapr.io.tables.infer.header import TOP, take_header
from bapr.io.tables.infer.shape import shape_of
from bapr.io.tables.table import SAMPLE, TextTable, cells_of, split
from bapr.network.numbering import number_integers

_LINE = 1024  # bytes of a sampled line that are looked at
SPARE_LINES = 10  # blank ones, at the end of a file


def read(reading: Reading, data: bytes) -> Records | None:
    plain = reading.decimal != "," and codecs.lookup(reading.encoding or "utf-8").name == "utf-8"
    if len(data) < 2 * reading.head_bytes or not plain or reading.format not in (None, "edgelist"):
        return None
    head = data[: data.rfind(b"\n", 0, reading.head_bytes) + 1]
    if b"\0" in head or head.count(b"\r") != head.count(b"\r\n") or b"\r\r" in head:
        return None
    trial = replace(reading, notes=[])
    try:
        text = decode(trial, head)
        if not reading.format and sniff(trial, text) is not None:
            return None
        table = split(trial, text)
        if len(table.rows) < 200 or not (reading.format or shape_of(trial, table) == "edgelist"):
            return None
        lines = data.count(b"\n") + (not data.endswith(b"\n"))
        sizes = accumulate(map(int, takewhile(is_count, table.rows[0][:2])))
        if any(0 <= lines - table.lines[0] - size <= SPARE_LINES for size in sizes):
            return None  # a line for each node: perhaps METIS, or values below the edges
        table.unread = _sample(trial, table, data, lines)
        header = take_header(trial, table)
    except BaprError:
        return None
    width = len(table.rows[0])
    first = table.lines[0]
    if width < 2 or len(header.names) not in (0, width) or table.delimiter not in " \t,;|":
        return None
    start = len(head) - len(head.split(b"\n", first - 1)[-1])
    start = start or len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8)
    lines -= first - 1
    end_columns = header.source, header.target
    parsed = parse(data, start, lines, table.delimiter, width, end_columns, reading.chunk_bytes)
    if parsed is None:
        return None
    ids, columns = parsed
    labels, ends = number_integers(ids)
    del ids, parsed
    if width > 2 and not header.names and len(ends) == len(labels):
        return None  # a row for each node: perhaps the adjacency list of a regular graph
    names = edgelist.value_columns(table, header, width)
    records = Records(
        labels,
        ends[:, 0],
        ends[:, 1],
        {name: columns[i] for i, name in names.items()},
        lines=range(first, first + len(ends)) if lines == len(ends) else _lines(data, start, first),
    )
    reading.notes += trial.notes
    reading.ends = trial.ends
    reading.ends_option = trial.ends_option
    paths.note("reader", "fast")
    return edgelist.finish(reading, records, table, header, width)


def _sample(reading: Reading, table: TextTable, data: bytes, lines: int) -> list[list[str]]:
    """Rows from all over the file, but for the top, where the header may be."""
    skipped = table.lines[TOP]
    if lines <= 2 * SAMPLE:
        texts = data.split(b"\n")[skipped :: -(-lines // SAMPLE)]
    else:
        head = data[: reading.head_bytes]
        top = len(head) - len(head.split(b"\n", skipped)[-1])
        places = range(top, len(data), (len(data) - top) // SAMPLE)
        starts = dict.fromkeys(data.find(b"\n", place, place + len(head)) + 1 for place in places)
        texts = [data[start : start + _LINE].partition(b"\n")[0] for start in starts if start]
    rows = (
        cells_of(reading, text.decode("latin-1"), table.delimiter, 0, iter(())) for text in texts
    )
    return [row for row in rows if any(row)]


def _lines(data: bytes, start: int, first: int) -> np.ndarray:
    """The numbers of the lines that are not blank."""
    text = np.frombuffer(data, np.uint8, offset=start)
    starts = np.append(0, np.flatnonzero(text[:-1] == ord("\n")) + 1)
    return first + np.flatnonzero(np.maximum.reduceat(text, starts) > ord(" "))


def parse(
    data: bytes, start: int, most: int, delimiter: str, width: int, ends: tuple[int, int], step: int
) -> tuple[np.ndarray, dict[int, np.ndarray]] | None:
    """The ids and the other columns of up to `most` rows, or None unless every row is plain."""
    kinds = np.dtype([(str(i), np.int64 if i in ends else np.float64) for i in range(width)])
    most = min(most, (len(data) + 1) // (2 * width))
    ids = np.empty((most, 2), dtype=np.int64)
    columns = {i: np.empty(most) for i in range(width) if i not in ends}
    done = 0
    while start < len(data):
        stop = data.find(b"\n", start + step) + 1 or len(data)
        chunk = data[start:stop]
        start = stop
        if chunk.isspace():
            continue
        if not _is_plain(chunk, delimiter, width, ends):
            return None
        try:
            rows = np.loadtxt(
                io.BytesIO(chunk), kinds, comments=None, ndmin=1,
                delimiter=None if delimiter == " " else delimiter,
            )  # fmt: skip
        except ValueError:
            return None
        span = slice(done, done + len(rows))
        ids[span, 0], ids[span, 1] = rows[str(ends[0])], rows[str(ends[1])]
        for i, column in columns.items():
            column[span] = rows[str(i)]
        done += len(rows)
    return ids[:done], {i: column[:done] for i, column in columns.items()}


def _all_short_and_unpadded(text: np.ndarray, inside: np.ndarray) -> bool:
    """Whether no number has a leading zero, or 16 digits. This spares finding where each starts."""
    if ((text[1:-1] == ord("0")) & ~inside[:-2] & inside[2:]).any():
        return False
    runs = inside
    for length in 1, 2, 4, 8:  # each step leaves the starts of runs twice as long
        runs = runs[:-length] & runs[length:]
    return not runs.any()


def _is_plain(chunk: bytes, delimiter: str, width: int, ends: tuple[int, int]) -> bool:
    """Whether the chunk holds only numbers, and its ids are integers as Python writes them."""
    odd = chunk.translate(None, b"0123456789 \t\r\n" + delimiter.encode())
    if odd.translate(None, b".eE+-") or (
        b"\r" in chunk and chunk.count(b"\r") != chunk.count(b"\r\n")
    ):
        return False
    text = np.frombuffer(b"\n" + chunk + b"\n", np.uint8)
    inside = (text > ord(" ")) & (text != ord(delimiter))
    if not odd and _all_short_and_unpadded(text, inside):
        return True  # whichever column each is in, and numpy counts the columns
    bounds = np.flatnonzero(inside[1:] != inside[:-1]) + 1
    if len(bounds) % (2 * width):
        return False
    cells = bounds.reshape(-1, width, 2)
    for end in ends:
        starts = cells[:, end, 0]
        leading = text[starts]
        sizes = cells[:, end, 1] - starts
        too_long = sizes + (leading == ord("9")) > 19  # for 64 bits
        if (too_long | ((leading == ord("0")) & (sizes > 1))).any():
            return False
    if odd:  # signs, points and exponents may stand in the other columns only
        places = np.flatnonzero(inside & ((text < ord("0")) | (text > ord("9"))))
        column = np.searchsorted(bounds, places, "right") // 2 % width
        return not ((column == ends[0]) | (column == ends[1])).any()
    return True
