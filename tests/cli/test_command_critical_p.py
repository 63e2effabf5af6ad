"""What `bapr info` says of the critical p, for each model."""

from itertools import combinations

import networkx as nx
import pytest
from pytest import approx

import bapr
from bapr.analysis.percolation_threshold import critical_bounds
from bapr.cli import criticalp


@pytest.fixture
def clique(folder):
    rows = [f"{u},{v},{0.9 if u == 0 else 0.1}\n" for u, v in combinations(range(5), 2)]
    (folder / "clique.csv").write_text("".join(["source,target,chance\n", *rows]))
    return "clique.csv"


@pytest.mark.parametrize(
    ("flags", "value", "said"),
    [
        ("", "0.3333", "says nothing of the PageRank model"),
        ("--p 0.1", "0.3333", "p is below it on every arc"),
        ("--p 0.1 --recovery 0.1", "0.04762", "in each step, at this recovery"),
        ("--p chance", "0.3333", "does not settle this model"),
        ("--model threshold", "0.3333", "influence is below it on every arc"),
    ],
)
def test_the_note_fits_the_model(bapr_, clique, flags, value, said):
    run = bapr_(f"info {clique} {flags}")
    text = " ".join(run.out.split())
    assert ["critical", "p", value] in run.rows and said in text
    assert ("is below it" in text) == ("is below it" in said)


def test_programs_get_the_bounds(bapr_, clique):
    record = bapr_(f"info {clique} --p 0.1 --recovery 0.1 --output-format json").json
    assert [record[f"critical_p{end}"] for end in ("", "_low", "_high")] == approx([1 / 21] * 3)


def test_bounds_stand_in_for_a_value_that_did_not_settle(bapr_, folder, monkeypatch):
    graph = nx.gnm_random_graph(4000, 12_000, seed=1)
    nx.write_edgelist(graph, folder / "random.txt", data=False)
    monkeypatch.setattr(criticalp, "critical_bounds", lambda model, _: critical_bounds(model, 2e7))
    wanted = bapr.critical_p(graph)  # as the note advises
    run = bapr_("info random.txt")
    [(low, _, high)] = [row[3:] for row in run.rows if row[:3] == ["critical", "p", "between"]]
    assert float(low) < wanted < float(high) and "bapr.critical_p" in run.out
    record = bapr_("info random.txt --output-format json").json
    assert record["critical_p"] is None
    assert record["critical_p_low"] < wanted < record["critical_p_high"]
