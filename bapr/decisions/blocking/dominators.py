"""What removing each node or edge saves in live-edge samples: the nodes that it dominates.

This is the method of Xie et al. (ICDE 2023). Under a deadline an item saves those below it in the
tree of quickest ways that have no detour in time. kernels/decisions/dominators.py builds the trees.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from bapr.decisions.allowance import Allowance, Plan
from bapr.decisions.greedy import MarginalGains
from bapr.decisions.problem import Problem
from bapr.decisions.samples.live_edge import AddGains, Chosen, KeptLiveEdges
from bapr.decisions.samples.live_edge_draw import LiveEdgePiece, new_workspace
from bapr.decisions.samples.numbering import ItemNumbers
from bapr.execution.pieces import stop_flag
from bapr.kernels.decisions.detours import Links, detour_gains, flow_gains
from bapr.kernels.decisions.dominators import LinkEvalForest, Numbered, Thinned, dominator_gains
from bapr.kernels.decisions.live_edge import Aim, Objective
from bapr.kernels.decisions.numbering import NO_ITEM
from bapr.kernels.jit import preload

_MOST_TO_REDO = 0.4  # of the samples. Each is searched twice, so with more a whole pass is quicker.
_MOST_CHANGES = 4  # items


class _Pass(NamedTuple):
    find: AddGains
    aim: Aim
    plan: Plan
    marginal: MarginalGains  # of every item, candidate or not


class Savings:
    """The marginal gains of removing items, on live-edge samples from the problem's sources.

    Its plans and gains are by the items' numbers.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._find: AddGains = by_detours if problem.is_timed else by_dominators
        self._numbers = ItemNumbers(problem.items)
        numbered = partial(self._numbers.numbered, with_roots=problem.blocks_sources, add=True)
        self.kept = KeptLiveEdges(problem, problem.start.sources, numbered)
        self._barred = np.zeros(0, np.int64)
        self._checked = 0  # the numbers that are known to be barred or not
        self._holding: dict[int, Chosen] = {}
        self._last: _Pass | None = None
        preload(flow_gains, detour_gains if problem.is_timed else dominator_gains)

    def numbers_of(self, items: Plan) -> Plan:
        return self._numbers.of(np.array(items, np.int64), add=True).tolist()

    def items_of(self, numbers: Plan) -> Plan:
        return self._numbers.items[numbers].tolist()

    def allowance(self) -> Allowance:
        """For the items that have their numbers so far."""
        return self._problem.allowance_for(self._numbers.items)

    def fill(self, aim: Aim, greatest: float) -> None:
        """Draw as many samples as the aim needs, by which one is worth at most `greatest`."""
        self.kept.fill(-self.gains_of(aim, []).value / self.kept.samples / greatest)
        self._last = None
        self._holding.clear()

    def gains_of(self, aim: Aim, plan: Plan) -> MarginalGains:
        return self._of_candidates(self._find, aim, plan)

    def flows_of(self, aim: Aim, plan: Plan) -> MarginalGains:
        """What each item carries in a tree of quickest ways, whether or not there is a detour."""
        return self._of_candidates(_by_flow, aim, plan)

    def _of_candidates(self, find: AddGains, aim: Aim, plan: Plan) -> MarginalGains:
        if self._checked < self._numbers.count:
            self._barred = np.flatnonzero(~self._problem.candidates.hold(self._numbers.items))
            self._checked = self._numbers.count
        self._last = _Pass(find, aim, list(plan), self._of_all(find, aim, plan))
        gains = self._last.marginal.gains.copy()
        gains[self._barred] = -np.inf
        gains[[NO_ITEM, *plan]] = -np.inf
        return MarginalGains(self._last.marginal.value, gains)

    def _of_all(self, find: AddGains, aim: Aim, plan: Plan) -> MarginalGains:
        """Only a sample that holds an item in which two plans differ has other gains for them."""
        count = self._numbers.count
        gains_of = partial(self.kept.gains_of, find, aim, count)
        last = self._last
        if last is None or last.find is not find or last.aim is not aim:
            return gains_of(plan)
        changes = set(plan).symmetric_difference(last.plan)
        value, gains = last.marginal
        gains = np.pad(gains, (0, count - len(gains)))
        if not changes:
            return MarginalGains(value, gains)
        if len(changes) > _MOST_CHANGES:
            return gains_of(plan)
        for item in changes.difference(self._holding):
            self._holding[item] = self.kept.holding(item)
        by_piece = zip(*map(self._holding.__getitem__, changes), strict=True)
        chosen = [np.unique(np.concatenate(each)) for each in by_piece]
        if self.kept.share_of(chosen) > _MOST_TO_REDO:
            return gains_of(plan)
        before = gains_of(last.plan, chosen)
        after = gains_of(plan, chosen)
        gains += after.gains - before.gains
        return MarginalGains(value + (after.value - before.value), gains)


def _numbers(count: int, length: int) -> list[np.ndarray]:
    return [np.zeros(length + 2, np.uint32) for _ in range(count)]


def by_dominators(
    piece: LiveEdgePiece,
    chosen: np.ndarray,
    objective: Objective,
    gains: np.ndarray,
    totals: np.ndarray,
) -> None:
    samples, nodes = piece
    arcs = int(np.diff(samples.indptr[samples.firsts]).max())
    numbered = Numbered(*_numbers(6, nodes), *_numbers(2, arcs))
    indptr, originals = _numbers(2, nodes)
    targets, items = _numbers(2, arcs)
    copy = samples._replace(indptr=indptr, nodes=originals, targets=targets, items=items)
    thinned = Thinned(copy, *_numbers(2, nodes))
    forest = LinkEvalForest(*_numbers(3, nodes))
    stop = stop_flag()
    below = np.empty(nodes + 2 if len(objective.values) else 0, np.int64)
    dominator_gains(
        samples, chosen, objective, thinned, numbered, forest, below, gains, totals, stop
    )


def by_detours(
    piece: LiveEdgePiece,
    chosen: np.ndarray,
    objective: Objective,
    gains: np.ndarray,
    totals: np.ndarray,
) -> None:
    samples, nodes = piece
    last_child, sibling, last_in, below = _numbers(4, nodes)
    earlier, origin = _numbers(2, len(samples.targets))
    links = Links(last_child, sibling, last_in, earlier, origin, below, np.empty(nodes, np.int64))
    workspaces = new_workspace(nodes), new_workspace(nodes)
    detour_gains(samples, chosen, objective, *workspaces, links, gains, totals, stop_flag())


def _by_flow(
    piece: LiveEdgePiece,
    chosen: np.ndarray,
    objective: Objective,
    gains: np.ndarray,
    totals: np.ndarray,
) -> None:
    workspaces = new_workspace(piece.largest), new_workspace(piece.largest)
    flow_gains(piece.samples, chosen, objective, *workspaces, gains, totals, stop_flag())
