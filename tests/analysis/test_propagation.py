"""The arguments of propagation(), and its choice of method."""

import networkx as nx
import numpy as np
import pytest

import bapr
from bapr.methods.exact import bat
from bapr.methods.task import Task, bins_for
from tests.oracles import naive
from tests.paths import paths_taken

HOUSE = nx.house_graph()
TABLE = naive.table(naive.paper_states(HOUSE))


@pytest.mark.parametrize("method", ["bat", "subsets", "elimination", "sampling"])
def test_rows_and_columns_come_as_asked(method):
    result = bapr.propagation(
        HOUSE, np.array([4, 0, 4]), [5, 99, 2, 5, 10**30], method=method, rng=0
    )
    expected = np.pad(TABLE, ((0, 0), (0, 1)))[np.ix_([4, 0, 4], [4, 5, 1, 4, 5])]
    np.testing.assert_allclose(result.probability, expected, atol=1e-12 if result.exact else 0.01)
    assert (result.sources, result.method) == ((4, 0, 4), method)
    assert result.at_least[:4].tolist() == [5, 99, 2, 5]
    assert bapr.propagation(HOUSE, 0, 6, method=method).probability.tolist() == [[0]]
    everyone = bapr.propagation(HOUSE, jointly=True, method=method)
    assert everyone.probability.tolist() == [[1] * 5]


def test_a_tuple_or_a_string_that_is_a_label_is_one_source():
    assert bapr.propagation(nx.grid_2d_graph(2, 2), (0, 1)).sources == ((0, 1),)
    assert bapr.propagation(HOUSE, (0, 1)).sources == (0, 1)
    assert bapr.propagation(nx.path_graph(["ab", "a", "b"]), "ab").sources == ("ab",)


def test_matrices_are_graphs():
    for matrix in nx.to_numpy_array(HOUSE), nx.to_scipy_sparse_array(HOUSE):
        np.testing.assert_allclose(bapr.propagation(matrix).probability, TABLE, atol=1e-12)


def test_blocked_nodes_are_no_default_sources():
    assert bapr.propagation(HOUSE, blocked=[2]).sources == (0, 1, 3, 4)


def test_a_large_table_has_a_grid_of_thresholds():
    model = bapr.CascadeModel(nx.path_graph(3000), 0.1)
    grid = bapr.propagation(model, method="sampling", samples=1).at_least.tolist()
    assert grid == [1, 2, 5, 10, 20, 50, 100, 200, *range(300, 3001, 300)]
    assert len(bapr.propagation(model, 0).at_least) == 3000


@pytest.mark.parametrize(
    ("graph", "at_least", "expected"),
    [
        (nx.gnp_random_graph(14, 0.7, 1), None, "subsets"),
        (nx.barabasi_albert_graph(300, 1, 1), None, "elimination"),
        (nx.barabasi_albert_graph(300, 3, 1), 3, "bat"),
        (nx.barabasi_albert_graph(300, 3, 1), None, "sampling"),
        (nx.disjoint_union_all([nx.complete_graph(12)] * 10), None, "subsets"),
    ],
)
def test_auto_says_what_it_chose(graph, at_least, expected):
    result = bapr.propagation(graph, None, at_least, samples=256)
    assert (result.method, result.exact) == (expected, expected not in ("sampling", "bat"))
    assert result.samples == (256 if expected == "sampling" else None)
    assert result.reach_samples == (256 if expected == "bat" else None)


def hidden_among_easy_ones(hard):
    """Its nodes have neither the highest degrees nor the usual ones."""
    return nx.disjoint_union_all([nx.star_graph(5)] * 20 + [hard] + [nx.path_graph(2)] * 500)


@pytest.mark.parametrize(
    "graph",
    [
        hidden_among_easy_ones(nx.random_regular_graph(4, 30, seed=1)),
        hidden_among_easy_ones(nx.balanced_tree(2, 6)),
        nx.fast_gnp_random_graph(5000, 0.7 / 5000, 1, directed=True),
    ],
)
def test_a_few_hard_sources_are_found_before_the_search(graph):
    model = bapr.PageRankModel(graph)
    with pytest.raises(bapr.TooLargeError, match="steps or more"):
        bat.plan(Task(model._rule, np.arange(len(graph)), np.array([len(graph)])), 5)


def test_a_hopeless_search_is_refused_before_any_kernel():
    for graph, is_probed in (
        (nx.barabasi_albert_graph(500, 2, 1), False),
        (nx.complete_graph(39), True),
    ):
        with paths_taken() as paths, pytest.raises(bapr.TooLargeError, match="steps or more"):
            bapr.propagation(graph, len(graph) - 1, method="bat")
        assert ("bat: probing" in paths) == is_probed


class MisjudgedSearch(bat._BatSearch):
    """Its probes see next to no work, whatever the graph."""

    def prober(self):
        return lambda source, enough: 1.0

    def survey(self, sources, most):
        return np.ones((2, len(sources)))


def test_a_search_that_was_misjudged_gives_way_to_the_next_method(monkeypatch):
    def misjudged(task, limit, by_node):
        return bat._plan(task, MisjudgedSearch(task.rule, task.n, bins_for(task)), limit=0.01)

    monkeypatch.setattr(bat, "plan", misjudged)
    star = bapr.CascadeModel(nx.star_graph(40), 0.5)
    result = bapr.propagation(star, 0, 41)
    assert result.method == "elimination"
    assert result.probability.item() == pytest.approx(0.5**40, abs=1e-13)
    assert bapr.propagation(nx.complete_graph(40), 0, samples=10).method == "sampling"
    with pytest.raises(bapr.TooLargeError, match="bat: the search was given up"):
        bapr.propagation(star, 0, 41, method="bat")


@pytest.mark.parametrize("method", ["bat", "subsets", "elimination"])
def test_only_what_the_sources_reach_matters(method):
    graph = nx.DiGraph(nx.disjoint_union(HOUSE, nx.complete_graph(60)))
    graph.add_edge(9, 0)
    result = bapr.propagation(bapr.CascadeModel(graph, 0.4), 0, method=method)
    expected = naive.at_least(naive.cascade_states(HOUSE, 0.4), [0])
    np.testing.assert_allclose(result.probability[0], np.pad(expected, (0, 60)), atol=1e-12)
    assert result.expected_reach[0] == pytest.approx(expected.sum())


def caterpillar(length):
    return nx.Graph([edge for k in range(length) for edge in ((k, k + 1), (k, -k - 1))])


@pytest.mark.parametrize(
    ("graph", "method", "message"),
    [
        (nx.barabasi_albert_graph(26, 2, 1), "bat", "steps or more"),
        (caterpillar(60), "bat", "steps or more"),
        (nx.ladder_graph(40), "bat", "steps or more"),
        (nx.star_graph(5000), "bat", "steps or more"),
        (nx.path_graph(40), "subsets", "more than 26 nodes"),
        (nx.complete_graph(12), "elimination", "width above 8"),
        (nx.complete_graph(9), "elimination", "has width 8"),
        (nx.grid_2d_graph(40, 40), "exact", "more than 26 nodes.*steps.*width above 8"),
    ],
)
def test_work_out_of_reach_is_refused_with_what_to_do(graph, method, message):
    with pytest.raises(bapr.TooLargeError, match=f'{message}.*method="sampling"'):
        bapr.propagation(graph, method=method)


@pytest.mark.parametrize("method", ["subsets", "elimination", "sampling"])
def test_the_memory_limit_holds_for_every_method(method):
    graph = nx.barabasi_albert_graph(20 if method != "sampling" else 5000, 2, 1)
    with pytest.raises(bapr.TooLargeError, match=r"memory_limit is 20\.0 KiB"):
        bapr.propagation(graph, 0, 5, method=method, memory_limit=20 * 1024)


def test_a_table_too_large_to_hold():
    model = bapr.CascadeModel(nx.empty_graph(20_000), 0.5)
    with pytest.raises(bapr.TooLargeError, match=r"20,000 rows × 20,000.*fewer sources"):
        bapr.propagation(model, None, range(1, 20_001))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": "3"}, "but 3 is"),
        ({"sources": [0, 7]}, "node 7"),
        ({"sources": []}, "sources is empty"),
        ({"sources": [[0, 1]]}, r"node \[0, 1\]"),
        ({"at_least": 0}, "at least 1, not 0"),
        ({"at_least": [2, -1]}, "not -1"),
        ({"at_least": 2.5}, "whole number, not 2.5"),
        ({"at_least": "12"}, "not '12'"),
        ({"at_least": []}, "empty"),
        ({"at_least": range(1, 10**30)}, "limit"),
        ({"method": "fast"}, "one of auto.*'fast'"),
        ({"samples": 0}, "samples must be at least 1"),
        ({"tolerance": 0}, "tolerance must be positive"),
        ({"tolerance": np.nan}, "not nan"),
        ({"tolerance": 1e-300}, "limit"),
        ({"samples": 5, "tolerance": 0.1}, "not both"),
        ({"rng": -1}, "rng must be"),
        ({"rng": "x"}, "rng must be"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"memory_limit": "2GB"}, "memory_limit"),
        ({"sources": [0, 1], "blocked": [1]}, "node 1 is both a source and blocked"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(bapr.BaprError, match=message):
        bapr.propagation(HOUSE, **options)


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ([[0], [1, "x"]], "set at index 1 of source_sets: .*'x'"),
        ([[0], [1], []], "set at index 2 of source_sets is empty"),
        ([[True, False]], "not a mask"),
        ([0, 1], "must hold lists of nodes, not 0. For one set, give sources and jointly=True"),
        ([], "at least one set"),
        ({(0, 1), (1, 2)}, "must be in an order"),
        ({"a": [0]}, "values"),
    ],
)
def test_a_bad_set_of_sources_is_named(sets, message):
    with pytest.raises(bapr.BaprError, match=message):
        bapr.propagation(nx.path_graph(3), source_sets=sets)
