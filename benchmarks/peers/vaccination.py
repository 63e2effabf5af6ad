"""Whom to vaccinate when the first case is unknown, beside the best of the baselines."""

from collections.abc import Iterator

import bapr
from benchmarks.peers.harness import Row
from benchmarks.peers.real import networks

LEAST_SAMPLES = 400_000
JUDGED_NODES = 100_000_000  # over all samples, so that small cascades get more of them


def models(network: bapr.Network) -> dict[str, bapr.Model]:
    cascades = {f"p = {p}": bapr.CascadeModel(network, p) for p in (0.01, 0.03, 0.1)}
    return cascades | {
        "inverse-degree": bapr.CascadeModel(network, "inverse-degree"),
        "SIR": bapr.SIRModel(network, 0.02, 0.5),
        "the paper's model": bapr.PageRankModel(network),
    }


def measure() -> Iterator[Row]:
    """Each row has the expected reach that is left."""
    anyone = bapr.RandomSource()
    for name, network in networks():
        if "Enron" in name:
            continue
        for title, model in models(network).items():
            for k in 10, 100:
                result = bapr.best_blockers(model, anyone, k, rng=1)
                plans = [result.nodes, *(each.nodes for each in result.baselines.values())]
                samples = max(LEAST_SAMPLES, round(JUDGED_NODES / (4 + result.expected_reach[-1])))
                judging = {"at_least": 1, "samples": samples, "rng": 0}
                ours, *others = (
                    bapr.propagation(model, anyone, blocked=plan, **judging).expected_reach[0]
                    for plan in plans
                )
                yield Row(f"{name}, {title}, k = {k}", ours, min(others), "baseline", 1, "nodes")
