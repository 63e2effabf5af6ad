"""Ruling out exact methods on a large network, after a glance at a few hundred nodes.

A script may ask thousands of questions that all end up sampled. Planning each would take far longer
than its samples do.
"""

import math
from dataclasses import replace

import numpy as np

from bapr.errors import TooLargeError
from bapr.kernels.extent import LEADS_TO_PIVOT, LOG_OUTCOMES, MOST_NODES, glance
from bapr.methods import extent, facts, plain
from bapr.methods.exact import bat, subsets
from bapr.methods.task import Task
from bapr.methods.values import Values
from bapr.models.store import Store, kept


def ruled_out(task: Task, limit: float, by_node: bool, names: list[str]) -> set[str]:
    """Those of the named methods that cannot solve the task within so many seconds."""
    goal = task.goal
    if task.rows > plain.FEW_ROWS:
        goal = goal._replace(starts=goal.starts[: plain.FEW_ROWS + 1])
    cutoff = task.n + 1 if by_node else bat.cutoff_of(task)
    leads_to_pivot = facts.surroundings(task.store).leads_there
    findings = np.zeros(3)
    with extent.exploring(task.store) as explorer:
        glance(explorer, task.rule.p, goal, leads_to_pivot, cutoff, plain.SMALL_NETWORK, findings)
    found = set()
    if findings[MOST_NODES] > subsets.MAX_NODES:
        found.add("subsets")
    if findings[LOG_OUTCOMES] > math.log(limit / bat.SECONDS_PER_OUTCOME):
        found.add("bat")
    is_doubted = "elimination" in names and findings[LEADS_TO_PIVOT]
    rounded = 2.0 ** math.ceil(math.log2(limit))  # so that the store keeps few answers
    if is_doubted and not _is_pivot_eliminable(
        task.store, rounded, task.memory_limit, by_node, bool(task.values)
    ):
        found.add("elimination")
    return found


@kept
def _is_pivot_eliminable(
    store: Store, limit: float, memory_limit: int, by_node: bool, has_values: bool
) -> bool:
    """If not, hundreds of nodes that lead to the pivot will hardly be, whatever is blocked.

    Of all values, those of an audience of one take the least work.
    """
    from bapr.methods.exact import elimination

    task = Task(store.rule, facts.pivot(store), np.array([2]), memory_limit, given_store=store)
    if has_values:
        task = replace(task, values=Values(np.bincount(task.sources, minlength=task.n)))
    try:
        elimination.plan(task, limit, by_node)
    except TooLargeError:
        return False
    return True
