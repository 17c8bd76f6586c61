"""How often do the fit's 95% intervals contain the truth?

Simulates independent 36-condition experiments, going round the paper's four self-regulating genes,
and fits each from a wrong start. Exits with 1 if any coverage falls outside 92-98%.
"""

import argparse
import functools
import os
import sys
from concurrent.futures import ProcessPoolExecutor

# One process a core does better than threads on problems this small.
os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from tqdm import tqdm

import pullkit as pk

FREE = ("N", "beta", "h")
GENES = list(pk.paper.SRG.values())


@functools.cache
def pulses_for(gene):
    return pk.inference.choose_pulses(gene, pk.paper.SRG_DURATIONS, 6)


def experiment(index, seed, noise):
    """Whether each interval of one fit holds the truth."""
    gene, rng = GENES[index % len(GENES)], np.random.default_rng([seed, index])
    counts = pk.inference.simulate_counts(gene, pulses_for(gene), rng=rng, **noise)
    fit = pk.fit(counts, gene.replace(N=1000, beta=0.5, h=6), free=FREE)
    pairs = {name: (fit.parameters[name], gene.parameters[name]) for name in FREE}
    for way in ("up", "down"):
        time = pk.exact.mean_switching_time(gene, way)
        pairs[f"barrier {way}"] = fit.barriers[way], gene.N * pk.wkb.barrier(gene, way)
        pairs[f"switching time {way}"] = fit.mean_switching_times[way], time
    covered = {name: found.low <= true <= found.high for name, (found, true) in pairs.items()}
    return {**covered, "reliable": fit.reliable}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--replicates", type=int, default=1)
    parser.add_argument("--scatter", type=float, default=0.0, help="SD of the log odds by row")
    parser.add_argument("--background", type=float, default=0.0)
    options = parser.parse_args()
    noise = {name: getattr(options, name) for name in ("replicates", "scatter", "background")}
    run = functools.partial(experiment, seed=options.seed, noise=noise)
    with ProcessPoolExecutor() as pool:
        rows = tqdm(pool.map(run, range(options.experiments)), total=options.experiments)
        shares = pd.DataFrame(list(rows)).mean()
    error = np.sqrt(0.95 * 0.05 / options.experiments)
    print(f"{options.experiments} experiments; a coverage of 95% is measured to {error:.1%}.")
    print(shares.map("{:.1%}".format).to_string())
    return 0 if shares.drop("reliable").between(0.92, 0.98).all() else 1


if __name__ == "__main__":
    sys.exit(main())
