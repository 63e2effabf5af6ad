"""`bapr cut`: the edges to cut."""

from typing import Annotated

from bapr.cli import options
from bapr.cli.decisionflags import Deciding
from bapr.cli.input import Input
from bapr.cli.modelflags import Spread
from bapr.cli.options import ConditionFlags, ResultOutput, flag

EdgeCosts = Annotated[
    options.Text, flag("--costs", "COLUMN", "Each edge's cost, a column of the edges. Default: 1.")
]
CandidateEdges = Annotated[
    options.Texts, flag("--candidates", "A,B", "Choose only from such edges. Repeat for more.")
]


def cut(
    *,
    reading: Input,
    source: options.JointSources = None,
    candidates: CandidateEdges = None,
    costs: EdgeCosts = None,
    random: options.RandomFlags,
    conditions: ConditionFlags,
    spread: Spread,
    deciding: Deciding,
    writing: ResultOutput,
) -> None:
    """Choose the k edges whose removal cuts a message's reach most.

    The choice has no guarantee. Check any plan with `bapr table --jointly --blocked-edges`.
    """
    import bapr
    from bapr.cli.question import answer, prepare

    random.require_start(source)
    deciding.take_aim(conditions)
    question, delivery = prepare(reading, spread, writing)
    sources = question.start(source, random)
    pool = question.named.edges("candidates", candidates)
    keywords = question.conditions(conditions)
    keywords["costs"] = question.edge_costs(costs)
    result = answer(
        deciding, bapr.best_cuts, question.model(), sources, candidates=pool, **keywords
    )
    delivery.result(result)
