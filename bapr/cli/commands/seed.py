"""`bapr seed`: the sources that together reach most."""

from bapr.cli.decisionflags import Candidates, Deciding, NodeCosts
from bapr.cli.input import Input
from bapr.cli.modelflags import Spread
from bapr.cli.options import ConditionFlags, ResultOutput


def seed(
    *,
    reading: Input,
    candidates: Candidates = None,
    costs: NodeCosts = None,
    conditions: ConditionFlags,
    spread: Spread,
    deciding: Deciding,
    writing: ResultOutput,
) -> None:
    """Choose the k sources that together reach most.

    The reach comes from fresh samples, beside that of the top nodes by degree, PageRank and PR_max.
    """
    import bapr
    from bapr.cli.question import answer, prepare

    deciding.take_aim(conditions)
    question, delivery = prepare(reading, spread, writing)
    pool = question.named.nodes("candidates", candidates)
    keywords = question.conditions(conditions)
    keywords["costs"] = question.node_costs(costs)
    result = answer(deciding, bapr.best_sources, question.model(), candidates=pool, **keywords)
    delivery.result(result)
