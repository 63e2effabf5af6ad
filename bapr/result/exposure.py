"""What `reach_probability` returns."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from bapr.output.sheet import Column, Description, Sheet, label_column
from bapr.result import fields
from bapr.result.chances import RELATIVE_TOLERANCE, Chances
from bapr.result.groups import GroupReach
from bapr.result.measured import HOW_MEASURED, PLUS_MINUS, Judged, WithIntervals, exact_column
from bapr.result.question import origin


@fields.stored(
    "exposure",
    **HOW_MEASURED,
    sources=fields.labels("sources"),
    nodes=fields.labels("nodes"),
    probability=fields.probabilities("nodes"),
    standard_error=fields.array("float64", "nodes"),
    is_in_reach=fields.later(fields.optional(fields.array("bool", "nodes"))),
    value=fields.later(fields.optional(fields.array("float64", "nodes"))),
    by_group=fields.later(fields.optional(fields.nested(GroupReach))),
    relative_tolerance=RELATIVE_TOLERANCE,
)
class Exposure(Judged, WithIntervals):
    """Each node's probability of getting the message from sources that start together.

    Attributes
    ----------
    nodes : tuple
        The labels of all nodes, in order.
    probability, standard_error : numpy.ndarray
        For each node. The errors are 0 where exact.
    missed : numpy.ndarray
        True where a node's 95% interval is wider than `relative_tolerance`.
    relative_tolerance : float or None
        The one that was asked for.
    is_in_reach : numpy.ndarray or None
        False for a node that no message can get to. None in what the early 0.1.0 stored.
    value : numpy.ndarray or None
        What each node adds to the reach, where there is an audience or there are values.
    by_group : GroupReach or None
        The expected reach in each of the `groups`, where those were given.
    sources : tuple
        The labels of the sources.
    method : str
        The method that ran, never "auto" or "exact".
    samples : int or None
        None where exact.
    seed : int or None
        Pass it as `rng` to get the same bits again. None where exact.
    resolution : float
        Where positive, exact values have this absolute accuracy, and smaller ones are given as 0.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> result = bapr.reach_probability(bapr.CascadeModel(nx.path_graph("abc"), 0.5), "a")
    >>> dict(zip(result.nodes, result.probability.tolist()))
    {'a': 1.0, 'b': 0.5, 'c': 0.25}
    """

    nodes: tuple[Hashable, ...]
    probability: np.ndarray
    standard_error: np.ndarray
    sources: tuple[Hashable, ...]
    is_in_reach: np.ndarray | None = None
    value: np.ndarray | None = None
    by_group: GroupReach | None = None

    @cached_property
    def _chances(self) -> Chances:
        is_certain = self.probability == 1 if self.exact else self.standard_error == 0
        if self.is_in_reach is not None:
            is_certain |= ~self.is_in_reach
        return self._chances_of(self.probability, is_certain)

    def _cautions(self) -> list[str]:
        return self._chances.cautions(can_split=False)

    def _table(self) -> Description:
        columns = [
            label_column("node", self.nodes, "node"),
            self._chance_column("probability", "probability"),
            Column("standard_error", self.standard_error),
            exact_column(self),
            *self._chances.extra_columns(),
        ]
        start = origin(self.question, self.sources)
        what = f"Each node's probability of getting a message from {start}"
        top = "probability", self.probability
        if self.value is not None:
            top = "value × probability", self.value * self.probability
            columns.append(Column("value", self.value, "value", "{:.10g}".format))
            columns.append(Column("expected_value", top[1]))
        sheet = Sheet(len(self.nodes), columns, title=self._title(what), top=top)
        return Description([sheet], [] if self.exact else [PLUS_MINUS, *self._chances.notes()])
