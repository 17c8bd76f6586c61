"""Copy numbers against closed forms and matrix exponentials."""

import numpy as np
import pytest
from scipy import special, stats
from ssa.harness import IMMIGRATION_DEATH, assert_binomial, assert_follows, poisson, propagator

import pullkit as pk

CELLS = 100_000


@pytest.mark.parametrize(
    "pulse",
    [
        None,
        pk.Pulse("up", 300, 0.4),
        pk.Pulse("down", 5, 0.4),
        pk.ShapedPulse("up", [(5000, 0.001), (0, 0.2), (7, 0), (40, 0.3)]),
    ],
)
def test_immigration_death_is_poisson_before_during_and_after_a_pulse(pulse):
    times = [0.01, 0.5, 0.5, 0.7, 0.9, 2.0]
    states = pk.ssa.trajectories(
        IMMIGRATION_DEATH, start=(0,), times=times, cells=CELLS, pulse=pulse, pulse_start=0.5, rng=0
    )
    for index, time in enumerate(times):
        mean = 0.0
        for force, duration in [(0, 0.5), *(pulse.segments if pulse else []), (0, np.inf)]:
            birth, death = (20 + force, 1) if force and pulse.direction == "up" else (20, 1 + force)
            span = min(duration, time)
            mean += (mean - birth / death) * np.expm1(-death * span)
            time -= span
        assert_follows(states[:, index], poisson(mean))


def test_a_trajectory_follows_one_cell():
    births = pk.Network(["n"], [({"n": 1}, lambda: 30.0)])
    states = pk.ssa.trajectories(births, start=(5,), times=[0, 2, 2.1], cells=CELLS, rng=0)
    assert states.shape == (CELLS, 3, 1)
    assert (states[:, 0] == 5).all()
    assert_follows(states[:, 2] - states[:, 1], poisson(3))


def test_the_table_grows_in_both_directions():
    large = IMMIGRATION_DEATH.replace(k=5000)
    risen = pk.ssa.final_states(large, start=(0,), time=1, cells=10_000, rng=0)
    assert_follows(risen, poisson(5000 * (1 - np.exp(-1))))
    decay = IMMIGRATION_DEATH.replace(k=0)
    fallen = pk.ssa.final_states(decay, start=(5000,), time=1, cells=10_000, rng=0)
    assert_follows(fallen, stats.binom.pmf(np.arange(5001), 5000, np.exp(-1)))


def test_extinction_is_absorbing():
    decay = IMMIGRATION_DEATH.replace(k=0)
    states = pk.ssa.trajectories(decay, start=(10,), times=[3, 1e4], cells=CELLS, rng=0)
    assert_binomial(np.sum(states[:, 0] == 0), CELLS, (1 - np.exp(-3)) ** 10)
    assert not states[:, 1].any()


def test_pairs_that_come_and_go_keep_their_parity():
    model = pk.Network(["n"], [({"n": 2}, lambda: 50.0), ({"n": -2}, lambda n: 0.5 * n * (n - 1))])
    n = np.arange(80)
    law = poisson(10)[n] * (n % 2)
    states = pk.ssa.final_states(model, start=(1,), time=2, cells=CELLS, rng=0)
    assert_follows(states, law / law.sum())


@pytest.mark.parametrize("species", [("a", "d"), ("d",)])
def test_dimerisation_conserves_mass_and_obeys_detailed_balance(species):
    if len(species) == 2:
        binding, parting = {"a": -2, "d": 1}, {"a": 2, "d": -1}
        reactions = [(binding, lambda a: 0.02 * a * (a - 1)), (parting, lambda d: d)]
    else:  # the rate of binding is negative where no cell can be
        free = lambda d: 0.02 * (101 - 2 * d) * np.maximum(100 - 2 * d, 0) - (d > 50)  # noqa: E731
        reactions = [({"d": 1}, free), ({"d": -1}, lambda d: d)]
    start = (101, 0)[-len(species) :]
    states = pk.ssa.final_states(
        pk.Network(species, reactions), start=start, time=5, cells=CELLS, rng=0
    )
    d = np.arange(51)
    weights = d * np.log(0.02) - special.gammaln(d + 1) - special.gammaln(102 - 2 * d)
    assert_follows(states[:, -1], special.softmax(weights))
    if len(species) == 2:
        assert (states @ [1, 2] == 101).all()


@pytest.mark.parametrize("direction", ["up", "down"])
def test_two_species_follow_the_matrix_exponential(direction):
    model = pk.MRNAProtein(N=6, alpha0=0.3, beta=0.5, h=2, b=1, gamma=5)
    pulse, shape = pk.ShapedPulse(direction, [(1.5, 0.2), (0.3, 0.3)]), (13, 40)
    law = propagator(model, shape, 0.25)[np.ravel_multi_index((1, 4), shape)]
    for force, time in [*pulse.segments, (0, 0.05)]:
        law = law @ propagator(model, shape, time, direction, force)
    states = pk.ssa.final_states(
        model, start=(1, 4), time=0.8, cells=5 * CELLS, pulse=pulse, pulse_start=0.25, rng=0
    )
    assert_follows(np.ravel_multi_index(states.T, shape), law)
