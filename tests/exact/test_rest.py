import numpy as np
import pytest
from exact import plain_solver
from examples import SCHLOGL, SMALL_MRNA, TOGGLE, TRIPLETS, as_network
from reference import MRNA_AT_REST, SRG_AT_REST
from scipy.special import iv, logsumexp
from scipy.stats import poisson

import pullkit as pk

GENE = pk.paper.SRG[4.0]


@pytest.mark.parametrize(("h", "direction", "_", "time"), SRG_AT_REST)
def test_gene_switching_times_match_the_reference(h, direction, _, time):
    assert pk.exact.mean_switching_time(pk.paper.SRG[h], direction) == pytest.approx(time, rel=1e-6)


@pytest.mark.parametrize(("b", "direction", "_", "time", "high"), MRNA_AT_REST)
def test_mrna_switching_times_match_the_reference(b, direction, _, time, high):
    model = pk.paper.MRNA[b]
    assert pk.exact.mean_switching_time(model, direction) == pytest.approx(time, rel=1e-5)
    assert pk.exact.stationary(model).high_fraction == pytest.approx(high, rel=1e-5)


@pytest.mark.parametrize("model", [SCHLOGL, GENE.replace(N=40), GENE.replace(N=60_000)])
def test_one_species_matches_the_closed_sums(model):
    law = pk.exact.stationary(model)
    birth, death = model.rate_table([np.arange(2 * len(law.n))])
    logs = np.append(0, np.cumsum(np.log(birth[:-1] / death[1:])))
    logs -= logsumexp(logs)
    assert law.log_probability == pytest.approx(logs[law.n], abs=1e-8)

    low, high = model.endpoints("up")
    per_step = -(logs + np.log(birth))[low:high]
    up = logsumexp(np.logaddexp.accumulate(logs)[low:high] + per_step)
    down = logsumexp(np.logaddexp.accumulate(logs[::-1])[::-1][low + 1 : high + 1] + per_step)
    assert pk.exact.log_mean_switching_time(model, "up") == pytest.approx(up, abs=1e-8)
    assert pk.exact.log_mean_switching_time(model, "down") == pytest.approx(down, abs=1e-8)


def test_a_time_too_large_for_a_float_points_to_its_logarithm():
    with pytest.raises(pk.SolverLimitError, match="log_mean_switching_time"):
        pk.exact.mean_switching_time(GENE.replace(N=60_000), "up")


@pytest.mark.parametrize("model", [TRIPLETS, TOGGLE, SMALL_MRNA])
def test_the_stationary_law_matches_a_plain_solve(model):
    joint = pk.exact.stationary(model).joint
    assert joint.ravel() == pytest.approx(
        plain_solver.stationary(model, joint.shape), rel=1e-7, abs=1e-15
    )


def test_two_independent_species_keep_relative_accuracy_in_the_tails():
    pairs = [
        ({"a": 1}, lambda: 30),
        ({"a": -1}, lambda a: a),
        ({"b": 1}, lambda: 400),
        ({"b": -1}, lambda b: 2 * b),
    ]
    law = pk.exact.stationary(pk.Network(["a", "b"], pairs))
    a, b = np.indices(law.joint.shape)
    assert law.log_joint.min() < -100
    assert law.log_joint == pytest.approx(poisson.logpmf(a, 30) + poisson.logpmf(b, 200), abs=1e-9)
    assert law.marginal("a") == pytest.approx(poisson.pmf(a[:, 0], 30), rel=1e-9)


def test_dimerisation_has_its_known_mean():
    # 0 -> A at the rate k, and A + A -> 0 at the rate n (n - 1).
    network = pk.Network(["n"], [({"n": 1}, lambda: 50), ({"n": -2}, lambda n: n * (n - 1))])
    law, x = pk.exact.stationary(network), 2 * np.sqrt(2 * 50)
    assert law.n @ law.probability == pytest.approx(np.sqrt(25) * iv(0, x) / iv(1, x), rel=1e-10)


def test_a_state_that_is_never_revisited_has_probability_zero():
    network = pk.Network(
        ["n"], [({"n": 1}, lambda n: 9 * n + (n == 0)), ({"n": -1}, lambda n: n * (n - 1))]
    )
    law = pk.exact.stationary(network)
    assert law.probability == pytest.approx((law.n > 0) * poisson.pmf(law.n, 9) / -np.expm1(-9))


def test_a_conserved_parity_is_refused():
    network = pk.Network(["n"], [({"n": 2}, lambda: 50), ({"n": -2}, lambda n: n * (n - 1))])
    with pytest.raises(pk.InputError, match="conserves"):
        pk.exact.stationary(network)


def test_the_lattice_grows_to_hold_a_long_tail():
    # A geometric law: far wider than its Gaussian estimate.
    network = pk.Network(["n"], [({"n": 1}, lambda n: 0.98 * (n + 1)), ({"n": -1}, lambda n: n)])
    law = pk.exact.stationary(network)
    assert law.probability == pytest.approx(0.02 * 0.98**law.n, rel=1e-10, abs=0)


@pytest.mark.parametrize("model", [GENE.replace(N=1e7), pk.paper.MRNA[1].replace(N=30_000)])
def test_a_lattice_beyond_the_limit_is_refused(model):
    with pytest.raises(pk.SolverLimitError, match="limit is 2,000,000 states"):
        pk.exact.stationary(model)


@pytest.mark.parametrize("model", [GENE, SMALL_MRNA])
def test_a_built_in_model_written_as_a_network_gives_the_same_results(model):
    network, pulse = as_network(model), pk.Pulse("down", 0.3, 1)
    for solve, argument in [
        (pk.exact.mean_switching_time, "up"),
        (pk.exact.switching_probability, pulse),
    ]:
        assert solve(network, argument) == pytest.approx(solve(model, argument), rel=1e-6)


def test_the_two_committors_add_up_to_one():
    total = pk.exact.committor(SMALL_MRNA, "up") + pk.exact.committor(SMALL_MRNA, "down")
    assert total == pytest.approx(1, abs=1e-12)
