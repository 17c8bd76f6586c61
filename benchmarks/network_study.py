"""Solve random bistable networks three ways, and print how well the answers agree.

The networks are those of tests/random_networks.py. z is Gillespie's count less the exact
solver's expectation, in binomial standard deviations.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import report
from scipy import stats
from tqdm import tqdm

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_networks import trial


def summary(kind: str, rows: pd.DataFrame) -> report.Row:
    expected = rows["cells"] * rows["exact"]
    z = (rows["switched"] - expected) / np.sqrt(expected * (1 - rows["exact"]))
    return {
        "kind": kind,
        "networks": len(rows),
        "exact against plain, worst": f"{(rows['exact'] / rows['plain'] - 1).abs().max():.0e}",
        "mean z": f"{z.mean():+.2f}",
        "SD of z": f"{z.std():.2f}",
        "beyond 2": int((z.abs() > 2).sum()),
        "largest": f"{z.abs().max():.2f}",
        "Kolmogorov-Smirnov p": f"{stats.kstest(z, 'norm').pvalue:.2f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=200)
    parser.add_argument("--cells", type=int, default=300_000)
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.networks)
    trials = pd.DataFrame([trial(seed, options.cells) for seed in tqdm(seeds, disable=None)])
    groups = [*trials.groupby("kind"), ("all", trials)]
    print(report.table([summary(kind.replace("_", " "), rows) for kind, rows in groups]))


if __name__ == "__main__":
    main()
