"""What `simulate` returns."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

import numpy as np

from bapr._base.frozen import freeze
from bapr.output.sheet import Column, Description, Sheet, objects
from bapr.result import fields
from bapr.result.base import QUESTION, Result
from bapr.result.question import is_random, origin


@fields.stored(
    "simulation",
    question=QUESTION,
    seed=fields.plain(int),
    nodes=fields.labels("nodes"),
    step=fields.array("int32", "runs", "nodes"),
    parent=fields.later(fields.optional(fields.array("int32", "runs", "nodes"))),
    valued_reach=fields.later(fields.optional(fields.array(fields.NUMBERS, "runs"))),
)
class Simulation(Result):
    """Separate runs of one spread.

    Attributes
    ----------
    step : numpy.ndarray
        Runs × nodes: the step at which the node got the message. 0 for a source or a recovered
        node, and -1 for never.
    parent : numpy.ndarray or None
        Runs × nodes: the position in `nodes` of the one that passed it on, or -1. Of several that
        did so in the same step, it is any with equal chance. None in what 0.1.0 stored.
    reached : numpy.ndarray
        Runs × nodes: whether the node got the message.
    reach : numpy.ndarray
        For each run, how many nodes got it, or what they add up to with an audience or values.
    nodes : tuple
        The labels of the columns.
    sources : tuple
        The labels of the nodes that started the message, in any run.
    seed : int
        Pass it as `rng` to get the same runs again.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> runs = bapr.simulate(bapr.CascadeModel(nx.path_graph(3), 1), 0, runs=2)
    >>> runs.step.tolist(), runs.reach.tolist()
    ([[0, 1, 2], [0, 1, 2]], [3, 3])
    >>> runs.parent[0].tolist()
    [-1, 0, 1]
    """

    nodes: tuple[Hashable, ...]
    step: np.ndarray
    seed: int
    valued_reach: np.ndarray | None = None
    _find_parents: Callable[[], np.ndarray] | None = None  # by making the same runs again

    @cached_property
    def parent(self) -> np.ndarray | None:
        return None if self._find_parents is None else freeze(self._find_parents())

    def __getstate__(self) -> dict[str, Any]:
        state = {**super().__getstate__(), "parent": self.parent}
        state.pop("_find_parents", None)  # it holds the whole model
        return state

    @property
    def reached(self) -> np.ndarray:
        return self.step >= 0

    @property
    def reach(self) -> np.ndarray:
        return self.reached.sum(axis=1) if self.valued_reach is None else self.valued_reach

    @property
    def sources(self) -> tuple[Hashable, ...]:
        runs = self.step if is_random(self.question) else self.step[:1]
        firsts = (self.nodes[position] for position in np.flatnonzero((runs == 0).any(axis=0)))
        recovered = set(self.question.recovered if self.question else ())
        return tuple(node for node in firsts if node not in recovered)

    def _check_parts(self) -> None:
        fields.require(self.sources or is_random(self.question), "it has no source")
        if self.parent is not None:
            are_known = -1 <= self.parent.min() <= self.parent.max() < len(self.nodes)
            fields.require(are_known, "a parent is no node")

    def _how(self) -> str:
        runs, n = self.step.shape
        return f"{runs:,} random run{'s' * (runs != 1)} on {n:,} nodes (rng {self.seed})"

    def _parent_labels(self, runs: np.ndarray) -> np.ndarray:
        labels = objects([*self.nodes, None])
        return labels[np.full((len(runs), 1), -1) if self.parent is None else self.parent[runs]]

    def _table(self) -> Description:
        """People see a row for each run, and programs one for each run and node."""
        columns = [
            Column("run", np.arange(len(self.step)), "run"),
            Column("node", objects(self.nodes)[None]),
            Column("step", self.step),
            Column("reached", self.reached),
            Column("parent", self._parent_labels),
            Column(None, self.reach, "reach", "{:.10g}".format),
            Column(None, self.step.max(axis=1), "last step"),
        ]
        title = self._title(f"The spread from {origin(self.question, self.sources)}, run by run")
        return Description([Sheet(len(self.step), columns, cases=self.nodes, title=title)])
