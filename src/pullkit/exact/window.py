"""The part of the lattice that matters to one pulse.

A window holds the starting basin and the barrier, and in each row a band of the hidden species.
It is only a guess: `response` measures what reaches its border and asks for more room if need be.
"""

import functools
from typing import NamedTuple

import numpy as np

from pullkit.exact.lattice import Chain, Index, check_size, lattice_jumps, to_lattice, to_species
from pullkit.exact.rest import Rest, log_sum
from pullkit.models.base import Array, Mask
from pullkit.pulse import AnyPulse, Direction

_POWER = 2 / 3  # of a Poisson count, this power is close to normal far into the tails


class Room(NamedTuple):
    """How many times each of a window's three borders has been moved outwards."""

    home: int = 0
    far: int = 0
    hidden: int = 0


class Window(NamedTuple):
    """A chain, the cells' start and committor on it, and the states of its three borders."""

    chain: Chain
    log_start: Array
    log_committor: Array
    home: Mask
    far: Mask
    hidden: Mask


def window(solution: Rest, pulse: AnyPulse, room: Room, tolerance: float) -> Window:
    """The window on which to follow `pulse`."""
    model = solution.model
    home, far = _row_range(solution, pulse.direction, tolerance)
    span = far - home
    home -= round(span * (1.3**room.home - 1))
    far += round(span * (1.5**room.far - 1))
    first, last = max(min(home, far), 0), max(home, far)
    check_size(model, last - first + 1, 1)
    if len(model.species) == 1:
        return _interval(solution, pulse.direction, first, last)
    low, high = _band(solution, pulse, np.arange(first, last + 1), room.hidden, tolerance)
    check_size(model, last - first + 1, int(high.max()) + 1)
    columns = np.arange(int(high.max()) + 1)
    mask = (low[:, None] <= columns) & (columns <= high[:, None])
    return _furnished(solution, pulse.direction, Chain.of(model, mask, first))


@functools.lru_cache(maxsize=16)
def _interval(solution: Rest, direction: Direction, first: int, last: int) -> Window:
    mask = np.ones((last - first + 1, 1), dtype=bool)
    return _furnished(solution, direction, Chain.of(solution.model, mask, first))


def _furnished(solution: Rest, direction: Direction, chain: Chain) -> Window:
    model = solution.model
    # The window may outgrow the lattice at rest, whose edges hold no mass.
    rows = np.minimum(chain.rows, len(solution.log_joint) - 1)
    columns = np.minimum(chain.columns, solution.log_joint.shape[1] - 1)
    inside = (rows == chain.rows) & (columns == chain.columns)
    at_home = (chain.rows > solution.landmarks.barrier) == (direction == "down")
    start = np.where(inside & at_home, solution.log_joint[rows, columns], -np.inf)
    low, _, high = solution.landmarks
    width = chain.columns[(low < rows) & (rows < high)].max() + 1
    committor = solution.log_committor(direction, width)
    committor = committor[rows, np.minimum(chain.columns, committor.shape[1] - 1)]

    reach, border = np.abs(lattice_jumps(model)[:, 0]).max(), chain.border()
    lowest = (chain.rows < chain.rows[0] + reach) & (chain.rows[0] > 0)
    ends = border & (lowest | (chain.rows > chain.rows[-1] - reach))
    borders = ends & at_home, ends & ~at_home, border & ~ends
    return Window(chain, start - log_sum(start), committor, *borders)


@functools.lru_cache(maxsize=16)
def _row_range(solution: Rest, direction: Direction, tolerance: float) -> tuple[int, int]:
    """From the far tail of the starting basin to where a switch is all but certain."""
    home, target = solution.landmarks.endpoints(direction)
    rows = np.arange(len(solution.log_marginal))
    floor = solution.log_marginal[home] + np.log(tolerance * 1e-4)
    occupied = rows[solution.log_marginal > floor]
    failing = -np.expm1(solution.log_committor(direction))
    doubtful = rows[(_conditional(solution) * failing).sum(axis=1) > tolerance / 3]
    if target > home:
        return int(occupied[0]) - 1, int(doubtful[-1]) + 1
    return int(occupied[-1]) + 1, int(doubtful[0]) - 1


def _conditional(solution: Rest) -> Array:
    return np.exp(solution.log_joint - np.maximum(solution.log_marginal, -1e300)[:, None])


@functools.lru_cache(maxsize=16)
def _hidden_moments(solution: Rest) -> Array:
    conditional = _conditional(solution)
    values = np.arange(conditional.shape[1]) ** _POWER
    mean = conditional @ values
    return np.stack([mean, np.sqrt(np.abs(conditional @ values**2 - mean**2))])


def _band(
    solution: Rest, pulse: AnyPulse, rows: Index, widenings: int, tolerance: float
) -> tuple[Array, Array]:
    """The hidden species' range at rest in each row, extended to where the pulse drives it."""
    model = solution.model
    hidden = 1 - model.reporter
    mean, spread = _hidden_moments(solution)[:, np.minimum(rows, len(solution.log_joint) - 1)]
    count = mean ** (1 / _POWER)

    force = max(force for force, _ in pulse.segments)
    here, above = to_species(model, rows, count), to_species(model, rows, count + 1)
    pulled = model.drift(here, pulse.direction, force)[hidden]
    relaxation = np.maximum(pulled - model.drift(above, pulse.direction, force)[hidden], 1e-9)
    exposure = -np.expm1(-relaxation * pulse.duration) / relaxation
    moved = np.maximum(count + (pulled - model.drift(here)[hidden]) * exposure, 0) ** _POWER
    # The Poisson spread of count**(2/3) grows as count**(1/6).
    moved_spread = spread * ((moved + 1) / (mean + 1)) ** (1 / 4)

    # Few cells get as far as the barrier, so the band can be narrower there.
    home, _ = model.endpoints(pulse.direction)
    progress = (rows - home) / (model.steady_states[1, model.reporter] - home)
    # In standard deviations. A normal tail holds exp(-width**2 / 2).
    width = np.sqrt(np.interp(progress, [0.5, 1.0], [36.3, 20.5]) - 2 * np.log(tolerance))
    width *= 1.2**widenings
    low = np.minimum(mean - width * spread, moved - width * moved_spread)
    high = np.maximum(mean + width * spread, moved + width * moved_spread)
    low, high = np.maximum(low, 0) ** (1 / _POWER) - 1, high ** (1 / _POWER) + 2 + widenings

    own_rate, hidden_rate = to_lattice(model, -np.diag(model.jacobian(model.steady_states[0])))
    if hidden_rate < 5 * own_rate or widenings >= 3:
        # A slow hidden species lags behind the reporter, so any pair of counts may occur.
        return np.zeros(len(rows)), np.full(len(rows), high.max())
    return low, high
