"""Reaches that are sums of values, in exact fractions, from fixed or random sources."""

import random
from collections import defaultdict
from fractions import Fraction

import numpy as np

from tests.oracles import naive_steps


def sets_from(step, sources, **limits):
    """`sources` is a list that starts together, or a mapping to the weights of a random one."""
    if not isinstance(sources, dict):
        return naive_steps.reach_sets(step, sources, **limits)
    mixed = defaultdict(float)
    for node, weight in sources.items():
        is_out = node in limits.get("blocked", ()) or node in limits.get("recovered", ())
        for reached, q in naive_steps.reach_sets(step, [] if is_out else [node], **limits).items():
            mixed[reached] += q * weight / sum(sources.values())
    return mixed


def distribution(step, sources, values, **limits):
    """{reach: probability}"""
    found = defaultdict(float)
    for reached, q in sets_from(step, sources, **limits).items():
        found[sum(Fraction(str(values.get(node, 0))) for node in reached)] += q
    return found


def tail(found, at_least):
    return np.array([sum(q for r, q in found.items() if r >= Fraction(str(n))) for n in at_least])


def mean(found):
    return float(sum(float(reach) * q for reach, q in found.items()))


def random_values(graph, seed):
    """(the keywords, each node's value): an audience, small counts, money, or both in turn."""
    rng = random.Random(seed)
    nodes = list(graph)
    audience = rng.sample(nodes, rng.randint(1, max(1, len(nodes) - 1)))
    if seed % 4 == 0:
        return {"audience": audience}, dict.fromkeys(audience, 1)
    choices = [0, 1, 2, 5] if seed % 4 == 1 else [0, 0.1, 0.2, 1, 7.25, 66.76]
    values = {node: rng.choice(choices) for node in nodes} | {audience[0]: choices[-1]}
    if seed % 4 == 3:
        return {"audience": audience, "values": values}, {node: values[node] for node in audience}
    return {"values": values}, values


def every_sum(values):
    """All the positive reaches that there could be, and one more."""
    sums = {Fraction(0)}
    for value in values.values():
        sums |= {each + Fraction(str(value)) for each in sums}
    return [float(each) for each in sorted(sums | {max(sums) + 1}) if each]
