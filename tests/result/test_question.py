"""Every result says which question it answers, wherever it is shown."""

import enum
import pickle

import networkx as nx
import numpy as np
import pytest

import bapr
from bapr.result.storage import to_record
from tests.extras import figures

GRAPH = nx.path_graph(["a", "b", "c", "$d$"])
MODEL = bapr.CascadeModel(GRAPH, 0.3)
ASKED = {
    "curves": lambda: bapr.propagation(MODEL, blocked="c"),
    "exposure": lambda: bapr.reach_probability(MODEL, "a", blocked="c"),
    "ranking": lambda: bapr.rank_sources(MODEL, blocked=iter("c")),
    "comparison": lambda: bapr.compare(MODEL, [0.5], blocked=["c", "c"]),
    "selection": lambda: bapr.best_blockers(MODEL, "a", 1),
    "simulation": lambda: bapr.simulate(MODEL, "a", blocked="c"),
}


def sentence_of(kind):
    return "Model: cascade, p 0.3." + " Blocked: c." * (kind != "selection")


@pytest.mark.parametrize("kind", ASKED)
def test_the_table_json_and_saved_file_name_the_question(kind, tmp_path):
    result = ASKED[kind]()
    blocked = [] if kind == "selection" else ["c"]
    sentence = sentence_of(kind)
    assert sentence in repr(result) and sentence in result._repr_html_()
    record = to_record(result)["question"]
    assert (record["model"], record["options"]) == ("cascade", {"p": 0.3})
    assert record["blocked"] == blocked
    result.save(tmp_path / "saved")
    assert bapr.load(tmp_path / "saved").question == result.question
    assert pickle.loads(pickle.dumps(result)).question == result.question


@pytest.mark.parametrize("kind", ASKED)
def test_the_frame_names_the_question(kind):
    pytest.importorskip("pandas")
    assert ASKED[kind]().to_pandas().attrs["question"] == sentence_of(kind)


@pytest.mark.parametrize("kind", [kind for kind in ASKED if kind != "simulation"])
def test_the_plot_names_the_question(kind):
    ax = figures.Figure().subplots()
    assert sentence_of(kind) in getattr(bapr.plot, kind)(ASKED[kind](), ax=ax).get_title("left")


def description(model):
    return bapr.propagation(model, at_least=1).question.description


def test_options_at_their_defaults_go_unsaid():
    assert description(GRAPH) == "PageRank"
    model = bapr.PageRankModel(GRAPH, personalization={"a": 2, "b": 1}, damping=0.5)
    assert description(model) == "PageRank, prefer a=2, b=1, damping 0.5"
    assert description(model.replace(personalization=["c"], damping=0.85)) == "PageRank, prefer c"


def test_long_options_are_short_but_told_apart():
    graph = nx.path_graph(1000)
    models = [bapr.CascadeModel(graph, np.where(np.arange(999) == k, 0.1, 0.2)) for k in (400, 401)]
    models += [bapr.PageRankModel(graph, personalization=[*range(9), k]) for k in (400, 401)]
    models += [bapr.PageRankModel(graph, scores=np.arange(1000) + k) for k in (1, 2)]
    texts = set(map(description, models))
    assert len(texts) == 6 and max(map(len, texts)) < 70


def test_a_case_whose_name_does_not_tell_its_model_gets_a_note():
    text = repr(bapr.compare(MODEL, {"cautious": 0.1, "p = 0.5": 0.5}, "a"))
    assert "In cautious: cascade, p 0.1." in text and "In p = 0.5" not in text


def test_a_choice_names_its_sources_and_candidates():
    result = bapr.best_blockers(MODEL, "a", 1, candidates=["c"])
    assert (result.sources, result.candidates) == (("a",), ("c",))
    assert "starts at a." in repr(result) and "candidates were c." in repr(result)
    assert bapr.best_sources(MODEL, 1).candidates is None


def test_a_blocked_label_that_cannot_be_saved_does_not_cost_the_result(tmp_path):
    odd = enum.Enum("Kind", "odd").odd
    bapr.propagation(nx.path_graph([0, odd]), blocked=[odd]).save(tmp_path / "saved")
    assert bapr.load(tmp_path / "saved").question.blocked == ("Kind.odd",)


def test_a_simulation_converts_and_comes_back(tmp_path):
    pytest.importorskip("pandas")
    runs = bapr.simulate(MODEL, "b", runs=50, rng=1)
    frame = runs.to_pandas()
    assert list(frame) == ["run", "node", "step", "reached", "parent"]
    wide = frame.pivot(index="run", columns="node", values="step")[list(GRAPH)]
    assert (wide.to_numpy() == runs.step).all()
    assert frame.groupby("run").reached.sum().tolist() == runs.reach.tolist()
    runs.save(tmp_path / "runs")
    again = bapr.load(tmp_path / "runs")
    assert (again.step == runs.step).all() and (again.sources, again.seed) == (("b",), 1)
