"""What services, loggers and spreadsheets write in ways of their own.

Each file is written from known values, which are the expected ones.
"""

import gzip

import numpy as np
import pytest

from mastflow.ingest.detection.preview import preview
from mastflow.ingest.facts import open_facts
from mastflow.ingest.mast.names import guess
from mastflow.ingest.opening import is_gridded
from mastflow.ingest.records import UnreadableFile
from mastflow.ingest.table import Column
from mastflow.ingest.text.compass import bearings_of_points
from mastflow.ingest.time.stated_zones import zone_in_lines
from support.logger_files import assert_holds, csv_lines, mast, read_whole, sonic_rows, write
from support.mast_files import DIRECTION, ROWS, SPEED, lines_of, noise, saved
from support.sonic import mastflow, wind

SAMPLES = sonic_rows(400, rate=10)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


def doubts(record):
    return [fact.key for fact in open_facts(record.notes) if fact.is_doubt]


def start(record):
    return str(np.datetime64(int(record.time[0]), "ns").astype("M8[m]"))


def measured(record):
    return {(one.kind, one.height): record.values[str(one.column)] for one in record.channels}


@pytest.mark.parametrize(
    ("name", "metres_a_second"),
    [
        ("wind_speed_80m_kn", 1852 / 3600),
        ("WS_kt_80m", 1852 / 3600),
        ("Windgeschwindigkeit 80m in Knoten", 1852 / 3600),
        ("80m WindSpeedKMH", 1 / 3.6),
        ("80m windspeedKmph", 1 / 3.6),
        ("80m windspeedmph", 0.44704),
    ],
)
def test_units_that_are_a_word_of_the_name(tmp_path, name, metres_a_second):
    record = mast(saved(tmp_path, {name: SPEED / metres_a_second}))
    np.testing.assert_allclose(measured(record)["speed", 80], SPEED, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("AirTC_Avg", ("temperature", None)),
        ("ATMP", ("temperature", None)),
        ("Dry-bulb (C)", ("temperature", None)),
        ("HWS 80m", ("speed", 80)),
        ("WS_200cm", ("speed", 2)),
        ("Ship speed (kn)", None),
        ("Generator speed", None),
        ("Nacelle direction", None),
        ("Ship wind speed", ("speed", None)),
        ("velmedia", ("speed", None)),
        ("Wind speed [Beaufort]", None),
    ],
)
def test_names(name, expected):
    found = guess(Column(name))
    assert (found and (found.kind, found.height)) == expected


@pytest.mark.parametrize(
    ("line", "zone"),
    [
        ("Note: timestamps are UTC+05:30", "+05:30"),
        ("All times MST", "-07:00"),
        ("Local standard time (GMT-3)", "-03:00"),
        ("utc_offset_seconds: -18000", "-05:00"),
        ("Mast 12, 10-minute means (UTC-3)", "-03:00"),
        ("Time zone: Central European Time", "+01:00"),
        ("Printed at 12:00 (UTC+2)", None),
        ("Export time: 2024-01-01 12:00 CET", None),
        ("Time to west mast: 5 min", None),
    ],
)
def test_zones_in_few_words(line, zone):
    assert zone_in_lines([line]) == zone


@pytest.mark.parametrize(
    ("title", "first"),
    [
        (["latitude,longitude,utc_offset_seconds,timezone", "52.5,13.4,7200,Europe/Berlin"], 22),
        (["Source,Latitude,Longitude,Time Zone,Local Time Zone", "NSRDB,52.5,13.4,1,-7"], 23),
    ],
)
def test_a_title_that_is_a_table_of_the_sites_facts(path, title, first):
    padded = [line + ",,," for line in lines_of({"Speed 80m": SPEED})]
    record = mast(write(path, title + padded))
    np.testing.assert_allclose(measured(record)["speed", 80], SPEED)
    assert (start(record), record.stated.latitude) == (f"2023-01-12T{first}:00", 52.5)


@pytest.mark.parametrize(
    "layout",
    [
        {"clock": "Time (Europe/Berlin)"},
        {"clock": "time_utc_plus_1"},
        {"clock": "Time (+01:00)"},
        {"stamp": "%Y-%m-%d %H:%M CET"},
        {"clock": "Time,TZ", "stamp": "%Y-%m-%d %H:%M,CET"},
    ],
)
def test_zones_in_headings_and_rows(tmp_path, layout):
    assert start(mast(saved(tmp_path, {"Speed 80m": SPEED}, **layout))) == "2023-01-12T23:00"


@pytest.mark.parametrize(
    ("line", "speed", "direction"),
    [
        ("All wind speeds are given in miles per hour.", 0.44704, 1),
        ("Wind speed unit: kilometers per hour", 1 / 3.6, 1),
        ("Speed in tenths of m/s; direction in tens of degrees", 0.1, 10),
    ],
)
@pytest.mark.parametrize("is_footer", [False, True])
def test_units_in_a_sentence(path, line, speed, direction, is_footer):
    lines = lines_of({"Speed 80m": SPEED, "Dir 80m": 20})
    found = measured(mast(write(path, [*lines, line] if is_footer else [line, *lines])))
    np.testing.assert_allclose(found["speed", 80], speed * SPEED)
    assert found["direction", 80][0] == 20 * direction


def test_units_in_a_column_or_by_their_system(tmp_path):
    path = saved(tmp_path, {"Speed 80m": SPEED}, clock="Time,unit", stamp="%Y-%m-%d %H:%M,mph")
    np.testing.assert_allclose(measured(mast(path))["speed", 80], 0.44704 * SPEED)
    path = saved(tmp_path, {"Speed 80m": SPEED}, title=["Units: English"])
    assert doubts(mast(path)) == ["channels"]
    answer = {"column": "Speed 80m", "kind": "speed", "units": "mph"}
    assert not doubts(mast(path, channels=[answer]))


def test_decimal_years_are_no_sonics_seconds(path):
    write(path, ["time,Speed 80m", *(f"{2023 + n / 52_560:.7f},{SPEED[n]}" for n in range(ROWS))])
    assert preview(path).kind == "mast"


def test_heights_on_a_line_above_the_names(path):
    rows = lines_of({"a": SPEED, "b": DIRECTION, "c": 0.8 * SPEED, "d": DIRECTION})[1:]
    found = measured(mast(write(path, [",80m,,40m,", "Time,Speed,Dir,Speed,Dir", *rows])))
    assert set(found) == {(kind, z) for kind in ("speed", "direction") for z in (40, 80)}
    np.testing.assert_allclose(found["speed", 40], 0.8 * SPEED)


@pytest.mark.parametrize(
    ("cells", "bearings"),
    [
        (["NNE", "w", "South-West", "Calm"], [22.5, 270, 225, None]),
        (["NO", "WSW"], [45, 247.5]),
        (["NO", "ESE"], [315, 112.5]),
        (["NO", "S"], [None, 180]),
    ],
)
def test_points_of_the_compass(cells, bearings):
    assert bearings_of_points(cells) == bearings


def test_a_vane_in_letters(path):
    cells = ["Dir 80m", *["NNE", "W", "---"] * (ROWS // 3)]
    lines = map(",".join, zip(lines_of({"Speed 80m": SPEED}), cells, strict=True))
    found = measured(mast(write(path, lines)))
    np.testing.assert_array_equal(found["direction", 80][:3], [22.5, 270, np.nan])


def test_a_direction_towards_which_the_wind_blows(tmp_path):
    columns = {"Speed 80m": SPEED, "wind_to_direction_80m": 90, "Dir 40m rel. to north": 90}
    found = measured(mast(saved(tmp_path, columns)))
    assert (found["direction", 80][0], found["direction", 40][0]) == (270, 90)


def test_a_numbered_maximum_is_no_twin(tmp_path):
    maxima = 1.3 * SPEED + np.abs(noise(1))
    assert doubts(mast(saved(tmp_path, {"WS80m_1": SPEED, "WS80m_2": maxima}))) == ["channels"]
    assert not doubts(mast(saved(tmp_path, {"WS80m_1": SPEED, "WS80m_2": SPEED + noise(1)})))


def test_a_speed_after_an_unnamed_clock_is_not_its_seconds(path):
    lines = [f"110,2023,13,{n // 6}{n % 6}0,{SPEED[n]},{DIRECTION[n]}" for n in range(100)]
    record = mast(write(path, lines), channels=[{"column": 5, "kind": "speed", "height": 80}])
    assert set(np.diff(record.time)) == {600 * 10**9}


STATIONS = {
    "EddyPro": (
        "date,time,file_records,used_records,u_rot,wind_speed",
        ",[yyyy-mm-dd],[#],[#],[m+1s-1],[m+1s-1]",
        "2023-01-13,{hour:02}:00,36000,36000,1,{speed}",
        "2023-01-13T00:00",
    ),
    "TMY3": (
        '690150,"A PLACE",CA,-8.0,34.300,-116.167,626',
        "Date (MM/DD/YYYY),Time (HH:MM),Wspd (m/s),Wspd source,Wspd uncert (code)",
        "01/13/2023,{hour:02}:00,{speed},A,7",
        "2023-01-13T08:00",
    ),
    "Vortex": (
        "Lat=55.5  Lon=8.0  Hub-Height=80  Timezone=01.0   ASL-Height(avg. 3km-grid)=5",
        "YYYYMMDD HHMM  M(m/s) D(deg)",
        "20230113 {hour:02}00 {speed} 200",
        "2023-01-13T00:00",
    ),
    "hour ending": (
        "Mast 4",
        "Date,Hour Ending,Speed",
        "2023-01-13,{hour},{speed}",
        "2023-01-13T00:00",
    ),
}


@pytest.mark.parametrize("layout", STATIONS)
def test_layouts_with_rules_of_their_own(path, layout):
    *head, row, first = STATIONS[layout]
    rows = [row.format(hour=n + 1, speed=SPEED[n]) for n in range(20)]
    record = mast(write(path, head + rows), height=None if layout == "Vortex" else 80)
    np.testing.assert_allclose(measured(record)["speed", 80], SPEED[:20])
    assert start(record) == first


def test_the_nearest_node_of_a_grid_in_rows(path):
    south, north = (
        lines_of({"latitude": latitude, "longitude": 8, "WS100m": factor * SPEED})
        for latitude, factor in ((55, 2), (55.5, 1))
    )
    record = mast(write(path, south + north[1:]), latitude=55.4, longitude=8)
    np.testing.assert_allclose(measured(record)["speed", 100], SPEED)
    assert is_gridded(path)
    assert doubts(mast(path)) == ["latitude", "longitude"]


def test_changed_units_are_one_mast_and_a_stray_decade_is_set_apart(tmp_path):
    saved(tmp_path / "raw", {"Speed 80m [m/s]": SPEED})
    knots = lines_of({"Speed 80m [kn]": SPEED * 3600 / 1852})
    write(tmp_path / "raw/b.csv", [line.replace("2023-01", "2023-02") for line in knots])
    write(tmp_path / "raw/c.csv", [line.replace("2023-", "1990-") for line in knots[:20]])
    mastflow("init", "raw", "--out", "site.toml", cwd=tmp_path)
    done = mastflow("run", "site.toml", "--direct", "--no-report", "--workers", 1, cwd=tmp_path)
    assert "a decade or more from the rest: 19, in" in done.stderr
    (climate,) = (tmp_path / "results").glob("*/climate.csv")
    assert climate.read_text().splitlines()[1].startswith(f"80,{2 * ROWS},")


# Fast records


@pytest.mark.parametrize(
    "pattern", ["%Y%m%d%H%M%S%f", "%Y_%m_%d_%H_%M_%S.%f", "%Y-%m-%d_%H-%M-%S.%f"]
)
def test_stamps_as_programs_name_files(path, pattern):
    lines = csv_lines(SAMPLES, stamp=lambda time: time.strftime(pattern)[:-3])
    assert_holds(read_whole(write(path, lines)), SAMPLES)


def test_campbells_seconds_keep_their_origin_in_plain_text(path):
    def stamp(time):
        seconds = (time - time.replace(1990, 1, 1, 0, 0, 0, 0)).total_seconds()
        return f"{int(seconds)},{time.microsecond * 1000}"

    lines = csv_lines(SAMPLES, "SECONDS,NANOSECONDS,u,v,w,Ts", stamp)
    assert_holds(read_whole(write(path, lines)), SAMPLES)


@pytest.mark.parametrize(("names", "pattern"), [("min,sec", "%M,%S.%f"), ("seconds", "%S.%f")])
def test_seconds_that_wrap(path, names, pattern):
    lines = csv_lines(SAMPLES, f"{names},u,v,w,Ts", lambda time: time.strftime(pattern))
    assert_holds(read_whole(write(path, lines)), SAMPLES, timed=False)


def test_a_hot_wires_runs_of_a_minute_are_not_joined(path):
    run = [f"{n / 200:.3f},{5 + n % 7 / 10}" for n in range(12_000)]
    with pytest.raises(UnreadableFile, match="starts again"):
        read_whole(write(path, ["time (s),u", *run, *run]))


def test_units_in_the_title_of_fast_samples(path):
    for title, factor in (("Velocities in ft/s", 0.3048), ("Traverse speed (mm/s): 4", 1)):
        whole = read_whole(write(path, [title, *csv_lines(SAMPLES)]))
        assert whole.channels["u"][0] == pytest.approx(factor * SAMPLES[0][1])


@pytest.mark.parametrize("title", ["dt = 100 ms", "# Rate: 10 Hz", "A sonic, sampled at 10 Hz"])
def test_a_rate_in_the_title(path, title):
    assert read_whole(write(path, [title, *csv_lines(SAMPLES, "u,v,w,Ts", None)])).rate == 10


def test_a_fluctuation_gives_way_to_the_whole_wind(path):
    rows = [(time, 0.1, 0.2, 0.3, *values) for time, *values in SAMPLES]
    assert_holds(read_whole(write(path, csv_lines(rows, "time,u',v',w',u,v,w,Ts"))), SAMPLES)


def test_directions_that_may_be_radians(path):
    rows = [(time, 5 + u, 2 + v / 10, w) for time, u, v, w, _ in SAMPLES]
    assert "never passes 6.3" in read_whole(write(path, csv_lines(rows, "time,ws,wd,w"))).notes


@pytest.mark.parametrize(("name", "good", "bad"), [("QC flag", "0", "3"), ("status", "0B", "04")])
def test_noisy_samples_under_other_words(path, name, good, bad):
    table = wind(minutes=1)
    is_bad = np.arange(len(table)) % 20 == 7
    table.loc[is_bad, ["u", "v", "w"]] += 4
    table = table.drop(columns="diag").assign(**{name: np.where(is_bad, bad, good)})
    table.to_csv(path, index_label="time")
    np.testing.assert_array_equal(read_whole(path).faulty, is_bad)


def test_a_zone_below_packed_samples_is_asked_for(path):
    path.write_bytes(gzip.compress("\n".join([*csv_lines(SAMPLES), "Times are UTC+2\n"]).encode()))
    assert "name the time zone +02:00" in read_whole(path).notes
    assert "name the time zone" not in read_whole(path, timezone="+02:00").notes
