"""Elimination over partitions, component by component, and what it promises about itself."""

import math
import os
import random
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import bapr
from bapr.kernels.exact import partitions
from bapr.methods.exact.elimination import driver as elimination
from bapr.methods.exact.elimination import orders
from bapr.methods.task import Task
from bapr.models.base import rule_of
from tests.methods.exact.helpers import all_reached, check
from tests.oracles import naive
from tests.paths import paths_taken


def uneven(graph, seed):
    rng = random.Random(seed)
    for *_, data in graph.edges(data=True):
        data["p"] = rng.choice([0, 1, 0.5, 0.05, *(rng.random() for _ in range(5))])
    return graph


def solve(model, *args, **options):
    return bapr.propagation(model, *args, method="elimination", **options)


def plan_for(model, limit=600, **options):
    n = model.network.n_nodes
    return elimination.plan(Task(rule_of(model), np.arange(n), np.array([2, n]), **options), limit)


@pytest.fixture
def paths():
    with paths_taken() as lines:
        yield lines


def bases(paths):
    """The kinds of table for which an order has been sought."""
    return {path.split()[-1] for path in paths if path.startswith("ordering for: ")}


def every_answer(graph, model):
    nodes = list(graph)
    u, v = list(graph.edges)[-1]
    limits = {"blocked": nodes[3:4], "blocked_edges": [(u, v), (v, u)]}
    yield solve(model).probability
    yield solve(model, nodes[1]).probability
    yield solve(model, nodes[:3], **limits).probability
    for sources in nodes[:1], nodes[:3]:
        yield solve(model, sources, jointly=True, **limits).probability
        yield bapr.reach_probability(model, sources, method="elimination", **limits).probability


@pytest.mark.parametrize("seed", range(20))
def test_partitions_against_the_naive_enumeration(seed, paths):
    graph = uneven(nx.gnm_random_graph(7, 5 + seed // 2, seed), seed)
    cut = graph.copy()
    cut.remove_edges_from(list(graph.edges)[-1:])
    table = naive.table(naive.cascade_states(graph, "p"))
    states = naive.cascade_states(cut, "p")
    expected = [table, table[1:2], [naive.at_least(states, [v], [3]) for v in range(3)]]
    for sources in [0], [0, 1, 2]:
        expected += [[naive.at_least(states, sources, [3])], naive.exposure(states, sources, [3])]
    for ours, theirs in zip(
        every_answer(graph, bapr.CascadeModel(graph, "p")), expected, strict=True
    ):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)
    assert bases(paths) == {"Partitions"}


@pytest.mark.parametrize("seed", range(10))
def test_partitions_against_weak_orders(seed, paths):
    graph = uneven(nx.gnm_random_graph(24, 45 + seed, seed), seed)
    answers = list(every_answer(graph, bapr.CascadeModel(graph, "p")))
    assert bases(paths) == {"Partitions"}
    arcs = nx.DiGraph(graph)
    for u, v, p in graph.edges(data="p"):
        if 0 < p < 1:
            arcs.edges[u, v]["p"] = math.nextafter(p, 0)  # asymmetric, by the last bit
    paths.clear()
    for ours, theirs in zip(
        answers, every_answer(graph, bapr.CascadeModel(arcs, "p")), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)
        assert "WeakOrders" in bases(paths)
        paths.clear()


@pytest.mark.parametrize("p", [0, 0.7, math.nextafter(0.4, 1)])
@pytest.mark.parametrize("arc", [(0, 1), (1, 0), (3, 4)])
def test_one_asymmetric_edge_takes_weak_orders(arc, p, paths):
    graph = nx.DiGraph(nx.house_x_graph())
    nx.set_edge_attributes(graph, 0.4, "p")
    graph.edges[arc]["p"] = p
    model = bapr.CascadeModel(graph, "p")
    table = naive.table(naive.cascade_states(graph, "p"))
    check(solve(model), table)
    check(solve(model, 0), table[0])
    assert bases(paths) == {"WeakOrders"}


def test_a_table_has_a_row_for_each_partition():
    """OEIS A000110."""
    assert partitions.ROWS[8:12] == (21_147, 115_975, 678_570, 4_213_597)


def test_les_miserables():
    result = bapr.propagation(bapr.CascadeModel(nx.les_miserables_graph(), 0.3))
    row = result.sources.index("Valjean")
    assert result.method == "elimination"
    assert result.probability[row, 49] == pytest.approx(0.4977965095, abs=1e-10)
    assert result.expected_reach[row] == pytest.approx(49.0138666714, abs=1e-10)


def test_a_grid_of_eight_by_eight():
    result = bapr.propagation(bapr.CascadeModel(nx.grid_2d_graph(8, 8), 0.5), (0, 0), 64)
    assert result.probability.item() == pytest.approx(9.6504342e-05, abs=1e-12)
    assert result.expected_reach[0] == pytest.approx(15.3442366393, abs=1e-10)


@pytest.mark.skipif(not os.environ.get("BAPR_NETWORKS"), reason="BAPR_NETWORKS is not set")
def test_the_dolphins():
    path = Path(os.environ["BAPR_NETWORKS"], "dolphins.gml")
    result = bapr.propagation(bapr.CascadeModel(bapr.read_network(path), 0.3), "Grin", [30, 50])
    assert result.probability[0] == pytest.approx([0.5164313171, 0.0069994827], abs=1e-10)
    assert result.expected_reach[0] == pytest.approx(29.3610083325, abs=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_against_graphillion(seed):
    graphillion = pytest.importorskip("graphillion")
    graph = uneven(nx.connected_watts_strogatz_graph(30, 4, 0.3, seed=seed), seed)
    chances = {(u, v): 0.3 + 0.7 * p for u, v, p in graph.edges(data="p")}
    nx.set_edge_attributes(graph, chances, "p")
    model = bapr.CascadeModel(graph, "p")
    graphillion.GraphSet.set_universe(list(chances))
    reliability = graphillion.GraphSet.reliability
    check(solve(model, 0, 30), reliability(chances, list(graph)))
    exposure = bapr.reach_probability(model, 0, method="elimination").probability
    for node in 7, 15:
        assert exposure[node] == pytest.approx(reliability(chances, [0, node]), abs=1e-12)


@pytest.mark.parametrize(
    ("n", "p"), [(10, 2**-20), (10, 2**-8), (11, 2**-13), (11, 1 - 2**-10), (12, 2**-13), (12, 0.5)]
)
def test_the_resolution_holds_against_rational_arithmetic(n, p):
    q = 1 - Fraction(p)
    mass = [
        math.comb(n - 1, k - 1) * all_reached(k, q) * q ** (k * (n - k)) for k in range(1, n + 1)
    ]
    expected = np.array([float(sum(mass[k:])) for k in range(n)])
    result = solve(bapr.CascadeModel(nx.complete_graph(n), p), 0)
    assert result.resolution == float(f"1e{n - 19}")
    check_resolution(result.probability[0], expected, result.resolution)


def check_resolution(ours, expected, resolution):
    """What is shown lies within the resolution, and what is shown as 0 lies about below it."""
    assert (abs(ours - expected) <= np.where(ours > 0, 1, 2) * resolution).all()


@pytest.mark.parametrize("p", [1e-6, 0.01, 0.99])
def test_the_resolution_holds_against_32_digits(p):
    model = bapr.CascadeModel(nx.gnm_random_graph(16, 70, 1), p)
    for question in bapr.propagation, bapr.reach_probability:
        ours, expected = (question(model, 0, method=name) for name in ("elimination", "subsets"))
        check_resolution(ours.probability, expected.probability, ours.resolution)


@pytest.mark.parametrize("kind", [bapr.CascadeModel, bapr.ThresholdModel])
@pytest.mark.parametrize("p", [1e-7, 1e-5])
def test_the_resolution_holds_where_like_errors_add_up(kind, p):
    """A reach of 12 is less likely than 1e-30, so anything but 0 is rounding."""
    result = solve(kind(nx.complete_bipartite_graph(4, 95), p), [0, 98])
    assert result.resolution <= 1e-11
    assert not result.probability[:, 11:].any()


def test_threads_and_processes_change_no_bit():
    grid = uneven(nx.grid_2d_graph(6, 14), 1)
    small = nx.barabasi_albert_graph(17, 2, 1)
    calls = [
        (bapr.CascadeModel(grid, "p"), {"method": "elimination"}),
        (bapr.ThresholdModel(small), {"method": "elimination"}),
        (bapr.ThresholdModel(small), {"method": "subsets"}),
        (bapr.PageRankModel(small), {"method": "bat", "within": 2}),
    ]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for model, options in calls:
            expected = bapr.propagation(model, workers=1, **options).probability
            for where in {"workers": 3}, {"executor": pool}:
                assert (bapr.propagation(model, **where, **options).probability == expected).all()


@pytest.mark.parametrize("kind", [lambda graph: bapr.CascadeModel(graph, 0.5), bapr.PageRankModel])
def test_sources_take_turns_where_their_tables_do_not_fit_together(kind, monkeypatch):
    model = kind(nx.grid_2d_graph(4, 12))
    sizes = []

    def tables(vectors, dtype):
        sizes.append(32 * vectors)
        return np.full(4 * vectors, np.nan)

    monkeypatch.setattr(elimination, "aligned_zeros", tables)
    expected = solve(model, None, [5, 40], workers=6).probability  # one vector for each worker
    limit = max(sizes) * 2 // 3
    sizes.clear()
    check(solve(model, None, [5, 40], memory_limit=limit, workers=4), expected)
    assert sum(sizes) <= limit


def test_each_component_is_solved_by_itself(paths):
    pieces = [
        nx.DiGraph(uneven(graph, seed))
        for seed, graph in enumerate(
            [nx.house_graph(), nx.empty_graph(1), nx.path_graph(2), nx.complete_graph(5)] * 3
        )
    ]
    pieces[0].edges[0, 1]["p"] = 0.123
    pieces.append(nx.DiGraph(uneven(nx.grid_2d_graph(4, 5), 0)))
    tables = [naive.table(naive.cascade_states(graph, "p")) for graph in pieces[:-1]]
    tables.append(solve(bapr.CascadeModel(pieces[-1], "p")).probability)
    expected = np.vstack([np.pad(table, ((0, 0), (0, 21 - len(table)))) for table in tables])
    whole = nx.disjoint_union_all(pieces)
    shuffled = nx.DiGraph()
    shuffled.add_nodes_from(random.Random(1).sample(list(whole), len(whole)))
    shuffled.update(whole)
    model = bapr.CascadeModel(shuffled, "p")
    paths.clear()
    for sources in list(whole), list(whole)[::7]:
        result = solve(model, sources, range(1, 22))
        check(result, expected[sources])
        np.testing.assert_allclose(result.expected_reach, expected[sources].sum(axis=1), rtol=1e-12)
    assert bases(paths) == {"Partitions", "WeakOrders"}


def test_auto_solves_a_forest():
    forest = nx.disjoint_union_all([nx.star_graph(99 + k) for k in range(100)])
    result = bapr.propagation(bapr.CascadeModel(forest, 0.5))
    assert (result.method, result.resolution) == ("elimination", 1e-12)
    assert result.expected_reach[[0, -199]] == pytest.approx([1 + 99 / 2, 1 + 198 / 2], rel=1e-12)
    assert plan_for(bapr.PageRankModel(forest)).seconds < 5


@pytest.mark.parametrize("n", [2900, 2901])
def test_summing_the_points_as_they_come_gives_the_transforms_table(n, paths):
    model = bapr.CascadeModel(nx.barabasi_albert_graph(n, 1, 1), 0.7)
    sizes = [1, 2, 3, 50, 300, n, n + 1]
    halves = [solve(model, half, sizes) for half in (range(n // 2), range(n // 2, n))]
    one, three = (solve(model, None, sizes, workers=workers) for workers in (1, 3))
    inversions = [path.split()[-1] for path in paths if path.startswith("inversion: ")]
    assert inversions == ["transformed", "transformed", "summed", "summed"]
    check(one, np.vstack([half.probability for half in halves]))
    reach = np.concatenate([half.expected_reach for half in halves])
    np.testing.assert_allclose(one.expected_reach, reach, rtol=1e-12)
    assert (one.probability == three.probability).all()


def test_a_long_run_gets_a_better_order():
    rule = rule_of(bapr.CascadeModel(nx.random_regular_graph(3, 70, 1), 0.5))
    rows = np.array(partitions.ROWS, dtype=float)
    brief, long = (orders.good_orders(rule, rows * rate, 600)[0] for rate in (1e-13, 1e-7))
    assert long.bags.max() < brief.bags.max()
    assert sorted(long.nodes) == list(range(70))


def test_a_dense_core_is_refused_before_any_order_is_tried(paths):
    graph = nx.lollipop_graph(30, 3000)
    for model in bapr.PageRankModel(graph), bapr.CascadeModel(graph, 0.1):
        with pytest.raises(bapr.TooLargeError, match="870 arcs on 30 nodes mean a width above"):
            solve(model)
    assert not bases(paths)


def test_auto_keeps_a_fine_method_where_elimination_is_quicker_but_coarse():
    model = bapr.CascadeModel(nx.gnp_random_graph(17, 0.5, 1), 0.3)
    assert bapr.propagation(model, 0, method="elimination").resolution > 1e-10
    assert bapr.propagation(model, 0).method == "subsets"


def test_a_reach_past_the_component_prints_as_impossible():
    graph = nx.disjoint_union(nx.cycle_graph(30), nx.path_graph(3))
    result = bapr.propagation(bapr.CascadeModel(graph, 0.3), 31, [3, 4], method="elimination")
    assert result.largest_reach.tolist() == [3]
    assert "<" not in str(result)


@pytest.mark.parametrize("graph", [nx.barabasi_albert_graph(1000, 1, 1), nx.karate_club_graph()])
def test_the_whole_call_keeps_to_a_tight_memory_limit(graph):
    model = bapr.PageRankModel(graph)
    solve(bapr.PageRankModel(nx.path_graph(9)))  # loads the kernel
    tracemalloc.start()
    try:
        solve(model, None, [2, 5], memory_limit=2**25, workers=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2**25
