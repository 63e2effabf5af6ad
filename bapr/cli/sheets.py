"""The tables that only the command shows: a network's facts, its nodes, and a node's states."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from bapr.analysis.propagation import automatic_method
from bapr.cli.criticalp import critical_facts, critical_notes, critical_text
from bapr.errors import TooLargeError
from bapr.io.reading import Report
from bapr.models.base import Model, statement_of
from bapr.models.pagerank import PageRankModel
from bapr.models.states import StateTable
from bapr.network import inner
from bapr.output.data import as_columns
from bapr.output.digits import score_text
from bapr.output.escape import Members, label_text, visible
from bapr.output.sheet import Column, Description, Sheet, label_column, objects


def record_of(kind: str, description: Description) -> dict[str, Any]:
    return {"kind": kind, **as_columns(description.sheets[0])}


def network_facts(model: Model, report: Report) -> dict[str, Any]:
    """A degree counts the other nodes that a node can pass to."""
    from scipy.sparse import csgraph, csr_array

    network = model.network
    n = network.n_nodes
    (indptr, indices) = inner.neighbors(network)
    degrees = inner.neighbors(network).degrees
    arcs = csr_array((np.ones(len(indices), dtype=np.bool_), indices, indptr), shape=(n, n))
    sizes = np.bincount(csgraph.connected_components(arcs, directed=False)[1])
    try:
        method = automatic_method(model)
    except TooLargeError:  # the table of all sources is past the default limit on memory
        method = None
    return {
        "format": report.format,
        "directed": network.directed,
        "nodes": n,
        "edges": network.n_edges,
        "self_loops": inner.loop_count(network),
        "isolated_nodes": int((sizes == 1).sum()),
        "components": len(sizes),
        "largest_component": int(sizes.max()),
        "min_degree": int(degrees.min()),
        "median_degree": float(np.median(degrees)),
        "mean_degree": float(degrees.mean()),
        "max_degree": int(degrees.max()),
        "edge_columns": Members(inner.attribute_names(network)),
        "method": method,
        **critical_facts(model),
    }


def facts_sheets(facts: dict[str, Any], model: Model, name: str) -> Description:
    """Programs get one record, and people a line for each fact."""
    values = [np.array([v]) if isinstance(v, int | float) else objects([v]) for v in facts.values()]
    record = Sheet(1, list(map(Column, facts, values)))
    texts = {key.replace("_", " "): _fact_text(value) for key, value in facts.items()}
    if facts["directed"]:
        texts = {key.replace("degree", "out-degree"): text for key, text in texts.items()}
    texts["critical p"] = critical_text(facts)
    del texts["critical p low"], texts["critical p high"]
    method = texts.pop("method")
    kind = "estimate" if facts["method"] == "sampling" else "exact"
    texts["automatic method"] = f"{method} ({kind})" if facts["method"] else "none: use --source"
    columns = [
        Column(None, objects(list(texts)), "property", is_text=True),
        Column(None, objects(list(texts.values())), "value", is_text=True),
    ]
    notes = critical_notes(facts, model)
    return Description([record, Sheet(len(texts), columns, title=visible(name))], notes)


def _fact_text(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return f"{round(value, 2):,}".removesuffix(".0")
        case Members():
            return ", ".join(map(label_text, value)) or "none"
    return str(value)


def node_sheet(model: PageRankModel) -> Description:
    network = model.network
    degrees = inner.neighbors(model.network).degrees
    indptr, indices = inner.neighbors(network)
    labels = objects(network.nodes)

    def neighbors(rows: np.ndarray) -> np.ndarray:
        spans = zip(indptr[rows].tolist(), indptr[rows + 1].tolist(), strict=True)
        return objects([Members(labels[indices[start:end]].tolist()) for start, end in spans])

    columns = [
        label_column("node", network.nodes, "node"),
        Column("degree", degrees, "degree"),
        Column(None, degrees, "states", lambda d: str(2**d) if d <= 20 else f"2^{d}"),
        Column("pagerank", model.scores, "PageRank", score_text),
        Column("pr_max", model.max_state_scores, "PR_max", score_text),
        Column("neighbors", neighbors, "neighbours", label_text, is_text=True),
    ]
    is_plain = statement_of(model).options["personalization"] is None
    title = "Nodes and their PageRank" if is_plain else "Nodes and their personalized PageRank"
    top = ("PageRank", model.scores)
    notes = ["PR_max is the sum of the neighbours' scores."]
    return Description([Sheet(network.n_nodes, columns, title=title, top=top)], notes)


def state_sheet(node: Hashable, table: StateTable) -> Description:
    # A state's set is joined from two halves, so that each half is listed only once.
    half = len(table.neighbors) // 2
    low = _subsets(table.neighbors[:half])
    high = _subsets(table.neighbors[half:])

    def members(states: np.ndarray) -> np.ndarray:
        return objects([Members(low[k % len(low)] + high[k >> half]) for k in states.tolist()])

    text = partial(score_text, decimals=6)
    columns = [
        Column("state", lambda states: states, "state"),
        Column("weight", table.weight, "weight", text),
        Column("probability", table.probability, "probability", text),
        Column("passes_to", members, "passes to", label_text, is_text=True),
    ]
    title = f"States of node {label_text(node)}"
    notes = [f"The weights add up to {text(float(table.weight.sum()))}."]
    return Description([Sheet(len(table.weight), columns, title=title)], notes)


def _subsets(items: tuple[Hashable, ...]) -> list[tuple[Hashable, ...]]:
    subsets: list[tuple[Hashable, ...]] = [()]
    for item in items:
        subsets += [(*subset, item) for subset in subsets]
    return subsets
