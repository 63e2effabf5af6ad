import numpy as np
import pytest

from bapr.network import inner
from tests.io.helpers import check, noted, read, refused, values

PATH = [(1, 2), (2, 3), (3, 4)]
WEIGHTED = {(1, 2): 0.5, (2, 3): 2.0, (3, 4): 1234.5}


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n3 4\n",
        "1\t2\n2 3\n  3   4  ",
        "1,2\n2,3\n3,4\n",
        "1, 2\n2, 3\n3, 4\n",
        "1;2;\n2;3;\n\n3;4;\n;;\n",
        ",1,2\n,2,3\n,3,4\n",
        "1\t\t2\n2\t\t3\n3\t\t4\n",
        "u v\n1 2\n2 3\n3 4\n",
        "#nodes #edges\n1 2\n2 3\n3 4\n",
        "1|2\n2|3\n3|4\n",
        '"1" ,"2"\n"2", "3"\n"3","4" \n',
        "# a comment\n1 2 # another\n% more\n#7 8\n2 3\n3 4\n",
        "1,2 # why\n2,3\n3,4\n",
        "1\xa02\n2 3\n3 4\n",
        "sep=;\nfrom;to\n1;2\n2;3\n3;4\n",
        "Exported today\nBy,me\n\nSource,Target\n1,2\n2,3\n3,4\n",
        "node_1,node_2\n1,2\n2,3\n3,4\n",
        "from,to\n1,2\nfrom,to\n2,3\n3,4\n",
        '"from" "to"\n"1" 1 2\n"2" 2 3\n"3" 3 4\n',
        ",0,1\n0,1,2\n1,2,3\n2,3,4\n",
        "1 2 {}\n2 3 {}\n3 4 {}\n",
        "1 -- 2\n2 -- 3\n3 -- 4\n",
    ],
)
def test_spellings_of_one_path(text):
    check(text, PATH, nodes=[1, 2, 3, 4])


@pytest.mark.parametrize(
    "text",
    [
        "1 2 0.5\n2 3 2\n3 4 1.2345e3\n",
        "1, 2, 0.5\n2, 3, 2\n3, 4, 1234.5\n",
        "1 2\t.5\n2 3\t2\n3 4\t1234.5\n",
        "1 2 0,5\n2 3 2\n3 4 1234,5\n",
        "1;2;0,5\n2;3;2\n3;4;1.234,5\n",
        "1;2;0,5\n2;3;2\n3;4;1\xa0234,5\n",
        '1,2,0.5\n2,3,2\n3,4,"1,234.5"\n',
        "WEIGHT ,Target,Note,Source\n0.5,2,x,1\n2,3,y,2\n1234.5,4,z,3\n",
        "#Source\tTarget\tWeight\n1\t2\t0.5\n2\t3\t2\n3\t4\t1234.5\n",
        ",foo,bar,weight\n0,1,2,0.5\n1,2,3,2\n2,3,4,1234.5\n",
        "1 2 {'weight': 0.5, 'a': 'x, y'}\n2 3 {'weight': np.int64(2)}\n3 4 {'weight': 1234.5}\n",
        "1 2 0.25\n2 3 2\n1 2 0.25\n3 4 1234.5\n",
        "1 2 0.5\n2 3 2\n3 4 1234.5\n2 1 0.5\n3 2 2\n4 3 1234.5\n",
    ],
)
def test_spellings_of_weights(text):
    check(text, WEIGHTED)


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("007 NA\nNA 7\n", ["007", "NA", "7"]),
        ("30 -3\n-3 12\n", [-3, 12, 30]),
        (f"{2**70} 5\n5 6\n", [5, 6, 2**70]),
        ("1.10 1.1\n1.1 2\n", ["1.10", "1.1", "2"]),
        ("C# F#\nF# a#b\n", ["C#", "F#", "a#b"]),
        ("#me #you\n#you them\n", ["#me", "#you", "them"]),
        ("Ann Lee\tBo, Jr\nBo, Jr\tCy\n", ["Ann Lee", "Bo, Jr", "Cy"]),
        ('"Lee, A" "say ""hi"""\n"say ""hi""" O\'Neil\n', ["Lee, A", 'say "hi"', "O'Neil"]),
        ('"Lee, A",Room # 5\nRoom # 5,5" disk\n', ["Lee, A", "Room # 5", '5" disk']),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", ["(0, 0)", "(0, 1)", "(1, 1)"]),
        ("node1 node2\nnode2 node3\n", ["node1", "node2", "node3"]),
        ("gi|1 gi|2\ngi|2 gi|3\n", ["gi|1", "gi|2", "gi|3"]),
        ("Jose\u0301 Bo\nBo Cy\n", ["Jos\xe9", "Bo", "Cy"]),
    ],
)
def test_labels_stay_as_typed(text, nodes):
    network, report = read(text)
    assert network.nodes == tuple(nodes)
    assert network.n_edges == 2
    assert not any(note.guess for note in report.notes)


def test_names_that_may_be_slips_are_warned_of():
    check("1 2\n2.0 3\n", [("1", "2"), ("2.0", "3")], guess="'2' and '2.0'")
    check("a b,c\nc,a\xa0b\n", [("a b", "c"), ("c", "a\xa0b")], guess=r"'a\xa0b'")
    check("a b\n#c a\n", [("a", "b")], guess="line 2: skipped 1 line starting with #")
    check("from,to\n#c,a\na,b\n", [("#c", "a"), ("a", "b")], guess="line 2: read 1 line")
    edges = [("1", "2"), ("2", "3"), ("3", "NA")]
    check("1 2\n2 3\n3 NA\n", edges, guess="'NA' for a node among integers")


def test_unknown_headers():
    check("foo bar\n1 2\n2 3\n3 4\n", PATH, guess="header=False (--no-header)")
    check("foo bar\n1 2\n2 3\n3 4\n", PATH, header=True)
    check("foo,bar\na,b\n", [("foo", "bar"), ("a", "b")], header=False)
    check("person,friend\nAnn,Bo\n", [("Ann", "Bo")])
    check("My old friends\n1 2\n2 3\n3 4\n", PATH, guess="line 1: skipped 1 line")
    star = [("hub", leaf) for leaf in "abcde"]
    check("foo,bar\n" + "".join(f"hub,{leaf}\n" for leaf in "abcde"), star, guess="for a header")
    text = "calls,foo,bar\n7,a,b\n4,b,c\n5,b,c\n"
    network, _ = check(text, [("a", "b"), ("b", "c")], guess="'foo' and 'bar' for the ends")
    assert values(network, "calls") == {("a", "b"): 7, ("b", "c"): 9}


def test_nodes_with_the_names_of_columns():
    check("s a\na t\nsource sink\n", [("s", "a"), ("a", "t"), ("source", "sink")])
    check("a,b,1\nstart,end,2\n", {("a", "b"): 1, ("start", "end"): 2})
    check(",source,sink\nsource,0,3\nsink,0,0\n", {("source", "sink"): 3}, arcs=True)


def test_short_edge_lists_are_not_matrices():
    check("a b 1 5\nb c 2 6\n", {("a", "b"): 1, ("b", "c"): 2})
    check("x a 3\na b 1\nb c 2\n", {("x", "a"): 3, ("a", "b"): 1, ("b", "c"): 2})


def test_text_above_integers_is_never_an_edge_in_silence():
    _, report = read("Survey, 2019\nfoo,bar\n1,2\n2,3\n3,4\n")
    assert any(note.guess and "titles" in note.text for note in report.notes)


def test_gephi_types():
    top = "Type,Target,Source\r"
    check(top + "Directed,b,a\rDirected,a,b", [("a", "b"), ("b", "a")], arcs=True)
    check(top + "Undirected,b,a", [("a", "b")])
    mixed = top + "Directed,b,a\rUndirected,c,b\r"
    check(mixed, [("a", "b"), ("b", "c"), ("c", "b")], arcs=True)
    check(mixed, [("a", "b"), ("b", "c")], directed=False)
    check(top + "Undirected,b,a", [("a", "b")], arcs=True, directed=True)
    check(top + "friend,b,a", [("a", "b")])
    refused(top + "Directed,b,a\rDirceted,c,b\r", "line 3", "'Dirceted'", "--undirected")


def test_where_direction_comes_from():
    assert read("1 2\n")[1].direction == "by default, since the file does not say"
    assert read("1 -> 2\n")[1].direction == "as the file states"
    assert read("1 -> 2\n", directed=False)[1].direction == "as asked"
    check("# Directed by Ozu\n1 2\n", [(1, 2)])
    check("# directed: false\n1 2\n", [(1, 2)])


def test_snap():
    top = "# Directed graph: x.txt \r\n# Nodes: 3 Edges: 3\r\n# FromNodeId\tToNodeId\r\n"
    check(top + "30\t3\r\n3\t30\r\n3\t8", [(30, 3), (3, 30), (3, 8)], nodes=[3, 8, 30], arcs=True)
    refused(top + "30\t3\r\n", "line 2", "3 edges but lists 1", "cut short")


def test_konect():
    check("% sym unweighted\n% 2 4 4\n1 2\n2 3\n", PATH[:2], nodes=[1, 2, 3, 4])
    network, _ = check("% asym positive\n2 1 3 99\n", {(2, 1): 3}, arcs=True)
    assert values(network, "time") == {(2, 1): 99}
    check("% bip unweighted\n% 2 2 1\n1 1\n2 1\n", [("L1", "R1"), ("L2", "R1")])
    refused("% sym unweighted\n% 3 4 4\n1 2\n", "line 2", "cut short")


def test_a_first_line_of_sizes():
    text = "4 3\n0 1 0.5\n0 1 0.5\n1 2 0.25\n"
    network, report = check(text, {(0, 1): 1, (1, 2): 0.25}, nodes=range(4), arcs=True, directed=1)
    assert inner.arc_values(network, "weight", probability=True) == pytest.approx([0.75, 0.25])
    assert noted(report, "merged 1 repeated edge")
    refused(text[:-9], "line 1", "declares 3 edges, but 2 follow", "header=True (--header)")
    check(text[:-9], {(0, 1): 1}, header=True)
    check("4 4 3\n2 1\n3 2\n4 3\n", PATH)
    check("4 4 3\n2 1 0.5\n3 2 2\n4 3 1234.5\n", WEIGHTED, guess="--no-header")
    check("3 2\na b\nb c\n", [("a", "b"), ("b", "c")])


def test_sizes_that_could_be_an_edge():
    text = "4 3\n1 2\n2 3\n1 4\n"
    check(text, [(1, 2), (2, 3), (1, 4)], guess="numbers of nodes and edges")
    check(text, [(1, 2), (2, 3), (1, 4)], header=True)
    check(text, [(1, 2), (2, 3), (1, 4), (3, 4)], header=False)
    check("9 2\n2 3\n3 9\n", [(2, 9), (2, 3), (3, 9)])
    ring = "".join(f"{i} {(i + 1) % 12}\n" for i in range(12))
    refused("12 40\n" + ring, "line 1", "cut short", "--no-header")


def test_columns_and_the_weight():
    text = "from,to,p,Calls,note\na,b,0.5,3,hi\nb,c,NA,4,\n"
    network, report = read(text)
    assert list(network._attributes) == ["p", "Calls"]
    np.testing.assert_array_equal(network._attributes["p"], [0.5, np.nan])
    assert noted(report, "'p' is missing on 1 edge")
    network, _ = check(text, {("a", "b"): 3, ("b", "c"): 4}, weight="calls")
    assert values(network, "Calls") == values(network)
    refused(text, "line 3", "edge ('b', 'c') is missing", weight="p")
    refused(text, "line 2", "'hi'", weight="note")
    refused(text, "--weight cost", "'p', 'Calls'", weight="cost")
    refused("1 2 1\n2 3 -1\n", "line 2", "-1.0", weight="weight")
    check("from,to,p\n1,2,1\n2,3,2\n3,4,c. 3\n", PATH, guess="line 4: dropped column 'p'")


def test_an_ambiguous_comma():
    text = "a;b;1,250\nb;c;3\n"
    refused(text, "line 1", 'decimal="," (--decimal ,)')
    check(text, {("a", "b"): 1.25, ("b", "c"): 3}, decimal=",")
    check(text, {("a", "b"): 1250, ("b", "c"): 3}, decimal=".")
    refused("a;b;1,5\nb;c;2.5\n", "decimal mark")


def test_both_ends_count_once_but_true_repeats_add():
    check("1 2 3\n1 2 3\n2 1 3\n2 1 3\n2 2 5\n", {(1, 2): 6, (2, 2): 5})
    check("Id,Source,Target,Weight\n0,1,2,3\n1,2,1,3\n", {(1, 2): 3})
    check("1 2 3\n2 1 3\n2 3 1\n1 3 7\n", {(1, 2): 6, (2, 3): 1, (1, 3): 7}, guess="--directed")
    check("1 2 3\n2 1 4\n", {(1, 2): 7}, guess="--directed")


def all_pairs(ties, n=4):
    rows = (f"{i},{j},{int((i, j) in ties)}\n" for i in range(1, n + 1) for j in range(1, n + 1))
    return '"ego","alter","tie"\n' + "".join(rows)


def test_zero_means_no_tie_in_a_list_of_all_pairs():
    check(all_pairs(PATH[:2]), PATH[:2], nodes=range(1, 5), arcs=True, guess="dropped 14 rows")
    check(all_pairs(PATH), PATH, arcs=True, keep_zeros=False)
    assert read(all_pairs(PATH), keep_zeros=True, directed=True)[0].n_edges == 16
    mutual = all_pairs([*PATH, *(pair[::-1] for pair in PATH)])
    check(mutual, dict.fromkeys(PATH, 1), weight="tie", keep_zeros=False)
    check("from,to,tie\na,b,yes\na,c,no\nb,c,yes\n", [("a", "b"), ("b", "c")], guess="all pairs")
    two = "from,to,x,y\n1,2,0,1\n1,3,1,0\n2,3,1,1\n"
    refused(two, "--weight x", "--keep-zeros")
    check(two, [(1, 3), (2, 3)], weight="x", keep_zeros=False)


def test_zero_is_a_value_in_any_other_list():
    check("1 2 0\n2 3 5\n3 4 1\n4 5 1\n", {(1, 2): 0, (2, 3): 5, (3, 4): 1, (4, 5): 1})
    flags = "from,to,tie\n1,2,0\n2,3,1\n3,4,1\n"
    check(flags, PATH, guess="--no-keep-zeros")
    check(flags, PATH[1:], nodes=range(1, 5), keep_zeros=False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 2\n2 3\n3", ["line 3", "cut short"]),
        ("1 2\n2 3 5\n3 4\n", ["line 2", 'format="adjlist" (--format adjlist)', "edgelist"]),
        ("Ann Lee Bo\nBo Cy\n", ["line 2", "quotes"]),
        ("a b c\nb c d\n", ["line 1", "'c' in the third column is also a node"]),
        ("from,to,weight\na,b,1,234\n", ["line 2", "the header has 3"]),
        ("from,to,weight\na,b,1\nb,c", ["line 3", "cut short"]),
        ("from,to,weight\na,b,1\nTotal,,1\n", ["line 3", "lacks one end"]),
        ("from,to\n-,-\na,b\n", ["line 2", "dashes"]),
        ("a b 1\nb c heavy\n", ["line 2", "'heavy'"]),
        ("a b 1\nb c 1_0\n", ["line 2", "'1_0'"]),
        ('a,b\nb,"c\nc,d\n', ["line 2", "quote"]),
        ('a b\nb "c d\n', ["line 2", "quote"]),
        ("Source,Target\n", ["line 1", "no edges"]),
        ("Source,Type,Weight\na,Directed,1\n", ["line 1", "both ends"]),
        ("[1, 2]\n[2, 3]\n", ["line 1", "brackets"]),
        ("1 2 {'weight': print(1)}\n", ["line 1", "plain values"]),
        ("# only\n# comments\n", ["no edges"]),
    ],
)
def test_faults_name_their_line(text, words):
    refused(text, "friends.txt", *words, name="friends.txt")


def test_options_settle_a_table():
    network, _ = check("1 2\n2 3 5\n3 4\n", PATH, format="edgelist")
    np.testing.assert_array_equal(network._attributes["weight"], [np.nan, 5, np.nan])
    check("a,b c\n", [("a,b", "c")], delimiter="space")
    check("a:b\n", [("a", "b")], delimiter=":")
    check("a b friend\n", [("a", "b")], guess="--format edgelist")
    check("a b friend\n", [("a", "b")], format="edgelist")
