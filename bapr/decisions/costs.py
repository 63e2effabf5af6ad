"""Every time that the decisions go by, on one core of the samplers' reference machine.

No clock is read at run time, so a seed gives the same plan everywhere.
"""

NANOSECONDS = {
    "geometric RR sets": {"set": 5.0, "member": 20.0, "thinned arc": 5.0},
    "keyed RR sets": {"set": 40.0, "member": 20.0, "arc": 4.0},
    "maximum coverage": {"choice": 20_000.0, "node": 0.4},
    "refilling": {"look": 80_000.0, "node": 12.0, "member": 4.0},
    "contenders": {"member": 60.0},
    "cascades": {"node": 150.0},
    "snapshots": {"node_or_arc": 20.0},
    "components": {"node": 12.0, "edge": 20.0},
    "live-edge draw": {
        "node": 35.0,
        "arc": 6.0,
        "exclusive arc": 3.0,
        "period": 70.0,
        "far node": 30.0,
    },
    "live-edge samples": {"visit": 8.0},
    "openings": {"numbered arc": 4.0, "node": 12.0, "arc": 4.0, "turn": 20.0},
    "openings in a block": {
        "node_or_arc": 8.0,
        "timed node_or_arc": 1.8,
        "revisit": 3.0,
        "turn": 25_000.0,
    },
    "flow network": {"node_or_arc": 150.0},
    "minimum cuts": {"cut": 60_000.0, "visit": 3.0},
}
"""What each operation costs. `python -m benchmarks.samplers` fits this table anew."""

BUDGET_SECONDS = {
    "RIS": 1.5,
    "brief RIS": 0.4,  # within which no sets are spared
    "RIS for a bound": 0.5,
    "CELF": 1.5,
    "brief CELF": 0.2,  # likewise
    "live-edge samples": 1.0,
    "live-edge samples, for each choice": 0.1,
    "local search under a budget": 0.7,
    "screening": 0.2,  # for each round
    "own items": 0.1,
    "validation": 0.05,  # for each plan
    "evaluation": 1.0,
    "evaluation of the gains": 0.15,
    "brief evaluation": 0.02,
}
"""What each part of a decision may spend at an effort of 1. These are chosen, not fitted."""


def predicted_seconds(work: str, **counts: float) -> float:
    return 1e-9 * sum(NANOSECONDS[work][operation] * count for operation, count in counts.items())
