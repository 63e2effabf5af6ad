"""Archives, workbooks and the formats of other programs, as they are published."""

import contextlib
import gzip
import io
import json
import random
import subprocess
import sys
import tarfile

import networkx as nx
import pytest

from bapr import BaprError, TooLargeError
from bapr.jobs.networks import Networks
from bapr.jobs.spec import checked
from tests.extras import igraph, openpyxl
from tests.io.helpers import check, guesses, noted, read, refused, zipped

PATH = [(1, 2), (2, 3)]
ABC = [("a", "b"), ("b", "c")]
MARKET = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n"


def tarred(files, mode="w:gz"):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


KONECT = {
    "x/out.x": "% sym unweighted\n% 2 3 3\n1 2\n2 3\n",
    "x/meta.x": "name: X\n",
    "x/README.x": "X\n",
    "x/ent.x.person.name": "a\nb\nc\n",
}
SUITESPARSE = {"x/x.mtx": MARKET, "x/x_coord.mtx": "1 1\n", "x/x_nodename.txt": "a\nb\nc\n"}


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    "files",
    [
        KONECT,
        SUITESPARSE,
        {"x.mtx": MARKET, "readme.html": "<html>"},
        {"x.edges": "1,2\n2,3\n", "x.node_labels": "1,1\n", ".DS_Store": "\0", "._x.edges": "\0"},
        {"x.txt.gz": gzip.compress(b"1 2\n2 3\n"), "about.txt": "This is a network of friends.\n"},
    ],
)
def test_one_network_among_side_files(pack, files):
    check(pack(files), PATH)


def test_names_from_side_files():
    check(tarred(KONECT, "w:bz2"), ABC, labels="name")
    check(tarred(SUITESPARSE, "w"), ABC, labels="name")
    files = {
        "edges.csv": "# source, target, weight\n0,1,2\n1,2,3\n",
        "nodes.csv": '# index, name, _pos\n0,a,"array([1, 2])"\n1,b,\n2,c,\n3,"say \\"d\\"",\n',
        "gprops.csv": "# prop_name, value\nname,x\n",
    }
    check(zipped(files), {(0, 1): 2, (1, 2): 3}, nodes=range(4))
    check(zipped(files), ABC, nodes=[*"abc", 'say "d"'], labels="name")
    refused(zipped(files), "'name', '_pos'", labels="title")
    gephi = {
        "x-edges.csv": "Source,Target\na,b\nb,c\n",
        "x-nodes.csv": "Label,Id\nD,d\nA,a\nB,b\nC,c\n",
    }
    check(zipped(gephi), ABC, nodes="dabc")
    check(zipped(gephi | {"x-nodes.csv": "Id\na\n"}), ABC, guess="nodes without edges are left out")


def test_damaged_and_oversized_tar_archives():
    whole = tarred({"x.txt": "1 2\n" * 300}, "w")
    for size in 512, 1000, 1712:
        refused(whole[:size], "cut short")
    refused(tarred({"x.txt": " " * 2**22}), "limit", kind=TooLargeError, unpacked_bytes=2**20)


def graphml(*graphs):
    bodies = (
        f'<graph id="{name}"><node id="{u}"/><node id="{v}"/>'
        f'<edge source="{u}" target="{v}"/></graph>'
        for name, u, v in graphs
    )
    return f"<graphml>{''.join(bodies)}</graphml>"


SEVERAL = {
    "zip": zipped({"one": "1 2\n", "two": "2 3\n"}),
    "xlsx": lambda: workbook(one=[(1, 2)], two=[(2, 3)]),
    "pajek": "*Network one\n*Vertices 3\n*Edges\n1 2\n*Network two\n*Vertices 3\n*Edges\n2 3\n",
    "graphml": graphml(("one", 1, 2), ("two", 2, 3)),
    "gml": "".join(
        f'graph [ name "{name}" node [ id {u} ] node [ id {v} ] edge [ source {u} target {v} ] ]\n'
        for name, u, v in [("one", 1, 2), ("two", 2, 3)]
    ),
    "json": json.dumps(
        {"graphs": [{"id": "one", "edges": [[1, 2]]}, {"id": "two", "edges": [[2, 3]]}]}
    ),
    "dl": "DL N=3 NM=2\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nLEVEL LABELS:\none\ntwo\nDATA:\n"
    "0 1 0\n1 0 0\n0 0 0\n0 0 0\n0 0 1\n0 1 0\n",
    "dl lists": "dl n=3 nm=2 format=el1 matrix labels: one two data:\n1 2\n2 1\n!\n2 3\n3 2\n",
}


@pytest.mark.parametrize("kind", SEVERAL)
def test_one_of_several_networks(kind):
    content = SEVERAL[kind]() if callable(SEVERAL[kind]) else SEVERAL[kind]
    refused(content, "2 networks", "--select one")
    refused(content, "does not name one", select=3)
    for select, edge in ("one", (1, 2)), ("two", (2, 3)), (2, (2, 3)):
        assert read(content, select=select)[0].edges == (edge,)


def test_one_of_several_relations():
    pajek = '*Vertices 3\n*Edges :1 "kin"\n1 2\n*Edges :2 "work"\n2 3\n'
    check(pajek, PATH, guess="--select 1")
    check(pajek, PATH[1:], nodes=[1, 2, 3], select="work")
    check("a pp b\nb pd c\n", ABC[1:], nodes="bca", select="pd")
    check(zipped({"x.paj": SEVERAL["pajek"]}), PATH[1:], nodes=[1, 2, 3], select=2)


def test_labels_in_place_of_ids():
    graph = nx.path_graph([1, 2, 3])
    nx.set_node_attributes(graph, {1: "a", 2: "b", 3: "c"}, "Label")
    nx.set_node_attributes(graph, "x", "group")
    nx.write_graphml(graph, file := io.BytesIO())
    assert noted(check(file.getvalue(), PATH)[1], "--labels label")
    for content in file.getvalue(), json.dumps(nx.node_link_data(graph, edges="edges")):
        check(content, ABC, labels="label")
        refused(content, "shares 'x'", "--labels id", labels="group")
    check('*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2\n2 3\n', PATH, labels="id")


def test_workbooks(monkeypatch):
    edges = [("Survey",), (), ("Source", "Target", "Weight"), (1.0, 2, 0.5), (2, 3.0, 2)]
    check(workbook(Ties=edges), {(1, 2): 0.5, (2, 3): 2})
    nodes = [("Id",), (1,), (2,), (3,), (4,)]
    check(workbook(Nodes=nodes, Edges=edges), PATH, nodes=[1, 2, 3, 4])
    check(workbook(M=[(None, "a", "b"), ("a", None, 1), ("b", 1)]), ABC[:1])
    refused(workbook(Ties=[*edges, (None, 4, 1)]), "!Ties, line 6", "lacks one end")
    assert "rounded" in guesses(read(workbook(T=[(1204570000000000123, 1)]))[1])[0]
    check(workbook(**{"Read me": [("By Ann",)], "Ties": edges}), PATH)
    refused(workbook(), "empty")
    written = workbook(Ties=edges)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    refused(written, "pip install openpyxl")


def weighted(seed):
    graph = nx.convert_node_labels_to_integers(nx.gnm_random_graph(9, 11, seed), 1)
    rng = random.Random(seed)
    nx.set_edge_attributes(graph, {edge: rng.randint(1, 20) for edge in graph.edges}, "weight")
    return graph, nx.get_edge_attributes(graph, "weight")


def metis(graph, code=""):
    sizes, node_weights, edge_weights = map(int, code.partition(" ")[0].zfill(3))
    lines = ["% a comment", f"{len(graph)} {graph.number_of_edges()} {code}"]
    for node in graph:
        words = [7] * (sizes + node_weights * int(code.partition(" ")[2] or 1))
        for other, data in graph[node].items():
            words += [other, data["weight"]] if edge_weights else [other]
        lines.append(" ".join(map(str, words)))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("code", ["", "0", "1", "10", "011", "100", "111 3"])
def test_metis(code):
    for seed in range(5):
        graph, weights = weighted(seed)
        edges = weights if code.partition(" ")[0].endswith("1") else list(weights)
        assert check(metis(graph, code), edges, nodes=graph)[1].format == "metis"


def test_a_long_regular_metis_graph_is_no_edge_list():
    graph = nx.convert_node_labels_to_integers(nx.circulant_graph(5000, [1, 7]), 1)
    check(metis(graph), graph.edges)


def test_no_advice_turns_metis_into_another_graph():
    text = metis(nx.convert_node_labels_to_integers(nx.karate_club_graph(), 1))
    assert "--format metis" in guesses(read(text, format="adjlist")[1])[0]
    cut = text[: text.index("\n", len(text) // 2) + 1]
    with pytest.raises(BaprError, match="--format metis") as caught:
        read(cut)
    assert "adjlist" not in str(caught.value)
    refused(cut, "cut short", format="metis")
    refused("3 2\n2\n1 3\n1\n", "both ends", format="metis")
    refused("2 1\n2\n3\n", "line 3", "'3'", format="metis")


@pytest.mark.parametrize(
    "text", ["a binds b\nb binds c\n", "t1 up g1\nt1 down g2\nt2 up g1\n", "a\tpp\tb\tc\nd\n"]
)
def test_no_advice_turns_a_relation_into_a_node(text):
    network, report = read(text)
    assert "adjlist" not in str(guesses(report))
    if text.split()[1] in network:
        assert "--columns 1,3" in guesses(report)[0]


def test_dimacs():
    check("c x\np edge 4 2\nn 1 5\ne 1 2\ne 3 2\n", PATH, nodes=[1, 2, 3, 4])
    check("p col 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", PATH)
    check("p sp 3 2\nc x\na 1 2 7\na 2 3 9\n", {(1, 2): 7, (2, 3): 9}, arcs=True)
    check("p tw 3 2\n1 2\n2 3\n", PATH)
    check("p edge 3 4\ne 1 2\ne 2 3\n", PATH, guess="or is cut short")
    refused("p edge 3 5\ne 1 2\n", "cut short")
    refused("p edge 3 1\ne 1 4\n", "line 2", "from 1 to 3")
    refused("p cnf 3 1\n1 -2 0\n", "formula")


@pytest.mark.parametrize("seed", range(5))
def test_what_igraph_writes(seed, tmp_path):
    graph, weights = weighted(seed)
    other = igraph.Graph.from_networkx(graph)
    other.vs["name"] = list(map(str, graph))
    other.write_lgl(str(tmp_path / "x"))
    check((tmp_path / "x").read_text(), weights, nodes=graph, guess="--format lgl")
    check((tmp_path / "x").read_text(), weights, nodes=graph, name="x.lgl")
    other.write_dimacs(str(tmp_path / "x"), 0, 1, "weight")
    check((tmp_path / "x").read_text(), weights, nodes=graph, arcs=True)
    other.write_dot(str(tmp_path / "x"))
    refused((tmp_path / "x").read_text(), "Graphviz DOT")


@pytest.mark.parametrize(
    "text",
    [
        "dl n=3 labels: a,b,c data:\n0 2 0 2\n0 1 0 1 0\n",
        'DL\nN = 3\nROW LABELS:\n"a"\n"b"\n"c"\nCOLUMN LABELS:\n"a"\n"b"\n"c"\n'
        "DATA:\n0 2 0\n2 0 1\n0 1 0",
        "dl n=3 format=fullmatrix labels embedded data:\na b c\nb 2 0 1\na 0 2 0\nc 0 1 0\n",
        "dl n=3 diagonal = absent labels:\na b c\ndata:\n2 0\n2 1\n0 1\n",
        "dl n 3 format = lowerhalf diagonal absent labels: a b c data:\n2\n0 1\n",
        "dl n=3, format=uh labels: a b c data:\n0 2 0\n0 1\n0\n",
        "dl n=3 format=edgelist1\nlabels embedded:\ndata:\na b 2\nB A 2\nb c\nc b\na c 0\n",
    ],
)
def test_dl(text):
    check(text, {("a", "b"): 2, ("b", "c"): 1}, nodes="abc")


def test_dl_lists_and_two_kinds_of_node():
    check("dl n=4 format=nodelist1 data:\n1 2\n2 3\n4\n", PATH, nodes=[1, 2, 3, 4], arcs=True)
    check("dl n=3 format=nodelist1b data:\n1 2\n1 3\n0\n", PATH, arcs=True)
    sides = [("L1", "R1"), ("L1", "R2")]
    check("dl nr=1 nc=2 data:\n1 1\n", sides)
    check("dl nr=1, nc=2 format=edgelist2 data:\n1 1\n1 2\n", sides)
    check("dl nr=1 nc=2 row labels: b col labels: a c data:\n1 1\n", [("b", "a"), ("b", "c")])
    refused("dl n=2 data:\n0 1\n1\n", "cut short")
    refused("dl n=2 data:\n0 1\n1 0\n0 1\n", "line 4", "past the matrix")
    refused("dl n=2 format=edgelist1 data:\n1 3\n", "line 2", "'3'")
    refused("dl n=2 format=blockmatrix data:\n", "'blockmatrix'")


SIGHTS = {
    "sif": "a binds b\nb binds c c\nd\n",
    "lgl": "# a\nb\n# b\nc\n# d\n",
    "tgf": "1 a\n2 b\n3 c\n4 d\n#\n1 2 knows\n2 3\n",
    "vna": '*Node data\nID, age\n"a" 1\nb 2\nc 3\nd 4\n'
    "*Tie data\nfrom to talk\na b 1\nb c 2\nc d 0\n",
}


@pytest.mark.parametrize("name", SIGHTS)
def test_formats_known_by_sight(name):
    network, report = read(SIGHTS[name])
    assert (report.format, network.edges, network.n_nodes) == (name, tuple(ABC), 4)
    check(SIGHTS[name], ABC, nodes="abcd", format=name, arcs=name in ("tgf", "vna"))


@pytest.mark.parametrize(
    "text",
    ["# friends\na b\nb c\n", "# x\n1 2\n2 3\n", "a b\n#\nb c\n", "p q\nq c\n", "dl a\na b\n"],
)
def test_edge_lists_that_only_resemble_them(text):
    network, report = read(text)
    assert (report.format, network.n_edges) == ("edgelist", 2)


@pytest.mark.parametrize(
    "text",
    [*SIGHTS.values(), SEVERAL["dl"], SEVERAL["dl lists"], "p sp 3 2\na 1 2 7\na 2 3 9\n",
     "3 2 11\n1 2 5\n1 1 5 3 4\n1 2 4\n", "t,i,j\n20,1,2\n40,2,3\n", ",x,y\na,1,0\nTotal,1,0\n"],
)  # fmt: skip
def test_a_damaged_file_gives_a_network_or_a_plain_error(text):
    rng = random.Random(text)
    name = next((name for name in SIGHTS if SIGHTS[name] == text), None)
    options = [{}, {"format": name}, {"select": 1}, {"two_mode": True}, {"columns": (2, 3)}]
    for _ in range(150):
        at = rng.randrange(len(text))
        damaged = (
            text[:at]
            + rng.choice(["", " ", "\n", "0", "9", "#", '"'])
            + text[at + rng.randrange(9) :]
        )
        with contextlib.suppress(BaprError):
            assert read(damaged, **rng.choice(options))[0].n_nodes > 0


def test_matrix_market_with_its_sizes_in_a_comment():
    top = "%%MatrixMarket matrix coordinate integer symmetric\n"
    check(top + "% 3 3 2\n2 1 5\n3 2 1\n", {(1, 2): 5, (2, 3): 1})
    check(top + "% 9 9 2\n3 3 1\n2 1 5\n", {(1, 2): 5}, nodes=[1, 2, 3])
    refused(top.replace("integer", "pattern") + "%3 3 3\n2 1\n3 2\n", "cut short")


def test_the_command_and_job_files_take_the_options(tmp_path):
    (tmp_path / "x.zip").write_bytes(zipped({"one": "1 2\n", "two": "t,i,j\n20,1,2.0\n40,2,3\n"}))
    flags = ["--select", "2", "--columns", "2,j", "--reverse", "--integer-ids"]
    command = [sys.executable, "-m", "bapr", "info", tmp_path / "x.zip", *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "3 nodes, 2 edges, directed as asked, and reversed" in done.stderr
    assert "the ends are columns 'i' and 'j'" in done.stderr
    job = {"network": "x.zip", "select": "two", "columns": [2, "j"], "integer_ids": True}
    network = Networks(tmp_path).subject(checked(job | {"reverse": True})).network
    assert network.edges == ((2, 1), (3, 2))
