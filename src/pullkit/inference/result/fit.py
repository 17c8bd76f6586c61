"""The result of a fit."""

import functools
import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from pullkit import __version__
from pullkit._arrays import Array
from pullkit.errors import InputError
from pullkit.inference.emulator import unemulated
from pullkit.inference.experiment import (
    Cells,
    Problem,
    Role,
    checked_measurements,
    goals,
    quantities,
)
from pullkit.inference.planning import Design, next_plate
from pullkit.inference.result import memories, predictions, profile, summary
from pullkit.inference.result.intervals import (
    Interval,
    Logarithms,
    Uncertainty,
    quantile_for,
    refit_exactly,
)
from pullkit.inference.result.landscape import landscape
from pullkit.inference.result.verdict import Evidence, Finding, judge
from pullkit.inference.search import Quality
from pullkit.models import Model, UnknownCircuit
from pullkit.pulse import DIRECTIONS

FORMAT_VERSION = 2
_BARRIERS = ("barrier_up", "barrier_down")
_FARTHEST = math.log(6)  # a barrier that can move by this factor counts as unbounded
_UNBOUNDED = 100  # the ratio of the ends of a barrier's interval, beyond which no time is given


class Fit:
    """Estimates with 95% intervals, and a verdict on them. `fit` and `read_fit` make one.

    It prints as a summary, and displays as a table in a notebook.

    Attributes
    ----------
    model
        The model at the estimate: the median cell.
    method
        "exact" or "wkb": what every number in the result was fitted with.
    free
        The names of the parameters that were fitted.
    measured
        The calibrations that were given, as (value, standard deviation).
    parameters
        An `Interval` for each parameter; those that were held fixed have no width.
    barriers
        An `Interval` for N S0 under "up" and under "down".
    reliable
        False if the fit is poor, at a bound, unconverged or undetermined.
    warnings
        For each thing that the checks found, sentences that say what it is and what would help.
    p_value
        The chance of so large a misfit if the model is right.
    profiled
        Whether the barriers' intervals come from profile likelihoods.
    """

    model: Model
    method: str
    free: tuple[str, ...]
    measured: dict[str, tuple[float, float]]
    parameters: dict[str, Interval]
    barriers: dict[str, Interval]
    reliable: bool
    warnings: list[str]
    p_value: float
    profiled: bool
    _uncertainty: Uncertainty
    _findings: list[Finding]
    _rivals: list[memories.Rival]

    @classmethod
    def of(cls, problem: Problem, quality: Quality, method: str, *, profiled: bool) -> Self:
        """The result of a search.

        :meta private:
        """
        self = cls()
        self._uncertainty = uncertainty = Uncertainty.of(problem, quantile_for(quality))
        self.model, self.method, self.p_value = problem.model, method, quality.p_value
        self.free = tuple(problem.free_but(Role.INTERNAL))
        self.measured = dict(problem.measured)
        profiled = profiled and bool(problem.data.responding.any())
        self.profiled = profiled or uncertainty.is_skewed
        self.parameters = {
            name: uncertainty.parameter(name, profiled=profiled)
            for name in problem.values
            if _is_reported(problem, name)
        }
        heights, self._rivals = quantities.barriers(self.model), []
        if isinstance(self.model, UnknownCircuit) and problem.data.responding.any():
            self._rivals, self.profiled = memories.rivals_of(problem, quality.rivals), True
            self.mean_switching_times = memories.lifetimes(self._rivals, uncertainty.quantile)
            self.barriers = memories.barriers_with(self.mean_switching_times, heights)
        else:
            logs = np.log(heights)
            self.barriers = self._both_ways(goals.barriers, logs, _FARTHEST, exactly=profiled)
        evidence = Evidence(problem, uncertainty, quality, self.barriers, method, self._rivals)
        self.reliable, self._findings = judge(evidence)
        self.warnings = [str(finding) for finding in self._findings]
        return self

    def _both_ways(
        self, goal: Logarithms, centres: Array, reach: float, *, exactly: bool = False
    ) -> dict[str, Interval]:
        intervals: dict[str, Interval] = {}
        uncertainty, errors = self._uncertainty, self._uncertainty.errors(goal)
        for index, direction in enumerate(DIRECTIONS):
            shifts = errors[index] * np.array([-1, 1])
            if not self._problem.data.responding.any():
                shifts = np.array([-np.inf, np.inf])
            elif exactly or uncertainty.is_skewed:
                shifts = uncertainty.profile_shifts(goal, index, reach, exactly=exactly)
            with np.errstate(over="ignore", invalid="ignore"):
                ends = np.exp(centres[index] + np.array([0, *shifts]))
            intervals[direction] = Interval(*ends.tolist())
        return intervals

    @property
    def _problem(self) -> Problem:
        return self._uncertainty.problem

    @functools.cached_property
    def _unemulated(self) -> Problem:
        return unemulated(self._problem)

    @functools.cached_property
    def mean_switching_times(self) -> dict[str, Interval]:
        """The median cell's, as an `Interval` under "up" and "down", in the table's unit of time.

        For an unknown circuit it is one over the rate at which the population switches by itself.
        """
        return self._times(goals.times)

    @functools.cached_property
    def population_switching_times(self) -> dict[str, Interval]:
        """The time until 1% of all cells have switched unpulsed, as `mean_switching_times`.

        For identical cells it is a hundredth of the mean time. If cells differ it is shorter,
        since the weakest go first.
        """
        if not self._problem.experiment.spreads:
            share, times = goals.FIRST_HAZARD, self.mean_switching_times
            return {way: Interval(*(share * time for time in times[way])) for way in DIRECTIONS}
        return self._times(goals.population_times)

    @property
    def culture_lifetimes(self) -> dict[str, Interval]:
        """About 100 times `population_switching_times`. For identical cells it is the mean time.

        Use it to compare models, since a median cell means something else in each.
        """
        return {
            way: Interval(*(time / goals.FIRST_HAZARD for time in interval))
            for way, interval in self.population_switching_times.items()
        }

    @functools.cached_property
    def _why_no_times(self) -> str | None:
        if not all(low > 0 and high <= _UNBOUNDED * low for _, low, high in self.barriers.values()):
            return "The counts do not even bound the barriers."
        try:
            quantities.log_times(self.model)
        except InputError as error:
            return f"The switching times are not available. {error}"
        return None

    def _times(self, goal: Logarithms) -> dict[str, Interval]:
        if self._why_no_times:
            return dict.fromkeys(DIRECTIONS, Interval(math.nan, math.nan, math.nan))
        # The emulator gives the shape of the interval, and the master equation its place.
        problem = self._problem
        (emulated,) = problem.response.log_times(problem.experiment, Cells.median())
        with np.errstate(invalid="ignore"):
            error = np.nan_to_num(emulated - quantities.log_times(self.model))
        # A log time moves about as far as its barrier does.
        highest = max(high for _, _, high in self.barriers.values() if high < math.inf)
        return self._both_ways(goal, goal(problem) - error, reach=3 + highest)

    @functools.cached_property
    def log_likelihood(self) -> float:
        """The binomial log likelihood at the estimate."""
        return float(self._unemulated.log_likelihood())

    @property
    def counts(self) -> pd.DataFrame:
        """The table, with the fitted probability of each row and its deviance residual."""
        problem = self._unemulated
        return problem.data.table.assign(fitted=problem.fitted(), residual=problem.residuals())

    def curves(self, points: int = 12) -> pd.DataFrame:
        """The fitted `probability` between the weakest and strongest pulse of each duration."""
        return predictions.curves(self._unemulated, points)

    def landscape(self) -> pd.DataFrame:
        """-ln P(n) from its minimum, with a 95% band: the columns n, estimate, low and high.

        The band is for the height at each place between the fixed points. It leaves out the
        uncertainty of N, which would stretch the axis.
        """
        return landscape(self._uncertainty, self.barriers)

    def profile(self, name: str) -> pd.DataFrame:
        """The profile of a free parameter, "barrier_up" or "barrier_down".

        The column `deviance` is twice the log likelihood lost at each `value`.
        """
        best, uncertainty = self._problem, self._uncertainty
        if name not in (valid := (*self.free, *_BARRIERS)):
            raise InputError(f"Cannot profile {name!r}. Choose from: {', '.join(valid)}.")

        def goal(point: Problem) -> float:
            if name in _BARRIERS:
                return float(goals.barriers(point)[_BARRIERS.index(name)])
            return float(point.x[point.free.index(name)])

        stride = min(uncertainty.errors(lambda point: np.array([goal(point)]))[0] / 2.5, 0.3)
        level, losses = 1.2 * uncertainty.quantile**2, {goal(best): 0.0}
        for shift in (-stride, stride) if stride else ():
            for foothold in profile.walk(
                best, goal, stride=shift, level=level, refit=refit_exactly
            ):
                losses[goal(foothold.point)] = foothold.loss
        value = math.exp if name in _BARRIERS else best.coordinates[name].value
        rows = sorted((value(position), loss) for position, loss in losses.items())
        return pd.DataFrame(rows, columns=["value", "deviance"])

    def predict(self, conditions: pd.DataFrame) -> pd.DataFrame:
        """The fraction that would be counted as switched after other pulses.

        `conditions` has the columns direction, dose (or force) and duration, in the units of the
        fitted table. The result adds `probability`, and the ends `low` and `high` of its 95%
        interval, which do not include counting noise.
        """
        return predictions.predict(self._uncertainty, conditions)

    def design(
        self,
        conditions: int,
        *,
        max_dose: float | Mapping[str, float] | None = None,
        min_duration: float | None = None,
        max_duration: float | None = None,
        cells: int | None = None,
        max_probability: float = 0.9,
        measured: Mapping[str, tuple[float, float]] | None = None,
    ) -> Design:
        """The next plate: the pulses that add most to these counts, and a control each way.

        The plan is in the units of the fitted table, and allows for all that this fit does. Its
        pulses are distinct, and its `errors` are those of a fit to both tables together.

        Parameters
        ----------
        conditions
            The number of rows, with the two controls.
        max_dose, min_duration, max_duration, cells
            The limits; by default those of the fitted table. `max_dose` is a force if the table
            has forces, and may differ by direction: ``{"up": 100, "down": 50}``.
        max_probability
            No pulse switches a larger fraction than this.
        measured
            Further calibrations that will be made, as in `fit`.
        """
        return next_plate(
            self._problem,
            conditions,
            max_dose=max_dose,
            min_duration=min_duration,
            max_duration=max_duration,
            cells=cells,
            max_probability=max_probability,
            measured=checked_measurements(measured),
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data for JSON, which `read_fit` opens.

        A number that is not finite becomes None.
        """
        problem = self._problem
        table = problem.data.table.astype(object)

        def finite(value: float) -> float | None:
            return value if math.isfinite(value) else None

        groups: Mapping[str, Mapping[str, Interval]] = {
            "parameters": self.parameters,
            "barriers": self.barriers,
            "mean_switching_times": self.mean_switching_times,
            "population_switching_times": self.population_switching_times,
        }
        return {
            "format_version": FORMAT_VERSION,
            "pullkit_version": __version__,
            "model": "Network" if self.model.source else type(self.model).__name__,
            "method": self.method,
            "intervals": "profile" if self.profiled else "curvature",
            "reliable": self.reliable,
            "warnings": list(self.warnings),
            "findings": [{"text": text, "advice": list(steps)} for text, steps in self._findings],
            "same_in_every_cell": _same_in_every_cell(problem),
            "why_no_times": self._why_no_times,
            "free": list(self.free),
            "measured": {name: {"value": v, "sd": sd} for name, (v, sd) in self.measured.items()},
            **{
                group: {
                    name: {key: finite(value) for key, value in interval._asdict().items()}
                    for name, interval in intervals.items()
                }
                for group, intervals in groups.items()
            },
            **self._memories(),
            "never_left": quantities.never_left(self.model),
            "lifetime": self._problem.experiment.lifetime,
            "rows": len(self._problem.data.total),
            "log_likelihood": finite(self.log_likelihood),
            "p_value": finite(self.p_value),
            "state": {
                "model_file": self.model.source,
                "counts": table.where(table.notna(), None).to_dict("list"),
                "inflation": np.broadcast_to(problem.inflation, len(table)).tolist(),
                "rounding": [problem.values[name] for name in problem.free_of(Role.INTERNAL)],
                "quantile": self._uncertainty.quantile,
            },
        }

    def _memories(self) -> dict[str, Any]:
        """For an unknown circuit, the kind of memory of the estimate, and how each kind did."""
        if not isinstance(self.model, UnknownCircuit):
            return {}
        kinds = {
            rival.memory: {
                "loss": rival.loss,
                **dict(zip(DIRECTIONS, (rival.log_times / math.log(10)).tolist(), strict=True)),
            }
            for rival in self._rivals
        }
        return {"memory": self.model.memory, "memories": kinds}

    def __repr__(self) -> str:
        return summary.as_text(self.to_dict())

    def _repr_html_(self) -> str:
        return summary.as_html(self.to_dict())


def _is_reported(problem: Problem, name: str) -> bool:
    role = problem.role(name)
    was_dropped = role is Role.GATING and name not in problem.free and not problem.values[name]
    return not (role is Role.INTERNAL or was_dropped)


def _same_in_every_cell(problem: Problem) -> list[str]:
    def may_differ(spread: str) -> bool:
        return spread in problem.free or problem.experiment.setting(spread) > 0

    names = [name for name in problem.template.parameters if not may_differ(f"spread_{name}")]
    if isinstance(problem.template, UnknownCircuit):
        names = ["the circuit, but for the state of its memory"]
    elif "N" not in problem.template.parameters and not may_differ("spread_size"):
        names.append("size")
    return names if may_differ("dose_spread") else [*names, "the force felt"]
