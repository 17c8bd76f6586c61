"""What only a new process shows: compile time, peak memory and the command line's start."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import jobs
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
