"""The laws through a profile, a tunnel's scale, and the curves of similarity."""

import numpy as np
import pytest
from scipy.stats import linregress

from mastflow.analysis.mast.level_laws import fit_level_laws, layer_shear, top_of_layer
from mastflow.analysis.standards import model_scale
from mastflow.analysis.turbulence.similarity import textbook_curves

HEIGHTS = np.array([0.02, 0.03, 0.05, 0.07, 0.1, 0.16])


def test_the_laws_and_their_errors_are_those_of_scipy():
    speed = np.array([6.17, 6.57, 7.25, 7.89, 8.58, 9.32])
    laws = fit_level_laws(HEIGHTS, speed)
    power, log = linregress(np.log(HEIGHTS), np.log(speed)), linregress(np.log(HEIGHTS), speed)
    assert laws.shear_exponent == pytest.approx(power.slope)
    assert laws.shear_exponent_error == pytest.approx(power.stderr)
    assert laws.roughness_length == pytest.approx(np.exp(-log.intercept / log.slope))
    assert laws.friction_velocity == pytest.approx(0.4 * log.slope)
    assert laws.friction_velocity_error == pytest.approx(0.4 * log.stderr)


def test_the_error_of_z0_is_its_scatter_over_noisy_profiles():
    noise = np.random.default_rng(0).normal(0, 0.04, (500, len(HEIGHTS)))
    fits = [fit_level_laws(HEIGHTS, speed) for speed in 1.5 * np.log(HEIGHTS / 5e-4) + noise]
    stated = np.sqrt(np.mean([fit.roughness_length_error**2 for fit in fits]))
    assert np.std([fit.roughness_length for fit in fits]) == pytest.approx(stated, rel=0.1)


def test_two_levels_claim_no_error_of_their_own_and_a_falling_speed_has_no_z0():
    height = np.array([1.0, np.e])
    laws = fit_level_laws(height, np.array([5.0, 4.0]))
    assert np.isnan([laws.shear_exponent_error, laws.power_rmse, laws.roughness_length]).all()
    known = fit_level_laws(height, np.array([4.0, 5.0]), np.array([0.1, 0.1]))
    assert known.friction_velocity_error == pytest.approx(0.4 * np.hypot(0.1, 0.1))


def test_the_free_stream_is_above_the_layer():
    assert top_of_layer(HEIGHTS, np.array([6, 8, 9.5, 9.95, 10, 9.97])) == 0.07


def test_phi_m_of_a_log_linear_profile_is_exact():
    """U = (u*/k)(ln z + 5 z/L) has φm = 1 + 5 z/L."""
    speeds = [np.array([0.3 / 0.4 * (np.log(z) + 5 * z / 40)]) for z in (2, 16)]
    height, phi_m = layer_shear((2, 16), speeds, np.array([0.3]))
    assert phi_m == pytest.approx(1 + 5 * height / 40)


def test_the_scales_are_those_of_the_printed_formulas():
    cook = 91.3 * 0.1**0.491 / (0.26**1.403 * 0.00042**0.088)  # Cook (1978)
    assert model_scale.cook_scale(0.1, 0.26, 0.00042) == pytest.approx(cook, rel=0.005)
    # Counihan (1975): 0.24 + 0.096 lg z0 + 0.016 (lg z0)², which is least at 0.096.
    found = model_scale.counihan_roughness([0.24, 0.16, 0.09, 0.5])
    np.testing.assert_allclose(found, [1, 0.1, np.nan, np.nan])


def test_the_standards_profiles():
    at_10_m = np.array([10.0])
    esdu = model_scale.esdu_profiles(at_10_m, 0.03, 50)  # ESDU 85020 at 20 m/s, as in its own test
    found = [esdu[name].item() for name in ("wind_speed", "ti_u", "integral_scale_u")]
    assert found == pytest.approx([20, 0.1791, 105.25], rel=1e-3)
    eurocode = model_scale.eurocode_profiles(np.array([1.0, 5, 10, 300]), 0.3)["ti_u"]
    np.testing.assert_allclose(eurocode, [0.3554, 0.3554, 0.2852, np.nan], rtol=1e-3)  # zmin is 5 m
    assert model_scale.counihan_profiles(np.array([30.0]), 0.1)["ti_u"] == pytest.approx(0.16)
    assert model_scale.terrain_by_roughness(0.15) == "III"
    assert model_scale.terrain_by_intensity(at_10_m, 1 / np.log(at_10_m / 0.05)) == "II"


def test_the_textbook_curves():
    """Kaimal and Finnigan (1994), worked out at z/L = -1, 0 and 1."""
    curves = textbook_curves([-1, 0, 1, 5])
    np.testing.assert_allclose(curves["sigma_w"], [1.9843, 1.25, 1.5, np.nan], rtol=1e-4)
    np.testing.assert_allclose(curves["sigma_t"], [0.9134, 2, 1.3333, np.nan], rtol=1e-4)
    np.testing.assert_allclose(curves["phi_epsilon"], [1.8371, 1, 6, np.nan], rtol=1e-4)
