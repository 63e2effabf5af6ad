"""Choosing sources beside PyNetIM's IMM, and blockers beside the simple rules.

CyNetDiff judges every choice.
"""

import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from pynetim import IMGraph
from pynetim.algorithms import IMMAlgorithm

import bapr
from benchmarks.peers.cynet import simulator
from benchmarks.peers.graphs import to_networkx
from benchmarks.peers.harness import Row, peak_memory, real_network, seconds

SEEDS = range(1, 6)


def weighted_cascade(network: bapr.Network) -> nx.DiGraph:
    graph = to_networkx(network)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    for _, target, data in graph.edges(data=True):
        data["activation_prob"] = 1 / graph.in_degree(target)
    return graph


def sources(path: Path) -> Iterator[Row]:
    network = bapr.read_network(path, directed=True)
    model, graph = bapr.CascadeModel(network, "inverse-degree"), weighted_cascade(network)
    chances = [p for *_, p in graph.edges(data="activation_prob")]
    theirs, judge = IMGraph(list(graph.edges), chances, True, False), simulator(graph, None)
    choose = partial(bapr.best_sources, model, 50, workers=1)

    def imm(epsilon: float, seed: int = 1) -> set[int]:
        return IMMAlgorithm(theirs, "IC", epsilon=epsilon, random_seed=seed).run(50)

    reach = np.mean([judge(choose(rng=seed).nodes, 10_000) for seed in SEEDS])
    for epsilon in 0.5, 0.1:  # its default, and a tight setting
        name, work = f"IMM, ε = {epsilon}", "50 sources on NetHEPT"
        ours, peer = seconds(partial(choose, rng=1), 9), seconds(partial(imm, epsilon), 9)
        yield Row(f"{work}, one core", ours, peer, name, 1)
        peer = np.mean([judge(imm(epsilon, seed), 10_000) for seed in SEEDS])
        yield Row(f"{work}, reach", reach, peer, name, 0.99, "nodes", more_is_better=True)
    yield Row(f"{work}, memory", peak_memory(choose), 2000, "limit", 1, "MB")


def blockers(path: Path) -> Iterator[Row]:
    network = bapr.read_network(path)
    graph = weighted_cascade(network)
    starts = random.Random(1).sample([node for node in graph if graph.out_degree(node)], 10)
    plan = bapr.best_blockers(bapr.CascadeModel(network, "inverse-degree"), starts, 20, rng=1)

    def left(blocked: tuple[object, ...]) -> float:
        return simulator(graph.subgraph(set(graph) - set(blocked)).copy(), None)(starts, 200_000)

    ours, work = left(plan.nodes), f"20 blockers on Wiki-Vote, reach left of {left(()):.1f}"
    for name, baseline in plan.baselines.items():
        yield Row(work, ours, left(baseline.nodes), f"top {name}", 1, "nodes")


def measure() -> Iterator[Row]:
    for name, rows in ("NetHEPT.txt", sources), ("Wiki-Vote.txt", blockers):
        if path := real_network(name):
            yield from rows(path)
