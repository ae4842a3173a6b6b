import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from mastflow.analysis.spectra import welch as spectra
from mastflow.analysis.turbulence import scales
from mastflow.analysis.turbulence.coherence import coherency, fit_decay
from mastflow.analysis.turbulence.gusts import gust_factors
from mastflow.analysis.turbulence.moments import detrend
from support.sonic import kaimal, series, von_karman


@given(st.integers(0, 2**32 - 1), st.integers(300, 5000), st.sampled_from([None, 101, 128]))
def test_welch_and_cross_spectrum_equal_scipy(seed, size, length):
    first, second = np.random.default_rng(seed).normal(size=(2, size)).cumsum(axis=1)
    length = length or spectra.segment_length(size)
    expected = signal.welch(first, 20, "hann", length, detrend=False)
    np.testing.assert_allclose(spectra.welch(first, 20, length), np.array(expected)[:, 1:], 1e-7)
    one, other = (spectra.transform_segments(x, 20, length) for x in (first, second))
    cross = signal.csd(first, second, 20, "hann", length, detrend=False)[1][1:]
    np.testing.assert_allclose(one.cross_spectrum(other), cross, 1e-7)


@given(st.integers(0, 2**32 - 1), st.booleans())
def test_the_binned_spectrum_integrates_to_the_variance_with_or_without_a_gap(seed, gap):
    noise = np.random.default_rng(seed).normal(0, 2, 36000)
    if gap:
        noise[12000:15500] = np.nan
    frequency, density = spectra.welch(noise, 20)
    bins = spectra.log_bins(frequency)
    assert bins.average(density) @ bins.count * frequency[0] == pytest.approx(4, rel=0.04)


def test_stated_scatter_and_first_line_agree_with_a_monte_carlo_on_white_noise():
    noise = np.random.default_rng(0).normal(size=(4000, 512))
    for linear in (False, True):
        detrended = signal.detrend(noise, type="linear" if linear else "constant")
        lines = signal.welch(detrended, 1, "hann", 128, detrend=False)[1] / 2
        assert lines[:, 1].mean() == pytest.approx(spectra.first_line_share(linear), abs=0.02)
    for count in (1, 2, 30):
        stated = spectra.bin_variance(np.array(count), np.array(spectra.line_variance(7)))
        assert lines[:, 10 : 10 + count].mean(axis=1).var() == pytest.approx(stated, rel=0.08)


def test_autocorrelation_equals_numpys_direct_sum():
    x = detrend(np.random.default_rng(1).normal(size=500).cumsum())
    expected = np.correlate(x, x, "full")[499:749] / (x @ x)
    np.testing.assert_allclose(scales.autocorrelation(x, 250), expected, atol=1e-12)


@pytest.mark.parametrize("gap", [False, True])
def test_scales_of_a_cosine_in_closed_form(gap):
    # R = cos(2πτ/T) integrates to T/2π at its first zero, and is 1/e at τ = acos(1/e) T/2π.
    wave = np.cos(2 * np.pi * np.arange(60000) / 200)
    correlation = scales.autocorrelation(wave, 100)
    assert scales.crossing(correlation, np.exp(-1)) == pytest.approx(38.01, rel=2e-3)
    if gap:
        wave[20000:25000] = np.nan
    assert scales.integral_scale(wave, 10, 5) == pytest.approx(5 * 20 / (2 * np.pi), rel=2e-3)


def test_von_karman_wind_has_its_length_as_integral_scale():
    found = [
        scales.integral_scale(series(von_karman, 1, 10, 10, 200_000, 200, s), 200, 10)
        for s in range(3)
    ]
    assert found == pytest.approx([10] * 3, rel=0.03)


def test_no_zero_crossing_gives_no_scale():
    assert np.isnan(scales.integral_to_first_zero(np.linspace(1, 0.1, 50)))


def test_the_peak_of_kaimals_form_is_at_a_quarter_and_none_is_found_outside_the_band():
    frequency = np.array([np.geomspace(1e-3, 10, 41), np.geomspace(1, 1e4, 41)])
    peaks = scales.peak_frequency(frequency, kaimal(frequency) / frequency)
    assert peaks[0] == pytest.approx(0.25, rel=0.05)
    assert np.isnan(peaks[1])


def test_gust_factors_worked_by_hand():
    speed = np.full(100, 5.0)
    speed[10:12], speed[70] = 10, 0  # a gust of two samples, and a lull
    whole, halves = gust_factors(speed, [2, 4, 60], 50)
    assert whole[:2] == pytest.approx([10 / 5.05, 7.5 / 5.05])
    assert halves[0] == pytest.approx((10 / 5.2 + 5 / 4.9) / 2)
    assert np.isnan([whole[2], halves[2]]).all()
    speed[11] = np.nan  # no mean of two spans the gap
    assert gust_factors(speed, [2], 50)[0][0] == pytest.approx(7.5 / 5)


def test_coherency_of_a_delayed_and_noisy_copy_in_closed_form():
    # y(t) = x(t - d) + noise of equal power: the coherency is exp(-2πi n d)/√2.
    x, noise = np.random.default_rng(2).normal(size=(2, 200_000))
    one, other = (spectra.transform_segments(s, 10, 500) for s in (x, np.roll(x, 1) + noise))
    bins = spectra.log_bins(one.frequency)
    expected = bins.average(np.exp(-0.2j * np.pi * one.frequency)) / 2**0.5
    np.testing.assert_allclose(coherency(one, other, bins)[5:], expected[5:], atol=0.05)
    # Samples taken a tenth of a second earlier explain the whole delay.
    np.testing.assert_allclose(coherency(one, other, bins, -0.1)[5:], 0.5**0.5, atol=0.05)


def test_an_exact_decay_is_recovered_and_none_from_no_decay():
    reduced = np.geomspace(0.005, 0.5, 20)
    assert fit_decay(reduced, np.exp(-8 * reduced), np.ones(20))[0] == pytest.approx(8, rel=0.003)
    assert np.isnan(fit_decay(reduced, np.ones(20), np.ones(20))[0])
