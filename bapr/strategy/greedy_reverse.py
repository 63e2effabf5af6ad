"""Greedy choice of sources on reverse-reachable sets, for independent arcs and small cascades.

Where cascades are small, a few such sets for each node do the work of a thousand whole samples.
"""

import math

import numpy as np

from bapr import rules
from bapr.kernels.jit import preload
from bapr.kernels.reverse import cover_sets, invert, reverse_sets
from bapr.kernels.rule import Rule
from bapr.kernels.skipping import Draws, pilot
from bapr.methods.sampling import prepare
from bapr.parallel import Runner, stop_flag

_EPSILON = 0.3  # sets the sample size as it does in the IMM algorithm
_LEAST_SETS = 15_000
_LARGEST_MEAN = 100  # with larger sets, whole samples in lanes are cheaper
_PIECE = 2**15


def choose(
    rule: Rule, k: int, pool: np.ndarray, effort: float, key: np.uint64, memory: int, runner: Runner
) -> np.ndarray | None:
    """The chosen nodes, or None where this way does not suit the model."""
    n, means = len(rule.free), np.zeros(3)
    if n < 500 or (rule.free < 1).any() or rule.silence.any():
        return None
    draws = prepare(rules.reverse(rule))
    pilot(draws, np.arange(n), np.uint64(0), 1024, 2_000_000, means)
    most_rounds = int(memory / (n * (21 + 16 * means[0])))
    if means[0] > _LARGEST_MEAN or not most_rounds:
        return None
    # The chosen nodes should cover enough sets to tell them from all other choices of k nodes.
    choices = math.lgamma(len(pool) + 1) - math.lgamma(k + 1) - math.lgamma(len(pool) - k + 1)
    share, sure = 1 - 1 / math.e, math.log(2 * n)
    wanted = effort * 2 * (share * sure**0.5 + (share * (choices + sure)) ** 0.5) ** 2 / _EPSILON**2
    pieces: list[tuple[np.ndarray, np.ndarray]] = []
    drawn, rounds = 0, math.ceil(_LEAST_SETS / n)
    preload(reverse_sets)
    while True:
        rounds = min(rounds, most_rounds, (2**32 - 1) // n)
        spans = [
            range(s, min(s + _PIECE, rounds * n)) for s in range(drawn * n, rounds * n, _PIECE)
        ]
        seconds = 2e-8 * means[0] * n * (rounds - drawn)
        pieces += runner.map(
            _draw,
            (draws, key, means[0]),
            spans,
            total=len(spans),
            seconds=seconds,
            title="sampling",
        )
        chosen, covered = _greedy(n, k, pool, pieces)
        if covered >= 0.85 * wanted or not spans or rounds == most_rounds:
            return chosen
        drawn, rounds = rounds, max(rounds + 1, round(rounds * wanted / covered))


def _draw(shared: tuple[Draws, np.uint64, float], span: range) -> tuple[np.ndarray, np.ndarray]:
    draws, key, mean = shared
    sizes, room = np.zeros(len(span), dtype=np.uint32), int(2 * mean * len(span))
    while True:  # with too little room, the same sets are drawn again in more
        members = np.empty(room, dtype=np.uint32)
        if (count := reverse_sets(draws, key, span.start, sizes, members, stop_flag())) >= 0:
            return sizes, members[:count]
        room *= 4


def _greedy(
    n: int, k: int, pool: np.ndarray, pieces: list[tuple[np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, int]:
    """The k candidates that are in most sets together, and how many sets that is."""
    starts = np.concatenate([[0], *(sizes for sizes, _ in pieces)])
    np.cumsum(starts, out=starts)
    members = np.concatenate([members for _, members in pieces])
    firsts, sets = np.zeros(n + 2, dtype=np.int64), np.empty(len(members), dtype=np.uint32)
    invert(starts, members, firsts, sets)
    gain = np.full(n, -1)
    gain[pool] = np.diff(firsts)[pool]
    chosen, covered = np.empty(k, dtype=np.int64), np.zeros(len(starts) - 1, dtype=np.uint8)
    for step in range(k):
        chosen[step] = node = gain.argmax()
        cover_sets(starts, members, sets[firsts[node] : firsts[node + 1]], covered, gain)
        gain[node] = -1
    return chosen, int(np.count_nonzero(covered))
