"""What a sonic's keys do to a block. Each test names where its expected value comes from."""

import numpy as np
import pytest
from scipy import signal

from mastflow.analysis.stability_classes import stability_class_name
from support.blocks import analysed, flags_of, with_heat
from support.sonic import kaimal, series, wind

OMEGA = 7.2921e-5  # the Earth's rotation, rad/s


@pytest.fixture(scope="module")
def usual():
    """Ten minutes at 6 m/s and 10 m, with every key at its default. L is about -150 m."""
    return with_heat(wind())


def predicted(block, name, model, component="u"):
    return float(block[name].sel(component=component, model=model, mode="predicted"))


def test_min_coverage_decides_whether_a_thin_block_has_statistics():
    """Three samples in twenty are taken out."""
    u = np.where(np.arange(6000) % 20 < 3, np.nan, wind()["u"])
    refused, accepted = (analysed(u, min_coverage=least) for least in (0.86, 0.84))
    assert (flags_of(refused), np.isnan(refused["wind_speed"])) == ({"low_coverage"}, True)
    assert float(accepted["coverage"]) == pytest.approx(0.85)
    assert float(accepted["wind_speed"]) == pytest.approx(np.nanmean(u), rel=2e-3)


@pytest.mark.parametrize(("name", "value"), [("u", 31), ("v", -31), ("w", 12.4)])
def test_speed_limit_takes_out_the_samples_beyond_it(name, value):
    """One sample in fifty is put 3 % beyond a limit of 30 m/s, which for w is 12 m/s."""
    table = wind(minutes=2)
    table.loc[table.index[::50], name] = value
    strict, lax = (with_heat(table, speed_limit=limit) for limit in (30, 32))
    assert [float(one["out_of_range_fraction"]) for one in (strict, lax)] == pytest.approx(
        [0.02, 0]
    )
    assert float(strict["coverage"]) == pytest.approx(0.98)


@pytest.mark.parametrize(("despike", "found"), [("mad", 5), ("vickers_mahrt", 3), ("none", 0)])
def test_despike_chooses_which_samples_are_spikes(despike, found):
    """Mauder's limit is 7 deviations; Vickers and Mahrt's is 3.5, for runs of three at most."""
    u = 6 + np.random.default_rng(0).uniform(-1, 1, 6000)  # σ is 0.58, and MAD/0.6745 is 0.74
    u[[500, 2000, 3500]] = 9
    u[5000:5005] = 14
    block = analysed(u, despike=despike)
    assert np.nan_to_num(block["spike_fraction"]) * 6000 == pytest.approx(found)


@pytest.mark.parametrize(("detrend", "scipy_name"), [("linear", "linear"), ("mean", "constant")])
def test_detrend_leaves_the_deviation_that_scipy_leaves(detrend, scipy_name):
    u = wind()["u"].to_numpy() + np.linspace(-2, 2, 6000)
    expected = signal.detrend(u, type=scipy_name).std()
    assert float(analysed(u, detrend=detrend)["sigma_u"]) == pytest.approx(expected, rel=1e-5)


def test_displacement_is_taken_off_the_height_in_zeta(usual):
    """ζ = (z - d)/L, and L does not depend on the height."""
    block = with_heat(wind(), displacement=4)
    assert float(block["zeta"]) == pytest.approx(6 / float(usual["obukhov_length"]))


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({}, "unstable"),
        ({"stability_limits": [-10, -50, -300, 300, 50, 10]}, "near_unstable"),
        ({"stability_limits": [-250, -400, -800, 800, 400, 250]}, "very_unstable"),
        ({"stability_by": "zeta"}, "near_unstable"),
        ({"stability_by": "zeta", "zeta_limits": [-1, -0.5, -0.2, 0.2, 0.5, 1]}, "neutral"),
    ],
)
def test_the_class_is_the_one_between_whose_limits_the_block_lies(keys, name):
    block = with_heat(wind(), **keys)
    assert -200 < block["obukhov_length"] < -100  # so z/L is between -0.1 and -0.05
    assert stability_class_name(block["stability_class"].item()) == name


def test_a_given_friction_velocity_scales_kaimals_spectrum():
    """The integral of Kaimal's 105f/(1 + 33f)^(5/3) is 105/22 of u*²."""
    block = analysed(wind()["u"], friction_velocity=0.5)
    assert float(block["friction_velocity"]) == 0.5
    assert predicted(block, "variance", "kaimal") == pytest.approx(105 / 22 * 0.25, rel=2e-3)


def test_degrazia_peaks_set_the_variance_of_each_component(usual):
    """The integral of Degrazia's spectrum goes as its peak frequency to the power -2/3."""
    block = with_heat(wind(), degrazia_peaks=[8 * 0.04, 0.10, 0.33 / 8])
    ratios = [
        predicted(block, "variance", "degrazia", name)
        / predicted(usual, "variance", "degrazia", name)
        for name in "uvw"
    ]
    assert ratios == pytest.approx([1 / 4, 1, 4], rel=5e-3)


def test_latitude_gives_degrazias_spectrum_its_coriolis_parameter(usual):
    """Degrazia et al. 2000: σ² goes as (1 - z/h)^1.7 (1 + 0.03 × 3889 fc z/u*)^(-2/3)."""

    def level(coriolis):
        rotation = coriolis * 10 / float(usual["friction_velocity"])
        return (1 - rotation / 0.2) ** 1.7 * (1 + 0.03 * 3889 * rotation) ** (-2 / 3)

    block = with_heat(wind(), latitude=-10)
    ratio = predicted(block, "variance", "degrazia") / predicted(usual, "variance", "degrazia")
    assert ratio == pytest.approx(level(2 * OMEGA * np.sin(np.radians(10))) / level(1e-4), rel=2e-3)


def assert_scored_against(block, model, energy_at):
    """The block's `log_rmse` of u is that of this nS, given as a function of frequency."""
    frequency = block["bin_frequency"].where(block["bin_scored"] == 1)
    misfit = np.log10(frequency * block["spectrum_u"] / energy_at(frequency))
    expected = float(np.sqrt((misfit**2).mean()))
    # The run also restores what detrending took from the first line.
    assert predicted(block, "log_rmse", model) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("roughness", [0.003, 0.3])
def test_roughness_sets_the_length_of_the_eurocodes_spectrum(roughness):
    """EN 1991-1-4: L = 300 (z/200)^(0.67 + 0.05 ln z0). The variance is the measured one."""
    block = analysed(wind()["u"], roughness=roughness, models=["en1991_1_4"], instrument="ideal")

    def eurocode(frequency):
        x = frequency * 300 * (10 / 200) ** (0.67 + 0.05 * np.log(roughness)) / 6
        return float(block["sigma_u"]) ** 2 * 6.8 * x / (1 + 10.2 * x) ** (5 / 3)

    assert_scored_against(block, "en1991_1_4", eurocode)


@pytest.mark.parametrize("depth", [50, 1500])
def test_mixed_layer_depth_sets_both_parts_of_hojstrups_spectrum(depth):
    """Højstrup's (1982) spectrum of u."""
    block = with_heat(wind(), mixed_layer_depth=depth, models=["hojstrup"], instrument="ideal")
    convection, share = (-depth / float(block["obukhov_length"])) ** (2 / 3), 10 / depth

    def hojstrup(frequency):
        deep, f = frequency * depth / 6, frequency * 10 / 6 / (1 + 15 * share)
        buoyant = 0.5 * convection * deep / (1 + 2.2 * deep ** (5 / 3))
        shear = 105 * f / (1 + 33 * f) ** (5 / 3) * (1 - share) ** 2 / (1 + 15 * share) ** (2 / 3)
        return (buoyant + shear) * float(block["friction_velocity"]) ** 2

    assert_scored_against(block, "hojstrup", hojstrup)


def test_model_dissipation_chooses_the_rate_that_degrazias_level_follows(usual):
    """The level goes as ε^(2/3)."""
    block = with_heat(wind(), model_dissipation="spectral")
    rates = float(usual["dissipation_spectral"] / usual["dissipation"])
    ratio = predicted(block, "variance", "degrazia") / predicted(usual, "variance", "degrazia")
    assert abs(rates - 1) > 0.005
    assert ratio == pytest.approx(rates ** (2 / 3), rel=1e-4)


def test_low_pass_keeps_the_rates_clear_of_the_filter():
    """The true rate equates Kaimal's asymptote with Kolmogorov's. The filter is Butterworth's."""

    def filtered(x):
        frequency = x * 8 / 50
        return kaimal(x) / (1 + (frequency / 2) ** 8)

    u = 8 + series(filtered, 1, 50, 8, 36_000, 20, seed=0)
    told, untold = (
        analysed(u, rate=20, instrument="ideal", low_pass=cut_off) for cut_off in (2, None)
    )
    assert "no_inertial_range" in flags_of(untold)
    assert told["bin_frequency"].where(told["bin_scored"] == 1).max() < 2
    truth = 2 * np.pi / 50 * (4 / 6 ** (5 / 3) / 0.5) ** 1.5
    for name in ("dissipation", "dissipation_spectral"):
        assert float(told[name]) == pytest.approx(truth, rel=0.1), name


@pytest.mark.parametrize(("angle", "kept"), [(60, 0.9506), (45, 0.9339)])
def test_path_elevation_sets_the_share_of_v_that_the_paths_keep(angle, kept):
    """Kaimal et al.'s (1968) isotropic transfer at np/U = 0.1581, from a separate integration."""
    keys = {"path_length": 0.5, "path_elevation": angle, "sampling": "filtered"}
    plain, restored = (with_heat(wind(), path_correction=on, **keys) for on in (False, True))
    reach = plain["bin_frequency"] * 0.5 / plain["wind_speed"]
    found = np.interp(0.1581, reach, plain["spectrum_v"] / restored["spectrum_v"])
    assert found == pytest.approx(kept, abs=0.003)
