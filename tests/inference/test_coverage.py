"""A small version of benchmarks/coverage_study.py."""

import numpy as np
from inference.checks import FREE, scores
from scipy.stats import chi2

import pullkit as pk


def test_errors_are_as_large_as_the_intervals_say(gene, guess, pulses):
    experiments = pk.inference.simulate_counts(gene, pulses, replicates=30, rng=0).groupby(
        "replicate"
    )
    fits = [pk.fit(counts, guess, free=FREE) for _, counts in experiments]
    errors = np.array([scores(fit, gene) for fit in fits])
    assert (errors < 1).sum(axis=0).min() >= 25  # fewer has a chance of 0.3%
    low, high = chi2.ppf([0.001, 0.999], len(fits))
    assert all(low < total < high for total in ((1.96 * errors) ** 2).sum(axis=0))
    assert sum(fit.reliable for fit in fits) >= 29
