"""What is refused, with which message and exit code."""

import inspect
import pickle
import sys
from dataclasses import fields

import pytest

import bapr
from bapr.cli import options
from bapr.cli.input import FILE_FORMATS, Input
from bapr.cli.messages import in_flags
from bapr.errors import parameter, template_of
from bapr.io import FORMATS
from bapr.io.node_table import NodeTableOptions
from bapr.io.reading import setting
from bapr.kernels.compiler import notices
from bapr.methods import METHODS

F = "figure7.txt"
CASCADE = f"{F} --model cascade --p 0.5"

USAGE = {
    "tabel": "No such command",
    "table": "FILE",
    f"table {F} --colour": "--colour",
    f"table {F} --method fast": "'fast'",
    f"table {F} --format csv": "--output-format",
    f"table {F} --delimiter xx": "--delimiter must be",
    f"table {F} -N 0": "N must be at least 1",
    f"table {F} -N 2,x": "not 'x'",
    f"table {F} -N 5-2": "5-2: a range must rise",
    f"table {F} -N 1-99999999999": "99,999,999,999 values",
    f"table {F} --samples 1.5": "'1.5'",
    f"table {F} --samples 0": "--samples must be at least 1, not 0",
    f"table {F} --samples 10 --tolerance 0.1": "not both",
    f"table {F} --tolerance -1": "--tolerance must be positive",
    f"table {F} --damping 1": "--damping must be within [0, 1), not 1.0",
    f"table {F} --workers 0": "--workers must be at least 1",
    f"table {F} --rng -1": "not -1",
    f"table {F} --memory-limit lots": "'lots'",
    f"table {F} --jointly": "--source",
    f"table {F} --prefer 3=-1": "3=-1",
    f"table {F} --model pagerank --p 0.5": "--p belongs to cascade or SIR",
    f"table {F} --model cascade": "needs --p",
    f"table {F} --model cascade --p 1.5": "--p must be within [0, 1], not 1.5",
    f"table {CASCADE} --p 0.1": "more than once",
    f"table {CASCADE} --prefer 3": "--prefer belongs to PageRank",
    f"table {CASCADE} --damping 0.85": "--damping belongs to PageRank",
    f"table {CASCADE} --weight w": "--weight belongs to PageRank",
    f"table {F} --plot-kind curves": "needs --plot",
    f"table {F} --plot out.txt": "must end in .png",
    f"table {F} -o out.xlsx": "not xlsx",
    f"table {F} -o same --save ./same": "both name",
    f"exposure {F}": "--source",
    f"exposure {F} -s 0 --method bat": "--method bat",
    f"compare {F}": "--prefer",
    f"compare {CASCADE}": "at least twice",
    f"compare {F} --prefer 3 --prefer 3": "twice",
    f"rank {F} --by probability": "--at-least",
    f"rank {F} --by reach -N 3": "--by reach",
    f"rank {CASCADE} --by pr-max": "belongs to PageRank",
    f"rank {F} --by pr-max --samples 10": "--samples does not apply",
    f"seed {F} -k 0": "-k must be at least 1, not 0",
    "generate 3 -m 3": "-m is 3 and NODES is 3",
    "batch - -o results.jsonl": "neither can be -",
}
BAD_INPUT = {
    "table missing.txt": "missing.txt: no such file",
    f"table {F} -s 99": "--source: node 99 is not in the network",
    "table florentine.txt --blocked medicci": "did you mean 'Medici'?",
    f"table {F} -s 3 --blocked 3": "node 3 is both a source and blocked",
    f"table {F} --memory-limit 1": "--memory-limit is",
    f"table {F} --weight w": "--weight w names no numeric column",
    "table line.csv --model cascade --p rate": "'Chance'",
    f"table {F} -o nowhere/out.csv": "there is no folder nowhere",
    f"table {F} --save .": "it is a folder",
    f"states {F} 8": "node 8 is not in the network",
    f"seed {F} -k 9": "-k is 9, but there are only 8 candidates",
    "generate 1000000000": "the limit is",
    "batch missing.jsonl -o results.jsonl": "missing.jsonl",
}


@pytest.mark.parametrize("line", [*USAGE, *BAD_INPUT])
def test_refusals(bapr_, line):
    run = bapr_(line)
    assert (run.code, run.out) == (2 if line in USAGE else 1, "")
    assert (USAGE | BAD_INPUT)[line] in run.err.partition("bapr: error: ")[2]


def test_the_librarys_advice_is_in_flags(bapr_):
    bapr_("generate 200 -m 6 --rng 1 -o dense.txt")
    run = bapr_("table dense.txt --method exact")
    assert run.code == 1
    assert "--method sampling" in run.err and 'method="' not in run.err
    assert "at_least" not in run.err


@pytest.mark.parametrize(
    ("message", "wanted"),
    [
        (f"give {setting('format', 'adjlist')}.", "give --format adjlist."),
        (f"try {setting('delimiter', ')')} now", "try --delimiter ')' now"),
        (f"{setting('header', False)} or {setting('header', True)}", "--no-header or --header"),
        (
            f"memory_limit is past {parameter('memory_limit')}",
            "memory_limit is past --memory-limit",
        ),
        ("at_least: no such file", "at_least: no such file"),
    ],
)
def test_only_marked_parameters_become_flags(message, wanted):
    assert in_flags(template_of(pickle.loads(pickle.dumps(bapr.BaprError(message))))) == wanted


def test_a_file_named_like_a_parameter_keeps_its_name(bapr_):
    assert "error: memory_limit: no such file" in bapr_("table memory_limit").err


def test_the_flags_keep_up_with_the_library():
    keywords = list(inspect.signature(bapr.read_network).parameters)[1:]
    assert sorted(field.name for field in fields(Input)) == sorted(
        ["file", *keywords, "node_table", *NodeTableOptions._fields]
    )
    assert tuple(options.Method) == METHODS
    assert FILE_FORMATS.replace(" or", ",").split(", ") == list(FORMATS)


def test_messages_do_not_pass_on_control_characters(bapr_):
    for run in bapr_("table", "\x1b[2J[red].txt"), bapr_(f"table {F}", "--\x1b[2J[red]"):
        assert "\x1b" not in run.err and r"\x1b[2J[red]" in run.err


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [(KeyboardInterrupt, 130, "interrupted"), (MemoryError, 1, "out of memory")],
)
def test_a_run_that_is_cut_short_leaves_the_old_file(bapr_, folder, monkeypatch, error, code, said):
    def half(sheet):
        yield "source\n"
        raise error

    (folder / "out.csv").write_text("old")
    before = set(folder.iterdir())
    monkeypatch.setattr("bapr.output.data.as_csv", half)
    run = bapr_(f"table {F} -o out.csv")
    assert run.code == code and said in run.err
    assert (folder / "out.csv").read_text() == "old" and set(folder.iterdir()) == before


def test_a_bug_is_one_message(monkeypatch, capsys):
    monkeypatch.setattr(bapr, "propagation", lambda *_, **__: 1 / 0)
    assert bapr.cli.main(["table", F]) == 1
    assert "internal error: ZeroDivisionError" in capsys.readouterr().err


def test_compiling_and_warnings_are_said_once(bapr_, monkeypatch):
    real = bapr.propagation

    def noisy(*arguments, **keywords):
        for _ in range(2):
            notices.announce(noisy)
            bapr.errors.warn("scores underflow")
        return real(*arguments, **keywords)

    monkeypatch.setattr(bapr, "propagation", noisy)
    run = bapr_(f"table {F}")
    assert run.code == 0
    assert (run.err.count("compiling"), run.err.count("warning: scores underflow\n")) == (1, 1)


def test_a_missing_extra_is_named_before_the_work(bapr_, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    run = bapr_(f"table {F} --plot out.png")
    assert run.code == 1 and "pip install matplotlib" in run.err and "read " not in run.err


@pytest.mark.parametrize(
    ("content", "flags", "code", "message"),
    [
        ("1\n\n2,9\n", "", 1, "sets.csv, line 3: node 9 is not in the network"),
        ("first,second\n1,2\n", "", 1, "line 1: no node of the network is among"),
        ('1\n"2,3\n', "", 1, "line 2: a quote is never closed"),
        ("1\n2,0 3\n", "", 1, "line 2: node '0 3' is not"),
        ("1\n#N/A,2\n", "", 1, "line 2: node '#N/A' is not"),
        ("1\n#REF!,2\n", "", 1, "line 2: node '#REF!' is not"),
        ("# none\n,,\n", "", 1, "has no nodes"),
        ("", "", 1, "is empty"),
        ("1,2\n", "--blocked 2", 1, "both a source and blocked"),
        ("1\n", "-s 1", 2, "--source or --source-sets, not both"),
        ("1\n", "--jointly", 2, "leave out --jointly"),
        ("1\n", "-o sets.csv", 2, "is the input"),
        ("1\n", "--plot a.png --plot-kind network", 2, "colours separate sources"),
    ],
)
def test_source_sets_that_cannot_be_used(bapr_, folder, content, flags, code, message):
    (folder / "sets.csv").write_text(content)
    run = bapr_(f"table figure7.txt --source-sets sets.csv {flags}")
    assert run.code == code and message in run.err


def test_source_sets_need_a_file_of_their_own(bapr_):
    assert "standard input can hold" in bapr_("table - --source-sets -").err
    assert "none.txt: no such file" in bapr_("table figure7.txt --source-sets none.txt").err
