"""From counts of switched cells to a landscape, and from a landscape to the next experiment."""

from pullkit.counts import read_counts
from pullkit.inference.fitting import fit
from pullkit.inference.intervals import Interval
from pullkit.inference.planning import Design, barrier_errors, design
from pullkit.inference.result import Fit
from pullkit.inference.saved import read_fit
from pullkit.inference.shaping import best_shape
from pullkit.inference.simulate import choose_pulses, response_curves, simulate_counts
from pullkit.inference.surfaces import likelihood_plane, prefactor_scan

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
