"""The binomial likelihood, as a function of a vector of free parameters."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.special import xlogy
from scipy.stats import binom

from pullkit import exact, wkb
from pullkit.errors import InputError
from pullkit.inference.experiment import Experiment
from pullkit.models.base import Array, Mask, Model
from pullkit.pulse import DIRECTIONS, Pulse
from pullkit.wkb.queries import estimate

Values = Mapping[str, float]
Solver = Callable[[Model, tuple[Pulse, ...], Values], Array]

GATING = ("background_up", "background_down", "missed")
_NUISANCE_BOUNDS = {
    "background": (0.0, 0.5),
    "missed": (0.0, 0.5),
    "force_per_dose": (1e-15, 1e15),
    "dose_exponent": (0.2, 5.0),
    "prefactor": (1e-4, 1e2),
}
_NEARLY_CERTAIN = -1e-9  # the solver cannot tell a probability closer to 1 than this from 1


def overwhelming(model: Model, pulses: tuple[Pulse, ...]) -> Mask:
    """The pulses that need no luck even at a quarter of the force, and are dear to solve."""
    weaker = [Pulse(pulse.direction, pulse.force / 4, pulse.duration) for pulse in pulses]
    return wkb.action(model, weaker) == 0  # type: ignore[no-any-return]


@functools.lru_cache(maxsize=32)
def _exact_logs(model: Model, pulses: tuple[Pulse, ...]) -> Array:
    logs, doubtful = np.zeros(len(pulses)), np.ones(len(pulses), dtype=bool)
    # Behind a barrier of 20 or more, fewer than 1e-8 of the cells find their way back.
    if model.has_hamiltonian and min(model.N * wkb.barrier(model, d) for d in DIRECTIONS) > 20:
        doubtful = ~overwhelming(model, pulses)
    logs[doubtful] = exact.log_switching_probability(model, compress(pulses, doubtful))
    return logs


@functools.lru_cache(maxsize=32)
def _theory_logs(model: Model, pulses: tuple[Pulse, ...]) -> Array:
    return estimate(model, pulses)[0]


@functools.lru_cache(maxsize=256)
def actions(model: Model, pulses: tuple[Pulse, ...]) -> Array:
    """The WKB actions, remembered so that a change of N or of a prefactor costs nothing."""
    return wkb.action(model, pulses)


def master_equation(model: Model, pulses: tuple[Pulse, ...], _: Values) -> Array:
    """Log probabilities from the exact solver."""
    return _exact_logs(model, pulses)


def computed_prefactor(model: Model, pulses: tuple[Pulse, ...], _: Values) -> Array:
    """Log probabilities from WKB with nothing fitted."""
    return _theory_logs(model, pulses)


def fitted_prefactor(model: Model, pulses: tuple[Pulse, ...], values: Values) -> Array:
    """Log probabilities as in the paper: one constant prefactor for each direction."""
    constants = np.log([values[f"prefactor_{pulse.direction}"] for pulse in pulses])
    return constants - model.N * actions(model.without_scale(), pulses)


def deviances(switched: Array, total: Array, log_probability: Array) -> Array:
    """Twice the log likelihood that each count loses against its own observed fraction."""
    stayed = total - switched
    best = xlogy(switched, switched / total) + xlogy(stayed, stayed / total)
    actual = switched * log_probability + stayed * np.log(-np.expm1(log_probability))
    return np.maximum(2 * (best - actual), 0.0)  # type: ignore[no-any-return]


def _whole_counts(model: Model) -> tuple[int, ...]:
    low, barrier, high = model.steady_states[:, model.reporter].tolist()
    return round(low), int(barrier), round(high)


@dataclass(frozen=True, eq=False)
class Problem:
    """Data, a model and a point in its parameters. Optimisers see `free` as the vector x.

    x holds the logarithm of a positive parameter, and the value of one of either sign. A
    fraction that may be 0 is measured as log(1 + the number of cells that it amounts to).
    `inflation` is each row's variance over the binomial one.
    """

    data: Experiment
    template: Model
    values: Values
    free: tuple[str, ...]
    solver: Solver
    inflation: Array | float = 1.0

    def changed(self, **fields: object) -> "Problem":
        """A copy with some fields replaced."""
        return dataclasses.replace(self, **fields)  # type: ignore[arg-type]

    def holding(self, values: Values) -> "Problem":
        """A copy in which `values` are fixed."""
        free = tuple(name for name in self.free if name not in values)
        return self.changed(values={**self.values, **values}, free=free)

    def at(self, x: Array) -> "Problem":
        """A copy moved to x."""
        moved = {name: self.value(name, u) for name, u in zip(self.free, x.tolist(), strict=True)}
        return self.changed(values={**self.values, **moved})

    def bounds(self, name: str) -> tuple[float, float]:
        """The range in which a parameter is sought."""
        if name in self.template.parameters:
            return self.template.bounds(name)
        return _NUISANCE_BOUNDS[name.removesuffix("_up").removesuffix("_down")]

    def coordinate(self, name: str, value: float) -> float:
        """From a parameter's value to its entry in x."""
        if name in GATING:
            return math.log1p(value * self.data.total.max())
        return math.log(value) if self.bounds(name)[0] > 0 else value

    def value(self, name: str, coordinate: float) -> float:
        """From an entry of x to the parameter's value."""
        if name in GATING:
            return float(math.expm1(coordinate) / self.data.total.max())
        return math.exp(coordinate) if self.bounds(name)[0] > 0 else coordinate

    @functools.cached_property
    def x(self) -> Array:
        """The current point."""
        return np.array([self.coordinate(name, self.values[name]) for name in self.free])

    @functools.cached_property
    def limits(self) -> Array:
        """The lowest and the highest x, shape (2, free)."""
        ranges = [[self.coordinate(name, end) for end in self.bounds(name)] for name in self.free]
        return np.array(ranges).reshape(-1, 2).T

    @functools.cached_property
    def model(self) -> Model:
        """The model at the current point."""
        values = {name: self.values[name] for name in self.template.parameters}
        return (
            self.template if values == self.template.parameters else self.template.replace(**values)
        )

    @functools.cached_property
    def log_switching(self) -> Array:
        """The log probability of a true switch in each condition."""
        return self.solver(self.model, self.data.pulses(self.values), self.values)

    def log_observed(self, log_switching: Array | None = None) -> Array:
        """The log probability that a cell is counted as switched, given the gating errors."""
        logs = np.minimum(self.log_switching if log_switching is None else log_switching, 0.0)
        background = self.data.by_direction(self.values, "background", 0.0)
        with np.errstate(divide="ignore"):
            false = np.log(background * -np.expm1(logs))
        true = logs + math.log1p(-self.values.get("missed", 0.0))
        return np.minimum(np.logaddexp(true, false), _NEARLY_CERTAIN)

    def residuals(self) -> Array:
        """Signed deviance residuals. Their sum of squares is -2 log likelihood, plus a constant."""
        data, logs = self.data, self.log_observed()[self.data.condition]
        size = np.sqrt(deviances(data.switched, data.total, logs) / self.inflation)
        return np.copysign(size, data.switched - data.total * np.exp(logs))

    def deviance(self) -> float:
        """The sum of the squared residuals."""
        return float((self.residuals() ** 2).sum())

    def log_likelihood(self, log_switching: Array | None = None) -> Array:
        """The plain binomial log likelihood; `log_switching` may have leading axes."""
        switched, total = self.data.switched, self.data.total
        losses = deviances(
            switched, total, self.log_observed(log_switching)[..., self.data.condition]
        )
        return np.sum(binom.logpmf(switched, total, switched / total)) - losses.sum(axis=-1) / 2  # type: ignore[no-any-return]

    def slopes(self, function: Callable[["Problem"], Array], step: float = 1e-6) -> Array:
        """d function / dx by finite differences, stepping away from any edge that is in the way."""
        here = function(self)
        result = np.zeros((len(here), len(self.free)))
        for index in range(len(self.free)):
            for change, neighbour in self._neighbours(index, step):
                with contextlib.suppress(InputError):
                    result[:, index] = (function(neighbour) - here) / change
                    break
        return result

    def _neighbours(self, index: int, step: float) -> Iterator[tuple[float, "Problem"]]:
        """The bistable points one step to either side, those with the same whole counts first.

        A switch is defined by rounded fixed points, so the probability jumps where one moves
        on to the next count. With a low barrier the jump would spoil a finite difference.
        """
        name, x, (low, high) = self.free[index], self.x[index], self.limits[:, index]
        across = []
        for change in (step, -step):
            point = self.changed(values={**self.values, name: self.value(name, x + change)})
            try:
                same = _whole_counts(point.model) == _whole_counts(self.model)
            except InputError:
                continue
            if low <= x + change <= high:
                if same:
                    yield change, point
                else:
                    across.append((change, point))
        yield from across

    def sensitivities(self) -> Array:
        """Each row's change per unit of x, in standard deviations: S'S is the information."""
        logs = self.log_observed()[self.data.condition]
        weights = self.data.total * np.exp(logs) / -np.expm1(logs) / self.inflation
        ahead, behind = (self.slopes(Problem.log_observed, step) for step in (1e-4, -1e-4))
        return ((ahead + behind) / 2)[self.data.condition] * np.sqrt(weights)[:, None]
