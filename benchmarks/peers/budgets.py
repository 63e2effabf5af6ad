"""Decisions under a budget: a campaign on a real network, and small graphs' best plans."""

import csv
import subprocess
import sys
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import bapr
from benchmarks.peers.harness import Row, real_network, seconds
from benchmarks.peers.optimum import DECIDE, EDGES, NODES, models

GRAPHS = 10  # for each model
BUDGET = 1000
P = 0.015
JUDGING = {"samples": 400_000, "rng": 0, "at_least": 1, "jointly": True}


def affordable(costs: dict[Any, float], budget: float) -> Iterator[tuple[Any, ...]]:
    """The plans to which nothing could be added."""
    for size in range(1, len(costs) + 1):
        plans = [each for each in combinations(costs, size) if sum(map(costs.get, each)) <= budget]
        for plan in plans:
            left = budget - sum(map(costs.get, plan))
            if all(cost > left for item, cost in costs.items() if item not in plan):
                yield plan
        if not plans:
            return


def share_of_best(graph: nx.Graph, model: bapr.Model, role: str, seed: int) -> tuple[float, bool]:
    """Of the best change in the mean, and whether any guarantee held."""
    rng = np.random.default_rng(seed)
    source = max(graph, key=graph.degree)
    items = {"sources": graph, "blockers": set(graph) - {source}, "cuts": graph.edges}[role]
    costs = {item: int(rng.integers(2, 11)) for item in items}
    budget = int(rng.integers(8, 19))
    values = rng.lognormal(0, 1, len(graph)).round(2) if seed % 2 else None

    def reach(plan: tuple[Any, ...]) -> float:
        limits = {"sources": {}, "blockers": {"blocked": plan}, "cuts": {"blocked_edges": plan}}
        sources = list(plan) if role == "sources" else [source]
        question = {"jointly": True, "method": "subsets", "values": values, **limits[role]}
        return float(bapr.propagation(model, sources, 1, **question).expected_reach[0])

    before = 0.0 if role == "sources" else reach(())
    best = max(abs(reach(plan) - before) for plan in affordable(costs, budget))
    start = [] if role == "sources" else [source]
    result = DECIDE[role](model, *start, budget=budget, costs=costs, values=values, rng=seed)
    share = abs(reach(result.edges if role == "cuts" else result.nodes) - before) / best
    return share, share >= (result.guarantee or 0)


def small_graphs() -> Iterator[Row]:
    graphs = [nx.gnm_random_graph(NODES, EDGES, seed) for seed in range(GRAPHS)]
    cases = [(graph, model) for graph in graphs for model in models(graph)]
    for role in DECIDE:
        found = [share_of_best(*case, role, seed) for seed, case in enumerate(cases)]
        shares, held = 100 * np.array(found).T
        yield Row(f"{role}: average", shares.mean(), 100, "best", 0.97, "%", True)
        yield Row(f"{role}: worst", shares.min(), 100, "best", 0.97, "%", True)
        if role == "sources":
            yield Row("the guarantee held", held.mean(), 100, "all", 0.99, "%", True)


def campaign(edges: Path, customers: Path) -> Iterator[Row]:
    with customers.open() as file:
        rows = list(csv.DictReader(file))
    values = {int(r["customer"]): float(r["value"]) for r in rows if r["segment"] == "parents"}
    model = bapr.CascadeModel(bapr.read_network(edges), P)
    command = [sys.executable, "-m", "bapr", "seed", str(edges), "--node-table", str(customers)]
    command += f"--p {P} --audience segment=parents --values value --costs price".split()
    command += f"--budget {BUDGET} --workers 1 --output-format csv".split()

    def chosen(seed: int) -> list[int]:
        done = subprocess.run(
            [*command, f"--rng={seed}"], capture_output=True, text=True, check=True
        )
        records = csv.DictReader(done.stdout.splitlines())
        return [int(each["node"]) for each in records if each["rule"] == "greedy" and each["node"]]

    def worth(plan: list[int]) -> float:
        return float(bapr.propagation(model, plan, values=values, **JUDGING).expected_reach[0])

    reaches = [worth(chosen(seed)) for seed in range(5)]
    yield Row("campaign: the least of five seeds", min(reaches), 12_520, "asked", 1, "value", True)
    yield Row("campaign: the whole command", seconds(lambda: chosen(0)), 5, "asked", 1)


def measure() -> Iterator[Row]:
    edges = real_network("facebook_combined.txt.gz")
    if edges and (customers := real_network("../nodes/facebook-customers.csv")):
        yield from campaign(edges, customers)
    yield from small_graphs()
