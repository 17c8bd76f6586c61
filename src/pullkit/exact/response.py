"""The probability that a pulse switches a cell.

Cells start in the stationary law on their own side of the barrier, evolve through the pulse, and
are then weighed by the committor. The evolution runs on a window whose border freezes any cell
that reaches it, and the frozen mass bounds the error of the cut:

- on the hidden species' border a cell might or might not have switched, so all of it counts;
- beyond the barrier it fails at most as often as an unpulsed cell there, in the time allowed;
- behind the starting basin it switches no more often than the average cell.

The last two assume only that the pulse pulls the way that its direction says.
"""

import math

import numpy as np

from pullkit.errors import SolverLimitError
from pullkit.exact.krylov import krylov_evolve, operations
from pullkit.exact.lattice import Chain
from pullkit.exact.rest import Rest, log_sum
from pullkit.exact.uniformization import MAX_UPDATES, uniformize, uniformize_logs, updates
from pullkit.exact.window import Room, Window, window
from pullkit.models.base import Array
from pullkit.pulse import AnyPulse

TOLERANCE = {1: 1e-9, 2: 1e-5}
"""The relative error allowed for a model of one species, and of two."""

_LOG_SMALLEST = math.log(1e-270)
_LOG_MARGIN = math.log(1e-12)
_COST_OF_LOGS = 10
_CHEAP = 1e8  # below this many operations the method with a rigorous bound wins regardless


def log_response(solution: Rest, pulse: AnyPulse) -> float:
    """The log switching probability, from a window widened until its error bound is met."""
    tolerance = TOLERANCE[len(solution.model.species)]
    log_return_time = solution.log_switching_time("down" if pulse.direction == "up" else "up")
    returning = min(1.0, pulse.duration * math.exp(-log_return_time))
    room = Room()
    while True:
        view = window(solution, pulse, room, tolerance)
        result, log_mass = _evolve(solution, view, pulse, tolerance)
        failing = returning - np.expm1(view.log_committor[view.far])
        with np.errstate(over="ignore", invalid="ignore"):
            errors = (
                np.exp(log_mass[view.home]).sum(),
                (np.exp(log_mass[view.far] - result) * failing).sum(),
                np.exp(log_mass[view.hidden] - result).sum(),
            )
        if sum(errors) <= tolerance:
            return min(result, 0.0)
        room = Room(
            *(n + (not error < tolerance / 3) for n, error in zip(room, errors, strict=True))
        )


def _evolve(solution: Rest, view: Window, pulse: AnyPulse, tolerance: float) -> tuple[float, Array]:
    """The log switching probability, and the log distribution at the end of the pulse."""
    chain, start, committor = view.chain, view.log_start, view.log_committor
    moving = ~(view.home | view.far | view.hidden)
    segments = [
        (chain.rates(pulse.direction, force) * moving, time)
        for force, time in pulse.segments
        if time
    ]
    log_unpulsed = max(float(log_sum(start + committor)), _LOG_SMALLEST)
    if log_unpulsed == _LOG_SMALLEST:
        work = _COST_OF_LOGS * sum(updates(chain, rates, time) for rates, time in segments)
        if work > MAX_UPDATES:
            raise SolverLimitError(
                f"So high a barrier must be followed in logarithms, which here needs {work:.0e} "
                f"operations; the exact solver's limit is {MAX_UPDATES:.0e}. Use WKB, which is "
                "very accurate for it."
            )
    importance = np.exp(np.maximum(committor, log_unpulsed))
    mass = np.exp(start)
    for rates, time in segments:
        result = None
        if updates(chain, rates, time) > operations(chain) + _CHEAP:
            result = krylov_evolve(chain, rates, mass, time, importance, tolerance / len(segments))
        mass = _in_stretches(chain, rates, mass, time, log_unpulsed) if result is None else result
    if (probability := np.einsum("s,s->", mass, np.exp(committor))) > math.exp(_LOG_SMALLEST):
        # The Krylov result has tiny errors of both signs, and a bound must not profit from them.
        return math.log(probability), np.log(np.abs(mass) + 1e-305)
    if len(chain.model.species) > 1:
        raise SolverLimitError("With two species, probabilities below 1e-270 are out of reach.")
    low, high = chain.model.endpoints("up")
    slope = np.abs(np.diff(solution.log_marginal[low : high + 1])).max() + 0.3
    for rates, time in segments:
        start = uniformize_logs(chain, rates, start, time, slope)
    return float(log_sum(start + committor)), start


def _in_stretches(chain: Chain, rates: Array, mass: Array, time: float, log_floor: float) -> Array:
    """Uniformization, cut short once an overwhelming pulse has frozen all the cells."""
    moving = rates.any(axis=0)
    stretch = time * min(1.0, 2e8 / (updates(chain, rates, time) + 1))
    for _ in range(4):
        if time < 2 * stretch:
            break
        mass = uniformize(chain, rates, mass, stretch, log_floor + _LOG_MARGIN)
        if np.abs(mass[moving]).sum() < 1e-13:
            return mass
        time, stretch = time - stretch, 2 * stretch
    return uniformize(chain, rates, mass, time, log_floor + _LOG_MARGIN)
