"""From counts of switched cells to a landscape, and from a landscape to the next experiment."""

# fitting.py is the front door. Behind it, each folder uses only those before it: experiment,
# emulator, search, planning and result.

from pullkit.counts import read_counts
from pullkit.inference.experiment import simulate_counts
from pullkit.inference.fitting import fit
from pullkit.inference.planning import (
    Design,
    barrier_errors,
    best_shape,
    choose_pulses,
    design,
    response_curves,
)
from pullkit.inference.result import Fit, Interval, likelihood_plane, prefactor_scan, read_fit

__all__ = [
    "Design",
    "Fit",
    "Interval",
    "barrier_errors",
    "best_shape",
    "choose_pulses",
    "design",
    "fit",
    "likelihood_plane",
    "prefactor_scan",
    "read_counts",
    "read_fit",
    "response_curves",
    "simulate_counts",
]
