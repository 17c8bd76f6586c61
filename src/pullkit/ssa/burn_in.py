"""A start for cells of a model that has too many states for `start.starting_laws`.

Cells run from the fixed point for ten relaxation times. One that strays across the barrier runs
on with its clock stopped, and one that gets to the other stable point is replaced by a copy of
another. That leaves out the cells which belong to the other well, so it is an approximation.
"""

import numpy as np

from pullkit.errors import SolverLimitError
from pullkit.models.region import Array, Box, Index
from pullkit.models.states import StateSpace
from pullkit.pulse import Direction
from pullkit.ssa.ensemble import Ensemble
from pullkit.ssa.start import on_own_side
from pullkit.ssa.table import Dynamics

_RELAXATION_TIMES = 10.0


class BurnIn:
    """The point to start from, the dynamics to follow, and for how long."""

    def __init__(self, space: StateSpace, direction: Direction) -> None:
        self._space, self._direction = space, direction
        model = space.model
        home, saddle = model.steady_states[0 if direction == "up" else 2], model.steady_states[1]
        around = Box.between(home[space.axes] - 1, home[space.axes] + 1 + ~space.few)
        nearby = space.explore_around(around, home[None])
        self.point = nearby.points[:, [nearby.nearest(home, np.ones(len(nearby), dtype=bool))]]
        self.dynamics = Dynamics(space, adjust=self._adjust)
        # The tail towards the barrier fills no faster than cells slide off the barrier. A
        # conserved total has the rate 0, and is left out.
        rates = (np.abs(np.linalg.eigvals(model.jacobian(state)).real) for state in (home, saddle))
        slowest = min(np.sort(rate)[-len(space.axes)] for rate in rates)
        self.duration = float(_RELAXATION_TIMES / slowest)

    def run(self, ensemble: Ensemble, rng: np.random.Generator) -> None:
        """Bring cells from `point` to their start."""
        ensemble.advance(self.dynamics, self.duration)
        stayed = on_own_side(self._space, self._direction, ensemble.points)
        if stayed.mean() < 0.5:
            raise SolverLimitError(
                f"{self._space.model!r} has too many states for its starting law to be computed, "
                "and its cells switch by themselves during a burn-in. Use ssa.final_states."
            )
        copied = rng.choice(np.flatnonzero(stayed), np.count_nonzero(~stayed))
        ensemble.points[:, ~stayed] = ensemble.points[:, copied]

    def _adjust(self, points: Index, rates: Array) -> Array:
        origin, target = self._space.model.endpoints(self._direction)
        rates[:, (points[0] - origin) / (target - origin) >= 1] = 0
        return on_own_side(self._space, self._direction, points).astype(float)
