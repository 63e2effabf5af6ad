import networkx as nx
import numpy as np
import pytest

import bapr
from tests.oracles import naive
from tests.oracles.cases import random_case

HOUSE = nx.house_graph()
SEEDS = [seed for seed in range(1, 34) if seed % 10]  # those with four nodes or more


@pytest.mark.parametrize("seed", SEEDS)
def test_exposure_against_the_naive_enumeration(seed):
    model, states = random_case(seed)
    nodes = list(states)
    for sources, blocked in (nodes[:1], []), (nodes[1:3], nodes[3:4]):
        expected = naive.exposure(states, sources, blocked)
        for method in "subsets", "elimination", "sampling":
            result = bapr.reach_probability(
                model, sources, blocked=blocked, method=method, rng=seed
            )
            assert result.exact == (method != "sampling")
            is_open = result.is_in_reach & [node not in result.sources for node in result.nodes]
            assert ((result.standard_error > 0) == (is_open & (not result.exact))).all()
            assert (abs(result.probability - expected) <= 5 * result.standard_error + 1e-12).all()


@pytest.mark.parametrize("p", [0.02, 0.9])
def test_sampled_exposure_for_small_and_large_cascades(p):
    graph = nx.barabasi_albert_graph(2000, 1, 1)
    distance = nx.shortest_path_length(graph, 0)
    expected = p ** np.array([distance[node] for node in graph])
    result = bapr.reach_probability(bapr.CascadeModel(graph, p), 0, method="sampling", rng=1)
    low, high = result.confidence_interval(1 - 1e-7)
    assert ((low <= expected) & (expected <= high)).all()


def test_problogs_values():
    arcs = [(1, 2), (1, 3), (2, 5), (2, 6), (3, 4), (4, 5), (5, 6)]
    network = bapr.Network.from_edges(
        arcs, True, attributes={"p": [0.6, 0.1, 0.4, 0.3, 0.3, 0.8, 0.2]}
    )
    result = bapr.reach_probability(bapr.CascadeModel(network, "p"), [1])
    assert result.exact
    np.testing.assert_allclose(result.probability[4:], [0.25824, 0.2167296], atol=1e-12)


def test_rankings_follow_the_exact_values_and_share_ties():
    table = naive.table(naive.paper_states(HOUSE))
    scores = naive.pagerank(HOUSE)
    for options, values in [
        ({}, table.sum(axis=1)),
        ({"at_least": 5}, table[:, 4]),
        ({"by": "pr-max"}, np.array([sum(scores[v] for v in HOUSE[node]) for node in HOUSE])),
    ]:
        ranking = bapr.rank_sources(HOUSE, **options)
        np.testing.assert_allclose(ranking.value, values[list(ranking.nodes)])
        assert ranking.rank.tolist() == [
            1 + (values > value + 1e-9).sum() for value in ranking.value
        ]
        assert len(set(ranking.rank)) == 3
        assert not ranking.too_close.any()
        assert ranking.degree.tolist() == [HOUSE.degree(v) for v in ranking.nodes]
        np.testing.assert_allclose(ranking.pagerank, [scores[v] for v in ranking.nodes])


def test_a_sampled_ranking_says_what_it_cannot_tell_apart():
    ranking = bapr.rank_sources(bapr.CascadeModel(nx.star_graph(2), 0.5), method="sampling", rng=1)
    assert (ranking.nodes[0], ranking.too_close.tolist()) == (0, [False, True, False])


def test_comparisons_for_both_models():
    base, other = (
        naive.table(naive.paper_states(HOUSE, personalization=p)) for p in (None, {4: 1})
    )
    comparison = bapr.compare(HOUSE, {"roof": [4]})
    assert comparison.names == ("base", "roof")
    np.testing.assert_allclose(comparison.difference, [0 * base, other - base], atol=1e-12)

    base, other = (naive.table(naive.cascade_states(HOUSE, p)) for p in (0.2, 0.6))
    comparison = bapr.compare(bapr.CascadeModel(HOUSE, 0.2), [0.6], method="sampling", rng=1)
    assert not comparison.exact
    assert (
        abs(comparison.difference[1] - (other - base)) <= 4 * comparison.difference_error[1] + 1e-12
    ).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bapr.best_sources(HOUSE, 0), "k must be at least 1, not 0"),
        (lambda: bapr.best_sources(HOUSE, 3, candidates=[0, 1, 1]), "k is 3.*only 2 candidates"),
        (lambda: bapr.best_sources(HOUSE, 1, effort=0), "effort must be positive"),
        (lambda: bapr.best_blockers(HOUSE, [0], 5), "k is 5.*only 4 candidates"),
        (lambda: bapr.best_blockers(HOUSE, [], 1), "sources is empty"),
        (lambda: bapr.reach_probability(HOUSE, 0, blocked=0), "both a source and blocked"),
        (lambda: bapr.reach_probability(HOUSE, 0, method="bat"), "only the size"),
        (lambda: bapr.rank_sources(HOUSE, by="luck"), "'luck'"),
        (lambda: bapr.rank_sources(HOUSE, by="probability"), "needs one N"),
        (lambda: bapr.compare(HOUSE, []), "cases is empty"),
        (lambda: bapr.compare(HOUSE, {0: 1.0}), "put it in a list"),
        (lambda: bapr.compare(HOUSE, [bapr.PageRankModel(nx.path_graph(2))]), "base case's nodes"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(bapr.BaprError, match=message):
        call()
