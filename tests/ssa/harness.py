"""What the statistical tests of Gillespie share: the verdicts, small networks and their laws."""

import numpy as np
from scipy import linalg, stats

import pullkit as pk

# With some hundred verdicts, a correct simulator fails for about one seed in a hundred.
SIGNIFICANCE = 1e-4

IMMIGRATION_DEATH = pk.Network(
    ["n"],
    [({"n": 1}, lambda k: k), ({"n": -1}, lambda n: n)],
    up=[({"n": 1}, lambda: 1.0)],
    down=[({"n": -1}, lambda n: n)],
    parameters={"k": 20},
)


def assert_follows(samples, law):
    """Chi-squared test of whole numbers against the probabilities of 0, 1, 2, ..."""
    samples, law = np.ravel(samples), np.ravel(law)
    observed = np.bincount(samples, minlength=len(law))
    assert len(observed) == len(law), "a sample lies beyond the law"
    assert not observed[law <= 0].any(), "an impossible state was sampled"
    expected = law * len(samples)
    # Neighbours are pooled, so that no class is too small for the test.
    common = np.flatnonzero(expected >= 10)
    assert len(common) >= 2, "too few samples for a verdict"
    starts = [0, *common[1:]]
    result = stats.chisquare(np.add.reduceat(observed, starts), np.add.reduceat(expected, starts))
    assert result.pvalue > SIGNIFICANCE, result


def assert_binomial(count, cells, probability):
    assert 50 < cells * probability < cells - 50, "too few events for a verdict"
    result = stats.binomtest(count, cells, probability)
    assert result.pvalue > SIGNIFICANCE, f"{count} switched, {cells * probability:.1f} expected"


def poisson(mean):
    return stats.poisson.pmf(np.arange(int(2 * mean + 100)), mean)


def propagator(model, shape, time, direction="up", force=0.0):
    """exp(Q t) on a small box, where jumps that would leave it are left out."""
    states = np.indices(shape).reshape(len(shape), -1)
    generator = np.zeros((states.shape[1],) * 2)
    for jump, rate in zip(model.jumps, model.rate_table(states, direction, force), strict=True):
        ends = states.T + jump
        inside = ((ends >= 0) & (ends < shape)).all(axis=1)
        generator[inside, np.ravel_multi_index(ends[inside].T, shape)] += rate[inside]
    return linalg.expm((generator - np.diag(generator.sum(axis=1))) * time)
