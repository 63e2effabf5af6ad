"""CyNetDiff, the fastest other cascade simulator for Python, driven as its manual shows."""

from collections.abc import Callable, Hashable, Iterable

import networkx as nx
from cynetdiff.utils import networkx_to_ic_model


def simulator(graph: nx.Graph, p: float | None) -> Callable[[Iterable[Hashable], int], float]:
    """Gives run(sources, samples), the mean reach. Without p, edges hold "activation_prob"."""
    model, positions = networkx_to_ic_model(graph, activation_prob=p, rng=1)

    def run(sources: Iterable[Hashable], samples: int) -> float:
        model.set_seeds([positions[source] for source in sources])
        reset, advance, count = (
            model.reset_model,
            model.advance_until_completion,
            model.get_num_activated_nodes,
        )
        total = 0
        for _ in range(samples):
            reset()
            advance()
            total += count()
        return total / samples

    return run
