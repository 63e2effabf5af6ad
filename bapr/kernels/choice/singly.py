"""Measuring sources one cascade at a time, with no tables to prepare."""

from __future__ import annotations

import numpy as np

from bapr.kernels.jit import Bytes, FloatsOut, Ints, kernel
from bapr.kernels.sampling.draws import Draws, as_stream, forget, next_sample, pass_on
from bapr.kernels.sampling.skipping import Trail, cascade
from bapr.kernels.sampling.tally import Batch
from bapr.kernels.simd.bits import stopped
from bapr.kernels.simd.random import start_stream


@kernel
def add_in_turn(
    draws: Draws,
    sources: Ints,
    batch: Batch,
    trail: Trail,
    at_least: int,
    sums: FloatsOut,
    stop: Bytes,
) -> None:
    """In each sample, every source joins those before it. The sums are those of `cover`."""
    stream = as_stream(start_stream(batch.key, batch.block))
    for _ in range(batch.samples):
        stream = next_sample(draws, stream)
        head = size = 0
        for row in range(len(sources)):
            trail.reached[size] = sources[row]
            size += 1 - trail.seen[sources[row]]
            trail.seen[sources[row]] = 1
            while head < size:
                node = trail.reached[np.uint64(head)]
                size, stream = pass_on(draws, node, stream, trail.seen, trail.reached, size)
                head += 1
            sums[3 * row] += size
            sums[3 * row + 1] += float(size) ** 2
            sums[3 * row + 2] += size >= at_least
        forget(trail.seen, trail.reached, size)
        if stopped(stop):
            return


@kernel
def largest_cascade(draws: Draws, probes: Ints, within: int, budget: int, trail: Trail) -> int:
    """Of one from each probe in turn, with a fixed seed, until they have reached so many nodes."""
    stream = as_stream(start_stream(np.uint64(0), 0))
    largest = 0
    for probe in probes:
        size, stream = cascade(draws, probe, within, stream, trail)
        largest = max(largest, size)
        budget -= size
        if budget < 0:
            break
    return largest
