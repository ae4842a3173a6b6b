"""A block's numbers and flags, from files as a user gives them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from scipy.spatial.transform import Rotation

from mastflow.pipeline.errors import MastflowError
from support.sonic import (
    blocks_from,
    kaimal,
    run,
    series,
    table_of,
    von_karman,
    wind,
    write_site,
    write_toa5,
)

WINDS = ["u", "v", "w"]


def turned(table, matrix):
    table = table.copy()
    table[WINDS] = (table[WINDS].values @ matrix.T).round(5)
    return table


def test_moments_equal_numpy_and_scipy_on_the_wind_before_it_was_tilted(tmp_path):
    true = wind()
    tilt = Rotation.from_euler("ZY", [130, -4], degrees=True).as_matrix()
    block = blocks_from(tmp_path, turned(true, tilt), "x_azimuth = 240").iloc[0]
    cov = np.cov(signal.detrend(true[[*WINDS, "t"]].values, axis=0).T, bias=True)
    u_star = (cov[0, 2] ** 2 + cov[1, 2] ** 2) ** 0.25
    length = -(u_star**3) * 288.15 / (0.4 * 9.81 * cov[2, 3])
    expected = {
        "wind_speed": 6,
        "yaw": 130,
        "pitch": 4,
        "wind_direction": 290,
        "sigma_u": cov[0, 0] ** 0.5,
        "sigma_w": cov[2, 2] ** 0.5,
        "ti_v": cov[1, 1] ** 0.5 / 6,
        "cov_uw": cov[0, 2],
        "cov_wt": cov[2, 3],
        "tke": np.trace(cov[:3, :3]) / 2,
        "friction_velocity": u_star,
        "obukhov_length": length,
        "zeta": 10 / length,
    }
    assert block[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert (block["time"], block["stability_class"]) == ("2024-05-01T12:00:00Z", "unstable")
    assert -200 < length < -100


@settings(max_examples=4)
@given(st.sampled_from([2, 4]), st.integers(0, 99))
def test_results_scale_with_velocity(tmp_path_factory, factor, seed):
    # The same eddies blown past faster: sampled faster too, they keep their sizes.
    def block(scale):
        folder = tmp_path_factory.mktemp("scaled")
        (folder / "raw").mkdir()
        (wind(seed=seed)[WINDS] * scale).to_csv(folder / "raw" / "a.dat", index=False)
        site = write_site(
            folder, f"rate = {10 * scale}\ninstrument = 'ideal'", "block_minutes = 'file'"
        )
        return table_of(run(site)).iloc[0]

    slow, fast = block(1), block(factor)
    powers = {"sigma_v": 1, "friction_velocity": 1, "tke": 2, "ti_u": 0, "integral_scale_u": 0}
    powers |= {"dissipation": 3, "dissipation_spectral": 3, "inertial_slope": 0}
    for name, power in powers.items():
        assert fast[name] == pytest.approx(slow[name] * factor**power, rel=0.01), name


def test_every_block_with_a_sample_has_a_row_and_a_thin_one_has_no_statistics(tmp_path):
    blocks = blocks_from(tmp_path, wind("2024-05-01 23:48", 23))
    assert blocks["time"].str[5:16].tolist() == [
        "05-01T23:40",
        "05-01T23:50",
        "05-02T00:00",
        "05-02T00:10",
    ]
    assert blocks["coverage"].tolist() == pytest.approx([0.2, 1, 1, 0.1])
    assert blocks["flags"][0] == "low_coverage"
    assert blocks.loc[0, "wind_speed":"gust_intensity"].isna().all()


def spoil(rows, column, value):
    def change(table):
        table.iloc[rows, table.columns.get_loc(column)] = value
        return table

    return change


def add(column, values):
    return lambda table: table.assign(**{column: (table[column] + values).round(4)})


SWELL = 3 * np.sin(np.arange(6000) * 4 * np.pi / 6000)
FAULTS = {
    "spikes": spoil(slice(0, None, 50), "w", 15.0),
    "diagnostic": spoil(slice(0, None, 50), "diag", 4096),
    "out_of_range": spoil(slice(0, None, 50), "u", 80.0),
    "long_gap": spoil(slice(1000, 1300), "u", np.nan),
    "frozen": spoil(slice(1000, 1310), "w", 0.1),
    "no_temperature": spoil(slice(None), "t", np.nan),
    "constant_signal": spoil(slice(None), "w", 0.3),
    "no_vertical_wind": spoil(slice(None), "w", 0.0),
    "low_wind": add("u", -5.2),
    "high_intensity": add("u", -4.5),
    "no_inertial_range": add("u", np.random.default_rng(0).normal(0, 0.6, 6000)),
    "nonstationary": lambda table: add("w", SWELL / 13)(add("u", SWELL)(table)),
    "repeated_samples": lambda table: pd.concat([table, table[100:900]]),
    "conflicting_samples": lambda table: pd.concat([table, wind(seed=9)[100:900]]),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return blocks_from(tmp_path_factory.mktemp("clean"), wind()).iloc[0]


@pytest.mark.parametrize("flag", FAULTS)
def test_each_fault_raises_its_flag(tmp_path, clean, flag):
    block = blocks_from(tmp_path, FAULTS[flag](wind())).iloc[0]
    assert flag in block["flags"].split()
    assert flag not in clean["flags"].split()
    if flag in list(FAULTS)[:6] or flag.endswith("_samples"):
        for name in ("sigma_u", "sigma_w", "dissipation", "dissipation_spectral"):
            assert block[name] == pytest.approx(clean[name], rel=0.05), name
    if flag == "no_inertial_range":
        assert block.filter(like="dissipation").isna().all()


@pytest.mark.parametrize(
    ("rows", "columns", "value"),
    [
        (slice(1000, 1100), WINDS, [9, 1, 0.5]),
        (slice(1000, None, 40), WINDS, 0),
        (slice(1000, 1400), ["u"], 0),
        (slice(1000, 1400), ["t"], 16),
    ],
)
def test_frozen_and_zeroed_samples_count_as_missing_ones_do(tmp_path, rows, columns, value):
    def block(name, fill):
        table = wind()
        table.loc[table.index[rows], columns] = fill
        return blocks_from(tmp_path / name, table).iloc[0]

    frozen, missing = block("frozen", value), block("missing", np.nan)
    assert "frozen" in frozen["flags"].split()
    results = ["coverage", "wind_speed", "sigma_u", "cov_uw", "cov_wt", "dissipation"]
    assert frozen[results].tolist() == missing[results].tolist()


def test_a_coarse_thermometer_in_still_air_is_not_frozen(tmp_path):
    table = wind().assign(t=(15 + SWELL / 20).round(1))
    assert blocks_from(tmp_path, table)["frozen_fraction"][0] == 0


@pytest.mark.parametrize("burst", [4, 16])
def test_samples_stamped_in_bursts_give_the_results_of_a_true_clock(tmp_path, clean, burst):
    table = wind(minutes=11)
    step = np.arange(len(table))
    late = (burst - 1 - step % burst) * 99 + 3
    table.index += pd.to_timedelta(late, "ms")
    block = blocks_from(tmp_path, table).iloc[0]
    assert (block["sampling_rate"], block["coverage"]) == (10, pytest.approx(1, abs=0.003))
    for name in ("sigma_u", "cov_uw", "dissipation"):
        assert block[name] == pytest.approx(clean[name], rel=0.1), name


def test_the_ends_of_a_long_gap_are_not_joined(tmp_path):
    # Joined, or bridged by a line, the step across the gap would show in the increments.
    table = wind(minutes=10)
    stepped = table.assign(u=table["u"] + np.where(np.arange(6000) < 3000, 0, 6.0))
    found = [
        blocks_from(tmp_path / name, one.drop(one.index[2950:3050]), processing="despike = 'none'")
        for name, one in (("level", table), ("stepped", stepped))
    ]
    assert found[1]["coverage"][0] == pytest.approx(59 / 60)
    per_speed = [
        f["dissipation"][0] / f["dissipation_correction"][0] * f["wind_speed"][0] for f in found
    ]
    assert per_speed[1] == pytest.approx(per_speed[0], rel=0.1)


def test_flagged_blocks_stay_out_of_the_rmse_which_pools_squared_errors(tmp_path):
    table = wind(minutes=30)
    table.iloc[6000:12000:50, 2] = 15
    write_toa5(tmp_path / "raw" / "a.dat", table)
    result = run(write_site(tmp_path))
    kaimal_fit = "component == 'u' and model == 'kaimal' and mode == 'fitted'"
    fits = table_of(result, "fits").query(kaimal_fit)["log_rmse"].values
    pooled = pd.read_csv(result.out / "rmse.csv").query(
        f"{kaimal_fit} and stability_class == 'all'"
    )
    assert (len(fits), pooled["n_blocks"].item()) == (3, 2)
    assert pooled["log_rmse"].item() == pytest.approx(np.sqrt(np.mean(fits[[0, 2]] ** 2)), 1e-5)


@pytest.mark.parametrize(("name", "shape"), [("kaimal", kaimal), ("von_karman", von_karman)])
def test_a_hot_wire_returns_its_planted_shape_and_length(tmp_path, name, shape):
    (tmp_path / "raw").mkdir()
    for seed in range(8):
        u = 14 + series(shape, 2, 0.3, 14, 60_000, 3000, seed)
        pd.DataFrame({"u": u.round(4)}).to_csv(tmp_path / f"raw/run{seed}.dat", index=False)
    site = write_site(tmp_path, "rate = 3000\ndrag_coefficient = 0.0049", "block_minutes = 'file'")
    site.write_text(site.read_text().replace("height = 10", "height = 0.2"))
    result = run(site)
    block = table_of(result).iloc[0]
    assert (block["file"], block["friction_velocity"]) == ("raw/run0.dat", pytest.approx(0.98))
    assert np.isnan([block["time"], block["sigma_w"], block["tke"]]).all()
    assert table_of(result, "ranking").query("mode == 'fitted'")["model"].iloc[0] == name
    fit = table_of(result, "fits").query(f"mode == 'fitted' and model == '{name}'").iloc[0]
    assert abs(fit["length_scale"] - 0.3) < 2 * fit["length_scale_error"] < 0.08
    assert abs(fit["variance"] - 4) < 2 * fit["variance_error"]


def test_predicted_kaimal_has_the_variance_of_the_1972_forms(tmp_path):
    u_star = blocks_from(tmp_path, wind())["friction_velocity"][0]
    fits = pd.read_csv(tmp_path / "results/z10/fits.csv").query("mode == 'predicted'")
    variances = fits.query("model == 'kaimal' and component != 'uw'")["variance"] / u_star**2
    assert variances.tolist() == pytest.approx([4.773, 2.684, 1.457], rel=2e-3)


def test_models_that_do_not_apply_are_listed_with_the_reason(tmp_path):
    blocks_from(tmp_path, wind(), processing="models = ['olesen_stable', 'hojstrup', 'harris']")
    skipped = pd.read_csv(tmp_path / "results/z10/skipped.csv").query("component == 'u'")
    reasons = skipped.set_index(["model", "mode"])["reason"]
    assert reasons["olesen_stable", "predicted"] == "not stable"
    assert reasons["hojstrup", "predicted"] == "no mixed-layer depth"
    assert reasons["harris", "fitted"] == "same shape as von_karman"
    assert "hojstrup,fitted" in (tmp_path / "results/z10/fits.csv").read_text()


def test_excluded_sectors_may_span_north_and_need_an_azimuth(tmp_path):
    sectors = "excluded_sectors = [[350, 20]]"
    flags = [
        blocks_from(tmp_path / str(azimuth), wind(), f"x_azimuth = {azimuth}", sectors)["flags"][0]
        for azimuth in (185, 175, 210)
    ]
    assert ["excluded_sector" in words for words in flags] == [True, True, False]
    with pytest.raises(MastflowError, match="need `x_azimuth`"):
        blocks_from(tmp_path, wind(), "", sectors)


def test_planar_fit_recovers_the_tilt_and_ignores_days_outside_its_period(tmp_path):
    tilt = Rotation.from_euler("xy", [2, -3], degrees=True).as_matrix()
    for n in range(8):
        yaw = Rotation.from_euler("z", 45 * n, degrees=True).as_matrix()
        write_toa5(
            tmp_path / f"raw/{n}.dat", turned(wind(f"2024-05-01 0{n}:00", seed=n), tilt @ yaw)
        )
    planar = "rotation = 'planar_fit'\nplanar_fit_period = [2024-05-01, 2024-05-01]"
    site = write_site(tmp_path, processing=planar)
    first = run(site)
    plane = table_of(first, "planes").iloc[0]
    slopes = -tilt[:2, 2] / tilt[2, 2]
    assert plane[["offset", "slope_u", "slope_v"]].tolist() == pytest.approx([0, *slopes], abs=1e-5)
    level = signal.detrend(wind(seed=3)["w"].values).std()
    assert table_of(first)["sigma_w"][3] == pytest.approx(level, rel=1e-4)
    write_toa5(tmp_path / "raw/later.dat", wind("2024-05-02").assign(w=lambda t: t["w"] + 1))
    assert run(site).units_done == 1
    two_sectors = run(site, overrides={"planar_fit_sectors": 2})
    assert table_of(two_sectors)["flags"].str.contains("no_plane").all()
    assert "No plane for the sectors at 0°, 180°" in two_sectors.warnings[0]


def test_gusts_equal_pandas_rolling_means_on_each_reference_period(tmp_path):
    table = wind(minutes=60)
    blocks_from(
        tmp_path, table, processing="block_minutes = 30\nrotation = 'none'\ngust_seconds = [3]"
    )
    gusts = pd.read_csv(tmp_path / "results/z10/gusts.csv")
    errors = pd.read_csv(tmp_path / "results/z10/gust_errors.csv").query("stability_class == 'all'")

    def factors(span):
        return table["u"].resample(span).apply(lambda u: u.rolling(30).mean().max() / u.mean())

    assert gusts["gust_factor"].tolist() == pytest.approx(factors("30min").tolist(), rel=1e-5)
    measured = errors.set_index("formula")["measured"]
    assert measured["wieringa"] == pytest.approx(factors("10min").mean(), rel=1e-5)
    assert measured["hourly"] == pytest.approx(factors("60min").item(), rel=1e-4)


def test_gaussian_wind_has_no_third_moment_and_its_estimates_are_flagged(tmp_path):
    flags = blocks_from(tmp_path, wind(minutes=100))["flags"]
    assert flags.str.contains("negative_third_order|uncertain_third_order").sum() >= 9
    assert flags.str.contains("uncertain_third_order").any()
