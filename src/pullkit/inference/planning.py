"""Choose pulses: those that best determine the barriers, and the shape that switches most."""

import functools
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, minimize
from scipy.special import expit, logit

from pullkit import exact
from pullkit.errors import InputError, SolverLimitError, number, whole_number
from pullkit.inference.experiment import Experiment
from pullkit.inference.intervals import inverse_information, log_barriers
from pullkit.inference.likelihood import Problem, master_equation
from pullkit.inference.scatter import Scatter
from pullkit.inference.simulate import force_for, force_response, rounded
from pullkit.models.base import Array, Model
from pullkit.pulse import DIRECTIONS, Direction, Pulse, ShapedPulse

FORMAT_VERSION = 1
_DURATIONS, _STRENGTHS = 5, 8


@dataclass(frozen=True)
class Design:
    """A proposed experiment.

    Attributes
    ----------
    pulses
        One for each condition. A pulse that is listed twice should be run twice.
    cells
        The number of cells to count in each.
    errors
        The expected standard error of the "up" and the "down" barrier, relative to the barrier.
    """

    pulses: tuple[Pulse, ...]
    cells: int
    errors: dict[str, float]

    def table(self, lifetime: float = 1.0) -> pd.DataFrame:
        """A counts table with `switched` left to fill in. `lifetime` is as for `fit`."""
        table = pd.DataFrame(list(self.pulses))
        table["duration"] *= number("lifetime", lifetime, positive=True)
        return table.assign(switched=np.nan, total=self.cells, format_version=FORMAT_VERSION)

    def save(self, path: str | os.PathLike[str], lifetime: float = 1.0) -> None:
        """Write `table` as CSV. An existing file, which may hold counts, is never replaced."""
        try:
            self.table(lifetime).to_csv(Path(path), index=False, mode="x", float_format="%.10g")
        except FileExistsError:
            raise InputError(f"{path} exists already. Choose another name.") from None


def barrier_errors(
    model: Model,
    pulses: Iterable[Pulse],
    *,
    cells: int = 1_000_000,
    free: Sequence[str] | None = None,
    scatter: float = 0.0,
) -> dict[str, float]:
    """The Cramer-Rao bound on the relative error of each barrier. Arguments are as in `design`."""
    sensitivities, goals = _linearise(model, tuple(pulses), cells, _names(model, free), scatter)
    return _errors(sensitivities, goals)


def _errors(sensitivities: Array, goals: Array) -> dict[str, float]:
    variances = np.diag(goals @ inverse_information(sensitivities) @ goals.T)
    return dict(zip(DIRECTIONS, np.sqrt(variances).tolist(), strict=True))


def design(
    model: Model,
    *,
    conditions: int,
    max_force: float,
    max_duration: float,
    cells: int = 1_000_000,
    min_duration: float | None = None,
    max_probability: float = 0.9,
    free: Sequence[str] | None = None,
    scatter: float = 0.0,
) -> Design:
    """The pulses that minimise the summed relative variances of the two barriers.

    They are chosen by exchange from a grid of five durations and eight forces each way. The
    result is the best for `model`; if that guess is far off, fit a pilot run and design again.

    Parameters
    ----------
    model
        A guess at the cells.
    conditions, cells
        The budget: the number of pulses, and of cells counted after each.
    max_force, max_duration, min_duration
        What the apparatus can do. The shortest pulse is by default a tenth of the longest.
    max_probability
        No pulse switches a larger fraction than this.
    free
        The parameters that will be fitted; by default all of the model's.
    scatter
        The expected standard deviation of the log odds between repeats, beyond counting noise.
    """
    names, conditions = _names(model, free), whole_number("conditions", conditions)
    if conditions < len(names):
        raise InputError(f"{conditions} conditions cannot determine {len(names)} parameters.")
    longest = number("max_duration", max_duration, positive=True)
    shortest = number(
        "min_duration", longest / 10 if min_duration is None else min_duration, positive=True
    )
    if shortest > longest or not 0 < number("max_probability", max_probability) < 1:
        raise InputError(
            "min_duration must not exceed max_duration, and max_probability must lie in (0, 1)."
        )
    strongest, cells = number("max_force", max_force, positive=True), whole_number("cells", cells)
    candidates = _candidates(model, shortest, longest, strongest, 3 / cells, max_probability)
    sensitivities, goals = _linearise(model, candidates, cells, names, scatter)
    chosen = _exchange(sensitivities, goals, conditions)
    errors = _errors(sensitivities[chosen], goals)
    return Design(tuple(candidates[index] for index in chosen), cells, errors)


def best_shape(
    model: Model,
    direction: Direction,
    *,
    impulse: float,
    max_force: float,
    duration: float,
    segments: int = 12,
) -> ShapedPulse:
    """The pulse of equal segments that switches most cells, for a given impulse and cap on force.

    The search (SLSQP on the exact probability) starts from a constant force, and is local.
    """
    impulse, cap = number("impulse", impulse, positive=True), number("max_force", max_force)
    count = whole_number("segments", segments)
    width = number("duration", duration, positive=True) / count
    if impulse > cap * duration:
        raise InputError(
            f"A force of {cap:g} for {duration:g} cannot give the impulse {impulse:g}."
        )

    def pulse(levels: Array) -> ShapedPulse:
        return ShapedPulse(direction, tuple((cap * x, width) for x in np.clip(levels, 0, 1)))

    full = impulse / (cap * width)
    search = minimize(  # type: ignore[call-overload]  # the stubs do not know `eps`
        lambda levels: -exact.log_switching_probability(model, pulse(levels)),
        np.full(count, full / count),
        method="SLSQP",
        bounds=[(0.0, 1.0)] * count,
        constraints=[LinearConstraint(np.ones((1, count)), full, full)],
        options={"eps": 1e-4, "ftol": 1e-6},
    )
    if not search.success:
        raise SolverLimitError(f"The search for the best shape failed: {search.message}.")
    return pulse(search.x)


def _names(model: Model, free: Sequence[str] | None) -> tuple[str, ...]:
    names = tuple(model.parameters if free is None else free)
    model.check_names(names)
    if not names:
        raise InputError("At least one parameter must be free.")
    return names


@functools.lru_cache(maxsize=8)
def _candidates(
    model: Model, shortest: float, longest: float, strongest: float, rarest: float, commonest: float
) -> tuple[Pulse, ...]:
    """Pulses within the limits, from a few switched cells up to the largest allowed fraction."""
    inner = np.geomspace(shortest, longest, _DURATIONS)[1:-1]
    durations = sorted({shortest, longest, *np.clip(list(map(rounded, inner)), shortest, longest)})
    pulses = []
    for direction in DIRECTIONS:
        response = force_response(
            model, direction, longest, (min(rarest, commonest / 10), commonest)
        )
        for duration in durations:
            curve = functools.partial(response, duration)
            top = min(0.97 * commonest, float(np.exp(curve(strongest))))
            bottom = max(rarest, 1.5 * float(np.exp(curve(0.0))))
            if top > bottom:
                # Information grows with the count, so the grid is finer near the top.
                levels = (
                    logit(top) - (logit(top) - logit(bottom)) * np.linspace(0, 1, _STRENGTHS) ** 1.5
                )
                forces = {min(rounded(force_for(curve, p)), strongest) for p in expit(levels)}
                pulses += [Pulse(direction, force, duration) for force in sorted(forces)]
    allowed = np.exp(master_equation(model, tuple(pulses), {})) <= commonest
    pulses = [pulse for pulse, within in zip(pulses, allowed, strict=True) if within]
    if missing := [d for d in DIRECTIONS if all(pulse.direction != d for pulse in pulses)]:
        raise InputError(
            f"Within these limits no '{missing[0]}' pulse switches even three cells. "
            "Allow a stronger force, a longer pulse or more cells."
        )
    return tuple(pulses)


@functools.lru_cache(maxsize=8)
def _linearise(
    model: Model, pulses: tuple[Pulse, ...], cells: int, free: tuple[str, ...], scatter: float
) -> tuple[Array, Array]:
    """The sensitivities of the counts, and of the log barriers, to the log parameters."""
    if not pulses or not all(isinstance(pulse, Pulse) for pulse in pulses):
        raise InputError("A design is a list of one or more square pulses.")
    data = Experiment.of(
        pd.DataFrame(list(pulses)).assign(switched=0, total=whole_number("cells", cells))
    )
    problem = Problem(data, model, dict(model.parameters), free, master_equation)
    noise = Scatter(number("scatter", scatter) ** 2, 1.0, np.inf)
    inflation = noise.inflation(data.total, np.exp(problem.log_observed())[data.condition])
    goals = problem.slopes(lambda point: log_barriers(point.model))
    return problem.changed(inflation=inflation).sensitivities(), goals


def _exchange(sensitivities: Array, goals: Array, count: int) -> list[int]:
    """Fedorov's exchange: replace one pulse at a time by the best other, from several starts."""

    def costs(kept: Sequence[int]) -> Array:
        """The criterion after adding each candidate to `kept`, by the Sherman-Morrison formula."""
        rows = sensitivities[list(kept)]
        covariance = np.linalg.inv(rows.T @ rows + np.eye(rows.shape[1]))
        pulls = sensitivities @ covariance
        gains = ((pulls @ goals.T) ** 2).sum(axis=1) / (1 + (pulls * sensitivities).sum(axis=1))
        return np.trace(goals @ covariance @ goals.T) - gains  # type: ignore[no-any-return]

    best: tuple[float, list[int]] = (np.inf, [])
    generator = np.random.default_rng(0)  # only spreads the starts; the design is reproducible
    for _ in range(20):
        chosen, cost = generator.integers(len(sensitivities), size=count).tolist(), np.inf
        for _ in range(50):
            before = cost
            for _ in range(count):
                options = costs(chosen[1:])
                chosen, cost = [*chosen[1:], int(options.argmin())], float(options.min())
            if cost > before * (1 - 1e-6):
                break
        best = min(best, (cost, sorted(chosen)))
    return best[1]
