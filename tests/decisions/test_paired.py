"""Paired samples, and the gain of each choice that they give."""

from functools import partial

import networkx as nx
import numpy as np
import pytest

import bapr
from bapr.decisions.evaluation import on_blocks
from bapr.decisions.evaluation.on_live_edges import OnLiveEdges
from bapr.decisions.evaluation.paired import PairedSampler
from bapr.decisions.evaluation.take_off import Horizon
from bapr.execution.runner import Runner
from tests.decisions.helpers import problem_of
from tests.oracles import naive_steps
from tests.oracles.cases import KINDS, stepped_case
from tests.output.helpers import csv_of

SAMPLES = 30_001


def samplers(problem, plans, by_step):
    ways = [OnLiveEdges(problem, plans, by_step, SAMPLES)]
    if on_blocks.suit(problem):
        ways.append(on_blocks.OnBlocks(problem, plans, by_step, SAMPLES, 1e-4))
    return [PairedSampler(problem, way, plans, by_step) for way in ways]


@pytest.mark.parametrize("within", [None, 2])
@pytest.mark.parametrize("role", ["sources", "blockers", "cuts"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [5, 6])
def test_both_ways_give_the_reach_of_every_step_and_plan(seed, kind, role, within):
    """Seed 6 has an edge cut already."""
    graph, model, step = stepped_case(kind, seed, most=5)
    source = max(graph, key=lambda node: len(graph[node]))
    edges = [(u, v) for u, v in graph.edges if u != v]
    cut = [edges.pop()] if seed == 6 and len(edges) > 3 else []
    named = {"sources": list(graph), "blockers": [v for v in graph if v != source], "cuts": edges}
    plans = [named[role][:2][::-1], named[role][-2:]]

    def tail(plan):
        gone = [*cut, *(plan if role == "cuts" else [])]
        gone += [] if graph.is_directed() else [edge[::-1] for edge in gone]
        chances = partial(naive_steps.at_least, graph, step, within=within, blocked_arcs=gone)
        if role == "sources":
            return chances(plan) if plan else np.zeros(len(graph))
        return chances([source], blocked=plan if role == "blockers" else [])

    limits = {"within": within, "blocked_edges": cut}
    sources = None if role == "sources" else [source]
    problem = problem_of(model, role, sources, k=len(plans[0]), at_least=3, **limits)
    items = [
        [int(problem.items.locate(model.network, [each], "plan")[0]) for each in plan]
        for plan in plans
    ]
    steps = [plans[0][:count] for count in range(len(plans[0]))]
    for by_step in False, True:
        expected = np.array([tail(plan) for plan in [*(steps if by_step else []), *plans]])
        for sampler in samplers(problem, items, by_step):
            sums = sampler.sums(SAMPLES, np.uint64(seed), Runner())
            assert sums.mean == pytest.approx(expected.sum(axis=1), abs=0.04)
            assert sums.probability == pytest.approx(expected[:, 2], abs=0.013)


def test_a_lead_has_only_the_noise_of_what_differs():
    """The centre tells each of 40 leaves 3 times in 10. Blocking one saves just that leaf."""
    problem = problem_of(bapr.CascadeModel(nx.star_graph(40), 0.3), "blockers", 0, k=2, at_least=41)
    for sampler in samplers(problem, [[1, 2], [1, 3]], by_step=True):
        sums = sampler.sums(SAMPLES, np.uint64(1), Runner())
        variances = sums.lead_error**2 * SAMPLES
        assert variances == pytest.approx([0, 0.21, 0.21, 0.42], abs=0.01)
        assert sums.seen_error**2 * SAMPLES == pytest.approx(
            0.21 * np.array([40, 39, 38, 38]), 0.04
        )


@pytest.mark.parametrize("decide", ["sources", "blockers", "cuts"])
def test_the_gains_errors_cover_the_truth_and_are_far_below_those_of_the_reach(decide):
    """From s, every arc leads at p = 0.4 to a star of 5 leaves, each at 0.5: that is worth 1.4."""
    graph = nx.DiGraph()
    graph.add_edges_from((("s", hub) for hub in range(60)), p=0.4)
    graph.add_edges_from(((hub, f"{hub} {k}") for hub in range(60) for k in range(5)), p=0.5)
    model = bapr.CascadeModel(graph, "p")
    choose = partial(getattr(bapr, f"best_{decide}"), model, "s", 10)
    truth = 1.4
    if decide == "sources":
        choose = partial(bapr.best_sources, model, 10, candidates=range(60))
        truth = 3.5
    results = [choose(effort=0.02, samples=4000, rng=seed) for seed in range(20)]
    scores = np.array([(each.gain - truth) / each.gain_error for each in results])
    assert 0.55 < scores.std() < 1.15
    assert abs(scores.mean()) < 0.25
    assert all(each.gain_error[-1] < 0.4 * each.standard_error[-1] for each in results)


def test_the_gains_are_in_every_output(tmp_path):
    line = bapr.CascadeModel(nx.path_graph(5), 0.5)
    plan = bapr.best_cuts(line, 1, 2, at_least=2, rng=1)
    assert plan.gain.sum() == pytest.approx(plan.initial_reach - plan.expected_reach[-1])
    assert plan.probability_gain == pytest.approx(
        [0.25, 0.5], abs=4 * plan.probability_gain_error.max()
    )
    assert "lowers Pr by" in repr(plan)
    assert "adds" in repr(bapr.best_sources(line, 2, rng=1))
    header = csv_of(plan).splitlines()[0]
    assert header.endswith("exact,gain,gain_error,probability_gain,probability_gain_error")
    plan.save(tmp_path / "plan")
    assert (bapr.load(tmp_path / "plan").gain_error == plan.gain_error).all()


@pytest.mark.parametrize("size", [2000, 140_000])
def test_a_hidden_tree_is_found_whole_in_any_order_of_its_nodes(size):
    """The larger has too many nodes in reach, so the whole network's figure serves."""
    names = 2 + np.random.default_rng(1).permutation(size)
    below = np.arange(1, size)
    edges = [(0, 1), (1, names[0]), *zip(names[(below - 1) // 2], names[below], strict=True)]
    p = [1, 1e-9, *np.ones(size - 1)]
    network = bapr.Network.from_edges(edges, True, nodes=range(size + 2), attributes={"p": p})
    problem = problem_of(bapr.CascadeModel(network, "p"), "blockers", 0)
    assert Horizon(problem, problem.start).far > 0.45 * size
    assert Horizon(problem, problem.under([1])).far == 0
