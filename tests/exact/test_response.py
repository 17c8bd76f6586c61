import math

import numpy as np
import pytest
from exact import plain_solver
from examples import SCHLOGL, SMALL_MRNA, TOGGLE, TRIPLETS, directions, genes
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import MRNA_PULSES, SRG_PULSES
from scipy.stats import binom, poisson

import pullkit as pk
from pullkit.exact import response

GENE = pk.paper.SRG[3.5]
PULSES = [(pk.paper.SRG[h], *row) for h, *row in SRG_PULSES]
PULSES += [(pk.paper.MRNA[b], *row) for b, *row in MRNA_PULSES]


@pytest.mark.parametrize("row", PULSES)
def test_probabilities_match_the_reference(row):
    model, *settings, _, _, probability = row
    assert pk.exact.switching_probability(model, pk.Pulse(*settings)) == pytest.approx(
        probability, rel=1e-5
    )


@pytest.mark.parametrize(
    ("model", "shape", "time"),
    [
        (GENE.replace(N=100), (400,), 1),
        (SCHLOGL, (900,), 0.03),
        (TRIPLETS, (600,), 1),
        (TOGGLE, (90, 70), 1),
        (SMALL_MRNA, (45, 220), 0.5),
    ],
)
@pytest.mark.parametrize("direction", ["up", "down"])
def test_the_cut_lattice_matches_a_plain_solve_on_the_whole(model, shape, time, direction):
    pulse = pk.ShapedPulse(direction, [(0.6, time / 2), (0, time), (0.2, time)])
    expected = plain_solver.switching_probability(model, shape, pulse)
    tolerance = response.TOLERANCE[len(shape)] + 1e-8
    assert pk.exact.switching_probability(model, pulse) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("model", "pulse"),
    [
        (GENE, pk.Pulse("up", 0.005, 200)),
        (GENE, pk.Pulse("down", 3, 2)),
        (GENE.replace(N=10_000), pk.Pulse("down", 0.02, 5)),
        (pk.paper.MRNA[5], pk.Pulse("up", 0.01, 1)),
        (SMALL_MRNA, pk.Pulse("down", 0.3, 3)),
    ],
)
def test_the_two_propagators_agree(model, pulse, monkeypatch):
    answers = []
    for bias in (math.inf, -math.inf):
        monkeypatch.setattr(response, "_CHEAP", bias)
        answers.append(pk.exact.log_switching_probability(model, pulse))
    assert answers[0] == pytest.approx(answers[1], abs=10 * response.TOLERANCE[len(model.species)])


def test_a_long_wait_adds_the_spontaneous_rate():
    short, long = pk.exact.switching_probability(GENE, [pk.Pulse("up", 0, T) for T in (1e3, 1e6)])
    assert long - short == pytest.approx(0.999e6 / 1.291899e10, rel=1e-3)


def test_an_endless_wait_reaches_the_stationary_fraction():
    gene = GENE.replace(N=600)
    high = pk.exact.stationary(gene).high_fraction
    assert pk.exact.switching_probability(gene, pk.Pulse("up", 0, 1e7)) == pytest.approx(
        high, rel=1e-3
    )


def test_a_probability_too_small_for_a_float_is_available_as_a_logarithm():
    gene, pulse = pk.SelfRegulatingGene(9000, 0.1, 0.5, 12), pk.Pulse("up", 0.1, 0.3)
    logarithm = pk.exact.log_switching_probability(gene, pulse)
    assert logarithm < -1000
    assert logarithm == pytest.approx(pk.wkb.log_switching_probability(gene, pulse), abs=0.01)
    with pytest.raises(pk.SolverLimitError, match="log_switching_probability"):
        pk.exact.switching_probability(gene, pulse)


@settings(max_examples=40)
@given(genes(), directions, st.floats(0, 1), st.floats(0, 5), st.floats(1, 2))
def test_the_probability_rises_with_force_and_duration(gene, direction, force, duration, more):
    pairs = [(force, duration), (more * force, duration), (force + 0.05, duration)]
    base, stronger, pushed = pk.exact.log_switching_probability(
        gene, [pk.Pulse(direction, *p) for p in pairs]
    )
    longer = pk.exact.log_switching_probability(
        gene, pk.Pulse(direction, force + 0.05, more * duration)
    )
    assert base <= min(stronger, pushed) + 1e-8
    assert pushed - 1e-8 <= longer <= 0


def test_one_segment_equals_the_square_pulse_and_many_pulses_give_an_array():
    pulses = [
        pk.Pulse("up", 0.2, 1),
        pk.ShapedPulse("up", [(0.2, 1)]),
        pk.ShapedPulse.ramp("up", 0.2, 0.2, 1),
    ]
    square, single, pieces = pk.exact.switching_probability(GENE, pulses)
    assert single == square == pk.exact.switching_probability(GENE, pulses[0])
    assert pieces == pytest.approx(square, rel=1e-9)
    assert pk.exact.switching_probability(GENE, []).shape == (0,)


def test_immigration_and_death_follow_their_closed_form_through_a_pulse():
    network = pk.Network(
        ["n"], [({"n": 1}, lambda: 5), ({"n": -1}, lambda n: n)], up=[({"n": 1}, lambda: 200)]
    )
    law = pk.exact.distribution(
        network, start=(30,), times=[2], pulse=pk.Pulse("up", 1, 0.5), pulse_start=1
    )
    arrived = 5 * (1 - math.exp(-2)) + 200 * (math.exp(-0.5) - math.exp(-1))
    expected = np.convolve(binom.pmf(law.n, 30, math.exp(-2)), poisson.pmf(law.n, arrived))[law.n]
    assert law.probability[0, :130] == pytest.approx(expected[:130], rel=1e-8, abs=0)


@settings(max_examples=15)
@given(genes(), directions, st.floats(0, 2), st.floats(0, 3))
def test_probability_is_conserved(gene, direction, force, duration):
    pulse, start = pk.Pulse(direction, force, duration), gene.endpoints(direction)[:1]
    law = pk.exact.distribution(gene, start=start, times=[5, 0, 1.5], pulse=pulse, pulse_start=1)
    assert law.probability.sum(axis=1) == pytest.approx(1, abs=1e-10)
    assert law.probability[1, start] == 1


def test_the_papers_protocol_adds_only_spontaneous_switching():
    pulse = pk.Pulse("up", 0.131, 0.5)
    law = pk.exact.distribution(GENE, start=(350,), times=[200], pulse=pulse, pulse_start=100)
    assert law.high_fraction[0] - pk.exact.switching_probability(GENE, pulse) == pytest.approx(
        1.4e-8, rel=0.05
    )


def test_two_species_relax_to_their_stationary_law():
    law = pk.exact.distribution(TOGGLE, start=(8, 8), times=[0, 30])
    assert law.joint[0, 8, 8] == 1
    assert law.marginal("u")[1, :40] == pytest.approx(law.marginal("v")[1, :40], rel=1e-8)
    assert law.probability[1, :30] == pytest.approx(
        pk.exact.stationary(TOGGLE).probability[:30], rel=1e-3
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"start": (1, 2), "times": [1]}, "one copy number for each"),
        ({"start": (5,), "times": [math.nan]}, "NaN"),
        ({"start": (5,), "times": [1e12]}, "limit"),
    ],
)
def test_a_bad_request_for_a_distribution_is_refused(arguments, cause):
    with pytest.raises(pk.InputError, match=cause):
        pk.exact.distribution(GENE, **arguments)
