"""The flags that commands share, in groups. A command takes a group as one argument."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from enum import StrEnum
from typing import Annotated, Any

import typer

from bapr.cli.messages import UsageError, either
from bapr.cli.parsing import byte_size, share, whole
from bapr.methods import METHODS

Method = StrEnum("Method", METHODS)  # type: ignore[misc]


class OutputFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def flag(names: str, value: str | None, text: str, panel: str | None = None) -> Any:
    """An option under the given names, whose help calls its value `value`."""
    return typer.Option(
        *names.split(), metavar=value or "", help=text, rich_help_panel=panel, show_default=False
    )


def argument(name: str, text: str) -> Any:
    return typer.Argument(metavar=name, help=text, show_default=False)


_work = functools.partial(flag, panel="Method")
_writing = functools.partial(flag, panel="Output")

Text = str | None
Texts = list[str] | None
Switch = bool | None

Sources = Annotated[
    Texts, flag("--source -s", "NODES", "Start from these nodes, not from every node.")
]
JointSources = Annotated[
    Texts, flag("--source -s", "NODES", "The nodes that start the message together.")
]
AtLeast = Annotated[
    Texts, flag("--at-least -N", "N", "The values of N: 5, 2,4,8, 2-6, 10-100:10 or 10%.")
]
Jointly = Annotated[bool, flag("--jointly", None, "The sources start together, as one row.")]
Within = Annotated[
    Text, flag("--within", "STEPS", "Count only those who have the message by this step.")
]
Rng = Annotated[
    int | None, _work("--rng", "SEED", "The seed. The same seed gives the same numbers.")
]
Workers = Annotated[int | None, _work("--workers", "COUNT", "Threads. Default: one a core.")]
Scheduler = Annotated[
    Text, _work("--scheduler", "ADDRESS", "Run on the Dask cluster with this scheduler.")
]


@dataclass
class RandomFlags:
    random_source: Annotated[
        bool,
        flag("--random-source", None, "Start from one node at random: any, or one of --source."),
    ] = False
    source_weights: Annotated[
        Text, flag("--source-weights", "COLUMN", "The same, by weights from --node-table.")
    ] = None

    @property
    def is_given(self) -> bool:
        return self.random_source or self.source_weights is not None

    def require_start(self, source: Texts) -> None:
        if not source and not self.is_given:
            raise UsageError("say where the message starts, with --source or --random-source")


@dataclass
class ConditionFlags:
    """What holds the message back, and who counts."""

    blocked: Annotated[Texts, flag("--blocked", "NODES", "Nodes that never get the message.")] = (
        None
    )
    blocked_edges: Annotated[
        Texts, flag("--blocked-edges", "A,B", "An edge that never passes it. Repeat for more.")
    ] = None
    within: Within = None
    recovered: Annotated[
        Texts, flag("--recovered", "NODES", "They have had it, count, and pass it on no more.")
    ] = None
    audience: Annotated[
        Texts, flag("--audience", "NODES", "Only these count toward the reach. Repeat it for more.")
    ] = None
    values: Annotated[
        Text, flag("--values", "COLUMN", "The reach adds up this column of --node-table.")
    ] = None

    @property
    def has_values(self) -> bool:
        return self.values is not None


@dataclass
class Sampling:
    samples: Annotated[Text, _work("--samples", "COUNT", "How many samples to take.")] = None
    rng: Rng = None
    workers: Workers = None
    memory_limit: Annotated[
        Text, _work("--memory-limit", "SIZE", "Such as 512M or 8G. Default: 2G.")
    ] = None

    def __post_init__(self) -> None:
        self.keywords: dict[str, Any] = {
            "samples": whole("--samples", self.samples),
            "rng": seed(self.rng),
            "workers": self.workers,
            "progress": True,
        }
        if self.memory_limit is not None:
            self.keywords["memory_limit"] = byte_size(self.memory_limit)


@dataclass
class Solver(Sampling):
    method: Annotated[
        Method | None, _work("--method", "NAME", f"{either(METHODS)}. Default: auto.")
    ] = None
    scheduler: Scheduler = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.keywords["method"] = str(self.method or "auto")


@dataclass
class Engine(Solver):
    tolerance: Annotated[
        float | None,
        _work("--tolerance", "T", "Sample until 95% intervals are within T. Default: 0.005."),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.samples is not None and self.tolerance is not None:
            raise UsageError("give --samples or --tolerance, not both: each settles the other")
        self.keywords["tolerance"] = self.tolerance


@dataclass
class RelativeEngine(Engine):
    """For commands that can go after small chances."""

    relative_tolerance: Annotated[
        Text,
        _work(
            "--relative-tolerance",
            "SHARE",
            "For small chances: go on until 95% intervals are within this share, such as 0.1.",
        ),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.keywords["relative_tolerance"] = share("relative_tolerance", self.relative_tolerance)


@dataclass
class Output:
    output: Annotated[
        Text, _writing("--output -o", "FILE", "Write to this file, not to standard output.")
    ] = None
    output_format: Annotated[
        OutputFormat | None,
        _writing("--output-format", "NAME", "table, csv or json. Default: by -o's extension."),
    ] = None
    # These are flags only in the subclasses.
    save: Text = field(default=None, init=False)
    plot: Text = field(default=None, init=False)


@dataclass
class PlotOutput(Output):
    plot: Annotated[
        Text, _writing("--plot", "FILE", "Draw to a .png, .svg or .pdf file as well.")
    ] = None


@dataclass
class ResultOutput(PlotOutput):
    save: Annotated[Text, _writing("--save", "FILE", "Save the result for bapr.load as well.")] = (
        None
    )


def seed(rng: int | None) -> int | None:
    if rng is not None and rng < 0:
        raise UsageError(f"--rng takes a whole number from 0 up, not {rng}")
    return rng


def flattened(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with each group's fields as parameters of its own, which is what typer reads."""
    groups = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(group := parameter.annotation) and isinstance(group, type):
            fields = (
                group.flags() if hasattr(group, "flags") else inspect.signature(group).parameters
            )
            groups[name] = group, list(fields)
            parameters += fields.values()
        else:
            parameters.append(parameter)

    def call(**given: Any) -> Any:
        filled = {
            name: group(**{each: given.pop(each) for each in fields})
            for name, (group, fields) in groups.items()
        }
        return command(**given, **filled)

    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in parameters]
    call.__name__ = command.__name__
    call.__doc__ = command.__doc__
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return call


def check_jointly(jointly: bool, source: list[str] | None, random: RandomFlags) -> None:
    if jointly and not (source or random.is_given):
        raise UsageError("--jointly needs the sources that start together: add --source")
