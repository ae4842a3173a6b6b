import numpy as np
import pytest
from scipy import integrate, special

from mastflow.analysis.constants import STRUCTURE_CONSTANT
from mastflow.analysis.models.registry import spectral_models
from mastflow.analysis.spectra import welch as spectra
from mastflow.analysis.turbulence import dissipation
from mastflow.analysis.turbulence.structure_functions import second_order, structure_functions
from support.sonic import kaimal, series, von_karman

SPEED, RATE = 8.0, 20.0
TAILS = {"kaimal": (kaimal, 4 / 6 ** (5 / 3)), "von_karman": (von_karman, 4 / 70.8 ** (5 / 6))}


def planted(name, length):
    """A series with σ = 1, and the rate that its tail a x^(-2/3) = 0.5 (ε/k)^(2/3) implies."""
    shape, level = TAILS[name]
    return series(shape, 1, length, SPEED, 72000, RATE, 5), 2 * np.pi * (2 * level) ** 1.5 / length


def corrected(estimate, name, length):
    fit = dissipation.FittedShape(spectral_models()[name].shapes["u"], length, 0.0, 0.0)
    return dissipation.correct_for_range(estimate, [fit])


def test_c2_follows_from_c1_by_quadrature():
    near = integrate.quad(lambda k: k ** (-5 / 3) * (1 - np.cos(k)), 0, 1)[0]
    far = 1.5 - integrate.quad(lambda k: k ** (-5 / 3), 1, np.inf, weight="cos", wvar=1)[0]
    assert pytest.approx(2 * 0.5 * (near + far), rel=1e-6) == STRUCTURE_CONSTANT


def test_structure_functions_equal_direct_means_over_measured_pairs():
    x = np.random.default_rng(0).normal(size=1205).cumsum()
    measured = np.ones(1205, dtype=bool)
    measured[300:340] = False
    steps = (x[5:] - x[:-5])[measured[5:] & measured[:-5]]
    found = structure_functions(x, np.array([5]), measured)
    assert (found.second[0], found.third[0]) == pytest.approx([np.mean(steps**p) for p in (2, 3)])
    assert second_order(x, np.array([5]), measured)[0] == pytest.approx(np.mean(steps**2))


@pytest.mark.parametrize(("name", "length"), [("kaimal", 20), ("kaimal", 200), ("von_karman", 15)])
def test_both_corrected_estimates_return_the_planted_rate(name, length):
    u, truth = planted(name, length)
    lags = dissipation.separation_lags(RATE, SPEED, 10, length, 0)
    second = dissipation.from_structure_functions(u, lags, SPEED / RATE)[0]
    band = dissipation.inertial_band(RATE, SPEED, 10, np.inf)
    spectral, slope = dissipation.from_spectrum(*spectra.welch(u, RATE), SPEED, band, 0.3)
    assert dissipation.has_inertial_range(slope)
    for estimate in (second, spectral):
        assert corrected(estimate, name, length)[0] == pytest.approx(truth, rel=0.04)
    if length == 20:
        assert second.rate < 0.8 * truth  # which is why the correction is needed


def test_white_noise_goes_into_the_offset_and_not_into_the_rate():
    u, _ = planted("von_karman", 60)
    lags = np.arange(2, 9)
    clean, _, base = dissipation.from_structure_functions(u, lags, 0.4)
    noise = np.random.default_rng(1).normal(0, 0.1, len(u))
    noisy, _, offset = dissipation.from_structure_functions(u + noise, lags, 0.4)
    assert noisy.rate == pytest.approx(clean.rate, rel=0.03)
    assert offset - base == pytest.approx(2 * 0.1**2, rel=0.1)


def test_the_correction_uses_von_karmans_closed_form_structure_function():
    # R = 2^(2/3)/Γ(1/3) ρ^(1/3) K_1/3(ρ), with ρ = 0.7468 r/L (Pope 2000, appendix G).
    separation = np.array([0.01, 0.1, 1.0, 5.0])
    rho = 0.7468 * separation
    second = 2 * (1 - 2 ** (2 / 3) / special.gamma(1 / 3) * rho ** (1 / 3) * special.kv(1 / 3, rho))
    asymptote = 4.018 * TAILS["von_karman"][1] * (2 * np.pi * separation) ** (2 / 3)
    shape = spectral_models()["von_karman"].shapes["u"]
    found = dissipation._share_of_asymptote(shape, separation)
    np.testing.assert_allclose(found, second / asymptote, rtol=3e-3)


def test_four_fifths_law_on_a_sawtooth_in_closed_form():
    # A jump of +J every P samples, then a slow fall: D3 = J³ q (1 - q)(1 - 2q), with q = lag/P.
    sawtooth = -2.0 * (np.arange(120_003) % 1000) / 1000
    lags = np.array([2, 3])
    q = lags / 1000
    expected = np.mean(8 * q * (1 - q) * (1 - 2 * q) / (0.8 * lags * 0.4))
    assert dissipation.from_structure_functions(sawtooth, lags, 0.4)[1].rate == pytest.approx(
        expected, rel=0.01
    )
    assert np.isnan(dissipation.from_structure_functions(-sawtooth, lags, 0.4)[1].rate)


@pytest.mark.parametrize(
    ("slope", "inertial"), [(-5 / 3, True), (-1.4, True), (-1.3, False), (-2.05, False)]
)
def test_a_power_laws_slope_is_measured_and_judged(slope, inertial):
    frequency = np.arange(1, 4501) / 450
    _, found = dissipation.from_spectrum(frequency, frequency**slope, 5, (0.5, 4), 0.3)
    assert found == pytest.approx(slope, abs=1e-3)
    assert dissipation.has_inertial_range(found) == inertial


def test_ranges_worked_by_hand():
    assert dissipation.inertial_band(20, 5, 10, np.inf) == (0.5, 4)
    assert dissipation.inertial_band(10, 5, 2, np.inf) == (0.5, 2)
    assert dissipation.inertial_band(20, 5, 2, 1.0) == (0.25, 1)
    assert dissipation.separation_lags(20, 4, 10, 80, 0.3)[[0, -1]].tolist() == [2, 20]
    assert dissipation.separation_lags(20, 1, 1, 80, 0.3)[[0, -1]].tolist() == [6, 18]
