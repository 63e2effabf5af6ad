"""The rule of thumb that removes the sources' own neighbours or edges.

Kept samples are too few to see what it is worth where it only now and then stops a large cascade.
"""

import math

import numpy as np

from bapr.analysis.question import are_among
from bapr.decisions import greedy
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import BUDGET_SECONDS
from bapr.decisions.problem import Problem, Purpose
from bapr.decisions.samples.live_edge_draw import LiveEdgeDrawing
from bapr.execution.runner import Runner
from bapr.kernels.sampling.tally import Batch
from bapr.methods import facts, sampling
from bapr.methods.task import NO_OBSTACLES, Obstacles, goal_of
from bapr.models import rules
from bapr.network.numbering import arc_keys

_LEAST_SAMPLES = 16
_SAMPLES_PER_NODE = 64  # of a cascade that takes off, so that a rare one shows
_SPARE = 64  # neighbours that are sampled beyond twice k
_TAKEN_OFF = 2**12  # live arcs. A cascade with so many is not followed further.


def own_items(problem: Problem, far: float) -> Plan:
    """Up to k: those that the message is likeliest to cross, times how far it then gets.

    A cascade that takes off is taken to get so `far`.
    """
    sources = np.sort(problem.start.sources)
    own = rules.with_own_arcs(problem.rule, sources)
    tails = sources[rules.tails(own)]
    heads = own.indices.astype(np.int64)
    blocked, cut = problem.start.obstacles or NO_OBSTACLES
    obstacles = Obstacles(np.union1d(blocked, sources), cut)
    items = problem.items.of_arcs(tails, heads)
    is_used = problem.candidates.hold(items) & ~are_among(heads, obstacles.blocked)
    is_used &= ~are_among(arc_keys(tails, heads), cut)
    items, item_of_arc = np.unique(items[is_used], return_inverse=True)
    heads, head_of_arc = np.unique(heads[is_used], return_inverse=True)
    chances = rules.live_chances(own)[is_used]
    if len(items) > problem.k and problem.within:
        to_heads = np.bincount(head_of_arc, chances)
        chances *= _reaches(problem, obstacles, heads, to_heads, far)[head_of_arc]
    return items[greedy.top(np.bincount(item_of_arc, chances), problem.k)].tolist()


def _reaches(
    problem: Problem, obstacles: Obstacles, heads: np.ndarray, chances: np.ndarray, far: float
) -> np.ndarray:
    """For each head, around the obstacles. It is 0 for all but the most promising."""
    rough_reach = chances * (1 + facts.expected_degrees(problem.store)[0, heads])
    sampled = np.sort(greedy.top(rough_reach, 2 * problem.k + _SPARE))
    goal = goal_of(heads[sampled], None, problem.within - problem.is_timed, obstacles)
    drawing = LiveEdgeDrawing(problem.store, goal, enough=_TAKEN_OFF)
    key = problem.key(Purpose.SCREENING)
    extent = drawing.extent([drawing.draw(Batch(key, 0, len(sampled)), 0)])
    seconds_per_round = len(sampled) * drawing.seconds(extent)
    in_time = problem.effort * BUDGET_SECONDS["own items"] / seconds_per_round
    most = _SAMPLES_PER_NODE * (1 + far * problem.n / problem.total)
    rounds = round(max(_LEAST_SAMPLES, min(in_time, most)))
    firsts = range(0, rounds, math.ceil(sampling.PIECE_SECONDS / seconds_per_round))

    def total_reaches(_: None, first: int) -> np.ndarray:
        batch = Batch(key, first * len(sampled), min(firsts.step, rounds - first) * len(sampled))
        piece = drawing.draw(batch, extent.size)
        samples = piece.samples
        reaches = piece.reaches(problem.values.by_node)
        has_taken_off = np.diff(samples.indptr[samples.firsts]) >= _TAKEN_OFF
        reaches[has_taken_off] = reaches[has_taken_off].clip(far)
        return reaches.reshape(-1, len(sampled)).sum(axis=0)

    here = Runner(problem.runner.workers)
    totals = np.zeros(len(heads))
    totals[sampled] = sum(here.map(total_reaches, None, firsts, seconds=rounds * seconds_per_round))
    return totals / rounds
