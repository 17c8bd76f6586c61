"""The exact solver beside SciPy's matrix exponential, and beside sampling."""

import math
from collections.abc import Iterator

import numpy as np
from cases import MRNA, MRNA_PULSE, SRG, SRG_PULSE, low_state, unseen
from peer_rebop import fastest_simulator
from peer_scipy import prepared_pulse
from report import Check, Row, at_least, figure, seconds
from scipy.optimize import brentq
from timing import alternate, cores

import pullkit as pk
from pullkit.models.base import Model
from pullkit.models.hill import HillModel

RARE, RELATIVE_ERROR = 1e-5, 0.1


def srg_beside_scipy() -> Iterator[Row]:
    """One SRG pulse (h = 4, up, F = 0.2, T = 1) on 1 core, with the model already prepared."""
    yield _beside_scipy(SRG, SRG_PULSE, goal=100, rounds=15)


def mrna_beside_scipy() -> Iterator[Row]:
    """One mRNA-protein pulse (b = 4, up, F = 0.4, T = 0.35) on 1 core, model already prepared."""
    yield _beside_scipy(MRNA, MRNA_PULSE, goal=200, rounds=3)


def _beside_scipy(model: Model, pulse: pk.Pulse, *, goal: float, rounds: int) -> Row:
    whole_lattice = prepared_pulse(model, pulse)
    with cores(1):
        pk.exact.switching_probability(model, pulse)
        ours, peer = alternate(
            lambda _: pk.exact.switching_probability(model, pulse),
            lambda _: whole_lattice(),
            rounds=rounds,
        )
    difference = abs(ours.answers[0] / peer.answers[0] - 1)
    return {
        "lattice": " × ".join(map(str, pk.exact.stationary(model).joint.shape)),
        "pullkit": seconds(ours.time),
        "expm_multiply": seconds(peer.time),
        "ratio": figure(peer.time / ours.time),
        "target": at_least(peer.time / ours.time, goal),
        "answers": Check(f"P = {ours.answers[0]:.6g} to {difference:.0e}", difference < 1e-5),
    }


def rare_switch_beside_rebop() -> Iterator[Row]:
    """P = 1e-5 with a standard error of 10%, on 1 core. The rebop time is extrapolated from the
    pulse alone (up, T = 1), without burn-in or follow-up; pullkit starts from a new model."""
    yield {"work": "SRG, h = 4", **_rare_switch(SRG)}
    yield {"work": "mRNA-protein, b = 4", **_rare_switch(MRNA)}


def _rare_switch(model: HillModel, sample: int = 4000) -> Row:
    def excess(force: float) -> float:
        return pk.exact.log_switching_probability(model, pk.Pulse("up", force, 1)) - math.log(RARE)

    pulse = pk.Pulse("up", brentq(excess, 0.05, 0.25, xtol=1e-4), 1)
    simulator = fastest_simulator(model, pulse.force)
    with cores(1):
        ours, peer = alternate(
            lambda _: pk.exact.switching_probability(unseen(model), pulse),
            lambda seed: simulator(pulse.duration, sample, seed),
            rounds=3,
        )
    probability = ours.answers[0]
    needed = (1 - probability) / (probability * RELATIVE_ERROR**2)
    peer_time = peer.time / sample * needed
    # The sample is too small to hold a switch, so the two are compared on the mean response.
    law = pk.exact.distribution(model, start=low_state(model), times=[pulse.duration], pulse=pulse)
    counts = np.concatenate(peer.answers)
    z = (counts.mean() - law.probability[0] @ law.n) / counts.std() * math.sqrt(len(counts))
    return {
        "force": figure(pulse.force),
        "pullkit": seconds(ours.time),
        "rebop": f"{seconds(peer_time)} for {figure(needed)} cells",
        "ratio": figure(peer_time / ours.time),
        "answers": Check(f"mean count after the pulse, z = {z:.1f}", abs(z) < 4),
    }
