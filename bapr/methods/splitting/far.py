"""Studies of the cascades that enter a far region, whose score rewards progress on the way there.

A *cost* is -log of a chance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bapr.kernels.splitting.cascade import Routes
from bapr.methods.splitting.importance import ImportanceFunction
from bapr.methods.splitting.regions import Atlas, Region, numbered
from bapr.methods.splitting.study import Inquiry, Study

_NEGLIGIBLE = np.log(1000)  # a route that is so many times less likely than the chance found
_SCOUTS = 0.15  # of a first round, which show whether the route is that
_LEAST_CHANCE = 1e-300
_ROUTE_OVER_GROWTH = 2.0  # progress scores so many times as much as growth that is as unlikely
LEAST_NODES_PER_UNIT = 1.7  # so that the importance of a hub at home does not outweigh it
_WITHIN_SIGHT = np.log(50)  # a study meets growth at home up to this cost without aiming at it


class FarStudy(NamedTuple):
    study: Study
    region: int
    could_matter: np.ndarray  # for each size


def _cost(chances: np.ndarray) -> np.ndarray:
    return -np.log(np.fmax(chances, _LEAST_CHANCE))


def far_studies(
    inquiry: Inquiry,
    near: Study,
    function: ImportanceFunction,
    atlas: Atlas,
    regions: list[Region],
    first_round: tuple[float, int, float],
) -> Iterator[FarStudy]:
    """After their first round, for those regions that could add to what the near study has found.

    A region's first study makes straight for it. Where cascades could matter that grow large both
    there and at home, a second one scores progress no higher than growth that is as unlikely.
    """
    sizes = inquiry.sizes
    found_cost = _cost(near.chance().value)
    home_cost = _cost(near.of_class(0).value)
    numbers = numbered(regions, inquiry.task.n)

    def studied(routes: Routes, progress: np.ndarray, nodes_per_unit: float) -> Study:
        tables = function.tables(inquiry.source, int(sizes[-1]), routes)
        study = Study(inquiry, function.on_route(tables, progress[None], nodes_per_unit))
        cascades, size, steps = first_round
        study.add_round(_SCOUTS * cascades, size, steps)
        scouted = study.of_class(routes.goal).value
        if (_cost(scouted) < found_cost + _NEGLIGIBLE)[inquiry.asked].any():
            study.add_round(cascades, size, steps)
        return study

    for number, region in enumerate(regions, 1):
        distance, progress = atlas.approach(region.nodes, inquiry.source)
        could_matter = (
            min(distance, region.distance) + region.cost * (sizes >= region.size)
            < found_cost + _NEGLIGIBLE
        )
        if not could_matter[inquiry.asked].any():
            continue
        route = Routes(numbers, number), progress
        per_node = max(float((found_cost / sizes)[could_matter].min()), 1 / sizes[-1])
        straight = studied(*route, max(LEAST_NODES_PER_UNIT, _ROUTE_OVER_GROWTH / per_node))
        yield FarStudy(straight, number, could_matter)
        away_cost = _cost(straight.of_class(number).value)
        if (
            home := _growth_at_home(
                inquiry, home_cost, away_cost, np.minimum(found_cost, away_cost)
            )
        ) is not None:
            yield FarStudy(studied(*route, sizes[home] / home_cost[home]), number, could_matter)


def _growth_at_home(
    inquiry: Inquiry, home_cost: np.ndarray, away_cost: np.ndarray, found_cost: np.ndarray
) -> int | None:
    """The place of the size to which a cascade best grows at home before it goes away, if any.

    That is for the largest N at which such cascades could matter. The costs are for each size.
    """
    sizes = inquiry.sizes
    homes = np.flatnonzero(home_cost > _WITHIN_SIGHT)
    for asked in inquiry.asked[::-1]:
        homes = homes[homes < asked]
        if len(homes):
            costs = home_cost[homes] + np.interp(sizes[asked] - sizes[homes], sizes, away_cost)
            costs -= np.log(sizes[homes])  # each further node may be the way out
            if costs.min() < found_cost[asked] + _NEGLIGIBLE / 2:
                return int(homes[costs.argmin()])
    return None
