"""The models step by step, as they are defined: with real thresholds and real recoveries, and no
live arcs. Plain Python that shares no code with the package.

A model is a function from one situation to the chances of the next. A situation is the set of
nodes that have the message, and the set of those that act in the coming step.
"""

import itertools
import math
from collections import defaultdict

import numpy as np


def independently(chances):
    """(set, probability) for each outcome, where each node is in the set with its own chance."""
    options = [[((node,), q), ((), 1 - q)] for node, q in chances.items() if q > 0]
    for picks in itertools.product(*options):
        if (probability := math.prod(q for _, q in picks)) > 0:
            yield frozenset(node for nodes, _ in picks for node in nodes), probability


def arc_values(graph, values):
    """{(u, v): value}, where `values` is a number, an edge attribute or "inverse-degree"."""
    arcs = [(u, v) for u in graph for v in graph[u] if u != v]
    if values == "inverse-degree":
        return {(u, v): 1 / sum(w == v for _, w in arcs) for u, v in arcs}
    return {(u, v): graph[u][v][values] if isinstance(values, str) else values for u, v in arcs}


def from_states(states):
    """Each node that got the message in the last step picks a state: see naive.paper_states."""

    def step(reached, acting, is_open):
        told = {frozenset(): 1.0}
        for node in acting:
            after = defaultdict(float)
            for (so_far, q), (state, chance) in itertools.product(told.items(), states[node]):
                after[so_far | {v for v in state if is_open(node, v)} - reached] += q * chance
            told = after
        return [(new, new, q) for new, q in told.items() if q > 0]

    return step


def threshold(graph, influence="inverse-degree"):
    """A node's threshold is uniform, and is known to lie above the influence that it withstood."""
    b = arc_values(graph, influence)

    def step(reached, acting, is_open):
        def pressure(node, nodes):
            return sum(b.get((u, node), 0) for u in nodes if is_open(u, node))

        chances = {
            node: min(1.0, pressure(node, acting) / (1 - pressure(node, reached - acting)))
            for node in graph
            if node not in reached and pressure(node, reached - acting) < 1
        }
        return [(new, new, q) for new, q in independently(chances)]

    return step


def sir(graph, p, recovery):
    """Each spreading node tries each neighbour, and then may recover."""
    rate = arc_values(graph, p)
    recovery = recovery if isinstance(recovery, dict) else dict.fromkeys(graph, recovery)

    def step(reached, acting, is_open):
        chances = {
            v: 1 - math.prod(1 - rate.get((u, v), 0) for u in acting if is_open(u, v))
            for v in graph
            if v not in reached
        }
        staying = list(independently({node: 1 - recovery[node] for node in acting}))
        return [(new, new | on, q * r) for new, q in independently(chances) for on, r in staying]

    return step


def reach_sets(step, sources, within=None, blocked=(), blocked_arcs=(), recovered=()):
    """{set of nodes that have the message by step `within`, or ever: probability}"""

    def is_open(u, v):
        return v not in blocked and (u, v) not in blocked_arcs

    now = {(frozenset([*sources, *recovered]), frozenset(sources)): 1.0}
    for _ in itertools.count() if within is None else range(within):
        if not any(acting for _, acting in now):
            break
        after = defaultdict(float)
        for (reached, acting), probability in now.items():
            moves = step(reached, acting, is_open)
            if within is None and acting:  # steps in which nothing changes only take time
                moves = [move for move in moves if move[:2] != (frozenset(), acting)]
                probability /= sum(q for *_, q in moves)
            for new, next_acting, q in moves:
                after[reached | new, next_acting] += probability * q
        now = after
    final = defaultdict(float)
    for (reached, _), probability in now.items():
        final[reached] += probability
    return final


def at_least(graph, step, sources, **limits):
    """Pr(reach >= N) for N = 1..n."""
    sets = reach_sets(step, sources, **limits).items()
    return np.array([sum(q for s, q in sets if len(s) >= n) for n in range(1, len(graph) + 1)])


def table(graph, step, **limits):
    return np.array([at_least(graph, step, [source], **limits) for source in graph])


def exposure(graph, step, sources, **limits):
    """Each node's probability of being reached."""
    sets = reach_sets(step, sources, **limits).items()
    return np.array([sum(q for s, q in sets if node in s) for node in graph])
