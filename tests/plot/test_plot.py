"""The plots draw the result's own numbers, and cope with or refuse large inputs."""

import io

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import bapr
from bapr import plot
from bapr.methods.precision import Budget
from bapr.plot.defaults import PLOTS
from tests.budgets import propagation_on_budget

figures = pytest.importorskip("matplotlib.figure")

LINE = bapr.CascadeModel(nx.path_graph("abc"), 0.5)
LONG = bapr.CascadeModel(nx.path_graph(2500), 0.5)
SAMPLING = {"method": "sampling", "samples": 400, "rng": 1}


@pytest.fixture
def ax():
    figure = figures.Figure(layout="constrained")
    yield figure.add_subplot()
    figure.savefig(io.BytesIO(), format="png", dpi=30)  # much goes wrong only on drawing


def texts(items):
    return [item.get_text() for item in items]


def heights(shape, x):
    """The lowest and highest point of a band at x."""
    points = shape.get_paths()[0].vertices
    return [function(points[points[:, 0] == x, 1]) for function in (min, max)]


def test_exact_curves_are_sorted_by_n_and_have_no_bands(ax):
    assert plot.curves(bapr.propagation(LINE, at_least=[3, 1, 2]), ["b", "a"], ax=ax) is ax
    assert ax.lines[0].get_xydata() == approx(np.array([[1, 1], [2, 0.75], [3, 0.25]]))
    assert texts(ax.get_legend().get_texts()) == ["b", "a"]
    assert not ax.collections and ax.get_title("left") == "Exact\nModel: cascade, p 0.5."


def test_estimated_curves_have_their_intervals(ax):
    result = bapr.propagation(LINE, "a", **SAMPLING)
    plot.curves(result, ax=ax)
    low, high = result.confidence_interval()
    assert heights(ax.collections[0], 2) == approx([low[0, 1], high[0, 1]])
    assert "400 samples" in ax.get_title("left")


def test_a_small_cascade_on_a_large_network_gets_a_log_axis(ax):
    result = bapr.propagation(LONG, 0, **SAMPLING)
    plot.curves(result, log=False, ax=ax)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")
    ax.clear()
    plot.curves(result, ax=ax)  # which ends where the samples do
    assert ax.get_yscale() == "log" and ax.get_xlim()[1] < 50


def test_without_axes_there_is_a_new_figure():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    result = bapr.propagation(LINE)
    first, second = plot.curves(result), plot.curves(result, "a")
    assert first.figure is not second.figure and (len(first.lines), len(second.lines)) == (3, 1)
    pyplot.close("all")


def test_heatmap(ax):
    result = bapr.propagation(LINE, at_least=[1, 2, 9])
    plot.heatmap(result, ax=ax)
    assert (ax.images[0].get_array() == result.probability).all()
    assert texts(ax.get_yticklabels()) == ["a", "b", "c"]
    assert texts(ax.get_xticklabels()) == ["1", "2", "9"]


def test_a_large_heatmap_is_sorted_and_averaged(ax):
    result = bapr.propagation(LONG, at_least=[2, 3], **SAMPLING)
    image = plot.heatmap(result, ax=ax).images[0].get_array()
    assert image.shape == (1000, 2) and (np.diff(image.sum(axis=1)) < 1e-12).all()
    assert image.mean() == approx(result.probability.mean(), abs=1e-3)


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        (lambda: bapr.reach_probability(LINE, "a"), [1, 0.5, 0.25]),
        (lambda: bapr.propagation(LINE), [1.75, 2, 1.75]),
        (lambda: bapr.propagation(LINE, ["c", "b"], 2), [np.nan, 0.75, 0.5]),
        (lambda: bapr.rank_sources(LINE), [1.75, 2, 1.75]),
        (lambda: bapr.best_sources(LINE, 1, rng=1), [np.nan, 1, np.nan]),
        (lambda: {"c": 4}, [np.nan, np.nan, 4]),
        (lambda: [3, 1, 2], [3, 1, 2]),
        (lambda: None, [np.nan] * 3),
    ],
)
def test_each_node_gets_its_own_colour(ax, values, wanted):
    plot.network(LINE, values(), positions={"a": (0, 0), "b": (1, 1), "c": (2, 0)}, ax=ax)
    edges, dots = ax.collections[:2]
    order = np.argsort(dots.get_offsets()[:, 0])
    assert dots.get_array().filled(np.nan)[order] == approx(wanted, nan_ok=True)
    assert [line.tolist() for line in edges.get_segments()] == [[[0, 0], [1, 1]], [[1, 1], [2, 0]]]


def test_the_layout_keeps_nodes_and_components_apart(ax):
    graph = nx.disjoint_union_all([nx.path_graph(n, nx.DiGraph) for n in (160, 5, 2, 1, 1)])
    graph.add_edge(0, 0)
    xy = np.array(plot.network(graph, ax=ax).collections[0].get_offsets())
    assert len(np.unique(xy.round(6), axis=0)) == 169
    inside = (xy[160:] >= xy[:160].min(axis=0)) & (xy[160:] <= xy[:160].max(axis=0))
    assert not inside.all(axis=1).any()


def test_degrees(ax):
    plot.degrees(nx.DiGraph([(0, 1), (0, 2), (0, 3), (1, 2)]), ax=ax)
    out, into = (line.get_xydata().tolist() for line in ax.lines)
    assert (out, into) == ([[1, 0.25], [3, 0.25]], [[1, 0.5], [2, 0.25]])
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert "2 of out-degree 0, 1 of in-degree 0" in ax.get_title("left")


def test_degrees_without_edges(ax):
    assert "3 of degree 0" in plot.degrees(nx.empty_graph(3), ax=ax).get_title("left")


def test_exposure(ax):
    plot.exposure(bapr.reach_probability(LINE, "c"), ax=ax)
    assert ax.lines[0].get_ydata() == approx([1, 0.5, 0.25])


def test_ranking(ax):
    result = bapr.rank_sources(LINE, **SAMPLING)
    plot.ranking(result, top=2, ax=ax)
    assert ax.lines[0].get_xdata().tolist() == result.value[:2].tolist()
    assert texts(ax.get_yticklabels())[0] == "b  (1)" and "top 2 of 3" in ax.get_ylabel()
    bar = ax.collections[0].get_segments()[0][:, 0]
    assert bar[1] - bar[0] == approx(2 * 1.96 * result.standard_error[0], rel=1e-3)


def test_comparison_shows_the_mean_change_and_its_range(ax):
    plot.comparison(bapr.compare(LINE, {"_sure": 1}), ax=ax)
    assert ax.lines[1].get_ydata() == approx([0, (0.5 + 0.25 + 0.5) / 3, 0.75])
    assert heights(ax.collections[0], 2) == approx([0.25, 0.5])
    assert texts(ax.get_legend().get_texts()) == ["_sure"]


def test_selection(ax):
    plot.selection(bapr.best_blockers(LINE, "a", 1, rng=1), ax=ax)
    assert ax.lines[0].get_ydata() == approx([1.75, 1], abs=0.02)
    assert texts(ax.get_xticklabels()) == ["none", "b"]
    assert [rule.lines[0].get_xydata().tolist() for rule in ax.containers] == [[[1, 1]]] * 3


def test_a_plan_under_a_budget_is_drawn_by_its_cost(ax):
    plot.selection(bapr.best_sources(LINE, budget=3, costs=[1, 2.75, 1.5], rng=1), ax=ax)
    assert ax.lines[0].get_xdata() == approx([0, 1, 2.5])
    assert ax.containers[0].lines[0].get_xdata() == approx([2.75])


def test_the_band_of_a_chance_that_no_sample_had_reaches_the_printed_bound(ax):
    model = bapr.CascadeModel(nx.path_graph(12), 0.01)
    plot.selection(bapr.best_sources(model, 1, at_least=12, effort=0.01, samples=1000), ax=ax)
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == approx(1 - 0.025**0.001)


def test_refusals(ax):
    table, joint = bapr.propagation(LINE), bapr.propagation(LINE, ["a", "c"], jointly=True)
    large = bapr.rank_sources(LONG, **SAMPLING)
    for call, message in (
        (lambda: plot.curves(bapr.propagation(LONG, range(11), 2), ax=ax), "not 11; name some"),
        (lambda: plot.curves(table, "z", ax=ax), "'z' is not among the sources"),
        (lambda: plot.curves(table, [], ax=ax), "sources is empty"),
        (lambda: plot.curves(joint, "a", ax=ax), "start together"),
        (lambda: plot.heatmap(large, ax=ax), "not of a Ranking"),
        (lambda: plot.ranking(large, top=101, ax=ax), "top is 101"),
        (lambda: plot.network(LONG, ax=ax), "2,500 nodes.*pass positions"),
        (lambda: plot.network(LINE, joint, ax=ax), "reach_probability"),
        (lambda: plot.network(LINE, [1, 2], ax=ax), r"3 nodes, but its shape is \(2,\)"),
        (lambda: plot.network(LINE, {"z": 1}, ax=ax), "'z' is not in the network"),
        (lambda: plot.network(LINE, positions={"a": (0, 0)}, ax=ax), "for node 'b'"),
    ):
        with pytest.raises(bapr.BaprError, match=message):
            call()


STEEP = bapr.CascadeModel(nx.path_graph(12), 0.05)


def test_every_kind_of_result_plots_itself():
    sweep = bapr.compare(LINE, [0.1, 0.9], "a")
    results = [
        bapr.propagation(LINE),
        bapr.propagation(STEEP),
        bapr.reach_probability(LINE, "a"),
        bapr.rank_sources(LINE),
        bapr.compare(LINE, [0.1]),
        sweep,
        bapr.best_sources(LINE, 1, rng=1),
        bapr.simulate(LINE, "a", runs=3),
        bapr.calibrate(LINE, "a", 2),
        bapr.timeline(LINE, "a"),
    ]
    for result in results:
        ax = figures.Figure().add_subplot()
        assert result.plot(ax=ax) is ax and (ax.lines or ax.images)
    kinds = [kind for name in bapr.__all__ if isinstance(kind := getattr(bapr, name), type)]
    for kind in kinds:
        assert (
            issubclass(kind, tuple(PLOTS)) == issubclass(kind, bapr.Result) or kind is bapr.Result
        )


def test_a_tail_that_would_lie_flat_gets_a_log_axis(ax):
    result = bapr.propagation(STEEP, 0, method="bat")
    plot.curves(result, ax=ax)
    assert ax.get_yscale() == "log" and ax.get_ylim()[0] < 0.05**11
    for asked, log in (result, False), (bapr.propagation(LINE), None):
        assert (
            plot.curves(asked, log=log, ax=figures.Figure().add_subplot()).get_yscale() == "linear"
        )


def test_no_hits_are_drawn_as_a_bound_and_a_miss_as_a_cross(ax):
    options = {"method": "sampling", "samples": 1e5, "relative_tolerance": 0.1}
    result = propagation_on_budget(Budget(source=1e-4), STEEP, 0, [2, 4, 9], **options)
    plot.curves(result, ax=ax)
    marks = {line.get_marker(): line.get_xydata().tolist() for line in ax.lines[1:]}
    assert marks == {
        "v": [[9, result.confidence_interval().high[0, 2]]],
        "x": [[4, result.probability[0, 1]]],
    }
    assert texts(ax.get_legend().get_texts()) == ["0", "95% upper bound", "missed the tolerance"]
    other = plot.heatmap(result, ax=figures.Figure().add_subplot())
    assert other.collections[0].get_paths()[0].vertices[:2, 0].tolist() == [0.5, 2.5]


@pytest.mark.parametrize("sizes", [range(1, 200), range(7, 300, 13), [1, 2, 5, 10, 20, 50, 99]])
def test_each_tick_of_a_heatmap_names_the_column_under_it(ax, sizes):
    result = bapr.propagation(bapr.CascadeModel(nx.path_graph(300), 0.99), 0, sizes, method="bat")
    row = plot.heatmap(result, ax=ax).images[0].get_array()[0]
    named = np.array([int(text) for text in texts(ax.get_xticklabels())])
    assert len(named) >= 4 and row[ax.get_xticks()].tolist() == approx(0.99 ** (named - 1))


def test_the_source_does_not_flatten_the_colours_and_the_top_nodes_are_named(ax):
    graph = nx.star_graph(60)
    chances = np.linspace(0.01, 0.03, 60)
    result = bapr.reach_probability(bapr.CascadeModel(graph, chances), 0)
    plot.network(graph, result, positions=nx.circular_layout(graph), ax=ax)
    assert ax.collections[1].norm.vmax == approx(0.03)
    assert sorted(map(int, texts(ax.texts))) == [0, 56, 57, 58, 59, 60]
    assert ax.collections[0].get_zorder() < ax.collections[1].get_zorder()


def test_a_sweep_is_drawn_against_p(ax):
    values = np.linspace(0.95, 0.4, 12)
    result = bapr.compare(LINE.replace(p=1), values, "a", [2, 3])
    plot.comparison(result, ax=ax)
    p = np.append(values[::-1], 1)
    assert ax.get_xlabel() == "p" and ax.lines[1].get_xydata() == approx(np.column_stack([p, p**2]))
    with pytest.raises(bapr.BaprError, match="three or more cases"):
        plot.sweep(bapr.compare(LINE, [0.1]), ax=ax)


def test_sets_are_drawn_and_picked_as_sets(ax):
    result = bapr.propagation(LINE, source_sets=[["a", "c"], ["b"], ["a"]])
    plot.curves(result, [["b"], {"c", "a"}], ax=ax)
    assert texts(ax.get_legend().get_texts()) == ["{b}", "{a, c}"]
    assert ax.lines[1].get_ydata() == approx([1, 1, 0.75])
    for wrong in "a", ["a"], [["a", "b"]], [], 3:
        with pytest.raises(bapr.BaprError, match="some of its source_sets"):
            plot.curves(result, wrong, ax=ax)
    with pytest.raises(bapr.BaprError, match="no one number for each node"):
        plot.network(LINE, result, ax=ax)


def test_many_sets_get_a_heatmap(ax):
    bapr.propagation(LINE, source_sets=[["a", "c"], ["a"]] * 6).plot(ax=ax)
    assert texts(ax.get_yticklabels())[:2] == ["{a, c}", "{a}"]
    assert ax.images[0].get_array()[1].tolist() == approx([1, 0.5, 0.25])


def test_exact_probabilities_have_no_bands_beside_a_sampled_reach(ax):
    model = bapr.CascadeModel(nx.path_graph(40), 0.5)
    question = {"sources": 0, "at_least": [2, 3], "samples": 400, "rng": 1}
    compared = (bapr.compare(model, cases, **question) for cases in ([0.6], [0.6, 0.7]))
    for result in bapr.propagation(model, **question), *compared:
        ax.clear()
        result.plot(ax=ax)
        assert not ax.collections and "intervals" not in ax.get_title("left")
        assert ax.get_title("left").startswith("Exact probabilities, expected reach estimated")
