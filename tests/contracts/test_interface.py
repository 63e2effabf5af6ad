"""The public interface documents itself, and a type checker can hold a user's script to it."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import bapr


def public():
    for module in bapr, bapr.plot, bapr.embed:
        for name in module.__all__:
            yield f"{module.__name__}.{name}", (value := getattr(module, name))
            for base in getattr(value, "__mro__", ()):
                for own in vars(base) if base.__module__.startswith("bapr") else ():
                    if own[0] != "_" and callable(method := getattr(base, own)):
                        yield f"{base.__name__}.{own}", method


PUBLIC = {name: getattr(value, "py_func", value) for name, value in public()}


def parameters(value):
    is_built = inspect.isclass(value) and issubclass(value, bapr.Model | bapr.RandomSource)
    if inspect.isclass(value) and not (is_built and value is not bapr.Model):
        return {}  # users do not build these
    found = inspect.signature(value).parameters
    return {name: each for name, each in found.items() if name not in ("self", "_")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_its_sections(name):
    docscrape = pytest.importorskip("numpydoc.docscrape")
    value = PUBLIC[name]
    text = docscrape.NumpyDocString(inspect.cleandoc(value.__doc__))
    documented = {
        word.strip(" *") for entry in text["Parameters"] for word in entry.name.split(",")
    }
    assert documented == set(parameters(value))
    assert all(entry.type and entry.desc for entry in text["Parameters"])
    assert any(line.startswith(">>> ") for line in text["Examples"])
    if not inspect.isclass(value) and inspect.signature(value).return_annotation not in (
        None,
        "None",
    ):
        assert text["Returns"] or text["Yields"]


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {"Model.replace"}))
def test_options_are_spelled_out_and_typed(name):
    for each in parameters(PUBLIC[name]).values():
        assert each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL), each
        assert str(each.annotation).removeprefix("typing.") != "Any", each


SCRIPT = """
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import bapr

network = bapr.Network.from_edges([("a", "b"), ("b", "c")], attributes={"p": [0.1, 0.2]})
model: bapr.Model = bapr.CascadeModel(network, "p").replace(p=np.array([0.1, 0.2]))
result = bapr.propagation(model, ["a"], range(1, 3), rng=1, executor=ThreadPoolExecutor())
bapr.plot.curves(result, sources="a").set_title("reach")
interval: bapr.Interval = result.confidence_interval()
ranking: bapr.Ranking = bapr.rank_sources(network, at_least=2, samples=100)
cases: bapr.Comparison = bapr.compare(model, [0.1, 0.2], "a", method="exact")
rule: bapr.Baseline = bapr.best_sources(model, 1).baselines["degree"]
states: bapr.StateTable = bapr.PageRankModel(network).replace(personalization={"a": 1}).states("a")
runs: bapr.Simulation = bapr.simulate(np.eye(2), 0)
bapr.embed.run_cascade(
    bapr.embed.arrays(model), np.array([0]), bapr.embed.random_state(), bapr.embed.workspace(model)
)
"""
MISTAKES = """\
import bapr
network = bapr.read_network("edges.txt")
bapr.propagation(network, sampels=10)
bapr.rank_sources(network, sampels=10)
bapr.compare(network, [[0]], sampels=10)
bapr.PageRankModel(network).replace(dampnig=0.5)
bapr.plot.curves(bapr.rank_sources(network))
bapr.propagation("edges.txt")
bapr.propagation(network, rng="seed")
bapr.propagaton(network)
"""


def test_mypy_passes_a_right_script_and_fails_each_mistake(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "right.py").write_text(SCRIPT)
    (tmp_path / "wrong.py").write_text(MISTAKES)
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent"]
    command += [f"--cache-dir={tmp_path / 'cache'}", tmp_path / "right.py", tmp_path / "wrong.py"]
    done = subprocess.run(
        command, cwd=Path(bapr.__file__).parents[1], capture_output=True, text=True
    )
    faults = [line.split(":")[:2] for line in done.stdout.splitlines() if ": error:" in line]
    wanted = [("wrong.py", line) for line in range(3, 11)]
    assert [(Path(file).name, int(line)) for file, line in faults] == wanted, done.stdout
