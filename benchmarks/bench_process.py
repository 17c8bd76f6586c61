"""What only a new process shows: compile time, peak memory and the command line's start."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import jobs
from release import released_source
from report import Row, figure, seconds, within
from timing import Timed, alternate

_COMPILED = ("optimal path", "exact SRG pulse", "exact mRNA-protein pulse", "Gillespie, one cell")


def compile_times() -> Iterator[Row]:
    """A whole process, imports included: with an empty cache of compiled code, then again."""
    for job in _COMPILED:
        with tempfile.TemporaryDirectory() as cache:
            cold = _run(sys.executable, jobs.__file__, job, NUMBA_CACHE_DIR=cache)
            warm = _run(sys.executable, jobs.__file__, job, NUMBA_CACHE_DIR=cache)
        yield {
            "work": job,
            "cold": seconds(cold.time),
            "warm": seconds(warm.time),
            "compile time": seconds(cold.time - warm.time),
            "peak memory, cold": _megabytes(cold),
        }


def first_fit() -> Iterator[Row]:
    """`pullkit fit` on the book's example table: with an empty cache, then again."""
    table = Path(__file__).parents[1] / "book/data/simulated_counts.csv"
    fit = [sys.executable, "-m", "pullkit", "fit", str(table), "--model", "srg"]
    fit += ["--fix", "alpha0=0.2"]

    def cold_and_warm(**variables: str) -> list[float]:
        with tempfile.TemporaryDirectory() as cache:
            runs = (_run(*fit, rounds=n, NUMBA_CACHE_DIR=cache, **variables) for n in (1, 3))
            return [run.time for run in runs]

    with released_source() as source:
        now, then = cold_and_warm(), source and cold_and_warm(PYTHONPATH=str(source))
    for index, (work, goal) in enumerate({"first": 6, "later": 2}.items()):
        row = {"work": work, "time": seconds(now[index]), "target": within(now[index], goal)}
        yield row | ({"released": seconds(then[index])} if then else {})


def peak_memory() -> Iterator[Row]:
    """A whole process, imports included. Cells are of the SRG (h = 4), by default to t = 100."""
    for job in _COMPILED:  # fill the cache
        _run(sys.executable, jobs.__file__, job)
    for job in jobs.JOBS:
        run = _run(sys.executable, jobs.__file__, job)
        yield {"work": job, "time": seconds(run.time), "peak memory": _megabytes(run)}


def command_line() -> Iterator[Row]:
    """From the start of the process to its end."""
    time = _run(str(Path(sys.executable).with_name("pullkit")), "--help", rounds=9).time
    yield {"work": "`pullkit --help`", "time": seconds(time), "target": within(time, 0.5)}


def _run(*command: str, rounds: int = 1, **variables: str) -> Timed:
    environment = {**os.environ, **variables}
    return alternate(lambda _: subprocess.check_output(command, env=environment), rounds=rounds)[0]


def _megabytes(run: Timed) -> str:
    return f"{figure(int(run.answers[0]) / 1e6)} MB"
