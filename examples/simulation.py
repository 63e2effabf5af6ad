"""Who hears from the Medici, and how soon, as the chance of passing a message on rises."""

import networkx as nx
import numpy as np

import bapr

model = bapr.CascadeModel(nx.florentine_families_graph(), 0.2)
for p in 0.2, 0.5, 0.8:
    runs = bapr.simulate(model.replace(p=p), "Medici", runs=10_000, rng=1)
    print(
        f"p = {p}: about {runs.reach.mean():.1f} families hear, "
        f"the last typically at step {np.median(runs.step.max(axis=1)):.0f}"
    )
