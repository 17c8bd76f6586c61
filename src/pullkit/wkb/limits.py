"""Closed forms for the pulsed barrier: the paper's Appendices A, B and C."""

import math

import numpy as np
from scipy.integrate import quad

from pullkit.errors import InputError, number
from pullkit.models.base import Model
from pullkit.pulse import AnyPulse, Direction, Pulse, checked_direction


def near_bifurcation(model: Model, pulse: AnyPulse) -> float:
    """The action when the stable point and the barrier nearly merge (Appendix A).

    With epsilon half their distance and x the displacement by the pulse over epsilon,
    S = S0 (1 - 3x/4 + x^3/16) up to x = 2, and 0 beyond; S0 = 4 R epsilon^3 / (3 D), from the
    curvature R of the drift and the diffusion D at the midpoint. Valid when epsilon is small
    and, besides, the force is much stronger than the drift R epsilon^2 / 2 that it opposes.
    """
    low, barrier, high = model.fixed_points
    home = low if pulse.direction == "up" else high
    middle, epsilon = (home + barrier) / 2, abs(barrier - home) / 2
    step = 1e-3 * middle
    left, centre, right = (_cumulants(model, middle + k * step)[0] for k in (-1, 0, 1))
    curvature = abs(left - 2 * centre + right) / step**2
    push = sum(
        abs(_cumulants(model, middle, pulse.direction, force)[0] - centre) * duration
        for force, duration in pulse.segments
    )
    x = min(push / epsilon, 2.0)
    unpulsed = 4 * curvature * epsilon**3 / (3 * _cumulants(model, middle)[1])
    return unpulsed * (2 - x) ** 2 * (4 + x) / 16


def weak_force(model: Model, direction: Direction, force: float) -> float:
    """The action to first order in a weak force held for a long time (Appendix B).

    For the self-regulating gene S = S0 - F int dq / lambda(q) going up, and S0 - F (q3 - q2)
    going down. Valid when F is small beside the force that removes the barrier, and the pulse
    lasts many relaxation times. The model must have one species that changes by single steps.
    """
    if set(model.jumps) != {(1,), (-1,)}:
        raise InputError("The weak-force limit needs one species with single births and deaths.")
    low, barrier, high = model.fixed_points
    force = number("force", force)
    sign, home = (1, low) if checked_direction(direction) == "up" else (-1, high)
    forward = model.jumps.index((sign,))

    def slope(q: float) -> float:
        rates = model.rate_table([model.N * q])
        change = model.rate_table([model.N * q], direction, force) / rates - 1
        against = math.log(rates[1 - forward] / rates[forward])
        return float(against + change[1 - forward] - change[forward])

    return max(sign * quad(slope, home, barrier, epsabs=0, epsrel=1e-10, limit=200)[0], 0.0)


def step_function(alpha0: float, beta: float, pulse: Pulse) -> tuple[float, float]:
    """The action and energy of the self-regulating gene as h goes to infinity (Appendix C).

    Valid for alpha0 < beta < 1; the error falls roughly as 1 / h. Both results are 0 once the
    pulse carries the mean past beta.
    """
    if not number("alpha0", alpha0, positive=True) < number("beta", beta) < 1:
        raise InputError(f"A step is bistable only if alpha0 < beta < 1, not {alpha0}, {beta}.")
    force, time = pulse.force, pulse.duration
    # Below or above the step the count stays Poisson, so only its mean at the end matters.
    if pulse.direction == "up":
        decay = math.exp(-time)
        mean = alpha0 + force * (1 - decay)
        energy = force * decay * (beta / mean - 1)
        passed = mean >= beta
    else:
        decay = math.exp(-(1 + force) * time)
        mean = (1 + force * decay) / (1 + force)
        energy = force * decay * (1 - beta / mean)
        passed = mean <= beta
    return (0.0, 0.0) if passed else (mean - beta + beta * math.log(beta / mean), energy)


def _cumulants(
    model: Model, q: float, direction: Direction = "up", force: float = 0.0
) -> tuple[float, float]:
    """The drift and the diffusion: the first two derivatives of H at p = 0."""
    step = 1e-5
    behind, ahead = model.hamiltonian(q, np.array([-step, step]), direction, force).tolist()
    return (ahead - behind) / (2 * step), (ahead + behind) / step**2
