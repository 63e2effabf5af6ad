"""GML, GraphML, GEXF, Pajek and JSON, and every format against what networkx writes."""

import io
import json

import networkx as nx
import pytest

from tests.io.helpers import check, noted, read, refused, values

ABC = {("a", "b"): 2, ("b", "c"): 1}


def as_json(convert):
    return lambda graph, file: file.write(json.dumps(convert(graph)).encode())


WRITERS = {
    "edgelist": nx.write_edgelist,
    "weighted": nx.write_weighted_edgelist,
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "links": as_json(lambda graph: nx.node_link_data(graph, edges="links")),
    "edges": as_json(lambda graph: nx.node_link_data(graph, edges="edges")),
    "adjacency": as_json(nx.adjacency_data),
    "cytoscape": as_json(nx.cytoscape_data),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("label", [lambda i: 3 * i + 1, lambda i: f"é{i}"], ids=["int", "text"])
def test_what_networkx_writes(writer, directed, label):
    graph = nx.relabel_nodes(nx.gnm_random_graph(9, 25, seed=1, directed=directed), label)
    nx.set_edge_attributes(graph, {edge: i + 0.5 for i, edge in enumerate(graph.edges)}, "weight")
    file = io.BytesIO()
    WRITERS[writer](graph, file)
    unstated = writer in ("edgelist", "weighted")
    network, report = read(file.getvalue(), directed=directed if unstated else None)
    assert (network.directed, network.n_edges) == (directed, 25)
    assert set(network.nodes) == set(graph)
    assert values(network) == {edge: graph.edges[edge]["weight"] for edge in network.edges}
    assert not any(note.guess for note in report.notes)


def test_gml():
    text = """Creator "x [y]"
    graph
    [ # a comment
      directed 1
      edge [ source 7 target 3 value 2 graphics [ width 9 ] ]
      node [ id 7 label "Q&#38;A " source "a" source "b" ]
      node [ id 3 label "#é &copy=1" ]
      node [ id 4 label "alone" ]
      edge [ source 7 target 3 value 0.5 ]
    ]"""
    edges = {("Q&A", "#é &copy=1"): 2.5}
    network, _ = check(text, edges, nodes=["Q&A", "#é &copy=1", "alone"], arcs=True)
    assert list(network._attributes) == ["value", "weight"]
    check("graph [ node [ id 2 ] node [ id 1 ] edge [ source 1 target 2 ] ]", [(2, 1)])
    _, report = check('graph [ node [ id 0 label "x" ] node [ id 1 label "x" ] ]', [], nodes=[0, 1])
    assert noted(report, "used the ids")


def graphml(body, default="undirected", keys=""):
    return (
        f'<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}\n'
        f'<graph edgedefault="{default}">\n{body}</graph></graphml>'
    )


def test_graphml():
    keys = '<key id="d" for="edge" attr.name="weight"><default>1</default></key>'
    body = (
        '<node id="a"><data key="label">A</data></node><node id="b"/><node id="c"/>'
        '<edge source="a" target="b"><data key="d"> 2 </data></edge><edge source="b" target="c"/>'
    )
    check("\n" + graphml(body, keys=keys), ABC)
    mixed = body.replace('target="c"', 'target="c" directed="false"')
    check(graphml(mixed, "directed", keys), ABC | {("c", "b"): 1}, arcs=True)
    made_up = (
        '<node id="n0"><data key="name">A &amp; B</data></node><node id="n1"><data key="g">'
        "<y:ShapeNode><y:NodeLabel>C</y:NodeLabel></y:ShapeNode></data></node>"
        '<edge source="n0" target="n1"/>'
    )
    check(graphml(made_up), [("A & B", "C")])


def test_gexf():
    text = """<gexf xmlns="http://www.gexf.net/1.3"><graph defaultedgetype="undirected">
      <attributes class="edge"><attribute id="0" title="p"><default>0.1</default></attribute>
      </attributes>
      <nodes><node id="0" label="a"><attvalues><attvalue for="0" value="9"/></attvalues></node>
      <node id="1" label="b"/><node id="2" label="c"/></nodes>
      <edges><edge source="0" target="1" weight="2.0"/>
      <edge source="1" target="2"><attvalues><attvalue for="0" value="0.5"/></attvalues></edge>
      </edges></graph></gexf>"""
    network, _ = check(text, ABC)
    assert values(network, "p") == {("a", "b"): 0.1, ("b", "c"): 0.5}
    mixed = text.replace('weight="2.0"', 'weight="2.0" type="directed"')
    check(mixed, ABC | {("c", "b"): 1}, arcs=True)
    check(text.replace("<graph ", '<graph mode="dynamic" '), ABC, guess="over time")


def test_xml_entities_are_never_expanded(tmp_path):
    (tmp_path / "name.txt").write_text("outside")
    body = '<graphml><graph><node id="a&x;"/></graph></graphml>'
    uri = (tmp_path / "name.txt").as_uri()
    refused(f'<!DOCTYPE graphml [<!ENTITY x "b">]>{body}', "line 1", "entities")
    refused(f'<!DOCTYPE graphml [<!ENTITY x SYSTEM "{uri}">]>{body}', "entities")
    refused(f'<!DOCTYPE graphml SYSTEM "{uri}">{body}', "'&x;'")
    refused(body, "undefined entity")
    check(f'<!DOCTYPE graphml SYSTEM "{uri}">{body.replace("&x;", "")}', [], nodes="a")


def test_pajek():
    top = '% about\r\n*Network x\r\n*vertices  4\r\n1 "a" 0.1 0.2\r\n2 b\r\n3 "c"\r\n4 "Lee, D"\r\n'
    nodes = ["a", "b", "c", "Lee, D"]
    check(top + "*edges\n1 2 2 c Blue\n2 3 c Red\n", ABC, nodes=nodes)
    check(top + "*Arcs\n1 2 2\n2 3\n*Edges\n", ABC, nodes=nodes, arcs=True)
    check(top + "*Arcs\n1 2 2\n*Edges\n2 3\n", ABC | {("c", "b"): 1}, nodes=nodes, arcs=True)
    check(top + "*Edgeslist\n2 1 3\n4\n", list(ABC), nodes=nodes)
    check(top + "*Edges\n1 2 2\n2 3\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n", ABC, nodes=nodes)
    check("*Vertices 3\n*Arcslist\n3 1 2\n", [(3, 1), (3, 2)], arcs=True)
    check("*Vertices 2\n*Matrix\n0 4\n4 0\n", {(1, 2): 4})
    check("*Vertices 3 1\n*Matrix\n4 5\n", {(1, 2): 4, (1, 3): 5})
    check("*Vertices 2\n*Edges :1\n1 2\n*Edges :2\n1 2\n", [(1, 2)], guess="2 relations")


@pytest.mark.parametrize(
    "data",
    [
        {
            "nodes": [{"name": "a", "value": 9}, {"name": "b"}, {"name": "c"}],
            "links": [
                {"source": 0, "target": 1, "value": 2},
                {"source": 1, "target": 2, "value": 1},
            ],
        },
        {"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "links": [[0, 1, 2], [1, 2, 1]]},
        {"nodes": ["a", "b", "c"], "edges": [["a", "b", 2], ["b", "c", "1"]]},
        {"graph": {"nodes": {"a": {}, "b": {}, "c": {}}, "edges": [["a", "b", 2], ["b", "c", 1]]}},
        [
            {"from": "a", "to": "b", "value": 2},
            {"from": "b", "to": "c", "attributes": {"value": 1}},
        ],
    ],
)
def test_json_dialects(data):
    check(json.dumps(data), ABC, nodes="abc")


def test_json_integers_are_ids_where_the_nodes_have_such_ids():
    text = '{"directed": true, "nodes": [{"id": 1}, {"id": 0}], "links": [[0, 1]]}'
    check(text, [(0, 1)], nodes=[1, 0], arcs=True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", ["line 3", "'2'"]),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", ["line 3", "two nodes"]),
        ("graph [\nnode [ id 1 ]\n", ["line 2", "cut short"]),
        ("graph [ node [ id 1 ] ]\ngraph [ ]", ["line 2", "second graph"]),
        ("graph [ directed 2 node [ id 1 ] ]", ["directed must be"]),
        ("graph [ ]", ["no nodes"]),
        (graphml('<node id="a"/>\n<edge source="a"/>'), ["line 5", "no target"]),
        (graphml("<hyperedge/>"), ["line 4", "hyperedge"]),
        (graphml('<node id="a">'), ["line 4", "mismatched tag"]),
        ('<?xml version="1.0"?><svg/>', ["'svg'"]),
        ('*Vertices 3\n1 "a"\n', ["line 2", "cut short"]),
        ("*Vertices 3\n*Edges\n1 4\n", ["line 3", "from 1 to 3"]),
        ("*Vertices 3\n*Edges\n1 2 x\n", ["line 3", "'x'"]),
        ("*Vertices 3\n*Edgez\n", ["line 2", "'*Edgez'"]),
        ('{"nodes": [],\n"links": [}', ["line 2", "malformed"]),
        ('{"nodes": [{"name": "a"}], "links": [[0, 1]]}', ["edge number 1", "position 1"]),
        ('{"nodes": [{"id": 1}, {"id": 2}], "links": [[0, 1]]}', ["'0'", "no node's id"]),
        ('{"people": []}', ["'people'"]),
        ('[["\\ud800", "b"]]', ["Unicode"]),
        pytest.param("[" * 100_000, ["deeply"], id="nested"),
        ("<!DOCTYPE html><html></html>", ["web page"]),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\n", ["LFS"]),
        ("digraph G {\na -> b\n}\n", ["Graphviz"]),
    ],
)
def test_faults(text, words):
    refused(text, *words)
