"""best_sources(): the k nodes that together reach most."""

from functools import partial
from typing import Any

import numpy as np

from bapr.checks import positive_number, whole_number
from bapr.intervals import mean_and_error
from bapr.kernels.coverage import cover, draw_block
from bapr.kernels.jit import preload
from bapr.kernels.rule import Rule
from bapr.kernels.tally import Batch
from bapr.kernels.vectors import LANES, aligned_zeros
from bapr.methods import sampling, workspace
from bapr.methods.task import DEFAULT_MEMORY_LIMIT
from bapr.models import Model, as_model
from bapr.network import Graph
from bapr.parallel import Runner, stop_flag
from bapr.seeds import as_seed, stream_key
from bapr.strategy import greedy_forward, greedy_reverse
from bapr.strategy.results import Selection
from bapr.strategy.selection import CHOOSING, JUDGING, default_samples, eligible, report

_GOOD_ENOUGH = 0.005  # a standard error, as a part of the reach


def best_sources(
    model: Model | Graph,
    k: int,
    *,
    candidates: Any = None,
    samples: int | None = None,
    effort: float = 1.0,
    rng: Any = None,
    workers: int | None = None,
    progress: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Selection:
    """Choose k sources greedily, each adding most to the expected reach of those before it.

    Expected reach is a coverage function, so the set reaches at least 1 - 1/e of what the best
    set does, up to sampling error.

    Parameters
    ----------
    candidates : the nodes to choose from, by default all.
    samples : how many fresh samples measure the result; 256 to 32,768 by default.
    effort : multiplies the samples that make the choice, as far as `memory_limit` allows.

    >>> from bapr import CascadeModel, Network
    >>> stars = Network.from_edges([(0, 1), (0, 2), (0, 3), (4, 5), (4, 6)])
    >>> best_sources(CascadeModel(stars, 0.5), 2, rng=1).nodes
    (0, 4)
    """
    effort, memory = positive_number("effort", effort), whole_number("memory_limit", memory_limit)
    seed, runner, model = as_seed(rng), Runner(workers, None, progress), as_model(model)
    k, pool = eligible(model, k, candidates, np.zeros(0, dtype=np.int64))
    rule, count, key = model._rule, default_samples(model, samples), stream_key(seed, CHOOSING)
    each = workspace.lanes_bytes(rule) + 32 * len(rule.free)
    at_once = sampling.workers_that_fit(memory, 0, each)
    chosen = greedy_reverse.choose(rule, k, pool, effort, key, memory, runner)
    if chosen is None:
        blocks = max(1, round(effort * default_samples(model) / LANES))
        chosen = greedy_forward.choose(rule, k, pool, blocks, key, memory, runner)
    measure = partial(_measure, rule, runner, at_once)
    # A large reach is steady, so a quarter of the default samples is often enough.
    tries = [count // 4, count] if samples is None else [count]
    for count in tries:
        judging = stream_key(seed, JUDGING, count)
        reaches = measure(chosen, count, judging)
        if reaches[1][-1] <= _GOOD_ENOUGH * reaches[0][-1]:
            break

    def judge(nodes: np.ndarray) -> tuple[float, float]:
        means, errors = measure(nodes, count, judging)
        return means[-1], errors[-1]

    return report(model, "sources", chosen, pool, reaches, judge, count, seed)


def _cover_blocks(shared: tuple[Rule, np.ndarray], batch: Batch) -> np.ndarray:
    (rule, sources), stop = shared, stop_flag()
    world, search = workspace.new_world(rule), workspace.new_search(rule)
    moments = np.zeros(2 * len(sources))
    for done in range(0, batch.samples, LANES):
        draw_block(rule, batch._replace(block=batch.block + done // LANES), world, stop)
        covered = aligned_zeros(len(rule.free))
        cover(rule, sources, batch.samples - done, world, search, covered, moments, stop)
    return moments


def _measure(
    rule: Rule, runner: Runner, at_once: int, sources: np.ndarray, samples: int, key: np.uint64
) -> tuple[np.ndarray, np.ndarray]:
    """The mean reach, and its standard error, of the first 0, 1, 2, ... sources."""
    seconds = 1.5e-7 * (len(rule.free) + len(rule.indices)) / LANES
    total, pieces = sampling.batches(key, samples, seconds)
    preload(draw_block, cover)
    results = runner.map(
        _cover_blocks,
        (rule, sources),
        pieces,
        total=total,
        seconds=seconds * samples,
        at_once=at_once,
        title="measuring",
    )
    moments = sum(results, np.zeros(2 * len(sources)))
    means, errors = mean_and_error(moments[0::2], moments[1::2], samples)
    return np.append(0.0, means), np.append(0.0, errors)
