"""Counts of switched cells against the master equation."""

import numpy as np
import pytest
from ssa.harness import assert_binomial

import pullkit as pk

GENE, BURSTY = pk.paper.SRG[4.0], pk.paper.MRNA[4]

SCHLOGL = pk.Network(
    ["n"],
    [
        ({"n": 1}, lambda n: 0.18 * n * (n - 1) + 2200),
        ({"n": -1}, lambda n: 2.5e-4 * n * (n - 1) * (n - 2) + 37.5 * n),
    ],
    up=[({"n": 1}, lambda: 1000.0)],
    down=[({"n": -1}, lambda n: n)],
)

TOGGLE = pk.Network(
    ["u", "v"],
    [
        ({"u": 1}, lambda v: 2 + 30 / (1 + (v / 15) ** 3)),
        ({"v": 1}, lambda u: 2 + 30 / (1 + (u / 15) ** 3)),
        ({"u": -1}, lambda u: u),
        ({"v": -1}, lambda v: v),
    ],
    up=[({"v": 1}, lambda: 30.0)],
    down=[({"v": -1}, lambda v: v)],
)

CASES = {
    "gene up": (GENE, pk.Pulse("up", 0.3, 1), 10_000),
    "gene down": (GENE, pk.Pulse("down", 0.5, 1), 10_000),
    "gene ramp": (GENE, pk.ShapedPulse.ramp("up", 0, 0.6, 1, steps=5), 10_000),
    "gene train": (GENE, pk.ShapedPulse.train("down", 0.9, width=0.25, gap=0.3, count=3), 10_000),
    "mRNA up": (BURSTY, pk.Pulse("up", 0.3, 1), 10_000),
    "mRNA down": (BURSTY, pk.ShapedPulse("down", [(0.9, 0.5), (0.4, 1)]), 10_000),
    "Schlogl up": (SCHLOGL, pk.Pulse("up", 1, 0.2), 10_000),
    "toggle down": (TOGGLE, pk.Pulse("down", 2, 1), 50_000),
    # With no pulse and a low barrier, all that counts is the start near the barrier.
    "low barrier": (pk.paper.SRG[3.5].replace(N=60), pk.Pulse("up", 0, 0), 100_000),
    "low barrier, bursts up": (BURSTY.replace(N=60), pk.Pulse("up", 0, 0), 100_000),
    "low barrier, bursts down": (BURSTY.replace(N=60), pk.Pulse("down", 0, 0), 100_000),
}


@pytest.mark.parametrize("name", CASES)
def test_counts_agree_with_the_exact_probability(name):
    model, pulse, cells = CASES[name]
    switched = pk.ssa.count_switches(model, pulse, cells=cells, rng=0)
    assert_binomial(switched, cells, pk.exact.switching_probability(model, pulse))


def test_a_huge_pulse_switches_every_cell_and_no_pulse_none():
    assert pk.ssa.count_switches(GENE, pk.Pulse("up", 5, 1), cells=77, rng=0) == 77
    assert pk.ssa.count_switches(GENE, pk.Pulse("down", 0, 1), cells=77, rng=0) == 0


def test_one_segment_is_the_square_pulse():
    pulses = pk.Pulse("up", 0.3, 1), pk.ShapedPulse("up", [(0.3, 1)])
    square, shaped = (pk.ssa.count_switches(GENE, pulse, cells=500, rng=0) for pulse in pulses)
    assert 0 < square == shaped < 500


def hill(n):
    return 1500 * (0.2 + 0.8 * n**6 / (n**6 + 825.0**6))


AS_NETWORKS = {
    pk.SelfRegulatingGene(N=1500, alpha0=0.2, beta=0.55, h=6): pk.Network(
        ["n"],
        [({"n": 1}, hill), ({"n": -1}, lambda n: n)],
        up=[({"n": 1}, lambda: 1500.0)],
        down=[({"n": -1}, lambda n: n)],
    ),
    BURSTY: pk.Network(
        ["m", "n"],
        [
            ({"m": 1}, lambda n: hill(n) / 4),
            ({"m": -1}, lambda m: 20 * m),
            ({"n": 1}, lambda m: 80 * m),
            ({"n": -1}, lambda n: n),
        ],
        up=[({"m": 1}, lambda: 1500 / 4)],
        down=[({"m": -1}, lambda m: 20 * m)],
    ),
}


@pytest.mark.parametrize("pulse", [pk.Pulse("up", 0.4, 1), pk.Pulse("down", 0.7, 1)], ids=repr)
@pytest.mark.parametrize("model", AS_NETWORKS, ids=repr)
def test_built_in_models_written_as_networks_give_the_same_cells(model, pulse):
    pair = model, AS_NETWORKS[model]
    start = model.steady_states[0].round()
    built_in, written = (
        pk.ssa.final_states(m, start=start, time=2, cells=100, pulse=pulse, rng=0) for m in pair
    )
    np.testing.assert_array_equal(built_in, written)
    built_in, written = (pk.ssa.count_switches(m, pulse, cells=300, rng=0) for m in pair)
    assert 0 < built_in == written < 300
