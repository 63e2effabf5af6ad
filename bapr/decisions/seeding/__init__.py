"""Choosing sources, which is influence maximisation.

Read `ris.py` first: reverse influence sampling, for small cascades. `stages.py` says how many
sets it takes, and `contenders.py` spares most of them where it can. `celf.py` is lazy greedy choice
on snapshots, for large cascades. `shortlist.py` is for Pr(reach >= N) or few candidates, and
`screening.py` picks its nodes. `bounds.py` gives the guarantee.
"""
