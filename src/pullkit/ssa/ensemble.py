"""Cells that move forward in time together, on all cores."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from tqdm import tqdm

from pullkit._runtime import thread_count, threaded_map
from pullkit.models.base import Array
from pullkit.ssa.kernel import Integers, run_cells
from pullkit.ssa.randomness import DEPTH, LANES, new_streams
from pullkit.ssa.table import Box, Dynamics, RateTable

_BATCH = 2**16  # cells in memory at once
_ROUNDS = 2**23 // (LANES * DEPTH)  # about 20 ms in the kernel, which cannot hear Ctrl-C
_TASKS_PER_THREAD = 32


class Ensemble:
    """Independent cells, each with its state and its random stream.

    The table of rates grows only when every cell has either finished or reached its edge, so
    neither its size nor any result depends on how the cells are shared among threads.
    """

    def __init__(
        self, start: Integers, cells: int, rng: np.random.Generator, bar: "tqdm[Any]"
    ) -> None:
        self.states = np.tile(start, (cells, 1))
        self._streams = new_streams(rng, cells)
        self._bar = bar
        self._box: Box | None = None
        self._latest: tuple[Dynamics, RateTable] | None = None

    def advance(self, dynamics: Dynamics, duration: float) -> None:
        """Let `duration` pass; if it is infinite, until nothing more can happen.

        The wait that overshoots is thrown away. That is exact, since waits have no memory.
        """
        remaining = np.full(len(self.states), duration)
        while remaining.any():
            table = self._table(dynamics)
            positions = table.positions(self.states)
            self._run(table, positions, remaining)
            self.states = table.states(positions)

    def _table(self, dynamics: Dynamics) -> RateTable:
        if self._box is None or not self._box.holds(self.states).all():
            self._box, self._latest = Box.around(dynamics.model, self.states, self._box), None
        if self._latest is None or self._latest[0] != dynamics:
            self._latest = dynamics, RateTable(dynamics, self._box, self.states)
        table = self._latest[1]
        if len(stuck := self.states[~table.covers(table.positions(self.states))]):
            raise table.refuse(stuck[0])
        return table

    def _run(self, table: RateTable, positions: Integers, remaining: Array) -> None:
        def work(cells: Integers) -> None:
            run_cells(table.words, table.moves, cells, positions, remaining, self._streams, _ROUNDS)

        while len(pending := np.flatnonzero((remaining > 0) & table.covers(positions))):
            before = self._time_left(remaining)
            # An empty lane costs half as much as a full one, so a task gets whole sets of lanes,
            # and cells that will finish together. The longest tasks start first.
            pending = pending[np.argsort(-remaining[pending], kind="stable")]
            size = LANES * math.ceil(len(pending) / (LANES * _TASKS_PER_THREAD * thread_count()))
            threaded_map(work, [pending[i : i + size] for i in range(0, len(pending), size)])
            self._bar.update(before - self._time_left(remaining))

    @staticmethod
    def _time_left(remaining: Array) -> float:
        return float(remaining.sum(where=remaining < np.inf))


def batches(
    start: Integers, cells: int, rng: np.random.Generator, *, time: float, progress: bool
) -> Iterator[tuple[slice, Ensemble]]:
    """The cells in batches of bounded memory. `time` is how long each will run, for the bar."""
    layout = "Gillespie: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    # The total is a hair too large, since tqdm complains if rounding carries it past the end.
    with tqdm(total=cells * time * (1 + 1e-9), bar_format=layout, disable=not progress) as bar:
        for first in range(0, cells, _BATCH):
            size = min(_BATCH, cells - first)
            yield slice(first, first + size), Ensemble(start, size, rng, bar)
