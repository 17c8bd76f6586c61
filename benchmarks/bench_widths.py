"""Gillespie compiled for each width of vector. Numba chooses once, so each is a new process."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from bench_gillespie import CELLS, REBOP_CELLS, proteins
from cases import ENSEMBLE_TIME, ENSEMBLES
from llvmlite.binding import get_host_cpu_features
from peer_rebop import fastest_simulator
from release import released_source
from report import Check, Row, Target, at_least, figure, seconds
from scipy import stats
from timing import alternate

# The processor to compile for, and the feature that it takes to run the result.
WIDTHS = {
    "AVX-512": ("x86-64-v4", "avx512vl"),
    "AVX2": ("x86-64-v3", "avx2"),
    "128-bit": ("x86-64-v2", "sse4.2"),
}


def beside_rebop() -> Iterator[Row]:
    """One core, per cell, for each width that this processor has."""
    features = get_host_cpu_features()
    widths = {width: name for width, (name, needs) in WIDTHS.items() if features.get(needs)}
    with released_source() as source:
        for name, (width, processor) in product(ENSEMBLES, (widths or {"native": ""}).items()):
            now = _in_new_process(name, processor)
            row = {
                "work": name,
                "vectors": width,
                "pullkit": seconds(now["time"]),
                "rebop": seconds(now["peer"]),
                "ratio": figure(ratio := now["peer"] / now["time"]),
            }
            if source:
                then = _in_new_process(name, processor, source)
                row["released ratio"] = figure(before := then["peer"] / then["time"])
                row["target"] = Target("no slower", ratio >= before)
            if width == "128-bit" and name.startswith("SRG"):
                row["target"] = at_least(ratio, 12)
            p = now["p"]
            yield row | {"answers": Check(f"Kolmogorov-Smirnov p = {p:.2g}", p > 1e-4)}


def _in_new_process(name: str, processor: str, source: Path | None = None) -> dict[str, float]:
    environment = dict(os.environ)
    if processor:
        environment |= {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": ""}
    if source:
        environment["PYTHONPATH"] = str(source)
    return json.loads(subprocess.check_output([sys.executable, __file__, name], env=environment))


def _measure(name: str) -> dict[str, float]:
    model = ENSEMBLES[name]
    simulator = fastest_simulator(model)
    proteins(model, 1, 1, 0)
    peer, ours = alternate(
        partial(simulator, ENSEMBLE_TIME, REBOP_CELLS), partial(proteins, model, 1, CELLS), rounds=5
    )
    p = stats.ks_2samp(np.concatenate(peer.answers), np.concatenate(ours.answers)).pvalue
    return {"peer": peer.time / REBOP_CELLS, "time": ours.time / CELLS, "p": p}


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1])))
