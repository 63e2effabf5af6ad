"""From the ways that a job names nodes and edges to the network's own labels."""

import unicodedata
from typing import Any

from bapr._base import spelling
from bapr._base.checks import show
from bapr.errors import BaprError
from bapr.jobs.networks import check_labels
from bapr.network import Network


def labels(network: Network, key: str, nodes: Any) -> list[Any]:
    """Text such as "3,5" is several nodes, unless it is a label."""
    if isinstance(nodes, str) and _respelled(network, nodes) not in network and "," in nodes:
        nodes = [part.strip() for part in nodes.split(",")]
    nodes = nodes if isinstance(nodes, list) else [nodes]
    check_labels(key, nodes)
    return [node if node in network else _respelled(network, node) for node in nodes]


def by_node(network: Network, key: str, numbers: dict[Any, Any]) -> dict[Any, Any]:
    return dict(zip(labels(network, key, list(numbers)), numbers.values(), strict=True))


def by_edge(network: Network, key: str, numbers: dict[str, Any]) -> dict[Any, Any]:
    """Its keys are text such as "3,5"."""
    return {tuple(edge_ends(network, key, edge)): number for edge, number in numbers.items()}


def preference(network: Network, key: str, nodes: Any) -> list[Any] | dict[Any, float]:
    """As `labels`, or text such as "3=2,5=1" that is no label."""
    named = labels(network, key, nodes)
    if not isinstance(nodes, str) or "=" not in nodes:
        return named
    weights = {}
    for label in named:
        name, equals, weight = ("", "", "") if label in network else str(label).rpartition("=")
        node = _respelled(network, name) if equals else label
        weights[node] = spelling.share(key, weight) if equals else 1.0
    return weights


def edge_ends(network: Network, key: str, edge: Any) -> list[Any]:
    if isinstance(edge, str) and edge.count(",") == 1:
        edge = [end.strip() for end in edge.split(",")]
    if type(edge) is not list or len(edge) != 2:
        raise BaprError(f"an edge in {key} must be [source, target], not {show(edge)}")
    return labels(network, key, edge)


def _respelled(network: Network, node: int | str) -> int | str:
    """The keys of a JSON object are text even for numbered nodes, and files are read as NFC."""
    text = unicodedata.normalize("NFC", str(node))
    if text in network:
        return text
    digits = text.removeprefix("-")
    if digits.isdecimal() and len(digits) < 100 and str(int(text)) == text:
        return int(text)
    return node
