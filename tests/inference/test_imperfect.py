"""Fits to cells that differ. benchmarks/coverage_study.py measures the coverage."""

import json
import pickle

import numpy as np
import pytest
from inference.checks import FREE, holds, noise_free, width
from scipy.optimize import brentq
from scipy.stats import norm

import pullkit as pk

DURATIONS = {"up": (1, 4, 24), "down": (1.5, 6, 24)}
FAULTS = {"dose_spread": 0.15, "spread_N": 0.15, "delay": 0.2, "half_dose_up": 400}
EXPERIMENT = {"lifetime": 2, "force_per_dose_up": 0.01, "force_per_dose_down": 0.02, **FAULTS}
OPTIONS = {"fixed": {"alpha0": 0.15}, "lifetime": 2}


@pytest.fixture(scope="module")
def doses(gene):
    return pk.inference.choose_pulses(
        gene, DURATIONS, 4, probabilities=(1e-4, 0.5), experiment=EXPERIMENT
    )


@pytest.fixture(scope="module")
def table(gene, doses):
    return pk.inference.simulate_counts(gene, doses, experiment=EXPERIMENT, rng=0)


@pytest.fixture(scope="module")
def deep(table, guess):
    return pk.fit(noise_free(table, 10**7), guess, **OPTIONS)


@pytest.fixture(scope="module")
def plate(table, guess):
    return pk.fit(noise_free(table, 10**4), guess, **OPTIONS)


def test_every_imperfection_is_recovered(deep, gene):
    assert deep.reliable
    assert holds(deep, gene)
    for name, value in FAULTS.items():
        assert deep.parameters[name].estimate == pytest.approx(value, rel=0.05)
    assert deep.parameters["spread_beta"].low == 0 < deep.parameters["spread_beta"].high < 0.005
    assert deep.parameters["half_dose_down"].high == np.inf
    for direction, interval in deep.mean_switching_times.items():
        assert interval.low < 2 * pk.exact.mean_switching_time(gene, direction) < interval.high


def test_a_fit_can_be_sent_to_another_process(deep):
    assert pickle.loads(pickle.dumps(deep)).to_dict() == deep.to_dict()


def test_intervals_are_near_the_cramer_rao_bound(deep, gene, doses):
    bound = pk.inference.barrier_errors(
        gene, doses, cells=10**7, free=deep.free, experiment=EXPERIMENT
    )
    assert 0.6 < width(deep.barriers["up"]) / (2 * 1.96 * bound["up"]) < 1.5


def test_the_ideal_fit_is_misled_by_the_same_counts(table, gene, guess):
    fit = pk.fit(table, guess, ideal=True, **OPTIONS)
    assert not set(fit.free) & set(FAULTS)
    assert fit.barriers["up"].estimate < 0.8 * gene.N * pk.wkb.barrier(gene, "up")


def test_a_plate_cannot_tell_spread_from_noise_and_says_what_to_measure(plate, gene):
    assert holds(plate, gene)
    assert not plate.reliable
    assert "cannot tell differences between cells from the noise" in plate.warnings[0]
    assert "Measuring dose_spread" in plate.warnings[0]


def test_the_landscapes_band_does_not_pinch_where_n_is_uncertain(plate):
    band = plate.landscape().set_index("n")
    low, top, high = plate.model.steady_states[:, 0].round().astype(int)
    widths = band["high"] - band["low"]
    _, lowest, highest = plate.barriers["up"]
    assert widths[top] == pytest.approx(highest - lowest, rel=0.3)
    well_up_the_slopes = band.loc[low:high].query("estimate > 0.3 * estimate.max()").index
    assert widths[well_up_the_slopes].min() > 0.2 * widths[top]


def test_the_labels_of_a_fits_axes_do_not_overlap(plate):
    figure = pk.plots.fit_curves(plate)
    figure.draw_without_rendering()
    for ax in figure.axes:
        left, right = ax.get_xlim()
        labels = [t for t in ax.get_xticklabels(which="both") if left < t.get_position()[0] < right]
        boxes = [label.get_window_extent() for label in labels if label.get_text()]
        assert len(boxes) >= 2
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_measured_spreads_shrink_the_interval_to_their_bound(plate, table, gene, guess, doses):
    measured = {"dose_spread": (0.15, 0.003), "spread_N": (0.15, 0.01), "spread_beta": (0, 0.001)}
    fit = pk.fit(noise_free(table, 10**4), guess, measured=measured, **OPTIONS)
    bound = pk.inference.barrier_errors(
        gene, doses, cells=10**4, free=fit.free, experiment=EXPERIMENT, measured=measured
    )
    assert fit.reliable
    assert holds(fit, gene)
    assert width(fit.barriers["up"]) < width(plate.barriers["up"]) / 3
    assert width(fit.barriers["up"]) == pytest.approx(2 * 1.96 * bound["up"], rel=0.3)


def test_the_population_switches_sooner_than_its_median_cell(deep, gene):
    scores = np.linspace(-5, 5, 81)
    cells = [gene.replace(N=gene.N * np.exp(np.sqrt(np.log(1 + 0.15**2)) * s)) for s in scores]
    logs = np.log(2) + np.array([pk.exact.log_mean_switching_time(cell, "up") for cell in cells])
    shares = norm.pdf(scores) / norm.pdf(scores).sum()
    expected = brentq(lambda log_t: shares @ -np.expm1(-np.exp(log_t - logs)) - 0.01, 0, 60)
    found = deep.population_switching_times["up"]
    assert found.low < np.exp(expected) < found.high < deep.mean_switching_times["up"].low / 1e4
    assert deep.culture_lifetimes["up"] == pytest.approx(100 * np.array(found), rel=0.01)
    assert "time until 1% switch up" in repr(deep)
    json.dumps(deep.to_dict(), allow_nan=False)


def test_identical_cells_reach_one_percent_after_a_hundredth_of_their_mean_time(fitted):
    ratio = fitted.population_switching_times["up"][0] / fitted.mean_switching_times["up"][0]
    assert ratio == pytest.approx(-np.log(0.99))
    assert fitted.culture_lifetimes["down"] == pytest.approx(fitted.mean_switching_times["down"])


def test_a_spread_at_zero_still_widens_the_interval_upwards(gene, guess, pulses):
    table = noise_free(pk.inference.simulate_counts(gene, pulses))
    known, unknown = (
        pk.fit(table, guess, free=free).barriers["up"] for free in (FREE, (*FREE, "dose_spread"))
    )
    assert unknown.estimate == pytest.approx(known.estimate, rel=0.01)
    assert unknown.high - unknown.estimate > 3 * (known.high - known.estimate)


def test_a_measured_lifetime_is_fitted_and_carries_its_error(gene, guess, counts, fitted):
    hours = noise_free(counts).assign(duration=counts["duration"] * 3)
    fit = pk.fit(hours, guess, free=FREE, measured={"lifetime": (3.2, 0.3)})
    assert fit.parameters["lifetime"].low < 3 < fit.parameters["lifetime"].high
    assert holds(fit, gene)
    assert width(fit.barriers["up"]) > 1.02 * width(fitted.barriers["up"])


def test_a_fixed_spread_that_leaves_cells_without_a_switch_is_a_fault(counts, gene):
    fit = pk.fit(counts, gene, free=["N"], fixed={"spread_beta": 0.1}, effort=0.1)
    assert not fit.reliable
    assert "would be no switch at all" in " ".join(fit.warnings)


def test_a_readout_time_is_part_of_the_fit(gene, guess, pulses):
    table = noise_free(pk.inference.simulate_counts(gene, pulses, readout=0.2), 10**8)
    assert holds(pk.fit(table, guess, free=FREE), gene)
    assert not holds(pk.fit(table.drop(columns="readout"), guess, free=FREE), gene)


@pytest.mark.parametrize("controls", [[], [pk.Pulse("up", 0, 1)]])
def test_a_pulse_that_only_shows_the_background_does_not_cap_the_delay(gene, controls):
    late = {"delay": 0.6, "background_up": 1e-3}
    pulses = pk.inference.choose_pulses(gene, {"up": (1, 4)}, 3, experiment={"delay": 0.6})
    pulses += [pk.Pulse("up", 0.5, 0.2), *controls]
    table = pk.inference.simulate_counts(gene, pulses, cells=10**8, experiment=late, rng=0)
    measured = {} if controls else {"delay": (0.58, 0.05)}
    fit = pk.fit(table, gene, free=["delay"], measured=measured, background=True)
    assert fit.parameters["delay"].estimate == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"measured": {"uptake": (0.1, 0.01)}}, "Unknown parameter 'uptake'"),
        ({"measured": {"delay": 0.1}}, "value, standard deviation"),
        ({"measured": {"delay": (0.1, 0)}}, "known exactly, fix it"),
        ({"measured": {"h": (5, 1)}, "fixed": {"h": 5}}, "both measured and fixed"),
        ({"fixed": {"dose_spread": -1}}, "must not be negative"),
        ({"free": ["dose_spread"], "method": "wkb"}, "Unknown parameter 'dose_spread'"),
        ({"effort": 0}, "effort must be positive"),
    ],
)
def test_bad_descriptions_are_refused(counts, guess, options, cause):
    with pytest.raises(pk.InputError, match=cause):
        pk.fit(counts, guess, **options)
