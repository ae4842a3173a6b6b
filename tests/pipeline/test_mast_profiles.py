"""Stability, the test of the profile laws, and hub heights."""

import numpy as np
import pandas as pd
import pytest

from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.mast.stability_agreement import sonic_agreement
from support.mast import (
    analyse,
    column,
    cup,
    flagged,
    full_mast,
    one_row,
    record,
    thermometer,
    vane,
    wind,
)

LIMITS = (-100, -200, -500, 500, 200, 50)


def layer(lower_speed, upper_speed, theta_rise):
    """10 and 40 m, about a mean potential temperature of 300 K."""
    rise = np.asarray(theta_rise)
    return record(
        cup(10, lower_speed),
        cup(40, upper_speed),
        thermometer(10, 26.85 - 0.098 - rise / 2),
        thermometer(40, 26.85 - 0.392 + rise / 2),
    )


def power_mast(*heights, size=50):
    return record(*(cup(z, wind(size) * (z / 10) ** 0.2) for z in heights))


def test_the_gradient_route_by_hand():
    # Ri = 9.81 × 30 × rise/(300 × 3²) = 0.109 × rise, at 20 m.
    mast = layer([5, 5, 5, 5, 5], [8, 8, 8, 5.2, 8], [1, -1, 2, -0.001, np.nan])
    products = analyse(mast, screening="none")
    table = products.views["records"]
    assert table["richardson_gradient"][:3].tolist() == pytest.approx([0.109, -0.109, 0.218])
    assert table["richardson_bulk"][0] == pytest.approx(9.81 * 40 / (300.5 * 64))
    lengths = [20 * (1 - 0.545) / 0.109, -20 / 0.109, np.nan]
    assert table["obukhov_length"][:3].tolist() == pytest.approx(lengths, rel=1e-5, nan_ok=True)
    assert table["stability_class"].tolist() == ["stable", "unstable", "very_stable", "neutral", ""]
    for word, row in {"supercritical": 2, "weak_shear": 3, "no_stability": 4}.items():
        assert flagged(products, word) == [row]


def test_the_bulk_route_stands_in_where_one_height_has_speed():
    # Dyer's stable profiles for u* = 0.4 m/s, L = 100 m and z0 = 0.1 m.
    speed = np.log(400) + 5 * 39.9 / 100
    rise = 300 / (9.81 * 100) * (np.log(4) + 5 * 30 / 100)
    mast = record(cup(40, [speed]), thermometer(10, [26.752 - rise]), thermometer(40, [26.458]))
    products = analyse(mast, site={"roughness": 0.1})
    row = products.views["records"].iloc[0]
    assert row["obukhov_length_bulk"] == pytest.approx(100, rel=1e-4)
    assert np.isnan(row["obukhov_length"])
    assert (row["stability_class"], flagged(products, "bulk_stability")) == ("stable", [0])
    assert analyse(mast).views["records"]["obukhov_length_bulk"].isna().all()


def test_the_bulk_route_takes_its_roughness_from_neutral_profiles():
    assert any("z0 = 0.05 m" in note for note in analyse(full_mast(1000)).notes)


def test_a_thermometer_with_an_offset_is_passed_over():
    day = np.sin(np.arange(500) / 23)
    cups = (cup(z, wind(500) * z**0.1) for z in (5, 20, 60))
    air = thermometer(5, 14 + 2 * day), thermometer(20, 10 + 1.5 * day), thermometer(60, 9.6 + day)
    assert any("temperature at 20, 60 m" in note for note in analyse(record(*cups, *air)).notes)


def test_agreement_with_a_sonic_whose_blocks_are_longer():
    mast = layer([5] * 7, [8] * 7, [1, 1, 2, -1, -1, 1, 1])
    dataset = analyse(mast, screening="none").dataset
    starts = np.array(["2021-01-01T00:30", "NaT", "2021-01-01T00:00"], dtype="datetime64[ns]")
    table = sonic_agreement(dataset, "z10", starts, 1800, [-150, 5, 80], LIMITS)
    overall = table.query("route == 'gradient' and stability_class == 'all'").iloc[0]
    found = overall[["n", "same_sign", "same_class", "within_one_class", "n_stable"]].tolist()
    assert found == pytest.approx([6, 5 / 6, 4 / 6, 5 / 6, 3])
    assert sonic_agreement(
        dataset, "z10", starts + np.timedelta64(1, "D"), 60, [1] * 3, LIMITS
    ).empty


def test_an_obukhov_channel_gives_the_class_where_nothing_else_can():
    products = analyse(record(cup(10, [5, 6]), column("L", "obukhov_length", 10, [-50, 300])))
    assert products.views["records"]["stability_class"].tolist() == ["very_unstable", "near_stable"]


def test_the_law_that_made_the_wind_ranks_first_and_carries_it_to_the_hub():
    products = analyse(full_mast(), profile_heights=[10, 40], hub_heights=[120, 60])
    best = one_row(products, "profile_ranking", rank=1)
    assert (best["model"], best["rmse"]) == ("log", pytest.approx(0, abs=1e-9))
    assert products.tables["profile_ranking"]["n"].nunique() == 1
    expected = wind(9000) * np.log(120 / 0.05) / np.log(10 / 0.05)
    assert products.views["records"]["hub_speed_120m"].to_numpy() == pytest.approx(expected)
    hub = one_row(products, "hubs", height=120)
    assert hub[["model", "from_height", "tested_height"]].tolist() == ["log", 80, 80]
    whole = {"sector": "all", "stability_class": "all", "method": "mlm"}
    top, carried = (one_row(products, "weibull", height=z, **whole) for z in (60, 120))
    assert carried["c"] / top["c"] == pytest.approx(np.log(2400) / np.log(1200))
    assert one_row(products, "shear", split="all")["roughness_length"] == pytest.approx(0.05)


def test_scores_by_hand_with_light_and_reversed_winds():
    mast = record(cup(10, [4, 8, 2]), cup(20, [5, 4, 5]), cup(40, [6.5, 3.1, 6]))
    products = analyse(mast, screening="none")
    log, power, deaves_harris = (
        one_row(products, "profiles", model=law) for law in ("log", "power", "deaves_harris")
    )
    assert (log["n"], log["bias"]) == (2, pytest.approx((6 - 6.5 + 0 - 3.1) / 2))
    assert power["rmse"] == pytest.approx(np.sqrt((0.25**2 + 1.1**2) / 2))
    assert deaves_harris["n"] == 1
    assert (flagged(products, "negative_shear"), flagged(products, "no_profile")) == ([1], [2])
    assert flagged(products, "near_roughness") == [0]  # z0 = 1.1 m


def test_the_shear_that_is_delivered_rests_on_the_scored_cup_too():
    heights, ratios = [38, 55, 80], [0.88, 0.96, 1]
    products = analyse(
        record(*(cup(z, r * wind(60)) for z, r in zip(heights, ratios, strict=True)))
    )
    exponent = np.polyfit(np.log(heights), np.log(ratios), 1)[0]  # 0.172; the lower two give 0.235
    shear = one_row(products, "shear", split="all")
    assert (shear["shear_exponent"], shear["highest_height"]) == (pytest.approx(exponent), 80)
    assert products.views["records"]["shear_exponent"].to_numpy() == pytest.approx(exponent)
    assert one_row(products, "profiles", model="power")["bias"] > 0.1  # the test is still blind


def test_the_hub_law_is_the_best_on_all_records_and_not_on_those_that_all_laws_share():
    # Deaves and Harris's law needs positive shear, so the ranking sees only the first 60 records.
    # Those follow the log law, and the other 40 the power law.
    low = wind(100, mean=14)
    middle, top = low * np.repeat([1.2, 0.7], [60, 40]), low * np.repeat([1.4, 0.49], [60, 40])
    mast = record(cup(10, low), cup(20, middle), cup(40, top))
    products = analyse(mast, site={"latitude": 50}, hub_heights=[60], screening="none")
    assert one_row(products, "profile_ranking", rank=1)["model"] == "log"
    hub = one_row(products, "hubs")
    assert hub["model"] == "power"
    assert hub["rmse"] == pytest.approx(np.sqrt(np.mean((middle**2 / low - top) ** 2)))
    fallbacks = one_row(products, "hub_laws", model="deaves_harris")
    assert (fallbacks["n"], fallbacks["fallback_fraction"]) == (100, pytest.approx(0.4))


def test_two_heights_a_metre_apart_give_no_shear():
    products = analyse(record(cup(99, wind(50)), cup(100, 1.02 * wind(50))))
    assert products.dataset["height"].values.tolist() == [99, 100]
    assert "shear" not in products.tables


def test_light_winds_reach_the_hub_by_the_mean_exponent():
    mast = record(cup(10, [4, 1]), cup(20, [5, 2]))
    products = analyse(mast, hub_heights=[40], hub_law="log", screening="none")
    assert products.views["records"]["hub_speed_40m"].tolist() == pytest.approx([6, 2.5])
    assert flagged(products, "hub_fallback") == [1]
    assert any("no higher cup tested" in warning for warning in products.warnings)


def test_a_short_series_spoils_neither_the_fit_nor_the_hub():
    speeds = {z: wind(50) * (z / 10) ** 0.2 for z in (10, 20, 30, 40)}
    speeds[30][5:], speeds[40][-1] = np.nan, np.nan
    mast = record(*(cup(z, values) for z, values in speeds.items()))
    for settings in ({}, {"profile_heights": [10, 20]}):
        products = analyse(mast, hub_heights=[80], **settings)
        hub = products.views["records"]["hub_speed_80m"].to_numpy()
        assert hub == pytest.approx(wind(50) * 8**0.2)
        assert flagged(products, "partial_profile") == [49]


def test_a_record_that_lacks_a_height_keeps_its_own_shear():
    exponent = np.linspace(0.05, 0.4, 60)
    speeds = {z: wind(60) * (z / 10) ** exponent for z in (10, 20, 40, 60)}
    speeds[20][[5, 7]], speeds[60][[6, 7]], speeds[40][7] = np.nan, np.nan, np.nan
    cups = (cup(z, values) for z, values in speeds.items())
    products = analyse(record(*cups), hub_heights=[100], hub_law="power")
    records = products.views["records"].drop(7)
    assert records["shear_exponent"].to_numpy() == pytest.approx(np.delete(exponent, 7))
    assert records["hub_speed_100m"].to_numpy() == pytest.approx(
        np.delete(wind(60) * 10**exponent, 7)
    )
    assert flagged(products, "partial_profile") == [5, 6]
    assert flagged(products, "no_profile") == flagged(products, "hub_fallback") == [7]
    assert one_row(products, "profiles", model="power")["n"] == 57  # only whole records are scored


def test_a_hub_speed_that_no_wind_reaches_is_withheld():
    low, high = wind(60), wind(60) * 1.1
    low[9], high[9] = 3.1, 12  # an exponent of 1.95 gives 397 m/s at 120 m
    mast = record(cup(10, low), cup(20, high), vane(20, np.full(60, 90)))
    products = analyse(mast, hub_heights=[120], hub_law="power", screening="none")
    assert flagged(products, "hub_out_of_range") == [9]
    hub = one_row(products, "hubs")
    assert (hub["n"], hub["n_withheld"]) == (59, 1)
    assert one_row(products, "climate", height=120)["max_speed"] < 20
    assert any("withheld at 120 m" in text for text in products.warnings)


def test_shear_by_hour_and_sector_together():
    hour, direction = np.arange(288) // 6 % 24, np.repeat([90, 270], 144)
    exponent = 0.1 + 0.01 * hour * (direction == 270)
    mast = record(cup(10, wind(288)), cup(40, wind(288) * 4**exponent), vane(40, direction))
    table = analyse(mast, screening="none").tables["shear_by_hour_and_sector"]
    expected = 0.1 + 0.01 * table["hour"] * (table["sector"] == "270")
    assert table["n"].tolist() == [6] * 48
    assert table["shear_exponent"].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize("waked_height", [10, 40])
def test_a_wake_on_one_height_is_not_taken_for_shear(waked_height):
    direction = np.linspace(0, 359, 360)
    cups = []
    for z in (10, 20, 40):
        loss = 0.15 * (z == waked_height) * (np.abs(direction - 180) < 25)
        speed = wind(360) * (z / 10) ** 0.2 * (1 - loss)
        cups.append(cup(z, speed, boom=0 if z == waked_height else None))
    score = one_row(analyse(record(*cups, vane(40, direction))), "profiles", model="power")
    assert (score["n"], score["rmse"]) == (301, pytest.approx(0, abs=1e-9))


def test_one_height_reaches_the_hub_by_counihans_exponent():
    products = analyse(record(cup(10, [5, 6])), site={"roughness": 0.1}, hub_heights=[100])
    assert products.views["records"]["hub_speed_100m"][0] == pytest.approx(5 * 10**0.16)


def test_heights_count_from_the_displacement():
    mast = record(*(cup(z + 15, wind(50) * (z / 10) ** 0.2) for z in (10, 20, 40)))
    table = analyse(mast, dataset={"displacement": 15}).views["records"]
    assert table["shear_exponent"].to_numpy() == pytest.approx(0.2)


def test_a_change_of_roughness_is_scored_where_the_site_describes_one():
    site = {"roughness": 0.3, "upwind_roughness": 0.03, "fetch": 300}
    for given, expected in ((site, True), ({}, False)):
        models = analyse(power_mast(10, 20, 40), site=given).tables["profiles"]["model"]
        assert ("roughness_change" in set(models)) == expected


@pytest.mark.parametrize(
    ("heights", "settings", "message"),
    [
        ((10, 20), {"profile_heights": [10, 30]}, "speed at 10, 20 m"),
        ((10, 20), {"richardson_heights": [10, 20]}, "temperature at no known height"),
        ((10,), {"hub_heights": [80]}, "`roughness`"),
        ((10, 20), {"hub_heights": [80], "hub_law": "log_linear"}, "needs an Obukhov length"),
    ],
)
def test_settings_that_the_mast_cannot_satisfy_are_refused(heights, settings, message):
    with pytest.raises(MastflowError, match=message):
        analyse(power_mast(*heights), **settings)


def test_a_record_keeps_its_shear_where_only_the_top_cups_are_out_of_the_wake(sample):
    """The sample's top has twin cups. The expected exponents are NumPy's, of the cups below."""
    records = pd.read_csv(sample / "mast/records.csv")
    heights = [10, 30, 40, 60]
    speeds = records[[f"speed_{height}m" for height in heights]]
    chosen = records["flags"].eq("waked partial_profile") & (speeds > 3).all(axis=1)
    expected = np.polyfit(np.log(heights), np.log(speeds[chosen].T), 1)[0]
    assert chosen.sum() > 1000
    np.testing.assert_allclose(records["shear_exponent"][chosen], expected, atol=1e-4)
