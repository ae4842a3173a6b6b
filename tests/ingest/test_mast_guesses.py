"""What names, titles and values show of a mast's columns. Expected values are those written."""

import numpy as np
import pytest

from mastflow.ingest.facts import open_facts
from mastflow.ingest.mast.names import guess
from mastflow.ingest.table import Column
from support import mast_files
from support.logger_files import mast, write
from support.mast_files import DIRECTION, ROWS, SPEED, noise, saved


def taken(record):
    return {channel.column: channel.kind for channel in record.channels}


def doubts(record):
    return [fact.key for fact in open_facts(record.notes) if fact.is_doubt]


@pytest.mark.parametrize(
    ("name", "kind", "height"),
    [
        ("Velocidad 80m Desv", "speed_std", 80),
        ("Vel 80m Máx", "speed_max", 80),
        ("Dirección 78 m media", "direction", 78),
        ("Windgeschwindigkeit 80m Standardabweichung", "speed_std", 80),
        ("Windböe 80m", "speed_max", 80),
        ("Lufttemperatur 2m", "temperature", 2),
        ("Vitesse 80m écart-type", "speed_std", 80),
        ("Rafale 80m", "speed_max", 80),
        ("Velocidade 80m desvio padrão", "speed_std", 80),
        ("Direção do vento 78m", "direction", 78),
        ("78m WV [°]", "direction", 78),
        ("WV 80m [m/s]", "speed", 80),
        ("80m Avg [m/s]", "speed", 80),
        ("78m Std [°]", "direction_std", 78),
        ("WSP 24h average", "speed", None),
        ("Wind speed 10s", "speed", None),
        ("Temp HMP60", "temperature", None),
        ("Zonal wind 50m", "u", 50),
        ("100m_v_component_of_wind", "v", 100),
        ("Verfügbarkeit 100m", "availability", 100),
    ],
)
def test_names(name, kind, height):
    found = guess(Column(name))
    assert (found.kind, found.height) == (kind, height)


@pytest.mark.parametrize(
    "name",
    [
        *("Vel 80m Mín", "WS80 min", "Wspd uncert (code)", "Pod Humidity (%)", "Int Temp (°C)"),
        *("Temperatura del suelo", "Availability", "40m Dopp Spect Broad (m/s)", "Wind Chill"),
    ],
)
def test_names_of_other_things(name):
    assert guess(Column(name)) is None


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("WS80 QF", 7),
        ("WS80 class", np.arange(ROWS) % 4),
        ("WS80 index", np.arange(ROWS)),
        ("WS80 across", noise(1, 2)),
        ("WS80 Piek", SPEED * (1.35 + noise(1, 0.03))),
        ("WS80 spread", SPEED * (0.1 + noise(1, 0.005))),
        ("WS80 vector", SPEED - np.abs(noise(1))),
        ("WS80 (km/h)", (SPEED * 3.6).round(1)),
        ("WS80 daily", SPEED + noise(1)),
    ],
)
@pytest.mark.parametrize("is_first", [True, False])
def test_what_is_no_twin_is_left_out_unasked(tmp_path, name, values, is_first):
    columns = {name: values, "WS80": SPEED} if is_first else {"WS80": SPEED, name: values}
    record = mast(saved(tmp_path, columns))
    [speeds] = record.values.values()
    np.testing.assert_allclose(speeds, SPEED, atol=0.02)
    assert not doubts(record)
    assert any("was left out" in note for note in record.notes)


@pytest.mark.parametrize(
    ("names", "values"),
    [
        (("WS80", "WS80 spare"), SPEED + noise(1)),
        (("WS80 A", "WS80 B"), 0.35),  # A dead cup is for screening to count.
        (("WS80 Thies", "WS80 Vector"), SPEED + noise(1)),
        (("WS80", "WS80 sonic"), 0.95 * SPEED + noise(1, 0.05)),
        (("WS80 A", "WS80 B"), (1.02 * SPEED).round(1)),
        (("Spd80mN", "Spd80mS"), SPEED * 1.02),
    ],
)
def test_twins_stay(tmp_path, names, values):
    record = mast(saved(tmp_path, dict(zip(names, (SPEED, values), strict=True))))
    assert (tuple(taken(record)), doubts(record)) == (names, [])


@pytest.mark.parametrize(
    ("name", "values", "chosen"),
    [
        ("WS80 corrected", (1.04 * SPEED + 0.1).round(2), "WS80 corrected"),
        ("WS80 v2", (1.04 * SPEED).round(2), "WS80"),
        ("WS80 res", SPEED - np.abs(noise(1)), "WS80"),
    ],
)
def test_two_versions_of_one_cup_are_a_doubt_until_one_is_given(tmp_path, name, values, chosen):
    path = saved(tmp_path, {"WS80": SPEED, name: values})
    assert (taken(mast(path)), doubts(mast(path))) == ({chosen: "speed"}, ["channels"])
    assert not doubts(mast(path, channels=[{"column": name, "kind": "speed"}]))


@pytest.mark.parametrize(("name", "factor"), [("WS80 max", 0.7), ("WS80 std", 1.3)])
def test_a_statistic_on_the_wrong_side_of_its_mean_is_a_doubt(tmp_path, name, factor):
    record = mast(saved(tmp_path, {"WS80": SPEED, name: factor * SPEED}))
    assert (taken(record), doubts(record)) == ({"WS80": "speed"}, ["channels"])


@pytest.mark.parametrize(
    ("columns", "kept"),
    [
        ({"Temp1": 30, "Temp2": 4}, ["Temp2"]),
        ({"Upper Temp": 6, "Air Temp": 4}, ["Air Temp"]),
        ({"Temp (C)": 60}, []),
        ({"Temp 80m": 11, "Temp 2m": 4}, ["Temp 80m", "Temp 2m"]),
    ],
)
def test_a_housing_is_not_the_air(tmp_path, columns, kept):
    assert list(taken(mast(saved(tmp_path, {"WS80": SPEED} | columns)))) == ["WS80", *kept]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Dir (10s deg)", DIRECTION / 10),
        ("Dir [tens of degrees]", DIRECTION / 10),
        ("Dir", (DIRECTION / 10).round()),
        ("Dir", np.radians(DIRECTION)),
    ],
)
def test_directions_on_other_scales(tmp_path, name, values):
    record = mast(saved(tmp_path, {"WS80": SPEED, name: values}))
    np.testing.assert_allclose(record.values[name], DIRECTION, atol=5.01)


def test_speeds_too_high_for_their_assumed_units_are_a_doubt(tmp_path):
    assert doubts(mast(saved(tmp_path, {"WS80": 10 * SPEED}))) == ["channels"]


@pytest.mark.parametrize(
    ("line", "factor"),
    [
        ("Units\tmph", 0.44704),
        ("Wind speeds are in knots.", 1852 / 3600),
        ("Einheit: km/h", 1 / 3.6),
        ("Unit: 317", 1),
    ],
)
def test_units_in_a_title(tmp_path, line, factor):
    record = mast(saved(tmp_path, {"WS80": SPEED}, title=[line]))
    np.testing.assert_allclose(record.values["WS80"], factor * SPEED)


def test_two_units_in_a_title_are_a_doubt(tmp_path):
    path = saved(tmp_path, {"WS80": SPEED}, title=["Units: mph", "Units: m/s"])
    assert doubts(mast(path)) == ["channels"]


@pytest.mark.parametrize(
    ("layout", "shift"),
    [
        ({"clock": "Timestamp (end of interval)"}, -600),
        ({"clock": "Period ending"}, -600),
        ({"clock": "Zeit (Intervallende)"}, -600),
        ({"clock": "Fecha (fin del intervalo)"}, -600),
        ({"title": ["Time stamps refer to the middle of the averaging period"]}, -300),
        ({"title": ["End time of the period: 2023-02-01"]}, 0),
    ],
)
def test_what_a_stamp_marks(tmp_path, layout, shift):
    assert mast(saved(tmp_path, {"WS80": SPEED}, **layout)).stamp_shift == shift


def test_a_legend_gives_meanings_and_units(tmp_path):
    record = mast(write(tmp_path / "a", mast_files.station_with_a_legend()))
    assert taken(record) == {"FH": "speed", "FX": "speed_max"}
    assert (record.channels[0].height, record.stamp_shift) == (10.06, -600)
    np.testing.assert_allclose(record.values["FH"], SPEED, atol=0.051)


def test_symphonie(tmp_path):
    record = mast(write(tmp_path / "a", mast_files.symphonie()))
    found = [(channel.kind, channel.height) for channel in record.channels]
    assert found == [("speed", 30.48), ("speed_std", 30.48), ("direction", 28)]
    np.testing.assert_allclose(record.values["CH1Avg"], 0.44704 * SPEED)
    assert (record.utc_offset, record.stated.latitude) == (3 * 3600, -12.5)


def test_a_weather_services_ten_is_no_height(tmp_path):
    columns = {"STATIONS_ID": 1, "FF_10": SPEED, "DD_10": DIRECTION}
    path = saved(tmp_path, columns, clock="MESS_DATUM", mark=";")
    assert doubts(mast(path)) == ["height"]
    assert [channel.height for channel in mast(path, height=12).channels] == [12, 12]


def test_a_quality_in_grades_is_no_percentage(tmp_path):
    record = mast(saved(tmp_path, {"WS80": SPEED, "Quality 80m": np.arange(ROWS) % 3}))
    assert taken(record) == {"WS80": "speed"}


@pytest.mark.parametrize(
    ("columns", "speed"),
    [
        ({"station": 1, "valid": 1, "sknt": SPEED * 3600 / 1852}, "sknt"),
        ({"wspd": 3.6 * SPEED, "wpgt": 5 * SPEED}, "wspd"),
        ({"WS_ms_U_WVT": 0.99 * SPEED, "WS_ms_S_WVT": SPEED}, "WS_ms_S_WVT"),
    ],
)
def test_names_with_fixed_meanings(tmp_path, columns, speed):
    record = mast(saved(tmp_path, columns), height=10)
    assert [name for name, kind in taken(record).items() if kind == "speed"] == [speed]
    np.testing.assert_allclose(record.values[speed], SPEED, rtol=1e-5)


def test_a_line_of_heights_below_the_names(tmp_path):
    lines = mast_files.lines_of({"10": SPEED, "80": 2 * SPEED}, ["name,speed,speed"], "height")
    record = mast(write(tmp_path / "a", lines))
    assert [channel.height for channel in record.channels] == [10, 80]
    np.testing.assert_allclose(record.values["speed 80 m"], 2 * SPEED)


def test_several_rows_for_each_stamp_are_heights(tmp_path):
    low, high = (mast_files.lines_of({"Height (m)": z, "speed": z / 40 * SPEED}) for z in (40, 80))
    record = mast(write(tmp_path / "a", low + high[1:]), height=10)
    assert [channel.height for channel in record.channels] == [40, 80]
    np.testing.assert_allclose(list(record.values.values()), [SPEED, 2 * SPEED])


def test_an_availability_that_cannot_be_read_is_a_doubt(tmp_path):
    names, *rows = mast_files.lines_of({"WS80": SPEED, "Availability 80m": 50})
    path = write(tmp_path / "a", [names, *(f"{row} of 100" for row in rows)])
    assert doubts(mast(path)) == ["channels"]


@pytest.mark.parametrize(
    ("name", "is_doubt"),
    [("WS 580m ASL", [True]), ("WS_40m_AMSL", [False]), ("WS 580m AGL", []), ("WS 580m", [])],
)
def test_a_level_above_the_sea_is_a_height_only_offshore(tmp_path, name, is_doubt):
    facts = open_facts(mast(saved(tmp_path, {name: SPEED})).notes)
    assert [fact.is_doubt for fact in facts if "above the sea" in fact.text] == is_doubt


@pytest.mark.parametrize(
    ("years", "days"),
    [
        ([1988, 2003, 2004, 2005, 2002, 2001, 1977, 2005, 2004, 2003, 2002, 2001], 12 * 28),
        ([2000] + [2021] * 11, 11 * 28),  # a logger's clock was not set until February
    ],
)
def test_the_months_of_a_typical_year_are_no_strays(tmp_path, years, days):
    stamps = [
        f"{year}-{month:02}-{day:02} {hour:02}:00"
        for month, year in enumerate(years, 1)
        for day in range(1, 29)
        for hour in range(24)
    ]
    rows = [f"{stamp},{SPEED[row % ROWS]}" for row, stamp in enumerate(stamps)]
    assert mast(write(tmp_path / "a.csv", ["Time,WS 10m", *rows])).time.size == 24 * days
