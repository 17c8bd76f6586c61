"""The master equation on a finite set of states.

Arrays over states have one row for each count of the reporter and one column for each count of
the other, hidden, species. A model of one species has a single column.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_continuous_lyapunov

from pullkit.errors import SolverLimitError
from pullkit.models.base import Array, Mask, Model
from pullkit.pulse import Direction

MAX_STATES = 2_000_000
MAX_FACTOR_BYTES = 2e9

Index = NDArray[np.int64]
OUTSIDE = -1


def check_size(model: Model, rows: int, columns: int) -> None:
    """Refuse a lattice that is too large, before anything is allocated."""
    reach = max(1, int(np.abs(lattice_jumps(model)[:, 0]).max()))
    if rows * columns > MAX_STATES or 8.0 * rows * reach * columns**2 > MAX_FACTOR_BYTES:
        raise SolverLimitError(
            f"{model!r} needs a lattice of {rows:,} x {columns:,} states. The exact solver's limit "
            f"is {MAX_STATES:,} states and {MAX_FACTOR_BYTES / 1e9:g} GB of factors. "
            "Use smaller copy numbers or a weaker force, or WKB or Gillespie."
        )


def lattice_jumps(model: Model) -> Index:
    """Each reaction's change of (row, column)."""
    return np.array([to_lattice(model, jump) for jump in model.jumps])


def to_lattice(model: Model, state: Any) -> tuple[Any, Any]:
    """From the order of the species to (row, column)."""
    return state[model.reporter], state[1 - model.reporter] if len(state) == 2 else 0


def to_species(model: Model, rows: Any, columns: Any) -> list[Any]:
    """From (row, column) to the order of the species."""
    if len(model.species) == 1:
        return [rows]
    return [rows, columns] if model.reporter == 0 else [columns, rows]


def in_species_order(model: Model, values: Array) -> Array:
    """An array whose last two axes are (row, column), with one axis for each species instead."""
    if len(model.species) == 1:
        return values[..., 0]
    return values if model.reporter == 0 else values.swapaxes(-1, -2)


def guess_shape(model: Model, states: Array) -> tuple[int, int]:
    """A lattice that holds the linear-noise fluctuations about each of `states`."""
    jumps = np.array(model.jumps, dtype=float)
    widths = np.full(len(model.species), 7.5)
    widths[model.reporter] = 14 if len(model.species) == 1 else 10.5
    reach = np.zeros(len(model.species))
    for state in states:
        variance = state
        if np.linalg.eigvals(slope := model.jacobian(state)).real.max() < 0:
            noise = jumps.T * np.abs(np.array(model.rates(*state), dtype=float)) @ jumps
            variance = np.abs(np.diag(solve_continuous_lyapunov(slope, -noise)))
        # Beside a bifurcation the linear estimate diverges, though the fluctuations do not.
        spread = np.minimum(np.sqrt(variance), np.maximum(state / 4, 3 * np.sqrt(state)))
        reach = np.maximum(reach, state + widths * spread + widths**2 / 4)
    rows, columns = to_lattice(model, reach.astype(int).tolist())
    return rows + 1, columns + 1


@dataclass(frozen=True)
class Chain:
    """The states of a region, numbered row by row, and the jumps between them.

    `levels` cuts the numbering into runs of rows such that no jump skips a run, which makes the
    generator block tridiagonal. `targets[r, i]` is where reaction r leads from state i.
    """

    model: Model
    rows: Index
    columns: Index
    targets: NDArray[np.int32]
    levels: Index

    @classmethod
    def of(
        cls, model: Model, mask: Mask, first_row: int = 0, *, descending: bool = False
    ) -> "Chain":
        """The chain on the true entries of `mask`. Only the first level may have fewer rows."""
        jumps = lattice_jumps(model)
        rows, columns = np.nonzero(mask)
        if descending:
            rows, columns = rows[::-1], columns[::-1]
        reach, side = np.abs(jumps).max(axis=0)
        width = mask.shape[1] + 2 * side
        cells = (rows + reach) * width + columns + side
        numbers = np.full((mask.shape[0] + 2 * reach) * width, OUTSIDE, dtype=np.int32)
        numbers[cells] = np.arange(len(rows))
        targets = numbers[cells + (jumps @ [width, 1])[:, None]]
        level = np.abs(rows - rows[-1]) // max(reach, 1)
        levels = np.concatenate([[0], np.flatnonzero(np.diff(level)) + 1, [len(rows)]])
        return cls(model, rows + first_row, np.ascontiguousarray(columns), targets, levels)

    def rates(self, direction: Direction = "up", force: float = 0.0) -> Array:
        """The rate of each reaction in each state, including jumps that leave the region."""
        return self.model.rate_table(
            to_species(self.model, self.rows, self.columns), direction, force
        )

    def border(self) -> Mask:
        """The states from which a jump would leave the region for a state that exists."""
        jumps = lattice_jumps(self.model)
        exists = (self.rows + jumps[:, :1] >= 0) & (self.columns + jumps[:, 1:] >= 0)
        return (exists & (self.targets == OUTSIDE)).any(axis=0)  # type: ignore[no-any-return]
