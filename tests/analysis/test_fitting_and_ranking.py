from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, signal

from mastflow.analysis.models.registry import spectral_models
from mastflow.analysis.spectra.fitting import BinnedSpectra, fit_shape, score, weighted_log_error
from mastflow.analysis.spectra.ranking import pooled_rmse, rank_models
from mastflow.analysis.spectra.welch import log_bins
from support.sonic import series

BINS = log_bins(np.arange(1, 1801) / 450)
SHAPES = {f"{m.name} {c}": s for m in spectral_models().values() for c, s in m.shapes.items()}
KAIMAL = SHAPES["kaimal u"]


def binned(energy):
    energy = np.atleast_2d(energy)
    frequency, count = (np.broadcast_to(x, energy.shape) for x in (BINS.frequency, BINS.count))
    return BinnedSpectra(frequency, energy, count.astype(float), np.full(len(energy), 1 / 7))


def scattered(model, blocks, seed):
    """Each line is a mean of seven exponential variates, as a Welch line nearly is."""
    shape = 7 * BINS.count
    return model * np.random.default_rng(seed).gamma(shape, 1 / shape, (blocks, len(shape)))


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_is_recovered_wherever_its_peak_lies_in_the_band(name):
    lengths = SHAPES[name].peak * 5 / np.geomspace(0.004, 2, 60)
    exact = 2.5 * SHAPES[name].curve(BINS.frequency * lengths[:, None] / 5)
    fit = fit_shape(SHAPES[name], binned(exact), np.full(60, 5.0))
    np.testing.assert_allclose(fit.length, lengths, rtol=2e-3)
    np.testing.assert_allclose(fit.amplitude, 2.5, rtol=2e-3)
    assert not fit.outside_band.any()


def test_the_fit_equals_scipys_minimum_of_whittles_sum_in_both_parameters():
    energy = scattered(SHAPES["von_karman u"].curve(BINS.frequency * 8), 1, 0)

    def whittle(logs):
        model = np.exp(logs[0]) * KAIMAL.curve(BINS.frequency * np.exp(logs[1]))
        return np.minimum(BINS.count, 50) @ (np.log(model) + energy[0] / model)

    best = optimize.minimize(whittle, [0, 2], method="Nelder-Mead", tol=1e-9).x
    fit = fit_shape(KAIMAL, binned(energy), np.ones(1))
    assert (fit.amplitude[0], fit.length[0]) == pytest.approx(np.exp(best), rel=1e-3)


def test_standard_errors_match_the_scatter_of_a_monte_carlo():
    fit = fit_shape(
        KAIMAL, binned(scattered(KAIMAL.curve(BINS.frequency * 6), 600, 1)), np.ones(600)
    )
    assert fit.length_error.mean() == pytest.approx(fit.length.std(), rel=0.15)
    assert fit.amplitude_error.mean() == pytest.approx(fit.amplitude.std(), rel=0.15)


def test_a_peak_outside_the_band_is_flagged_and_too_few_bins_give_no_fit():
    energy = np.tile(KAIMAL.curve(BINS.frequency * 1000), (2, 1))
    energy[1, 4:] = np.nan
    fit = fit_shape(KAIMAL, binned(energy), np.ones(2))
    assert fit.outside_band[0]
    assert np.isnan([fit.length[1], fit.amplitude[1]]).all()


def test_the_weighted_error_prefers_the_true_shape_where_the_plain_one_takes_its_twin():
    records = (
        series(SHAPES["esdu_modified u"].curve, 1, 8, 5, 36000, 10, s, True) for s in range(300)
    )
    lines = np.array([signal.welch(x[:18000], 10, nperseg=4500, detrend=False)[1] for x in records])
    spectra = replace(
        binned(BINS.frequency * BINS.average(lines[:, 1:1801])), line_variance=np.full(300, 0.29)
    )
    plain, weighted = {}, {}
    for name in ("esdu_modified u", "degrazia u"):
        model = fit_shape(SHAPES[name], spectra, np.ones(300)).energy
        plain[name] = np.mean(score(spectra.energy, model, np.ones(300))[1] ** 2)
        weighted[name] = np.mean(weighted_log_error(spectra, model) ** 2)
    assert min(plain, key=plain.get) == "degrazia u"
    assert min(weighted, key=weighted.get) == "esdu_modified u"


def test_scores_worked_by_hand():
    measured = np.array([[2.0] * 5 + [np.nan]] * 2)
    model = np.array([[0.2] * 6, [0.2] * 4 + [np.nan] * 2])
    linear, logarithmic = score(measured, model, np.array([4.0, 4.0]))
    assert (linear[0], logarithmic[0]) == pytest.approx((0.45, 1.0))
    assert np.isnan([linear[1], logarithmic[1]]).all()  # not scored on fewer bins than the others


def test_pooling_weighs_by_bins_and_charges_for_parameters():
    rmse, bins = np.array([0.1, 0.3]), np.array([30.0, 10.0])
    assert pooled_rmse(rmse, bins) == pytest.approx(np.sqrt(1.2 / 40))
    assert pooled_rmse(rmse, bins, 2) == pytest.approx(np.sqrt(1.2 / 36))
    equal = np.full((2, 10), 0.2)
    assert [place.model for place in rank_models(equal, np.full(10, 20.0), [4, 2])] == [1, 0]


def test_a_model_cannot_win_by_skipping_the_hard_blocks():
    errors = np.array(
        [[0.1] * 16 + [0.9] * 4, [0.12] * 16 + [np.nan] * 4, [0.01] * 3 + [np.nan] * 17]
    )
    first, second, partial = rank_models(errors, np.full(20, 30.0), [0, 0, 0])
    assert (first.model, first.blocks.sum(), second.model) == (0, 16, 1)
    assert second.behind == pytest.approx(0.02)
    assert (partial.rank, partial.blocks.sum()) == (None, 3)
    assert np.isnan(partial.low)


def test_the_bootstrap_seldom_calls_a_chance_lead_real_and_finds_a_true_one():
    rng = np.random.default_rng(3)

    def real_leads(advantage):
        trials = (rng.gamma(20, 0.01, (2, 200)) + np.array([[0], [advantage]]) for _ in range(100))
        return sum(rank_models(x, np.full(200, 30.0), [0, 0])[1].low > 0 for x in trials)

    assert real_leads(0) <= 12
    assert real_leads(0.03) >= 95
