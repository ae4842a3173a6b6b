"""Clocks of every kind, in fast and averaged records. Times are written with `datetime`."""

import gzip
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mastflow.ingest.facts import open_facts
from mastflow.ingest.records import UnreadableFile
from mastflow.ingest.time.arrivals import late_rate, on_time
from support.logger_files import (
    assert_holds,
    csv_lines,
    mast,
    nanoseconds,
    read_whole,
    sonic_rows,
    toa5_lines,
    tob1_bytes,
    write,
)

ROWS = sonic_rows(400, start=datetime(2021, 3, 25, 9, 59, 50))
TIMES = [datetime(2023, 1, 31, 22) + timedelta(minutes=10 * n) for n in range(40)]
DAY = timedelta(days=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "20210325_095950.csv"


def since(origin, unit, digits):
    return lambda time: f"{(time - origin) / unit:.{digits}f}"


def datenum(time):
    """MATLAB counts from the year 0, which has 366 days."""
    return f"{(time - datetime(1, 1, 1)) / DAY + 367:.9f}"


def write_mast(path, name, stamp, above=(), below=(), times=TIMES):
    rows = [f"{stamp(time)},{5 + n % 7}.5" for n, time in enumerate(times)]
    return write(path, [*above, *([f"{name},Spd80m"] if name is not None else []), *rows, *below])


UNIX = since(datetime(1970, 1, 1), timedelta(seconds=1), 2)
EXCEL = since(datetime(1899, 12, 30), DAY, 9)
LABVIEW = since(datetime(1904, 1, 1), timedelta(seconds=1), 2)
FROM_2020 = since(datetime(2020, 1, 1), timedelta(milliseconds=1), 0)
DATED = {
    "MATLAB": ("time", datenum, {}),
    "MATLAB with thousands": ("time", lambda time: f'"{float(datenum(time)):,.9f}"', {}),
    "spreadsheet": ("time", EXCEL, {}),
    "Julian": ("JD", lambda t: f"{(t - datetime(2000, 1, 1, 12)) / DAY + 2451545:.9f}", {}),
    "LabVIEW": ("time", LABVIEW, {"time_origin": "labview"}),
    "given": ("time", FROM_2020, {"time_origin": "2020-01-01", "units": {"time": "ms"}}),
    "given with an offset": (
        "x",
        FROM_2020,
        {"time_origin": "2020-01-01T02:00+02:00", "units": {"time": "ms"}},
    ),
    "stated": ("time (milliseconds since 2020-01-01)", FROM_2020, {}),
    "unnamed epoch": ("", UNIX, {}),
    "oddly named days": ("serial_no_of_day", datenum, {}),
    "date and hhmmss": ("date,time", lambda t: f"{t:%Y%m%d},{float(f'{t:%H%M%S.%f}')}", {}),
    "year, day, hhmm": (
        "Year,DOY,hhmm,sec",
        lambda t: f"{t:%Y,%j},{int(f'{t:%H%M}')},{t:%S.%f}",
        {},
    ),
    "year, day, time": ("Year,Month,Day,Time", lambda t: f"{t:%Y,%m,%d,%H:%M:%S.%f}", {}),
    "unnamed parts": ("id,a,b,e,f", lambda t: f"101,{t:%Y,%j,%H%M,%S.%f}", {}),
    "unnamed calendar": ("a,b,e,f,g,h", lambda t: f"{t:%Y,%m,%d,%H,%M,%S.%f}", {}),
    "stated parts": (
        "a,b,e",
        lambda t: f"{t:%H%M%S.%f,%j,%Y}",
        {"time_columns": {"hhmmss": 1, "day_of_year": 2, "year": "e"}},
    ),
}


@pytest.mark.parametrize("form", DATED)
def test_dated_clocks_of_fast_records(path, form):
    name, stamp, keys = DATED[form]
    assert_holds(read_whole(write(path, csv_lines(ROWS, f"{name},u,v,w,Ts", stamp)), **keys), ROWS)


AVERAGED = DATED | {
    "yyyymmddhhmm": ("id,when", lambda t: f"7,{t:%Y%m%d%H%M}", {}),
    "five decimals of a day": ("time", since(datetime(1899, 12, 30), DAY, 5), {}),
    "hours": (
        "time",
        since(datetime(1900, 1, 1), DAY / 24, 4),
        {"time_origin": datetime(1900, 1, 1), "units": {"time": "hours"}},
    ),
}


@pytest.mark.parametrize("form", AVERAGED)
def test_dated_clocks_of_masts(path, form):
    name, stamp, keys = AVERAGED[form]
    assert mast(write_mast(path, name, stamp), **keys).time.tolist() == nanoseconds(TIMES).tolist()


def test_yyyymmddhh(path):
    hours = [TIMES[0] + timedelta(hours=n) for n in range(40)]
    write_mast(path, "STATIONS_ID,MESS_DATUM", lambda t: f"44,{t:%Y%m%d%H}", times=hours)
    assert mast(path).time.tolist() == nanoseconds(hours).tolist()


def test_a_count_that_would_lie_after_2060_is_in_doubt(path):
    record = mast(write_mast(path, "time", LABVIEW))
    assert record.time[0] == nanoseconds(TIMES)[0]
    assert [f.key for f in open_facts(record.notes) if f.is_doubt] == ["time_origin"]


def test_a_mast_clock_with_no_origin_is_refused_with_the_keys(path):
    with pytest.raises(UnreadableFile, match=r"`time_origin`.*`units`"):
        mast(write_mast(path, "time", since(TIMES[0], DAY / 24, 4)))


ZERO = ROWS[0][0]
UNDATED = {
    "hhmmss": (lambda t: str(float(f"{t:%H%M%S.%f}")), {}),
    "hhmmss and milliseconds": (lambda t: f"{t:%H%M%S%f}"[:-3], {}),
    "minutes and seconds": (lambda t: f"{t:%M:%S.%f}"[:-4], {}),
    "the same, coarse": (lambda t: f"{t:%M:%S}", {}),
    "a spreadsheet's mixture": (
        lambda t: f"{t:%M:%S.%f}"[:-4] if t.microsecond or t == ZERO else f"{t:%m/%d/%Y %H:%M}",
        {},
    ),
    "days": (since(ZERO, DAY, 14), {"units": {"time": "days"}}),
    "milliseconds and a rate": (since(ZERO, timedelta(milliseconds=1), 0), {"rate": 20}),
    "row numbers and a rate": (since(ZERO, timedelta(milliseconds=50), 0), {"rate": 20}),
    "wrong numbers and a rate": (since(ZERO, timedelta(seconds=0.7), 4), {"rate": 20}),
}


@pytest.mark.parametrize("form", UNDATED)
def test_undated_clocks_with_the_time_in_the_name(path, form):
    stamp, keys = UNDATED[form]
    write(path, csv_lines(ROWS, stamp=stamp))
    whole = read_whole(path, filename_time="%Y%m%d_%H%M%S", **keys)
    np.testing.assert_allclose(whole.time - nanoseconds([row[0] for row in ROWS]), 0, atol=2)
    assert whole.rate == 20


def test_hour_minute_and_second_with_no_date(path):
    write(path, csv_lines(ROWS, "hour,minute,second,u,v,w,Ts", lambda t: f"{t:%H,%M,%S.%f}"))
    assert_holds(read_whole(path, filename_time="%Y%m%d"), ROWS)


@pytest.mark.parametrize("digits", [5, 6, 7])
@pytest.mark.parametrize("rate", [10, 20])
def test_days_with_few_decimals_give_the_rate_and_not_their_last_digit(path, digits, rate):
    stamp = since(datetime(1899, 12, 30), DAY, digits)
    whole = read_whole(write(path, csv_lines(sonic_rows(1000, rate), stamp=stamp)))
    assert whole.rate == rate
    assert np.diff(whole.time).min() > 0.8e9 / rate


@pytest.mark.parametrize("unit", [0.001, 0.05])
def test_bare_numbers_that_yield_to_the_rate_still_show_gaps(path, unit):
    stamp = since(ZERO, timedelta(seconds=unit), 0)
    u = read_whole(write(path, csv_lines(ROWS[:90] + ROWS[99:], stamp=stamp)), rate=20).channels[
        "u"
    ]
    assert np.flatnonzero(np.isnan(u)).tolist() == list(range(90, 99))


def test_a_clock_with_units_still_refuses_another_rate(path):
    write(path, csv_lines(ROWS, "time (s),u,v,w,Ts", since(ZERO, timedelta(seconds=1), 2)))
    with pytest.raises(UnreadableFile, match="its clock shows 20 Hz"):
        read_whole(path, rate=10)


def test_bare_days_are_not_taken_for_a_rate_of_1728000_hz(path):
    whole = read_whole(write(path, csv_lines(ROWS, stamp=since(datetime(2021, 1, 1), DAY, 11))))
    assert whole.rate == 20
    assert "`rate` settles it" in whole.notes


@settings(max_examples=40)
@given(
    seed=st.integers(0, 1000),
    lateness=st.floats(0.8, 4),
    burst=st.sampled_from([1, 1, 5, 7, 20]),
    gap=st.sampled_from([0, 30, 5000]),
)
def test_late_stamps_give_every_sample_a_place_of_its_own(seed, lateness, burst, gap):
    random = np.random.default_rng(seed)
    true = np.arange(2800) + gap * (np.arange(2800) >= 1400)
    sent = true[np.arange(2800) // burst * burst + burst - 1]
    delay = random.uniform(0, lateness if burst == 1 else 0.3, 2800)[np.arange(2800) // burst]
    stamps = np.maximum.accumulate((sent + delay) * 1e8).astype(np.int64)
    assert late_rate(stamps, random.normal(size=2800)) == 10
    placed = on_time(stamps, 10) / 1e8
    assert np.diff(placed).min() > 0.99
    # Just before a gap or the end, no later stamp shows how late the last ones were.
    assert np.mean(np.abs(placed - true) < 0.5) > 0.95


LATENESS = {
    "always": np.random.default_rng(3).uniform(0, 0.048, 400),
    "once": 0.045 * (np.arange(400) == 99),
    "a stall": np.where(np.arange(400) // 20 == 5, (120 - np.arange(400)) * 0.0499, 0),
}


@pytest.mark.parametrize("form", LATENESS)
def test_late_stamps_in_a_file(path, form):
    late = LATENESS[form]
    rows = [(r[0] + timedelta(seconds=s), *r[1:]) for r, s in zip(ROWS, late, strict=True)]
    whole = read_whole(write(path, csv_lines(rows)))
    assert np.abs(whole.time - nanoseconds([row[0] for row in ROWS])).max() < 2e6


@pytest.mark.parametrize("name", ["AT [ms]", "time", "t"])
@pytest.mark.parametrize("keys", [{}, {"rate": 800}])
@pytest.mark.parametrize("dead_time", [0, 1])
def test_random_arrivals_are_refused_by_name(path, name, keys, dead_time):
    arrivals = (dead_time + np.random.default_rng(4).exponential(1.25, 400)).cumsum()
    lines = [f"{n}\t{time:.3f}\t{ROWS[n][1]}" for n, time in enumerate(arrivals)]
    write(path, [f"Row#\t{name}\tLDA1 [m/s]", *lines])
    with pytest.raises(UnreadableFile, match=r"uneven times.*LDA"):
        read_whole(path, **keys)


def test_random_arrivals_in_an_unnamed_column_are_refused_too(path):
    arrivals = np.random.default_rng(4).exponential(0.001, 400).cumsum()
    write(path, [f"{time:.6f} {row[1]}" for time, row in zip(arrivals, ROWS, strict=True)])
    with pytest.raises(UnreadableFile, match="uneven times"):
        read_whole(path, rate=1000, columns={"u": 2})


def test_a_signal_that_rises_at_first_is_no_clock(path):
    write(path, [f"{np.sin(n / 40):.4f} {row[1]}" for n, row in enumerate(ROWS)])
    u = read_whole(path, rate=1000, columns={"u": 2}).channels["u"]
    assert u.tolist() == [row[1] for row in ROWS]
    with pytest.raises(UnreadableFile, match="no clock; set `rate`"):
        read_whole(path, columns={"u": 2})


def test_lost_samples_are_neither_late_nor_uneven(path):
    kept = np.random.default_rng(5).random(400) < 0.45
    rows = [row for row, is_kept in zip(ROWS, kept, strict=True) if is_kept]
    assert_holds(read_whole(write(path, csv_lines(rows))), rows)


@pytest.mark.parametrize("pause", [20, 8 * 3600])
@pytest.mark.parametrize("length", [20, 100])
def test_short_runs_between_pauses_keep_their_rate(path, pause, length):
    rows = [(r[0] + timedelta(seconds=n // length * pause), *r[1:]) for n, r in enumerate(ROWS)]
    whole = read_whole(write(path, csv_lines(rows)))
    assert_holds(whole, rows)
    assert whole.rate == 20


def test_stray_stamps_are_set_apart_and_counted(path):
    stray = (datetime(1990, 1, 2), 1, 1, 1, 1)
    path.write_bytes(tob1_bytes([stray, *ROWS[:99], stray, *ROWS[99:]]))
    whole = read_whole(path)
    assert_holds(whole, ROWS, tolerance=1e-5)
    assert "2 rows were set apart" in whole.notes
    record = mast(write_mast(path, "time", str, times=[*TIMES, datetime(2099, 1, 1)]))
    assert record.time.tolist() == nanoseconds(TIMES).tolist()
    assert any("1 row was set apart" in note for note in record.notes)


def test_a_station_that_was_closed_for_years_keeps_both_spells(path):
    days = [datetime(year, 1, 1) + n * DAY for year in (1970, 1990, 1991, 1992) for n in range(90)]
    assert mast(write_mast(path, "time", str, times=days)).time.size == 360


@pytest.mark.parametrize("row", [0, 150, 399])
def test_a_stamp_cut_to_its_date_is_not_midnight(path, row):
    lines = toa5_lines(ROWS)
    lines[4 + row] = '"2021-03-25",' + lines[4 + row].partition(",")[2]
    assert_holds(read_whole(write(path, lines)), ROWS[:row] + ROWS[row + 1 :])


def test_a_spreadsheets_bare_midnight_stays(path):
    write_mast(path, "time", lambda time: str(time).removesuffix(" 00:00:00"), times=TIMES[12:] * 2)
    assert mast(path).time.tolist() == nanoseconds(TIMES[12:] * 2).tolist()


ZONES = {
    "Time Zone [hrs from GMT]: -5": -5,
    "Time Zone\t-8": -8,
    "Timezone,5.5": 5.5,
    "# tz = America/Denver": -7,
    "Time sync: UTC +1,0 hrs": 1,
    "Time zone: (UTC+09:30) Darwin": 9.5,
    "Time Zone: Pacific Standard Time": -8,
    "UTC offset (min): -180": -3,
    "Offset from UTC (hrs): 2": 2,
    "Zeitzone: MEZ": 1,
    "All times are in EST": -5,
    "Site Timezone,-7,Data Timezone,0": 0,
    "timezone=UTC-03:00": -3,
    "Mast 7 in the west field, time 12:00": 0,
}


@pytest.mark.parametrize("line", ZONES)
@pytest.mark.parametrize("place", ["above", "below"])
def test_a_zone_in_a_title_or_a_footer(path, line, place):
    record = mast(write_mast(path, "Timestamp", str, **{place: ["", "[System]", line]}))
    assert record.time[0] == nanoseconds([TIMES[0] - timedelta(hours=ZONES[line])])[0]


def test_a_footer_is_found_in_a_packed_file_and_yields_to_the_site_file(path):
    path.write_bytes(gzip.compress(write_mast(path, "time", str, below=["TZ=+2"]).read_bytes()))
    start = TIMES[0].replace(tzinfo=UTC).timestamp()
    assert mast(path).time[0] / 1e9 == start - 7200
    assert mast(path, timezone="UTC").time[0] / 1e9 == start


@pytest.mark.parametrize(
    ("name", "stamp", "hours"),
    [
        ("Timestamp (MST)", str, -7),
        ("time_cet", str, 1),
        ("Date,Time PST", lambda t: f"{t:%Y-%m-%d,%H:%M}", -8),
        ("Year,DOY,MST", lambda t: f"{t:%Y,%j},{int(f'{t:%H%M}')}", -7),
        ("Time (CST)", str, -6),
    ],
)
def test_a_zone_in_a_heading(path, name, stamp, hours):
    record = mast(write_mast(path, name, stamp))
    assert record.time.tolist() == nanoseconds([t - timedelta(hours=hours) for t in TIMES]).tolist()
    doubts = [fact.key for fact in open_facts(record.notes) if fact.is_doubt]
    assert doubts == (["timezone"] if "CST" in name else [])
