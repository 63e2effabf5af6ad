"""From flags to what the library takes: a network, its nodes, a model and the keywords."""

import difflib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import cached_property
from typing import Any

from bapr.checks import show
from bapr.cli.messages import UsageError, count, in_flags, say
from bapr.cli.options import FILE_FORMATS, Engine, Input, ModelName, Scores, Spread
from bapr.cli.parsing import number_or_none
from bapr.errors import BaprError
from bapr.io import FORMATS, read_with_report
from bapr.io.reading import Report
from bapr.models import INVERSE_DEGREE, CascadeModel, Model, PageRankModel
from bapr.network import Network
from bapr.output.describe import listed
from bapr.output.escape import label_text

_MOST_TO_SEARCH = 50_000  # labels, for one like a mistyped one


def say_what_was_read(network: Network, report: Report, reword: Callable[[str], str] = str) -> None:
    say(
        f"read {report.name} ({report.format}): {count(network.n_nodes, 'node')}, "
        f"{count(network.n_edges, 'edge')}, {'' if network.directed else 'un'}directed "
        f"{reword(report.direction)}"
    )
    for note in report.notes:
        say(f"{'warning' if note.guess else 'note'}: {reword(note.text)}")


class Question:
    """Making one checks the model's flags and reads the network."""

    def __init__(self, source: Input, flags: Scores, cases: bool = False) -> None:
        self._source, self._flags = source, flags
        self.is_cascade = isinstance(flags, Spread) and flags.model == ModelName.cascade
        self.chances = (flags.p or []) if isinstance(flags, Spread) else []
        self._check(cases)
        options = asdict(source)
        self.network, self.report = read_with_report(options.pop("file"), **options)
        say_what_was_read(self.network, self.report, in_flags)

    def _check(self, cases: bool) -> None:
        if self._source.format not in (None, *FORMATS):
            hint = "; for the output, use --output-format" * (
                self._source.format in ("csv", "table")
            )
            raise UsageError(f"--format takes {FILE_FORMATS}, not {self._source.format!r}{hint}")
        if not self.is_cascade:
            if self.chances:
                raise UsageError("--p belongs to the cascade: add --model cascade")
            return
        for name, value in (
            ("--prefer", self._flags.prefer or None),
            ("--damping", self._flags.damping),
            ("--weight", self._source.weight),
        ):
            if value is not None:
                hint = "; --p COLUMN takes the chances from a column" * (name == "--weight")
                raise UsageError(f"{name} belongs to PageRank, not to --model cascade{hint}")
        if not self.chances:
            raise UsageError("--model cascade needs --p: a number, a column or inverse-degree")
        if len(self.chances) > 1 and not cases:
            raise UsageError("--p is given more than once; `bapr compare` takes several")

    def summary(self, blocked: list[Hashable] | None = None) -> str:
        """What a table's numbers depend on, so that two saved ones can be told apart."""
        flags = self._flags
        given = {
            "p": " and ".join(self.chances),
            "prefer": " and ".join(flags.prefer or ()),
            "damping": "" if flags.damping is None else flags.damping,
            "weight": self._source.weight or "",
        }
        parts = ["cascade" if self.is_cascade else "PageRank"]
        parts += [f"{name} {label_text(value)}" for name, value in given.items() if value != ""]
        return f"Model: {', '.join(parts)}." + (f" Blocked: {listed(blocked)}." if blocked else "")

    def model(self) -> Model:
        if self.is_cascade:
            return CascadeModel(self.network, self.chance(self.chances[0]))
        return self.scored(self._flags.prefer)

    def scored(self, prefer: list[str] | None) -> PageRankModel:
        damping = {} if self._flags.damping is None else {"damping": self._flags.damping}
        return PageRankModel(
            self.network,
            personalization=self.preference(prefer) if prefer else None,
            weight=self._source.weight,
            **damping,
        )

    def chance(self, text: str) -> float | str:
        """The `p` that --p means. A column's name may be in any letter case."""
        if (number := number_or_none(text)) is not None or text == INVERSE_DEGREE:
            return text if number is None else number
        columns = [name for name in self.network._attributes if isinstance(name, str)]
        if alike := [name for name in columns if name.casefold() == text.casefold()]:
            return text if text in alike else alike[0]
        raise BaprError(
            f"--p {show(text)} is not a number, inverse-degree or a numeric column of the edges "
            f"(those they have: {', '.join(map(show, columns)) or 'none'})"
        )

    def nodes(self, flag: str, texts: list[str] | None) -> list[Hashable] | None:
        """Those that a repeated flag names. A comma parts two, unless a label has it."""
        if not texts:
            return None
        return list(dict.fromkeys(self.node(flag, part) for part in self._parts(texts)))

    def preference(self, texts: list[str]) -> dict[Hashable, float]:
        weights: dict[Hashable, float] = {}
        for part in self._parts(texts):
            name, weight = self._weighted(part)
            if not 0 <= weight < float("inf"):
                raise UsageError(f"--prefer {part}: a weight must be finite and not negative")
            weights[self.node("--prefer", name)] = weight
        return weights

    def node(self, flag: str, text: str) -> Hashable:
        if found := self._find(text) or self._find(text.strip()):
            return found[0]
        labels = self.network.nodes
        hint = f", whose nodes are {show(labels)}"
        if len(labels) <= _MOST_TO_SEARCH and not text.isdigit():
            folded = {str(label).casefold(): label for label in labels}
            if close := difflib.get_close_matches(text.casefold(), folded, 3, 0.7):
                hint = f"; did you mean {' or '.join(show(folded[each]) for each in close)}?"
        raise BaprError(
            f"{flag}: node {text if text.isdigit() else show(text)} is not in the network{hint}"
        )

    def _parts(self, texts: list[str]) -> Iterator[str]:
        for text in texts:
            yield from [text] if self._find(self._weighted(text)[0]) else text.split(",")

    def _weighted(self, text: str) -> tuple[str, float]:
        """The two sides of NODE=WEIGHT. A label that looks like that is a label."""
        name, equals, rest = text.rpartition("=")
        weight = number_or_none(rest) if equals and not self._find(text) else None
        return (text, 1.0) if weight is None else (name, weight)

    def _find(self, text: str) -> list[Hashable]:
        """The label that reads as this text, whether it is text or a number, if there is one."""
        if text in self.network:
            return [text]
        with suppress(ValueError):
            if str(number := int(text)) == text and number in self.network:
                return [number]
        return [self._others[text]] if text in self._others else []

    @cached_property
    def _others(self) -> dict[str, Hashable]:
        return {str(label): label for label in self.network.nodes if type(label) not in (int, str)}


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """The executor that --scheduler names, or None."""
    if address is None:
        yield None
        return
    from bapr.remote.executors import connect

    with connect(address) as client:
        yield client


def answer(engine: Engine, function: Any, *arguments: Any, **keywords: Any) -> Any:
    """Call one of the library's functions as the method's flags say."""
    with connected(engine.scheduler) as executor:
        result = function(*arguments, **keywords, **engine.keywords, executor=executor)
    if result.exact and (engine.samples is not None or engine.tolerance is not None):
        say("note: the answer is exact, so no samples were taken; --method sampling takes them")
    return result
