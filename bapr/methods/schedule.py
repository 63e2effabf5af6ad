"""From an order of elimination to the kernel's list of steps.

Each arc and each node is a small table. Multiplying them two at a time, in the given order, makes a
binary tree, and a node is eliminated as soon as a product holds all its tables. A source needs the
product of every table but its own. One pass up the tree and one down give that for all sources.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from bapr import rules
from bapr.kernels.elimination import ARC, FUBINI, NODE, PRODUCT, READ, STEP
from bapr.kernels.rule import Rule


class Schedule(NamedTuple):
    steps: np.ndarray
    entries: int  # the most that are held at one time
    terms: int  # products of two entries
    orders: int  # weak orders walked
    bag: int  # the most nodes in one step


@dataclass(eq=False, slots=True)
class _Table:
    nodes: frozenset[int]
    open: frozenset[int]
    kind: int = PRODUCT
    number: int = 0  # of the arc, or of the source's row
    inputs: tuple["_Table", ...] = ()
    held: dict[int, int] = field(default_factory=dict)  # how many of each node's tables it holds
    uses: int = 0
    start: int = -1


@cache
def weighted_orders(plain: int, triple: int, quadruple: int = 0) -> int:
    """The levelings of some nodes, each counted 1, 3 or 4 times for each positive node."""
    return sum(
        comb(plain, a) * comb(triple, b) * 3**b * comb(quadruple, c) * 4**c * FUBINI[a + b + c]
        for a in range(plain + 1)
        for b in range(triple + 1)
        for c in range(quadruple + 1)
    )


def has_anchor(rule: Rule) -> np.ndarray:
    """The nodes whose arcs are not independent."""
    return ((rule.free < 1) | (rule.silence > 0)) & (np.diff(rule.indptr) > 0)


def schedule(rule: Rule, order: np.ndarray, sources: np.ndarray) -> Schedule:
    roots, own = _tree(rule, order.tolist())
    rows = {own[source]: row for row, source in enumerate(sources.tolist())}
    return _encode(_needed(_reads(roots, rows)))


def _product(left: _Table, right: _Table, nodes: frozenset[int]) -> _Table:
    return _Table(nodes, (left.open | right.open) & nodes, inputs=(left, right))


def _tree(rule: Rule, order: list[int]) -> tuple[list[_Table], list[_Table]]:
    """The root of each connected part, and each node's own table."""
    anchored, nobody = has_anchor(rule).tolist(), frozenset[int]()
    own = [_Table(frozenset([v]), nobody, NODE, held={v: 1}) for v in range(len(order))]
    arcs = [
        _Table(
            frozenset([i, j]), frozenset([i]) if anchored[i] else nobody, ARC, k, held={i: 1, j: 1}
        )
        for k, (i, j) in enumerate(
            zip(rules.tails(rule).tolist(), rule.indices.tolist(), strict=True)
        )
    ]
    wanted = Counter(node for table in own + arcs for node in table.nodes)
    turn = {node: k for k, node in enumerate(order)}
    buckets: list[list[_Table]] = [[] for _ in order]
    roots: list[_Table] = []

    def file(table: _Table) -> None:
        (buckets[min(map(turn.__getitem__, table.nodes))] if table.nodes else roots).append(table)

    def merge(left: _Table, right: _Table) -> _Table:
        held = {v: left.held.get(v, 0) + right.held.get(v, 0) for v in left.nodes | right.nodes}
        table = _product(
            left, right, frozenset(v for v, count in held.items() if count < wanted[v])
        )
        table.held = {v: held[v] for v in table.nodes}
        return table

    for table in own + arcs:
        file(table)
    for bucket in buckets:
        alike: dict[frozenset[int], _Table] = {}
        for table in bucket:
            alike[table.nodes] = merge(alike[table.nodes], table) if table.nodes in alike else table
        tables = list(alike.values())
        while len(tables) > 1:  # small products first, so that few are as large as the bag
            left, right = min(
                combinations(tables, 2),
                key=lambda p: (len(p[0].nodes | p[1].nodes), len(p[0].nodes) + len(p[1].nodes)),
            )
            tables = [t for t in tables if t is not left and t is not right] + [merge(left, right)]
        if tables and tables[0].inputs:  # or else the node has no arcs
            file(tables[0])
    return roots, own


def _reads(roots: list[_Table], rows: dict[_Table, int]) -> list[_Table]:
    """Go down the tree with the product of everything outside each branch."""
    reads = []
    stack = [pair for root in roots for pair in (root.inputs, root.inputs[::-1])]
    while stack:
        table, outside = stack.pop()
        if table in rows:
            reads.append(_Table(table.nodes, frozenset(), READ, rows[table], (outside,)))
        for branch, sibling in (table.inputs, table.inputs[::-1]) if table.inputs else ():
            if branch.inputs or branch in rows:
                stack.append((branch, _product(outside, sibling, branch.nodes)))
    return reads


def _needed(reads: list[_Table]) -> list[_Table]:
    """The tables that the reads depend on, inputs first, with their uses counted."""
    listed, stack = [], [(read, False) for read in reversed(reads)]
    while stack:
        table, ready = stack.pop()
        if ready:
            listed.append(table)
            continue
        table.uses += 1
        if table.uses == 1:
            stack.append((table, True))
            stack.extend((each, False) for each in table.inputs)
    return listed


def _entries(table: _Table) -> int:
    return weighted_orders(len(table.nodes) - len(table.open), len(table.open))


def _encode(tables: list[_Table]) -> Schedule:
    """Place each table in memory, in the room of one that is no longer needed if possible."""
    steps: list[int] = []
    spare: defaultdict[int, list[int]] = defaultdict(list)
    entries = terms = orders = bag = 0
    for table in tables:
        size, number, nodes = _entries(table), table.number, table.nodes
        if table.kind != READ:
            table.start = spare[size].pop() if spare[size] else entries
            entries = max(entries, table.start + size)
        if table.kind == PRODUCT:
            left, right = table.inputs
            nodes = left.nodes | right.nodes
            number, once = len(nodes), len(left.open ^ right.open)
            twice = len(left.open & right.open)
            terms += weighted_orders(number - once - twice, once, twice)
            orders, bag = orders + weighted_orders(number, 0), max(bag, number)
        bits = {node: 1 << place for place, node in enumerate(sorted(nodes))}
        step = [table.kind, number]
        for each in (table, *table.inputs, table, table)[:3]:
            step += (
                each.start,
                sum(map(bits.__getitem__, each.nodes)),
                sum(map(bits.__getitem__, each.open)),
            )
        step += bits
        steps += step + [0] * (STEP - len(step))
        for each in table.inputs:
            each.uses -= 1
            if not each.uses:
                spare[_entries(each)].append(each.start)
    return Schedule(np.array(steps, dtype=np.int64), entries, terms, orders, bag)
