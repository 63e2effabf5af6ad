"""Where to start a message, whom to protect and what to cut.

Read `sources.py` first. It, `blockers.py` and `cuts.py` are the three public functions. Each poses
a `problem` about some `items`, runs the `greedy` search and `local_search` within an `allowance`,
and validates the plan against the `baselines`. `prices.py` has what the items cost the caller, and
`costs.py` every time that the decisions go by.

    seeding/     influence maximisation: RIS, CELF, a shortlist, and the bounds of the guarantee
    blocking/    influence minimisation: dominators, minimum cuts, and the warm starts
    samples/     RR sets, snapshots and live-edge samples, on which plans are chosen
    evaluation/  fresh samples, on which plans are validated and reported
"""
