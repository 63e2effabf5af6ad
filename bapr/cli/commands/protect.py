"""`bapr protect`: the nodes to block."""

from bapr.cli import options
from bapr.cli.decisionflags import Candidates, Deciding, NodeCosts
from bapr.cli.input import Input
from bapr.cli.modelflags import Spread
from bapr.cli.options import ConditionFlags, ResultOutput


def protect(
    *,
    reading: Input,
    source: options.JointSources = None,
    candidates: Candidates = None,
    costs: NodeCosts = None,
    random: options.RandomFlags,
    conditions: ConditionFlags,
    spread: Spread,
    deciding: Deciding,
    writing: ResultOutput,
) -> None:
    """Choose the k nodes whose blocking cuts a message's reach most.

    The choice has no guarantee. Check any plan with `bapr table --jointly --blocked`.
    """
    import bapr
    from bapr.cli.question import answer, prepare

    random.require_start(source)
    deciding.take_aim(conditions)
    question, delivery = prepare(reading, spread, writing)
    sources = question.start(source, random)
    pool = question.named.nodes("candidates", candidates)
    keywords = question.conditions(conditions)
    keywords["costs"] = question.node_costs(costs)
    result = answer(
        deciding, bapr.best_blockers, question.model(), sources, candidates=pool, **keywords
    )
    delivery.result(result)
