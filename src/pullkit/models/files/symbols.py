"""What each id of a model stands for, written out in copy numbers and parameters."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pullkit.errors import InputError
from pullkit.models.files.formulas import MAX_DEPTH, OPERATIONS, Formula

if TYPE_CHECKING:
    from pullkit.models.files.sbml import Document, Math, Quantity, Reaction

SIZE = "N"
FORCE = "the force"  # no id can have a space

_MAX_STEPS = 300_000
_EMPTY = {"plus": 0.0, "times": 1.0, "and": 1.0, "or": 0.0, "xor": 0.0}
_REFUSED = {
    "delay": "a delay, but a cell's rates may depend only on its present state",
    "time": "the time, but rates must be constant between pulses",
    "rateOf": "rateOf, but a copy number has no derivative",
}


class _Scope(NamedTuple):
    """Where a formula stands: whose it is, its local names, and whether it is read at time 0."""

    owner: str
    local: Mapping[str, Formula | str]
    pulse: Mapping[str, float]
    initially: bool = False
    depth: int = 0


class Symbols:
    """The quantities of a document under the names that its network will have.

    A name is the id, with two exceptions. A local parameter whose id is not unique becomes
    REACTION_ID. And N is the system's size, so a file's own N becomes N_file.

    Attributes
    ----------
    changing
        The species that reactions change.
    values
        The value of each constant that the formulas written out so far need.
    """

    def __init__(self, document: "Document", overrides: Mapping[str, float]) -> None:
        self._document, self._steps = document, 0
        self.quantities: dict[str, Quantity] = {}
        self._aliases: dict[str, set[str]] = {}
        self.names = {id_: self._add(id_, id_, q) for id_, q in document.quantities.items()}
        uses = Counter([*self.names, *(id_ for r in document.reactions for id_ in r.local)])
        self._locals = {
            r.id: {
                id_: self._add(id_ if uses[id_] == 1 else f"{r.id}_{id_}", id_, quantity, r.id)
                for id_, quantity in r.local.items()
            }
            for r in document.reactions
        }
        self._reactions = {reaction.id: reaction for reaction in document.reactions}
        self._rules = {self.names.get(id_, id_): math for id_, math in document.rules.items()}
        self._initial = {self.names.get(id_, id_): math for id_, math in document.initial.items()}
        touched = {id_ for reaction in document.reactions for id_, _, _ in reaction.changes}
        self.changing = [
            name
            for id_, name in self.names.items()
            if id_ in touched and not self.quantities[name].is_fixed and name not in self._rules
        ]
        self.values: dict[str, float] = {}
        self._overrides = {self.find(name): value for name, value in overrides.items()}
        for name in self._overrides.keys() & self._rules.keys():
            raise InputError(f"{name} follows an assignment rule. Set what that rule depends on.")

    def _add(self, name: str, id_: str, quantity: "Quantity", reaction: str = "") -> str:
        while name == SIZE or name in self.quantities:
            name += "_file"
        self.quantities[name] = quantity
        qualified = [f"{reaction}.{id_}", f"{reaction}_{id_}"] if reaction else []
        for alias in (id_, quantity.name, *qualified):
            self._aliases.setdefault(alias, set()).add(name)
        return name

    def find(self, wanted: str) -> str:
        """The quantity that a user means by an id or a display name."""
        if wanted in self.quantities or wanted in self.names:
            return self.names.get(wanted, wanted)
        found = sorted(self._aliases.get(wanted, ()) if wanted else ())
        if len(found) > 1:
            raise InputError(f"{wanted!r} is ambiguous. Write one of {', '.join(found)}.")
        if not found:
            raise InputError(
                f"The model has no {wanted!r}. It has {self.listed(*self.quantities)}."
            )
        return found[0]

    def listed(self, *names: str) -> str:
        """Names for a message, with their display names."""
        shown = {name: self.quantities[name].name for name in names[:60]}
        words = (f"{k} ({v:.40})" if v not in ("", k) else k for k, v in shown.items())
        return ", ".join(words) + (", ..." if len(names) > len(shown) else "")

    def rate(self, reaction: "Reaction", pulse: Mapping[str, float]) -> Formula:
        """Reactions per unit time, when each parameter in `pulse` is raised by so much `FORCE`."""
        scope = _Scope(f"the reaction {reaction.id!r}", self._locals[reaction.id], pulse)
        return Formula.of("times", Formula(SIZE), self._write(reaction.law, scope))

    def jump(self, reaction: "Reaction") -> dict[str, float]:
        """The net change of each species that the reaction changes."""
        scope, net = _Scope(f"the reaction {reaction.id!r}", {}, {}), dict[str, float]()
        for id_, sign, stoichiometry in reaction.changes:
            if (name := self.names[id_]) in self.changing:
                amount = self._write(stoichiometry, scope)
                if amount.variables() & {*self.changing}:
                    raise InputError(f"The stoichiometry of {name} in {scope.owner} varies.")
                net[name] = net.get(name, 0.0) + sign * self._number(amount)
        return {name: step for name, step in net.items() if step}

    def start(self, species: str) -> Formula:
        """The initial number of molecules."""
        scope = _Scope(f"the initial value of {species}", {}, {}, initially=True)
        factors = Formula(SIZE), self._meaning(species, scope), *self._volume(species, scope)
        return Formula.of("times", *factors)

    def _write(self, math: "Math", scope: _Scope) -> Formula:
        self._steps += 1
        if scope.depth > MAX_DEPTH or self._steps > _MAX_STEPS:
            raise InputError(
                f"Written out, {scope.owner} is nested more than {MAX_DEPTH} deep, or the model "
                f"has over {_MAX_STEPS:,} parts. Check that no function or rule refers to itself."
            )
        scope = scope._replace(depth=scope.depth + 1)
        if isinstance(math, float):
            return Formula(math)
        if isinstance(math, str):
            return self._symbol(math, scope)
        if not math.defined and math.name in _REFUSED:
            raise InputError(f"A formula of {scope.owner} uses {_REFUSED[math.name]}.")
        parts = [self._write(argument, scope) for argument in math.arguments]
        if math.defined:
            names, body = self._document.functions.get(math.name, (None, 0.0))
            if names is None or len(names) != len(parts):
                raise InputError(
                    f"A formula of {scope.owner} calls {math.name!r} with {len(parts)} arguments, "
                    "but the model defines no such function."
                )
            return self._write(body, scope._replace(local=dict(zip(names, parts, strict=True))))
        if not parts and math.name in _EMPTY:
            return Formula(_EMPTY[math.name])
        _, fewest, most = OPERATIONS.get(math.name, (None, 1, 0))
        if not fewest <= len(parts) <= most:
            raise InputError(
                f"A formula of {scope.owner} uses {math.name!r} with {len(parts)} arguments, "
                "which is not supported."
            )
        return Formula.of(math.name, *parts)

    def _symbol(self, id_: str, scope: _Scope) -> Formula:
        found = scope.local.get(id_, self.names.get(id_))
        if isinstance(found, Formula):  # the argument of a function
            return found
        if found is not None:
            meaning = self._meaning(found, scope)
            if found not in scope.pulse:
                return meaning
            push = Formula.of("times", Formula(scope.pulse[found]), Formula(FORCE))
            return Formula.of("plus", meaning, push)
        if id_ in self._reactions:
            return self._write(self._reactions[id_].law, scope._replace(local=self._locals[id_]))
        raise InputError(
            f"A formula of {scope.owner} uses {id_!r}, which the model does not define."
        )

    def _meaning(self, name: str, scope: _Scope) -> Formula:
        scope = scope._replace(local={})
        if name in self._rules:
            return self._write(self._rules[name], scope)
        if name in self.changing and not scope.initially:
            unit = Formula.of("times", Formula(SIZE), *self._volume(name, scope))
            return Formula.of("divide", Formula(name), unit)
        if name in self._initial and name not in self._overrides:
            # A pulse still acts: k = 2 * k0 is how a file says that k is derived from k0.
            return self._write(self._initial[name], scope._replace(initially=True))
        value = self._overrides[name] if name in self._overrides else self._stated(name, scope)
        # Antimony invents a compartment, which would only clutter the list of parameters.
        if name in self.changing or name == "default_compartment":
            return Formula(value)
        self.values[name] = value
        return Formula(name)

    def _stated(self, name: str, scope: _Scope) -> float:
        """The value in the file, in the unit in which formulas see it."""
        quantity = self.quantities[name]
        if quantity.value is None and name in self.changing:
            return 0.0
        if quantity.value is None or not np.isfinite(quantity.value):
            raise InputError(
                f"The {quantity.kind} {name} has no finite value, and {scope.owner} needs one. "
                "Give it in the file, or among the parameters."
            )
        if quantity.compartment is None or quantity.is_amount != quantity.is_concentration:
            return quantity.value
        at_start = scope._replace(initially=True, pulse={})
        volume = self._write(quantity.compartment, at_start)
        operation = "divide" if quantity.is_amount else "times"
        return self._number(Formula.of(operation, Formula(quantity.value), volume))

    def _volume(self, species: str, scope: _Scope) -> list[Formula]:
        """The compartment's size if formulas see the species' concentration; else nothing."""
        quantity = self.quantities[species]
        per_volume = quantity.is_concentration and quantity.compartment
        return [self._write(per_volume, scope)] if per_volume else []

    def _number(self, formula: Formula) -> float:
        with np.errstate(all="ignore"):
            return float(formula(self.values))
