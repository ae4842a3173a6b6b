import gc
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from mastflow.analysis.mast.weibull import (
    Weibull,
    confidence_factors,
    fit_mlm,
    fit_mmlm,
    goodness_of_fit,
    speed_histogram,
)


def sample(k=2.0, c=8.0, size=3000, seed=0):
    return c * np.random.default_rng(seed).weibull(k, size)


@pytest.mark.parametrize("k", [0.6, 2, 9])
def test_mlm_agrees_with_scipy_and_ignores_calms_and_gaps(k):
    speeds = sample(k)
    shape, _, scale = stats.weibull_min.fit(speeds, floc=0)
    fit = fit_mlm(np.append(speeds, [0, 0, np.nan]))
    assert (fit.k, fit.c) == pytest.approx((shape, scale), rel=1e-4)


def test_mmlm_is_scipys_fit_of_the_bin_centres_and_near_mlm_on_a_year():
    speeds = sample(size=52_560)
    shape, _, scale = stats.weibull_min.fit(np.floor(speeds) + 0.5, floc=0)
    binned, plain = fit_mmlm(*speed_histogram(speeds)), fit_mlm(speeds)
    assert (binned.k, binned.c) == pytest.approx((shape, scale), rel=1e-4)
    assert (binned.k, binned.c) == pytest.approx((plain.k, plain.c), rel=0.01)


@given(st.floats(1e-3, 1e3))
def test_a_change_of_units_changes_the_scale_alone(factor):
    fit, scaled = fit_mlm(sample(size=200)), fit_mlm(factor * sample(size=200))
    assert (scaled.k, scaled.c) == pytest.approx((fit.k, factor * fit.c))


@pytest.mark.parametrize(("k", "c", "mean"), [(2.24, 7.131, 6.32), (2.164, 4.193, 3.71)])
def test_the_means_that_sharma_et_al_print(k, c, mean):
    assert Weibull(k, c).moment(1) == pytest.approx(mean, abs=5e-3)


@pytest.mark.parametrize(
    ("speeds", "reason"), [([], "no_data"), ([0, 0], "no_data"), ([3, 3, 3], "no_spread")]
)
def test_a_degenerate_sample_has_a_reason_and_no_fit(speeds, reason):
    fit = fit_mlm(speeds)
    assert fit.reason == reason
    assert np.isnan([fit.k, fit.c]).all()


def test_goodness_of_fit_by_hand():
    halving = Weibull(1, 1 / np.log(2))  # its bins hold 1/2, 1/4, ...
    rmse, distance = goodness_of_fit(halving, np.arange(4.0), np.array([5, 5, 0]))
    assert (rmse, distance) == pytest.approx((0.25 / 2**0.5, 0.25))


def test_intervals_of_independent_speeds_are_fishers():
    # Var k = 0.608 k²/n and Var c = 1.109 c²/(k² n): Johnson, Kotz and Balakrishnan, ch. 21.
    speeds = sample(size=40_000)
    factors = confidence_factors(fit_mlm(speeds), speeds, np.arange(speeds.size))
    expected = 1.96 * np.sqrt([0.608, 1.109 / 4]) / 200
    assert np.log(factors) == pytest.approx(expected, rel=0.03)


def test_intervals_hold_the_truth_for_a_wind_that_persists():
    """The length of a circular Gaussian vector is Weibull with k = 2 and c = √2 σ."""
    random, hits, memory = np.random.default_rng(1), [], 0.95
    for _ in range(200):
        parts = signal.lfilter([1], [1, -memory], random.normal(size=(2, 4200)))[:, 200:]
        speeds = np.hypot(*parts) * np.sqrt(1 - memory**2)
        fit = fit_mlm(speeds)
        factors = confidence_factors(fit, speeds, np.arange(4000) // 160)
        hits.append(np.abs(np.log([fit.k / 2, fit.c / 2**0.5])) < np.log(factors))
    assert np.mean(hits, axis=0) == pytest.approx([0.94, 0.94], abs=0.05)


def test_a_fit_holds_no_copy_of_its_speeds_until_the_next_collection():
    speeds = sample(size=100_000)
    fit_mlm(speeds)  # its imports
    gc.disable()
    tracemalloc.start()
    try:
        fit_mlm(speeds)
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < speeds.nbytes / 10
