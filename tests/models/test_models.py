import math

import numpy as np
import pytest
from examples import SCHLOGL, as_network, genes
from hypothesis import given
from scipy.stats import gamma

import pullkit as pk

GENE = pk.paper.SRG[3.5]


def test_fixed_points_match_the_reference():
    assert GENE.fixed_points == pytest.approx((0.233346, 0.4753815, 0.8288061), rel=1e-6)


@given(genes(steepest=500))
def test_the_drift_vanishes_at_each_fixed_point(gene):
    q = np.array(gene.fixed_points)
    assert np.all(np.diff(q) > 0)
    assert gene.production(q) == pytest.approx(q, rel=1e-11)


@pytest.mark.parametrize("side", [0, 1])
def test_bistability_ends_exactly_at_the_folds(side):
    fold, inwards = pk.models.bistable_range(0.2, 3.5)[side], 1 - 2 * side
    assert min(np.diff(GENE.replace(beta=fold + 1e-10 * inwards).fixed_points)) < 1e-4
    with pytest.raises(pk.NotBistableError, match=r"not bistable.*1 fixed point"):
        pk.wkb.barrier(GENE.replace(beta=fold - 1e-10 * inwards), "up")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"N": -1}, "N must be positive"),
        ({"beta": math.nan}, "beta must be finite"),
        ({"alpha0": 1.2}, "alpha0.*below 1"),
        ({"gamma": 0}, "gamma must be positive"),
        ({"hill": 2}, "Unknown parameter 'hill'.*beta, h"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(change, cause):
    with pytest.raises(pk.InputError, match=cause):
        pk.paper.MRNA[4].replace(**change)


def test_mrna_steady_states_solve_both_rate_equations():
    model = pk.paper.MRNA[3]
    assert np.abs(model.drift(list(model.steady_states.T))).max() < 1e-9


def test_the_reduced_hamiltonian_is_the_papers():
    model, q, p, force = pk.paper.MRNA[3], 0.4, 0.1, 0.3
    rate, z = model.production(np.array(q)), 1 - math.exp(p)
    decay = q * (math.exp(-p) - 1)
    assert model.hamiltonian(q, p, "up", force) == pytest.approx(
        decay - (rate + force) * z / (3 * z + 1)
    )
    assert model.hamiltonian(q, p, "down", force) == pytest.approx(
        decay - rate * z / (3 * z + 1 + force)
    )


@pytest.mark.parametrize("model", [GENE, pk.paper.MRNA[4]])
def test_a_network_finds_the_fixed_points_of_a_built_in_model(model):
    assert as_network(model).fixed_points == pytest.approx(model.fixed_points, rel=1e-9)


def test_schlogl_fixed_points_are_the_roots_of_its_cubic():
    roots = np.sort(np.roots([-2.5e-4, 0.18 + 7.5e-4, -0.18 - 5e-4 - 37.5, 2200]))
    assert SCHLOGL.fixed_points == pytest.approx(roots)


BIRTH, DEATH = ({"n": 1}, lambda: 20), ({"n": -1}, lambda n: n)


@pytest.mark.parametrize(
    ("species", "reactions", "cause"),
    [
        (["n"], [({"n": 1}, lambda n: n ^ 2), DEATH], r"uses \^.*Write \*\*"),
        (["n"], [({"n": 1}, lambda n: n - 1), DEATH], r"negative rate \(-1\) at n = 0"),
        (["n"], [BIRTH, ({"n": -1}, lambda: 1)], "could make n negative"),
        (["n"], [BIRTH, ({"x": 1}, lambda: 1)], "must change n"),
        (["n"], [BIRTH, ({"n": -1}, lambda k: k)], "asks for 'k'"),
        (["n"], [({"n": 1}, lambda n: math.exp(-n)), DEATH], "NumPy"),
        (["n"], [(1, 20)], "is a pair"),
    ],
)
def test_a_bad_network_is_refused(species, reactions, cause):
    with pytest.raises(pk.InputError, match=cause):
        pk.Network(species, reactions)


def test_a_rate_that_turns_negative_far_out_is_refused_by_the_solver():
    network = pk.Network(["n"], [({"n": 1}, lambda n: 50.5 - n), DEATH])
    with pytest.raises(pk.InputError, match="negative rate"):
        pk.exact.stationary(network)


def test_the_langevin_density_of_a_square_root_process_is_a_gamma_law():
    q = np.linspace(0.01, 4, 8001)
    density = pk.models.stationary_density(q, 1 - q, 2 * q, 30)
    assert density == pytest.approx(gamma.pdf(q, 30, scale=1 / 30), rel=1e-4)


def test_the_langevin_chain_has_the_fokker_planck_law():
    model = pk.Langevin(1500, 0.2, 0.5715, 3.5, D0=0.1, D1=1.5, D3=0.3)
    n = np.arange(150, 1650)
    q = n / model.N
    density = pk.models.stationary_density(q, model.production(q) - q, model.diffusion(q), model.N)
    between = slice(200, 1100)
    on_lattice = pk.exact.stationary(model).probability[n]
    assert on_lattice[between] == pytest.approx(density[between] / model.N, rel=0.02)


def test_a_diffusion_that_is_not_positive_is_refused():
    with pytest.raises(pk.InputError, match="not positive"):
        pk.Langevin(100, 0.2, 0.55, 4, D0=1, D1=-2)
