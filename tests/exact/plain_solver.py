"""The master equation by textbook sparse algebra on a whole lattice: right for low barriers."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, spsolve


def generator(model, shape, direction="up", force=0.0):
    states = np.indices(shape).reshape(len(shape), -1)
    matrix = sparse.csr_array((states.shape[1],) * 2)
    for jump, rate in zip(model.jumps, model.rate_table(states, direction, force), strict=True):
        after = states + np.array(jump)[:, None]
        inside = ((after >= 0) & (after < np.array(shape)[:, None])).all(axis=0)
        entries = np.flatnonzero(inside), np.ravel_multi_index(after[:, inside], shape)
        matrix += sparse.csr_array((rate[inside], entries), shape=matrix.shape)
    return (matrix - sparse.diags_array(matrix.sum(axis=1))).tocsr()


def stationary(model, shape):
    system = generator(model, shape).T.tolil()
    pinned = np.ravel_multi_index(model.steady_states[0].round().astype(int), shape)
    system[pinned, :] = 0
    system[pinned, pinned] = 1
    law = spsolve(system.tocsr(), 1.0 * (np.arange(system.shape[0]) == pinned))
    return law / law.sum()


def switching_probability(model, shape, pulse):
    sign = 1 if pulse.direction == "up" else -1
    n = sign * np.indices(shape)[model.reporter].ravel()
    home, target = sign * np.array(model.endpoints(pulse.direction))
    between, committor = (home < n) & (n < target), 1.0 * (n >= target)
    rest = generator(model, shape)[between]
    committor[between] = spsolve(rest[:, between], -rest @ committor)
    mass = stationary(model, shape) * (n < sign * model.steady_states[1, model.reporter])
    for force, duration in pulse.segments:
        mass = expm_multiply(
            generator(model, shape, pulse.direction, force).T * duration, mass / mass.sum()
        )
    return mass @ committor
