"""Nodes or edges that cut off a part of the network only together."""

import itertools

import networkx as nx
import numpy as np
import pytest

import bapr
from bapr.decisions.blocking import minimum_cuts
from bapr.decisions.blocking.own_items import own_items
from bapr.execution.pieces import stop_flag
from bapr.kernels.decisions.minimum_cuts import Levels, Residual, add_target
from tests.decisions.helpers import problem_of

KARATE = nx.karate_club_graph()
POCKET = {(0, 4), (0, 5), (0, 6), (0, 10)}  # the only edges to five of its members


def residual_of(graph):
    arcs = sorted([(u, v, 0) for u, v in graph.edges] + [(v, u, 1) for u, v in graph.edges])
    rows = [
        np.searchsorted([u for u, *_ in arcs], range(len(graph) + 1)),
        np.array([v for _, v, _ in arcs], np.uint32),
        np.array([arcs.index((v, u, 1 - is_twin)) for u, v, is_twin in arcs], np.uint32),
    ]
    for row in rows:
        row.setflags(write=False)
    capacity = [0 if is_twin else graph[u][v]["capacity"] for u, v, is_twin in arcs]
    return Residual(*rows, np.array(capacity, np.uint32))


@pytest.mark.parametrize("seed", range(20))
def test_each_cut_is_the_minimum_nearest_to_the_source(seed):
    graph = nx.gnm_random_graph(11, 22 + seed, seed, directed=True)
    rng = np.random.default_rng(seed)
    for edge in graph.edges:
        graph.edges[edge]["capacity"] = int(rng.choice([1, 1, 3]))
    residual = residual_of(graph)
    levels = Levels(*(np.zeros(len(graph), np.uint32) for _ in Levels._fields))

    def size(near):
        return sum(c for u, v, c in graph.edges(data="capacity") if u in near and v not in near)

    total = 0
    for first_target in 10, 9, 8:
        total += add_target(residual, levels, first_target, 1000, stop_flag())[0]
        free = range(1, first_target)
        sides = ({0, *side} for r in range(10) for side in itertools.combinations(free, r))
        nearest = min(sides, key=size)  # the smallest of those that tie
        assert (total, set(np.flatnonzero(levels.level))) == (size(nearest), nearest)


@pytest.mark.parametrize("seed", range(6))
def test_a_separator_saves_what_it_says(seed):
    graph = nx.gnm_random_graph(30, 55, seed, directed=bool(seed % 2))
    model = bapr.CascadeModel(graph, 1)
    problem = problem_of(model, "blockers", [0, 1, 2], k=22, seed=seed, among=range(8, 30))

    def reach(blocked):
        rest = nx.restricted_view(graph, blocked, [])
        return len(nx.multi_source_dijkstra_path_length(rest, {0, 1, 2}))

    exposure = np.isin(range(30), [*nx.multi_source_dijkstra_path_length(graph, {0, 1, 2})])
    found = minimum_cuts.find(problem, exposure.astype(float), 1.0, 2**30)
    assert found
    for items, saved, beyond in found:
        assert min(items) >= 8
        assert saved == beyond.bit_count() == reach([]) - reach(items)


@pytest.mark.parametrize(("p", "aim"), [(0.9, {}), (1, {}), (1, {"at_least": 30})], ids=str)
def test_four_edges_that_work_only_together_are_found(p, aim):
    plan = bapr.best_cuts(bapr.CascadeModel(KARATE, p), 0, 4, effort=0.2, rng=1, **aim)
    assert set(plan.edges) == POCKET


def two_pockets():
    """A clique of 8 holds the source and 4 leaves. Three bridges lead to each of two more of 8."""
    graph = nx.disjoint_union_all([nx.complete_graph(8)] * 3)
    graph.add_edges_from((1 + k % 4, f"leaf {k}") for k in range(4))
    bridges = [(1, 8), (2, 9), (3, 10), (4, 16), (5, 17), (6, 18)]
    graph.add_edges_from(bridges)
    return graph, bridges


@pytest.mark.parametrize("within", [None, 4])
@pytest.mark.parametrize(
    "model_of",
    [lambda graph: bapr.CascadeModel(graph, 0.95), lambda graph: bapr.SIRModel(graph, 0.9, 0.5)],
    ids=["cascade", "sir"],
)
def test_two_separators_are_put_together(model_of, within):
    graph, bridges = two_pockets()
    options = {"within": within, "effort": 0.2, "samples": 2000, "rng": 1}
    assert set(bapr.best_cuts(model_of(graph), 0, 6, **options).edges) == set(bridges)
    far_ends = {end for _, end in bridges}
    others = set(graph) - set(range(8))
    blockers = bapr.best_blockers(model_of(graph), 0, 6, candidates=others, **options)
    assert set(blockers.nodes) == far_ends


def test_weak_arcs_do_not_hide_a_separator():
    graph, bridges = two_pockets()
    nx.set_edge_attributes(graph, 1.0, "p")
    graph.add_edges_from(itertools.product([0, 7], range(8, 24)), p=0.0001)
    plan = bapr.best_cuts(bapr.CascadeModel(graph, "p"), 0, 6, effort=0.2, rng=1)
    assert set(plan.edges) == set(bridges)


def test_most_of_a_separator_is_taken_where_k_does_not_allow_for_all():
    """Cutting 7 of 9 bridges stops a quarter of the cascades; cutting fewer stops next to none."""
    graph = nx.disjoint_union(nx.complete_graph(20), nx.complete_graph(40))
    bridges = [(k, 20 + k) for k in range(1, 10)]
    graph.add_edges_from(bridges)
    graph.add_edges_from((10 + k, f"leaf {k}") for k in range(7))
    plan = bapr.best_cuts(bapr.CascadeModel(graph, 0.5), 0, 7, effort=0.2, rng=1)
    assert set(plan.edges) < set(bridges)


@pytest.mark.parametrize("decide", [bapr.best_blockers, bapr.best_cuts])
def test_the_sources_own_items_are_tried_by_how_far_they_lead(decide):
    """The source has 4 ways into a clique of 150, and 8 dead ends."""
    graph = nx.complete_graph(150)
    graph.add_edges_from((u, v) for k in range(4) for u, v in [("s", k), ("s", f"end {k}")])
    graph.add_edges_from(("s", f"other end {k}") for k in range(4))
    model = bapr.CascadeModel(graph, 0.5)
    assert set(own_items(problem_of(model, "blockers", "s", k=4), far=150)) == {0, 1, 2, 3}
    assert decide(model, "s", 4, effort=0.05, rng=1).expected_reach[-1] == pytest.approx(5, abs=0.2)
