"""Sweeps over one network, and a stream of many networks, with propagation_many."""

from itertools import count
from pathlib import Path

import networkx as nx

import bapr

network = bapr.read_network(Path(__file__).with_name("florentine.txt"))

print("How likely is a rumour from the Medici to reach 8 families or more?")
chances = [0.2, 0.4, 0.6, 0.8]
cascades = (bapr.CascadeModel(network, p) for p in chances)
for p, result in zip(chances, bapr.propagation_many(cascades, "Medici", 8), strict=True):
    print(f"  p = {p}: {result.probability.item():.4f}")

print("And in the paper's model, where PageRank prefers one family?")
model, families = bapr.PageRankModel(network), ["Medici", "Strozzi", "Pazzi"]
preferring = (model.replace(personalization=[family]) for family in families)
for family, result in zip(families, bapr.propagation_many(preferring, "Medici", 8), strict=True):
    print(f"  {family}: {result.probability.item():.4f}")

print("Which random graph is the first in which some node reaches all 8 more often than not?")
graphs = (nx.gnp_random_graph(8, 0.4, seed=seed) for seed in count())  # endless
for seed, result in enumerate(bapr.propagation_many(graphs, at_least=8)):
    if isinstance(result, bapr.JobFailure):
        print(f"  seed {seed} failed: {result.error}")
    elif result.probability.max() > 0.5:
        print(f"  seed {seed}: {result.probability.max():.4f}")
        break
