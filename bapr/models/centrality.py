"""PageRank, plain and personalized."""

import math
from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bapr._base.checks import as_float, positive_number, real_number, show, whole_number
from bapr._base.hints import Preference
from bapr.errors import BaprError, ConvergenceError, bad_value, parameter, warn
from bapr.execution.pieces import worker_count
from bapr.execution.runner import lockstep
from bapr.kernels.jit import preload
from bapr.kernels.pagerank import SMALLEST, dense_steps, sparse_step
from bapr.models.rules import reach_of
from bapr.network import Graph, Network, as_network, inner
from bapr.network.nodelists import doubt_about_weights, own_nodes

_EPSILON = 2.0**-52
_MOST_DENSE_NODES = 24  # so few take a dense matrix, however few arcs they have
_ARCS_PER_THREAD = 200_000  # fewer do not pay for waking a thread at every step


class _Surfer(NamedTuple):
    network: Network
    shares: np.ndarray | None  # for each arc, unless all are equal
    preference: np.ndarray
    damping: float


def pagerank(
    graph: Graph,
    *,
    damping: float = 0.85,
    personalization: Preference | None = None,
    weight: Hashable | None = None,
    tol: float = 1e-12,
    max_iter: int = 100_000,
    workers: int | None = None,
) -> np.ndarray:
    """PageRank scores, plain or personalized.

    They solve ``x = damping * (x P + dangling(x) v) + (1 - damping) v``, where row i of P shares 1
    among the arcs out of node i, and v is the personalization.

    Parameters
    ----------
    graph : Graph
        The network.
    damping : float, default 0.85
        Within [0, 1).
    personalization : mapping or list of nodes, optional
        A weight for some nodes, or the nodes that are preferred equally. A node that no preferred
        node leads to scores exactly 0.
    weight : hashable, optional
        The edge attribute that weights the arcs. By default all arcs are equal.
    tol : float, default 1e-12
        The *relative* accuracy of each entry, however small that entry is.
    max_iter : int, default 100_000
        The most steps to take.
    workers : int, optional
        Threads, by default one for each core. They do not change the result.

    Returns
    -------
    numpy.ndarray
        The scores in node order. They sum to 1.

    Raises
    ------
    BaprError
        If a weight is missing, negative or not finite, or a preferred node is not in the network.
    ConvergenceError
        If the scores have not settled after `max_iter` steps.

    Warns
    -----
    BaprWarning
        If a positive score is below 1e-290, and so is taken as 0.

    References
    ----------
    S. Brin and L. Page, "The Anatomy of a Large-Scale Hypertextual Web Search Engine", Computer
    Networks and ISDN Systems 30, 1998.

    Examples
    --------
    >>> import bapr
    >>> bapr.pagerank(bapr.Network.from_edges([(0, 1), (1, 2)])).round(4)
    array([0.2568, 0.4865, 0.2568])
    """
    damping = check_damping(damping)
    goal = positive_number("tol", tol) * (1 - damping)  # the error is at most change / (1 - d)
    max_iter = whole_number("max_iter", max_iter)
    if workers is not None:
        workers = worker_count(workers)
    network = as_network(graph, weight)
    n = network.n_nodes
    arcs = len(inner.arcs(network).indices)
    preference = _preference(network, personalization)
    shares = None if weight is None else _shares(network, weight)
    surfer = _Surfer(network, shares, preference, damping)
    scores = preference.copy()
    if n <= _MOST_DENSE_NODES or 2 * arcs >= n * n:
        steps = _dense(surfer, scores, max_iter)
        _converge(steps, network, goal, damping, max_iter)
    else:
        threads = max(1, min(worker_count(workers), arcs // _ARCS_PER_THREAD))
        with lockstep(threads) as run:
            steps = _sparse(surfer, scores, threads, run)
            _converge(steps, network, goal, damping, max_iter)
    if personalization is not None:
        _drop_underflow(surfer, scores)
    scores /= scores.sum()
    return scores


def neighbor_sums(network: Network, scores: np.ndarray) -> np.ndarray:
    """For each node, the sum over its neighbours: one step in which every arc carries all."""
    n = network.n_nodes
    sums = np.zeros(n)
    even = np.zeros(0)
    rows = inner.neighbors(network)
    sparse_step(*rows, even, scores, scores, 0.0, scores, np.empty(n), sums, 0, n)
    return sums


def check_damping(damping: Any) -> float:
    number = real_number("damping", damping)
    if not 0 <= number < 1:
        raise bad_value("damping", "be within [0, 1)", show(damping))
    return number


def _preference(network: Network, personalization: Any) -> np.ndarray:
    n = network.n_nodes
    if personalization is None:
        return np.full(n, 1 / n)
    preference = np.zeros(n)
    if hasattr(personalization, "items"):
        for node, value in weights_by_node(network, personalization).items():
            name = f"the personalization of node {show(node)}"
            if (number := as_float(value)) is None:
                raise BaprError(f"{name} must be a number, not {show(value)}")
            if not 0 <= number < math.inf:
                raise BaprError(f"{name} is {number}: it must be finite and not negative")
            preference[network.index(node)] = number
    else:
        preference[preferred_nodes(network, personalization)] = 1.0
    if not preference.any():
        raise BaprError(
            f"{parameter('personalization')} is all zero: give some node a positive weight"
        )
    preference /= preference.max()  # so that the sum cannot overflow
    return preference / preference.sum()


def weights_by_node(network: Network, personalization: Any) -> dict[Hashable, Any]:
    """A copy of a mapping or a Series. A column of nodes must not pass for one."""
    if doubt := doubt_about_weights(network, personalization, "personalization"):
        warn(doubt)
    return dict(personalization.items())


def preferred_nodes(network: Network, personalization: Any) -> np.ndarray:
    """The positions of a list of preferred nodes. A list of weights must not pass for one."""
    weights = isinstance(personalization, np.ndarray) and personalization.dtype.kind == "f"
    nodes = own_nodes(personalization)
    if not weights and isinstance(nodes, list | tuple) and len(nodes) == network.n_nodes > 1:
        numbers = all(isinstance(each, int | float | np.number) for each in nodes)
        weights = numbers and (len(set(nodes)) < len(nodes) or any(x not in network for x in nodes))
    if weights:
        raise BaprError(
            "personalization looks like a weight for each node, but must be a list of nodes or a "
            "mapping of node to weight: pass dict(zip(network.nodes, weights))"
        )
    return inner.locate(network, nodes, "personalization")


def _shares(network: Network, weight: Hashable) -> np.ndarray:
    """Each arc's part of the weight that leaves its node."""
    weights = inner.arc_values(network, weight)
    tails = inner.arcs(network).tails()
    if np.isinf(weights).any():
        raise BaprError(f"{show(weight)} of a repeated edge adds up to inf: scale the weights down")
    largest = np.zeros(network.n_nodes)
    np.maximum.at(largest, tails, weights)
    weights = weights / np.where(largest > 0, largest, 1.0)[tails]
    return weights / np.maximum(np.bincount(tails, weights), 1.0)[tails]


def _converge(
    steps: Iterator[tuple[int, float]], network: Network, goal: float, damping: float, max_iter: int
) -> None:
    """Take steps until the change is below the goal, or is rounding that no longer shrinks."""
    least = math.inf
    least_at = 0
    for taken, change in steps:
        if change <= goal:
            return
        if change < least:
            least = change
            least_at = taken
        elif taken - least_at > 2 / (1 - damping):
            terms = int(np.bincount(inner.arcs(network).indices, minlength=1).max()) + 4
            if change <= 2 * terms * _EPSILON / (1 - damping):
                return
            least_at = taken
        if taken >= max_iter:
            raise ConvergenceError(
                f"PageRank did not converge in {taken:,} steps at damping {damping}: an entry "
                f"still changed by {change:.1e} of itself. Lower {parameter('damping')}, or in "
                "pagerank(), raise tol or max_iter"
            )


def _dense(surfer: _Surfer, scores: np.ndarray, max_iter: int) -> Iterator[tuple[int, float]]:
    network, shares, preference, damping = surfer
    n = network.n_nodes
    moves = np.zeros((n, n))
    arcs = inner.arcs(network)
    moves[arcs.tails(), arcs.indices] = 1.0 if shares is None else shares
    leaving = np.add.reduce(moves, axis=1, keepdims=True)
    if np.count_nonzero(leaving) < n:
        dangling = leaving[:, 0] == 0
        moves[dangling] = preference
        leaving[dangling] = 1.0
    moves /= leaving
    scratch = np.empty(n)
    stride = max(1, min(64, 16_384 // (n * n)))
    taken = 0
    while True:
        steps = min(stride, max_iter - taken)
        taken += steps
        yield taken, dense_steps(moves.ravel(), preference, damping, steps, scores, scratch)


def _sparse(
    surfer: _Surfer, scores: np.ndarray, threads: int, run: Callable[..., list[float]]
) -> Iterator[tuple[int, float]]:
    network, shares, preference, damping = surfer
    n = network.n_nodes
    indptr, origins = inner.arcs(network)
    if shares is None:
        leaving = np.diff(indptr)
    else:
        leaving = np.bincount(inner.arcs(network).tails(), shares, minlength=n) > 0
    dangling = np.flatnonzero(leaving == 0)
    scale = damping / np.maximum(leaving, 1)
    if network.directed or shares is not None:
        from scipy.sparse import csr_array

        values = np.ones(len(origins), dtype=np.bool_) if shares is None else shares
        into = csr_array((values, origins, indptr), shape=(n, n)).tocsc()
        indptr = into.indptr.astype(np.int64)
        origins = into.indices.astype(np.uint32)
        shares = None if shares is None else into.data
    fixed = indptr, origins, np.zeros(0) if shares is None else shares, scale, preference
    work = indptr + 8 * np.arange(n + 1)  # a row costs about as much as eight arcs
    cuts = np.searchsorted(work, np.linspace(0, work[-1], threads + 1)).tolist()
    sent = scores * scale
    sending = np.empty(n)
    taken = 0
    if threads > 1:
        preload(sparse_step)
    while True:
        restart = 1 - damping + damping * scores[dangling].sum()
        calls = [(*fixed, restart, sent, sending, scores, *rows) for rows in pairwise(cuts)]
        sent, sending, taken = sending, sent, taken + 1
        yield taken, max(run(sparse_step, calls))


def _drop_underflow(surfer: _Surfer, scores: np.ndarray) -> None:
    """Set vanishing scores to 0, and warn where the true score is not 0."""
    network, shares, preference, damping = surfer
    tiny = scores < SMALLEST
    if damping == 0 or not tiny.any():
        return
    scores[tiny] = 0.0
    arcs = inner.arcs(network) if shares is None else inner.arcs(network).select(shares > 0)
    lost = np.flatnonzero(tiny)
    led_to = reach_of(*arcs, np.flatnonzero(preference))
    assert led_to is not None
    lost = lost[np.isin(lost, led_to)]
    if len(lost):
        warn(
            f"the personalized PageRank of {len(lost):,} nodes, such as "
            f"{show(network.nodes[lost[0]])}, underflows below {SMALLEST} and is taken as 0; "
            "give every node a small preference to avoid that"
        )
