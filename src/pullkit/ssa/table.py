"""A model's rates on a box of states, in the form that the kernel reads."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from pullkit.errors import InputError, SolverLimitError
from pullkit.models.base import Array, Model
from pullkit.pulse import Direction
from pullkit.ssa.kernel import Integers, aligned
from pullkit.ssa.randomness import CHOICES, DEPTH

MAX_STATES = 8_000_000

_MARGIN = 32
_SLAB = 2**16  # states whose rates are evaluated at once


@dataclass(frozen=True)
class Dynamics:
    """A model under a constant force.

    `adjust` is given states (species, n) and their rates (reactions, n). It may change the rates
    in place, and returns the speed of the clock in each state: 1 is normal, 0 makes the time
    spent there count for nothing.
    """

    model: Model
    direction: Direction = "up"
    force: float = 0.0
    adjust: Callable[[Integers, Array], Array | float] | None = None


@dataclass(frozen=True)
class Box:
    """The states from `low` to `high`, both included."""

    low: Integers
    high: Integers

    @classmethod
    def around(cls, model: Model, states: Integers, previous: Self | None = None) -> Self:
        """A box that holds the previous one and these states (n, species), with room to move."""
        low, high = states.min(axis=0), states.max(axis=0)
        # Ten Poisson deviations, within reason: cells that stop at the edge leave lanes empty.
        below = above = _MARGIN + np.minimum(10 * np.sqrt(high), 8 * _MARGIN).astype(np.int64)
        if previous:
            # Growth in proportion keeps the number of rebuilds logarithmic.
            room = _MARGIN + (previous.high - previous.low) // 2
            below, above = room * (low < previous.low), room * (high > previous.high)
            low, high = np.minimum(low, previous.low), np.maximum(high, previous.high)
        for share in (1, 4):
            box = cls(np.maximum(low - below // share, 0), high + above // share)
            if math.prod((box.high - box.low + 1 + 2 * _border(model)).tolist()) <= MAX_STATES:
                return box
        spans = zip(model.species, low, high, strict=True)
        raise SolverLimitError(
            f"The cells range over {' and '.join(f'{s} = {a:,} to {b:,}' for s, a, b in spans)}, "
            f"but Gillespie's table of rates is limited to {MAX_STATES:,} states. Check that the "
            "copy numbers do not grow without bound, or use fewer molecules."
        )

    def holds(self, states: Integers) -> np.ndarray:
        """Which of the states (n, species) are inside."""
        return np.asarray(((states >= self.low) & (states <= self.high)).all(axis=1))


class RateTable:
    """One word for each state and reaction, over a box and a border around it.

    A state's first word is its mean waiting time, as the bits of a float: infinite if nothing can
    happen, NaN in the border. Word j is the share of the total rate that the reactions before j
    have, times `CHOICES`. The border is as wide as the steps that a lane takes between two checks,
    which is what keeps the kernel in bounds.
    """

    def __init__(self, dynamics: Dynamics, box: Box, occupied: Integers) -> None:
        self._dynamics = dynamics
        self._jumps = np.array(dynamics.model.jumps, dtype=np.int64)
        border, reactions = _border(dynamics.model), len(self._jumps)
        self._corner = box.low - border
        self._shape = tuple((box.high + border - self._corner + 1).tolist())
        self._strides = reactions * np.cumprod([1, *self._shape[:0:-1]])[::-1]
        self.moves = tuple((self._jumps @ self._strides).tolist())

        rows = aligned(math.prod(self._shape) * reactions).reshape(-1, reactions)
        self._mean_waits = rows.view(np.float64)[:, 0]
        self._mean_waits[:] = np.nan
        self._rows, self.words = rows, rows.ravel()
        inside = (box.high - box.low + 1).tolist()
        faulty = []
        for first in range(0, math.prod(inside), _SLAB):
            indices = np.arange(first, min(first + _SLAB, math.prod(inside)))
            faulty.append(self._fill(np.array(np.unravel_index(indices, inside)).T + box.low))
        self._refuse_reachable(np.concatenate(faulty), occupied)

    def positions(self, states: Integers) -> Integers:
        """Where the words of each state (n, species) begin."""
        return np.asarray((states - self._corner) @ self._strides)

    def states(self, positions: Integers) -> Integers:
        """The inverse of `positions`."""
        indices = np.unravel_index(positions // len(self.moves), self._shape)
        return np.stack(indices, axis=1) + self._corner

    def covers(self, positions: Integers) -> np.ndarray:
        """Whether a cell can go on from each position."""
        return np.asarray(~np.isnan(self._mean_waits[positions // len(self.moves)]))

    def refuse(self, state: Integers) -> InputError:
        """The reason why a state inside the box has no usable rates."""
        model, direction, force = (
            self._dynamics.model,
            self._dynamics.direction,
            self._dynamics.force,
        )
        try:
            model.rate_table(list(state[:, None]), direction, force)
        except InputError as error:
            return error
        where = ", ".join(f"{name} = {n}" for name, n in zip(model.species, state, strict=True))
        return InputError(f"A jump from {where} makes a copy number negative: its rate must be 0.")

    def _fill(self, states: Integers) -> Integers:
        """Write the rows of these states, and return the numbers of those with faulty rates."""
        dynamics, counts = self._dynamics, states.T.astype(float, order="C")
        rates = np.zeros((len(self.moves), len(states)))
        with np.errstate(all="ignore"):
            # Unlike Model.rate_table, this tolerates nonsense in states that no cell can reach,
            # such as those that a conservation law rules out.
            for row, rate in zip(rates, dynamics.model.rates(*counts), strict=True):
                row += rate
            if dynamics.force:
                gains = dynamics.model.pulse_rates(dynamics.direction, *counts)
                for row, gain in zip(rates, gains, strict=True):
                    row += dynamics.force * gain
            usable = (np.isfinite(rates) & (rates >= 0)).all(axis=0)
            for row, jump in zip(rates, self._jumps, strict=True):
                usable &= (row == 0) | (counts >= -jump[:, None]).all(axis=0)
            rates[:, ~usable] = 0
            clock = dynamics.adjust(states.T, rates) if dynamics.adjust else 1.0
            sums = rates.cumsum(axis=0)
            total = sums[-1]
            waits = np.where(usable, np.where(total > 0, clock / total, np.inf), np.nan)
            shares = np.where(total > 0, sums[:-1] / total, 0)
        numbers = self.positions(states) // len(self.moves)
        self._mean_waits[numbers] = waits
        self._rows[numbers, 1:] = (shares * CHOICES).T
        return numbers[~usable]

    def _refuse_reachable(self, faulty: Integers, occupied: Integers) -> None:
        """Refuse faulty rates that a cell could meet, however unlikely it is to in this run."""
        if not len(faulty):
            return
        size, reactions = self._rows.shape
        root = size  # one more node, from which every occupied state is reached
        targets = [np.unique(self.positions(occupied)) // reactions]
        sources = [np.full_like(targets[0], root)]
        moving = np.flatnonzero(np.isfinite(self._mean_waits))
        lower = np.zeros(len(moving), dtype=np.uint64)
        for reaction, move in enumerate(self.moves, 1):
            last = reaction == reactions
            upper = np.full_like(lower, CHOICES) if last else self._rows[moving, reaction]
            sources.append(moving[upper > lower])
            targets.append(sources[-1] + move // reactions)
            lower = upper
        edges = np.concatenate(sources), np.concatenate(targets)
        graph = coo_array((np.ones(len(edges[0])), edges), shape=(size + 1, size + 1))
        reached = breadth_first_order(graph.tocsr(), root, return_predecessors=False)
        if len(met := reached[np.isin(reached, faulty)]):
            raise self.refuse(self.states(met[:1].astype(np.int64) * reactions)[0])


def _border(model: Model) -> Integers:
    return np.asarray(DEPTH * np.abs(model.jumps).max(axis=0))
