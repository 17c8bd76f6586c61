"""Simulated experiments: choose pulses of a given effect, and draw their counts."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import expit, logit

from pullkit import exact
from pullkit.errors import InputError, number, whole_number
from pullkit.inference.curves import MasterEquation
from pullkit.inference.effort import Effort
from pullkit.inference.emulator import Emulator
from pullkit.inference.parameters import described
from pullkit.models.base import Model
from pullkit.pulse import DIRECTIONS, Direction, Pulse, checked_direction
from pullkit.wkb.queries import estimate


def choose_pulses(
    model: Model,
    durations: Mapping[str, Sequence[float]],
    count: int,
    *,
    probabilities: tuple[float, float] = (2e-6, 6e-3),
    experiment: Mapping[str, float] | None = None,
) -> list[Pulse]:
    """For each duration, `count` evenly spaced forces that span a range of probabilities.

    Parameters
    ----------
    model
        The cells.
    durations
        The durations in each direction, such as ``{"up": [0.5, 1], "down": [1]}``.
    count
        The number of forces for each duration. They are rounded to three digits.
    probabilities
        The switching probabilities of the weakest and the strongest. For the mRNA-protein model
        they are met within a factor of about two. They are raised if cells switch that often
        with no pulse.
    experiment
        Imperfections, as in `simulate_counts`. The probabilities are then the population's.
    """
    count, pulses = whole_number("count", count), []
    for name, times in durations.items():
        direction = checked_direction(name)
        if experiment:
            theory = _population_response(model, direction, times, experiment)
        else:
            theory = _force_response(model, direction, times[len(times) // 2], probabilities)
        for time in times:
            curve = functools.partial(theory, time)
            reachable = np.minimum(math.exp(curve(0.0)) * np.array([3, 30]), [0.4, 0.8])
            ends = [force_for(curve, p) for p in np.maximum(probabilities, reachable)]
            pulses += [Pulse(direction, rounded(f), time) for f in np.linspace(*ends, count)]  # type: ignore[call-overload]
    return pulses


def rounded(value: float) -> float:
    """To three significant digits, as a person would set it."""
    return float(f"{value:.3g}")


def _population_response(
    model: Model, direction: Direction, durations: Sequence[float], settings: Mapping[str, float]
) -> Callable[[float, float], float]:
    """ln P(duration, dose) in an imperfect experiment."""
    doses = np.geomspace(1e-3, 1e2, 20) / settings.get(f"force_per_dose_{direction}", 1.0)
    scan = [Pulse(direction, dose, time) for time in durations for dose in (0.0, *doses)]
    curves = Emulator.at(described(model, scan, settings), (), Effort(math.inf))

    def response(time: float, dose: float) -> float:
        (share,) = described(model, [Pulse(direction, dose, time)], settings).switching(curves)
        return math.log(max(share, 1e-300))

    return response


def _force_response(
    model: Model, direction: Direction, duration: float, probabilities: tuple[float, float]
) -> Callable[[float, float], float]:
    """ln P(duration, force): exact where that is cheap, else WKB matched to it at two pulses."""

    def solved(time: float, force: float) -> float:
        return exact.log_switching_probability(model, Pulse(direction, force, time))

    def theory(time: float, force: float) -> float:
        return float(estimate(model, [Pulse(direction, force, time)])[0][0])

    if len(model.species) == 1 or not model.has_hamiltonian:
        return solved
    floors = math.exp(theory(duration, 0.0)) * np.array([3, 30])
    levels = np.minimum(np.maximum(probabilities, floors), [0.09, 0.1])
    forces = [force_for(functools.partial(theory, duration), level) for level in levels]
    known = [theory(duration, force) for force in forces] + [0.0]
    truth = exact.log_switching_probability(model, [Pulse(direction, f, duration) for f in forces])
    ratio = np.append(truth, 0.0) - known

    def matched(time: float, force: float) -> float:
        logarithm = theory(time, force)
        return logarithm + float(np.interp(logarithm, known, ratio))

    return matched


def force_for(log_probability: Callable[[float], float], probability: float) -> float:
    """The force at which a rising `log_probability` reaches `probability`."""
    if not number("probability", probability, positive=True) < 1:
        raise InputError(f"A probability must be below 1, not {probability}.")

    @functools.cache
    def excess(force: float) -> float:
        # The square root is nearly linear in the force, as the distance to the barrier is.
        return math.sqrt(-math.log(probability)) - math.sqrt(-log_probability(force))

    low, high = 0.05, 0.15
    while excess(high) < 0 and high < 1e9:
        low, high = high, 2.5 * high
    while excess(low) > 0 and low > 1e-9:
        low, high = low / 4, low
    if not excess(low) <= 0 <= excess(high):
        raise InputError(
            f"No force makes a pulse of this duration switch {probability:g} of cells."
        )
    return float(brentq(excess, low, high, xtol=1e-12, rtol=1e-3))


def response_curves(
    pulses: Iterable[Pulse], probability: Callable[[list[Pulse]], ArrayLike], points: int = 20
) -> pd.DataFrame:
    """Evaluate `probability` on `points` forces across the range of each direction and duration.

    The table has the columns direction, force, duration and probability, for `plots.response`.
    """
    ranges = pd.DataFrame(list(pulses)).groupby(["direction", "duration"])["force"]
    dense = [
        Pulse(direction, force, duration)  # type: ignore[arg-type]
        for (direction, duration), forces in ranges
        for force in np.linspace(forces.min(), forces.max(), points)
    ]
    return pd.DataFrame(dense).assign(probability=np.asarray(probability(dense)))


def simulate_counts(
    model: Model,
    pulses: Iterable[Pulse],
    *,
    cells: int = 1_000_000,
    rng: int | np.random.Generator | None = None,
    replicates: int = 1,
    background: float = 0.0,
    scatter: float = 0.0,
    experiment: Mapping[str, float] | None = None,
    readout: float | None = None,
) -> pd.DataFrame:
    """A counts table drawn from the exact probabilities, which it lists in a last column.

    A binomial draw has exactly the law of that many Gillespie runs.

    Parameters
    ----------
    model, pulses
        The cells, and the square pulses applied to them.
    cells
        The number of cells in each row.
    rng
        A seed or a generator.
    replicates
        The number of rows for each pulse.
    background
        The fraction of unswitched cells that are counted as switched.
    scatter
        The standard deviation of the log odds of switching from row to row. The mean
        fraction stays at the exact probability, to second order.
    experiment
        Any parameters of the experiment, under the names that `fit` gives them, such as
        ``{"dose_spread": 0.1, "delay": 0.2}``. With ``force_per_dose_up`` or ``_down`` the pulses'
        forces are doses. With ``lifetime`` their durations are in that unit of time.
    readout
        The time from the end of each pulse to the count. By default cells have come to rest.
    """
    cells, replicates = whole_number("cells", cells), whole_number("replicates", replicates)
    if number("background", background) >= 1:
        raise InputError(f"background is a fraction below 1, not {background}.")
    pulses, generator = list(pulses), np.random.default_rng(rng)
    misgated = {f"background_{direction}": background for direction in DIRECTIONS if background}
    setup = described(model, pulses * replicates, {**misgated, **(experiment or {})}, readout)
    table, condition = setup.data.table.copy(), setup.data.condition
    truth = probability = setup.switching(MasterEquation())[condition]
    if number("scatter", scatter):
        centre = logit(truth) - (0.5 - truth) * scatter**2  # keeps the mean at the truth
        probability = expit(generator.normal(centre, scatter))
    table["switched"] = generator.binomial(cells, setup.counted(probability, condition))
    table["total"] = cells
    if replicates > 1:
        table["replicate"] = np.repeat(np.arange(1, replicates + 1), len(pulses)).astype(str)
    return table.assign(probability=truth)
