"""The paper's two models in rebop, written to be as fast as it allows."""

from collections.abc import Callable
from functools import partial

import numpy as np
import rebop
from cases import low_state
from numpy.typing import NDArray
from timing import alternate

import pullkit as pk
from pullkit.models.hill import HillModel

Simulator = Callable[[float, int, int], NDArray[np.int64]]
"""From (time, cells, seed) to each cell's final protein count, starting in the low state."""


def fastest_simulator(model: HillModel, up_force: float = 0.0) -> Simulator:
    """The quickest, in a trial, of rebop's two engines and two ways to write the power."""
    powers = [f"n^{model.h}"] + ["*".join("n" * int(model.h))] * (model.h % 1 == 0)
    simulators = [
        partial(_simulate, _system(model, up_force, power), model, sparse)
        for power in powers
        for sparse in (False, True)
    ]
    trials = alternate(*(partial(simulator, 50.0, 5) for simulator in simulators), rounds=7)
    return simulators[int(np.argmin([trial.time for trial in trials]))]


def _system(model: HillModel, up_force: float, power: str) -> rebop.Gillespie:
    # The Hill function with its constants folded and one power; all else is mass action.
    scale = model.N / model.parameters.get("b", 1)
    half = (model.N * model.beta) ** model.h
    deficit = scale * (1 - model.alpha0) * half
    production = f"{scale * (1 + up_force):.12f} - {deficit:f} / ({half:f} + {power})"
    system = rebop.Gillespie()
    # The commonest reactions come first, where rebop's search finds them soonest.
    if isinstance(model, pk.MRNAProtein):
        system.add_reaction(float(model.gamma * model.b), ["m"], ["m", "n"])
        system.add_reaction(1.0, ["n"], [])
        system.add_reaction(float(model.gamma), ["m"], [])
        system.add_reaction(production, [], ["m"])
    else:
        system.add_reaction(1.0, ["n"], [])
        system.add_reaction(production, [], ["n"])
    return system


def _simulate(
    system: rebop.Gillespie, model: HillModel, sparse: bool, time: float, cells: int, seed: int
) -> NDArray[np.int64]:
    # Calling the Rust core directly spares rebop an xarray dataset for every cell.
    core = system.gillespie
    core.set_init(dict(zip("mn"[-len(model.species) :], low_state(model), strict=True)))
    seeds = np.random.default_rng(seed).integers(2**63, size=cells).tolist()
    runs = (core.run(time, 1, params={}, seed=s, sparse=sparse, var_names=["n"]) for s in seeds)
    return np.array([counts["n"][-1] for _, counts in runs])
