"""The three kinds of kept samples on which a plan is chosen.

Read `rr_sets.py` first: reverse-reachable sets, which `rr_samplers.py` draws and `coverage.py`
covers. `snapshots.py` keeps samples of the whole network, and `components.py` those of a symmetric
cascade. `live_edge.py` keeps only the live arcs in reach of some nodes, which `live_edge_draw.py`
draws. `numbering.py` numbers their items, and `aims.py` says what one such sample is worth.
"""
