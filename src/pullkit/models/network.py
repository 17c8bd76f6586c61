"""A user's own reaction network of one or two species."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np

from pullkit.errors import InputError, NotBistableError, check_finite, number
from pullkit.models.base import Array, Model
from pullkit.models.roots import steady_states
from pullkit.pulse import Direction

Rate = Callable[..., Any]
Reaction = tuple[Mapping[str, int], Rate]


class Network(Model):
    """A reaction network that every solver and the fit accept.

    A reaction is a pair: the change in each species, and a function that gives its rate.
    The function names the species and parameters that it needs, and must accept NumPy arrays.

    Parameters
    ----------
    species
        One or two names. WKB needs one.
    reactions
        The reactions at rest, such as ``({"n": -1}, lambda n, k: k * n)``.
    up, down
        The reactions that a pulse adds, with their rates per unit of force. Rates of equal
        jumps add, so a negative one slows a reaction; the sum must not become negative.
    parameters
        The parameters, by name. One called ``N`` also sets the scale q = n / N, otherwise 1.
    reporter
        The species that tells low from high. By default the last.

    Examples
    --------
    >>> immigration_death = Network(
    ...     ["n"],
    ...     [({"n": 1}, lambda k: k), ({"n": -1}, lambda n: n)],
    ...     parameters={"k": 20},
    ... )
    """

    def __init__(
        self,
        species: Sequence[str],
        reactions: Sequence[Reaction],
        *,
        up: Sequence[Reaction] = (),
        down: Sequence[Reaction] = (),
        parameters: Mapping[str, float] | None = None,
        reporter: str | None = None,
    ) -> None:
        self.species = (species,) if isinstance(species, str) else tuple(species)
        self._values = dict(parameters or {})
        if not 1 <= len(self.species) <= 2:
            raise InputError(
                f"The solvers take one or two species, but this network has {len(self.species)}. "
                "Eliminate the fast or conserved ones first."
            )
        if len({*self.species, *self._values}) != len(self.species) + len(self._values):
            raise InputError("Every species and parameter needs a name of its own.")
        if reporter not in (None, *self.species):
            raise InputError(f"The reporter {reporter!r} is not one of {', '.join(self.species)}.")
        if not reactions:
            raise InputError("A network needs at least one reaction.")
        for name, value in self._values.items():
            check_finite(name, value)
        self.N = number("N", self._values.get("N", 1.0), positive=True)
        self.reporter = self.species.index(reporter or self.species[-1])
        self._groups = {"rest": list(reactions), "up": list(up), "down": list(down)}
        self._channels = {
            name: [self._parse(reaction) for reaction in group]
            for name, group in self._groups.items()
        }
        changes = (jump for group in self._channels.values() for jump, _, _ in group)
        self.jumps = tuple(dict.fromkeys(changes))
        self._check_small_counts()

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:g}" for name, value in self._values.items())
        return f"Network({', '.join(self.species)}{values})"

    def _parse(self, reaction: Reaction) -> tuple[tuple[int, ...], Rate, list[str]]:
        match reaction:
            case (Mapping() as change, rate) if callable(rate):
                pass
            case _:
                raise InputError(
                    f"A reaction is a pair such as ({{'n': 1}}, lambda n: 2 * n), not {reaction!r}."
                )
        for name, step in change.items():
            if name not in self.species or not isinstance(step, Integral):
                raise InputError(
                    f"The jump {change} must change {' or '.join(self.species)} by whole numbers."
                )
        if not any(change.values()):
            raise InputError(f"The jump {change} changes nothing.")
        known = [*self.species, *self._values]
        arguments = inspect.signature(rate).parameters
        for name, argument in arguments.items():
            if name not in known and argument.default is argument.empty:
                raise InputError(f"The rate of {change} asks for {name!r}, not one of {known}.")
        jump = tuple(int(change.get(name, 0)) for name in self.species)
        return jump, rate, [name for name in arguments if name in known]

    def _check_small_counts(self) -> None:
        counts = np.meshgrid(*[np.arange(4.0)] * len(self.species), indexing="ij")
        pulses = [self.pulse_rates(direction, *counts) for direction in ("up", "down")]
        for jump, *rates in zip(self.jumps, self.rate_table(counts), *pulses, strict=True):
            for name, count, step in zip(self.species, counts, jump, strict=True):
                if any(np.any((count + step < 0) & (rate > 0)) for rate in rates):
                    raise InputError(
                        f"The jump {jump} could make {name} negative: "
                        f"its rate must be 0 when {name} < {-step}."
                    )

    def _evaluate(self, group: str, counts: Sequence[Array]) -> list[Array | float]:
        known = {**self._values, **dict(zip(self.species, counts, strict=True))}
        totals: dict[tuple[int, ...], Array | float] = dict.fromkeys(self.jumps, 0.0)
        for jump, rate, names in self._channels[group]:
            try:
                with np.errstate(all="ignore"):
                    totals[jump] = totals[jump] + rate(**{name: known[name] for name in names})
            except (TypeError, ValueError) as error:
                raise InputError(
                    f"The rate of the jump {jump} failed on arrays of copy numbers ({error}). "
                    "Write it with NumPy, such as np.where and np.exp."
                ) from error
        return list(totals.values())

    def rates(self, *counts: Array) -> list[Array | float]:
        """The total rate of each distinct jump."""
        return self._evaluate("rest", counts)

    def pulse_rates(self, direction: Direction, *counts: Array) -> list[Array | float]:
        """What each distinct jump gains per unit of force."""
        return self._evaluate(direction, counts)

    def find_steady_states(self) -> Array:
        """Every zero of the rate equations with up to a million copies of each species."""
        states = steady_states(self)
        growth = [np.linalg.eigvals(self.jacobian(state)).real.max() for state in states]
        if len(states) == 3 and not max(growth[0], growth[2]) < 0 < growth[1]:
            raise NotBistableError(
                f"{self!r} is not bistable: by rising {self.species[self.reporter]}, its three "
                "fixed points are not stable, unstable and stable."
            )
        return states

    @property
    def parameters(self) -> Mapping[str, float]:
        """The value of each parameter, by name."""
        return dict(self._values)

    def replace(self, **changes: float) -> Self:
        """A copy with some parameters changed."""
        self.check_names(changes)
        return type(self)(
            self.species,
            self._groups["rest"],
            up=self._groups["up"],
            down=self._groups["down"],
            parameters={**self._values, **changes},
            reporter=self.species[self.reporter],
        )
