"""Choosing sources from a shortlist, on live-edge samples of what it reaches.

This is the way to aim at Pr(reach >= N). For the mean it suits a few candidates that reach little,
unless so many RR sets can be drawn that each candidate is in plenty of them.
"""

import math
from functools import partial
from itertools import chain

import numpy as np

from bapr._base import paths
from bapr.decisions import greedy
from bapr.decisions.allowance import Plan
from bapr.decisions.evaluation import validation
from bapr.decisions.local_search import improve
from bapr.decisions.problem import Problem, Purpose
from bapr.decisions.samples import aims, live_edge
from bapr.decisions.samples.live_edge_draw import LiveEdgePiece, new_workspace
from bapr.decisions.seeding import bounds
from bapr.decisions.seeding.screening import likeliest_alone
from bapr.execution.pieces import stop_flag
from bapr.kernels.decisions.live_edge import Aim, Objective, source_gains
from bapr.kernels.jit import preload

_FEW = 128
"""So many candidates are all on the shortlist."""
_LOOKS = 2  # since the samples may be drawn twice
_SMALL_SHARE = 0.05  # of the network, for the candidates
_SMALL_SAMPLE = 0.1  # its nodes and arcs, over the nodes of the network


def by_adding(
    is_source: np.ndarray,
    piece: LiveEdgePiece,
    chosen: np.ndarray,
    objective: Objective,
    gains: np.ndarray,
    totals: np.ndarray,
) -> None:
    workspaces = new_workspace(piece.largest), new_workspace(piece.largest)
    stop = stop_flag()
    source_gains(piece.samples, chosen, objective, is_source, *workspaces, gains, totals, stop)


class Shortlist:
    """Its plans are of places on the list."""

    def __init__(self, problem: Problem, nodes: np.ndarray) -> None:
        self.nodes = nodes
        self.allowance = problem.allowance_for(nodes)
        self.kept = live_edge.KeptLiveEdges(problem, nodes, LiveEdgePiece.without_items)
        preload(source_gains)

    def gains_of(self, aim: Aim, plan: Plan) -> greedy.MarginalGains:
        is_source = np.zeros(len(self.nodes), np.uint8)
        is_source[plan] = 1
        marginal = self.kept.gains_of(partial(by_adding, is_source), aim, len(self.nodes), [])
        marginal.gains[plan] = -np.inf
        return marginal

    def improved(self, gains_of: greedy.GainsOf, starts: list[Plan]) -> Plan:
        return improve(gains_of, self.allowance, starts, self.kept.looks())

    def places(self, plan: Plan) -> Plan:
        return self.nodes.searchsorted(plan).tolist()


def choose_among_few(problem: Problem, baselines: list[Plan]) -> bounds.BoundedPlan | None:
    """For the expected reach. None where the candidates are many, or reach far."""
    if problem.count > min(_FEW, _SMALL_SHARE * problem.n):
        return None
    listed = Shortlist(problem, problem.pool)
    kept = listed.kept
    if kept.size > _SMALL_SAMPLE * problem.n * kept.samples:
        return None
    paths.note("search", "shortlist")
    gains_of = partial(listed.gains_of, Aim())
    most = bounds.most_from(problem, listed.nodes)
    kept.fill(gains_of([]).gains.max() / kept.samples / most)
    found = greedy.search(gains_of, listed.allowance)
    places = listed.improved(gains_of, [found.plan, *map(listed.places, baselines)])
    plan, low = bounds.validated(problem, [listed.nodes[places].tolist(), *baselines])
    places = greedy.in_greedy_order(gains_of, listed.allowance, listed.places(plan), found.plan)
    high = most * bounds.upper_bound(found.ceiling / kept.samples / most, kept.samples, _LOOKS)
    return bounds.BoundedPlan(listed.nodes[places].tolist(), low, high, [])


def choose_for_chance(
    problem: Problem, for_mean: bounds.BoundedPlan, baselines: list[Plan]
) -> Plan:
    """For Pr(reach >= N). The plan for the mean stands unless another is seen to do better."""
    assert problem.at_least is not None
    nodes = problem.pool
    plans = [for_mean.plan, *baselines]
    if problem.budget is not None:  # each source brings itself for sure, so many may be best
        cheapest_first = nodes[problem.allowance.costs[nodes].argsort(kind="stable")]
        plans.append(problem.allowance.fitting(cheapest_first.tolist()))
    if len(nodes) > _FEW:
        leading = [*plans, for_mean.runners_up, likeliest_alone(problem)]
        nodes = np.unique([*chain(*leading)])
    listed = Shortlist(problem, nodes)
    kept = listed.kept
    starts = [listed.places(plan) for plan in plans]
    soft = partial(listed.gains_of, aims.soft_aim(problem.at_least))
    by_hits = partial(listed.gains_of, Aim(problem.at_least))
    nearly, gains = by_hits(starts[0][:-1])
    kept.fill((nearly + gains.max()) / kept.samples, Purpose.CHOOSING_FOR_CHANCE)
    nearest = greedy.search(soft, listed.allowance)
    in_step = partial(_in_step, problem.at_least, len(for_mean.plan), listed)
    starts += [nearest.plan, greedy.search(in_step, listed.allowance).plan]
    aim = aims.steadied_aim(problem.at_least, sum(nearest.gains))
    sharp = partial(listed.gains_of, aim)
    improved = nodes[listed.improved(sharp, starts)].tolist()
    plan = validation.winner(problem, [improved, for_mean.plan, *baselines])
    return nodes[greedy.in_greedy_order(sharp, listed.allowance, listed.places(plan))].tolist()


def _in_step(at_least: int, k: int, listed: Shortlist, plan: Plan) -> greedy.MarginalGains:
    """The j-th choice aims at j / k of N, which finds sources that each do their part for sure."""
    part = math.ceil(min(len(plan) + 1, k) * at_least / k)
    return listed.gains_of(aims.soft_aim(part), plan)
