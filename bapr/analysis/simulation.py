"""simulate(): who is reached and when, run by run."""

from functools import partial

import numpy as np

from bapr._base.checks import whole_number
from bapr._base.frozen import assemble, freeze
from bapr._base.hints import Edges, Nodes, NodeValues, Seed
from bapr._base.seeds import as_seed, stream_key
from bapr.analysis.question import Conditions, joint_start
from bapr.errors import TooLargeError, parameter
from bapr.execution.pieces import stop_flag
from bapr.execution.runner import Runner
from bapr.kernels.jit import preload
from bapr.kernels.sampling.simulation import note_runs
from bapr.kernels.sampling.tally import Batch
from bapr.methods.sampling import PIECE_SECONDS, check_steps, prepared_of
from bapr.methods.sampling.workspace import geometric_workspace
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, Task, in_bytes
from bapr.models import features
from bapr.models.base import Model
from bapr.models.features import ANY_SOURCES, DEADLINE, MODEL_FEATURES, OBSTACLES
from bapr.models.pagerank import as_model
from bapr.network import Graph
from bapr.result.simulation import Simulation

_SUPPORTED = MODEL_FEATURES | ANY_SOURCES | {DEADLINE, OBSTACLES}
_SECONDS_PER_NODE_OR_ARC = 5e-9  # in one run


def simulate(
    model: Model | Graph,
    sources: Nodes,
    *,
    runs: int = 1,
    blocked: Nodes | None = None,
    blocked_edges: Edges | None = None,
    within: int | None = None,
    recovered: Nodes | None = None,
    audience: Nodes | None = None,
    values: NodeValues | None = None,
    rng: Seed | None = None,
    workers: int | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Simulation:
    """Run the spread many times, and note who gets the message, when and from whom.

    Parameters
    ----------
    model : Model or Graph
        A graph means ``PageRankModel(graph)``.
    sources : node, iterable of nodes or RandomSource
        They start together.
    runs : int, default 1
        How many times. The result takes 4 bytes for each run and node, and as many again once its
        `parent` is read.
    blocked, blocked_edges, within, recovered, audience, values : optional
        As for `propagation`. The last two bear only on the result's `reach`.
    rng, workers, memory_limit : optional
        As for `propagation`.

    Returns
    -------
    Simulation
        The step at which each node got the message in each run, and who passed it on.

    Raises
    ------
    BaprError
        If a node is not in the network, or is both a source and blocked.
    TooLargeError
        If the result does not fit `memory_limit`.

    Examples
    --------
    >>> import bapr
    >>> line = bapr.CascadeModel(bapr.Network.from_edges([(0, 1), (1, 2)], directed=True), 1)
    >>> bapr.simulate(line, 1).step.tolist()
    [[-1, 0, 1]]
    """
    runs = whole_number("runs", runs)
    memory_limit = whole_number("memory_limit", memory_limit)
    seed = as_seed(rng)
    runner = Runner(workers)
    model = as_model(model)
    start = joint_start(
        model, sources, Conditions(blocked, blocked_edges, within, recovered, audience, values)
    )
    n = model.network.n_nodes
    if 4 * runs * n > memory_limit:
        raise TooLargeError(
            f"{runs:,} runs × {n:,} nodes need {in_bytes(4 * runs * n)}, and "
            f"{parameter('memory_limit')} is {in_bytes(memory_limit)}; "
            "make fewer runs at a time, or use bapr.embed.run_cascade"
        )
    task = start.counting_nodes().joint_task(np.array([1]), memory_limit)
    features.require("simulate", task.features, _SUPPORTED)
    check_steps(task.store, task.within)
    steps = _run(task, runs, seed, runner, keeps_parents=False)
    steps[:, start.recovered] = 0
    units = start.units
    valued = None
    if units.values:
        valued = freeze(
            units.scaled(np.array([units.values.by_node[row >= 0].sum() for row in steps]))
        )
    return assemble(
        Simulation,
        nodes=model.network.nodes,
        step=freeze(steps),
        valued_reach=valued,
        seed=seed,
        question=start.question,
        _find_parents=partial(_run, task, runs, seed, runner, keeps_parents=True),
    )


def _run(task: Task, runs: int, seed: int, runner: Runner, *, keeps_parents: bool) -> np.ndarray:
    """Runs × nodes: the steps, or the parents in the same runs."""
    prepared = prepared_of(task.store)
    key = stream_key(seed)
    kept = np.full((runs, task.n), -1, dtype=np.int32)
    seconds = _SECONDS_PER_NODE_OR_ARC * (task.n + len(task.rule.indices))
    firsts = range(0, runs, max(1, int(PIECE_SECONDS / seconds)))

    def run(_: None, first: int) -> None:
        rows = kept[first : first + firsts.step]
        wanted = rows.view(np.uint32).ravel()
        unwanted = np.empty(task.n, np.uint32)
        out = (unwanted, wanted) if keeps_parents else (wanted, unwanted)
        batch = Batch(key, first, len(rows))
        with geometric_workspace(task.store) as workspace:
            note_runs(prepared, task.goal, batch, workspace, *out, stop_flag())

    preload(note_runs)
    for _ in runner.map(run, None, firsts, seconds=runs * seconds):
        pass
    return kept
