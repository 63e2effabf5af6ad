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
