"""From flags to what the library takes: a network, its nodes, a model and the keywords."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from bapr._base.checks import show
from bapr._base.flags import flag_for
from bapr.cli.decisionflags import Deciding
from bapr.cli.delivery import Delivery
from bapr.cli.input import Input
from bapr.cli.messages import UsageError, say
from bapr.cli.modelflags import Scores
from bapr.cli.nodeflags import NodeFlags
from bapr.cli.options import ConditionFlags, Output, RandomFlags, Solver
from bapr.cli.parsing import has_several, number_or_none, whole
from bapr.errors import BaprError
from bapr.models.base import build_model
from bapr.models.registry import INVERSE_DEGREE, Option, Takes
from bapr.network import inner


class ParsedFlags:
    """Making one checks the model's flags, and reads the network and the table of nodes."""

    def __init__(self, source: Input, flags: Scores, delivery: Delivery, cases: bool) -> None:
        if source.weight is not None:
            flags.given["weight"] = [source.weight]
        flags.check(cases)
        delivery.spare(source.node_table)
        self._flags = flags
        self.network, self.report = source.read()
        self.named = NodeFlags(self.network, source, delivery.spare)

    def model(self, **changes: list[str]) -> Any:
        """The model of the flags, or of other texts for some. No text means the default.

        It comes after the other flags, so that all notes on the table of nodes are in.
        """
        kind = self._flags.kind
        texts = {**self._flags.given, **changes}
        given = [option for option in kind.options if texts.get(option.name)]
        values = {option.name: self._value(option, texts[option.name]) for option in given}
        self.named.say_notes()
        return build_model(kind, self.network, values)

    def _value(self, option: Option, texts: list[str]) -> Any:
        name = flag_for(option.name)
        if option.takes is Takes.PREFERENCE:
            return self.named.preference(option.name, texts)
        text = texts[-1]
        if option.takes is Takes.ATTRIBUTE:
            return text
        if (number := number_or_none(text)) is not None:
            return number
        if has_several(text) and text not in inner.attribute_names(self.network):
            raise UsageError(
                f"{name} {text} is several values; `bapr compare` takes those for one flag"
            )
        if option.takes is Takes.NUMBER_OR_NODE_VALUES and self.named.has_table:
            return self.named.numbers(option.name, text)
        if option.takes is not Takes.ARC_VALUES:
            raise UsageError(f"{name} takes a number, not {text!r}")
        return (
            text
            if text == INVERSE_DEGREE
            else self._column(name, text, f"a number, {INVERSE_DEGREE} or a")
        )

    def _column(self, flag: str, text: str, wanted: str) -> str:
        """A numeric column of the edges, whose name may be in any letter case."""
        columns = [name for name in inner.attribute_names(self.network) if isinstance(name, str)]
        if alike := [name for name in columns if name.casefold() == text.casefold()]:
            return text if text in alike else alike[0]
        raise BaprError(
            f"{flag} {show(text)} is not {wanted} numeric column of the "
            f"edges (those they have: {', '.join(map(show, columns)) or 'none'})"
        )

    def start(self, source: list[str] | None, random: RandomFlags) -> Any:
        """The library's `sources`. A random one is confined to the nodes of --source."""
        nodes = self.named.nodes("sources", source)
        if not random.is_given:
            return nodes
        from bapr.analysis.random_source import confined

        column = random.source_weights
        return confined(nodes, None if column is None else self.named.numbers("weights", column))

    def conditions(self, flags: ConditionFlags) -> dict[str, Any]:
        """The library's keywords for these flags."""
        named = self.named
        return {
            "blocked": named.nodes("blocked", flags.blocked),
            "blocked_edges": named.edges("blocked_edges", flags.blocked_edges),
            "within": whole("--within", flags.within),
            "recovered": named.nodes("recovered", flags.recovered),
            "audience": named.nodes("audience", flags.audience),
            "values": None if flags.values is None else named.numbers("values", flags.values),
        }

    def node_costs(self, column: str | None) -> dict[Hashable, float] | None:
        return None if column is None else self.named.numbers("costs", column, allow_blank=True)

    def edge_costs(self, column: str | None) -> str | None:
        return None if column is None else self._column("--costs", column, "a")


def prepare(
    reading: Input, flags: Scores, writing: Output, *, cases: bool = False
) -> tuple[ParsedFlags, Delivery]:
    """Check the files to be written, and only then read the network, which may take long."""
    delivery = Delivery(reading.file, writing)
    return ParsedFlags(reading, flags, delivery, cases), delivery


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """The executor that --scheduler names, or None."""
    if address is None:
        yield None
        return
    from bapr.execution.executors import connect

    with connect(address) as client:
        yield client


def answer(engine: Solver | Deciding, function: Any, *arguments: Any, **keywords: Any) -> Any:
    """Call one of the library's functions as the method's flags say."""
    with connected(engine.scheduler) as executor:
        result = function(*arguments, **keywords, **engine.keywords, executor=executor)
    if result.exact and (
        engine.samples is not None or engine.keywords.get("tolerance") is not None
    ):
        say("note: the answer is exact, so no samples were taken; --method sampling takes them")
    return result
