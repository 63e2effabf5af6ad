"""Other spellings of the declared formats, and sizes at which quadratic work would hang."""

import json

import pytest

from tests.io.helpers import check, read, refused, values, zipped


@pytest.mark.parametrize("spell", [str.lower, str.upper, str.title])
def test_gml_keys_in_any_case(spell):
    nodes = 'node [ id 1 label "{0}" ] node [ id 2 label "{1}" ]'
    text = spell(f"graph [ directed 1 {nodes} edge [ source 2 target 1 value 3 ] ]")
    check(text.format("a", "b"), {("b", "a"): 3}, nodes="ab", arcs=True)
    refused(spell("graph [ node [ id 1 id 2 ] ]"), "a second")


def test_a_gml_attribute_may_differ_from_a_key_only_in_case():
    nodes = 'node [ ID 7 id 1 Label "x" label "a" ] node [ id 2 ID 8 label "b" ]'
    text = f"graph [ {nodes} edge [ Source 5 source 1 target 2 ] ]"
    assert values(check(text, [("a", "b")])[0], "Source") == {("a", "b"): 5}


@pytest.mark.parametrize("form", ["><default>{}</default>", ' default="{}">', ">{}"])
def test_gexf_defaults(form):
    text = f"""<gexf version="1.0"><graph>
    <attributes class="node"><attribute id="0" title="town"{form.format("Rome")}</attribute>
    </attributes>
    <attributes class="edge"><attribute id="0" title="p"{form.format(0.25)}</attribute></attributes>
    <nodes><node id="a"/><node id="b"><attvalues><attvalue id="0" value="Oslo"/></attvalues></node>
    </nodes><edges><edge source="a" target="b"/>
    <edge source="b" target="a"><attvalues><attvalue id="0" value="0.5"/></attvalues></edge>
    </edges></graph></gexf>"""
    network, _ = read(text, directed=True, labels="town")
    assert values(network, "p") == {("Rome", "Oslo"): 0.25, ("Oslo", "Rome"): 0.5}


def test_graphology_edges_name_keys():
    nodes = [{"key": "0", "attributes": {"id": 1}}, {"key": "1", "attributes": {"id": 0}}]
    text = json.dumps({"nodes": nodes, "edges": [{"source": "0", "target": "1"}]})
    check(text, [(0, 1)], nodes=[0, 1], arcs=True)


@pytest.mark.parametrize(
    ("arrows", "arc"),
    [
        ("to", (1, 2)),
        ("middle", (1, 2)),
        ("from", (2, 1)),
        ("middle, from", (2, 1)),
        ({"to": True}, (1, 2)),
        ({"to": {"scaleFactor": 2}}, (1, 2)),
        ({"to": {"enabled": False}, "from": {"enabled": True}}, (2, 1)),
        ("to;from", None),
        ("", None),
    ],
)
def test_the_arrows_of_vis_js(arrows, arc):
    edge = {"from": 1, "to": 2, "source": "a survey"}
    own = {"edges": [{**edge, "arrows": arrows}]}
    shared = {"edges": [edge], "options": {"edges": {"arrows": arrows}}}
    for graph in own, shared:
        text = json.dumps({"nodes": [{"id": 1}, {"id": 2}], **graph})
        check(text, [arc or (1, 2)], arcs=arc is not None)


@pytest.mark.parametrize("label", ["Formation", "Format", "Diagonalno", '"Big data: II"'])
@pytest.mark.parametrize("after", ["", "format = fullmatrix", "format fullmatrix"])
def test_a_dl_label_is_no_keyword(label, after):
    name = label.strip('"')
    check(f"dl n=2\nlabels:\nAnn {label}\n{after}\ndata:\n0 1\n1 0\n", [("Ann", name)])
    check(f"dl n=2\nlabels:\n{label} Ann\n{after}\ndata:\n0 1\n1 0\n", [(name, "Ann")])


def test_many_relations():
    relations = 200_000
    text = "".join(f"a r{i} b\n" for i in range(relations))
    assert read(text, format="sif")[0].n_edges == 1


def test_many_members():
    files = {f"part{i}.txt": "1 2\n" for i in range(20_000)}
    check(zipped(files), [(1, 2)], select="part7.txt")


def test_any_number_of_side_files_is_passed_over():
    files = {f"picture{i}.png": "" for i in range(1500)}
    check(zipped({**files, "edges.txt": "1 2\n"}), [(1, 2)])


def test_many_columns_of_text():
    columns = 100_000
    names = "".join(f",c{i}" for i in range(columns))
    check(f"source,target{names}\na,b{',x' * columns}\n", [("a", "b")], columns=(1, 2))
