"""Faults planted in clean records are found, and natural oddities are left alone."""

import numpy as np
import pytest

from support.mast import (
    analyse,
    bearings,
    column,
    cup,
    flagged,
    one_row,
    record,
    thermometer,
    vane,
    wind,
)

SIZE = 1000
FAULTS = ("out_of_range", "stuck", "icing", "spike", "twin_disagreement")


def faults(products):
    return {word: rows for word in FAULTS if (rows := flagged(products, word))}


def two_cups():
    return wind(SIZE), 1.1 * wind(SIZE) + np.random.default_rng(5).normal(0, 0.1, SIZE)


def weather(celsius, humidity=0.95):
    wobble = 0.3 * np.sin(np.arange(SIZE) / 9)
    return thermometer(40, celsius + wobble), column("RH", "humidity", 40, [humidity])


@pytest.mark.parametrize(
    ("word", "rows", "value"),
    [
        ("out_of_range", [7], 99),
        ("spike", [300], 25),
        ("stuck", range(100, 130), 6.5),
        ("stuck", range(100, 110), np.linspace(0.2, 0.4, 10)),
        ("stuck", range(400, SIZE), 0),
    ],
)
def test_a_faulty_cup_is_left_out_and_its_values_are_kept(word, rows, value):
    low, high = two_cups()
    high[rows] = value
    mast = record(cup(40, low), cup(60, high), column("std", "speed_std", 60, [1]))
    products = analyse(mast)
    assert faults(products) == {word: list(rows)}
    assert np.flatnonzero(products.views["records"]["speed_60m"].isna()).tolist() == list(rows)
    assert one_row(products, "channels", column="std")[word] == len(rows)
    assert products.dataset["measured_speed"].values[1] == pytest.approx(high)
    assert not faults(analyse(mast, screening="none"))


def test_a_long_calm_with_resting_cups_and_vane_is_no_fault():
    (low, high), direction = two_cups(), bearings(SIZE)
    low[200:280], high[200:280], direction[200:280] = 0.37, 0.34, 123
    assert not faults(analyse(record(cup(40, low), cup(60, high), vane(60, direction))))


def test_a_lone_cup_that_rests_for_a_day_is_dead():
    speed = wind(SIZE)
    speed[100:200], speed[500:700] = 0.35, 0.35
    assert faults(analyse(record(cup(40, speed)))) == {"stuck": list(range(500, 700))}


def test_coarse_sensors_may_repeat_themselves():
    direction = np.round(bearings(SIZE) / 22.5) * 22.5
    assert not faults(analyse(record(cup(10, np.round(wind(SIZE))), vane(10, direction))))


def test_a_16_point_vane_may_hold_its_point_through_a_steady_night_but_not_for_days():
    random = np.random.default_rng(3)
    points = np.repeat(np.arange(400) % 16 * 22.5, random.geometric(0.25, 400))
    direction = np.concatenate([points[:600], [91] * 80, points[600:], [181] * 400])
    products = analyse(record(cup(10, wind(direction.size)), vane(10, direction)))
    assert faults(products) == {"stuck": list(range(direction.size - 400, direction.size))}


def test_a_vane_that_stops_swinging_in_a_frost_is_iced_unless_it_never_logs_a_swing():
    def screened(deviation):
        swing = column("sd", "direction_std", 40, deviation)
        columns = cup(40, wind(SIZE)), vane(40, bearings(SIZE)), swing, *weather(-2)
        return faults(analyse(record(*columns)))

    assert screened(np.where(np.arange(SIZE) // 10 == 50, 0.1, 8)) == {"icing": [*range(488, 522)]}
    assert not screened([0])


def test_a_cup_that_drags_in_mild_air_too_is_not_iced():
    low, high = two_cups()
    high[np.arange(SIZE) % 50 < 15] *= 0.3
    air = weather(np.linspace(15, -5, SIZE))
    assert not flagged(analyse(record(cup(40, low), cup(60, high), *air)), "icing")


def test_an_excluded_vane_casts_no_doubt_on_the_cups(tmp_path):
    path = tmp_path / "exclusions.csv"
    path.write_text("Sensor,Start,Stop\nD40,2021-01-05,\n")
    swing = column("sd", "direction_std", 40, np.where(np.arange(SIZE) < 700, 8, 0))
    mast = record(cup(40, wind(SIZE)), vane(40, bearings(SIZE)), swing, *weather(-2))
    assert not faults(analyse(mast, dataset={"exclusions": path}))


def test_cups_a_few_centimetres_apart_are_twins():
    products = analyse(record(cup(50, [5, 6]), cup(50.2, [5.2, 6.2]), cup(52, [6, 7])))
    table = products.views["records"].filter(like="speed_")
    assert list(table) == ["speed_50.1m", "speed_52m"]
    assert table["speed_50.1m"].tolist() == pytest.approx([5.1, 6.1])


def test_a_squall_on_every_cup_is_no_spike():
    low, high = two_cups()
    low[300] += 12
    high[300] += 13
    assert not faults(analyse(record(cup(40, low), cup(60, high))))


def test_a_vane_stuck_across_north_is_found_and_another_stands_in():
    clean = bearings(SIZE)
    stuck = np.where(np.arange(SIZE) < 600, clean, np.resize([359.95, 0.05], SIZE))
    products = analyse(record(cup(60, wind(SIZE)), vane(60, stuck), vane(30, clean)))
    assert faults(products) == {"stuck": list(range(600, SIZE))}
    assert products.views["records"]["wind_direction"].to_numpy() == pytest.approx(clean, abs=1e-4)
    spell = one_row(products, "faults")
    assert spell[["column", "start", "n"]].tolist() == ["D60", "2021-01-05T04:00:00Z", 400]


def test_a_stuck_thermometer_is_found():
    celsius = 10 + np.sin(np.arange(SIZE) / 20)
    celsius[50:100] = 3
    products = analyse(record(cup(10, wind(SIZE)), thermometer(10, celsius)))
    assert faults(products) == {"stuck": list(range(50, 100))}


@pytest.mark.parametrize(
    ("celsius", "humidity", "iced"), [(-2, 0.95, True), (9, 0.95, False), (-2, 0.4, False)]
)
def test_a_dragging_cup_is_iced_only_in_cold_damp_air(celsius, humidity, iced):
    low, high = two_cups()
    high[500:520] *= 0.3
    products = analyse(record(cup(40, low), cup(60, high), *weather(celsius, humidity)))
    assert flagged(products, "icing") == (list(range(488, 532)) if iced else [])
    assert one_row(products, "channels", column="U40")["icing"] == (44 if iced else 0)


def test_a_cup_that_dies_in_mild_air_does_not_ice_the_mast_in_a_later_frost():
    low, high = two_cups()
    high[100:] = 0
    air = weather(np.linspace(10, -10, SIZE))
    assert faults(analyse(record(cup(40, low), cup(60, high), *air))).keys() == {"stuck"}


def test_twins_merge_and_the_one_that_strays_is_left_out():
    speed = wind(SIZE)
    odd = 1.02 * speed
    odd[100:110] *= 0.6
    odd[300:310] *= 1.8
    products = analyse(record(cup(60, speed, "A"), cup(60, odd, "B"), cup(40, 0.94 * speed)))
    rows = [*range(100, 110), *range(300, 310)]
    assert faults(products) == {"twin_disagreement": rows}
    expected = 1.01 * speed
    expected[rows] = speed[rows]
    assert products.views["records"]["speed_60m"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("screening", ["auto", "none"])
def test_the_cup_in_the_wake_gives_way_unless_it_is_the_only_one(screening):
    north = cup(60, [8, 5, 8.2, 5.1], "N", boom=0)
    south = cup(60, [5, 8, 8.0, np.nan], "S", boom=180)
    products = analyse(record(north, south, vane(58, [355, 190, 90, 170])), screening=screening)
    assert products.views["records"]["speed_60m"].tolist() == pytest.approx([8, 8, 8.1, 5.1])
    assert flagged(products, "waked") == [3]
    assert not faults(products)


@pytest.mark.parametrize(("ratio", "warned"), [(1.03, False), (1.18, True)])
def test_twins_that_always_differ_are_named(ratio, warned):
    products = analyse(record(cup(60, wind(SIZE), "A"), cup(60, ratio * wind(SIZE), "B")))
    assert any("'B' and 'A'" in text and "1.18" in text for text in products.warnings) == warned


@pytest.mark.parametrize("form", ["signed", "overlapping"])
def test_vanes_on_other_scales_keep_every_bearing(form):
    true = np.arange(SIZE) * 37.3 % 360
    logged = {"signed": (true + 180) % 360 - 180, "overlapping": true + 360 * (true < 90)}[form]
    products = analyse(record(cup(60, wind(SIZE)), vane(58, logged)))
    assert products.views["records"]["wind_direction"].to_numpy() == pytest.approx(true)


def test_a_vanes_error_code_is_no_bearing():
    logged = np.arange(SIZE) * 37.3 % 180
    logged[5:9] = -99
    products = analyse(record(cup(60, wind(SIZE)), vane(58, logged)))
    assert faults(products) == {"out_of_range": [5, 6, 7, 8]}


def test_a_column_in_the_wrong_units_is_named():
    products = analyse(record(cup(10, wind(50)), column("P", "pressure", 2, 1000 + wind(50))))
    assert any("'P'" in warning and "`units`" in warning for warning in products.warnings)
