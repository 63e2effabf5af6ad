"""Numbers about nodes must not pass for nodes in silence, and a column of labels must."""

import itertools

import networkx as nx
import numpy as np
import pytest

import bapr
from bapr import BaprError, BaprWarning, Network
from bapr.network import inner
from tests.extras import OptionalModule, pd

pa = OptionalModule("pyarrow")
pl = OptionalModule("polars")

GRAPH = nx.Graph([(0, 6), (1, 6), (2, 6), (3, 6), (3, 5), (4, 5), (2, 5)])
NETWORK = Network.from_edges(GRAPH.edges)
MODEL = bapr.CascadeModel(NETWORK, 0.5)
CALLS = {
    "sources": lambda nodes: bapr.propagation(MODEL, nodes),
    "joint sources": lambda nodes: bapr.reach_probability(MODEL, nodes),
    "sources, for many": lambda nodes: list(bapr.propagation_many([MODEL], nodes)),
    "sources, in a comparison": lambda nodes: bapr.compare(MODEL, [0.2, 0.4], nodes),
    "blocked": lambda nodes: bapr.propagation(MODEL, 2, blocked=nodes),
    "blocked, for many": lambda nodes: list(bapr.propagation_many([MODEL], 2, blocked=nodes)),
    "source_sets": lambda nodes: bapr.propagation(MODEL, source_sets=[[2], nodes]),
    "candidates": lambda nodes: bapr.best_sources(MODEL, 1, candidates=nodes, rng=0),
}
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
VECTOR = [0, 0, 0, 0, 0, 1, 1]


def degrees(graph=GRAPH):
    return pd.Series(dict(graph.degree))


def table():
    return pd.DataFrame({"node": [6, 5, 4, 1], "who": [1, 3, 4, 6], "fans": [1, 2, 4, 3]})


def taken(nodes, network=NETWORK):
    return inner.positions(network, nodes, "sources")


@each_call
def test_a_series_by_node(call):
    top = degrees().nlargest(2)
    with pytest.warns(BaprWarning, match=r"values \[4, 3\].*index \[6, 5\].*series\.index"):
        call(top)
    call(top.index)
    call(top.tolist())


@each_call
@pytest.mark.parametrize("kind", [list, tuple, np.array, np.float64])
def test_a_vector(call, kind):
    with pytest.warns(BaprWarning, match="a number for each node"):
        call(kind(VECTOR))


def test_the_advice_gives_the_nodes_that_were_meant():
    assert taken(degrees().nlargest(2).index) == [6, 5]
    assert taken(list(itertools.compress(NETWORK.nodes, np.array(VECTOR)))) == [5, 6]
    flags = pd.Series({5: 1, 6: 1, 2: 0})
    with pytest.warns(BaprWarning, match=r"series\.index\[series != 0\]"):
        taken(flags)
    assert taken(flags.index[flags != 0]) == [5, 6]
    with pytest.warns(BaprWarning, match="all its keys"):
        assert taken(flags.to_dict()) == [5, 6, 2]


@pytest.mark.parametrize(
    "make",
    [
        lambda: pd.Series(VECTOR),
        lambda: degrees().nsmallest(1),
        lambda: degrees().rename("degree").nlargest(1),
        lambda: pd.Series([6, 6, 5]).value_counts(),
        lambda: table().set_index("node")["fans"],
        lambda: table()["fans"].nlargest(2),
    ],
)
def test_other_series_by_node(make):
    with pytest.warns(BaprWarning, match="sources"):
        taken(make())


def test_hubs_that_are_numbered_like_rows():
    graph = nx.Graph([(0, 1), (0, 2), (0, 3), (1, 4)])
    with pytest.warns(BaprWarning, match="series.index"):
        taken(degrees(graph).nlargest(2), Network.from_networkx(graph))


@pytest.mark.parametrize(
    "make",
    [
        lambda: pd.Series([6, 5]),
        lambda: table()["node"],
        lambda: table().nlargest(2, "fans")["node"],
        lambda: table().query("fans > 2")["who"],
        lambda: degrees().nlargest(2).index.to_series(),
        lambda: pd.Series(VECTOR, name="source"),
        lambda: pd.concat([pd.Series([4, 5]), pd.Series([1, 6])]),
        lambda: pd.DataFrame([[5, 1], [3, 0], [6, 1]]).iloc[[0, 2]][0],
        lambda: np.arange(7)[::-1],
        lambda: [0, 1, 1],
        lambda: {6: 0.3, 5: 0.0},
    ],
)
def test_labels_keep_their_meaning_in_silence(make):
    assert taken(make()) == list(make())


def test_an_unknown_node_comes_with_the_same_advice():
    graph = nx.path_graph("abc")
    network = Network.from_networkx(graph)
    with pytest.raises(BaprError, match=r"node 2 is not in the network.*series\.index"):
        taken(degrees(graph).nlargest(1), network)
    with pytest.raises(BaprError, match=r"node 0 is not in the network.*compress"):
        taken([0, 1, 0], network)


@pytest.mark.parametrize("call", ["sources", "sources, in a comparison", "blocked", "candidates"])
@pytest.mark.parametrize(
    "make",
    [lambda: pd.DataFrame([5, 6]), lambda: pl.DataFrame({"a": [5]}), lambda: pa.table({"a": [5]})],
)
def test_a_frame_does_not_pass_for_the_names_of_its_columns(call, make):
    with pytest.raises(BaprError, match=r"is a data frame.*frame\[column\]"):
        CALLS[call](make())


def test_a_mask_by_node_picks_its_labels_and_one_by_row_number_is_refused():
    mask = degrees() > 2
    assert taken(mask) == taken(mask.index[mask]) == [6, 5]
    frame = pd.DataFrame({"node": mask.index, "wanted": mask.to_numpy()})
    with pytest.raises(BaprError, match=r"not a mask: pass it by node, as frame\.set_index"):
        taken(frame["wanted"])
    assert taken(frame.set_index("node")["wanted"] == 1) == [6, 5]


def preferred(personalization):
    return bapr.PageRankModel(NETWORK, personalization=personalization).scores.tolist()


@pytest.mark.parametrize("make", [lambda: table()["node"], lambda: pd.Series([6, 5])])
def test_a_column_of_labels_as_personalization(make):
    column = make()
    with pytest.warns(BaprWarning, match=r"personalization is a Series.*series\.tolist") as caught:
        doubted = preferred(column)
    assert len(caught) == 1
    assert doubted == preferred(column.to_dict()) != preferred(column.tolist())


def test_weights_by_node_as_personalization_pass_in_silence():
    assert preferred(degrees()) == preferred(dict(GRAPH.degree))
    assert preferred(degrees().nlargest(2)) == preferred({6: 4, 5: 3})


def test_a_pyarrow_column_as_personalization():
    assert preferred(pa.array([6, 5])) == preferred([6, 5])
