"""PageRank on a million nodes, to an L1 error of 1e-10."""

from collections.abc import Iterator
from functools import partial

import igraph
import numpy as np
from scipy import sparse

import bapr
from benchmarks.peers.graphs import large_scale_free_edges
from benchmarks.peers.harness import Row, seconds

N, ERROR = 1_000_000, 1e-10


def power_loop(moves: sparse.csr_array, tol: float) -> np.ndarray:
    scores = np.full(N, 1 / N)
    while True:
        new = 0.85 * (moves @ scores) + 0.15 / N
        if np.abs(new - scores).sum() < tol:
            return new
        scores = new


def measure() -> Iterator[Row]:
    edges = large_scale_free_edges(N)
    network, graph = bapr.Network.from_edges(edges), igraph.Graph(N, edges.tolist())
    arcs = np.concatenate([edges, edges[:, ::-1]]).T
    moves = sparse.csr_array((1 / np.bincount(arcs[0])[arcs[0]], (arcs[1], arcs[0])))
    truth = power_loop(moves, 1e-15)

    def loosest(solve: partial[np.ndarray]) -> partial[np.ndarray]:
        """Each side stops as early as it can and still be within the error."""
        tries = (partial(solve, tol=10 ** (-k / 4)) for k in range(28, 56))
        return next(run for run in tries if np.abs(run() - truth).sum() <= ERROR)

    assert np.abs(graph.pagerank() - truth).sum() <= ERROR
    ours, work = seconds(loosest(partial(bapr.pagerank, network)), 5), "PageRank, 1,000,000 nodes"
    yield Row(work, ours, seconds(graph.pagerank), "igraph", 3)
    yield Row(work, ours, seconds(loosest(partial(power_loop, moves)), 5), "scipy loop", 1.5)
