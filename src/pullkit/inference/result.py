"""The result of a fit."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pullkit import __version__, exact
from pullkit.errors import InputError
from pullkit.inference import profile, report, verdict
from pullkit.inference.experiment import Experiment
from pullkit.inference.intervals import Interval, Uncertainty, log_barriers
from pullkit.inference.likelihood import GATING, Problem
from pullkit.inference.refine import Quality
from pullkit.models.base import Array, Model
from pullkit.pulse import DIRECTIONS

FORMAT_VERSION = 1


class Fit:
    """Estimates with 95% intervals, and a verdict on them. Only `fit` makes one.

    It prints as a summary, and displays as a table in a notebook.

    Attributes
    ----------
    model
        The model at the estimate.
    method
        "exact" or "wkb".
    free
        The names of the parameters that were fitted.
    parameters
        An `Interval` for each parameter; those that were held fixed have no width.
    barriers
        An `Interval` for N S0 under "up" and under "down".
    reliable
        False if the fit is poor, at a bound, unconverged or undetermined.
    warnings
        Sentences that say why, and which experiment would help.
    p_value
        The chance of so large a misfit if the model is right.
    """

    def __init__(
        self, problem: Problem, quality: Quality, method: str, *, settled: bool, profiled: bool
    ) -> None:
        self._problem = problem
        self._uncertainty = uncertainty = Uncertainty.of(problem, quality)
        self.model, self.method, self.free = problem.model, method, problem.free
        self.p_value = quality.p_value
        self.parameters = {
            name: uncertainty.parameter(name)
            for name, value in problem.values.items()
            if name in problem.free or value or name not in GATING
        }
        self.barriers = uncertainty.both_ways(log_barriers)
        self.warnings = list(verdict.faults(uncertainty, quality, self.barriers, settled))
        self.reliable = not self.warnings
        self.warnings += verdict.remarks(uncertainty, quality, method)
        # A profile sees each row's scatter, but not a shift that a whole replicate shares.
        self.profiled = profiled and not uncertainty.batches_differ
        if self.profiled:
            for name in self.free:
                estimate = self.parameters[name].estimate
                self.parameters[name] = profile.profile_interval(uncertainty, name, estimate)
            for direction, name in zip(DIRECTIONS, profile.BARRIERS, strict=True):
                estimate = self.barriers[direction].estimate
                self.barriers[direction] = profile.profile_interval(uncertainty, name, estimate)

    @functools.cached_property
    def mean_switching_times(self) -> dict[str, Interval]:
        """An `Interval` under "up" and "down", in the unit of the table's durations."""
        unit = math.log(self._problem.data.lifetime)
        try:
            if not all(high < 100 * low for _, low, high in self.barriers.values()):
                raise InputError("The counts do not even bound the barriers.")
            return self._uncertainty.both_ways(
                lambda model: (
                    unit + np.array([exact.log_mean_switching_time(model, d) for d in DIRECTIONS])
                )
            )
        except InputError as error:
            self.warnings.append(f"The switching times are not available. {error}")
            return dict.fromkeys(DIRECTIONS, Interval(math.nan, math.nan, math.nan))

    @property
    def log_likelihood(self) -> float:
        """The binomial log likelihood at the estimate."""
        return float(self._problem.log_likelihood())

    @property
    def counts(self) -> pd.DataFrame:
        """The table, with the fitted probability of each row and its deviance residual."""
        problem = self._problem
        fitted = np.exp(problem.log_observed())[problem.data.condition]
        return problem.data.table.assign(fitted=fitted, residual=problem.residuals())

    def curves(self, points: int = 12) -> pd.DataFrame:
        """The fitted `probability` between the weakest and strongest pulse of each duration.

        An exact two-species fit is too slow for that, and gives the measured conditions only.
        """
        problem, table = self._problem, self.counts
        strength = "dose" if problem.data.has_dose else "force"
        columns = ["direction", "duration", strength]
        if len(self.model.species) == 1 or self.method == "wkb":
            rows = [
                (*setting, value, 0, 1)
                for setting, group in table.groupby(["direction", "duration"])
                for value in _between(group[strength].tolist(), points)
            ]
            table = pd.DataFrame(rows, columns=[*columns, "switched", "total"])
            data = Experiment.of(table, problem.data.lifetime)
            table["fitted"] = np.exp(problem.changed(data=data).log_observed())[data.condition]
        table = table[[*columns, "fitted"]].rename(columns={"fitted": "probability"})
        return table.drop_duplicates(columns).sort_values(columns)

    def landscape(self) -> pd.DataFrame:
        """-ln P(n) from its minimum, with a pointwise 95% band: columns n, estimate, low, high."""
        fitted = exact.stationary(self.model)
        heights, (low, high) = fitted.landscape, self.model.endpoints("up")
        n = np.flatnonzero(heights < heights[low : high + 1].max() + 6)
        n = np.arange(n[0], n[-1] + 1)

        def height(model: Model) -> Array:
            return -exact.stationary(model).log_probability.take(n, mode="clip")

        band = self._uncertainty.band(height) + fitted.log_probability.max()
        return pd.DataFrame({"n": n, "estimate": band[0], "low": band[1], "high": band[2]})

    def profile(self, name: str) -> pd.DataFrame:
        """The profile of a free parameter, "barrier_up" or "barrier_down".

        The column `deviance` is twice the log likelihood lost at each `value`.
        """
        return profile.profile(self._uncertainty, name)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data for JSON. A number that is not finite becomes None."""

        def finite(value: float) -> float | None:
            return value if math.isfinite(value) else None

        groups = {
            "parameters": self.parameters,
            "barriers": self.barriers,
            "mean_switching_times": self.mean_switching_times,
        }
        return {
            "format_version": FORMAT_VERSION,
            "pullkit_version": __version__,
            "model": type(self.model).__name__,
            "method": self.method,
            "intervals": "profile" if self.profiled else "curvature",
            "reliable": self.reliable,
            "warnings": list(self.warnings),
            "free": list(self.free),
            **{
                group: {
                    name: {key: finite(value) for key, value in interval._asdict().items()}
                    for name, interval in intervals.items()
                }
                for group, intervals in groups.items()
            },
            "lifetime": self._problem.data.lifetime,
            "rows": len(self._problem.data.total),
            "log_likelihood": finite(self.log_likelihood),
            "p_value": finite(self.p_value),
        }

    def __repr__(self) -> str:
        return report.as_text(self.to_dict())

    def _repr_html_(self) -> str:
        return report.as_html(self.to_dict())


def _between(strengths: Iterable[float], points: int) -> Array:
    given = np.unique(list(strengths))
    positive = given[given > 0]
    if len(positive) < 2:
        return given
    spacing = np.geomspace if positive[-1] > 30 * positive[0] else np.linspace
    filled = spacing(positive[0], positive[-1], points)
    return np.union1d(filled, given if len(given) < 40 else given[:1])
