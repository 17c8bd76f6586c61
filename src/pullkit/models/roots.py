"""Fixed points of rate equations about which nothing is known in advance."""

import numpy as np
from scipy.optimize import brentq, root

from pullkit.models.base import Array, Model

_LARGEST_COUNT = 1e6


def steady_states(model: Model) -> Array:
    """Scan a logarithmic grid for sign changes of the drift, and refine each one."""
    with np.errstate(all="ignore"):
        found = _on_a_line(model) if len(model.species) == 1 else _in_a_plane(model)
    distinct: list[Array] = []
    for state in sorted(found, key=lambda state: float(state[model.reporter])):
        if not any(np.allclose(state, other, rtol=1e-6, atol=1e-6) for other in distinct):
            distinct.append(state)
    return np.array(distinct).reshape(-1, len(model.species))


def _grid(points: int) -> Array:
    return np.expm1(np.linspace(0, np.log1p(_LARGEST_COUNT), points))


def _on_a_line(model: Model) -> list[Array]:
    n = _grid(20_000)
    sign = np.sign(model.drift([n])[0])
    roots = [
        brentq(lambda x: float(model.drift([x])[0]), n[i], n[i + 1], xtol=1e-13)
        for i in np.flatnonzero(sign[:-1] * sign[1:] < 0)
    ]
    return [np.array([x]) for x in [*roots, *n[sign == 0][:10]]]


def _in_a_plane(model: Model) -> list[Array]:
    n = _grid(400)
    drift = model.drift([n[:, None], n[None, :]])
    corners = np.stack([drift[:, 1:, 1:], drift[:, 1:, :-1], drift[:, :-1, 1:], drift[:, :-1, :-1]])
    crossed = ((corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0)).all(axis=0)
    found = []

    def residual(state: Array) -> Array:
        return model.drift(list(np.abs(state)))

    for cell in np.argwhere(crossed)[:400]:
        start = (n[cell] + n[cell + 1]) / 2
        solution = root(residual, start, tol=1e-12)
        state = np.abs(solution.x)
        turnover = np.abs(np.array(model.rates(*state), dtype=float)).sum()
        if np.abs(solution.fun).max() <= 1e-9 * (1 + turnover):
            found.append(state)
    return found
