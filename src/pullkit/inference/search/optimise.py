"""Least squares within bounds, by Levenberg's method.

SciPy's `least_squares` keeps clear of a bound, and crawls along a curved valley. Here most spreads
end exactly at 0, and a million cells make the valleys very narrow. In its place, some imperfect
fits end far from the maximum.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import nnls

from pullkit._arrays import Array, Mask
from pullkit.errors import InputError
from pullkit.inference.experiment import Problem

TETHER = 0.1
"""The pull back to the start, for each unit of x: as weak as a prior of a factor e**10."""

_TRIALS = 12  # of one step, each damped four times as hard: by then it has no length
_CORRECTIONS = 2  # of a step that has left the valley's floor; a third seldom helps
_ENOUGH = 0.1  # of the gain that the slopes promised, for a step to be kept
_CREEPING = 0.3  # with less than this to gain, a flat valley is not followed to its end
_OUT_OF_REACH = 1e30  # stands for a bound at infinity


def bounded_step(matrix: Array, misfits: Array, room: Array) -> Array:
    """The step between `room[0]` and `room[1]` that minimises |misfits + matrix @ step|.

    The columns must be independent. SciPy's `lsq_linear` takes four times as long, and now and
    then stops short of the minimum.
    """
    size = matrix.shape[1]
    triangle = np.asarray(np.linalg.qr(np.column_stack([matrix, -misfits]), mode="r"))
    inverse = np.linalg.inv(triangle[:size, :size])
    free_step = inverse @ triangle[:size, size]
    excess = np.concatenate([room[0] - free_step, free_step - room[1]])
    if not (excess > 0).any():
        return free_step  # type: ignore[no-any-return]
    # A change of `inverse @ move` adds |move|**2 to the cost, so the shortest move is wanted.
    move, held = _shortest_move(np.vstack([inverse, -inverse]), excess)
    return np.select(held.reshape(2, -1), room, np.clip(free_step + inverse @ move, *room))


def _shortest_move(normals: Array, least: Array) -> tuple[Array, Mask]:
    """The shortest x with normals @ x >= least, and which of those limits it touches.

    The dual of this problem is least squares with weights that are not negative.
    """
    lengths = np.linalg.norm(normals, axis=1)
    distances = least / lengths
    unit = distances.max()
    dual = np.vstack([normals.T / lengths, np.maximum(distances / unit, -_OUT_OF_REACH)])
    target = np.eye(len(dual))[-1]
    weights, _ = nnls(dual, target, maxiter=30 * len(least))
    left = dual @ weights - target
    return -unit * left[:-1] / left[-1], weights > 0


def shortfall(problem: Problem) -> float:
    """The cost that one more Newton step would gain, in units of the scatter about the fit."""
    if not problem.free:
        return 0.0
    # A step of more than about 1 in x would be beyond what the slopes can say.
    matrix = np.vstack([problem.slopes(Problem.misfits), np.eye(len(problem.free))])
    misfits = np.concatenate([problem.misfits(), np.zeros(len(problem.free))])
    room = problem.limits - np.clip(problem.x, *problem.limits)
    after = misfits + matrix @ bounded_step(matrix, misfits, room)
    cost = problem.cost()
    return float(cost - after @ after) / problem.noise()


def minimise(
    problem: Problem,
    misfits: Callable[[Problem], Array] = Problem.misfits,
    *,
    tether: float = TETHER,
    tolerance: float = 1e-3,
    steps: int = 60,
) -> Problem:
    """The nearest minimum of a sum of squares.

    A step to a model that is not bistable, or that the solver refuses, is taken back and tried
    shorter. A slack `tether` to the start keeps the search from drifting along directions that
    the data leave flat; it moves a well-determined estimate by far less than its error. The
    search ends when a Newton step would gain less than `tolerance`.
    """
    if not problem.free:
        return problem
    limits, identity = problem.limits, np.eye(len(problem.free))
    start = np.clip(problem.x, *limits)
    point = problem.at(start)

    def everything(point: Problem) -> Array:
        return np.concatenate([misfits(point), tether * (point.x - start)])

    def damped(matrix: Array, target: Array, x: Array, damping: float) -> Array:
        rows = np.vstack([matrix, damping * identity])
        return bounded_step(rows, np.concatenate([target, np.zeros(len(x))]), limits - x)

    here, damping, before = everything(point), 1.0, np.inf
    for _ in range(steps):
        matrix, cost = point.slopes(everything), float(here @ here)
        newton = here + matrix @ damped(matrix, here, point.x, 1e-6)
        noise = max(1.0, cost / len(here))
        promised, gained = (cost - newton @ newton) / noise, (before - cost) / noise
        before = cost
        if promised < tolerance or (promised < _CREEPING and gained < 5 * tolerance):
            break
        for _ in range(_TRIALS):
            step = damped(matrix, here, point.x, damping)
            hoped, x = here + matrix @ step, point.x + step
            enough = cost - _ENOUGH * (cost - hoped @ hoped)
            try:
                there = everything(trial := point.at(x))
                for _ in range(_CORRECTIONS):
                    if not enough < there @ there < np.inf:
                        break
                    # The valley has curved away: return to its floor with the same slopes.
                    x = x + damped(matrix, there - hoped, x, damping)
                    there = everything(trial := point.at(x))
                if there @ there <= enough:
                    point, here, damping = trial, there, damping / 3
                    break
            except InputError:
                pass
            # Damping far below the stiffness along the step would leave the step as it is.
            stiffness = float(np.linalg.norm(matrix @ step) / (np.linalg.norm(step) + 1e-12))
            damping = max(4 * damping, stiffness / 30)
        else:
            break
    return point
