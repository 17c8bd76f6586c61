"""The unpulsed master equation: stationary law, committors and switching rates."""

import functools
import math
import threading
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pullkit.errors import InputError, SolverLimitError
from pullkit.exact.elimination import eliminate, log_null_vector, log_survival
from pullkit.exact.lattice import OUTSIDE, Chain, check_size, guess_shape, lattice_jumps
from pullkit.models.base import Array, Mask, Model
from pullkit.pulse import Direction

# The largest probability allowed on an edge of the lattice, relative to the nearest stable state.
_LOG_REPORTER_EDGE = np.log(1e-17)
_LOG_HIDDEN_EDGE = np.log(1e-11)


def log_sum(logs: Array, axis: int | None = None) -> Array:
    """log(sum(exp(logs))), without the overhead of SciPy's, which would dominate a small solve."""
    top = np.maximum(logs.max(axis=axis, keepdims=True), -1e300)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(logs - top).sum(axis=axis)) + np.squeeze(top, axis=axis)  # type: ignore[no-any-return]


class Landmarks(NamedTuple):
    """The whole counts of the reporter that define a switch.

    Counts up to `barrier` are the low side. A switch runs from `low` to `high`, or back.
    """

    low: int
    barrier: int
    high: int

    @classmethod
    def of(cls, model: Model) -> "Landmarks":
        """The model's own: its fixed points, rounded."""
        low, high = model.endpoints("up")
        return cls(low, math.floor(model.steady_states[1, model.reporter]), high)

    def endpoints(self, direction: Direction) -> tuple[int, int]:
        """The count that a switch leaves, and the one that it must reach."""
        return (self.low, self.high) if direction == "up" else (self.high, self.low)


class Rest:
    """One model's solution at rest, on a lattice grown until its edges hold nothing."""

    def __init__(self, model: Model, landmarks: Landmarks | None = None) -> None:
        self.model = model
        self._landmarks = landmarks
        self._committors: dict[tuple[Direction, int], Array] = {}
        self._log_times: dict[Direction, float] = {}
        self._lock = threading.Lock()
        states = model.find_steady_states()
        if not len(states):
            raise InputError(f"{model!r} has no steady state, so no stationary distribution.")
        rows, columns = guess_shape(model, states)
        first, last = np.rint(states[[0, -1], model.reporter]).astype(int)
        while True:
            check_size(model, rows, columns)
            self.log_joint = _log_stationary(model, rows, columns)
            self.log_marginal = log_sum(self.log_joint, axis=1)
            reference = self.log_marginal[np.clip(np.arange(rows), first, last)]
            reach, side = np.abs(lattice_jumps(model)).max(axis=0)
            short = self.log_marginal[-reach:].max() > reference[-1] + _LOG_REPORTER_EDGE
            edge = self.log_joint[:, columns - side :].max(axis=1, initial=-np.inf)
            narrow = np.any(edge > reference + _LOG_HIDDEN_EDGE)
            if not (short or narrow):
                return
            rows += (rows // 6 + 8) * int(short)
            columns += (columns // 6 + 2) * int(narrow)

    @functools.cached_property
    def landmarks(self) -> Landmarks:
        """The counts that define a switch. Only a bistable model has them."""
        return self._landmarks or Landmarks.of(self.model)

    def log_committor(self, direction: Direction, columns: int = 0) -> Array:
        """The log probability of reaching the other stable count before one's own.

        The result has the lattice's rows, and at least `columns` columns.
        """
        width = self.log_joint.shape[1]
        while width < columns:
            width += width // 5 + 1
        with self._lock:
            if (direction, width) not in self._committors:
                check_size(self.model, len(self.log_joint), width)
                ends = self.landmarks.endpoints(direction)
                solution = _log_committor(self.model, *ends, len(self.log_joint), width)
                self._committors[direction, width] = solution
            return self._committors[direction, width]

    def log_switching_time(self, direction: Direction) -> float:
        """The probability of being bound for home, over the flux of successful switches."""
        if direction not in self._log_times:
            home, target = self.landmarks.endpoints(direction)
            committor = self.log_committor(direction)
            jumps = lattice_jumps(self.model)
            reach = np.abs(jumps[:, 0]).max()
            first = max(home - reach, 0)
            chain = Chain.of(
                self.model, np.ones_like(committor[first : home + reach + 1], bool), first
            )
            leaving = ((chain.rows - home) * (target - home) <= 0) & (chain.targets != OUTSIDE)
            states = chain.rows, chain.columns
            with np.errstate(divide="ignore"):
                flux = (
                    self.log_joint[states]
                    + np.log(chain.rates())
                    + committor[states][chain.targets]
                )
            # 1 - committor would drown a rarely visited home in rounding error.
            waiting = self.log_joint + self.log_committor("down" if direction == "up" else "up")
            log_flux = float(log_sum(flux[leaving]))
            if not np.isfinite(log_flux):
                raise InputError(
                    f"In {self.model!r} one of the two states is never left, so there is no "
                    "stationary switching. Add a basal rate that lets cells leave it."
                )
            self._log_times[direction] = float(log_sum(waiting)) - log_flux
        return self._log_times[direction]


@functools.lru_cache(maxsize=16)
def rest(model: Model, landmarks: Landmarks | None = None) -> Rest:
    """The solution at rest. Models are immutable, so recent ones are remembered.

    With other `landmarks` than the model's own, a fit can see what their rounding does.
    """
    return Rest(model, landmarks)


def _log_stationary(model: Model, rows: int, columns: int) -> Array:
    mask = np.ones((rows, columns), dtype=bool)
    chain = Chain.of(model, mask, descending=True)
    rates = chain.rates()
    if not (recurrent := _recurrent_states(chain, rates)).all():
        mask[chain.rows, chain.columns] = recurrent
        chain = Chain.of(model, mask, descending=True)
        rates = chain.rates()
    killing = np.zeros(len(chain.rows))
    killing[-1] = 1.0
    logs = _checked(log_null_vector(eliminate(chain.levels, rates, chain.targets, killing)))
    result = np.full(mask.shape, -np.inf)
    result[chain.rows, chain.columns] = logs - log_sum(logs)
    return result


def _recurrent_states(chain: Chain, rates: Array) -> Mask:
    possible = (rates > 0) & (chain.targets != OUTSIDE)
    sources, targets = np.nonzero(possible)[1], chain.targets[possible]
    graph = coo_array((np.ones(len(sources)), (sources, targets)), shape=(len(chain.rows),) * 2)
    count, classes = connected_components(graph, connection="strong")
    closed = np.setdiff1d(np.arange(count), classes[sources][classes[sources] != classes[targets]])
    if len(closed) > 1:
        raise InputError(
            f"{chain.model!r} conserves something, such as a total or a parity, so its stationary "
            "distribution depends on where it starts. Eliminate the conserved quantity, or use "
            "exact.distribution or Gillespie, which take a start."
        )
    return classes == closed[0]  # type: ignore[no-any-return]


def _log_committor(model: Model, home: int, target: int, rows: int, columns: int) -> Array:
    sign = 1 if target > home else -1
    between = np.ones((abs(target - home) - 1, columns), dtype=bool)
    chain = Chain.of(model, between, min(home, target) + 1, descending=sign < 0)
    rates = chain.rates()
    landing = sign * (chain.rows + lattice_jumps(model)[:, :1])
    killing = (rates * (landing <= sign * home)).sum(axis=0)
    targets = np.where(landing >= sign * target, np.int32(len(chain.rows)), chain.targets)
    result = np.zeros((rows, columns))
    result[sign * np.arange(rows) <= sign * home] = -np.inf
    survival = log_survival(eliminate(chain.levels, rates, targets, killing))
    result[chain.rows, chain.columns] = np.minimum(_checked(survival), 0)
    return result


def _checked(logs: Array) -> Array:
    if not np.all(logs < np.inf):
        raise SolverLimitError(
            "The master equation is singular on this lattice: some state has no way out, or the "
            "probabilities of the hidden species span more than a float can hold."
        )
    return logs
