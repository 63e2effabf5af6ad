"""Small chances: splitting against exact values, and the way that a relative tolerance is met."""

import csv
import io
import json
import multiprocessing
import pickle
import re
import zipfile
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import bapr
from bapr._base.frozen import assemble
from bapr.analysis import exposure
from bapr.execution.runner import Runner
from bapr.methods.precision import Budget, Precision
from bapr.methods.splitting import driver as splitting
from bapr.methods.task import Task
from bapr.models.base import rule_of
from bapr.output.data import as_csv
from bapr.result.base import describe
from bapr.result.storage import to_record
from tests.budgets import propagation_on_budget
from tests.oracles import naive, naive_steps, naive_tails
from tests.oracles.cases import KINDS, random_graph, stepped_case

TREE = nx.barabasi_albert_graph(150, 1, seed=1)
ON_TREE = bapr.CascadeModel(TREE, 0.08)
TREE_TAIL = naive_tails.tree_tail(TREE, 149, 0.08)
DENSE = bapr.CascadeModel(nx.complete_graph(60), 0.005)
DENSE_TAIL = naive_tails.complete_cascade_tail(60, 0.005)
LITTLE = Budget(source=0.3, blind=0.01)


def first_below(tail, *levels):
    return [int(np.argmax(tail <= level)) for level in levels]


def covers(result, truth, level=1 - 1e-5):
    low, high = result.confidence_interval(level)
    return (low <= np.multiply(truth, 1 + 1e-9)) & (np.multiply(truth, 1 - 1e-9) <= high)


def test_the_exact_tails_are_the_published_ones():
    tree = nx.barabasi_albert_graph(1000, 1, seed=1)
    wanted = [3.5964872969e-06, 2.7922061283e-09, 5.8185115580e-14]
    assert naive_tails.tree_tail(tree, 999, 0.1)[[20, 40, 60]] == approx(wanted, rel=1e-9, abs=0)
    wanted = [1.5804398309e-05, 2.8645143276e-10, 1.3167625154e-12]
    found = naive_tails.complete_cascade_tail(400, 0.0015)[[50, 100, 120]]
    assert found == approx(wanted, rel=1e-9, abs=0)


@pytest.mark.parametrize("within", [None, 1, 2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_kernel_against_the_steps_of_each_model(kind, within):
    checked = 0
    for seed in range(1, 7):
        graph, model, step = stepped_case(kind, seed)
        truth = naive_steps.at_least(graph, step, list(graph)[:1], within=within)
        sizes = np.flatnonzero(truth > 0)[1:] + 1
        task = Task(rule_of(model), np.array([0]), sizes, within=within)
        wanted = np.ones((1, len(sizes)), dtype=bool)
        effort = splitting.Effort(12_000, None)
        found = splitting.run(task, wanted, np.array([task.n]), effort, seed, Runner(1))
        assert not found.is_bound.any()
        assert (abs(found.value - truth[sizes - 1]) <= 5 * found.error + 1e-9).all(), seed
        checked += len(sizes)
    assert checked >= 4


RARE = {
    "cascade": (lambda g: bapr.CascadeModel(g, 1e-4), lambda g: naive_steps.sir(g, 1e-4, 1)),
    "sir": (lambda g: bapr.SIRModel(g, 1e-4, 0.3), lambda g: naive_steps.sir(g, 1e-4, 0.3)),
    "threshold": (lambda g: bapr.ThresholdModel(g, 1e-4), lambda g: naive_steps.threshold(g, 1e-4)),
}


@pytest.mark.parametrize("within", [None, 2])
@pytest.mark.parametrize("kind", RARE)
def test_joint_sources_and_blocks_at_tiny_rates(kind, within):
    graph = nx.ladder_graph(4)
    model, step = (make(graph) for make in RARE[kind])
    cut = {"blocked": [7], "blocked_arcs": [(0, 1), (1, 0)], "within": within}
    truth = naive_steps.at_least(graph, step, [0, 2], **cut)
    result = bapr.propagation(
        model, [0, 2], jointly=True, blocked=7, blocked_edges=[(0, 1)], within=within,
        method="splitting", relative_tolerance=0.4, rng=1,
    )  # fmt: skip
    assert truth[6] < 1e-15 and not result.missed.any()
    assert covers(result, truth).all() and result.probability[0, 7] == 0


def test_the_papers_model_on_a_long_path():
    graph = nx.path_graph(70)
    truth = bapr.propagation(graph, 0, [30, 70], method="bat").probability
    result = bapr.propagation(graph, 0, [30, 70], method="splitting", samples=6000, rng=1)
    assert truth[0, 1] < 1e-9 and covers(result, truth).all() and not result.missed.any()


@pytest.mark.parametrize(
    ("model", "tail"),
    [
        (
            bapr.ThresholdModel(nx.complete_graph(40), 0.005),
            naive_tails.complete_threshold_tail(40, 0.005),
        ),
        (
            bapr.SIRModel(nx.complete_graph(40), 0.002, 0.4),
            naive_tails.complete_sir_tail(40, 0.002, 0.4),
        ),
    ],
    ids=["threshold", "sir"],
)
def test_deep_tails_of_the_other_models(model, tail):
    sizes = first_below(tail, 1e-6, 1e-12)
    result = bapr.propagation(model, 0, sizes, method="splitting", relative_tolerance=0.3, rng=1)
    assert not result.missed.any() and covers(result, tail[sizes]).all()


@pytest.mark.parametrize(
    ("model", "source", "tail"),
    [(ON_TREE, 149, TREE_TAIL), (DENSE, 0, DENSE_TAIL)],
    ids=["tree", "complete"],
)
def test_no_bias_and_intervals_that_cover(model, source, tail):
    """The short form of the study in benchmarks/peers/rare.py."""
    sizes = first_below(tail, 1e-5, 1e-9, 1e-12)
    options = {"method": "splitting", "relative_tolerance": 0.4, "workers": 1}
    results = [bapr.propagation(model, source, sizes, rng=k, **options) for k in range(20)]
    ratios = np.array([result.probability[0] for result in results]) / tail[sizes]
    assert (abs(ratios.mean(axis=0) - 1) < 3.5 * ratios.std(axis=0) / 20**0.5).all()
    assert np.mean([covers(result, tail[sizes], 0.95) for result in results]) >= 0.9
    assert np.mean([covers(result, tail[sizes], 0.5) for result in results]) < 0.8  # nor too wide


def test_a_deadline_on_a_tree():
    tail = naive_tails.tree_tail(TREE, 0, 0.08, within=2)
    sizes = [*first_below(tail, 1e-10), len(tail) - 1, len(tail)]
    result = bapr.propagation(ON_TREE, 0, sizes[::2], within=2, method="splitting", rng=1)
    assert covers(result, [tail[sizes[0]], 0]).all() and not result.missed.any()
    assert result.largest_reach.tolist() == [sizes[1]]


def test_the_same_bits_wherever_it_runs():
    def run(**where):
        options = {"method": "splitting", "relative_tolerance": 0.1, "rng": 7}
        return to_record(bapr.propagation(ON_TREE, [149, 3], [15, 2], **options, **where))

    alone = run(workers=1)
    assert alone["splitting"]["cascades"] > 2 * 6000  # so there was more than one round
    assert run(workers=3) == alone
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        assert run(executor=pool) == alone


def test_auto_takes_exact_then_plain_then_splitting():
    def method(model, source, size):
        result = bapr.propagation(model, source, size, relative_tolerance=0.3, rng=1)
        assert not result.missed.any()
        return result.method

    assert method(ON_TREE, 149, first_below(TREE_TAIL, 1e-6)) == "elimination"
    assert method(ON_TREE, 149, first_below(TREE_TAIL, 1e-14)) == "splitting"
    common, rare = first_below(DENSE_TAIL, 2e-4, 1e-9)
    assert method(DENSE, 0, [common, 61]) == "sampling"
    assert method(DENSE, 0, [common, rare]) == "splitting"


def test_an_exact_method_that_is_too_coarse_gives_way_or_is_marked():
    model = bapr.CascadeModel(nx.path_graph(12), 1e-3)
    finest = bapr.propagation(model, 0, relative_tolerance=0.1)
    assert finest.exact and finest.probability[0, -1] == approx(1e-33, rel=1e-9, abs=0)
    coarse = bapr.propagation(model, 0, [2, 12, 13], relative_tolerance=0.1, method="elimination")
    assert coarse.missed.tolist() == [[False, True, False]] and "<1e-1" in repr(coarse)
    assert re.search(r"<\S+!\s+0 ", repr(coarse)) and 'method="auto"' in repr(coarse)


def test_plain_samples_meet_a_tolerance_and_can_be_repeated():
    size = first_below(DENSE_TAIL, 3e-4)
    result = bapr.propagation(DENSE, 0, size, method="sampling", relative_tolerance=0.1, rng=1)
    low, high = result.confidence_interval()
    assert 0.05 < (high - low).item() / 2 / result.probability.item() <= 0.1
    again = bapr.propagation(DENSE, 0, size, method="sampling", samples=result.samples, rng=1)
    assert again.probability == result.probability


@pytest.fixture
def past_the_bound():
    sizes = [2, *first_below(DENSE_TAIL, 1e-7), 58, 61]
    return propagation_on_budget(LITTLE, DENSE, 0, sizes, relative_tolerance=0.02)


def test_what_the_work_does_not_settle_is_marked_in_every_output(past_the_bound):
    result = past_the_bound
    assert result.missed.tolist() == [[False, True, True, False]]
    assert np.isnan(result.probability).tolist() == [[False, False, True, False]]
    assert covers(result, np.append(DENSE_TAIL[result.at_least[:3]], 0)).all()
    assert result.confidence_interval().high[0, 2] < 1e-7  # a bound from splitting, not from hits
    for text in repr(result), re.sub(r"<\w.*?>|</.*?>", " ", result._repr_html_()):
        assert re.search(r"0\.25\d+ +\d\.?\d*e-\d! +(<|&lt;)\de-\d+! +0 ", text), text
        assert "! marks 2 values that missed" in text
    rows = list(csv.DictReader(io.StringIO("".join(as_csv(describe(result).sheets[0])))))
    assert [row["missed"] for row in rows] == ["false", "true", "true", "false"]
    assert (rows[2]["probability"], rows[2]["low"]) == ("", "0.0") and float(rows[2]["high"]) > 0
    record = json.loads(json.dumps(to_record(result), allow_nan=False))
    assert record["missed"] == result.missed.tolist() and record["probability"][0][2] is None


def test_own_intervals_are_saved_in_version_2(past_the_bound, tmp_path):
    def version(result):
        result.save(tmp_path / "saved")
        with zipfile.ZipFile(tmp_path / "saved") as archive:
            return json.loads(archive.read("result.json"))["version"]

    options = {"method": "splitting", "samples": 3000, "rng": 1}
    ranking = bapr.rank_sources(DENSE, [0, 1], 12, **options)
    for result in past_the_bound, ranking, bapr.compare(DENSE, [0.004], 0, 12, **options):
        assert version(result) == 2
        for again in bapr.load(tmp_path / "saved"), pickle.loads(pickle.dumps(result)):
            assert to_record(again) == to_record(result) and repr(again) == repr(result)
    assert version(bapr.propagation(DENSE, 0, 12, samples=100)) == 1


def test_the_advice_on_a_miss_goes_further():
    size = first_below(DENSE_TAIL, 1e-7)
    first = propagation_on_budget(LITTLE, DENSE, 0, size, relative_tolerance=0.03)
    samples = int(re.search(r'method="splitting"\s+with\s+samples=(\d+)', repr(first))[1])
    second = propagation_on_budget(
        LITTLE, DENSE, 0, size, relative_tolerance=0.03, method="splitting", samples=samples
    )
    assert first.missed.all() and not second.missed.any()


@pytest.mark.parametrize(
    ("model", "tail"),
    [
        (
            bapr.CascadeModel(nx.complete_graph(40), 0.03),
            naive_tails.complete_cascade_tail(40, 0.03),
        ),
        (
            bapr.SIRModel(nx.complete_graph(30), 0.015, 0.5),
            naive_tails.complete_sir_tail(30, 0.015, 0.5),
        ),
    ],
    ids=["cascade", "sir"],
)
def test_the_chance_of_missing_nobody(model, tail):
    result = bapr.propagation(model, 0, "100%", method="splitting", samples=8000, rng=1)
    assert tail[-1] < 1e-6 and covers(result, tail[-1]).all() and not result.missed.any()


def test_runs_that_disagree_give_no_number():
    size = first_below(TREE_TAIL, 1e-25)
    result = bapr.propagation(ON_TREE, 149, size, method="splitting", samples=240, rng=1)
    assert np.isnan(result.probability).all() and "whose runs disagree" in repr(result)
    assert covers(result, TREE_TAIL[size]).all()


def test_cascades_too_long_for_the_bound_are_broken_off():
    model = bapr.SIRModel(nx.path_graph(40), 1e-9, 1e-8)
    result = propagation_on_budget(LITTLE, model, 0, 30, method="splitting")
    assert np.isnan(result.probability).all() and result.missed.all()


@pytest.mark.parametrize("within", [None, 0, 2])
@pytest.mark.parametrize("seed", range(8))
def test_what_is_out_of_reach_is_exactly_0(seed, within):
    graph = nx.gnm_random_graph(60, 50 + 8 * seed, seed, directed=bool(seed % 2))
    model = bapr.CascadeModel(graph, 0.05)
    result = bapr.propagation(model, within=within, method="sampling", samples=5000, rng=1)
    balls = [len(nx.single_source_shortest_path_length(graph, node, within)) for node in graph]
    assert result.largest_reach.tolist() == balls
    is_possible = result.at_least <= np.array(balls)[:, None]
    assert ((result.confidence_interval().high > 0) == is_possible).all()


@pytest.mark.parametrize("seed", range(1, 5))
def test_exposure_meets_a_relative_tolerance(seed):
    graph = random_graph(seed)
    source = next(iter(graph))
    truth = naive.exposure(naive.cascade_states(graph, 0.1), [source])
    result = bapr.reach_probability(
        bapr.CascadeModel(graph, 0.1), [source], method="sampling", relative_tolerance=0.1, rng=1
    )
    low, high = result.confidence_interval()
    assert covers(result, truth).all() and (high - low <= 0.2 * result.probability).all()


def test_exposure_marks_what_plain_samples_cannot_reach():
    model = bapr.CascadeModel(nx.path_graph(4), 1e-4)
    task = Task(rule_of(model), np.array([0]), np.array([1]))
    precision = Precision(samples=1000, is_given=False, relative=0.3, budget=LITTLE)
    samples, (shares, _) = exposure._sample(
        task, np.ones(4, dtype=bool), None, precision, 1, Runner()
    )
    result = bapr.reach_probability(model, 0, method="sampling", samples=samples, rng=1)
    assert (result.probability == shares).all()
    result = assemble(bapr.Exposure, **vars(result) | {"relative_tolerance": 0.3})
    assert result.missed.tolist() == [False, False, True, True] and "!" in repr(result)


def test_a_ranking_by_small_chances():
    tails = {node: naive_tails.tree_tail(TREE, node, 0.08)[25] for node in (149, 0, 60)}
    options = {"method": "splitting", "relative_tolerance": 0.3, "rng": 1}
    ranking = bapr.rank_sources(ON_TREE, list(tails), 25, **options)
    assert list(ranking.nodes) == sorted(tails, key=tails.get, reverse=True)
    assert ranking.value == approx([tails[node] for node in ranking.nodes], rel=0.6, abs=0)
    assert re.search(r"\de-\d+ ± \de-\d+", repr(ranking))


def test_many_models_take_a_tolerance_and_a_share():
    [result] = bapr.propagation_many([DENSE], 0, "40%", relative_tolerance=0.4, rng=1)
    assert result.at_least.tolist() == [24] and covers(result, DENSE_TAIL[24]).all()
    assert result.method == "splitting"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bapr.propagation(DENSE, relative_tolerance=0), r"within \(0, 1\]"),
        (lambda: bapr.propagation(DENSE, relative_tolerance=10), "such as 0.1, not 10"),
        (lambda: bapr.propagation(DENSE, relative_tolerance="a"), "be a number"),
        (lambda: bapr.propagation_many([], relative_tolerance=np.nan), "relative_tolerance"),
        (lambda: bapr.reach_probability(DENSE, 0, method="splitting"), "only the size"),
        (lambda: bapr.rank_sources(DENSE, method="splitting"), "rank by one, with at_least"),
        (lambda: bapr.rank_sources(DENSE, relative_tolerance=0.1), "is for probabilities"),
        (lambda: bapr.propagation(DENSE, 0, "0%"), "above 0%"),
        (lambda: bapr.propagation(DENSE, 0, "101%"), "at most 100%"),
        (
            lambda: bapr.propagation(DENSE, 0, 30, method="splitting", memory_limit=500_000),
            "splitting needs",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(bapr.BaprError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: bapr.propagation(DENSE, samples=1e12, workers=1),
        lambda: bapr.propagation(DENSE, 0, 30, method="splitting", samples=1e8, workers=1),
        lambda: bapr.reach_probability(DENSE, 0, samples=1e12, workers=1),
        lambda: bapr.rank_sources(DENSE, samples=1e12, workers=1),
        lambda: bapr.compare(DENSE, np.linspace(0.1, 0.9, 200), samples=1e8, workers=1),
    ],
    ids=["table", "splitting", "exposure", "ranking", "sweep"],
)
def test_long_work_says_so_before_it_starts(call):
    with pytest.raises(bapr.BaprWarning, match=r"predicted to take about [\d,]+ \w+ on 1 core"):
        call()  # the suite makes the warning an error
