"""Decisions keep to `memory_limit`, and say beforehand where they will take long."""

import tracemalloc
import warnings
from functools import partial

import networkx as nx
import pytest

import bapr

PATH = nx.path_graph(4)
HUBS = nx.barabasi_albert_graph(1000, 3, seed=1)


@pytest.mark.parametrize(
    "choose",
    [
        partial(bapr.best_sources, PATH, 2),
        partial(bapr.best_sources, bapr.CascadeModel(PATH, 0.3), 2),
        partial(bapr.best_sources, bapr.CascadeModel(PATH, 0.3), 2, within=1),
        partial(bapr.best_sources, bapr.CascadeModel(PATH, 0.3), 2, at_least=3),
        partial(bapr.best_cuts, PATH, 1, 1),
    ],
    ids=["blocks", "components", "RR sets", "shortlist", "cuts"],
)
def test_a_high_effort_on_a_tiny_graph_keeps_to_the_limit(choose):
    choose(effort=0.01)  # loads the kernels
    tracemalloc.start()
    try:
        choose(effort=8, memory_limit=2**21, rng=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2**21


@pytest.mark.parametrize(
    ("choose", "advice"),
    [
        (partial(bapr.best_sources, bapr.CascadeModel(HUBS, 0.01), 2, samples=10**11), "samples"),
        (partial(bapr.best_blockers, HUBS, 0, 900, effort=1e4, memory_limit=2**35), "effort"),
        (partial(bapr.best_sources, HUBS, 900, effort=1e4, memory_limit=2**35), "effort"),
    ],
)
def test_long_work_says_so_before_it_starts(choose, advice):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(bapr.BaprWarning, match=f"predicted to take about .* {advice}"):
            choose(workers=1)
