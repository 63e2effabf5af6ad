"""compare(): what another preference, rate or model changes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import compress, count
from typing import Any

import numpy as np

from bapr._base.checks import own_copy, show
from bapr._base.frozen import assemble, freeze
from bapr._base.hints import Edges, Executor, Nodes, NodeSets, NodeValues, Seed, Sizes
from bapr._base.seeds import as_seed, stream_key
from bapr.analysis.propagation import Layout, answer, lay_out
from bapr.analysis.question import Conditions, checked_sets
from bapr.analysis.ranking import ranks
from bapr.errors import BaprError
from bapr.execution.runner import Runner
from bapr.methods import ESTIMATING_METHODS
from bapr.methods.choice import check_method, choose
from bapr.methods.precision import LONG_SECONDS, Precision, announce, precision_of
from bapr.methods.task import DEFAULT_MEMORY_LIMIT
from bapr.models.base import Model, case_name, kind_of
from bapr.models.pagerank import as_model, scored
from bapr.network import Graph, looks_like_graph
from bapr.network.nodelists import own_nodes
from bapr.result.comparison import Comparison

_BITS_PAST_JSON = 11  # of 64, so that a case's seed passes through JSON whole


def compare(
    model: Model | Graph,
    cases: Mapping[Any, object] | Iterable[object] | Model | float,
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
) -> Comparison:
    """Compare a base case with others on the same nodes.

    Parameters
    ----------
    model : Model or Graph
        The base case. A graph means ``PageRankModel(graph)``.
    cases : list or mapping
        The other cases, or their names mapped to them. A case is a model, or else a
        `personalization` for a `PageRankModel`, an `influence` for a `ThresholdModel`, and a `p`
        for the others. Three or more that differ in one number, the base case included, are a
        sweep: its table has a row for each, and its plot is against that number. A name that is
        taken, as "base" is, gets a number: "base (2)".
    sources, at_least, jointly, source_sets, blocked, blocked_edges, within : optional
        As for `propagation`. They hold for every case.
    recovered, audience, values : optional
        Likewise.
    method, samples, tolerance, relative_tolerance : optional
        As for `propagation`.
    rng, workers, executor, progress, memory_limit : optional
        As for `propagation`.

    Returns
    -------
    Comparison
        Each case's result, and its difference from the base case.

    Raises
    ------
    BaprError, TooLargeError
        As `propagation` does, and if there is no case or one has other nodes.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> bapr.compare(nx.path_graph(3), [[0], [2]]).names
    ('base', 'prefer 0', 'prefer 2')
    """
    base = as_model(model)
    return compare_models(
        [("base", base), *_named_cases(base, cases)],
        sources,
        at_least,
        jointly=jointly,
        source_sets=source_sets,
        blocked=blocked,
        blocked_edges=blocked_edges,
        within=within,
        recovered=recovered,
        audience=audience,
        values=values,
        method=method,
        samples=samples,
        tolerance=tolerance,
        relative_tolerance=relative_tolerance,
        rng=rng,
        workers=workers,
        executor=executor,
        progress=progress,
        memory_limit=memory_limit,
    )


def compare_models(
    cases: list[tuple[str, Model]],
    sources: Any,
    at_least: Any,
    *,
    jointly: bool,
    blocked: Any,
    blocked_edges: Any,
    within: Any,
    recovered: Any,
    audience: Any,
    values: Any,
    method: str,
    samples: Any,
    tolerance: Any,
    relative_tolerance: Any,
    rng: Any,
    workers: Any,
    executor: Any,
    progress: bool,
    source_sets: Any = None,
    memory_limit: Any = DEFAULT_MEMORY_LIMIT,
) -> Comparison:
    """`compare` for models that have their names, the base case first."""
    names, models = zip(*cases, strict=True)
    check_method(method)
    precision = precision_of(method, samples, tolerance, relative_tolerance)
    seed = as_seed(rng)
    runner = Runner(workers, executor, progress)
    sources = own_nodes(sources)
    source_sets = None if source_sets is None else checked_sets(source_sets)
    at_least = own_copy(at_least)
    conditions = Conditions(blocked, blocked_edges, within, recovered, audience, values).reusable()

    def laid_out(model: Model) -> Layout:
        return lay_out(model, sources, at_least, jointly, conditions, memory_limit, source_sets)

    _announce_all(models, laid_out, method, precision, runner)
    seeds = (int(stream_key(seed, case)) >> _BITS_PAST_JSON for case in range(len(models)))
    results = tuple(
        answer(laid_out(model), method, precision, own_seed, runner, warns=False)[0]
        for model, own_seed in zip(models, seeds, strict=True)
    )
    scores = np.array([scored(model).max_state_scores for model in models])
    return assemble(
        Comparison,
        names=_distinct_names(names),
        results=results,
        nodes=models[0].network.nodes,
        max_state_scores=freeze(scores),
        max_state_ranks=freeze(np.array([ranks(row) for row in scores])),
        seed=None if all(result.exact for result in results) else seed,
        question=results[0].question,
    )


def _distinct_names(names: Sequence[str]) -> tuple[str, ...]:
    """A name that an earlier case has gets the first number that makes it one of its own.

    >>> _distinct_names(["base", "base", "base (2)"])
    ('base', 'base (3)', 'base (2)')
    """
    given = set(names)
    taken: dict[str, None] = {}
    for name in names:
        numbered = (f"{name} ({number})" for number in count(2))
        free = (each for each in numbered if each not in given and each not in taken)
        taken[next(free) if name in taken else name] = None
    return tuple(taken)


def _announce_all(
    models: Sequence[Model],
    laid_out: Callable[[Model], Layout],
    method: str,
    precision: Precision,
    runner: Runner,
) -> None:
    """Warn once, if the cases that will be sampled are predicted to take long together."""
    if method not in ("auto", *ESTIMATING_METHODS):
        return
    from bapr.methods.estimation import long_seconds

    def is_sampled(model: Model) -> bool:
        layout = laid_out(model)
        return choose(layout.task, method, auto_limit=layout.auto_limit(precision)) is None

    samples = precision.samples
    seconds = [long_seconds(laid_out(model).task, samples, len(models)) for model in models]
    if sum(seconds) > LONG_SECONDS:
        sampled = compress(seconds, map(is_sampled, models))
        announce(sum(sampled), runner)


def _named_cases(base: Model, cases: Any) -> list[tuple[str, Model]]:
    if isinstance(cases, np.ndarray):
        cases = cases.tolist()
    if isinstance(cases, str) or hasattr(cases, "adjacency") or not isinstance(cases, Iterable):
        cases = [cases]
    given = cases.items() if isinstance(cases, Mapping) else [(None, case) for case in cases]
    named = []
    for number, (name, case) in enumerate(given, 1):
        if isinstance(cases, Mapping) and name in base.network and isinstance(case, float | int):
            raise BaprError(
                f"cases maps names to cases, but {show(name)}: {show(case)} looks like one "
                f"{kind_of(base).varied.name}; put it in a list"
            )
        default_name, model = _case(base, case, number)
        named.append((default_name if name is None else str(name), model))
    if not named:
        raise BaprError("cases is empty: give at least one case to compare with the base")
    return named


def _case(base: Model, case: Any, number: int) -> tuple[str, Model]:
    """A name for the case, and its model."""
    if isinstance(case, Model):
        if case.network.nodes != base.network.nodes:
            raise BaprError(f"case {number} does not have the base case's nodes, in their order")
        return f"case {number}", case
    if looks_like_graph(case):
        raise BaprError(f"case {number} is a graph: pass a model on it, such as a CascadeModel")
    option = kind_of(base).varied
    model = base.replace(**{option.name: case})
    return case_name(model, case), model
