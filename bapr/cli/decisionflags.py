"""The flags that seed, protect and cut share."""

from dataclasses import dataclass
from typing import Annotated

from bapr.cli import options
from bapr.cli.messages import UsageError
from bapr.cli.options import Sampling, flag
from bapr.cli.parsing import one_threshold

NodeCosts = Annotated[
    options.Text, flag("--costs", "COLUMN", "Each node's cost, from --node-table. Default: 1.")
]
Candidates = Annotated[
    options.Texts, flag("--candidates", "NODES", "Choose only from among these nodes.")
]


@dataclass
class Deciding(Sampling):
    k: Annotated[
        int | None, flag("-k --k", "COUNT", "How many to choose. With --budget, the most.")
    ] = None
    budget: Annotated[
        float | None, flag("--budget", "AMOUNT", "The most that the choices may cost together.")
    ] = None
    at_least: Annotated[
        options.Texts,
        flag("--at-least -N", "N", "Aim at Pr(reach >= N), not at the mean: 50, or 10%."),
    ] = None
    effort: Annotated[
        float, flag("--effort", "FACTOR", "Multiplies the samples that make the choice.", "Method")
    ] = 1.0
    scheduler: options.Scheduler = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k is None and self.budget is None:
            raise UsageError("say how much to choose, with -k COUNT or --budget AMOUNT")
        self.keywords.update(k=self.k, budget=self.budget, effort=self.effort)

    def take_aim(self, conditions: options.ConditionFlags) -> None:
        self.keywords["at_least"] = one_threshold(self.at_least, conditions.has_values)
