"""95% intervals from the curvature of the likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from pullkit import exact, wkb
from pullkit.inference.likelihood import GATING, Problem
from pullkit.inference.refine import Quality
from pullkit.inference.surrogate import STEP, Corrected
from pullkit.models.base import Array, Model
from pullkit.pulse import DIRECTIONS


class Interval(NamedTuple):
    """An `estimate`, and the ends `low` and `high` of its 95% interval."""

    estimate: float
    low: float
    high: float


def log_barriers(model: Model) -> Array:
    """ln(N S0), up and down. Without a Hamiltonian, the barriers of the reporter's landscape."""
    if model.has_hamiltonian:
        return np.log([model.N * wkb.barrier(model, direction) for direction in DIRECTIONS])
    landscape = exact.stationary(model).landscape
    low, high = model.endpoints("up")
    top = low + landscape[low : high + 1].argmax()
    heights = landscape[top] - np.array([landscape[: top + 1].min(), landscape[top:].min()])
    return np.log(np.maximum(heights, 1e-9))  # type: ignore[no-any-return]


def inverse_information(sensitivities: Array) -> Array:
    """The covariance. A direction that the data do not constrain gets a huge variance."""
    padded = np.vstack([sensitivities, 1e-4 * np.eye(sensitivities.shape[1])])
    _, sizes, axes = np.linalg.svd(padded, full_matrices=False)
    return axes.T / sizes**2 @ axes  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The covariance of a problem's x, and the multiple of a standard error that makes 95%."""

    problem: Problem
    covariance: Array
    quantile: float
    shortfall: float  # the deviance that one more Newton step would gain
    batches_differ: bool

    @classmethod
    def of(cls, problem: Problem, quality: Quality) -> "Uncertainty":
        """At the maximum of the likelihood."""
        data, sensitivities = problem.data, problem.sensitivities()
        probability = np.exp(problem.log_observed())[data.condition]
        variance = data.total * probability * (1 - probability) * problem.inflation
        pearson = (data.switched - data.total * probability) / np.sqrt(variance + 1e-300)
        scores = sensitivities * pearson[:, None]
        covariance = inverse_information(sensitivities)
        scatter = quality.misfit or quality.replicates
        quantile = float(stats.t.ppf(0.975, max(scatter.freedom, 1) if scatter else np.inf))

        interior = np.abs(problem.x - problem.limits).min(axis=0, initial=np.inf) > 1e-3
        gradient, movable = scores.sum(axis=0)[interior], sensitivities[:, interior]
        shortfall = gradient @ np.linalg.solve(
            movable.T @ movable + np.eye(len(gradient)), gradient
        )
        between = _between_batches(problem, sensitivities, scores, covariance)
        return cls(problem, covariance + between, quantile, float(shortfall), bool(between.any()))

    def half_width(self, name: str) -> float:
        """Half the interval of a free parameter, in the units of x."""
        index = self.problem.free.index(name)
        return self.quantile * math.sqrt(self.covariance[index, index])

    def parameter(self, name: str) -> Interval:
        """The interval of a parameter, within its bounds. A fixed one has no width."""
        problem, value = self.problem, float(self.problem.values[name])
        if name not in problem.free:
            return Interval(value, value, value)
        ends = problem.coordinate(name, value) + self.half_width(name) * np.array([-1, 1])
        low, high = np.clip(ends, *problem.limits[:, problem.free.index(name)]).tolist()
        return Interval(value, problem.value(name, low), problem.value(name, high))

    def band(self, function: Callable[[Model], Array]) -> Array:
        """The estimates, lows and highs of a function of the model, by the delta method."""
        problem, step = self.problem, 1e-6
        estimate = function(problem.model)
        if isinstance(problem.solver, Corrected):  # the models beside its anchor are solved already
            problem, step = problem.changed(values=problem.solver.anchor.values), STEP
        slopes = problem.slopes(lambda point: function(point.model), step)
        error = np.sqrt(np.abs(np.einsum("ai,ij,aj->a", slopes, self.covariance, slopes)))
        return estimate + self.quantile * error * np.array([[0], [-1], [1]])  # type: ignore[no-any-return]

    def both_ways(self, logarithms: Callable[[Model], Array]) -> dict[str, Interval]:
        """Intervals for a positive quantity, up and down, from a function that gives its logs."""
        with np.errstate(over="ignore"):
            rows = np.exp(self.band(logarithms)).T.tolist()
        return {direction: Interval(*row) for direction, row in zip(DIRECTIONS, rows, strict=True)}


def _between_batches(
    problem: Problem, sensitivities: Array, scores: Array, covariance: Array
) -> Array:
    """Extra covariance if whole replicates pull the estimate apart, as a shift between days does.

    Such errors do not average out over conditions, so the replicates are then the sample.
    """
    table = problem.data.table
    shaping = [name not in GATING for name in problem.free]
    if "replicate" not in table or not any(shaping):
        return np.zeros_like(covariance)
    batches = [(table["replicate"] == label).to_numpy() for label in table["replicate"].unique()]
    pulls = np.array([scores[rows].sum(axis=0) for rows in batches])
    statistic, freedom = 0.0, -sum(shaping)
    for rows, pull in zip(batches, pulls[:, shaping], strict=True):
        own = sensitivities[np.ix_(rows, shaping)]
        statistic += pull @ inverse_information(own) @ pull
        freedom += np.linalg.matrix_rank(own, tol=1.0)
    if len(batches) < 2 or freedom < 1 or stats.chi2.sf(statistic, freedom) > 0.01:
        return np.zeros_like(covariance)
    shifts = pulls @ covariance
    widening = stats.t.ppf(0.975, len(batches) - 1) / stats.norm.ppf(0.975)
    return shifts.T @ shifts * len(batches) / (len(batches) - 1) * widening**2  # type: ignore[no-any-return]
