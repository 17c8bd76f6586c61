import pytest

import pullkit as pk


@pytest.fixture(scope="session")
def gene():
    """Not one of the paper's sets, and small enough to be quick."""
    return pk.SelfRegulatingGene(N=500, alpha0=0.15, beta=0.53, h=5)


@pytest.fixture(scope="session")
def guess(gene):
    """Far from the truth, and not even bistable."""
    return gene.replace(N=3000, beta=0.9, h=1.5)


@pytest.fixture(scope="session")
def pulses(gene):
    durations = {"up": (0.3, 2), "down": (0.5, 2.5)}
    return pk.inference.choose_pulses(gene, durations, 3, probabilities=(2e-5, 1e-2))


@pytest.fixture(scope="session")
def counts(gene, pulses):
    return pk.inference.simulate_counts(gene, pulses, rng=0)


@pytest.fixture(scope="session")
def fitted(counts, guess):
    return pk.fit(counts, guess, fixed={"alpha0": 0.15})
