"""The reach under plans in live-edge samples, at a cost that follows the cascades."""

import math

import numpy as np

from bapr._base.frozen import freeze
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.problem import Plan, Problem
from bapr.decisions.samples.live_edge_draw import (
    NO_AIM,
    LiveEdgeDrawing,
    LiveEdgePiece,
    new_workspace,
    scratch_bytes,
)
from bapr.decisions.samples.numbering import ItemNumbers
from bapr.execution.pieces import stop_flag
from bapr.kernels.decisions.live_edge import Objective
from bapr.kernels.decisions.openings import ClosedArcs, Openings, open_in_turn
from bapr.kernels.jit import preload
from bapr.kernels.sampling.tally import Batch
from bapr.methods import sampling
from bapr.methods.task import joint_goal

_PILOT_SAMPLES = 85
_SAMPLES_PER_PILOT_SAMPLE = 12
_PILOT_SIZE = 2**15  # nodes and arcs
_PIECE_SIZE = 2**20  # nodes, arcs and reaches


def with_roots_as_items(piece: LiveEdgePiece, roots: int) -> LiveEdgePiece:
    """The arc to each root has that root's place, from 1, and no other arc has an item."""
    items = np.zeros_like(piece.samples.items)
    items[piece.root_arcs(roots)] = np.arange(1, roots + 1)
    return piece.with_items(items)


def reaches_in_turn(
    piece: LiveEdgePiece,
    within: int,
    orders: np.ndarray,
    recorded: int,
    searches_once: bool = False,
) -> np.ndarray:
    """Samples × orders × the last so many turns, as each row of `orders` opens its items."""
    items = int(orders.max()) + 1
    arcs = len(piece.samples.items)
    is_closed = np.ones(items, np.uint8)
    is_closed[0] = 0
    flat = freeze(orders.astype(np.uint32).ravel())
    reaches = np.empty((piece.length, len(orders), recorded), np.uint32)
    open_in_turn(
        piece.samples,
        Objective(is_closed, NO_AIM, within, 0, False),
        Openings(flat, orders.shape[1], recorded, searches_once),
        ClosedArcs(*(np.empty(length, np.uint32) for length in (items, arcs, arcs))),
        np.empty(piece.largest, np.int64),
        new_workspace(piece.largest),
        reaches.reshape(-1),
        stop_flag(),
    )
    return reaches


class OnLiveEdges:
    """For any model and deadline. Pieces share it, so it must pickle."""

    name = "paired live-edge samples"

    def __init__(self, problem: Problem, plans: list[Plan], by_step: bool, samples: int) -> None:
        self._removes = problem.removes
        self.workspace_bytes = scratch_bytes(problem.store)
        union = np.unique(np.array(plans, np.int64))
        places = [(1 + union.searchsorted(plan)).tolist() for plan in plans]
        if problem.removes:
            roots = problem.start.sources
            self._numbers = ItemNumbers(problem.items)
            self._numbers.of(union, add=True)
            orders = [self._order_of_removal(plan, by_step) for plan in places]
        else:
            roots = union
            orders = places
        self._orders = np.array(orders)
        self._recorded = len(plans[0]) + problem.removes if by_step else 1
        goal = joint_goal(roots, problem.within, problem.start.obstacles)
        self._drawing = LiveEdgeDrawing(problem.store, goal)
        runs = min(_PILOT_SAMPLES, math.ceil(samples / _SAMPLES_PER_PILOT_SAMPLE))
        self.extent = self._drawing.extent(self._drawing.pilot(np.uint64(0), runs, _PILOT_SIZE))
        drawing = self._drawing.seconds(self.extent)
        self.seconds = drawing + predicted_seconds("openings", **self.operations())
        most = problem.piece_size(_PIECE_SIZE) / (self._orders.size + self.extent.size)
        self.piece = max(1, int(min(sampling.PIECE_SECONDS / self.seconds, most)))

    def _order_of_removal(self, plan: Plan, by_step: bool) -> Plan:
        """What the plan leaves, then the arcs to the sources, and then its steps backward."""
        to_sources = self._numbers.count
        left = sorted(set(range(1, to_sources)).difference(plan))
        return [*left, to_sources, *(plan[::-1] if by_step else [])]

    def operations(self) -> dict[str, float]:
        """For one sample, once it is drawn."""
        nodes, arcs, _ = self.extent
        plans = len(self._orders)
        return {
            "numbered arc": arcs * self._removes,
            "node": nodes * plans,
            "arc": arcs * plans,
            "turn": self._orders.size,
        }

    def total_seconds(self, samples: int) -> float:
        return samples * self.seconds

    def prepare(self) -> None:
        preload(open_in_turn)

    def reaches(self, batch: Batch) -> np.ndarray:
        """Cases × samples."""
        goal = self._drawing.goal
        roots = len(goal.sources)
        piece = self._drawing.draw(batch, self.extent.size)
        if self._removes:
            piece = self._numbers.numbered(piece, roots, add=False)
            piece.samples.items[piece.root_arcs(roots)] = self._numbers.count
        else:
            piece = with_roots_as_items(piece, roots)
        reaches = reaches_in_turn(piece, goal.within, self._orders, self._recorded)
        by_step = reaches[:, :, ::-1] if self._removes else reaches
        return np.concatenate([by_step[:, 0], by_step[:, 1:, -1]], axis=1).T
