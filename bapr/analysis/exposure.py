"""Each node's chance of getting the message."""

import numpy as np

from bapr._base.checks import whole_number
from bapr._base.frozen import assemble, freeze
from bapr._base.hints import Edges, Executor, Nodes, Seed
from bapr._base.intervals import standard_error
from bapr._base.seeds import as_seed
from bapr.analysis.question import Limits, joint_start
from bapr.errors import BaprError, parameter
from bapr.execution.runner import Runner
from bapr.methods import extent, sampling
from bapr.methods.choice import auto_seconds, check_method, solve
from bapr.methods.precision import Precision, precision_of, sharpen
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, Table, Task
from bapr.models.base import Model
from bapr.models.pagerank import as_model
from bapr.network import Graph, inner
from bapr.result.exposure import Exposure


def reach_probability(
    model: Model | Graph,
    sources: Nodes,
    *,
    blocked: Nodes | None = None,
    blocked_edges: Edges | None = None,
    within: int | None = None,
    method: str = "auto",
    samples: int | None = None,
    tolerance: float | None = None,
    relative_tolerance: float | None = None,
    rng: Seed | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Exposure:
    """Each node's probability of getting the message from sources that start together.

    Parameters
    ----------
    model : Model or Graph
        A graph means ``PageRankModel(graph)``.
    sources : node or iterable of nodes
        Where the message starts.
    blocked, blocked_edges, within : optional
        What holds the message back, as for `propagation`.
    method, samples, tolerance, relative_tolerance : optional
        As for `propagation`. "bat" needs a deadline here, and "splitting" is not among the
        methods, so a relative tolerance is met by plain samples as far as they go.
    rng, workers, executor, progress, memory_limit : optional
        As for `propagation`.

    Returns
    -------
    Exposure
        A probability for each node.

    Raises
    ------
    BaprError, TooLargeError
        As `propagation` does.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> bapr.reach_probability(bapr.CascadeModel(nx.path_graph(3), 0.5), 0).probability
    array([1.  , 0.5 , 0.25])
    """
    check_method(method)
    if method == "bat" and within is None:
        raise BaprError(
            f"without {parameter('within')}, {parameter('method', 'bat')} gives only the size of "
            f"the reach; use {parameter('method', 'exact')}"
        )
    if method == "splitting":
        raise BaprError(
            f"{parameter('method', 'splitting')} gives only the size of the reach; use "
            f"{parameter('relative_tolerance', 0.1)}, which takes more samples"
        )
    precision = precision_of(method, samples, tolerance, relative_tolerance)
    seed = as_seed(rng)
    runner = Runner(workers, executor, progress)
    model = as_model(model)
    start = joint_start(model, sources, Limits(blocked, blocked_edges, within))
    network = model.network
    task = start.joint_task(np.array([1]), whole_number("memory_limit", memory_limit))
    is_in_reach = extent.is_in_reach(task)

    def is_fine(table: Table) -> bool:
        if precision.relative is None:
            return True
        return bool(
            table.probability[0, is_in_reach].min() * precision.relative >= table.resolution
        )

    auto_limit = auto_seconds(task, precision)
    exact = solve(task, method, runner, by_node=True, is_fine=is_fine, auto_limit=auto_limit)
    if exact is None:
        count, probability = _sample(task, is_in_reach, precision, seed, runner)
        error = standard_error(probability, count)
        error[~is_in_reach] = 0.0
        error[start.sources] = 0.0
    else:
        probability = exact[1].probability[0]
        error = np.zeros(task.n)
    probability[start.sources] = 1.0
    return assemble(
        Exposure,
        nodes=network.nodes,
        probability=freeze(probability),
        standard_error=freeze(error),
        is_in_reach=freeze(is_in_reach),
        sources=inner.labels_at(network, start.sources),
        method="sampling" if exact is None else exact[0],
        samples=count if exact is None else None,
        seed=seed if exact is None else None,
        relative_tolerance=precision.relative,
        resolution=0.0 if exact is None else exact[1].resolution,
        question=start.question,
    )


def _sample(
    task: Task, is_in_reach: np.ndarray, precision: Precision, seed: int, runner: Runner
) -> tuple[int, np.ndarray]:
    """How many samples were taken, and the share of them in which each node was reached."""

    def draw(samples: int, warns: bool = False) -> np.ndarray:
        return sampling.sample_exposure(task, samples, seed, runner, warns=warns) / samples

    first = precision.samples, draw(precision.samples, warns=True)
    if precision.relative is None:
        return first
    most = precision.budget.source / sampling.seconds_per_sample(task)
    return sharpen(
        draw,
        lambda shares: shares[is_in_reach],
        first,
        precision.relative,
        most=most,
        most_blind=most,
    )
