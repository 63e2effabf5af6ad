"""The networks that the comparisons run on."""

import random

import networkx as nx
import numpy as np

import bapr


def scale_free(n: int, m: int, seed: int = 1) -> nx.Graph:
    return nx.barabasi_albert_graph(n, m, seed=seed)


def large_scale_free_edges(n: int, m: int = 5) -> np.ndarray:
    """The edges of a Barabási–Albert graph from igraph, which makes a million nodes in seconds."""
    import igraph

    random.seed(1)  # igraph draws from this module
    return np.array(igraph.Graph.Barabasi(n, m).get_edgelist(), dtype=np.int32)


def to_networkx(network: bapr.Network) -> nx.Graph:
    graph = nx.DiGraph() if network.directed else nx.Graph()
    graph.add_nodes_from(network.nodes)
    graph.add_edges_from(network.edges)
    return graph


def community_edges(n: int, size: int = 500, mixing: float = 0.1) -> np.ndarray:
    """Communities of very unlike density, so that the top degrees crowd into a few of them.

    A share `mixing` of the edges has its other end anywhere.
    """
    rng = np.random.default_rng(1)
    mean_degrees = rng.lognormal(np.log(7), 0.9, n // size).clip(2, size / 4)
    firsts = np.arange(0, n, size).repeat((mean_degrees * size / 2).astype(int))
    edges = firsts[:, None] + (size * rng.random((len(firsts), 2)) ** 1.5).astype(int)
    is_mixed = rng.random(len(edges)) < mixing
    edges[is_mixed, 1] = rng.integers(n, size=is_mixed.sum())
    return edges.astype(np.int32)
