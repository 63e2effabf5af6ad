"""method="bat": the paper's search. It only adds and multiplies, so its accuracy is relative."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bapr.errors import TooLargeError
from bapr.kernels.bat import Share, probe, search
from bapr.kernels.jit import preload
from bapr.kernels.rule import Rule
from bapr.methods.task import Plan, Table, Task, check_cost, summarize
from bapr.parallel import BRIEF, Runner, stop_flag

_SECONDS_PER_VISIT = 1.8e-9
_PIECE_SECONDS = 0.05
_PROBED = 16  # so many sources of high degree are probed, and as many of the others
_UNPROBED_SECONDS = 60.0  # assumed of a search too deep to probe
_WHOLE = Share(0, 1, 0, 2**38)  # the cap on steps stops a search that the probes misjudged


class _Piece(NamedTuple):
    first: int
    last: int
    share: Share


def plan(task: Task, limit: float) -> Plan:
    possible = task.sizes[task.sizes <= task.n]
    cutoff = max(2, int(possible[-1])) if len(possible) else 2
    seconds = _predict(task, cutoff, limit)
    total = float(seconds.sum())
    what = f"the search up to N = {cutoff:,} has {total / _SECONDS_PER_VISIT:.0e} steps or more"
    check_cost(what, total, limit)
    return Plan("bat", total, partial(_run, task, cutoff, seconds))


def _predict(task: Task, cutoff: int, limit: float) -> np.ndarray:
    """Seconds for each source. Once their sum is known to pass the limit, the rest stay 0."""
    rule, count = task.rule, len(task.sources)
    if task.n <= 12:
        # A leaf is a tree of who told whom, and in it each node has one parent or none.
        leaves = math.prod((np.bincount(rule.indices) + 1).tolist())
        if (bound := 2 * leaves * _SECONDS_PER_VISIT) * count < BRIEF:
            return np.full(count, bound)
    seconds = np.zeros(count)
    order = np.argsort(rule.indptr[task.sources] - rule.indptr[task.sources + 1], kind="stable")
    groups = [order[k : k + 1] for k in range(min(count, _PROBED))]
    if count > _PROBED:
        groups += np.array_split(order[_PROBED:], min(count - _PROBED, _PROBED))
    for rows in groups:
        if limit < 0:
            break
        source = task.sources[rows[len(rows) // 2]]
        visits = probe(rule, source, cutoff, limit / len(rows) / _SECONDS_PER_VISIT)
        if math.isnan(visits):
            seconds[seconds == 0] = _UNPROBED_SECONDS
            break
        seconds[rows] = (visits + cutoff) * _SECONDS_PER_VISIT
        limit -= seconds[rows[0]] * len(rows)
    return seconds


def _pieces(task: Task, cutoff: int, seconds: np.ndarray) -> Iterator[_Piece]:
    """Runs of quick sources, and shares of slow ones."""
    ends, first = seconds.cumsum(), 0
    while first < len(seconds):
        parts = min(256, math.ceil(seconds[first] / _PIECE_SECONDS))
        if parts > 1 and cutoff > 2:
            split = _split_size(task.rule, task.sources[first : first + 1], cutoff, parts)
            for part in range(parts):
                yield _Piece(first, first + 1, Share(part, parts, split, _WHOLE.most_steps))
            first += 1
        else:
            last = int(np.searchsorted(ends, ends[first] - seconds[first] + _PIECE_SECONDS))
            last = max(first + 1, min(last, first + 2**21 // cutoff))
            yield _Piece(first, last, _WHOLE)
            first = last


def _split_size(rule: Rule, source: np.ndarray, cutoff: int, parts: int) -> int:
    """The least reach at which there are branches enough to deal out evenly."""
    enough = _WHOLE._replace(most_steps=200 * parts)
    for size in range(2, min(cutoff - 1, 200)):
        if search(rule, source, size + 1, enough, stop_flag(), np.zeros(size + 2)) < 0:
            return size
    return min(cutoff - 1, 200)


def _search(shared: tuple[Rule, np.ndarray, int], piece: _Piece) -> np.ndarray:
    (rule, sources, cutoff), stop = shared, stop_flag()
    mass = np.zeros((piece.last - piece.first, cutoff + 1))
    steps = search(rule, sources[piece.first : piece.last], cutoff, piece.share, stop, mass.ravel())
    if steps < 0 and not stop[0]:
        raise TooLargeError('the search is far larger than predicted; use method="sampling"')
    return mass


def _summarize(task: Task, mass: np.ndarray) -> Table:
    table = summarize(mass, task.sizes)
    if mass.shape[1] <= task.n:  # the last bin may hold reaches past the cutoff
        table.mean[mass[:, -1] > 0] = np.nan
    return table


def _run(task: Task, cutoff: int, seconds: np.ndarray, runner: Runner) -> Table:
    shared, rows, total = (task.rule, task.sources, cutoff), len(seconds), float(seconds.sum())
    if total < BRIEF and runner.executor is None:
        return _summarize(task, _search(shared, _Piece(0, rows, _WHOLE)))
    preload(search)
    pieces = list(_pieces(task, cutoff, seconds))
    table = Table(np.empty((rows, len(task.sizes))), np.empty(rows))
    results = runner.map(
        _search, shared, pieces, total=len(pieces), seconds=total, title="searching"
    )
    mass = np.zeros(0)
    for result, (first, last, share) in zip(results, pieces, strict=True):
        mass = result if share.part == 0 else mass + result
        if share.part == share.parts - 1:
            table.probability[first:last], table.mean[first:last], *_ = _summarize(task, mass)
    return table
