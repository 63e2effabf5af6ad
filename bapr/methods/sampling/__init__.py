"""method="sampling": seven samplers of one distribution, and the choice among them.

Read `estimates.py` first. `choice.py` chooses among the `samplers` by their `costs`.
"""

from bapr.methods.sampling.choice import workers_that_fit
from bapr.methods.sampling.estimates import rare_nodes, run, sample_exposure, seconds_per_sample
from bapr.methods.sampling.pieces import PIECE_SECONDS
from bapr.methods.sampling.workload import check_steps, prepare, prepared_of

__all__ = [
    "PIECE_SECONDS",
    "check_steps",
    "prepare",
    "prepared_of",
    "rare_nodes",
    "run",
    "sample_exposure",
    "seconds_per_sample",
    "workers_that_fit",
]
