"""The master equation, solved without approximation on a lattice that the solver chooses."""

from pullkit.exact.distributions import Distribution
from pullkit.exact.queries import (
    committor,
    distribution,
    log_mean_switching_time,
    log_switching_probability,
    mean_switching_time,
    stationary,
    switching_probability,
)

__all__ = [
    "Distribution",
    "committor",
    "distribution",
    "log_mean_switching_time",
    "log_switching_probability",
    "mean_switching_time",
    "stationary",
    "switching_probability",
]
