"""What is done to the cells: square and piecewise-constant pulses."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from pullkit.errors import InputError, number, whole_number

Direction = Literal["up", "down"]
DIRECTIONS: tuple[Direction, Direction] = ("up", "down")


def checked_direction(direction: object) -> Direction:
    """Return `direction`, or refuse it unless it is "up" or "down"."""
    if not isinstance(direction, str) or direction not in DIRECTIONS:
        raise InputError(f"direction must be 'up' or 'down', not {direction!r}.")
    return cast(Direction, str(direction))


@dataclass(frozen=True)
class Pulse:
    """A square pulse.

    Parameters
    ----------
    direction
        "up" pulls cells from the low state to the high one, "down" the other way.
    force
        The strength F. The model says which rates it changes.
    duration
        The length T, in the model's unit of time: protein lifetimes for the built-in models.
    """

    direction: Direction
    force: float
    duration: float

    def __post_init__(self) -> None:
        checked_direction(self.direction)
        object.__setattr__(self, "force", number("force", self.force))
        object.__setattr__(self, "duration", number("duration", self.duration))

    @property
    def segments(self) -> tuple[tuple[float, float], ...]:
        """The (force, duration) of each constant stretch; here only one."""
        return ((self.force, self.duration),)

    @property
    def impulse(self) -> float:
        """Force times duration."""
        return self.force * self.duration


@dataclass(frozen=True)
class ShapedPulse:
    """A piecewise-constant pulse. Every solver takes it wherever it takes a `Pulse`.

    Parameters
    ----------
    direction
        "up" or "down".
    segments
        The (force, duration) of each constant stretch, in order.
    """

    direction: Direction
    segments: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        checked_direction(self.direction)
        try:
            pairs = [(force, duration) for force, duration in self.segments]
        except (TypeError, ValueError):
            raise InputError("segments must be a list of (force, duration) pairs.") from None
        if not pairs:
            raise InputError("A shaped pulse needs at least one (force, duration) segment.")
        checked = tuple((number("force", f), number("duration", t)) for f, t in pairs)
        object.__setattr__(self, "segments", checked)

    @property
    def duration(self) -> float:
        """The time from the start of the first segment to the end of the last."""
        return math.fsum(duration for _, duration in self.segments)

    @property
    def impulse(self) -> float:
        """The integral of the force over time."""
        return math.fsum(force * duration for force, duration in self.segments)

    @classmethod
    def ramp(
        cls, direction: Direction, start: float, end: float, duration: float, *, steps: int = 20
    ) -> Self:
        """A linear change of force from `start` to `end`, as a staircase of equal impulse."""
        start, end = number("start", start), number("end", end)
        width = number("duration", duration) / whole_number("steps", steps)
        forces = (start + (end - start) * (step + 0.5) / steps for step in range(steps))
        return cls(direction, tuple((force, width) for force in forces))

    @classmethod
    def trapezoid(
        cls,
        direction: Direction,
        force: float,
        *,
        rise: float,
        hold: float,
        fall: float,
        steps: int = 20,
    ) -> Self:
        """A linear rise, a plateau and a linear fall. `steps=1` gives the five-segment path."""
        top = (number("force", force), number("hold", hold))
        rising = cls.ramp(direction, 0, force, number("rise", rise), steps=steps)
        falling = cls.ramp(direction, force, 0, number("fall", fall), steps=steps)
        return cls(direction, (*rising.segments, top, *falling.segments))

    @classmethod
    def train(
        cls, direction: Direction, force: float, *, width: float, gap: float, count: int
    ) -> Self:
        """`count` square pulses of length `width`, with a rest of length `gap` between them."""
        period = ((force, number("width", width)), (0.0, number("gap", gap)))
        return cls(direction, (period * whole_number("count", count))[:-1])

    @classmethod
    def from_profile(cls, direction: Direction, times: ArrayLike, forces: ArrayLike) -> Self:
        """A measured force: each interval between two samples holds the mean of the two."""
        t, f = np.asarray(times, dtype=float), np.asarray(forces, dtype=float)
        if t.ndim != 1 or t.shape != f.shape or t.size < 2:
            raise InputError("A profile needs two or more times, and one force for each.")
        if not np.all(np.diff(t) > 0):
            raise InputError("The times of a profile must be finite and increase.")
        for force in f:
            number("force", force)
        return cls(direction, tuple(zip((f[:-1] + f[1:]) / 2, np.diff(t), strict=True)))


AnyPulse = Pulse | ShapedPulse


def as_list(pulses: AnyPulse | Iterable[AnyPulse]) -> list[AnyPulse]:
    """One pulse or many, as a list."""
    many = list(pulses) if isinstance(pulses, Iterable) else [pulses]
    for pulse in many:
        if not isinstance(pulse, AnyPulse):
            raise InputError(f"Expected a Pulse or a ShapedPulse, not {pulse!r}.")
    return many
