"""Gillespie ensembles: beside rebop, on more cores and with more cells."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from cases import ENSEMBLE_TIME, ENSEMBLES, low_state
from numpy.typing import NDArray
from peer_rebop import fastest_simulator
from report import Check, Row, at_least, figure, seconds
from scipy import stats
from timing import alternate, cores

import pullkit as pk
from pullkit.models.base import Model

CELLS, REBOP_CELLS = 4096, 200


def beside_rebop() -> Iterator[Row]:
    """Cells run from the low state to t = 100. Times are per cell."""
    for name, model in ENSEMBLES.items():
        simulator = fastest_simulator(model)
        proteins(model, 1, 1, 0)
        peer, one, two = alternate(
            partial(simulator, ENSEMBLE_TIME, REBOP_CELLS),
            partial(proteins, model, 1, CELLS),
            partial(proteins, model, 2, CELLS),
            rounds=7,
        )
        p = stats.ks_2samp(np.concatenate(peer.answers), np.concatenate(one.answers)).pvalue
        yield {
            "work": f"{name}, 1 core",
            "pullkit": seconds(one.time / CELLS),
            "cores busy": figure(one.busy_cores),
            "beside": f"rebop: {seconds(peer.time / REBOP_CELLS)}",
            "ratio": figure(ratio := (peer.time / REBOP_CELLS) / (one.time / CELLS)),
            "target": at_least(ratio, 30 if isinstance(model, pk.MRNAProtein) else 20),
            "answers": Check(f"Kolmogorov-Smirnov p = {p:.2g}", p > 1e-4),
        }
        yield {
            "work": f"{name}, 2 cores",
            "pullkit": seconds(two.time / CELLS),
            "cores busy": figure(two.busy_cores),
            "beside": f"1 core: {seconds(one.time / CELLS)}",
            "ratio": figure(ratio := one.time / two.time),
            "target": at_least(ratio, 1.8),
            "answers": Check("cell for cell", np.array_equal(one.answers, two.answers)),
        }


def more_cells() -> Iterator[Row]:
    """The same ensembles with ten times the cells, on 2 cores."""
    for name, model in ENSEMBLES.items():
        proteins(model, 2, 1, 0)
        runs = (partial(proteins, model, 2, cells) for cells in (CELLS, 10 * CELLS))
        few, many = alternate(*runs, rounds=3)
        yield {
            "work": name,
            f"{CELLS:,} cells": seconds(few.time),
            f"{10 * CELLS:,} cells": seconds(many.time),
            "ratio": figure(many.time / few.time),
        }


def proteins(model: Model, threads: int, cells: int, seed: int) -> NDArray[np.int64]:
    with cores(threads):
        states = pk.ssa.final_states(
            model, start=low_state(model), time=ENSEMBLE_TIME, cells=cells, rng=seed
        )
    return states[:, model.reporter]
