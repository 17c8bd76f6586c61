"""The range of each parameter, and the scale on which the likelihood is nearest a parabola."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pullkit.inference.experiment import kind
from pullkit.inference.observations import Observations
from pullkit.models.base import Model

_POSITIVE = {
    "force_per_dose": (1e-15, 1e15),
    "dose_exponent": (0.2, 5.0),
    "prefactor": (1e-4, 1e2),
    "lifetime": (1e-15, 1e15),
}
_WIDEST = {"dose_spread": 1.0, "spread": 0.6}
_TYPICAL_SPREAD = 0.2
_MOST_SATURATION = 100.0  # the largest dose that gives a partial response, over the half dose
_LONGEST_DELAY = 0.9  # of the shortest pulse that did anything


class Coordinate(NamedTuple):
    """A parameter's lowest and highest value, and the way to and from its entry in x."""

    low: float
    high: float
    entry: Callable[[float], float]
    value: Callable[[float], float]

    @property
    def limits(self) -> list[float]:
        """The range of the entry."""
        return sorted([self.entry(self.low), self.entry(self.high)])

    def within(self, low: float, high: float) -> "Coordinate":
        """The same over a part of the range."""
        return self._replace(low=max(self.low, low), high=min(self.high, high))


def linear(low: float, high: float, unit: float = 1.0) -> Coordinate:
    """For a parameter that may be 0 or negative."""
    return Coordinate(low, high, lambda value: value / unit, lambda entry: entry * unit)


def of_model(model: Model, name: str) -> Coordinate:
    """For one of the model's own parameters."""
    low, high = model.bounds(name)
    return Coordinate(low, high, math.log, math.exp) if low > 0 else linear(low, high)


def of_experiment(data: Observations, name: str, *, measured: bool = False) -> Coordinate:
    """For a parameter of the experiment."""
    which = kind(name)
    if which in _POSITIVE:
        return Coordinate(*_POSITIVE[which], math.log, math.exp)
    if which in _WIDEST and measured:  # its prior is normal on this scale
        return linear(0.0, _WIDEST[which], _TYPICAL_SPREAD)
    if which in _WIDEST:  # the counts are linear in the variance, even where that is 0
        return Coordinate(
            0.0,
            _WIDEST[which],
            lambda spread: (spread / _TYPICAL_SPREAD) ** 2,
            lambda entry: _TYPICAL_SPREAD * math.sqrt(max(entry, 0.0)),
        )
    if which in ("background", "missed"):
        cells = float(data.total.max())
        return Coordinate(
            0.0, 0.5, lambda share: math.log1p(share * cells), lambda x: math.expm1(x) / cells
        )
    telling = data.responding if data.responding.any() else data.pulsed
    if which == "delay":
        shortest = float(data.duration[telling].min()) if telling.any() else 1.0
        return linear(0.0, _LONGEST_DELAY * shortest, shortest)
    own = telling & data.going("up" if name.endswith("_up") else "down")
    largest = float(data.dose[own if own.any() else data.pulsed].max())
    return Coordinate(
        largest / _MOST_SATURATION,
        math.inf,
        lambda half: math.log1p(largest / half),
        lambda entry: largest / math.expm1(entry) if entry > 0 else math.inf,
    )
