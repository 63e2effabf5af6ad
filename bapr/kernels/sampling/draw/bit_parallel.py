"""Drawing 256 snapshots at once: for each arc, a bit for each sample in which it is live."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from bapr.kernels.jit import Bytes, FloatsOut, Word, WordsOut, helper, inline
from bapr.kernels.rule import Rule
from bapr.kernels.sampling.draw.poisson_tables import PoissonTables, exact_count, label_at, span_of
from bapr.kernels.simd.anchors import below, draw_numbers
from bapr.kernels.simd.bits import high_product, stopped
from bapr.kernels.simd.random import (
    bernoulli,
    fill_words,
    load_lanes,
    next_bits,
    save_lanes,
    start_lanes,
)
from bapr.kernels.simd.vectors import any_set, load, splat, store

EVENTS_AT_ONCE = 512

_LOG_NEGLIGIBLE = math.log(2.0**-63)


class Snapshots(NamedTuple):
    """A block of 256 samples: the lanes in which each arc is live."""

    live: WordsOut  # with one spare arc, for events that miss
    random: WordsOut  # the generators
    numbers: WordsOut  # scratch for drawing anchors
    picked: WordsOut  # where arcs are exclusive: for each node, the lanes in which it has its arc
    spent: FloatsOut  # and the sum of p over the arcs into it that have been drawn
    tables: PoissonTables  # for all lanes together, where most p are small. Or else empty.
    words: WordsOut  # scratch for those


@helper
def begin_snapshots(key: Word, block: int, snapshots: Snapshots) -> None:
    start_lanes(key, block, snapshots.random)
    for node in range(len(snapshots.spent)):
        store(snapshots.picked, node, splat(0))
        snapshots.spent[node] = 0.0


@inline
def _draw_exclusive(rule: Rule, node: int, snapshots: Snapshots) -> None:
    """An arc is drawn given that no earlier arc to its target was live, so any order is right."""
    state = load_lanes(snapshots.random)
    for arc in range(np.uint64(rule.indptr[node]), np.uint64(rule.indptr[node + 1])):
        target = rule.indices[arc]
        picked = load(snapshots.picked, target)
        chance = rule.p[arc] / max(rule.p[arc], 1.0 - snapshots.spent[target])
        live, state = bernoulli(state, chance, ~picked)
        store(snapshots.live, arc, live)
        store(snapshots.picked, target, picked | live)
        snapshots.spent[target] += rule.p[arc]
    save_lanes(snapshots.random, state)


@inline
def _draw_later_tries(rule: Rule, node: int, snapshots: Snapshots) -> None:
    """Add the arcs that succeed after the first step of the node's period.

    The binary digits of a geometric number are independent. Where digit k is set, there are 2^k
    further tries.
    """
    state = load_lanes(snapshots.random)
    log_lasting = math.log1p(-rule.recovery[node])
    digit = 0
    while log_lasting > _LOG_NEGLIGIBLE:
        odds = math.exp(log_lasting)
        lanes, state = bernoulli(state, odds / (1.0 + odds), ~splat(0))
        if any_set(lanes):
            for arc in range(np.uint64(rule.indptr[node]), np.uint64(rule.indptr[node + 1])):
                chance = rule.p[arc]
                for _ in range(digit):
                    chance *= 2.0 - chance  # of a success in twice as many tries
                live = load(snapshots.live, arc)
                more, state = bernoulli(state, chance, lanes & ~live)
                store(snapshots.live, arc, live | more)
        log_lasting *= 2.0
        digit += 1
    save_lanes(snapshots.random, state)


@inline
def _mark(snapshots: Snapshots, arc: Any, word: Word) -> None:
    """The word's low bits choose the lane, as its high ones chose the arc."""
    place = np.uint64(arc) << np.uint64(2) | word >> np.uint64(6) & np.uint64(3)
    snapshots.live[place] |= np.uint64(1) << (word & np.uint64(63))


@inline
def _draw_by_poisson(rule: Rule, node: int, snapshots: Snapshots) -> None:
    """A sparse mask is quicker to hit bit by bit than to compare round by round."""
    tables = snapshots.tables
    words = snapshots.words
    for arc in range(np.uint64(rule.indptr[node]), np.uint64(rule.indptr[node + 1])):
        store(snapshots.live, arc, splat(0))
    state = load_lanes(snapshots.random)
    for heavy in range(tables.heavy_indptr[node], tables.heavy_indptr[node + 1]):
        place = np.uint64(tables.heavy_arcs[heavy])
        live, state = bernoulli(state, rule.p[place], ~splat(0))
        store(snapshots.live, place, live)
    save_lanes(snapshots.random, state)
    events = np.int64(0)
    for done in range(0, tables.special[2 * node + 1], EVENTS_AT_ONCE):
        terms = min(EVENTS_AT_ONCE, tables.special[2 * node + 1] - done)
        fill_words(snapshots.random, words, terms)
        for k in range(np.uint64(terms)):
            events += np.int64(exact_count(tables, tables.special[2 * node], words[k]))
    first, width = span_of(tables, node)
    for done in range(0, events, EVENTS_AT_ONCE):
        count = min(EVENTS_AT_ONCE, events - done)
        fill_words(snapshots.random, words, count)
        if len(tables.slots):
            for word in words[:count]:
                _mark(
                    snapshots,
                    label_at(tables.slots, first + high_product(word, width), word * width),
                    word,
                )
        else:
            for word in words[:count]:
                _mark(snapshots, first + high_product(word, width), word)


@inline
def draw_by_comparing(rule: Rule, node: int, snapshots: Snapshots) -> None:
    """One try along each arc, with the node's anchor and silence."""
    first = np.uint64(rule.indptr[node])
    last = np.uint64(rule.indptr[node + 1])
    state = load_lanes(snapshots.random)
    silence = rule.silence[node]
    for arc in range(first, last):
        if rule.p[arc] == 0.5:
            live, state = next_bits(state)
        else:
            live, state = bernoulli(state, rule.p[arc], ~splat(0))
        store(snapshots.live, arc, live)
    if rule.free[node] < 1.0 or silence > 0.0:
        state = draw_numbers(state, snapshots.numbers)
        silent, known, state = below(state, snapshots.numbers, 0, silence)
        settled = silent
        limit = silence
        for arc in range(first, last):
            limit += (1.0 - silence) * rule.anchor[arc]
            lanes, known, state = below(state, snapshots.numbers, known, limit)
            store(snapshots.live, arc, (load(snapshots.live, arc) & ~silent) | (lanes ^ settled))
            settled = lanes
    save_lanes(snapshots.random, state)


@inline
def draw_node(rule: Rule, node: int, snapshots: Snapshots) -> None:
    """Draw the arcs out of the node in every lane."""
    if rule.indptr[node] == rule.indptr[node + 1]:
        return
    if rule.is_exclusive:
        _draw_exclusive(rule, node, snapshots)
    elif len(snapshots.tables.rows):
        _draw_by_poisson(rule, node, snapshots)
    else:
        draw_by_comparing(rule, node, snapshots)
        if len(rule.recovery):
            _draw_later_tries(rule, node, snapshots)


@helper
def draw_snapshots(rule: Rule, key: Word, block: int, snapshots: Snapshots, stop: Bytes) -> None:
    begin_snapshots(key, block, snapshots)
    for node in range(len(rule.free)):
        draw_node(rule, node, snapshots)
        if stopped(stop):
            return
