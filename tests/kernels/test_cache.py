"""The cache of compiled kernels, and a numba that has changed or is switched off."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bapr

DAMAGES = [
    ("*.nbi", lambda content: b""),
    ("*.nbc", lambda content: content[:2000] + bytes(500) + content[2500:]),  # it still unpickles
]


def run_copy(folder, before="", **environment):
    """PageRank from a copy of the package. Gives the output, which names what was compiled."""
    program = (
        f"{before}\n"
        "import logging, sys, bapr; logging.basicConfig(level='INFO', stream=sys.stdout);"
        "logging.captureWarnings(True);"
        "print(bapr.pagerank(bapr.Network.from_edges([(0, 1)])), bapr.__file__)"
    )
    clean = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    output = subprocess.check_output(
        [sys.executable, "-B", "-c", program], cwd=folder, env=clean | environment, text=True
    )
    assert f"[0.5 0.5] {folder.resolve()}" in output
    return output


@pytest.fixture
def copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(bapr.__file__).parent, tmp_path / "bapr", ignore=ignore)
    return tmp_path


def test_works_where_no_cache_can_be_written(copy):
    # Files stand where the folders would go, which stops even the superuser.
    for blocked in copy / "bapr/kernels/__pycache__", copy / "home":
        blocked.touch()
    home = str(copy / "home")
    assert "compiling dense_steps" in run_copy(copy, HOME=home, XDG_CACHE_HOME=home)
    assert not list(copy.rglob("*.nbi"))


def test_an_edit_to_a_helper_in_a_subfolder_is_not_served_from_the_old_cache(copy):
    program = "import bapr; print(bapr.embed.random_state(1))"

    def state():
        return subprocess.check_output([sys.executable, "-B", "-c", program], cwd=copy, text=True)

    before = state()
    helper = copy / "bapr/kernels/simd/random.py"
    helper.write_text(helper.read_text().replace("in range(16)", "in range(17)"))
    assert state() != before


@pytest.mark.parametrize("loaded", ["bapr.embed.random_state", "bapr"])
def test_an_upgrade_under_a_running_process_leaves_no_old_code_in_the_cache(copy, loaded):
    """The helper changes after the import, and before the first call."""
    upgrade = (
        f"import bapr, pathlib; {loaded}; path = pathlib.Path('bapr/kernels/simd/random.py');"
        "path.write_text(path.read_text().replace('in range(16)', 'in range(17)'))"
    )

    def state(before="import bapr", **environment):
        program = f"{before}\nprint(bapr.embed.random_state(1))"
        command = [sys.executable, "-B", "-c", program]
        clean = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        return subprocess.run(
            command, cwd=copy, env=clean | environment, text=True, capture_output=True, check=True
        )

    assert "restart Python" in state(upgrade).stderr
    assert not list(copy.rglob("*.nbi"))
    later = state()
    assert not later.stderr
    assert later.stdout == state(NUMBA_CACHE_DIR=str(copy / "empty")).stdout


def test_the_cache_serves_until_any_kernel_source_changes_and_heals(copy):
    assert run_copy(copy).count("compiling") == 1
    assert "compiling" not in run_copy(copy)
    with open(copy / "bapr/kernels/simd/bits.py", "a") as other_file:
        other_file.write("# changed\n")
    assert "compiling" in run_copy(copy)
    for pattern, damage in DAMAGES:
        for path in copy.rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert "compiling" in run_copy(copy)
        assert "compiling" not in run_copy(copy)


def test_each_processor_and_each_numba_has_files_of_its_own(copy):
    later = "import numba; numba.__version__ += '.1'"
    for count, other in enumerate([{}, {"NUMBA_CPU_NAME": "generic"}, {"before": later}], 1):
        assert "compiling" in run_copy(copy, **other)
        assert len(list(copy.rglob("*.nbi"))) == len(list(copy.rglob("*.1.nbc"))) == count
    for source in copy.rglob("*.py"):  # as copying an image may
        os.utime(source, (0, 0))
    read_only = "import tempfile; tempfile.TemporaryFile = lambda **_: open('/nowhere/x', 'w')"
    assert "compiling" not in run_copy(copy, before=read_only)


@pytest.mark.parametrize(
    "change",
    [
        "del caching.FunctionCache; del codegen.JITCodeLibrary",
        "caching.IndexDataCacheFile.load = lambda self: None; codegen.JITCodeLibrary = int",
    ],
)
def test_a_changed_numba_costs_only_time(copy, change):
    before = f"from numba.core import caching, ccallback, codegen; {change}"
    output = run_copy(copy, before=before)
    assert output.count("BaprWarning: bapr cannot use the cache") == 1


def test_disabling_the_compiler_is_refused_by_name():
    program = """
import bapr, pytest
from bapr.cli import main
for call in lambda: bapr.pagerank(bapr.Network.from_edges([(0, 1)])), bapr.embed.run_cascade:
    with pytest.raises(bapr.BaprError, match="NUMBA_DISABLE_JIT"):
        call()
assert main(["table", "examples/figure7.txt"]) == 1
"""
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "bapr: error: NUMBA_DISABLE_JIT is set" in done.stderr
