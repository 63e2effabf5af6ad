"""Random bits: the SFC64 generator, on one word or on four at once.

A state is a tuple of four values that is passed along and returned, so it stays in registers.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np

from bapr.kernels.jit import Word, WordsOut, helper, inline
from bapr.kernels.simd.vectors import Lanes, any_set, load, splat, store

State: TypeAlias = tuple[Any, Any, Any, Any]

_STREAMS = np.arange(1, 5, dtype=np.uint64)
_ONE = np.uint64(1)
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)


@inline
def next_bits(state: State) -> tuple[Any, State]:
    a, b, c, counter = state
    bits = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), rotated + bits, counter + _ONE)


@inline
def _scramble(word: Any) -> Any:
    """SplitMix64's bijection, which makes neighbouring numbers unrelated."""
    word = word + _GOLDEN_RATIO
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def _start(key: Any, block: Any, stream: Any) -> State:
    state = _scramble(key), _scramble(block), _scramble(stream), (key ^ key) + _ONE
    for _ in range(16):
        state = next_bits(state)[1]
    return state


@helper
def start_stream(key: Word, block: int) -> State:
    """The generator of one block of samples: a function of the key and the block's number alone."""
    return _start(key, np.uint64(block), np.uint64(0))


@helper
def start_lanes(key: Word, block: int, saved: WordsOut) -> None:
    """The same for four generators side by side, left in `saved`."""
    save_lanes(saved, _start(splat(key), splat(block), load(_STREAMS, 0)))


@inline
def load_lanes(saved: WordsOut) -> State:
    return load(saved, 0), load(saved, 1), load(saved, 2), load(saved, 3)


@inline
def save_lanes(saved: WordsOut, state: State) -> None:
    for k in range(4):
        store(saved, k, state[k])


@inline
def fill_words(saved: WordsOut, words: WordsOut, count: Any) -> None:
    """Write at least `count` random words, four at a time, from the generators in `saved`."""
    state = load_lanes(saved)
    for vector in range((count + 3) >> 2):
        bits, state = next_bits(state)
        store(words, vector, bits)
    save_lanes(saved, state)


@inline
def unit(bits: Word) -> float:
    """Random bits as a float within [0, 1)."""
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inline
def uniform(state: State) -> tuple[float, State]:
    bits, state = next_bits(state)
    return unit(bits), state


@inline
def hashed(word: Word) -> Word:
    """32 bits for the slot of a hash table, by Fibonacci hashing."""
    return word * _GOLDEN_RATIO >> np.uint64(32)


@inline
def hashed_uniform(key: Word, number: int) -> float:
    """The `number`-th float of the SplitMix64 stream that starts at `key`."""
    return unit(_scramble(key + np.uint64(number) * _GOLDEN_RATIO))


def _ziggurat() -> np.ndarray:
    """The widths of 256 layers of equal area that cover exp(-x), from the bottom up, and a 0."""
    edge = 7.69711747013104972  # Marsaglia and Tsang's: the bottom layer stands for all beyond it
    widths = [edge + 1, edge]
    area = (edge + 1) * math.exp(-edge)
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _ziggurat()
_HEIGHTS = np.exp(-_WIDTHS)


@inline
def exponential(state: State) -> tuple[float, State]:
    """The ziggurat method: 49 draws in 50 need one multiplication, and none needs a logarithm."""
    passed = 0.0
    while True:
        bits, state = next_bits(state)
        layer = bits & np.uint64(255)
        x = np.int64(bits >> np.uint64(11)) * 2.0**-53 * _WIDTHS[layer]
        if x < _WIDTHS[layer + _ONE]:
            return passed + x, state
        if layer == 0:
            passed += _WIDTHS[1]  # the tail is the whole distribution again, moved along
        else:
            share, state = uniform(state)
            if _HEIGHTS[layer] + share * (_HEIGHTS[layer + _ONE] - _HEIGHTS[layer]) < math.exp(-x):
                return passed + x, state


@inline
def bernoulli(state: State, p: float, lanes: Lanes) -> tuple[Lanes, State]:
    """Keep each of the given lanes with probability p, to within 2^-63.

    Every lane reveals a uniform number bit by bit, and is decided at the first bit that differs
    from p's. A round decides half of the lanes left, so 256 lanes take about ten rounds.
    """
    if p >= 1.0:
        return lanes, state
    digits = np.int64(p * 2.0**63) << 1
    kept = splat(0)
    while digits != 0:  # past p's last digit, no lane can still fall below it
        for _ in range(4):  # a test after every round would cost more than the spare rounds do
            bits, state = next_bits(state)
            kept |= lanes & bits & splat(digits >> 63)
            lanes &= ~bits
            digits <<= 1
        if not any_set(lanes):
            break
    return kept, state
