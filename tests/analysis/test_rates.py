"""Questions about p: the critical one, the one that gives a reach, and sweeps."""

import math

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import bapr
from bapr.result.storage import to_record
from tests.oracles import naive_steps, naive_tails


def naive_critical_p(graph):
    """From the non-backtracking matrix itself, with a row for each arc."""
    arcs = [(u, v) for u in graph for v in graph[u] if u != v]
    onward = np.array([[v == w and x != u for w, x in arcs] for u, v in arcs], dtype=float)
    if not arcs or nx.is_directed_acyclic_graph(nx.DiGraph(onward)):
        return math.inf
    parts = map(list, nx.strongly_connected_components(nx.DiGraph(onward)))
    return 1 / max(abs(np.linalg.eigvals(onward[np.ix_(part, part)])).max() for part in parts)


@pytest.mark.parametrize("seed", range(48))
def test_critical_p_against_the_matrix_of_arcs(seed):
    n = (6, 12, 45)[seed % 3]
    graph = nx.gnm_random_graph(n, int(n * (0.7 + seed / 30)), seed, directed=bool(seed % 2))
    if seed % 4 == 1:  # many arcs both ways, and some one way
        graph.add_edges_from([(v, u) for u, v in list(graph.edges)[::2]])
    graph.add_edge(0, 0)
    assert bapr.critical_p(graph) == approx(naive_critical_p(graph), rel=1e-8)


@pytest.mark.parametrize(
    ("graph", "wanted"),
    [
        (nx.karate_club_graph(), 0.1889366039),
        (nx.complete_graph(50), 1 / 48),
        (nx.complete_bipartite_graph(20, 30), 1 / math.sqrt(19 * 29)),
        (nx.grid_2d_graph(40, 40, periodic=True), 1 / 3),
        (nx.cycle_graph(2000), 1),
        (nx.cycle_graph(50, nx.DiGraph), 1),
        (nx.disjoint_union(nx.cycle_graph(40), nx.complete_graph(4)), 1 / 2),
        (nx.barabasi_albert_graph(500, 1, seed=1), math.inf),
        (nx.DiGraph(nx.path_graph(5)), math.inf),
        (nx.empty_graph(3), math.inf),
    ],
)
def test_critical_p_where_it_is_known(graph, wanted):
    assert bapr.critical_p(graph) == approx(wanted, rel=1e-8)
    assert bapr.critical_p(bapr.CascadeModel(graph, 0.5)) == approx(wanted, rel=1e-8)


def test_critical_p_of_long_chains():
    """A walk on K4 with each edge made 300 long has two ways on, once in 300 steps."""
    graph = nx.Graph()
    for u, v in nx.complete_graph(4).edges:
        nx.add_path(graph, [u, *((u, v, k) for k in range(299)), v])
    assert bapr.critical_p(graph) == approx(2 ** (-1 / 300), rel=1e-9)


LADDER = nx.ladder_graph(3)
for number, (*_, data) in enumerate(LADDER.edges(data=True)):
    data["w"] = 0.05 * (number + 1)


def scaled(factor):
    graph = LADDER.copy()
    for *_, data in graph.edges(data=True):
        data["w"] = min(1, factor * data["w"])
    return graph


CALIBRATED = {
    "graph": (LADDER, 0.3, naive_steps.sir(LADDER, 0.3, 1)),
    "p of 0": (bapr.CascadeModel(LADDER, 0), 0.003, naive_steps.sir(LADDER, 0.003, 1)),
    "factor": (bapr.CascadeModel(LADDER, "w"), 3, naive_steps.sir(scaled(3), "w", 1)),
    "sir": (bapr.SIRModel(LADDER, 0.9, 0.4), 0.2, naive_steps.sir(LADDER, 0.2, 0.4)),
    "threshold": (bapr.ThresholdModel(LADDER, 0.1), 0.3, naive_steps.threshold(LADDER, 0.3)),
    "influences": (bapr.ThresholdModel(LADDER, "w"), 1.1, naive_steps.threshold(scaled(1.1), "w")),
}


@pytest.mark.parametrize("method", ["auto", "sampling"])
@pytest.mark.parametrize("kind", CALIBRATED)
def test_calibrate_finds_the_value_that_made_the_reach(kind, method):
    model, wanted, step = CALIBRATED[kind]
    for sources, limits in ([0], {}), ([0, 5], {"blocked": [1], "within": 2}):
        reach = naive_steps.at_least(LADDER, step, sources, **limits).sum()
        result = bapr.calibrate(model, sources, reach, method=method, rng=1, **limits)
        assert result.is_factor == (kind in ("factor", "influences"))
        assert abs(result.p - wanted) <= 4 * result.standard_error + 1e-9
        assert result.exact == (result.standard_error == 0) and result.standard_error < 0.1 * wanted


def test_calibrate_to_messages_from_one_source_at_random():
    reaches = naive_steps.table(LADDER, naive_steps.sir(LADDER, 0.4, 1)).sum(axis=1)
    assert bapr.calibrate(LADDER, None, reaches.mean()).p == approx(0.4)
    assert bapr.calibrate(LADDER, [1, 0], reaches[:2].mean(), jointly=False).p == approx(0.4)


@pytest.mark.parametrize("p", [0.01, 0.03])  # below and above the critical p
def test_the_error_of_a_calibration_is_honest(p):
    graph = bapr.Network.from_networkx(nx.complete_graph(50))
    reach = naive_tails.complete_cascade_tail(50, p)[1:].sum()
    results = [bapr.calibrate(graph, 0, reach, samples=4000, rng=seed) for seed in range(30)]
    errors = np.array([(result.p - p) / result.standard_error for result in results])
    # The error goes by the lesser slope, so on a curve that bends it is somewhat too large.
    assert abs(errors.mean()) < 0.6 and 0.5 < errors.std() < 1.2


@pytest.mark.parametrize("method", ["auto", "sampling"])
def test_calibrate_at_the_ends_and_past_them(method):
    graph = nx.disjoint_union(nx.path_graph(4), nx.path_graph(3))
    assert bapr.calibrate(graph, [0, 1], 2, method=method).p == 0
    assert bapr.calibrate(graph, 0, 4, method=method).p == 1
    for model, sources, reach, message in (
        (graph, 0, 4.01, r"no p gives expected_reach 4\.01: it is at most 4, at p = 1"),
        (graph, [0, 1], 1.5, "counts the sources, so it is at least 2"),
        (bapr.ThresholdModel(graph), 0, 3.5, "no factor on influence .* at most"),
        (bapr.CascadeModel(graph, [0.5, 0, 0.5, 1, 1]), 0, 3, "at most 2, at factor on p = 2"),
        (nx.empty_graph(2), 0, 1.5, "at most 1"),
        (bapr.PageRankModel(graph), 0, 2, "no p to calibrate"),
        (graph, 0, math.nan, "positive and finite"),
    ):
        with pytest.raises(bapr.BaprError, match=message):
            bapr.calibrate(model, sources, reach, method=method, rng=1)


def test_a_calibration_is_a_result_like_any_other(tmp_path):
    result = bapr.calibrate(LADDER, 0, 2.5, method="sampling", rng=1, workers=1)
    result.save(tmp_path / "saved")
    again = bapr.calibrate(LADDER, 0, 2.5, method="sampling", rng=result.seed, workers=2)
    assert to_record(bapr.load(tmp_path / "saved")) == to_record(result) == to_record(again)
    assert result.question.options["p"] == approx(result.p, rel=1e-5) and "±" in repr(result)


def test_a_sweep_has_a_row_for_each_value():
    model = bapr.CascadeModel(nx.path_graph("abc"), 0.1)
    lines = repr(bapr.compare(model, [0.2, 0.5], ["a", "b"], 3, method="subsets")).splitlines()
    assert [line.split() for line in lines[2:6]] == [
        ["source", "p", "N=3", "change", "E[reach]"],
        ["a", "0.1", "0.0100", "1.1100"],
        ["a", "0.2", "0.0400", "+0.0300", "1.2400"],
        ["a", "0.5", "0.2500", "+0.2400", "1.7500"],
    ]
    assert lines[-1] == "Model: cascade, p from 0.1 to 0.5."


def test_cases_that_differ_in_more_than_one_number_are_no_sweep():
    model = bapr.SIRModel(nx.path_graph(3), 0.1, 0.5)
    recoveries = [model.replace(recovery=value) for value in (0.6, 0.7)]
    assert "for each recovery" in repr(bapr.compare(model, recoveries, 0))
    assert "in each case" in repr(bapr.compare(model, [*recoveries, 0.2], 0))
    assert "in each case" in repr(bapr.compare(model, [0.2, "inverse-degree"], 0))
