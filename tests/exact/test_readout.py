"""What a fit asks of the solver: a read-out time, a loose tolerance and other landmarks."""

import numpy as np
import pytest
from exact import plain_solver
from examples import SMALL_MRNA, TRIPLETS
from scipy.sparse.linalg import expm_multiply

import pullkit as pk
from pullkit.exact.response import log_response
from pullkit.exact.rest import Landmarks, rest

SMALL_GENE = pk.SelfRegulatingGene(100, 0.2, 0.58, 4)


@pytest.mark.parametrize(
    ("model", "shape"), [(SMALL_GENE, (300,)), (TRIPLETS, (500,)), (SMALL_MRNA, (40, 170))]
)
@pytest.mark.parametrize("direction", ["up", "down"])
@pytest.mark.parametrize("readout", [0.0, 1.5])
def test_a_readout_counts_the_cells_past_the_barrier(model, shape, direction, readout):
    high = np.indices(shape)[model.reporter].ravel() > model.steady_states[1, model.reporter]
    beyond = high == (direction == "up")
    mass = plain_solver.stationary(model, shape) * ~beyond
    for force, time in ((0.3, 0.8), (0.0, readout)):
        generator = plain_solver.generator(model, shape, direction, force)
        mass = expm_multiply(generator.T * time, mass / mass.sum())
    found = log_response(rest(model), pk.Pulse(direction, 0.3, 0.8), readout=readout)
    assert np.exp(found) == pytest.approx(mass[beyond].sum(), rel=2e-5)


def test_a_control_that_is_read_at_once_has_not_switched():
    assert log_response(rest(SMALL_GENE), pk.Pulse("up", 0, 0), readout=0.0) < np.log(1e-7)


@pytest.mark.parametrize("force", [0.02, 0.04, 0.06])
def test_a_loose_tolerance_is_still_relative_behind_a_high_barrier(force):
    solution, pulse = rest(pk.paper.SRG[4.0].replace(N=4000)), pk.Pulse("up", force, 8)
    loose = log_response(solution, pulse, tolerance=1e-4)
    assert loose == pytest.approx(log_response(solution, pulse), abs=1e-4)


def test_landmarks_remove_the_jump_where_a_fixed_point_rounds_differently():
    before, after = (SMALL_GENE.replace(N=N) for N in (100.111, 100.112))
    pulse, marks = pk.Pulse("up", 0.1, 0.5), Landmarks.of(before)
    assert Landmarks.of(after) != marks
    expected = log_response(rest(before), pulse)
    assert abs(log_response(rest(after), pulse) - expected) > 1e-3
    assert log_response(rest(after, marks), pulse) == pytest.approx(expected, abs=1e-4)
