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


def solve(matrix, vector):
    return spsolve(matrix.tocsc(), vector, permc_spec="MMD_AT_PLUS_A")


def stationary(model, shape):
    rest = generator(model, shape).T.tocsr()
    # The answer is most accurate if a likely state is pinned, so each well is tried.
    laws = []
    for well in model.steady_states[[0, 2]]:
        pinned = np.arange(rest.shape[0]) == np.ravel_multi_index(well.round().astype(int), shape)
        law = 1.0 * pinned
        law[~pinned] = solve(rest[~pinned][:, ~pinned], -rest[~pinned] @ law)
        laws.append(law)
    law = min(laws, key=lambda law: np.abs(law).sum())
    return law / law.sum()


def committor(model, shape, direction):
    sign = 1 if direction == "up" else -1
    n = sign * np.indices(shape)[model.reporter].ravel()
    home, target = sign * np.array(model.endpoints(direction))
    between, result = (home < n) & (n < target), 1.0 * (n >= target)
    rest = generator(model, shape)[between]
    result[between] = solve(rest[:, between], -rest @ result)
    return result


def switching_probability(model, shape, pulse):
    high = np.indices(shape)[model.reporter].ravel() > model.steady_states[1, model.reporter]
    mass = stationary(model, shape) * (high == (pulse.direction == "down"))
    for force, duration in pulse.segments:
        mass = expm_multiply(
            generator(model, shape, pulse.direction, force).T * duration, mass / mass.sum()
        )
    return mass @ committor(model, shape, pulse.direction)
