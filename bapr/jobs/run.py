"""run_jobs(): from a jobs file to a results file, resuming where an earlier run stopped."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from bapr._base.seeds import as_seed
from bapr._base.version import __version__
from bapr.analysis.many import job_seed
from bapr.errors import BaprError
from bapr.execution.dispatch import Job, run_each
from bapr.execution.progress import progress_bar
from bapr.execution.runner import Runner
from bapr.execution.session import ExecutorError
from bapr.jobs import spec as job_spec
from bapr.jobs.lines import JobLine, read_jobs
from bapr.jobs.log import START_AGAIN, ResultsFile, encode, open_results
from bapr.jobs.networks import Networks, OnRead, Subject, file_digest
from bapr.jobs.node_data import TABLE, NodeTables
from bapr.network import inner
from bapr.result.storage import to_record

_FILES = "network", TABLE


class Summary(NamedTuple):
    """Each job counts once, so the three add up to the lines of the results file."""

    done: int
    """Jobs that this run gave a result."""
    resumed: int
    """Jobs that had their result from an earlier run."""
    failed: int
    """Jobs whose line holds an error, from this run or an earlier one."""


def run_jobs(
    jobs_path: str | os.PathLike[str],
    results_path: str | os.PathLike[str],
    *,
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = False,
    restart: bool = False,
    on_read: OnRead = None,
) -> Summary:
    """Run each line of a jobs file that has no line in the results file yet, and append one.

    A job that fails gets a line with its error. BaprError is for what stops the whole batch, and
    leaves the results as they were. Without `rng`, a resumed batch keeps the seed that it began
    with. `restart` drops an earlier run's results. docs/batches.md describes both files.
    """
    jobs_path = Path(jobs_path)
    results_path = Path(results_path)
    runner = Runner(workers, executor)
    seed = None if rng is None else as_seed(rng)
    networks = Networks(jobs_path.parent, on_read)
    tables = NodeTables(jobs_path.parent)
    with read_jobs(jobs_path) as (total, lines):
        if os.path.exists(results_path) and results_path.samefile(jobs_path):
            raise BaprError(f"{results_path} is the jobs file: choose another name for the results")
        with open_results(results_path) as results:
            if restart:
                results.clear()
            seed, before = _resume(results, jobs_path, lines, seed)
            jobs = (_job(line, networks, tables, seed) for line in lines)
            now = Counter[bool]()
            with (
                closing(run_each(_run, jobs, runner)) as outcomes,
                progress_bar(progress, "jobs", total - before.total()) as advance,
            ):
                for succeeded, line in outcomes:
                    results.append(line)
                    now[succeeded] += 1
                    advance()
    return Summary(now[True], before[True], now[False] + before[False])


def _resume(
    results: ResultsFile, path: Path, lines: Iterator[JobLine], seed: int | None
) -> tuple[int, Counter[bool]]:
    """Pass over the finished jobs, which must be as they were. Gives the seed, and their count."""
    succeeded = Counter[bool]()
    digest = lru_cache(4096)(file_digest)
    for entry in results.finished():
        stored = f"{results.path}, line {entry['job'] + 1}"
        if (line := next(lines, None)) is None:
            raise BaprError(
                f"{path} has changed: it ends before the job that was on its line {entry['line']}, "
                f"whose result is in {stored}. Put the job back, or choose another name for the "
                f"results, {START_AGAIN}"
            )
        if line.digest != entry["job_digest"]:
            raise BaprError(
                f"{path}, line {line.line} has changed: it is not the job whose result is in "
                f"{stored}. Put that job back and add new or corrected ones at the end, or choose "
                f"another name for the results, {START_AGAIN}"
            )
        if seed not in (None, entry["batch_rng"]):
            raise BaprError(
                f"{stored} comes from a batch with the seed {entry['batch_rng']}, not {seed}. "
                f"Leave the seed out, or choose another name for the results, {START_AGAIN}"
            )
        for key in _FILES if "result" in entry else ():
            try:
                if line.fields.get(key) is not None:
                    file = path.parent / line.fields[key]
                    if digest(file) != entry.get(f"{key}_digest"):
                        raise BaprError(f"{file} has changed")
            except BaprError as error:
                raise BaprError(
                    f"{path}, line {line.line} has a result in {results.path}, but {error}. Put "
                    f"that file back, or choose another name for the results, {START_AGAIN}"
                ) from None
        seed = entry["batch_rng"]
        succeeded["result" in entry] += 1
    return as_seed(seed), succeeded


def _job(line: JobLine, networks: Networks, tables: NodeTables, seed: int) -> Job:
    """Files are read here, on the calling thread, since an executor's workers may not see them."""
    entry = {
        "job": line.job,
        "line": line.line,
        "id": line.fields.get("id"),
        "bapr": __version__,
        "batch_rng": seed,
        "job_digest": line.digest,
    }
    try:
        if line.error is not None:
            raise line.error
        fields = job_spec.checked(line.fields)
        subject = networks.subject(fields)
        fields, table_digest = tables.written_out(subject.network, fields)
    except Exception as error:
        return Job(None, 0, _failed(entry, error))
    fields.pop("edges", None)
    if subject.digest is not None:
        entry["network_digest"] = subject.digest
    if table_digest is not None:
        entry[f"{TABLE}_digest"] = table_digest
    return Job(subject, inner.size(subject.network), (entry, fields))


def _run(subject: Subject | None, detail: Any, runner: Runner) -> tuple[bool, bytes]:
    if subject is None:
        return detail
    entry, fields = detail
    seed = job_seed(entry["batch_rng"], entry["job"])
    try:
        result = job_spec.solve(subject, fields, seed, runner)
        return True, encode({**entry, "result": to_record(result)})
    except ExecutorError:  # the job is not at fault, and must run on resuming
        raise
    except Exception as error:
        return _failed(entry, error)


def _failed(entry: dict[str, Any], error: Exception) -> tuple[bool, bytes]:
    return False, encode({**entry, "error": {"type": type(error).__name__, "message": str(error)}})
