"""One search for each sampler, under the sampler's file name.

Read `geometric.py` first. `strong_components.py` serves pruned BFS and condensation.
"""
