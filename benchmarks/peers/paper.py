"""Small exact tables, beside the paper's search written out in plain Python."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import bapr
from benchmarks.peers.graphs import scale_free
from benchmarks.peers.harness import Row, seconds


def literal_table(graph: nx.Graph) -> list[list[float]]:
    """One search for each cell, over every state of each reached node, until N are reached."""
    scores, states = nx.pagerank(graph, weight=None, tol=1e-14, max_iter=1000), {}
    for node in graph:
        near = list(graph[node])
        sets = [[v for b, v in enumerate(near) if k >> b & 1] for k in range(2 ** len(near))]
        weights = [
            sum(scores[v] for v in s) if s else min(scores[v] for v in near) / 2 for s in sets
        ]
        states[node] = [(s, w / sum(weights)) for s, w in zip(sets, weights, strict=True)]

    def search(reached: list[int], turn: int, wanted: int) -> float:
        if len(reached) >= wanted:
            return 1.0
        if turn == len(reached):
            return 0.0
        return sum(
            chance * search(reached + [v for v in state if v not in reached], turn + 1, wanted)
            for state, chance in states[reached[turn]]
        )

    return [[search([s], 0, n) for n in range(1, len(graph) + 1)] for s in graph]


def measure() -> Iterator[Row]:
    graph = nx.read_edgelist(Path(__file__).parents[2] / "examples/figure7.txt", nodetype=int)
    np.testing.assert_allclose(
        bapr.propagation(graph).probability, literal_table(graph), atol=1e-10
    )
    peer = seconds(partial(literal_table, graph), warm=False)
    for method in "bat", "auto":
        ours = seconds(partial(bapr.propagation, graph, method=method), 500)
        yield Row(f"the paper's 64 cells, {method}", ours, peer, "literal search", 5000)

    graphs, seen, seed = [], set(), 0
    while len(graphs) < 10_000:
        graph, seed = scale_free(8, 2, seed), seed + 1
        if (edges := frozenset(graph.edges)) not in seen:
            seen.add(edges)
            graphs.append(graph)
    ours = seconds(lambda: [result.probability for result in bapr.propagation_many(graphs)])
    peer = seconds(lambda: [literal_table(graph) for graph in graphs[:8]], 1, warm=False)
    yield Row(
        "10,000 different 8-node tables, each", ours / 10_000, peer / 8, "literal search", 10_000
    )
