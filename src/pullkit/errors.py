"""The errors and warnings that pullkit raises on purpose."""

import math
from numbers import Real


class InputError(ValueError):
    """A mistake that the user can correct. The message says how."""


class NotBistableError(InputError):
    """The rate equations lack two stable states with a barrier between them."""


class SolverLimitError(InputError):
    """The problem is too large for a solver, or beyond the accuracy that it can vouch for."""


class MissingExtraError(InputError, ImportError):
    """An optional package is needed. The message says how to install it."""


class AccuracyWarning(UserWarning):
    """An approximation was used outside the range in which it is accurate."""


def number(name: str, value: object, *, positive: bool = False) -> float:
    """Return `value` as a float, or refuse it unless it is finite and not negative."""
    if isinstance(value, bool) or not isinstance(value, float | int | Real):
        raise InputError(f"{name} must be a number, not {value!r}.")
    result = float(value)
    if not math.isfinite(result):
        raise InputError(f"{name} must be finite, not {'NaN' if math.isnan(result) else result}.")
    if result < 0 or (positive and result == 0):
        rule = "be positive" if positive else "not be negative"
        raise InputError(f"{name} must {rule}, but it is {result:g}.")
    return result


def check_finite(name: str, value: object) -> None:
    """Refuse `value` unless it is a finite number, of either sign."""
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")


def whole_number(name: str, value: object, *, positive: bool = True) -> int:
    """Return `value` as an int, or refuse it. A float such as 1e5 is accepted."""
    result = number(name, value, positive=positive)
    if result > 2**53:
        raise InputError(f"{name} must be a whole number below 9e15, not {value!r}.")
    if not result.is_integer():
        raise InputError(
            f"{name} must be a whole number, not {result!r}. Round it: {round(result)} is nearest."
        )
    return int(result)
