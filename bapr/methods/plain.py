"""A task in the form that the exact methods and splitting take: single sources and no obstacles.

Sources that start together become one added node, with a certain arc to each. It adds 1 to every
step and, without values, to every reach. This module alone puts that on and takes it off again.
A random source is solved as each of its nodes, and `mixed` weighs those rows.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bapr.methods import extent
from bapr.methods.task import Table, Task
from bapr.methods.values import Values
from bapr.models import rules
from bapr.models.features import OBSTACLES, RANDOM_SOURCE, SOURCE_SETS

TRANSLATED = frozenset({SOURCE_SETS, RANDOM_SOURCE, OBSTACLES})
"""The features that a plain task no longer has."""
SMALL_NETWORK = 500
"""Up to so many nodes, it does not pay to look first at what the sources can reach."""
FEW_ROWS = 64
"""Nor does it for more rows of single sources."""


class PlainTask(NamedTuple):
    task: Task
    asked: Task
    added: int = 0  # nodes
    nodes: np.ndarray | None = None  # the asked task's, for each of its own, unless it has all
    is_cut_short: bool = False  # the message may go on beyond those

    @property
    def added_reach(self) -> int:
        return 0 if self.task.values else self.added

    def restore(self, table: Table, by_node: bool) -> Table:
        """From a table of the plain task, that of the asked one."""
        mean = table.mean - self.added_reach
        own = table.probability
        if by_node:
            probability = np.zeros((1, self.asked.n))
            places = slice(None) if self.nodes is None else self.nodes
            probability[:, places] = own[:, : self.task.n - self.added]
        else:
            sizes = self.asked.sizes
            shared = sizes.searchsorted(self.task.total - self.added_reach, "right")
            probability = np.zeros((len(mean), len(sizes)))
            probability[:, :shared] = own[:, :shared]
            if self.is_cut_short:
                mean[own[:, -1] > 0] = np.nan
        return table._replace(probability=probability, mean=mean)


def is_local(task: Task) -> bool:
    """Whether the rows are so few beside the network that only their reach should be looked at."""
    return task.n > SMALL_NETWORK and (task.rows <= FEW_ROWS or task.starts is not None)


def parts(task: Task, *, local: bool = False, cutoff: int | None = None) -> Iterator[PlainTask]:
    """One for all single sources, or one for each set of sources.

    With `local` it has only the nodes in reach, or those that a reach up to `cutoff` can hold.
    """
    if not local:
        whole = task.rebuilt()
        if task.starts is None:
            yield PlainTask(whole, task)
            return
    for asked in (
        [task] if task.starts is None else map(task.of_rows, np.arange(task.rows)[:, None])
    ):
        if local:
            part = _local(asked, cutoff)
        else:
            part = PlainTask(replace(asked, rule=whole.rule, obstacles=None), asked)
        yield part if task.starts is None else _joined(part)


def _local(asked: Task, cutoff: int | None) -> PlainTask:
    together = 1 if asked.starts is None else len(asked.sources)
    depth = None if cutoff is None else max(1, cutoff - together)
    nodes = extent.nodes_in_reach(asked, depth)
    cut = None if asked.obstacles is None else asked.obstacles.cut
    most = asked.values.sum_at(nodes)
    sizes = asked.sizes[: asked.sizes.searchsorted(most, "right")]
    if len(sizes) < asked.sizes.searchsorted(asked.total, "right") or not len(sizes):
        sizes = np.union1d(sizes, min(most, cutoff or most))  # where a search ends
    rule = rules.induced(asked.rule, nodes, cut)
    task = replace(
        asked,
        rule=rule,
        sources=nodes.searchsorted(asked.sources),
        sizes=sizes,
        obstacles=None,
        values=asked.values.restricted(nodes),
    )
    is_cut_short = cutoff is not None and cutoff <= len(nodes) < asked.n
    return PlainTask(task, asked, nodes=nodes, is_cut_short=is_cut_short)


def _joined(part: PlainTask) -> PlainTask:
    task = part.task
    part = part._replace(added=1)
    joined = replace(
        task,
        rule=rules.join(task.rule, task.sources),
        sources=np.array([task.n]),
        starts=None,
        sizes=task.sizes + part.added_reach,
        values=Values(np.append(task.values.by_node, 0)) if task.values else task.values,
        within=None if task.within is None else task.within + 1,
    )
    return part._replace(task=joined)


def mixed(table: Table, chances: np.ndarray) -> Table:
    """From a row for each node of a random source, its one row."""
    probability = np.minimum(chances @ table.probability, 1.0)
    probability[probability < table.resolution] = 0.0
    return table._replace(probability=probability[None], mean=np.array([chances @ table.mean]))
