"""Placing, bridging, despiking, rotating and detrending, and the moments that follow."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from scipy.spatial.transform import Rotation

from mastflow.analysis.stability_classes import STABILITY_CLASSES, stability_class
from mastflow.analysis.turbulence import moments, rotation
from mastflow.analysis.turbulence.despiking import mad_spikes, vickers_mahrt_spikes
from mastflow.analysis.turbulence.placement import fill_gaps, place_samples

NAN = np.nan
seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.sampled_from([0.0, 0.25, 0.5, 0.9]))
def test_shuffled_and_repeated_samples_find_their_own_slots_once(seed, phase):
    rng = np.random.default_rng(seed)
    slots = np.sort(rng.choice(500, 400, replace=False))
    logged = rng.permutation(np.append(slots, slots[:50]))
    placement = place_samples(logged + phase, 500)
    assert np.array_equal(placement.slots, slots)
    assert np.array_equal(logged[placement.kept], slots)
    assert np.array_equal(logged[placement.repeats], logged[placement.originals])
    assert np.all(placement.originals < placement.repeats)


def test_stamps_that_jitter_by_half_a_sample_lose_almost_none():
    position = np.sort(np.arange(2000) + 0.4 + np.random.default_rng(0).uniform(-0.6, 0.6, 2000))
    assert len(place_samples(position, 2000).slots) >= 1998


def test_a_stall_goes_back_into_its_gap_but_surplus_samples_move_nothing():
    true = np.arange(500.0)
    stalled = np.where((true >= 100) & (true < 120), 119 + (true - 119) / 1000, true)
    assert np.array_equal(place_samples(stalled, 500).slots, true)
    surplus = np.append(true, true[100:120] + 0.1)
    assert np.array_equal(place_samples(surplus, 500).kept, true)


def test_short_gaps_are_bridged_but_not_long_ones_or_the_ends():
    filled = fill_gaps(np.array([NAN, 0, NAN, NAN, 3, NAN, NAN, NAN, 7, NAN]), 2)
    np.testing.assert_array_equal(filled, [NAN, 0, 1, 2, 3, NAN, NAN, NAN, 7, NAN])


@given(seeds, st.integers(1, 9000), st.sampled_from([0.5, 2.0, 7.0]))
def test_mad_spikes_agree_with_scipys_median_absolute_deviation(seed, size, limit):
    series = np.random.default_rng(seed).standard_cauchy(size + 2)
    series = series.astype(np.float32).astype(float)
    series[0] = NAN
    reach = limit * stats.median_abs_deviation(series, nan_policy="omit") / 0.6745
    assert np.array_equal(mad_spikes(series, limit), np.abs(series - np.nanmedian(series)) > reach)


def test_a_coarse_signal_with_no_mad_loses_only_its_spike():
    series = np.array([20.0] * 80 + [20.01] * 10 + [19.99] * 9 + [35.0])
    assert np.flatnonzero(mad_spikes(series)).tolist() == [99]
    assert not mad_spikes(np.full(10, 3.0)).any()


def test_vickers_mahrt_takes_runs_of_three_and_leaves_longer_ones_and_trends():
    series = np.random.default_rng(1).uniform(-1, 1, 6000) + np.linspace(0, 12, 6000)
    series[[500, 2000, 2001, 2002]] += 6
    series[4000:4004] += 6
    assert np.flatnonzero(vickers_mahrt_spikes(series)).tolist() == [500, 2000, 2001, 2002]


@given(seeds, st.floats(-179, 179), st.floats(-30, 30))
def test_double_rotation_undoes_scipys_yaw_and_pitch_and_keeps_tke(seed, yaw, pitch):
    true = np.random.default_rng(seed).normal(size=(3, 200)) * [[1.0], [0.7], [0.4]]
    true += [[5.0], [0], [0]] - true.mean(axis=1, keepdims=True)
    logged = Rotation.from_euler("ZY", [yaw, -pitch], degrees=True).as_matrix() @ true
    turned = rotation.double_rotation(logged.mean(axis=1)) @ logged
    np.testing.assert_allclose(turned, true, atol=1e-9)
    assert rotation.yaw_and_pitch(logged.mean(axis=1)) == pytest.approx((yaw, pitch), abs=1e-8)
    energy = moments.turbulent_kinetic_energy
    assert energy(*turned.std(axis=1)) == pytest.approx(energy(*logged.std(axis=1)))


@pytest.mark.parametrize(
    ("yaw", "azimuth", "comes_from"), [(0, 90, 270), (90, 90, 180), (0, 0, 180)]
)
def test_directions_by_the_compass(yaw, azimuth, comes_from):
    assert rotation.wind_direction(yaw, azimuth) == comes_from


def test_planar_fit_recovers_a_tilt_made_by_scipy_and_an_offset():
    angles = np.radians(np.arange(0, 360, 30))
    level = np.array([np.cos(angles), np.sin(angles), 0 * angles]) * np.linspace(2, 8, 12)
    tilt = Rotation.from_euler("xy", [3, -5], degrees=True).as_matrix()
    means = (tilt @ level).T + np.array([0, 0, 0.07])
    plane = rotation.fit_plane(means)
    assert plane.offset == pytest.approx(0.07)
    matrix = rotation.planar_rotation(means[4], plane)
    np.testing.assert_allclose(matrix @ (means[4] - [0, 0, 0.07]), [2 + 24 / 11, 0, 0], atol=1e-12)
    np.testing.assert_allclose(matrix @ tilt[:, 2], [0, 0, 1], atol=1e-12)


def test_winds_along_one_line_fix_no_plane():
    assert rotation.fit_plane(np.outer(np.arange(1, 9), [1.0, 0.5, 0.02])) is None


@given(seeds)
def test_detrending_equals_scipy_and_gaps_take_no_part(seed):
    series = np.random.default_rng(seed).normal(size=300).cumsum()
    np.testing.assert_allclose(moments.detrend(series), signal.detrend(series), atol=1e-9)
    np.testing.assert_allclose(moments.detrend(series, False), series - series.mean(), atol=1e-9)
    series[40:90] = NAN
    kept = np.flatnonzero(~np.isnan(series))
    expected = series - np.polyval(np.polyfit(kept, series[kept], 1), range(300))
    np.testing.assert_allclose(moments.detrend(series), expected, atol=1e-9)


def test_skewness_and_kurtosis_equal_scipy():
    series = np.random.default_rng(2).gamma(2, size=999)
    found = moments.shape_moments(series - series.mean(), 999)
    assert found == pytest.approx((stats.skew(series), stats.kurtosis(series, fisher=False)))


def test_fluxes_worked_by_hand():
    assert moments.friction_velocity(-0.15, 0.2) == pytest.approx(0.5)
    assert moments.turbulent_kinetic_energy(3, 2, 1) == 7
    # -0.125 · 294.3 / (0.4 · 9.81 · 0.1)
    assert moments.obukhov_length(0.5, 294.3, 0.1) == pytest.approx(-93.75)
    assert np.isinf(moments.obukhov_length(0.5, 294.3, 0.0))


def test_stationarity_equals_numpys_covariances_of_six_parts():
    first, second = np.random.default_rng(3).normal(size=(2, 600)).cumsum(axis=1)
    parts = zip(np.split(first, 6), np.split(second, 6), strict=True)
    within = np.mean([np.cov(a, b, bias=True)[0, 1] for a, b in parts])
    whole = np.cov(first, second, bias=True)[0, 1]
    assert moments.nonstationarity(first, second) == pytest.approx(100 * abs(within / whole - 1))


def test_classes_of_gryning_2007():
    lengths = [-50, -150, -300, -501, np.inf, 501, 300, 100, 10]
    names = [STABILITY_CLASSES[number] for number in stability_class(lengths)]
    assert names == [*STABILITY_CLASSES[:3], *["neutral"] * 3, *STABILITY_CLASSES[4:]]
    assert stability_class(NAN) == -1
