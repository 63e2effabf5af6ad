"""method="subsets" for the threshold model, in which each set of nodes has a formula of its own."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bapr._base.frozen import freeze
from bapr.execution.pieces import stop_flag
from bapr.execution.runner import Runner
from bapr.kernels.exact.bins import Bins
from bapr.kernels.exact.forests import Influences, new_scratch, sum_sets
from bapr.kernels.jit import preload
from bapr.kernels.rule import Rule
from bapr.methods.task import (
    ExactPlan,
    Group,
    Table,
    Task,
    bins_for,
    check_cost,
    exposure_table,
    summarize_sets,
)
from bapr.models import rules

_SETS_PER_PIECE = 2**16
_SECONDS_PER_SET_AND_SQUARED_NODE = 1.5e-9
_SECONDS_PER_PIECE = 1e-4


class _ForestPiece(NamedTuple):
    group: Group
    first: int  # bitmask


def plan(task: Task, groups: list[Group], limit: float, by_node: bool) -> ExactPlan:
    seconds = sum(_seconds(len(group.nodes), len(group.rows)) for group in groups)
    most = max(len(group.nodes) for group in groups)
    check_cost(f"there are 2^{most} sets of the {most} nodes in reach", seconds, limit)
    return ExactPlan("subsets", seconds, partial(_run, task, groups, by_node, seconds, most))


def _seconds(nodes: int, sources: int) -> float:
    sets = 2.0**nodes * (1 - 0.5**sources)
    return sets * nodes**2 * _SECONDS_PER_SET_AND_SQUARED_NODE + _SECONDS_PER_PIECE


def _pieces(groups: list[Group]) -> Iterator[_ForestPiece]:
    for group in groups:
        for first in range(0, 2 ** len(group.nodes), _SETS_PER_PIECE):
            yield _ForestPiece(group, first)


def _influences(rule: Rule, sources: np.ndarray) -> Influences:
    n = len(rule.free)
    matrix = np.zeros((n, n))
    matrix[rule.indices, rules.tails(rule)] = rule.p
    low, high = map(_sums_outside, np.split(matrix, [n // 2], axis=1))
    low += np.maximum(0.0, 1 - matrix.sum(axis=1, keepdims=True))  # it picks no arc at all
    arrays = (freeze(array.ravel()) for array in (matrix, low, high))
    return Influences(n, int((1 << sources).sum()), *arrays)


def _sums_outside(columns: np.ndarray) -> np.ndarray:
    """[row, bitmask]: the sum over the columns that the bitmask lacks."""
    sums = np.zeros((len(columns), 1))
    for column in columns.T:
        sums = np.hstack([sums + column[:, None], sums])
    return sums


def _sum_piece(shared: tuple[Rule, np.ndarray, bool, Bins], piece: _ForestPiece) -> np.ndarray:
    """For each source, the piece's part in each size of reach, or in reaching each node."""
    (rule, sources, by_node, bins) = shared
    (nodes, rows) = piece.group
    n = len(nodes)
    sources = nodes.searchsorted(sources[rows])
    last = min(piece.first + _SETS_PER_PIECE, 2**n)
    sums = np.zeros((n, bins.row_width(n)))
    bins = bins.restricted(nodes)
    influences = _influences(rules.restrict(rule, nodes), sources)
    sum_sets(
        influences, piece.first, last, by_node, bins, new_scratch(n), sums.ravel(), stop_flag()
    )
    return sums[sources]


def _run(
    task: Task, groups: list[Group], by_node: bool, seconds: float, most: int, runner: Runner
) -> Table:
    preload(sum_sets)
    pieces = list(_pieces(groups))
    bins = bins_for(task)
    shared = (task.rule, task.sources, by_node, bins)
    mass = np.zeros((len(task.sources), bins.row_width(most)))
    results = runner.map(_sum_piece, shared, pieces, total=len(pieces), seconds=seconds)
    for sums, (group, _) in zip(results, pieces, strict=True):
        mass[group.rows, : sums.shape[1]] += sums
    if by_node:
        return exposure_table(task, groups[0].nodes, mass[0, :-1], 0.0)
    return summarize_sets(task, mass)
