"""The emulator of a model with many parameters: exact at its anchor, and linear around it.

A stencil would cost one model for each parameter. Here the slopes come with each solution, from
`exact.adjoint`, so they are never stale.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, ndtri_exp

from pullkit._arrays import Array, Index
from pullkit.errors import SolverLimitError
from pullkit.exact.adjoint import Escape
from pullkit.exact.rest import rest
from pullkit.inference.emulator.effort import PULSES_A_MODEL, Effort, solve_each
from pullkit.inference.emulator.levels import Curve
from pullkit.inference.emulator.rounding import Point
from pullkit.inference.emulator.stencil import Axis
from pullkit.inference.experiment import (
    Cells,
    Experiment,
    Response,
    Series,
    Timing,
    log_width,
    quantities,
    spline,
)
from pullkit.models import UnknownCircuit
from pullkit.pulse import DIRECTIONS

_NUDGE = 1e-7  # of a prior's width; the rates are smooth to far more digits
_SPACING = 1.7  # of the nodes, in probits; with their slopes, a cubic is good to about 1e-4
_LOWEST, _HIGHEST = -5.0, 2.5  # the probits beyond which a curve runs straight on
_SATURATED = 3.5  # beyond this probit the solver's error is a fair share of 1 - P
_UPTAKE_RANGE = np.array([0.0, 3.0])  # in standard deviations; weaker cells hardly count
_WEAKER = 0.6  # times an overwhelming impulse, for the next try
_MOST_NODES = 20  # five times the usual number
_USUAL_SOLUTIONS = 8  # for a curve, forwards and backwards, for the bill


@dataclass(frozen=True, eq=False)
class Tangent(Response):
    """For each series, the probit's `levels`, and its `slopes` in each axis and in the stretch.

    `log_time` and `barrier` are the anchor's, up and down. A barrier is taken to move as far as
    the logarithm of its time does.
    """

    anchor: Point
    axes: tuple[Axis, ...]
    levels: Mapping[Series, Curve]
    slopes: Mapping[Series, Curve]
    log_time: Array
    time_slopes: Array
    barrier: Array
    _last_read: dict[Series, tuple[bytes, Array, Array]] = field(default_factory=dict, init=False)

    @classmethod
    def at(cls, experiment: Experiment, free: Sequence[str], effort: Effort) -> "Tangent":
        """Anchored at the experiment's model."""
        model, series = experiment.model, experiment.data.series
        assert isinstance(model, UnknownCircuit)
        anchor, solution = Point.of(model), rest(model)
        effort.spend(solution, _USUAL_SOLUTIONS * len(series) + PULSES_A_MODEL)
        axes = [_axis(model, name) for name in model.parameters if name in free]
        nudges = np.array([_nudge(model, axis) for axis in axes])
        neighbours = [
            model.replace(**{axis.name: axis.moved(axis.centre, nudge)})
            for axis, nudge in zip(axes, nudges, strict=True)
        ]
        both = solve_each(solution, lambda way: Escape(solution, way, neighbours), DIRECTIONS)
        escapes = dict(zip(DIRECTIONS, both, strict=True))
        reach = np.exp(log_width(experiment.setting("dose_spread")) * _UPTAKE_RANGE)

        def curves(conditions: Index) -> tuple[Curve, Curve]:
            timing = Timing.of(experiment, conditions)
            impulses = np.outer(experiment.forces[conditions] * timing.duration, reach)
            nodes, table = _trace(escapes[timing.direction], timing, impulses)
            slopes = np.column_stack([table[:, 3:] / nudges, table[:, 2]])
            level = spline(nodes, table[:, 0], slopes=table[:, 1])
            return Curve(timing.duration, nodes, level), Curve(
                timing.duration, nodes, spline(nodes, slopes)
            )

        traced = dict(zip(series, solve_each(solution, curves, list(series.values())), strict=True))
        times = [escape.switching_time() for escape in both]
        return cls(
            anchor,
            tuple(axes),
            levels={key: level for key, (level, _) in traced.items()},
            slopes={key: slopes for key, (_, slopes) in traced.items()},
            log_time=np.array([time.logarithm for time in times]),
            time_slopes=np.array([time.changes / nudges for time in times]),
            barrier=quantities.barriers(model),
        )

    def __call__(self, experiment: Experiment) -> Array:
        """See `Response`."""
        impulses = np.outer(experiment.forces * experiment.durations, experiment.uptake[0])
        probits, moves = np.empty(impulses.shape), np.append(self._offsets(experiment), 0.0)
        for key, conditions in experiment.data.series.items():
            duration, at_anchor = experiment.durations[conditions[0]], self.levels[key].duration
            moves[-1] = duration / at_anchor - 1 if at_anchor else 0.0
            levels, slopes = self._read(key, impulses[conditions])
            probits[conditions] = levels + slopes @ moves
        return ndtr(probits)[None]

    def _read(self, key: Series, impulses: Array) -> tuple[Array, Array]:
        """A series' curves at these impulses, which most steps of a search leave as they were."""
        last, wanted = self._last_read.get(key), impulses.tobytes()
        if last is None or last[0] != wanted:
            last = wanted, self.levels[key].heights(impulses), self.slopes[key].heights(impulses)
            self._last_read[key] = last
        return last[1].reshape(impulses.shape), last[2].reshape(*impulses.shape, -1)

    def barriers(self, experiment: Experiment) -> Array:
        """See `Response`."""
        return self.barrier + self.time_slopes @ self._offsets(experiment)

    def log_times(self, experiment: Experiment, cells: Cells) -> Array:
        """See `Response`. The model's memory stands for all differences between cells."""
        return (self.log_time + self.time_slopes @ self._offsets(experiment))[None]

    def _offsets(self, experiment: Experiment) -> Array:
        """How far each axis acts. A straight line would run on to a memory of negative strength."""
        values, offsets = experiment.values, []
        for name, centre, logarithmic, unit in self.axes:
            offset = math.log(values[name] / centre) if logarithmic else values[name] - centre
            if name == "memory_time" and offset < 0:
                offset = math.expm1(offset)  # a brief memory acts in proportion to its time
            if name.startswith("memory_") and name != "memory_size":
                offset *= _strength(values["memory_size"], self.anchor.values["memory_size"])
            offsets.append(offset / unit)
        return np.array(offsets)


def _strength(size: float, at_anchor: float) -> float:
    """How much a memory's other parameters count: 0 at no size, 1 at the anchor's, at most 2."""
    return 2 * size / (size + at_anchor) if at_anchor else 1.0


def _axis(model: UnknownCircuit, name: str) -> Axis:
    """Its unit is the prior's width."""
    prior = model.priors[name]
    return Axis(name, model.parameters[name], prior.low > 0, prior.width)


def _nudge(model: UnknownCircuit, axis: Axis) -> float:
    _, high = model.bounds(axis.name)
    return _NUDGE if axis.moved(axis.centre, _NUDGE) < high else -_NUDGE


def _trace(escape: Escape, timing: Timing, impulses: Array) -> tuple[Array, Array]:
    """Nodes that span the impulses, and for each the row of `_probit`."""
    lowest, highest = float(impulses.min()), float(impulses.max())
    try:
        top, row = highest, _probit(escape, timing, highest)
    except SolverLimitError:  # even the strongest does nothing that could be counted
        return np.array([highest]), _probit(escape, timing, 0.0)[None]
    while row[0] > _SATURATED and top > highest * _WEAKER**_MOST_NODES:
        top *= _WEAKER
        row = _probit(escape, timing, top)
    rows = {top: row}
    while top < highest and rows[top][0] < _HIGHEST - _SPACING and len(rows) < _MOST_NODES:
        top = min(top + _SPACING / rows[top][1], top / _WEAKER, highest)
        if (row := _probit(escape, timing, top))[0] > _SATURATED:
            break
        rows[top] = row
    bottom = min(rows)
    while bottom > lowest and rows[bottom][0] > _LOWEST and len(rows) < _MOST_NODES:
        probit, slope, *_ = rows[bottom]
        step = min(min(_SPACING, probit - _LOWEST + _SPACING / 3) / slope, bottom / 2)
        bottom = lowest if bottom - 1.3 * step < lowest else bottom - step
        try:
            rows[bottom] = _probit(escape, timing, bottom)
        except SolverLimitError:  # far below anything that can be counted
            break
        if rows[bottom][0] > _SATURATED:  # so the stronger pulses seemed sound only by chance
            return _trace(escape, timing, np.array([lowest, bottom]))
    return np.array(sorted(rows)), np.array([rows[node] for node in sorted(rows)])


def _probit(escape: Escape, timing: Timing, impulse: float) -> Array:
    """A probit, its slopes in the impulse and in the stretch, and its change to each neighbour.

    A pulse that is too strong to have slopes counts as saturated.
    """
    found = escape.pulse(timing.force(impulse), timing.duration)
    logarithm = min(found.logarithm if found.has_slopes else 0.0, -1e-9)
    probit = float(ndtri_exp(logarithm))
    per_logarithm = math.sqrt(2 * math.pi) * math.exp(logarithm + probit**2 / 2)
    by_impulse = max(found.by_force, 1e-9) / impulse if impulse else 0.0
    return np.array(
        [probit, *per_logarithm * np.array([by_impulse, found.by_stretch, *found.changes])]
    )
