"""Loading a long integer edge list, against networkx: time, and the peak memory of the process."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.peers.harness import Row

LINES = 5_000_000
NODES = 500_000

_OURS = (
    "from bapr import read_network",
    "graph = read_network(path)",
    "graph.n_nodes, graph.n_edges",
)
_PEER = (
    "from networkx import read_edgelist",
    "graph = read_edgelist(path, nodetype=int)",
    "graph.number_of_nodes(), graph.number_of_edges()",
)
# On Linux, ru_maxrss starts at the peak of the parent, and VmHWM does not.
_SCRIPT = """
import os, resource, sys, time
{}
path = sys.argv[1]
start = time.perf_counter()
{}
seconds = time.perf_counter() - start
if sys.platform == "linux":
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(seconds, peak / 1e6, {}, flush=True)
os._exit(0)  # freeing millions of dictionaries is no part of the work
"""


def _write(path: Path) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        for _ in range(50):
            pairs = rng.integers(0, NODES, (LINES // 50, 2)).tolist()
            file.writelines(f"{u} {v}\n" for u, v in pairs)


def _load(side: tuple[str, str, str], path: Path) -> list[float]:
    """Seconds, megabytes, nodes and edges, from a fresh process."""
    command = [sys.executable, "-c", _SCRIPT.format(*side), str(path)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [float(word) for word in output.split()]


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        _write(path)
        ours, peer = _load(_OURS, path), _load(_PEER, path)
    if ours[2:] != peer[2:]:
        raise RuntimeError(f"bapr read {ours[2:]} nodes and edges, and networkx {peer[2:]}")
    work = f"read an edge list of {LINES:,} lines"
    yield Row(work, ours[0], peer[0], "networkx", 5)
    yield Row(f"{work}: peak memory", ours[1], peer[1], "networkx", 3, "MB")
