"""The fit: which parameters it has, and the route that it takes."""

import contextlib
import functools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import pandas as pd
from tqdm import tqdm

from pullkit.counts import read_counts
from pullkit.errors import InputError, check_finite, number
from pullkit.inference import likelihood
from pullkit.inference.experiment import Experiment
from pullkit.inference.likelihood import GATING, Problem
from pullkit.inference.optimise import Report
from pullkit.inference.refine import Quality, refine
from pullkit.inference.result import Fit
from pullkit.inference.start import starting_point
from pullkit.inference.surrogate import settle
from pullkit.inference.verdict import POOR_FIT, design_faults
from pullkit.models.base import Model


def fit(
    counts: pd.DataFrame | str | os.PathLike[str],
    model: Model,
    *,
    free: Sequence[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    method: Literal["exact", "wkb"] = "exact",
    lifetime: float = 1.0,
    background: bool | float | None = None,
    profile: bool = False,
    progress: bool = False,
) -> Fit:
    """Estimate a model's parameters, barriers and switching times from counts of switched cells.

    Parameters
    ----------
    counts
        A table, or its path, as `read_counts` takes it.
    model
        The kind of model, and the values of the parameters that are not free. The built-in
        models need no good guess; a `Network` must start bistable and near the answer.
    free
        The parameters to fit; by default all of the model's that are not in `fixed`. A table of
        doses also fits ``force_per_dose_up`` and ``force_per_dose_down``. Adding
        ``dose_exponent_up`` or ``dose_exponent_down`` makes the force a power of the dose.
    fixed
        Values to hold, for any of these parameters or of those below.
    method
        "exact" uses the master equation. "wkb" is the paper's method, which also fits
        ``prefactor_up`` and ``prefactor_down``.
    lifetime
        The protein's mean lifetime, in the unit of the table's durations.
    background
        The fraction of unswitched cells that are counted as switched. True fits it, as
        ``background_up`` and ``background_down``, along with the fraction ``missed`` of switched
        cells if most cells switch somewhere. A number fixes it. By default it is fitted when the
        controls or the counts call for it.
    profile
        Take the intervals of parameters and barriers from profile likelihoods. This is slower.
    progress
        Show progress on standard error.
    """
    if method not in ("exact", "wkb"):
        raise InputError(f"method must be 'exact' or 'wkb', not {method!r}.")
    if not isinstance(model, Model):
        raise InputError(f"model must be a model such as SelfRegulatingGene(...), not {model!r}.")
    data = Experiment.of(read_counts(counts), lifetime)
    controls_switched = bool((data.fraction[~data.pulsed] > 0).any())
    if background is None and (controls_switched or method == "wkb"):
        background = controls_switched
    problem = _problem(data, model, free, dict(fixed or {}), method, background)
    with tqdm(desc="Fitting", unit=" steps", disable=not progress, leave=False) as bar:
        best, quality, settled = _maximise(problem, background is None, method, bar.update)
        return Fit(best, quality, method, settled=settled, profiled=profile)


def _problem(
    data: Experiment,
    model: Model,
    free: Sequence[str] | None,
    fixed: dict[str, float],
    method: str,
    background: bool | float | None,
) -> Problem:
    gating = 0.0 if background is None or isinstance(background, bool) else background
    extras = {f"background_{d}": number("background", gating) for d in data.directions()}
    if data.fraction.max() > 0.5:
        extras["missed"] = 0.0
    automatic = list(extras) if background is None or background is True else []
    for direction in data.directions():
        if method == "wkb":
            extras[f"prefactor_{direction}"] = 0.15
        if data.has_dose and direction in data.directions(pulsed=True):
            extras[f"force_per_dose_{direction}"] = 0.3 / data.dose[data.going(direction)].max()
    automatic += [name for name in extras if name not in GATING]

    named = [free] if isinstance(free, str) else list(free or ())
    exponents = [f"dose_exponent_{d}" for d in data.directions(pulsed=True) if data.has_dose]
    extras |= {name: 1.0 for name in exponents if name in (*named, *fixed)}
    for name in (*named, *fixed):
        if name not in (valid := dict.fromkeys([*model.parameters, *extras, *exponents])):
            raise InputError(f"Unknown parameter {name!r}. This fit has: {', '.join(valid)}.")
        if name in named and name in fixed:
            raise InputError(f"{name} cannot be both free and fixed.")
    if clash := set(extras) & set(model.parameters):
        raise InputError(f"The fit uses the name {clash.pop()!r} itself; rename that parameter.")
    for name, value in fixed.items():
        check_finite(name, value)

    model = model.replace(**{name: fixed[name] for name in fixed if name in model.parameters})
    chosen = [*(model.parameters if free is None else named), *automatic]
    values = {**model.parameters, **extras, **fixed}
    solver = likelihood.master_equation if method == "exact" else likelihood.fitted_prefactor
    unknowns = tuple(name for name in values if name in chosen and name not in fixed)
    problem = Problem(data, model, values, unknowns, solver)
    for name in extras:
        low, high = problem.bounds(name)
        if name not in unknowns and not low <= values[name] <= high:
            raise InputError(f"{name} must lie between {low:g} and {high:g}, not {values[name]:g}.")
    return problem


def _maximise(
    problem: Problem, optional_gating: bool, method: str, report: Report
) -> tuple[Problem, Quality, bool]:
    improve = functools.partial(
        refine, optional_gating=optional_gating, reweight=method == "exact", report=report
    )
    problem = starting_point(problem)
    if method == "wkb" or not problem.model.has_hamiltonian:
        return *improve(problem), True
    hopeless, simple = any(design_faults(problem)), len(problem.model.species) == 1
    theory = problem.changed(solver=likelihood.computed_prefactor)
    if hopeless and (problem.data.has_dose or not simple):
        # Nothing holds such a fit in place, and minutes of exact solutions would not rescue it.
        return *improve(theory, evaluations=15), True
    try:
        if hopeless:
            return *improve(problem, evaluations=8), True
        return _polish(problem, improve, report) if simple else settle(problem, improve, report)
    except InputError:  # the search has led beyond the exact solver's limits
        return *improve(theory, evaluations=15), False


def _polish(
    problem: Problem, improve: Callable[..., tuple[Problem, Quality]], report: Report
) -> tuple[Problem, Quality, bool]:
    """For one species the surrogate only saves time: the last steps use the exact likelihood."""
    with contextlib.suppress(InputError):
        nearer, quality, settled = settle(problem, improve, report)
        nearer = nearer.changed(solver=problem.solver, inflation=1.0)
        if settled and quality.p_value > POOR_FIT:
            return *improve(nearer, optional_gating=False, evaluations=40), True
        if nearer.deviance() < problem.deviance():
            problem = problem.changed(values=nearer.values)
    return *improve(problem, evaluations=100), True
