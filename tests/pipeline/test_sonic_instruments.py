"""Known wind through imperfect instruments, and the keys that describe them."""

import numpy as np
import pytest

from mastflow.pipeline import MastflowError, open_results
from support.blocks import analysed, flags_of
from support.sonic import kaimal, run, series, table_of, wind, write_site, write_toa5

RATES = ("dissipation", "dissipation_spectral")
SPEED, LENGTH, SIGMA = 8.0, 50.0, 1.0
# Kaimal's asymptote set equal to Kolmogorov's, with C1 = 0.5.
TRUE_RATE = 2 * np.pi / LENGTH * (4 * SIGMA**2 / 6 ** (5 / 3) / 0.5) ** 1.5


@pytest.fixture(scope="module")
def fine():
    """Half an hour of u at 160 Hz, with a row for each tenth of a second."""
    return SPEED + series(kaimal, SIGMA, LENGTH, SPEED, 288_000, 160, seed=2).reshape(-1, 16)


def of_table(table, **keys):
    return analysed(table["u"], table["v"], table["w"], **keys)


@pytest.mark.parametrize("sampling", ["point", "averaged"])
def test_rates_and_length_allow_for_the_sampling_and_errors_for_not_knowing_it(fine, sampling):
    u = fine[:, 0] if sampling == "point" else fine.mean(axis=1)
    told, untold = (
        analysed(u, sweeping_correction=False, **keys) for keys in ({"sampling": sampling}, {})
    )
    fit = told.sel(component="u", model="kaimal", mode="fitted")
    assert float(fit["length_scale"]) == pytest.approx(LENGTH, rel=0.08)
    for name in RATES:
        assert float(told[name]) == pytest.approx(TRUE_RATE, rel=0.08), name
        assert abs(float(untold[name]) - TRUE_RATE) < 1.96 * float(untold[f"{name}_error"]), name
    assert untold["dissipation_spectral_error"] > 1.5 * told["dissipation_spectral_error"]


def test_bridged_gaps_do_not_lower_the_spectral_rate(fine):
    whole = fine[:, 0]
    holed = whole.copy()
    holed.reshape(-1, 100)[:, 40:49] = np.nan
    found = [float(analysed(u, sampling="point")["dissipation_spectral"]) for u in (whole, holed)]
    assert found[1] == pytest.approx(found[0], rel=0.04)  # 13 % low if they are ignored


def test_a_hot_wires_bins_end_at_the_viscous_limit():
    rate, speed, truth = 20_000, 10.0, 2 * np.pi / 0.5 * (4 / 6 ** (5 / 3) / 0.5) ** 1.5
    eta = (1.5e-5**3 / truth) ** 0.25

    def viscous(x):
        return kaimal(x) * np.exp(-5.2 * np.maximum(2 * np.pi * x / 0.5 * eta - 0.08, 0))

    u = speed + series(viscous, 1, 0.5, speed, 200_000, rate, seed=0)
    block = analysed(u, rate=rate, height=0.3, instrument="hot_wire")
    limit = 0.05 * speed / (2 * np.pi * eta)
    assert float(block["inertial_high"]) == pytest.approx(limit, rel=0.06)
    assert block["bin_frequency"].where(block["bin_scored"] == 1).max() < limit
    for name in RATES:
        assert float(block[name]) == pytest.approx(truth, rel=0.1), name


@pytest.mark.parametrize(
    ("keys", "taken"),
    [
        ({}, ("assumed_sonic", 0.15, "unknown")),
        ({"rate": 600}, ("unknown", 0, "unknown")),
        ({"height": 0.1}, ("unknown", 0, "unknown")),
        ({"instrument": "csat3"}, ("csat3", 0.115, "point")),
        ({"instrument": "csat3", "sampling": "averaged"}, ("csat3", 0.115, "averaged")),
        ({"instrument": "cobra", "path_length": 0.003}, ("cobra", 0.003, "filtered")),
    ],
)
def test_keys_win_over_presets_and_a_path_is_assumed_only_for_a_plausible_sonic(keys, taken):
    block = of_table(wind(minutes=2), **keys)
    found = tuple(block[name].item() for name in ("instrument", "path_length", "sampling"))
    assert found == pytest.approx(taken)


def test_the_path_correction_changes_the_written_spectra_and_nothing_else():
    plain, restored = (
        of_table(wind(speed=3), instrument="csat3", path_correction=on) for on in (False, True)
    )
    ratio = plain["spectrum_w"] / restored["spectrum_w"]
    reach = plain["bin_frequency"] * 0.115 / plain["wind_speed"]
    assert np.interp(0.1581, reach, ratio) == pytest.approx(0.9211, rel=0.01)  # as tested apart
    for name in plain.data_vars:
        if "spectrum_" not in name:
            assert plain[name].equals(restored[name]), name


def test_sweeping_divides_two_rates_and_leaves_the_third():
    table = wind(speed=3, seed=1)
    swept, frozen = (of_table(table, sweeping_correction=on) for on in (True, False))
    means = table[["u", "v", "w"]].resample("1s").mean() / table["u"].mean()
    square = (means**2).sum(axis=1)
    factor = np.mean(square ** (1 / 3) * (4 / 3 - means["u"] ** 2 / (3 * square))) ** 1.5
    assert float(swept["sweeping_factor"]) == pytest.approx(factor, rel=1e-3)
    for name in RATES:
        assert float(frozen[name] / swept[name]) == pytest.approx(factor, rel=1e-3)
    assert swept["dissipation_third_order"].equals(frozen["dissipation_third_order"])


@pytest.mark.parametrize(
    ("length", "raised"),
    [(50, set()), (8, {"large_range_correction"}), (600, {"few_integral_scales"})],
)
def test_a_range_near_the_peak_and_a_block_of_few_scales_are_flagged(length, raised):
    u = SPEED + series(kaimal, 1, length, SPEED, 36_000, 20, seed=0)
    flags = flags_of(analysed(u, rate=20, instrument="ideal"))
    assert flags & {"large_range_correction", "few_integral_scales"} == raised


def test_wittwers_procedure_takes_a_drag_coefficient_and_the_four_fifths_rate():
    table = wind()
    table["u"] += 0.5 * (1 - np.arange(len(table)) % 50 / 25)  # sudden rises give a third moment
    usual = of_table(table)
    keys = {"drag_coefficient": 0.0047, "friction_velocity_from": "site_file"}
    chosen = of_table(table, model_dissipation="third_order", **keys)
    assert float(chosen["friction_velocity"]) == pytest.approx(0.0047**0.5 * table["u"].mean())
    ratio = float(usual["dissipation_third_order"] / usual["dissipation"])
    predicted = {"component": "u", "model": "degrazia", "mode": "predicted"}
    variances = [float(block["variance"].sel(predicted)) for block in (usual, chosen)]
    assert variances[1] / variances[0] == pytest.approx(ratio ** (2 / 3), rel=0.05)
    with pytest.raises(MastflowError, match="needs drag_coefficient"):
        of_table(table, friction_velocity_from="site_file")


def test_a_run_names_its_instrument_and_warns_of_keys_with_no_effect(tmp_path):
    write_toa5(tmp_path / "raw/a.dat", wind())
    keys = "instrument = 'csat3'\ndrag_coefficient = 0.0047"
    result = run(write_site(tmp_path, keys, "planar_fit_sectors = 4"))
    idle = [text.split("`")[1] for text in result.warnings if "has no effect" in text]
    assert idle == ["planar_fit_sectors", "drag_coefficient"]
    assert table_of(result)["instrument"].tolist() == ["csat3"]
    sentence = "Campbell CSAT3, paths of 0.115 m at 60°, instantaneous samples"
    assert sentence in open_results(result.out, "z10").attrs["notes"]
