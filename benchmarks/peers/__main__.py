"""Measure every ratio in docs/performance.md: python -m benchmarks.peers [GROUP ...]"""

import sys
from importlib import import_module

GROUPS = [
    "calls",
    "paper",
    "pagerank",
    "rates",
    "models",
    "sampling",
    "scale",
    "exact",
    "rare",
    "reading",
    "decisions",
    "large_decisions",
    "choices",
    "optimum",
    "separators",
    "values",
    "budgets",
    "vaccination",
    "embedding",
    "starting",
]
UNITS = {"s": [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")]}


def text(value: float, unit: str) -> str:
    steps = UNITS.get(unit, [(1, unit)])
    size, name = next((step for step in steps if value >= step[0]), steps[-1])
    return f"{value / size:,.0f} {name}" if value / size >= 100 else f"{value / size:.3g} {name}"


def main(groups: list[str]) -> None:
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"no group {', '.join(unknown)}; there are {', '.join(GROUPS)}")
    for group in groups or GROUPS:
        print(f"\n{group}\n\n| Work | bapr | Peer | Ratio | Target |\n|---|--:|--:|--:|--:|")
        for row in import_module(f"benchmarks.peers.{group}").measure():
            ratio = row.ratio
            target = (
                f"{round(row.target, 3):,g}{'' if ratio >= row.target else ', missed'}"
                if row.target
                else ""
            )
            digits = 0 if ratio > 100 else 1 if ratio > 10 else 2 if abs(ratio - 1) > 0.05 else 3
            ours, peer = text(row.ours, row.unit), f"{row.peer_name}: {text(row.peer, row.unit)}"
            print(f"| {row.work} | {ours} | {peer} | {ratio:,.{digits}f} | {target} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
