"""Decide whether a fit can be trusted, and say what would help if not."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from pullkit.inference import advice
from pullkit.inference.climb import trusted, widest_spreads
from pullkit.inference.experiment import kind
from pullkit.inference.intervals import Interval, Uncertainty
from pullkit.inference.likelihood import Problem
from pullkit.inference.parameters import GATING, design_faults, is_imperfection
from pullkit.inference.search import Quality
from pullkit.inference.stencil import ROUNDING

POOR_FIT = 1e-3
_LOOSE_PARAMETER = math.log(2)
_LOOSE_BARRIER = 1.25
_NOTABLY_WIDE = 1.1  # the ratio of the ends of a barrier's interval
_AT_A_BOUND = 1e-2


def faults(
    uncertainty: Uncertainty, quality: Quality, barriers: Mapping[str, Interval]
) -> Iterator[str]:
    """Every reason not to trust the estimate."""
    problem = uncertainty.problem
    yield from design_faults(problem)
    if not problem.data.responding.any():
        return
    if not quality.converged:
        yield (
            "The search did not converge; it may be held at the edge of the bistable region, of "
            "the solver's limits or of the work allowed (--effort). Fix the parameters that you "
            "know from other measurements."
        )
    if quality.p_value < POOR_FIT:
        chance = f"p = {quality.p_value:.0e}" if quality.p_value > 1e-30 else "p < 1e-30"
        yield (
            f"{'The' if quality.converged else 'Where it stopped, the'} model fits poorly "
            f"({chance}), and the intervals are widened to match. Check the fixed parameters and "
            "the model. Replicates of each condition, and unpulsed controls, would tell scatter "
            "and misgated cells from a wrong model."
        )
    for name in _at_bounds(trusted(problem)):
        yield (
            f"{name} = {problem.values[name]:.4g} is at a bound of the search. "
            "Measure it separately and fix it."
        )
    for name, widest in widest_spreads(problem).items():
        if name not in problem.free and problem.values[name] > widest:
            yield (
                f"With {name} above {widest:.2g}, some of these cells would be no switch at all, "
                "which the fit cannot describe."
            )
    loose = [
        name
        for name in problem.free
        if problem.coordinates[name].scale == "log"
        and kind(name) != "prefactor"
        and not uncertainty.half_width(name) < _LOOSE_PARAMETER
    ]
    loose += [f"the {way} barrier" for way, barrier in barriers.items() if _is_loose(barrier)]
    if loose:
        yield f"The counts do not determine {', '.join(loose)}. {advice.remedy(problem)}".strip()


def _is_loose(barrier: Interval) -> bool:
    estimate, low, high = barrier
    return not (high <= _LOOSE_BARRIER * estimate and estimate <= _LOOSE_BARRIER * low)


def _at_bounds(problem: Problem) -> Iterator[str]:
    """An imperfection's lowest x is its ideal value, which is no fault."""
    for name, x, (low, high) in zip(problem.free, problem.x, problem.limits.T, strict=True):
        margin = _AT_A_BOUND * min(1.0, high - low)
        may_be_lowest = name in GATING or is_imperfection(problem, name)
        if name not in ROUNDING and (high - x < margin or (x - low < margin and not may_be_lowest)):
            yield name


def remarks(
    uncertainty: Uncertainty, quality: Quality, barriers: Mapping[str, Interval], method: str
) -> Iterator[str]:
    """What a reader of a usable fit should still know."""
    problem = uncertainty.problem
    if quality.replicates:
        yield "Replicates scatter more than a binomial allows; the intervals include that."
    if uncertainty.between.any():
        yield (
            "Whole replicates differ from one another, so the intervals rest on their number. "
            "More replicates would narrow them most."
        )
    if quality.misfit and quality.p_value >= POOR_FIT:
        yield "The counts scatter a little more than expected; the intervals are widened to match."
    wide = any(high > _NOTABLY_WIDE * low for _, low, high in barriers.values())
    if (
        wide
        and not any(map(_is_loose, barriers.values()))
        and advice.imperfections_dominate(problem)
    ):
        yield f"The intervals allow for an imperfect experiment. {advice.remedy(problem)}"
    data = problem.data
    if coarse := int(np.sum(data.resolution**2 / 12 > problem.variances() / 2)):
        yield (
            f"In {coarse} rows the shares were rounded more coarsely than the counting noise; the "
            "intervals include that. Counts, or more digits, would narrow them."
        )
    if method == "wkb" and np.isfinite(problem.data.readout).any():
        yield "The WKB method ignores the read-out time."
    if method == "wkb":
        yield (
            "The intervals leave out the bias of the WKB method, which is typically 5-20% of a "
            "barrier. The exact method has none."
        )
