"""`pullkit sweep`: run what is not yet done, and judge every point against its ranges."""

import contextlib
import functools
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import nbformat

from pullkit.publish.book import Chapter
from pullkit.publish.chapter.outputs import Scalar, recorded
from pullkit.publish.errors import BuildError
from pullkit.publish.execute import Job, execute_locally
from pullkit.publish.files import check_ours, mark_ours, write_whole
from pullkit.publish.progress import progress_bar, say
from pullkit.publish.sweeps.cluster import execute_on_cluster
from pullkit.publish.sweeps.file import Point, Sweep
from pullkit.publish.sweeps.fingerprints import job_fingerprint, package_fingerprint
from pullkit.publish.sweeps.report import PAGE, TABLE, Row, write_report

_NOTEBOOKS = "points"


def run_sweep(sweep: Sweep, output: Path, scheduler: str | None = None) -> Path:
    """Run a sweep, write its table and its page in `output`, and return the table's path.

    A point is done once its notebook, named by its fingerprint, is in `output/points`. That file
    appears whole or not at all, so there is no other state to go stale or to repair.
    """
    check_ours(output, "sweep", names=(TABLE, PAGE, _NOTEBOOKS))
    package, read = package_fingerprint(), functools.cache(Path.read_bytes)
    jobs = [_job(sweep.chapter, point, read) for point in sweep.points]
    keys = [job_fingerprint(job, package) for job in jobs]
    saved = {key: _saved_results(output / _notebook(key)) for key in keys}
    results = {key: found for key, found in saved.items() if found is not None}
    errors: dict[str, str] = {}
    waiting = {key: job for key, job in zip(keys, jobs, strict=True) if key not in results}
    numbers = {key: number for number, key in enumerate(keys, 1)}

    def report() -> list[Row]:
        rows = [
            _row(sweep.chapter, point, key, results.get(key), errors.get(key))
            for point, key in zip(sweep.points, keys, strict=True)
        ]
        write_report(sweep, rows, output)
        return rows

    say(f"{sweep.chapter.path}: {len(results)} points are up to date, {len(waiting)} to run")
    mark_ours(output, "sweep")
    if waiting:
        report()  # so that even a hard kill leaves no table of an earlier sweep
    if scheduler and waiting:
        outcomes = execute_on_cluster(waiting, scheduler, package)
    else:
        outcomes = execute_locally(waiting)
    try:
        with contextlib.closing(outcomes), progress_bar(len(waiting), sweep.name, "point") as bar:
            for count, (key, outcome) in enumerate(outcomes, 1):
                notebook = output / _notebook(key, failed=bool(outcome.error))
                write_whole(notebook, nbformat.writes(outcome.notebook).encode())
                if outcome.error:
                    errors[key] = outcome.error
                else:
                    results[key] = recorded(outcome.notebook)
                    (output / _notebook(key, failed=True)).unlink(missing_ok=True)
                ending = "failed" if outcome.error else "ran"
                say(f"[{count}/{len(waiting)}] point {numbers[key]} {ending}")
                bar.update()
    finally:
        rows = report()

    faults = [f"point {n}: {row.message}" for n, row in enumerate(rows, 1) if row.status != "ok"]
    if faults:
        tally = ", ".join(f"{n} {word}" for word, n in Counter(row.status for row in rows).items())
        raise BuildError("\n".join([f"{tally}. See {output / PAGE}.", *faults]))
    return output / TABLE


def _job(chapter: Chapter, point: Point, read: Callable[[Path], bytes]) -> Job:
    """The run of one point, with the files that it names moved into the job."""
    places = {name: f"inputs/{name}/{path.name}" for name, path in point.files.items()}
    inputs = {places[name]: read(path) for name, path in point.files.items()}
    return Job(chapter.notebook, {**point.values, **places}, {**chapter.data, **inputs})


def _notebook(key: str, *, failed: bool = False) -> str:
    return f"{_NOTEBOOKS}/{key}{'.failed' if failed else ''}.ipynb"


def _saved_results(path: Path) -> dict[str, Scalar] | None:
    try:
        return recorded(nbformat.read(path, as_version=4))
    except (OSError, ValueError, AttributeError, nbformat.ValidationError):
        return None  # absent, or damaged since: run it again


def _row(
    chapter: Chapter, point: Point, key: str, results: dict[str, Scalar] | None, error: str | None
) -> Row:
    parameters = {**chapter.defaults, **point.values}
    if error is not None:
        return Row(parameters, {}, "failed", error, _notebook(key, failed=True))
    if results is None:
        return Row(parameters, {}, "pending", "", "")
    misses = []
    for name, (low, high) in point.expect.items():
        if name not in results:
            misses.append(f"{name} is not recorded; the results are: {', '.join(results)}.")
        elif isinstance(result := results[name], str) or not low <= result <= high:
            misses.append(f"{name} = {result!r} is outside [{low:g}, {high:g}].")
    status = "unexpected" if misses else "ok"
    return Row(parameters, results, status, " ".join(misses), _notebook(key))
