"""Reach the exact estimate for a model whose master equation is too slow to iterate on.

The ratio of the exact probability to the WKB one changes slowly, both with the parameters and
from pulse to pulse. So each round solves every condition exactly at one point, differentiates
the ratio on a few probe conditions, and maximises the likelihood of the corrected theory.
Conditions for which WKB is poor are all probed, and extrapolated on the probit scale.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.linalg import qr
from scipy.special import log_ndtr, ndtri_exp

from pullkit.errors import InputError
from pullkit.inference.likelihood import (
    GATING,
    Problem,
    Values,
    computed_prefactor,
    master_equation,
    overwhelming,
)
from pullkit.inference.optimise import Report
from pullkit.models.base import Array, Mask, Model
from pullkit.pulse import Pulse
from pullkit.wkb.queries import estimate

STEP = 1e-3  # large against the two-species solver's error
_ROUNDS = 9
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Corrected:
    """A stand-in for the exact solver that agrees with it, to first order, at `anchor`."""

    anchor: Problem
    rough: Mask
    level: Array
    slopes: Array

    def __call__(self, model: Model, pulses: tuple[Pulse, ...], values: Values) -> Array:
        """Log probabilities for the anchor's conditions."""
        linear = self.level + self.slopes @ (self.anchor.changed(values=values).x - self.anchor.x)
        return np.where(
            self.rough, log_ndtr(linear), computed_prefactor(model, pulses, values) + linear
        )


def correct(problem: Problem, *, quickly: bool = False) -> Corrected:
    """The corrected theory at the current point; `quickly` solves the probes only, once."""
    anchor = problem.changed(free=tuple(name for name in problem.free if name not in GATING))
    model, pulses = anchor.model, anchor.data.pulses(anchor.values)
    theory, rough = estimate(model, pulses)
    rough |= theory > np.log(0.1)
    # Overwhelming pulses need a huge lattice, and controls a wide one, to confirm the obvious.
    obvious = overwhelming(model, pulses) | (theory < np.log(1e-7 / anchor.data.total.max()))
    rough &= ~obvious
    probes, spread = _probes(anchor, theory, ~rough & ~obvious)
    probes[rough] = True
    spread[rough, rough] = 1.0

    def measure(point: Problem, chosen: Mask) -> Array:
        every = point.data.pulses(point.values)
        some = tuple(every[index] for index in np.flatnonzero(chosen))
        logs, result = master_equation(point.model, some, point.values), np.zeros(len(every))
        probit = ndtri_exp(np.minimum(logs, -1e-7))
        result[chosen] = np.where(rough[chosen], probit, logs - estimate(point.model, some)[0])
        return result

    if quickly:
        slopes = np.zeros((len(pulses), len(anchor.free)))
        return Corrected(anchor, rough & False, spread @ (measure(anchor, probes & ~rough)), slopes)
    level = measure(anchor, ~obvious)
    slopes = anchor.slopes(lambda p: spread @ (level if p is anchor else measure(p, probes)), STEP)
    return Corrected(anchor, rough, level, slopes)


def _probes(problem: Problem, theory: Array, usable: Mask) -> tuple[Mask, Array]:
    """Up to four conditions each way, and the matrix that interpolates from them to the rest."""
    data = problem.data
    probes, spread = np.zeros(len(theory), dtype=bool), np.zeros((len(theory), len(theory)))
    for direction in data.directions():
        if not (group := np.flatnonzero(usable & data.going(direction))).size:
            continue
        depth, time = np.sqrt(-theory[group]), np.log(data.duration[group] + 1e-3)
        depth, time = depth - depth.mean(), time - time.mean()
        features = np.column_stack([np.ones(len(group)), depth, time, depth * time])
        chosen = qr(features.T, mode="r", pivoting=True)[1][:4]
        probes[group[chosen]] = True
        spread[np.ix_(group, group[chosen])] = features @ np.linalg.pinv(features[chosen], 1e-3)
    return probes, spread


def settle(
    problem: Problem, refine: Callable[[Problem], tuple[Problem, Result]], report: Report
) -> tuple[Problem, Result, bool]:
    """Alternate `correct` and `refine`. The last item says whether the estimate settled."""
    point = previous = problem
    for finished in range(_ROUNDS):
        report()
        quickly = finished == 0
        try:
            solver = correct(point, quickly=quickly)
        except InputError:  # beyond the solver's limits: go back half way
            point = point.at((point.x + previous.x) / 2)
            solver = correct(point, quickly=quickly)
        best, result = refine(point.changed(solver=solver))
        move = solver.anchor.changed(values=best.values).x - solver.anchor.x
        distance = np.linalg.norm(best.changed(free=solver.anchor.free).sensitivities() @ move)
        # The slopes are good to about 0.4%, so a move of 50 standard errors leaves a fifth of one.
        if not quickly and (distance < 0.5 or (distance < 50 and np.abs(move).max() < 0.03)):
            return best, result, True
        previous, point = point, problem.changed(values=best.values)
    return best, result, False
