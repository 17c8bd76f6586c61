"""From a starting point to an estimate: gating errors, weights and goodness of fit."""

import functools
from dataclasses import dataclass

import numpy as np

from pullkit.inference.likelihood import GATING, Problem
from pullkit.inference.optimise import Report, minimise
from pullkit.inference.scatter import (
    SIGNIFICANT,
    Scatter,
    between_replicates,
    goodness,
    residual_freedom,
)

_GATING_EVIDENCE = 12.0  # the gain in deviance that justifies a background; about p = 0.001


@dataclass(frozen=True)
class Quality:
    """How well the estimate fits, and the extra scatter that its weights allow for."""

    p_value: float
    replicates: Scatter | None
    misfit: Scatter | None


def refine(
    problem: Problem,
    *,
    optional_gating: bool,
    reweight: bool,
    report: Report,
    evaluations: int = 200,
) -> tuple[Problem, Quality]:
    """Maximise the likelihood, weighting rows by their real variance.

    With `optional_gating` the gating errors are set to 0 unless the counts demand them. Without
    `reweight` all rows are inflated alike, which leaves the binomial estimate where it is.
    """
    data, powers = problem.data, (0.0, 0.5, 1.0) if reweight else (0.0,)
    search = functools.partial(minimise, evaluations=evaluations, report=report)

    def weighted(point: Problem, scatter: Scatter) -> Problem:
        fitted = np.exp(point.log_observed())[data.condition]
        return search(point.changed(inflation=scatter.inflation(data.total, fitted)))

    if replicates := between_replicates(problem, powers):
        inflation = replicates.inflation(data.total, data.fraction[data.condition])
        problem = problem.changed(inflation=inflation)
    best = search(problem)
    if optional_gating:
        plain = search(best.holding({name: 0.0 for name in best.free if name in GATING}))
        noise = max(1.0, best.deviance() / max(residual_freedom(best).sum(), 1.0))
        if plain.deviance() - best.deviance() < _GATING_EVIDENCE * noise:
            best = plain
    if replicates:
        # Weights from the observed fractions would favour rows that happen to be low.
        best = weighted(weighted(best, replicates), replicates)

    p_value, misfit = goodness(best, replicates), None
    if p_value < SIGNIFICANT and (freedom := residual_freedom(best)).any():
        for _ in range(2):
            fitted = np.exp(best.log_observed())[data.condition]
            misfit = Scatter.of(best, fitted, freedom, powers)
            best = weighted(best, misfit)
    return best, Quality(p_value, replicates, misfit)
