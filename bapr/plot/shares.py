"""The plot of the reach in each group."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bapr._base.intervals import Z95
from bapr.plot import canvas
from bapr.result.groups import GroupReach
from bapr.result.question import reach_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def groups(result: GroupReach, *, ax: Axes | None = None) -> Axes:
    """The expected reach in each of the 20 groups with the most, and its share of the group.

    Parameters
    ----------
    result : GroupReach
        The `by_group` of what `bapr.reach_probability` returns.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> result = bapr.reach_probability(nx.path_graph(3), 0, groups=["a", "a", "b"])
    >>> bapr.plot.groups(result.by_group).get_ylabel()
    'group'
    """
    canvas.expect(result, GroupReach)
    ax = canvas.axes(ax)
    order = np.argsort(-result.expected_reach, kind="stable")[: canvas.USUAL_BARS]
    margin = None if result.exact else Z95 * result.standard_error[order]
    bars = ax.barh(np.arange(len(order)), result.expected_reach[order], 0.6, xerr=margin)
    shares = ["" if np.isnan(share) else f"{share:.1%}" for share in result.share[order]]
    ax.bar_label(bars, shares, padding=4, usetex=False)
    canvas.label_rows(ax, [canvas.literal(result.groups[place]) for place in order])
    ax.set_ylim(len(order) - 0.5, -0.5)
    ax.margins(x=0.12)
    part = f", top {len(order)} of {len(result.groups):,}" * (len(order) < len(result.groups))
    across = f"expected {reach_name(result.question)} reached, and its share of the group"
    canvas.name_axes(ax, across, f"group{part}", result, "lines")
    return ax
