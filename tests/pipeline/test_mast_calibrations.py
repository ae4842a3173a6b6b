"""A Task 43 description's calibrations and dead bands. Expected values start from the signal."""

import json

import numpy as np
import pytest

from mastflow.pipeline.errors import MastflowError
from support.mast import analyse, bearings, column, cup, one_row, record, thermometer, vane, wind

SIZE = 144 * 3  # from 1 to 3 January 2021
HERTZ = wind(SIZE) / 0.046
LOGGED, TRUE = 0.046 * HERTZ + 0.243, 0.0483 * HERTZ + 0.3
LOGGER, CERTIFICATE = {"slope": 0.046, "offset": 0.243}, {"slope": 0.0483, "offset": 0.3}
DAY = np.arange(SIZE) // 144


def point(name, kind, configs, **more):
    columns = [{"column_name": name, "statistic_type_id": "avg"}]
    configs = [{"column_name": columns, **config} for config in configs]
    return {"name": name, "measurement_type_id": kind, "logger_measurement_config": configs, **more}


def anemometer(configs=(LOGGER,), sensors=({"calibration": [CERTIFICATE]},)):
    return point("U80", "wind_speed", configs, sensor=list(sensors))


@pytest.fixture
def described(tmp_path):
    def run(points, *columns, location=None, **keys):
        path = tmp_path / "mast.json"
        location = {"measurement_point": points, **(location or {})}
        path.write_text(json.dumps({"measurement_location": [location]}))
        return analyse(record(*columns), dataset={"description": path, **keys}, screening="none")

    return run


def speeds(products):
    return products.views["records"]["speed_80m"].to_numpy()


def test_the_certificate_replaces_the_loggers_slope_and_offset(described):
    deviation = column("S", "speed_std", 80, np.full(SIZE, 0.046 * 20))
    products = described([anemometer()], cup(80, LOGGED), deviation)
    assert speeds(products) == pytest.approx(TRUE)
    assert products.dataset["ti"].values[:, 0] == pytest.approx(0.0483 * 20 / TRUE, rel=1e-5)
    assert products.dataset["measured_speed"].values[0] == pytest.approx(LOGGED)
    row = one_row(products, "corrections")
    assert row[["source", "n", "stop"]].tolist() == ["certificate", SIZE, "2021-01-04T00:00:00Z"]
    assert one_row(products, "months")["n_corrected"] == SIZE


@pytest.mark.parametrize(
    "until", ["2021-01-02T00:00:00", "2021-01-01T23:59:00", "2021-01-01", None]
)
def test_a_logger_that_was_put_right_and_a_cup_that_was_replaced(described, until):
    configs = [LOGGER | {"date_to": until}, CERTIFICATE | {"date_from": "2021-01-02T00:00:00"}]
    sensors = [
        {"calibration": [CERTIFICATE], "date_to": "2021-01-03T00:00:00"},
        {"calibration": [{"slope": 0.05, "offset": 0.2}], "date_from": "2021-01-03T00:00:00"},
    ]
    products = described([anemometer(configs, sensors)], cup(80, np.where(DAY, TRUE, LOGGED)))
    assert speeds(products) == pytest.approx(np.where(DAY == 2, 0.05 * HERTZ + 0.2, TRUE))
    assert products.tables["corrections"]["n"].tolist() == [144, 144]


def test_a_calm_stays_a_calm(described):
    sensors = [{"calibration": [LOGGER | {"offset": 0.2}]}]
    products = described([anemometer(sensors=sensors)], cup(80, [0, 5, -0.01]))
    assert speeds(products) == pytest.approx([0, 4.957, np.nan], nan_ok=True)


def test_a_certificate_from_after_the_campaign_changes_nothing(described):
    before = CERTIFICATE | {"date_of_calibration": "2020-06-01"}
    after = {"slope": 0.05, "offset": 0, "date_of_calibration": "2022-06-01"}
    products = described([anemometer(sensors=[{"calibration": [after, before]}])], cup(80, LOGGED))
    assert speeds(products) == pytest.approx(TRUE)


def test_no_value_is_calibrated_twice(described):
    by_hand = {"column": "U80", "slope": 1.05, "offset": 0.3 - 1.05 * 0.243, "end": "2021-01-02"}
    products = described([anemometer(), anemometer()], cup(80, LOGGED), corrections=[by_hand])
    assert speeds(products) == pytest.approx(TRUE)
    assert products.tables["corrections"]["source"].tolist() == ["certificate", "site_file"]
    assert not any("in place of" in text for text in products.warnings)
    scaled = described([anemometer()], cup(80, TRUE), apply_calibrations=False)
    assert speeds(scaled) == pytest.approx(TRUE)


@pytest.mark.parametrize(("after", "expected"), [(None, LOGGED), (False, LOGGED), (True, TRUE)])
def test_another_correction_wins_unless_it_comes_after(described, after, expected):
    given = {"column": "U80", "slope": 0.99, "after_description": after}
    products = described([anemometer()], cup(80, LOGGED), corrections=[given])
    assert speeds(products) == pytest.approx(0.99 * expected)
    assert any("in place of" in text for text in products.warnings) == (after is None)


@pytest.mark.parametrize(("logger", "logged"), [(1, HERTZ), (0.46, TRUE - 0.3)])
def test_a_great_change_of_scale_is_held_against_the_wind(described, logger, logged):
    sensors = [{"calibration": [{"slope": 0.0483, "offset": 0}]}]
    products = described([anemometer([{"slope": logger, "offset": 0}], sensors)], cup(80, logged))
    assert speeds(products) == pytest.approx(0.0483 * HERTZ)
    assert any("times the logger's slope" in text for text in products.warnings)


def test_a_thermometers_certificate_is_in_the_loggers_units(described):
    config = {"slope": 100, "offset": -30, "measurement_units_id": "deg_C"}
    sensor = [{"calibration": [{"slope": 102, "offset": -30.5}]}]
    points = [point("T2", "air_temperature", [config], sensor=sensor)]
    products = described(points, cup(80, TRUE), thermometer(2, np.full(SIZE, 100 * 0.4 - 30)))
    assert one_row(products, "corrections")["median_change"] == pytest.approx(0.3)  # 10.3 °C


def test_a_vane_gains_its_dead_band_less_the_loggers_offset(described):
    mounts = [
        {"vane_dead_band_orientation_deg": 315, "orientation_reference_id": "magnetic_north"},
        {"vane_dead_band_orientation_deg": 135, "date_from": "2021-01-02T00:00:00"},
    ]
    configs = [{"offset": None}, {"offset": 135, "date_from": "2021-01-03T00:00:00"}]
    true = bearings(SIZE)
    logged = (true - np.array([315, 135, 0])[DAY]) % 360
    points = [point("D78", "wind_direction", configs, mounting_arrangement=mounts)]
    products = described(points, cup(80, TRUE), vane(78, logged))
    turn = products.views["records"]["wind_direction"] - true
    assert np.cos(np.radians(turn.to_numpy())) == pytest.approx(1)
    assumed = " ".join(note for note in products.notes if hasattr(note, "fact"))
    assert "the logger's offset to be 0" in assumed


@pytest.mark.parametrize("mount", [{"vane_dead_band_orientation_deg": 0}, {}])
def test_magnetic_north_is_warned_of_until_the_declination_is_given(described, mount):
    mounts = [mount | {"orientation_reference_id": "Magnetic North"}]
    points = [point("D78", "wind_direction", [{"offset": 0}], mounting_arrangement=mounts)]
    declination = {"column": "D78", "offset": -8, "after_description": True}
    for given in ([], [declination]):
        products = described(points, cup(80, TRUE), vane(78, bearings(SIZE)), corrections=given)
        assert sum("magnetic north" in text for text in products.warnings) == (not given)


@pytest.mark.parametrize(
    ("bearing", "logger", "certificate", "turn", "warns"),
    [
        (180, {"offset": 0}, {"offset": -5.3}, 174.7, False),
        (0, {"offset": -5.3}, {"offset": -5.3}, 0, False),  # the logger has it already
        (180, {"offset": 180}, {"offset": 180}, 0, True),
        (180, {"offset": 0}, {"slope": 147.91, "offset": -1.46}, 180, True),  # for another logger
        (None, {"offset": 90}, {"offset": 2}, 0, True),
    ],
)
def test_a_vanes_certificate_is_applied_or_warned_of(
    described, bearing, logger, certificate, turn, warns
):
    more = {
        "mounting_arrangement": [{"vane_dead_band_orientation_deg": bearing}],
        "sensor": [{"calibration": [{"slope": 0.368} | certificate]}],
    }
    points = [point("D78", "wind_direction", [{"slope": 0.368} | logger], **more)]
    given = [{"column": "D78", "offset": 10, "after_description": True}]  # which mends none of it
    products = described(points, cup(80, TRUE), vane(78, np.full(SIZE, 90.0)), corrections=given)
    assert products.views["records"]["wind_direction"].to_numpy() == pytest.approx(100 + turn)
    assert any("'D78' was not applied" in text for text in products.warnings) == warns


@pytest.mark.parametrize(
    ("kind", "certified", "statistic", "expected"),
    [
        ("Wind_Speed", "WIND SPEED", "AVG", TRUE),
        ("windspeed", None, "avg", LOGGED),
        ("wind_speed", "speed", "avg", LOGGED),
        ("wind_speed", None, "mean", LOGGED),
    ],
)
def test_a_misspelt_choice_is_read_or_warned_of(described, kind, certified, statistic, expected):
    config = LOGGER | {"column_name": [{"column_name": "U80", "statistic_type_id": statistic}]}
    sensor = [{"calibration": [CERTIFICATE | {"measurement_type_id": certified}]}]
    products = described([point("U80", kind, [config], sensor=sensor)], cup(80, LOGGED))
    assert speeds(products) == pytest.approx(expected)
    assert any("was not applied" in text for text in products.warnings) == (expected is LOGGED)


def test_a_lidar_turned_twice_disagrees_with_a_vane(described):
    location = {"vertical_profiler_properties": [{"device_orientation_deg": 180}]}
    points = [point("D78", "wind_direction", [{"offset": 0}])]
    vanes = vane(78, bearings(SIZE)), vane(58, (bearings(SIZE) + 3) % 360)
    products = described(points, cup(80, TRUE), *vanes, location=location)
    assert one_row(products, "corrections")["source"] == "device_orientation"
    assert any("'D78' usually reads +177 degrees" in text for text in products.warnings)


@pytest.mark.parametrize("slope", [0, "steep", float("nan")])
def test_a_slope_that_is_none_is_refused(described, slope):
    with pytest.raises(MastflowError, match=r"mast\.json.*in the point 'U80'"):
        described([anemometer([{"slope": slope}])], cup(80, LOGGED))
