"""Data frames of pandas, polars and pyarrow, and the names in them."""

import pickle
import re

import numpy as np
import pytest

import bapr
from bapr import BaprError, BaprWarning, Network
from tests.extras import OptionalModule, pd
from tests.io.helpers import values

pa = OptionalModule("pyarrow")
pl = OptionalModule("polars")

TABLES = {
    "polars": lambda columns: pl.DataFrame(columns),
    "pyarrow": lambda columns: pa.table(columns),
    "batch": lambda columns: pa.record_batch(columns),
}
FRAMES = {"pandas": lambda columns: pd.DataFrame(columns), **TABLES}
each_table = pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
each_frame = pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)
PADDED = {"source": ["Ann", "Bo", "Zoe\u0308"], "target": [" Bo", "Zoë\t", " Cy"], "p": [0.5] * 3}


@each_frame
def test_columns_of_every_kind(make):
    big = 2**62 + 1
    columns = {"a": [big, 1], "b": [1.0, 2.0], "p": [0.5, 1], "n": [3, None], "kind": ["x", "y"]}
    network = Network.from_pandas_edgelist(make(columns | {"on": [True, None]}), "a", "b", True)
    assert values(network, "p") == {(1, 2): 1, (big, 1): 0.5}
    for name, fault in ("n", "missing"), ("on", "missing"), ("kind", "holds text"):
        with pytest.raises(BaprError, match=fault):
            bapr.pagerank(network, weight=name)


@each_frame
def test_names_are_tidied_as_in_a_file(make):
    network = Network.from_pandas_edgelist(make(PADDED))
    assert network.nodes == ("Ann", "Bo", "Zoë", "Cy")
    result = bapr.propagation(bapr.CascadeModel(network, "p"), "Ann")
    assert result.expected_reach == pytest.approx([1.875])


def test_the_frames_own_spelling_still_finds_a_node():
    frame = pd.DataFrame(PADDED)
    network = Network.from_pandas_edgelist(frame, directed=True)
    assert pickle.loads(pickle.dumps(network.reverse())).index(" Cy") == 3
    model = bapr.CascadeModel(network, frame.set_index(["source", "target"])["p"])
    assert bapr.propagation(model, " Bo").expected_reach == pytest.approx([1.75])


def test_nodes_keeps_a_spelling():
    frame = pd.DataFrame({"source": ["a", "b"], "target": [" b", " c"]})
    assert Network.from_pandas_edgelist(frame, nodes=iter(["a", "b", " c"])).n_edges == 2
    with pytest.warns(BaprWarning, match="kept ' b' and 'b'"):
        Network.from_pandas_edgelist(frame, nodes=["a", "b", " b", "c"])


@each_frame
def test_a_name_of_spaces_alone(make):
    with pytest.warns(BaprWarning, match="took ' ' for a node"):
        Network.from_pandas_edgelist(make({"source": ["a", "b"], "target": ["b", " "]}))


def test_spaces_in_an_adjacency_frame():
    frame = pd.DataFrame([[0, 1], [0, 0]], index=["a", "b"], columns=[" b", " c"])
    assert Network.from_pandas_adjacency(frame).nodes == ("a", "b", "c")


@each_table
@pytest.mark.parametrize("ends", [[2, None], [2.0, np.nan], ["b", None], ["b", ""]])
def test_a_missing_end_and_the_advice(make, ends):
    frame = make({"source": ["a", "c"], "target": ends})
    with pytest.raises(BaprError, match="in row 1") as caught:
        Network.from_pandas_edgelist(frame)
    advice = re.search(r"frame\.filter.*", str(caught.value))[0]
    pytest.importorskip("pyarrow.compute")
    kept = eval(advice, {"frame": frame, "polars": pl, "pyarrow": pa})
    assert Network.from_pandas_edgelist(kept).n_edges == 1


def test_categories():
    columns = {"source": ["a", "b"], "target": ["b", "c"]}
    coded = pa.table({name: pa.array(each).dictionary_encode() for name, each in columns.items()})
    for frame in pl.DataFrame(columns).cast(pl.Categorical), coded:
        network = Network.from_pandas_edgelist(frame, nodes=pa.array(["c", "b", "a"]))
        assert network.edges == (("c", "b"), ("b", "a"))


@each_table
def test_a_table_that_is_a_matrix(make):
    square = {"a": [0, 0], "b": [2, 0]}
    for columns in square, {"from": ["a", "b"]} | square, {"from": ["a"], "a": [0], "b": [2]}:
        assert values(Network.from_pandas_adjacency(make(columns))) == {("a", "b"): 2}
    pivot = make({"from": [1, 2, 3], "2": [1, 0, 0], "3": [0, 1, 0]})
    assert Network.from_pandas_adjacency(pivot).edges == ((1, 2), (2, 3))
    with pytest.raises(BaprError, match="from_pandas_edgelist"):
        Network.from_pandas_adjacency(make({"source": [1, 2, 3], "target": [2, 3, 4]}))
    with pytest.warns(BaprWarning, match="not the frame's labels"):
        Network.from_matrix(make(square))
    assert Network.from_matrix(np.asarray(make(square))).edges == ((0, 1),)
    assert Network.from_matrix(make({"column_0": [0, 0], "column_1": [1, 0]})).edges == ((0, 1),)


@each_table
def test_a_table_in_the_wrong_place_names_the_right_call(make):
    for call in Network.from_edges, bapr.pagerank:
        with pytest.raises(BaprError, match="from_pandas_edgelist"):
            call(make(PADDED))


def test_a_lazy_frame():
    with pytest.raises(BaprError, match=r"frame\.collect\(\)"):
        Network.from_pandas_edgelist(pl.LazyFrame(PADDED))


@each_frame
def test_a_column_gives_nodes(make):
    frame = make({"source": [0, 1], "target": [1, 2]})
    model = bapr.CascadeModel(Network.from_pandas_edgelist(frame), 0.5)
    assert bapr.propagation(model, frame["target"]).sources == (1, 2)
