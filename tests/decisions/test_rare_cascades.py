"""Decisions that hang on what few samples show: rare large cascades, and a rare N."""

from functools import cache, partial

import networkx as nx
import pytest

import bapr
from bapr.decisions.evaluation import validation
from tests.decisions.helpers import problem_of


@cache
def rare_core(shape):
    """Node "rare" reaches 15 on average, by one arc into a certain core, and "sure" reaches 5."""
    graph = nx.DiGraph()
    graph.add_edges_from([("sure", leaf) for leaf in "abcd"], p=1)
    parent = {"ring": lambda k: k - 1, "star": lambda k: 0, "tree": lambda k: (k - 1) // 2}[shape]
    graph.add_edges_from([(parent(k), k) for k in range(1, 20_000)], p=1)
    graph.add_edge("rare", 0, p=0.0007)
    return bapr.CascadeModel(graph, "p")


@pytest.mark.parametrize("shape", ["ring", "star", "tree"])
def test_rare_large_cascades_count(shape):
    choose = partial(bapr.best_sources, rare_core(shape), 1, samples=1024)
    result = choose(candidates=["sure", "rare"], rng=1)
    assert result.nodes == ("rare",)
    assert result.guarantee > 0.5
    for seed in range(5):
        result = choose(candidates=["rare"], effort=0.001, rng=seed)
        assert abs(result.expected_reach[0] - 15) < 1.96 * result.standard_error[0]


def test_too_few_samples_for_a_rare_cascade_are_owned_up_to():
    results = [
        bapr.best_sources(rare_core("tree"), 1, candidates=["sure", "rare"], effort=0.001, rng=seed)
        for seed in range(6)
    ]
    misled = [result for result in results if result.nodes == ("sure",)]
    assert misled
    assert all(result.guarantee < 5 / 15 and "raise effort" in repr(result) for result in misled)


@cache
def hidden_core():
    """S reaches 1 + 11 by A, through four weak arcs into a tree of 30,000, and 5 by B.

    The busiest nodes, the nearest and most others start no large cascade.
    """
    graph = nx.DiGraph()
    graph.add_edges_from([("S", "A"), ("S", "B"), *(("B", leaf) for leaf in "abcd")], p=1)
    nx.add_path(graph, ["A", "x", "y", "z", 0], p=(10 / 30_000) ** 0.25)
    graph.add_edges_from((((k - 1) // 2, k) for k in range(1, 30_000)), p=1)
    for hub in range(1000):
        graph.add_edge("B", f"hub {hub}", p=1e-9)
        graph.add_edges_from(((f"hub {hub}", f"leaf {hub} {k}") for k in range(20)), p=0.5)
    return bapr.CascadeModel(graph, "p")


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_cascade_among_decoys_is_blocked_and_counted(seed):
    plan = bapr.best_blockers(hidden_core(), "S", 1, effort=0.3, rng=seed)
    assert plan.nodes == ("A",)
    assert abs(plan.initial_reach - 17.157) < 3 * plan.initial_error < 8


def test_a_reach_that_the_samples_cannot_tell_is_pointed_out():
    results = [
        bapr.best_cuts(hidden_core(), "S", 1, effort=0.0001, samples=1000, rng=seed)
        for seed in range(4)
    ]
    for plan in results:
        assert abs(plan.initial_reach - 17.157) < 2 * plan.initial_error
        assert "raise effort and samples" in repr(plan)
        assert " 0 ± " not in repr(plan)
    followed = bapr.best_cuts(hidden_core(), "S", 1, effort=0.3, samples=10**5, rng=0)
    assert followed.edges == (("S", "A"),)
    assert "raise effort" not in repr(followed)


def test_a_plan_does_not_lose_the_contest_for_want_of_a_rare_cascade():
    model = hidden_core()
    plans = [[model.network.index(node)] for node in "AB"]
    for seed in range(5):
        problem = problem_of(model, "blockers", "S", effort=0.001, seed=seed)
        assert validation.winner(problem, plans) == plans[0]


def test_the_errors_between_the_ends_of_a_plan_follow_what_is_left():
    """Once A is blocked, no later step need allow for the core."""
    plan = bapr.best_blockers(hidden_core(), "S", 3, effort=0.3, samples=20_000, rng=1)
    assert plan.nodes[:2] == ("A", "B")
    assert plan.initial_error > 2 > 0.01 > plan.standard_error.max()


def test_a_few_lucky_hits_do_not_decide():
    """Of 50 stars, "best" has p = 0.36 and the others 0.3. It meets N 11 times as often."""
    graph = nx.DiGraph()
    for star in *range(49), "best":
        p = 0.36 if star == "best" else 0.3
        graph.add_edges_from(((star, f"{star} {k}") for k in range(30)), p=p)
    choose = partial(bapr.best_sources, bapr.CascadeModel(graph, "p"), 1, at_least=22)
    pool = [*range(49), "best"]
    for seed in range(6):
        assert choose(candidates=pool, effort=0.1, samples=10, rng=seed).nodes == ("best",)


def test_a_chance_that_no_sample_shows_is_pointed_out():
    model = bapr.CascadeModel(nx.path_graph(30), 0.1)
    assert "No sample reached 25" in repr(bapr.best_sources(model, 1, at_least=25, effort=0.01))
