"""Every source's reach in one sample, from the sample's strongly connected components."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bapr.kernels.jit import Bytes, BytesOut, Ints, IntsOut, NodesOut, WordsOut, helper, inline
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.search.bit_parallel import BitParallelWorkspace
from bapr.kernels.sampling.tally import sum_values
from bapr.kernels.simd.bits import lowest_bit, popcount, stopped
from bapr.kernels.simd.counting import add, drain
from bapr.kernels.simd.vectors import LANES, load, splat, store

_WANTED, _BELOW, _ABOVE = 1, 2, 4  # a component's flags; below and above refer to the largest
_DONE = 2**32 - 1
_SHORT = 96  # a search that follows more arcs than this waits for 255 others


class StrongComponents(NamedTuple):
    """One sample's live arcs, and its components, numbered so that arcs lead to lower numbers."""

    starts: NodesOut  # the live arcs, in compressed rows
    targets: NodesOut
    component: NodesOut  # of each node
    size: NodesOut  # of each component: its nodes,
    value: IntsOut  # and what they add to a reach
    links: NodesOut  # the arcs between components, in compressed rows
    linked: NodesOut
    flags: BytesOut
    reach: IntsOut  # of each wanted component
    visit: NodesOut  # the rest is scratch
    low: NodesOut
    stack: NodesOut
    path: NodesOut
    cursor: NodesOut
    pending: WordsOut


@helper
def gather_arcs(rule: Rule, bitmap: WordsOut, graph: StrongComponents) -> None:
    """Compress the arcs whose bits are set, and clear the bits."""
    count = node = 0
    for word in range(len(bitmap)):
        bits = bitmap[word]
        bitmap[word] = 0
        while node < len(rule.indptr) and rule.indptr[node] >> 6 == word:
            earlier = (np.uint64(1) << np.uint64(rule.indptr[node] & 63)) - np.uint64(1)
            graph.starts[node] = count + popcount(bits & earlier)
            node += 1
        while bits:
            graph.targets[np.uint64(count)] = rule.indices[np.uint64(64 * word + lowest_bit(bits))]
            bits &= bits - np.uint64(1)
            count += 1


@inline
def _close_component(
    graph: StrongComponents, root: int, depth: int, number: int, values: Ints
) -> int:
    """Pop the root's component off the stack, and link it to the components that it leads to."""
    bottom = depth
    links = np.int64(graph.links[number])
    while graph.visit[root] != _DONE:
        bottom -= 1
        graph.visit[graph.stack[bottom]] = _DONE
        graph.component[graph.stack[bottom]] = number
    graph.reach[number] = number  # for now: the last component that linked to this one
    for k in range(bottom, depth):
        for arc in range(graph.starts[graph.stack[k]], graph.starts[graph.stack[k] + 1]):
            other = graph.component[graph.targets[arc]]
            if graph.reach[other] != number:
                graph.reach[other] = number
                graph.linked[links] = other
                links += 1
    graph.size[number] = depth - bottom
    graph.value[number] = sum_values(values, graph.stack[bottom:depth])
    graph.links[number + 1] = links
    graph.flags[number] = 0
    return bottom


@helper
def _components(graph: StrongComponents, nodes: int, sources: Ints, values: Ints) -> int:
    """Tarjan's algorithm from the sources, without recursion. Returns the number of components."""
    visit = graph.visit
    low = graph.low
    path = graph.path
    cursor = graph.cursor
    for node in range(nodes):
        visit[node] = 0
    count = clock = depth = 0
    for source in sources:
        entering = -1 if visit[source] else source
        top = -1
        while entering >= 0 or top >= 0:
            if entering >= 0:
                clock = clock + 1
                top = top + 1
                depth = depth + 1
                visit[entering] = clock
                graph.stack[depth - 1] = entering
                path[top] = entering
                low[top] = clock
                cursor[top] = graph.starts[entering]
                entering = -1
            node = path[top]
            least = low[top]
            for arc in range(cursor[top], graph.starts[node + 1]):
                target = graph.targets[arc]
                if not visit[target]:
                    entering = int(target)
                    cursor[top] = arc + 1
                    break
                least = min(least, visit[target])
            low[top] = least
            if entering < 0:
                top -= 1
                if least == visit[node]:
                    depth = _close_component(graph, node, depth, count, values)
                    count += 1
                else:
                    low[top] = min(low[top], least)
    return count


@inline
def _links(graph: StrongComponents, component: int) -> range:
    return range(graph.links[component], graph.links[component + 1])


@helper
def _around_largest(graph: StrongComponents, count: int) -> int:
    """Flag what the largest component reaches and what reaches it. Returns its reach."""
    largest = reach = 0
    for component in range(count):
        largest = component if graph.size[component] > graph.size[largest] else largest
    graph.flags[largest] |= _BELOW | _ABOVE
    for component in range(largest, -1, -1):
        if graph.flags[component] & _BELOW:
            reach += graph.value[component]
            for link in _links(graph, component):
                graph.flags[graph.linked[link]] |= _BELOW
    for component in range(largest + 1, count):
        for link in _links(graph, component):
            graph.flags[component] |= graph.flags[graph.linked[link]] & _ABOVE
    return reach


@inline
def _search_alone(graph: StrongComponents, start: int, avoid: int) -> int:
    """The reach outside the avoided components, or -1 where the search is not short."""
    graph.stack[0] = start
    depth = 1
    reach = 0
    work = 0
    while depth:
        depth -= 1
        component = graph.stack[depth]
        reach += graph.value[component]
        work += len(_links(graph, component))
        if work > _SHORT:
            return -1
        for link in _links(graph, component):
            other = graph.linked[link]
            if graph.low[other] != start and not graph.flags[other] & avoid:
                graph.low[other] = start
                graph.stack[depth] = other
                depth += 1
    return reach


@helper
def _search_together(
    graph: StrongComponents, waiting: int, search: BitParallelWorkspace, largest_reach: int
) -> None:
    """Find the reach of the components in graph.path[:waiting], one in each lane."""
    marks = search.reached
    pending = graph.pending
    above = splat(0)
    top = 0
    for lane in range(waiting):
        start = np.int64(graph.path[lane])
        marks[4 * start + (lane >> 6)] = np.uint64(1) << np.uint64(lane & 63)
        pending[start >> 6] |= np.uint64(1) << np.uint64(~start & 63)  # highest number first
        if graph.flags[start] & _ABOVE:
            above |= load(marks, start)
            search.sizes[lane] = largest_reach
    for word in range(graph.path[waiting - 1] >> 6, -1, -1):
        while pending[word]:
            component = 64 * word + 63 - lowest_bit(pending[word])
            pending[word] &= pending[word] - np.uint64(1)
            lanes = load(marks, component)
            value = graph.value[component]
            store(marks, component, splat(0))
            if graph.flags[component] & _BELOW:
                lanes &= ~above
            while value:
                top = max(top, add(search.planes, lowest_bit(value), lanes))
                value &= value - 1
            for link in _links(graph, component):
                other = graph.linked[link]
                store(marks, other, load(marks, other) | lanes)
                pending[other >> 6] |= np.uint64(1) << np.uint64(63 - (other & 63))
    drain(search.planes, top, search.sizes)
    for lane in range(waiting):
        graph.reach[graph.path[lane]] = search.sizes[lane]
        search.sizes[lane] = 0


@helper
def find_reaches(
    graph: StrongComponents,
    nodes: int,
    sources: Ints,
    values: Ints,
    search: BitParallelWorkspace,
    stop: Bytes,
) -> None:
    """Leave the reach of each source s in graph.reach[graph.component[s]]."""
    count = _components(graph, nodes, sources, values)
    largest_reach = _around_largest(graph, count)
    for source in sources:
        graph.flags[graph.component[source]] |= _WANTED
    # A component with one way on reaches itself and whatever that way does, with no search.
    for component in range(count - 1, -1, -1):
        graph.low[component] = _DONE
        if len(_links(graph, component)) == 1:
            graph.flags[graph.linked[graph.links[component]]] |= graph.flags[component] & _WANTED
    waiting = 0
    for component in range(count):
        flags = graph.flags[component]
        if flags == _WANTED | _BELOW | _ABOVE:
            graph.reach[component] = largest_reach
        elif flags & _WANTED and len(_links(graph, component)) != 1:
            reach = _search_alone(graph, component, _BELOW if flags & _ABOVE else 0)
            if reach >= 0:
                graph.reach[component] = reach + (largest_reach if flags & _ABOVE else 0)
            else:
                graph.path[waiting] = component
                waiting += 1
        if waiting == LANES or (waiting and component == count - 1):
            _search_together(graph, waiting, search, largest_reach)
            waiting = 0
            if stopped(stop):
                return
    for component in range(count):
        if graph.flags[component] & _WANTED and len(_links(graph, component)) == 1:
            onward = graph.linked[graph.links[component]]
            graph.reach[component] = graph.value[component] + graph.reach[onward]
