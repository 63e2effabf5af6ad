"""Pr(s, N) against N, as curves or as colours."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from bapr._base.checks import show
from bapr._base.hints import Nodes
from bapr.errors import BaprError, TooLargeError
from bapr.plot import canvas, scales
from bapr.result.base import Result, has_exact_chances
from bapr.result.measured import chances_of
from bapr.result.propagation import PropagationResult, row_labels, worth_showing
from bapr.result.question import reach_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 30
_MOST_PIXELS = 1000
_TICK_CHARACTERS = 60  # characters along the axis of N


def curves(
    result: PropagationResult,
    sources: Nodes | None = None,
    *,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Pr(s, N) against N, with 95% bands where it is an estimate.

    On a log axis, a curve ends in a triangle at the bound on what lies beyond it. A cross marks a
    value that missed the relative tolerance.

    Parameters
    ----------
    result : PropagationResult
        From `bapr.propagation`.
    sources : node or iterable of nodes, optional
        The rows to draw, by default all. Where the rows are `source_sets`, a list of some of those.
    log : bool, optional
        Whether the probabilities go on a log axis. By default they do where a third of them would
        otherwise lie flat.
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
        For more than 10 curves.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> ax = bapr.plot.curves(bapr.propagation(nx.path_graph(5)), sources=[0, 2])
    """
    canvas.expect(result, PropagationResult)
    rows = rows_of(result, sources)
    labels = row_labels(result)
    if len(rows) > canvas.MOST_CURVES:
        raise TooLargeError(
            f"at most {canvas.MOST_CURVES} curves are drawn, not {len(rows):,}; name some in "
            "sources, or draw a heatmap"
        )
    ax = canvas.axes(ax)
    (sizes, columns) = np.unique(result.at_least, return_index=True)
    shown = scales.Shown.of(chances_of(result), np.ix_(rows, columns))
    is_log = shown.needs_log() if log is None else log
    if is_log and len(sizes) > _MOST_NAMES:  # past the last number, one bound says it all
        kept = worth_showing(shown.value, is_deep=True)
        sizes = sizes[:kept]
        shown = shown[:, :kept]
    is_exact = has_exact_chances(result)
    lines = [
        canvas.chance_curve(ax, sizes, shown[row], row, is_log=is_log, is_exact=is_exact)
        for row in range(len(rows))
    ]
    if is_log:
        canvas.size_axis(ax, sizes, np.log(np.fmax(shown.value, 1e-300)).clip(_floor(shown)))
    else:
        canvas.size_axis(ax, sizes, np.nan_to_num(shown.value))
    scales.chance_axis(ax, shown, is_log)
    marks = canvas.mark_keys(ax)
    names = [*(labels[row] for row in rows), *marks]
    canvas.legend(ax, [*lines, *marks.values()], names, "source")
    canvas.name_axes(ax, size_name(result), "Pr(s, N)", result, "bands")
    return ax


def size_name(result: Result) -> str:
    return f"N, the {reach_name(result.question)} reached at least"


def _floor(shown: scales.Shown) -> float:
    return float(np.log(scales.log_range(shown.value)[0]))


def heatmap(result: PropagationResult, *, ax: Axes | None = None) -> Axes:
    """Pr(s, N) as a colour for each source and N.

    Over 30 sources go unnamed, with the furthest-reaching at the top. Over 1,000 are averaged in
    groups. Where N runs past 30, it ends once all probabilities are next to nothing. The colours
    leave out the values that are certain, and are logarithmic where small ones would not show.
    A value that missed the relative tolerance is hatched.

    Parameters
    ----------
    result : PropagationResult
        From `bapr.propagation`.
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
    >>> ax = bapr.plot.heatmap(bapr.propagation(nx.path_graph(5)))
    """
    canvas.expect(result, PropagationResult)
    ax = canvas.axes(ax)
    (sizes, columns) = np.unique(result.at_least, return_index=True)
    if sizes[-1] > _MOST_NAMES:
        is_deep = chances_of(result).is_judged
        last = max(5, worth_showing(result.probability[:, columns], is_deep=is_deep))
        kept = slice(0, last, -(-last // _MOST_PIXELS))
        sizes = sizes[kept]
        columns = columns[kept]
    table = np.nan_to_num(result.probability[:, columns])
    missed = result.missed[:, columns]
    rows = len(table)
    if rows > _MOST_NAMES:
        reach = table.sum(axis=1)
        order = np.argsort(-reach, kind="stable")
        starts = np.linspace(0, rows, min(rows, _MOST_PIXELS), endpoint=False).astype(np.int64)
        table = np.add.reduceat(table[order], starts) / np.diff(starts, append=rows)[:, None]
        missed = np.logical_or.reduceat(missed[order], starts)
    first = 0.5 if rows > _MOST_NAMES else -0.5
    extent = -0.5, len(sizes) - 0.5, first + rows, first
    is_settled = (chances_of(result).is_certain & (result.probability == 1)).all(axis=0)
    norm = scales.colour_norm(table[:, ~is_settled[columns]], from_zero=True)
    image = ax.imshow(
        table, canvas.palette(), norm, aspect="auto", extent=extent, interpolation="nearest"
    )
    _hatch(ax, missed, extent)
    ticks = _column_ticks(sizes)
    ax.set_xticks(ticks, [f"{size:,}" for size in sizes[ticks]])
    if rows <= _MOST_NAMES:
        canvas.label_rows(ax, [canvas.literal(label) for label in row_labels(result)])
        ax.tick_params("y", labelsize="small" if rows > 15 else None)
    else:
        places = _column_ticks(np.arange(1, rows + 1)) + 1
        ax.set_yticks(places, [f"{place:,}" for place in places])
    label = "Pr(s, N)" + canvas.grey_note(norm, table, has_exact_chances(result))
    label += "\nhatched: missed the tolerance" * bool(missed.any())
    extend = "max" if table.max() > norm.vmax else "neither"
    ax.figure.colorbar(image, ax=ax, label=label, extend=extend)
    down = "source" if rows <= _MOST_NAMES else "sources, from the furthest-reaching down"
    is_even = len(set(np.diff(sizes).tolist())) <= 1
    canvas.name_axes(
        ax, size_name(result) + ("" if is_even else " (in uneven steps)"), down, result
    )
    return ax


def _column_ticks(sizes: np.ndarray) -> np.ndarray:
    """The columns to name: a tick stands only where one is, and at round values if it can."""
    most = max(2, _TICK_CHARACTERS // (len(f"{sizes[-1]:,}") + 2))
    if len(sizes) <= most:
        return np.arange(len(sizes))
    if len(set(np.diff(sizes).tolist())) == 1:
        for step in (digit * 10**power for power in range(18) for digit in (1, 2, 5)):
            ticks = np.flatnonzero(sizes % step == 0)
            if most // 3 <= len(ticks) < most:
                return np.union1d([0], ticks) if 2 * ticks[0] >= np.diff(ticks)[0] else ticks
    return np.arange(0, len(sizes), -(-len(sizes) // most))


def _hatch(ax: Any, missed: np.ndarray, extent: tuple[float, ...]) -> None:
    """Each row's runs of missed cells."""
    from matplotlib.collections import PolyCollection

    edges = np.diff(missed.astype(np.int8), axis=1, prepend=0, append=0)
    rows, starts = np.nonzero(edges > 0)
    if not len(rows):
        return
    left, _, bottom, top = extent
    x = left + np.array([starts, np.nonzero(edges < 0)[1]])
    y = top + (bottom - top) / len(missed) * np.array([rows, rows + 1])
    corners = np.array([x[[0, 1, 1, 0]], y[[0, 0, 1, 1]]]).T
    style: Any = {"facecolors": "none", "edgecolors": "white", "linewidths": 0, "hatch": "///"}
    ax.add_collection(PolyCollection(list(corners), **style), autolim=False)


def rows_of(result: PropagationResult, sources: Any) -> np.ndarray:
    """The rows of one source or several, by default all. A tuple that is a label is one source."""
    if sources is None:
        return np.arange(len(result.probability))
    if result.source_sets is not None:
        return _rows_of_sets(result.source_sets, sources)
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


def _rows_of_sets(source_sets: tuple[tuple[Any, ...], ...], wanted: Any) -> np.ndarray:
    """The order within a set does not matter."""
    place = {frozenset(nodes): row for row, nodes in enumerate(source_sets)}
    with suppress(KeyError, TypeError):
        sets = list(wanted)
        if sets and not any(isinstance(nodes, str) for nodes in sets):
            return np.array([place[frozenset(nodes)] for nodes in sets])
    raise BaprError(
        "the rows of this result are sets, so sources must list some of its source_sets, such as "
        f"{show([list(source_sets[0])])}, not {show(wanted)}"
    )
