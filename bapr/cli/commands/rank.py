"""`bapr rank`: the sources from best to worst."""

from enum import StrEnum
from typing import Annotated

from bapr.cli import options
from bapr.cli.input import Input
from bapr.cli.messages import UsageError
from bapr.cli.modelflags import Spread
from bapr.cli.options import RelativeEngine, ResultOutput, flag
from bapr.cli.parsing import one_threshold
from bapr.models.registry import PAGERANK


class By(StrEnum):
    reach = "reach"
    probability = "probability"
    pr_max = "pr-max"


def rank(
    *,
    reading: Input,
    by: Annotated[
        By | None, flag("--by", "NAME", "reach (the default), probability or pr-max.")
    ] = None,
    at_least: Annotated[
        options.Text,
        flag("--at-least -N", "N", "Rank by the probability of reaching N nodes, or a share: 10%."),
    ] = None,
    top: Annotated[int | None, flag("--top", "COUNT", "Show only so many of the best.")] = None,
    source: options.Sources = None,
    conditions: options.ConditionFlags,
    spread: Spread,
    engine: RelativeEngine,
    writing: ResultOutput,
) -> None:
    """Rank the sources by expected reach, by Pr(s, N) or by PR_max.

    Ties share a rank. A star marks a node that sampling cannot tell from the next.
    """
    import bapr
    from bapr.cli.question import answer, prepare
    from bapr.plot.canvas import MOST_BARS, USUAL_BARS

    if by == By.probability and at_least is None:
        raise UsageError("--by probability needs one N: add --at-least N")
    if by in (By.reach, By.pr_max) and at_least is not None:
        raise UsageError(f"--at-least ranks by probability, and does not go with --by {by}")
    size = one_threshold(None if at_least is None else [at_least], conditions.has_values)
    if top is not None and top < 1:
        raise UsageError(f"--top must be at least 1, not {top}")
    if size is None and (engine.method == "splitting" or engine.relative_tolerance is not None):
        name = "--method splitting" if engine.method == "splitting" else "--relative-tolerance"
        raise UsageError(f"{name} is for probabilities: rank by one, with --at-least N")
    if by == By.pr_max:
        if spread.kind is not PAGERANK:
            raise UsageError(f"--by pr-max belongs to PageRank, not to --model {spread.kind.name}")
        for name in ("method", "samples", "tolerance", "scheduler"):
            if getattr(engine, name) is not None:
                raise UsageError(f"--by pr-max needs only PageRank, so --{name} does not apply")
    question, delivery = prepare(reading, spread, writing)
    sources = question.named.nodes("sources", source)
    keywords = question.conditions(conditions)
    result = answer(
        engine,
        bapr.rank_sources,
        question.model(),
        sources,
        size,
        top=top,
        by=by and by.value,
        **keywords,
    )
    drawn = min(top or USUAL_BARS, MOST_BARS)
    delivery.result(result, lambda ax: bapr.plot.ranking(result, top=drawn, ax=ax))
