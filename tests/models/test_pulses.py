import math

import numpy as np
import pytest

import pullkit as pk


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("sideways", 0.1, 1), "direction"),
        (("up", -0.1, 1), "force must not be negative"),
        (("up", 0.1, math.nan), "duration must be finite, not NaN"),
        (("up", math.inf, 1), "force must be finite"),
        (("up", "0.1", 1), "force must be a number"),
    ],
)
def test_a_bad_pulse_is_refused_by_name(arguments, cause):
    with pytest.raises(pk.InputError, match=cause):
        pk.Pulse(*arguments)


@pytest.mark.parametrize(
    ("pulse", "impulse", "duration"),
    [
        (pk.ShapedPulse.ramp("up", 0.1, 0.5, 2, steps=7), 0.6, 2),
        (pk.ShapedPulse.trapezoid("up", 0.4, rise=1, hold=0.5, fall=2), 0.8, 3.5),
        (pk.ShapedPulse.train("down", 0.3, width=0.5, gap=1, count=3), 0.45, 3.5),
        (pk.ShapedPulse.from_profile("up", [1, 2, 4], [0, 0.2, 0.1]), 0.4, 3),
    ],
)
def test_shapes_have_the_area_and_length_of_their_geometry(pulse, impulse, duration):
    assert (pulse.impulse, pulse.duration) == pytest.approx((impulse, duration))


def test_one_step_for_each_ramp_holds_its_mean_force():
    pulse = pk.ShapedPulse.trapezoid("up", 0.4, rise=1, hold=0.5, fall=2, steps=1)
    assert pulse.segments == ((0.2, 1), (0.4, 0.5), (0.2, 2))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: pk.ShapedPulse("up", []), "at least one"),
        (lambda: pk.ShapedPulse("up", [0.1, 1]), "pairs"),
        (lambda: pk.ShapedPulse.train("up", 1, width=1, gap=1, count=2.5), "whole number"),
        (lambda: pk.ShapedPulse.from_profile("up", [0, 2, 1], [0, 1, 0]), "increase"),
        (lambda: pk.ShapedPulse.from_profile("up", [0, 1], [np.nan, 1]), "NaN"),
        (lambda: pk.ShapedPulse.from_profile("up", [0, 1, 2], [1, -0.1, 1]), "negative"),
    ],
)
def test_a_bad_shape_is_refused(make, cause):
    with pytest.raises(pk.InputError, match=cause):
        make()
