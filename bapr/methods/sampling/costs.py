"""What each operation of a sampler costs, in nanoseconds on one core of a reference machine.

`python -m benchmarks.samplers` measures the samplers and prints this table anew. Replace that of
the decisions with it. No clock is read at run time, so a call picks the same sampler everywhere.
"""

NANOSECONDS = {
    "geometric": {
        "sample": 60.0,
        "node": 9.9,
        "draw": 3.4,
        "anchored arc": 0.01,
        "far node": 0.0,
        "timed node": 1.3,
        "period": 6.9,
    },
    "poisson": {
        "sample": 6.2,
        "entry": 6.3,
        "event": 3.3,
        "uneven event": 0.32,
        "heavy arc": 1.4,
        "far event": 0.85,
    },
    "bit-parallel": {
        "sample": 11.0,
        "draw": 4.2,
        "slow draw": 16.0,
        "anchored draw": 3.7,
        "later draw": 20.0,
        "event": 1.1,
        "uneven event": 1.4,
        "visit": 1.4,
        "revisit": 0.03,
        "late visit": 9.9,
        "node": 0.19,
        "far visit": 0.03,
    },
    "bit-parallel-by-step": {
        "sample": 12.0,
        "draw": 4.6,
        "slow draw": 8.5,
        "anchored draw": 3.2,
        "later draw": 0.01,
        "event": 0.75,
        "uneven event": 0.01,
        "visit": 1.3,
        "revisit": 1.2,
        "late visit": 7.3,
        "node": 2.9,
        "far visit": 1.6,
    },
    "pruned-bfs": {
        "sample": 1.2,
        "draw": 0.0,
        "slow draw": 100.0,
        "anchored draw": 30.0,
        "later draw": 89.0,
        "event": 43.0,
        "uneven event": 55.0,
        "outside": 4.0,
        "visit": 1.1,
        "acyclic visit": 0.2,
        "far visit": 37.0,
    },
    "condensation": {"entry": 0.0, "event": 46.0, "node": 29.0, "visit": 1.5, "far arc": 0.0},
    "live-edge-list": {
        "entry": 7.6,
        "event": 18.0,
        "visit": 3.2,
        "union": 12.0,
        "pick": 10.0,
        "far arc": 1.2,
    },
}
NANOSECONDS_TO_PREPARE = {"tables": 100_000, "node": 50, "arc": 1, "uneven arc": 35}
"""To lay out the Poisson tables, once for a call."""
