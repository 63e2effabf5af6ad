"""The parts of the samplers, each against an independent definition on the very same draws."""

import networkx as nx
import numba
import numpy as np
import pytest
from scipy import sparse, stats

import bapr
from bapr._base.frozen import NO_INTS, freeze
from bapr.execution.pieces import stop_flag
from bapr.kernels.sampling.search.bit_parallel import sample_bit_parallel
from bapr.kernels.sampling.search.pruned_bfs import sample_pruned_bfs
from bapr.kernels.sampling.tally import Batch
from bapr.kernels.simd import anchors, random
from bapr.kernels.simd.vectors import splat, store
from bapr.methods import facts
from bapr.methods.sampling import workspace
from bapr.methods.task import goal_of
from bapr.models import rules
from bapr.models.store import Store


@numba.njit
def draw_all(p, words, waits, coins):
    state = first = random.start_stream(np.uint64(5), 3)
    for k in range(len(words)):
        words[k], state = random.next_bits(state)
    for k in range(len(waits)):
        waits[k], state = random.exponential(state)
    random.start_lanes(np.uint64(5), 3, coins)
    lanes = random.load_lanes(coins)
    for k in range(len(coins) // 4):
        kept, lanes = random.bernoulli(lanes, p, ~splat(0))
        store(coins, k, kept)
    return first


def draw(p=0.5, words=0, waits=0, coins=16):
    arrays = np.empty(words, np.uint64), np.empty(waits), np.empty(coins, np.uint64)
    return draw_all(p, *arrays), *arrays


def test_the_generator_is_numpys_sfc64():
    first, words, *_ = draw(words=100)
    reference = np.random.SFC64()
    reference.state = {**reference.state, "state": {"state": np.array(first, dtype=np.uint64)}}
    assert (words == reference.random_raw(100)).all()


def test_exponential_numbers_in_the_bulk_and_the_tail():
    waits = draw(waits=4_000_000)[2]
    edges = np.append(np.linspace(0, 11, 400), np.inf)
    expected = -np.diff(np.exp(-edges)) * len(waits)
    assert stats.chisquare(np.histogram(waits, edges)[0], expected).pvalue > 1e-4


@pytest.mark.parametrize("p", [0.0, 1e-5, 0.1, 0.25, 1 / 3, 0.999, 1.0])
def test_bit_sliced_coins(p):
    coins = draw(p, coins=200_000)[3]
    assert stats.binomtest(int(np.bitwise_count(coins).sum()), 64 * len(coins), p).pvalue > 1e-4


@numba.njit
def compare_numbers(limits, table, out):
    random.start_lanes(np.uint64(5), 3, table)
    state, known = anchors.draw_numbers(random.load_lanes(table), table), 0
    for k, limit in enumerate(limits):
        lanes, known, state = anchors.below(state, table, known, limit)
        store(out, k, lanes)


def test_each_lane_holds_one_uniform_number_down_to_its_late_bits():
    limits, out = np.linspace(0, 1, 2**16 + 1), np.empty((2**16 + 1, 4), np.uint64)
    compare_numbers(limits, np.empty(4 * anchors.WORKSPACE_VECTORS, np.uint64), out.ravel())
    below = np.unpackbits(out.view(np.uint8), axis=1)
    assert not below[0].any()
    assert below[-1].all()
    assert (below[1:] >= below[:-1]).all()
    numbers = below.argmax(axis=0) - 1
    for shift in range(0, 16, 2):
        assert stats.chisquare(np.bincount(numbers >> shift & 3, minlength=4)).pvalue > 1e-4


def reaches_in(rule, live, lane):
    """Every node's reach in one lane of a block, by plain searches."""
    used = (live[lane // 64 :: 4][: len(rule.p)] >> np.uint64(lane % 64) & np.uint64(1)).astype(
        bool
    )
    n, ends = len(rule.free), (rules.tails(rule)[used], rule.indices[used])
    graph = sparse.csr_array((np.ones(used.sum()), ends), shape=(n, n)).toarray()
    return np.isfinite(sparse.csgraph.shortest_path(graph, "D", unweighted=True)).sum(axis=1)


SHAPES = {
    "scale-free": (nx.barabasi_albert_graph(300, 2, 1), 0.5),
    "critical grid": (nx.grid_2d_graph(22, 22), 0.5),
    "pivot often outside the core": (nx.random_regular_graph(3, 400, 1), 0.75),
    "path": (nx.path_graph(300), 0.98),
    "acyclic": (nx.DiGraph(nx.barabasi_albert_graph(700, 4, 1).edges), 0.8),
    "bow tie": (nx.gnm_random_graph(600, 1500, 1, directed=True), 0.55),
    "two cores": (nx.disjoint_union(nx.wheel_graph(150), nx.wheel_graph(200)), 0.6),
}


@pytest.mark.parametrize("name", SHAPES)
def test_every_way_of_counting_a_block_matches_plain_searches(name):
    rule = bapr.CascadeModel(*SHAPES[name])._rule
    n, lanes, batch = len(rule.free), 70, Batch(np.uint64(1), 0, 70)
    snapshots, search = workspace.new_snapshots(rule), workspace.new_bit_parallel(len(rule.free))
    pivot, budget = facts.pivot(Store(rule)), workspace.condensing_work(Store(rule))
    expected = None
    # No budget condenses every lane, a small one changes over midway, and a vast one never does.
    for allowed, sources in [
        (0, np.arange(n)),
        (budget // 200, np.arange(n)),
        (2**60, np.arange(n)),
        (0, np.arange(3, n, 7)),
        (None, np.arange(n)),
    ]:
        sizes, bins = freeze(np.arange(1, n + 1)), freeze(np.arange(n + 1, dtype=np.uint32))
        tally = workspace.new_tally(sizes, bins, NO_INTS, n + 1, len(sources))
        if allowed is None:
            sample_bit_parallel(
                rule, goal_of(sources), batch, snapshots, search, tally, stop_flag()
            )
            expected = None  # it draws in another order
        else:
            core, graph = (
                workspace.new_core(rule, pivot, allowed, n + 1),
                workspace.new_strong_components(len(rule.free), len(rule.indices)),
            )
            sample_pruned_bfs(
                rule, goal_of(sources), batch, snapshots, search, core, graph, tally, stop_flag()
            )
        if expected is None:
            expected = np.array([reaches_in(rule, snapshots.live, lane) for lane in range(lanes)]).T
        counts = [np.bincount(row, minlength=n + 1) for row in expected[sources]]
        assert (tally.counts == np.ravel(counts)).all()
        assert (tally.moments[0::2] == expected[sources].sum(axis=1)).all()
        assert (tally.moments[1::2] == (expected[sources] ** 2).sum(axis=1)).all()
        assert not (search.reached.any() or search.status.any() or search.sizes.any())
