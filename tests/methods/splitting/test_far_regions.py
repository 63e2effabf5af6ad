"""Chances that come by a long way into another part of the network."""

from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest

import bapr
from bapr.methods.splitting import regions
from tests.oracles.naive_tails import joined_tail

SPLIT = {"method": "splitting", "relative_tolerance": 0.3}


def path(nodes, p):
    return [("star", 1, 0, p)] * nodes


def behind_one_arc(q):
    return [("star", 1, 0, q), *path(2, 1.0), ("complete", 40, 0.5, 0)]


def with_a_home(q):
    """The source also lies in K40 at p = 0.01, which gives N = 25 a chance of 1.3e-8."""
    graph = joined_tail(behind_one_arc(q))[0]
    graph.add_edges_from(nx.complete_graph([0, *range(100, 139)]).edges, p=0.01)
    return bapr.CascadeModel(graph, "p")


def is_right(result, truth):
    low, high = result.confidence_interval(0.9999)
    return (low[0] <= truth) & (truth <= high[0])


def test_the_oracle_against_an_exact_method():
    graph, tail = joined_tail(
        [("complete", 4, 0.3, 0.5), *path(1, 0.7), ("star", 3, 0.4, 0.2), ("complete", 3, 0.6, 0)]
    )
    exact = bapr.propagation(bapr.CascadeModel(graph, "p"), 0, method="exact")
    assert exact.probability[0] == pytest.approx(tail[1:], abs=1e-12)


@pytest.mark.parametrize("q", [1e-4, 1e-6, 1e-8])
@pytest.mark.parametrize("seed", range(2))
def test_a_route_by_one_unlikely_arc_is_found(q, seed):
    result = bapr.propagation(with_a_home(q), 0, 25, rng=seed, **SPLIT)
    assert is_right(result, q + 1.3e-8).all()
    assert not result.missed.any()


def test_a_route_through_a_bottleneck_is_found():
    graph, tail = joined_tail(
        [("complete", 60, 0.005, 0.005), *path(5, 0.005), ("complete", 300, 0.005, 0)]
    )
    assert tail[45] == pytest.approx(6.2e-17, rel=0.02, abs=0)
    result = bapr.propagation(bapr.CascadeModel(graph, "p"), 0, [20, 45, 100], rng=1, **SPLIT)
    assert is_right(result, tail[[20, 45, 100]]).all()
    assert not result.missed.any()


def test_many_routes_add_up():
    graph = nx.Graph()
    for branch in range(8):
        part = joined_tail([*path(4, 0.01), ("complete", 20, 0.9, 0)])[0]
        graph.update(nx.relabel_nodes(part, {v: v and f"{branch} {v}" for v in part}))
    graph.add_edges_from(nx.complete_graph(25).edges, p=0.01)
    result = bapr.propagation(bapr.CascadeModel(graph, "p"), 0, 22, rng=1, **SPLIT)
    assert is_right(result, 8e-8).all()
    assert not result.missed.any()


def random_chain(seed):
    """Two or three parts that mostly spread the better the farther they lie."""
    rng = np.random.default_rng(seed)
    parts = []
    for growth in sorted(rng.choice([0.2, 0.4, 0.7, 1.0, 2.0], rng.integers(2, 4))):
        shape = rng.choice(["complete", "star"])
        n = int(rng.integers(15, 60))
        link = rng.choice([0.1, 0.01, 0.001])
        p = growth / n if shape == "complete" else growth / 3
        parts += [(shape, n, p, link), *path(rng.integers(0, 4), link)]
    graph, tail = joined_tail(parts)
    sizes = np.unique([np.argmax(tail < level) for level in (1e-7, 1e-11, 1e-15)])
    return bapr.CascadeModel(graph, "p"), sizes[sizes > 0], tail[sizes[sizes > 0]]


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 29, 38, 39])
def test_on_joined_cliques_and_stars_a_cell_is_right_or_missed(seed):
    model, sizes, truth = random_chain(seed)
    result = bapr.propagation(model, 0, sizes, rng=seed, method="splitting", samples=6000)
    assert is_right(result, truth).all()


@pytest.mark.parametrize("how", [SPLIT, {"relative_tolerance": 0.05}], ids=str)
def test_runs_do_not_overrule_plain_samples_that_refute_them(how, monkeypatch):
    """Without the regions, the runs give 1.3e-8 or disagree."""
    monkeypatch.setattr(regions.Atlas, "far_regions", lambda *_: [])
    for seed in range(4):
        result = bapr.propagation(with_a_home(2e-4), 0, [25, 30], rng=seed, **how)
        assert is_right(result, 2e-4).all()


def test_cascades_that_grow_both_at_home_and_far_away_count():
    """Neither part gives 30 nodes with ease. The runs at home alone find half of the chance."""
    graph, tail = joined_tail(
        [("complete", 32, 0.0125, 0.001), *path(1, 0.001), ("star", 19, 0.7 / 3, 0)]
    )
    result = bapr.propagation(bapr.CascadeModel(graph, "p"), 0, 30, rng=1, **SPLIT)
    assert result.probability[0, 0] == pytest.approx(tail[30], rel=0.3, abs=0)


def home_and_far():
    """The source's K60 gives N = 45 a chance of 2e-20, and from "far" it is all but certain."""
    graph = nx.DiGraph()
    graph.add_edges_from(nx.complete_graph(60, nx.DiGraph).edges, p=0.005)
    graph.add_edges_from(nx.complete_graph(["far", *range(100, 159)], nx.DiGraph).edges, p=0.5)
    return graph


def test_a_wide_bottleneck_counts_with_all_its_routes():
    """Each of the 30^5 routes is far less likely than a large cascade at home."""
    graph = home_and_far()
    layers = [[0], *([(layer, k) for k in range(30)] for layer in range(5)), ["far"]]
    for near, next_layer in pairwise(layers):
        graph.add_edges_from(product(near, next_layer), p=1e-4)
    result = bapr.propagation(bapr.CascadeModel(graph, "p"), 0, 45, rng=1, **SPLIT)
    assert result.probability[0, 0] == pytest.approx(30**5 * 1e-24, rel=0.3, abs=0)


def test_a_route_that_is_too_long_does_not_hide_one_that_arrives_in_time():
    graph = home_and_far()
    nx.add_path(graph, [0, *range(200, 219), "far"], p=0.5)
    nx.add_path(graph, [0, *range(300, 305), "far"], p=0.005)
    model = bapr.CascadeModel(graph, "p")
    result = bapr.propagation(model, 0, 55, within=15, rng=1, **SPLIT)
    assert result.probability[0, 0] == pytest.approx(0.005**6, rel=0.3, abs=0)
