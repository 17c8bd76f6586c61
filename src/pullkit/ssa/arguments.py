"""Checks on what a caller asks of Gillespie, made before any cell runs."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pullkit.errors import InputError, SolverLimitError, number
from pullkit.models.base import Model
from pullkit.pulse import AnyPulse
from pullkit.ssa.kernel import Integers
from pullkit.ssa.randomness import LANES
from pullkit.ssa.table import Dynamics

Seed = int | np.random.SeedSequence | np.random.Generator | None

MAX_REACTIONS = 1e13  # some hours on one core
MAX_VALUES = 10**8

_CELL_COST = 100  # reactions that take as long as setting up one cell


def sample_times(times: Any) -> list[float]:
    """Times that are finite, not negative and in order."""
    values = np.asarray(times, dtype=object)
    if values.ndim != 1 or not values.size:
        raise InputError(f"times must be a list of one or more times, not {times!r}.")
    checked = [number("times", value) for value in values]
    if checked != sorted(checked):
        raise InputError("times must be in increasing order.")
    return checked


def generator(rng: Seed) -> np.random.Generator:
    """The caller's generator, or a new one from a seed."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a whole number that is not negative or a NumPy Generator, not {rng!r}."
        ) from None


def check_model(model: object) -> None:
    """Refuse anything but a model."""
    if not isinstance(model, Model):
        raise InputError(f"Expected a model, such as SelfRegulatingGene, not {model!r}.")


def pulse_stages(model: Model, pulse: AnyPulse) -> list[tuple[Dynamics, float]]:
    """The dynamics and the duration of each of a pulse's segments."""
    if not isinstance(pulse, AnyPulse):
        raise InputError(f"Expected a Pulse or a ShapedPulse, not {pulse!r}.")
    return [(Dynamics(model, pulse.direction, force), time) for force, time in pulse.segments]


def check_workload(stages: Iterable[tuple[Dynamics, float]], start: Integers, cells: int) -> None:
    """Refuse a run that would take days, going by the rates at the start."""
    reactions = float(_CELL_COST)
    for dynamics, duration in stages:
        rates = dynamics.model.rate_table(list(start[:, None]), dynamics.direction, dynamics.force)
        reactions += float(rates.sum()) * duration
    reactions *= max(cells, LANES)
    if reactions > MAX_REACTIONS:
        raise SolverLimitError(
            f"This run would take as long as {reactions:.1e} reactions; the limit is "
            f"{MAX_REACTIONS:.0e}. Use fewer cells or a shorter time, or the exact solver."
        )


def check_result_size(*shape: int) -> None:
    """Refuse a result that would fill the memory."""
    if (values := np.prod(shape, dtype=float)) > MAX_VALUES:
        raise SolverLimitError(
            f"The result would hold {values:.1e} copy numbers; the limit is {MAX_VALUES:.0e}. "
            "Use fewer cells or fewer times."
        )
