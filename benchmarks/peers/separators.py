"""Blockers and cuts where every arc is certain, beside the optimum from an integer programme.

Then each item is a detour for the others, which is the hardest case for greedy choice.
"""

from collections.abc import Hashable, Iterator

import networkx as nx
import numpy as np
from scipy import optimize, sparse

import bapr
from benchmarks.peers.harness import Row

COUNTS = [3, 4, 6, 10]
DECIDE = {"blockers": bapr.best_blockers, "cuts": bapr.best_cuts}


def graphs() -> list[nx.Graph]:
    return [
        nx.karate_club_graph(),
        nx.les_miserables_graph(),
        nx.grid_2d_graph(6, 6),
        nx.relaxed_caveman_graph(8, 6, 0.15, seed=2),
        nx.random_geometric_graph(60, 0.2, seed=2),
        nx.gnm_random_graph(50, 120, seed=2, directed=True),
    ]


def least_reach(graph: nx.Graph, sources: list[Hashable], k: int, role: str) -> int:
    """The unknowns say whether each node is reached, and whether each item is removed."""
    nodes = list(graph)
    items = nodes if role == "blockers" else list(graph.edges)
    arcs = [(u, v, v if role == "blockers" else (u, v)) for u, v in graph.edges]
    if not graph.is_directed():
        arcs += [(v, u, u if role == "blockers" else (u, v)) for u, v in graph.edges]
    passing = sparse.lil_array((len(arcs), len(nodes) + len(items)))
    for row, (tail, head, item) in enumerate(arcs):
        passing[row, nodes.index(head)] += 1
        passing[row, nodes.index(tail)] -= 1
        passing[row, len(nodes) + items.index(item)] += 1
    is_item = np.arange(passing.shape[1]) >= len(nodes)
    least = [node in sources for node in nodes] + [False] * len(items)
    most = [True] * len(nodes) + [role == "cuts" or item not in sources for item in items]
    best = optimize.milp(
        ~is_item,
        integrality=is_item,
        bounds=optimize.Bounds(least, most),
        constraints=[
            optimize.LinearConstraint(passing.tocsr(), lb=0),
            optimize.LinearConstraint(is_item, ub=k),
        ],
    )
    return round(best.fun)


def shares(role: str) -> Iterator[float]:
    """Of the most that can be saved, from the top node by degree and from three lesser ones."""
    for graph in graphs():
        model = bapr.CascadeModel(graph, 1)
        by_degree = sorted(graph, key=graph.degree, reverse=True)
        for sources in by_degree[:1], by_degree[len(graph) // 3 :: len(graph) // 4][:3]:
            for k in COUNTS:
                plan = DECIDE[role](model, sources, k, samples=1, rng=1)
                most = plan.initial_reach - least_reach(graph, sources, k, role)
                yield (plan.initial_reach - plan.expected_reach[-1]) / most if most else 1.0


def measure() -> Iterator[Row]:
    for role in DECIDE:
        found = 100 * np.array(list(shares(role)))
        optimal = np.count_nonzero(found == 100)
        yield Row(f"{role}: optimal", optimal, len(found), "all", 0, "cases", True)
        yield Row(f"{role}: average", found.mean(), 100, "best", 0, "%", True)
        yield Row(f"{role}: worst", found.min(), 100, "best", 0, "%", True)
