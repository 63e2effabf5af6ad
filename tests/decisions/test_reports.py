"""What a decision reports: free of luck, the same on any workers, and beside its baselines."""

import pickle

import networkx as nx
import numpy as np
import pytest

import bapr
from tests.oracles import naive


def test_the_reported_reach_is_free_of_the_winners_luck():
    """Of 300 equal candidates, the one that did best in the choice does no better afterwards."""
    model = bapr.CascadeModel(nx.Graph((2 * k, 2 * k + 1) for k in range(150)), 0.5)
    reaches = [
        bapr.best_sources(model, 1, samples=256, effort=0.001, rng=s).expected_reach
        for s in range(40)
    ]
    assert np.mean(reaches) == pytest.approx(1.5, abs=0.02)


@pytest.mark.parametrize("p", [0.05, 0.5])
def test_choices_keep_to_the_candidates_and_repeat_for_any_workers(p):
    model = bapr.CascadeModel(nx.barabasi_albert_graph(600, 2, 1), p)
    for choose in (
        bapr.best_sources,
        lambda m, k, **options: bapr.best_blockers(m, 100, k, **options),
    ):
        one, three = (
            choose(model, 3, candidates=range(100, 200), effort=0.3, rng=4, workers=w)
            for w in (1, 3)
        )
        assert one.nodes == three.nodes
        assert len(set(one.nodes) & set(range(100, 200))) == 3
        assert (one.expected_reach == three.expected_reach).all()
        assert one.baselines == pickle.loads(pickle.dumps(three)).baselines
    assert 100 not in one.nodes


def test_the_simple_rules_pick_their_top_nodes():
    graph = nx.karate_club_graph()
    scores = naive.pagerank(graph)
    rules = {
        "degree": graph.degree,
        "pagerank": scores.get,
        "pr-max": lambda v: sum(map(scores.get, graph[v])),
    }
    for name, baseline in bapr.best_sources(graph, 4, samples=10, rng=1).baselines.items():
        assert list(baseline.nodes) == sorted(graph, key=rules[name], reverse=True)[:4]


def test_a_weakly_tied_node_is_not_chosen_for_its_luck():
    """Each of 1,500 nodes has 9 arcs into a clique, and so dies out once in 512 samples."""
    graph = nx.complete_graph(200)
    graph.add_edges_from((v, (v + 17 * k) % 200) for v in range(200, 1700) for k in range(9))
    model = bapr.CascadeModel(graph, 0.5)
    truth = 200 + 1500 * (1 - 0.5**9)
    for seed in range(5):
        plan = bapr.best_sources(model, 1, rng=seed)
        assert plan.nodes[0] < 200
        assert abs(plan.expected_reach[0] - truth) < 3 * plan.standard_error[0] < 2
        weak = bapr.best_sources(model, 1, candidates=[200], samples=256, rng=seed)
        assert abs(weak.expected_reach[0] - truth * (1 - 0.5**9)) < 3 * weak.standard_error[0]


def test_choices_that_change_nothing_are_pointed_out():
    line = bapr.CascadeModel(nx.path_graph(4), 0.5)
    assert "From step 2 on, no choice" in repr(bapr.best_blockers(line, 0, 3, rng=1))
    assert "no choice" not in repr(bapr.best_blockers(line, 1, 2, rng=1))


@pytest.mark.parametrize("directed", [False, True])
def test_the_baselines_edges_are_those_of_a_full_sort(directed):
    graph = nx.gnm_random_graph(400, 3000, 1, directed=directed)
    degrees = graph.out_degree if directed else graph.degree
    edges = sorted(edge if directed else tuple(sorted(edge)) for edge in graph.edges)
    edges.sort(key=lambda edge: -degrees[edge[0]] * degrees[edge[1]])
    model = bapr.CascadeModel(graph, 0.01)
    plan = bapr.best_cuts(model, 0, 5, blocked_edges=edges[1:3], effort=0.01, samples=10)
    assert list(plan.baselines["degree"].edges) == [edges[0], *edges[3:7]]


def test_edges_are_ranked_where_every_score_is_0():
    model = bapr.PageRankModel(nx.path_graph(4), scores=[0, 0, 0, 0])
    assert bapr.best_cuts(model, 0, 2, samples=10).baselines["pr-max"].edges == ((0, 1), (1, 2))
