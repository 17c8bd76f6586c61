"""Decide whether a fit can be trusted, and say what would help if not."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from pullkit.inference.intervals import Interval, Uncertainty
from pullkit.inference.likelihood import GATING, Problem, computed_prefactor
from pullkit.inference.refine import Quality
from pullkit.pulse import DIRECTIONS

POOR_FIT = 1e-3
_LOOSE_PARAMETER = math.log(2)
_LOOSE_BARRIER = 1.25


def design_faults(problem: Problem) -> Iterator[str]:
    """What is wrong with the experiment, whatever the estimate."""
    data = problem.data
    shaping = [name for name in problem.free if name not in GATING]
    responding = data.pulsed & (data.fraction > 0) & (data.fraction < 1)
    missing = [d for d in DIRECTIONS if not (responding & data.going(d)).any()]
    if len(missing) == 2:
        yield (
            "No pulse switched some cells but not all, so the counts say almost nothing. "
            "Look for pulses that switch between 0.01% and 50% of cells."
        )
    elif missing and len(shaping) > 1:
        yield (
            f"No '{missing[0]}' pulse switched part of the cells, so that side of the landscape is "
            f"only extrapolated. Add '{missing[0]}' pulses of several strengths."
        )
    if len(missing) < 2 and responding.sum() <= len(shaping):
        yield (
            f"Part of the cells switched in only {responding.sum()} of the conditions, too few to "
            f"fit {', '.join(shaping)} and check the result. Add conditions, or fix parameters."
        )


def faults(
    uncertainty: Uncertainty, quality: Quality, barriers: Mapping[str, Interval], settled: bool
) -> Iterator[str]:
    """Every reason not to trust the estimate."""
    problem = uncertainty.problem
    yield from design_faults(problem)
    if not settled or uncertainty.shortfall > 0.5:
        yield (
            "The search did not converge; it may be held at the edge of the bistable region or of "
            "the solver's limits. Fix the parameters that you know from other measurements."
        )
    if quality.p_value < POOR_FIT:
        chance = f"p = {quality.p_value:.0e}" if quality.p_value > 1e-30 else "p < 1e-30"
        yield (
            f"The model fits poorly ({chance}), and the intervals are widened to match. Check the "
            "fixed parameters and the model. Replicates of each condition, and unpulsed controls, "
            "would tell scatter and misgated cells from a wrong model."
        )
    for name, x, (low, high) in zip(problem.free, problem.x, problem.limits.T, strict=True):
        if high - x < 1e-2 or (x - low < 1e-2 and name not in GATING):
            yield (
                f"{name} = {problem.values[name]:.4g} is at a bound of the search. "
                "Measure it separately and fix it."
            )
    widths = {
        name: uncertainty.half_width(name)
        for name in problem.free
        if problem.bounds(name)[0] > 0 and not name.startswith("prefactor")
    }
    loose = [name for name, width in widths.items() if not width < _LOOSE_PARAMETER]
    loose += [
        f"the {direction} barrier"
        for direction, (estimate, _, high) in barriers.items()
        if not high < _LOOSE_BARRIER * estimate
    ]
    if loose:
        yield f"The counts do not determine {', '.join(loose)}. {_remedy(problem, widths)}"


def _remedy(problem: Problem, widths: Mapping[str, float]) -> str:
    data = problem.data
    steps = [
        f"add '{direction}' pulses of a second duration, three times shorter or longer"
        for direction in data.directions(pulsed=True)
        if len(np.unique(data.duration[data.going(direction) & data.pulsed])) == 1
    ] or ["add much shorter and much longer pulses, and count more cells"]
    if widths:
        steps.append(f"or measure {max(widths, key=widths.__getitem__)} separately and fix it")
    return f"To help, {'; '.join(steps)}."


def remarks(uncertainty: Uncertainty, quality: Quality, method: str) -> Iterator[str]:
    """What a reader of a usable fit should still know."""
    if quality.replicates:
        yield "Replicates scatter more than a binomial allows; the intervals include that."
    if uncertainty.batches_differ:
        yield (
            "Whole replicates differ from one another, so the intervals rest on their number. "
            "More replicates would narrow them most."
        )
    if quality.misfit and quality.p_value >= POOR_FIT:
        yield "The counts scatter a little more than expected; the intervals are widened to match."
    if uncertainty.problem.solver is computed_prefactor:
        yield "The master equation was not solved for this fit; the numbers come from WKB."
    if method == "wkb":
        yield (
            "The intervals leave out the bias of the WKB method, which is typically 5-20% of a "
            "barrier. The exact method has none."
        )
