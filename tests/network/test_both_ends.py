"""Files, data frames and pairs treat rows from both ends alike, and warn of the same arcs."""

import io
import json

import networkx as nx
import numpy as np
import pytest

import bapr
from bapr import BaprError, BaprWarning, Network
from bapr.jobs.run import run_jobs
from tests.extras import pd
from tests.io.helpers import noted, read, values


def from_file(rows, name="p", **options):
    text = f"source,target,{name}\n" + "".join(f"{u},{v},{x}\n" for u, v, x in rows)
    return bapr.read_network(io.StringIO(text), **options)


def from_frame(rows, name="p", **options):
    frame = pd.DataFrame(rows, columns=["source", "target", name])
    return Network.from_pandas_edgelist(frame, **options)


def from_pairs(rows, name="p", **options):
    attributes = {name: [row[2] for row in rows]}
    return Network.from_edges([row[:2] for row in rows], attributes=attributes, **options)


each_way_in = pytest.mark.parametrize("make", [from_file, from_frame, from_pairs])


def reach(model, source):
    return bapr.propagation(model, source).expected_reach.item()


def shares(decimals):
    graph = nx.gnm_random_graph(30, 90, seed=1)
    arcs = nx.DiGraph(list(graph.edges))
    return [(u, v, round(1 / arcs.in_degree(v), decimals)) for u, v in arcs.edges]


DIFFERENT = [("A", "B", 0.5), ("B", "A", 1), ("B", "C", 1), ("C", "B", 0.5)]
ARCS = [
    (DIFFERENT, "different values of 'p'"),
    ([(1, 2, 0.3), (1, 2, 0.3), (2, 1, 0.3)], "different values of 'p'"),
    ([(1, 2, 0.3), (2, 1, 0.3), (2, 3, 0.3)], r"both ends \(1 of 2, such as \(1, 2\)\)"),
    (shares(2), "into each node add up to 1"),
    (shares(6), "into each node add up to 1"),
    (shares(17), "into each node add up to 1"),
    ([(v, u, p) for u, v, p in shares(6)], "out of each node add up to 1"),
]


@each_way_in
@pytest.mark.parametrize(("rows", "sign"), ARCS)
def test_arcs_get_a_warning_that_directed_settles(make, rows, sign):
    with pytest.warns(BaprWarning, match=f"{sign}.*directed=True.*directed=False"):
        assumed = make(rows)
    assert values(assumed, "p") == values(make(rows, directed=False), "p")
    assert set(make(rows, directed=True).edges) == {row[:2] for row in rows}


@each_way_in
def test_the_two_directions_keep_their_own_p(make):
    assert reach(bapr.CascadeModel(make(DIFFERENT, directed=True), "p"), "A") == pytest.approx(2)


@each_way_in
@pytest.mark.parametrize("directed", [None, False])
def test_the_same_p_from_both_ends_counts_once(make, directed):
    rows = [(0, 1, 0.5), (1, 0, 0.5), (1, 2, 0.2), (2, 1, 0.2)]
    assert reach(bapr.CascadeModel(make(rows, directed=directed), "p"), 0) == pytest.approx(1.6)


def test_an_edge_index():
    edge_index = np.array([[0, 1, 1, 2], [1, 0, 2, 1]])
    attributes = {"p": [0.5, 0.5, 0.2, 0.2], "edge_id": range(4)}
    network = Network.from_edges(edge_index.T, attributes=attributes)
    assert reach(bapr.CascadeModel(network, "p"), 0) == pytest.approx(1.6)


def contact_log(share_in_order):
    rng = np.random.default_rng(0)
    pairs = (sorted(rng.choice(40, 2, replace=False).tolist()) for _ in range(2000))
    return [(*pair[:: 1 if rng.random() < share_in_order else -1], 0.1) for pair in pairs]


@each_way_in
@pytest.mark.parametrize(
    ("rows", "name"),
    [
        ([(1, 2, 0.1), (1, 2, 0.2), (3, 2, 0.4)], "p"),  # repeats from one end
        ([(i, (i + step) % 7, 0.5) for i in range(7) for step in (1, 2)], "p"),
        ([(1, 2, 1), (1, 3, 1), (3, 4, 1)], "weight"),
        ([(1, 1, 0.5), (1, 1, 0.5), (1, 2, 0.3)], "p"),
        *[([(1, 2, 7), (2, 1, 8), (2, 3, 9), (3, 2, 6)], x) for x in ("id", "year", "source_age")],
        (contact_log(0.5), "p"),
    ],
)
def test_ordinary_edges_get_no_warning(make, rows, name):
    assert not make(rows, name).directed


def test_stray_repeats_are_no_arcs():
    path = [(i, i + 1) for i in range(2000)]
    assert Network.from_edges([*path, (1, 0), (5, 6)]).n_edges == 2000
    with pytest.warns(BaprWarning, match="1 of 2,000"):
        Network.from_edges([*path, (1, 0)])


def test_a_log_that_leans_one_way_is_arcs():
    with pytest.warns(BaprWarning, match="both ends"):
        from_pairs(contact_log(0.75))


def test_a_stated_direction_needs_no_warning():
    assert not bapr.read_network(io.StringIO("# undirected\n1 2\n2 1\n2 3\n")).directed
    frame = pd.DataFrame({"source": [1, 2, 2], "target": [2, 1, 3], "Type": "Undirected"})
    assert Network.from_pandas_edgelist(frame).n_edges == 2


def test_a_file_with_both_kinds_of_edge_gets_only_a_note():
    text = "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n"
    assert bapr.read_network(io.StringIO(text)).edges == ((1, 2), (2, 3), (3, 2))
    assert noted(read(text)[1], "made two arcs of each of 1 undirected edge")


@each_way_in
def test_the_threshold_model_names_directed(make):
    with pytest.raises(BaprError, match="directed=True") as caught:
        bapr.ThresholdModel(make(shares(6), directed=False), "p")
    assert "directed" in caught.value.parameters
    bapr.ThresholdModel(make(shares(6), directed=True), "p")
    with pytest.raises(BaprError) as caught:
        bapr.ThresholdModel(make(shares(6), directed=True), 0.9)
    assert "directed" not in caught.value.parameters


def test_each_repeated_influence_may_be_rounded():
    rows = [(0, 2, 0.166667)] * 5 + [(1, 2, 0.166667)]
    network = from_file(rows, directed=True)
    assert reach(bapr.ThresholdModel(network, "p"), 0) == pytest.approx(11 / 6)
    with pytest.raises(BaprError, match=r"add up to 1\.00002"):
        bapr.ThresholdModel(from_file([(0, 2, 0.16667)] * 6, directed=True), "p")
    by_pair = pd.DataFrame(rows).set_index([0, 1])[2]
    assert reach(bapr.ThresholdModel(network, by_pair), 0) == pytest.approx(11 / 6)


def test_the_note_on_repeats_is_true_and_its_advice_works():
    network, report = read("time,source,target\n20,a,b\n40,a,b\n60,a,b\n")
    assert noted(report, "merged 2 repeated edges: one number for p counts an edge once")
    assert reach(bapr.CascadeModel(network, 0.5), "a") == pytest.approx(1.5)
    network = from_file([("a", "b", 0.5)] * 3)
    assert reach(bapr.CascadeModel(network, "p"), "a") == pytest.approx(1.875)


def test_an_edge_from_its_other_end_is_not_called_a_repeat():
    report = read("Id,Source,Target,p\n0,1,2,0.5\n1,2,1,0.5\n")[1]
    assert noted(report, "counts once")
    assert not noted(report, "merged")


def test_the_edges_of_a_job_that_look_like_arcs(tmp_path):
    def run(name, **options):
        job = {"edges": [[0, 1], [1, 0], [1, 2]], "p": 1, "sources": 2, **options}
        (tmp_path / name).write_text(json.dumps(job) + "\n")
        assert run_jobs(tmp_path / name, tmp_path / f"{name}.results") == (1, 0, 0)

    with pytest.warns(BaprWarning, match="seem to be arcs.*directed"):
        run("unsaid")
    run("arcs", directed=True)
    run("edges", directed=False)
