"""The models and pulses that the benchmarks share. The first release must be able to import it."""

import itertools

import pullkit as pk
from pullkit.models.base import Model

ENSEMBLES = {"SRG, h = 3.5": pk.paper.SRG[3.5], "mRNA-protein, b = 4": pk.paper.MRNA[4]}
ENSEMBLE_TIME = 100.0

SRG, SRG_PULSE = pk.paper.SRG[4.0], pk.Pulse("up", 0.2, 1.0)
MRNA, MRNA_PULSE = pk.paper.MRNA[4], pk.Pulse("up", 0.4, 0.35)

_copies = itertools.count(1)


def low_state(model: Model) -> list[int]:
    return [round(count) for count in model.steady_states[0]]


def unseen(model: Model) -> Model:
    """The same model to nine digits, which no cache has met."""
    return model.replace(N=model.N * (1 + 1e-12 * next(_copies)))
