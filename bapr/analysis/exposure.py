"""Each node's chance of getting the message."""

from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import whole_number
from bapr._base.frozen import assemble, freeze
from bapr._base.hints import Edges, Executor, GroupOfEach, Nodes, NodeValues, Seed
from bapr._base.intervals import standard_error
from bapr._base.seeds import as_seed
from bapr.analysis.groups import NodeGroups
from bapr.analysis.question import Conditions, Start, joint_start
from bapr.errors import BaprError, parameter
from bapr.execution.runner import Runner
from bapr.methods import extent, sampling
from bapr.methods.choice import auto_seconds, check_method, solve
from bapr.methods.precision import Precision, precision_of, sharpen
from bapr.methods.sampling.batch_means import BatchMeans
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
    recovered: Nodes | None = None,
    audience: Nodes | None = None,
    values: NodeValues | None = None,
    groups: GroupOfEach | None = None,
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
    sources : node, iterable of nodes or RandomSource
        Where the message starts.
    blocked, blocked_edges, within : optional
        What holds the message back, as for `propagation`.
    recovered : node or iterable of nodes, optional
        As for `propagation`. Their probability is 1.
    audience, values : optional
        As for `propagation`. They change no probability, but say what each node is worth.
    groups : mapping, pandas.Series or array_like, optional
        The name of each node's group: by label, or in node order. The result's `by_group` then has
        the expected reach in each.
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
    start = joint_start(
        model, sources, Conditions(blocked, blocked_edges, within, recovered, audience, values)
    )
    network = model.network
    grouped = None if groups is None else NodeGroups(network, groups, start.units)
    memory_limit = whole_number("memory_limit", memory_limit)
    task = start.counting_nodes().joint_task(np.array([1]), memory_limit)
    is_in_reach = extent.is_in_reach(task)

    def is_fine(table: Table) -> bool:
        if precision.relative is None:
            return True
        return bool(
            table.probability[0, is_in_reach].min() * precision.relative >= table.resolution
        )

    auto_limit = auto_seconds(task, precision)
    exact = solve(task, method, runner, by_node=True, is_fine=is_fine, auto_limit=auto_limit)
    how: dict[str, Any] = {"question": start.question}
    batch_means = None
    if exact is None:
        count, (probability, batch_means) = _sample(
            task, is_in_reach, grouped, precision, seed, runner
        )
        error = standard_error(probability, count)
        how.update(method="sampling", samples=count, seed=seed, resolution=0.0)
    else:
        probability = exact[1].probability[0]
        error = np.zeros(task.n)
        how.update(method=exact[0], samples=None, seed=None, resolution=exact[1].resolution)
    have_it = _have_it(start)
    probability[have_it] = 1.0
    is_in_reach[have_it] = True
    error[have_it] = error[~is_in_reach] = 0.0
    how["sources"] = inner.labels_at(network, start.sources)
    units = start.units
    return assemble(
        Exposure,
        nodes=network.nodes,
        probability=freeze(probability),
        standard_error=freeze(error),
        is_in_reach=freeze(is_in_reach),
        value=freeze(units.scaled(units.values.by_node).astype(float)) if units.values else None,
        by_group=grouped and grouped.result(task, probability, error > 0, batch_means, **how),
        relative_tolerance=precision.relative,
        **how,
    )


def _have_it(start: Start) -> np.ndarray:
    """The nodes that have the message whatever is drawn."""
    return np.append(start.recovered, start.sources) if start.chances is None else start.recovered


class _Frequencies(NamedTuple):
    """The share of the samples in which each node was reached."""

    by_node: np.ndarray
    by_group: BatchMeans | None


def _sample(
    task: Task,
    is_in_reach: np.ndarray,
    groups: NodeGroups | None,
    precision: Precision,
    seed: int,
    runner: Runner,
) -> tuple[int, _Frequencies]:
    """With the number of samples that were taken."""
    sum_up = None if groups is None else groups.sums

    def draw(samples: int, warns: bool = False) -> _Frequencies:
        hits, sums = sampling.sample_exposure(
            task, samples, seed, runner, warns=warns, sum_up=sum_up
        )
        return _Frequencies(hits / samples, sums)

    first = precision.samples, draw(precision.samples, warns=True)
    if precision.relative is None:
        return first
    most = precision.budget.source / sampling.seconds_per_sample(task)
    return sharpen(
        draw,
        lambda found: found.by_node[is_in_reach],
        first,
        precision.relative,
        most=most,
        most_blind=most,
    )
