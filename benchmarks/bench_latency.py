"""How long one answer takes."""

from collections.abc import Callable, Iterator

from cases import MRNA, MRNA_PULSE, SRG, SRG_PULSE, unseen
from report import Row, seconds, within
from timing import alternate, cores

import pullkit as pk
from pullkit.models.base import Model


def single_answers() -> Iterator[Row]:
    """One call on 1 core: on a model equal to one already used, and on a new one."""
    path, exact = pk.wkb.optimal_path, pk.exact.log_switching_probability
    yield _row("optimal path, SRG", path, SRG, SRG_PULSE, rounds=200, goal=1e-3)
    yield _row("optimal path, mRNA-protein", path, MRNA, MRNA_PULSE, rounds=200, goal=1e-3)
    yield _row("exact pulse, SRG", exact, SRG, SRG_PULSE, rounds=50, goal=10e-3)
    yield _row("exact pulse, SRG, N = 15,000", exact, SRG.replace(N=15_000), SRG_PULSE, rounds=5)
    yield _row("exact pulse, mRNA-protein", exact, MRNA, MRNA_PULSE, rounds=3)


def _row(
    work: str,
    solver: Callable[[Model, pk.Pulse], object],
    model: Model,
    pulse: pk.Pulse,
    *,
    rounds: int,
    goal: float | None = None,
) -> Row:
    with cores(1):
        solver(model, pulse)
        prepared, new = alternate(
            lambda _: solver(model.replace(), pulse),
            lambda _: solver(unseen(model), pulse),
            rounds=rounds,
        )
    return {
        "work": work,
        "prepared": seconds(prepared.time),
        "target, prepared": within(prepared.time, goal) if goal else "",
        "new model": seconds(new.time),
        "target, new model": within(new.time, goal) if goal else "",
    }
