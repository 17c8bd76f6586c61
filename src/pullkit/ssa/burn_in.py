"""How cells reach the stationary distribution restricted to their own side of the barrier.

A cell that strays across the barrier runs on with its clock stopped. Watched in this way, any
Markov chain has exactly its stationary distribution restricted to the states where the clock
runs. Discarding such cells instead would deplete the states near a low barrier.

A wall some way down the far slope keeps the excursions short. Under detailed balance, which
holds for one species with steps of one, it changes nothing. Otherwise it affects only cells that
must climb several units of the potential to return, and so forget where they turned.
"""

import math

import numpy as np

from pullkit.models.base import Array, Model
from pullkit.pulse import Direction
from pullkit.ssa.kernel import Integers
from pullkit.ssa.table import Dynamics

_RELAXATION_TIMES = 10.0
_WALL = 2.5  # widths of the barrier top, where the potential has fallen by about 3


def on_own_side(model: Model, direction: Direction, states: Integers) -> np.ndarray:
    """Which states (species, n) lie on the side of the barrier that a switch leaves."""
    high = states[model.reporter] > model.steady_states[1, model.reporter]
    return np.asarray(high == (direction == "down"))


def burn_in(model: Model, direction: Direction) -> tuple[Integers, Dynamics, float]:
    """The state to start from, the dynamics to follow, and for how long."""
    home, saddle = model.steady_states[0 if direction == "up" else 2], model.steady_states[1]
    jumps = np.array(model.jumps, dtype=float)
    growth_rates, modes = np.linalg.eig(model.jacobian(saddle).T)
    escape = growth_rates.real.max()
    # The coordinate along which cells run away from the saddle, positive on the far side.
    outward = modes[:, growth_rates.real.argmax()].real
    outward = outward * math.copysign(1, outward @ (saddle - home))
    advances = jumps @ outward
    noise = model.rate_table(list(saddle[:, None]))[:, 0] @ advances**2
    wall = outward @ saddle + _WALL * math.sqrt(noise / (2 * escape))

    def adjust(states: Integers, rates: Array) -> Array:
        own = on_own_side(model, direction, states)
        past_wall = outward @ states + advances[:, None] > wall
        rates[past_wall & (advances[:, None] > 0) & ~own] = 0
        return own.astype(float)

    # The tail towards the barrier fills no faster than cells slide off the barrier.
    slowest = min(escape, -np.linalg.eigvals(model.jacobian(home)).real.max())
    start = np.rint(np.maximum(home, 0)).astype(np.int64)
    return start, Dynamics(model, adjust=adjust), float(_RELAXATION_TIMES / slowest)
