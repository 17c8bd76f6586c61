"""The states that a model can reach, worked out from its jumps and rates.

The jumps say which totals are conserved. A species that those totals fix gets no axis, so a state
is a point on the axes of the others. The rates say how far a cell can get along them: `explore`
follows the jumps whose rates are positive, and judges a rate only in the states that it finds.
"""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pullkit.errors import InputError, SolverLimitError
from pullkit.models.region import OUTSIDE, Array, Box, Index, Mask, Region
from pullkit.models.settings import find_settings
from pullkit.pulse import Direction

if TYPE_CHECKING:
    from pullkit.models.base import Model

MAX_RATES = 100_000_000
"""The most rates, points times reactions, that are searched for reachable states."""


class StateSpace:
    """Where the cells of a model can be, if they begin at `starts` (cells, species).

    Without `starts`, cells begin with no molecules and nothing may be conserved. With `pulsed`,
    the space also has room for pulses that change a total which is conserved at rest.

    Attributes
    ----------
    axes
        The species that have an axis. The reporter is first.
    steps
        Each reaction's jump along the axes.
    settings
        Every combination of counts (settings, axes) that the species with only a few states,
        such as promoters, can take. The other axes hold 0.
    few
        Which axes are those of species with only a few states.
    """

    def __init__(
        self, model: "Model", starts: Index | None = None, *, pulsed: bool = False
    ) -> None:
        self.model = model
        self.has_start = starts is not None
        self.jumps = np.array(model.jumps, dtype=np.int64)
        if starts is None:
            starts = np.zeros((1, len(model.species)), dtype=np.int64)
        self.origin = starts[0]
        moves = self.jumps if pulsed else np.array(model.jumps_at_rest, dtype=np.int64)
        if len(starts) > 1:
            moves = np.vstack([moves, np.unique(starts - self.origin, axis=0)])
        if not moves[:, model.reporter].any():
            moves = np.vstack([moves, np.arange(len(self.origin)) == model.reporter])

        few, settings = find_settings(model, starts)
        others = [s for s in np.argsort(self.origin, kind="stable") if s != model.reporter]
        order = [model.reporter, *few, *(s for s in others if s not in few)]
        self._basis, self.axes = _echelon(moves, order)
        self.steps = self.jumps[:, self.axes]
        # What a step along each axis does to every species, with the totals held.
        self._slopes = np.eye(len(self.origin))[self.axes]
        if self.conserves:
            self._slopes = np.linalg.solve(self._basis[:, self.axes], self._basis).round(12)
        self._breaks_total = np.abs(self.steps @ self._slopes - self.jumps).max(axis=1) > 1e-9

        self.few = np.array([axis in few for axis in self.axes])
        if few and self._slopes[~self.few][:, few].any():  # a total ties them to the reporter
            self.few[:] = False
        self.settings = settings[:, self.axes] * self.few
        if len(self.settings) > 1:
            self.settings = np.unique(self.settings, axis=0)

    @property
    def conserves(self) -> bool:
        """Whether some total is conserved."""
        return len(self.axes) < len(self.origin)

    @property
    def has_gaps(self) -> bool:
        """Whether the jumps miss some points on the axes, as pairs of molecules miss odd counts."""
        return any(row[axis] > 1 for row, axis in zip(self._basis, self.axes, strict=True))

    def totals(self) -> list[str]:
        """The conserved totals, such as "P + 2 D"."""
        totals = []
        for species in sorted({*range(len(self.origin))} - {*self.axes}):
            weights = np.eye(len(self.origin))[species]
            weights[self.axes] = -self._slopes[:, species]
            scale = math.lcm(*(Fraction(w).limit_denominator(1000).denominator for w in weights))
            terms = zip(np.rint(scale * weights).astype(int), self.model.species, strict=True)
            text = " + ".join(f"{w} {name}" if w != 1 else name for w, name in terms if w)
            totals.append(text.replace("+ -1 ", "- ").replace("+ -", "- "))
        return totals

    def require_start(self, *, parity: bool = False) -> None:
        """Refuse to guess the value of a conserved total, or of a `parity`."""
        if not self.has_start and (self.conserves or (parity and self.has_gaps)):
            what = " and ".join(self.totals()) or "a parity or another remainder"
            example = ", ".join(f"{name!r}: ..." for name in self.model.species)
            raise InputError(
                f"{self.model!r} conserves {what}, so its states depend on where it starts. Give "
                f"the copy numbers of any one cell: Network(..., start={{{example}}})."
            )

    def counts(self, points: Index | Array) -> Array:
        """The copy numbers (species, ...) at points (axes, ...), which need not be whole."""
        if not self.conserves:
            return points[np.argsort(self.axes)].astype(float)
        moved = np.moveaxis(points, 0, -1) - self.origin[self.axes]
        counts = np.moveaxis(moved @ self._slopes + self.origin, -1, 0)
        # Slopes such as 1/3 are rounded, and a whole count must come out whole.
        return counts.round(3) if points.dtype.kind == "i" else counts  # type: ignore[no-any-return]

    def describe(self, point: Index) -> str:
        """A state in words: "m = 3, n = 40"."""
        pairs = zip(self.model.species, self.counts(point), strict=True)
        return ", ".join(f"{name} = {count + 0:.15g}" for name, count in pairs)

    def explore(
        self,
        box: Box,
        seeds: Index,
        direction: Direction | None = None,
        force: float | None = None,
        *,
        points: Index | None = None,
        prune: bool = True,
    ) -> Region:
        """The states that cells can reach from `seeds` (axes, n) in the box, row by row.

        With a `direction`, cells may be pulled: by `force`, or else by any force. If `points` are
        given, the search keeps to those. A fault in the rates of a reachable state is refused.
        Without `prune`, states out of reach may be left in if their rates are sound.
        """
        region, faulty = self._survey(box, direction, force, points)
        if not (prune or faulty.any()):
            return region
        return self._reachable(region, region.find(seeds), faulty, force)

    def explore_around(self, box: Box, states: Array, direction: Direction | None = None) -> Region:
        """The same from the states nearest to fixed points (n, species), whole or not."""
        region, faulty = self._survey(box, direction, None, None)
        if not faulty.any() and region.is_connected:
            return region
        sound = self.on_lattice(region.points) & ~faulty
        seeds = np.array([region.nearest(state, sound) for state in states])
        return self._reachable(region, seeds, faulty, None)

    def _survey(
        self, box: Box, direction: Direction | None, force: float | None, points: Index | None
    ) -> tuple[Region, Mask]:
        """Every state of the box, reachable or not, and which of them have unusable rates."""
        padded = box.padded(self.steps)
        self.check_size(padded)
        points = box.points() if points is None else points
        counts = self.counts(points)
        if self.conserves:
            exists = ((counts >= 0) & (counts == np.rint(counts))).all(axis=0)
            points, counts = points.compress(exists, axis=1), counts.compress(exists, axis=1)
        resting = self.model.unchecked_rates(counts)
        gains = None if direction is None else self.model.unchecked_gains(direction, counts)
        possible, faulty = self._judge(counts, resting, gains, force)

        cells = padded.cells(points)
        numbers = np.full(padded.size, OUTSIDE, dtype=np.int32)
        numbers[cells] = np.arange(len(cells))
        targets = numbers.take(cells + (self.steps @ padded.strides)[:, None], mode="clip")
        targets[~possible | faulty] = OUTSIDE
        return Region(self, box, direction, points, resting, gains, possible, targets), faulty

    def _reachable(
        self, region: Region, seeds: NDArray[np.integer], faulty: Mask, force: float | None
    ) -> Region:
        reached = region.reached_from(np.unique(seeds).astype(np.int64))
        if len(met := reached[faulty[reached]]):
            raise self.refusal(region.points[:, met[0]], region.direction, force or 0.0)
        return region if len(reached) == len(region) else region.part(np.sort(reached))

    def checked_rates(self, points: Index, direction: Direction, force: float) -> Array:
        """The rates at points (axes, n) where cells are."""
        counts = self.counts(points)
        rates = self.model.unchecked_rates(counts, direction, force)
        if (faulty := self._judge(counts, rates, None, None)[1]).any():
            raise self.refusal(points[:, faulty.argmax()], direction if force else None, force)
        return rates

    def check_size(self, box: Box) -> None:
        """Refuse a box that is too large to search, before anything is allocated."""
        if box.size * len(self.jumps) > MAX_RATES:
            raise SolverLimitError(
                f"{self.model!r} ranges over {self.extent(box)}. With {len(self.jumps)} reactions "
                f"the limit of a search is {MAX_RATES // len(self.jumps):,} states. Use smaller "
                "copy numbers, or eliminate a fast species."
            )

    def extent(self, box: Box) -> str:
        """A box in words."""
        spans = zip(self.axes, *box, strict=True)
        return ", ".join(f"{self.model.species[s]} = {a:,} to {b:,}" for s, a, b in spans)

    def refusal(self, point: Index, direction: Direction | None, force: float) -> InputError:
        """The reason why a state has no usable rates."""
        counts = self.counts(point[:, None])
        try:
            rates = self.model.rate_table(counts, direction or "up", force)
        except InputError as error:
            pulled = f" Cells can get there, at least during the {direction} pulse."
            return InputError(f"{error}{pulled}") if direction and not force else error
        where = self.describe(point)
        if direction and not force:
            rates = rates + np.abs(self.model.unchecked_gains(direction, counts))
        for jump, rate, breaks in zip(self.model.jumps, rates, self._breaks_total, strict=True):
            short = [self.model.species[s] for s in np.flatnonzero(counts[:, 0] + jump < 0)]
            if rate[0] > 0 and short:
                return InputError(
                    f"The jump {jump} from {where} makes a copy number negative. A jump that "
                    f"could make {short[0]} negative must have the rate 0 there."
                )
            if rate[0] > 0 and breaks:
                return InputError(
                    f"The {direction} pulse changes {' or '.join(self.totals())}, which is "
                    "conserved at rest, and so leaves a different switch behind. Let the pulse "
                    "speed up a reaction instead; for a model file, name its parameter."
                )
        return InputError(f"The {direction} pulse has a non-finite rate at {where}.")

    def _judge(
        self, counts: Array, resting: Array, gains: Array | None, force: float | None
    ) -> tuple[Mask, Mask]:
        """Which reactions can happen in each state, and which states have unusable rates."""
        with np.errstate(invalid="ignore"):
            rates = resting if gains is None or force is None else resting + force * gains
        possible, usable = rates > 0, (rates >= 0) & (rates < np.inf)
        if gains is not None and force is None:
            possible |= gains > 0
            usable &= np.isfinite(gains)
        faulty: Mask = np.logical_not(usable.all(axis=0))
        for reaction, species in zip(*np.nonzero(self.jumps < 0), strict=True):
            faulty |= possible[reaction] & (counts[species] < -self.jumps[reaction, species])
        for reaction in np.flatnonzero(self._breaks_total):
            faulty |= possible[reaction]
        return possible, faulty

    def on_lattice(self, points: Index) -> Mask:
        """Which points the jumps lead to from the origin, whatever their rates."""
        if not self.has_gaps:
            return np.ones(points.shape[1], dtype=bool)
        left = points - self.origin[self.axes, None]
        for axis, row in enumerate(self._basis[:, self.axes]):
            left = left - row[:, None] * (left[axis] // row[axis])
        return ~left.any(axis=0)  # type: ignore[no-any-return]


def _echelon(moves: Index, order: list[int]) -> tuple[Index, list[int]]:
    """A triangular basis of the whole-number combinations of `moves`, and its pivot columns.

    This is Euclid's algorithm on rows. Columns early in `order` are preferred as pivots.
    """
    basis, pivots = [], []
    for column in order:
        while len(rows := np.flatnonzero(moves[:, column])):
            least = moves[rows[np.abs(moves[rows, column]).argmin()]]
            least = least * np.sign(least[column])
            moves = moves - (moves[:, column] // least[column])[:, None] * least
            if moves[:, column].any():
                moves = np.vstack([moves, least])
            else:
                basis.append(least)
                pivots.append(int(column))
    return np.array(basis), pivots
