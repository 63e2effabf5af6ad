"""The error of `calibrate`, on curves that are known exactly."""

import networkx as nx
import numpy as np
import pytest

import bapr
from tests.oracles import naive_tails


def star_with_an_edge():
    graph = nx.star_graph(30)
    graph.add_edge(1, 2)
    return bapr.CascadeModel(graph, "inverse-degree"), 1, 30.25


def star(chances, factor):
    """The reach has a kink wherever an arc becomes certain."""
    model = bapr.CascadeModel(nx.star_graph(len(chances)), chances)
    return model, factor, 1 + np.minimum(factor * np.array(chances), 1).sum()


def clique(n, p):
    graph = bapr.Network.from_networkx(nx.complete_graph(n))
    return graph, p, naive_tails.complete_cascade_tail(n, p)[1:].sum()


def threshold_path(influence):
    model = bapr.ThresholdModel(nx.path_graph(5, nx.DiGraph), 0.1)
    return model, influence, sum(influence**k for k in range(5))


CURVES = {
    "a kink from inverse degrees": star_with_an_edge,
    "at a kink": lambda: star([0.5] * 20 + [0.1] * 2, 2),
    "before a kink": lambda: star([0.5] * 20 + [0.1] * 2, 1.995),
    "past a kink": lambda: star([0.5] * 20 + [0.1] * 2, 2.1),
    "a slight kink": lambda: star([0.5] * 4 + [0.2] * 8, 2),
    "nearly level": lambda: star([0.5] * 20 + [1e-4], 3),
    "straight": lambda: star([0.1] * 10, 4),
    "near nothing": lambda: clique(12, 1e-4),
    "taking off": lambda: clique(12, 0.12),
    "near saturation": lambda: clique(12, 0.45),
    "saturated": lambda: clique(12, 0.7),
    "near the end of the range": lambda: threshold_path(0.999),
}


def errors_off(name, seeds, samples=4000):
    model, wanted, reach = CURVES[name]()
    options = {"method": "sampling", "samples": samples, "workers": 1}
    results = [bapr.calibrate(model, 0, reach, rng=seed, **options) for seed in seeds]
    return np.array([abs(result.p - wanted) / result.standard_error for result in results])


@pytest.mark.parametrize("name", CURVES)
def test_two_errors_cover_the_true_value(name):
    errors = errors_off(name, range(20))
    assert np.count_nonzero(errors > 2) <= 3 and errors.max() < 4


def test_more_samples_narrow_the_interval_at_a_kink():
    model, _, reach = star_with_an_edge()
    few, many = (
        bapr.calibrate(model, 0, reach, method="sampling", samples=samples, rng=1)
        for samples in (1000, 100_000)
    )
    assert many.standard_error < min(few.standard_error / 4, 0.005)
