import numpy as np
import pytest
from examples import SCHLOGL, TOGGLE, as_network, directions, genes
from hypothesis import given
from hypothesis import strategies as st
from reference import MRNA_AT_REST, MRNA_PULSES, SRG_AT_REST, SRG_PULSES
from scipy.integrate import quad, solve_ivp

import pullkit as pk

GENE = pk.paper.SRG[4.0]
PULSES = [(pk.paper.SRG[h], *row) for h, *row in SRG_PULSES]
PULSES += [(pk.paper.MRNA[b], *row) for b, *row in MRNA_PULSES]
BARRIERS = [(pk.paper.SRG[h], *row[:2]) for h, *row in SRG_AT_REST]
BARRIERS += [(pk.paper.MRNA[b], *row[:2]) for b, *row in MRNA_AT_REST]
LANGEVIN = pk.Langevin(1500, 0.2, 0.562, 4, D0=0.1, D1=1.5, D2=0.2)


@pytest.mark.parametrize(("model", "direction", "barrier"), BARRIERS)
def test_barriers_match_the_reference(model, direction, barrier):
    assert pk.wkb.barrier(model, direction) == pytest.approx(barrier, rel=1e-6)


@pytest.mark.parametrize("row", PULSES)
def test_actions_and_energies_match_the_reference(row):
    model, direction, force, duration, action, energy, _ = row
    path = pk.wkb.optimal_path(model, pk.Pulse(direction, force, duration))
    assert (path.action, path.energy) == pytest.approx((action, energy), rel=1e-6)
    assert pk.wkb.duration(model, direction, force, energy) == pytest.approx(duration, rel=1e-5)


@pytest.mark.parametrize("model", [GENE, pk.paper.MRNA[2], LANGEVIN])
@pytest.mark.parametrize("direction", ["up", "down"])
def test_the_pulsed_segment_obeys_hamiltons_equations(model, direction):
    pulse = pk.Pulse(direction, 0.15, 1.2)
    path = pk.wkb.optimal_path(model, pulse)

    def flow(_, state):
        q, p, step = *state, 1e-6
        values = model.hamiltonian(
            [q, q, q + step, q - step], [p + step, p - step, p, p], direction, 0.15
        )
        return (values[0] - values[1]) / (2 * step), (values[3] - values[2]) / (2 * step)

    q, p = path.q[path.force > 0], path.p[path.force > 0]
    end = solve_ivp(flow, (0, pulse.duration), (q[0], p[0]), rtol=1e-10, atol=1e-12).y[:, -1]
    assert end == pytest.approx((q[-1], p[-1]), rel=1e-6)
    assert model.hamiltonian(q[[0, -1]], p[[0, -1]]) == pytest.approx(0, abs=1e-10)


def test_the_langevin_barrier_is_the_integral_of_drift_over_diffusion():
    low, middle, high = LANGEVIN.fixed_points
    for direction, home in [("up", low), ("down", high)]:
        expected, _ = quad(
            lambda q: -2 * (LANGEVIN.production(q) - q) / LANGEVIN.diffusion(q), home, middle
        )
        assert pk.wkb.barrier(LANGEVIN, direction) == pytest.approx(expected, rel=1e-9)


@given(genes(steepest=500), directions, st.floats(1e-4, 3), st.floats(1e-6, 300), st.floats(1, 3))
def test_the_action_falls_from_the_barrier_to_zero(gene, direction, force, duration, more):
    barrier = pk.wkb.barrier(gene, direction)
    settings = [(force, duration), (more * force, duration), (force, more * duration)]
    action, *stronger = pk.wkb.action(gene, [pk.Pulse(direction, *pair) for pair in settings])
    assert 0 <= action <= barrier
    assert max(stronger) <= action + 1e-9 * barrier


@pytest.mark.parametrize("direction", ["up", "down"])
@pytest.mark.parametrize(
    ("force", "duration"), [(0, 0), (0, 5), (0.2, 0), (1e-14, 1), (0.2, 1e-13)]
)
def test_no_pulse_leaves_the_whole_barrier(direction, force, duration):
    path = pk.wkb.optimal_path(GENE, pk.Pulse(direction, force, duration))
    assert path.action == pytest.approx(pk.wkb.barrier(GENE, direction), rel=1e-10)
    assert np.isfinite([path.energy, *path.q, *path.p]).all()


def test_a_very_short_pulse_acts_where_the_climb_is_steepest():
    q = np.linspace(*GENE.fixed_points[:2], 100_001)
    steepest = (q / GENE.production(q) - 1).max()
    path = pk.wkb.optimal_path(GENE, pk.Pulse("up", 0.2, 1e-6))
    assert path.energy == pytest.approx(0.2 * steepest, rel=1e-8)
    assert pk.wkb.barrier(GENE, "up") - path.action == pytest.approx(2e-7 * steepest, rel=1e-5)


@pytest.mark.parametrize("duration", [100, 1e3, 1e9])
def test_a_weak_endless_pulse_leaves_the_barrier_of_the_pulsed_gene(duration):
    # lambda + F is the Hill function of another gene, in units of q that are 1 + F times larger.
    force = 0.02
    pulsed = GENE.replace(alpha0=(GENE.alpha0 + force) / (1 + force), beta=GENE.beta / (1 + force))
    path = pk.wkb.optimal_path(GENE, pk.Pulse("up", force, duration))
    assert path.action == pytest.approx((1 + force) * pk.wkb.barrier(pulsed, "up"), rel=1e-8)
    assert 0 <= path.energy < 1e-12


def test_the_action_vanishes_when_the_mean_reaches_the_barrier():
    crossing, _ = quad(lambda q: 1 / (GENE.production(q) + 0.2 - q), *GENE.fixed_points[:2])
    before, after = (
        pk.wkb.optimal_path(GENE, pk.Pulse("up", 0.2, crossing * x)) for x in (0.999, 1.001)
    )
    assert 0 < before.action < 1e-6
    assert (after.action, after.energy) == (0, 0)
    assert not after.p.any()


@pytest.mark.parametrize("direction", ["up", "down"])
def test_the_gene_written_as_a_network_gives_the_same_path(direction):
    pulse = pk.Pulse(direction, 0.2, 1)
    assert pk.wkb.action(as_network(GENE), pulse) == pytest.approx(
        pk.wkb.action(GENE, pulse), rel=1e-9
    )


def test_the_schlogl_barrier_is_the_integral_of_its_log_rate_ratio():
    def slope(n):
        return np.log((2.5e-4 * n * (n - 1) * (n - 2) + 37.5 * n) / (0.18 * n * (n - 1) + 2200))

    assert pk.wkb.barrier(SCHLOGL, "up") == pytest.approx(quad(slope, *SCHLOGL.fixed_points[:2])[0])


def test_two_species_without_a_reduced_hamiltonian_are_refused():
    with pytest.raises(pk.InputError, match="one species"):
        pk.wkb.barrier(TOGGLE, "up")


@pytest.mark.parametrize("model", [GENE, pk.paper.MRNA[4]])
@pytest.mark.parametrize("direction", ["up", "down"])
@pytest.mark.parametrize(("force", "duration"), [(0.15, 1), (0.02, 12), (1.0, 2)])
def test_shooting_agrees_with_the_three_segment_path(model, direction, force, duration):
    square = pk.wkb.action(model, pk.Pulse(direction, force, duration))
    assert pk.wkb.action(model, pk.ShapedPulse(direction, [(force, duration)])) == square
    halves = pk.ShapedPulse(direction, [(force, duration / 2), (force * (1 + 1e-9), duration / 2)])
    assert pk.wkb.action(model, halves) == pytest.approx(square, rel=1e-6)


@pytest.mark.parametrize(
    "pulse",
    [
        pk.ShapedPulse.ramp("up", 0, 0.3, 1),
        pk.ShapedPulse.train("down", 0.3, width=0.4, gap=2, count=3),
    ],
)
def test_a_shaped_action_is_the_decay_rate_of_the_exact_probability(pulse):
    small, large = (
        pk.exact.log_switching_probability(GENE.replace(N=N), pulse) for N in (3000, 6000)
    )
    assert pk.wkb.action(GENE, pulse) == pytest.approx(
        (small - large - np.log(2) / 2) / 3000, rel=3e-3
    )


def test_a_pulse_that_acts_in_two_places_is_solved_by_shooting():
    def bumps(n, N):
        return N * (
            np.exp(-(((n / N - 0.28) / 0.02) ** 2)) + np.exp(-(((n / N - 0.42) / 0.02) ** 2))
        )

    def network(N):
        reactions = [({"n": 1}, lambda n: N * GENE.production(n / N)), ({"n": -1}, lambda n: n)]
        return pk.Network(["n"], reactions, up=[({"n": 1}, bumps)], parameters={"N": N})

    pulse = pk.Pulse("up", 0.1, 1)
    small, large = (pk.exact.log_switching_probability(network(N), pulse) for N in (4000, 8000))
    assert pk.wkb.action(network(4000), pulse) == pytest.approx(
        (small - large - np.log(2) / 2) / 4000, rel=3e-3
    )
