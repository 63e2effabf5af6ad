"""Audiences, values, a random source and recovered nodes, in every sampler and exact method."""

import random

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import bapr
from bapr.analysis.propagation import lay_out
from bapr.analysis.question import Conditions
from bapr.execution.runner import Runner
from bapr.methods import sampling
from bapr.methods.exact.elimination import inversion
from bapr.methods.sampling.timeline import sample_timeline
from tests.methods.sampling.helpers import SAMPLES, fits, suited
from tests.oracles import naive_values
from tests.oracles.cases import KINDS, random_question, stepped_case
from tests.oracles.naive_values import distribution, every_sum, mean, random_values, tail

FIGURE_7 = bapr.CascadeModel(bapr.read_network("examples/figure7.txt"), 0.3)


def questions(kind, seed):
    """(graph, model, step, keywords, the naive limits, the values, each start in both forms)"""
    graph, model, step = stepped_case(kind, seed, most=5 if kind == "sir" else 6)
    sets, keywords, naive = random_question(graph, seed)
    counting, values = random_values(graph, seed // 2)
    free = [node for node in graph if node not in keywords["blocked"]]
    pick = random.Random(seed).choice
    weights = {node: pick([0, 1, 2.5]) for node in graph} | {free[0]: 1}
    starts = [
        ({"sources": free}, [[node] for node in free]),
        ({"source_sets": sets}, sets),
        ({"sources": bapr.RandomSource(weights)}, [weights]),
        ({"sources": bapr.RandomSource()}, [dict.fromkeys(graph, 1)]),
    ]
    return model, step, {**keywords, **counting}, naive, values, starts


def layout_of(model, start, at_least, keywords):
    sources, sets = start.get("sources"), start.get("source_sets")
    return lay_out(model, sources, at_least, False, Conditions(**keywords), 2**30, sets)


@pytest.mark.parametrize("method", ["auto", "subsets", "bat", "elimination"])
@pytest.mark.parametrize(
    ("question", "n", "chance", "reach"),
    [
        ({"audience": 7}, 1, 0.169956476838, 0.169956476838),
        ({"audience": [1, 4, 6, 7]}, 2, 0.18652989, 0.607621045707),
        ({"values": {node: node for node in range(8)}}, 10, 0.24435758, 5.565380128728),
        ({"sources": bapr.RandomSource()}, 5, 0.230415450998, 2.861787816422),
    ],
)
def test_the_check_values(method, question, n, chance, reach):
    result = bapr.propagation(
        FIGURE_7, at_least=[n, "100%"], method=method, **{"sources": 0, **question}
    )
    assert result.exact and result.probability[0, 0] == approx(chance, abs=1e-8)
    assert result.expected_reach[0] == approx(reach, abs=1e-11)


@pytest.mark.parametrize("seed", range(1, 17))
@pytest.mark.parametrize("kind", KINDS)
def test_every_sampler_follows_the_definition(kind, seed):
    model, step, keywords, naive, values, starts = questions(kind, seed)
    at_least = every_sum(values)
    for start, rows in starts:
        found = [distribution(step, row, values, **naive) for row in rows]
        layout = layout_of(model, start, at_least, keywords)
        exact = [np.append(1, tail(each, at_least)).round(12) for each in found]
        for path in suited(layout.task):
            table = sampling.run(layout.task, SAMPLES, 1, Runner(1), path)
            seen = np.pad(layout.arrange(table.probability), ((0, 0), (1, 0)), constant_values=1)
            assert fits(seen.round(12), exact), path
            misses = abs(layout.arrange(layout.units.reach(table.mean)) - [*map(mean, found)])
            assert (misses <= 5 * layout.arrange(layout.units.scaled(table.mean_error))).all(), path


@pytest.mark.parametrize("p", [0.02, 0.08, 0.3])
@pytest.mark.parametrize("directed", [False, True])
def test_samplers_agree_where_cascades_have_a_core(directed, p):
    """Small graphs never make pruned BFS condense a lane, or a search wait for others."""
    graph = nx.gnm_random_graph(400, 2400 * (1 + directed), 1, directed=directed)
    values = np.random.default_rng(1).choice([0, 1, 1, 70, 2**33], 400)
    task = layout_of(bapr.CascadeModel(graph, p), {}, ["1%"], {"values": values}).task
    tables = {path: sampling.run(task, 300, 1, Runner(1), path) for path in suited(task)}
    assert len(tables) >= 5
    usual = tables.pop("geometric")
    for path, table in tables.items():
        errors = np.hypot(table.mean_error, usual.mean_error)
        assert (abs(table.mean - usual.mean) < 5 * errors).all(), path
        assert abs(table.mean.mean() - usual.mean.mean()) < 3 * errors.mean(), path


@pytest.mark.parametrize("seed", range(1, 17))
@pytest.mark.parametrize("kind", KINDS)
def test_every_exact_method_follows_the_definition(kind, seed):
    model, step, keywords, naive, values, starts = questions(kind, seed)
    at_least = every_sum(values)
    within = keywords["within"]
    if within is None:
        methods = {"sir": ["subsets"], "threshold": ["subsets", "elimination"]}
        methods = methods.get(kind, ["subsets", "elimination", "bat"])
    else:
        methods = ["bat"] * (kind in ("paper", "cascade"))
    for start, rows in starts:
        found = [distribution(step, row, values, **naive) for row in rows]
        for method in methods:
            for some in at_least, at_least[:2]:  # with few, a search may stop early
                result = bapr.propagation(model, at_least=some, method=method, **start, **keywords)
                exact = np.array([tail(each, some) for each in found])
                assert result.probability == approx(exact, abs=1e-10), method
                is_known = ~np.isnan(result.expected_reach) | (some is at_least)
                means = np.array([*map(mean, found)])
                assert result.expected_reach[is_known] == approx(means[is_known], abs=1e-8), method


@pytest.mark.parametrize("seed", range(1, 9))
@pytest.mark.parametrize("kind", KINDS)
def test_a_timeline_follows_the_definition_at_every_step(kind, seed):
    model, step, keywords, naive, values, starts = questions(kind, seed)
    at_least = every_sum(values)
    keywords["within"] = 2
    for start, [row, *_] in (
        ({"sources": starts[1][1][0], "jointly": True}, starts[1][1]),
        starts[2],
    ):
        found = [distribution(step, row, values, **{**naive, "within": t}) for t in range(3)]
        exact = [np.append(1, tail(each, at_least)).round(12) for each in found]
        layout = lay_out(model, start["sources"], at_least, True, Conditions(**keywords), 2**30)
        for path in suited(layout.task, by_step=True):
            estimate = sample_timeline(layout.task, SAMPLES, 1, Runner(1), path)
            seen = np.pad(estimate.probability, ((0, 0), (1, 0)), constant_values=1)
            assert fits(seen.round(12), exact), path
        result = bapr.timeline(model, start["sources"], rng=1, **keywords)
        misses = abs(result.expected_reach - [*map(mean, found)])
        assert (misses <= 5 * result.expected_reach_error + 1e-9).all()
        assert (result.reach_low <= result.reach_high).all()


@pytest.mark.parametrize("seed", range(1, 9))
@pytest.mark.parametrize("kind", KINDS)
def test_each_nodes_chance_from_a_random_source(kind, seed):
    model, step, keywords, naive, _, starts = questions(kind, seed)
    start, [weights] = starts[2]
    sets = naive_values.sets_from(step, weights, **naive).items()
    exact = [sum(q for reached, q in sets if node in reached) for node in model.network.nodes]
    result = bapr.reach_probability(model, **start, **keywords, rng=1)
    assert result.probability == approx(exact, abs=1e-10 if result.exact else 0.012)
    plain = {name: keywords[name] for name in ("blocked", "blocked_edges", "within")}
    task = layout_of(model, start, [1], plain).task
    for path in suited(task, by_node=True):
        hits, _ = sampling.sample_exposure(task, SAMPLES, 1, Runner(1), path)
        assert hits / SAMPLES == approx(exact, abs=0.01), path


@pytest.mark.parametrize("seed", [*range(1, 10), *range(11, 20)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_forecast_goes_on_from_what_has_happened(kind, seed):
    graph, model, step = stepped_case(kind, seed, most=5 if kind == "sir" else 6)
    recovered, sources = list(graph)[:2], list(graph)[2:4]
    counting, values = random_values(graph, seed) if seed % 3 else ({}, dict.fromkeys(graph, 1))
    at_least = every_sum(values)
    question = {"jointly": True, "recovered": recovered, **counting}
    try:
        exact = bapr.propagation(model, sources, at_least, **question)
    except bapr.BaprError as error:
        assert kind == "threshold" and "must have the message" in str(error)
        return
    found = distribution(step, sources, values, recovered=recovered)
    assert exact.exact and exact.probability[0] == approx(tail(found, at_least), abs=1e-10)
    assert exact.expected_reach[0] == approx(mean(found))
    sampled = bapr.propagation(model, sources, at_least, method="sampling", rng=1, **question)
    assert (abs(sampled.probability - exact.probability) <= 5 * sampled.standard_error + 1e-9).all()


def test_elimination_gives_two_terminal_reliability_on_a_long_ladder():
    """Reaching the far end of k diamonds in a row takes each of them."""
    graph = nx.Graph()
    for k in range(0, 2400, 3):
        nx.add_cycle(graph, [k, k + 1, k + 3, k + 2])
    result = bapr.propagation(bapr.CascadeModel(graph, 0.99), 0, audience=2400)
    assert result.method == "elimination"
    assert result.probability.item() == approx((1 - (1 - 0.99**2) ** 2) ** 800, abs=1e-10)


def test_values_summed_as_the_points_come_in_are_those_of_the_transform():
    rng = np.random.default_rng(1)
    mass = rng.dirichlet(np.ones(2001), 3)
    wanted = inversion.Inversion(3, 0, 2000, np.array([0, 1, 700, 2000, 2001]))
    values = mass @ wanted.powers(np.arange(wanted.points), np.arange(2001))
    blocks = (values[:, first : first + 256].copy() for first in range(0, wanted.points, 256))
    tails = np.append(mass[:, ::-1].cumsum(axis=1)[:, ::-1], np.zeros((3, 1)), axis=1)
    for table in wanted.table([values], 0.0), wanted._summed(blocks, 0.0):
        assert table.probability == approx(tails[:, wanted.sizes], abs=1e-12)
        assert table.mean == approx(mass @ np.arange(2001))


RARE = {
    "the far end of a path": (nx.path_graph(12), 0.2, [11], 1),
    "a far corner of a grid": (
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5)),
        0.1,
        [24],
        1,
    ),
    "three corners": (
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4)),
        0.1,
        [3, 12, 15],
        3,
    ),
    "a third of a tree": (nx.balanced_tree(3, 4), 0.1, range(0, 121, 3), 8),
    "past a clique": (nx.lollipop_graph(7, 6), 0.08, [12], 1),
}


@pytest.mark.parametrize("name", RARE)
def test_splitting_finds_the_small_chance_of_an_audience(name):
    graph, p, audience, n = RARE[name]
    question = {
        "model": bapr.CascadeModel(graph, p),
        "sources": 0,
        "at_least": n,
        "audience": audience,
    }
    exact = bapr.propagation(**question, method="exact").probability.item()
    result = bapr.propagation(**question, method="splitting", rng=1)
    assert exact < 1e-4 and not result.missed.any()
    assert abs(result.probability.item() - exact) < 4 * result.standard_error.item()


@pytest.mark.parametrize("more", [{"values": [1, 2] * 4}, {"sources": bapr.RandomSource()}])
def test_splitting_refuses_what_it_cannot_steer_and_its_advice_works(more):
    question = {"sources": 0, "at_least": 8, **more}
    with pytest.raises(
        bapr.BaprError, match=r"splitting.* does not support (values|a random source)"
    ):
        bapr.propagation(FIGURE_7, method="splitting", **question)
    large = bapr.CascadeModel(nx.complete_graph(40), 0.02)
    question = {**question, "values": [1, 2] * 20} if "values" in more else question
    result = bapr.propagation(large, relative_tolerance=0.1, rng=1, **question)
    assert result.method == "sampling" and not result.missed.any()
