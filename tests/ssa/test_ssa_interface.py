"""Seeds, threads, interruption and refusals."""

import _thread
import math
import threading

import numpy as np
import pytest
from ssa.harness import IMMIGRATION_DEATH

import pullkit as pk
from pullkit.ssa import ensemble, table

GENE, PULSE = pk.paper.SRG[4.0], pk.Pulse("up", 0.3, 1)


def run(model=IMMIGRATION_DEATH, **changes):
    arguments = {"start": (0,), "time": 1, "cells": 100, "rng": 0}
    return pk.ssa.final_states(model, **{**arguments, **changes})


def test_a_seed_gives_the_same_cells_however_the_work_is_divided(monkeypatch):
    def results():
        states = run(pk.paper.MRNA[4], start=(5, 400), cells=3001, pulse=PULSE)
        return states.tolist(), pk.ssa.count_switches(GENE, PULSE, cells=600, rng=0)

    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    alone = results()
    for threads, rounds in [("2", ensemble._ROUNDS), ("5", 1001)]:
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        monkeypatch.setattr(ensemble, "_ROUNDS", rounds)
        assert results() == alone


def test_a_generator_acts_as_its_seed_and_moves_on():
    rng = np.random.default_rng(0)
    np.testing.assert_array_equal(run(rng=rng), run(rng=0))
    assert not np.array_equal(run(rng=rng), run(rng=0))
    assert not np.array_equal(run(rng=None), run(rng=None))


def test_no_time_changes_nothing():
    states = run(start=(7,), time=0, cells=1e2, pulse=PULSE)
    assert states.dtype == np.int64
    assert states.tolist() == [[7]] * 100


def test_progress_goes_to_standard_error_on_request(capsys):
    run()
    assert capsys.readouterr() == ("", "")
    pk.ssa.count_switches(GENE, PULSE, cells=10, rng=0, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "100%" in err


def test_a_run_of_hours_can_be_interrupted():
    run()  # compile first
    before = set(threading.enumerate())
    timer = threading.Timer(0.3, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        run(time=1e9)
    timer.join()
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time": -1}, "time must not be negative"),
        ({"time": math.nan}, "time must be finite"),
        ({"pulse_start": -1}, "pulse_start must not be negative"),
        ({"cells": 0}, "cells must be positive"),
        ({"cells": 2.5}, "cells must be a whole number"),
        ({"start": (-1,)}, "start must not be negative"),
        ({"start": (0.5,)}, "start must be a whole number"),
        ({"start": (1, 2)}, r"one copy number for each of \(n\)"),
        ({"pulse": "up"}, "Expected a Pulse"),
        ({"model": "srg"}, "Expected a model"),
        ({"rng": -1}, "rng must be"),
        ({"time": 1e15}, "reactions; the limit"),
        ({"pulse": pk.Pulse("up", 1e20, 1)}, "reactions; the limit"),
        ({"cells": 10**9}, "copy numbers; the limit"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(pk.InputError, match=message):
        run(**changes)


@pytest.mark.parametrize("times", [[], [2, 1], [1, math.nan], [-1, 1], 3, [[1, 2]]])
def test_bad_times(times):
    with pytest.raises(pk.InputError, match="times"):
        pk.ssa.trajectories(IMMIGRATION_DEATH, start=(0,), times=times, cells=1)


def test_counting_needs_a_switch_and_a_feasible_number_of_cells():
    with pytest.raises(pk.NotBistableError):
        pk.ssa.count_switches(GENE.replace(h=1), PULSE, cells=10)
    with pytest.raises(pk.SolverLimitError, match="fewer cells"):
        pk.ssa.count_switches(GENE, PULSE, cells=10**12)


@pytest.mark.parametrize(("limit", "time"), [(20.5, 1e-9), (500.5, 50)])
def test_a_negative_rate_is_refused_at_once_if_near_and_on_the_way_if_far(limit, time):
    model = pk.Network(["n"], [({"n": 1}, lambda n: limit - n)])
    with pytest.raises(pk.InputError, match=rf"negative rate \(-0.5\) at n = {math.ceil(limit)}"):
        run(model, time=time)


def test_a_pulse_may_not_make_a_rate_negative():
    model = pk.Network(["n"], [({"n": 1}, lambda: 5.0)], down=[({"n": 1}, lambda: -5.0)])
    assert not run(model, pulse=pk.Pulse("down", 1, 1)).any()
    with pytest.raises(pk.InputError, match=r"negative rate .* under the force 2"):
        run(model, pulse=pk.Pulse("down", 2, 1))


def test_a_jump_below_zero_is_refused():
    model = pk.Network(["n"], [({"n": -9}, lambda n: 1.0 * (n > 4))])
    with pytest.raises(pk.InputError, match="from n = 6 makes a copy number negative"):
        run(model, start=(15,))


def test_unbounded_growth_ends_at_the_limit_of_the_table(monkeypatch):
    monkeypatch.setattr(table, "MAX_STATES", 10_000)
    with pytest.raises(pk.SolverLimitError, match="limited to 10,000 states"):
        run(pk.Network(["n"], [({"n": 1}, lambda n: n)]), start=(1,), time=100)
