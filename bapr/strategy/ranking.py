"""Ranking sources, and comparing cases."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bapr.checks import own_copy, show, whole_number
from bapr.errors import BaprError
from bapr.evaluate import distinct, propagation, starting_point
from bapr.frozen import freeze
from bapr.intervals import Z95
from bapr.methods.choice import check_method
from bapr.models import Model, PageRankModel, as_model
from bapr.network import Graph, looks_like_graph
from bapr.seeds import as_seed, stream_key
from bapr.strategy.results import Comparison, Ranking

_TIE = 1e-11  # values this close, relatively, differ by rounding alone


def scored(model: Model) -> PageRankModel:
    """The model whose PageRank and PR_max describe this one's nodes."""
    return model if isinstance(model, PageRankModel) else PageRankModel(model.network)


def ranks(values: np.ndarray, resolution: float = 0.0) -> np.ndarray:
    """1 for the largest. Ties share the best of their ranks, and the next ranks are skipped."""
    order = np.argsort(-values, kind="stable")
    falling = values[order]
    drops = np.append(True, -np.diff(falling) > _TIE * falling[1:] + resolution)
    result = np.empty(len(values), dtype=np.int64)
    result[order] = np.maximum.accumulate(drops * np.arange(1, len(values) + 1))
    return result


def _passed_on(options: dict[str, Any]) -> dict[str, Any]:
    """Options for `propagation`, fit for many calls, and checked even if it is never called."""
    inspect.signature(propagation).bind(None, **options)
    check_method(options.get("method", "auto"))
    return {**options, "blocked": own_copy(options.get("blocked"))}


def rank_sources(
    model: Model | Graph,
    sources: Any = None,
    at_least: int | None = None,
    *,
    by: str | None = None,
    **options: Any,
) -> Ranking:
    """Rank the sources, by default all nodes.

    `by` is "probability" for Pr(s, at_least), "reach" for the expected reach, or "pr-max". The
    default is "probability" where `at_least` is given, and otherwise "reach". The other options are
    those of `propagation`.

    >>> from bapr import Network
    >>> ranking = rank_sources(Network.from_edges([("a", "b"), ("b", "c")]))
    >>> ranking.nodes, ranking.rank.tolist()
    (('b', 'a', 'c'), [1, 2, 2])
    """
    by = by or ("reach" if at_least is None else "probability")
    if by not in ("reach", "probability", "pr-max"):
        raise BaprError(f'by must be "reach", "probability" or "pr-max", not {show(by)}')
    if (by == "probability") != (at_least is not None):
        raise BaprError(
            f"ranking by probability needs one N in at_least, and no other ranking takes one "
            f"(by is {by!r}, at_least is {show(at_least)})"
        )
    if options.get("jointly"):
        raise BaprError("a ranking is of separate sources; best_sources chooses a set")
    model, options = as_model(model), _passed_on(options)
    network, scores = model.network, scored(model)
    positions = distinct(starting_point(model, sources, options["blocked"])[1])
    how: dict[str, Any] = {"method": "pagerank", "samples": None, "seed": None, "resolution": 0.0}
    if by == "pr-max":
        value, error = scores.max_state_scores[positions], np.zeros(len(positions))
    else:
        size = network.n_nodes if at_least is None else whole_number("at_least", at_least)
        asked = None if sources is None else list(network._labels_at(positions))
        result = propagation(model, asked, size, **options)
        how = {name: getattr(result, name) for name in how}
        value, error = result.expected_reach, result.expected_reach_error
        if by == "probability":
            value, error = result.probability[:, 0], result.standard_error[:, 0]
    rank = ranks(value, how["resolution"])
    order = np.argsort(rank, kind="stable")
    positions, value, error = positions[order], value[order], error[order]
    too_close = np.zeros(len(order), dtype=np.bool_)
    if how["samples"] is not None:
        too_close[:-1] = ~(-np.diff(value) > Z95 * np.hypot(error[1:], error[:-1]))
    return Ranking._assemble(
        nodes=network._labels_at(positions),
        rank=freeze(rank[order]),
        value=freeze(value),
        standard_error=freeze(error),
        too_close=freeze(too_close),
        pagerank=freeze(scores.scores[positions]),
        degree=freeze(network._degrees[positions]),
        by=by,
        at_least=None if at_least is None else int(at_least),
        **how,
    )


def compare(
    model: Model | Graph,
    cases: Any,
    sources: Any = None,
    at_least: Any = None,
    *,
    rng: Any = None,
    **options: Any,
) -> Comparison:
    """Compare a base case with others on the same nodes.

    `cases` is a list, or a mapping of names to cases. A case is a model, or else a
    `personalization` for a PageRankModel and a `p` for a CascadeModel. The other options are those
    of `propagation`.

    >>> from bapr import Network
    >>> compare(Network.from_edges([(0, 1), (1, 2)]), [[0], [2]]).names
    ('base', 'prefer 0', 'prefer 2')
    """
    base, seed = as_model(model), as_seed(rng)
    sources, at_least, options = own_copy(sources), own_copy(at_least), _passed_on(options)
    if isinstance(cases, np.ndarray):
        cases = cases.tolist()
    if isinstance(cases, str) or hasattr(cases, "adjacency") or not isinstance(cases, Iterable):
        cases = [cases]
    named = cases.items() if isinstance(cases, Mapping) else [(None, case) for case in cases]
    names, models = ["base"], [base]
    for name, case in named:
        if isinstance(cases, Mapping) and name in base.network and isinstance(case, float | int):
            raise BaprError(
                f"cases maps names to cases, but {show(name)}: {show(case)} looks like one "
                "personalization; put it in a list"
            )
        described, other = _case(base, case, len(models))
        names.append(described if name is None else str(name))
        models.append(other)
    if len(models) == 1:
        raise BaprError("cases is empty: give at least one case to compare with the base")
    results = tuple(
        propagation(each, sources, at_least, rng=int(stream_key(seed, k)) >> 11, **options)
        for k, each in enumerate(models)
    )
    scores = np.array([scored(each).max_state_scores for each in models])
    return Comparison._assemble(
        names=tuple(names),
        results=results,
        nodes=base.network.nodes,
        max_state_scores=freeze(scores),
        max_state_ranks=freeze(np.array([ranks(row) for row in scores])),
        seed=None if all(result.exact for result in results) else seed,
    )


def _case(base: Any, case: Any, number: int) -> tuple[str, Model]:
    """A name for the case, and its model."""
    if isinstance(case, Model):
        if case.network.nodes != base.network.nodes:
            raise BaprError(f"case {number} does not have the base case's nodes, in their order")
        return f"case {number}", case
    if looks_like_graph(case):
        raise BaprError(f"case {number} is a graph: pass a PageRankModel or a CascadeModel on it")
    if not isinstance(base, PageRankModel):
        return f"p = {show(case)}", base.replace(p=case)
    model = base.replace(personalization=case)
    preferred = model._options["personalization"]
    return f"prefer {', '.join(map(str, preferred or ['none']))}", model
