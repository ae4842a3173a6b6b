import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special

from mastflow.analysis.models import coherence, gusts
from mastflow.analysis.turbulence.peak_stability import zeta_from_peak


def test_exponential_coherences_by_hand():
    assert coherence.iec_coherence(0, 340.2, 10, 90, 3) == approx(np.exp(-1.44))
    assert coherence.iec_coherence(0, 73.5, 10, 90, 2) == approx(np.exp(-1.056))
    assert coherence.iec_coherence(1, 1, 12, 90, 3) == approx(np.exp(-1), rel=1e-4)
    assert coherence.davenport_coherence(0.1, 5, 4, 8) == approx(np.exp(-1))
    assert coherence.solari_decay(2, 32) == approx(6)


@pytest.mark.parametrize(("frequency", "separation"), [(0.001, 20), (0.1, 10), (0.3, 20)])
def test_von_karman_coherence_follows_from_the_isotropic_tensor(frequency, separation):
    """Φ11 ∝ q²/(L⁻² + k1² + q²)^(17/6), transformed over the plane q across the wind."""
    square = (0.747 / 60) ** 2 + (2 * np.pi * frequency / 10) ** 2
    q = np.geomspace(1e-5, 1e3, 200_001)
    tensor = q**3 / (square + q**2) ** (17 / 6)
    expected = integrate.trapezoid(tensor * special.j0(q * separation), q)
    expected /= integrate.trapezoid(tensor, q)
    assert coherence.von_karman_coherence(frequency, separation, 10, 60) == approx(
        expected, abs=2e-4
    )


@pytest.mark.parametrize("name", coherence.COHERENCE_MODELS)
def test_a_point_is_coherent_with_itself(name):
    pair = coherence.Pair(*map(np.array, (0.0, 8.0, 20.0, 70.0)))
    assert coherence.COHERENCE_MODELS[name].predict(np.array([0, 3]), pair) == approx(1, abs=1e-4)


def test_gust_formulas_by_hand():
    assert gusts.hourly_gust_factor(0.2, [3, 3600]) == approx([1.59557, 1], abs=1e-5)
    assert gusts.wieringa_gust_factor(0.2, [3, 120]) == approx([1.60206, 1.284], abs=1e-5)
    assert np.isnan([gusts.hourly_gust_factor(0.2, 0), gusts.wieringa_gust_factor(0.2, 130)]).all()


def iec_kaimal(frequency):
    return 1 / (1 + 6 * 34.02 * frequency) ** (5 / 3)


def test_peak_factor_of_the_iec_spectrum_cut_at_a_twentieth_of_a_hertz():
    frequency = np.arange(0.5, 5000) * 1e-5
    spectrum = iec_kaimal(frequency), np.full(5000, 1e-5)
    assert gusts.spectral_peak_factor(frequency, *spectrum, 0, 600) == approx((2.382, 1), abs=5e-4)


def test_coarse_bins_give_the_gust_factor_of_the_exact_moments():
    n = np.linspace(0, 10, 1_000_001)
    filtered = iec_kaimal(n) * np.sinc(3 * n) ** 2
    y = np.sqrt(2 * np.log(600 * np.sqrt(filtered @ n**2 / filtered.sum())))
    excess = (y + 0.5772 / y) * np.sqrt(filtered.sum() / iec_kaimal(n).sum())
    edges = np.logspace(-5, 1, 61)
    centres = (edges[1:] + edges[:-1]) / 2
    spectra = np.stack([iec_kaimal(centres), np.full(60, np.nan)])
    factors = gusts.spectral_gust_factor([0.2, 0.2], centres, spectra, np.diff(edges), 3, 600)
    assert factors[0] - 1 == approx(0.2 * excess, rel=3e-3) and np.isnan(factors[1])


def test_zeta_from_the_peak_of_w():
    zeta = zeta_from_peak([0.1, 0.36, 0.55, 1.05, 1.775, 3, np.nan])
    assert zeta == approx([np.nan, -0.5, 0, 0.5, 1.5, 3, np.nan], nan_ok=True)
