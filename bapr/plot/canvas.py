"""What the plots share. matplotlib is imported on use."""

import textwrap
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from bapr.errors import BaprError
from bapr.output.data import extra
from bapr.output.escape import label_text, shortened
from bapr.plot.scales import Shown
from bapr.result.base import asked, has_exact_chances, how

MOST_CURVES = 10
"""So many colours can be told apart."""
MOST_NODES = 2000
"""A larger network takes too long to lay out."""
MOST_BARS = 100
USUAL_BARS = 20
FEW_NAMES = 5
"""Of a network that is too large to name all of, so many of the top nodes are named."""

_MOST_CAPTION_LINES = 4
_LONGEST_CAPTION = 72
_MOST_MARKERS = 40
_BOUND = "95% upper bound"
_MISSED = "missed the tolerance"

MARKERS = "osD^vP<X>h"


def expect(result: Any, kind: type) -> None:
    if not isinstance(result, kind):
        raise BaprError(f"this plot is of a {kind.__name__}, not of a {type(result).__name__}")


def axes(ax: Any) -> Any:
    """The caller's axes, or those of a new figure."""
    if ax is None:
        return extra("matplotlib.pyplot").subplots(layout="constrained")[1]
    return ax


def literal(label: object, most: int = 24) -> str:
    """A label that matplotlib draws as it stands, and not as mathematics."""
    return shortened(label_text(label), most).replace("$", r"\$")


def name_axes(ax: Any, x: str, y: str, result: Any = None, errors: str = "") -> None:
    """Name the axes, and say above them whether the result is exact."""
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    if result is not None:
        made = how(result).partition(" (")[0].capitalize()
        has_intervals = errors and not has_exact_chances(result)
        intervals = f"{errors} are 95% intervals" if has_intervals else ""
        if intervals:
            made += (
                f"; {intervals}" if len(made + intervals) < _LONGEST_CAPTION else f";\n{intervals}"
            )
        if result.question is not None:
            made += f"\n{_in_lines(asked(result))}"
        caption(ax, made)


def _in_lines(text: str) -> str:
    whole = literal(text, _LONGEST_CAPTION * _MOST_CAPTION_LINES)
    return textwrap.fill(whole, _LONGEST_CAPTION, break_long_words=False, break_on_hyphens=False)


def caption(ax: Any, text: str) -> None:
    ax.set_title(text, loc="left", fontsize="medium", color="0.35", usetex=False)


def legend(ax: Any, handles: Sequence[Any], labels: Sequence[Hashable], title: str = "") -> None:
    """The texts are set afterwards, since matplotlib leaves out one that starts with "_"."""
    box = ax.legend(
        handles, ["-"] * len(handles), title=title or None, frameon=False, alignment="left",
        loc="upper left", bbox_to_anchor=(1, 1),
    )  # fmt: skip
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=literal(label), usetex=False)


def label_rows(ax: Any, labels: Sequence[str]) -> None:
    ax.set_yticks(range(len(labels)), labels, usetex=False)


def whole_ticks(axis: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def size_axis(ax: Any, sizes: np.ndarray, heights: np.ndarray) -> None:
    """N runs on a log scale where all that happens would else be squeezed against the left."""
    change = np.abs(np.diff(heights, axis=1)).sum(axis=0)
    early = change[sizes[1:] <= sizes[-1] / 20].sum()
    if sizes[-1] >= 100 * sizes[0] and early > change.sum() / 2:
        ax.set_xscale("log")
    elif sizes.dtype.kind == "i":
        whole_ticks(ax.xaxis)


def band(ax: Any, x: np.ndarray, y: np.ndarray, limits: Any, number: int) -> Any:
    """The `number`-th curve of a plot, with its (low, high) limits if it has any."""
    marker = MARKERS[number % len(MARKERS)] if len(x) <= _MOST_MARKERS else None
    (line,) = ax.plot(x, y, marker=marker, markersize=4, linewidth=1.4)
    if limits is not None and np.count_nonzero(~np.isnan(y)) == 1:
        ax.vlines(x, *limits, color=line.get_color())
    elif limits is not None:
        # Unlike a line, a filled shape is never simplified, and the renderer has a limit.
        some = np.unique(np.geomspace(1, len(x), 2000).round().astype(np.int64)) - 1
        low = limits[0][some]
        high = limits[1][some]
        ax.fill_between(x[some], low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    return line


def chance_curve(
    ax: Any, x: np.ndarray, shown: Shown, number: int, *, is_log: bool, is_exact: bool
) -> Any:
    """A `band` of probabilities, with its bounds and the values that missed the tolerance."""
    has_number = shown.value > 0 if is_log else ~np.isnan(shown.value)
    y, low, high = (
        np.where(has_number, each, np.nan) for each in (shown.value, shown.low, shown.high)
    )
    line = band(ax, x, y, None if is_exact else (low, high), number)
    style = {"color": line.get_color(), "linestyle": "", "fillstyle": "none"}
    bounds = np.flatnonzero(shown.is_bound & ~has_number)
    if len(bounds):
        # On a long curve, the first of each stretch of bounds stands for the rest.
        some = bounds if len(x) <= _MOST_MARKERS else bounds[np.diff(bounds, prepend=-2) > 1]
        ax.plot(x[some], shown.high[some], marker="v", label=_BOUND, **style)
    if len(missed := np.flatnonzero(shown.missed & has_number)):
        ax.plot(x[missed], y[missed], marker="x", markersize=7, label=_MISSED, **style)
    return line


def mark_keys(ax: Any) -> dict[str, Any]:
    """For a legend: the marks that `chance_curve` drew, each with a handle in no curve's colour."""
    from matplotlib.lines import Line2D

    drawn = {line.get_label(): line.get_marker() for line in ax.lines}
    style: Any = {"color": "0.3", "linestyle": "", "fillstyle": "none"}
    used = (name for name in (_BOUND, _MISSED) if name in drawn)
    return {name: Line2D([], [], marker=drawn[name], **style) for name in used}


def palette() -> Any:
    """Grey stands for no value, and for 0 on a log scale."""
    from matplotlib import colormaps

    return colormaps["viridis"].with_extremes(bad="0.8")


def grey_note(norm: Any, values: np.ndarray, is_exact: bool) -> str:
    """What to add to a colour bar's name, where a log scale has no colour for some values."""
    from matplotlib.colors import LogNorm

    if not (isinstance(norm, LogNorm) and (values == 0).any()):
        return ""
    return "\ngrey: 0" if is_exact else "\ngrey: not seen"
