"""The master equation on the whole lattice, by scipy.sparse.linalg.expm_multiply."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import pullkit as pk
from pullkit.models.base import Model


def prepared_pulse(model: Model, pulse: pk.Pulse) -> Callable[[], float]:
    """The switching probability, with everything but expm_multiply itself done beforehand."""
    stationary = pk.exact.stationary(model).joint
    states = np.indices(stationary.shape).reshape(stationary.ndim, -1)
    high = states[model.reporter] > model.steady_states[1, model.reporter]
    start = stationary.ravel() * (high == (pulse.direction == "down"))
    start /= start.sum()
    committor = pk.exact.committor(model, pulse.direction).ravel()

    flows = sparse.csr_array((start.size, start.size))
    rates = model.rate_table(list(states), pulse.direction, pulse.force)
    for jump, rate in zip(model.jumps, rates, strict=True):
        ends = states.T + jump
        inside = np.flatnonzero(((ends >= 0) & (ends < stationary.shape)).all(axis=1))
        targets = np.ravel_multi_index(tuple(ends[inside].T), stationary.shape)
        flows = flows + sparse.csr_array((rate[inside], (targets, inside)), shape=flows.shape)
    exponent = ((flows - sparse.diags_array(flows.sum(axis=0))) * pulse.duration).tocsr()
    return lambda: float(committor @ expm_multiply(exponent, start))
