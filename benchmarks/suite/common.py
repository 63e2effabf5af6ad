"""The suite's inputs, which are the same on every run, and the settings that it shares."""

import os
import pickle
from pathlib import Path

import networkx as nx
import numpy as np

import bapr

SIZES = [1_000, 30_000, 300_000]
"""Nodes of the large networks, each with about five edges a node."""
MODELS = ["pagerank", "cascade"]
REAL = ["Wiki-Vote.txt", "email-Enron.edges.gz"]


class Benchmark:
    rounds = 1
    repeat = (5, 15, 1.0)  # at least, at most, and seconds
    warmup_time = 0.02

    def setup_cache(self):
        """Compile the kernels and build the large networks.

        asv runs this once, in a process of its own, so that neither counts as peak memory.
        """
        for n in SIZES:
            network = bapr.Network.from_edges(skewed_edges(n))
            Path(f"{n}.pickle").write_bytes(pickle.dumps(network, 5))
            np.savetxt(f"{n}.txt", skewed_edges(n), "%d")
        bapr.read_network(f"{SIZES[-1]}.txt")
        for kind in MODELS:
            for method in "bat", "subsets", "elimination":
                bapr.propagation(model(kind, nx.ladder_graph(7)), method=method)
            for sources, p in (0, 0.01), (0, 0.5), (None, 0.5):
                large = model(kind, large_network(SIZES[0]), p)
                bapr.propagation(large, sources, method="sampling", samples=256)


def skewed_edges(n):
    """A connected network with hubs: each node links to five earlier ones, mostly the first."""
    tails = np.arange(1, n).repeat(5)
    uniform = np.random.PCG64(n).random_raw(len(tails)) / 2.0**64  # raw bits never change
    return np.column_stack([tails, (tails * uniform**2).astype(np.int64)])


def large_network(n):
    with open(f"{n}.pickle", "rb") as file:
        return pickle.load(file)


def model(kind, graph, p=0.5):
    return bapr.PageRankModel(graph) if kind == "pagerank" else bapr.CascadeModel(graph, p)


def real_file(name):
    """A file in the folder that BAPR_NETWORKS names. Without it, asv skips the benchmark."""
    folder = os.environ.get("BAPR_NETWORKS")
    if not folder or not Path(folder, name).exists():
        raise NotImplementedError(f"set BAPR_NETWORKS to a folder that holds {name}")
    return Path(folder, name)
