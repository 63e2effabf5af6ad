"""Reading network files."""

import os
from pathlib import Path

from bapr.errors import BaprError
from bapr.network import Network

__all__ = ["read_network"]


def read_network(path: str | os.PathLike[str], *, directed: bool | None = None) -> Network:
    """Read an edge list of two labels a line, with an optional weight."""
    lines = Path(path).read_text(encoding="utf-8-sig").splitlines()
    rows = [line.split() for line in lines if line.strip() and line[0] not in "#%"]
    if {len(row) for row in rows} not in ({2}, {3}):
        raise BaprError(f"{path}: expected two labels a line, with or without a weight")
    integers = all(end.isdecimal() and str(int(end)) == end for row in rows for end in row[:2])
    pairs = [tuple(map(int, row[:2])) if integers else row[:2] for row in rows]
    weights = {"weight": [float(row[2]) for row in rows]} if len(rows[0]) == 3 else None
    return Network.from_edges(pairs, bool(directed), attributes=weights)
