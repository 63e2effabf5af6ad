"""What choosing sources and choosing blockers share: the checks, and the report."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bapr.checks import positive_number, show, whole_number
from bapr.errors import BaprError
from bapr.frozen import freeze
from bapr.intervals import sample_count
from bapr.kernels.vectors import LANES
from bapr.models import Model
from bapr.strategy.ranking import ranks, scored
from bapr.strategy.results import Baseline, Selection

CHOOSING, JUDGING = 1, 2
"""The two streams of one seed. No sample is in both."""
MOST_SAMPLES = 128 * LANES
"""By default, to measure a set."""
_MOST_EFFORT = 1e6


def checked_effort(effort: Any) -> float:
    if (number := positive_number("effort", effort)) > _MOST_EFFORT:
        raise BaprError(f"effort must be at most {_MOST_EFFORT:,.0f}, not {show(effort)}")
    return number


def eligible(model: Model, k: Any, candidates: Any, excluded: np.ndarray) -> tuple[int, np.ndarray]:
    """k, checked, and the positions of the candidates."""
    network, k = model.network, whole_number("k", k)
    allowed = np.full(network.n_nodes, candidates is None)
    if candidates is not None:
        allowed[network._locate(candidates, "candidates")] = True
    allowed[excluded] = False
    if k > (count := int(allowed.sum())):
        raise BaprError(f"k is {k:,}, but there are only {count:,} candidates")
    return k, np.flatnonzero(allowed)


def default_samples(model: Model, samples: Any = None) -> int:
    """Those asked for, or from 1,024 on a large network to 32,768 on a small one."""
    if samples is not None:
        return sample_count(samples, None)
    size = model.network.n_nodes + len(model._rule.indices)
    return min(MOST_SAMPLES, LANES * max(4, 200_000 // size))


def report(
    model: Model,
    role: str,
    chosen: np.ndarray,
    candidates: np.ndarray,
    reaches: tuple[np.ndarray, np.ndarray],
    judge: Callable[[np.ndarray], tuple[float, float]],
    samples: int,
    seed: int,
) -> Selection:
    """`reaches` are the means and errors before and after each choice. `judge` gives a set's."""
    network = model.network

    def baselines() -> dict[str, Baseline]:
        scores, results = scored(model), {}
        for name, values in (
            ("degree", network._degrees),
            ("pagerank", scores.scores),
            ("pr-max", scores.max_state_scores),
        ):
            top = candidates[np.argsort(ranks(values[candidates]), kind="stable")[: len(chosen)]]
            results[name] = Baseline(network._labels_at(top), *map(float, judge(top)))
        return results

    return Selection._assemble(
        role=role,
        nodes=network._labels_at(chosen),
        expected_reach=freeze(reaches[0][1:]),
        standard_error=freeze(reaches[1][1:]),
        initial_reach=float(reaches[0][0]),
        initial_error=float(reaches[1][0]),
        samples=samples,
        seed=seed,
        _judge=baselines,
    )
