"""The pulling experiment, cell by cell."""

import math

import numpy as np

from pullkit.errors import InputError, whole_number
from pullkit.models.base import Array, Model
from pullkit.pulse import AnyPulse
from pullkit.ssa import arguments
from pullkit.ssa.arguments import Seed
from pullkit.ssa.burn_in import burn_in, on_own_side
from pullkit.ssa.ensemble import batches
from pullkit.ssa.kernel import Integers
from pullkit.ssa.table import Dynamics


def count_switches(
    model: Model, pulse: AnyPulse, *, cells: int, rng: Seed = None, progress: bool = False
) -> int:
    """Simulate a pulling experiment, and count the cells that switch.

    The definition is that of the exact solver. Cells start in the stationary distribution
    restricted to their own side of the barrier, which they reach in a burn-in of ten relaxation
    times. After the pulse, a cell has switched if its reporter reaches the other stable point,
    rounded, before its own.

    Parameters
    ----------
    model
        A bistable model.
    pulse
        A square or shaped pulse.
    cells
        How many independent cells to simulate.
    rng, progress
        As for `final_states`.

    Returns
    -------
    int
        The number of cells that switched.

    Raises
    ------
    NotBistableError
        If the model does not have two stable states.
    SolverLimitError
        Beyond the limits given under `final_states`.
    """
    arguments.check_model(model)
    pulling = arguments.pulse_stages(model, pulse)
    cells = whole_number("cells", cells)
    generator = arguments.generator(rng)
    origin, target = model.endpoints(pulse.direction)
    start, settling, settling_time = burn_in(model, pulse.direction)
    arguments.check_workload([(settling, settling_time), *pulling], start, cells)

    def way_gone(states: Integers) -> Array:
        return (states[model.reporter] - origin) / (target - origin)  # type: ignore[no-any-return]

    def stop_at_either_end(states: Integers, rates: Array) -> float:
        way = way_gone(states)
        rates[:, (way <= 0) | (way >= 1)] = 0
        return 1.0

    deciding = Dynamics(model, adjust=stop_at_either_end)
    time = settling_time + pulse.duration
    switched = 0
    for _, ensemble in batches(start, cells, generator, time=time, progress=progress):
        ensemble.advance(settling, settling_time)
        if not on_own_side(model, pulse.direction, ensemble.states.T).all():
            raise InputError(
                f"Cells of {model!r} cross the barrier by themselves and can never return, so "
                "there is no stationary distribution to start from. Use final_states instead."
            )
        for dynamics, duration in pulling:
            ensemble.advance(dynamics, duration)
        ensemble.advance(deciding, math.inf)
        switched += int(np.count_nonzero(way_gone(ensemble.states.T) >= 1))
    return switched
