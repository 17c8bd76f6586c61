"""Profile likelihoods: intervals that do not assume a Gaussian."""

import functools

import numpy as np
import pandas as pd

from pullkit.errors import InputError
from pullkit.inference.intervals import Interval, Uncertainty, log_barriers
from pullkit.inference.likelihood import Problem
from pullkit.inference.optimise import minimise
from pullkit.models.base import Array

BARRIERS = ("barrier_up", "barrier_down")
_MAX_STEPS = 12


def profile(uncertainty: Uncertainty, name: str) -> pd.DataFrame:
    """Walk outwards from the estimate in both directions, refitting everything else."""
    best = uncertainty.problem
    if name not in (*best.free, *BARRIERS):
        valid = ", ".join((*best.free, *BARRIERS))
        raise InputError(f"Cannot profile {name!r}. Choose from: {valid}.")
    if name in BARRIERS:
        centre, _, high = uncertainty.band(log_barriers)[:, BARRIERS.index(name)]
        width, limits = high - centre, np.array([-np.inf, np.inf])
    else:
        index = best.free.index(name)
        centre, width, limits = best.x[index], uncertainty.half_width(name), best.limits[:, index]
    points = {centre: 0.0}
    for sign in (-1, 1):
        point, position, stride = best, centre, min(width / 2.5, 0.3)
        for _ in range(_MAX_STEPS):
            position = float(np.clip(position + sign * stride, *limits))
            try:
                point = _constrained(uncertainty, point, name, position, width)
            except InputError:
                stride, position = stride / 2, position - sign * stride
                continue
            points[position] = point.deviance() - best.deviance()
            if points[position] > 1.2 * uncertainty.quantile**2 or position in limits:
                break
            stride *= 1.2
    positions = sorted(points)
    value = np.exp if name in BARRIERS else functools.partial(best.value, name)
    return pd.DataFrame(
        {"value": [value(x) for x in positions], "deviance": [points[x] for x in positions]}
    )


def _constrained(
    uncertainty: Uncertainty, point: Problem, name: str, position: float, width: float
) -> Problem:
    best = uncertainty.problem
    if name in BARRIERS:

        def residuals(problem: Problem) -> Array:
            miss = log_barriers(problem.model)[BARRIERS.index(name)] - position
            return np.append(problem.residuals(), 100 * miss / min(width, 0.3))

        return minimise(point, residuals, tolerance=1e-2)
    # The others follow the valley of the likelihood, which keeps the start bistable.
    point, index = best.changed(values=point.values), best.free.index(name)
    valley = uncertainty.covariance[index] / uncertainty.covariance[index, index]
    guess = np.clip(point.x + valley * (position - point.x[index]), *best.limits)
    return minimise(point.at(guess).holding({name: best.value(name, position)}), tolerance=1e-2)


def profile_interval(uncertainty: Uncertainty, name: str, estimate: float) -> Interval:
    """Where the profile crosses the 95% level, or the bound if it never does."""
    curve = profile(uncertainty, name)
    root = np.sign(curve["value"] - estimate) * np.sqrt(curve["deviance"].clip(lower=0))
    low, high = (0.0, np.inf) if name in BARRIERS else uncertainty.problem.bounds(name)
    levels = [-uncertainty.quantile, uncertainty.quantile]
    ends = np.interp(levels, np.maximum.accumulate(root), curve["value"], left=low, right=high)
    return Interval(estimate, *ends.tolist())
