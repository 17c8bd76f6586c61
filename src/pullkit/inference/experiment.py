"""A counts table as arrays, with its rows grouped by condition."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pullkit.errors import number
from pullkit.models.base import Array, Mask
from pullkit.pulse import DIRECTIONS, Direction, Pulse


@dataclass(frozen=True, eq=False)
class Experiment:
    """The rows of a table, and its distinct conditions.

    `switched`, `total` and `condition` run over rows. `up`, `dose` and `duration` run over
    conditions, with durations in the model's unit of time.
    """

    table: pd.DataFrame
    lifetime: float
    switched: Array
    total: Array
    condition: NDArray[np.intp]
    up: Mask
    dose: Array
    duration: Array

    @classmethod
    def of(cls, table: pd.DataFrame, lifetime: float = 1.0) -> "Experiment":
        """From a table that `read_counts` has checked."""
        lifetime = number("lifetime", lifetime, positive=True)
        strength = table["dose" if "dose" in table else "force"]
        settings = np.column_stack([table["direction"] == "up", strength, table["duration"]])
        distinct, condition = np.unique(settings.astype(float), axis=0, return_inverse=True)
        up, dose, duration = distinct.T
        switched, total = (table[name].to_numpy(dtype=float) for name in ("switched", "total"))
        return cls(table, lifetime, switched, total, condition, up > 0, dose, duration / lifetime)

    @property
    def has_dose(self) -> bool:
        """Whether pulse strengths are in the user's units."""
        return "dose" in self.table

    @property
    def pulsed(self) -> Mask:
        """Which conditions are not unpulsed controls."""
        return self.dose * self.duration > 0

    @property
    def fraction(self) -> Array:
        """The observed fraction in each condition, over all its rows."""
        return self.pooled(self.switched) / self.pooled(self.total)

    def pooled(self, values: Array) -> Array:
        """Sum over the rows of each condition."""
        return np.bincount(self.condition, values).astype(float)

    def going(self, direction: Direction) -> Mask:
        """Which conditions have this direction."""
        return self.up == (direction == "up")  # type: ignore[no-any-return]

    def directions(self, *, pulsed: bool = False) -> list[Direction]:
        """The directions that occur, or that occur with a real pulse."""
        return [d for d in DIRECTIONS if (self.going(d) & (self.pulsed | (not pulsed))).any()]

    def by_direction(self, values: Mapping[str, float], name: str, default: float) -> Array:
        """For each condition, the value of `name_up` or `name_down`."""
        return np.where(
            self.up, values.get(f"{name}_up", default), values.get(f"{name}_down", default)
        )

    def pulses(self, values: Mapping[str, float]) -> tuple[Pulse, ...]:
        """The pulse of each condition, with force = force_per_dose * dose ** dose_exponent."""
        exponents = self.by_direction(values, "dose_exponent", 1.0)
        forces = self.by_direction(values, "force_per_dose", 1.0) * self.dose**exponents
        settings = zip(self.up.tolist(), forces.tolist(), self.duration.tolist(), strict=True)
        return tuple(Pulse("up" if up else "down", force, time) for up, force, time in settings)

    def only(self, conditions: NDArray[np.intp]) -> "Experiment":
        """The experiment restricted to some conditions."""
        return Experiment.of(self.table[np.isin(self.condition, conditions)], self.lifetime)
