"""Far regions: parts of the network in which a large cascade is likelier, behind unlikely arcs.

The importance function looks two steps ahead, so its runs may never get there. Such regions are
found by raising every arc's hazard by a factor, further and further, and noting from which nodes
plain samples first reach N. A cascade that needs its rates raised c times has a chance of about
exp(-N (log c - 1 + 1/c)), as the total progeny of a Poisson branching process does. These figures
only say where to look, so their errors bias nothing.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bapr._base.frozen import freeze
from bapr.execution.runner import Runner
from bapr.kernels.rule import Rule
from bapr.methods import sampling
from bapr.methods.splitting.routes import RouteMap
from bapr.methods.task import Task
from bapr.models import rules

_MOST_NODES = 2**15  # those that the sources are likeliest to reach are looked at
_MOST_SIZES = 6
_PARTS = 4  # a region may matter that brings only one of so many parts of N
_LEAST_SIZE = 6
_SAMPLES = 256
_STEP = 2**0.25  # between two factors
_MOST_FACTORS = 64
_QUIET_DEGREE = 0.1  # with no node that expects more live arcs, there is nothing to find
_TAKES_OFF = 0.1  # the chance of N at some node of a region. The others have ...
_FRINGE = 0.25  # ... this share of the best one's.
_NEAR = math.log(50)  # a region that is entered more often than once in so many needs no help
_MOST_REGIONS = 4


class Region(NamedTuple):
    """Distances and costs are -log of chances."""

    nodes: np.ndarray
    size: int  # the N for which it was found
    cost: float  # of reaching that from within. It errs on the low side.
    distance: float = 0.0  # from the source to its nearest node


class Atlas:
    """The regions of one task's network, and the routes to them."""

    def __init__(self, task: Task, sources: np.ndarray, sizes: np.ndarray, runner: Runner) -> None:
        rule = task.rule
        self._routes = RouteMap(task)
        chances = self._routes.chances
        distances = self._routes.likeliest(sources)
        nearest = np.argsort(distances, kind="stable")[: max(_MOST_NODES, len(sources))]
        nodes = np.sort(nearest[np.isfinite(distances[nearest])])
        part = rules.induced(rules.independent_rule(rule.indptr, rule.indices, chances), nodes)
        least = min(sizes[0], max(_LEAST_SIZE, sizes[0] // _PARTS))
        some_sizes = np.unique(np.geomspace(least, sizes[-1], _MOST_SIZES).round().astype(np.int64))
        survey = Task(
            part,
            np.arange(len(nodes)),
            some_sizes,
            task.memory_limit,
            task.within,
            values=task.values.restricted(nodes),
        )
        found = _regions(survey, nodes.searchsorted(sources), Runner(runner.workers))
        self._regions = [each._replace(nodes=nodes[each.nodes]) for each in found]

    def far_regions(self, source: int) -> list[Region]:
        """A few that share no node, the nearest first. Those that are alike count as one."""
        if not self._regions:
            return []
        distances = self.distances(source)
        is_taken = np.zeros(len(distances), dtype=np.bool_)
        alike: dict[tuple[int, float, float], list[Region]] = {}
        for region in sorted(self._regions, key=lambda each: each.size):  # those are the sharper
            distance = float(distances[region.nodes].min())
            if _NEAR < distance < math.inf and not is_taken[region.nodes].any():
                is_taken[region.nodes] = True
                placed = region._replace(distance=distance)
                alike.setdefault((region.size, region.cost, distance // _NEAR), []).append(placed)
        regions = sorted(map(_united, alike.values()), key=lambda each: each.distance + each.cost)
        if len(regions) > _MOST_REGIONS:
            regions[_MOST_REGIONS - 1 :] = [_united(regions[_MOST_REGIONS - 1 :])]
        return sorted(regions, key=lambda each: each.distance)

    def distances(self, source: int) -> np.ndarray:
        return self._routes.from_source(source)

    def approach(self, nodes: np.ndarray, source: int) -> tuple[float, np.ndarray]:
        """The source's distance from the nodes, and how much nearer each node is: its progress."""
        distances = self._routes.to_nodes(nodes, source)
        if math.isinf(whole := float(distances[source])):
            return whole, np.zeros(len(distances))
        return whole, (whole - distances).clip(0)


def numbered(regions: list[Region], n: int) -> np.ndarray:
    """For each node, the number of its region from 1, or 0. It is empty without any region."""
    numbers = np.zeros(n if regions else 0, dtype=np.uint8)
    for number, region in enumerate(regions, 1):
        numbers[region.nodes] = number
    return freeze(numbers)


def _united(regions: list[Region]) -> Region:
    nodes, sizes, costs, distances = zip(*regions, strict=True)
    return Region(np.concatenate(nodes), min(sizes), min(costs), min(distances))


def _regions(survey: Task, sources: np.ndarray, runner: Runner) -> list[Region]:
    """Up to the factor at which the sources take off, since a costlier region cannot matter."""
    rule = survey.rule
    with np.errstate(divide="ignore"):
        hazards = -np.log1p(-rule.p)
    first = max(1.0, _QUIET_DEGREE / max(rules.expected_degrees(rule)[0].max(), 1e-300))
    is_open = np.ones(len(survey.sizes), dtype=np.bool_)
    has_taken_off = np.zeros((len(survey.sizes), survey.n), dtype=np.bool_)
    found = []
    for factor in first * _STEP ** np.arange(_MOST_FACTORS):
        raised = rules.changed(rule, p=-np.expm1(-factor * hazards))
        task = replace(survey, rule=raised)
        chances = sampling.run(task, _SAMPLES, 0, runner).probability.T
        lower = max(1.0, factor / _STEP)
        rate = math.log(lower) - 1 + 1 / lower
        for column in np.flatnonzero(is_open):
            size = int(survey.sizes[column])
            for nodes in _new_regions(rule, chances[column], has_taken_off[column]):
                found.append(Region(nodes, size, size * rate))
        has_taken_off |= chances >= _TAKES_OFF
        is_open &= ~has_taken_off[:, sources].all(axis=1)
        if not is_open.any() or raised.p.min(initial=1.0) == 1:
            break
    return found


def _new_regions(rule: Rule, chances: np.ndarray, has_taken_off: np.ndarray) -> list[np.ndarray]:
    """The connected sets in which a node takes off now, and none did before."""
    from scipy.sparse import csgraph, csr_array

    if not (chances[~has_taken_off] >= _TAKES_OFF).any():
        return []
    nodes = np.flatnonzero(has_taken_off | (chances >= _FRINGE * _TAKES_OFF))
    part = rules.induced(rule, nodes)
    arcs = csr_array((part.p, part.indices, part.indptr), shape=(len(nodes), len(nodes)))
    count, labels = csgraph.connected_components(arcs, connection="weak")
    best = np.zeros(count)
    np.maximum.at(best, labels, chances[nodes])
    is_new = (best >= _TAKES_OFF) & (np.bincount(labels, has_taken_off[nodes], count) == 0)
    kept = np.flatnonzero(is_new[labels] & (chances[nodes] >= _FRINGE * best[labels]))
    kept = kept[np.argsort(labels[kept], kind="stable")]
    return np.split(nodes[kept], 1 + np.flatnonzero(np.diff(labels[kept]))) if len(kept) else []
