"""What an audience or values cost, beside the same call without them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import bapr
from benchmarks.peers.harness import Row, real_network, seconds

TARGETS = {"audience": 1 / 1.3, "values": 1 / 2}
ROUNDS = 3


def calls(network: bapr.Network) -> dict[str, partial]:
    def cascade(p: float | str) -> bapr.Model:
        return bapr.CascadeModel(network, p)

    table = partial(bapr.propagation, at_least=["1%", "10%"], rng=1, workers=1)
    timeline = partial(bapr.timeline, at_least=["1%", "10%"], rng=1, workers=1)
    return {
        "node 107, p = 0.003, 1,000 samples": partial(table, cascade(0.003), 107, samples=1000),
        "node 107, p = 0.003": partial(table, cascade(0.003), 107),
        "node 107, p = 0.015": partial(table, cascade(0.015), 107),
        "node 107, p = 0.1": partial(table, cascade(0.1), 107),
        "node 107, the paper's model": partial(table, bapr.PageRankModel(network), 107),
        "node 107, threshold": partial(table, bapr.ThresholdModel(network), 107, samples=5000),
        "node 107, SIR": partial(table, bapr.SIRModel(network, 0.01, 0.5), 107),
        "a random source, p = 0.015": partial(table, cascade(0.015), bapr.RandomSource()),
        "all sources, p = 0.005": partial(table, cascade(0.005), samples=5000),
        "all sources, inverse-degree": partial(table, cascade("inverse-degree"), samples=1000),
        "all sources, p = 0.05": partial(table, cascade(0.05), samples=1000),
        "timeline, p = 0.015": partial(timeline, cascade(0.015), 107),
        "timeline, p = 0.1": partial(timeline, cascade(0.1), 107, samples=10_000),
    }


def measure() -> Iterator[Row]:
    if not (path := real_network("facebook_combined.txt.gz")):
        return
    network = bapr.read_network(path)
    rng = np.random.default_rng(1)
    money = rng.lognormal(3.5, 0.8, network.n_nodes).round(2).tolist()
    counting = {
        "audience": [node for node in network.nodes if rng.random() < 1 / 3],
        "values": dict(zip(network.nodes, money, strict=True)),
    }
    for name, call in calls(network).items():
        ways = [call, *(partial(call, **{key: counting[key]}) for key in TARGETS)]
        rounds = [[seconds(way, 1) for way in ways] for _ in range(ROUNDS)]
        plain, *others = np.min(rounds, axis=0)
        for (key, target), taken in zip(TARGETS.items(), others, strict=True):
            yield Row(f"{name}, {key}", taken, plain, "plain", target)
