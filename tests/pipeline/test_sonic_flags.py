"""Flags on both sides of their limits, and the two results that Gaussian wind leaves at zero."""

import numpy as np
import pytest
from scipy import signal

from support.blocks import analysed, flags_of, with_heat
from support.sonic import blocks_from, kaimal, series, wind

JUMP, PERIOD = 2.0, 10.0  # m/s, s


def skewed_wind():
    """Half an hour of Gaussian wind on a sawtooth: u rises at once, and falls slowly."""
    table = wind(minutes=30)
    phase = np.arange(len(table)) / 10 % PERIOD / PERIOD
    table["u"] += JUMP * (0.5 - phase)
    return table


def test_a_run_gives_the_four_fifths_rate_of_a_sawtooth(tmp_path):
    """A share p = τ/T of the increments holds a jump a, so D3 = a³ p (1 - p)(1 - 2p) = 0.8 ε U τ.

    The Gaussian part adds nothing to D3 but scatter.
    """
    keys = 'instrument = "hot_wire"', "block_minutes = 30"
    block = blocks_from(tmp_path, skewed_wind().round(4), *keys).iloc[0]
    share = np.array([block["separation_low"], block["separation_high"]]).mean() / 6 / PERIOD
    expected = JUMP**3 * (1 - share) * (1 - 2 * share) / (0.8 * 6 * PERIOD)
    assert block["dissipation_third_order"] == pytest.approx(expected, rel=0.1)
    assert abs(block["dissipation_third_order"] - expected) < (
        2 * block["dissipation_third_order_error"]
    )
    assert "third_order" not in block["flags"]


def test_the_sawtooth_played_backward_has_the_wrong_sign_and_no_third_order_rate():
    block = analysed(skewed_wind()["u"][::-1])
    assert "negative_third_order" in flags_of(block)
    assert np.isnan(block["dissipation_third_order"])
    assert np.isfinite(block["dissipation"])


def test_a_run_gives_numpys_lateral_stress_and_counts_it_in_the_friction_velocity(tmp_path):
    true = wind()
    true["v"] -= 0.8 * true["w"]
    cov = np.cov(signal.detrend(true[["u", "v", "w"]], axis=0).T, bias=True)
    # The instrument is turned by 90°, so that its own v and w would give the other stress.
    block = blocks_from(tmp_path, true.assign(u=-true["v"], v=true["u"]).round(5)).iloc[0]
    assert cov[1, 2] < -0.1
    assert [block["cov_uw"], block["cov_vw"]] == pytest.approx(cov[:2, 2], rel=1e-4)
    assert block["friction_velocity"] == pytest.approx(np.hypot(*cov[:2, 2]) ** 0.5, rel=1e-4)


def test_without_v_the_friction_velocity_rests_on_the_one_stress():
    table = wind()
    block = analysed(table["u"], None, table["w"])
    stress = np.mean(signal.detrend(table["u"]) * signal.detrend(table["w"]))
    assert flags_of(block) & {"no_lateral_wind", "no_vertical_wind"} == {"no_lateral_wind"}
    assert np.isnan(block["cov_vw"])
    assert float(block["friction_velocity"]) == pytest.approx((-stress) ** 0.5, rel=1e-4)
    assert "no_lateral_wind" not in flags_of(with_heat(table))


@pytest.mark.parametrize(("percent", "is_flagged"), [(28, False), (32, True)])
def test_stationarity_is_doubtful_above_thirty_per_cent(percent, is_flagged):
    """Six like parts of variance σ², shifted by ±A: Foken and Wichura's test is A²/(σ² + A²)."""
    part = series(kaimal, 1, 20, 6, 1000, 10, seed=0)
    shift = part.std() * np.sqrt(percent / (100 - percent))
    u = 6 + np.concatenate([part + shift, part - shift] * 3)
    block = analysed(u, detrend="mean")
    assert float(block["stationarity_uu"]) == pytest.approx(percent, rel=1e-4)
    assert ("doubtful_stationarity" in flags_of(block)) == is_flagged


@pytest.mark.parametrize(
    ("rotation", "yaw", "is_flagged"),
    [("none", 14, False), ("none", -16, True), ("double", 16, False)],
)
def test_unrotated_axes_are_kept_and_flagged_over_15_degrees_off_the_wind(
    rotation, yaw, is_flagged
):
    table = wind()
    turned = (table["u"] + 1j * table["v"]).to_numpy() * np.exp(1j * np.radians(yaw))
    block = analysed(turned.real, turned.imag, table["w"], rotation=rotation)
    u = turned.real if rotation == "none" else table["u"]
    assert float(block["sigma_u"]) == pytest.approx(signal.detrend(u).std(), rel=1e-4)
    assert ("not_aligned" in flags_of(block)) == is_flagged


def test_an_autocorrelation_that_stays_positive_gives_no_integral_scale():
    """At lags within half the block, the lull at the end meets only zeros. NumPy confirms it."""
    fluctuation = np.zeros(512)
    fluctuation[:256], fluctuation[-1] = 0.02, -256 * 0.02
    assert (np.correlate(fluctuation, fluctuation, "full")[511:][:256] > 0).all()
    block = analysed(8 + fluctuation, detrend="mean", despike="none")
    assert "no_zero_crossing" in flags_of(block)
    assert np.isnan(block["integral_scale_u"])
    assert "no_zero_crossing" not in flags_of(analysed(wind()["u"]))


@pytest.mark.parametrize(("length", "is_flagged"), [(20, False), (5000, True), (0.1, True)])
def test_a_peak_beyond_either_end_of_the_bins_is_flagged(length, is_flagged):
    """Kaimal's peak is at 0.25 U/L: 0.075, 0.0003 and 15 Hz. The bins span 0.007 to 2 Hz."""
    block = analysed(6 + series(kaimal, 1, length, 6, 6000, 10, seed=0), instrument="ideal")
    assert ("peak_outside_band" in flags_of(block)) == is_flagged


def test_a_block_too_short_for_a_spectrum_keeps_its_moments():
    u = wind()["u"].to_numpy()
    block = analysed(u[:200])
    assert "too_few_samples" in flags_of(block) - flags_of(analysed(u))
    assert float(block["sigma_u"]) == pytest.approx(signal.detrend(u[:200]).std(), rel=1e-5)
    assert np.isnan(block["dissipation"])
