"""Plots of results and networks. They need matplotlib: pip install 'bapr[plot]'.

Each function draws on `ax`, by default the axes of a new figure, and returns the axes.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from bapr.checks import show, whole_number
from bapr.errors import BaprError, TooLargeError
from bapr.intervals import Z95, confidence_interval
from bapr.network import Graph, as_network
from bapr.output import canvas, drawing
from bapr.output.describe import RULES, ranked_by, row_labels, worth_showing
from bapr.result import PropagationResult, Result
from bapr.strategy.results import Comparison, Exposure, Ranking, Selection

__all__ = [
    "comparison",
    "curves",
    "degrees",
    "exposure",
    "heatmap",
    "network",
    "ranking",
    "selection",
]

_SIZE = "N, the number of nodes reached at least"
_MOST_NAMES, _MOST_BARS, _MOST_PIXELS = 30, 100, 1000


def curves(result: PropagationResult, sources: Any = None, *, ax: Any = None) -> Any:
    """Pr(s, N) against N for up to 10 sources, with 95% bands where it is an estimate."""
    canvas.expect(result, PropagationResult)
    rows, labels = _rows(result, sources), row_labels(result)
    if len(rows) > canvas.MOST_CURVES:
        raise TooLargeError(
            f"at most {canvas.MOST_CURVES} curves are drawn, not {len(rows):,}; name some in "
            "sources, or draw a heatmap"
        )
    ax, (sizes, columns) = canvas.axes(ax), np.unique(result.at_least, return_index=True)
    table, lines = result.probability[np.ix_(rows, columns)], []
    errors = result.standard_error[np.ix_(rows, columns)]
    for number, (values, error) in enumerate(zip(table, errors, strict=True)):
        limits = None if result.exact else confidence_interval(values, error, result.samples, 0.95)
        lines.append(canvas.band(ax, sizes, values, limits, number))
    canvas.size_axis(ax, sizes, table)
    ax.set_ylim(-0.02, 1.02)
    ax.grid(alpha=0.25)
    canvas.legend(ax, lines, [labels[row] for row in rows], "source")
    canvas.name_axes(ax, _SIZE, "Pr(s, N)", result, "bands")
    return ax


def heatmap(result: PropagationResult, *, ax: Any = None) -> Any:
    """Pr(s, N) as a colour for each source and N.

    Over 30 sources go unnamed, with the furthest-reaching at the top. Over 1,000 are averaged in
    groups. Where N runs past 30, it ends once all probabilities are next to nothing.
    """
    canvas.expect(result, PropagationResult)
    ax, (sizes, columns) = canvas.axes(ax), np.unique(result.at_least, return_index=True)
    table, rows = result.probability[:, columns], len(result.probability)
    if sizes[-1] > _MOST_NAMES:
        last = max(5, worth_showing(table))
        kept = slice(0, last, -(-last // _MOST_PIXELS))
        sizes, table = sizes[kept], table[:, kept]
    if rows > _MOST_NAMES:
        table = table[np.argsort(-table.sum(axis=1), kind="stable")]
        starts = np.linspace(0, rows, min(rows, _MOST_PIXELS), endpoint=False).astype(np.int64)
        table = np.add.reduceat(table, starts) / np.diff(starts, append=rows)[:, None]
    first = 0.5 if rows > _MOST_NAMES else -0.5
    even = len(sizes) > 1 and len(set(np.diff(sizes).tolist())) == 1
    step, start = (sizes[1] - sizes[0], sizes[0]) if even else (1, 0)
    extent = start - step / 2, start + step * (len(sizes) - 0.5), first + rows, first
    image = ax.imshow(table, aspect="auto", vmin=0, vmax=1, extent=extent, interpolation="nearest")
    if even and (step == 1 or len(sizes) > 12):
        canvas.whole_ticks(ax.xaxis)
    else:  # each column is as wide as the next, whatever their values of N
        ticks = np.arange(0, len(sizes), -(-len(sizes) * (len(f"{sizes[-1]:,}") + 2) // 60))
        ax.set_xticks(start + step * ticks, [f"{size:,}" for size in sizes[ticks]])
    if rows <= _MOST_NAMES:
        canvas.label_rows(ax, [canvas.literal(label) for label in row_labels(result)])
        ax.tick_params("y", labelsize="small" if rows > 15 else None)
    ax.figure.colorbar(image, ax=ax, label="Pr(s, N)")
    down = "source" if rows <= _MOST_NAMES else "sources, from the furthest-reaching down"
    canvas.name_axes(ax, _SIZE, down, result)
    return ax


def network(
    graph: Graph,
    values: Any = None,
    *,
    positions: Mapping[Hashable, Any] | None = None,
    label: str | None = None,
    ax: Any = None,
) -> Any:
    """The network, with its nodes coloured by a result, a mapping or an array in node order.

    Nodes without a value are grey. Sources and chosen nodes have a ring. `positions` maps each node
    to (x, y), and is needed above 2,000 nodes. `label` names the colour bar.
    """
    net = as_network(getattr(graph, "network", graph))
    colours, name, ringed = drawing.node_values(net, values)
    xy, ax = drawing.places(net, positions), canvas.axes(ax)
    dots = drawing.draw(ax, net, xy, colours, ringed)
    if isinstance(values, Exposure):
        dots.set_clim(0, 1)
    if np.isfinite(colours).any():
        bar = ax.figure.colorbar(dots, ax=ax, label=name if label is None else label, shrink=0.8)
        if isinstance(values, Selection):
            canvas.whole_ticks(bar.ax.yaxis)
    canvas.name_axes(ax, "", "", values if isinstance(values, Result) else None)
    return ax


def degrees(graph: Graph, *, ax: Any = None) -> Any:
    """The share of nodes with each degree, on log axes. A directed network has two series."""
    net, ax = as_network(getattr(graph, "network", graph)), canvas.axes(ax)
    series = {"out-degree" if net.directed else "degree": net._degrees}
    if net.directed:
        series["in-degree"] = np.bincount(net._neighbors[1], minlength=net.n_nodes)
    ax.set(xscale="log", yscale="log")
    dots, zeros = [], []
    for marker, (name, each) in zip(canvas.MARKERS, series.items(), strict=False):
        values, counts = np.unique(each[each > 0], return_counts=True)
        dots += ax.plot(values, counts / net.n_nodes, marker, markersize=4, alpha=0.7)
        if missing := net.n_nodes - counts.sum():
            zeros.append(f"{missing:,} of {name} 0")
    ax.set_xlim(0.8, max(10, 1.3 * max(each.max() for each in series.values())))
    ax.set_ylim(min(0.1, 0.7 / net.n_nodes), 1.2)
    ax.grid(alpha=0.25)
    if net.directed:
        canvas.legend(ax, dots, list(series))
    canvas.name_axes(ax, "degree", "share of nodes")
    left_out = f"; not shown: {', '.join(zeros)}" if zeros else ""
    canvas.caption(ax, f"{net.n_nodes:,} nodes{left_out}")
    return ax


def exposure(result: Exposure, *, ax: Any = None) -> Any:
    """Each node's probability of getting the message, from the most exposed node to the least."""
    canvas.expect(result, Exposure)
    ax, order = canvas.axes(ax), np.lexsort((result.standard_error, -result.probability))
    values, error = result.probability[order], result.standard_error[order]
    places = np.arange(1, len(values) + 1)
    limits = None if result.exact else confidence_interval(values, error, result.samples, 0.95)
    canvas.band(ax, places, values, limits, 0)
    canvas.size_axis(ax, places, values[None])
    ax.set_ylim(-0.02, 1.02)
    ax.grid(alpha=0.25)
    across = "nodes, from the most exposed"
    canvas.name_axes(ax, across, "probability of getting the message", result, "bands")
    return ax


def ranking(result: Ranking, *, top: int = 20, ax: Any = None) -> Any:
    """The `top` sources and their values, with 95% intervals where they are estimates."""
    canvas.expect(result, Ranking)
    top = min(whole_number("top", top), len(result.nodes))
    if top > _MOST_BARS:
        raise TooLargeError(f"top is {top:,}, and at most {_MOST_BARS} sources can be named")
    ax, values = canvas.axes(ax), result.value[:top]
    ax.plot(values, range(top), "o")
    if not result.exact:
        error = result.standard_error[:top]
        limits: Any = values - Z95 * error, values + Z95 * error
        if result.by == "probability":
            limits = confidence_interval(values, error, result.samples, 0.95)
        ax.hlines(range(top), *limits, color=ax.lines[-1].get_color())
    pairs = zip(result.rank[:top], result.nodes, strict=False)
    canvas.label_rows(ax, [f"{canvas.literal(node)}  ({rank})" for rank, node in pairs])
    ax.set_ylim(top - 0.5, -0.5)
    ax.grid(axis="y", alpha=0.25)
    ax.ticklabel_format(axis="x", useOffset=False)
    part = f", top {top} of {len(result.nodes):,}" if top < len(result.nodes) else ""
    canvas.name_axes(ax, ranked_by(result), f"source (rank){part}", result, "bars")
    return ax


def comparison(result: Comparison, sources: Any = None, *, ax: Any = None) -> Any:
    """Each case's change in Pr(s, N) from the base case, against N.

    Of one source, an estimate has 95% bands. Of several, the line is their mean change, and the
    band runs from their least change to their greatest.
    """
    canvas.expect(result, Comparison)
    base, cases = result.results[0], range(1, len(result.names))
    if len(cases) > canvas.MOST_CURVES:
        raise TooLargeError(f"at most {canvas.MOST_CURVES} cases are drawn, not {len(cases):,}")
    rows, (sizes, columns) = _rows(base, sources), np.unique(base.at_least, return_index=True)
    ax, lines, cells = canvas.axes(ax), [], np.ix_(rows, columns)
    ax.axhline(0, color="0.4", linewidth=0.8)
    for case in cases:
        change = result.difference[case][cells]
        limits: Any = change.min(axis=0), change.max(axis=0)
        if len(rows) == 1:
            spread = Z95 * result.difference_error[case][cells][0]
            limits = None if result.exact else (change[0] - spread, change[0] + spread)
        lines.append(canvas.band(ax, sizes, change.mean(axis=0), limits, case - 1))
    means = [each.probability[cells].mean(axis=0) for each in result.results]
    canvas.size_axis(ax, sizes, np.array(means))
    ax.grid(alpha=0.25)
    canvas.legend(ax, lines, result.names[1:], f"against {canvas.literal(result.names[0])}")
    which = f"mean and range over {len(rows):,} sources"
    if len(rows) == 1:
        which = f"source {canvas.literal(row_labels(base)[rows[0]])}"
    canvas.name_axes(ax, _SIZE, f"change in Pr(s, N)\n{which}", result, "bands" * (len(rows) == 1))
    return ax


def selection(result: Selection, *, ax: Any = None) -> Any:
    """The expected reach after each choice, and where the simple rules end up."""
    canvas.expect(result, Selection)
    ax, k = canvas.axes(ax), len(result.nodes)
    reach = np.append(result.initial_reach, result.expected_reach)
    spread = Z95 * np.append(result.initial_error, result.standard_error)
    lines = [canvas.band(ax, np.arange(k + 1), reach, (reach - spread, reach + spread), 0)]
    for marker, rule in zip(canvas.MARKERS[1:], result.baselines.values(), strict=False):
        error = Z95 * rule.standard_error
        lines.append(ax.errorbar(k, rule.expected_reach, error, fmt=marker, fillstyle="none", ms=8))
    canvas.whole_ticks(ax.xaxis)
    if k <= 12:
        names = ["none", *(canvas.literal(node, 16) for node in result.nodes)]
        slanted = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        crowded = (k + 1) * max(map(len, names)) > 60
        ax.set_xticks(range(k + 1), names, usetex=False, **(slanted if crowded else {}))
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.25)
    canvas.legend(ax, lines, ["greedy", *(RULES.get(rule, rule) for rule in result.baselines)])
    across = "nodes blocked" if result.role == "blockers" else "sources added"
    canvas.name_axes(
        ax, f"{across}, in order of choice", "expected reach", result, "bands and bars"
    )
    return ax


def _rows(result: PropagationResult, sources: Any) -> np.ndarray:
    """The rows of one source or several, by default all. A tuple that is a label is one source."""
    if sources is None:
        return np.arange(len(result.probability))
    if result.jointly:
        raise BaprError("the sources of this result start together, so there are none to pick")
    place = {label: row for row, label in enumerate(result.sources)}

    def find(label: Any) -> int | None:
        try:
            return place.get(label)
        except TypeError:
            return None

    one = find(sources) is not None or isinstance(sources, str | bytes) or not np.iterable(sources)
    rows = []
    for label in [sources] if one else sources:
        if (row := find(label)) is None:
            raise BaprError(f"{show(label)} is not among the sources, {show(result.sources)}")
        rows.append(row)
    if not rows:
        raise BaprError("sources is empty: give at least one node")
    return np.array(rows)


def __dir__() -> list[str]:
    return __all__
