"""Choosing a method from the costs that the methods predict for themselves."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any, cast

import numpy as np

from bapr._base.checks import show
from bapr.errors import TooLargeError, bad_value, parameter, template_of
from bapr.execution.runner import Runner
from bapr.methods import ESTIMATING_METHODS, EXACT_METHODS, METHODS, plain
from bapr.methods.precision import Precision
from bapr.methods.task import ExactPlan, Overrun, Table, Task, check_cost, in_bytes
from bapr.models import features

AUTO_SECONDS = 5.0
"""An exact method that is predicted to take longer loses to sampling under "auto"."""
EXACT_SECONDS = 600.0
"""One that is predicted to take longer than this is refused."""

_SECONDS_PER_SAMPLE = 5e-6  # of one row, that "auto" spends to spare a sample that was asked for
_LEAST_AUTO_SECONDS = 0.02
_SECONDS_PER_PLAIN_TASK = 2e-4  # to make it
_BYTES_PER_CELL = 16  # of a random source's rows, with a copy
_COARSE = 1e-10
"""A plan of coarser resolution does not replace a finer one that is quick enough for "auto"."""


def check_method(method: object) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise bad_value("method", f"be one of {', '.join(METHODS)}", show(method))


def auto_seconds(task: Task, precision: Precision) -> float:
    """How long an exact method may take under "auto", for sources that the caller has named.

    Whoever also says how many samples will do is likely to ask again and again.
    """
    if not precision.is_given or precision.relative is not None:
        return AUTO_SECONDS
    rows = task.rows if task.starts is None else 1  # sets come in one call for the sake of speed
    sampling = _SECONDS_PER_SAMPLE * precision.samples * rows
    return min(max(sampling, _LEAST_AUTO_SECONDS), AUTO_SECONDS)


def solve(
    task: Task,
    method: str,
    runner: Runner,
    by_node: bool = False,
    is_fine: Callable[[Table], bool] = lambda table: True,
    auto_limit: float = AUTO_SECONDS,
) -> tuple[str, Table] | None:
    """An exact table with the method that gave it, or None where one must be estimated.

    A table that is not fine enough gives way to a method of finer resolution. If there is none,
    "auto" estimates, and any other method gives the finest that was found.
    """
    failed: dict[str, str] = {}
    coarse: tuple[str, Table] | None = None
    while True:
        try:
            plan = choose(task, method, by_node, failed, auto_limit)
        except TooLargeError:
            if coarse is None:
                raise
            return coarse
        if plan is None:
            return None
        failed[plan.method] = "its resolution is too coarse"
        if coarse is None or plan.resolution < coarse[1].resolution:
            try:
                coarse = plan.method, _with_certain_cells(task, plan.run(runner), by_node)
            except Overrun as error:
                failed[plan.method] = str(error)
                continue
            if is_fine(coarse[1]):
                return coarse


def _with_certain_cells(task: Task, table: Table, by_node: bool) -> Table:
    """What the sources bring is certain, which a method may miss in the last digit."""
    if by_node or (task.starts is None and not task.values):
        return table
    least = task.least_reaches()
    table.probability[task.sizes <= least[:, None]] = 1.0
    return table._replace(mean=np.maximum(table.mean, least))


def choose(
    task: Task,
    method: str,
    by_node: bool = False,
    failed: dict[str, str] | None = None,
    auto_limit: float = AUTO_SECONDS,
) -> ExactPlan | None:
    """The cheapest exact plan that `method` allows, or None for an estimate.

    With `by_node`, its table has each node's chance of being reached. `failed` holds the methods
    that have been tried, with the reason for each. `auto_limit` is the limit of "auto", in seconds.
    """
    if method in ESTIMATING_METHODS:
        return None
    if task.chances is not None:
        return _for_random_source(task, method, by_node, failed, auto_limit)
    limit = auto_limit if method == "auto" else EXACT_SECONDS
    best: ExactPlan | None = None
    reasons = []
    names = [method] if method in EXACT_METHODS else list(EXACT_METHODS)
    if method == "auto" and plain.is_local(task):
        names = _screened(task, limit, by_node)
    for name in names:
        if best is not None and best.seconds <= EXACT_METHODS[name]:
            break
        if reason := (failed or {}).get(name) or _objection(name, task, by_node):
            reasons.append(f"{name}: {reason}")
            continue
        try:
            plan = _plan(name, task, limit if best is None else best.seconds, by_node)
        except TooLargeError as error:
            reasons.append(f"{name}: {template_of(error)}")
            continue
        if best is None or plan.resolution <= _COARSE or best.seconds > AUTO_SECONDS:
            best = plan
    if best is not None or method == "auto":
        return best
    raise TooLargeError(_refusal(task, method, by_node, "; ".join(reasons)))


def _for_random_source(
    task: Task, method: str, by_node: bool, failed: dict[str, str] | None, auto_limit: float
) -> ExactPlan | None:
    assert task.chances is not None
    chances = task.chances
    each = task.each_source()
    if by_node:  # which a method gives for one row at a time
        each = replace(each, starts=np.arange(each.rows + 1))
    needed = _BYTES_PER_CELL * each.rows * (task.n if by_node else len(task.sizes))
    if needed > task.memory_limit:
        if method == "auto":
            return None
        raise TooLargeError(_refusal(task, method, by_node, _too_many_rows(task, needed)))
    if (plan := choose(each, method, by_node, failed, auto_limit)) is None:
        return None
    run = plan.run
    return plan._replace(run=lambda runner: plain.mixed(run(runner), chances))


def _too_many_rows(task: Task, needed: int) -> str:
    return (
        f"a row for each of {len(task.sources):,} random sources needs {in_bytes(needed)}, and "
        f"{parameter('memory_limit')} is {in_bytes(task.memory_limit)}"
    )


def _screened(task: Task, limit: float, by_node: bool) -> list[str]:
    """The methods that are worth asking for a plan."""
    asked = _asked(task, by_node)
    names = [name for name in EXACT_METHODS if asked <= _module(name).supported(task)]
    ruled_out = names and _module("screening").ruled_out(task, limit, by_node, names)
    return [name for name in names if name not in ruled_out]


def _plan(name: str, task: Task, limit: float, by_node: bool) -> ExactPlan:
    """Each set of sources is a plain task of its own, with an equal share of the time."""
    module = _module(name)
    is_local = plain.is_local(task)
    if plain.TRANSLATED.isdisjoint(task.features) and not is_local:
        return cast(ExactPlan, module.plan(task, limit, by_node))
    is_cut_off = name == "bat" and not (task.is_timed or by_node or task.values)
    cutoff = module.cutoff_of(task) if is_cut_off else None
    parts = plain.parts(task, local=is_local, cutoff=cutoff)
    sets = 1 if task.starts is None else task.rows
    planning = (sets - 1) * (_SECONDS_PER_PLAIN_TASK + EXACT_METHODS[name])
    check_cost(f"each of {sets:,} sets needs a plan", planning, limit)
    share = (limit - planning) / sets
    planned = [(part, module.plan(part.task, share, by_node)) for part in parts]

    def run(runner: Runner) -> Table:
        tables = [part.restore(plan.run(runner), by_node) for part, plan in planned]
        probability = np.concatenate([table.probability for table in tables])
        mean = np.concatenate([table.mean for table in tables])
        return Table(probability, mean, None, max(table.resolution for table in tables))

    seconds = sum(plan.seconds for _, plan in planned)
    return ExactPlan(name, seconds, run, max(plan.resolution for _, plan in planned))


@cache
def _module(name: str) -> Any:
    """A method's has `supported` and `plan`. Each is imported on use: a first table needs few."""
    return import_module(f"bapr.methods.exact.{name}")


def _asked(task: Task, by_node: bool) -> features.Features:
    asked = task.features - plain.TRANSLATED
    return asked | {features.BY_NODE} if by_node else asked


def _objection(name: str, task: Task, by_node: bool) -> str | None:
    reason = features.objection(_asked(task, by_node), _module(name).supported(task))
    return reason and f"it {reason}"


def _refusal(task: Task, method: str, by_node: bool, reasons: str) -> str:
    """It advises only methods that take the task's model and deadline."""
    suited = [name for name in EXACT_METHODS if _objection(name, task, by_node) is None]
    estimate = f"{parameter('method', 'sampling')} for an estimate with error bars"
    exact = parameter("method", "exact")
    if not suited:
        what = f"this model with {parameter('within')}" if task.is_timed else "this"
        return f"no exact method solves {what} ({reasons}). Use {estimate}"
    if method in EXACT_METHODS and method not in suited:
        reason = _objection(method, task, by_node)
        return (
            f"{parameter('method', method)} cannot answer this: {reason}. "
            f"Try {exact}, which picks a method that can, or {estimate}"
        )
    has_others = method in EXACT_METHODS and len(suited) > 1
    other = f"{exact}, which tries every exact method, " if has_others else ""
    smaller = parameter("at_least") + (f" or {parameter('within')}" if task.is_timed else "")
    return (
        f"an exact answer is out of reach ({reasons}). Try {other}{estimate}, or fewer sources and "
        f"a smaller {smaller}"
    )
