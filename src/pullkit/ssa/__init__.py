"""Gillespie ensembles: exact stochastic simulation of independent cells, on all cores."""

from pullkit.ssa.paths import final_states, trajectories
from pullkit.ssa.switching import count_switches

__all__ = ["count_switches", "final_states", "trajectories"]
