"""Node-link JSON, as networkx, D3, Cytoscape, graphology and vis.js write it."""

import json
import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import show
from bapr.io.build import Records, from_entries
from bapr.io.formats.declared import Declared, choice, value_as_weight
from bapr.io.numbers import is_count, is_integer, is_value, numbers
from bapr.io.reading import Reading, setting
from bapr.io.tables.infer.ends import choose_ends
from bapr.io.tables.table import TextTable

_FLAGS = {"true": True, "false": False, "1": True, "0": False}
_ENDS = (("source", "target"), ("from", "to"), ("Source", "Target"), ("src", "dst"))


class _Integer(str):
    """A JSON integer as it was typed. Only these can be positions in the list of nodes."""

    __slots__ = ()


class _Link(NamedTuple):
    ends: list[Any]
    values: dict[str, str]  # the plain ones
    arrows: Any  # as vis.js has them


def read(reading: Reading, text: str) -> Records:
    data = _parse(reading, text)
    if (matrix := _matrix(reading, data)) is not None:
        return matrix
    graph = _graph(reading, data)
    key = next(key for key in ("links", "edges", "adjacency") if key in graph)
    nodes = graph.get("nodes", [])
    links = graph[key]
    if isinstance(nodes, dict):  # JSON Graph Format
        nodes = [{**_flat(node), "id": identifier} for identifier, node in nodes.items()]
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise reading.error(f'"nodes" and "{key}" must be lists')
    found = Declared(reading)
    by_position = _declare_nodes(found, nodes)
    if key == "adjacency":
        links = _from_adjacency(reading, list(found.names), links)
    parts = [_link(link) for link in _ends_first(reading, links, declared=bool(nodes))]
    ends = [end for part in parts for end in part.ends]
    ids = list(found.names)
    # Without ids, D3 refers to nodes by position; so did networkx 1, though its nodes had ids.
    positional = all(isinstance(end, _Integer) and is_count(end) for end in ends) and (
        by_position or (bool(ids) and not any(map(is_integer, ids)))
    )
    usual_arrows = _flat(_flat(graph.get("options")).get("edges")).get("arrows")
    for number, (pair, values, arrows) in enumerate(parts, 1):
        if positional:
            if (last := max(int(end) for end in pair)) >= len(ids):
                raise reading.error(
                    f"edge number {number} names position {last}, but the nodes run from 0 to "
                    f"{len(ids) - 1}"
                )
            pair = [ids[int(end)] for end in pair]
        kind = choice(reading, "directed", values.pop("directed", None), _FLAGS, 0)
        if values.pop("undirected", None) == "true":
            kind = False
        elif heads := _arrowheads(usual_arrows if arrows is None else arrows):
            kind = len(heads) == 1
            pair = pair[::-1] if heads == {"from"} else pair
        found.edge((_text(pair[0]), _text(pair[1])), values, kind, 0)
    if not by_position:
        found.names = dict.fromkeys(found.names, "")
    stated = _text(graph.get("directed"))
    kind_of_graph = str(_flat(graph.get("options")).get("type"))
    stated = stated or {"directed": "1", "mixed": "1", "undirected": "0"}.get(kind_of_graph)
    if stated is None and _is_directed_dialect(data, graph):
        stated = "1"
    return value_as_weight(found.records(choice(reading, "directed", stated, _FLAGS, 0)))


def _arrowheads(arrows: Any) -> set[str]:
    """The ends at which vis.js draws one, from "to, from" or {"to": {"enabled": true}}."""
    if isinstance(arrows, dict):
        places = {
            place
            for place, head in arrows.items()
            if (head.get("enabled", True) if isinstance(head, dict) else head)
        }
    else:
        places = set(re.findall(r"[a-z]+", arrows.lower())) if isinstance(arrows, str) else set()
    return places & {"to", "from"} or ({"to"} if "middle" in places else set())


def _is_directed_dialect(data: Any, graph: dict[str, Any]) -> bool:
    """In graphology and in the JSON Graph Format, an edge is directed unless it says otherwise."""
    edges = graph.get("edges")
    if not isinstance(edges, list) or not all("source" in _flat(edge) for edge in edges):
        return False
    wrapped = isinstance(data, dict) and not data.keys() & {"edges", "elements"}
    nodes = graph.get("nodes", [])
    return wrapped or (isinstance(nodes, list) and _are_keyed(nodes))


def _are_keyed(nodes: list[Any]) -> bool:
    """Whether the nodes are graphology's, among whose attributes an id is like any other."""
    own = (_flat({**node, "attributes": None}) if isinstance(node, dict) else {} for node in nodes)
    return bool(nodes) and all("key" in node and "id" not in node for node in own)


def _matrix(reading: Reading, data: Any) -> Records | None:
    """Nested lists of numbers as a matrix, where they are a square and no list of edges."""
    rows = data if isinstance(data, list) and not reading.columns else []
    n = len(rows)
    square = n > 0 and all(isinstance(row, list) and len(row) == n for row in rows)
    cells = [_text(cell) or "" for row in rows for cell in row] if square else []
    if not square or not all(map(is_value, cells)):
        if reading.format == "matrix":
            raise reading.error("the JSON is not a square of numbers")
        return None
    values = numbers(reading, cells, [0] * len(cells), "the matrix")
    if n < 4 and reading.format != "matrix":
        if values[:: n + 1].any() and not np.isin(values, (0, 1)).all():
            return None
        reading.guess(
            f"took the square of numbers for a matrix; settle it with "
            f"{setting('format', 'matrix')} or, for a list of edges, {setting('columns', (1, 2))}"
        )
    return from_entries(reading, range(n), *np.divmod(np.arange(n * n), n), values)


def _ends_first(reading: Reading, links: list[Any], declared: bool) -> list[Any]:
    """The edges with their ends where `_link` looks for them. Bare rows are judged as a table's."""
    rows = [link for link in links if isinstance(link, list)]
    if not links or not (reading.columns or (len(rows) == len(links) and not declared)):
        return links
    if rows:
        names = []
        table = rows
    else:
        names = list(dict.fromkeys(name for link in links for name in _flat(link)))
        reading.check_cells(len(links), len(names))
        table = [list(map(_flat(link).get, names)) for link in links]
    if len(table) < len(links) or len(set(map(len, table))) > 1 or len(table[0]) < 2:
        return links
    cells = [[_text(cell) or "" for cell in row] for row in table]
    ends = choose_ends(reading, TextTable(cells, [0] * len(cells), [], ",", ended=True), names)
    if not names and ends == (0, 1) and len(table[0]) < 4:
        return links
    titles = names or ["weight" if i == 2 else f"column{i + 1}" for i in range(len(table[0]))]
    others = [i for i in range(len(titles)) if i not in ends]
    return [[row[ends[0]], row[ends[1]], {titles[i]: row[i] for i in others}] for row in table]


def _parse(reading: Reading, text: str) -> Any:
    try:
        return json.loads(text, parse_int=_Integer, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise reading.error(
            f"the JSON is cut short or malformed ({error.msg}: column {error.colno})", error.lineno
        ) from None
    except RecursionError:
        raise reading.error("the JSON is nested too deeply") from None


def _graph(reading: Reading, data: Any) -> dict[str, Any]:
    """The object that holds the edges."""
    if isinstance(data, list):
        elements = all(isinstance(item, dict) and "data" in item for item in data)
        return _grouped(data) if data and elements else {"links": data}
    if isinstance(data, dict):
        if isinstance(several := data.get("graphs"), list) and several:  # JSON Graph Format
            names = [_text(_flat(each).get("id") or _flat(each).get("label")) for each in several]
            data = {"graph": several[reading.choose([name or "" for name in names])]}
        for inner in (data, data.get("graph"), _grouped(data.get("elements"))):
            if isinstance(inner, dict) and inner.keys() & {"links", "edges", "adjacency"}:
                if inner.get("links") and inner.get("edges"):
                    raise reading.error('the JSON has both "links" and "edges": keep one')
                unused = "links" if inner.get("edges") else ""
                kept = {key: value for key, value in inner.items() if key != unused}
                return {"directed": data.get("directed"), **kept}
    has = f"its keys are {show(list(data))}" if isinstance(data, dict) else f"it is {show(data)}"
    raise reading.error(f'the JSON has no list of "links" or "edges": {has}')


def _grouped(elements: Any) -> Any:
    """Cytoscape's flat list of elements, as its lists of nodes and of edges."""
    if not isinstance(elements, list):
        return elements
    groups: dict[str, list[Any]] = {"nodes": [], "edges": []}
    for element in elements:
        flat = _flat(element)
        is_edge = flat.get("group") == "edges" or {"source", "target"} <= flat.keys()
        groups["edges" if is_edge else "nodes"].append(element)
    return {**groups, "edges": [edge.get("data", edge) for edge in groups["edges"]]}


def _declare_nodes(found: Declared, nodes: list[Any]) -> bool:
    """Declare the nodes, and tell whether they lack ids."""
    items = [_flat(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    for key in ("key",) if _are_keyed(nodes) else ("id", "key", "Id", "ID"):
        if any(key in item for item in items):
            for item in items:
                found.node(_text(item.get(key)), None, 0, _properties(found, item))
            return False
    names = [_text(item.get("name", item.get("label"))) for item in items]
    distinct = all(names) and len(set(names)) == len(names)
    for position, (name, item) in enumerate(zip(names, items, strict=True)):
        found.node(name if distinct else str(position), name, 0, _properties(found, item))
    return bool(items)


def _properties(found: Declared, node: dict[str, Any]) -> dict[str, str]:
    return {key: _text(value) or "" for key, value in node.items()} if found.reading.labels else {}


def _from_adjacency(reading: Reading, ids: list[str], rows: list[Any]) -> list[Any]:
    if len(rows) != len(ids) or not all(isinstance(row, list) for row in rows):
        raise reading.error('"adjacency" must hold one list for each node')
    links = []
    for source, row in zip(ids, rows, strict=True):
        for neighbour in map(_flat, row):
            target = neighbour.pop("id", None)
            links.append({**neighbour, "source": source, "target": target})
    return links


def _link(link: Any) -> _Link:
    if isinstance(link, list) and len(link) in (2, 3):
        rest = link[2] if len(link) == 3 else {}
        pair = link[:2]
        item = _flat(rest) if isinstance(rest, dict) else {"weight": rest}
    else:
        item = _flat(link)
        keys = next((keys for keys in _ENDS if keys[0] in item and keys[1] in item), None)
        keys = keys or next((keys for keys in _ENDS if keys[0] in item), _ENDS[0])
        pair = [item.pop(key, None) for key in keys]
    # A running D3 layout replaces each end by the node itself.
    pair = [end.get("id", end.get("index")) if isinstance(end, dict) else end for end in pair]
    plain = {name: value for name, value in item.items() if isinstance(value, str | bool)}
    values = {name: _text(value) or "" for name, value in plain.items() if name != "key"}
    return _Link(pair, values, item.get("arrows"))


def _flat(item: Any) -> dict[str, Any]:
    """An object's own values, and those that it wraps."""
    flat: dict[str, Any] = {}
    if isinstance(item, dict):
        for part in (item.get("metadata"), item.get("attributes"), item.get("data"), item):
            flat.update(part if isinstance(part, dict) else {})
    return flat


def _text(value: Any, depth: int = 0) -> str | None:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list) and depth < 10:  # a tuple in networkx
        return f"({', '.join(_text(part, depth + 1) or '' for part in value)})"
    return unicodedata.normalize("NFC", str(value)) if isinstance(value, str) else None
