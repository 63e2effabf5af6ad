"""`bapr timeline`: the spread, step by step."""

from bapr.cli import options
from bapr.cli.input import Input
from bapr.cli.modelflags import Spread
from bapr.cli.options import Engine, ResultOutput
from bapr.cli.parsing import thresholds


def timeline(
    *,
    reading: Input,
    source: options.JointSources = None,
    at_least: options.AtLeast = None,
    random: options.RandomFlags,
    conditions: options.ConditionFlags,
    spread: Spread,
    engine: Engine,
    writing: ResultOutput,
) -> None:
    """The expected reach, the new arrivals and Pr(reach >= N), step by step.

    The sources start together, at step 0. The numbers are always sampled.
    """
    import bapr
    from bapr.cli.question import answer, prepare

    sizes = thresholds(at_least, conditions.has_values)
    random.require_start(source)
    question, delivery = prepare(reading, spread, writing)
    sources = question.start(source, random)
    keywords = question.conditions(conditions)
    result = answer(engine, bapr.timeline, question.model(), sources, sizes, **keywords)
    delivery.result(result)
