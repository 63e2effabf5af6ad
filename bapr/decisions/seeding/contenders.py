"""RR sets of only the nodes that may yet be chosen, from cascades that start at those.

A live-edge sample from these *contenders* holds one RR set for each node that it reaches: those of
them that reach it. So it does the work of n sets, most of which would have held no contender. That
pays where cascades are small and even, since the sets of one sample rise and fall together.
"""

import math
from typing import NamedTuple

import numpy as np

from bapr._base import paths
from bapr._base.frozen import NO_INTS
from bapr._base.intervals import unseen_error
from bapr.decisions import greedy
from bapr.decisions.allowance import Plan
from bapr.decisions.costs import predicted_seconds
from bapr.decisions.evaluation.take_off import Horizon
from bapr.decisions.problem import Problem, Purpose
from bapr.decisions.samples.coverage import ListedSets, MaxCoverage
from bapr.decisions.samples.live_edge_draw import LiveEdgeDrawing, LiveEdgePiece, new_workspace
from bapr.execution.pieces import stop_flag
from bapr.kernels.decisions.live_edge import Aim, Objective, list_roots
from bapr.kernels.decisions.rr_sets import RRSets
from bapr.kernels.sampling.tally import Batch
from bapr.methods import sampling
from bapr.methods.sampling.pieces import batches_of
from bapr.methods.task import joint_goal

_DOUBT = 4.5  # standard errors, by which a contender may seem to fall short of the last choice
_MOST_PER_CHOICE = 16
_MOST_BEYOND = 256  # contenders, on top of those
_PILOT_SAMPLES = 21
_PILOT_SHARE = 0.1  # of the time and the memory, at most
_PILOT_SIZE = 2**17  # nodes and arcs
_BYTES_PER_MEMBER = 32  # most sets have only one
_MEMORY_PARTS = 4  # of which these sets get one


class RoughChoice(NamedTuple):
    """On so many RR sets."""

    found: greedy.GreedyRun
    alone: np.ndarray  # for each node, the sets that it is in
    sets: int


def coverage(
    problem: Problem, rough: RoughChoice, baselines: list[Plan], as_sure_as: float, seconds: float
) -> MaxCoverage | None:
    """On samples that settle the choice as well as so many RR sets would.

    None where the contenders are many, or that would take more than these predicted seconds.
    Values and costs make the nodes too unlike for this.
    """
    if problem.values or problem.budget is not None:
        return None
    last_gain = max(1.0, rough.found.gains[-1])
    nodes = np.flatnonzero(rough.alone >= last_gain - _DOUBT * math.sqrt(last_gain))
    if len(nodes) > _MOST_PER_CHOICE * problem.k + _MOST_BEYOND:
        return None
    nodes = np.union1d(nodes, np.concatenate(baselines))
    rounds = as_sure_as / problem.n
    members = problem.n * max(1, rough.alone[nodes].sum()) / rough.sets  # in one sample
    listing = predicted_seconds("contenders", member=members)
    most_samples = min(
        seconds / listing, problem.memory / _MEMORY_PARTS / _BYTES_PER_MEMBER / members
    )
    if max(rounds, _PILOT_SAMPLES / _PILOT_SHARE) > most_samples:
        return None
    goal = joint_goal(nodes, problem.within)
    drawing = LiveEdgeDrawing(problem.store, goal)
    pilot = drawing.pilot(problem.key(Purpose.PILOT), _PILOT_SAMPLES, _PILOT_SIZE)
    if sum(piece.length for piece in pilot) < _PILOT_SAMPLES:
        return None
    extent = drawing.extent(pilot)
    each = drawing.seconds(extent) + listing
    most_samples = min(most_samples, seconds / each)
    samples = rounds * _dispersion(pilot[-1], problem.within)
    if samples > most_samples:
        return None
    error = math.sqrt(problem.n * last_gain / rough.sets / rounds)  # that is wanted of a gain
    far = Horizon(problem, problem.under(nodes.tolist())).far
    samples = math.ceil(max(samples, unseen_error(far, 1) / error))
    if samples > most_samples:
        return None
    paths.note("search", "RIS, among contenders")
    key = problem.key(Purpose.CHOOSING_AMONG_CONTENDERS)
    batches = batches_of(key, samples, sampling.PIECE_SECONDS / each)
    pieces = problem.runner.map(
        _draw,
        (drawing, extent.size),
        batches,
        total=len(batches),
        seconds=each * samples,
        title="sampling",
    )
    sets = ListedSets(problem.n)
    sets.add(list(pieces))
    sets.index()
    return MaxCoverage(problem, sets, range(len(sets)), np.zeros(problem.n, np.int64))


def _dispersion(piece: LiveEdgePiece, within: int) -> float:
    """The variance of the roots' reaches over their mean, which is 1 for a count of RR sets."""
    sets, rows = sets_of(piece, within)
    sample = piece.samples.firsts.searchsorted(rows.repeat(np.diff(sets.ends, prepend=0)), "right")
    roots, root = np.unique(sets.members, return_inverse=True)
    reaches = np.zeros((piece.length, len(roots)))
    np.add.at(reaches, (sample - 1, root), 1.0)
    return max(1.0, float(reaches.var(axis=0, ddof=1).sum() / reaches.mean(axis=0).sum()))


def sets_of(piece: LiveEdgePiece, within: int) -> tuple[RRSets, np.ndarray]:
    """For each node of each sample, the roots that reach it. And the rows of those nodes."""
    samples = piece.without_items().samples
    objective = Objective(np.zeros(1, np.uint8), NO_INTS, Aim(), within, False)
    search = samples, objective, new_workspace(piece.largest), np.zeros(piece.largest, np.int64)
    counts = np.zeros(len(samples.nodes), np.int64)
    list_roots(*search, counts, np.zeros(0, np.uint32), stop_flag())
    ends = counts.cumsum()
    members = np.empty(ends[-1], np.uint32)
    list_roots(*search, ends - counts, members, stop_flag())
    rows = np.flatnonzero(counts)
    return RRSets(ends[rows].astype(np.uint32), members), rows


def _draw(shared: tuple[LiveEdgeDrawing, float], batch: Batch) -> RRSets:
    drawing, size = shared
    return sets_of(drawing.draw(batch, size), drawing.goal.within)[0]
