"""Block Gaussian elimination of a Markov generator, without a single subtraction.

This is the idea of Grassmann, Taksar and Heyman (Operations Research 33, 1107, 1985), applied
level by level. A pivot is the sum of the rates out of a state, never a difference, so every
entry of the result has a small relative error however small it is.

Eliminating the levels before level i leaves a chain on level i alone. Entry (a, b) of that
level's block is the mean time spent in b, starting from a, before the chain is killed or enters
level i + 1. Jumps to `OUTSIDE` are ignored.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pullkit._runtime import aligned_zeros, compiled
from pullkit.models.region import Array, Index

_FUSED = {"contract", "reassoc", "nsz"}
_PANEL = 8  # pivots at a time: the update is then limited by arithmetic, not by memory

# For steps that run once a level and allocate nothing. Counting the references to their arrays
# would take most of the time on thin levels.
_per_level = compiled(fastmath=_FUSED, _nrt=False)


class Factors(NamedTuple):
    """The sojourn times of each level, and the jumps that couple neighbouring levels."""

    levels: Index
    blocks: NDArray[np.floating]
    offsets: Index
    rates: Array
    targets: NDArray[np.int32]
    widest: int


@_per_level
def _invert(block: Array, exits: Array, pivots: Array) -> None:
    """Turn rates between states, and out of them, into sojourn times (Gauss-Jordan, in place).

    The rows of `block` are padded with zeros to a multiple of `_PANEL`.
    """
    size, width = block.shape
    for first in range(0, size, _PANEL):
        last = min(first + _PANEL, size)
        for k in range(first, last):
            total = exits[k]
            for j in range(k + 1, size):
                total += block[k, j]
            block[k, k] = 1.0
            exits[k] /= total
            for j in range(width):
                pivots[0, j] = block[k, j] / total
            for i in range(first, last):
                factor = block[i, k]
                if i != k:
                    block[i, k] = 0.0
                    exits[i] += factor * exits[k]
                    for j in range(width):
                        block[i, j] += factor * pivots[0, j]
            for j in range(width):
                block[k, j] = pivots[0, j]
        if size > _PANEL:
            _apply_panel(block, exits, pivots, first, last)


@compiled(inline="always")
def _apply_panel(block: Array, exits: Array, pivots: Array, first: int, last: int) -> None:
    """Eliminate the finished rows from `first` up to `last` from all the others."""
    size, width = block.shape
    for k in range(_PANEL):
        for j in range(width):
            pivots[k, j] = block[first + k, j] if first + k < last else 0.0
    for i in range(size):
        if first <= i < last:
            continue
        row, into = block[i], block[i, first:]
        a, b, c, d = into[0], into[1], into[2], into[3]
        e, f, g, h = into[4], into[5], into[6], into[7]
        leaving = 0.0
        for k in range(last - first):
            leaving += into[k] * exits[first + k]
        exits[i] += leaving
        for k in range(_PANEL):
            into[k] = 0.0
        for j in range(width):
            near = a * pivots[0, j] + b * pivots[1, j] + c * pivots[2, j] + d * pivots[3, j]
            far = e * pivots[4, j] + f * pivots[5, j] + g * pivots[6, j] + h * pivots[7, j]
            row[j] += near + far


@compiled(inline="always")
def _padded(size: int) -> int:
    return -(-size // _PANEL) * _PANEL


@compiled(inline="always")
def _block(factors: Factors, level: int) -> NDArray[np.floating]:
    size = factors.levels[level + 1] - factors.levels[level]
    start = factors.offsets[level]
    return factors.blocks[start : start + size * size].reshape(size, size)


@compiled(fastmath=_FUSED)
def _eliminate(factors: Factors, killing: Array, work: Array) -> None:
    levels, _, offsets, rates, targets, widest = factors
    exits, visits = np.empty(widest), np.empty(widest)
    sources, landings = np.empty((2, len(rates) * widest), dtype=np.uint64)
    strengths, climbs = np.empty(len(rates) * widest), 0
    pivots, previous = work[2, : _PANEL * _padded(widest)].reshape(_PANEL, -1), np.empty((0, 0))
    for level in range(len(offsets) - 1):
        before, start, stop = levels[max(level - 1, 0)], levels[level], levels[level + 1]
        size = stop - start
        block = work[level % 2, : size * _padded(size)].reshape(size, _padded(size))
        block[:] = 0.0
        for a in range(size):
            leaving = 0.0
            visits[: start - before] = 0.0
            for r in range(len(rates)):
                rate, target = rates[r, start + a], targets[r, start + a]
                if target >= stop:
                    leaving += rate
                elif target >= start:
                    block[a, target - start] += rate
                elif target >= 0:
                    for j in range(start - before):
                        visits[j] += rate * previous[target - before, j]
            # An excursion into the earlier levels ends by being killed or by coming back.
            lost, earlier = 0.0, killing[before:start]
            for j in range(start - before):
                lost += visits[j] * earlier[j]
            for edge in range(climbs):
                block[a, landings[edge]] += visits[sources[edge]] * strengths[edge]
            killing[start + a] += lost
            exits[a] = leaving + killing[start + a]
        _invert(block, exits, pivots)
        stored = _block(factors, level)
        for a in range(size):
            for j in range(size):
                stored[a, j] = block[a, j]
        previous, climbs = block, 0
        for r in range(len(rates)):
            for i in range(start, stop):
                if targets[r, i] >= stop:
                    sources[climbs], landings[climbs] = i - start, targets[r, i] - stop
                    strengths[climbs] = rates[r, i]
                    climbs += 1


@compiled()
def _eliminate_a_line(factors: Factors, killing: Array) -> None:
    """`_eliminate` where every level is one state: bookkeeping would cost more than the sums."""
    forward, backward = _line_rates(factors)
    lost = 0.0  # the chance that an excursion into the earlier states is killed
    for i in range(len(killing)):
        killed = killing[i] + backward[i] * lost
        factors.blocks[i] = time = 1 / (forward[i] + killed)
        lost = killed * time


@compiled()
def _line_rates(factors: Factors) -> tuple[Array, Array]:
    """The rates to the next state and to the one before."""
    rates, targets = factors.rates, factors.targets
    forward, backward = np.zeros(rates.shape[1]), np.zeros(rates.shape[1])
    for r in range(len(rates)):
        for i in range(len(forward)):
            forward[i] += rates[r, i] * (targets[r, i] > i)
            backward[i] += rates[r, i] * (0 <= targets[r, i] < i)
    return forward, backward


def eliminate(
    levels: Index, rates: Array, targets: NDArray[np.int32], killing: Array, *, single: bool = False
) -> Factors:
    """Factorise diag(killing) - Q.

    `single` stores the result, though it does not compute it, in single precision.
    """
    sizes = np.diff(levels)
    offsets = np.concatenate([[0], np.cumsum(sizes**2)])
    factors = Factors(
        levels,
        np.empty(offsets[-1], np.float32 if single else np.float64),
        offsets,
        rates,
        targets,
        int(sizes.max()),
    )
    if factors.widest == 1:
        _eliminate_a_line(factors, killing)
    else:  # room for this level's block, the last one's and the pivots
        work = aligned_zeros(3, _PANEL * -(-factors.widest // _PANEL) * (factors.widest + _PANEL))
        _eliminate(factors, killing.copy(), work)
    return factors


@_per_level
def _add_sojourns(factors: Factors, level: int, arrivals: Array, out: Array) -> None:
    """Add arrivals @ block to the level's part of `out`, and clear `arrivals`."""
    block = _block(factors, level)
    row = out[factors.levels[level] : factors.levels[level + 1]]
    # Memory is the limit here. Reading it strictly in order is twice as fast as BLAS.
    for i in range(len(row)):
        arriving, arrivals[i] = arrivals[i], 0.0
        for j in range(len(row)):
            row[j] += arriving * block[i, j]


@_per_level
def _add_flow(factors: Factors, source: int, level: int, mass: Array, arrivals: Array) -> None:
    """Add the flow of `mass` from the level `source` into the neighbouring `level`."""
    levels, rates, targets = factors.levels, factors.rates, factors.targets
    start, stop = levels[level], levels[level + 1]
    for r in range(len(rates)):
        for i in range(levels[source], levels[source + 1]):
            if start <= targets[r, i] < stop:
                arrivals[targets[r, i] - start] += mass[i] * rates[r, i]


@compiled(fastmath=_FUSED)
def _along_a_line(factors: Factors, source: Array) -> Array:
    """`sojourn_times` where every level is one state."""
    size, (forward, backward) = len(source), _line_rates(factors)
    out = np.empty(size)
    out[0] = source[0] * factors.blocks[0]
    for i in range(1, size):
        out[i] = source[i] * factors.blocks[i] + forward[i - 1] * factors.blocks[i] * out[i - 1]
    for i in range(size - 2, -1, -1):
        out[i] += backward[i + 1] * factors.blocks[i] * out[i + 1]
    return out


@compiled()
def _first_passes(factors: Factors, source: Array) -> Array:
    """The time spent in each state before the chain first enters the next level."""
    levels = factors.levels
    out, arrivals = np.zeros(len(source)), np.zeros(factors.widest)
    begun = False
    for level in range(len(levels) - 1):
        for i in range(levels[level], levels[level + 1]):
            arrivals[i - levels[level]] = source[i]
            begun |= source[i] != 0
        if begun:
            if level:
                _add_flow(factors, level - 1, level, out, arrivals)
            _add_sojourns(factors, level, arrivals, out)
    return out


def sojourn_times(factors: Factors, source: Array) -> Array:
    """Solve x (diag(killing) - Q) = source."""
    return (_along_a_line if factors.widest == 1 else _across_levels)(factors, source)


@compiled()
def _across_levels(factors: Factors, source: Array) -> Array:
    out, arrivals = _first_passes(factors, source), np.zeros(factors.widest)
    for level in range(len(factors.levels) - 3, -1, -1):
        _add_flow(factors, level + 1, level, out, arrivals)
        _add_sojourns(factors, level, arrivals, out)
    return out


@compiled(_nrt=False)
def _merge(values: Array, logs: Array, start: int, stop: int, scale: float) -> float:
    """Finish one level, and bring it to order 1 so that nothing underflows. Return its scale.

    `values` holds one part of the level, in units of exp(scale), and `logs` the other, not yet as
    logarithms. Afterwards both hold the sum.
    """
    carried = direct = 0.0
    for i in range(start, stop):
        carried, direct = max(carried, values[i]), max(direct, logs[i])
    merged = scale + np.log(carried) if carried > 0 else -np.inf
    carried_share, direct_share = 1.0, 0.0
    if direct > 0:
        log_carried, merged = merged, max(merged, np.log(direct))
        carried_share, direct_share = np.exp(log_carried - merged), np.exp(np.log(direct) - merged)
    for i in range(start, stop):
        if carried > 0:
            values[i] = values[i] / carried * carried_share
        if direct > 0:
            values[i] += logs[i] / direct * direct_share
        logs[i] = merged if values[i] == 1 else np.log(values[i]) + merged
    return merged


@compiled()
def log_sojourn_times(factors: Factors, source: Array) -> Array:
    """The logarithm of `sojourn_times`, which may span any range."""
    levels = factors.levels
    last = len(levels) - 2
    out, logs = np.zeros(len(source)), _first_passes(factors, source)
    arrivals = np.zeros(factors.widest)
    scale = 0.0
    for level in range(last, -1, -1):
        if level < last:
            _add_flow(factors, level + 1, level, out, arrivals)
            _add_sojourns(factors, level, arrivals, out)
        scale = _merge(out, logs, levels[level], levels[level + 1], scale)
    return logs


@_per_level
def _expect(factors: Factors, level: int, neighbour: int, gains: Array, out: Array) -> None:
    """Set the level's part of `out`: what is gained in it, and on a jump into the `neighbour`."""
    levels, rates, targets = factors.levels, factors.rates, factors.targets
    start, stop = levels[level], levels[level + 1]
    if 0 <= neighbour < len(levels) - 1:
        for r in range(len(rates)):
            for i in range(start, stop):
                if levels[neighbour] <= targets[r, i] < levels[neighbour + 1]:
                    gains[i - start] += rates[r, i] * out[targets[r, i]]
    block = _block(factors, level)
    for a in range(stop - start):
        total = 0.0
        for j in range(stop - start):
            total += block[a, j] * gains[j]
        out[start + a] = total
    gains[:] = 0.0


@compiled()
def log_success(factors: Factors, success: Array) -> Array:
    """The log probability of being killed by the part `success` of the killing rate."""
    levels = factors.levels
    out, logs, gains = np.zeros(len(success)), np.zeros(len(success)), np.zeros(factors.widest)
    begun = False
    for level in range(len(levels) - 1):
        for i in range(levels[level], levels[level + 1]):
            gains[i - levels[level]] = success[i]
            begun |= success[i] != 0
        if begun:
            _expect(factors, level, level - 1, gains, logs)
    scale = 0.0
    for level in range(len(levels) - 2, -1, -1):
        _expect(factors, level, level + 1, gains, out)
        scale = _merge(out, logs, levels[level], levels[level + 1], scale)
    return logs
