"""Optimal paths as curves in the (q, p) plane."""

from dataclasses import dataclass, field

import numpy as np

from pullkit._arrays import Array
from pullkit._runtime import compiled
from pullkit.errors import InputError, number
from pullkit.models.base import Model
from pullkit.pulse import AnyPulse, Direction, as_list
from pullkit.wkb.mechanics import momentum, move_to
from pullkit.wkb.solutions import essential_segments, solve
from pullkit.wkb.square import ACTION, COLUMNS, ENERGY, ENTRY, LEAVE, peak, pulsed_segment
from pullkit.wkb.table import Table, climb

_FRACTIONS = np.linspace(0, 1, 80)


@dataclass(frozen=True, eq=False)
class OptimalPath:
    """The most likely way to switch with the help of a pulse.

    Attributes
    ----------
    action
        The barrier S that remains, without the factor N. It is 0 if the pulse alone carries the
        mean past the unstable point.
    energy
        E_p, the value of the Hamiltonian during the pulse; for a shaped pulse, during its
        strongest segment.
    entry
        The value of q at which the pulse begins.
    exit
        The value at which it ends.
    q
        Points along the path, from the stable point to the unstable one.
    p
        The momentum at each point.
    force
        The force at each point.
    """

    action: float
    energy: float
    entry: float
    exit: float
    q: Array = field(repr=False)
    p: Array = field(repr=False)
    force: Array = field(repr=False)


def optimal_path(model: Model, pulse: AnyPulse) -> OptimalPath:
    """The path of least action for one pulse. With no force it is the unpulsed escape path."""
    (pulse,) = as_list([pulse])
    route = climb(model, pulse.direction)
    table, sign = route.table, route.sign
    (row,), traces = solve(route, [pulse])
    forces = np.array([force for force, _ in essential_segments(pulse)])
    entry, leave, energy = row[ENTRY], row[LEAVE], row[ENERGY]
    before = _curve(table, table.rest, 0.0, table.edges[0], entry)
    after = _curve(table, table.rest, 0.0, leave, table.edges[-1])
    if traces and row[ACTION] > 0:
        during, force = traces[0][:, :2].T, forces[traces[0][:, 2].astype(int)]
        q, p = sign * during[:, force.argmax()]
        energy = float(model.hamiltonian(q, p, pulse.direction, force.max()))
    else:
        during = _curve(table, route.terms(forces[:1])[0], energy, entry, leave)
        during[1] *= row[ACTION] > 0
        force = np.full(during.shape[1], forces.max())
    q, p = sign * np.hstack([before, during, after])
    idle = np.zeros(len(_FRACTIONS))
    ends = float(sign * entry), float(sign * leave)
    return OptimalPath(
        float(row[ACTION]), float(energy), *ends, q, p, np.hstack([idle, force, idle])
    )


def duration(model: Model, direction: Direction, force: float, energy: float) -> float:
    """The duration T of the square pulse whose optimal path has the energy E_p.

    The energy must lie between 0 and that of an instantaneous pulse.
    """
    route = climb(model, direction)
    table, (terms,) = route.table, route.terms(np.array([number("force", force, positive=True)]))
    energy = number("energy", energy, positive=True)
    here = np.empty((2, len(terms)))
    summit, top = peak(table, terms, here)
    if not 1e-12 * top <= energy <= top:
        raise InputError(
            f"With the force {force:g}, energy must lie in [{1e-12 * top:.3g}, {top:.6g}]."
        )
    row = np.zeros(COLUMNS)
    row[[ENTRY, LEAVE]] = (table.edges[[0, -1]] + summit) / 2
    return 0.0 if energy == top else pulsed_segment(table, terms, energy, summit, here, row)[0]


@compiled()
def _curve(table: Table, terms: Array, energy: float, start: float, end: float) -> Array:
    points, here = np.empty((2, len(_FRACTIONS))), np.empty((2, len(terms)))
    for index in range(len(_FRACTIONS)):
        points[0, index] = start + (end - start) * _FRACTIONS[index]
        move_to(table, points[0, index], here)
        points[1, index] = momentum(terms, here, energy)
    return points
