"""`bapr calibrate`: the p that gives an observed reach."""

from typing import Annotated

from bapr.cli import options
from bapr.cli.input import Input
from bapr.cli.messages import UsageError
from bapr.cli.modelflags import Spread
from bapr.cli.options import ResultOutput, Solver, flag
from bapr.models.registry import CASCADE, PAGERANK

_ANY_P = "1"  # where p is one number, that number plays no part


def calibrate(
    *,
    reading: Input,
    expected_reach: Annotated[
        float, flag("--expected-reach", "MEAN", "The observed mean reach, the sources included.")
    ],
    source: Annotated[
        options.Texts,
        flag("--source -s", "NODES", "They start together. Default: one node at random."),
    ] = None,
    separately: Annotated[
        bool, flag("--separately", None, "Each message starts from one of the sources.")
    ] = False,
    random: options.RandomFlags,
    conditions: options.ConditionFlags,
    spread: Spread,
    engine: Solver,
    writing: ResultOutput,
) -> None:
    """The p that gives an observed mean reach.

    The model is the cascade unless another is named. With --p COLUMN or --p inverse-degree, it
    finds the factor on those values.
    """
    import bapr
    from bapr.cli.question import answer, prepare

    if spread.kind is PAGERANK:
        if spread.is_named or spread.given or reading.weight is not None:
            raise UsageError(
                "PageRank has no p to calibrate: use --model cascade, sir or threshold"
            )
        spread.kind = CASCADE
    if spread.kind.has("p"):
        spread.given.setdefault("p", [_ANY_P])
    question, delivery = prepare(reading, spread, writing)
    sources = question.start(source, random)
    keywords = question.conditions(conditions)
    model = question.model()
    delivery.result(
        answer(
            engine,
            bapr.calibrate,
            model,
            sources,
            expected_reach,
            jointly=not separately,
            **keywords,
        )
    )
