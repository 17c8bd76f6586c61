"""The hand-written generator and logarithm, and the harness that judges the rest."""

import numba
import numpy as np
import pytest
from scipy import stats
from ssa.harness import SIGNIFICANCE, assert_binomial, assert_follows, poisson

from pullkit.ssa.randomness import CHOICES, DEPTH, LANES, draw, exponential, new_streams


def xoshiro256_plus(state):
    """The published recurrence, in Python's own integers."""
    s = [int(word) for word in state]
    while True:
        yield (s[0] + s[3]) % 2**64
        shifted = (s[1] << 17) % 2**64
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            s[target] ^= s[source]
        s[2] ^= shifted
        s[3] = (s[3] << 45) % 2**64 + (s[3] >> 19)


def minus_log(words):
    return -np.log(((np.asarray(words, dtype=np.uint64) >> np.uint64(12)) + 0.5) / 2**52)


def draws(streams, count):
    """Waits and choices, each of shape (steps, lanes)."""
    lanes, drawn = streams.T.flatten(), np.empty((count, 2, DEPTH, LANES), dtype=np.uint64)
    for block in drawn:
        draw(lanes, block.ravel())
    return drawn[:, 0].reshape(-1, LANES).view(float), drawn[:, 1].reshape(-1, LANES)


def test_each_lane_follows_the_recurrence():
    streams = new_streams(np.random.default_rng(0), LANES)
    waits, choices = draws(streams, 20)
    for lane, state in enumerate(streams):
        words = np.fromiter(xoshiro256_plus(state), np.uint64, count=2 * len(waits))
        np.testing.assert_allclose(waits[:, lane], minus_log(words[::2]), rtol=1e-15)
        np.testing.assert_array_equal(choices[:, lane], words[1::2] // 2)


def test_the_logarithm_is_right_to_rounding_error_in_both_tails():
    words = np.random.default_rng(0).integers(2**64, size=6400, dtype=np.uint64)
    small = np.append(words >> np.arange(6400, dtype=np.uint64) % 64, np.uint64(0))
    words = np.concatenate([small, ~small])
    values = numba.njit(lambda many: [exponential(word) for word in many])(words)
    np.testing.assert_allclose(values, minus_log(words), rtol=1e-15)


def test_waits_and_choices_are_jointly_uniform():
    waits, choices = draws(new_streams(np.random.default_rng(0), LANES), 5000)
    u, v = np.exp(-waits), choices / CHOICES
    for first, second in [(u, v), (v[:-1], u[1:]), (u[:, ::2], u[:, 1::2])]:
        counts, *_ = np.histogram2d(first.ravel(), second.ravel(), 30, [[0, 1], [0, 1]])
        assert stats.chisquare(counts.ravel()).pvalue > SIGNIFICANCE


def test_the_harness_notices_small_errors():
    rng = np.random.default_rng(0)
    with pytest.raises(AssertionError):
        assert_follows(rng.poisson(20.2, 100_000), poisson(20))
    with pytest.raises(AssertionError):
        assert_binomial(rng.binomial(100_000, 0.21), 100_000, 0.2)
