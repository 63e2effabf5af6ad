"""`bapr states`: one node's states in the paper's model."""

from typing import Annotated

from bapr.cli.input import Input
from bapr.cli.modelflags import Scores
from bapr.cli.options import Output, argument


def states(
    *,
    reading: Input,
    node: Annotated[str, argument("NODE", "The node whose states to list.")],
    scores: Scores,
    writing: Output,
) -> None:
    """Each set of neighbours that a node can pass to, with its probability."""
    from bapr.cli.question import prepare
    from bapr.cli.sheets import record_of, state_sheet

    question, delivery = prepare(reading, scores, writing)
    label = question.named.node("NODE", node)
    description = state_sheet(label, question.model().states(label))
    delivery.send(description, lambda: record_of("states", description))
