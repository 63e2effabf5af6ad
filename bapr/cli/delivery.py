"""Where a command's answer goes: standard output or -o, --save and --plot."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable
from itertools import combinations
from typing import Any

from bapr.cli.messages import UsageError, in_flags, say
from bapr.cli.options import Output, OutputFormat
from bapr.errors import BaprError
from bapr.output import atomic, data, view
from bapr.output.sheet import Description
from bapr.result.base import cautions, describe, how

Drawing = Callable[[Any], object]
"""Draws on the axes that it is given."""

_PICTURES = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
# A text table under one of these names would only mislead whoever opens it.
_MISLEADING = (
    *_PICTURES, "bapr", "bz2", "gexf", "gml", "graphml", "gz", "htm", "html", "jsonl", "mtx",
    "net", "npy", "npz", "parquet", "pkl", "tsv", "xls", "xlsx", "xml", "xz", "zip",
)  # fmt: skip
_WHOLE_ROWS = 100
_KEPT_ROWS = 20
_STYLES = {"heading": "bold", "note": "dim"}


class Delivery:
    """Making one checks every file to be written, so make it before the work."""

    def __init__(self, source: str | None, output: Output) -> None:
        self._path = None if output.output == "-" else output.output
        self._plot = output.plot
        self._save = output.save
        self.format = output.output_format or _format_of(self._path)
        self.spare(source)
        if (plot := self._plot) is not None:
            if _extension(plot) not in _PICTURES:
                raise UsageError(f"--plot {plot}: the name must end in .{', .'.join(_PICTURES)}")
            data.extra("matplotlib.figure")

    def spare(self, source: str | None) -> None:
        """Refuse to write over this input."""
        check_files(source, {"-o": self._path, "--plot": self._plot, "--save": self._save})

    def result(self, result: Any, drawing: Drawing | None = None) -> None:
        """Without a `drawing`, the result draws itself."""
        from bapr.result.storage import to_record

        description = describe(result, in_flags)
        say(how(result))
        if self.format != OutputFormat.table or self._path is not None:  # no one sees the notes
            for caution in cautions(result):
                say(f"note: {in_flags(caution)}")
        if self._save is not None:
            result.save(self._save)
            say(f"saved the result to {self._save}")
        self.send(
            description, lambda: to_record(result), drawing or (lambda ax: result.plot(ax=ax))
        )

    def send(
        self,
        description: Description,
        record: Callable[[], dict[str, Any]],
        drawing: Drawing | None = None,
    ) -> None:
        try:  # first, since a closed pipe ends the run; but a failed plot must not cost the numbers
            if self._plot is not None and drawing is not None:
                _draw(drawing, self._plot)
        except Exception:
            self._numbers(description, record)
            raise
        self._numbers(description, record)

    def _numbers(self, description: Description, record: Callable[[], dict[str, Any]]) -> None:
        if self.format == OutputFormat.json:
            self.write([json.dumps(record(), allow_nan=False), "\n"])
        elif self.format == OutputFormat.csv:
            self.write(data.as_csv(description.sheets[0]))
        elif self._path is None and _stdout().isatty():
            _show(description)
        else:
            self.write(view.whole_text(description, self._encoding()))

    def write(self, pieces: Iterable[str]) -> None:
        if self._path is not None:
            with atomic.replacing(self._path) as file:
                file.writelines(piece.encode() for piece in pieces)
            say(f"wrote {self._path}")
            return
        stream = _stdout()
        encoding = self._encoding()
        stream.flush()
        for piece in pieces:
            if not hasattr(stream, "buffer"):
                stream.write(piece)
                continue
            rest = memoryview(piece.encode(encoding, "backslashreplace"))
            while rest:  # an unbuffered stream may take only a part
                rest = rest[stream.buffer.write(rest) or 0 :]

    def _encoding(self) -> str:
        """Files and data are UTF-8. What a person may read follows standard output."""
        if self._path is None and (self.format == OutputFormat.table or _stdout().isatty()):
            return _stdout().encoding or "utf-8"
        return "utf-8"


def check_files(source: str | None, outputs: dict[str, str | None]) -> None:
    """Each flag's file can be written, and is neither the input nor another flag's."""
    given = {flag: path for flag, path in outputs.items() if path is not None}
    for flag, path in given.items():
        if path in ("", "-"):
            raise UsageError(f"{flag} needs the name of a file, not {path!r}")
        if source is not None and _is_same(path, _stdin() if source == "-" else source):
            raise UsageError(f"{flag} {path} is the input, and would replace it: use another name")
    for (flag, path), (other, second) in combinations(given.items(), 2):
        if _is_same(path, second):
            raise UsageError(f"{flag} and {other} both name {path}: use two files")
    for path in given.values():
        atomic.check_writable(path)


def _is_same(path: str, other: str | int) -> bool:
    """Devices such as /dev/null may be named twice."""
    try:
        return os.path.samestat(os.stat(path), os.stat(other)) and os.path.isfile(path)
    except OSError:
        return isinstance(other, str) and os.path.realpath(path) == os.path.realpath(other)


def _extension(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def _format_of(path: str | None) -> OutputFormat:
    extension = _extension(path or "")
    if extension in _MISLEADING:
        raise UsageError(
            f"-o {path}: the output is a table, csv or json, not {extension}; end the name in "
            ".txt, .csv or .json, or add --output-format"
        )
    return OutputFormat.__members__.get(extension, OutputFormat.table)


def _stdin() -> int:
    try:
        return sys.stdin.fileno()
    except (AttributeError, OSError, ValueError):
        return -1


def _stdout() -> Any:
    if sys.stdout is None:
        raise BaprError("standard output is closed: use -o FILE")
    return sys.stdout


def _show(description: Description) -> None:
    """On a terminal. Every line is a Text, in which rich looks for neither markup nor emoji."""
    from rich.console import Console
    from rich.text import Text

    viewport = view.Viewport(max(20, shutil.get_terminal_size().columns), _WHOLE_ROWS, _KEPT_ROWS)
    lines, cut = view.fitted_lines(description, viewport, sys.stdout.encoding or "utf-8")
    console = Console(highlight=False, soft_wrap=True)
    console.print(Text("\n").join(Text(line.text, _STYLES.get(line.role, "")) for line in lines))
    if cut:
        say(f"{cut[0].lower()}{cut[1:-1]}")
        say("for all of it, add -o FILE.csv, or pipe to less -S")


def _draw(drawing: Drawing, path: str) -> None:
    """Without pyplot, so that no window system is looked for."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "bapr", "text.usetex": False}):
        figure = Figure(figsize=(7.2, 4.5), dpi=130, layout="constrained")
        drawing(figure.add_subplot())
        with atomic.replacing(path) as file:
            figure.savefig(file, format=_extension(path))
    say(f"drew {path}")
