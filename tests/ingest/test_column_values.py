"""Columns are held against their values, to refute a name or to suggest a missing one."""

import numpy as np
import pytest

from mastflow.ingest.facts import open_facts
from mastflow.ingest.fast.timing import RateTracker
from mastflow.ingest.faults import ContentError, UnreadableFile
from mastflow.ingest.mast.signatures import kind_by_values
from mastflow.pipeline.tools.detection.datasets import detect
from support.logger_files import csv_lines, mast, read_whole, sonic_rows, write
from support.mast_files import DIRECTION, ROWS, SPEED, noise, saved

WARMTH = 20 + 4 * np.sin(np.arange(ROWS) / 20)
INTENSITY = (0.08 + 0.3 / (1 + SPEED)) * (1 + noise(1, 0.2))


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("TI 10m", INTENSITY, None),
        ("TI 10m", 0.1, None),
        ("TI 10m", WARMTH + 5 + noise(2, 0.05), "follows the temperature"),
        ("TI 10m", np.linspace(13.1, 12.4, ROWS), "too smoothly"),
        ("TI 10m", 0.1 * SPEED + noise(2, 0.02), "rises with the speed"),
        ("WD 20m", 13.4 + noise(3, 0.03), "as a voltage does"),
        ("WD 20m [deg]", 13.4 + noise(3, 0.03), None),  # Stuck, which screening tells.
        ("WD 20m", 1200 + DIRECTION, "off the compass"),
        ("WD 20m [deg]", noise(3, 5), "on a nacelle"),
        ("DD", 3 + np.arange(ROWS) // 12, "day of a month"),
        ("Magnetic WD 10m", (DIRECTION + 8) % 360, "magnetic north"),
        ("WD 10m Std", 8 + noise(4, 1), None),
        ("WD 10m Std", 200 + noise(4, 1), "too large"),
    ],
)
def test_a_name_that_the_values_refute_is_left_out(tmp_path, name, values, reason):
    columns = {"WS 10m": SPEED, "WD 10m": DIRECTION, "Air temp": WARMTH, name: values}
    record = mast(saved(tmp_path, columns))
    assert (name in record.values) == (reason is None)
    assert reason is None or any(name in note and reason in note for note in record.notes)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (SPEED * (1 + noise(5)), "speed"),
        (DIRECTION, "direction"),
        (WARMTH, "temperature"),
        (980 + WARMTH, "pressure"),
        (13.4 + noise(3, 0.03), None),
        (np.arange(ROWS) % 24, None),
        (np.arange(ROWS), None),
    ],
)
def test_a_column_with_no_name_is_known_by_its_values(values, kind):
    assert kind_by_values(values.astype(float)) == kind


@pytest.mark.parametrize(
    ("last", "length_of", "is_doubt"),
    [("speed", 0, True), ("speed", 1, False), ("pitch", 0, True), ("other", 0, False)],
)
def test_a_platforms_velocity_is_not_taken_for_the_wind(tmp_path, last, length_of, is_doubt):
    rows = []
    for time, u, v, w, _ in sonic_rows():
        vectors = (u, v, w), (0.1 * w + 0.3, 0.1 * v, 0.02 * u)
        rows.append((time, *vectors[0], *vectors[1], np.linalg.norm(vectors[length_of])))
    path = write(tmp_path / "a", csv_lines(rows, f"time,Ua,Va,Wa,vel_x,vel_y,vel_z,{last}"))
    assert ("`columns` settles" in read_whole(path).notes) == is_doubt
    assert "settles" not in read_whole(path, columns={"u": "vel_x"}).notes


def test_a_scintec_sodars_tables_become_channels(tmp_path):
    lines = ["FORMAT-1", "#", "height # z # m # Z1 # 0 # 99999"]
    lines += ["wind speed # speed # m/s # G1 # 0 # 77.77", "#"]
    for minute, top in ((10, "6.5"), (20, "77.77"), (30, "7.5")):
        lines += ["", f"2023-01-01 00:{minute}:00 00:10:00", "#  z speed", " 40 5.0", f" 60 {top}"]
    record = mast(write(tmp_path / "a.mnd", lines))
    assert [channel.height for channel in record.channels] == [40, 60] and record.interval == 600
    np.testing.assert_array_equal(list(record.values.values()), [[5, 5, 5], [6.5, np.nan, 7.5]])
    assert not any(fact.is_doubt for fact in open_facts(record.notes))


@pytest.mark.parametrize("name", ["WS 80m [Hz]", "WindSpeed_Hz", "WS80m_counts"])
def test_a_cups_pulses_are_no_speed(tmp_path, name):
    with pytest.raises(UnreadableFile, match="slope and offset"):
        mast(saved(tmp_path, {name: SPEED}))


def test_units_may_open_a_name(tmp_path):
    record = mast(saved(tmp_path, {"km/h Wind Speed": 3.6 * SPEED}))
    np.testing.assert_allclose(record.values["km/h Wind Speed"], SPEED, rtol=1e-5)


@pytest.mark.parametrize(
    ("columns", "is_doubt"),
    [
        ({"WS 10m": SPEED, "Pressure": 990 + WARMTH}, False),
        ({"WS 10m": SPEED, "Pressure": 29 + WARMTH / 30}, True),
        ({"WS 10m": np.rint(1.944 * SPEED)}, True),
    ],
)
def test_signs_of_other_units_than_metres_a_second_are_a_doubt(tmp_path, columns, is_doubt):
    facts = open_facts(mast(saved(tmp_path, columns)).notes)
    assert any(fact.is_doubt for fact in facts) == is_doubt


def test_of_a_ships_and_a_stations_columns_those_of_the_air_are_taken(tmp_path):
    wanted = {"True Wind Speed": SPEED, "Wind Dir (0-360)": DIRECTION, "Pressure": 880 + WARMTH}
    others = {"Speed": 5 + noise(1, 1), "GPS direction": DIRECTION[::-1], "Baro": 990 + WARMTH}
    record = mast(saved(tmp_path, others | wanted))
    assert {one.column: one.height for one in record.channels} == dict.fromkeys(wanted)


@pytest.mark.parametrize(("pressure", "is_told"), [(498, True), (980, False)])
def test_init_tells_of_a_barometer_that_the_temperature_refutes(tmp_path, pressure, is_told):
    found = detect([saved(tmp_path, {"WS 10m": SPEED, "Temp": WARMTH, "Pressure": pressure})])
    reasons = [question.why for question in found.assumed(found.mast[0]["name"])]
    assert any("does not fit the temperature" in why for why in reasons) == is_told


@pytest.mark.parametrize("is_length", [True, False])
def test_a_velocity_beside_another_wind_speed_is_a_doubt(tmp_path, is_length):
    rows = [(t, u, v, w, 0, np.hypot(u, v) + 3 * (not is_length)) for t, u, v, w, _ in sonic_rows()]
    path = write(tmp_path / "a", csv_lines(rows, "time,vel_x,vel_y,vel_z,gust,wind_speed"))
    assert ("is not its length" in read_whole(path).notes) != is_length


def test_shared_stamps_that_lie_decades_apart_show_no_rate():
    time = np.repeat(np.array([0, 1, 2, 3]) * 10**18, [40, 2, 2, 2])
    with pytest.raises(ContentError, match="set `rate`"):
        RateTracker(None, None).follow(time, np.arange(46.0), [])
