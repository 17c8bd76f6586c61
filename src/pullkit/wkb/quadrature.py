"""Adaptive Gauss-Legendre integrals along a path. SciPy's cannot be called from compiled code."""

import numpy as np
from numpy.polynomial import legendre

from pullkit._runtime import compiled
from pullkit.models.base import Array
from pullkit.wkb.mechanics import derivatives, momentum, move_to, rest_path
from pullkit.wkb.table import Table

_NODES, _WEIGHTS = legendre.leggauss(16)
# The two highest Legendre coefficients; the error of the rule is about their square.
_TAIL = np.linalg.inv(legendre.legvander(_NODES, 15))[-2:].copy()


@compiled()
def integrals(
    table: Table, terms: Array, energy: float, start: float, end: float, here: Array
) -> tuple[float, float, float, float]:
    """Integrate over x from `start` to `end`.

    With energy 0 the path is the unpulsed one, and the result begins with its action and the
    change in log amplitude. Otherwise it is the path of that energy under `terms`, and the
    result is its duration, its action, int H_px dt, and -d(duration)/d(energy) at fixed ends.
    """
    pending = np.empty(len(table.knots) + 64)
    pending[0], count = end, 1
    for index in range(len(table.knots) - 1, -1, -1):
        if start < table.knots[index] < end:
            pending[count] = table.knots[index]
            count += 1
    shortest = 1e-14 * max(abs(start), abs(end), table.edges[-1] - table.edges[0])
    first = second = third = fourth = 0.0
    splits = 0
    while count:
        half = (pending[count - 1] - start) / 2
        a = b = c = d = even = odd = 0.0
        for node in range(len(_NODES)):
            x, weight = start + half * (_NODES[node] + 1), _WEIGHTS[node]
            if energy == 0:
                value, _, _, growth = rest_path(table, x, here)
                b += weight * growth
            else:
                move_to(table, x, here)
                p = momentum(terms, here, energy)
                _, velocity, hpp, _, hpx = derivatives(terms, here, p)
                value = 1 / velocity
                b += weight * (p - energy * value)
                c += weight * hpx * value
                d += weight * hpp * value**3
            a += weight * value
            even += _TAIL[0, node] * value
            odd += _TAIL[1, node] * value
        if abs(even) + abs(odd) > 1e-6 * a + 1e-14 and half > shortest and splits < 1000:
            pending[count] = start + half
            count += 1
            splits += 1
            continue
        first, second = first + half * a, second + half * b
        third, fourth = third + half * c, fourth + half * d
        count -= 1
        start = pending[count]
    return first, second, third, fourth


@compiled(allocates=False, inner=True)
def unpulsed_parts(table: Table, entry: float, leave: float, here: Array) -> tuple[float, float]:
    """The action and log amplitude gathered before the pulse and after it."""
    before = integrals(table, table.rest, 0.0, table.edges[0], entry, here)
    after = integrals(table, table.rest, 0.0, leave, table.edges[-1], here)
    return before[0] + after[0], before[1] + after[1]
