"""What the comparisons with peers share."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    """One comparison. It meets its target where the ratio is at least `target`."""

    work: str
    ours: float
    peer: float
    peer_name: str
    target: float
    unit: str = "s"
    more_is_better: bool = False

    @property
    def ratio(self) -> float:
        return self.ours / self.peer if self.more_is_better else self.peer / self.ours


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


def _run_and_weigh(work: Callable[..., object], *args: object) -> float:
    work(*args)
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak too
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def peak_memory(work: Callable[..., object], *args: object) -> float:
    """The peak resident megabytes of a fresh process that calls work(*args). Linux only."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run_and_weigh, work, *args).result()


def real_network(name: str) -> Path | None:
    """A file in the folder that BAPR_NETWORKS names, or None, with a word on what is skipped."""
    folder = os.environ.get("BAPR_NETWORKS")
    if folder and (path := Path(folder, name)).exists():
        return path
    print(f"skipped: set BAPR_NETWORKS to a folder that holds {name}")
    return None
