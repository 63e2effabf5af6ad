"""A network as dots and lines."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from bapr._base.checks import real_array, show
from bapr.errors import BaprError, TooLargeError
from bapr.network import Network, inner
from bapr.plot.canvas import FEW_NAMES, MOST_NODES, literal, palette
from bapr.result.base import Result
from bapr.result.cuts import Cuts
from bapr.result.exposure import Exposure
from bapr.result.propagation import PropagationResult
from bapr.result.question import is_random
from bapr.result.ranking import Ranking, ranked_by
from bapr.result.selection import Selection

_MOST_NAMES = 40
_MOST_ARROWS = 300
_MANY_EDGES = 2000
_MOST_RINGS_NAMED = 10
_MOST_EDGES = 500_000
_MOST_FOR_DISTANCES = 150  # nodes in a component that is laid out by its shortest paths
_NAME = {
    "fontsize": "small",
    "bbox": {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.7, "linewidth": 0},
    "usetex": False,
    "zorder": 4,
}


def node_values(network: Network, values: Any) -> tuple[np.ndarray, str, Sequence[Hashable]]:
    """A number for each node, or NaN; what the numbers are; and the nodes to ring."""
    nodes: Sequence[Hashable] = network.nodes
    name = ""
    ringed = nodes[:0]
    match values:
        case Exposure():
            nodes = values.nodes
            ringed = () if is_random(values.question) else values.sources
            name = "probability of getting the message"
            numbers = values.probability
        case Ranking():
            nodes = values.nodes
            name = ranked_by(values)
            numbers = values.value
        case Cuts():
            nodes = ringed = values.nodes
            name = "order of its first cut edge"
            firsts = {
                end: step for step, edge in [*enumerate(values.edges, 1)][::-1] for end in edge
            }
            numbers = np.array([firsts[node] for node in nodes])
        case Selection():
            nodes = ringed = values.nodes
            name = "order of choice"
            numbers = np.arange(1, len(nodes) + 1)
        case PropagationResult(jointly=False):
            nodes = values.sources
            name = "expected reach"
            numbers = values.expected_reach
            if len(values.at_least) == 1 or np.isnan(numbers).any():
                last = values.at_least.argmax()
                name = f"Pr(s, {values.at_least[last]})"
                numbers = values.probability[:, last]
        case Result():
            raise BaprError(
                "that result has no one number for each node; for sources that start together, "
                "draw the result of reach_probability"
            )
        case None:
            numbers = np.full(len(nodes), np.nan)
        case _ if hasattr(values, "items"):
            given = dict(values.items())
            nodes = list(given)
            numbers = real_array("values", list(given.values()))
        case _:
            numbers = real_array("values", values)
    if numbers.shape != (len(nodes),):
        raise BaprError(
            f"values must hold one number for each of the {len(nodes):,} nodes, but its shape is "
            f"{numbers.shape}"
        )
    colours = np.full(network.n_nodes, np.nan)
    colours[[network.index(node) for node in nodes]] = numbers
    return colours, name, ringed


def places(network: Network, positions: Mapping[Hashable, Any] | None) -> np.ndarray:
    """Nodes × 2: the caller's positions, or a layout that is the same each time."""
    n = network.n_nodes
    if network.n_edges > _MOST_EDGES:
        raise TooLargeError(
            f"the network has {network.n_edges:,} edges, and at most {_MOST_EDGES:,} are drawn"
        )
    if positions is not None:
        for node in network.nodes:
            if node not in positions or np.shape(positions[node]) != (2,):
                raise BaprError(f"positions has no (x, y) for node {show(node)}")
        return real_array("positions", [positions[node] for node in network.nodes])
    if n > MOST_NODES:
        raise TooLargeError(
            f"the network has {n:,} nodes, and at most {MOST_NODES:,} are laid out; pass "
            "positions, or draw a part of it"
        )
    import networkx

    graph = networkx.empty_graph(n)
    graph.add_edges_from(np.column_stack(inner.edge_ends(network)).tolist())
    graph.remove_edges_from(list(networkx.selfloop_edges(graph)))
    xy = np.zeros((n, 2))
    parts = sorted(networkx.connected_components(graph), key=len)[::-1]
    # Components go side by side in columns, each in a square whose area follows its size.
    height = 1.5 * np.sqrt(max(len(parts[0]), n / 1.5)) + 0.1
    left = top = widest = 0.0
    for part in parts:
        side = np.sqrt(len(part)) * 1.5
        if top + side > height:
            left = left + widest
            top = 0.0
            widest = 0.0
        members = sorted(part)
        xy[members] = _layout(graph, members) * (side - 1) / 2 + (left + side / 2, -top - side / 2)
        top = top + side
        widest = max(widest, side)
    return xy


def _layout(graph: Any, members: list[int]) -> np.ndarray:
    """Of one component, within [-1, 1]."""
    import networkx

    part = graph.subgraph(members).copy()
    if len(members) <= 2:
        found = networkx.circular_layout(part)
    elif len(members) <= _MOST_FOR_DISTANCES:
        found = networkx.kamada_kawai_layout(part)
    else:
        found = networkx.spring_layout(part, seed=0, iterations=30)
    xy = np.array([found[member] for member in members])
    if len(members) > _MOST_FOR_DISTANCES:  # draw the stragglers in, or they squeeze the rest
        xy -= np.median(xy, axis=0)
        radius = np.hypot(*xy.T)[:, None] + 1e-12
        xy *= np.tanh(radius / np.quantile(radius, 0.95)) / radius
    return xy


def draw(
    ax: Any,
    network: Network,
    xy: np.ndarray,
    colours: np.ndarray,
    norm: Any,
    ringed: Sequence[Hashable],
) -> Any:
    """Gives the dots, for a colour bar."""
    from matplotlib.collections import LineCollection

    n = network.n_nodes
    (tails, heads) = inner.edge_ends(network)
    area = float(np.clip(6000 / n, 9, 260))
    ends = np.stack([xy[tails], xy[heads]], axis=1)[tails != heads]
    if network.directed and len(ends) <= _MOST_ARROWS:
        gap = np.sqrt(area) / 2
        arrow = {"arrowstyle": "-|>", "color": "0.65", "shrinkA": gap, "shrinkB": gap, "lw": 0.8}
        for tail, head in ends:
            ax.annotate("", head, tail, arrowprops=arrow, zorder=1)
    else:
        # Many lines add up to their own colour, so that is kept paler than any node's.
        many = len(ends) > _MANY_EDGES
        alpha = float(np.clip(40 / np.sqrt(len(ends) + 1), 0.25, 0.7))
        style: Any = {"colors": "0.88", "lw": 0.4} if many else {"colors": "0.6", "lw": 0.8}
        ax.add_collection(
            LineCollection(list(ends), alpha=alpha, zorder=1, rasterized=many, **style)
        )
    order = np.argsort(np.nan_to_num(colours, nan=-np.inf), kind="stable")  # the highest on top
    dots = ax.scatter(
        *xy[order].T, area, colours[order], cmap=palette(), norm=norm, plotnonfinite=True,
        edgecolors="white", linewidths=0.6 if area > 20 else 0.2, zorder=2,
    )  # fmt: skip
    rings = xy[[network.index(node) for node in ringed]]
    ax.scatter(*rings.T, 1.6 * area + 30, facecolors="none", edgecolors="crimson", lw=1.5, zorder=3)
    if n <= _MOST_NAMES:
        _name_above(ax, network.nodes, xy, np.sqrt(area) / 2 + 3)
    else:
        named = [network.index(node) for node in ringed[:_MOST_RINGS_NAMED]]
        top = (k for k in order[::-1].tolist() if colours[k] > 0 and k not in named)
        named += islice(top, FEW_NAMES)
        _name_aside(ax, [network.nodes[k] for k in named], xy[named], xy[:, 0].mean())
    ax.margins(0.08 if n <= _MOST_NAMES else 0.18, 0.08 if n <= _MOST_NAMES else 0.03)
    ax.set_axis_off()
    return dots


def _name_above(ax: Any, labels: Sequence[Hashable], xy: np.ndarray, points: float) -> None:
    for label, place in zip(labels, xy, strict=True):
        ax.annotate(
            literal(label), place, (0, points), ha="center", textcoords="offset points", **_NAME
        )


def _name_aside(ax: Any, labels: Sequence[Hashable], xy: np.ndarray, middle: float) -> None:
    """At the left and right, with a line to each node, since the top nodes often lie together."""
    line = {"arrowstyle": "-", "color": "0.25", "lw": 0.6, "shrinkA": 0, "shrinkB": 2}
    for is_right in False, True:
        side = [k for k in np.argsort(xy[:, 1]).tolist() if (xy[k, 0] > middle) == is_right]
        for k, height in zip(side, np.linspace(0.1, 0.9, len(side) + 2)[1:-1], strict=True):
            ax.annotate(
                literal(labels[k], 18), xy[k], (float(is_right), height), arrowprops=line,
                textcoords="axes fraction", ha="right" if is_right else "left", **_NAME,
            )  # fmt: skip
