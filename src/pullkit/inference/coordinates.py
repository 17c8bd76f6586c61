"""The range of each parameter, and the scale on which the likelihood is nearest a parabola."""

import math
from typing import Literal, NamedTuple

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
    """A parameter's lowest and highest value, and the `scale` and `unit` of its entry in x."""

    low: float
    high: float
    scale: Literal["linear", "log", "square", "log1p", "log1p of inverse"] = "linear"
    unit: float = 1.0

    def entry(self, value: float) -> float:
        """From the parameter's value to its entry in x."""
        ratio = value / self.unit
        match self.scale:
            case "linear":
                return ratio
            case "log":
                return math.log(ratio)
            case "square":
                return ratio**2
            case "log1p":
                return math.log1p(ratio)
        return math.log1p(1 / ratio)

    def value(self, entry: float) -> float:
        """From an entry of x to the parameter's value."""
        match self.scale:
            case "linear":
                return self.unit * entry
            case "log":
                return self.unit * math.exp(entry)
            case "square":
                return self.unit * math.sqrt(max(entry, 0.0))
            case "log1p":
                return self.unit * math.expm1(entry)
        return self.unit / math.expm1(entry) if entry > 0 else math.inf

    @property
    def limits(self) -> list[float]:
        """The range of the entry."""
        return sorted([self.entry(self.low), self.entry(self.high)])

    def within(self, low: float, high: float) -> "Coordinate":
        """The same over a part of the range."""
        return self._replace(low=max(self.low, low), high=min(self.high, high))


def of_model(model: Model, name: str) -> Coordinate:
    """For one of the model's own parameters."""
    low, high = model.bounds(name)
    return Coordinate(low, high, "log" if low > 0 else "linear")


def of_experiment(data: Observations, name: str, *, measured: bool = False) -> Coordinate:
    """For a parameter of the experiment. The entry of an imperfection is 0 where it is absent."""
    which = kind(name)
    if which in _POSITIVE:
        return Coordinate(*_POSITIVE[which], "log")
    if which in _WIDEST:
        # The counts are linear in the variance, even at 0, but a prior is normal in the spread.
        return Coordinate(0.0, _WIDEST[which], "linear" if measured else "square", _TYPICAL_SPREAD)
    if which in ("background", "missed"):
        return Coordinate(0.0, 0.5, "log1p", unit=1 / float(data.total.max()))
    telling = data.responding if data.responding.any() else data.pulsed
    if which == "delay":
        shortest = float(data.duration[telling].min()) if telling.any() else 1.0
        return Coordinate(0.0, _LONGEST_DELAY * shortest, "linear", shortest)
    own = telling & data.going("up" if name.endswith("_up") else "down")
    largest = float(data.dose[own if own.any() else data.pulsed].max())
    return Coordinate(largest / _MOST_SATURATION, math.inf, "log1p of inverse", largest)
