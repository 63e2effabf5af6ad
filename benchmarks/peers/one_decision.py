"""One printed decision in a process of its own, by whichever bapr is first on the path.

It reads a pickled `Case` as a dict, and prints its figures as JSON.
"""

import json
import pickle
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import bapr

SOURCES = range(1000, 1010)
SOURCES_CHOSEN = 50
REMOVED = 10


class Case(NamedTuple):
    role: str
    network: Path  # a file of edges, by numpy or as text
    model: str  # its class
    arguments: tuple[Any, ...] = ()
    seed: int = 1
    is_repeat: bool = False  # the model has answered for other sources before

    def new_model(self) -> Any:
        if self.network.suffix == ".npy":
            network = bapr.Network.from_edges(np.load(self.network))
        else:
            network = bapr.read_network(self.network, directed=False)
        return getattr(bapr, self.model)(network, *self.arguments)

    def decide(self, model: Any, sources: range = SOURCES) -> Any:
        asked = (SOURCES_CHOSEN,) if self.role == "sources" else (list(sources), REMOVED)
        return getattr(bapr, f"best_{self.role}")(model, *asked, rng=self.seed, workers=1)


def main() -> None:
    case = Case(**pickle.load(sys.stdin.buffer))
    model = case.new_model()
    if case.is_repeat:
        str(case.decide(model, range(2000, 2010)))
    bapr.pagerank(bapr.Network.from_edges([(0, 1)]))  # starts numba
    start = time.perf_counter()
    result = case.decide(model)
    str(result)
    seconds = time.perf_counter() - start
    status = Path("/proc/self/status").read_text()
    figures = {
        "seconds": seconds,
        "megabytes": int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6,
        "plan": result.edges if case.role == "cuts" else result.nodes,
        "top degree": result.baselines["degree"][0],
        "guarantee": result.guarantee,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
