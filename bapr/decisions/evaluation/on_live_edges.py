"""The reach under plans in live-edge samples, at a cost that follows the cascades."""

import math

import numpy as np

from bapr._base.frozen import freeze
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.problem import Problem
from bapr.decisions.samples.live_edge_draw import (
    LiveEdgeDrawing,
    LiveEdgePiece,
    new_workspace,
    scratch_bytes,
)
from bapr.decisions.samples.numbering import ItemNumbers
from bapr.execution.pieces import stop_flag
from bapr.kernels.decisions.live_edge import Aim, Objective
from bapr.kernels.decisions.numbering import NO_ITEM
from bapr.kernels.decisions.openings import ClosedArcs, Openings, open_in_turn
from bapr.kernels.jit import preload
from bapr.kernels.sampling.tally import Batch
from bapr.methods import sampling

_PILOT_SAMPLES = 85
_SAMPLES_PER_PILOT_SAMPLE = 12
_PILOT_SIZE = 2**15  # nodes and arcs
_PIECE_SIZE = 2**20  # nodes, arcs and reaches


def with_roots_as_items(piece: LiveEdgePiece, roots: int) -> LiveEdgePiece:
    """The arc to each root has that root's place, from 1, and no other arc has an item."""
    piece = piece.without_items()
    piece.samples.items[piece.root_arcs()] = np.tile(np.arange(1, roots + 1), piece.length)
    return piece


def reaches_in_turn(
    piece: LiveEdgePiece,
    values: np.ndarray,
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
    reaches = np.empty((piece.length, len(orders), recorded), np.int64)
    open_in_turn(
        piece.samples,
        Objective(is_closed, values, Aim(), within, False),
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
        self._blocks_sources = problem.blocks_sources
        self._values = problem.values
        self.workspace_bytes = scratch_bytes(problem.store)
        union = np.unique(np.concatenate(plans))
        places = [(1 + union.searchsorted(plan)).tolist() for plan in plans]
        idle = len(union) + 2  # an item that no arc has
        if problem.removes:
            roots = problem.start.sources
            self._numbers = ItemNumbers(problem.items)
            self._numbers.of(union, add=True)
            steps = places[0][::-1] if by_step else []
            orders = [self._order_of_removal(plan) + [idle] * len(steps) for plan in places[1:]]
            orders.insert(0, self._order_of_removal(places[0]) + steps)
        else:
            roots = union
            orders = places
        longest = max(map(len, orders))
        self._orders = np.array([[idle] * (longest - len(order)) + order for order in orders])
        self._recorded = len(plans[0]) + problem.removes if by_step else 1
        self._drawing = LiveEdgeDrawing(problem.store, problem.goal_from(roots))
        runs = min(_PILOT_SAMPLES, math.ceil(samples / _SAMPLES_PER_PILOT_SAMPLE))
        self.extent = self._drawing.extent(self._drawing.pilot(np.uint64(0), runs, _PILOT_SIZE))
        drawing = self._drawing.seconds(self.extent)
        self.seconds = drawing + predicted_seconds("openings", **self.operations())
        most = problem.piece_size(_PIECE_SIZE) / (self._orders.size + self.extent.size)
        self.piece = max(1, int(min(sampling.PIECE_SECONDS / self.seconds, most)))

    def _order_of_removal(self, plan: Plan) -> Plan:
        """What the plan leaves, and then the arcs to the sources."""
        to_sources = self._numbers.count
        left = sorted(set(range(1, to_sources)).difference(plan))
        return [*left, to_sources]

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
        piece = self._drawing.draw(batch, self.extent.size)
        if self._removes:
            piece = self._numbers.numbered(piece, with_roots=self._blocks_sources, add=False)
            to_sources = piece.root_arcs()
            to_sources = to_sources[piece.samples.items[to_sources] == NO_ITEM]
            piece.samples.items[to_sources] = self._numbers.count
        else:
            piece = with_roots_as_items(piece, len(goal.sources))
        reaches = reaches_in_turn(
            piece, self._values.by_node, goal.within, self._orders, self._recorded
        )
        by_step = reaches[:, :, ::-1] if self._removes else reaches
        return np.concatenate([by_step[:, 0], by_step[:, 1:, -1]], axis=1).T
