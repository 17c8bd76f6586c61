"""Fits with intervals, to simulated counts, on 2 cores."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import random_experiments
from cases import SRG, unseen
from jobs import peak_bytes
from release import released_source
from report import Check, Row, Target, figure, seconds, within
from timing import alternate, cores

import pullkit as pk
from pullkit.models.base import Model

FREE = ("N", "beta", "h")
IMPERFECTIONS = {
    "ideal": {},
    "dose spread 0.1": {"dose_spread": 0.1},
    "dose spread 0.25": {"dose_spread": 0.25},
    "saturating": {"half_dose_up": 200, "half_dose_down": 100},
    "delayed": {"delay": 0.3},
    "spread of N": {"spread_N": 0.2},
    "spread of beta": {"spread_beta": 0.008},
    "mixed": {"dose_spread": 0.15, "half_dose_up": 300, "half_dose_down": 150, "delay": 0.2},
}
_HERE = Path(__file__).parent


def srg() -> Iterator[Row]:
    """N, beta and h of the SRG at h = 4, from the parameters of h = 3.5 and N = 1,200."""
    guess = pk.paper.SRG[3.5].replace(N=1200)
    tables = [_ideal_table(SRG, pk.paper.SRG_DURATIONS, count) for count in (6, 60)]
    fits = [lambda _, t=table: pk.fit(t, unseen(guess), free=FREE) for table in tables]
    with cores(2):
        fits[0](0)
        few, many = alternate(*fits, rounds=3)
    ratio = many.time / few.time
    targets = within(few.time, 1), Target(f"{figure(ratio)} times, at most 10", ratio <= 10)
    for table, timed, target in zip(tables, (few, many), targets, strict=True):
        answers = _check(SRG, timed.answers[0].barriers)
        work = f"{len(table)} conditions"
        yield {"work": work, "time": seconds(timed.time), "target": target, "answers": answers}


def imperfect() -> Iterator[Row]:
    """Tables of doses for the SRG at h = 4, allowing for every imperfection; with the times."""
    sizes = {"plate": random_experiments.PLATE, "deep": random_experiments.DEEP}

    def fit(table: pd.DataFrame) -> Any:
        result = pk.fit(table, unseen(SRG), fixed={"alpha0": 0.2}, lifetime=2)
        result.to_dict()
        return result

    for index, (name, faults) in enumerate(IMPERFECTIONS.items()):
        for size, layout in sizes.items():
            table = random_experiments.table(SRG, faults, layout, rng=index)
            with cores(2):
                (timed,) = alternate(lambda _, table=table: fit(table), rounds=1)
            yield {
                "work": f"{name}, {size}",
                "time": seconds(timed.time),
                "target": within(timed.time, 60),
                "peak memory so far": _memory(peak_bytes()),
                "answers": _check(SRG, timed.answers[0].barriers),
            }


def mrna() -> Iterator[Row]:
    """N, beta and h of the mRNA-protein model from 40 conditions, beside the first release."""
    for b in (4, 1):
        table = _ideal_table(pk.paper.MRNA[b], pk.paper.MRNA_DURATIONS, 4)
        now = _job(table, b, {"free": FREE})
        row = {"work": f"b = {b}", "time": seconds(now["seconds"])}
        with released_source() as source:
            if source:
                then = _job(table, b, {"free": FREE}, source)["seconds"]
                share = now["seconds"] / then
                row["released"] = seconds(then)
                row["share"] = (
                    Target(f"{share:.2f}, at most 0.5", share <= 0.5) if b == 1 else f"{share:.2f}"
                )
        answers = _check(pk.paper.MRNA[b], now["barriers"])
        yield row | {"peak memory": _memory(now["bytes"]), "answers": answers}


def mrna_doses() -> Iterator[Row]:
    """A deep table of doses for the mRNA-protein model with b = 4, with mixed imperfections."""
    truth = pk.paper.MRNA[4]
    with cores(2):
        table = random_experiments.table(truth, IMPERFECTIONS["mixed"], random_experiments.DEEP, 0)
    known = {name: truth.parameters[name] for name in ("alpha0", "b", "gamma")}
    job = _job(table, 4, {"fixed": known, "lifetime": 2})
    yield {
        "work": f"{len(table)} conditions",
        "time": seconds(job["seconds"]),
        "target": within(job["seconds"], 300),
        "peak memory": _memory(job["bytes"]),
        "answers": _check(truth, job["barriers"]),
    }


def _ideal_table(
    truth: Model, durations: Mapping[str, Sequence[float]], count: int
) -> pd.DataFrame:
    pulses = pk.inference.choose_pulses(truth, durations, count)
    return pk.inference.simulate_counts(truth, pulses, cells=10**6, rng=0)


def _job(table: pd.DataFrame, b: int, options: dict, source: Path | None = None) -> dict:
    environment = os.environ | {"NUMBA_NUM_THREADS": "2"}
    if source:
        environment["PYTHONPATH"] = str(source)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "counts.csv"), index=False)
        command = [sys.executable, _HERE / "fit_job.py", path, str(b), json.dumps(options)]
        return json.loads(subprocess.check_output(command, env=environment))


def _memory(size: int) -> Target:
    return Target(f"{size / 1e6:,.0f} MB, under 2 GB", size < 2e9)


def _check(truth: Model, barriers: Mapping[str, Sequence[float]]) -> Check:
    """An honest fit is within twice its 95% interval of the truth."""
    errors, passed = [], True
    for direction, (estimate, low, high) in barriers.items():
        true = truth.N * pk.wkb.barrier(truth, direction)
        errors.append(abs(estimate / true - 1))
        passed &= abs(estimate - true) < 2 * max(high - estimate, estimate - low)
    return Check(f"barriers within {max(errors):.2%} of the truth", bool(passed))
