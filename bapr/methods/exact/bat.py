"""method="bat": the paper's search. It only adds and multiplies, so its accuracy is relative."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from bapr._base import paths
from bapr.execution.pieces import stop_flag
from bapr.execution.runner import BRIEF, Runner
from bapr.kernels.exact.bat import (
    Share,
    new_stack,
    search_forever,
    search_values_forever,
    search_values_within,
    search_within,
)
from bapr.kernels.exact.bins import Bins
from bapr.kernels.exact.laststep import Deadline, LastStep, new_deadline
from bapr.kernels.exact.probing import new_probes, probe_forever, probe_within, survey
from bapr.kernels.jit import preload
from bapr.kernels.rule import Rule
from bapr.methods.task import (
    ExactPlan,
    Overrun,
    Table,
    Task,
    bins_for,
    check_cost,
    exposure_table,
    summarize,
    summarize_bins,
)
from bapr.models import rules
from bapr.models.features import (
    ANCHORS,
    ANY_VALUES,
    BY_NODE,
    DEADLINE,
    EXCLUSIVE_ARCS,
    MODEL_FEATURES,
    Features,
)

_SECONDS_PER_VISIT = 1.8e-9
_SECONDS_PER_STEP = 1e-8
_VISITS_PER_LEAF = 8
SECONDS_PER_OUTCOME = _VISITS_PER_LEAF * _SECONDS_PER_VISIT  # at least
_VISITS_PER_BIN = 5  # to clear it and sum it up
_MOST_VISITS = 1e30  # that a prediction tells apart
_PIECE_SECONDS = 0.05
_PROBED = 32  # groups of sources, with one source probed for each
_SURVEYED = 20_000_000  # nodes in all, to tell the hard sources from the easy ones
_UNPROBED_SECONDS = 60.0  # assumed of a search too deep to probe
_SECONDS_FOR_THE_MEAN = 0.1  # worth spending on searching past the largest N
_MOST_COEFFICIENTS = 2**22  # in the last step of the paper's model
_BYTES_PER_COEFFICIENT = 16
_HIGHEST_DEGREE_PER_NODE = 64  # of its polynomial. Past that, the search branches there too.
_STEPS_LOOKED_AT = 12  # by the bounds that need no kernel
_NODES_LOOKED_AT = 300
_HOPELESS_LAYER = 40  # nodes at one distance, whose subsets alone pass every limit


class _BatSearch(NamedTuple):
    """A search from any source, in which all reaches of `cutoff` or more count alike."""

    rule: Rule
    cutoff: int  # nodes
    bins: Bins
    last_step: LastStep | None = None
    by_node: bool = False

    @property
    def width(self) -> int:
        """Of a row of the kernel's."""
        return self.cutoff + 1 + self.bins.width

    @property
    def kernel(self) -> Callable[..., int]:
        if self.last_step is None:
            return search_values_forever if self.bins.width else search_forever
        return search_values_within if self.bins.width else search_within

    def deadline(self) -> Deadline:
        assert self.last_step is not None
        return new_deadline(self.rule, self.last_step, self.by_node, self.cutoff, self.bins.values)

    def run(self, sources: np.ndarray, share: Share) -> tuple[np.ndarray, int]:
        mass = np.zeros((len(sources), self.width))
        start = (self.rule, sources, share, new_stack(self.rule, self.cutoff, self.bins))
        deadline = () if self.last_step is None else (self.deadline(),)
        return mass, self.kernel(*start, *deadline, stop_flag(), mass.ravel())

    def prober(self) -> Callable[[int, float], float]:
        """The visits from a source, as far as it takes to know whether they are enough."""
        probes = new_probes(self.rule, self.cutoff)
        if self.last_step is None:
            return lambda source, enough: probe_forever(self.rule, source, enough, probes)
        deadline = self.deadline()
        return lambda source, enough: probe_within(self.rule, source, enough, probes, deadline)

    def survey(self, sources: np.ndarray, most: int) -> np.ndarray:
        counts = np.empty((2, len(sources)))
        most = min(most, self.cutoff - 1)
        survey(self.rule, sources, most, self.branching_steps, counts[0], counts[1])
        return counts

    @property
    def branching_steps(self) -> int:
        return self.cutoff if self.last_step is None else self.last_step.within - 1


class _BatPiece(NamedTuple):
    first: int
    last: int
    share: Share


def supported(task: Task) -> Features:
    if task.within is None:
        return ANY_VALUES | {ANCHORS}
    if task.within > 1:
        return ANY_VALUES | {ANCHORS, DEADLINE, BY_NODE}
    # One step of SIR is a cascade's. So is one of thresholds, unless sources' weights add up.
    in_one_step = MODEL_FEATURES | ANY_VALUES | {DEADLINE, BY_NODE}
    adds_weights = task.within == 1 and len(task.sources) > task.rows
    return in_one_step - {EXCLUSIVE_ARCS} if adds_weights else in_one_step


def cutoff_of(task: Task) -> int:
    """The number of nodes at which the search may stop, since any so many meet all sizes."""
    possible = task.sizes.searchsorted(task.total, "right")
    size = int(task.sizes[possible - 1]) if possible else 0
    if not task.values:
        return max(2, size)
    enough = task.values.zeros + -(-size // task.values.least_positive)
    return task.n + 1 if enough >= task.n else max(2, enough)


def plan(task: Task, limit: float, by_node: bool = False) -> ExactPlan:
    if by_node:
        return _plan_by_node(task, limit)
    if task.within == 0:
        own = task.least_reaches()
        alone = Table((task.sizes <= own[:, None]).astype(float), own.astype(float))
        return ExactPlan("bat", 0.0, lambda _: alone)
    cutoff = cutoff_of(task)
    if not task.is_timed:
        return _plan(task, _BatSearch(task.rule, cutoff, bins_for(task)), limit)
    whole = _past_any_reach(task)
    best = _plan(task, _timed(task, min(cutoff, whole)), limit)
    if cutoff < whole:  # no other method can give the expected reach, which a cutoff loses
        search = _timed(task, whole)
        enough = min(limit, max(2 * best.seconds, _SECONDS_FOR_THE_MEAN))
        if _predict(search, task.sources, enough).sum() <= enough:
            best = _plan(task, search, limit)
    return best


def _plan_by_node(task: Task, limit: float) -> ExactPlan:
    if task.within == 0:
        return ExactPlan("bat", 0.0, lambda _: exposure_table(task, task.sources, np.ones(1), 0.0))
    return _plan(task, _timed(task, task.n + 1, by_node=True), limit)


def _timed(task: Task, cutoff: int, by_node: bool = False) -> _BatSearch:
    assert task.within is not None
    rule = task.rule
    coefficients = 0
    if ANCHORS in task.features:
        coefficients = max(1, min(_MOST_COEFFICIENTS, task.memory_limit // _BYTES_PER_COEFFICIENT))
    is_idle = task.total > _HIGHEST_DEGREE_PER_NODE * task.n
    last_step = LastStep(min(task.within, task.n) + is_idle, is_idle, coefficients)
    return _BatSearch(rule, cutoff, bins_for(task), last_step, by_node)


def _past_any_reach(task: Task) -> int:
    """A cutoff that loses nothing. With many sources, a count of walks keeps their rows short."""
    assert task.within is not None
    rule = task.rule
    everyone = max(2, task.n + bool(task.values))  # without values, the last bin tells its reach
    if task.within > _STEPS_LOOKED_AT or len(task.sources) * task.n < len(rule.indices):
        return everyone
    tails = rules.tails(rule)
    walks: np.ndarray = np.ones(task.n)
    for _ in range(task.within):
        walks = 1 + np.bincount(tails, walks[rule.indices], minlength=task.n)
    return max(2, int(min(everyone, walks[task.sources].max() + 1)))


def _plan(task: Task, search: _BatSearch, limit: float) -> ExactPlan:
    seconds = _predict(search, task.sources, limit)
    total = float(seconds.sum())
    extent = "" if search.by_node or task.values else f" up to N = {search.cutoff:,}"
    what = f"the search{extent} has {total / _SECONDS_PER_VISIT:.0e} steps or more"
    check_cost(what, total, limit)
    most_steps = 2**20 + int(max(3 * total, limit) / _SECONDS_PER_STEP)
    return ExactPlan("bat", total, partial(_run, task, search, seconds, Share(0, 1, 0, most_steps)))


def _predict(search: _BatSearch, sources: np.ndarray, limit: float) -> np.ndarray:
    """Seconds for each source. Once their sum is known to pass the limit, the rest stay 0."""
    rule = search.rule
    count = len(sources)
    if len(rule.free) <= 12:
        # A leaf is a tree of who told whom, and in it each node has one parent or none.
        leaves = math.prod((np.bincount(rule.indices) + 1).tolist())
        if (bound := 2 * leaves * _SECONDS_PER_VISIT) * count < BRIEF:
            return np.full(count, bound)
    hardness = rule.indptr[sources + 1] - rule.indptr[sources]
    least = _least_visits(search, sources[hardness.argmax()]) * _SECONDS_PER_VISIT
    if least > limit:
        return np.pad([least], (0, count - 1))
    seconds = _probe_groups(search, sources, limit, hardness)
    is_branching = search.cutoff > 2 and search.branching_steps > 0
    if count > _PROBED and is_branching and seconds.sum() <= limit:  # worth a closer look
        subtrees, others = search.survey(sources, 16 + _SURVEYED // count)
        seconds = _probe_groups(search, sources, limit, np.log2(subtrees) + others)
    return seconds


def _least_visits(search: _BatSearch, source: int) -> float:
    """A bound that needs no kernel: each subset of the nodes at one distance is a leaf or more."""
    rule = search.rule
    most = min(search.cutoff - 1, _NODES_LOOKED_AT)
    seen = {source}
    layer = [source] if most > _HOPELESS_LAYER else []
    for _ in range(min(search.branching_steps, _STEPS_LOOKED_AT)):
        following = []
        optional = 0
        for node in layer:
            first = rule.indptr[node]
            arcs = slice(first, min(rule.indptr[node + 1], first + most))
            for target, p in zip(rule.indices[arcs].tolist(), rule.p[arcs].tolist(), strict=True):
                if target not in seen and len(seen) < most:
                    seen.add(target)
                    following.append(target)
                    optional += p < 1
            if optional >= _HOPELESS_LAYER:
                return min(_VISITS_PER_LEAF * 2.0**optional, _MOST_VISITS)
        layer = following
    return 0.0


def _probe_groups(
    search: _BatSearch, sources: np.ndarray, limit: float, hardness: np.ndarray
) -> np.ndarray:
    """The hardest sources are probed one by one, and the others in ever larger groups."""
    paths.note("bat", "probing")
    count = len(hardness)
    seconds = np.zeros(count)
    order = np.argsort(-hardness, kind="stable")
    ends = np.arange(1, count + 1)
    if count > _PROBED:
        ends = np.unique(np.rint(np.geomspace(1, count, _PROBED)).astype(np.int64))
    probe = search.prober()
    for rows in np.split(order, ends[:-1]):
        if limit < 0:
            break
        source = sources[rows[len(rows) // 2], None]
        enough = limit / len(rows) / _SECONDS_PER_VISIT
        visits = _VISITS_PER_LEAF * search.survey(source, 2000)[0].item()
        if visits <= enough:
            visits = np.maximum(visits, probe(source[0], enough))
        if math.isnan(visits):
            seconds[seconds == 0] = _UNPROBED_SECONDS
            break
        seconds[rows] = (
            min(visits, _MOST_VISITS) + _VISITS_PER_BIN * search.width
        ) * _SECONDS_PER_VISIT
        limit -= seconds[rows[0]] * len(rows)
    return seconds


def _pieces(
    search: _BatSearch, sources: np.ndarray, seconds: np.ndarray, whole: Share
) -> Iterator[_BatPiece]:
    """Runs of quick sources, and shares of slow ones."""
    ends = seconds.cumsum()
    first = 0
    while first < len(seconds):
        parts = min(256, math.ceil(seconds[first] / _PIECE_SECONDS))
        if parts > 1 and search.cutoff > 2 and search.branching_steps > 0:
            split = _split_size(search, sources[first : first + 1])
            for part in range(parts):
                yield _BatPiece(first, first + 1, Share(part, parts, split, whole.most_steps))
            first += 1
        else:
            last = int(np.searchsorted(ends, ends[first] - seconds[first] + _PIECE_SECONDS))
            last = max(first + 1, min(last, first + 2**21 // search.width))
            yield _BatPiece(first, last, whole)
            first = last


def _split_size(search: _BatSearch, source: np.ndarray) -> int:
    """The least reach at which there are branches enough to deal out evenly."""
    # Over 200 steps for each part, of at most 256. No last step is dealt to part 1 of 1.
    enough = Share(1, 1, search.cutoff, 2**16)
    search = search._replace(by_node=False)
    if search.last_step is not None and search.run(source, enough)[1] >= 0:
        return search.cutoff  # the work lies in a few last steps, and those are dealt out
    for size in range(2, min(search.cutoff - 1, 200)):
        if search._replace(cutoff=size + 1).run(source, enough)[1] < 0:
            return size
    return min(search.cutoff - 1, 200)


def _search(shared: tuple[_BatSearch, np.ndarray], piece: _BatPiece) -> tuple[np.ndarray, float]:
    """The probability of each size of reach, and the steps taken, which past the cap are inf."""
    (search, sources) = shared
    mass, steps = search.run(sources[piece.first : piece.last], piece.share)
    return mass, math.inf if steps < 0 and not stop_flag()[0] else steps


def _summarize(task: Task, search: _BatSearch, mass: np.ndarray) -> Table:
    if search.by_node:
        return exposure_table(task, np.arange(task.n), mass[0, : task.n], 0.0)
    cut_off = mass[:, search.cutoff]
    if task.values:
        binned = mass[:, search.cutoff + 1 :]
        binned[:, task.sizes.searchsorted(task.total, "right")] += cut_off
        table = summarize_bins(binned)
    else:
        table = summarize(mass, task.sizes)
    if search.cutoff < task.n or task.values:  # those reaches may go past the cutoff
        table.mean[cut_off > 0] = np.nan
    return table


def _run(
    task: Task, search: _BatSearch, seconds: np.ndarray, whole: Share, runner: Runner
) -> Table:
    shared = (search, task.sources)
    rows = len(seconds)
    total = float(seconds.sum())
    if total < BRIEF and runner.executor is None:
        mass, steps = _search(shared, _BatPiece(0, rows, whole._replace(most_steps=2**22)))
        if steps < math.inf:
            return _summarize(task, search, mass)
        total = math.inf  # not brief after all, so it goes to threads, where Ctrl-C reaches
    preload(search.kernel)
    pieces = list(_pieces(search, task.sources, seconds, whole))
    table = Table(np.empty((rows, task.n if search.by_node else len(task.sizes))), np.empty(rows))
    coefficients = search.last_step.coefficients if search.last_step else 0
    workspace_bytes = _BYTES_PER_COEFFICIENT * coefficients
    results = runner.map(
        _search,
        shared,
        pieces,
        total=len(pieces),
        seconds=total,
        at_once=task.memory_limit // workspace_bytes if workspace_bytes else None,
        title="searching",
    )
    mass = np.zeros(0)
    steps = 0
    with closing(results):
        for (result, taken), (first, last, share) in zip(results, pieces, strict=True):
            if (steps := steps + taken) > whole.most_steps:
                raise Overrun("the search was given up, since it ran far past its estimate")
            mass = result if share.part == 0 else mass + result
            if share.part == share.parts - 1:
                part = _summarize(task, search, mass)
                table.probability[first:last] = part.probability
                table.mean[first:last] = part.mean
    return table
