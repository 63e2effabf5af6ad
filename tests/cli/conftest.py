import csv
import io
import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from bapr.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def records(self):
        assert self.code == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def rows(self):
        """The words of each line."""
        assert self.code == 0, self.err
        return [line.split() for line in self.out.splitlines()]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder that holds the examples, and a path a - b - c with chances."""
    for example in EXAMPLES.glob("*.txt"):
        shutil.copy(example, tmp_path)
    (tmp_path / "line.csv").write_text("source,target,Chance\na,b,0.5\nb,c,0.25\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def bapr_(capsys):
    """Runs the command in this process. The first argument is split at its spaces."""

    def run(line, *more):
        code = main([*line.split(), *more])
        out, err = capsys.readouterr()
        assert "internal error" not in err and "Traceback" not in err, err
        return Run(code, out, err)

    return run


@pytest.fixture
def terminal(monkeypatch, capsys):
    """Makes standard output pass for a terminal of so many columns."""

    def make(columns=80):
        monkeypatch.setattr("sys.stdout.isatty", lambda: True)
        monkeypatch.setenv("COLUMNS", str(columns))
        monkeypatch.setenv("TERM", "dumb")

    return make
