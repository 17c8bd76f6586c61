"""Which parameters a fit has, which of them are free, and where they start."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from pullkit.errors import InputError, check_finite, number
from pullkit.inference import coordinates
from pullkit.inference.experiment import IDEAL, Experiment, Values, kind
from pullkit.inference.likelihood import Problem
from pullkit.inference.observations import Observations
from pullkit.inference.response import Theory
from pullkit.inference.stencil import ROUNDING
from pullkit.models.base import Model
from pullkit.models.hill import HillModel
from pullkit.pulse import DIRECTIONS, Pulse

Measured = Mapping[str, tuple[float, float]]

GATING = ("background_up", "background_down", "missed")
SPREADS = ("dose_spread", "spread")
IMPERFECTIONS = ("half_dose", "delay", *SPREADS)
"""The kinds of parameter that a table of doses allows for by default."""

TYPICAL_PREFACTOR = 0.15


def is_imperfection(problem: Problem, name: str) -> bool:
    """Whether a parameter is one of the `IMPERFECTIONS`."""
    return name in problem.experiment.settings and kind(name) in IMPERFECTIONS


def is_spread(problem: Problem, name: str) -> bool:
    """Whether a parameter says how cells differ, in their uptake or in a parameter of the model."""
    return name in problem.experiment.settings and kind(name) in SPREADS


def ideal_settings(data: Observations, model: Model) -> dict[str, float]:
    """Every parameter that an experiment with these conditions has, at its ideal value.

    Where the model has a parameter of the same name, the name is the model's.
    """
    each_way = ["force_per_dose", "dose_exponent"] * data.has_dose + ["half_dose"]
    names = [f"{name}_{way}" for name in each_way for way in data.directions(pulsed=True)]
    names += ["dose_spread", "delay"]
    names += [f"spread_{name}" for name, value in model.parameters.items() if value > 0]
    names += [*(f"background_{way}" for way in data.directions()), "missed"]
    settings = {name: IDEAL[kind(name)] for name in names} | {"lifetime": data.lifetime}
    return {name: value for name, value in settings.items() if name not in model.parameters}


def check_names(names: Sequence[str], valid: Sequence[str]) -> None:
    """Refuse a name that is not a parameter."""
    for name in names:
        if name not in valid:
            raise InputError(f"Unknown parameter {name!r}. Choose from: {', '.join(valid)}.")


def check_settings(settings: Values) -> None:
    """Refuse values that no experiment can have."""
    for name, value in settings.items():
        if kind(name) != "half_dose" or value != IDEAL["half_dose"]:
            number(name, value, positive=IDEAL.get(kind(name)) != 0)
        if kind(name) in ("background", "missed") and value >= 1:
            raise InputError(f"{name} is a fraction below 1, not {value}.")


def described(
    model: Model, pulses: Sequence[Pulse], settings: Values, readout: float | None = None
) -> Experiment:
    """The experiment that a user describes by its pulses and the values of its parameters."""
    if not all(isinstance(pulse, Pulse) for pulse in pulses):
        raise InputError("A counts table holds square pulses only.")
    table = pd.DataFrame(list(pulses), columns=["direction", "force", "duration"])
    if any(kind(name) == "force_per_dose" for name in settings):
        table = table.rename(columns={"force": "dose"})
    if readout is not None:
        table["readout"] = number("readout", readout)
    # The names for both directions are valid, whichever of them the pulses take.
    each_way = pd.DataFrame({"direction": DIRECTIONS, "dose": 1.0, "duration": 1.0})
    check_names(list(settings), list(ideal_settings(Observations.of(each_way), model)))
    check_settings(settings)
    data = Observations.of(table, settings.get("lifetime", 1.0))
    return Experiment(data, model, {**model.parameters, **settings})


def checked_measurements(measured: Measured | None) -> dict[str, tuple[float, float]]:
    """Each calibration as a value and a positive standard deviation."""
    if not isinstance(measured, Mapping | None):
        raise InputError("measured must be a mapping, such as {'dose_spread': (0.15, 0.03)}.")
    checked = {}
    for name, pair in (measured or {}).items():
        try:
            value, error = pair
        except (TypeError, ValueError):
            raise InputError(
                f"The measurement of {name} must be (value, standard deviation), not {pair!r}."
            ) from None
        check_finite(name, value)
        if not number(f"The standard deviation of {name}", error):
            raise InputError(
                f"The standard deviation of {name} is 0. If it is known exactly, fix it."
            )
        checked[name] = float(value), float(error)
    return checked


def set_up(
    data: Observations,
    model: Model,
    *,
    free: Sequence[str] | None,
    fixed: Values,
    measured: Measured,
    ideal: bool,
    background: bool | float | None = False,
    method: str = "exact",
) -> Problem:
    """The problem that the arguments of `fit` describe, before any search."""
    named = [*([free] if isinstance(free, str) else free or ()), *measured]
    offered = ideal_settings(data, model)
    if method == "wkb":  # the paper's theory is for identical cells
        offered = {n: value for n, value in offered.items() if kind(n) not in SPREADS}
        offered |= {f"prefactor_{way}": TYPICAL_PREFACTOR for way in data.directions()}
    check_names([*named, *fixed], [*model.parameters, *offered])
    if both := [name for name in named if name in fixed]:
        how = "measured" if both[0] in measured else "free"
        raise InputError(f"{both[0]} cannot be both {how} and fixed.")

    automatic = [name for name in offered if kind(name) in ("force_per_dose", "prefactor")]
    gating = [name for name in offered if name in GATING]
    gating = [name for name in gating if name != "missed" or data.fraction.max() > 0.5]
    if background is None or background is True:
        automatic += gating
    elif background:
        shares = {name: number("background", background) for name in gating if name != "missed"}
        fixed = {**{name: share for name, share in shares.items() if name not in named}, **fixed}
    if data.has_dose and free is None and not ideal and method == "exact":
        automatic += _usual_imperfections(offered, model)
    unknowns = {*(model.adjustable if free is None else ()), *named, *automatic} - set(fixed)

    given = {**fixed, **{name: value for name, (value, _) in measured.items()}}
    for name in given.keys() & model.parameters.keys():
        check_finite(name, given[name])
    model = model.replace(**{name: given[name] for name in given if name in model.parameters})
    settings = {
        name: given.get(name, offered[name]) for name in offered if name in (*unknowns, *fixed)
    }
    check_settings(settings)
    scales = {name: coordinates.of_model(model, name) for name in model.parameters}
    for name, value in settings.items():
        scales[name] = scale = coordinates.of_experiment(data, name, measured=name in measured)
        if (
            name in given
            and kind(name) not in ("delay", "half_dose")
            and not scale.low <= value <= scale.high
        ):
            raise InputError(
                f"{name} must lie between {scale.low:g} and {scale.high:g}, not {value:g}."
            )
    values = {**model.parameters, **settings}
    order = tuple(name for name in values if name in unknowns)
    return Problem(data, model, values, order, scales, Theory(fitted_prefactor=True), measured)


def _usual_imperfections(offered: Values, model: Model) -> list[str]:
    """Size and threshold differ between cells of a built-in model; for another, the user says."""
    spreads = ("spread_N", "spread_beta") if isinstance(model, HillModel) else ()
    shared = ("half_dose", "dose_spread", "delay")
    return [name for name in offered if kind(name) in shared or name in spreads]


def design_faults(problem: Problem) -> Iterator[str]:
    """What is wrong with the experiment, whatever the estimate."""
    data = problem.data
    shaping = [name for name in problem.free if name not in (*GATING, *ROUNDING, *problem.measured)]
    missing = [d for d in DIRECTIONS if not (data.responding & data.going(d)).any()]
    if len(missing) == 2:
        yield (
            "No pulse switched some cells but not all, so the counts say almost nothing, and "
            "nothing was fitted. Look for pulses that switch between 0.01% and 50% of cells."
        )
    elif missing and len(shaping) > 1:
        yield (
            f"No '{missing[0]}' pulse switched part of the cells, so that side of the landscape is "
            f"only extrapolated. Add '{missing[0]}' pulses of several strengths."
        )
    if len(missing) < 2 and (count := data.responding.sum()) <= len(shaping):
        yield (
            f"Part of the cells switched in only {count} of the conditions, too few to "
            f"fit {', '.join(shaping)} and check the result. Add conditions, or fix parameters."
        )
