"""Evolve a distribution by shift-and-invert Arnoldi iteration.

The method is that of van den Eshof and Hochbruck (SIAM J. Sci. Comput. 27, 1438, 2006): factorise
1 - Q t / 25 once, and evaluate the exponential in the Krylov space of its inverse. The cost does
not depend on how stiff Q is, which suits fast mRNA and long pulses.
"""

import numpy as np
from scipy.linalg import expm

from pullkit._arrays import Array
from pullkit._runtime import compiled
from pullkit.exact.elimination import eliminate
from pullkit.exact.lattice import MAX_FACTOR_BYTES, Chain

SHIFT = 25.0
"""Over the time: the rate of killing in the system that is factorised."""

_LEAST_STEPS, _MAX_STEPS = 4, 70
_SINGLE_PRECISION = 1e-6  # the tolerance that factors in single precision still meet
_SMALL_CHAIN = 100_000  # entries in its factors
_NOTHING_NEW = 1e-14  # a new direction this short is rounding


def operations(chain: Chain) -> float:
    """The cost of `krylov_evolve`, in the multiplications of `uniformization.updates`."""
    if chain.factor_bytes > MAX_FACTOR_BYTES:
        return np.inf
    # The coefficients are fitted to timings, and only choose between the two methods.
    sizes = np.diff(chain.levels).astype(float)
    factorising, solving = sizes**3 / 2, _MAX_STEPS * sizes**2
    bookkeeping = 5000 * (sizes - 1) + 4000 + 20_000 * (sizes.max() > 1)
    small_exponentials = 4e6
    return float((factorising + solving + bookkeeping).sum()) + small_exponentials


def krylov_evolve(
    chain: Chain,
    rates: Array,
    mass: Array,
    time: float,
    importance: Array,
    weights: Array,
    tolerance: float,
) -> Array | None:
    """The distribution after `time`, or None if the iteration does not converge.

    It stops when the means of `weights`, of `importance` and of its square root have settled to
    `tolerance`, relative, over three steps. It gives up on a mean of `weights` that is far below
    the least `importance`, where rounding would drown it.
    """
    shift = SHIFT / time
    # Reading the factors is most of the cost, and rounding them changes the result by about 1e-7.
    killing = np.full(len(mass), shift)
    targets = chain.region.targets
    factors = eliminate(
        chain.levels, rates, targets, killing, single=tolerance >= _SINGLE_PRECISION
    )
    # Halfway between weighing the bulk and weighing the tail; this converges fastest.
    scale = np.sqrt(importance / importance.max())
    probes = np.stack([scale, np.ones_like(scale), weights / scale])
    source_scale = shift / scale
    drowned = 1e-3 * max(importance.min() - weights.min(), 0.0)
    basis = np.empty((_MAX_STEPS + 1, len(mass)))
    hessenberg = np.zeros((_MAX_STEPS + 1, _MAX_STEPS), order="F")
    readings = np.empty((_MAX_STEPS + 1, len(probes)))
    norm = append_to_basis(basis, 0, mass * scale, np.empty(1))
    # On a small chain the test costs more than the step, so it is made later and less often.
    first_test, stride = (12, 3) if len(mass) * factors.widest < _SMALL_CHAIN else (1, 1)
    history: list[Array] = []
    for size in range(1, _MAX_STEPS + 1):
        readings[size - 1] = np.einsum("ps,s->p", probes, basis[size - 1])
        image = scale * factors.sojourn_times(basis[size - 1] * source_scale)
        invariant = append_to_basis(basis, size, image, hessenberg[:, size - 1]) < _NOTHING_NEW
        if (size % stride or size < first_test) and not invariant:
            continue
        with np.errstate(all="ignore"):
            generator = SHIFT * (np.eye(size) - np.linalg.inv(hessenberg[:size, :size]))
            amounts = norm * expm(generator)[:, 0]
            history.append(amounts @ readings[:size])
            change = np.abs(np.array(history[-3 if stride == 1 else -2 :]) - history[-1])
        # Rounding in the small exponential grows with the time, and sets a floor for long ones.
        allowed = max(tolerance, min(1e-15 * np.abs(generator).max(), 1e-6))
        can_tell = size >= _LEAST_STEPS and len(history) > 1
        settled = (change.max(axis=0) <= allowed * history[-1]) & can_tell
        if settled[:2].all() and history[-1][2] + change[:, 2].max() < drowned:
            return None
        if invariant or settled.all():
            return np.einsum("k,ks->s", amounts, basis[:size]) / scale  # type: ignore[no-any-return]
    return None


@compiled(allocates=False, fastmath=True)
def append_to_basis(basis: Array, size: int, vector: Array, overlaps: Array) -> float:
    """Orthonormalise `vector` against the basis (modified Gram-Schmidt) and store it."""
    for k in range(size + 1):
        other = basis[k] if k < size else vector
        overlap = 0.0
        for j in range(len(vector)):
            overlap += vector[j] * other[j]
        overlaps[k] = overlap if k < size else np.sqrt(overlap)
        if k < size:
            for j in range(len(vector)):
                vector[j] -= overlap * other[j]
    scale = 1 / overlaps[size] if overlaps[size] > 0 else 0.0
    for j in range(len(vector)):
        basis[size, j] = scale * vector[j]
    return overlaps[size]  # type: ignore[no-any-return]
