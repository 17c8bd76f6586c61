"""How long one answer takes."""

from collections.abc import Callable, Iterator

from cases import MRNA, MRNA_PULSE, SRG, SRG_PULSE, unseen
from report import Check, Row, seconds, within
from timing import alternate, cores

import pullkit as pk
from pullkit.models.base import Model

THREE_SPECIES = pk.Network(
    ["g", "m", "n"],
    [
        ({"g": 1}, lambda g, n: 60 * (1 - g) * (n / 62) ** 4),
        ({"g": -1}, lambda g: 60 * g),
        ({"m": 1}, lambda g: 120 * (0.15 + 0.85 * g)),
        ({"m": -1}, lambda m: 10 * m),
        ({"n": 1}, lambda m: 10 * m),
        ({"n": -1}, lambda n: n),
    ],
    up=[({"m": 1}, lambda: 120)],
    down=[({"n": -1}, lambda n: n)],
)
# With the probabilities of an independent implementation.
THREE_SPECIES_PULSES = {pk.Pulse("up", 0.2, 1): 0.1907613, pk.Pulse("down", 0.4, 1): 0.1726696}


def single_answers() -> Iterator[Row]:
    """One call on 1 core: on a model equal to one already used, and on a new one."""
    path, exact = pk.wkb.optimal_path, pk.exact.log_switching_probability
    yield _row("optimal path, SRG", path, SRG, SRG_PULSE, rounds=200, goal=1e-3)
    yield _row("optimal path, mRNA-protein", path, MRNA, MRNA_PULSE, rounds=200, goal=1e-3)
    yield _row("exact pulse, SRG", exact, SRG, SRG_PULSE, rounds=50, goal=10e-3)
    yield _row("exact pulse, SRG, N = 15,000", exact, SRG.replace(N=15_000), SRG_PULSE, rounds=5)
    yield _row("exact pulse, mRNA-protein", exact, MRNA, MRNA_PULSE, rounds=3)


def three_species() -> Iterator[Row]:
    """The gene of promoter, mRNA and protein on 1 core. Preparing a new model finds its fixed
    points, its stationary law, both committors and both switching times."""

    def prepare(_: int) -> Model:
        model = THREE_SPECIES.replace()
        for direction in ("up", "down"):
            pk.exact.mean_switching_time(model, direction)
        return model

    with cores(1):
        pk.exact.switching_probability(prepare(0), THREE_SPECIES_PULSES)
        (preparing,) = alternate(prepare, rounds=5)
        yield {
            "work": f"prepare {len(pk.exact.stationary(preparing.answers[0]).states):,} states",
            "time": seconds(preparing.time),
            "target": within(preparing.time, 5),
        }
        for pulse, expected in THREE_SPECIES_PULSES.items():
            # Each round takes a model that has been prepared, but has not met this pulse.
            (timed,) = alternate(
                lambda i, p=pulse: pk.exact.switching_probability(preparing.answers[i], p), rounds=5
            )
            found = timed.answers[0]
            yield {
                "work": f"{pulse.direction}, F = {pulse.force:g}, T = {pulse.duration:g}",
                "time": seconds(timed.time),
                "target": within(timed.time, 0.5),
                "answers": Check(f"P = {found:.6f}", abs(found / expected - 1) < 1e-5),
            }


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
