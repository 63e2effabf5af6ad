"""What `best_cuts` returns."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bapr.output.escape import label_text
from bapr.output.sheet import Column
from bapr.result import fields
from bapr.result.question import NAMED_NODES
from bapr.result.selection import FIGURES, Selection

_EDGES = fields.tuple_of(fields.labels(), "nodes")


@fields.stored("cut baseline", edges=_EDGES, expected_reach=fields.REAL, standard_error=fields.REAL)
class CutBaseline(NamedTuple):
    """The edges that a baseline would cut, and how that turns out.

    An edge's score is the product of the scores of its ends.

    Attributes
    ----------
    edges : tuple of pairs
        The top edges by the rule.
    expected_reach, standard_error : float
        With all of those cut.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> bapr.best_cuts(nx.path_graph(4), 0, 1, rng=1).baselines["degree"].edges
    ((1, 2),)
    """

    edges: tuple[tuple[Hashable, Hashable], ...]
    expected_reach: float
    standard_error: float

    @property
    def exact(self) -> bool:
        """False, since the reach is always sampled."""
        return False


@fields.stored(
    "cuts",
    **FIGURES,
    edges=_EDGES,
    baselines=fields.dict_of(fields.nested(CutBaseline)),
    candidates=fields.optional(fields.tuple_of(NAMED_NODES)),
)
class Cuts(Selection):
    """Edges that were chosen to be cut. The other attributes are those of `Selection`.

    Attributes
    ----------
    edges : tuple of pairs
        Each is the best of the rest, given those before it. Pass them on as `blocked_edges`.
    nodes : tuple
        Their distinct ends.
    baselines : dict of CutBaseline
        The top edges by "degree", by "pagerank" and by "pr-max".
    candidates : tuple of pairs, or None
        The edges to which the choice was confined, if it was.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> plan = bapr.best_cuts(bapr.CascadeModel(nx.path_graph(4), 1), 1, k=1)
    >>> plan.edges, plan.initial_reach, plan.expected_reach.tolist()
    (((1, 2),), 4.0, [2.0])
    """

    edges: tuple[tuple[Hashable, Hashable], ...]
    _unit = "edge"

    @property
    def nodes(self) -> tuple[Hashable, ...]:  # type: ignore[override]
        return tuple(dict.fromkeys(end for edge in self.edges for end in edge))

    @cached_property
    def baselines(self) -> dict[str, CutBaseline]:  # type: ignore[override]
        return {name: CutBaseline(*each.as_baseline()) for name, each in self._outcomes.items()}

    @property
    def _chosen(self) -> tuple[Any, ...]:
        return self.edges

    def _check_parts(self) -> None:
        super()._check_parts()
        plans = [self.edges, *(each.edges for each in self.baselines.values())]
        fields.require(all(len(edge) == 2 for plan in plans for edge in plan), "an edge is no pair")

    def _choice_columns(self, chosen: np.ndarray) -> list[Column]:
        end = np.frompyfunc(lambda edge, side: edge and edge[side], 2, 1)
        return [Column("source", end(chosen, 0)), Column("target", end(chosen, 1))]

    def _choice_text(self, choice: Any) -> str:
        """As the command takes it, so a label with a comma is quoted as in CSV."""
        texts = map(label_text, choice)
        return ",".join(
            '"' + text.replace('"', '""') + '"' if "," in text else text for text in texts
        )
