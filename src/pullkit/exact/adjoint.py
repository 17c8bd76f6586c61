"""A switching probability with its slope in every rate, from one solution each way in time.

Let p(t) be the law of the cells during a pulse, and u(t) the chance that a cell in each state ends
up switched. Raising the rate of a jump from s to s' raises the probability by the integral of
p(s) (u(s') - u(s)). The starting law and the committor move too, and each adds a linear solve. So
any number of parameters cost about as much as two.

This is the quick relative of `response.py`, for searches. It has no bound on its error, which is
about 1e-4 for probabilities above 1e-8. It takes the barrier to be high: cells start as if it were
a wall, and one that gets to the other well stays there.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import eig

from pullkit._arrays import Array, Mask
from pullkit._probability import log_marginal, log_sum
from pullkit.errors import SolverLimitError
from pullkit.exact.elimination import eliminate
from pullkit.exact.krylov import SHIFT, append_to_basis
from pullkit.exact.lattice import Chain
from pullkit.exact.rest import Rest
from pullkit.models.base import Model
from pullkit.models.space import OUTSIDE, Box, explore
from pullkit.pulse import Direction

_STEPS = 24  # of Arnoldi's iteration; a short, strong pulse needs about 20
_HOME_TAIL = 1e-9  # of the starting law, left out on the side away from the barrier
# Below these, a state is taken to matter no less: of the committor, and of the starting law.
_LEAST_COMMITTOR, _LEAST_START = 1e-7, 1e-5
_LOST_IN_NOISE = 1e-13  # a probability that the iteration cannot tell from 0
_DISAGREEMENT = 0.1  # between the two solutions, over 1 - P; the slopes then err about as much
_LONGEST_LOG_TIME = 600  # a float ends at 709
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_STEPS)


class Slope(NamedTuple):
    """A logarithm, and its change from the model to each of its neighbours.

    For a pulse it also has slopes in ln(force), and in ln(duration) at the same impulse. One that
    sweeps nearly all cells across in a short time has no slopes that can be trusted.
    """

    logarithm: float
    changes: Array
    by_force: float = 0.0
    by_stretch: float = 0.0
    has_slopes: bool = True


class Escape:
    """The switch of one model in one direction. `neighbours` are models that differ slightly."""

    def __init__(self, solution: Rest, direction: Direction, neighbours: Sequence[Model]) -> None:
        if solution.log_switching_time(direction) > _LONGEST_LOG_TIME:
            raise SolverLimitError("This barrier is too high for its slopes to fit in a float.")
        self._solution, self._direction = solution, direction
        self._chain = chain = _chain(solution, direction)
        region, (home, target) = chain.region, solution.landmarks.endpoints(direction)
        numbers = solution.region.find(region.points)
        log_start = solution.log_start(direction)[numbers]
        self._start = np.exp(log_start - log_sum(log_start))
        self._committor = np.exp(solution.log_committor(direction)[numbers])
        self._way_gone = (region.rows - home) / (target - home)
        self._jumps = (region.targets != OUTSIDE) & (self._way_gone < 1)
        self._landings = np.where(self._jumps, region.targets, np.arange(len(region)))

        counts = region.space.counts(region.points)
        self._resting = region.resting * self._jumps
        self._gains = solution.model.unchecked_gains(direction, counts) * self._jumps
        shape = len(neighbours), self._jumps.size
        self._resting_changes, self._gain_changes = np.empty(shape), np.empty(shape)
        for index, model in enumerate(neighbours):
            self._resting_changes[index] = (model.unchecked_rates(counts) - self._resting).ravel()
            gains = model.unchecked_gains(direction, counts)
            self._gain_changes[index] = (gains - self._gains).ravel()

        # The starting law is that of a chain which restarts where it is killed: in its mode.
        self._own_side = _Part(chain, self._start > 0, self._resting, self._start.argmax())
        self._between = _Part(chain, (self._way_gone > 0) & (self._way_gone < 1), self._resting)

    def switching_time(self) -> Slope:
        """The mean time to a spontaneous switch: one over the flux that leaves home for good."""
        at_home = self._way_gone <= 0
        leaving = self._resting * (at_home & ~at_home[self._landings])
        onward = self._committor[self._landings]
        success = (leaving * onward).sum(axis=0)
        inflow = np.bincount(self._landings.ravel(), (leaving * self._start).ravel(), len(success))
        by_rate = (
            self._at_rest(success, inflow.astype(float)) + (leaving > 0) * self._start * onward
        )
        changes = self._resting_changes @ by_rate.ravel() / (self._start @ success)
        return Slope(self._solution.log_switching_time(self._direction), -changes)

    def pulse(self, force: float, duration: float) -> Slope:
        """The probability that a square pulse switches a cell."""
        start, committor = self._start, self._committor
        if force * duration:
            during, end, prospects = self._follow(duration * (self._resting + force * self._gains))
        else:
            during, end, prospects = np.zeros(self._jumps.shape), start, committor
        # The prospects are smooth and the law is a narrow peak, so the prospects converge first.
        probability, by_the_law = float(start @ prospects), float(end @ committor)
        if not probability > (_LOST_IN_NOISE if force * duration else 0):
            raise SolverLimitError("This pulse switches too few cells for its slopes to be found.")
        during *= duration / probability
        by_rate = during + self._at_rest(prospects, end) / probability
        changes = self._resting_changes @ by_rate.ravel()
        changes += force * (self._gain_changes @ during.ravel())
        by_force, by_stretch = force * (during * self._gains).sum(), (during * self._resting).sum()
        has_slopes = abs(by_the_law - probability) < _DISAGREEMENT * (1 - probability)
        return Slope(np.log(probability), changes, by_force, by_stretch, has_slopes)

    def _follow(self, rates: Array) -> tuple[Array, Array, Array]:
        """Over a unit of time: the slope in each rate, the last law, and the first prospects."""
        start, committor, chain = self._start, self._committor, self._chain
        factors = eliminate(chain.levels, rates, chain.region.targets, np.full(len(start), SHIFT))
        times = np.append((_NODES + 1) / 2, [0.0, 1.0])
        importance = np.sqrt(np.maximum(committor, _LEAST_COMMITTOR))
        laws, forward = _arnoldi(factors.sojourn_times, start, importance, times)
        importance = np.sqrt(np.maximum(start / start.max(), _LEAST_START))
        prospects, backward = _arnoldi(factors.rewards, committor, importance, 1 - times)
        overlaps = backward[:-2].T * _WEIGHTS / 2 @ forward[:-2]
        return (
            self._by_rate(overlaps @ laws, prospects),
            forward[-1] @ laws,
            backward[-2] @ prospects,
        )

    def _at_rest(self, prospects: Array, end: Array) -> Array:
        """The slope in each rate through the starting law, and through the committor."""
        bias = self._own_side.rewards(prospects - self._start @ prospects)
        through_start = (
            self._by_rate(self._start[None], bias[None]) * (self._start > 0)[self._landings]
        )
        visits = self._between.sojourn_times(end)
        return through_start + self._by_rate(visits[None], self._committor[None])

    def _by_rate(self, laws: Array, prospects: Array) -> Array:
        """For each jump from s to s', the sum over rows of law(s) (prospect(s') - prospect(s))."""
        laws, prospects = np.ascontiguousarray(laws.T), np.ascontiguousarray(prospects.T)
        here = np.einsum("sk,sk->s", laws, prospects)
        there = [np.einsum("sk,sk->s", laws, prospects.take(to, axis=0)) for to in self._landings]
        return np.array(there) - here  # type: ignore[no-any-return]


class _Part:
    """Linear solves on some of the states. Cells end on leaving them, or only in a state `pin`."""

    def __init__(
        self, whole: Chain, states: Mask, rates: Array, pin: np.integer | None = None
    ) -> None:
        chain = Chain.of(whole.region, states)
        self._numbers, own = chain.numbers, rates.take(chain.numbers, axis=1)
        if pin is None:
            killing = (own * (chain.region.targets == OUTSIDE)).sum(axis=0)
        else:
            killing = own.sum(axis=0) * (chain.numbers == pin)
        self._factors = eliminate(chain.levels, own, chain.region.targets, killing)

    def sojourn_times(self, source: Array) -> Array:
        return self._solved(self._factors.sojourn_times, source)

    def rewards(self, rates: Array) -> Array:
        return self._solved(self._factors.rewards, rates)

    def _solved(self, solve: Callable[[Array], Array], given: Array) -> Array:
        result = np.zeros(len(given))
        result[self._numbers] = solve(given[self._numbers])
        return result


def _chain(solution: Rest, direction: Direction) -> Chain:
    """The states from the far tail of the starting law to the other well."""
    region, (_, target) = solution.region, solution.landmarks.endpoints(direction)
    start = log_marginal(solution.log_start(direction), region.rows)
    rows = [target, *np.flatnonzero(start > start.max() + np.log(_HOME_TAIL))]
    box = Box.between([min(rows), *region.box.low[1:]], [max(rows), *region.box.high[1:]])
    points = region.points.compress(box.holds(region.points), axis=1)
    return Chain.of(explore(region.space, box, points, points=points, prune=False))


def _arnoldi(
    solve: Callable[[Array], Array], first: Array, importance: Array, times: Array
) -> tuple[Array, Array]:
    """A basis, and the amounts of its rows in `first` evolved to each time. See `krylov.py`."""
    basis = np.empty((_STEPS + 1, len(first)))
    hessenberg = np.zeros((_STEPS + 1, _STEPS), order="F")
    norm = append_to_basis(basis, 0, first * importance, np.empty(1))
    for size in range(1, _STEPS + 1):
        image = importance * solve(SHIFT * basis[size - 1] / importance)
        append_to_basis(basis, size, image, hessenberg[:, size - 1])
    if not np.isfinite(hessenberg).all():
        raise SolverLimitError("The rates of this pulse are too large for its slopes to be found.")
    values, vectors = eig(hessenberg[:-1])
    # A true rate is never positive. A spurious one would swamp the rest.
    rates = SHIFT * (1 - 1 / values)
    rates -= np.maximum(rates.real - SHIFT / 2, 0)
    amounts = np.exp(np.outer(times, rates)) * np.linalg.solve(vectors, norm * np.eye(_STEPS)[0])
    return basis[:-1] / importance, (amounts @ vectors.T).real
