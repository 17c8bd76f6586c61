import math

import pytest
from examples import TRIPLETS

import pullkit as pk

GENE = pk.paper.SRG[3.5]


@pytest.mark.parametrize("gene", [*pk.paper.SRG.values(), pk.SelfRegulatingGene(800, 0.1, 0.47, 4)])
def test_the_computed_prefactor_is_within_15_per_cent(gene):
    durations = dict.fromkeys(("up", "down"), (0.1, 1, 5, 30))
    pulses = pk.inference.choose_pulses(gene, durations, 3, probabilities=(1e-6, 1e-2))
    exact = pk.exact.switching_probability(gene, pulses)
    assert pk.wkb.switching_probability(gene, pulses) == pytest.approx(exact, rel=0.15)


@pytest.mark.parametrize("model", [GENE.replace(N=12_000), TRIPLETS.replace(N=5000)])
@pytest.mark.parametrize("pulse", [pk.Pulse("up", 0.1, 1), pk.ShapedPulse.ramp("down", 0.3, 0, 1)])
def test_the_prefactor_becomes_exact_at_large_size(model, pulse):
    exact = pk.exact.log_switching_probability(model, pulse)
    assert pk.wkb.log_switching_probability(model, pulse) == pytest.approx(exact, abs=0.02)
    time = pk.exact.mean_switching_time(model, pulse.direction)
    assert pk.wkb.mean_switching_time(model, pulse.direction) == pytest.approx(time, rel=0.01)


@pytest.mark.parametrize(("force", "duration"), [(0, 0), (0, 10), (0.2, 0), (0.001, 1)])
def test_a_faint_pulse_warns_and_is_still_within_a_factor_of_two(force, duration):
    pulse = pk.Pulse("up", force, duration)
    with pytest.warns(pk.AccuracyWarning):
        theory = pk.wkb.switching_probability(GENE, pulse)
    assert 0.5 < theory / pk.exact.switching_probability(GENE, pulse) < 2


def test_a_given_prefactor_multiplies_the_exponential():
    probability = pk.wkb.switching_probability(GENE, pk.Pulse("up", 0.124, 1), prefactor=0.15)
    assert probability == pytest.approx(0.15 * math.exp(-1500 * 0.00383117), rel=1e-5)
    with pytest.raises(pk.InputError, match="prefactor must be positive"):
        pk.wkb.switching_probability(GENE, pk.Pulse("up", 0.124, 1), prefactor=-1)


def test_a_probability_too_small_for_a_float_points_to_its_logarithm():
    huge, pulse = GENE.replace(N=1e6), pk.Pulse("up", 0.124, 1)
    with pytest.raises(pk.SolverLimitError, match="log_switching_probability"):
        pk.wkb.switching_probability(huge, pulse, prefactor=1)
    assert pk.wkb.log_switching_probability(huge, pulse, 1) == pytest.approx(-3831.17)
