"""The table of nodes, its groups, lists in files, and the flags that use them."""

import re
import shutil

import pytest

import bapr
from tests.cli.conftest import EXAMPLES

pd = pytest.importorskip("pandas")

LINE = "line.csv --p Chance"  # a - b - c, with chances 0.5 and 0.25
CLEAN = "node,team,worth\na,red,1.5\nb,blue,10\nc,red,1200\n"
WORTH = 1.5 + 0.5 * 10 + 0.125 * 1200
FLORENCE = "florentine.txt --p 0.3 --node-table families.csv"


@pytest.fixture(autouse=True)
def tables(folder):
    (folder / "nodes.csv").write_text(CLEAN)
    shutil.copy(EXAMPLES / "families.csv", folder)


def reach(bapr_, flags):
    return bapr_(f"table {flags} --output-format json").json["expected_reach"]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace("1.5", "1,5").encode(),
        CLEAN.replace(",", " ").encode(),
        CLEAN.replace("red", "röd").encode("cp1252"),
        b",node,team,worth\n0,a,red,1.5\n1,b,blue,10\n2,c,red,1200\n",
        b'"node","team","worth"\n"1","a","red",1.5\n"2","b","blue",10\n"3","c","red",1200\n',
        b"worth,team,family\n1200,red,c\n10,blue,b\n1.5,red,a\n",
        b"worth,team,id\n1200,red,c\n10,blue,b\n1.5,red,a\n",
        b"Customers\n\nNode,Team,Worth\na,red,$1.50\nb,blue,$10\nc,red,$1200\nTotal,,$1211.50\n",
        b"# node team worth\na red 1.5\nb blue 10\nc red 1200\n",
        (CLEAN + "a,red,1.5\n,,\n").encode(),
        "node;worth\na;1,50 €\nb;10 €\nc;1.200 €\n".encode(),
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_result(bapr_, folder, data):
    (folder / "saved.csv").write_bytes(data)
    flags = f"{LINE} -s a --node-table saved.csv --values worth"
    assert reach(bapr_, flags) == pytest.approx([WORTH])


def test_a_sheet_is_chosen_by_its_own_flag(bapr_, folder):
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        pd.DataFrame({"node": ["a"], "worth": [7]}).to_excel(book, sheet_name="old", index=False)
        pd.read_csv(folder / "nodes.csv").to_excel(book, sheet_name="new", index=False)
    flags = f"{LINE} -s a --node-table book.xlsx --values worth"
    assert "--node-sheet" in bapr_(f"table {flags}").err
    assert reach(bapr_, f"{flags} --node-sheet new") == pytest.approx([WORTH])


def test_columns_without_a_header_go_by_position(bapr_, folder):
    (folder / "bare.txt").write_text("a 1.5\nb 10\nc 1200\n")
    assert reach(bapr_, f"{LINE} -s a --nodes bare.txt --values 2") == pytest.approx([WORTH])


@pytest.mark.parametrize(
    ("text", "message", "advice"),
    [
        (CLEAN + "z,red,4\n", r"line 5.*'z' is not in the network", "--skip-unknown"),
        (
            "id,node,worth\nc,a,1.5\nb,b,10\na,c,1200\n",
            "could be in column 'id' or 'node'",
            "--node-column node",
        ),
    ],
)
def test_the_advice_on_a_table_works(bapr_, folder, text, message, advice):
    (folder / "nodes.csv").write_text(text)
    flags = f"{LINE} -s a --node-table nodes.csv --values worth"
    run = bapr_(f"table {flags}")
    assert run.code == 1 and re.search(message, run.err) and advice in run.err
    assert reach(bapr_, f"{flags} {advice}") == pytest.approx([WORTH])


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (CLEAN + "a,red,2\n", "--values worth", "node 'a' is on line 2 too"),
        (CLEAN.replace("10", ""), "--values worth", "line 3.*'b' has no number in column 'worth'"),
        (CLEAN.replace("10", "-1"), "--values worth", "--values.*'b'"),
        (CLEAN.replace("10", "ten"), "--values worth", "line 3.*ten"),
        (CLEAN, "--values wort", "'wort' is no column .they are 'node', 'team', 'worth'"),
        (CLEAN, "--audience team=green", "no row has 'green' in column 'team'.*'red', 'blue'"),
        ("", "--values worth", "nodes.csv"),
    ],
)
def test_a_fault_in_the_table_is_named(bapr_, folder, text, flags, message):
    (folder / "nodes.csv").write_text(text)
    run = bapr_(f"table {LINE} -s a --node-table nodes.csv {flags}")
    assert run.code != 0 and re.search(message, run.err), run.err


@pytest.mark.parametrize("flags", ["--values worth", "--audience team=red"])
def test_a_column_needs_a_table(bapr_, flags):
    run = bapr_(f"table {LINE} -s a {flags}")
    assert run.code == 2 and "needs --node-table" in run.err


def test_a_rank_is_not_taken_for_the_nodes(bapr_, folder):
    (folder / "top.csv").write_text("rank,buyer,worth\n1,3,50\n2,0,20\n3,1,10\n")
    flags = "figure6.txt --p 0 -s 3 --node-table top.csv --values worth"
    assert "--node-column buyer" in bapr_(f"table {flags}").err
    assert reach(bapr_, f"{flags} --node-column buyer") == [50]


@pytest.mark.parametrize(
    ("text", "worth", "warning"),
    [
        ("node;worth;price\na;1.200;2,50\nb;950;3\nc;1;1\n", 1200, "a mark between thousands"),
        ("node;worth\na;1.200 €\nb;950 €\nc;1 €\n", 1.2, "--node-decimal"),
        ("node,worth\na,7\n", 7, "no row for 2 nodes"),
    ],
)
def test_what_may_be_misread_gets_a_warning(bapr_, folder, text, worth, warning):
    (folder / "nodes.csv").write_text(text, encoding="utf-8")
    run = bapr_("table line.csv --p 0 -s a --nodes nodes.csv --values worth --output-format json")
    assert run.json["expected_reach"] == pytest.approx([worth]) and warning in run.err


@pytest.mark.parametrize(("slip", "advice"), [("list.txt", "@list.txt"), ("team", "team=red")])
def test_a_file_or_column_in_the_place_of_a_node_gets_advice(bapr_, folder, slip, advice):
    (folder / "list.txt").write_text("a\nc\n")
    flags = f"{LINE} -s a --nodes nodes.csv --audience"
    assert advice in bapr_(f"table {flags} {slip}").err
    assert reach(bapr_, f"{flags} {advice}") == pytest.approx([1.125])


def test_a_plan_that_leaves_no_reach_is_not_doubted(bapr_):
    run = bapr_(f"protect {LINE} -s a --audience c -k 1 --rng 1")
    assert run.code == 0 and "far better" not in run.out + run.err


def test_a_table_that_no_flag_uses_gets_a_warning(bapr_):
    assert "plays no part" in bapr_(f"table {LINE} --node-table nodes.csv").err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("-s a --audience team=red", [1.125]),
        ("-s a --audience team=RED,blue", [1.625]),
        ("-s a --audience team=red --values worth", [1.5 + 150]),
        ("-s team=red", [1.625, 1.375]),
        ("-s a --blocked team=blue", [1]),
        ("-s a --recovered team=blue", [2]),
        ("-s a --audience @list.txt", [0.625]),
        ("-s a --blocked-edges @edges.txt", [1.5]),
        ("--random-source", [(1.625 + 1.75 + 1.375) / 3]),
        ("--random-source -s team=red", [1.5]),
        ("--source-weights worth", [(1.5 * 1.625 + 10 * 1.75 + 1200 * 1.375) / 1211.5]),
    ],
)
def test_flags_take_groups_columns_and_files(bapr_, folder, flags, expected):
    (folder / "list.txt").write_text("node\nb\nc\n")
    (folder / "edges.txt").write_text("b,c\n")
    assert reach(bapr_, f"{LINE} --node-table nodes.csv {flags}") == pytest.approx(expected)


def test_a_column_gives_the_recoveries(bapr_, folder):
    (folder / "nodes.csv").write_text("node,gamma\na,0.5\nb,1\nc,1\n")
    flags = f"{LINE} -s a --node-table nodes.csv --recovery gamma"
    assert reach(bapr_, flags) == pytest.approx([1 + 2 / 3 * 1.25])


def test_exposure_adds_up_by_group(bapr_):
    flags = f"{LINE} -s a --node-table nodes.csv --by team --values worth --output-format csv"
    found = {
        row["group"]: float(row["expected_reach"]) for row in bapr_(f"exposure {flags}").records
    }
    assert found == pytest.approx({"red": 151.5, "blue": 5})


@pytest.mark.parametrize("name", ["nodes.csv", "list.txt"])
def test_no_output_replaces_an_input(bapr_, folder, name):
    (folder / "list.txt").write_text("b\n")
    before = (folder / name).read_text()
    run = bapr_(f"table {LINE} --nodes nodes.csv --values worth -s @list.txt -o {name}")
    assert run.code != 0 and (folder / name).read_text() == before


@pytest.mark.parametrize(
    "command",
    [
        "table -s Pazzi",
        "table --random-source",
        "exposure -s Pazzi --by trade",
        "exposure --random-source",
        "timeline --random-source -N 50% --samples 500",
        "rank --recovered Ginori",
        "compare --p 0.5 -s Pazzi -N 10%",
        "seed --budget 6 --costs price",
        "protect --random-source --budget 6 --costs price",
        "cut -s Medici --budget 2.5",
    ],
)
def test_every_command_saves_and_draws_what_counts(bapr_, folder, command):
    name, flags = command.split(" ", 1)
    counting = "--audience trade=wool --values value --rng 1"
    run = bapr_(f"{name} {FLORENCE} {counting} {flags} --save it.bapr --plot it.svg")
    assert run.code == 0, run.err
    result = bapr.load(folder / "it.bapr")
    question = getattr(result, "results", [result])[0].question
    assert (question.total, len(question.audience)) == (175, 5)
    assert (folder / "it.svg").stat().st_size > 1000


def test_a_plan_under_a_budget_is_the_librarys(bapr_):
    nodes = pd.read_csv("families.csv", comment="#", index_col="family")
    model = bapr.CascadeModel(bapr.read_network("florentine.txt"), 0.3)
    wanted = bapr.best_sources(model, budget=8, costs=nodes.price, values=nodes.value, rng=1)
    flags = "--budget 8 --costs price --values value --rng 1 --output-format csv"
    rows = [row for row in bapr_(f"seed {FLORENCE} {flags}").records if row["rule"] == "greedy"]
    chosen = [(row["node"], float(row["cost"])) for row in rows if row["node"]]
    assert chosen == [(node, nodes.price[node]) for node in wanted.nodes]
    assert float(rows[len(chosen) - 1]["remaining"]) == 8 - sum(cost for _, cost in chosen)


def test_the_costs_of_cuts_are_a_column_of_the_edges(bapr_, folder):
    (folder / "star.csv").write_text("source,target,p,toll\ns,a,0.9,5\ns,b,0.5,1\ns,c,0.5,1\n")
    flags = "-s s --p p --costs toll --budget 5 --rng 1 --output-format json"
    assert sorted(max(edge, key="sabc".index) for edge in _edges(bapr_, flags)) == ["b", "c"]


def _edges(bapr_, flags):
    edges = bapr_(f"cut star.csv {flags}").json["edges"]
    return [edge["tuple"] if isinstance(edge, dict) else edge for edge in edges]
