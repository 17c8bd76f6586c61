"""Formulas as trees of a fixed set of NumPy operations."""

import functools
import operator
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gamma

from pullkit.errors import InputError

MAX_SIZE = 10_000
MAX_DEPTH = 100

_ROUNDING = 8 * np.finfo(float).eps


class Formula(NamedTuple):
    """An operation on parts; or, with no parts, a variable's name or a number."""

    head: str | float
    parts: tuple["Formula", ...] = ()
    size: int = 1
    depth: int = 1

    @classmethod
    def of(cls, operation: str, *parts: "Formula") -> "Formula":
        """An operation on parts. They may be shared, so the size is counted as if written out."""
        size, depth = 1 + sum(p.size for p in parts), 1 + max(p.depth for p in parts)
        if size > MAX_SIZE or depth > MAX_DEPTH:
            raise InputError(
                f"With its functions and rules written out, a formula has more than {MAX_SIZE:,} "
                f"parts or is nested more than {MAX_DEPTH} deep."
            )
        return cls(operation, parts, size, depth)

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """The value, given that of each variable."""
        if self.parts:
            return OPERATIONS[str(self.head)][0](*(part(values) for part in self.parts))
        return np.asarray(values[self.head] if isinstance(self.head, str) else self.head, float)

    def variables(self) -> set[str]:
        """The names that it needs."""
        if self.parts:
            return set().union(*(part.variables() for part in self.parts))
        return {self.head} if isinstance(self.head, str) else set()

    def slope(self, variable: str) -> "Formula | None":
        """The derivative of a formula that is linear in `variable`; None if it does not occur.

        Raises `NotLinearError` otherwise.
        """
        if not self.parts:
            return Formula(1.0) if self.head == variable else None
        slopes = [part.slope(variable) for part in self.parts]
        varying = [index for index, slope in enumerate(slopes) if slope]
        if not varying:
            return None
        if self.head in ("plus", "minus"):
            return Formula.of(str(self.head), *(slope or Formula(0.0) for slope in slopes))
        if self.head == "piecewise" and all(index % 2 == 0 for index in varying):
            # Values and conditions alternate.
            values = [slope or Formula(0.0) for slope in slopes]
            values[1::2] = self.parts[1::2]
            return Formula.of("piecewise", *values)
        if self.head == "power" and varying == [0] and self.parts[1].head == 1:
            return slopes[0]
        if (self.head == "times" and len(varying) == 1) or (self.head, varying) == ("divide", [0]):
            factors = (slope or part for slope, part in zip(slopes, self.parts, strict=True))
            return Formula.of(str(self.head), *factors)
        raise NotLinearError


class NotLinearError(Exception):
    """A formula is not linear in a variable."""


def _minus(first: Any, second: Any = None) -> Any:
    if second is None:
        return -first
    # A bound such as total - X must come out as 0, though X has been through a change of units.
    difference = first - second
    return np.where(np.abs(difference) < _ROUNDING * np.abs(first), 0.0, difference)


def _piecewise(*parts: Any) -> Any:
    result = parts[-1] if len(parts) % 2 else np.nan
    for value, condition in reversed([*zip(parts[::2], parts[1::2], strict=False)]):
        result = np.where(condition != 0, value, result)
    return result


def _folded(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *parts: functools.reduce(function, parts)


def _logical(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *parts: 1.0 * functools.reduce(function, (part != 0 for part in parts))


def _chained(relation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *parts: _logical(operator.and_)(*(relation(*pair) for pair in pairwise(parts)))


_ANY = MAX_SIZE
_OF_ONE = "abs exp floor sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh arctanh"
_RELATIONS = {"eq": "eq", "neq": "ne", "gt": "gt", "geq": "ge", "lt": "lt", "leq": "le"}

OPERATIONS: dict[str, tuple[Callable[..., Any], int, int]] = {
    "plus": (_folded(np.add), 1, _ANY),
    "times": (_folded(np.multiply), 1, _ANY),
    "minus": (_minus, 1, 2),
    "divide": (np.divide, 2, 2),
    "power": (np.power, 2, 2),
    "root": (lambda degree, x: x ** (1 / degree), 2, 2),
    "log": (lambda base, x: np.log(x) / np.log(base), 2, 2),
    "ln": (np.log, 1, 1),
    "ceiling": (np.ceil, 1, 1),
    "factorial": (lambda x: gamma(x + 1), 1, 1),
    "quotient": (lambda x, y: np.trunc(x / y), 2, 2),
    "rem": (np.fmod, 2, 2),
    "min": (_folded(np.minimum), 1, _ANY),
    "max": (_folded(np.maximum), 1, _ANY),
    "piecewise": (_piecewise, 1, _ANY),
    "and": (_logical(operator.and_), 1, _ANY),
    "or": (_logical(operator.or_), 1, _ANY),
    "xor": (_logical(operator.xor), 1, _ANY),
    "not": (lambda x: 1.0 * (x == 0), 1, 1),
    "implies": (lambda x, y: 1.0 * ((x == 0) | (y != 0)), 2, 2),
    **{name: (getattr(np, name), 1, 1) for name in _OF_ONE.split()},
    **{name: (_chained(getattr(operator, op)), 2, _ANY) for name, op in _RELATIONS.items()},
}
"""By its name in MathML: each operation, and the fewest and the most parts that it takes."""
