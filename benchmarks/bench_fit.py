"""Fits of N, beta and h, with intervals, to simulated counts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from cases import SRG, unseen
from report import Check, Row, Target, figure, seconds, within
from timing import Timed, alternate, cores

import pullkit as pk
from pullkit.models.base import Model
from pullkit.pulse import Direction

FREE = ("N", "beta", "h")


def srg() -> Iterator[Row]:
    """The SRG at h = 4 on 2 cores, from the parameters of h = 3.5 and N = 1,200."""
    guess = pk.paper.SRG[3.5].replace(N=1200)
    fits = [_fitter(SRG, guess, pk.paper.SRG_DURATIONS, count) for count in (6, 60)]
    with cores(2):
        fits[0](0)
        few, many = alternate(*fits, rounds=3)
    yield _row("36 conditions", SRG, few, within(few.time, 10))
    ratio = many.time / few.time
    yield _row(
        "360 conditions", SRG, many, Target(f"{figure(ratio)} times, at most 10", ratio <= 10)
    )


def mrna() -> Iterator[Row]:
    """The mRNA-protein model on 2 cores, 40 conditions, from N = 1,200, beta = 0.56 and h = 5."""
    for b in (4, 1):
        truth = pk.paper.MRNA[b]
        fit = _fitter(truth, truth.replace(N=1200, beta=0.56, h=5), pk.paper.MRNA_DURATIONS, 4)
        with cores(2):
            (timed,) = alternate(fit, rounds=1)
        yield _row(f"b = {b}", truth, timed, within(timed.time, 120))


def _fitter(
    truth: Model, guess: Model, durations: Mapping[str, Sequence[float]], count: int
) -> Callable[[int], Any]:
    pulses = pk.inference.choose_pulses(truth, durations, count)
    table = pk.inference.simulate_counts(truth, pulses, cells=10**6, rng=0)
    return lambda _: pk.fit(table, unseen(guess), free=FREE)


def _row(work: str, truth: Model, timed: Timed, target: Target) -> Row:
    def barrier_error(direction: Direction) -> float:
        fitted = timed.answers[0].model
        heights = [model.N * pk.wkb.barrier(model, direction) for model in (fitted, truth)]
        return float(abs(heights[0] / heights[1] - 1))

    error = max(barrier_error("up"), barrier_error("down"))
    return {
        "work": work,
        "time": seconds(timed.time),
        "target": target,
        "answers": Check(f"barriers within {error:.2%} of the truth", error < 0.02),
    }
