"""The samplers draw from the true distribution, and say honestly how well they did."""

import random
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import bapr
from bapr._base.seeds import stream_key
from bapr.execution.runner import Runner
from bapr.kernels.sampling.tally import Batch
from bapr.methods import sampling
from bapr.methods.sampling import choice, pieces
from bapr.methods.sampling.workload import Workload
from bapr.methods.task import Task
from bapr.models import rules
from tests.methods.sampling.helpers import SAMPLES, fits, sample, suited, whole_table
from tests.oracles import naive
from tests.oracles.cases import random_case


@pytest.mark.parametrize("seed", range(40))
def test_whole_distribution_on_small_graphs(seed):
    model, states = random_case(seed)
    exact = naive.table(states)
    for path in suited(whole_table(model._rule, range(len(exact)))):
        table = sample(model._rule, path, range(len(exact)))
        assert fits(table.probability, exact), path
        assert (abs(table.mean - exact.sum(axis=1)) <= 5 * table.mean_error + 1e-4).all()


@pytest.mark.parametrize("path", ["geometric", "bit-parallel", "pruned-bfs"])
def test_that_test_has_teeth(path):
    graph = nx.house_graph()
    rule, exact = bapr.PageRankModel(graph)._rule, naive.table(naive.paper_states(graph))
    degrees = np.diff(rule.indptr)
    for changed, passes in [
        (rule, True),
        (rule._replace(anchor=(1 / degrees).repeat(degrees)), False),
        (rule._replace(silence=np.zeros(5)), False),
    ]:
        table = sample(rules.make_rule(*changed), path, range(5), 400_000)
        assert fits(table.probability, exact, 400_000) == passes


@pytest.mark.parametrize("p", [None, 0.5, 0.03, 0.9, "uneven", "heavy too", "inverse-degree"])
def test_whole_distribution_at_high_degree(p):
    graph = nx.barabasi_albert_graph(120, 1, 1)
    graph.add_edges_from((0, leaf) for leaf in range(120, 260))
    rng, scales = np.random.default_rng(0), {"uneven": 0.2, "heavy too": 1}
    if p is None:
        model = bapr.PageRankModel(graph, scores=rng.pareto(0.7, 260))
    else:
        model = bapr.CascadeModel(graph, p if p not in scales else rng.random(259) * scales[p])
    exact = bapr.propagation(model, [0, 50], method="elimination").probability
    for path in suited(whole_table(model._rule, [0, 50])):
        assert fits(sample(model._rule, path, [0, 50]).probability, exact), path


@pytest.mark.parametrize("seed", range(10, 20))
def test_joint_sources_and_blocked_nodes(seed):
    model, states = random_case(seed)
    nodes = list(states)
    rule = rules.join(
        rules.block(model._rule, np.arange(len(nodes))[2:3]), np.arange(len(nodes))[:2]
    )
    exact = naive.at_least(states, nodes[:2], nodes[2:3])
    for path in suited(whole_table(rule, [len(nodes)])):
        assert fits(sample(rule, path, [len(nodes)]).probability[:, 1:], [exact]), path


@pytest.mark.parametrize("p", [0.2, "inverse-degree"])
def test_darts_thrown_for_joint_sources_as_one(p):
    model, sources = bapr.CascadeModel(nx.karate_club_graph(), p), [0, 1, 11, 33]
    task = Task(model._rule, np.array(sources), np.arange(1, 35), starts=np.array([0, 4]))
    exact = bapr.propagation(model, sources, jointly=True, method="elimination")
    table = sampling.run(task, SAMPLES, 1, Runner(1), "poisson")
    assert fits(table.probability, exact.probability)
    shares = -np.diff(table.probability[0], append=0)
    mean = shares @ np.arange(1, 35)
    deviation = np.sqrt(shares @ (np.arange(1, 35) - mean) ** 2)
    assert table.mean[0] == pytest.approx(mean)
    assert table.mean_error[0] == pytest.approx(deviation / np.sqrt(SAMPLES), rel=0.01)
    hits = sampling.sample_exposure(task, SAMPLES, 1, Runner(1), "poisson")[0][:34] / SAMPLES
    wanted = bapr.reach_probability(model, sources, method="elimination").probability
    assert hits == pytest.approx(wanted, abs=0.01)


def test_each_path_is_chosen_where_it_suits():
    graph = nx.barabasi_albert_graph(3000, 5, 1)
    for p, sources, within, path in [
        (0.03, 1, None, "poisson"),
        (0.5, 1, None, "bit-parallel"),
        (0.5, 1, 4, "bit-parallel-by-step"),
        (0.5, 3000, None, "pruned-bfs"),
        (0.01, 3000, None, "live-edge-list"),
    ]:
        task = whole_table(bapr.CascadeModel(graph, p)._rule, range(sources), within)
        assert suited(task)[0] == path


@pytest.mark.parametrize("p", [0.05, 0.2, 0.5])
def test_agrees_with_cynetdiff(p):
    utils = pytest.importorskip("cynetdiff.utils")
    graph, sizes = nx.barabasi_albert_graph(300, 3, 1), []
    peer, positions = utils.networkx_to_ic_model(graph, activation_prob=p, rng=1)
    peer.set_seeds([positions[0], positions[200]])
    for _ in range(5000):
        peer.reset_model()
        peer.advance_until_completion()
        sizes.append(peer.get_num_activated_nodes())
    result = bapr.propagation(bapr.CascadeModel(graph, p), [0, 200], jointly=True, rng=1)
    theirs = (np.array(sizes)[:, None] >= result.at_least).mean(axis=0)
    assert abs(theirs - result.probability[0]).max() < 2 * (1 / 5000 + 1 / result.samples) ** 0.5
    error = np.hypot(stats.sem(sizes), result.expected_reach_error[0])
    assert abs(np.mean(sizes) - result.expected_reach[0]) < 4 * error


def test_intervals_cover_at_their_stated_rate():
    model = bapr.CascadeModel(nx.house_graph(), 0.3)
    exact = bapr.propagation(model)
    results = [bapr.propagation(model, method="sampling", samples=1000, rng=s) for s in range(600)]
    for level in 0.8, 0.95:
        bounds = [result.confidence_interval(level) for result in results]
        covered = [(low <= exact.probability) & (exact.probability <= high) for low, high in bounds]
        assert level - 0.01 < np.array(covered)[:, :, 1:].mean() < level + 0.03
    for estimate, error in (
        ("probability", "standard_error"),
        ("expected_reach", "expected_reach_error"),
    ):
        spread = np.std([getattr(result, estimate) for result in results], axis=0)
        np.testing.assert_allclose(
            np.mean([getattr(r, error) for r in results], 0), spread, rtol=0.12
        )


def test_an_event_never_or_always_seen_is_not_shown_as_certain():
    line = bapr.Network.from_edges([(0, 1), (1, 2)], attributes={"p": [1 - 1e-9, 1e-9]})
    result = bapr.propagation(
        bapr.CascadeModel(line, "p"), 0, [2, 3], method="sampling", samples=100, rng=1
    )
    assert result.probability.tolist() == [[1, 0]]
    assert result.standard_error.all()
    low, high = result.confidence_interval()
    np.testing.assert_allclose([low[0], high[0]], [[0.025**0.01, 0], [1, 1 - 0.025**0.01]])
    with pytest.raises(bapr.BaprError, match="not 95"):
        result.confidence_interval(95)


def test_the_error_of_a_mean_allows_for_a_rare_take_off_or_dying_out():
    """rare -> hub -> 2,000 leaves, and often -> hub. The pair cannot get to the hub."""
    arcs = {("rare", 0): 1e-4, ("often", 0): 1 - 1e-4, ("pair", "other"): 0.5}
    arcs |= {(0, leaf): 1.0 for leaf in range(1, 2001)}
    network = bapr.Network.from_edges(arcs, True, attributes={"p": list(arcs.values())})
    model, truth = bapr.CascadeModel(network, "p"), [1.2001, 2001.7999, 1.5]
    ask = {"sources": ["rare", "often", "pair"], "at_least": 2, "method": "sampling"}
    results = [bapr.propagation(model, **ask, samples=10_000, rng=s) for s in range(200)]
    covered = [abs(r.expected_reach - truth) < 1.96 * r.expected_reach_error for r in results]
    assert (np.mean(covered, axis=0) > 0.92).all()
    assert results[0].expected_reach_error[2] == pytest.approx(0.005, rel=0.01)


def test_what_no_sample_can_change_has_no_interval():
    model, options = bapr.CascadeModel(nx.path_graph(3), 0.5), {"method": "sampling", "rng": 1}
    low, high = bapr.propagation(model, 0, [1, 2, 4], **options).confidence_interval()
    assert (low == high).tolist() == [[True, False, True]]
    assert low[0, [0, 2]].tolist() == [1, 0]
    low, high = bapr.reach_probability(model, 1, **options).confidence_interval()
    assert (low == high).tolist() == [False, True, False]


@pytest.mark.parametrize("tolerance", [None, 0.3, 0.05, 0.002])
def test_tolerance_bounds_the_widest_interval(tolerance):
    model = bapr.CascadeModel(nx.path_graph(2), 0.5)
    result = bapr.propagation(model, 0, 2, method="sampling", tolerance=tolerance, rng=1)
    low, high = result.confidence_interval()
    assert 0.7 < (high - low).item() / 2 / (tolerance or 0.005) <= 1


@pytest.mark.parametrize(
    ("p", "sources"), [("small", 0), ("large", 0), ("large", None), (None, None)]
)
def test_a_seed_gives_the_same_bits_for_any_workers_and_order_of_edges(p, sources):
    rng, results = random.Random(1), []
    edges = [(*edge, rng.random()) for edge in list(nx.barabasi_albert_graph(400, 3, 1).edges) * 3]
    for workers in 1, 2, 5:
        edges = [
            (v, u, x) if rng.random() < 0.5 else (u, v, x)
            for u, v, x in rng.sample(edges, len(edges))
        ]
        numbers = np.array([x for *_, x in edges])
        attributes = {"small": numbers / 50, "large": numbers / 2}
        network = bapr.Network.from_edges([edge[:2] for edge in edges], attributes=attributes)
        model = bapr.CascadeModel(network, p) if p else bapr.PageRankModel(network, weight="large")
        results.append(bapr.propagation(model, sources, samples=70_000, rng=5, workers=workers))
    for result in results[1:]:
        assert (result.probability == results[0].probability).all()
        assert (result.expected_reach_error == results[0].expected_reach_error).all()


def tallies_of_small_pieces(task, path, runner):
    """The counts and moments of six pieces, of which the last is not a whole block."""
    shape, key = pieces.Shape.of(task), stream_key(1)
    sampler, at_once = choice.choose(Workload(task, 1500), shape, task.memory_limit, path)
    small = [Batch(key, block, min(256, 1500 - 256 * block)) for block in range(6)]
    tallies = pieces.tallies(sampler, shape, SAMPLES, key, runner, at_once, small)  # as if long
    return [(tally.counts.tobytes(), tally.moments.tobytes()) for tally in tallies]


@pytest.mark.parametrize("path", [sampler.name for sampler in choice.SAMPLERS])
def test_every_sampler_gives_the_same_bits_on_threads_and_in_processes(path):
    graph = nx.gnm_random_graph(200, 900, 1, directed=True)
    tried = 0
    with ProcessPoolExecutor(2) as pool:
        for model in (
            bapr.CascadeModel(graph, "inverse-degree"),
            bapr.CascadeModel(graph.to_undirected(), 0.1),
            bapr.ThresholdModel(graph),
            bapr.SIRModel(graph, 0.1, 0.5),
        ):
            task = whole_table(
                model._rule, range(50), 3 if path == "bit-parallel-by-step" else None
            )
            if path in suited(task):
                tried += 1
                first, *others = (
                    tallies_of_small_pieces(task, path, runner)
                    for runner in (Runner(1), Runner(3), Runner(1, pool))
                )
                assert others == [first, first]
    assert tried


def test_a_sampler_that_fits_is_taken_where_the_quickest_does_not():
    model = bapr.CascadeModel(nx.barabasi_albert_graph(3000, 5, 1), 0.5)
    task = Task(model._rule, np.array([0]), np.array([2990]))
    roomy, tight = (
        choice.choose(Workload(task, SAMPLES), pieces.Shape.of(task), limit)[0].name
        for limit in (2**30, 2**20)
    )
    assert (roomy, tight) == ("bit-parallel", "poisson")
    reaches = [
        bapr.propagation(model, 0, 2990, samples=500, rng=1, memory_limit=limit).expected_reach[0]
        for limit in (2**30, 2**20)
    ]
    assert reaches[0] == pytest.approx(reaches[1], abs=3)


def test_rng_follows_spec_7_and_the_recorded_seed_reproduces():
    def run(rng):
        return bapr.propagation(nx.house_graph(), method="sampling", samples=3000, rng=rng)

    generator = np.random.default_rng(7)
    kinds = [generator, generator, None, None, np.random.SeedSequence(3).spawn(1)[0], [1, 2], 2**80]
    results = [run(rng) for rng in kinds]
    assert (results[0].probability == run(np.int64(7)).probability).all()
    assert len({result.probability.tobytes() for result in results}) == len(kinds)
    for result in results:
        assert (run(result.seed).probability == result.probability).all()
