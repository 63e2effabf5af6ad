"""Each node's chance of getting the message."""

from typing import Any

import numpy as np

from bapr import rules
from bapr.checks import whole_number
from bapr.errors import BaprError
from bapr.evaluate import distinct, starting_point
from bapr.frozen import freeze
from bapr.intervals import sample_count, standard_error
from bapr.kernels.exposure import expose_lanes, expose_skipping
from bapr.kernels.jit import preload
from bapr.kernels.skipping import Draws
from bapr.kernels.tally import Batch
from bapr.methods import sampling, workspace
from bapr.methods.choice import check_method, choose
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, Task
from bapr.models import Model, as_model
from bapr.network import Graph
from bapr.parallel import Runner, stop_flag
from bapr.seeds import as_seed, stream_key
from bapr.strategy.results import Exposure


def reach_probability(
    model: Model | Graph,
    sources: Any,
    *,
    blocked: Any = None,
    method: str = "auto",
    samples: int | None = None,
    tolerance: float | None = None,
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Exposure:
    """Each node's probability of getting the message from sources that start together.

    The options are those of `propagation`, but "bat" is not among the methods.

    >>> from bapr import CascadeModel, Network
    >>> reach_probability(CascadeModel(Network.from_edges([(0, 1), (1, 2)]), 0.5), 0).probability
    array([1.  , 0.5 , 0.25])
    """
    check_method(method)
    if method == "bat":
        raise BaprError('method "bat" gives only the size of the reach; use "exact" or "auto"')
    count, seed = sample_count(samples, tolerance), as_seed(rng)
    runner, model = Runner(workers, executor, progress), as_model(model)
    rule, starts = starting_point(model, [] if sources is None else sources, blocked)
    network, starts = model.network, distinct(starts)
    n, source = network.n_nodes, starts
    if len(starts) > 1:
        rule, source = rules.join(rule, starts), np.array([n])
    task = Task(rule, source, np.array([1]), whole_number("memory_limit", memory_limit))
    plan = choose(task, method, "plan_exposure")
    if plan is None:
        probability, resolution = _sample(task, count, seed, runner)[:n] / count, 0.0
        error = standard_error(probability, count)
        error[starts] = 0.0
    else:
        table = plan.run(runner)
        probability, resolution, error = table.probability[0, :n], table.resolution, np.zeros(n)
    probability[starts] = 1.0
    return Exposure._assemble(
        nodes=network.nodes,
        probability=freeze(probability),
        standard_error=freeze(error),
        sources=network._labels_at(starts),
        method="sampling" if plan is None else plan.method,
        samples=count if plan is None else None,
        seed=seed if plan is None else None,
        resolution=resolution,
    )


def _count_hits(shared: tuple[str, Draws, int], batch: Batch) -> np.ndarray:
    path, draws, source = shared
    rule, hits = draws.rule, np.zeros(len(draws.kind), dtype=np.int64)
    if path == "skipping":
        expose_skipping(draws, source, batch, hits, stop_flag())
    else:
        world, search = workspace.new_world(rule), workspace.new_search(rule)
        expose_lanes(rule, source, batch, world, search, hits, stop_flag())
    return hits


def _sample(task: Task, samples: int, seed: int, runner: Runner) -> np.ndarray:
    draws = sampling.prepare(task.rule)
    path = next(path for path in sampling.paths(draws, task.sources) if path.name != "shared")
    at_once = sampling.workers_that_fit(task.memory_limit, 8 * task.n, path.memory + 8 * task.n)
    total, pieces = sampling.batches(stream_key(seed), samples, path.seconds)
    preload(expose_skipping if path.name == "skipping" else expose_lanes)
    results = runner.map(
        _count_hits,
        (path.name, draws, int(task.sources[0])),
        pieces,
        total=total,
        seconds=path.seconds * samples,
        at_once=at_once,
        title="sampling",
    )
    return sum(results, np.zeros(task.n, dtype=np.int64))
