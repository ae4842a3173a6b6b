"""Simulated series are measured with SciPy and held against the published forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from mastflow.analysis.models.coherence import COHERENCE_MODELS
from mastflow.analysis.models.model import Conditions
from mastflow.analysis.models.registry import spectral_models
from mastflow.analysis.simulation.synthesis import band, simulate
from mastflow.analysis.simulation.targets import (
    coherence_matrices,
    model_target,
    shape_target,
    with_stress,
)

MODELS = spectral_models()
AT = Conditions(np.array(10.0), np.array(10.0), friction_velocity=np.array(1.0))
KAIMAL = model_target(MODELS["kaimal"], AT)


def lines(first, second, rate=10):
    n, cross = signal.csd(first, second, rate, "boxcar", len(first))
    return n[1:-1], (n * cross.real)[1:-1]


def test_one_point_has_the_spectra_and_the_cospectrum_exactly():
    u, v, w = (series[0] for series in simulate(KAIMAL, 2000, 10, 1).velocities.values())
    f, _ = lines(u, u)
    assert lines(u, u)[1] == approx(105 * f / (1 + 33 * f) ** (5 / 3))
    assert lines(v, v)[1] == approx(17 * f / (1 + 9.5 * f) ** (5 / 3))
    assert lines(w, w)[1] == approx(2 * f / (1 + 5.3 * f ** (5 / 3)))
    assert lines(u, w)[1] == approx(-14 * f / (1 + 9.6 * f) ** 2.4)
    assert abs(u.mean()) < 1e-12


def test_gaussian_amplitudes_scatter_like_a_periodogram():
    """Each line is then exponentially distributed about the spectrum."""
    u = simulate(KAIMAL, 40_000, 10, 2, gaussian=True).velocities["u"][0]
    f, measured = lines(u, u)
    ratio = measured / (105 * f / (1 + 33 * f) ** (5 / 3))
    assert (ratio.mean(), ratio.std()) == approx((1, 1), abs=0.03)


def test_the_seed_alone_settles_the_wind():
    first, again, other = (simulate(KAIMAL, 101, 10, seed).velocities["w"] for seed in (3, 3, 4))
    assert first.shape == (1, 101) and (first == again).all() and not np.allclose(first, other)


def test_the_band_accounts_for_the_variance_that_is_missing():
    """Above x, Kaimal's shape holds (1 + 6x)^(-2/3) of the variance."""
    target = shape_target(MODELS["simiu"], 10, {"u": 2}, {"u": 100})
    held = band(target, "u", 6000, 10)
    assert held.whole == approx(4)
    assert held.above == approx(4 * 301 ** (-2 / 3), rel=1e-3)
    assert held.below == approx(4 * (1 - 1.05 ** (-2 / 3)), rel=1e-3)
    assert held.held + held.below + held.above == approx(4, rel=1e-3)
    assert simulate(target, 6000, 10, 0).velocities["u"].var() == approx(held.held[0])


@pytest.mark.parametrize("covariance", [-0.2, 0, 0.1])
def test_stress_is_added_to_a_model_that_has_none(covariance):
    shaped = shape_target(MODELS["von_karman"], 10, {"u": 1.2, "w": 0.6}, {"u": 60, "w": 5})
    wind = simulate(with_stress(shaped, covariance, 10, 10), 72_000, 20, 5).velocities
    assert np.mean(wind["u"] * wind["w"]) == approx(covariance, rel=0.01, abs=1e-9)


def test_points_have_the_coherence_and_keep_their_spectra_and_stress():
    positions = np.array([[0, 10], [4, 10], [0, 13.0]])
    matrices = coherence_matrices(COHERENCE_MODELS["davenport"].predict, positions, AT)
    wind = simulate(KAIMAL, 2**16, 1, 6, coherence=matrices, coherent="uw", gaussian=True)
    u, v, w = wind.velocities.values()

    def co_coherence(a, b):
        n, cross = signal.csd(a, b, nperseg=64)
        auto = signal.welch(np.stack([a, b]), nperseg=64)[1]
        return n[4:-1], (cross.real / np.sqrt(auto.prod(axis=0)))[4:-1]

    for series, pair, distance in ((u, [0, 1], 4), (u, [1, 2], 5), (w, [0, 2], 3)):
        n, measured = co_coherence(*series[pair])
        assert measured == approx(np.exp(-10 * n * distance / 10), abs=0.06)
    assert co_coherence(v[0], v[1])[1] == approx(0, abs=0.06)
    # Kaimal's forms integrated to 0.5 Hz.
    assert u.var(axis=1) == approx(4.773 * (1 - 17.5 ** (-2 / 3)), rel=0.04)
    assert (u * w).mean(axis=1) == approx(-1.042 * (1 - 5.8**-1.4), rel=0.04)


def test_an_impossible_coherence_is_counted_and_leaves_the_variance():
    impossible = np.array([[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]])
    target = shape_target(MODELS["kaimal"], 10, {"u": 1}, {"u": 1})
    wind = simulate(target, 4001, 10, 7, coherence=lambda n: np.tile(impossible, (len(n), 1, 1)))
    assert wind.repaired == 2000
    assert wind.velocities["u"].var(axis=1) == approx(1 - 4 ** (-2 / 3), rel=0.06)


def test_a_model_that_does_not_apply_is_refused_with_its_reason():
    with pytest.raises(ValueError, match="degrazia cannot give u: no dissipation"):
        model_target(MODELS["degrazia"], AT)
