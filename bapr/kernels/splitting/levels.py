"""One run of adaptive multilevel splitting, which gives the whole tail of the reach.

It is unbiased, ties included, whatever the score and wherever it stops: Bréhier, Gazeau, Goudenège,
Lelièvre and Rousset, "Unbiasedness of Some Generalized Adaptive Multilevel Splitting Algorithms",
Annals of Applied Probability 26, 2016.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bapr.kernels.jit import Bytes, FloatsOut, IntsOut, Word, helper, kernel
from bapr.kernels.rule import Rule
from bapr.kernels.simd.random import start_stream, uniform
from bapr.kernels.splitting.cascade import ImportanceTables, RareEvent, SplittingWorkspace, play


class Population(NamedTuple):
    """The cascades of one run, and their family tree.

    Stream level * count + k belongs to the cascade that took place k at that level.
    """

    size: IntsOut
    entries: IntsOut  # as in the workspace, for each
    best: FloatsOut  # the highest score
    stream: IntsOut  # the last that it draws from
    parent: IntsOut  # of each stream: the one that it was cut from
    levels: FloatsOut  # the score at which each level's streams take over
    places: IntsOut  # the cascades to be replaced


@helper
def _trace(population: Population, stream: int, workspace: SplittingWorkspace) -> None:
    """Write out the cuts that lead to a stream, from the first on."""
    count = len(population.size)
    cuts = 0
    ancestor = stream
    while ancestor >= count:
        ancestor = population.parent[ancestor]
        cuts += 1
    workspace.cut_levels[cuts] = math.inf
    while cuts > 0:
        workspace.cut_streams[cuts] = stream
        cuts -= 1
        workspace.cut_levels[cuts] = population.levels[stream // count]
        stream = population.parent[stream]
    workspace.cut_streams[0] = stream


@kernel
def play_places(
    rule: Rule,
    tables: ImportanceTables,
    event: RareEvent,
    workspace: SplittingWorkspace,
    population: Population,
    key: Word,
    places: int,
    most_steps: int,
    stop: Bytes,
) -> int:
    """Run the cascades in the first so many `population.places`. Returns the steps of work."""
    steps = 0
    for place in population.places[:places]:
        if steps >= most_steps or stop[0]:
            break
        stream = population.stream[place]
        _trace(population, stream, workspace)
        size, best, taken = play(
            rule, tables, event, workspace, key, stream + 1, most_steps - steps
        )
        population.size[place] = size
        population.best[place] = best
        regions = len(workspace.entries)
        for region in range(regions):
            population.entries[place * regions + region] = workspace.entries[region]
        steps += taken
    return steps


@kernel
def branch(population: Population, level: int, key: Word) -> int:
    """Give each cascade at or below the level the start of a survivor. Returns how many.

    The survivors take turns from a random start, so their numbers of copies differ by at most 1.
    """
    count = len(population.size)
    lost = 0
    last = count
    for place in range(count):  # the lost are listed from the front, the survivors from the back
        if population.best[place] <= population.levels[level]:
            population.places[lost] = place
            lost += 1
        else:
            last -= 1
            population.places[last] = place
    survivors = count - lost
    if survivors == 0:
        return lost
    offset = int(uniform(start_stream(key, -level))[0] * survivors)
    for turn in range(lost):
        place = population.places[turn]
        survivor = population.places[np.int64(lost + (offset + turn * survivors) // lost)]
        population.stream[place] = level * count + place
        population.parent[level * count + place] = population.stream[survivor]
    return lost
