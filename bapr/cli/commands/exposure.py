"""`bapr exposure`: each node's chance of getting the message."""

from typing import Annotated, Any

from bapr.cli import options
from bapr.cli.input import Input
from bapr.cli.messages import UsageError
from bapr.cli.modelflags import Spread
from bapr.cli.options import RelativeEngine, ResultOutput, flag


def exposure(
    *,
    reading: Input,
    source: options.JointSources = None,
    by: Annotated[
        options.Text, flag("--by", "COLUMN", "Add up by the groups in this column of --node-table.")
    ] = None,
    random: options.RandomFlags,
    conditions: options.ConditionFlags,
    spread: Spread,
    engine: RelativeEngine,
    writing: ResultOutput,
) -> None:
    """Each node's probability of getting a message from the given sources."""
    import bapr
    from bapr.cli.question import answer, prepare
    from bapr.plot.canvas import MOST_NODES

    if engine.method == "bat" and conditions.within is None:
        raise UsageError("--method bat gives only the size of the reach: use --method exact")
    if engine.method == "splitting":
        raise UsageError(
            "--method splitting gives only the size of the reach: use --relative-tolerance 0.1"
        )
    random.require_start(source)
    question, delivery = prepare(reading, spread, writing)
    sources = question.start(source, random)
    keywords = question.conditions(conditions)
    keywords["groups"] = None if by is None else question.named.groups("groups", by)
    result = answer(engine, bapr.reach_probability, question.model(), sources, **keywords)
    if by is not None:
        delivery.result(result.by_group)
        return

    def draw(ax: Any) -> None:
        if question.network.n_nodes <= MOST_NODES:
            bapr.plot.network(question.network, result, ax=ax)
        else:
            bapr.plot.exposure(result, ax=ax)

    delivery.result(result, draw)
