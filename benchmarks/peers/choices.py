"""How good the default choice of sources is on real networks. CyNetDiff judges every choice."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

import networkx as nx
import numpy as np

import bapr
from benchmarks.peers.cynet import simulator
from benchmarks.peers.harness import Row, real_network
from benchmarks.peers.real import FILES, weighted

NETWORKS = {**FILES, "NetHEPT": ("NetHEPT.txt", True)}
RATES = [0.01, "inverse-degree"]
COUNTS = [10, 50]
SEEDS = range(1, 6)

_JUDGES_ERROR = 0.002  # a standard error, as a share of the reach
_RUNS_AT_ONCE = 10
_LEAST_GROUPS = 30
_MUCH_MEMORY = 8 * 2**30


class Verdict(NamedTuple):
    reach: float
    error: float


Judge = Callable[[Iterable[Hashable]], Verdict]


def judge_of(graph: nx.DiGraph, error: float = _JUDGES_ERROR) -> Judge:
    """It runs until its standard error is that share of the reach, and judges a set only once."""
    run = simulator(graph, None)

    @cache
    def judge(sources: frozenset[Hashable]) -> Verdict:
        means: list[float] = []
        while True:
            means += [
                run(sources, _RUNS_AT_ONCE) for _ in range(max(_LEAST_GROUPS, len(means) // 8))
            ]
            verdict = Verdict(np.mean(means), np.std(means, ddof=1) / np.sqrt(len(means)))
            if verdict.error <= error * verdict.reach:
                return verdict

    return lambda sources: judge(frozenset(sources))


def cases() -> Iterator[tuple[str, bapr.CascadeModel, nx.DiGraph]]:
    for name, (file, directed) in NETWORKS.items():
        if path := real_network(file):
            network = bapr.read_network(path, directed=directed)
            for rate in RATES:
                yield f"{name}, {rate}", bapr.CascadeModel(network, rate), weighted(network, rate)


def measure() -> Iterator[Row]:
    for name, model, graph in cases():
        judge = judge_of(graph)
        for k in COUNTS:
            results = [bapr.best_sources(model, k, rng=seed) for seed in SEEDS]
            reaches = [judge(result.nodes).reach for result in results]
            rules = {rule: judge(each.nodes) for rule, each in results[0].baselines.items()}
            rule = max(rules, key=rules.__getitem__)
            allowance = 1 - 2 * np.sqrt(2) * _JUDGES_ERROR  # two standard errors of a difference
            work = f"{name}, k = {k}, worst seed"
            yield Row(
                work, min(reaches), rules[rule].reach, f"top {rule}", allowance, "nodes", True
            )
            thorough = bapr.best_sources(model, k, effort=64, rng=0, memory_limit=_MUCH_MEMORY)
            guarantee = min(result.guarantee for result in results)
            work = f"{name}, k = {k}, mean of seeds, guarantee {guarantee:.2f}"
            name_of_peer = "effort 64" + ", short of memory" * thorough.short_of_memory
            peer = judge(thorough.nodes).reach
            yield Row(work, np.mean(reaches), peer, name_of_peer, 0.995, "nodes", True)
