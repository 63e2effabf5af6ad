"""A cascade inside a larger simulation: each day a rumour starts, and hearing it costs interest."""

import networkx as nx
import numba
import numpy as np

import bapr
from bapr import embed


@numba.njit
def one_week(arrays, random, workspace, heard):
    source = np.zeros(1, np.int64)
    for _ in range(7):
        source[0] = heard.argmin()  # whoever has heard least starts the next one
        for k in range(embed.run_cascade(arrays, source, random, workspace)):
            heard[workspace.reached[k]] += 1


model = bapr.PageRankModel(nx.karate_club_graph())
random, workspace = embed.random_state(1), embed.workspace(model)
heard = np.zeros(model.network.n_nodes)
for week in range(1, 5):
    one_week(embed.arrays(model), random, workspace, heard)
    model = model.replace(scores=model.scores / (1 + heard))  # the network is not rebuilt
    print(f"week {week}: each member has heard {heard.mean():.1f} rumours on average")
