"""The critical p, against the non-backtracking matrix itself."""

import math

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csgraph, csr_array, linalg

import bapr
from bapr.analysis.percolation_threshold import critical_bounds


def non_backtracking(graph, chance):
    """With a row for each arc, weighted by the chance of the node that it leaves."""
    arcs = [(u, v) for u in graph for v in graph[u] if u != v]
    place = {arc: number for number, arc in enumerate(arcs)}
    steps = [
        (chance(u), place[u, v], place[v, w]) for u, v in arcs for w in graph[v] if u != w != v
    ]
    weights, rows, columns = np.array(steps).reshape(-1, 3).T
    return csr_array((weights, (rows.astype(int), columns.astype(int))), shape=(len(arcs),) * 2)


def dense_radius(graph, chance=lambda node: 1.0):
    matrix = non_backtracking(graph, chance).toarray()
    labels = csgraph.connected_components(csr_array(matrix), connection="strong")[1]
    parts = (np.ix_(labels == label, labels == label) for label in set(labels))
    return max((abs(np.linalg.eigvals(matrix[part])).max() for part in parts), default=0)


def random_union(rng, directed):
    """Cliques, cycles and random graphs, some with chains for edges, and some arcs one way."""
    parts = []
    for _ in range(rng.integers(1, 5)):
        n = int(rng.integers(3, 9))
        edges = int(rng.integers(n - 1, 2 * n))
        random = nx.gnm_random_graph(n, edges, int(rng.integers(10**6)))
        part = [nx.complete_graph(min(n, 6)), nx.cycle_graph(n), random, random][rng.integers(4)]
        for u, v in list(part.edges):
            if rng.random() < 0.2:
                part.remove_edge(u, v)
                nx.add_path(part, [u, *((u, v, k) for k in range(rng.integers(1, 4))), v])
        parts.append(part)
    graph = nx.disjoint_union_all(parts)
    if directed:
        graph = graph.to_directed()
        share = rng.choice([0.05, 0.2, 0.4])
        graph.remove_edges_from([arc for arc in list(graph.edges) if rng.random() < share])
    graph.add_edges_from(rng.integers(len(graph), size=(rng.integers(3), 2)).tolist())
    return graph


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_unions_of_random_graphs(seed, directed):
    rng = np.random.default_rng(seed)
    graph = random_union(rng, directed)
    radius = dense_radius(graph)
    if not radius:
        assert bapr.critical_p(graph) == math.inf
        return
    assert bapr.critical_p(graph) == approx(1 / radius, rel=1e-9)
    recovery = {node: rng.choice([0.01, 0.3, 1.0]) for node in graph}
    p = bapr.critical_p(bapr.SIRModel(graph, 0.5, recovery))
    assert dense_radius(graph, lambda node: p / (p + (1 - p) * recovery[node])) == approx(1)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("clique", [3, 5, 6, 9])
def test_a_union_that_is_too_large_for_elimination(clique, directed):
    large = nx.gnm_random_graph(4000, 8000 * (1 + directed), seed=clique, directed=directed)
    matrix = non_backtracking(large, lambda node: 1.0)
    [radius] = abs(linalg.eigs(matrix, 1, v0=np.ones(matrix.shape[0]))[0])
    graph = nx.disjoint_union(large, nx.complete_graph(clique, type(large)))
    assert bapr.critical_p(graph) == approx(1 / max(radius, clique - 2), rel=1e-8)


@pytest.mark.parametrize("sizes", [(4, 5), (5, 4), (4, 6, 7), (3, 4, 6, 10, 11), (34, 35)])
def test_the_largest_of_several_cliques_counts(sizes):
    graph = nx.disjoint_union_all(map(nx.complete_graph, sizes))
    assert bapr.critical_p(graph) == approx(1 / (max(sizes) - 2), rel=1e-11)


@pytest.mark.parametrize("children", [1, 2])
def test_a_large_tree_with_one_more_edge(children):
    nodes = np.arange(1, 120_000)
    tree = np.column_stack([nodes, (nodes - 1) // children])
    for edge in (0, 5), (0, 119_999):
        assert bapr.critical_p(bapr.Network.from_edges(np.vstack([tree, edge]))) == 1


def test_three_long_chains_between_two_nodes():
    length = 40_000
    paths = [[0, *range(k * length + 2, (k + 1) * length + 1), 1] for k in range(3)]
    edges = np.vstack([np.column_stack([path[:-1], path[1:]]) for path in paths])
    assert bapr.critical_p(bapr.Network.from_edges(edges)) ** length == approx(1 / 2)


def layers_and_a_way_back(length):
    """Each step through the layers has two ways on, and each step back has one."""
    graph = nx.DiGraph()
    graph.add_edges_from(((k, a), (k + 1, b)) for k in range(length) for a in "ab" for b in "ab")
    nx.add_path(graph, [(length, "a"), *range(length), (0, "a")])
    return graph, 2 ** (-(length - 1) / (2 * length + 1))


def test_walks_that_multiply_far_before_they_return():
    graph, wanted = layers_and_a_way_back(300)
    assert bapr.critical_p(graph) == approx(wanted, rel=1e-9)


def test_walks_that_multiply_past_the_range_of_floats_give_bounds():
    graph, wanted = layers_and_a_way_back(2500)
    low, high, _ = critical_bounds(graph, 1e9)
    assert low <= wanted <= high
    with pytest.raises(bapr.ConvergenceError, match="lies between"):
        bapr.critical_p(graph)


@pytest.mark.parametrize("directed", [False, True])
def test_bounds_hold_however_little_work_is_allowed(directed):
    graph = bapr.Network.from_networkx(nx.gnm_random_graph(4000, 12_000, 1, directed))
    wanted = bapr.critical_p(graph)
    for work in 0, 1e6, 1e7, 3e7:
        low, high, value = critical_bounds(graph, work)
        assert low <= wanted <= high and value is None


@pytest.mark.parametrize(("recovery", "wanted"), [(1, 1 / 3), (0.1, 1 / 21), (1e-9, 5e-10)])
def test_recovery_lowers_it(recovery, wanted):
    model = bapr.SIRModel(nx.random_regular_graph(4, 200, seed=1), 0.1, recovery)
    assert bapr.critical_p(model) == approx(wanted, rel=1e-8, abs=0)


def test_of_other_models_only_the_network_counts():
    graph = nx.complete_graph(5)
    for model in bapr.ThresholdModel(graph), bapr.PageRankModel(graph):
        assert bapr.critical_p(model) == approx(1 / 3)
