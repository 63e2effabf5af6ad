"""simulate(): who is reached and when, run by run."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from bapr import embed
from bapr.checks import whole_number
from bapr.errors import TooLargeError
from bapr.evaluate import starting_point
from bapr.frozen import Frozen, freeze
from bapr.kernels.embedded import run_many, seed_stream
from bapr.kernels.jit import preload
from bapr.methods.sampling import prepare
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, in_bytes
from bapr.models import Model, as_model
from bapr.network import Graph
from bapr.parallel import Runner, stop_flag
from bapr.seeds import as_seed, stream_key


class Simulation(Frozen):
    """Separate runs of one spread."""

    nodes: tuple[Hashable, ...]
    step: np.ndarray
    """Runs × nodes: the step at which the node got the message. 0 for a source, -1 for never."""
    seed: int

    @property
    def reached(self) -> np.ndarray:
        """Runs × nodes: whether the node got the message."""
        return self.step >= 0

    @property
    def reach(self) -> np.ndarray:
        """For each run, how many nodes got it."""
        return self.reached.sum(axis=1)

    def __repr__(self) -> str:
        runs, n = self.step.shape
        return f"<Simulation: {runs:,} runs on {n:,} nodes, rng={self.seed}>"


def simulate(
    model: Model | Graph,
    sources: Any,
    *,
    runs: int = 1,
    blocked: Any = None,
    rng: Any = None,
    workers: int | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Simulation:
    """Run the spread `runs` times from sources that start together.

    >>> from bapr import CascadeModel, Network
    >>> line = CascadeModel(Network.from_edges([(0, 1), (1, 2)], directed=True), 1)
    >>> simulate(line, 1).step.tolist()
    [[-1, 0, 1]]
    """
    runs, memory_limit = whole_number("runs", runs), whole_number("memory_limit", memory_limit)
    seed, runner, model = as_seed(rng), Runner(workers), as_model(model)
    rule, starts = starting_point(model, [] if sources is None else sources, blocked)
    n = model.network.n_nodes
    if 4 * runs * n > memory_limit:
        raise TooLargeError(
            f"{runs:,} runs × {n:,} nodes need {in_bytes(4 * runs * n)}, and memory_limit is "
            f"{in_bytes(memory_limit)}; make fewer runs at a time, or use bapr.embed.run_cascade"
        )
    draws, key, steps = prepare(rule), stream_key(seed), np.full((runs, n), -1, dtype=np.int32)
    work = 5e-9 * (n + len(rule.indices))
    firsts = range(0, runs, max(1, int(0.02 / work)))

    def run(_: None, first: int) -> None:
        random, rows = np.empty(4, dtype=np.uint64), steps[first : first + firsts.step]
        seed_stream(key, first, random)
        out = rows.view(np.uint32).ravel()
        run_many(draws, starts, random, embed.workspace(model), out, stop_flag())

    preload(seed_stream, run_many)
    for _ in runner.map(run, None, firsts, seconds=runs * work):
        pass
    return Simulation._assemble(nodes=model.network.nodes, step=freeze(steps), seed=seed)
