"""Audiences, values and a random source in each question, on the path a - b - c."""

import json
import pickle
import zipfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
import pytest

import bapr

pd = pytest.importorskip("pandas")

LINE = bapr.CascadeModel(nx.path_graph("abc"), 0.5)
WORTH = {"a": 0.1, "b": 0.2, "c": 4}
SAMPLED = {"method": "sampling", "samples": 20_000, "rng": 1}


@pytest.mark.parametrize(
    ("values", "at_least", "expected"),
    [
        (WORTH, [0.1, 0.3, 0.31, 4.3, 4.4], [1, 0.5, 0.25, 0.25, 0]),
        (WORTH, ["5%", "100%"], [0.5, 0.25]),
        ([1 / 3] * 3, [2 / 3, 1], [0.5, 0.25]),
        ([1e-200, 1e-200, 0], [2e-200], [0.5]),
        ([1e200, 0, 1e200], [2e200], [0.25]),
        ({"c": 2}, [1, 2, 3], [0.25, 0.25, 0]),
    ],
)
def test_n_is_in_the_units_of_the_values(values, at_least, expected):
    result = bapr.propagation(LINE, "a", at_least, values=values)
    assert result.probability[0] == pytest.approx(expected)


def test_values_of_too_many_digits_get_a_warning():
    with pytest.warns(bapr.BaprWarning, match="rounded up"):
        bapr.propagation(LINE, "a", 1e-9, values=[1e-9, 1e-9, 1e9])
    with pytest.warns(bapr.BaprWarning, match="so small a reach"):
        bapr.rank_sources(LINE.replace(p=0), values=[1e12, 1e-3, 5e-3])


def test_a_mask_is_refused_after_the_nodes_that_equal_it():
    path = bapr.CascadeModel(nx.path_graph(4), 0.5)
    assert bapr.propagation(path, 0, audience=[0, 1]).expected_reach == pytest.approx([1.5])
    with pytest.raises(bapr.BaprError, match="mask"):
        bapr.propagation(path, 0, audience=[False, True])


def test_an_edge_that_is_cut_now_leaves_what_a_node_has_withstood():
    model = bapr.ThresholdModel(nx.DiGraph([(0, 2), (1, 2)]), 0.4)
    result = bapr.propagation(model, 0, recovered=1, blocked_edges=[(1, 2)])
    assert result.expected_reach == pytest.approx([2 + 0.4 / 0.6])


def test_errors_allow_for_an_unseen_cascade_through_the_very_nodes_that_count():
    graph = nx.empty_graph(5000, nx.DiGraph)
    graph.add_edges_from([(0, 1, {"p": 1e-9}), (0, 300, {"p": 0.5})])
    graph.add_edges_from([arc for k in range(2, 201) for arc in [(1, k), (k, 1)]], p=1)
    model, members = bapr.CascadeModel(graph, "p"), range(1, 201)
    asked = {"samples": 10_000, "rng": 1, "audience": members}
    groups = dict.fromkeys(members, "club")
    errors = [
        bapr.propagation(model, 0, 2, method="sampling", **asked).expected_reach_error,
        bapr.timeline(model, 0, 2, within=3, **asked).expected_reach_error,
        bapr.best_blockers(model, 0, 1, candidates=[300], effort=0.05, **asked).standard_error,
        bapr.reach_probability(
            model, 0, method="sampling", groups=groups, **asked
        ).by_group.standard_error,
    ]
    assert all(error[-1] > 190 / 10_000 for error in errors)


def test_a_series_is_aligned_by_label():
    nodes = pd.DataFrame({"worth": [4, 0.1, 0.2]}, index=list("cab"))
    result = bapr.propagation(LINE, "a", values=nodes.worth, audience=nodes.worth > 0.1)
    assert result.expected_reach == pytest.approx([1.1])


def test_the_row_numbers_of_a_filtered_frame_get_a_warning():
    nodes = pd.DataFrame({"id": [3, 2, 1, 0], "worth": [5, 6, 0, 7]})
    kept, path = nodes[nodes.worth > 0], bapr.CascadeModel(nx.path_graph(4), 0)
    with pytest.warns(bapr.BaprWarning, match="row numbers"):
        bapr.propagation(path, 0, values=kept.worth)
    assert bapr.propagation(path, 0, values=kept.set_index("id").worth).expected_reach == [7]


@pytest.mark.parametrize("kind", [list, np.array, dict, pd.Series])
def test_values_that_were_changed_in_place_are_read_again(kind):
    if kind in (list, np.array):
        values, key = kind([1, 1, 1]), 2
    else:
        values, key = kind(dict.fromkeys("abc", 1)), "c"
    if kind is pd.Series:
        values.index.name = "node"
    assert bapr.propagation(LINE, "a", values=values).expected_reach == pytest.approx([1.75])
    values[key] = 5
    assert bapr.propagation(LINE, "a", values=values).expected_reach == pytest.approx([2.75])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": {"z": 1}}, "'z'"),
        ({"values": {"a": -1}}, "'a'"),
        ({"values": {"b": float("inf")}}, "'b'"),
        ({"values": {"b": float("nan")}}, "'b'"),
        ({"values": [1, 2]}, "values"),
        ({"values": [0, 0, 0]}, "all 0"),
        ({"values": [1e308] * 3}, "too large"),
        ({"audience": ["z"]}, "'z'"),
        ({"audience": []}, "audience"),
        ({"recovered": "a"}, "'a'"),
        ({"values": WORTH, "method": "splitting", "at_least": 4}, "values"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(bapr.BaprError, match=message):
        bapr.propagation(LINE, "a", **options)


def test_a_ranking_goes_by_the_values():
    ranking = bapr.rank_sources(LINE, values=WORTH)
    assert ranking.nodes == ("c", "b", "a")
    assert ranking.value == pytest.approx([4.125, 2.25, 1.2])


def test_a_comparison_goes_by_the_audience():
    result = bapr.compare(LINE, [LINE.replace(p=0.8)], "a", 1, audience="c")
    assert result.difference[1].item() == pytest.approx(0.64 - 0.25)


@pytest.mark.parametrize(
    ("sources", "options", "reach"),
    [
        ("a", {"values": WORTH}, 0.1 + 0.2 * 0.3 + 4 * 0.09),
        ("a", {"audience": "c"}, 0.09),
        (bapr.RandomSource({"a": 3, "b": 1}), {}, 0.75 * 1.39 + 0.25 * 1.6),
    ],
)
def test_calibration_finds_the_p_of_what_counts(sources, options, reach):
    result = bapr.calibrate(LINE, sources=sources, expected_reach=reach, rng=1, **options)
    assert result.p == pytest.approx(0.3, abs=1e-5 + 4 * result.standard_error)


def test_a_timeline_counts_values_and_the_recovered():
    result = bapr.timeline(LINE, "b", 4, values=WORTH, recovered="a", samples=20_000, rng=1)
    assert result.expected_reach[:2] == pytest.approx([0.3, 2.3], abs=0.06)
    assert result.probability[:2, 0] == pytest.approx([0, 0.5], abs=0.015)


def test_the_errors_of_groups_allow_for_nodes_that_are_reached_together():
    star = bapr.CascadeModel(nx.star_graph(50), {(0, 1): 0.5} | {(0, k): 1 for k in range(2, 51)})
    groups = {1: "source"} | dict.fromkeys(range(2, 51), "far")
    result = bapr.reach_probability(star, 1, groups=groups, **SAMPLED).by_group
    error = 49 * 0.5 / 20_000**0.5
    assert result.standard_error == pytest.approx([0, error], rel=0.4)
    assert result.expected_reach == pytest.approx([1, 24.5], abs=4 * error)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: bapr.propagation(LINE, "a", [0.3, 4], values=WORTH, **SAMPLED),
        lambda: bapr.propagation(LINE, bapr.RandomSource(), recovered="c"),
        lambda: bapr.reach_probability(LINE, "a", groups=list("xxy"), audience=["a", "c"]),
        lambda: bapr.timeline(LINE, bapr.RandomSource(WORTH), 0.3, values=WORTH, rng=1),
        lambda: bapr.rank_sources(LINE, at_least=0.3, values=WORTH),
        lambda: bapr.best_sources(LINE, budget=1, costs=WORTH, rng=1),
        lambda: bapr.best_blockers(LINE, bapr.RandomSource(), 1, at_least=0.3, values=WORTH, rng=1),
        lambda: bapr.simulate(LINE, bapr.RandomSource(), runs=20, values=WORTH, rng=1),
    ],
)
def test_results_are_stored_whole_in_a_version_that_earlier_releases_refuse(ask, tmp_path):
    result = ask()
    pickled = pickle.loads(pickle.dumps(result))
    result.save(tmp_path / "it")
    with zipfile.ZipFile(tmp_path / "it") as file:
        assert json.loads(file.read("result.json"))["version"] == 3
    for again in bapr.load(tmp_path / "it"), pickled:
        assert str(again) == str(result) and again.question == result.question
        pd.testing.assert_frame_equal(again.to_pandas(), result.to_pandas())


def test_an_executor_gives_the_same_bits():
    question = {"sources": bapr.RandomSource(WORTH), "values": WORTH, **SAMPLED}
    with ProcessPoolExecutor(1) as pool:
        remote = bapr.propagation(LINE, **question, executor=pool)
    local = bapr.propagation(LINE, **question)
    assert (remote.probability == local.probability).all()
    assert remote.expected_reach == local.expected_reach


KARATE = nx.karate_club_graph()


@pytest.mark.parametrize(
    "model",
    [
        bapr.PageRankModel(KARATE),
        bapr.CascadeModel(KARATE, 0.3),
        bapr.ThresholdModel(KARATE),
        bapr.SIRModel(KARATE, 0.2, 0.5),
    ],
)
def test_a_parent_is_a_neighbour_that_had_the_message_earlier(model):
    result = bapr.simulate(model, [0, 33], runs=50, rng=1)
    nodes = result.nodes
    assert ((result.parent >= 0) == (result.step > 0)).all()
    for run, node in np.argwhere(result.step > 0):
        parent = result.parent[run, node]
        lag = result.step[run, node] - result.step[run, parent]
        assert KARATE.has_edge(nodes[parent], nodes[node]) and result.step[run, parent] >= 0
        assert lag == 1 or (lag > 1 and isinstance(model, bapr.SIRModel))


def test_of_two_that_pass_it_in_one_step_each_is_the_parent_as_often():
    result = bapr.simulate(LINE.replace(p=1), ["a", "c"], runs=4000, rng=1)
    counts = Counter(result.parent[:, 1].tolist())
    assert set(counts) == {0, 2} and counts[0] == pytest.approx(2000, abs=130)
