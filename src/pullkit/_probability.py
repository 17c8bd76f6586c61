"""Sums of log probabilities and the way back from them, shared by the solvers."""

import math
import sys

import numpy as np
from numpy.typing import NDArray

from pullkit.errors import SolverLimitError

_BELOW_ALL = -1e300  # stands in for -inf where that would be subtracted from itself


def log_sum(logs: NDArray[np.float64]) -> float:
    """log(sum(exp(logs))), without the overhead of SciPy's, which would dominate a small solve."""
    top = float(logs.max(initial=_BELOW_ALL))
    total = np.exp(logs - top).sum()
    return math.log(total) + top if total else -math.inf


def log_marginal(logs: NDArray[np.float64], counts: NDArray[np.int64]) -> NDArray[np.float64]:
    """`log_sum` over the entries whose count is 0, over those whose count is 1, and so on."""
    top = np.full(counts.max() + 1, _BELOW_ALL)
    np.maximum.at(top, counts, logs)
    with np.errstate(divide="ignore"):
        return np.log(np.bincount(counts, np.exp(logs - top[counts]))) + top


def representable(logs: float | NDArray[np.float64], solver: str) -> float | NDArray[np.float64]:
    """exp(logs), refused if it would silently round to zero."""
    smallest = np.min(logs, initial=0.0, where=np.isfinite(logs))
    if smallest < math.log(sys.float_info.min):
        raise SolverLimitError(
            f"The switching probability, exp({smallest:.6g}), is too small for a float. "
            f"Use {solver}.log_switching_probability."
        )
    return np.exp(logs) if isinstance(logs, np.ndarray) else float(np.exp(logs))
