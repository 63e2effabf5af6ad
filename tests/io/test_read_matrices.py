"""Adjacency lists, matrices as tables, Matrix Market and npz."""

import io
import zipfile

import numpy as np
import pytest
from scipy import sparse

from bapr import TooLargeError
from tests.io.helpers import check, noted, read, refused

STAR = [(1, 2), (1, 3), (1, 4)]
ARCS = {("a", "b"): 2, ("b", "c"): 1, ("c", "a"): 0.5}


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3 4\n2 1\n3 1\n4 1\n5\n",
        "1 2 3 4\n2\n3\n4\n5\n",
        "1,2,3,4\n2,1,,\n3,1,,\n4,1,,\n5,,,\n",
        "1: 2 3 4\n5:\n",
        "1: 2, 3, 4\n2: 1\n3: 1\n4: 1\n5:\n",
        "#x.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n2 1\n3 1\n4 1\n1\n5\n",
    ],
)
def test_adjacency_lists(text):
    assert check(text, STAR, nodes=range(1, 6))[1].format == "adjlist"


def test_adjacency_lists_that_need_a_word():
    ring = "1 2 4\n2 1 3\n3 2 4\n4 3 1\n"
    edges = [(1, 2), (2, 3), (3, 4), (1, 4)]
    refused(ring, "line 1", "--format adjlist", "--format edgelist")
    check(ring, edges, format="adjlist")
    check(ring, edges, name="RING.ADJLIST")
    check("node neighbours\n1 2 3 4\n", STAR, format="adjlist", guess="skipped 1 line")
    refused("a 1\nb {}\n", "line 2", "multiline", format="adjlist")


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\ra,0,2,0\rb,0,0,1\rc,0.5,0,0",
        "who;a;b;c\na;-;2;0\nb;0;x;1\nc;0,5;0;NA\n",
        "a b c\na 0 2 0\nb 0 0 1\nc .5 0 0\n",
        ",c,a,b\na,,,2\nb,1,,\nc,,0.5,\n",
        "a,b,c\n0,2,0\n0,0,1\n0.5,0,0\n",
        "c,b,a,\n0,2,0,a\n1,0,0,b\n0,0,0.5,c\n",
    ],
)
def test_labelled_matrices(text):
    _, report = check(text, ARCS, nodes="abc", arcs=True)
    assert (report.format, report.direction) == ("matrix", "since the matrix is not symmetric")


def test_matrix_direction():
    symmetric = ",a,b,c\na,1,2,0\nb,2,0,0\nc,0,0,0\n"
    check(symmetric, {("a", "a"): 1, ("a", "b"): 2}, nodes="abc")
    both = {("a", "a"): 1, ("a", "b"): 2, ("b", "a"): 2}
    check(symmetric, both, nodes="abc", arcs=True, directed=True)
    check(",a,b\na,0,2\nb,5,0\n", {("a", "b"): 5}, directed=False)
    check(",a,b,c\na,0,,\nb,2,0,\nc,0,3,0\n", {("a", "b"): 2, ("b", "c"): 3}, guess="triangle")


def test_other_matrices():
    check("Advice,,\n\n,a,b\na,0,1\nb,1,0\n", [("a", "b")], guess="skipped 1 line")
    check('"","X7","X9"\n"7",0,1\n"9",1,0\n', [(7, 9)])
    check("id,7,9\n7,0,1\n9,1,0\n", [(7, 9)])
    titled = "Who asks whom\na b c\na 0 2 0\nb 0 0 1\nc .5 0 0\n"
    check(titled, ARCS, arcs=True, guess="skipped 1 line")
    bare = "0 1 1 1\n1 0 0 0\n1 0 0 0\n1 0 0 0\n"
    check(bare, [(0, 1), (0, 2), (0, 3)])
    check("1 2 3 4\n" + bare, STAR)
    check("4\n" + bare, [(0, 1), (0, 2), (0, 3)])
    small = "0 1 2\n1 0 0\n2 0 0\n"
    refused(small, "--format matrix", "--format edgelist")
    check(small, {(0, 1): 1, (0, 2): 2}, format="matrix")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,0\n", ["line 3", "2 rows and 3 columns"]),
        (",a,b,c\na,0,1,0\nb,1,0,0\nc,0", ["line 4", "1 value, not 3"]),
        (",a,b,c\na,0,1,0\nb,1,0,o\nc,0,0,0\n", ["line 3", "'o'"]),
        (",a,b,a\na,0,1,0\nb,1,0,0\na,0,0,0\n", ["line 1", "'a' repeats"]),
        (",gym,pub\nAnn,1,0\nBo,1,1\n", ["line 1", "'gym' has no row"]),
        ("0 1 0 1 0\n1 0 1 0 0\n", ["cut short", "--format edgelist"]),
    ],
)
def test_faulty_matrices(text, words):
    refused(text, *words)


def market(kind, body):
    return f"%%MatrixMarket matrix {kind}\n% a comment\n{body}"


def test_matrix_market():
    pattern = market("coordinate pattern symmetric", "5 5 3\n2 1\n3 1\n4 1\n")
    assert check(pattern, STAR, nodes=range(1, 6))[0]._attributes == {}
    assert read(pattern, directed=True)[0].n_edges == 6
    general = market("coordinate real general", "3 3 3\n1 2 1.5\n\n% x\n3 1 0\n2 3 2\n")
    _, report = check(general, {(1, 2): 1.5, (2, 3): 2}, arcs=True)
    assert noted(report, "dropped 1 stored zero")
    check(market("coordinate real general", "2 2 2\n1 2 3\n2 1 3\n"), {(1, 2): 3})
    check(market("coordinate real symmetric", "2 2 2\n1 2 3\n2 1 3\n"), {(1, 2): 3})
    check(market("array real general", "2 2\n0\n7\n0\n0\n"), {(2, 1): 7}, arcs=True)
    check(market("array real symmetric", "2 2\n1\n7\n0\n"), {(1, 1): 1, (1, 2): 7})
    skew, _ = read(market("coordinate real skew-symmetric", "2 2 1\n2 1 3\n"))
    assert skew._attributes["weight"].tolist() == [3, -3]
    check("4 4 3\n2 1\n3 1\n4 1\n", STAR, name="star.mtx", guess="banner is missing")


@pytest.mark.parametrize(
    ("kind", "body", "words"),
    [
        ("coordinate pattern general", "3 3 2\n1 2\n", ["line 3", "2 entries but has 1"]),
        ("coordinate pattern general", "3 3 2\n1 2\n0 1\n", ["line 5", "from 1 to 3"]),
        ("coordinate real general", "3 3 2\n1 2 1\n2 3\n", ["line 5", "a value"]),
        ("coordinate pattern general", "3 4 1\n1 2\n", ["line 3", "square"]),
        ("coordinate complex general", "2 2 1\n1 2 1 1\n", ["line 1", "complex"]),
        ("array real general", "9000 9000\n1\n", ["81,000,000 entries but has 1"]),
    ],
)
def test_faulty_matrix_market(kind, body, words):
    refused(market(kind, body), *words)


def saved(save, *arguments, **arrays):
    file = io.BytesIO()
    save(file, *arguments, **arrays)
    return file.getvalue()


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "dia", "bsr"])
def test_npz(layout):
    matrix = sparse.csr_array([[0, 2, 0], [0, 0, 0], [0, 0, 0]])
    content = saved(sparse.save_npz, matrix.asformat(layout))
    check(content, {(0, 1): 2}, nodes=range(3), arcs=True)
    check(saved(sparse.save_npz, (matrix + matrix.T).asformat(layout)), {(0, 1): 2}, nodes=range(3))


def test_faulty_npz():
    good = {"format": "csr", "shape": (2, 2), "data": [1], "indices": [1], "indptr": [0, 1, 1]}
    check(saved(np.savez, **good), {(0, 1): 1}, arcs=True)
    for change, words in [
        ({"indices": [7]}, "indices"),
        ({"indptr": [0, 9, 0]}, "pointers"),
        ({"shape": (2, 3)}, "square"),
        ({"data": [1j]}, "real"),
        ({"data": np.array([{}])}, "pickled"),
    ]:
        refused(saved(np.savez, **good | change), words)
    refused(saved(np.savez, other=[1]), "save_npz", "other")
    refused(saved(np.savez, **good | {"shape": (10**9, 10**9)}), "limit", kind=TooLargeError)


def test_npz_whose_array_claims_to_be_huge():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive, archive.open("data.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(member, header)
    refused(file.getvalue(), "limit", kind=TooLargeError)
