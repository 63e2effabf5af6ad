"""The importance function, which steers splitting: an estimate of how far a cascade may still grow.

It is the reach so far plus the importance of each arc that is not yet tried, in nodes. An arc that
is live with chance q, and leads to a node whose other arcs have the importance w, has

    log(1 + q (exp(θ (1 + w)) - 1)) / θ.

That is the cumulant generating function of its gain at θ, over θ. Unlike the mean gain, it weights
lucky outcomes up, because rare large cascades consist of them.
"""

import numpy as np

from bapr._base.frozen import NO_INTS, freeze
from bapr.kernels.splitting.cascade import (
    LARGEST_EXPONENT,
    ODDS,
    ImportanceTables,
    Misses,
    Routes,
    sum_to_row_end,
)
from bapr.methods.task import Task
from bapr.methods.values import ALL_ALIKE, Values
from bapr.models import rules

# On trees, complete graphs and facebook_combined, a deeper look counts nodes twice, and a shallower
# one misses the way into a dense part. θ from 0.6 to 1 does about equally well.
_THETA = 0.6
_DEPTH = 2

# An arc is tried in stages until its hit raises θ times the score by no more than this ...
_LARGEST_JUMP = 1.5
_LEAST_HITS = 0.2  # ... and its node's arcs have about so many hits between them.
_LIKELIEST_HIT = 0.5

_CERTAIN_HAZARD = 50.0  # stands for p = 1: exp(-50) is lost beside 1
_LEAST_FAILURE = 1e-30
_NONE = freeze(np.zeros(0))
_NO_MISSES = Misses(_NONE, _NONE, _NONE, _NONE, 0.0)
BYTES_PER_ARC = 8 * (2 * _DEPTH + 12)
"""Of ImportanceTables, and of what is held while it is made."""


class ImportanceFunction:
    """Makes the tables for each source of one task."""

    def __init__(self, task: Task) -> None:
        rule = self._rule = task.rule
        self._within = task.within if task.is_timed else None
        self._audience = task.values
        self._tails = rules.tails(rule)
        self._back = freeze(rules.twins(rule))
        self._is_anchored = bool(rule.anchor.any() or rule.silence.any())

    def tables(
        self, source: int, size: int, routes: Routes, values: Values = ALL_ALIKE
    ) -> ImportanceTables:
        """For cascades from this source that stop at this size. By default every node scores."""
        rule = self._rule
        scores_more_than_counts = self._audience and not values
        most = len(rule.free) if scores_more_than_counts else size
        importance = np.zeros(len(rule.indices))
        layers = []
        for depth in range(1, _DEPTH + 1):
            total = np.bincount(self._tails, importance, len(rule.free))
            onward = total[rule.indices] - np.where(self._back < 0, 0.0, importance[self._back])
            gain = np.minimum(
                values.at(rule.indices) + onward, min(most, LARGEST_EXPONENT / _THETA)
            )
            chance = self._chance(depth if self._within and depth < _DEPTH else self._within)
            importance = np.log1p(chance * np.expm1(_THETA * gain)) / _THETA
            importance[rule.indices == source] = 0.0
            layers.append(importance)
        if self._within is None:
            del layers[:-1]
        stages = self._stages(gain, chance) * (rule.indices != source)
        return self._tables(stages, layers, _NO_MISSES, routes)._replace(values=values.by_node)

    def on_route(
        self, near: ImportanceTables, progress: np.ndarray, nodes_per_unit: float
    ) -> ImportanceTables:
        """The tables, with a score for `progress`, which is destinations × nodes.

        That is a log of chances, each unit of which scores as so many nodes do.
        """
        leaps = np.zeros(len(self._tails))
        for toward_one in progress:
            leaps = np.maximum(leaps, toward_one[self._rule.indices] - toward_one[self._tails])
        stages = np.maximum(near.stages, self._stages_for(leaps - _LARGEST_JUMP))
        routes = near.routes._replace(
            progress=freeze(nodes_per_unit * progress.T.ravel()),
            per_stage=nodes_per_unit * np.log(ODDS),
        )
        hazard_left = freeze(self._hazard_left(stages))
        return near._replace(stages=freeze(stages), hazard_left=hazard_left, routes=routes)

    def tables_for_everyone(self, source: int, routes: Routes) -> ImportanceTables:
        """For cascades that are rare not for taking off, but for missing so few nodes.

        The threshold model has none, since there a node with all its neighbours is seldom missed.
        """
        rule = self._rule
        fails = np.maximum(1 - self._chance(None), _LEAST_FAILURE)
        chance = np.exp(np.bincount(rule.indices, np.log(fails), len(rule.free)))
        hope = float((1 - chance).sum() - (1 - chance[source]))
        misses = Misses(freeze(chance), freeze(1 / fails), _NONE, _NONE, hope)
        if rules.has_periods(rule):
            fails_once = freeze(np.maximum(1 - rule.p, _LEAST_FAILURE))
            misses = misses._replace(
                on_failure=freeze(1 / fails_once),
                on_recovery=freeze(fails_once / fails),
                on_going_on=fails_once,
            )
        return self._tables(
            np.zeros(len(fails), dtype=np.uint8), [np.zeros(len(fails))], misses, routes
        )

    def _tables(
        self, stages: np.ndarray, layers: list[np.ndarray], misses: Misses, routes: Routes
    ) -> ImportanceTables:
        return ImportanceTables(
            theta=_THETA,
            stages=freeze(stages),
            hazard_left=freeze(self._hazard_left(stages)),
            importance=freeze(np.concatenate(layers)),
            importance_left=freeze(np.concatenate([self._to_row_end(layer) for layer in layers])),
            back=self._back,
            misses=misses,
            routes=routes,
            values=NO_INTS,
        )

    def _stages(self, gain: np.ndarray, chance: np.ndarray) -> np.ndarray:
        """For each arc, from the nodes that it would bring and its chance of being live."""
        hits = np.bincount(self._tails, chance)[self._tails]
        with np.errstate(divide="ignore", over="ignore"):
            wanted = np.maximum(_THETA * gain - _LARGEST_JUMP, np.log(_LEAST_HITS / ODDS / hits))
        return self._stages_for(wanted)

    def _stages_for(self, wanted: np.ndarray) -> np.ndarray:
        """That raise each arc's chance of a hit by about exp(wanted), where there is room."""
        if self._is_anchored:
            return np.zeros(len(wanted), dtype=np.uint8)
        most = np.log(_LIKELIEST_HIT) - np.log(self._rule.p)
        stages = np.minimum(np.ceil(wanted / np.log(ODDS)), np.floor(most / np.log(ODDS)))
        return stages.clip(0, np.iinfo(np.uint8).max).astype(np.uint8)

    def _hazard_left(self, stages: np.ndarray) -> np.ndarray:
        if self._is_anchored or self._rule.is_exclusive:
            return np.zeros(0)
        with np.errstate(divide="ignore"):
            hazard = -np.log1p(-self._rule.p * float(ODDS) ** stages)
        return self._to_row_end(np.minimum(hazard, _CERTAIN_HAZARD))

    def _chance(self, steps: int | None) -> np.ndarray:
        """That each arc passes the message within so many steps, or ever."""
        rule = self._rule
        ever = rules.live_chances(rule)
        if steps is None or not rules.has_periods(rule):
            return ever
        settles = rule.p + (1 - rule.p) * rule.recovery[self._tails]  # in one step, either way
        return ever * (1 - (1 - settles) ** float(min(steps, 2**62)))

    def _to_row_end(self, values: np.ndarray) -> np.ndarray:
        sums = np.empty(len(values))
        sum_to_row_end(self._rule.indptr, values, sums)
        return sums
