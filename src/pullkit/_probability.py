"""The way back from log probabilities, shared by the solvers."""

import math
import sys

import numpy as np
from numpy.typing import NDArray

from pullkit.errors import SolverLimitError


def representable(logs: float | NDArray[np.float64], solver: str) -> float | NDArray[np.float64]:
    """exp(logs), refused if it would silently round to zero."""
    if (smallest := np.min(logs, initial=0.0)) < math.log(sys.float_info.min):
        raise SolverLimitError(
            f"The switching probability, exp({smallest:.6g}), is too small for a float. "
            f"Use {solver}.log_switching_probability."
        )
    return np.exp(logs) if isinstance(logs, np.ndarray) else float(np.exp(logs))
