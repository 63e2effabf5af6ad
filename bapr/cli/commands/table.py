"""`bapr table`: Pr(s, N) for each source and N."""

from enum import StrEnum
from typing import Annotated, Any

from bapr.cli import options
from bapr.cli.input import Input
from bapr.cli.messages import UsageError
from bapr.cli.modelflags import Spread
from bapr.cli.options import RelativeEngine, ResultOutput, flag
from bapr.cli.parsing import thresholds


class PlotKind(StrEnum):
    curves = "curves"
    heatmap = "heatmap"
    network = "network"


Kind = Annotated[
    PlotKind | None,
    flag("--plot-kind", "NAME", "curves, heatmap or network. Default: by the rows.", "Output"),
]
SourceSets = Annotated[
    options.Text,
    flag("--source-sets", "FILE", "A row for each line of this file, whose nodes start together."),
]


def table(
    *,
    reading: Input,
    source: options.Sources = None,
    at_least: options.AtLeast = None,
    jointly: options.Jointly = False,
    source_sets: SourceSets = None,
    random: options.RandomFlags,
    conditions: options.ConditionFlags,
    spread: Spread,
    engine: RelativeEngine,
    writing: ResultOutput,
    plot_kind: Kind = None,
) -> None:
    """The probability Pr(s, N) that a message from s reaches at least N nodes.

    N counts the source. A flag that takes NODES can be repeated, or given a list such as 3,5, a
    file as @FILE, or a group of --node-table such as segment=parents.
    """
    import bapr
    from bapr.cli.delivery import Delivery
    from bapr.cli.question import ParsedFlags, answer
    from bapr.io.sets import SetsFile

    sizes = thresholds(at_least, conditions.has_values)
    if source_sets is not None:
        if random.is_given:
            raise UsageError("give --random-source or --source-sets, not both")
        _check_sets_flag(source_sets, reading.file, source, jointly)
    options.check_jointly(jointly, source, random)
    jointly |= random.is_given
    if plot_kind is not None and writing.plot is None:
        raise UsageError("--plot-kind needs --plot FILE")
    if plot_kind == PlotKind.network and (jointly or source_sets is not None):
        raise UsageError("--plot-kind network colours separate sources; see `bapr exposure --plot`")
    delivery = Delivery(reading.file, writing)
    delivery.spare(source_sets)
    sets_file = None if source_sets is None else SetsFile(source_sets, reading.encoding)
    question = ParsedFlags(reading, spread, delivery, cases=False)
    sets = None if sets_file is None else question.named.sets(sets_file)
    sources = question.start(source, random)
    keywords = question.conditions(conditions)
    if writing.plot is not None:
        n = question.network.n_nodes
        named = None if jointly else sets or sources
        rows = (
            len(named)
            if named
            else n - len(keywords["blocked"] or ()) - len(keywords["recovered"] or ())
        )
        plot_kind = _plot_kind(plot_kind, 1 if jointly else rows, n, are_sets=sets is not None)
    starts = {"jointly": jointly, "source_sets": sets}
    result = answer(
        engine, bapr.propagation, question.model(), sources, sizes, **starts, **keywords
    )

    def draw(ax: Any) -> None:
        if plot_kind == PlotKind.network:
            bapr.plot.network(question.network, result, ax=ax)
        else:
            getattr(bapr.plot, str(plot_kind))(result, ax=ax)

    delivery.result(result, draw)


def _check_sets_flag(file: str, network_file: str, source: list[str] | None, jointly: bool) -> None:
    if source:
        raise UsageError("give --source or --source-sets, not both")
    if jointly:
        raise UsageError("the nodes of each of --source-sets start together: leave out --jointly")
    if not file:
        raise UsageError("--source-sets needs the name of a file, or - for standard input")
    if file == network_file == "-":
        raise UsageError("standard input can hold the network or --source-sets, not both")


def _plot_kind(asked: PlotKind | None, rows: int, nodes: int, *, are_sets: bool) -> PlotKind:
    """What cannot be drawn is refused here, before the work."""
    from bapr.plot.canvas import MOST_CURVES, MOST_NODES

    if asked == PlotKind.curves and rows > MOST_CURVES:
        what = "sets" if are_sets else "sources"
        fewer = "give fewer in --source-sets" if are_sets else "name some with --source"
        raise UsageError(
            f"--plot-kind curves draws at most {MOST_CURVES} {what}, not {rows:,}: {fewer}, or use "
            "--plot-kind heatmap"
        )
    if asked == PlotKind.network and nodes > MOST_NODES:
        raise UsageError(
            f"--plot-kind network draws at most {MOST_NODES:,} nodes, not {nodes:,}: use "
            "--plot-kind heatmap"
        )
    return asked or (PlotKind.curves if rows <= MOST_CURVES else PlotKind.heatmap)
