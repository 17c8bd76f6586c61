"""Bounded, conserved and absorbing networks. Quoted values are from independent code."""

import math

import numpy as np
import pytest
from exact import plain_solver
from examples import ABSORBING, GARDNER, KINASE, PROMOTER_TOGGLE, THREE_SPECIES, WILHELM
from scipy.stats import binom, multinomial

import pullkit as pk
from pullkit.exact.response import log_response
from pullkit.exact.rest import rest


@pytest.mark.parametrize(
    ("model", "pulse", "expected", "tolerance"),
    [
        (GARDNER, ("down", 0.1, 0.1), 0.07983, 1e-4),
        (GARDNER, ("down", 0, 0), 0.07483, 1e-4),
        (ABSORBING, ("up", 0.2, 1), 0.0068768, 1e-5),
        (THREE_SPECIES, ("up", 0.2, 1), 0.1907613, 1e-5),
        (THREE_SPECIES, ("down", 0.4, 1), 0.1726696, 1e-5),
    ],
)
def test_probabilities_match_the_reference(model, pulse, expected, tolerance):
    found = pk.exact.switching_probability(model, pk.Pulse(*pulse))
    assert found == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("model", "expected"), [(ABSORBING, [math.inf, 3048.18]), (THREE_SPECIES, [211.306, 191.687])]
)
def test_switching_times_match_the_reference(model, expected):
    times = [pk.exact.mean_switching_time(model, direction) for direction in ("up", "down")]
    assert times == pytest.approx(expected, rel=3e-6)


@pytest.mark.parametrize(
    ("model", "shape", "direction"),
    [(WILHELM, (130, 90), "up"), (PROMOTER_TOGGLE, (2, 2, 55, 50), "down")],
)
def test_a_pulse_matches_a_plain_solve(model, shape, direction):
    pulse = pk.Pulse(direction, 3, 0.1)
    expected = plain_solver.switching_probability(model, shape, pulse)
    assert pk.exact.switching_probability(model, pulse) == pytest.approx(expected, rel=1e-5)


def test_a_reporter_that_overshoots_while_its_rival_lags_falls_back():
    def repressed(other):
        return 0.5 + 45 / (1 + (other / 14) ** 4)

    pairs = [({"u": 1}, lambda v: repressed(v)), ({"v": 1}, lambda u: repressed(u) / 10)]
    pairs += [({"u": -1}, lambda u: u), ({"v": -1}, lambda v: v / 10)]
    model = pk.Network(["u", "v"], pairs, up=[({"u": 1}, lambda: 45)], reporter="u")
    pulse = pk.ShapedPulse("up", [(15, 0.1), (0, 3)])
    # The barrier is too high for a plain stationary solve, and the start is not in question.
    law = pk.exact.stationary(model).joint[:130, :110].copy()
    law[int(model.steady_states[1, 0]) + 1 :] = 0
    mass = law.ravel() / law.sum()
    for force, time in pulse.segments:
        generator = plain_solver.generator(model, law.shape, "up", force)
        mass = plain_solver.expm_multiply(generator.T * time, mass)
    expected = mass @ plain_solver.committor(model, law.shape, "up")
    assert expected < 0.1
    assert pk.exact.switching_probability(model, pulse) == pytest.approx(expected, rel=1e-4)


def test_a_bounded_species_is_binomial():
    model = pk.Network(["a"], [({"a": -1}, lambda a: a), ({"a": 1}, lambda a: 2 * (50 - a))])
    law = pk.exact.stationary(model)
    assert law.probability == pytest.approx(binom.pmf(np.arange(51), 50, 2 / 3), rel=1e-10, abs=0)


def test_a_conserved_total_is_named_and_works_once_it_is_given():
    reactions = [({"a": -1, "b": 1}, lambda a: a), ({"a": 1, "b": -1}, lambda b: 2 * b)]
    with pytest.raises(pk.InputError, match=r"conserves a \+ b"):
        pk.exact.stationary(pk.Network(["a", "b"], reactions))
    law = pk.exact.stationary(pk.Network(["a", "b"], reactions, start={"a": 50}))
    assert law.marginal("a") == pytest.approx(binom.pmf(np.arange(51), 50, 2 / 3), rel=1e-10, abs=0)


def test_a_cycle_of_three_forms_is_multinomial():
    steps = [("a", "b", 1), ("b", "c", 2), ("c", "a", 4)]
    reactions = [({x: -1, y: 1}, lambda x=x, k=k, **c: k * c[x]) for x, y, k in steps]
    law = pk.exact.stationary(pk.Network(["a", "b", "c"], reactions, start={"a": 20}))
    expected = multinomial.pmf(law.states, 20, np.array([4, 2, 1]) / 7)
    assert len(law.states) == 231
    assert law.joint[*law.states.T] == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("parity", [0, 1])
def test_a_parity_works_once_it_is_given(parity):
    reactions = [({"n": 2}, lambda: 50), ({"n": -2}, lambda n: n * (n - 1) / 2)]
    law = pk.exact.stationary(pk.Network(["n"], reactions, start={"n": parity}))
    weights = np.array([10.0**n / math.factorial(n) * (n % 2 == parity) for n in range(50)])
    assert law.probability[:50] == pytest.approx(weights / weights.sum(), rel=1e-10, abs=0)


def test_dimerisation_runs_on_the_states_that_its_total_allows():
    def binding(P):
        return 0.0001 * P * (P - 1)

    both = pk.Network(
        ["P", "D"], [({"P": -2, "D": 1}, binding), ({"P": 2, "D": -1}, lambda D: 0.004 * D)]
    )
    alone = pk.Network(
        ["D"], [({"D": 1}, lambda D: binding(1000 - 2 * D)), ({"D": -1}, lambda D: 0.004 * D)]
    )
    law = pk.exact.distribution(both, start=(1000, 0), times=[50])
    assert len(law.states) == 501
    assert (law.states @ [1, 2] == 1000).all()
    expected = pk.exact.distribution(alone, start=(0,), times=[50]).probability
    assert law.marginal("D") == pytest.approx(expected, rel=1e-10, abs=1e-40)


def test_a_switch_with_a_conserved_total_equals_its_reduced_form_in_both_solvers():
    reduced = pk.Network(
        ["on"],
        [
            ({"on": 1}, lambda on: (80 - on) * (0.05 + 4 * on**4 / (on**4 + 50**4))),
            ({"on": -1}, lambda on: on),
        ],
        up=[({"on": 1}, lambda on: 80 - on)],
    )
    pulse = pk.Pulse("up", 0.2, 1)
    expected = plain_solver.switching_probability(reduced, (81,), pulse)
    assert pk.exact.switching_probability(KINASE, pulse) == pytest.approx(expected, rel=1e-7)
    assert pk.wkb.switching_probability(KINASE, pulse) == pytest.approx(expected, rel=0.15)


def test_a_jump_below_zero_is_refused_by_both_solvers():
    reactions = [
        ({"a": -1}, lambda b: np.maximum(b - 5, 0)),
        ({"b": 1}, lambda: 5),
        ({"b": -1}, lambda b: 0.1 * b),
    ]
    model = pk.Network(["a", "b"], reactions)
    with pytest.raises(pk.InputError, match=r"from a = 0, b = \d+ makes a copy number negative"):
        pk.exact.distribution(model, start=(3, 10), times=[5])
    with pytest.raises(pk.InputError, match=r"from a = 0, b = \d+ makes a copy number negative"):
        pk.ssa.final_states(model, start=(3, 10), time=5, cells=10)


def leaky(basal, k=100, K=42):
    return pk.Network(
        ["n"],
        [({"n": 1}, lambda n: basal + k * n**2 / (K**2 + n**2)), ({"n": -1}, lambda n: n)],
        up=[({"n": 1}, lambda: 50)],
        down=[({"n": -1}, lambda n: n)],
    )


@pytest.mark.parametrize("pulse", [("down", 0, 0), ("down", 0.3, 1), ("up", 0.01, 300)])
def test_an_absorbing_state_is_the_limit_of_a_vanishing_basal_rate(pulse):
    expected = pk.exact.switching_probability(leaky(1e-10), pk.Pulse(*pulse))
    found = pk.exact.switching_probability(ABSORBING, pk.Pulse(*pulse))
    assert found == pytest.approx(expected, rel=1e-6)


def test_an_absorbing_state_holds_the_stationary_law_and_needs_a_force_to_be_left():
    assert pk.exact.stationary(ABSORBING).probability[0] == 1
    assert pk.exact.switching_probability(ABSORBING, pk.Pulse("up", 0, 5)) == 0
    assert log_response(rest(ABSORBING), pk.Pulse("up", 1, 0), readout=1) == -math.inf


def test_extinction_may_take_longer_than_a_float_holds():
    found = pk.exact.log_mean_switching_time(leaky(0, 20_000, 8400), "down")
    expected = pk.exact.log_mean_switching_time(leaky(1e-12, 20_000, 8400), "down")
    assert found == pytest.approx(expected, rel=1e-9)
    assert found > 1000


def test_wkb_agrees_about_an_absorbing_state():
    model, pulse = ABSORBING.replace(k=400, K=168), pk.Pulse("up", 1, 0.5)
    assert pk.wkb.mean_switching_time(model, "up") == math.inf
    assert pk.wkb.mean_switching_time(model, "down") == pytest.approx(
        pk.exact.mean_switching_time(model, "down"), rel=0.15
    )
    assert pk.wkb.switching_probability(model, pulse) == pytest.approx(
        pk.exact.switching_probability(model, pulse), rel=0.15
    )


def test_both_states_may_be_absorbing():
    majority = pk.Network(
        ["x", "y"],
        [
            ({"x": -1, "y": 1}, lambda x, y: x * y * y / 900),
            ({"x": 1, "y": -1}, lambda x, y: x * x * y / 900),
        ],
        up=[({"x": -1, "y": 1}, lambda x: x)],
        start={"x": 30},
    )
    pulse = pk.Pulse("up", 0.8, 1)
    found = pk.exact.switching_probability(majority, pulse)
    law = pk.exact.distribution(majority, start=(30, 0), times=[100], pulse=pulse)
    assert found == pytest.approx(law.probability[0, 30], rel=1e-8)
    assert pk.exact.mean_switching_time(majority, "down") == math.inf
    with pytest.raises(pk.InputError, match="more than one stationary distribution"):
        pk.exact.stationary(majority)


def test_a_pulse_may_bring_in_a_species_that_is_absent_at_rest():
    induced = pk.Network(
        ["i", "n"],
        [
            ({"n": 1}, lambda n, i: 3 + 60 * n**4 / (30**4 + n**4) + 5 * i),
            ({"n": -1}, lambda n: n),
            ({"i": -1}, lambda i: 2 * i),
        ],
        up=[({"i": 1}, lambda: 10)],
    )
    pulse = pk.Pulse("up", 1, 0.7)
    expected = plain_solver.switching_probability(induced, (30, 150), pulse)
    assert pk.exact.switching_probability(induced, pulse) == pytest.approx(expected, rel=1e-5)


def test_levels_may_run_across_any_axis():
    rivals = [({"u": 1}, lambda v: 156.25 / (1 + v**2.5)), ({"v": 1}, lambda u: 15.6 / (1 + u))]
    rivals += [({"u": -1}, lambda u: u), ({"v": -1}, lambda v: v)]
    by_u = pk.exact.stationary(pk.Network(["u", "v"], rivals, reporter="u"))
    by_v = pk.exact.stationary(GARDNER)
    assert by_v.log_joint[:150, :20] == pytest.approx(by_u.log_joint[:150, :20], abs=1e-6)


@pytest.mark.parametrize(("copies", "cause"), [(30, "GB of factors"), (500, "states or more")])
def test_too_many_states_are_refused_with_advice(copies, cause):
    reactions = [({name: 1}, lambda: copies) for name in "abc"]
    reactions += [({name: -1}, lambda name=name, **counts: counts[name]) for name in "abc"]
    with pytest.raises(pk.SolverLimitError, match=f"{cause}.*eliminate a fast species"):
        pk.exact.stationary(pk.Network(list("abc"), reactions))
