"""Fit the costs of the samplers and of the decisions, and see how good the automatic choice is.

    python -m benchmarks.samplers [TIMES.json] [--only samplers | decisions]

It prints the tables for methods/sampling/costs.py and decisions/costs.py. The file keeps the
samplers' times, so that changed counts can be fitted without measuring anew.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

import bapr
from bapr._base.seeds import stream_key
from bapr.analysis.question import Conditions, default_thresholds, joint_start, separate_start
from bapr.decisions import costs
from bapr.execution.runner import Runner
from bapr.methods.sampling import choice, pieces
from bapr.methods.sampling.costs import NANOSECONDS
from bapr.methods.sampling.samplers.base import Sampler
from bapr.methods.sampling.workload import Workload
from bapr.methods.task import DEFAULT_MEMORY_LIMIT, Task
from bapr.network import inner
from benchmarks import decision_costs
from benchmarks.peers.graphs import scale_free
from benchmarks.peers.harness import seconds
from benchmarks.peers.real import RATES, networks
from benchmarks.peers.scale import shapes

SAMPLES = 38_615
LATE = 2000  # a deadline
SECONDS = 0.03  # of each timing
HOPELESS = 6  # a sampler that is predicted to be so many times the best is not timed
WARM_UP = 25  # timings of the decisions, which between them load every kernel
PULL = 0.003
NEAR = 3  # the fit weighs most those that are within so many times the best


def task_of(model: bapr.Model, sources: int | None, within: int | None = None) -> Task:
    """From all sources, or jointly from so many of the highest degree."""
    network = model.network
    n = network.n_nodes
    if sources is None:
        start = separate_start(model, None, Conditions(within=within))
        return start.task(default_thresholds(start.store, n), DEFAULT_MEMORY_LIMIT)
    top = inner.labels_at(network, np.argsort(-inner.neighbors(network).degrees)[:sources])
    start = joint_start(model, list(top), Conditions(within=within))
    return start.joint_task(default_thresholds(start.store, 1), DEFAULT_MEMORY_LIMIT)


def tasks() -> Iterator[tuple[str, Task]]:
    for name, network in networks():
        models: dict[str, bapr.Model] = {f"p = {p}": bapr.CascadeModel(network, p) for p in RATES}
        models["p = 0.1"] = bapr.CascadeModel(network, 0.1)
        models["threshold"] = bapr.ThresholdModel(network)
        models["SIR"] = bapr.SIRModel(network, 0.015, 0.5)
        models["the paper's"] = bapr.PageRankModel(network)
        for kind, model in models.items():
            for sources, within in (1, None), (50, None), (None, None), (1, 3), (50, 8):
                yield (
                    f"{name}, {kind}, {sources or 'all'}, {within}",
                    task_of(model, sources, within),
                )
        for kind in "p = 0.03", "the paper's":
            yield f"{name}, {kind}, all, 2", task_of(models[kind], None, 2)
    for name, network, p in shapes():
        model = bapr.CascadeModel(network, p)
        for sources in 1, None:
            yield f"{name}, p = {p}, {sources or 'all'}", task_of(model, sources)
        yield f"{name}, p = {p}, 1, {LATE}", task_of(model, 1, LATE)
    for n, m, rates in (34, 2, [0.1, 0.5]), (10_000, 2, [0.1, 0.5]), (10_000, 10, [0.01, 0.1, 0.5]):
        network = bapr.Network.from_networkx(scale_free(n, m))
        for p in rates:
            for sources in 1, None:
                task = task_of(bapr.CascadeModel(network, p), sources)
                yield f"BA({n}, {m}), p = {p}, {sources or 'all'}", task


def time_one(sampler: Sampler, task: Task) -> float:
    """Seconds for one sample, without the preparation."""
    shape = pieces.Shape.of(task)
    least = 256 if sampler.name in ("bit-parallel", "bit-parallel-by-step", "pruned-bfs") else 32

    def run(samples: int) -> None:
        for _ in pieces.tallies(sampler, shape, samples, stream_key(1), Runner(1), 1):
            pass

    samples = least
    while (taken := seconds(partial(run, samples), 1, warm=False)) < SECONDS:
        samples = 256 * int(np.ceil(1.5 * samples * SECONDS / taken / 256))
    if taken < 5 * SECONDS:
        taken = min(taken, seconds(partial(run, samples), 1, warm=False))
    return taken / samples


def fit(
    counts: list[dict[str, float]], times: list[float], weights: list[float], pull: float = PULL
) -> dict[str, float]:
    """The nanoseconds of each operation that bring the ratios to the times nearest to 1."""
    names = list(dict.fromkeys(name for each in counts for name in each))
    matrix = np.array([[each.get(name, 0.0) for name in names] for each in counts])
    matrix = matrix / (1e9 * np.array(times)[:, None])

    def misses(nanoseconds: np.ndarray) -> np.ndarray:
        # A slight pull toward 0 settles the costs that the times hardly tell apart.
        return np.append(np.array(weights) * np.log(matrix @ nanoseconds), pull * nanoseconds)

    start = np.ones(matrix.shape[1])
    fitted = least_squares(misses, start, bounds=(0, np.inf), loss="soft_l1", f_scale=0.3).x.round(
        2
    )
    return {name: float(f"{cost:.2g}") for name, cost in zip(names, fitted, strict=True)}


def report(
    title: str, times: dict[str, dict[str, float]], samplers: dict[str, list[Sampler]]
) -> None:
    losses = {}
    for work in samplers:
        timed = times[work]
        for sampler in samplers[work]:
            vars(sampler).pop("seconds", None)
        chosen = min(samplers[work], key=lambda each: each.total_seconds()).name
        whole_call = {
            each.name: SAMPLES * timed[each.name] + seconds(each.prepare, 1, warm=False)
            for each in samplers[work]
            if timed.get(each.name, np.inf) < HOPELESS * min(timed.values())
        }
        losses[f"{work}: {chosen}"] = whole_call.get(chosen, np.inf) / min(whole_call.values())
    print(f"\n{title}, the worst of {len(losses)} choices, in times the best sampler:")
    for work in sorted(losses, key=losses.__getitem__, reverse=True)[:8]:
        print(f"  {losses[work]:.2f}  {work}")


def fit_samplers(path: Path | None) -> None:
    times = json.loads(path.read_text()) if path and path.exists() else {}
    samplers = {}
    for work, task in tasks():
        samplers[work] = list(choice.suited(Workload(task, SAMPLES)))
        timed = times.setdefault(work, {})
        for sampler in samplers[work]:
            if sampler.name not in timed and sampler.seconds < HOPELESS * min(
                timed.values(), default=np.inf
            ):
                sampler.prepare()
                timed[sampler.name] = time_one(sampler, task)
    if path:
        path.write_text(json.dumps(times))
    for sampler in {each.name: each for some in samplers.values() for each in some}.values():
        sampler.prepare()  # so that no timing includes the loading of a kernel
    report("As it stands", times, samplers)
    for name in NANOSECONDS:
        rows = [
            (sampler.operations(), times[work][name], min(times[work].values()))
            for work in samplers
            for sampler in samplers[work]
            if sampler.name == name and name in times[work]
        ]
        weights = [1.0 if taken < NEAR * best else 0.3 for _, taken, best in rows]
        NANOSECONDS[name] = fit([row[0] for row in rows], [row[1] for row in rows], weights)
    print(f"\nNANOSECONDS = {json.dumps(NANOSECONDS)}")
    report("With that table", times, samplers)


def fit_decisions() -> None:
    by_work = defaultdict(list)
    list(islice(decision_costs.timings(), WARM_UP))
    for timing in decision_costs.timings():
        by_work[timing.work].append(timing)
    table = {}
    for work in costs.NANOSECONDS:
        _, counts, times = zip(*by_work[work], strict=True)
        table[work] = fit(list(counts), list(times), [1.0] * len(times), pull=0.0)
    print(f"\nFor the decisions, NANOSECONDS = {json.dumps(table)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("times", nargs="?", type=Path)
    parser.add_argument("--only", choices=["samplers", "decisions"])
    arguments = parser.parse_args()
    if arguments.only != "decisions":
        fit_samplers(arguments.times)
    if arguments.only != "samplers":
        fit_decisions()
