"""Decisions with values, a budget and a random source, against exhaustive search."""

import itertools
import pickle
import random

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import bapr
from bapr.decisions import greedy
from bapr.decisions.allowance import Allowance
from bapr.decisions.local_search import improve
from bapr.execution.runner import Runner
from tests.decisions.helpers import problem_of
from tests.decisions.test_paired import SAMPLES, samplers
from tests.oracles.cases import KINDS, stepped_case
from tests.oracles.naive_values import distribution, mean, random_values, tail
from tests.paths import paths_taken

DECIDE = {"sources": bapr.best_sources, "blockers": bapr.best_blockers, "cuts": bapr.best_cuts}
KARATE = bapr.CascadeModel(nx.karate_club_graph(), 0.1)
PRICES = {node: 1 + degree for node, degree in nx.karate_club_graph().degree}


def outcome(graph, step, role, start, values, plan, **limits):
    if role == "sources":
        return distribution(step, list(plan), values, **limits)
    if role == "blockers":
        return distribution(step, start, values, blocked=plan, **limits)
    arcs = [*plan, *(edge[::-1] for edge in plan if not graph.is_directed())]
    return distribution(step, start, values, blocked_arcs=arcs, **limits)


def items_of(graph, role, start):
    if role == "cuts":
        return [(u, v) for u, v in graph.edges if u != v]
    return [
        node for node in graph if role == "sources" or isinstance(start, dict) or node not in start
    ]


def some_start(graph, seed):
    """As the oracle takes it, and as the package does."""
    if seed % 3:
        weights = {node: 1 + place % 3 for place, node in enumerate(graph)}
        return weights, bapr.RandomSource(weights)
    source = max(graph, key=lambda node: len(graph[node]))
    return [source], [source]


@pytest.mark.parametrize("role", DECIDE)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seed", "within"), [(5, None), (6, None), (8, 2), (27, 1)])
def test_a_plan_under_a_budget_is_all_but_the_best(seed, within, kind, role):
    graph, model, step = stepped_case(kind, seed, most=5)
    counting, values = random_values(graph, seed)
    naive, sources = some_start(graph, seed)
    items = items_of(graph, role, naive)[:6]
    costs = {item: random.Random(repr(item)).choice([0.1, 0.2, 0.3, 0.5]) for item in items}

    def reach(plan):
        return mean(outcome(graph, step, role, naive, values, plan, within=within))

    plans = (each for size in range(7) for each in itertools.combinations(items, size))
    before = reach(())
    best = max(abs(reach(p) - before) for p in plans if sum(map(costs.get, p)) < 0.61)
    start = [] if role == "sources" else [sources]
    options = {"budget": 0.6, "costs": costs, "candidates": items, "within": within, **counting}
    result = DECIDE[role](model, *start, **options, rng=1)
    plan = result.edges if role == "cuts" else result.nodes
    assert result.cost.tolist() == [costs.get(item) or costs[item[::-1]] for item in plan]
    assert result.remaining == approx(0.6 - result.cost.sum()) and result.remaining >= 0
    assert abs(reach(plan) - before) >= max(0.97, result.guarantee or 0) * best - 1e-9
    by_step = [reach(plan[:count]) for count in range(1, len(plan) + 1)]
    assert (abs(result.expected_reach - by_step) <= 5 * result.standard_error + 1e-9).all()
    for name, baseline in result.baselines.items():
        assert result.baseline_cost[name].sum() < 0.61
        assert (
            abs(baseline.expected_reach - reach(baseline[0])) <= 5 * baseline.standard_error + 1e-9
        )


@pytest.mark.parametrize("within", [None, 2])
@pytest.mark.parametrize("role", DECIDE)
@pytest.mark.parametrize("kind", KINDS)
def test_both_ways_measure_plans_of_any_length_with_values_from_a_random_source(kind, role, within):
    graph, model, step = stepped_case(kind, 5, most=5)
    values = {node: place for place, node in enumerate(graph)}
    weights, source = some_start(graph, 1)
    named = items_of(graph, role, weights)
    plans = [named[:2][::-1], named[-1:], named[-3:]]
    sources = None if role == "sources" else source
    problem = problem_of(model, role, sources, at_least=3, values=values, within=within)
    items = [[int(problem.items.locate(model.network, [x], "plan")[0]) for x in p] for p in plans]
    for by_step in False, True:
        cases = [*([[], plans[0][:1]] if by_step else []), *plans]
        found = [outcome(graph, step, role, weights, values, p, within=within) for p in cases]
        for sampler in samplers(problem, items, by_step):
            sums = sampler.sums(SAMPLES, np.uint64(1), Runner())
            assert sums.mean == approx([*map(mean, found)], abs=0.1)
            assert sums.probability == approx([tail(each, [3])[0] for each in found], abs=0.013)


def two_crowds(directed):
    """Cliques of 300 and 200 nodes, in which every message gets everywhere."""
    graph = nx.disjoint_union(nx.complete_graph(300), nx.complete_graph(200))
    return graph.to_directed() if directed else graph


@pytest.mark.parametrize(
    ("model", "path"),
    [
        (lambda: bapr.CascadeModel(two_crowds(False), 0.1), "search: CELF on components"),
        (lambda: bapr.SIRModel(two_crowds(True), 0.1, 0.5), "search: CELF"),
    ],
)
@pytest.mark.parametrize("worth", [2, 2**31 + 0.5])
def test_large_cascades_go_by_values_and_costs_too(model, path, worth):
    values = dict.fromkeys(range(300), 1) | dict.fromkeys(range(300, 500), worth)
    costs = {node: 2 if node < 300 else 10 - (node == 444) for node in range(500)}
    with paths_taken() as paths:
        alone = bapr.best_sources(model(), budget=10, costs=costs, values=values, rng=1)
    assert path in paths and alone.nodes[0] >= 300
    assert alone.expected_reach[-1] == approx(200 * worth) and 0.5 < alone.guarantee <= 1
    if worth == 2:
        both = bapr.best_sources(model(), budget=11, costs=costs, values=values, rng=1)
        assert 444 in both.nodes and both.expected_reach[-1] == approx(700)


def test_rr_sets_find_the_hub_of_an_audience_on_a_large_network():
    stars = nx.disjoint_union_all([nx.star_graph(size) for size in (400, 300, 30)])
    values = dict.fromkeys(range(703, 733), 2.5) | dict.fromkeys(range(1, 401), 0.01)
    with paths_taken() as paths:
        result = bapr.best_sources(bapr.CascadeModel(stars, 0.2), 1, values=values, rng=1)
    assert "search: RIS, in stages" in paths and result.nodes == (702,)
    assert result.expected_reach[0] == approx(15, abs=5 * result.standard_error[0])
    assert 0.8 < result.guarantee <= 1


@pytest.mark.parametrize("seed", range(300))
def test_local_search_and_the_ceiling_against_every_cover(seed):
    rng = np.random.default_rng(seed)
    covers = rng.random((9, 12)) < 0.25
    weights = rng.lognormal(size=12)
    allowance = Allowance(int(rng.integers(2, 9)), 10.0, rng.integers(0, 11, 9).astype(float))

    def value(plan):
        return weights[covers[list(plan)].any(axis=0)].sum()

    def gains_of(plan):
        gains = [-1 if item in plan else value([*plan, item]) - value(plan) for item in range(9)]
        return greedy.MarginalGains(value(plan), np.array(gains, float))

    plans = (p for size in range(allowance.k + 1) for p in itertools.combinations(range(9), size))
    best = max(value(plan) for plan in plans if allowance.costs[list(plan)].sum() <= 10)
    found = greedy.search(gains_of, allowance)
    plan = improve(gains_of, allowance, [found.plan], 1000)
    assert allowance.holds(plan) and allowance.holds(found.plan)
    assert 0.97 * best <= value(plan) <= best + 1e-9 <= found.ceiling + 2e-9


def test_k_and_a_budget_both_hold_and_each_may_stand_alone():
    assert len(bapr.best_sources(KARATE, 2, budget=100, costs=PRICES, rng=1).nodes) == 2
    assert len(bapr.best_sources(KARATE, budget=3.5, rng=1).nodes) == 3
    priced = bapr.best_sources(KARATE, 2, costs=PRICES, rng=1)
    assert priced.nodes == bapr.best_sources(KARATE, 2, rng=1).nodes
    assert (priced.cost.tolist(), priced.budget, priced.remaining) == ([18, 17], None, None)


def test_the_baselines_spend_the_same_budget():
    result = bapr.best_sources(KARATE, budget=24, costs=PRICES, rng=1)
    assert result.baselines["degree"].nodes == (33, 8)  # 18, and the first to fit into 6
    assert result.baseline_cost["degree"].tolist() == [18, 6]


@pytest.mark.parametrize("role", DECIDE)
@pytest.mark.parametrize("at_least", [None, 2.5])
def test_a_result_with_costs_is_saved_pickled_tabled_and_drawn(role, at_least, tmp_path):
    pytest.importorskip("pandas")
    graph = nx.karate_club_graph()
    model = bapr.CascadeModel(bapr.Network.from_networkx(graph), 0.1)
    start = [] if role == "sources" else [bapr.RandomSource()]
    options = {"costs": "weight" if role == "cuts" else PRICES, "values": [0.5] * 34}
    result = DECIDE[role](model, *start, budget=20, at_least=at_least, **options, rng=1)
    result.save(tmp_path / "plan.bapr")
    for copy in bapr.load(tmp_path / "plan.bapr"), pickle.loads(pickle.dumps(result)):
        assert repr(copy) == repr(result) and copy.to_pandas().equals(result.to_pandas())
    assert f"Of the budget of 20, {result.remaining:g} is left." in repr(result)
    frame = result.to_pandas().dropna(subset="cost")
    for rule, rows in frame.groupby("rule"):
        assert rows["remaining"].tolist() == (20 - rows["cost"].cumsum()).tolist()
        last = result if rule == "greedy" else result.baselines[rule]
        assert rows["expected_reach"].iloc[-1] == np.ravel(last.expected_reach)[-1]
    pytest.importorskip("matplotlib")
    assert len(result.plot().get_legend().get_texts()) == 4


def test_a_random_source_does_not_make_the_sampled_sources_seem_best():
    """Two dense halves hang on node 600. Any sample's source would stop that whole cascade."""
    graph = nx.disjoint_union(*(nx.gnm_random_graph(300, 6000, seed) for seed in (1, 2)))
    graph.add_edges_from((600, node) for node in range(0, 600, 25))
    model = bapr.CascadeModel(graph, 0.3)
    assert 600 in bapr.best_blockers(model, bapr.RandomSource(), 2, effort=0.05, rng=1).nodes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give k, budget or both"),
        ({"budget": -1}, "budget must be positive and finite, not -1"),
        ({"budget": 1, "costs": PRICES}, "budget is 1, but the cheapest candidate costs 2"),
        ({"budget": 5, "costs": {0: 1}}, "costs has none for node 1: .* in candidates"),
        ({"budget": 5, "costs": {99: 1}}, "costs: node 99 is not in the network"),
        ({"budget": 5, "costs": PRICES | {3: -2}}, "costs has -2 for node 3"),
        ({"k": 1, "costs": PRICES | {3: np.inf}}, "costs has inf for node 3"),
        ({"k": 1, "audience": [1, 2], "at_least": 3}, "has only 2 of the audience"),
        ({"k": 1, "recovered": [1, 2], "at_least": 2}, "recovered nodes make up that much"),
    ],
)
def test_what_cannot_be_paid_for_or_aimed_at(options, message):
    with pytest.raises(bapr.BaprError, match=message):
        bapr.best_sources(KARATE, **options)


def test_the_costs_of_edges_in_each_form():
    network = bapr.Network.from_edges([(0, 1), (0, 2)], attributes={"toll": [5.0, 1.0]})
    model = bapr.CascadeModel(network, 1)
    for costs in "toll", [5, 1], {(1, 0): 5, (0, 2): 1}:
        assert bapr.best_cuts(model, 0, budget=2, costs=costs, rng=1).edges == ((0, 2),)
    with pytest.raises(bapr.BaprError, match=r"two numbers for edge \(0, 1\)"):
        bapr.best_cuts(model, 0, budget=2, costs={(1, 0): 5, (0, 1): 1, (0, 2): 1})


def test_recovered_nodes_count_and_are_never_chosen():
    result = bapr.best_blockers(
        bapr.CascadeModel(nx.path_graph(6), 1), 2, 1, recovered=[0, 1], rng=1
    )
    assert (result.nodes, result.initial_reach, result.expected_reach[0]) == ((3,), 6, 3)


def test_many_cheap_sources_are_tried_for_a_chance_among_many_dear_ones():
    graph = nx.DiGraph()
    graph.add_edges_from(((("dear", k), (k, j)) for k in range(200) for j in range(11)), p=1)
    graph.add_edges_from(((("cheap", k), k) for k in range(10)), p=0.15)
    costs = {("dear", k): 10 for k in range(200)} | {("cheap", k): 1 for k in range(10)}
    model = bapr.CascadeModel(graph, "p")
    plan = bapr.best_sources(model, budget=10, costs=costs, candidates=[*costs], at_least=13, rng=1)
    assert set(plan.nodes) == {("cheap", k) for k in range(10)}
