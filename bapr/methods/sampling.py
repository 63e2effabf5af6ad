"""method="sampling": three samplers of one distribution, and the choice among them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bapr import rules
from bapr.errors import TooLargeError
from bapr.frozen import freeze
from bapr.intervals import mean_and_error, unseen_error
from bapr.kernels.jit import preload
from bapr.kernels.lanes import sample_lanes
from bapr.kernels.rule import Rule
from bapr.kernels.shared import sample_shared
from bapr.kernels.skipping import Draws, classify, pilot, sample_skipping
from bapr.kernels.tally import Batch
from bapr.kernels.vectors import LANES
from bapr.methods import workspace
from bapr.methods.task import Table, Task, in_bytes
from bapr.parallel import Runner, stop_flag
from bapr.seeds import stream_key

_KERNELS: dict[str, Any] = {
    "skipping": sample_skipping,
    "lanes": sample_lanes,
    "shared": sample_shared,
}
_PIECE_SECONDS = 0.02
_MOST_BLOCKS = 127  # in one piece, so that its counts fit 16 bits


class Path(NamedTuple):
    name: str
    seconds: float  # predicted, for one sample from every source
    memory: int  # of one worker


class _Shared(NamedTuple):
    path: str
    draws: Draws
    sources: np.ndarray
    bins: np.ndarray
    width: int
    pivot: tuple[int, int]
    spare: list[tuple[Any, ...]]  # workspaces that finished pieces left clear


def prepare(rule: Rule) -> Draws:
    """What the one-at-a-time sampler needs beside the rule."""
    n = len(rule.free)
    kind, ceiling, hazard = np.empty(n, dtype=np.uint8), np.empty(n), np.empty(n)
    classify(rule, kind, ceiling, hazard)
    return Draws(rule, freeze(kind), freeze(ceiling), freeze(hazard))


def paths(draws: Draws, sources: np.ndarray) -> list[Path]:
    """The three samplers, quickest first.

    A few cascades show how large cascades are. Their seed is fixed and they are thrown away, so
    the choice is the same for every `rng` and biases nothing.
    """
    rule, count, means = draws.rule, len(sources), np.zeros(3)
    n, arcs = len(rule.free), len(rule.indices)
    pilot(draws, sources, np.uint64(0), 128, 20_000 + (n + arcs) // 2, means)
    nodes, scanned, drawn = means.tolist()
    # Nanoseconds. The lanes of a block touch at most the whole graph, or 256 separate cascades.
    whole, one = arcs + 4 * n, scanned + 4 * nodes
    drawing = 15 * min(whole, LANES * count * one) / LANES
    searching = 8 * min(whole, LANES * one) / LANES + 4
    options = [
        Path("skipping", count * (8 + 8 * nodes + 1.5 * drawn), 5 * n),
        Path("lanes", drawing + count * searching + 2e-4 * n, workspace.lanes_bytes(rule)),
        Path(
            "shared",
            (15 + 24) * whole / LANES + min(count * searching / 2, 10 * n + arcs) + 2 * count,
            workspace.shared_bytes(rule),
        ),
    ]
    return sorted((p._replace(seconds=p.seconds * 1e-9) for p in options), key=lambda p: p.seconds)


def workers_that_fit(memory_limit: int, common: int, each: int) -> int:
    """How many pieces may be under way at once, given the bytes that they share and each needs."""
    if common + each > memory_limit:
        raise TooLargeError(
            f"sampling this network needs {in_bytes(common + each)}, and memory_limit is "
            f"{in_bytes(memory_limit)}; raise it, or ask for a smaller table"
        )
    return (memory_limit - common) // each


def batches(key: np.uint64, samples: int, seconds_per_sample: float) -> tuple[int, Iterator[Batch]]:
    """How many pieces the samples make, and the pieces. The workers have no say in this."""
    blocks = max(1, min(_MOST_BLOCKS, int(_PIECE_SECONDS / (LANES * seconds_per_sample))))
    starts = range(0, samples, blocks * LANES)
    return len(starts), (Batch(key, s // LANES, min(starts.step, samples - s)) for s in starts)


def _workspace(shared: _Shared) -> tuple[Any, ...]:
    """A used one if there is one, since fresh memory is slow to touch."""
    with suppress(IndexError):
        return shared.spare.pop()
    rule = shared.draws.rule
    room = workspace.new_world(rule), workspace.new_search(rule)
    if shared.path == "lanes":
        return room
    return (
        *room,
        workspace.new_core(rule, *shared.pivot, shared.width),
        workspace.new_condensed(rule),
    )


def _sample(shared: _Shared, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    tally, stop = workspace.new_tally(shared.bins, shared.width, len(shared.sources)), stop_flag()
    if shared.path == "skipping":
        sample_skipping(shared.draws, shared.sources, batch, tally, stop)
    else:
        room = _workspace(shared)
        _KERNELS[shared.path](shared.draws.rule, shared.sources, batch, *room, tally, stop)
        if not stop[0]:
            shared.spare.append(room)
    return tally.counts, tally.moments


def run(task: Task, samples: int, seed: int, runner: Runner, force: str | None = None) -> Table:
    """Estimate the table. `force` names a path, for tests and benchmarks."""
    rows, width, draws = len(task.sources), len(task.sizes) + 1, prepare(task.rule)
    path = next(path for path in paths(draws, task.sources) if force in (None, path.name))
    at_once = workers_that_fit(task.memory_limit, 8 * rows * width, path.memory + 2 * rows * width)
    bins = freeze(np.bincount(task.sizes, minlength=task.n + 2).cumsum().astype(np.uint32))
    pivot = workspace.choose_pivot(task.rule)
    shared = _Shared(path.name, draws, task.sources, bins, width, pivot, [])
    # Adding a piece's counts to the totals must stay small beside the piece.
    stretch = max(1.0, 2e-8 * rows * width / _PIECE_SECONDS)
    total, pieces = batches(stream_key(seed), samples, path.seconds / stretch)
    counts, moments = np.zeros((rows, width)), np.zeros(2 * rows)
    preload(_KERNELS[path.name])
    for piece in runner.map(
        _sample,
        shared,
        pieces,
        total=total,
        seconds=path.seconds * samples,
        at_once=at_once,
        title="sampling",
    ):
        counts += piece[0].reshape(rows, width)
        moments += piece[1]
        del piece
    shared.spare.clear()
    np.cumsum(counts[:, ::-1], axis=1, out=counts[:, ::-1])
    mean, seen = mean_and_error(moments[0::2], moments[1::2], samples)
    swing = _swing(draws, task.sources, pivot[0], mean, seen * samples)
    return Table(counts[:, 1:] / samples, mean, np.hypot(seen, unseen_error(swing, samples)))


def _swing(
    draws: Draws, sources: np.ndarray, pivot: int, mean: np.ndarray, slight: np.ndarray
) -> np.ndarray:
    """How far from the mean a rare sample may lie: it dies out, or takes off as the pivot's do."""
    means = np.zeros(3)
    pilot(draws, np.array([pivot]), np.uint64(0), 64, 20_000, means)
    fall, rise = mean - 1, means[0] - mean
    takes_off = rise > np.maximum(fall, 1.0)
    if (takes_off & (4 * rise > slight)).any():  # enough to be worth asking who can get there
        back = rules.reverse(draws.rule)
        above = rules.reach_of(back.indptr, back.indices, np.array([pivot]))
        takes_off &= np.isin(sources, np.asarray(above))
    return np.where(takes_off, rise, fall)
