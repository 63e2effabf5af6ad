"""method="splitting": adaptive multilevel splitting, for small probabilities.

Read `driver.py` first. A `study` is rounds of `runs` under one score, from `importance.py`.
`regions.py` finds the far regions and `routes.py` the ways to them. `far.py` gives them studies of
their own, `audience.py` gives an audience one, and `verdict.py` adds all up.
"""

from bapr.methods.splitting.driver import SUPPORTED, Effort, Tails, run

__all__ = ["SUPPORTED", "Effort", "Tails", "run"]
