"""The paper's theory: optimal paths of a one-dimensional Hamiltonian, for large N."""

from pullkit.wkb import limits
from pullkit.wkb.paths import OptimalPath, duration, optimal_path
from pullkit.wkb.queries import (
    action,
    barrier,
    log_switching_probability,
    mean_switching_time,
    switching_probability,
)

__all__ = [
    "OptimalPath",
    "action",
    "barrier",
    "duration",
    "limits",
    "log_switching_probability",
    "mean_switching_time",
    "optimal_path",
    "switching_probability",
]
