"""What is blocked, what cases are called, and the warning of a long timeline."""

import warnings

import networkx as nx
import pytest
from pytest import approx

import bapr


def test_a_blocked_neighbour_adds_nothing_to_pr_max():
    graph = nx.karate_club_graph()
    scores = bapr.PageRankModel(graph).scores
    ranking = bapr.rank_sources(graph, by="pr-max", blocked=[0, 33])
    wanted = {u: sum(scores[v] for v in graph[u] if v not in (0, 33)) for u in range(1, 33)}
    assert dict(zip(ranking.nodes, ranking.value, strict=True)) == approx(wanted)
    assert ranking.nodes[-1] == 11  # whose only neighbour is blocked


@pytest.mark.parametrize("limits", [{"blocked": [2]}, {"blocked_edges": [(1, 2)]}, {"within": 1}])
def test_a_node_out_of_reach_has_no_error(limits):
    graph = nx.path_graph(4)
    graph.add_node(4)
    model = bapr.CascadeModel(graph, 0.5)
    result = bapr.reach_probability(model, 0, method="sampling", samples=100, rng=1, **limits)
    assert (result.standard_error > 0).tolist() == [False, True, False, False, False]
    assert not result.confidence_interval().high[2:].any()


@pytest.mark.parametrize(
    ("cases", "names"),
    [
        ({"base": 0.2, "other": 0.3}, ("base", "base (2)", "other")),
        ({7: 0.2, "7": 0.3}, ("base", "7", "7 (2)")),
        ([0.2, 0.2], ("base", "p = 0.2", "p = 0.2 (2)")),
    ],
)
def test_each_case_has_a_name_of_its_own(cases, names):
    assert bapr.compare(bapr.CascadeModel(nx.path_graph(3), 0.5), cases, 0).names == names


def test_a_long_timeline_is_announced():
    model = bapr.CascadeModel(nx.karate_club_graph(), 0.3)
    with warnings.catch_warnings(action="error", category=bapr.BaprWarning):
        with pytest.raises(bapr.BaprWarning, match=r"predicted to take about .* fewer samples"):
            bapr.timeline(model, 0, samples=10**12)
        bapr.timeline(model, 0, samples=1000)
