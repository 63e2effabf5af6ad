"""Time for one sample on one core, beside CyNetDiff. Ours is a whole call of propagation()."""

from collections.abc import Iterator
from functools import partial

import bapr
from benchmarks.peers.cynet import simulator
from benchmarks.peers.graphs import scale_free, to_networkx
from benchmarks.peers.harness import Row, real_network, seconds

# p (None for the paper's model, whose peer runs at 1/2), m, and the target
WORK = [
    (0.5, 2, 25),
    (0.5, 10, 25),
    (0.1, 10, 10),
    (0.1, 2, 2),
    (0.01, 10, 2),
    (None, 2, 12),
    (None, 10, 12),
]


def per_sample(model: object, sources: object, samples: int, workers: int = 1) -> float:
    options = {"method": "sampling", "samples": samples, "rng": 1, "workers": workers}
    return seconds(partial(bapr.propagation, model, sources, **options)) / samples


def measure() -> Iterator[Row]:
    graphs = {m: scale_free(10_000, m) for m in (2, 10)}
    for p, m, target in WORK:
        graph, ours, theirs = graphs[m], *((500_000, 100_000) if target == 2 else (25_600, 300))
        model = bapr.PageRankModel(graph) if p is None else bapr.CascadeModel(graph, p)
        peer = seconds(partial(simulator(graph, p or 0.5), [0], theirs)) / theirs
        name = "the paper's model" if p is None else f"cascade, p = {p}"
        yield Row(f"{name}, m = {m}", per_sample(model, 0, ours), peer, "CyNetDiff", target)

    if path := real_network("facebook_combined.txt.gz"):
        network = bapr.read_network(path)
        run, some = simulator(to_networkx(network), 0.5), network.nodes[::40]
        peer = seconds(lambda: [run([s], 10) for s in some]) / 10 / len(some) * network.n_nodes
        ours = per_sample(bapr.CascadeModel(network, 0.5), None, 25_600)
        yield Row("all 4,039 sources of facebook_combined, p = 0.5", ours, peer, "CyNetDiff", 2000)

    for p, m, samples in (0.5, 10, 256_000), (0.1, 2, 4_000_000):
        model = bapr.CascadeModel(graphs[m], p)
        two, one = per_sample(model, 0, samples, 2), per_sample(model, 0, samples, 1)
        yield Row(f"two workers, p = {p}, m = {m}", two, one, "one worker", 1.7)
