"""Imports point downward, as docs/architecture.md draws them."""

import ast
from pathlib import Path

import bapr

LAYERS = [
    "kernels",
    "errors checks frozen numbering network",
    "io",
    "models states centrality rules result parallel progress remote seeds intervals digits",
    "methods",
    "evaluate embed",
    "strategy batch dispatch simulation",
    "output storage jobs",
    "cli plot __main__ __init__",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}
UPWARD = {
    ("kernels/embedded.py", "errors"),  # users call these kernels with no check in between
    ("result.py", "output"),  # a result shows and saves itself, importing these on use
    ("result.py", "storage"),
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_downward():
    package, upward = Path(bapr.__file__).parent, set()
    for path in package.rglob("*.py"):
        place = path.relative_to(package)
        own = LEVEL[place.parts[0].removesuffix(".py")]
        for name in imported(path):
            top, second, *_ = [*name.split("."), ""]
            if top == "bapr" and second != "__version__" and LEVEL[second] > own:
                upward.add((place.as_posix(), second))
            assert top not in ("numba", "llvmlite") or own == 0, place
    assert upward == UPWARD
