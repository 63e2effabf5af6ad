"""rank_sources(): the sources from best to worst."""

from statistics import NormalDist
from typing import Any

import numpy as np

from bapr._base.checks import show, whole_number
from bapr._base.frozen import assemble, freeze
from bapr._base.hints import Edges, Executor, Nodes, NodeValues, Seed
from bapr._base.intervals import Z95, unseen_error
from bapr._base.seeds import as_seed
from bapr.analysis.propagation import Layout, answer, lay_out
from bapr.analysis.question import Conditions, distinct, is_random, separate_start
from bapr.analysis.thresholds import one_threshold
from bapr.errors import BaprError, bad_value, parameter
from bapr.execution.runner import Runner
from bapr.methods.choice import check_method
from bapr.methods.precision import precision_of
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, Obstacles, Table
from bapr.models.base import Model
from bapr.models.centrality import neighbor_sums
from bapr.models.pagerank import as_model, scored
from bapr.network import Graph, inner
from bapr.result.measured import chances_of
from bapr.result.ranking import Ranking

_NOT_FOR_PR_MAX = "within", "blocked_edges", "audience", "values"
_TIE = 1e-11  # values this close, relatively, differ by rounding alone
_RISK = 0.05  # that the best source is not among those tied at the top
_LEAST = np.finfo(np.float64).tiny  # ranks a chance that is only known to be small


def ranks(values: np.ndarray, resolution: float = 0.0) -> np.ndarray:
    """1 for the largest. Ties share the best of their ranks, and the next ranks are skipped."""
    order = np.argsort(-values, kind="stable")
    falling = values[order]
    drops = np.append(True, -np.diff(falling) > _TIE * falling[1:] + resolution)
    result = np.empty(len(values), dtype=np.int64)
    result[order] = np.maximum.accumulate(drops * np.arange(1, len(values) + 1))
    return result


def rank_sources(
    model: Model | Graph,
    sources: Nodes | None = None,
    at_least: float | str | None = None,
    *,
    by: str | None = None,
    top: int | None = None,
    jointly: bool = False,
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
) -> Ranking:
    """Rank the sources, each starting by itself.

    Parameters
    ----------
    model : Model or Graph
        A graph means ``PageRankModel(graph)``.
    sources : node or iterable of nodes, optional
        By default, every node that is not blocked.
    at_least : number or str, optional
        The one N of a ranking by Pr(s, N), or a share of the network such as "10%".
    by : {"reach", "probability", "pr-max"}, optional
        The expected reach, Pr(s, at_least), or the sum of the scores of the neighbours that are not
        blocked. The default is "probability" where `at_least` is given, and otherwise "reach".
    top : int, optional
        Keep only so many of the best.
    jointly : bool, default False
        True is refused, since a ranking is of separate sources. `best_sources` chooses a set.
    blocked, blocked_edges, within : optional
        What holds the message back, as for `propagation`.
    recovered, audience, values : optional
        Who has had it, and who counts, as for `propagation`.
    method, samples, tolerance, relative_tolerance : optional
        As for `propagation`. A relative tolerance and "splitting" need `at_least`.
    rng, workers, executor, progress, memory_limit : optional
        As for `propagation`.

    Returns
    -------
    Ranking
        From best to worst. Under its table, it says where the order means little.

    Raises
    ------
    BaprError, TooLargeError
        As `propagation` does, and if `by` and `at_least` are at odds.

    Examples
    --------
    >>> import bapr
    >>> ranking = bapr.rank_sources(bapr.Network.from_edges([("a", "b"), ("b", "c")]))
    >>> ranking.nodes, ranking.rank.tolist()
    (('b', 'a', 'c'), [1, 2, 2])
    """
    by = _checked_by(by, at_least)
    if jointly:
        raise BaprError("a ranking is of separate sources; best_sources chooses a set")
    if is_random(sources):
        raise BaprError("a ranking is of separate sources, so it takes no random source")
    check_method(method)
    if by != "probability" and (relative_tolerance is not None or method == "splitting"):
        name = parameter("relative_tolerance")
        raise BaprError(
            f"{parameter('method', method) if relative_tolerance is None else name} is for "
            f"probabilities: rank by one, with {parameter('at_least')}"
        )
    top = None if top is None else whole_number("top", top)
    model = as_model(model)
    network = model.network
    n = network.n_nodes
    scores = scored(model)
    conditions = Conditions(blocked, blocked_edges, within, recovered, audience, values).reusable()
    start = separate_start(model, sources, conditions)
    size = None if at_least is None else one_threshold(at_least, start.units)
    positions = distinct(start.sources)
    how: dict[str, Any] = {"method": "pagerank", "samples": None, "seed": None, "resolution": 0.0}
    if by == "pr-max":
        for name in _NOT_FOR_PR_MAX:
            if getattr(conditions, name) is not None:
                raise BaprError(f"{parameter(name)} does not apply to {parameter('by', 'pr-max')}")
        value = _pr_max(model, start.obstacles)[positions]
        error = np.zeros(len(positions))
    else:
        precision = precision_of(method, samples, tolerance, relative_tolerance)
        runner = Runner(workers, executor, progress)
        named = None if sources is None else list(inner.labels_at(network, positions))
        layout = lay_out(model, named, size or "100%", False, conditions, memory_limit)
        precision = precision._replace(compared="mean" if size is None else "probability")
        result, table = answer(layout, method, precision, as_seed(rng), runner)
        how = {name: getattr(result, name) for name in (*how, "relative_tolerance")}
        value = result.expected_reach if by == "reach" else result.probability[:, 0]
        error = result.expected_reach_error if by == "reach" else result.standard_error[:, 0]
    rank = ranks(np.nan_to_num(value, nan=_LEAST), how["resolution"])
    order = np.argsort(rank, kind="stable")
    too_close = np.zeros(len(order), dtype=np.bool_)
    tied = int(np.count_nonzero(rank == 1))
    if how["samples"] is not None and len(order) > 1:
        too_close[:-1], tied = _ties(
            layout, table, by, result.splitting is None, value, error, order
        )
    kept = order[:top]
    if size is not None:
        how["is_certain"] = freeze(chances_of(result).is_certain[kept, 0])
        if result.splitting is not None:
            how["splitting"] = result.splitting.take(lambda cells: cells[kept, 0])
    positions = positions[kept]
    return assemble(
        Ranking,
        nodes=inner.labels_at(network, positions),
        rank=freeze(rank[kept]),
        value=freeze(value[kept]),
        standard_error=freeze(error[kept]),
        too_close=freeze(too_close[:top]),
        tied_at_top=tied,
        median=float(value[order[len(order) // 2]]),
        n_sources=len(order),
        n_nodes=n,
        pagerank=freeze(scores.scores[positions]),
        degree=freeze(inner.neighbors(network).degrees[positions]),
        by=by,
        at_least=size,
        question=start.question,
        **how,
    )


def _pr_max(model: Model, obstacles: Obstacles | None) -> np.ndarray:
    """A blocked neighbour adds nothing. The scores stay those of the whole network."""
    if obstacles is None:
        return scored(model).max_state_scores
    scores = scored(model).scores.copy()
    scores[obstacles.blocked] = 0.0
    return neighbor_sums(model.network, scores)


def _ties(
    layout: Layout,
    table: Table,
    by: str,
    are_shared: bool,
    value: np.ndarray,
    error: np.ndarray,
    order: np.ndarray,
) -> tuple[np.ndarray, int]:
    """Whether each source in this order is too close to the next, and how many could be the best.

    The first is the luckiest of many, so its comparisons share the risk, as in Gupta's subset
    selection ("On Some Multiple Decision Rules", Technometrics 7, 1965) with Bonferroni's bound.
    """
    others = len(order) - 1
    first = np.append(order[:-1], np.full(others, order[0]))
    second = np.tile(order[1:], 2)
    spread = np.hypot(error[first], error[second])  # for runs of splitting, which share nothing
    if are_shared and value.any():
        rows = layout.arrange(np.arange(len(order)))
        shared = _difference_errors(layout, table, by, rows[first], rows[second])
        spread = np.where(spread == 0, 0.0, shared)
    margins = np.repeat([Z95, NormalDist().inv_cdf(1 - _RISK / 2 / others)], others) * spread
    is_tied = ~(value[first] - value[second] > margins)
    return is_tied[:others], 1 + int(is_tied[others:].sum())


def _difference_errors(
    layout: Layout, table: Table, by: str, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """Between rows of the table. In a rare sample, the first of two dies out."""
    batches = table.batch_means
    seen = batches.errors(first, second)
    if by != "reach":
        return np.hypot(seen, unseen_error(1, batches.samples))
    lost = np.maximum(batches.means[first] - 1, layout.task.values.largest)
    return layout.units.scaled(np.hypot(seen, unseen_error(lost, batches.samples)))


def _checked_by(by: str | None, at_least: object) -> str:
    by = by or ("reach" if at_least is None else "probability")
    if by not in ("reach", "probability", "pr-max"):
        raise bad_value("by", 'be "reach", "probability" or "pr-max"', show(by))
    if (by == "probability") != (at_least is not None):
        raise BaprError(
            f"ranking by probability needs one N in {parameter('at_least')}, and no other ranking "
            f"takes one (by is {by!r}, at_least is {show(at_least)})"
        )
    return by
