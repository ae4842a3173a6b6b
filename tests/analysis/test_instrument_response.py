"""An instrument's paths, sampling and bridged gaps, and the sweeping of small eddies."""

import numpy as np
import pytest
from scipy import special

from mastflow.analysis.spectra import bands
from mastflow.analysis.spectra.response import inertial_law, path_transfer
from mastflow.analysis.spectra.welch import log_bins, welch
from mastflow.analysis.turbulence.placement import fill_gaps
from mastflow.analysis.turbulence.sweeping import gaussian_sweeping_factors, sweeping_factors
from support.sonic import instrument, kaimal, series, von_karman


@pytest.mark.parametrize(
    ("elevation", "reach", "kept"),
    [
        (60, 0.1581, (0.8494, 0.9506, 0.9211)),
        (60, 0.9976, (0.9695, 0.6816, 0.3492)),
        (45, 0.3972, (0.679, 0.785, 0.7386)),
    ],
)
def test_the_paths_keep_what_a_separate_integration_of_horst_and_oncleys_form_gives(
    elevation, reach, kept
):
    found = [path_transfer(name, np.array([reach]), elevation)[0] for name in "uvw"]
    assert found == pytest.approx(kept, rel=0.01)


def test_point_samples_fold_back_what_hurwitzs_zeta_function_sums():
    share = np.array([[0.05, 0.2, 0.5]])  # of the rate
    folded = special.zeta(5 / 3, share) + special.zeta(5 / 3, 1 - share)
    gain = instrument(aliased=1).response("u", 20 * share).gain(inertial_law)
    np.testing.assert_allclose(gain, folded * share ** (5 / 3), rtol=2e-3)


def test_averaged_samples_have_the_spectrum_of_a_fine_series_averaged():
    fine = series(kaimal, 1, 500, 8, 2**20, 320, seed=0)
    frequency, coarse = welch(fine.reshape(-1, 16).mean(axis=1), 20, 1024)
    bins = log_bins(frequency[:-1])
    true = bins.average(kaimal(frequency * 500 / 8)[:-1] / frequency[:-1])
    response = instrument(aliased=1, averaging=1).response("u", bins.frequency[None])
    found = bins.average(coarse[:-1]) / true
    np.testing.assert_allclose(found[-5:], response.gain(inertial_law)[0, -5:], rtol=0.03)


@pytest.mark.parametrize("length", [2, 18])
def test_bridged_gaps_change_a_spectrum_as_they_do_in_a_series(length):
    u = series(kaimal, 1, 500, 8, 2**20, 80, seed=1)[::4].copy()
    holed = u.copy()
    holed.reshape(-1, 256)[:, 100 : 100 + length] = np.nan
    frequency, whole = welch(u, 20, 4096)
    bins = log_bins(frequency)
    change = bins.average(welch(fill_gaps(holed, 20), 20, 4096)[1]) / bins.average(whole) - 1
    gapped = instrument(gap_lengths=[length], bridged=np.array([[length / 256]]))
    expected = gapped.response("u", bins.frequency[None]).passed[0] - 1
    np.testing.assert_allclose(change[-14:-1], expected[-14:-1], atol=0.2 * length / 256)


def test_an_ideal_probe_measures_von_karmans_closed_form_structure_function():
    # R = 2^(2/3)/Γ(1/3) ρ^(1/3) K_1/3(ρ), with ρ = 0.7468 r/L (Pope 2000, appendix G).
    lags = [2, 10, 100, 500]
    rho = 0.7468 * np.array(lags) * 0.4 / 40
    second = 2 * (1 - 2 ** (2 / 3) / special.gamma(1 / 3) * rho ** (1 / 3) * special.kv(1 / 3, rho))
    found = instrument(aliased=1).second_order(lags)(lambda n: von_karman(n * 40 / 8))
    np.testing.assert_allclose(found[0], second, rtol=5e-3)


def test_ranges_worked_by_hand():
    def band(height, **keys):
        return np.ravel(bands.inertial_band(instrument(speed=5, **keys), np.array([[height]])))

    assert band(10) == pytest.approx([0.5, 4])
    assert band(2, rate=10) == pytest.approx([0.5, 2])
    assert band(2, low_pass=2) == pytest.approx([0.25, 1])
    assert band(10, rate=100, path_length=0.2) == pytest.approx([0.5, 12.5])
    assert band(1, rate=1e4, kolmogorov_length=1e-4) == pytest.approx([5, 2500 / (2 * np.pi)])
    assert bands.kolmogorov_length(np.array(33.75)) == pytest.approx(1e-4)


def test_sweeping_at_low_intensity_is_wyngaard_and_cliffords_second_order_form():
    u, v, w = intensities = np.array([0.06, 0.05, 0.03])
    levels = -(u**2) / 9 + np.array([8 * v**2 + 8 * w**2, v**2 + 4 * w**2, w**2 + 4 * v**2]) / 12
    expected = (1 + levels) ** 1.5 - 1
    assert gaussian_sweeping_factors(intensities) - 1 == pytest.approx(expected, abs=3e-5)
    noise = np.random.default_rng(0).normal(size=(3, 20_000))
    noise = (noise - noise.mean(axis=1, keepdims=True)) / noise.std(axis=1, keepdims=True)
    wind = np.repeat(5 * (intensities[:, None] * noise + [[1], [0], [0]]), 10, axis=1)
    assert sweeping_factors(wind, 10, 5) - 1 == pytest.approx(expected, abs=3e-5)
