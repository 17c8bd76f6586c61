"""Slopes from one backward solution, against differences of the bounded solver."""

import numpy as np
import pytest
from examples import TRIPLETS

import pullkit as pk
from pullkit.exact.adjoint import Escape
from pullkit.exact.rest import rest

STEP = 1e-5
PLAIN = pk.UnknownCircuit().replace(N=250, beta=0.52, h=7, noise_2=0.3, pulse_noise_up=0.2)
CASES = {
    "births in threes": (TRIPLETS.replace(N=500), ["N"]),
    "a promoter": (PLAIN.with_memory("a promoter"), ["beta", "memory_time", "pulse_noise_up"]),
    "a wandering rate": (PLAIN.with_memory("a rate with a few levels"), ["h", "memory_size"]),
}


@pytest.mark.parametrize("direction", ["up", "down"])
@pytest.mark.parametrize("case", CASES)
def test_slopes_are_those_of_the_exact_solver(case, direction):
    model, names = CASES[case]
    neighbours = [model.replace(**{n: model.parameters[n] * (1 + STEP)}) for n in names]
    escape, force, duration = Escape(rest(model), direction, neighbours), 0.3, 1.5

    def solved(cells=model, force=force, duration=duration):
        return pk.exact.log_switching_probability(cells, pk.Pulse(direction, force, duration))

    found = escape.pulse(force, duration)
    assert found.logarithm == pytest.approx(solved(), abs=1e-3)
    changes = np.array([solved(each) - solved() for each in neighbours])
    assert found.changes == pytest.approx(changes, rel=0.01, abs=1e-3 * STEP)
    stronger, longer = solved(force=force * 1.001), solved(model, force / 1.001, duration * 1.001)
    assert found.by_force == pytest.approx((stronger - solved()) / 0.001, rel=0.01)
    assert found.by_stretch == pytest.approx((longer - solved()) / 0.001, rel=0.01)

    times = np.array([pk.exact.log_mean_switching_time(m, direction) for m in [model, *neighbours]])
    expected = pytest.approx(times[1:] - times[0], rel=0.01, abs=1e-3 * STEP)
    assert escape.switching_time().changes == expected


@pytest.mark.parametrize("size", [500, 3000])
def test_a_short_pulse_that_sweeps_the_cells_across_is_right_or_said_to_be_overwhelming(size):
    gene = pk.paper.SRG[4.0].replace(N=size)
    escape, overwhelming = Escape(rest(gene), "up", []), []
    for force in np.geomspace(0.5, 4, 16):
        pulses = [pk.Pulse("up", each, 0.4) for each in (force, force * 1.0001)]
        exact, stronger = pk.exact.log_switching_probability(gene, pulses)
        found = escape.pulse(force, 0.4)
        assert np.exp(found.logarithm) == pytest.approx(np.exp(exact), abs=1e-3)
        if found.has_slopes:
            assert found.by_force == pytest.approx((stronger - exact) / 1e-4, rel=0.2, abs=1e-3)
        else:
            overwhelming.append(np.exp(exact))
    assert min(overwhelming) > 0.5
