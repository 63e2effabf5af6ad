"""`bapr info`: a network's facts."""

from bapr.cli.input import Input
from bapr.cli.modelflags import Spread
from bapr.cli.options import PlotOutput


def info(*, reading: Input, spread: Spread, writing: PlotOutput) -> None:
    """The counts, the degrees, the critical p, and the method that `bapr table` would choose.

    --plot draws the degree distribution.
    """
    import bapr
    from bapr.cli.question import prepare
    from bapr.cli.sheets import facts_sheets, network_facts

    question, delivery = prepare(reading, spread, writing)
    model = question.model()
    facts = network_facts(model, question.report)
    delivery.send(
        facts_sheets(facts, model, question.report.name),
        lambda: {"kind": "info", **facts},
        lambda ax: bapr.plot.degrees(question.network, ax=ax),
    )
