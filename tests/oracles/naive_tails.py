"""Pr(reach >= N) with full relative accuracy, on networks whose shape allows it.

Nothing is subtracted, and no code is shared with the package. Entry N of a tail is for N nodes.
"""

import networkx as nx
import numpy as np
from scipy.stats import binom


def tail_of(mass):
    return mass[::-1].cumsum()[::-1]


def tree_tail(tree, source, p, within=None):
    """A cascade on a tree: a node's reach is 1, plus that of each child which it passes to."""
    depth = nx.single_source_shortest_path_length(tree, source, within)
    masses = {}
    for node in sorted(depth, key=depth.get, reverse=True):
        mass = np.array([0.0, 1.0])
        for child in (each for each in tree[node] if depth.get(each) == depth[node] + 1):
            through = p * masses.pop(child)
            through[0] += 1 - p
            mass = np.convolve(mass, through)
        masses[node] = mass
    return tail_of(masses[source])


def complete_tail(n, passes):
    return tail_of(complete_mass(n, passes))


def complete_mass(n, passes):
    """A complete graph, by the chain of the size after each node's turn.

    passes(turn) lists (weight, p): with that weight, the node passes to each other with chance p.
    """
    sizes = np.arange(n + 1)
    going = np.zeros(n + 1)
    going[1] = 1.0
    mass = np.zeros(n + 1)
    steps = {}
    for turn in range(1, n + 1):
        if (mix := tuple(passes(turn))) not in steps:
            gains = sizes - sizes[:, None]
            steps = {mix: sum(w * binom.pmf(gains, n - sizes[:, None], p) for w, p in mix)}
        going = going @ steps[mix]
        mass[turn] = going[turn]
        going[turn] = 0.0
    return mass


def complete_cascade_tail(n, p):
    return complete_tail(n, lambda turn: [(1.0, p)])


def complete_threshold_tail(n, influence):
    """A node that has withstood all earlier turns has a threshold above their influence."""
    return complete_tail(n, lambda turn: [(1.0, influence / (1 - (turn - 1) * influence))])


def complete_sir_tail(n, p, recovery, longest=120):
    periods = range(1, longest + 1)
    mix = [(recovery * (1 - recovery) ** (k - 1), 1 - (1 - p) ** k) for k in periods]
    return complete_tail(n, lambda turn: mix)


def joined_tail(parts):
    """A cascade along a chain of complete graphs and stars: the graph, with "p", and the tail.

    Each part is (shape, nodes, p, link). The message enters at its first node, which is a star's
    centre, and an edge of chance `link` joins its last node to the next part. The source is node 0.
    The other nodes of a part are alike, so m reached ones hold the last with (m - 1) / (n - 1).
    """
    graph = nx.Graph()
    for place, (shape, n, p, _) in enumerate(parts):
        nodes = range(len(graph), len(graph) + n)
        graph.add_nodes_from(nodes)
        part = nx.complete_graph(nodes) if shape == "complete" else nx.star_graph(nodes)
        graph.add_edges_from(part.edges, p=p)
        if place:
            graph.add_edge(nodes[0] - 1, nodes[0], p=parts[place - 1][3])
    beyond = np.ones(1)
    for shape, n, p, link in reversed(parts):
        if shape == "complete":
            own = complete_mass(n, lambda turn, p=p: [(1.0, p)])
        else:
            own = np.append(0.0, binom.pmf(range(n), n - 1, p))
        has_last = (np.arange(n + 1) - 1).clip(0) / (n - 1) if n > 1 else np.ones(2)
        beyond = np.convolve(own * has_last * link, beyond)
        beyond[: n + 1] += own * (1 - has_last * link)
    return graph, tail_of(beyond)
