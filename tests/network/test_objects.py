"""Data frames, igraph graphs, masked arrays and values by pair give the graph that was meant."""

import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import bapr
from bapr import BaprError, BaprWarning, Network
from tests.extras import igraph, pd
from tests.io.helpers import values
from tests.oracles.cases import random_graph

MEANT = 1 + 0.9 + 0.9 * 0.8 + 0.9 * 0.8 * 0.1
PATH = ((1, 2), (2, 3), (3, 4))


def edge_frame():
    return pd.DataFrame({"a": [2, 0, 1], "b": [3, 1, 2], "p": [0.1, 0.9, 0.8], "note": list("xyz")})


def reach(model, source=0):
    return bapr.propagation(model, source).expected_reach[0]


def edges_of(**columns):
    return Network.from_pandas_edgelist(pd.DataFrame(columns), "a", "b", directed=True).edges


@pytest.mark.parametrize("seed", range(15))
def test_frames_and_igraph_give_what_networkx_gives(seed):
    pytest.importorskip("pandas")
    graph = nx.relabel_nodes(random_graph(seed), str)
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.1, 1) for edge in graph.edges}, "weight")
    directed = graph.is_directed()
    rows = nx.to_pandas_edgelist(graph).sample(frac=1, random_state=seed)
    square = nx.to_pandas_adjacency(graph).sample(frac=1, axis=1, random_state=seed)
    other = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    for network in (
        Network.from_pandas_edgelist(rows, directed=directed, nodes=graph),
        Network.from_pandas_adjacency(square, directed),
        Network.from_igraph(other),
        bapr.PageRankModel(other).network,
    ):
        assert (network.nodes, network.directed) == (tuple(graph), directed)
        assert network.n_edges == graph.number_of_edges()
        assert values(network) == {edge: graph.edges[edge]["weight"] for edge in network.edges}


@pytest.mark.parametrize(
    "kinds", ["int64 int64", "int64 uint64", "Int64 UInt64", "object category"]
)
def test_64_bit_ids_stay_intact(kinds):
    big = 2**62
    first, second = kinds.split()
    a = pd.Series([big + 1, big + 2], dtype=first)
    b = pd.Series([big + 2, big + 3], dtype=second)
    assert edges_of(a=a, b=b, p=[0.5, 0.5]) == ((big + 1, big + 2), (big + 2, big + 3))


def test_ids_of_mixed_types():
    assert repr(edges_of(a=[1, 2, 3], b=[2.0, 3.0, 4.0])) == repr(PATH)
    with pytest.warns(BaprWarning, match="kept 2 and '2' as two nodes"):
        edges_of(a=[1, 2], b=["2", "x"])


def test_a_network_does_not_follow_later_edits_of_its_frame():
    frame = edge_frame()
    network = Network.from_pandas_edgelist(frame, "a", "b", directed=True)
    frame.loc[:, "p"] = 0.0
    assert reach(bapr.CascadeModel(network, "p")) == pytest.approx(MEANT)


def test_an_adjacency_frame_is_aligned_by_label():
    table = pd.crosstab([1, 2, 3], [2, 3, 4])
    assert Network.from_pandas_adjacency(table).edges == PATH
    assert Network.from_pandas_adjacency(table.rename(columns=str)).edges == PATH
    with pytest.warns(BaprWarning, match="fillna"):
        assert Network.from_pandas_adjacency(table.where(table > 0)).edges == PATH
    with pytest.warns(BaprWarning, match="totals"):
        Network.from_pandas_adjacency(pd.crosstab([1, 2], [2, 3], margins=True))
    with pytest.raises(BaprError, match=r"differ from its columns.*from_pandas_adjacency"):
        Network.from_matrix(table)


def test_from_matrix_keeps_its_numbering_and_says_so():
    pytest.importorskip("pandas")
    frame = nx.to_pandas_adjacency(nx.Graph(PATH))
    with pytest.warns(BaprWarning, match="0 to 3, not the frame's labels"):
        assert Network.from_matrix(frame).nodes == (0, 1, 2, 3)
    assert Network.from_matrix(frame, nodes=iter(frame.index)).edges == PATH
    assert Network.from_matrix(pd.DataFrame(frame.to_numpy())).n_edges == 3
    with pytest.raises(BaprError, match="differ"):
        Network.from_matrix(frame[[4, 3, 2, 1]])


@pytest.mark.parametrize("gap", [None, float("nan"), np.float32("nan"), "NA", "NaT"])
def test_a_missing_end_is_refused(gap):
    gap = getattr(pd, gap) if isinstance(gap, str) else gap
    pairs = [("a", gap), ("b", gap)]
    builds = [
        lambda: Network.from_edges(pairs),
        lambda: Network.from_edges(pairs, nodes=["a", "b"]),
        lambda: Network.from_edges(pairs, nodes=["a", "b", gap]),
        lambda: Network.from_edges(np.array(pairs, dtype=object)),
    ]
    if gap is not None:  # which networkx refuses
        builds.append(lambda: bapr.pagerank(nx.Graph(pairs)))
        builds.append(lambda: Network.from_networkx(nx.Graph(pairs)))
    builds.append(lambda: Network.from_pandas_edgelist(pd.DataFrame(pairs), 0, 1))
    for build in builds:
        with pytest.raises(BaprError, match="missing value"):
            build()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Network.from_edges([(1, 2.0**53)]), "too large to be exact"),
        (lambda: Network.from_edges(np.float32([[1, 2**24]])), r"2\^24"),
        (lambda: bapr.pagerank(nx.Graph([(1, 1.2e18)])), "too large to be exact"),
        (lambda: edges_of(a=[1], b=[1.2e18]), "too large to be exact"),
        (lambda: Network.from_edges(np.ma.masked_equal([[1, 2], [3, -1]], -1)), "missing value"),
        (lambda: Network.from_edges(edge_frame()), "from_pandas_edgelist"),
        (
            lambda: bapr.CascadeModel(edge_frame(), 0.5),
            "from_pandas_edgelist.*from_pandas_adjacency",
        ),
        (lambda: Network.from_networkx(edge_frame()), "from_pandas_edgelist"),
        (lambda: Network.from_edges(igraph.Graph.Ring(3)), "from_igraph"),
        (lambda: Network.from_edges(nx.grid_2d_graph(2, 2)), "from_networkx"),
        (lambda: Network.from_igraph(nx.path_graph(2)), "from_networkx"),
        (lambda: Network.from_pandas_edgelist([(1, 2)]), "DataFrame, not list"),
        (lambda: Network.from_pandas_edgelist(edge_frame()), "no column 'source'"),
        (lambda: Network.from_pandas_edgelist(edge_frame(), "a", "a"), "two columns"),
        (lambda: Network.from_pandas_edgelist(edge_frame()[["a", "b", "b"]], "a", "b"), "rename"),
        (lambda: Network.from_pandas_edgelist(edge_frame()[:0], "a", "b"), "empty"),
        (lambda: Network.from_pandas_adjacency(edge_frame()), "from_pandas_edgelist"),
        (lambda: Network.from_pandas_adjacency(pd.DataFrame(1, ["a", "a"], ["a"])), "more than"),
        (lambda: Network.from_pandas_adjacency(pd.DataFrame(-1, ["a"], ["b"])), "'a', 'b'.* is -1"),
        (lambda: bapr.pagerank(igraph.Graph(2, vertex_attrs={"name": ["a", "a"]})), "more than"),
        (lambda: bapr.pagerank(igraph.Graph(2, vertex_attrs={"name": ["a", None]})), "name them"),
        (lambda: bapr.propagation_many(igraph.Graph.Ring(3)), "not one Graph"),
    ],
)
def test_bad_objects(build, message):
    with pytest.raises(BaprError, match=message):
        build()


def test_masked_values():
    matrix = np.ma.masked_equal([[0, 1, 9], [1, 0, 9], [9, 9, 0]], 9)
    assert bapr.PageRankModel(matrix).network.edges == ((0, 1),)
    hidden = np.ma.masked_equal([0.5, 0.25], 0.25)
    network = Network.from_edges([(0, 1), (1, 2)], attributes={"p": hidden})
    for p in "p", hidden:
        with pytest.raises(BaprError, match=r"\(1, 2\) is missing"):
            bapr.CascadeModel(network, p)


def test_a_repeat_in_a_boolean_matrix_is_still_one():
    matrix = sparse.coo_array(([True] * 3, ([0, 0, 1], [1, 1, 0])))
    network = Network.from_matrix(matrix)
    assert (network.directed, values(network)) == (False, {(0, 1): 1})


def test_an_attribute_of_text_is_called_text():
    for graph in (
        nx.Graph([(0, 1, {"note": "0.5"})]),
        nx.Graph([(0, 1, {"note": 0.5}), (1, 2, {"note": "0.5"})]),
        igraph.Graph([(0, 1)], edge_attrs={"note": ["0.5"]}),
        Network.from_pandas_edgelist(edge_frame(), "a", "b", directed=True).reverse(),
    ):
        with pytest.raises(BaprError, match="'note' holds text, such as"):
            bapr.CascadeModel(graph, "note")


@pytest.mark.parametrize("seed", range(10))
def test_reverse(seed):
    graph = nx.gnm_random_graph(7, 12, seed=seed, directed=True)
    nx.set_edge_attributes(graph, {edge: i for i, edge in enumerate(graph.edges)}, "weight")
    network = pickle.loads(pickle.dumps(Network.from_networkx(graph).reverse()))
    assert network.nodes == tuple(graph)
    assert values(network) == nx.get_edge_attributes(graph.reverse(), "weight")
    assert set(bapr.PageRankModel(graph).network.reverse().edges) == set(graph.reverse().edges)
    undirected = Network.from_edges(graph.edges, directed=False)
    assert undirected.reverse().edges == undirected.edges


def test_an_array_in_another_order_does_not_pass_in_silence():
    pairs = edge_frame()[["a", "b"]].to_numpy()
    for graph in (
        Network.from_edges(pairs, directed=True),
        Network.from_pandas_edgelist(edge_frame(), "a", "b", directed=True),
        igraph.Graph(pairs.tolist(), directed=True),
        sparse.coo_array((edge_frame().p, pairs.T), shape=(4, 4)),
    ):
        with pytest.warns(BaprWarning, match="follows network.edges"):
            model = bapr.CascadeModel(graph, edge_frame().p.to_numpy())
        assert reach(model) == pytest.approx(1.262)
        assert reach(model.replace(p=edge_frame().set_index(["a", "b"])["p"])) == pytest.approx(
            MEANT
        )
        assert reach(model.replace(p=[1, 1, 1])) == 4
    with pytest.warns(BaprWarning, match="follows network.edges"):
        bapr.CascadeModel(nx.Graph([(0, 1), (2, 3), (0, 3), (0, 2)]), [0.1, 0.2, 0.3, 0.4])
    in_order = Network.from_edges([(1, 0), (1, 2), (2, 3)])
    assert reach(bapr.CascadeModel(in_order, [0.9, 0.8, 0.1])) == pytest.approx(MEANT)


def test_the_two_directions_of_an_edge_may_differ():
    p = {(0, 1): 0.9, (1, 0): 0.2, (2, 1): 0.5}
    model = bapr.CascadeModel(nx.Graph([(0, 1), (1, 2), (2, 2)]), p)
    p.clear()
    for each in model, pickle.loads(pickle.dumps(model)):
        assert [reach(each, node) for node in range(3)] == pytest.approx([2.35, 1.7, 1.6])
    assert "3 values by pair (checksum" in repr(model)


def test_repeats_by_pair_merge_as_those_of_an_attribute_do():
    frame = pd.DataFrame({"a": [0, 0], "b": [1, 1], "p": [0.5, 0.2]})
    network = Network.from_pandas_edgelist(frame, "a", "b")
    for p in "p", frame.set_index(["a", "b"])["p"]:
        assert reach(bapr.CascadeModel(network, p)) == pytest.approx(1.6)
        assert reach(bapr.SIRModel(network, p, 0.5).replace(recovery=1)) == pytest.approx(1.6)
        assert reach(bapr.ThresholdModel(network, p)) == pytest.approx(1.7, abs=0.02)
    assert reach(bapr.CascadeModel(network, 0.5)) == 1.5


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ({(0, 1): 0.5}, r"no value for the edge \(1, 2\)"),
        ({}, r"no value for the edge \(0, 1\)"),
        ({(1, 0): 0.5, (1, 2): 0.5}, r"\(1, 0\), which is not an edge, though \(0, 1\) is"),
        ({(0, 9): 0.5}, "node 9"),
        ({(0, 1): 0.5, (1, 2): 2}, r"\(1, 2\) is 2.0"),
        ({(0, 1): "0.5"}, "must be a number"),
    ],
)
def test_bad_pairs(p, message):
    with pytest.raises(BaprError, match=message):
        bapr.CascadeModel(nx.path_graph(3, nx.DiGraph), p)


def test_a_series_that_is_not_indexed_by_pairs():
    with pytest.raises(BaprError, match="set_index"):
        bapr.CascadeModel(nx.path_graph(3, nx.DiGraph), pd.Series([0.5, 0.5]))


def test_pandas_and_igraph_stay_optional():
    code = (
        "import sys, bapr\n"
        "bapr.Network.from_edges([(1.5, 'a')], directed=True).reverse()\n"
        "print({'pandas', 'igraph'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "set()\n"
