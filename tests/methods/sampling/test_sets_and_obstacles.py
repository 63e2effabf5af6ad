"""Sets of sources, blocked nodes and cut arcs beside a rule that stays as it is."""

import random

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import bapr
from bapr.analysis.propagation import lay_out
from bapr.analysis.question import Conditions
from bapr.execution.runner import Runner
from bapr.methods import sampling
from tests.methods.sampling.helpers import SAMPLES, fits, suited
from tests.oracles import naive_steps
from tests.oracles.cases import KINDS, random_question, stepped_case


def task_of(model, sets, limits):
    limits = Conditions(*map(limits.get, Conditions._fields))
    return lay_out(model, None, None, False, limits, 2**30, sets).task


@pytest.mark.parametrize("seed", range(1, 13))
@pytest.mark.parametrize("kind", KINDS)
def test_every_sampler_follows_the_definition(kind, seed):
    graph, model, step = stepped_case(kind, seed, most=5 if kind == "sir" else 6)
    sets, limits, naive = random_question(graph, seed)
    exact = np.array([naive_steps.at_least(graph, step, nodes, **naive) for nodes in sets])
    task = task_of(model, sets, limits)
    paths = suited(task)
    assert "geometric" in paths and len(paths) > 1
    for path in paths:
        table = sampling.run(task, SAMPLES, 1, Runner(1), path)
        assert fits(table.probability, exact), path
        assert (abs(table.mean - exact.sum(axis=1)) <= 5 * table.mean_error + 1e-4).all(), path
    one = task.of_rows(np.array([0]))
    exposure = naive_steps.exposure(graph, step, sets[0], **naive)
    for path in suited(one, by_node=True):
        hits, _ = sampling.sample_exposure(one, SAMPLES, 1, Runner(1), path)
        assert hits / SAMPLES == approx(exposure, abs=0.01), path


def naive_reaches(graph, sources, count, within=None, blocked=(), blocked_edges=()):
    """Cascades by the attribute "p", with a coin for each arc."""
    coin = random.Random(1).random
    for _ in range(count):
        reached, acting = set(sources), list(sources)
        for _ in range(len(graph) if within is None else within):
            tries = [(u, v) for u in acting for v in graph[u] if coin() < graph[u][v]["p"]]
            acting = {v for u, v in tries if (u, v) not in blocked_edges} - reached - set(blocked)
            reached |= acting
            if not acting:
                break
        yield len(reached)


@pytest.mark.parametrize("rates", [[0.002], [0.001, 0.01, 0.04], [0.004] * 30 + [0.9, 1.0]])
@pytest.mark.parametrize("within", [None, 0, 2])
def test_many_sources_that_seldom_speak(rates, within):
    """Sources that pass nothing on in a sample are counted without being searched."""
    graph = nx.gnm_random_graph(60, 700, 1, directed=True)
    pick = random.Random(2).choice
    nx.set_edge_attributes(graph, {arc: pick(rates) for arc in graph.edges}, "p")
    sets = [list(range(25)), [30], list(range(20, 40))]
    for limits in {}, {"blocked": range(50, 60), "blocked_edges": set(graph.edges(range(10)))}:
        limits["within"] = within
        task = task_of(bapr.CascadeModel(graph, "p"), sets, limits)
        table = sampling.run(task, SAMPLES, 1, Runner(1), "poisson")
        for row, nodes in enumerate(sets):
            reaches = np.array(list(naive_reaches(graph, nodes, 2000, **limits)))
            error = np.hypot(reaches.std() / np.sqrt(len(reaches)), table.mean_error[row])
            assert abs(table.mean[row] - reaches.mean()) <= 4.5 * error
            shares = (reaches[:, None] >= task.sizes).mean(axis=0)
            assert table.probability[row] == approx(shares, abs=0.045)


@pytest.mark.parametrize("seed", range(1, 7))
@pytest.mark.parametrize("kind", KINDS)
def test_timelines_and_runs_follow_the_definition(kind, seed):
    graph, model, step = stepped_case(kind, seed, most=5)
    (sources, *_), limits, naive = random_question(graph, seed)
    limits["within"] = 3
    means = [
        naive_steps.at_least(graph, step, sources, **{**naive, "within": t}).sum() for t in range(4)
    ]
    line = bapr.timeline(model, sources, samples=SAMPLES, rng=1, **limits)
    found = np.pad(line.expected_reach, (0, 4 - len(line.expected_reach)), "edge")
    assert found == approx(means, abs=0.03)
    runs = bapr.simulate(model, sources, runs=20_000, rng=1, **limits)
    assert runs.reach.mean() == approx(means[-1], abs=0.05)
