"""best_sources(): the k nodes that together reach most."""

import numpy as np

from bapr._base.hints import Edges, Executor, Nodes, NodeValues, Seed
from bapr.analysis.question import Conditions, separate_start
from bapr.decisions.allowance import Plan
from bapr.decisions.baselines import Baselines
from bapr.decisions.costs import BUDGET_SECONDS
from bapr.decisions.evaluation.evaluators import CascadeEvaluator
from bapr.decisions.evaluation.report import report
from bapr.decisions.problem import Problem, Wishes, checked_options, pose
from bapr.decisions.samples import components
from bapr.decisions.samples.rr_sets import RRSetGenerator
from bapr.decisions.seeding import bounds, celf, ris, shortlist
from bapr.execution.runner import Runner
from bapr.methods.task import DEFAULT_MEMORY_LIMIT
from bapr.models.base import Model
from bapr.models.pagerank import as_model
from bapr.network import Graph
from bapr.result.selection import Selection

_LEAST_NODES_FOR_RIS = 500
_LARGEST_SET = 100  # on average. With larger ones, snapshots are cheaper.
_LEAST_EFFORT_FOR_CELF = 1 / 16  # with less, one block of snapshots is more than was asked for
_NODES_FOR_BLOCKS = 500_000  # for each unit of effort. A block of more would take minutes.
_SETS_PER_NODE = 100  # with so many RR sets, a few candidates need no shortlist
_FINE_GUARANTEE = 0.75  # with a weaker one from snapshots, RR sets are asked too


def best_sources(
    model: Model | Graph,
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
    """Choose the k sources that together reach most, or are likeliest to reach N nodes.

    The choice is greedy, and is then improved by swaps and held against the baselines. For the
    expected reach, the result's `guarantee` says how near the best possible it is sure to be.

    Parameters
    ----------
    model : Model or Graph
        A graph means ``PageRankModel(graph)``.
    k : int, optional
        How many nodes to choose. With a `budget`, it is the most.
    budget : float, optional
        The most that the chosen nodes may cost together. What would add nothing is left unspent.
    costs : mapping, pandas.Series, array_like or float, optional
        Of every candidate: by label, or in node order. By default each costs 1.
    at_least : number or str, optional
        Raise Pr(reach >= N) instead of the expected reach. It may be a share of the network, such
        as "10%". That chance is not submodular, so there is no guarantee.
    within : int, optional
        Count only the nodes that have the message by this step.
    candidates : node or iterable of nodes, optional
        The nodes to choose from, by default all that are not blocked.
    blocked, blocked_edges : optional
        As for `propagation`.
    recovered, audience, values : optional
        Who has had the message, and who counts, as for `propagation`.
    samples : int, optional
        How many fresh samples measure the result. By default enough for an error of 0.5%, within
        about a second, or within less at an `effort` below 1.
    effort : float, default 1
        Multiplies the samples that make the choice, as far as `memory_limit` allows.
    rng, workers, executor, progress, memory_limit : optional
        As for `propagation`.

    Returns
    -------
    Selection
        The nodes in order of choice, the expected reach after each, and what each adds. With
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
    D. Kempe, J. Kleinberg and É. Tardos, "Maximizing the Spread of Influence through a Social
    Network", KDD 2003.

    J. Tang, X. Tang, X. Xiao and J. Yuan, "Online Processing Algorithms for Influence
    Maximization", SIGMOD 2018.

    Examples
    --------
    >>> import bapr
    >>> stars = bapr.Network.from_edges([(0, 1), (0, 2), (0, 3), (4, 5), (4, 6)])
    >>> bapr.best_sources(bapr.CascadeModel(stars, 0.5), 2, rng=1).nodes
    (0, 4)
    """
    runner = Runner(workers, executor, progress)
    options = checked_options(samples, effort, rng, memory_limit, runner)
    model = as_model(model)
    conditions = Conditions(blocked, blocked_edges, within, recovered, audience, values)
    start = separate_start(model, None, conditions)
    problem = pose(options, model, "sources", start, Wishes(k, at_least, candidates, budget, costs))
    baselines = Baselines(problem)
    choice = _for_mean(problem, baselines.to_beat)
    plan = choice.plan
    guarantee = {}
    if problem.at_least is None:
        ratio = max(choice.low, problem.values.sum_at(np.array(plan))) / choice.high
        guarantee["guarantee"] = 1.0 if len(plan) == problem.count else min(1.0, float(ratio))
        guarantee["confidence"] = bounds.CONFIDENCE
    else:
        plan = shortlist.choose_for_chance(problem, choice, baselines.to_beat)
    evaluator = choice.evaluator or CascadeEvaluator(problem)
    return report(Selection, problem, evaluator, plan, baselines, **guarantee)


def _for_mean(problem: Problem, baselines: list[Plan]) -> bounds.BoundedPlan:
    """By the kind of samples that tells most for its cost."""
    generator = _generator_if_ris_suits(problem)
    are_sets_plenty = generator is not None and generator.affordable() >= _SETS_PER_NODE * problem.n
    if not are_sets_plenty and (few := shortlist.choose_among_few(problem, baselines)):
        return few
    if generator is not None:
        return ris.choose(problem, baselines, generator)
    choice = celf.choose(problem, baselines)
    if problem.at_least is None and choice.low < _FINE_GUARANTEE * choice.high:
        return ris.tightened(problem, choice)
    return choice


def _generator_if_ris_suits(problem: Problem) -> RRSetGenerator | None:
    is_small = problem.n < _LEAST_NODES_FOR_RIS
    if is_small and not problem.is_timed and problem.budget is None:  # which takes many looks
        return None
    generator = RRSetGenerator(problem, problem.effort * BUDGET_SECONDS["RIS"])
    is_celf_possible = not problem.is_timed and problem.effort >= _LEAST_EFFORT_FOR_CELF
    if not is_celf_possible or generator.pilot.reach <= _LARGEST_SET:
        return generator
    are_blocks_affordable = problem.n <= problem.effort * _NODES_FOR_BLOCKS
    return None if are_blocks_affordable or components.suit(problem) else generator
