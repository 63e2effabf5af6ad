"""Jobs with an audience, values, a budget or a random source, and their table of nodes."""

import re

import pytest

import bapr
from bapr.result.storage import to_record
from tests.jobs.test_jobs import NET, Folder

CASCADE = {**NET, "p": 0.3}
TABLE = {**CASCADE, "node_table": "nodes.csv"}
NODES = "node,team,worth\n0,red,1\n1,blue,2.5\n2,red,4\n3,blue,8\n"
WORTH = {0: 1, 1: 2.5, 2: 4, 3: 8}


@pytest.fixture
def here(tmp_path):
    (tmp_path / "nodes.csv").write_text(NODES)
    return Folder(tmp_path)


def test_keys_mean_what_the_arguments_mean(here):
    model, ask = bapr.CascadeModel(bapr.read_network(here.network), 0.3), bapr.propagation
    plan = {"budget": 5, "costs": WORTH, "rng": 1}
    planned = {**TABLE, "budget": 5, "costs": "worth", "rng": 1}
    cases = [
        ({**CASCADE, "audience": [0, "2"]}, ask(model, audience=[0, 2])),
        ({**CASCADE, "values": WORTH, "at_least": 3.5}, ask(model, None, 3.5, values=WORTH)),
        ({**CASCADE, "sources": 0, "recovered": 1}, ask(model, 0, recovered=1)),
        ({**CASCADE, "random_source": True}, ask(model, bapr.RandomSource())),
        ({**TABLE, "values": "worth"}, ask(model, values=WORTH)),
        ({**TABLE, "audience": "team=red"}, ask(model, audience=[0, 2])),
        ({**TABLE, "sources": ["team=blue", 0]}, ask(model, [1, 3, 0])),
        ({**TABLE, "source_weights": "worth"}, ask(model, bapr.RandomSource(WORTH))),
        ({**planned, "choose": "sources"}, bapr.best_sources(model, **plan)),
        (
            {**planned, "choose": "blockers", "random_source": True},
            bapr.best_blockers(model, bapr.RandomSource(), **plan),
        ),
    ]
    here.run(*(job for job, _ in cases))
    found = [entry.get("result", entry) for entry in here.entries()]
    assert found == [to_record(result) for _, result in cases]


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({**CASCADE, "values": "worth"}, "needs node_table"),
        ({**TABLE, "values": "cost"}, "'cost' is no column"),
        ({**TABLE, "audience": "team=green"}, "no row has 'green'"),
        ({**TABLE, "node_table": "absent.csv", "values": "worth"}, "absent.csv"),
        ({**CASCADE, "budget": 3}, "budget"),
        ({**CASCADE, "nodes": "nodes.csv"}, "node_table"),
        ({**TABLE, "source_weights": "worth", "random_source": False}, "random_source is false"),
    ],
)
def test_a_fault_is_the_jobs_error(here, job, message):
    here.run(job)
    assert re.search(message, here.entries()[0]["error"]["message"])


def test_a_table_that_no_key_uses_gets_a_warning(here):
    with pytest.warns(bapr.BaprWarning, match="plays no part"):
        here.run(TABLE)


def test_a_batch_stops_where_its_table_has_changed(here, tmp_path):
    job = {**TABLE, "values": "worth"}
    here.run(job)
    (tmp_path / "nodes.csv").write_text(NODES.replace("8", "9"))
    here.refuses("nodes.csv", job, job)
