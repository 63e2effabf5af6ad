"""propagation_many(): one question, put to many models."""

import hashlib
from collections.abc import Generator, Iterable, Iterator, Mapping, Sized
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

from bapr._base.checks import show, switch, whole_number
from bapr._base.hints import Edges, Executor, Nodes, NodeSets, NodeValues, Seed, Sizes
from bapr._base.seeds import as_seed
from bapr.analysis.propagation import check_one_kind_of_sources, propagation
from bapr.analysis.question import Conditions, checked_sets
from bapr.analysis.thresholds import checked_thresholds
from bapr.errors import BaprError, parameter
from bapr.execution.dispatch import Job, run_each
from bapr.execution.progress import progress_bar
from bapr.execution.runner import Runner
from bapr.execution.session import ExecutorError
from bapr.methods.choice import check_method
from bapr.methods.precision import precision_of
from bapr.methods.task import DEFAULT_MEMORY_LIMIT
from bapr.models.base import Model
from bapr.network import Graph, as_network, inner, looks_like_graph
from bapr.network.nodelists import own_nodes
from bapr.result.propagation import PropagationResult


@dataclass(frozen=True)
class JobFailure:
    """What `propagation_many` yields in the place of a job that failed.

    Attributes
    ----------
    index : int
        The job's position, from 0.
    error : Exception
        What `propagation` raised.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> [failure] = bapr.propagation_many([nx.path_graph(2)], sources=7)
    >>> failure.index, str(failure.error)
    (0, 'node 7 is not in the network, whose nodes are (0, 1)')
    """

    index: int
    error: Exception


def propagation_many(
    models_or_graphs: Iterable[Model | Graph],
    sources: Nodes | None = None,
    at_least: Sizes | None = None,
    *,
    jointly: bool = False,
    source_sets: NodeSets | None = None,
    blocked: Nodes | None = None,
    blocked_edges: Edges | None = None,
    within: int | None = None,
    recovered: Nodes | None = None,
    audience: Nodes | None = None,
    values: NodeValues | None = None,
    method: str = "auto",
    samples: int | None = None,
    tolerance: float | None = None,
    relative_tolerance: float | None = None,
    rng: Seed | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Generator[PropagationResult | JobFailure, None, None]:
    """`propagation` for each model or graph: lazily, in order and in bounded memory.

    Each job has a random stream of its own, which depends only on `rng` and the job's position.
    A sampled result's `seed` gives it again through ``propagation(..., rng=seed)``. Neither
    `workers` nor `executor` changes a bit of any result.

    Parameters
    ----------
    models_or_graphs : iterable of Model or Graph
        It may be endless.
    sources, at_least, jointly, source_sets, blocked, blocked_edges, within : optional
        As for `propagation`. They hold for every job.
    recovered, audience, values : optional
        Likewise.
    method, samples, tolerance, relative_tolerance : optional
        As for `propagation`.
    rng, workers, executor, progress, memory_limit : optional
        As for `propagation`. `memory_limit` holds for each job.

    Yields
    ------
    PropagationResult or JobFailure
        A job that fails gives a `JobFailure` in its place, and the others go on.

    Raises
    ------
    BaprError
        At once, for an option that is bad for every job. Later, if the executor fails.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> sweep = (bapr.CascadeModel(nx.path_graph(3), p) for p in (0.25, 0.5, 1))
    >>> [result.probability.item() for result in bapr.propagation_many(sweep, 0, 3)]
    [0.0625, 0.25, 1.0]
    """
    items = _checked_items(models_or_graphs)
    check_method(method)
    precision_of(method, samples, tolerance, relative_tolerance)
    check_one_kind_of_sources(sources, source_sets)
    if at_least is not None:
        at_least = checked_thresholds(at_least, has_values=values is not None)
    conditions = Conditions(blocked, blocked_edges, within, recovered, audience, values)
    options = {
        "sources": own_nodes(sources),
        "at_least": at_least,
        "jointly": switch("jointly", jointly),
        "source_sets": None if source_sets is None else checked_sets(source_sets),
        **conditions.reusable()._asdict(),
        "method": method,
        "samples": samples,
        "tolerance": tolerance,
        "relative_tolerance": relative_tolerance,
        "memory_limit": whole_number("memory_limit", memory_limit),
    }
    if isinstance(options["sources"], list | set) and not options["sources"]:
        raise BaprError(f"{parameter('sources')} is empty: give at least one node")
    runner = Runner(workers, executor)
    outcomes = run_each(partial(_evaluate, options, as_seed(rng)), _jobs(items), runner)
    if not progress:
        return outcomes
    return _with_bar(
        outcomes, len(models_or_graphs) if isinstance(models_or_graphs, Sized) else None
    )


def job_seed(seed: int, index: int) -> int:
    """The seed of a batch's job. Stored batches resume by it, so it must never change."""
    digest = hashlib.blake2b(b"bapr job %x %x" % (seed, index), digest_size=8).digest()
    return int.from_bytes(digest, "big") >> 11  # 53 bits pass through JSON whole


def _checked_items(items: Any) -> Iterator[Any]:
    if isinstance(items, Model) or looks_like_graph(items):
        raise BaprError(
            f"propagation_many takes many models or graphs, not one {type(items).__name__}: "
            "put it in a list, or use propagation"
        )
    if isinstance(items, Mapping):
        raise BaprError("propagation_many takes models or graphs, not a mapping: pass its values()")
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise BaprError(
            f"propagation_many takes an iterable of models or graphs, not {show(items)}"
        )
    return iter(items)


def _jobs(items: Iterator[Any]) -> Iterator[Job]:
    """A graph is converted as it is drawn, since a generator may go on to change it."""
    for index, item in enumerate(items):
        if isinstance(item, Model):
            yield Job(item, inner.size(item.network), index)
            continue
        try:
            network = as_network(item)
        except Exception as error:
            yield Job(_failure(index, error), 0, index)
        else:
            yield Job(network, inner.size(network), index)


def _evaluate(
    options: dict[str, Any], seed: int, model: Any, index: int, runner: Runner
) -> PropagationResult | JobFailure:
    if isinstance(model, JobFailure):
        return model
    rng = job_seed(seed, index)
    try:
        return propagation(
            model, **options, rng=rng, workers=runner.workers, executor=runner.executor
        )
    except ExecutorError:
        raise
    except Exception as error:
        return _failure(index, error)


def _failure(index: int, error: Exception) -> JobFailure:
    # Bad input needs no traceback, whose frames would keep the job's arrays alive.
    return JobFailure(index, error.with_traceback(None) if isinstance(error, BaprError) else error)


def _with_bar(
    outcomes: Generator[Any, None, None], total: int | None
) -> Generator[Any, None, None]:
    with closing(outcomes), progress_bar(True, "jobs", total) as advance:
        for outcome in outcomes:
            advance()
            yield outcome
