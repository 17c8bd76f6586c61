"""The description of an imperfect experiment, against sums written out by hand."""

import numpy as np
import pytest
from examples import SCHLOGL
from scipy.integrate import quad
from scipy.stats import norm

import pullkit as pk
from pullkit.inference.emulator import Effort
from pullkit.inference.emulator.emulator import Emulator
from pullkit.inference.emulator.tangent import Tangent
from pullkit.inference.experiment import MasterEquation, described

PULSE = pk.Pulse("up", 0.25, 1.0)


def simulated(model, pulse=PULSE, **experiment):
    return pk.inference.simulate_counts(model, [pulse], experiment=experiment)["probability"].item()


def over_a_log_normal(probability, variation):
    width = np.sqrt(np.log(1 + variation**2))
    return quad(lambda s: norm.pdf(s) * probability(np.exp(width * s)), -6, 6, epsrel=1e-5)[0]


def test_dose_saturation_delay_and_units_give_the_pulse(gene):
    settings = {"force_per_dose_down": 0.02, "half_dose_down": 60, "delay": 0.5, "lifetime": 2}
    found = simulated(gene, pk.Pulse("down", 40, 3), **settings)
    felt = pk.Pulse("down", 0.02 * 40 / (1 + 40 / 60), (3 - 0.5) / 2)
    assert found == pytest.approx(pk.exact.switching_probability(gene, felt), rel=1e-9)


@pytest.mark.parametrize(
    ("model", "pulse"), [(None, PULSE), (SCHLOGL, pk.Pulse("down", 0.5, 0.03))]
)
@pytest.mark.parametrize("variation", [0.05, 0.4])
def test_the_dose_factor_is_log_normal_with_mean_one(gene, model, pulse, variation):
    model, median = model or gene, 1 / np.sqrt(1 + variation**2)

    def probability(factor):
        felt = pk.Pulse(pulse.direction, pulse.force * median * factor, pulse.duration)
        return pk.exact.switching_probability(model, felt)

    expected = over_a_log_normal(probability, variation)
    assert simulated(model, pulse, dose_spread=variation) == pytest.approx(expected, rel=1e-3)


def test_a_narrow_dose_spread_is_averaged_more_finely_than_a_million_cells_count():
    steep = pk.SelfRegulatingGene(N=500, alpha0=0.1, beta=0.5, h=8)
    durations, span = dict.fromkeys(("up", "down"), (15, 30)), (3e-5, 0.5)
    pulses = pk.inference.choose_pulses(steep, durations, 4, probabilities=span)
    spread = pk.inference.simulate_counts(steep, pulses, experiment={"dose_spread": 0.008})
    for pulse, found in zip(pulses[3::4], spread["probability"][3::4], strict=True):
        scores, weights = np.polynomial.hermite_e.hermegauss(9)
        factors = np.exp(0.008 * scores - 0.008**2 / 2)
        felt = [pk.Pulse(pulse.direction, pulse.force * f, pulse.duration) for f in factors]
        mean = np.average(pk.exact.switching_probability(steep, felt), weights=weights)
        assert found == pytest.approx(mean, abs=1.5e-4)


@pytest.mark.parametrize(("name", "variation"), [("N", 0.2), ("beta", 0.015), ("h", 0.04)])
def test_a_parameter_is_log_normal_about_its_median(gene, name, variation):
    def probability(factor):
        cell = gene.replace(**{name: gene.parameters[name] * factor})
        return pk.exact.switching_probability(cell, PULSE)

    expected = over_a_log_normal(probability, variation)
    assert simulated(gene, **{f"spread_{name}": variation}) == pytest.approx(expected, rel=1e-3)


def test_nothing_jumps_as_a_second_spread_leaves_zero(gene):
    rare = pk.Pulse("up", 0.12, 1.0)
    alone, both = (simulated(gene, rare, spread_beta=0.015, spread_N=s) for s in (0, 1e-8))
    assert both == pytest.approx(alone, rel=1e-6)


def test_misgated_cells_are_counted(gene):
    strong = [pk.Pulse("up", 0, 1), pk.Pulse("up", 3, 1)]
    settings = {"background_up": 0.02, "missed": 0.1}
    table = pk.inference.simulate_counts(gene, strong, cells=10**10, rng=0, experiment=settings)
    assert (table["switched"] / 10**10).tolist() == pytest.approx([0.02, 0.9], rel=1e-3)


def test_an_early_readout_counts_cells_that_would_fall_back_or_go_on(gene):
    early, late = (
        pk.inference.simulate_counts(gene, [PULSE], readout=time)["probability"].item()
        for time in (0, 25)
    )
    assert late == pytest.approx(simulated(gene), rel=1e-4)
    assert abs(early / late - 1) > 0.02


def test_the_emulator_follows_the_master_equation_away_from_its_anchor(gene):
    pulses = pk.inference.choose_pulses(
        gene, {"up": (0.5, 8), "down": (1,)}, 3, probabilities=(1e-3, 0.5)
    )
    settings = {"dose_spread": 0.1, "spread_N": 0.15, "spread_beta": 0.008, "delay": 0.05}
    free = ("N", "beta", "h", *settings)
    emulator = Emulator.at(described(gene, pulses, settings), free, Effort())
    moved = described(gene.replace(N=600, beta=0.532, h=4.9), pulses, settings | {"delay": 0.08})
    guess, truth = moved.switching(emulator), moved.switching(MasterEquation())
    assert np.abs(norm.ppf(guess) - norm.ppf(truth)).max() < 0.01


@pytest.mark.parametrize("size", [750, 2000])
def test_the_tangent_holds_where_the_strongest_cells_are_swept_across(size):
    circuit = pk.UnknownCircuit().replace(N=size, beta=0.562, h=4)
    durations = {"up": (0.3,), "down": (0.5,)}
    pulses = pk.inference.choose_pulses(circuit, durations, 3, probabilities=(1e-3, 0.5))
    experiment = described(circuit, pulses, {"dose_spread": 0.15})
    guess = experiment.switching(Tangent.at(experiment, (), Effort()))
    assert np.abs(norm.ppf(guess) - norm.ppf(experiment.switching(MasterEquation()))).max() < 0.01


def test_chosen_pulses_have_the_populations_probabilities(gene):
    settings = {"force_per_dose_up": 0.01, "dose_spread": 0.2, "delay": 0.2}
    pulses = pk.inference.choose_pulses(
        gene, {"up": [1]}, 2, probabilities=(1e-3, 0.3), experiment=settings
    )
    table = pk.inference.simulate_counts(gene, pulses, experiment=settings)
    assert table["probability"].tolist() == pytest.approx([1e-3, 0.3], rel=0.05)
    assert "dose" in table


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"uptake": 0.1}, "Unknown parameter 'uptake'"),
        ({"dose_spread": -0.1}, "must not be negative"),
        ({"half_dose_up": 0}, "must be positive"),
        ({"missed": 1}, "fraction below 1"),
        ({"spread_beta": 0.2}, "some cells.*are no switch"),
    ],
)
def test_an_impossible_experiment_is_refused(gene, settings, cause):
    with pytest.raises(pk.InputError, match=cause):
        simulated(gene, **settings)
