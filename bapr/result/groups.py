"""The expected reach in each group of nodes."""

from collections.abc import Hashable

import numpy as np

from bapr.output.sheet import Column, Description, Sheet, label_column
from bapr.result import fields
from bapr.result.measured import HOW_MEASURED, PLUS_MINUS, Measured, exact_column
from bapr.result.question import NAMED_NODES, origin


@fields.stored(
    "groups",
    ("share",),
    **HOW_MEASURED,
    sources=fields.labels("sources"),
    groups=NAMED_NODES._replace(axes=("groups",)),
    size=fields.array("int64", "groups"),
    total=fields.array("float64", "groups"),
    expected_reach=fields.array("float64", "groups"),
    standard_error=fields.array("float64", "groups"),
)
class GroupReach(Measured):
    """The expected reach in each group of nodes: the `by_group` of an `Exposure`.

    Attributes
    ----------
    groups : tuple
        Their names.
    size : numpy.ndarray
        The nodes in each.
    total : numpy.ndarray
        The reach of a message that gets to all of a group. That is its size, unless there is an
        audience or there are values.
    expected_reach, standard_error : numpy.ndarray
        Within each group. The errors are 0 where exact.
    share : numpy.ndarray
        The expected reach over the total. It is NaN for a group in which nobody counts.
    sources : tuple
        The labels of the sources.
    method, samples, seed, resolution
        As in the `Exposure`.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> line = bapr.CascadeModel(nx.path_graph(3), 0.5)
    >>> result = bapr.reach_probability(line, 0, groups={0: "near", 1: "near", 2: "far"}).by_group
    >>> result.groups, result.expected_reach.tolist(), result.share.tolist()
    (('near', 'far'), [1.5, 0.25], [0.75, 0.25])
    """

    sources: tuple[Hashable, ...]
    groups: tuple[Hashable, ...]
    size: np.ndarray
    total: np.ndarray
    expected_reach: np.ndarray
    standard_error: np.ndarray

    @property
    def share(self) -> np.ndarray:
        return self.expected_reach / np.where(self.total > 0, self.total, np.nan)

    def _table(self) -> Description:
        is_counted = (self.total == self.size).all()
        columns = [
            label_column("group", self.groups, "group"),
            Column("size", self.size, "nodes"),
            Column("total", self.total, None if is_counted else "total", "{:.10g}".format),
            self._mean_column(
                "expected_reach", "E[reach]", self.expected_reach, self.standard_error
            ),
            Column("standard_error", self.standard_error),
            Column("share", self.share, "share", _share_text),
            exact_column(self),
        ]
        start = origin(self.question, self.sources)
        title = self._title(f"The expected reach in each group, of a message from {start}")
        top = "E[reach]", self.expected_reach
        sheet = Sheet(len(self.groups), columns, title=title, top=top)
        return Description([sheet], [] if self.exact else [PLUS_MINUS])


def _share_text(share: float) -> str:
    return "" if np.isnan(share) else f"{100 * share:.3g}%"
