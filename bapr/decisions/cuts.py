"""best_cuts(): the k edges whose removal cuts the reach most."""

from bapr._base.hints import Edges, EdgeValues, Executor, Nodes, NodeValues, Seed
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
from bapr.result.cuts import Cuts


def best_cuts(
    model: Model | Graph,
    sources: Nodes,
    k: int | None = None,
    *,
    budget: float | None = None,
    costs: EdgeValues | float | None = None,
    at_least: float | str | None = None,
    within: int | None = None,
    candidates: Edges | None = None,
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
) -> Cuts:
    """Choose the k edges whose removal most lowers the expected reach, or the chance of N nodes.

    A cut edge never passes the message, in either direction if it is undirected. All other
    probabilities stay as they were. The search is that of `best_blockers`, and has no guarantee.

    Parameters
    ----------
    model : Model or Graph
        A graph means ``PageRankModel(graph)``.
    sources : node, iterable of nodes or RandomSource
        They start together.
    k : int, optional
        How many edges to choose. With a `budget`, it is the most.
    budget : float, optional
        The most that the chosen edges may cost together.
    costs : str, mapping, pandas.Series, array_like or float, optional
        Of every candidate: the name of an edge attribute, a number for each pair (u, v), or one for
        each of ``network.edges``. By default each costs 1.
    at_least : number or str, optional
        Lower Pr(reach >= N) instead of the expected reach. It may be a share, such as "10%".
    within : int, optional
        Count only the nodes that have the message by this step.
    candidates : iterable of pairs of nodes, optional
        The edges to choose from, by default all.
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
    Cuts
        The edges in order of choice, the expected reach after each, and what each saves. With
        `at_least`, that probability too.

    Raises
    ------
    BaprError
        If `k` is above the number of candidates, a candidate has no cost, the budget pays for none,
        or a node or an edge is not in the network.
    TooLargeError
        If the samples do not fit `memory_limit`.

    Examples
    --------
    >>> import bapr
    >>> fork = bapr.Network.from_edges([(0, 1), (0, 2), (2, 3), (3, 4)])
    >>> bapr.best_cuts(fork, 0, 1, rng=1).edges
    ((0, 2),)
    """
    runner = Runner(workers, executor, progress)
    options = checked_options(samples, effort, rng, memory_limit, runner)
    model = as_model(model)
    conditions = Conditions(blocked, blocked_edges, within, recovered, audience, values)
    start = joint_start(model, sources, conditions)
    problem = pose(options, model, "cuts", start, Wishes(k, at_least, candidates, budget, costs))
    baselines = Baselines(problem)
    plan = search.choose(problem, baselines.to_beat)
    return report(Cuts, problem, CascadeEvaluator(problem), plan, baselines)
