"""The public array functions take lists, masks and gaps alike, and work together."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy import signal

from mastflow import analysis
from mastflow.pipeline import analyse_block

RATE, SPEED, HEIGHT, SIGMA, LENGTH = 10, 8.0, 10, 1.2, 55.0
# Kaimal's asymptote, 4 σ² (6 n L/U)^(-5/3) L/U, set equal to Kolmogorov's with C1 = 0.5.
DISSIPATION = 2 * np.pi * (4 * SIGMA**2 / 6 ** (5 / 3) / 0.5) ** 1.5 / LENGTH


def kaimal_wind(seed, size=18_000):
    n = np.fft.rfftfreq(4 * size, 1 / RATE)[1:]
    density = 4 * SIGMA**2 * LENGTH / SPEED / (1 + 6 * n * LENGTH / SPEED) ** (5 / 3)
    lines = np.random.default_rng(seed).normal(size=(len(n), 2)) @ [1, 1j]
    wind = np.fft.irfft(np.r_[0, lines * np.sqrt(density * n[0]) * 2 * size])[:size]
    return wind - wind.mean() + SPEED


def numbers(result):
    if hasattr(result, "__dataclass_fields__"):
        result = [value for value in vars(result).values() if not isinstance(value, str)]
    return np.hstack(result) if isinstance(result, tuple | list) else np.asarray(result)


CALLS = {
    "detrend": analysis.detrend,
    "mad_spikes": lambda x: analysis.mad_spikes(x, 2),
    "vickers_mahrt_spikes": lambda x: analysis.vickers_mahrt_spikes(x, 2),
    "welch": lambda x: analysis.welch(x, RATE),
    "integral_scale": lambda x: analysis.integral_scale(np.subtract(x, SPEED), RATE, SPEED),
    "structure_function": lambda x: analysis.structure_function(x, RATE),
    "dissipation_rate": lambda x: analysis.dissipation_rate(x, RATE, SPEED, HEIGHT),
    "co_coherence": lambda x: analysis.co_coherence(x, kaimal_wind(9, 3000), RATE),
    "fit_spectrum": lambda x: analysis.fit_spectrum(np.arange(1, 3001) / 600, x, SPEED),
    "fit_mlm": analysis.fit_mlm,
    "fit_mmlm": lambda x: analysis.fit_mmlm(list(range(3001)), x),
    "friction_velocity": lambda x: analysis.friction_velocity(x, 0.1),
    "obukhov_length": lambda x: analysis.obukhov_length(0.3, 290, cov_wt=x),
    "stability_class": analysis.stability_class,
    "potential_temperature": lambda x: analysis.potential_temperature(x, 10),
    "gradient_richardson": lambda x: analysis.gradient_richardson(290, 0.01, x),
    "bulk_richardson": lambda x: analysis.bulk_richardson(290, 291, x, 10),
    "gradient_zeta": analysis.gradient_zeta,
    "power_law": lambda x: analysis.power_law(80, x, 10, 0.2),
    "log_law": lambda x: analysis.log_law(x, 0.4, 0.03),
    "log_linear_law": lambda x: analysis.log_linear_law(80, 0.4, 0.03, x),
    "deaves_harris_law": lambda x: analysis.deaves_harris_law(80, x, 0.03),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_list_a_mask_and_a_data_array_give_what_nan_gives(name):
    plain = kaimal_wind(0, 3000)
    plain[500:900] = np.nan
    expected = numbers(CALLS[name](plain))
    assert np.isfinite(expected).any() or name == "gradient_zeta"
    masked = np.ma.masked_equal(np.nan_to_num(plain, nan=9999), 9999)
    for same in (plain.tolist(), masked, xr.DataArray(plain)):
        np.testing.assert_array_equal(numbers(CALLS[name](same)), expected)


def test_detrend_then_welch_keeps_the_level_with_a_fifth_missing():
    noise = np.random.default_rng(0).normal(size=40_000)
    noise[10_000:18_000] = np.nan
    spectrum = analysis.welch(analysis.detrend(noise), RATE)[1]
    assert spectrum.mean() == approx(2 / RATE, rel=0.03)  # white noise of variance 1


def test_no_length_has_no_class_by_name():
    assert analysis.stability_class_name(analysis.stability_class(np.nan)) == "unknown"
    assert analysis.stability_class_name([6, np.nan]).tolist() == ["very_stable", "unknown"]
    with pytest.raises(ValueError, match="-1 to 6"):
        analysis.stability_class_name(120)


def test_structure_functions_of_a_sine_and_of_a_ramp():
    time = np.arange(50_000) / RATE
    lag, second = analysis.structure_function(3 * np.sin(time), RATE, lags=[1, 7, 30])
    assert second == approx(9 * (1 - np.cos(lag)), rel=1e-3)
    lag, third = analysis.structure_function(-2 * time, RATE, order=3)
    assert third == approx(-8 * lag**3)


@pytest.mark.parametrize("method", ["second_order", "spectral"])
@pytest.mark.parametrize("lost", [0, 0.2])
def test_the_dissipation_rate_of_kaimal_wind(method, lost):
    ratios, errors = [], []
    for seed in range(20):
        wind = kaimal_wind(seed)
        wind[np.random.default_rng(seed).random(len(wind)) < lost] = np.nan
        found = analysis.dissipation_rate(
            wind, RATE, SPEED, HEIGHT, method=method, sampling="filtered"
        )
        errors.append(found.error / found.value)
        ratios.append(float(found) / DISSIPATION)
    assert np.median(ratios) == approx(1, abs=0.05)
    assert np.sum(np.abs(np.log(ratios)) < 1.96 * np.array(errors)) >= 16


def test_the_rate_and_the_fit_are_those_of_a_run():
    wind = kaimal_wind(3)
    keys = {"path_length": 0.15, "path_elevation": 45, "sampling": "averaged"}
    block = analyse_block(wind, rate=RATE, height=HEIGHT, sweeping_correction=False, **keys)
    found = analysis.dissipation_rate(wind, RATE, SPEED, HEIGHT, **keys)
    assert found.value == approx(float(block["dissipation"]), rel=0.01)
    assert found.error == approx(float(block["dissipation_error"]), rel=0.05)

    block = analyse_block(wind, rate=RATE, height=HEIGHT, instrument="ideal")
    run = block.sel(component="u", model="kaimal", mode="fitted")
    fit = analysis.fit_spectrum(*analysis.welch(analysis.detrend(wind), RATE), SPEED)
    assert fit.length_scale == approx(float(run["length_scale"]), rel=0.03)
    assert abs(fit.length_scale - LENGTH) < 2 * fit.length_scale_error


def test_the_four_fifths_law_follows_the_sign_of_the_ramps():
    wind = kaimal_wind(0)
    steps = np.diff(wind)
    skewed = signal.detrend(np.cumsum(steps + 0.5 * steps**2))
    rising = analysis.dissipation_rate(
        skewed, RATE, SPEED, HEIGHT, method="third_order", sampling="point"
    )
    lags = np.arange(2, 7)  # from two samples to three times that
    third = [np.mean((skewed[lag:] - skewed[:-lag]) ** 3) for lag in lags]
    assert rising.value == approx(np.mean(third / (0.8 * SPEED * lags / RATE)), rel=0.02)
    falling = analysis.dissipation_rate(-skewed, RATE, SPEED, HEIGHT, method="third_order")
    assert np.isnan(falling.value) and falling.reason == "negative_third_order"


def test_noise_and_a_stub_have_no_rate():
    noise = np.random.default_rng(0).normal(size=9000)
    assert analysis.dissipation_rate(noise, RATE, SPEED, HEIGHT).reason == "no_inertial_range"
    assert analysis.dissipation_rate(noise[:99], RATE, SPEED, HEIGHT).reason == "too_few_samples"


def test_a_fit_names_the_models_that_have_the_shape():
    with pytest.raises(ValueError, match="these have: kaimal, von_karman"):
        analysis.fit_spectrum([1, 2], [1, 1], SPEED, "davenport", "w")


def test_the_co_coherence_equals_scipy_s_at_the_lowest_lines():
    first = kaimal_wind(0)
    second = np.roll(first, 40) + kaimal_wind(1)
    frequency, found = analysis.co_coherence(first, second, RATE, length=2000)
    a, b = signal.detrend([first, second])
    cross, of_a, of_b = (
        signal.csd(x, y, RATE, nperseg=2000, detrend=False)[1].real[1:4]
        for x, y in ((a, b), (a, a), (b, b))
    )
    assert frequency[:3] == approx([0.005, 0.01, 0.015])  # one line to a bin
    assert found[:3] == approx(cross / np.sqrt(of_a * of_b))
