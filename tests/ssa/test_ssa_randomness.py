"""The hand-written generator and ziggurat, and the harness that judges the rest."""

import itertools

import numba
import numpy as np
import pytest
from scipy import stats
from ssa.harness import SIGNIFICANCE, assert_binomial, assert_follows, poisson

from pullkit.ssa.randomness import (
    CHOICES,
    DEPTH,
    DRAWN_WORDS,
    LANES,
    WIDTHS,
    _at_the_edge,
    draw,
    new_streams,
)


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


def draws(streams, count):
    """Waits and choices, each of shape (steps, lanes)."""
    lanes, drawn = streams.T.flatten(), np.empty((count, DRAWN_WORDS), dtype=np.uint64)
    for block in drawn:
        draw(lanes, block)
    waits, choices = drawn.reshape(count, -1, DEPTH, LANES).swapaxes(0, 1)[:2].reshape(2, -1, LANES)
    return waits.view(float), choices


def test_each_lane_follows_the_recurrence():
    streams = new_streams(np.random.default_rng(0), LANES)
    _, choices = draws(streams, 500)
    for lane, state in enumerate(streams):
        # A wait takes one word, and now and then a few more.
        words = (word // 2 for word in itertools.islice(xoshiro256_plus(state), 2100))
        assert all(choice in words for choice in choices[:, lane].tolist())


def test_the_layers_have_equal_areas():
    areas = WIDTHS[1:-1] * np.diff(np.exp(-WIDTHS[1:]))
    base_and_tail = (WIDTHS[1] + 1) * np.exp(-WIDTHS[1])
    np.testing.assert_allclose(areas, base_and_tail, rtol=1e-9)


def test_waits_are_exponential_in_the_bulk_and_in_both_tails():
    waits = draws(new_streams(np.random.default_rng(0), LANES), 300_000)[0].ravel()
    assert_follows((20 * waits).astype(int), stats.geom.pmf(np.arange(1, 600), -np.expm1(-0.05)))
    assert_binomial(np.count_nonzero(waits < 1e-4), len(waits), -np.expm1(-1e-4))
    tail = waits[waits > WIDTHS[1]] - WIDTHS[1]
    assert_binomial(len(tail), len(waits), np.exp(-WIDTHS[1]))
    assert stats.kstest(tail, "expon").pvalue > SIGNIFICANCE


def test_a_point_at_a_layers_edge_is_kept_only_below_the_curve():
    finish = numba.njit(lambda state, layer, x: _at_the_edge(state, layer, x)[0])
    streams = new_streams(np.random.default_rng(0), 5000)
    for layer in (1, 700, len(WIDTHS) - 2):
        x = 0.7 * WIDTHS[layer] + 0.3 * WIDTHS[layer + 1]
        kept = sum(finish(tuple(state), np.uint64(layer), x) == x for state in streams)
        low, high = np.exp(-WIDTHS[layer : layer + 2])
        assert_binomial(kept, len(streams), (np.exp(-x) - low) / (high - low))


def test_waits_and_choices_are_jointly_uniform():
    waits, choices = draws(new_streams(np.random.default_rng(0), LANES), 20_000)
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
