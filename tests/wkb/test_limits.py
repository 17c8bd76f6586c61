import math

import pytest

import pullkit as pk
from pullkit.wkb import limits

GENE = pk.paper.SRG[4.0]


@pytest.mark.parametrize("direction", ["up", "down"])
@pytest.mark.parametrize("model", [GENE, pk.paper.MRNA[2]])
def test_the_full_theory_approaches_the_bifurcation_limit(model, direction):
    side = int(direction == "down")
    fold = pk.models.bistable_range(model.alpha0, model.h)[side]
    errors = []
    for distance in (1e-2, 1e-4, 1e-6):
        near = model.replace(beta=fold + distance * (1 - 2 * side))
        gap = near.fixed_points[side + 1] - near.fixed_points[side]
        pulse = pk.Pulse(direction, 0.2, gap / 0.4)
        errors.append(abs(limits.near_bifurcation(near, pulse) / pk.wkb.action(near, pulse) - 1))
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 2e-3


@pytest.mark.parametrize("direction", ["up", "down"])
def test_the_error_of_the_weak_force_limit_is_second_order(direction):
    coarse, fine = (
        pk.wkb.action(GENE, pk.Pulse(direction, force, 500))
        - limits.weak_force(GENE, direction, force)
        for force in (1e-3, 1e-4)
    )
    assert coarse / fine == pytest.approx(100, rel=0.02)


def test_the_weak_force_limit_needs_single_steps():
    with pytest.raises(pk.InputError, match="single births"):
        limits.weak_force(pk.paper.MRNA[4], "up", 0.01)


@pytest.mark.parametrize("direction", ["up", "down"])
def test_the_full_theory_approaches_the_step_limit(direction):
    pulse = pk.Pulse(direction, 0.2, 1)
    closed = limits.step_function(0.2, 0.562, pulse)
    for h, tolerance in [(300, 0.05), (3000, 0.006), (30_000, 0.0008)]:
        path = pk.wkb.optimal_path(GENE.replace(h=h), pulse)
        assert (path.action, path.energy) == pytest.approx(closed, rel=tolerance)


def test_the_step_limit_is_the_papers_formula_from_the_right_barrier():
    alpha0, beta, F, T = 0.2, 0.55, 0.15, 0.8
    up = alpha0 - beta + beta * math.log(beta / alpha0) + F * (1 - math.exp(-T))
    up += beta * (T - math.log(math.exp(T) * (1 + F / alpha0) - F / alpha0))
    growth = math.exp((F + 1) * T)
    down = 1 - beta + beta * math.log(beta) + (F + 1) * T * beta + F / (F + 1) * (1 / growth - 1)
    down += beta * math.log((F + 1) / (growth + F))
    assert limits.step_function(alpha0, beta, pk.Pulse("up", F, T))[0] == pytest.approx(up)
    assert limits.step_function(alpha0, beta, pk.Pulse("down", F, T))[0] == pytest.approx(down)
    assert limits.step_function(alpha0, beta, pk.Pulse("up", 1, 5)) == (0, 0)
