import numpy as np
import pytest
from inference.checks import FREE
from scipy.stats import binom

import pullkit as pk


@pytest.fixture(scope="module")
def paper_fit(counts, guess):
    return pk.fit(counts, guess, free=FREE, method="wkb")


def test_a_plane_holds_the_binomial_likelihood(paper_fit, counts, pulses):
    model, steps = paper_fit.model, np.linspace(0.98, 1.02, 20)
    plane = pk.inference.likelihood_plane(
        paper_fit, {"beta": model.beta * steps, "h": model.h * steps[:12]}
    )
    moved = model.replace(beta=plane.columns[13], h=plane.index[4])
    probabilities = [
        pk.wkb.switching_probability(
            moved, p, paper_fit.parameters[f"prefactor_{p.direction}"].estimate
        )
        for p in pulses
    ]
    expected = binom.logpmf(counts["switched"], counts["total"], probabilities).sum()
    assert plane.iloc[4, 13] == pytest.approx(expected, rel=1e-6)


def test_a_plane_is_nan_only_where_bistability_is_lost(paper_fit):
    plane = pk.inference.likelihood_plane(paper_fit, {"N": [400, 500], "h": [1.5, 5]})
    assert plane.isna().to_numpy().tolist() == [[True, True], [False, False]]


def test_a_scan_peaks_at_the_joint_fit_and_matches_separate_fits(paper_fit, counts, guess):
    up, down = (
        paper_fit.parameters[f"prefactor_{d}"].estimate * np.geomspace(0.5, 2, 5)
        for d in ("up", "down")
    )
    scan = pk.inference.prefactor_scan(paper_fit, up, down)
    assert scan["log_likelihood"].argmax() == 12
    assert scan["log_likelihood"].max() == pytest.approx(paper_fit.log_likelihood, abs=0.05)
    held = {"prefactor_up": up[4], "prefactor_down": down[3]}
    separate = pk.fit(counts, guess, free=FREE, fixed=held, method="wkb")
    assert scan["N"][23] == pytest.approx(separate.model.N, rel=5e-3)


def test_an_exact_fit_has_no_prefactors_to_scan(fitted):
    with pytest.raises(pk.InputError, match="method='wkb'"):
        pk.inference.prefactor_scan(fitted, [0.1], [0.1])
