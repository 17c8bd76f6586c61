"""Maximise the likelihood of the master equation, a few sets of exact solutions at a time.

Each round finds the best point on the emulator, within a region where that is trusted, and anchors
the emulator there. A round that turns out no better is taken back, and the region shrinks.
Distances are in units that change a barrier by its own size.
"""

import numpy as np

from pullkit.errors import InputError
from pullkit.inference.coordinates import Coordinate
from pullkit.inference.effort import Effort, OutOfEffort
from pullkit.inference.emulator import Emulator
from pullkit.inference.likelihood import Problem
from pullkit.inference.optimise import minimise
from pullkit.inference.stencil import ROUNDING

_LARGEST_RADIUS, _SMALLEST_RADIUS = 1.0, 2e-3
_SETTLED = 0.01  # a gain in deviance that is not worth another round
# A large model's last step is not checked if it should err by under 0.3 standard errors,
# taking the slopes to be good to 0.5% from the short stencil of order 1, and 3% from the wide one.
_UNCHECKED_GAIN, _UNCHECKED_MOVE = {1: 2500.0, 2: 100.0}, 0.05
_HALF = 0.499  # of a count; just short, so that a fixed point still rounds as intended
_BISTABLE_SPREAD = 0.4  # at 3.75 standard deviations of this, a barrier has vanished


def climb(problem: Problem, effort: Effort) -> Problem:
    """The highest point reached. WKB needs no emulator, and so no rounds."""
    if not isinstance(problem.response, Emulator):
        return minimise(problem, steps=100)
    best, radius = problem, _LARGEST_RADIUS
    for _ in range(effort.rounds):
        proposal = best_nearby(best, radius)
        noise = max(1.0, proposal.cost() / len(proposal.data.total))
        hoped = (best.cost() - proposal.cost()) / noise
        emulator = emulator_of(best)
        move = emulator.slopes.stencil.distance(proposal.values, emulator.anchor.values)
        if hoped < _SETTLED:
            break
        try:
            proposal.model.endpoints("up")
            small = (
                hoped < _UNCHECKED_GAIN[emulator.slopes.stencil.order] and move < _UNCHECKED_MOVE
            )
            if emulator.is_dear and small:
                return proposal
            checked = at_anchor = anchored(proposal, effort)
            as_foreseen = ((checked.misfits() - proposal.misfits()) ** 2).sum() < noise
            if not as_foreseen:  # the doses and spreads may yet make up for the emulator's error
                checked = best_nearby(checked, _SMALLEST_RADIUS / 10)
            gained = (best.cost() - checked.cost()) / noise
            if as_foreseen or gained > 0:
                fresh = emulator_of(checked).refreshed(at_anchor.experiment, checked.free, effort)
                best = using(checked, fresh)
            succeeded = as_foreseen or gained > hoped / 4
        except OutOfEffort:
            break
        except InputError:  # not bistable, or beyond the solver's limits
            succeeded = False
        radius = min(2 * radius, _LARGEST_RADIUS) if succeeded else min(radius, move) / 3
        effort.report_round(best.deviance())
        if radius < _SMALLEST_RADIUS:
            break
    return best


def best_nearby(problem: Problem, radius: float = _LARGEST_RADIUS) -> Problem:
    """The best point by the problem's present response, with no new exact solution."""
    return problem.moved(minimise(trusted(problem, radius)).values)


def trusted(problem: Problem, radius: float = np.inf) -> Problem:
    """The problem kept within `radius` of its model, and to spreads that leave cells bistable."""
    if not isinstance(problem.response, Emulator):
        return problem
    coordinates = dict(problem.coordinates)
    for axis in problem.response.slopes.stencil.axes:
        if axis.name in problem.free and radius < np.inf:
            ends = (axis.moved(problem.values[axis.name], sign * radius) for sign in (-1, 1))
            coordinates[axis.name] = coordinates[axis.name].within(*ends)
    for name, widest in widest_spreads(problem).items():
        if name in problem.free:
            coordinates[name] = coordinates[name].within(0.0, widest)
    return problem.changed(coordinates=coordinates)


def widest_spreads(problem: Problem) -> dict[str, float]:
    """For the spread of each parameter but N, the size at which some cells stop being bistable."""
    if not isinstance(problem.response, Emulator):
        return {}
    axes = problem.response.slopes.stencil.axes
    widest = {f"spread_{a.name}": _BISTABLE_SPREAD * a.unit for a in axes if a.name != "N"}
    return {name: size for name, size in widest.items() if name in problem.experiment.settings}


def anchored(problem: Problem, effort: Effort) -> Problem:
    """The problem with an emulator that is exact at its present point."""
    old = problem.response.slopes if isinstance(problem.response, Emulator) else None
    return using(problem, Emulator.at(problem.experiment, problem.free, effort, old))


def emulator_of(problem: Problem) -> Emulator:
    """The emulator of a problem that has been `anchored`."""
    assert isinstance(problem.response, Emulator)
    return problem.response


def using(problem: Problem, emulator: Emulator) -> Problem:
    """The problem with this emulator. Behind a low barrier, the `ROUNDING` becomes free too."""
    problem = problem.changed(response=emulator)
    if not emulator.slopes.stencil.rounding:
        return problem.changed(free=tuple(name for name in problem.free if name not in ROUNDING))
    if ROUNDING[0] in problem.free:
        return problem
    within_a_count = dict.fromkeys(ROUNDING, Coordinate(-_HALF, _HALF))
    own = {name: float(np.clip(emulator.anchor.values[name], -_HALF, _HALF)) for name in ROUNDING}
    return problem.moved(own).changed(
        free=problem.free + ROUNDING, coordinates={**problem.coordinates, **within_a_count}
    )
