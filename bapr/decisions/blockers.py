"""best_blockers(): the k nodes whose blocking cuts the reach most."""

from bapr._base.hints import Edges, Executor, Nodes, NodeValues, Seed
from bapr.analysis.question import Conditions, joint_start
from bapr.decisions.baselines import Baselines
from bapr.decisions.blocking import search
from bapr.decisions.evaluation.evaluators import CascadeEvaluator
from bapr.decisions.evaluation.report import report
from bapr.decisions.problem import Wishes, checked_options, pose
from bapr.execution.runner import Runner
from bapr.methods.task import DEFAULT_MEMORY_LIMIT
from bapr.models.base import Model
from bapr.models.pagerank import as_model
from bapr.network import Graph
from bapr.result.selection import Selection


def best_blockers(
    model: Model | Graph,
    sources: Nodes,
    k: int | None = None,
    *,
    budget: float | None = None,
    costs: NodeValues | float | None = None,
    at_least: float | str | None = None,
    within: int | None = None,
    candidates: Nodes | None = None,
    blocked: Nodes | None = None,
    blocked_edges: Edges | None = None,
    recovered: Nodes | None = None,
    audience: Nodes | None = None,
    values: NodeValues | None = None,
    samples: int | None = None,
    effort: float = 1.0,
    rng: Seed | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Selection:
    """Choose the k nodes whose blocking most lowers the expected reach, or the chance of N nodes.

    A blocked node never gets the message, and all other probabilities stay as they were. The choice
    is greedy or begins with a minimum cut, and is then improved by swaps and held against the
    baselines. There is no guarantee: several nodes can cut off together what none does alone.

    Parameters
    ----------
    model : Model or Graph
        A graph means ``PageRankModel(graph)``.
    sources : node, iterable of nodes or RandomSource
        They start together, and are never candidates. With a random source every node is one, and
        the result says whom to vaccinate.
    k : int, optional
        How many nodes to choose. With a `budget`, it is the most.
    budget, costs : optional
        As for `best_sources`.
    at_least : number or str, optional
        Lower Pr(reach >= N) instead of the expected reach. It may be a share, such as "10%".
    within : int, optional
        Count only the nodes that have the message by this step.
    candidates : node or iterable of nodes, optional
        The nodes to choose from, by default all.
    blocked, blocked_edges : optional
        What is out of the way already, as for `propagation`.
    recovered, audience, values : optional
        Who has had the message, and who counts, as for `propagation`.
    samples, effort : optional
        As for `best_sources`.
    rng, workers, executor, progress, memory_limit : optional
        As for `propagation`.

    Returns
    -------
    Selection
        The nodes in order of choice, the expected reach after each, and what each saves. With
        `at_least`, that probability too.

    Raises
    ------
    BaprError
        If `k` is above the number of candidates, a candidate has no cost, the budget pays for none,
        or a node is not in the network.
    TooLargeError
        If the samples do not fit `memory_limit`.

    References
    ----------
    J. Xie, F. Zhang, K. Wang, X. Lin and W. Zhang, "Minimizing the Influence of Misinformation via
    Vertex Blocking", ICDE 2023.

    Examples
    --------
    >>> import bapr
    >>> fork = bapr.Network.from_edges([(0, 1), (0, 2), (2, 3), (3, 4)])
    >>> bapr.best_blockers(fork, 0, 1, rng=1).nodes
    (2,)
    """
    runner = Runner(workers, executor, progress)
    options = checked_options(samples, effort, rng, memory_limit, runner)
    model = as_model(model)
    conditions = Conditions(blocked, blocked_edges, within, recovered, audience, values)
    start = joint_start(model, sources, conditions)
    problem = pose(
        options, model, "blockers", start, Wishes(k, at_least, candidates, budget, costs)
    )
    baselines = Baselines(problem)
    plan = search.choose(problem, baselines.to_beat)
    return report(Selection, problem, CascadeEvaluator(problem), plan, baselines)
