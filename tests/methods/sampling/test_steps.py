"""Every sampler, on all four models and with deadlines, against the step-by-step definitions."""

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import bapr
from bapr._base.seeds import stream_key
from bapr.execution.pieces import stop_flag
from bapr.execution.runner import Runner
from bapr.kernels.sampling.tally import Batch
from bapr.methods import sampling
from bapr.methods.sampling.pieces import Shape
from bapr.methods.sampling.samplers.live_edge_list import LiveEdgeListSampler
from bapr.methods.sampling.workload import Workload
from bapr.methods.sampling.workspace import new_tally
from bapr.models import rules
from tests.methods.sampling.helpers import SAMPLES, fits, sample, suited, whole_table
from tests.oracles import naive_steps
from tests.oracles.cases import KINDS, stepped_case

FIGURE_7 = nx.read_edgelist("examples/figure7.txt", nodetype=int)


@pytest.mark.parametrize("seed", range(1, 13))
@pytest.mark.parametrize("kind", KINDS)
def test_whole_distribution(kind, seed):
    graph, model, step = stepped_case(kind, seed, most=5 if kind == "sir" else 6)
    for within in None, seed % 4:
        exact = naive_steps.table(graph, step, within=within)
        for path in suited(whole_table(model._rule, range(len(graph)), within)):
            table = sample(model._rule, path, range(len(graph)), within=within)
            assert fits(table.probability, exact), (path, within)
            assert (abs(table.mean - exact.sum(axis=1)) <= 5 * table.mean_error + 1e-4).all()


@pytest.mark.parametrize("recovery", [0.4, 0.02])
def test_that_test_fails_where_the_arcs_of_sir_are_drawn_independently(recovery):
    graph, p = nx.star_graph(3), 0.3 * recovery
    exact = naive_steps.table(graph, naive_steps.sir(graph, p, recovery))
    same_rate = bapr.CascadeModel(graph, p / (p + recovery - p * recovery))
    for model, passes in (bapr.SIRModel(graph, p, recovery), True), (same_rate, False):
        for path in suited(whole_table(model._rule, range(4))):
            assert fits(sample(model._rule, path, range(4)).probability, exact) == passes, path


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("kind", KINDS)
def test_exposure(kind, seed):
    graph, model, step = stepped_case(kind, seed, most=5)
    for within in None, 2:
        exact = naive_steps.exposure(graph, step, [next(iter(graph))], within=within)
        task = whole_table(model._rule, [0], within)
        for path in suited(task):
            hits, _ = sampling.sample_exposure(task, SAMPLES, 1, Runner(1), path)
            assert hits / SAMPLES == approx(exact, abs=0.01), path


@pytest.mark.parametrize("seed", range(1, 7))
@pytest.mark.parametrize("kind", KINDS)
def test_joint_sources_add_no_step_and_limits_hold_in_every_call(kind, seed):
    graph, model, step = stepped_case(kind, seed, most=5)
    *sources, blocked = list(graph)[:3]
    edges = list(graph.edges)[:1]
    arcs = edges + [edge[::-1] for edge in edges if not graph.is_directed()]
    naive = {"within": 1 + seed % 2, "blocked": [blocked], "blocked_arcs": arcs}
    limits = {"within": 1 + seed % 2, "blocked": [blocked], "blocked_edges": edges, "rng": 1}
    exact = naive_steps.at_least(graph, step, sources, **naive)
    sampled = {"method": "sampling", "samples": SAMPLES, **limits}
    assert fits(bapr.propagation(model, sources, jointly=True, **sampled).probability, [exact])
    runs = bapr.simulate(model, sources, runs=SAMPLES, **limits)
    assert fits([(runs.reach[:, None] > np.arange(len(graph))).mean(axis=0)], [exact])
    chances = naive_steps.exposure(graph, step, sources, **naive)
    assert bapr.reach_probability(model, sources, **sampled).probability == approx(
        chances, abs=0.01
    )


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (bapr.CascadeModel(FIGURE_7, 0.3), [0.076707, 2.176, 0.192000895101, 2.534593536322]),
        (
            bapr.ThresholdModel(FIGURE_7),
            [0.083912037037, 2.013888888889, 0.194444444444, 2.575231481481],
        ),
        (bapr.SIRModel(FIGURE_7, 0.3, 0.4), [0.083708316, 2.40532, 0.552725852908, 4.636753182448]),
    ],
    ids=KINDS[1:],
)
def test_known_values_on_the_papers_graph(model, values):
    for within, (chance, mean) in (2, values[:2]), (None, values[2:]):
        result = bapr.propagation(
            model, 0, 5, within=within, method="sampling", samples=10**6, rng=1
        )
        assert abs(result.probability - chance) < 4 * result.standard_error
        assert abs(result.expected_reach - mean) < 4 * result.expected_reach_error


def test_one_draw_serves_both_ways_only_where_they_are_alike():
    graph = nx.DiGraph(nx.cycle_graph(4))
    nx.set_edge_attributes(graph, 0.4, "p")

    def is_by_edge(blocked=(), within=None):
        rule = rules.block(bapr.CascadeModel(graph, "p")._rule, np.array(blocked, dtype=int))
        task = whole_table(rule, [0, 1, 2], within)
        exact = naive_steps.table(
            graph, naive_steps.sir(graph, "p", 1), blocked=blocked, within=within
        )
        assert fits(sample(rule, "live-edge-list", [0, 1, 2], within=within).probability, exact[:3])
        return LiveEdgeListSampler(Workload(task, SAMPLES)).edges is not None

    assert is_by_edge() and is_by_edge(blocked=[3]) and not is_by_edge(within=2)
    graph[2][3]["p"] = 0.9
    assert not is_by_edge()


def test_a_list_that_overflows_is_drawn_again_with_the_same_bits():
    task = whole_table(bapr.SIRModel(nx.karate_club_graph(), 0.1, 0.5)._rule, range(34))
    shape = Shape.of(task)
    sampler = LiveEdgeListSampler(Workload(task, 1000))
    sampler.prepare()
    roomy, cramped = (new_tally(*shape[:5]) for _ in range(2))
    for tally, workspace in (roomy, sampler.new_workspace()), (cramped, sampler.new_workspace(3)):
        used = sampler.run(Batch(stream_key(1), 0, 1000), workspace, tally, stop_flag())
        assert (used is workspace) == (tally is roomy)
    assert (cramped.counts == roomy.counts).all() and (cramped.moments == roomy.moments).all()
    assert roomy.counts.any()


@pytest.mark.parametrize("kind", KINDS)
def test_samplers_agree_on_a_graph_with_hubs_and_depth(kind):
    graph = nx.barabasi_albert_graph(400, 2, 1)
    graph.add_edges_from((0, leaf) for leaf in range(400, 700))
    model = {
        "paper": bapr.PageRankModel(graph),
        "cascade": bapr.CascadeModel(graph, "inverse-degree"),
        "threshold": bapr.ThresholdModel(graph),
        "sir": bapr.SIRModel(graph, 0.1, np.linspace(0.2, 1, 700)),
    }[kind]
    sources = [0, 5, 399, 600]
    for within in None, 3:
        paths = suited(whole_table(model._rule, sources, within))
        first, *others = (sample(model._rule, path, sources, 10_000, within) for path in paths)
        assert others
        for table in others:
            assert abs(table.probability - first.probability).max() < 0.03
            assert (
                abs(table.mean - first.mean) < 4.5 * np.hypot(table.mean_error, first.mean_error)
            ).all()


PATH = nx.path_graph("abc")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bapr.ThresholdModel(PATH, 0.6), "into node 'b' add up to 1.2"),
        (lambda: bapr.SIRModel(PATH, 0.5, 0), r"recovery must be within \(0, 1\], not 0"),
        (lambda: bapr.SIRModel(PATH, 0.5, np.nan), "not nan"),
        (lambda: bapr.SIRModel(PATH, 0.5, [0.5, 1.5, 1]), "of node 'b' is 1.5"),
        (lambda: bapr.SIRModel(PATH, 0.5, {"a": 0.5}), "no value for node 'b'"),
        (lambda: bapr.SIRModel(PATH, 0.5, [0.5, 0.5]), "each of the 3 nodes"),
        (lambda: bapr.propagation(PATH, within=-1), "within must be at least 0, not -1"),
        (lambda: bapr.timeline(PATH, "a", within=1.5), "a whole number, not 1.5"),
        (lambda: bapr.propagation(PATH, within=True), "a whole number, not True"),
        (lambda: bapr.propagation(PATH, blocked_edges=[("a", "c")]), "is not an edge"),
    ],
)
def test_bad_values_are_named(call, message):
    with pytest.raises(bapr.BaprError, match=message):
        call()


def test_influences_that_add_up_to_one_but_for_rounding_are_taken():
    star = nx.DiGraph((leaf, "hub") for leaf in range(49))
    model = bapr.ThresholdModel(star, 1 / 49)
    assert bapr.propagation(model, range(49), 50, jointly=True).probability[0, 0] == approx(1)
