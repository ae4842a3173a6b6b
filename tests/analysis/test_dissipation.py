import numpy as np
import pytest
from scipy import integrate

from mastflow.analysis.constants import STRUCTURE_CONSTANT
from mastflow.analysis.models.registry import spectral_models
from mastflow.analysis.spectra import welch as spectra
from mastflow.analysis.spectra.fitting import BinnedSpectra
from mastflow.analysis.turbulence import dissipation
from mastflow.analysis.turbulence.structure_functions import (
    StructureFunction,
    lag_ladder,
    structure_functions,
)
from support.sonic import instrument, kaimal, series, von_karman

SPEED, RATE = 8.0, 20.0
TAILS = {"kaimal": (kaimal, 4 / 6 ** (5 / 3)), "von_karman": (von_karman, 4 / 70.8 ** (5 / 6))}


def planted(name, length):
    """A series with σ = 1, and the rate that its tail a x^(-2/3) = 0.5 (ε/k)^(2/3) implies."""
    shape, level = TAILS[name]
    return series(shape, 1, length, SPEED, 72000, RATE, 5), 2 * np.pi * (2 * level) ** 1.5 / length


def by_increments(u, lags, step=SPEED / RATE):
    """The second-order estimate, its offset, and the rate by the four-fifths law, of one block."""
    second, third = (
        StructureFunction(one.whole[None], one.by_part[:, None])
        for one in structure_functions(u, lags)
    )
    used = np.ones((1, len(lags)), dtype=bool)
    at_a_point = instrument(rate=SPEED / step, speed=SPEED, aliased=1)
    four_fifths = dissipation.from_third_order(third, lags, used, at_a_point)[0]
    return *dissipation.from_second_order(second, lags, used, np.array([[step]])), four_fifths


def binned(frequency, spectrum):
    bins = spectra.log_bins(frequency)
    energy = bins.frequency * bins.average(spectrum)
    return BinnedSpectra(bins.frequency[None], energy[None], bins.count[None], np.array([0.3]))


def test_c2_follows_from_c1_by_quadrature():
    near = integrate.quad(lambda k: k ** (-5 / 3) * (1 - np.cos(k)), 0, 1)[0]
    far = 1.5 - integrate.quad(lambda k: k ** (-5 / 3), 1, np.inf, weight="cos", wvar=1)[0]
    assert pytest.approx(2 * 0.5 * (near + far), rel=1e-6) == STRUCTURE_CONSTANT


def test_structure_functions_equal_direct_means_over_measured_pairs():
    x = np.random.default_rng(0).normal(size=1205).cumsum()
    measured = np.ones(1205, dtype=bool)
    measured[300:340] = False
    steps = (x[5:] - x[:-5])[measured[5:] & measured[:-5]]
    found = [one.whole[0] for one in structure_functions(x, np.array([5]), measured)]
    assert found == pytest.approx([np.mean(steps**p) for p in (2, 3)])


@pytest.mark.parametrize(("name", "length"), [("kaimal", 20), ("kaimal", 200), ("von_karman", 15)])
def test_both_corrected_estimates_return_the_planted_rate(name, length):
    u, truth = planted(name, length)
    measured, band, speed = binned(*spectra.welch(u, RATE)), (0.8, 4), np.array([[SPEED]])
    second = by_increments(u, np.array([2, 3, 4, 5, 6]))[0]
    spectral, slope = dissipation.from_spectrum(measured, band, speed)
    assert dissipation.has_inertial_range(slope)
    shapes = [spectral_models()[model].shapes["u"] for model in TAILS]
    fits = dissipation.fit_near_range(shapes, measured, band, speed)
    for estimate in (second, spectral):
        assert dissipation.correct(estimate, fits, instrument()).rate == pytest.approx(
            truth, rel=0.05
        )
    if length == 20:
        assert second.rate < 0.8 * truth  # which is why the correction is needed


def test_white_noise_goes_into_the_offset_and_not_into_the_rate():
    u, _ = planted("von_karman", 60)
    lags = np.arange(2, 9)
    clean, base, _ = by_increments(u, lags)
    noise = np.random.default_rng(1).normal(0, 0.1, len(u))
    noisy, offset, _ = by_increments(u + noise, lags)
    assert noisy.rate == pytest.approx(clean.rate, rel=0.03)
    assert offset - base == pytest.approx(2 * 0.1**2, rel=0.1)


def test_four_fifths_law_on_a_sawtooth_in_closed_form():
    # A jump of +J every P samples, then a slow fall: D3 = J³ q (1 - q)(1 - 2q), with q = lag/P.
    sawtooth = -2.0 * (np.arange(120_003) % 1000) / 1000
    lags = np.array([2, 3])
    q = lags / 1000
    expected = np.mean(8 * q * (1 - q) * (1 - 2 * q) / (0.8 * lags * 0.4))
    assert by_increments(sawtooth, lags)[2] == pytest.approx(expected, rel=0.01)
    assert by_increments(-sawtooth, lags)[2] < 0


@pytest.mark.parametrize(
    ("slope", "inertial"), [(-5 / 3, True), (-1.4, True), (-1.3, False), (-2.05, False)]
)
def test_a_power_laws_slope_is_measured_and_judged(slope, inertial):
    frequency = np.arange(1, 4501) / 450
    _, found = dissipation.from_spectrum(binned(frequency, frequency**slope), (0.5, 4), 5)
    assert found == pytest.approx(slope, abs=1e-3)
    assert dissipation.has_inertial_range(found) == inertial


@pytest.mark.parametrize(
    ("shortest", "longest", "ends"), [(2, 20, [2, 20]), (5.5, 2, [6, 20]), (45, 0, [])]
)
def test_lags_span_a_factor_of_three_at_least_or_are_none(shortest, longest, ends):
    lags = lag_ladder(100)
    used = lags[dissipation.lags_in_range(lags, np.ones((1, 1), bool), shortest, longest)[0]]
    assert [*used[:1], *used[-1:]] == ends
