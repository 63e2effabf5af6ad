"""What the comparisons with peers share."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    """One comparison. It meets its target where peer / ours is at least `target`."""

    work: str
    ours: float
    peer: float
    peer_name: str
    target: float
    unit: str = "s"


def seconds(work: Callable[[], object], repeats: int = 3, *, warm: bool = True) -> float:
    """The shortest of several timings."""
    if warm:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def real_network(name: str) -> Path | None:
    """A file in the folder that BAPR_NETWORKS names, or None, with a word on what is skipped."""
    folder = os.environ.get("BAPR_NETWORKS")
    if folder and (path := Path(folder, name)).exists():
        return path
    print(f"skipped: set BAPR_NETWORKS to a folder that holds {name}")
    return None
