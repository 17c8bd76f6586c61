"""Find a starting point from the data alone, with the WKB theory."""

import contextlib

import numpy as np
from numpy.typing import NDArray

from pullkit import wkb
from pullkit.errors import InputError
from pullkit.inference.experiment import Experiment
from pullkit.inference.likelihood import Problem, computed_prefactor
from pullkit.inference.optimise import minimise
from pullkit.models.base import Array, Model
from pullkit.pulse import Direction, Pulse

_TYPICAL_PREFACTOR = 0.15
_RARE = 0.3  # WKB says little about conditions in which more cells than this switch
_CONDITIONS_EACH_WAY = 10
_SEARCHES = 6


def starting_point(problem: Problem) -> Problem:
    """Rank the model's candidates by a rough misfit, and polish the best few."""
    problem = _with_gating_guess(problem)
    data = problem.data
    if not problem.template.has_hamiltonian or not (rare := _rare_conditions(data)).size:
        return _bistable(problem)
    # Refinements wait for the real likelihood: so rough a misfit would only lead them astray.
    free = tuple(
        name
        for name in problem.free
        if problem.values[name] and not name.startswith(("prefactor", "missed", "dose_exponent"))
    )
    rough = problem.changed(
        data=data.only(rare), free=free, solver=computed_prefactor, inflation=1.0
    )
    candidates = []
    for model in problem.model.starting_points(problem.free):
        with contextlib.suppress(InputError):
            candidate = _scaled(rough, model)
            candidates.append((_cost(candidate), candidate))
    if not candidates:
        return _bistable(problem)
    polished: list[tuple[float, Problem]] = []
    for _, candidate in sorted(candidates, key=lambda pair: pair[0])[:_SEARCHES]:
        result = minimise(candidate, _misfit, tether=0.5, tolerance=0.1, evaluations=40)
        polished.append((_cost(result), result))
        if _cost(result) < len(rare):  # as good as this theory gets
            break
    return problem.changed(values=min(polished, key=lambda pair: pair[0])[1].values)


def _misfit(problem: Problem) -> Array:
    """Errors in log probability, allowing for counting noise and for the theory's own error."""
    switched, total = (problem.data.pooled(c) for c in (problem.data.switched, problem.data.total))
    expected = np.logaddexp(problem.log_observed() + np.log(total), np.log(0.5))
    return (np.log(switched + 0.5) - expected) / np.sqrt(1 / (switched + 0.5) + 0.1**2)  # type: ignore[no-any-return]


def _cost(problem: Problem) -> float:
    return float((_misfit(problem) ** 2).sum())


def _rare_conditions(data: Experiment) -> NDArray[np.intp]:
    """A few conditions in each direction, spread over the observed fractions."""
    limit = max(_RARE, np.sort(data.fraction)[:3].max())
    chosen = []
    for direction in data.directions():
        eligible = np.flatnonzero(data.going(direction) & (data.fraction <= limit))
        eligible = eligible[np.argsort(data.fraction[eligible], kind="stable")]
        count = min(len(eligible), _CONDITIONS_EACH_WAY)
        eligible = eligible[-max(2 * int(np.count_nonzero(data.fraction[eligible])), count) :]
        chosen += eligible[np.linspace(0, len(eligible) - 1, count).round().astype(int)].tolist()
    return np.array(chosen, dtype=np.intp)


def _with_gating_guess(problem: Problem) -> Problem:
    data, guesses = problem.data, {"missed": 0.5 * (1 - problem.data.fraction.max())}
    for direction in data.directions():
        controls = data.going(direction) & ~data.pulsed
        lowest = 0.5 * data.fraction[data.going(direction)].min()
        guess = data.fraction[controls].mean() if controls.any() else lowest
        guesses[f"background_{direction}"] = min(max(guess, 0.2 / data.total.max()), 0.4)
    known = {name: float(guess) for name, guess in guesses.items() if name in problem.free}
    return problem.changed(values={**problem.values, **known})


def _bistable(problem: Problem) -> Problem:
    """The user's own model if it can be solved, else any candidate that can."""
    for model in problem.model.starting_points(problem.free):
        with contextlib.suppress(InputError):
            model.endpoints("up")
            return problem.changed(values={**problem.values, **model.parameters})
    problem.model.endpoints("up")  # raises, and says why
    return problem


def _scaled(problem: Problem, model: Model) -> Problem:
    """A candidate with the force per dose and the size N that suit its shape."""
    data, values = problem.data, {**problem.values, **model.parameters}
    for direction in data.directions(pulsed=True):
        if (name := f"force_per_dose_{direction}") in problem.free:
            values[name] = _force_per_dose(data, model, direction)
    signal = data.fraction - data.by_direction(values, "background", 0.0)
    seen = (signal > data.fraction / 2) & data.pulsed
    if "N" in problem.free and seen.any():
        action = wkb.action(model, data.pulses(values))[seen]
        exponent = np.maximum(np.log(_TYPICAL_PREFACTOR / signal[seen]), 0.5)
        values["N"] = float(np.clip(exponent.sum() / max(action.sum(), 1e-12), *model.bounds("N")))
    candidate = problem.changed(values=values)
    candidate.model.endpoints("up")
    return candidate


def _force_per_dose(data: Experiment, model: Model, direction: Direction) -> float:
    """Assume that the most effective pulse leaves a fifth of the barrier."""
    strongest = np.argmax(np.where(data.going(direction) & data.pulsed, data.fraction + 1, 0))
    forces = np.geomspace(1e-3, 1e2, 16)
    action = wkb.action(model, [Pulse(direction, f, data.duration[strongest]) for f in forces])
    left = np.sqrt(action / wkb.barrier(model, direction))
    return float(np.interp(-np.sqrt(0.2), -left, forces) / data.dose[strongest])
