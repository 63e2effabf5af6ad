"""Plots of exposures, rankings, comparisons and selections."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from bapr._base.checks import whole_number
from bapr._base.hints import Nodes
from bapr._base.intervals import Z95, Interval, confidence_interval
from bapr.errors import TooLargeError
from bapr.output.escape import label_text, shortened
from bapr.plot import canvas, rates, scales
from bapr.plot.tails import rows_of, size_name
from bapr.result.base import has_exact_chances
from bapr.result.chances import MISSED
from bapr.result.comparison import Comparison
from bapr.result.exposure import Exposure
from bapr.result.measured import chances_of
from bapr.result.plan_table import BASELINE_TITLES
from bapr.result.propagation import row_labels
from bapr.result.question import is_random
from bapr.result.ranking import Ranking, ranked_by
from bapr.result.selection import Selection, aim_of, choice_names
from bapr.result.sweep import sweep_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def exposure(result: Exposure, *, ax: Axes | None = None) -> Axes:
    """Each node's probability of getting the message, from the most exposed node to the least.

    The axis is logarithmic where small values would not show. The most exposed nodes are listed.

    Parameters
    ----------
    result : Exposure
        From `bapr.reach_probability`.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    BaprError
        If the result is of another kind.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> ax = bapr.plot.exposure(bapr.reach_probability(nx.path_graph(5), 0))
    """
    canvas.expect(result, Exposure)
    ax = canvas.axes(ax)
    order = np.lexsort((result.standard_error, -result.probability))
    shown = scales.Shown.of(chances_of(result), order)
    if is_log := shown.needs_log():  # past the last number, one bound says it all
        shown = shown[: np.count_nonzero(shown.value) + 1]
    places = np.arange(1, len(shown.value) + 1)
    canvas.chance_curve(ax, places, shown, 0, is_log=is_log, is_exact=result.exact)
    canvas.size_axis(ax, places, shown.value[None])
    scales.chance_axis(ax, shown, is_log)
    sources = set(() if is_random(result.question) else result.sources)
    others = (k for k in order if result.probability[k] and result.nodes[k] not in sources)
    top = [
        f"{shortened(label_text(result.nodes[k]), 14)}: {result.probability[k]:.2g}"
        for k in islice(others, canvas.FEW_NAMES)
    ]
    marks = canvas.mark_keys(ax)
    if top or marks:
        blanks = [ax.plot([], [], linestyle="")[0]] * len(top)
        canvas.legend(ax, [*blanks, *marks.values()], [*top, *marks], "most exposed")
    across = "nodes, from the most exposed"
    canvas.name_axes(ax, across, "probability of getting the message", result, "bands")
    return ax


def ranking(result: Ranking, *, top: int = 20, ax: Axes | None = None) -> Axes:
    """The best sources and their values, with 95% intervals where they are estimates.

    Parameters
    ----------
    result : Ranking
        From `bapr.rank_sources`.
    top : int, default 20
        How many sources to draw.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    BaprError
        If the result is of another kind.
    TooLargeError
        For more than 100 sources.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> ax = bapr.plot.ranking(bapr.rank_sources(nx.path_graph(5)))
    """
    canvas.expect(result, Ranking)
    top = min(whole_number("top", top), len(result.nodes))
    if top > canvas.MOST_BARS:
        raise TooLargeError(f"top is {top:,}, and at most {canvas.MOST_BARS} sources can be named")
    ax = canvas.axes(ax)
    values = result.value[:top]
    places = np.arange(top)
    (dots,) = ax.plot(values, places, "o")
    margin = Z95 * result.standard_error[:top]
    limits = values - margin, values + margin
    is_log = False
    if result.by == "probability":
        shown = scales.Shown.of(chances_of(result), slice(top))
        limits = shown.low, shown.high
        is_log = scales.hides_tail(values, np.fmax.reduce(values)) or bool(np.isnan(values).any())
        if shown.is_bound.any():
            ax.plot(shown.high[shown.is_bound], places[shown.is_bound], "<", color=dots.get_color())
    if not result.exact:
        ax.hlines(places, *limits, color=dots.get_color())
    rows = zip(result.rank[:top], result.nodes, result.missed, strict=False)
    names = [
        f"{canvas.literal(node)}  ({rank}){MISSED * bool(missed)}" for rank, node, missed in rows
    ]
    canvas.label_rows(ax, names)
    ax.tick_params("y", labelsize=min(10, 240 / top))
    ax.set_ylim(top - 0.5, -0.5)
    ax.grid(axis="y", alpha=0.25)
    if is_log:
        ax.set_xscale("log")
    else:
        ax.ticklabel_format(axis="x", useOffset=False)
    total = result.n_sources or len(result.nodes)
    part = f", top {top} of {total:,}" if top < total else ""
    canvas.name_axes(
        ax, ranked_by(result) + _doubts(result, top), f"source (rank){part}", result, "bars"
    )
    return ax


def _doubts(result: Ranking, top: int) -> str:
    """Further lines for under a ranking."""
    lines = [""]
    if not result.exact and (result.tied_at_top or 1) > 1:
        lines.append(f"{result.tied_at_top:,} sources are tied at the top, in arbitrary order")
    if result.missed[:top].any():
        lines.append(f"{MISSED} missed the tolerance")
    return "\n".join(lines)


def comparison(result: Comparison, sources: Nodes | None = None, *, ax: Axes | None = None) -> Axes:
    """Each case's change in Pr(s, N) from the base case, against N.

    Of one source, an estimate has 95% bands. Of several, the line is their mean change, and the
    band runs from their least change to their greatest.

    Parameters
    ----------
    result : Comparison
        From `bapr.compare`.
    sources : node or iterable of nodes, optional
        The rows to draw, by default all. Where the rows are `source_sets`, a list of some of those.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    BaprError
        If the result is of another kind.
    TooLargeError
        For more than 10 cases, unless they are a sweep, which `sweep` then draws.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> ax = bapr.plot.comparison(bapr.compare(nx.path_graph(5), [[0], [2]]))
    """
    canvas.expect(result, Comparison)
    base = result.results[0]
    cases = range(1, len(result.names))
    if len(cases) > canvas.MOST_CURVES:
        if sweep_of(result.results) is not None:
            return rates.sweep(result, sources, ax=ax)
        raise TooLargeError(f"at most {canvas.MOST_CURVES} cases are drawn, not {len(cases):,}")
    rows = rows_of(base, sources)
    (sizes, columns) = np.unique(base.at_least, return_index=True)
    ax = canvas.axes(ax)
    lines = []
    cells = np.ix_(rows, columns)
    ax.axhline(0, color="0.4", linewidth=0.8)
    for case in cases:
        change = result.difference[case][cells]
        limits: Any = change.min(axis=0), change.max(axis=0)
        if len(rows) == 1:
            spread = Z95 * result.difference_error[case][cells][0]
            limits = None if has_exact_chances(result) else (change[0] - spread, change[0] + spread)
        lines.append(canvas.band(ax, sizes, change.mean(axis=0), limits, case - 1))
    means = [each.probability[cells].mean(axis=0) for each in result.results]
    canvas.size_axis(ax, sizes, np.nan_to_num(means))
    ax.grid(alpha=0.25)
    canvas.legend(ax, lines, result.names[1:], f"against {canvas.literal(result.names[0])}")
    which = f"mean and range over {len(rows):,} sources"
    if len(rows) == 1:
        which = f"source {canvas.literal(row_labels(base)[rows[0]])}"
    canvas.name_axes(
        ax, size_name(result), f"change in Pr(s, N)\n{which}", result, "bands" * (len(rows) == 1)
    )
    return ax


def selection(result: Selection, *, ax: Axes | None = None) -> Axes:
    """The expected reach after each choice, and where the baselines end up.

    With `at_least`, it is that probability. Up to 12 nodes or edges are named. Under a budget,
    the choices lie at what they cost together.

    Parameters
    ----------
    result : Selection
        From `bapr.best_sources`, `bapr.best_blockers` or `bapr.best_cuts`.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    BaprError
        If the result is of another kind.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> ax = bapr.plot.selection(bapr.best_sources(nx.path_graph(5), 2))
    """
    canvas.expect(result, Selection)
    ax = canvas.axes(ax)
    k = len(result.expected_reach)
    name, values, (low, high) = _aimed_at(result)
    spent = _spent(result)
    steps = np.arange(k + 1)
    lines = [canvas.band(ax, spent[steps], values[steps], (low[steps], high[steps]), 0)]
    for marker, rule in zip(canvas.MARKERS[1:], range(k + 1, len(values)), strict=False):
        bar = [[values[rule] - low[rule]], [high[rule] - values[rule]]]
        style = {"fmt": marker, "fillstyle": "none", "ms": 8}
        lines.append(ax.errorbar(spent[rule], values[rule], bar, **style))
    if result.budget is None:
        canvas.whole_ticks(ax.xaxis)
    if result.budget is None and k <= 12:
        names = ["none", *(canvas.literal(choice, 16) for choice in choice_names(result))]
        slanted = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        crowded = (k + 1) * max(map(len, names)) > 60
        ax.set_xticks(range(k + 1), names, usetex=False, **(slanted if crowded else {}))
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.25)
    canvas.legend(
        ax, lines, ["greedy", *(BASELINE_TITLES.get(rule, rule) for rule in result.baselines)]
    )
    across = {"sources": "sources added", "blockers": "nodes blocked", "cuts": "edges cut"}
    label = f"{'' if result.budget is None else 'cost of the '}{across[result.role]}"
    canvas.name_axes(ax, f"{label}, in order of choice", name, result, "bands and bars")
    return ax


def _spent(result: Selection) -> np.ndarray:
    """Choices or, under a budget, money: from step 0 on, and then for each baseline."""
    k = len(result.expected_reach)
    if result.budget is None or result.cost is None or result.baseline_cost is None:
        return np.append(np.arange(k + 1), [k] * len(result.baselines))
    of_baselines = [result.baseline_cost[rule].sum() for rule in result.baselines]
    return np.concatenate([[0], result.cost.cumsum(), of_baselines])


def _aimed_at(result: Selection) -> tuple[str, np.ndarray, Interval]:
    """Its name, values and 95% intervals: from step 0 on, and then for each baseline."""
    name, *tables = aim_of(result)
    values, errors = (np.append(table[:, 0], table[-1, 1:]) for table in tables)
    if result.at_least is not None:
        return name, values, confidence_interval(values, errors, result.samples, 0.95)
    margin = Z95 * errors
    return name, values, Interval(values - margin, values + margin)
