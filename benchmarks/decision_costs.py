"""Time the operations of the decisions, for `benchmarks.samplers` to fit their costs."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

import bapr
from bapr.analysis.question import Conditions, separate_start
from bapr.decisions import greedy
from bapr.decisions.allowance import Allowance
from bapr.decisions.blocking import minimum_cuts
from bapr.decisions.blocking.dominators import Savings
from bapr.decisions.evaluation import on_blocks
from bapr.decisions.evaluation.on_live_edges import OnLiveEdges
from bapr.decisions.local_search import improve
from bapr.decisions.problem import Problem, Purpose, Wishes, checked_options, pose
from bapr.decisions.samples import components
from bapr.decisions.samples.coverage import MaxCoverage
from bapr.decisions.samples.live_edge_draw import LiveEdgeDrawing
from bapr.decisions.samples.rr_samplers import kind_for
from bapr.decisions.samples.rr_sets import KeptRRSets, RRSetGenerator
from bapr.decisions.samples.snapshots import BlockDrawing, KeptSnapshots
from bapr.decisions.seeding import contenders
from bapr.execution.runner import Runner
from bapr.kernels.decisions.live_edge import Aim
from bapr.kernels.sampling.tally import Batch
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, goal_of
from bapr.network import inner
from benchmarks.peers.graphs import scale_free
from benchmarks.peers.harness import seconds
from benchmarks.peers.real import networks

K = 10
SECONDS = 0.05  # predicted, of each timing
SAMPLES = 256


class Timing(NamedTuple):
    work: str  # its key in the table of costs
    counts: dict[str, float]
    seconds: float


def problem_of(model: bapr.Model, role: str, within: int | None = None) -> Problem:
    """Its sources are the nodes of highest degree."""
    network = model.network
    hubs = inner.labels_at(network, np.argsort(-inner.neighbors(network).degrees)[:K])
    options = checked_options(None, 0.1, 1, DEFAULT_MEMORY_LIMIT, Runner(1))
    start = separate_start(model, list(hubs), Conditions(within=within))
    return pose(options, model, role, start, Wishes(K))


def of_rr_sets(problem: Problem) -> Iterator[Timing]:
    generator = RRSetGenerator(problem, SECONDS)
    sets = 1 + int(generator.in_time())
    taken = seconds(partial(KeptRRSets(problem, generator).extend, sets), 1, warm=False)
    counts = {name: sets * count for name, count in generator.operations().items()}
    yield Timing(kind_for(problem).name, counts, taken)
    coverage = KeptRRSets(problem, generator).extend(SAMPLES)  # so few cost next to nothing
    taken = seconds(partial(greedy.search, coverage.gains_of, Allowance(K)), 3)
    yield Timing("maximum coverage", {"choice": K, "node": K * problem.n}, taken)
    yield _of_refilling(KeptRRSets(problem, generator).extend(sets), problem.n)


def _of_refilling(coverage: MaxCoverage, n: int) -> Timing:
    allowance = Allowance(2 * K, 2.0 * K, 1.0 + np.arange(n) % 3)
    run = greedy.search(coverage.gains_of, allowance)
    looks = 0

    def gains_of(plan: list[int]) -> greedy.MarginalGains:
        nonlocal looks
        looks += 1
        return coverage.gains_of(plan)

    taken = seconds(partial(improve, gains_of, allowance, [run.plan], SAMPLES), 1, warm=False)
    return Timing("refilling", coverage.operations_of_look(run.value, len(run.plan)), taken / looks)


def _for_each(work: str, counts: dict[str, float], taken: float) -> Timing:
    return Timing(work, {name: SAMPLES * count for name, count in counts.items()}, taken)


def of_paired_samples(problem: Problem) -> Iterator[Timing]:
    """The searches are timed as what they add to the drawing."""
    sources = problem.start.sources
    plans = [(problem.pool[:K] if problem.removes else sources).tolist()]
    batch = Batch(problem.key(Purpose.PILOT), 0, SAMPLES)
    live_edges = OnLiveEdges(problem, plans, True, SAMPLES)
    extent = live_edges.extent
    drawing = LiveEdgeDrawing(problem.store, goal_of(sources, np.array([0, K]), problem.within))
    drawn = seconds(partial(drawing.draw, batch, extent.size), 2)
    whole = seconds(partial(live_edges.reaches, batch), 2)
    yield _for_each("live-edge draw", drawing.operations(extent), drawn)
    yield _for_each("openings", live_edges.operations(), max(whole - drawn, whole / 10))
    yield _for_each("cascades", {"node": extent.nodes}, whole)
    piece = drawing.draw(batch, extent.size)
    listing = partial(contenders.sets_of, piece, problem.within)
    yield Timing("contenders", {"member": len(listing()[0].members)}, seconds(listing, 2))
    if on_blocks.suit(problem):
        blocks = on_blocks.OnBlocks(problem, plans, True, SAMPLES, 0.0)
        blocks.prepare()
        alone = BlockDrawing(problem.store, SAMPLES)
        alone.prepare()
        drawn = seconds(partial(alone.draw, batch.key, 0, alone.new_workspace()), 2)
        whole = seconds(partial(blocks.reaches, batch), 2)
        counts = on_blocks.operations(problem, plans, True, extent)
        yield Timing("openings in a block", counts, max(whole - drawn, whole / 10))


def of_snapshots(problem: Problem) -> Iterator[Timing]:
    snapshots = KeptSnapshots(problem, SAMPLES)
    taken = seconds(partial(snapshots.gains, [], problem.start.sources[:1]), 2)
    yield Timing("snapshots", {"node_or_arc": problem.n + len(problem.rule.p)}, taken)
    if components.suit(problem):
        taken = seconds(partial(components.KeptComponents, problem, SAMPLES), 2)
        yield _for_each("components", components.operations(problem.store), taken)


def of_live_edges(problem: Problem) -> Timing:
    savings = Savings(problem)

    def one_pass() -> None:
        savings.gains_of(Aim(), [])  # a new aim takes a whole pass

    one_pass()
    visits = savings.kept.visited
    return Timing("live-edge samples", {"visit": visits}, seconds(one_pass, 3))


def of_minimum_cuts(problem: Problem) -> Iterator[Timing]:
    part = minimum_cuts.exposed_part(problem, np.ones(problem.n))
    arcs = np.ones(len(problem.rule.p))
    is_kept = ~np.isin(problem.rule.indices, problem.start.sources)
    build = partial(minimum_cuts.flow_network, problem, part, arcs, is_kept)
    yield Timing("flow network", {"node_or_arc": problem.n + len(arcs)}, seconds(build, 1))
    network = build()
    search = network.search(K, SECONDS, problem.key(Purpose.SEPARATORS))
    taken = seconds(partial(list, search), 1, warm=False)
    yield Timing("minimum cuts", dict(network.operations), taken)


def timings() -> Iterator[Timing]:
    synthetic = [bapr.Network.from_networkx(scale_free(n, 3)) for n in (100, 1000, 30_000)]
    for network in [*synthetic, *(network for _, network in networks())]:
        for model in [
            bapr.CascadeModel(network, 0.01),
            bapr.CascadeModel(network, "inverse-degree"),
            bapr.ThresholdModel(network),
            bapr.SIRModel(network, 0.005, 0.5),
        ]:
            yield from of_rr_sets(problem_of(model, "sources"))
            yield of_live_edges(problem_of(model, "blockers"))
            for role, within in ("sources", None), ("blockers", None), ("blockers", 3):
                yield from of_paired_samples(problem_of(model, role, within))
        large = bapr.CascadeModel(network, 0.2)
        yield from of_snapshots(problem_of(large, "sources"))
        yield from of_minimum_cuts(problem_of(large, "blockers"))
