"""The plot of a timeline."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bapr._base.intervals import Z95
from bapr.plot import canvas
from bapr.result.question import reach_name
from bapr.result.timeline import Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SETTLED = (
    0.999  # of the final reach. The few samples that go on much longer would flatten the rest.
)


def timeline(result: Timeline, *, ax: Axes | None = None) -> Axes:
    """The expected reach against the step, in a band that holds nine runs of ten.

    Without a deadline, it ends a little after the expected reach has all but stopped growing.

    Parameters
    ----------
    result : Timeline
        From `bapr.timeline`.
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
    >>> ax = bapr.plot.timeline(bapr.timeline(nx.karate_club_graph(), 0))
    """
    canvas.expect(result, Timeline)
    ax = canvas.axes(ax)
    reach = result.expected_reach
    shown = slice(None)
    if result.question is None or result.question.within is None:
        settled = int((reach >= _SETTLED * reach[-1]).argmax())
        shown = slice(settled + settled // 4 + 2)
    steps = result.steps[shown]
    margin = Z95 * result.expected_reach_error[shown]
    limits = reach[shown] - margin, reach[shown] + margin
    line = canvas.band(ax, steps, reach[shown], limits, 0)
    low = result.reach_low[shown]
    high = result.reach_high[shown]
    runs = ax.fill_between(steps, low, high, color=line.get_color(), alpha=0.12, linewidth=0)
    (arrivals,) = ax.plot(steps, result.new_arrivals[shown], "--", color="0.4", linewidth=1.1)
    canvas.whole_ticks(ax.xaxis)
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.25)
    canvas.legend(ax, [line, runs, arrivals], ["expected reach", "90% of runs", "new in the step"])
    canvas.name_axes(ax, "step", f"{reach_name(result.question)} reached", result)
    return ax
