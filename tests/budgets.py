"""`propagation` with seed 1, on a budget that a test can afford."""

from bapr.analysis import propagation
from bapr.analysis.question import Conditions
from bapr.execution.runner import Runner
from bapr.methods.precision import precision_of
from bapr.methods.task import DEFAULT_MEMORY_LIMIT


def propagation_on_budget(
    budget, model, sources, at_least, *, method="auto", samples=None, relative_tolerance=None
):
    precision = precision_of(method, samples, None, relative_tolerance)._replace(budget=budget)
    layout = propagation.lay_out(
        model, sources, at_least, False, Conditions(), DEFAULT_MEMORY_LIMIT
    )
    return propagation.answer(layout, method, precision, 1, Runner())[0]
