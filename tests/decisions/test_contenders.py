"""Sparing RR sets: by cascades from the contenders, and by two halves that agree."""

import networkx as nx
import numpy as np
import pytest

import bapr
from bapr.decisions.seeding import contenders
from tests.decisions.test_samples import as_piece, delayed_graph
from tests.paths import paths_taken


@pytest.mark.parametrize("within", [2**62, 3])
@pytest.mark.parametrize("seed", range(6))
def test_each_node_lists_the_roots_that_reach_it(seed, within):
    graph = delayed_graph(seed)
    piece = as_piece(graph, range(8), lambda *_: 0, 0)
    nodes = np.tile(np.arange(-1, 30).clip(0), 2).astype(np.uint32)
    sets, rows = contenders.sets_of(
        piece._replace(samples=piece.samples._replace(nodes=nodes)), within
    )
    reached = [nx.single_source_dijkstra_path_length(graph, v, within, "delay") for v in range(8)]
    expected = {v: [root for root in range(8) if v in reached[root]] for v in range(30)}
    found = zip(nodes[rows].tolist(), np.split(sets.members, sets.ends[:-1]), strict=True)
    assert [(v, each.tolist()) for v, each in found] == 2 * [
        *filter(lambda x: x[1], expected.items())
    ]


def stars(more=(), p=0.1):
    """Hub h has 100 + 2h leaves, among 400,000 nodes. Hub 40 has the leaves of hub 39 as well."""
    hubs = np.arange(40).repeat(100 + 2 * np.arange(40))
    leaves = 100 + np.arange(len(hubs))
    edges = [*zip(hubs, leaves, strict=True), *((40, leaf) for leaf in leaves[hubs == 39])]
    chances = [p] * len(edges) + [each[2] for each in more]
    edges += [each[:2] for each in more]
    network = bapr.Network.from_edges(edges, True, nodes=range(400_000), attributes={"p": chances})
    return bapr.CascadeModel(network, "p")


def test_cascades_from_the_contenders_settle_a_close_choice():
    """The second of two hubs with the same leaves adds 1 + 178 × 0.09, as hub 30 does."""
    with paths_taken() as paths:
        result = bapr.best_sources(stars(), 5, rng=1)
    assert "search: RIS, among contenders" in paths
    reach = sum(1 + 0.1 * (100 + 2 * min(hub, 39)) for hub in result.nodes)
    assert not {39, 40} <= set(result.nodes)
    assert reach > 0.995 * 92
    assert 0.7 < result.guarantee < 1


def test_a_rare_large_cascade_is_left_to_rr_sets():
    """Node 50 reaches 26 on average, but hardly any of a few hundred cascades would show it."""
    tree = [(10_000 + (k - 1) // 2, 10_000 + k, 1.0) for k in range(1, 100_000)]
    model = stars([(50, 10_000, 0.00025), *tree])
    with paths_taken() as paths:
        result = bapr.best_sources(model, 3, candidates=range(10_000), samples=64, rng=1)
    assert "search: RIS, among contenders" not in paths
    assert 50 in result.nodes


def test_more_sources_than_can_add_anything():
    paths = [(4 * path + k, 4 * path + k + 1) for path in range(100) for k in range(3)]
    model = bapr.CascadeModel(bapr.Network.from_edges(paths, nodes=range(200_000)), 1)
    assert bapr.best_sources(model, 120, candidates=range(400), rng=1).expected_reach[-1] == 400
