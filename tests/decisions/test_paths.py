"""Which search a decision runs, and what each warm start is for."""

import networkx as nx
import pytest

import bapr
from tests.paths import paths_taken

HUBS = nx.barabasi_albert_graph(2000, 3, seed=1)


@pytest.mark.parametrize(
    ("p", "options", "search"),
    [
        (0.02, {}, "RIS, in stages"),
        (0.02, {"candidates": range(100, 110)}, "RIS, in stages"),
        (0.02, {"effort": 0.001}, "RIS, in one stage"),
        (0.02, {"candidates": range(100, 110), "effort": 0.001}, "shortlist"),
        (0.5, {"effort": 0.1}, "CELF on components"),
        (0.5, {"effort": 0.1, "blocked": [7]}, "CELF"),
        (0.5, {"effort": 0.1, "within": 2}, "RIS, in stages"),
    ],
)
def test_the_search_suits_the_cascades(p, options, search):
    with paths_taken() as paths:
        bapr.best_sources(bapr.CascadeModel(HUBS, p), 3, samples=64, rng=1, **options)
    assert [path for path in paths if path.startswith("search")] == [f"search: {search}"]


@pytest.mark.parametrize(("p", "way"), [(0.02, "live-edge samples"), (0.5, "blocks")])
def test_the_paired_samples_suit_the_cascades(p, way):
    with paths_taken() as paths:
        bapr.best_blockers(bapr.CascadeModel(HUBS, p), [90, 91], 2, effort=0.1, samples=2000, rng=1)
    assert paths[-1] == f"sampler: paired {way}"


@pytest.mark.parametrize(("p", "warm_starts"), [(0.005, 1), (0.2, 5)])
def test_only_detours_call_for_more_than_greedy_choice(p, warm_starts):
    with paths_taken() as paths:
        bapr.best_blockers(bapr.CascadeModel(HUBS, p), range(900, 920), 5, effort=0.3, rng=1)
    assert sum(path.startswith("warm start") for path in paths) == warm_starts


def test_the_warm_start_by_flow_finds_ten_blockers_that_the_others_miss():
    """By an integer programme, 8 is the least reach. The other warm starts end at 11."""
    model = bapr.CascadeModel(nx.karate_club_graph(), 1)
    assert bapr.best_blockers(model, 33, 10, samples=1, rng=1).expected_reach[-1] == 8
