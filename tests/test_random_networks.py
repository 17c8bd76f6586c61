"""On random switches, the exact solver, a plain sparse solve and Gillespie agree."""

import pytest
from random_networks import KINDS, trial
from ssa.harness import assert_binomial


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_three_solvers_agree(seed):
    _, exact, plain, switched, cells = trial(seed, cells=50_000)
    assert exact == pytest.approx(plain, rel=1e-5)
    assert_binomial(switched, cells, exact)
    assert_binomial(switched, cells, plain)
