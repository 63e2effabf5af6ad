"""Tables that need a warning, whose advice is then followed, and their likes that need none."""

import random
import string

import networkx as nx
import pytest

from tests.io.helpers import check, guesses, noted, read, values

RING = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 2), (1, 4)]


def text_of(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def warned(text, **options):
    return [note.text for note in read(text, **options)[1].notes if note.warns]


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Label,where\na,b,x,Rome\n",
        "kind,from_user,to_user,where\nx,a,b,Rome\n",
        "node1,node2,where\na,b,Rome\n",
        'graph [ node [ id "a" ] node [ id "b" ] edge [ source "a" target "b" where "Rome" ] ]',
        '<gexf><graph><edges><edge source="a" target="b"><attvalues>'
        '<attvalue for="where" value="Rome"/></attvalues></edge></edges></graph></gexf>',
        '<graphml><graph><edge source="a" target="b"><data key="where">Rome</data></edge>'
        "</graph></graphml>",
        '{"links": [{"source": "a", "target": "b", "where": "Rome"}]}',
    ],
)
def test_an_unused_column_of_text_is_only_noted(text):
    assert noted(check(text, [("a", "b")])[1], "'where'")
    assert warned(text) == []


def test_a_caption_may_be_partly_numbers():
    assert warned("Source,Target,Label\na,b,1\nb,c,2\nc,d,2b\n") == []


def test_text_that_may_matter_gets_a_warning():
    assert "rename" in warned("Source,Target,Direction\na,b,in\n")[0]
    assert warned("Source,Target,Way\na,b,in\n") == []
    text = "name,friend,boss\na,b,x\nb,c,y\nc,a,x\n"
    assert "columns=('name', 'friend')" in warned(text)[0]
    assert warned(text, columns=("name", "friend")) == []


@pytest.mark.parametrize("twin", ["bo", "BO", "Bo."])
def test_names_that_differ_by_a_slip(twin):
    assert "'Bo'" in warned(f"source,target\nAnn,Bo\n{twin},Cy\n")[0]
    assert warned("source,target\nAnn,Bo\nBo,Cy\n") == []


def test_case_that_differs_by_design():
    assert warned("source,target\na,A\nA,b\n") == []
    assert warned('*Vertices 2\n1 "Bo"\n2 "bo"\n*Edges\n1 2\n') == []
    rng = random.Random(0)
    codes = {"".join(rng.choices(string.ascii_letters + string.digits, k=4)) for _ in range(3000)}
    assert len(set(map(str.lower, codes))) < len(codes)
    assert warned("source target\n" + text_of(nx.utils.pairwise(sorted(codes)))) == []


def test_one_column_shows_the_decimal_mark_of_another():
    text = "source;target;p;weight\nA;B;0,5;1.200\nB;C;0,25;35\n"
    edges = {("A", "B"): 1200, ("B", "C"): 35}
    check(text, edges, guess='decimal=","')
    check(text, edges, decimal=",")
    assert values(read(text, decimal=".")[0])["A", "B"] == 1.2
    check(text.replace("1.200", "1.25"), {**edges, ("A", "B"): 1.25})
    check(text.replace(",", "."), {**edges, ("A", "B"): 1.2})


@pytest.mark.parametrize("header", ["Vertex 1,Vertex 2", "name,friend"])
@pytest.mark.parametrize("above", ["", "My network,,,,\n"])
def test_titles_of_groups_of_columns(header, above):
    text = f"{above},,Looks,,Other\n{header},Color,Width,Weight\nAnn,Bo,,,2\nBo,Cy,,,3\n"
    edges = {("Ann", "Bo"): 2, ("Bo", "Cy"): 3}
    names = tuple(header.split(","))
    check(text, edges, guess=f"columns={names}")
    check(text, edges, columns=names)
    check(text, edges, columns=(1, 2))


@pytest.mark.parametrize("flags", [(1,), (200, 0), (200, 0, 1)])
@pytest.mark.parametrize("value", [(), (0.5,), (0.5, 0.25)])
def test_sizes_with_flags(flags, value):
    text = text_of([(6, 7, *flags), *((*edge, *value) for edge in RING)])
    edges = dict.fromkeys(RING, 0.5) if value else RING
    check(text, edges, guess="header=True")
    check(text, edges, header=True)


@pytest.mark.parametrize("flags", [(), (200, 0)])
@pytest.mark.parametrize("with_ids", [False, True])
@pytest.mark.parametrize("n", [12, 9000])
def test_costs_below_the_edges(flags, with_ids, n):
    edges = [(i, i + step) for i in range(n - 2) for step in (1, 2)]
    costs = [(i, 50 + i % 7) if with_ids else (50 + i % 7,) for i in range(n)]
    text = text_of([(n, len(edges), *flags), *edges, *costs])
    check(text, edges, guess="values of the nodes")
    check(text, edges, header=True)


def test_a_first_edge_with_a_value_is_no_sizes():
    assert read("3 2 1\n1 2 1\n1 3 1\n")[0].n_edges == 3
    assert warned("3 2 1\n1 2 1\n1 3 1\n") == []


@pytest.mark.parametrize("ordered", [False, True])
def test_steps_in_the_range_of_the_ids(ordered):
    for seed in range(40):
        rng = random.Random(seed)
        contacts = [(1 + i // 4, *rng.sample(range(1, 31), 2)) for i in range(120)]
        text = text_of(sorted((t, *(sorted(ends) if ordered else ends)) for t, *ends in contacts))
        assert any("columns=(2, 3)" in guess for guess in guesses(read(text)[1])), seed
        network, report = read(text, columns=(2, 3), directed=False)
        assert set(map(frozenset, network.edges)) == {frozenset(row[1:]) for row in contacts}
        assert guesses(report) == []


@pytest.mark.parametrize("directed", [False, True])
def test_a_sorted_list_with_counts_is_no_list_of_contacts(directed):
    for seed in range(40):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(30, 100, seed, directed)
        text = text_of((*edge, rng.randint(1, 30)) for edge in sorted(graph.edges))
        assert not noted(read(text)[1], "never falls"), seed


def test_a_header_that_has_lost_one_end():
    text = "Target,weight,where\nBo,1.5,Rome\nCy,2,Oslo\nDi,3,Rome\n"
    assert "columns=('Target', 'where')" in warned(text)[0]
    assert warned(text, columns=("Target", "where")) == []
