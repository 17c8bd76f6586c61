"""Does a planned plate give the error that `pullkit design` promises, and beat an even one?

For each seed: a pilot plate with a spread in uptake, `pullkit fit`, `pullkit design`, the planned
counts, and a joint fit. Python only plays the cells; every other step is the command. The rival
is a second plate of the same size, whose doses are evenly spread over the true response.
"""

import argparse
import functools
import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from random_experiments import DURATIONS, UNITS
from scipy.stats import chi2

import pullkit as pk

GENE, CELLS = pk.paper.SRG[4.0], 15_000
EXPERIMENT = {**UNITS, "dose_spread": 0.15}
FIT = ["--model", "srg", "--fix", "alpha0=0.2", "--lifetime", "2", "--json"]
FREE = ["N", "beta", "h", "delay", "dose_spread", "spread_N", "spread_beta"] + [
    f"{name}_{way}" for name in ("force_per_dose", "half_dose") for way in ("up", "down")
]


@functools.cache
def even_pulses(most):
    return pk.inference.choose_pulses(
        GENE, DURATIONS, 3, probabilities=(2e-3, most), experiment=EXPERIMENT
    )


def bound(plate):
    """The Cramer-Rao bound at the truth for the pilot and this plate: a comparison without luck."""
    pulses = [*even_pulses(0.5), *plate]
    options = {"cells": CELLS, "free": FREE, "experiment": EXPERIMENT}
    return pk.inference.barrier_errors(GENE, pulses, **options)["up"]


def loop(index, seed):
    rng = np.random.default_rng([seed, index])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def pullkit(*words):
            command = [sys.executable, "-m", "pullkit", *words]
            return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout

        def count(pulses, file):
            table = pk.inference.simulate_counts(
                GENE, pulses, cells=CELLS, rng=rng, experiment=EXPERIMENT
            )
            table.drop(columns="probability").to_csv(folder / file, index=False)

        def error(printed):
            estimate = json.loads(printed)["barriers"]["up"]["estimate"]
            return np.log(estimate / (GENE.N * pk.wkb.barrier(GENE, "up")))

        count(even_pulses(0.5), "pilot.csv")
        (folder / "fit.json").write_bytes(pilot := pullkit("fit", "pilot.csv", *FIT))
        limits = ["--conditions", "24", "--max-dose", "100", "--max-probability", "0.9"]
        promise = pullkit("design", "fit.json", *limits, "--output", "plan.csv").decode()
        plan = pd.read_csv(folder / "plan.csv")
        planned = list(map(pk.Pulse, plan["direction"], plan["dose"], plan["duration"]))
        count(planned, "planned.csv")
        count(even_pulses(0.9), "even.csv")
        return {
            "predicted": float(re.search(r"up: standard error ([\d.]+)%", promise)[1]) / 100,
            "pilot": error(pilot),
            "planned": error(pullkit("fit", "pilot.csv", "planned.csv", *FIT)),
            "even": error(pullkit("fit", "pilot.csv", "even.csv", *FIT)),
            "planned bound": bound(planned),
            "even bound": bound(even_pulses(0.9)),
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        run = functools.partial(loop, seed=options.seed)
        rows = pd.DataFrame(list(pool.map(run, range(options.seeds))))
    print(rows.to_string(float_format="{:+.1%}".format))
    errors = np.sqrt((rows**2).mean())
    print(f"Root mean square of the up barrier's error:\n{errors.map('{:.1%}'.format).to_string()}")
    ratio = np.sqrt(((rows["planned"] / rows["predicted"]) ** 2).mean())
    low, high = np.sqrt(chi2.ppf([0.025, 0.975], options.seeds) / options.seeds)
    print(f"Planned over predicted: {ratio:.2f}; chance alone gives {low:.2f} to {high:.2f}.")
    return 0 if low < ratio < high and errors["planned"] < errors["even"] else 1


if __name__ == "__main__":
    sys.exit(main())
