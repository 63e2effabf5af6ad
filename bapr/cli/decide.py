"""The commands that decide: seed, protect and cut."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from bapr.cli import options
from bapr.cli.input import Input
from bapr.cli.modelflags import Spread
from bapr.cli.options import Limits, Output, Sampling, flag
from bapr.cli.parsing import one_threshold

if TYPE_CHECKING:
    from bapr.cli.delivery import Delivery

NodeCount = Annotated[int, flag("-k --k", "COUNT", "How many nodes to choose.")]
EdgeCount = Annotated[int, flag("-k --k", "COUNT", "How many edges to choose.")]
Candidates = Annotated[
    options.Texts, flag("--candidates", "NODES", "Choose only from among these nodes.")
]
CandidateEdges = Annotated[
    options.Texts, flag("--candidates", "A,B", "Choose only from such edges. Repeat for more.")
]


@dataclass
class Deciding(Sampling):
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
        self.keywords.update(at_least=one_threshold(self.at_least), effort=self.effort)

    def deliver(self, delivery: "Delivery", function: Any, *arguments: Any, **more: Any) -> None:
        import bapr.plot
        from bapr.cli.question import connected

        with connected(self.scheduler) as executor:
            result = function(*arguments, **more, **self.keywords, executor=executor)
        delivery.result(result, lambda ax: bapr.plot.selection(result, ax=ax))


def seed(
    *,
    reading: Input,
    k: NodeCount,
    candidates: Candidates = None,
    limits: Limits,
    spread: Spread,
    deciding: Deciding,
    writing: Output,
    save: options.Save = None,
    plot: options.Plot = None,
) -> None:
    """Choose the k sources that together reach most.

    The reach comes from fresh samples, beside that of the top nodes by degree, PageRank and PR_max.
    """
    import bapr
    from bapr.cli.delivery import Delivery
    from bapr.cli.question import Question

    delivery = Delivery(reading.file, writing, plot, save)
    question = Question(reading, spread)
    pool = question.nodes("--candidates", candidates)
    held = question.limits(limits)
    deciding.deliver(delivery, bapr.best_sources, question.model(), k, candidates=pool, **held)


def protect(
    *,
    reading: Input,
    source: options.JointSources,
    k: NodeCount,
    candidates: Candidates = None,
    limits: Limits,
    spread: Spread,
    deciding: Deciding,
    writing: Output,
    save: options.Save = None,
    plot: options.Plot = None,
) -> None:
    """Choose the k nodes whose blocking cuts a message's reach most.

    The choice has no guarantee. Check any plan with `bapr table --jointly --blocked`.
    """
    import bapr
    from bapr.cli.delivery import Delivery
    from bapr.cli.question import Question

    delivery = Delivery(reading.file, writing, plot, save)
    question = Question(reading, spread)
    sources = question.nodes("--source", source)
    pool = question.nodes("--candidates", candidates)
    held = question.limits(limits)
    deciding.deliver(
        delivery, bapr.best_blockers, question.model(), sources, k, candidates=pool, **held
    )


def cut(
    *,
    reading: Input,
    source: options.JointSources,
    k: EdgeCount,
    candidates: CandidateEdges = None,
    limits: Limits,
    spread: Spread,
    deciding: Deciding,
    writing: Output,
    save: options.Save = None,
    plot: options.Plot = None,
) -> None:
    """Choose the k edges whose removal cuts a message's reach most.

    The choice has no guarantee. Check any plan with `bapr table --jointly --blocked-edges`.
    """
    import bapr
    from bapr.cli.delivery import Delivery
    from bapr.cli.question import Question

    delivery = Delivery(reading.file, writing, plot, save)
    question = Question(reading, spread)
    sources = question.nodes("--source", source)
    pool = question.edges("--candidates", candidates)
    held = question.limits(limits)
    deciding.deliver(
        delivery, bapr.best_cuts, question.model(), sources, k, candidates=pool, **held
    )
