"""calibrate(): the p that gives an observed mean reach."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bapr._base.checks import positive_number, switch, whole_number
from bapr._base.frozen import assemble, freeze
from bapr._base.hints import Edges, Executor, Nodes, NodeValues, Seed
from bapr._base.intervals import sample_count
from bapr._base.seeds import as_seed, stream_key
from bapr.analysis.inverse_prediction import Point, slope_between, solve_near
from bapr.analysis.question import Conditions, distinct, is_random, start_of
from bapr.analysis.units import Units
from bapr.errors import BaprError, bad_value, parameter
from bapr.execution.runner import Runner
from bapr.methods import sampling
from bapr.methods.choice import check_method, choose, solve
from bapr.methods.estimation import announce_sampling
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, Task
from bapr.models import rules
from bapr.models.base import Model, kind_of, rule_of, statement_of
from bapr.models.cascade import CascadeModel
from bapr.models.registry import Takes
from bapr.network import Graph, inner
from bapr.result.calibration import Calibration

_EXACT_SECONDS = 0.5  # for each of about a dozen exact answers, under "auto"
_SHRINK = 8  # while no value is known to be too low
_NARROWEST = 1e-9  # of a bracket, relatively
_CLEAR = 4.0  # standard errors, past which a mean is taken to lie on one side of the target
_SHARES = (64, 8, 1)  # a value is tried with 1 / these of the samples, until its side is clear
_LEAST_SAMPLES = 256
_PASSES = 8  # over all the samples, about
_ROUNDING = 1e-12


def calibrate(
    model: Model | Graph,
    sources: Nodes | None,
    expected_reach: float,
    *,
    jointly: bool = True,
    blocked: Nodes | None = None,
    blocked_edges: Edges | None = None,
    within: int | None = None,
    recovered: Nodes | None = None,
    audience: Nodes | None = None,
    values: NodeValues | None = None,
    method: str = "auto",
    samples: int | None = None,
    rng: Seed | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Calibration:
    """The p, or the factor on an uneven p, at which messages reach so many nodes on average.

    Parameters
    ----------
    model : Model or Graph
        A cascade, SIR, or a threshold model, whose influence is then what is found. If its p is one
        number, that number plays no part. A graph means a cascade with one p.
    sources : node, iterable of nodes, RandomSource or None
        Where the observed messages started. None means that each started from one node at random,
        among those that are not blocked.
    expected_reach : float
        The observed mean reach, the sources included, in the units of any `values`.
    jointly : bool, default True
        The sources start together. Otherwise each message starts from one of them at random.
    blocked, blocked_edges, within : optional
        What holds the message back, as for `propagation`.
    recovered, audience, values : optional
        Who has had it, and who counts, as for `propagation`.
    method, samples, rng, workers, executor, progress, memory_limit : optional
        As for `propagation`, but for "splitting". `samples` are those at each of a few values of p.

    Returns
    -------
    Calibration
        Its error is that of sampling. The observed mean is taken as it stands. Where the reach
        does not rise in a straight line, as at a kink or near saturation, two errors on each side
        span all values whose reach cannot be told from the target.

    Raises
    ------
    BaprError
        If no p gives that reach, with the range that is possible; if the model has no p; or for
        `recovered` in the threshold model.
    TooLargeError
        As `propagation` does.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> round(bapr.calibrate(nx.path_graph(3), 0, expected_reach=1.75).p, 9)
    0.5
    """
    check_method(method)
    if method == "splitting":
        raise bad_value("method", "be an exact method or sampling to find a mean", "'splitting'")
    target = positive_number("expected_reach", expected_reach)
    count = sample_count(samples, None)
    seed = as_seed(rng)
    runner = Runner(workers, executor, progress)
    scale = _scale_of(model if isinstance(model, Model) else CascadeModel(model, 1.0))
    conditions = Conditions(blocked, blocked_edges, within, recovered, audience, values).reusable()
    jointly = (switch("jointly", jointly) and sources is not None) or is_random(sources)
    start = start_of(scale.model, sources, conditions, jointly=jointly)
    if len(start.recovered) and start.store.rule.is_exclusive:
        raise BaprError(
            f"calibrate does not take {parameter('recovered')} in the threshold model, since what "
            "the others have withstood depends on the influence: use a cascade or SIR"
        )
    start = start._replace(sources=distinct(start.sources)).rebuilt()
    sizes = np.array([start.units.total])
    memory_limit = whole_number("memory_limit", memory_limit)
    if jointly:
        task = start.joint_task(sizes, memory_limit)
    else:
        task = start._replace(sources=np.sort(start.sources)).task(sizes, memory_limit)
    curve = _Curve(task, start.units, scale, method, count, seed, runner)
    value, error = _search(curve, target)
    question = start.question
    if not scale.is_factor:
        found = scale.model.replace(**{scale.option: min(float(f"{value:.6g}"), scale.highest)})
        _, options, description = statement_of(found)
        question = replace(question, options=dict(options), description=description)
    tried = np.array(sorted(curve.tried.values()))
    return assemble(
        Calibration,
        question=question,
        p=value,
        standard_error=error,
        is_factor=scale.is_factor,
        option=scale.option,
        expected_reach=target,
        sources=inner.labels_at(scale.model.network, start.sources),
        jointly=jointly and start.chances is None,
        tried=freeze(tried[:, 0].copy()),
        tried_reach=freeze(tried[:, 1].copy()),
        tried_error=freeze(tried[:, 2].copy()),
        method=curve.method,
        samples=None if curve.is_exact else count,
        seed=None if curve.is_exact else seed,
        resolution=0.0,
    )


class _Scale(NamedTuple):
    """What is varied."""

    model: Model  # with all the arcs that any value gives it
    option: str
    is_factor: bool
    highest: float  # past it nothing changes, or the model is not valid


def _scale_of(model: Model) -> _Scale:
    option = kind_of(model).varied
    if option.takes is not Takes.ARC_VALUES:
        raise BaprError(
            f"the {kind_of(model).title} model has no p to calibrate: use a cascade, SIR or the "
            "threshold model"
        )
    is_factor = not isinstance(statement_of(model).options[option.name], int | float)
    if not is_factor:
        model = model.replace(**{option.name: 1 / model.network.n_nodes})
    rule = rule_of(model)
    if rule.is_exclusive:
        pressure = np.bincount(rule.indices, rule.p if is_factor else None)
        highest = 1 / float(pressure.max()) if len(pressure) else 1.0
    else:
        highest = 1 / max(float(rule.p.min(initial=1.0)), 1e-300) if is_factor else 1.0
    return _Scale(model, option.name, is_factor, highest)


class _Curve:
    """The mean reach against the value. Each estimate takes fresh samples."""

    def __init__(
        self,
        task: Task,
        units: Units,
        scale: _Scale,
        method: str,
        samples: int,
        seed: int,
        runner: Runner,
    ) -> None:
        self.scale = scale
        self.samples = samples
        self.tried: dict[float, Point] = {}
        self._task = task
        self._units = units
        self._seed = seed
        self._runner = runner
        self._draws = 0
        middle = self._at(min(1.0, scale.highest) / 2)
        plan = choose(middle, method)
        self.is_exact = plan is not None and (method != "auto" or plan.seconds <= _EXACT_SECONDS)
        self.method = plan.method if plan is not None and self.is_exact else "sampling"
        self._exact_method = "exact" if method == "auto" else method
        self._is_announced = False

    def _at(self, value: float) -> Task:
        rule = self._task.rule
        p = value * rule.p if self.scale.is_factor else np.full(len(rule.p), float(value))
        p[p > 1 - _ROUNDING] = 1.0
        scaled = rules.changed(rule, p=p)
        return replace(self._task, rule=rules.keep_arcs(scaled, p > 0))

    def measure(self, value: float, samples: int | None = None) -> Point:
        task = self._at(value)
        exact = solve(task, self._exact_method, self._runner) if self.is_exact else None
        if exact is not None:
            table = exact[1]
        else:
            if samples is None and not self._is_announced:
                announce_sampling(task, _PASSES * self.samples, self._runner)
                self._is_announced = True
            self._draws += 1
            seed = int(stream_key(self._seed, self._draws))
            table = sampling.run(task, samples or self.samples, seed, self._runner)
        # Rows may share samples, but the error of their mean is at most their mean error.
        error = 0.0 if table.mean_error is None else float(table.mean_error.mean())
        reach = self._units.reach(float(table.mean.mean()))
        self.tried[value] = Point(value, reach, self._units.scaled(error))
        return self.tried[value]

    def side(self, value: float, target: float) -> tuple[int, Point]:
        """-1 or 1 where the reach is clearly below or above the target, from the fewest samples."""
        for share in _SHARES:
            if share == 1 or self.samples // share >= _LEAST_SAMPLES:
                point = self.measure(value, None if share == 1 else self.samples // share)
                if side := point.side(target, _CLEAR):
                    return side, point
        return 0, point

    def lowest(self) -> Point:
        """Where nothing is passed on."""
        task = self._task
        if task.chances is None:
            own = float(task.least_reaches().mean())
        else:
            own = float(task.chances @ task.values.at(task.sources))
        self.tried[0.0] = Point(0.0, self._units.reach(own), 0.0)
        return self.tried[0.0]

    def highest(self, target: float) -> Point:
        if self._task.rule.is_exclusive or self._task.chances is not None:
            return self.side(self.scale.highest, target)[1]
        point = self.measure(self.scale.highest, 2)._replace(error=0.0)  # every arc is certain
        self.tried[point.value] = point
        return point


def _search(curve: _Curve, target: float) -> tuple[float, float]:
    """The value and its standard error."""
    if not curve.is_exact and curve.samples < 2:
        raise bad_value("samples", "be at least 2 to show an error", curve.samples)
    low = curve.lowest()
    high = curve.highest(target)
    slack = _ROUNDING * target
    if not low.reach - slack <= target <= high.reach + _CLEAR * high.error + slack:
        raise BaprError(_out_of_range(curve.scale, target, low, high))
    if target <= low.reach + slack:
        return 0.0, 0.0
    if not high.error and target >= high.reach - slack:
        return high.value, 0.0
    if curve.is_exact:
        return _solve_exactly(curve, target), 0.0
    while True:
        middle = math.sqrt(low.value * high.value) if low.value else high.value / _SHRINK
        side, point = curve.side(middle, target)
        if not side or high.value - low.value < _NARROWEST * high.value:
            return solve_near(curve, target, point, slope_between(low, high))
        low, high = (point, high) if side < 0 else (low, point)


def _solve_exactly(curve: _Curve, target: float) -> float:
    from scipy.optimize import brentq

    def excess(value: float) -> float:
        return (curve.tried.get(value) or curve.measure(value)).reach - target

    high = curve.scale.highest
    while excess(high / _SHRINK) > 0:
        high /= _SHRINK
    return float(brentq(excess, high / _SHRINK, high, xtol=1e-300, rtol=_ROUNDING))


def _out_of_range(scale: _Scale, target: float, low: Point, high: Point) -> str:
    what = f"factor on {scale.option}" if scale.is_factor else scale.option
    start = f"no {what} gives {parameter('expected_reach')} {target:,.10g}"
    if target < low.reach:
        return f"{start}: the reach counts the sources, so it is at least {low.reach:,.10g}"
    about = "about " if high.error else ""
    return f"{start}: it is at most {about}{high.reach:,.6g}, at {what} = {high.value:.6g}"
