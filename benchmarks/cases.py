"""The models and pulses that the benchmarks share."""

import itertools

import pullkit as pk
from pullkit.models.base import Model

ENSEMBLES = {"SRG, h = 3.5": pk.paper.SRG[3.5], "mRNA-protein, b = 4": pk.paper.MRNA[4]}
ENSEMBLE_TIME = 100.0

SRG, SRG_PULSE = pk.paper.SRG[4.0], pk.Pulse("up", 0.2, 1.0)
MRNA, MRNA_PULSE = pk.paper.MRNA[4], pk.Pulse("up", 0.4, 0.35)

THREE_SPECIES = pk.Network(
    ["g", "m", "n"],
    [
        ({"g": 1}, lambda g, n: 60 * (1 - g) * (n / 62) ** 4),
        ({"g": -1}, lambda g: 60 * g),
        ({"m": 1}, lambda g: 120 * (0.15 + 0.85 * g)),
        ({"m": -1}, lambda m: 10 * m),
        ({"n": 1}, lambda m: 10 * m),
        ({"n": -1}, lambda n: n),
    ],
    up=[({"m": 1}, lambda: 120)],
    down=[({"n": -1}, lambda n: n)],
)
# With the probabilities of an independent implementation.
THREE_SPECIES_PULSES = {pk.Pulse("up", 0.2, 1): 0.1907613, pk.Pulse("down", 0.4, 1): 0.1726696}

_copies = itertools.count(1)


def low_state(model: Model) -> list[int]:
    return [round(count) for count in model.steady_states[0]]


def unseen(model: Model) -> Model:
    """The same model to nine digits, which no cache has met."""
    return model.replace(N=model.N * (1 + 1e-12 * next(_copies)))
