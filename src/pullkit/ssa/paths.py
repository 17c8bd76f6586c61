"""The copy numbers of cells that start together, at given times."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pullkit.errors import number, whole_number
from pullkit.models.base import Model
from pullkit.pulse import AnyPulse
from pullkit.ssa import arguments
from pullkit.ssa.arguments import Seed
from pullkit.ssa.ensemble import batches
from pullkit.ssa.kernel import Integers
from pullkit.ssa.table import Dynamics


def final_states(
    model: Model,
    *,
    start: Sequence[int],
    time: float,
    cells: int,
    pulse: AnyPulse | None = None,
    pulse_start: float = 0.0,
    rng: Seed = None,
    progress: bool = False,
) -> Integers:
    """Simulate independent cells, and return their copy numbers at the end.

    Parameters
    ----------
    model
        Any model; it need not be bistable.
    start
        The copy number of each species at time 0.
    time
        When to read the cells. It may fall before, within or after the pulse.
    cells
        How many cells to simulate.
    pulse, pulse_start
        A square or shaped pulse, and the time at which it begins.
    rng
        A seed or a NumPy generator. A seed gives the same result on any number of threads.
    progress
        Whether to show a progress bar on standard error.

    Returns
    -------
    numpy.ndarray
        Whole numbers, of shape (cells, species).

    Raises
    ------
    SolverLimitError
        If the run would take more than 1e13 reactions, or the cells spread over a box of more
        than 8 million states.
    """
    times = [number("time", time)]
    return _sample(model, start, times, cells, pulse, pulse_start, rng, progress)[:, 0]


def trajectories(
    model: Model,
    *,
    start: Sequence[int],
    times: ArrayLike,
    cells: int,
    pulse: AnyPulse | None = None,
    pulse_start: float = 0.0,
    rng: Seed = None,
) -> Integers:
    """Simulate independent cells, and return their copy numbers at several times.

    Parameters
    ----------
    model, start, cells, pulse, pulse_start, rng
        As for `final_states`.
    times
        When to read the cells, in increasing order. They start at time 0.

    Returns
    -------
    numpy.ndarray
        Whole numbers, of shape (cells, times, species); at most 1e8 of them.
    """
    checked = arguments.sample_times(times)
    return _sample(model, start, checked, cells, pulse, pulse_start, rng, progress=False)


def _sample(
    model: Model,
    start: Sequence[int],
    times: list[float],
    cells: int,
    pulse: AnyPulse | None,
    pulse_start: float,
    rng: Seed,
    progress: bool,
) -> Integers:
    arguments.check_model(model)
    state = model.checked_state(start)
    cells = whole_number("cells", cells)
    generator = arguments.generator(rng)
    arguments.check_result_size(cells, len(times), len(state))
    rest = Dynamics(model)
    stages = [(rest, number("pulse_start", pulse_start))]
    stages += [*([] if pulse is None else arguments.pulse_stages(model, pulse)), (rest, math.inf)]
    arguments.check_workload(_cut(stages, times[-1:])[0], state, cells)

    result = np.empty((cells, len(times), len(state)), dtype=np.int64)
    intervals = _cut(stages, times)
    for rows, ensemble in batches(state, cells, generator, time=times[-1], progress=progress):
        for index, interval in enumerate(intervals):
            for dynamics, duration in interval:
                ensemble.advance(dynamics, duration)
            result[rows, index] = ensemble.states
    return result


def _cut(
    stages: list[tuple[Dynamics, float]], times: list[float]
) -> list[list[tuple[Dynamics, float]]]:
    """For each time, the parts of the stages that lie between it and the time before."""
    upcoming = iter(stages)
    dynamics, left = next(upcoming)
    intervals = []
    for gap in np.diff(times, prepend=0.0).tolist():
        parts = []
        while gap > left:
            parts.append((dynamics, left))
            gap -= left
            dynamics, left = next(upcoming)
        parts.append((dynamics, gap))
        left -= gap
        intervals.append([part for part in parts if part[1] > 0])
    return intervals
