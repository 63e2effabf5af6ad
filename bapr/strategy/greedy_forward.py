"""Lazy greedy choice of sources on stored samples of the whole network.

Each node's state is drawn whole, so this is right where the arcs out of a node are not independent.
"""

from typing import NamedTuple

import numpy as np

from bapr.kernels.coverage import cover, gains
from bapr.kernels.jit import preload
from bapr.kernels.lanes import World
from bapr.kernels.rule import Rule
from bapr.kernels.shared import sample_shared
from bapr.kernels.tally import Batch
from bapr.kernels.vectors import LANES, aligned_zeros
from bapr.methods import sampling, workspace
from bapr.parallel import Runner, stop_flag
from bapr.progress import progress_bar
from bapr.rules import traffic


class _Block(NamedTuple):
    world: World
    covered: np.ndarray  # for each node, the lanes in which a chosen source reaches it


def choose(
    rule: Rule, k: int, pool: np.ndarray, count: int, key: np.uint64, memory: int, runner: Runner
) -> np.ndarray:
    n, arcs = len(rule.free), len(rule.indices)
    kept, scratch = 32 * (arcs + n), workspace.shared_bytes(rule) - 32 * arcs
    count = min(count, max(1, (memory - 2 * scratch) // kept))
    at_once = sampling.workers_that_fit(memory, count * kept, scratch)
    bins, pivot = np.zeros(n + 1, dtype=np.uint32), workspace.choose_pivot(rule)
    bins.setflags(write=False)

    def draw(_: None, number: int) -> tuple[_Block, np.ndarray]:
        world, tally = workspace.new_world(rule), workspace.new_tally(bins, 1, len(pool))
        core, graph = workspace.new_core(rule, *pivot, 1), workspace.new_condensed(rule)
        batch, search = Batch(key, number, LANES), workspace.new_search(rule)
        sample_shared(rule, pool, batch, world, search, core, graph, tally, stop_flag())
        return _Block(world, aligned_zeros(n)), tally.moments[0::2]

    def update(added: tuple[np.ndarray, np.ndarray], block: _Block) -> np.ndarray:
        """Cover what the new sources reach, and find what the candidates would then add."""
        (sources, candidates), stop = added, stop_flag()
        search, out = workspace.new_search(rule), np.zeros(len(added[1]))
        cover(rule, sources, LANES, block.world, search, block.covered, np.zeros(2), stop)
        gains(rule, candidates, block.world, search, block.covered, out, stop)
        return out

    preload(sample_shared, cover, gains)
    # Among thousands of weakly tied nodes some die out in no sample, by luck, and would win. So a
    # gain is discounted by up to three samples' worth, the more the fewer nodes it is passed to.
    trust = 1 - 3 / (count * LANES) / np.sqrt(1 + traffic(rule)[0, pool])
    blocks, bound = [], np.zeros(len(pool))
    for block, reaches in runner.map(
        draw, None, range(count), total=count, at_once=at_once, title="sampling"
    ):
        blocks.append(block)
        bound += trust * reaches
    quiet, chosen = Runner(runner.workers), [int(bound.argmax())]
    with progress_bar(runner.progress, "choosing", k - 1) as advance:
        while len(chosen) < k:
            # A gain only shrinks as sources are added, so an old gain is a bound on the new one.
            bound[chosen[-1]], added, width = -1.0, pool[chosen[-1:]], 8
            stale = bound >= 0
            while stale[bound.argmax()]:
                rows = np.flatnonzero(stale)
                rows = rows[np.argsort(-bound[rows], kind="stable")[:width]]
                seconds = 2e-8 * count * (n + arcs)
                results = quiet.map(
                    update, (added, pool[rows]), blocks, seconds=seconds, at_once=at_once
                )
                bound[rows], stale[rows] = trust[rows] * sum(results), False
                added, width = added[:0], 4 * width
            chosen.append(int(bound.argmax()))
            advance()
    return pool[chosen]
