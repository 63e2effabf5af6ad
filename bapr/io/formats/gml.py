"""GML. networkx refuses common files: those without labels, with repeats or with accents."""

import html
import re
from collections.abc import Iterator

from bapr._base.checks import show
from bapr.io.build import Records
from bapr.io.formats.declared import (
    Declared,
    DeclaredGraph,
    choice,
    chosen,
    spelling,
    value_as_weight,
)
from bapr.io.reading import Reading

_TOKEN = re.compile(r'\s*+(?:#[^\n]*+|("[^"]*+"|[\[\]]|[^\s\[\]"]++|"))')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w+);")
_FLAGS = {"0": False, "1": True, "false": False, "true": True, "no": False, "yes": True}
_SINGLE = ("id", "source", "target")  # the keys that must not repeat


def read(reading: Reading, text: str) -> Records:
    found = Declared(reading)
    graphs = []
    for path, values, line in _blocks(reading, text):
        if path == ("graph", "node"):
            name = _get(values, "label", "name")
            found.node(_get(values, "id"), name, line, values)
        elif path == ("graph", "edge"):
            ends = _pop(values, "source"), _pop(values, "target")
            kind = choice(reading, "directed", _pop(values, "directed"), _FLAGS, line)
            found.edge(ends, values, kind, line)
        elif path == ("graph",):
            directed = choice(reading, "directed", _get(values, "directed"), _FLAGS, line)
            title = _get(values, "name", "label") or ""
            graphs.append(DeclaredGraph(title, line, found, directed))
            found = Declared(reading)
    if not graphs:
        raise reading.error("there is no 'graph [ ... ]': the file is cut short, or is not GML")
    graph = chosen(reading, graphs)
    return value_as_weight(graph.found.records(graph.directed))


def _get(values: dict[str, str], *keys: str) -> str | None:
    """The value of the first of these keys that the block has, in any letter case."""
    spellings = [*keys, *(spelling(values, key) for key in keys)]
    return next((values[key] for key in spellings if key in values), None)


def _pop(values: dict[str, str], key: str) -> str | None:
    return values.pop(spelling(values, key), None)


def _blocks(reading: Reading, text: str) -> Iterator[tuple[tuple[str, ...], dict[str, str], int]]:
    """Each block of the top two levels as it closes: its path, plain values and first line."""
    stack: list[tuple[str, dict[str, str], int]] = [("", {}, 1)]
    key = None
    line = 1
    counted = 0
    for match in _TOKEN.finditer(text.rstrip()):
        if (token := match[1]) is None:
            continue
        line += text.count("\n", counted, match.start(1))
        counted = match.start(1)
        if token == '"':
            raise reading.error("a quote is never closed, so the file seems cut short", line)
        if key is not None and token != "]":
            if token == "[":
                stack.append((key.lower(), {}, line))
            elif len(stack) == 3 and key in stack[-1][1] and key.lower() in _SINGLE:
                if (stack[-1][0] == "node") == (key.lower() == "id"):
                    raise reading.error(f"the {stack[-1][0]} has a second {key}", line)
            else:
                stack[-1][1][key] = _value(token)
            key = None
        elif key is not None:
            raise reading.error(f"{show(key)} has no value", line)
        elif token == "]" and len(stack) > 1:
            path = tuple(block[0] for block in stack[1:4])
            _, values, start = stack.pop()
            if len(path) < 3:
                yield path, values, start
        elif _KEY.fullmatch(token):
            key = token
        else:
            raise reading.error(f"expected the name of a GML key, not {show(token)}", line)
    if len(stack) > 1 or key is not None:
        inside = f"'{stack[-1][0]} [' of line {stack[-1][2]}" if key is None else show(key)
        raise reading.error(f"the file ends inside {inside}, so it seems cut short", line)


def _value(token: str) -> str:
    if token[0] != '"':
        return token
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
