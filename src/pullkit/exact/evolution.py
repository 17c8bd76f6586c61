"""The whole distribution in time, before, during and after a pulse."""

import math
from itertools import pairwise

import numpy as np

from pullkit.exact.lattice import Chain, check_size, guess_shape, lattice_jumps, to_lattice
from pullkit.exact.uniformization import uniformize
from pullkit.models.base import Array, Model
from pullkit.pulse import AnyPulse

_EDGE_MASS = {1: 1e-40, 2: 1e-16}  # by the number of species
_LOG_ERROR = math.log(1e-60)


def evolve(
    model: Model, start: tuple[int, ...], times: Array, pulse: AnyPulse | None, pulse_start: float
) -> Array:
    """The probabilities, shape (times, rows, columns), on a lattice grown to hold them."""
    rows, columns = guess_shape(model, np.vstack([model.find_steady_states()[:3], start]))
    reach = np.abs(lattice_jumps(model)[:, 0]).max()
    allowed = _EDGE_MASS[len(model.species)]
    segments = pulse.segments if pulse else ()
    edges = pulse_start + np.cumsum([0, *(duration for _, duration in segments)])
    forces = [0.0, *(force for force, _ in segments), 0.0]
    stops = np.unique([0, *times, *edges[edges < times.max()]])
    while True:
        check_size(model, rows, columns)
        chain = Chain.of(model, np.ones((rows, columns), dtype=bool))
        border = chain.border()
        row, column = to_lattice(model, start)
        mass = 1.0 * ((chain.rows == row) & (chain.columns == column))
        history = {0.0: mass}
        for before, after in pairwise(stops):
            force = forces[np.searchsorted(edges, before, side="right")]
            rates = chain.rates(pulse.direction if pulse else "up", force) * ~border
            history[after] = mass = uniformize(chain, rates, mass, after - before, _LOG_ERROR)
            if mass[border].sum() > allowed:
                break
        else:
            result = np.array([history[time] for time in times]).reshape(-1, rows, columns)
            return np.where(result > 1e-280, result, 0.0)
        top = chain.rows >= rows - reach
        if mass[border & ~top].sum() > allowed / 3:
            columns += columns // 3 + 2
        if mass[border & top].sum() > allowed / 3:
            rows += rows // 3 + 8
