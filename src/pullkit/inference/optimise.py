"""Maximise a likelihood within bounds, around the holes where a model is not bistable."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from pullkit.errors import InputError
from pullkit.inference.likelihood import GATING, Problem
from pullkit.models.base import Array

Report = Callable[[], object]


def minimise(
    problem: Problem,
    residuals: Callable[[Problem], Array] = Problem.residuals,
    *,
    tether: float = 0.1,
    tolerance: float = 1e-3,
    evaluations: int = 80,
    report: Report = lambda: None,
) -> Problem:
    """The nearest minimum of a sum of squares.

    A step to a model that is not bistable, or that the solver refuses, is taken back and tried
    shorter. A slack `tether` to the start keeps the search from drifting along directions that
    the data leave flat; it moves a well-determined estimate by far less than its error. The
    search ends when a Newton step would gain less than `tolerance`.
    """
    if not problem.free:
        return problem
    limits = problem.limits
    start = np.clip(problem.x, limits[0] + 1e-9, limits[1] - 1e-9)
    bounds = limits - start + 0.1
    pull = tether * np.array([name not in GATING for name in problem.free])
    latest = problem.at(start)
    size = len(residuals(latest))

    # The trust region is first as large as the starting vector, so that is made 0.1 throughout.
    def at(offset: Array) -> Problem:
        nonlocal latest
        moved = problem.at(start + offset - 0.1)
        if moved.values != latest.values:
            latest = moved
        return latest

    def function(offset: Array) -> Array:
        report()
        try:
            return np.concatenate([residuals(at(offset)), pull * (offset - 0.1)])
        except InputError:
            return np.full(size + len(start), np.inf)

    def jacobian(offset: Array) -> Array:
        matrix, misfit = np.vstack([at(offset).slopes(residuals), np.diag(pull)]), function(offset)
        below, above = np.abs(offset - bounds) < 1e-3
        movable = matrix[:, ~np.where(misfit @ matrix > 0, below, above)]
        gain = ((movable @ np.linalg.lstsq(movable, misfit)[0]) ** 2).sum()
        if gain < tolerance * max(1.0, float((misfit**2).mean())):
            raise StopIteration
        return matrix

    try:
        first = np.full(len(start), 0.1)
        solution = least_squares(
            function, first, jacobian, bounds=tuple(bounds), ftol=1e-7, max_nfev=evaluations
        )
    except StopIteration:
        return latest
    return at(solution.x)
