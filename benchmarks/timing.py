"""Timing in alternation, so that a change in the machine's load falls on every contender."""

import os
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits


class Timed(NamedTuple):
    """The median time of some work, how many cores it kept busy, and its answer in each round."""

    time: float
    busy_cores: float
    answers: list[Any]


def alternate(*contenders: Callable[[int], Any], rounds: int) -> list[Timed]:
    """Run the contenders in turn, passing each the number of the round."""
    times: list[list[float]] = [[] for _ in contenders]
    processor = [0.0 for _ in contenders]
    answers: list[list[Any]] = [[] for _ in contenders]
    for number in range(rounds):
        for index, contender in enumerate(contenders):
            started, used = time.perf_counter(), time.process_time()
            answers[index].append(contender(number))
            times[index].append(time.perf_counter() - started)
            processor[index] += time.process_time() - used
    return [
        Timed(statistics.median(t), p / sum(t), a)
        for t, p, a in zip(times, processor, answers, strict=True)
    ]


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Hold pullkit's threads and those of BLAS to this many."""
    previous = os.environ.get("NUMBA_NUM_THREADS")
    os.environ["NUMBA_NUM_THREADS"] = str(count)
    try:
        with threadpool_limits(count):
            yield
    finally:
        del os.environ["NUMBA_NUM_THREADS"]
        if previous is not None:
            os.environ["NUMBA_NUM_THREADS"] = previous
