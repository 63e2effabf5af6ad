"""Scoring plans on fresh samples, which had no part in the choice.

Read `paired.py` first: every plan or step that is compared meets the same samples, which come from
`on_live_edges.py` or `on_blocks.py` and are added up in `sums.py`. `validation.py` picks among the
last few plans, `evaluators.py` measures the winner step by step, `take_off.py` allows for cascades
that no sample showed, and `report.py` makes the result.
"""
