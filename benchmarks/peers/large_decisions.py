"""Printed decisions on large networks and large cascades, beside the release before them.

Each runs on one core, in a fresh process with a fresh model, and with its kernels compiled.
"""

import json
import pickle
import resource
import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from bapr.analysis.question import Conditions, joint_start
from bapr.decisions.evaluation import paired
from bapr.decisions.problem import Wishes, checked_options, pose
from bapr.execution.runner import Runner
from benchmarks.gate import builds
from benchmarks.peers.graphs import community_edges, large_scale_free_edges
from benchmarks.peers.harness import Row, real_network
from benchmarks.peers.one_decision import SOURCES, Case

RELEASE = "da8e960"
RATES = "inverse-degree", 0.01
JUDGING_SECONDS = 10
KEPT_REACH = 0.997


class Side:
    """A package to run, with its kernels compiled."""

    def __init__(self, package: Path, folder: Path) -> None:
        self._folder = folder
        self._environment = builds.Build(package, folder).environment()
        self._run("-m", "bapr", "compile")

    def _run(self, *arguments: str, given: bytes = b"", **environment: str) -> bytes:
        return subprocess.run(
            [sys.executable, *arguments],
            input=given,
            cwd=self._folder,
            env=self._environment | environment,
            check=True,
            capture_output=True,
        ).stdout

    def decide(self, case: Case) -> dict[str, Any]:
        given = pickle.dumps(case._asdict())
        return json.loads(self._run("-m", "benchmarks.peers.one_decision", given=given))

    def first_seed(self, *arguments: str) -> float:
        """The seconds of CPU, in all its processes, with an empty cache."""
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        with TemporaryDirectory() as cache:
            self._run("-m", "bapr", "seed", *arguments, "--rng", "1", NUMBA_CACHE_DIR=cache)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def reaches(case: Case, plans: list[Any]) -> np.ndarray:
    """Under each plan, on the same fresh samples."""
    model = case.new_model()
    options = checked_options(None, 1, 0, 2**33, Runner())
    start = joint_start(model, list(SOURCES), Conditions())
    problem = pose(options, model, case.role, start, Wishes(len(plans[0])))
    items = [problem.items.locate(model.network, plan, "plan").tolist() for plan in plans]
    sampler = paired.sampler_for(problem, items, problem.usual_samples)
    return sampler.sums(int(JUDGING_SECONDS / sampler.seconds), np.uint64(0), options.runner).mean


def compared(name: str, case: Case, sides: list[Side], target: float) -> list[Row]:
    """The time, and then the plan's reach."""
    ours, theirs = (side.decide(case) for side in sides)
    own, released, by_degree = reaches(case, [ours["plan"], theirs["plan"], ours["top degree"]])
    is_seeding = case.role == "sources"
    rows = [
        Row(name, ours["seconds"], theirs["seconds"], RELEASE, target),
        Row("  reach", own, released, RELEASE, KEPT_REACH, "nodes", is_seeding),
    ]
    if is_seeding:
        rows.append(Row("  reach", own, by_degree, "top degree", 0, "nodes", True))
        rows.append(Row("  guarantee", ours["guarantee"], 0.6, "least", 1, "", True))
    return rows


def on_a_million(sides: list[Side], folder: Path) -> Iterator[Row]:
    files = {n: folder / f"{n}.npy" for n in (10**4, 10**6, 10**7)}
    for n, path in files.items():
        np.save(path, large_scale_free_edges(n))
    ratios = []
    for role in "sources", "blockers", "cuts":
        for p in RATES:
            case = Case(role, files[10**6], "CascadeModel", (p,))
            rows = compared(f"{role}, BA graph of 1,000,000, p {p}", case, sides, 4)
            ratios += [rows[0].ratio] * (role != "cuts")
            yield from rows
    mean = statistics.geometric_mean(ratios)
    yield Row("geometric mean of sources and blockers", 1, mean, RELEASE, 8, "")
    np.save(folder / "communities.npy", community_edges(10**6))
    for p in "inverse-degree", 0.02:
        case = Case("sources", folder / "communities.npy", "CascadeModel", (p,))
        yield from compared(f"sources, 1,000,000 in communities, p {p}", case, sides, 0)
    for role in "blockers", "cuts":
        large, small = (
            sides[0].decide(Case(role, files[n], "CascadeModel", (p,), is_repeat=True))["seconds"]
            for n, p in ((10**6, 0.005), (10**4, 0.02))  # both cascades reach about 20 nodes
        )
        yield Row(f"{role} once more, small cascade, 1,000,000", large, small, "10,000 nodes", 0)
    for p in RATES:
        figures = sides[0].decide(Case("sources", files[10**7], "CascadeModel", (p,)))
        print(f"sources, BA graph of 10,000,000, p {p}:", end=" ")
        print("{seconds:.0f} s, {megabytes:,.0f} MB, guarantee {guarantee:.2f}".format(**figures))


def on_real_networks(sides: list[Side]) -> Iterator[Row]:
    if facebook := real_network("facebook_combined.txt.gz"):
        case = Case("sources", facebook, "CascadeModel", (0.03,))
        yield from compared("sources, facebook_combined, p 0.03", case, sides, 3)
        case = Case("cuts", facebook, "PageRankModel")
        yield from compared("cuts, facebook_combined, the paper's model", case, sides, 3)
        for flags in [], ["--p", "0.01"]:
            ours, theirs = (side.first_seed(str(facebook), "-k", "10", *flags) for side in sides)
            yield Row(f"CPU of a first bapr seed {' '.join(flags)}", ours, theirs, RELEASE, 2)
    if enron := real_network("email-Enron.edges.gz"):
        case = Case("sources", enron, "SIRModel", (0.02, 0.5))
        yield from compared("sources, email-Enron, SIR", case, sides, 3)


def measure() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        packages = builds.ROOT, builds.unpacked(builds.tree_of(RELEASE))
        sides = [Side(package, folder) for package in packages]
        yield from on_real_networks(sides)
        yield from on_a_million(sides, folder)
