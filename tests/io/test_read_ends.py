"""Which columns are the ends, which way the edges lead, and which ids are one node."""

import io
import json
import random

import networkx as nx
import pytest

import bapr
from bapr import BaprError
from tests.io import tables
from tests.io.helpers import check, guesses, noted, read, refused, values

PATH = [(1, 2), (2, 3), (3, 4)]
NAMED = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
NUMBERS = {name: make for name, make in tables.EXTRAS.items() if name not in ("kind", "date")}


def pairs(network):
    return set(map(frozenset, network.edges))


def warned(report):
    return [note.text for note in report.notes if note.warns]


def direction(written, header):
    """Some tables are made of arcs, which get a warning where a pair comes from both ends."""
    rows = len(written.text.splitlines())
    return False if rows > len(written.edges) + header else None


def text_of(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("header", [False, True])
def test_columns_in_any_order_never_give_another_graph_in_silence(header):
    right = 0
    for seed in range(150):
        written = tables.write(seed, header=header, shuffled=True)
        try:
            network, report = read(written.text)
        except BaprError as error:
            assert "--columns" in str(error), seed
        else:
            right += pairs(network) == written.edges
            told = any("--columns" in text for text in guesses(report))
            assert told or pairs(network) == written.edges, seed
        network, report = read(
            written.text,
            columns=written.ends,
            header=header or None,
            directed=direction(written, header),
        )
        assert (pairs(network), warned(report)) == (written.edges, []), seed
    assert right > 135  # so that a reader which always warns does not pass


@pytest.mark.parametrize("header", [False, True])
def test_ordinary_edge_lists_get_no_warning(header):
    for seed in range(150):
        written = tables.write(seed, header=header, shuffled=False, extras=NUMBERS)
        network, report = read(
            written.text, header=header or None, directed=direction(written, header)
        )
        assert (pairs(network), warned(report)) == (written.edges, []), seed


@pytest.mark.parametrize(
    "graph",
    [
        nx.star_graph(15),
        nx.complete_bipartite_graph(4, 6),
        nx.balanced_tree(12, 2),
        nx.path_graph(30),
    ],
    ids=["star", "bipartite", "tree", "path"],
)
def test_ends_that_share_few_nodes_are_ordinary_too(graph):
    rng = random.Random(1)
    check(text_of(edge[::-1] for edge in graph.edges), graph.edges)
    weights = {edge: rng.randint(1, 10) for edge in graph.edges}
    check(text_of((*edge, weight) for edge, weight in weights.items()), weights)


@pytest.mark.parametrize("seed", range(20))
def test_steps_in_the_range_of_the_ids(seed):
    rng = random.Random(seed)
    edges = list(nx.gnm_random_graph(30, 60, seed).edges)
    rows = [(k // 3, *rng.choice(edges)) for k in range(240)]
    assert "--columns 2,3" in guesses(read(text_of(rows))[1])[0]
    assert guesses(read(text_of((u, v, step) for step, u, v in rows))[1]) == []


def test_a_long_contact_list_with_classes():
    rng = random.Random(0)
    people = rng.sample(range(1100, 1700), 75)
    rows = [(140 + 20 * (k // 3), *rng.sample(people, 2)) for k in range(8000)]
    edges = {tuple(sorted(row[1:])) for row in rows}
    classes = [(*row, *(("NUR", "PAT", "MED")[i % 3] for i in row[1:])) for row in rows]
    for text in text_of(rows), text_of(classes):
        check(text, edges, guess="--columns 2,3")
        check(text, edges, columns=(2, 3))


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        ("trip,from_station,to_station\n7,ann,bo\n8,bo,cy\n9,cy,di\n", None),
        ("start_time,end_time,a,b\n1,2,ann,bo\n2,3,bo,cy\n3,4,cy,di\n", None),
        ("start,end,user1,user2\n1,2,ann,bo\n2,3,bo,cy\n3,4,cy,di\n", None),
        ("year,boss,worker\n2001,ann,bo\n2001,bo,cy\n2003,cy,di\n", None),
        ("src,dst,src_name,dst_name\nann,bo,A,B\nbo,cy,B,C\ncy,di,C,D\n", None),
        ("# columns: time from to\n5 ann bo\n6 bo cy\n7 cy di\n", None),
        ("boss,worker,from,to\nann,bo,2001,2005\nbo,cy,2002,2006\ncy,di,2005,2009\n", "like times"),
        ("source,target,from,to\nann,bo,x,y\nbo,cy,x,z\ncy,di,y,z\n", "--columns from,to"),
        ("home,away,goals1,goals2\nann,bo,1,0\nbo,cy,1,1\ncy,di,0,1\n", "--columns goals1,goals2"),
        ("2020-01-01,ann,bo\n2020-01-02,bo,cy\n2020-01-03,cy,di\n", "column 1 looks like times"),
        ("ann 0.5 bo\nbo 0.2 cy\ncy 0.1 di\n", "column 2 looks like amounts"),
        ("ann,knows,bo\nbo,knows,cy\ncy,knows,di\n", "--columns 1,3"),
    ],
)
def test_ends_among_other_columns(text, guess):
    check(text, NAMED, guess=guess)


@pytest.mark.parametrize(
    "text",
    [
        "name,age\nann,30\nbo,31\ncy,30\n",
        "id,name\n1,ann\n2,bo\n3,cy\n4,di\n",
        text_of((i, i * i % 7 % 3) for i in range(40)),
        text_of((i % 2, i % 3 % 2, i % 2) for i in range(12)),
        "1,0.5\n2,0.25\n3,0.75\n",
    ],
)
def test_a_table_of_nodes_is_no_network_in_silence(text):
    assert "--columns" in guesses(read(text)[1])[0]
    assert guesses(read(text, columns=(1, 2), keep_zeros=True, directed=False)[1]) == []


def test_columns_by_name_and_by_position():
    text = "Report\n,when,To,From,w\n,1,2,1,5\n,2,3,2,6\n"
    arcs = {(2, 1): 5, (3, 2): 6}
    for columns in ("to", "from"), (3, 4), ["To", 4], "To, From", "3,4":
        _, report = check(text, arcs, columns=columns, weight="w", directed=True, arcs=True)
        assert report.ends == "columns 'To' and 'From'"
    check("x,y,z\nq,ann,bo\n", NAMED[:1], columns=("y", "z"))
    check("# x y z\n9 1 2\n", PATH[:1], columns=("y", "z"))
    check("1 -> 2\n", [(2, 1)], columns=(3, 1), arcs=True)
    network, _ = check("7 1 2\n8 2 3\n9 3 4\n", PATH, columns=(2, 3))
    assert list(network._attributes) == ["column1"]
    check('[{"a": 1, "b": 2, "value": 3}]', {(1, 2): 3}, columns=("a", "b"))
    check(json.dumps([[20 * t + 100, *PATH[t % 3]] for t in range(9)]), PATH, guess="--columns 2,3")


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ((0, 1), "counts from 1"),
        ((1, 4), "3 columns"),
        (("a", "x"), "'x', which is no column"),
        (("a", 1), "twice"),
        ("a", "two columns"),
        ({"a", "b"}, "two columns"),
        ((1.0, 2), "position"),
    ],
)
def test_bad_columns(columns, words):
    refused("a,b,weight\n1,2,3\n", words, columns=columns)


@pytest.mark.parametrize(
    "option", [{"columns": (1, 2)}, {"two_mode": True}, {"select": 2}, {"labels": "name"}]
)
def test_an_option_that_a_file_cannot_obey_is_refused(option):
    refused("1: 2 3\n2: 3\n", next(iter(option)), format="adjlist", **option)


@pytest.mark.parametrize(
    "header",
    [
        "follower,followee",
        "user_id,following_id",
        "retweeter,author",
        "citing,cited",
        "employee,advisor",
    ],
)
def test_arrows_against_the_message(header):
    text = f"{header}\n1,2\n2,3\n3,4\n"
    check(text, PATH, guess="--reverse")
    check(text, [edge[::-1] for edge in PATH], reverse=True, arcs=True)
    check(text, PATH, reverse=False, directed=True, arcs=True)
    check(text, PATH, directed=False)
    check(text, [edge[::-1] for edge in PATH], columns=(2, 1), directed=True, arcs=True)


def test_reverse_in_any_format():
    check("*Vertices 2\n*Arcs\n1 2 5\n", {(2, 1): 5}, reverse=True, arcs=True)
    check("*Vertices 2\n*Edges\n1 2\n", [(1, 2)], reverse=True, guess="changes nothing")
    check("user,follower\n1,2\n", [(1, 2)])
    assert noted(read("# Directed citation network\n1 2\n")[1], "--reverse")


@pytest.mark.parametrize(
    ("comment", "directed"),
    [
        ("# Directed, weighted", True),
        ("% graph type = DIRECTED", True),
        ("// Edges are directed.", True),
        ("# A weighted and directed network of calls", True),
        ("# is_directed: True", True),
        ("# directed=1 weighted=0", True),
        ("# DiGraph with 2 nodes", True),
        ("# Direction: one-way", True),
        ("# undirected: false", True),
        ("# This graph is not directed", False),
        ("# non-directed", False),
        ("# directed? no", False),
        ("# weighted: yes, directed: no", False),
        ("# edges have no direction", False),
        ("# Friendships (undirected)", False),
        ("# Films directed by Ozu", None),
        ("# force-directed layout", None),
        ("# from data/directed.txt", None),
    ],
)
def test_a_comment_states_the_direction(comment, directed):
    for text in f"{comment}\n1 2\n", f"from,to\n{comment}\n1,2\n":
        _, report = check(text, [(1, 2)], arcs=bool(directed))
        assert report.direction.startswith("by default") == (directed is None)


def test_comments_that_disagree():
    text = "# Directed graph, converted to undirected\n1 2\n"
    check(text, [(1, 2)], guess="both directed and undirected")
    check(text, [(1, 2)], directed=True, arcs=True)


def test_the_default_of_a_json_dialect():
    edges = [{"source": "a", "target": "b"}]
    keyed = {"nodes": [{"key": "a"}, {"key": "b"}], "edges": edges}
    wrapped = {"nodes": {"a": {}, "b": {}}, "edges": edges}
    for data, directed in [
        (keyed, True),
        (keyed | {"options": {"type": "undirected"}}, False),
        (keyed | {"edges": [edges[0] | {"undirected": True}]}, False),
        ({"graph": wrapped}, True),
        ({"graphs": [wrapped]}, True),
        ({"graph": wrapped | {"directed": False}}, False),
        ({"graph": {}, "nodes": [{"id": "a"}, {"id": "b"}], "edges": edges}, False),
        ({"edges": [{"from": "a", "to": "b", "arrows": "to"}]}, True),
    ]:
        check(json.dumps(data), [("a", "b")], arcs=directed)


def test_two_kinds_of_node():
    sides = [("L1", "R1"), ("L2", "R1")]
    for header in "userId,movieId", "student_id,teacher_id", "author,paper":
        check(f"{header}\n1,1\n2,1\n", [(1, 1), (1, 2)], guess="--two-mode")
        check(f"{header}\n1,1\n2,1\n", sides, two_mode=True)
        check(f"{header}\n1,1\n2,1\n", [(1, 1), (1, 2)], two_mode=False)
    check("user_id,friend_id\n1,2\n2,3\n3,4\n", PATH)
    check("user,item\nann,tea\nbo,tea\n", [("ann", "tea"), ("tea", "bo")])
    rng = random.Random(0)
    ratings = text_of((rng.randint(1, 30), rng.randint(1, 55), 3) for _ in range(400))
    assert "--two-mode" in guesses(read(ratings)[1])[0]
    assert read(ratings, two_mode=True)[0].n_nodes == 85


def test_matrices_whose_rows_and_columns_differ():
    crossed = ",2,3,4\n1,1,0,0\n2,0,1,0\n3,0,0,1\n"
    refused(crossed, "--two-mode", "--no-two-mode")
    check(crossed, PATH, two_mode=False, arcs=True)
    check(crossed, [("L1", "R2"), ("L2", "R3"), ("L3", "R4")], two_mode=True)
    totals = ",gym,pub,Total\nann,1,0,1\nbo,1,2,3\nTotal,2,2,4\n"
    check(totals, {("ann", "gym"): 1, ("bo", "gym"): 1, ("bo", "pub"): 2}, two_mode=True)
    market = "%%MatrixMarket matrix coordinate pattern general\n1 2 2\n1 1\n1 2\n"
    refused(market, "--two-mode")
    tall = ",gym,pub\n" + "".join(f"p{i},{i % 2},1\n" for i in range(20))
    refused(tall, "--two-mode")
    assert read(tall, two_mode=True)[0].n_edges == 30
    refused(",A,B\nA,0,2\nB,1,0\nC,0,1\nD,1,3\n", "some rows have no column")
    check(market, [("L1", "R1"), ("L1", "R2")], two_mode=True)


def test_float_ids_are_mended_on_request():
    check("1,2.0\n2,3.000\n3,4.000000000000000000e+00\n", PATH, integer_ids=True)
    check("1e+05 1\n100000 2\n", [(1, 100000), (2, 100000)], integer_ids=True)
    check("1 2.0\n2 1\n", [("1", "2.0"), ("1", "2")], integer_ids=False)
    check('{"nodes": [1, 2], "links": [[1, 2.0]]}', [(1, 2)], integer_ids=True)
    refused("1.20457E+18 1\n", "past mending", integer_ids=True)


@pytest.mark.parametrize(
    "spell",
    ["{:.5E}".format, "{:.1f}".format, lambda n: repr(float(n)), lambda n: int(float(n)),
     lambda n: str(n)[:15] + "0000", lambda n: f"{n // 10**10:g}"],
)  # fmt: skip
def test_rounded_ids(spell):
    rng = random.Random(0)
    ids = [rng.randrange(10**18, 2 * 10**18) for _ in range(9)]
    assert guesses(read(text_of(nx.utils.pairwise(ids)))[1]) == []
    text = text_of((spell(u), v) for u, v in nx.utils.pairwise(ids))
    assert any("rounded" in guess for guess in guesses(read(text)[1]))
    assert not any("rounded" in guess for guess in guesses(read(text, integer_ids=False)[1]))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("from,to,p\n1,2,high\n", {}, "ignored 1 column of text: 'p'"),
        ("from,to\n1,2\nfrom,to\n2,3\n", {}, "repeats of the header"),
        (",A,B,Total\nA,0,1,1\nB,2,0,2\n", {}, "dropped the column 'Total'"),
        ("% sym unweighted\n1 2\n", {"directed": True}, "became one arc"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 0\n2 1 1\n", {}, "stored zero"),
        ("a,NA\nNA,b\nc,NA\n", {}, "took 'NA' for a node"),
    ],
)
def test_the_library_warns_of_what_it_changes(text, options, words):
    with pytest.warns(bapr.BaprWarning, match=words):
        bapr.read_network(io.StringIO(text), **options)


def test_a_column_of_text_is_called_text():
    network = bapr.read_network(io.StringIO("from,to,p\n1,2,high\n"), columns=("from", "to"))
    with pytest.raises(BaprError, match="'p' holds text, such as 'high'"):
        bapr.CascadeModel(network, "p")


@pytest.mark.parametrize("mark", "\t,;")
def test_one_line_with_a_space_for_the_separator(mark):
    edges = [(i, i + 1) for i in range(300)]
    lines = [f"{u}{' ' if u == 250 else mark}{v}\n" for u, v in edges]
    assert noted(check("".join(lines), edges)[1], "line 251")
    refused(f"Ann Lee{mark}Bo\nBo{mark}Cy\nCy Twombly\nBo{mark}Di\n", "line 3")


def test_a_dynamic_network_is_read_as_it_ends():
    text = "% sym dynamic\n1 2 1 30\n2 1 -1 20\n1 2 1 10\n2 3 1 10\n3 2 -1 40\n"
    network, _ = check(text, [(1, 2)], nodes=[1, 2, 3])
    assert values(network, "time") == {(1, 2): 30}
