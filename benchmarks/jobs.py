"""Work for a new process: `python jobs.py NAME` does it and prints the peak memory in bytes."""

import re
import resource
import sys
from collections.abc import Callable
from pathlib import Path

from cases import ENSEMBLE_TIME, MRNA, MRNA_PULSE, SRG, SRG_PULSE, low_state

import pullkit as pk


def _ensemble(cells: int, time: float = ENSEMBLE_TIME) -> object:
    return pk.ssa.final_states(SRG, start=low_state(SRG), time=time, cells=cells, rng=0)


# The peers are imported only by their own jobs, lest they count towards pullkit's memory.
def _rebop() -> object:
    from peer_rebop import fastest_simulator

    return fastest_simulator(SRG)(ENSEMBLE_TIME, 1000, 0)


def _scipy() -> object:
    from peer_scipy import prepared_pulse

    return prepared_pulse(MRNA, MRNA_PULSE)()


JOBS: dict[str, Callable[[], object]] = {
    "optimal path": lambda: pk.wkb.optimal_path(SRG, SRG_PULSE),
    "exact SRG pulse": lambda: pk.exact.switching_probability(SRG, SRG_PULSE),
    "exact SRG pulse, N = 15,000": lambda: pk.exact.log_switching_probability(
        SRG.replace(N=15_000), SRG_PULSE
    ),
    "exact mRNA-protein pulse": lambda: pk.exact.switching_probability(MRNA, MRNA_PULSE),
    "the same by expm_multiply, prepared by pullkit": _scipy,
    "Gillespie, one cell": lambda: _ensemble(1),
    "rebop, 1,000 cells": _rebop,
    "Gillespie, 1,000 cells": lambda: _ensemble(1000),
    "Gillespie, 10,000 cells": lambda: _ensemble(10_000),
    "Gillespie, 100,000 cells to t = 1": lambda: _ensemble(100_000, time=1),
    "Gillespie, 1,000,000 cells to t = 1": lambda: _ensemble(1_000_000, time=1),
}


def peak_bytes() -> int:
    # On Linux getrusage would include the parent's peak.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return 1024 * int(peak[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    JOBS[sys.argv[1]]()
    print(peak_bytes())
