"""The samples that decisions are made on, and the gains read from them, against definitions."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse import csgraph

import bapr
from bapr._base.frozen import NO_INTS, freeze
from bapr.decisions import greedy
from bapr.decisions.allowance import Allowance
from bapr.decisions.blocking import dominators
from bapr.decisions.evaluation.evaluators import RRSetEvaluator
from bapr.decisions.items import NodeItems
from bapr.decisions.problem import Purpose
from bapr.decisions.samples import components, live_edge, snapshots
from bapr.decisions.samples.live_edge_draw import LiveEdgePiece
from bapr.decisions.samples.numbering import ItemNumbers
from bapr.decisions.samples.roots import EvenRoots, RootsByValue
from bapr.decisions.samples.rr_sets import KeptRRSets, RRSetGenerator
from bapr.decisions.seeding import bounds, shortlist
from bapr.kernels.decisions.live_edge import VALUE, Aim, LiveEdgeSamples, Objective
from bapr.kernels.sampling.tally import NO_DEADLINE
from bapr.methods.values import ALL_ALIKE
from bapr.models import rules
from tests.decisions.helpers import problem_of
from tests.oracles import naive_steps
from tests.oracles.cases import KINDS, stepped_case

BOTH = np.arange(2)


@pytest.mark.parametrize("within", [None, 1, 3])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_both_kinds_of_samples_give_the_reach_of_every_pair(kind, seed, within):
    graph, model, step = stepped_case(kind, seed, most=5)
    nodes = list(graph)
    problem = problem_of(model, within=within)
    sets = 200_001
    cover = KeptRRSets(problem, RRSetGenerator(problem, 1)).extend(sets // 3, sets)
    listed = shortlist.Shortlist(problem, problem.pool)
    listed.kept.fill(0.05)
    for pair in itertools.combinations(range(len(nodes)), 2):
        chances = naive_steps.at_least(graph, step, [nodes[k] for k in pair], within=within)
        value, gains = cover.gains_of([pair[0]])
        with_both = value + gains[pair[1]]
        assert cover.gains_of(list(pair)).value == with_both
        assert len(nodes) * with_both / sets == pytest.approx(chances.sum(), abs=0.025)
        value, gains = listed.gains_of(Aim(4), [pair[0]])
        share = (value + gains[pair[1]]) / listed.kept.samples
        assert share == pytest.approx(chances[3], abs=0.012)


def as_piece(graph, roots, item_of, no_item):
    """Two equal samples whose live arcs are the graph's. The roots are its first nodes."""
    rows = [[(root, no_item, 1) for root in roots]]
    rows += [[(v, item_of(u, v), graph[u][v]["delay"]) for v in graph[u]] for u in sorted(graph)]
    targets, items, delays = np.array([arc for row in 2 * rows for arc in row]).T
    indptr = np.cumsum([0, *map(len, 2 * rows)])
    nodes = np.tile([0, *sorted(graph)], 2)
    arrays = np.arange(3) * len(rows), indptr, nodes, targets + 1, items, delays
    return LiveEdgePiece(LiveEdgeSamples(*(each.astype(np.uint32) for each in arrays)), len(rows))


def some_values(seed):
    return freeze(np.random.default_rng(seed).choice([0, 1, 3], 30)) if seed % 2 else NO_INTS


def value_reached(graph, sources, within, values):
    if not sources:
        return 0
    nodes = nx.multi_source_dijkstra_path_length(graph, set(sources), within, "delay")
    return sum(values[node] if len(values) else 1 for node in nodes)


def delayed_graph(seed):
    """From seed 16 on, clusters so dense that their samples are thinned, with few arcs between."""
    graph = nx.gnm_random_graph(
        30, 34 + 2 * seed if seed < 16 else seed % 14 + 3, seed, directed=bool(seed % 2)
    )
    if seed >= 16:
        clusters = np.split(np.random.default_rng(seed).permutation(30), [10, 20, 27])[:3]
        graph.add_edges_from(
            pair for each in clusters for pair in itertools.permutations(each.tolist(), 2)
        )
    delays = np.random.default_rng(seed).choice([1, 1, 1, 2, 5], graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, delays.tolist(), strict=True)), "delay")
    return graph


@pytest.mark.parametrize("by_arc", [False, True])
@pytest.mark.parametrize(
    ("seed", "within"), [*itertools.product(range(16), [3, 7]), *((k, None) for k in range(50))]
)
def test_gains_are_what_removing_each_item_saves(seed, by_arc, within):
    graph = delayed_graph(seed)
    sources = [0, 1] if seed % 3 else [0]
    items = list(graph.edges if by_arc else graph)
    number = {item: k for k, item in enumerate(items)}

    def item_of(u, v):
        return number.get((u, v), number.get((v, u))) if by_arc else v

    values = some_values(seed)

    def utility_without(removed):
        gone = [items[k] for k in removed]
        view = nx.restricted_view(graph, *(([], gone) if by_arc else (gone, [])))
        return (value_reached(view, sources, within, values) / 1000) ** 4

    is_removed = np.zeros(len(items) + 1, np.uint8)
    is_removed[[5, 9]] = 1
    objective = Objective(is_removed, values, Aim(1000, 1.0), within or NO_DEADLINE, by_arc)
    gains = np.zeros(len(items) + 1)
    totals = np.zeros(2)
    find = dominators.by_detours if within else dominators.by_dominators
    find(as_piece(graph, sources, item_of, 0), BOTH, objective, gains, totals)
    before = utility_without([5, 9])
    assert totals[VALUE] == pytest.approx(-2 * before, abs=1e-18)
    for k in range(1 if by_arc else len(sources), len(items)):
        assert gains[k] == pytest.approx(2 * (before - utility_without([5, 9, k])), abs=1e-18)


@pytest.mark.parametrize("within", [None, 2, 6])
@pytest.mark.parametrize("enough", [12, 31])
@pytest.mark.parametrize("seed", range(10))
def test_gains_are_what_each_further_source_adds(seed, enough, within):
    graph = delayed_graph(seed)
    values = some_values(seed)
    utility = np.minimum(np.arange(1000) / enough, 1) ** 4
    aim = Aim(enough, 1.0)
    objective = Objective(np.zeros(31, np.uint8), values, aim, within or NO_DEADLINE, False)
    piece = as_piece(graph, range(10), lambda _, v: v, 30)
    for sources in [], [3], [2, 7]:
        gains = np.zeros(10)
        totals = np.zeros(2)
        shortlist.by_adding(
            np.isin(range(10), sources).astype(np.uint8), piece, BOTH, objective, gains, totals
        )
        before = utility[value_reached(graph, sources, within, values)]
        assert totals[VALUE] == pytest.approx(2 * before)
        after = [
            utility[value_reached(graph, [*sources, root], within, values)] for root in range(10)
        ]
        assert gains == pytest.approx(2 * (after - before))


@pytest.mark.parametrize("samples", [1, 30, 2000])
@pytest.mark.parametrize("mean", [0.0007, 0.1, 0.5, 0.99])
def test_each_bound_fails_no_more_often_than_its_share_of_the_risk(mean, samples):
    hits = np.arange(samples + 1)
    chances = stats.binom.pmf(hits, samples, mean)
    low = np.array([bounds.lower_bound(hit / samples, samples) for hit in hits])
    high = np.array([bounds.upper_bound(hit / samples, samples) for hit in hits])
    assert max(chances[low > mean].sum(), chances[high < mean].sum()) <= 0.005
    assert (high - low).max() < 3.3 / np.sqrt(samples)


@pytest.mark.parametrize(("n", "within", "size"), [(50, 10, 21), (3000, None, 3000)])
def test_rr_sets_that_outgrow_their_arrays_are_drawn_again(n, within, size):
    """The larger ones outgrow the hash table as well."""
    problem = problem_of(bapr.CascadeModel(nx.cycle_graph(n), 1), within=within)
    source = RRSetGenerator(problem, 1)
    source.learn(members=5000, sets=5000)
    cover = KeptRRSets(problem, source).extend(3000)
    assert (cover.gains_of([]).gains == size * 3000 // n).all()


@pytest.mark.parametrize("counts", [(3, 7), (11, 23), (40, 80), (25, 200)])
def test_two_halves_of_the_sets_add_up_to_all(counts):
    problem = problem_of(bapr.CascadeModel(nx.gnm_random_graph(20, 25, 1), 0.3))
    sets = KeptRRSets(problem, RRSetGenerator(problem, 1))
    whole = sets.extend(*counts)
    halves = sets.coverage(0, counts[0]), sets.coverage(*counts)
    assert [half.gains_of(list(range(20))).value for half in halves] == [*np.diff([0, *counts])]
    first, second = (half.gains_of([0]) for half in halves)
    assert first.value + second.value == whole.gains_of([0]).value
    assert (first.gains + second.gains == whole.gains_of([0]).gains)[1:].all()


@pytest.mark.parametrize("p", [0.3, 1, "inverse-degree", "symmetric", "uneven"])
@pytest.mark.parametrize("directed", [False, True])
def test_every_way_to_reverse_the_arcs_gives_each_nodes_reach(p, directed):
    graph = nx.gnm_random_graph(6, 7, 3, directed=directed)
    rng = np.random.default_rng(1)
    chance = {}
    for u, v in graph.to_directed().edges:
        drawn = (
            chance[v, u] if p == "symmetric" and (v, u) in chance else rng.choice([0.05, 0.4, 1])
        )
        into = (graph.in_degree if directed else graph.degree)[v]
        chance[u, v] = {"inverse-degree": 1 / into, 0.3: 0.3, 1: 1.0}.get(p, drawn)
    expected = np.zeros(6)
    for states in itertools.product([False, True], repeat=len(chance)):
        live = np.eye(6, dtype=bool)
        live[tuple(np.array(list(chance)).T)] = states
        weight = np.where(states, [*chance.values()], 1 - np.array([*chance.values()])).prod()
        expected += weight * np.linalg.matrix_power(live, 5).sum(axis=1)
    problem = problem_of(bapr.CascadeModel(graph, chance))
    cover = KeptRRSets(problem, RRSetGenerator(problem, 1)).extend(600_000)
    assert cover.gains_of([]).gains / 100_000 == pytest.approx(expected, abs=0.02)
    assert components.suit(problem) == all(chance.get((v, u)) == q for (u, v), q in chance.items())
    if components.suit(problem):
        assert components.KeptComponents(problem, 100_000).alone / 100_000 == pytest.approx(
            expected, abs=0.025
        )


def test_components_give_what_a_second_source_adds():
    """On a path of p = 0.5, 0.2, 1, node 3 adds nodes 2 and 3 unless 0 gets there, and maybe 1."""
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, {(0, 1): 0.5, (1, 2): 0.2, (2, 3): 1.0}, "p")
    kept = components.KeptComponents(problem_of(bapr.CascadeModel(graph, "p")), 100_000)
    value, gains = kept.gains([0], np.array([1, 3]))
    assert value / 100_000 == pytest.approx(1.7, abs=0.015)
    assert gains / 100_000 == pytest.approx([0.5 * 1.4, 0.9 * 2 + 0.5 * 0.2], abs=0.015)


@pytest.mark.parametrize("condensing", [0, math.inf])
@pytest.mark.parametrize("directed", [False, True])
def test_gains_in_a_block_are_the_same_searched_or_condensed(condensing, directed):
    """A third of the lanes have few live arcs, and are searched either way."""
    graph = nx.gnm_random_graph(140, 300, 1, directed=directed)
    rule = problem_of(bapr.CascadeModel(graph, 0.5)).rule
    arcs = np.column_stack([rules.tails(rule), rule.indices])
    is_live = np.random.default_rng(1).random((len(arcs), 256)) < np.resize([0.02, 0.3, 0.5], 256)
    live = np.packbits(is_live, axis=1, bitorder="little").view(np.uint64).ravel()
    block = snapshots.Block(live, np.zeros(4 * len(graph), np.uint64))
    value = 0
    expected = np.zeros(len(graph))
    alone = np.zeros(len(graph))
    for lane in is_live.T:
        matrix = sparse.coo_matrix((np.ones(lane.sum()), arcs[lane].T), (140, 140))
        reaches = np.isfinite(csgraph.shortest_path(matrix.tocsr(), unweighted=True))
        is_covered = reaches[3] | reaches[8]
        value += is_covered.sum()
        alone += reaches.sum(axis=1)
        expected += (reaches & ~is_covered).sum(axis=1)
    searcher = snapshots.SnapshotSearch(rule, ALL_ALIKE, condensing)
    assert searcher.cover(block, np.array([3, 8])).sum() == value
    assert (searcher.gains(block, np.arange(len(graph))) == expected).all()
    assert (searcher.alone(live, np.array([3]), np.arange(len(graph))) == alone).all()


@pytest.mark.parametrize("length", [5, 127, 128, 1000, 5000])
@pytest.mark.parametrize("count", [1, 7, 40])
def test_the_largest_gains_are_those_of_a_full_sort(length, count):
    rng = np.random.default_rng(length)
    for gains in rng.normal(-1, 1, length), rng.geometric(0.4, length) - 3, np.zeros(length):
        expected = [k for k in np.argsort(-gains, kind="stable")[:count] if gains[k] > 0]
        assert greedy.top(gains, count) == expected
        ceiling = greedy.submodular_ceiling(1, gains, Allowance(min(count, length)))
        assert ceiling == pytest.approx(1 + sum(gains[expected]))


def test_roots_are_each_node_once_however_they_are_asked_for():
    roots = EvenRoots(problem_of(bapr.CascadeModel(nx.path_graph(50), 0.5)), Purpose.CHOOSING)
    first, _, order = (
        next(roots.parts(sets))[1].nodes for sets in (range(7), range(7, 20), range(20, 120))
    )
    assert (order[:7].tolist(), sorted(order)) == (first.tolist(), list(range(50)))
    assert (roots.turns(120) == np.bincount(np.resize(order, 120))).all()


def test_roots_by_value_have_their_shares_in_any_pieces():
    values = np.arange(50) % 7
    model = bapr.CascadeModel(nx.path_graph(50), 0.5)
    roots = RootsByValue(problem_of(model, values=values), Purpose.CHOOSING)
    for sets in range(13), range(13, 10_000):
        [(_, order)] = roots.parts(sets)
        pieces = [order.of(first, min(9, sets.stop - first)) for first in sets[::9]]
        turns = roots.turns(sets.stop, sets.start)
        assert (np.bincount(np.concatenate(pieces), minlength=50) == turns).all()
        assert turns == pytest.approx(len(sets) * values / values.sum(), abs=4)
        assert not turns[values == 0].any()


def test_a_rare_cascade_in_the_pilot_does_not_leave_too_few_samples():
    """Going by that pilot, 21,000 samples would take all the time."""
    edges = [(1, 2), (1, 3), (3, 4), (3, 5), (3, 6), (2, 7), *((7, k) for k in range(8, 100_007))]
    p = [6e-5 if edge == (2, 7) else 1.0 for edge in edges]
    model = bapr.CascadeModel(bapr.Network.from_edges(edges, True, attributes={"p": p}), "p")
    problem = problem_of(model)
    stores = (
        live_edge.KeptLiveEdges(replace(problem, seed=seed), np.array([0]), lambda piece: piece)
        for seed in range(500)
    )
    kept = next(each for each in stores if each.samples < 1000)
    kept.gains_of(dominators.by_dominators, Aim(), problem.n, [])
    kept.fill(0.001)
    assert kept.samples > 100_000


def test_sets_never_measure_a_reach_below_the_number_of_sources():
    problem = problem_of(bapr.CascadeModel(nx.path_graph(100_000), 0.0), k=3)
    figures = (
        RRSetEvaluator(problem, RRSetGenerator(problem, 0), 10).evaluate_steps([5, 6, 7], []).reach
    )
    assert figures.mean.tolist() == [0, 1, 2, 3]


def test_a_node_without_arcs_is_not_silent_once_they_are_reversed():
    """Blocking b leaves a rule without anchors, in which c is still silent."""
    network = bapr.Network.from_edges([("a", "b"), ("a", "c")], directed=True)
    model = bapr.PageRankModel(network, scores={"a": 1, "b": 1, "c": 0})
    problem = problem_of(model, blocked=["b"], within=1)
    cover = KeptRRSets(problem, RRSetGenerator(problem, 1)).extend(30_000)
    assert cover.gains_of([]).gains[0] / 10_000 == pytest.approx(1.5, abs=0.03)


@pytest.mark.parametrize("within", [None, 3])
@pytest.mark.parametrize("role", ["blockers", "cuts"])
def test_savings_that_are_updated_are_those_of_a_whole_pass(role, within):
    model = bapr.CascadeModel(nx.barabasi_albert_graph(300, 3, 1), 0.08)
    problem = problem_of(model, role, [100, 200], k=3, effort=0.1, within=within)
    aim = Aim()
    updated, afresh = (dominators.Savings(problem) for _ in range(2))
    a, b, c, d = greedy.top(updated.gains_of(aim, []).gains, 12)[::3]
    for plan in [a], [a, b], [a, b, c], [d, b, c], [d, b, c], [d], []:
        value, gains = afresh.gains_of(Aim(), plan)  # a new aim takes a whole pass
        assert updated.gains_of(aim, plan).value == value
        assert (updated.gains_of(aim, plan).gains == gains).all()


def test_items_keep_their_numbers_as_the_table_grows():
    numbers = ItemNumbers(NodeItems())
    items = np.random.default_rng(1).integers(2**50, size=9000)[np.arange(20_000) % 9000]
    found = np.concatenate([numbers.of(part, add=True) for part in np.split(items, 20)])
    assert (found == 1 + np.arange(20_000) % 9000).all()
    assert numbers.of(np.array([5, items[7]]), add=False).tolist() == [0, 8]
