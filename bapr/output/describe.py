"""The table of each kind of result."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial, singledispatch
from typing import Any

import numpy as np

from bapr.digits import difference_text, mean_text, probability_text, score_text
from bapr.intervals import Z95
from bapr.output.escape import Members, label_text, shortened
from bapr.output.sheet import Column, Description, Sheet, label_column, objects
from bapr.result import PropagationResult
from bapr.strategy.results import Comparison, Exposure, Ranking, Selection

ALL, FIRST, OTHERS = slice(None), slice(1), slice(1, None)
RULES = {"degree": "top degree", "pagerank": "top PageRank", "pr-max": "top PR_max"}
_PLUS_MINUS = "± is one standard error."


def how(result: Any) -> str:
    """Whether the numbers are exact, and what made them."""
    if isinstance(result, Comparison):
        if result.exact:
            methods = dict.fromkeys(each.method for each in result.results)
            return f"exact (method {', '.join(methods)})"
        samples = max(each.samples or 0 for each in result.results)
        mixed = any(each.exact for each in result.results)
        return f"{'in part ' * mixed}{_estimated(samples, result.seed)}"
    if result.exact:
        return f"exact (method {result.method})"
    return _estimated(result.samples, result.seed)


def _estimated(samples: int, seed: int | None) -> str:
    return f"estimated from {samples:,} sample{'s' * (samples != 1)} (method sampling, rng {seed})"


def listed(labels: Sequence[Hashable], most: int = 5) -> str:
    names = ", ".join(shortened(label_text(label), 24) for label in labels[:most])
    return names if len(labels) <= most else f"{names} and {len(labels) - most:,} more"


def row_labels(result: PropagationResult) -> Sequence[Hashable]:
    """One for each row of the probabilities."""
    return [Members(result.sources)] if result.jointly else result.sources


def ranked_by(ranking: Ranking) -> str:
    names = {"reach": "expected reach", "pr-max": "PR_max"}
    return names.get(ranking.by, f"Pr(s, {ranking.at_least})")


def worth_showing(probability: np.ndarray) -> int:
    """How many columns there are up to the first after which all rows are next to nothing."""
    busy = np.flatnonzero(probability.max(axis=0) >= 5e-4)
    return min(probability.shape[1], int(busy[-1]) + 2) if len(busy) else probability.shape[1]


@singledispatch
def describe(result: Any) -> Description:
    raise TypeError(f"{type(result).__name__} is not a result")


@describe.register
def _(result: PropagationResult) -> Description:
    def text(value: float, possible: bool) -> str:
        return probability_text(value, result.samples, result.resolution if possible else 0.0)

    sizes, unknown = result.at_least[None], np.isnan(result.expected_reach)
    known = not unknown.all()
    reach = _measured(result, "expected_reach", result.expected_reach, result.expected_reach_error)
    columns = [
        label_column("source", row_labels(result), "source"),
        Column("at_least", sizes),
        Column("probability", result.probability, "N={}", text, sizes <= result.n_nodes, ALL),
        Column("standard_error", result.standard_error),
        replace(reach, title="E[reach]" if known else None),
        Column("expected_reach_error", np.where(unknown, np.nan, result.expected_reach_error)),
        _exact(result),
    ]
    notes = ["E[reach] is the expected reach, the source included."] * known
    if result.samples is not None:
        notes = [_margin(result.samples), *(f"{note} {_PLUS_MINUS}" for note in notes)]
    if unknown.any():
        notes.append(
            f"E[reach] is unknown where the search stopped early: include N = {result.n_nodes}."
        )
    what = "Pr(s, N), the probability that a message from s reaches at least N nodes"
    rows, thin_to = len(result.probability), worth_showing(result.probability)
    sheet = Sheet(rows, columns, result.at_least.tolist(), _title(what, result), thin_to=thin_to)
    return Description([sheet], notes)


@describe.register
def _(result: Exposure) -> Description:
    chance = _measured(result, "probability", result.probability, result.standard_error, True)
    columns = [
        label_column("node", result.nodes, "node"),
        replace(chance, title="probability"),
        Column("standard_error", result.standard_error),
        _exact(result),
    ]
    what = f"Each node's probability of getting a message from {listed(result.sources)}"
    top = "probability", result.probability
    sheet = Sheet(len(result.nodes), columns, title=_title(what, result), top=top)
    return Description([sheet], [] if result.exact else [_PLUS_MINUS])


@describe.register
def _(result: Ranking) -> Description:
    is_chance, close = result.by == "probability", bool(result.too_close.any())
    value = _measured(result, "value", result.value, result.standard_error, is_chance)
    if result.by == "pr-max":
        value = replace(value, text=score_text)
    columns = [
        Column("rank", result.rank, "rank"),
        label_column("node", result.nodes, "node"),
        replace(value, title=ranked_by(result)),
        Column("standard_error", result.standard_error),
        Column("too_close", result.too_close, "" if close else None, "*".__mul__, is_text=True),
        Column("pagerank", result.pagerank, "PageRank", score_text),
        Column("degree", result.degree, "degree"),
        _exact(result),
    ]
    notes = [] if result.exact else [_PLUS_MINUS]
    if close:
        notes.append("* Sampling cannot tell this node from the next, at 95% confidence.")
    title = _title(f"Sources ranked by {ranked_by(result)}", result)
    return Description([Sheet(len(result.nodes), columns, title=title, keys=2)], notes)


@describe.register
def _(result: Comparison) -> Description:
    base, cases = result.results[0], len(result.results)
    sizes, sources = len(base.at_least), row_labels(base)

    def across(tables: Any) -> np.ndarray:
        return np.reshape(tables, (cases, -1)).T

    def text(value: float, case: int) -> str:
        each = result.results[case]
        return probability_text(value, each.samples, each.resolution if case >= 0 else 0.0)

    at_least, errors = np.tile(base.at_least, len(sources)), across(result.difference_error)
    case = np.arange(cases) - cases * (at_least > base.n_nodes)[:, None]  # negative: impossible
    chances = across([each.probability for each in result.results])
    columns = [
        label_column("source", sources, "source", each=sizes),
        Column("at_least", at_least, "N"),
        Column("case", objects(result.names)[None]),
        Column("probability", chances, "{}", text, case, ALL),
        Column("standard_error", across([each.standard_error for each in result.results])),
        Column("difference", across(result.difference), "change", difference_text, errors, OTHERS),
        Column("difference_error", errors),
    ]
    scores = _score_columns(result, base.sources)
    if not base.jointly:  # so that programs find it all in one table
        for column in scores:
            values = column.at(np.arange(len(sources))).repeat(sizes, axis=0)
            columns.append(Column(column.name, values))
    columns.append(Column("exact", np.array([[each.exact for each in result.results]])))
    what = "Pr(s, N) in each case, and its change from the base case"
    sheets = [Sheet(len(chances), columns, result.names, _title(what, result), keys=2)]
    if (result.max_state_scores != result.max_state_scores[0]).any():
        title = "PR_max in each case, with its change and the change in rank"
        nodes = label_column(None, base.sources, "node")
        sheets.append(Sheet(len(base.sources), [nodes, *scores], result.names, title))
    samples = max(each.samples or 0 for each in result.results)
    return Description(sheets, [_margin(samples), _PLUS_MINUS] if samples else [])


def _score_columns(result: Comparison, nodes: Sequence[Hashable]) -> list[Column]:
    def key(node: Hashable) -> Hashable:
        """Once it is saved and loaded, a NaN label equals no other."""
        return math.nan if isinstance(node, float | np.floating) and math.isnan(node) else node

    place = {key(node): position for position, node in enumerate(result.nodes)}
    positions = [place[key(node)] for node in nodes]
    scores, ranks = result.max_state_scores.T[positions], result.max_state_ranks.T[positions]
    before = np.where(np.arange(len(result.names)) > 0, ranks[:, :1], 0)
    return [
        Column("pr_max", scores, "{}", score_text, cases=ALL),
        Column("pr_max_change", result._score_change.T[positions], "change", _change, cases=OTHERS),
        Column("pr_max_rank", ranks, "rank", _move, before, ALL),
        Column("pr_max_rank_change", ranks - ranks[:, :1]),
    ]


def _change(value: float) -> str:
    return f"{value:+.1e}" if 0 < abs(value) < 1e-3 else difference_text(value)


def _move(rank: int, before: int) -> str:
    return f"{before}→{rank}" if before else str(rank)


@describe.register
def _(result: Selection) -> Description:
    k, baselines = len(result.nodes), result.baselines
    rules = ["greedy", *baselines]
    nodes = np.full((k + 1, len(rules)), None)
    reach, error = np.full((2, *nodes.shape), np.nan)
    reach[0], error[0] = result.initial_reach, result.initial_error
    nodes[1:, 0] = objects(result.nodes)
    reach[1:, 0], error[1:, 0] = result.expected_reach, result.standard_error
    for case, each in enumerate(baselines.values(), 1):
        nodes[1:, case] = objects(each.nodes)
        reach[k, case], error[k, case] = each.expected_reach, each.standard_error
    blocking = result.role == "blockers"
    rows = ALL if blocking else OTHERS  # with no sources there is nothing to show
    steps = np.arange(k + 1)[rows]

    def text(label: Hashable, chosen: bool) -> str:
        return label_text(label) if chosen else "(none)"

    node = Column(None, nodes[rows], "{}", text, steps > 0, FIRST, is_text=True)
    columns = [
        Column("step", steps, "step"),
        Column("rule", objects(rules)[None]),
        replace(node, name="node"),
        Column("expected_reach", reach[rows], "expected reach", mean_text, error[rows], FIRST),
        Column("standard_error", error[rows]),
        replace(node, cases=OTHERS),
        _exact(result),
    ]
    names = [RULES.get(rule, label_text(rule)) for rule in rules]
    what = "Nodes to block" if blocking else "Sources"
    title = _title(f"{what} in order of choice, and the expected reach after each", result)
    summary = [
        label_column(None, names, "rule"),
        Column(None, reach[k], "expected reach", mean_text, error[k]),
    ]
    outcome = f"Greedy beside the simple rules, with {k:,} node{'s' * (k > 1)} each"
    promise = (
        "Greedy choice has no guarantee here: two nodes can cut off what neither does alone."
        if blocking
        else "Greedy reaches at least 63% of what the best set does, up to sampling error."
    )
    notes = [f"{_PLUS_MINUS} These samples had no part in the choice.", promise]
    useful = int(np.flatnonzero(np.append(True, np.diff(reach[:, 0]) != 0))[-1])
    if useful < k:
        notes.append(f"From step {useful + 1} on, no choice changed the reach in any sample.")
    return Description(
        [Sheet(len(steps), columns, names, title), Sheet(len(rules), summary, title=outcome)],
        notes,
    )


def _title(what: str, result: Any) -> str:
    made = how(result)
    return f"{what}\n{made[0].upper()}{made[1:]}"


def _exact(result: Any) -> Column:
    return Column("exact", np.array([[result.exact]]))


def _measured(
    result: Any, name: str, values: np.ndarray, errors: np.ndarray, is_chance: bool = False
) -> Column:
    """Exact values, or estimates each with its standard error."""
    if not result.exact:
        return Column(name, values, None, mean_text, errors)
    chance = partial(probability_text, resolution=result.resolution)
    return Column(name, values, None, chance if is_chance else mean_text)


def _margin(samples: int) -> str:
    """Half of the widest interval, rounded up. It is `intervals.sample_count` read backwards."""
    half = min(1.0, (1 + math.sqrt(1 + Z95**2 * samples)) / (2 * samples))
    decimals = 1 - math.floor(math.log10(half))
    bound = math.ceil(half * 10**decimals) / 10**decimals
    text = f"{bound:.{decimals}f}".rstrip("0").rstrip(".")
    return f"Each estimated probability is good to ± {text} or better, at 95% confidence."
