"""The Ihara matrix, which tells on which side of the critical p a value lies.

Give each arc a weight w, and let w' be that of the arc back, or 0. The Ihara matrix has
-w / (1 - w w') for each arc, and on its diagonal 1 plus the sum of w w' / (1 - w w') over a node's
arcs (Watanabe and Fukumizu, "Graph Zeta Function in the Bethe Free Energy and Loopy Belief
Propagation", NIPS 2009). Its inverse adds up the weights of all non-backtracking walks, so it is a
nonsingular M-matrix just as long as that series converges.
"""

from typing import Any, NamedTuple

import numpy as np

from bapr.network.rows import Rows

_FORWARD = 1
_BACKWARD = 2
_MUTUAL = _FORWARD | _BACKWARD


class Chains(NamedTuple):
    """The directed paths between the junctions of a 2-core: its nodes with three or more edges.

    A walk that enters a chain can only follow it, so the chain counts as one arc.
    """

    has_cycle: bool  # of three or more nodes. A plain cycle has no junction, and so no chain.
    junctions: np.ndarray  # their positions in the network
    start: np.ndarray  # for each chain, a place in `junctions`
    end: np.ndarray
    is_mutual: np.ndarray  # whether it can be followed back as well
    tails: Any  # chains × nodes, sparse: 1 where an arc of the chain leaves the node


def chains_of(rows: Rows) -> Chains:
    """Only of the arcs that lie on cycles, since no others bear on the leading eigenvalue."""
    from scipy.sparse import csr_array

    edges = _two_core(_within_strong_components(rows))
    degrees = np.diff(edges.indptr)
    is_junction = degrees > 2
    tails = np.arange(len(degrees)).repeat(degrees)
    heads = edges.indices
    count, chain = _chain_numbers(edges, tails, is_junction)

    place = is_junction.cumsum() - 1
    is_first = is_junction[tails]
    is_last = is_junction[heads]
    start = np.full(count, -1)
    start[chain[is_first]] = place[tails[is_first]]
    end = np.full(count, -1)
    end[chain[is_last]] = place[heads[is_last]]
    is_mutual = np.ones(count, np.bool_)
    is_mutual[chain[edges.data != _MUTUAL]] = False
    is_kept = start >= 0
    is_kept[chain[edges.data == _BACKWARD]] = False

    members = csr_array((np.ones(len(tails)), (chain, tails)), shape=(count, len(degrees)))
    kept = np.flatnonzero(is_kept)
    return Chains(
        has_cycle=count > 0,
        junctions=np.flatnonzero(is_junction),
        start=start[kept],
        end=end[kept],
        is_mutual=is_mutual[kept],
        tails=members[kept],
    )


def ihara_matrix(chains: Chains, log_chances: np.ndarray) -> Any:
    """On the junctions, where each node's arcs are live with the chance whose logarithm is given.

    A chain takes half of each end's logarithm. That leaves the weight of every cycle as it was, and
    makes the matrix symmetric where all chains are mutual.
    """
    from scipy.sparse import csr_array, diags_array

    n = len(chains.junctions)
    halves = log_chances[chains.junctions] / 2
    log_weights = chains.tails @ log_chances - halves[chains.start] + halves[chains.end]
    weights = np.exp(log_weights)
    onward = weights / np.where(chains.is_mutual, -np.expm1(2 * log_weights), 1.0)
    diagonal = 1 + np.bincount(chains.start, onward * weights * chains.is_mutual, minlength=n)
    return diags_array(diagonal) - csr_array((onward, (chains.start, chains.end)), shape=(n, n))


def _within_strong_components(rows: Rows) -> Any:
    """A sparse matrix with each edge from both ends, whose entries say which ways it leads."""
    from scipy.sparse import csgraph, csr_array

    def matrix(of: Rows) -> Any:
        n = len(of.indptr) - 1
        return csr_array((np.ones(len(of.indices), np.int8), of.indices, of.indptr), shape=(n, n))

    labels = csgraph.connected_components(matrix(rows), connection="strong")[1]
    arcs = matrix(rows.select(labels[rows.tails()] == labels[rows.indices]))
    return (_FORWARD * arcs + _BACKWARD * arcs.T).tocsr()


def _two_core(edges: Any) -> Any:
    """Without the trees, whether they stand alone or hang from a cycle."""
    counts = np.diff(edges.indptr)
    running = np.append(0, edges.indices.cumsum(dtype=np.int64))
    sums = np.diff(running[edges.indptr]).tolist()  # of the neighbours, so a leaf's is its parent
    degrees = counts.tolist()
    for node in np.flatnonzero(counts == 1).tolist():
        leaf = node
        while degrees[leaf] == 1:
            parent = sums[leaf]
            degrees[leaf] = 0
            degrees[parent] -= 1
            sums[parent] -= leaf
            leaf = parent
    is_in_core = np.array(degrees) > 0
    core = edges.copy()
    core.data *= is_in_core.repeat(counts) & is_in_core[edges.indices]
    core.eliminate_zeros()
    return core


def _chain_numbers(
    edges: Any, tails: np.ndarray, is_junction: np.ndarray
) -> tuple[int, np.ndarray]:
    """How many chains there are, and the chain of each entry of `edges`."""
    from scipy.sparse import csgraph, csr_array

    inner = np.flatnonzero(~is_junction[edges.indices])
    following = edges.indptr[edges.indices[inner]]
    following += edges.indices[following] == tails[inner]  # of two arcs, the one that leads on
    links = csr_array((np.ones(len(inner)), (inner, following)), shape=(len(tails),) * 2)
    count, chain = csgraph.connected_components(links, directed=False)
    return count, chain
