"""best_blockers(): the k nodes whose blocking cuts the expected reach most."""

from typing import Any

import numpy as np

from bapr import rules
from bapr.checks import whole_number
from bapr.evaluate import distinct, starting_point
from bapr.kernels.dominators import blocking_gains
from bapr.kernels.jit import preload
from bapr.kernels.rule import Rule
from bapr.kernels.skipping import Draws, pilot
from bapr.kernels.tally import Batch
from bapr.methods import sampling
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, Task
from bapr.models import Model, as_model
from bapr.network import Graph
from bapr.parallel import Runner, stop_flag
from bapr.progress import progress_bar
from bapr.seeds import as_seed, stream_key
from bapr.strategy.results import Selection
from bapr.strategy.selection import (
    CHOOSING,
    JUDGING,
    checked_effort,
    default_samples,
    eligible,
    report,
)

_STEP_SECONDS = 0.25  # of predicted sampling for each choice, within these numbers of samples:
_LEAST_SAMPLES, _MOST_SAMPLES = 128, 50_000


def best_blockers(
    model: Model | Graph,
    sources: Any,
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
    """Choose k nodes to block, each cutting most from the expected reach that is left.

    A blocked node never gets the message, and all other probabilities stay as they were. Greedy
    choice has no guarantee here: two nodes can cut off together what neither does alone.

    The sources start together and are never candidates. The options are those of `best_sources`.

    >>> from bapr import Network
    >>> best_blockers(Network.from_edges([(0, 1), (0, 2), (2, 3), (3, 4)]), 0, 1, rng=1).nodes
    (2,)
    """
    effort, memory = checked_effort(effort), whole_number("memory_limit", memory_limit)
    seed, runner, model = as_seed(rng), Runner(workers), as_model(model)
    rule, starts = starting_point(model, [] if sources is None else sources, None)
    network, starts = model.network, distinct(starts)
    k, pool = eligible(model, k, candidates, starts)
    rule, count = rules.join(rule, starts), default_samples(model, samples)
    judging = int(stream_key(seed, JUDGING))

    def judge(blocked: np.ndarray) -> tuple[float, float]:
        task = Task(rules.block(rule, blocked), np.array([network.n_nodes]), np.array([1]), memory)
        table = sampling.run(task, count, judging, runner)
        assert table.mean_error is not None
        return table.mean[0] - 1, table.mean_error[0]

    chosen = np.zeros(0, dtype=np.int64)
    reaches = [judge(chosen)]
    with progress_bar(progress, "choosing", k) as advance:
        for step in range(k):
            key = stream_key(seed, CHOOSING, step)
            saved = _gains(rules.block(rule, chosen), effort, key, memory, runner)
            saved[chosen] = -1
            chosen = np.append(chosen, pool[saved[pool].argmax()])
            reaches.append(judge(chosen))
            advance()
    means, errors = np.array(reaches).T
    return report(model, "blockers", chosen, pool, (means, errors), judge, count, seed)


def _sample(draws: Draws, batch: Batch) -> np.ndarray:
    saved = np.zeros(len(draws.kind), dtype=np.int64)
    blocking_gains(draws, len(saved) - 1, batch, saved, stop_flag())
    return saved


def _gains(rule: Rule, effort: float, key: np.uint64, memory: int, runner: Runner) -> np.ndarray:
    """For each node, the nodes that blocking it saves, summed over samples from the last node."""
    draws, n, means = sampling.prepare(rule), len(rule.free), np.zeros(3)
    pilot(draws, np.array([n - 1]), np.uint64(0), 128, 1_000_000, means)
    seconds = 5e-8 * means[0] + 6e-9 * means[2]
    samples = max(1, int(effort * np.clip(_STEP_SECONDS / seconds, _LEAST_SAMPLES, _MOST_SAMPLES)))
    firsts = range(0, samples, max(8, int(0.02 / seconds)))
    pieces = (Batch(key, first, min(firsts.step, samples - first)) for first in firsts)
    at_once = sampling.workers_that_fit(memory, 8 * n, 45 * n + 8 * len(rule.indices))
    preload(blocking_gains)
    results = runner.map(_sample, draws, pieces, seconds=seconds * samples, at_once=at_once)
    return sum(results, np.zeros(n, dtype=np.int64))
