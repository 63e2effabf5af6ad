"""propagation(): check the question, choose a method, run it."""

from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import switch, whole_number
from bapr._base.frozen import assemble, freeze
from bapr._base.hints import Edges, Executor, Nodes, NodeSets, NodeValues, Seed, Sizes
from bapr._base.seeds import as_seed
from bapr.analysis.question import Conditions, Start, is_random, start_of, start_of_sets
from bapr.analysis.thresholds import default_thresholds, parse_thresholds
from bapr.analysis.units import Units
from bapr.errors import BaprError, TooLargeError, parameter
from bapr.execution.runner import Runner
from bapr.methods.choice import AUTO_SECONDS, auto_seconds, check_method, choose, solve
from bapr.methods.precision import Precision, precision_of
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, Table, Task, in_bytes
from bapr.models.base import Model
from bapr.models.pagerank import as_model
from bapr.network import Graph, Network, inner
from bapr.result.chances import split_cells
from bapr.result.propagation import PropagationResult
from bapr.result.question import Question

_BYTES_PER_CELL = 16  # a probability and its standard error


class Layout(NamedTuple):
    """What a method is asked, and how its table becomes the result's."""

    task: Task
    network: Network
    question: Question
    units: Units
    is_plain: bool  # as its Start is
    sources: np.ndarray
    at_least: np.ndarray
    jointly: bool
    is_everyone: bool  # the sources are all nodes, in order
    are_named: bool  # the caller gave `sources` or `source_sets`
    are_sets: bool  # the caller gave `source_sets`
    rows: np.ndarray | None  # where the task's rows go, if sources repeat
    columns: np.ndarray | None  # and its columns, if at_least is not strictly ascending

    def auto_limit(self, precision: Precision) -> float:
        """The seconds that "auto" allows an exact method."""
        return auto_seconds(self.task, precision) if self.are_named else AUTO_SECONDS

    def labels(self) -> dict[str, Any]:
        """The result's attributes that name its rows."""
        if self.is_everyone:
            return {"sources": self.network.nodes}
        labels = inner.labels_at(self.network, self.sources)
        if not self.are_sets:
            return {"sources": labels}
        sets = tuple(labels[first:end] for first, end in pairwise(self.task.goal.starts.tolist()))
        return {"sources": tuple(dict.fromkeys(labels)), "source_sets": sets}

    def arrange(self, array: np.ndarray) -> np.ndarray:
        """From a value for each of the task's rows, or cells, one for each of the result's."""
        if self.rows is not None:
            array = array[self.rows]
        return array if self.columns is None or array.ndim == 1 else array.take(self.columns, 1)


def propagation(
    model: Model | Graph,
    sources: Nodes | None = None,
    at_least: Sizes | None = None,
    *,
    jointly: bool = False,
    source_sets: NodeSets | None = None,
    blocked: Nodes | None = None,
    blocked_edges: Edges | None = None,
    within: int | None = None,
    recovered: Nodes | None = None,
    audience: Nodes | None = None,
    values: NodeValues | None = None,
    method: str = "auto",
    samples: int | None = None,
    tolerance: float | None = None,
    relative_tolerance: float | None = None,
    rng: Seed | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> PropagationResult:
    """Pr(s, N): the probability that a message from s reaches at least N nodes, s included.

    Parameters
    ----------
    model : Model or Graph
        A graph means ``PageRankModel(graph)``.
    sources : node, iterable of nodes or RandomSource, optional
        By default, every node that is neither blocked nor recovered.
    at_least : number, str or iterable of them, optional
        The values of N. By default 1 to n or, where that makes over 2^22 cells, 1, 2, 5, 10, 20,
        50, ... and each tenth of n. An N above n has probability 0. Text such as "10%" is that
        share of n, rounded up. With `audience` or `values`, their total takes the place of n, and N
        is in the units of the values.
    jointly : bool, default False
        The sources start together, and the result has one row.
    source_sets : iterable of iterables of nodes, optional
        In place of `sources`: the table has a row for each set, whose nodes start together. One
        call for many sets is quicker than a call for each. The rows may share their samples.
    blocked : node or iterable of nodes, optional
        Nodes that never get the message. All other probabilities stay as they were.
    blocked_edges : iterable of pairs, optional
        Edges that never pass the message. An undirected edge is blocked both ways.
    within : int, optional
        A deadline: only the nodes that have the message by this step count. A source has it at
        step 0, and a node passes it on from the step after it gets it.
    recovered : node or iterable of nodes, optional
        Nodes that have had the message. They count toward the reach, and pass it on no more. In
        the threshold model, all others but the sources are known to have withstood them.
    audience : node or iterable of nodes, optional
        Only these count toward the reach. The others still pass the message on.
    values : mapping, pandas.Series or array_like, optional
        The reach is the sum of these over the nodes reached, or over those in the audience. They
        are by label or in node order, finite and not negative. A node left out is worth 0.
    method : str, default "auto"
        "exact" takes the cheapest of "bat", "subsets" and "elimination". "auto" takes that one
        where it needs a few seconds at most, and otherwise "sampling". If you name the sources and
        give `samples` or `tolerance`, it allows only about as long as those samples could take,
        and all `source_sets` share the time of one. "splitting" estimates chances that are too
        small for plain samples, by default to a relative tolerance of 0.1.
    samples : int, optional
        How many samples an estimate takes. "splitting" starts as many cascades from each source.
        Where "auto" finds exact probabilities but no expected reach, it samples that with them.
    tolerance : float, optional
        In the place of `samples`: the largest half-width of a 95% interval that you accept. The
        default is 0.005, which takes 38,615 samples.
    relative_tolerance : float, optional
        The largest half-width of a 95% interval that you accept, as a share of its value. Work
        goes on past `samples` until it is met, for up to about 30 s of one core for a source and
        method. "auto" then takes an exact method only if its resolution is fine enough, then
        plain samples, then splitting. The result's `missed` marks the cells that fell short.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same bits wherever the work runs. By default, fresh entropy.
    workers : int, optional
        Threads, by default one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Other processes or machines to run on instead.
    progress : bool, default False
        Show a bar during long work, if standard error is a terminal.
    memory_limit : int, default 2 GiB
        Bytes for the table and the method's working arrays, those that the model keeps for later
        calls included. The model, a copy or two of its arrays and a few megabytes come on top.
        Fewer workers run if more would not fit.

    Returns
    -------
    PropagationResult
        It says whether it is exact, and has error bars where it is not.

    Raises
    ------
    BaprError
        If a node is not in the network or is both a source and blocked, or an option is not valid.
        "splitting" takes an audience, but neither values nor a random source.
    TooLargeError
        If the exact method asked for is out of reach, or the work does not fit `memory_limit`.

    Warns
    -----
    BaprWarning
        Before sampling that is predicted to take over ten minutes.

    References
    ----------
    W.-C. Yeh, W. Zhu, C.-L. Huang, T.-Y. Hsu, Z. Liu and S.-Y. Tan, "A New BAT and PageRank
    Algorithm for Propagation Probability in Social Networks", Applied Sciences 12(14), 6858, 2022.
    https://doi.org/10.3390/app12146858

    Examples
    --------
    >>> import bapr
    >>> line = bapr.CascadeModel(bapr.Network.from_edges([("a", "b"), ("b", "c")]), 0.5)
    >>> bapr.propagation(line, "a").probability
    array([[1.  , 0.5 , 0.25]])
    """
    check_method(method)
    precision = precision_of(method, samples, tolerance, relative_tolerance)
    seed = as_seed(rng) if rng is not None else None
    runner = Runner(workers, executor, progress)
    conditions = Conditions(blocked, blocked_edges, within, recovered, audience, values)
    layout = lay_out(
        as_model(model), sources, at_least, jointly, conditions, memory_limit, source_sets
    )
    return answer(layout, method, precision, seed, runner)[0]


def answer(
    layout: Layout,
    method: str,
    precision: Precision,
    seed: int | None,
    runner: Runner,
    *,
    warns: bool = True,
) -> tuple[PropagationResult, Table]:
    """The result, and the table behind it. If it `warns`, it does so before long work."""
    task = layout.task
    how: dict[str, Any] = {"samples": None, "seed": None}
    largest = None
    if precision.relative is None:
        exact = solve(task, method, runner, auto_limit=layout.auto_limit(precision))
    else:
        is_fine = partial(_is_fine, task, precision.relative, runner)
        exact = solve(task, method, runner, is_fine=is_fine)
    if exact is None:
        from bapr.methods.estimation import estimate

        seed = as_seed(seed)
        table, samples, largest, tails = estimate(task, method, precision, seed, runner, warns)
        method = "sampling" if tails is None else "splitting"
        how = {"samples": samples, "seed": seed}
        if tails is not None:
            cells = map(layout.arrange, (tails.value, tails.error, tails.runs))
            how["splitting"] = split_cells(tails.cascades, *cells)
    else:
        needs_mean = method == "auto" and precision.is_given and precision.compared is None
        method, table = exact
        has_blurred_zero = table.resolution and not table.probability.all()
        if precision.relative is not None or has_blurred_zero:
            largest = _largest_reaches(task, table, runner)
        if needs_mean and np.isnan(table.mean).any():
            how.update(seed=as_seed(seed), reach_samples=precision.samples)
            table = _with_sampled_means(task, table, precision.samples, how["seed"], runner)
    units = layout.units
    if not layout.is_plain:
        how["is_certain"] = freeze(layout.arrange(_is_certain(task, largest)))
    error = table.mean * 0 if table.mean_error is None else table.mean_error  # NaN stays NaN
    result = assemble(
        PropagationResult,
        probability=freeze(layout.arrange(table.probability)),
        **layout.labels(),
        at_least=freeze(layout.at_least),
        jointly=layout.jointly,
        expected_reach=freeze(layout.arrange(units.reach(table.mean))),
        expected_reach_error=freeze(layout.arrange(units.scaled(error))),
        largest_reach=None if largest is None else freeze(layout.arrange(units.reach(largest))),
        method=method,
        relative_tolerance=precision.relative,
        resolution=table.resolution,
        n_nodes=task.n,
        question=layout.question,
        **how,
    )
    return result, table


def _is_certain(task: Task, largest: np.ndarray | None) -> np.ndarray:
    most = task.total if largest is None else largest[:, None]
    return (task.sizes <= task.least_reaches()[:, None]) | (task.sizes > most)


def _with_sampled_means(task: Task, table: Table, samples: int, seed: int, runner: Runner) -> Table:
    """In the rows whose search was cut off before it could give one."""
    from bapr.methods import sampling

    rows = np.flatnonzero(np.isnan(table.mean))
    sampled = sampling.run(task.of_rows(rows), samples, seed, runner, warns=True)
    error = np.zeros(task.rows)
    error[rows] = sampled.mean_error
    table.mean[rows] = sampled.mean
    return table._replace(mean_error=error)


def _largest_reaches(task: Task, table: Table, runner: Runner) -> np.ndarray:
    from bapr.methods import extent

    return extent.largest_reaches(task, table.probability, AUTO_SECONDS, runner)


def _is_fine(task: Task, tolerance: float, runner: Runner, table: Table) -> bool:
    """Whether rounding leaves every possible value of an exact table within the tolerance."""
    is_blurred = table.probability * tolerance < table.resolution
    if not is_blurred.any():
        return True
    return not (is_blurred & (task.sizes <= _largest_reaches(task, table, runner)[:, None])).any()


def automatic_method(model: Model) -> str:
    """The method that `propagation(model)` would run."""
    plan = choose(
        lay_out(model, None, None, False, Conditions(), DEFAULT_MEMORY_LIMIT).task, "auto"
    )
    return "sampling" if plan is None else plan.method


def lay_out(
    model: Model,
    sources: Any,
    at_least: Any,
    jointly: Any,
    conditions: Conditions,
    memory_limit: Any,
    source_sets: Any = None,
) -> Layout:
    jointly = switch("jointly", jointly) or is_random(sources)
    memory_limit = whole_number("memory_limit", memory_limit)
    set_starts = None
    if source_sets is None:
        start = start_of(model, sources, conditions, jointly=jointly)
        count = 1 if jointly else len(start.sources)
    else:
        check_one_kind_of_sources(sources, source_sets)
        start, set_starts = start_of_sets(model, source_sets, conditions)
        count = len(set_starts) - 1
    thresholds, sizes, columns = _columns(start, count, at_least, memory_limit)
    named = start.sources
    rows = None
    if set_starts is not None:
        task = start.task(sizes, memory_limit, set_starts)
    elif jointly:
        task = start.joint_task(sizes, memory_limit)
    else:
        if sources is not None and (named[1:] <= named[:-1]).any():
            ascending, rows = np.unique(named, return_inverse=True)
            start = start._replace(sources=ascending)
        task = start.task(sizes, memory_limit)
    are_sets = set_starts is not None
    are_named = are_sets or sources is not None
    is_everyone = (not are_named or is_random(sources)) and len(named) == task.n
    return Layout(
        task,
        model.network,
        start.question,
        start.units,
        start.is_plain,
        named,
        thresholds,
        jointly or are_sets,
        is_everyone,
        are_named,
        are_sets,
        rows,
        columns,
    )


def check_one_kind_of_sources(sources: Any, source_sets: Any) -> None:
    if sources is not None and source_sets is not None:
        raise BaprError(f"give {parameter('sources')} or {parameter('source_sets')}, not both")


def _columns(
    start: Start, rows: int, at_least: Any, memory_limit: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The values of N, the task's sizes, and the place of each N among those if they differ."""
    units = start.units
    if at_least is None:
        thresholds = default_thresholds(start.store, units, rows)
    else:
        thresholds = parse_thresholds(at_least, units)
    if (needed := _BYTES_PER_CELL * rows * len(thresholds)) > memory_limit:
        raise TooLargeError(
            f"a table of {rows:,} rows × {len(thresholds):,} values of N needs "
            f"{in_bytes(needed)}, and {parameter('memory_limit')} is {in_bytes(memory_limit)}; "
            f"ask for fewer sources, or a few values of N in {parameter('at_least')}"
        )
    if at_least is None and not (units.are_given or units.recovered):
        return thresholds, thresholds, None
    sizes = units.sizes(thresholds)
    if not np.count_nonzero(sizes[1:] <= sizes[:-1]):
        return thresholds, sizes, None
    return thresholds, *np.unique(sizes, return_inverse=True)
