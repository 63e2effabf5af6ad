"""The study of an audience, whose score counts only its members and progress on the way to them.

The near study makes cascades grow anywhere. That suits an audience that is all around, and misses
one that is few or far.
"""

import numpy as np

from bapr.kernels.splitting.cascade import Routes
from bapr.methods.splitting.far import LEAST_NODES_PER_UNIT
from bapr.methods.splitting.importance import ImportanceFunction
from bapr.methods.splitting.regions import Atlas, numbered
from bapr.methods.splitting.study import Inquiry, Study

_MOST_DESTINATIONS = 8


def audience_study(inquiry: Inquiry, function: ImportanceFunction, atlas: Atlas) -> Study:
    task, source, sizes, *_ = inquiry
    size = int(sizes[-1])
    tables = function.tables(source, size, Routes(numbered([], task.n)), task.values)
    progress = [atlas.approach(each, source)[1] for each in _destinations(inquiry, atlas)]
    if progress:
        tables = function.on_route(tables, np.array(progress), LEAST_NODES_PER_UNIT / len(progress))
    return Study(inquiry, tables)


def _destinations(inquiry: Inquiry, atlas: Atlas) -> list[np.ndarray]:
    """One for each member that is still needed. The members are dealt out, the nearest first.

    Any one of a destination's members will do. Where more are needed than there are destinations,
    the nearest are left to the rest of the score.
    """
    task, source, sizes, *_ = inquiry
    distances = atlas.distances(source)
    members = np.flatnonzero((task.values.by_node > 0) & np.isfinite(distances))
    members = members[members != source]
    members = members[np.argsort(distances[members], kind="stable")]
    needed = min(int(sizes[-1] - task.values.by_node[source]), len(members))
    count = min(needed, _MOST_DESTINATIONS)
    return [members[needed - count + first :: count] for first in range(count)]
