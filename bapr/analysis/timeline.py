"""timeline(): the spread, step by step."""

import numpy as np

from bapr._base.checks import show, whole_number
from bapr._base.frozen import assemble, freeze
from bapr._base.hints import Edges, Executor, Nodes, NodeValues, Seed, Sizes
from bapr._base.intervals import sample_count
from bapr._base.seeds import as_seed
from bapr.analysis.question import Conditions, joint_start
from bapr.analysis.thresholds import default_thresholds, parse_thresholds
from bapr.errors import bad_value
from bapr.execution.runner import Runner
from bapr.methods.sampling.timeline import sample_timeline
from bapr.methods.task import DEFAULT_MEMORY_LIMIT
from bapr.models.base import Model
from bapr.models.pagerank import as_model
from bapr.network import Graph, inner
from bapr.result.timeline import Timeline

_USUAL_ROWS = 2**12  # with which the default N are 1..n up to 1,024 nodes


def timeline(
    model: Model | Graph,
    sources: Nodes,
    at_least: Sizes | None = None,
    *,
    blocked: Nodes | None = None,
    blocked_edges: Edges | None = None,
    within: int | None = None,
    recovered: Nodes | None = None,
    audience: Nodes | None = None,
    values: NodeValues | None = None,
    method: str = "auto",
    samples: int | None = None,
    tolerance: float | None = None,
    rng: Seed | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Timeline:
    """The spread over time, from one run whose memory does not grow with its samples.

    The sources have the message at step 0. A node passes it on from the step after it gets it.

    Parameters
    ----------
    model : Model or Graph
        A graph means ``PageRankModel(graph)``.
    sources : node, iterable of nodes or RandomSource
        They start together.
    at_least : number, str or iterable of them, optional
        The values of N, each a count or a share such as "10%". By default 1 to n or, above 1,024
        nodes, 1, 2, 5, 10, 20, 50, ... and each tenth of n.
    blocked, blocked_edges : optional
        What holds the message back, as for `propagation`.
    within : int, optional
        The last step. By default, the last in which any sample added to the reach.
    recovered, audience, values : optional
        Who has had it, and who counts, as for `propagation`.
    method : {"auto", "sampling"}, default "auto"
        A timeline is always sampled. For one step's exact values, give `within` to `propagation`.
    samples, tolerance, rng, workers, executor, progress, memory_limit : optional
        As for `propagation`.

    Returns
    -------
    Timeline
        For each step, the expected reach, the new arrivals and Pr(reach ≥ N by then).

    Raises
    ------
    BaprError
        As `propagation` does.
    TooLargeError
        If the steps do not fit `memory_limit`.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> bapr.timeline(bapr.CascadeModel(nx.path_graph(3), 1), 0).expected_reach
    array([1., 2., 3.])
    """
    if method not in ("auto", "sampling"):
        raise bad_value("method", "be auto or sampling for a timeline", show(method))
    count = sample_count(samples, tolerance)
    seed = as_seed(rng)
    runner = Runner(workers, executor, progress)
    model = as_model(model)
    n = model.network.n_nodes
    start = joint_start(
        model, sources, Conditions(blocked, blocked_edges, within, recovered, audience, values)
    )
    units = start.units
    asked = (
        default_thresholds(start.store, units, _USUAL_ROWS)
        if at_least is None
        else parse_thresholds(at_least, units)
    )
    sizes, columns = np.unique(units.sizes(asked), return_inverse=True)
    task = start.joint_task(sizes, whole_number("memory_limit", memory_limit))
    probability, mean, mean_error, arrivals_error, band = sample_timeline(task, count, seed, runner)
    is_certain = np.zeros(probability.shape, np.bool_)
    is_certain[:] = (sizes <= task.least_reaches()) | (sizes > task.total)
    if start.chances is None:
        mean_error[0] = arrivals_error[0] = 0.0
        is_certain[0] = True
    return assemble(
        Timeline,
        question=start.question,
        sources=inner.labels_at(model.network, start.sources),
        at_least=freeze(asked),
        n_nodes=n,
        probability=freeze(probability.take(columns, axis=1)),
        expected_reach=freeze(units.reach(mean)),
        expected_reach_error=freeze(units.scaled(mean_error)),
        new_arrivals_error=freeze(units.scaled(arrivals_error)),
        reach_low=freeze(units.reach(band[:, 0].copy())),
        reach_high=freeze(units.reach(band[:, 1].copy())),
        is_certain=None if start.is_plain else freeze(is_certain.take(columns, axis=1)),
        method="sampling",
        samples=count,
        seed=seed,
        resolution=0.0,
    )
