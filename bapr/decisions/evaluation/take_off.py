"""How far a message can get, however seldom."""

from functools import cached_property

import numpy as np

from bapr._base.frozen import NO_INTS
from bapr.analysis.question import Start, are_among
from bapr.decisions.evaluation.on_live_edges import reaches_in_turn, with_roots_as_items
from bapr.decisions.greedy import top
from bapr.decisions.problem import Problem
from bapr.decisions.samples.live_edge_draw import LiveEdgeDrawing
from bapr.execution.pieces import stop_flag
from bapr.kernels.extent import UNFINISHED, count_in_reach
from bapr.kernels.sampling.tally import NO_DEADLINE, Batch
from bapr.methods import facts
from bapr.methods.extent import NO_MASK, exploring
from bapr.methods.task import Obstacles, joint_goal
from bapr.models import rules
from bapr.models.store import Store, kept

_BUSIEST = 12
_MOST_NODES = 2**17  # in reach, as are the arcs. With more, the whole network's figure serves.
_MOST_ARCS = 2**22


class Horizon:
    """Of the message from one start. No reach is larger than `most`."""

    def __init__(self, problem: Problem, start: Start) -> None:
        self._start = start
        self._steps = problem.within - problem.is_timed  # it takes one to get to a trial's root
        self._values = problem.values
        self._reached = None if problem.is_random else _in_reach(start, problem.within)
        self.most = problem.total if self._reached is None else self._values.sum_at(self._reached)
        self.least = 0 if problem.is_random else self._values.sum_at(start.sources)

    @cached_property
    def far(self) -> float:
        """What a cascade may add that is too rare to be in the samples.

        It is the largest of some trial cascades, from every node that the sources can reach.
        """
        start = self._start
        room = self.most - self.least
        if not room:
            return 0
        if self._reached is None:
            nodes = _anywhere(start.store, self._steps)
        else:
            others = self._reached[~are_among(self._reached, start.sources)]
            nodes = _largest_trial(start.store, others, self._steps, start.obstacles)
        return float(min(room, self._values.largest_sum(nodes)))

    def distance(self, mean: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """How far from these means a rare sample may lie: it loses so much, or takes off."""
        room = self.most - mean
        return np.maximum(lost, np.minimum(room, self.far)) if (room > lost).any() else lost


def _in_reach(start: Start, within: int) -> np.ndarray | None:
    """The nodes, unless they are many."""
    enough = len(start.sources) + _MOST_NODES
    if start.obstacles is None and within == NO_DEADLINE:  # which needs no further kernel
        return rules.reach_of(start.rule.indptr, start.rule.indices, start.sources, enough)
    goal = joint_goal(start.sources, within, start.obstacles)
    counts = np.zeros(1, np.int64)
    stop = stop_flag()
    with exploring(start.store) as explorer:
        count_in_reach(
            explorer, goal, NO_INTS, NO_MASK, NO_MASK, 0, enough, _MOST_ARCS, counts, stop
        )
        return None if counts[0] == UNFINISHED else explorer.found[: counts[0]].astype(np.int64)


@kept
def _anywhere(store: Store, steps: int) -> int:
    return _largest_trial(store, np.arange(len(store.rule.free)), steps, None)


def _largest_trial(store: Store, roots: np.ndarray, steps: int, obstacles: Obstacles | None) -> int:
    """In one sample with a fixed seed, from each root in turn, among the nodes not yet reached.

    That finds a large cascade whole only if its start comes early. So the few busiest come first,
    and then those to which no live arc leads.
    """
    count = len(roots)
    goal = joint_goal(roots, steps, obstacles)
    live = facts.expected_degrees(store)[0, roots]
    piece = LiveEdgeDrawing(store, goal).draw(Batch(np.uint64(0), 0, 1), live.sum() / 2)
    is_led_to = np.zeros(piece.largest, np.bool_)
    is_led_to[piece.samples.targets[count:]] = True
    is_led_to = is_led_to[1 : count + 1]
    busiest = np.array(top(live, _BUSIEST), np.int64)
    order = np.concatenate([busiest, np.flatnonzero(~is_led_to), np.flatnonzero(is_led_to)])
    piece = with_roots_as_items(piece, count)
    reaches = reaches_in_turn(
        piece, NO_INTS, steps, 1 + order[None], len(order), searches_once=True
    )
    return int(np.diff(reaches.ravel(), prepend=0).max())
