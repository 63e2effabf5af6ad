"""Plots against p."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bapr._base.hints import Nodes
from bapr._base.intervals import Z95
from bapr.errors import BaprError
from bapr.plot import canvas, scales
from bapr.plot.tails import rows_of
from bapr.result.base import has_exact_chances
from bapr.result.calibration import Calibration, varied
from bapr.result.comparison import Comparison
from bapr.result.measured import chances_of
from bapr.result.propagation import row_labels
from bapr.result.sweep import sweep_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_CURVES = 6
_WORTH_A_CURVE = 0.05  # of the highest probability at the second N
_NEARBY = 2.0  # times the value found


def sweep(
    result: Comparison,
    sources: Nodes | None = None,
    *,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Pr(s, N) against the number that a comparison's cases differ in, such as p.

    There is a curve for each N, or for six of more than ten. Of one source, an estimate has 95%
    bands. Of several, the line is their mean.

    Parameters
    ----------
    result : Comparison
        From `bapr.compare`, with three or more cases that differ in one number.
    sources : node or iterable of nodes, optional
        The rows to draw, by default all.
    log : bool, optional
        As for `curves`.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    BaprError
        If the result is of another kind, or its cases are no sweep.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> model = bapr.CascadeModel(nx.path_graph(5), 0.1)
    >>> ax = bapr.plot.sweep(bapr.compare(model, [0.2, 0.3, 0.4], 0))
    """
    canvas.expect(result, Comparison)
    if (found := sweep_of(result.results)) is None:
        raise BaprError(
            "a sweep has three or more cases that differ in one number, such as p; draw this one "
            "with plot.comparison"
        )
    base = result.results[0]
    rows = rows_of(base, sources)
    order = np.argsort(found.values, kind="stable")
    columns = _some_columns(result, rows)
    cases = [scales.Shown.of(chances_of(result.results[k]), np.ix_(rows, columns)) for k in order]
    shown = scales.Shown.stacked([case.mean() for case in cases])
    is_log = shown.needs_log() if log is None else log
    ax = canvas.axes(ax)
    options = {"is_log": is_log, "is_exact": has_exact_chances(result) or len(rows) > 1}
    lines = [
        canvas.chance_curve(ax, found.values[order], shown[:, number], number, **options)
        for number in range(len(columns))
    ]
    scales.chance_axis(ax, shown, is_log)
    marks = canvas.mark_keys(ax)
    names = [*(f"{size:,}" for size in base.at_least[columns]), *marks]
    canvas.legend(ax, [*lines, *marks.values()], names, "N")
    which = f"mean over {len(rows):,} sources"
    if len(rows) == 1:
        which = f"source {canvas.literal(row_labels(base)[rows[0]])}"
    canvas.name_axes(ax, found.option, f"Pr(s, N), {which}", result, "bands" * (len(rows) == 1))
    return ax


def _some_columns(result: Comparison, rows: np.ndarray) -> np.ndarray:
    """All values of N or, of too many, a few up to the largest that is often reached."""
    sizes, columns = np.unique(result.results[0].at_least, return_index=True)
    if len(sizes) <= canvas.MOST_CURVES:
        return columns
    highest = np.array([np.fmax.reduce(each.probability[rows], axis=0) for each in result.results])
    best = np.fmax.reduce(highest[:, columns], axis=0)
    last = max(1, int(np.count_nonzero(best >= _WORTH_A_CURVE * best[1])) - 1)
    wanted = np.geomspace(sizes[1], sizes[last], _USUAL_CURVES)
    if sizes.dtype.kind == "i":
        wanted = wanted.round()
    return columns[np.unique(np.searchsorted(sizes, wanted).clip(max=last))]


def calibration(result: Calibration, *, ax: Axes | None = None) -> Axes:
    """The mean reach at the values that were tried near the one found, and where it meets the aim.

    Parameters
    ----------
    result : Calibration
        From `bapr.calibrate`.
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
    >>> ax = bapr.plot.calibration(bapr.calibrate(nx.path_graph(5), 0, expected_reach=2))
    """
    canvas.expect(result, Calibration)
    ax = canvas.axes(ax)
    near = slice(max(2, int(np.searchsorted(result.tried, _NEARBY * result.p, side="right"))))
    margin = None if result.exact else Z95 * result.tried_error[near]
    tried = ax.errorbar(result.tried[near], result.tried_reach[near], margin, fmt="o:", ms=4)
    observed = ax.axhline(result.expected_reach, color="0.4", linewidth=0.8)
    found = ax.axvline(result.p, color="crimson", linewidth=1.0)
    ax.grid(alpha=0.25)
    canvas.legend(ax, [tried, observed, found], ["tried", "observed", f"found: {result.p:.4g}"])
    canvas.name_axes(ax, varied(result), "expected reach", result, "bars")
    return ax
