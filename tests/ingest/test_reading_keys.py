"""Each key that sonics and masts share, on both readers. Expected values are those written."""

from datetime import datetime, timedelta

import netCDF4
import numpy as np
import openpyxl
import pytest

from mastflow.ingest.records import UnreadableFile
from support.logger_files import mast, nanoseconds, read_whole, write

START = datetime(2024, 2, 1, 10)
TIMES = [START + timedelta(seconds=n) for n in range(40)]
SPEEDS = np.random.default_rng(0).normal(7, 1, 40).round(3)


def as_sonic(path, name="wind", **keys):
    whole = read_whole(path, columns={"u": name}, **keys)
    return whole.time, whole.channels["u"]


def as_mast(path, name="wind", **keys):
    record = mast(path, channels=[{"column": name, "kind": "speed", "height": 10}], **keys)
    return record.time, record.values[name]


@pytest.fixture(params=[as_sonic, as_mast])
def read(request):
    return request.param


def assert_needs(keys, read, path, times=TIMES, speeds=SPEEDS, **common):
    """With `keys` the file gives what was written. Without them it does not."""
    found_times, found_speeds = read(path, **common, **keys)
    np.testing.assert_array_equal(found_times, nanoseconds(times))
    np.testing.assert_allclose(found_speeds, speeds, atol=1e-6)
    try:
        other_times, other_speeds = read(path, **common)
    except UnreadableFile:
        return
    same_speeds = np.array_equal(other_speeds, found_speeds, equal_nan=True)
    assert not (np.array_equal(other_times, found_times) and same_speeds)


def table(path, names, stamps, cells=SPEEDS, mark=",", **saving):
    rows = [f"{stamp}{mark}{cell}" for stamp, cell in zip(stamps, cells, strict=True)]
    return write(path, [names, *rows], **saving)


# By the key: the clock's column names, how a time is written, and the keys that say so.
CLOCKS = {
    "timezone": ("time", lambda t: t + timedelta(hours=5.5), {"timezone": "Asia/Kolkata"}),
    "time_format": (
        "time",
        lambda t: f"{t:%Hh%Mm%S on %d.%m.%Y}",
        {"time_format": "%Hh%Mm%S on %d.%m.%Y"},
    ),
    "time_origin": (
        "seconds",
        lambda t: (t - datetime(2024, 1, 1)).total_seconds(),
        {"time_origin": "2024-01-01T00:00"},
    ),
    "time_columns": (
        "a,b,c",
        lambda t: f"{t:%j,%H%M%S,%Y}",
        {"time_columns": {"hhmmss": "b", "day_of_year": "a", "year": 3}},
    ),
}


@pytest.mark.parametrize("key", CLOCKS)
def test_keys_of_the_clock(tmp_path, read, key):
    names, stamp, keys = CLOCKS[key]
    path = table(tmp_path / "a.csv", f"{names},wind", map(stamp, TIMES))
    assert_needs(keys, read, path, **({"rate": 1} if read is as_sonic else {}))


@pytest.mark.parametrize(
    ("order", "day"), [("dmy", "2003-02-01"), ("mdy", "2003-01-02"), ("ymd", "2001-02-03")]
)
def test_date_order_settles_a_date_that_reads_three_ways(tmp_path, read, order, day):
    path = table(tmp_path / "a.csv", "time,wind", (f"01/02/03 {time:%X}" for time in TIMES))
    assert read(path, date_order=order)[0][0] == nanoseconds(f"{day}T10:00")


@pytest.mark.parametrize(("units", "seconds"), [("s", 1), ("min", 60)])
def test_units_of_time_scale_a_clock_that_counts(tmp_path, read, units, seconds):
    path = table(tmp_path / "a.csv", "time,wind", np.arange(40) / 4)
    times, _ = read(path, time_origin=START, units={"time": units})
    assert times[4] == nanoseconds(START + timedelta(seconds=seconds))


def test_missing_values_become_gaps(tmp_path, read):
    is_gap = np.arange(40) == 7
    path = table(tmp_path / "a.csv", "time,wind", TIMES, np.where(is_gap, 12.34, SPEEDS))
    assert_needs({"missing_values": [12.34]}, read, path, speeds=np.where(is_gap, np.nan, SPEEDS))


@pytest.mark.parametrize(("delimiter", "factor"), [("|", 1), (";", 2)])
def test_delimiter_settles_a_file_that_is_a_table_by_either_mark(tmp_path, read, delimiter, factor):
    rows = [f"{t}|{speed}|ok;{t};{2 * speed}" for t, speed in zip(TIMES, SPEEDS, strict=True)]
    path = write(tmp_path / "a.csv", ["time|wind|state;time;wind", *rows])
    np.testing.assert_allclose(read(path, delimiter=delimiter)[1], factor * SPEEDS, atol=1e-6)


@pytest.mark.parametrize(("decimal", "factor"), [(",", 1), (".", 1000)])
def test_decimal_says_whether_a_comma_marks_the_fraction_or_thousands(
    tmp_path, read, decimal, factor
):
    cells = [f"{speed:.3f}".replace(".", ",") for speed in SPEEDS]
    path = table(tmp_path / "a.csv", "time;wind", TIMES, cells, mark=";")
    np.testing.assert_allclose(read(path, decimal=decimal)[1], factor * SPEEDS, rtol=1e-6)


def test_encoding_lets_a_column_be_named_in_another_script(tmp_path, read):
    path = table(tmp_path / "a.csv", "time,Ветер", TIMES, encoding="cp1251")
    assert_needs({"encoding": "cp1251"}, read, path, name="Ветер")


def test_sheet_chooses_among_a_workbooks_tables(tmp_path, read):
    book = openpyxl.Workbook()
    for title, speeds in (("East", 2 * SPEEDS), ("West", SPEEDS)):
        sheet = book.create_sheet(title)
        for row in [("time", "wind"), *zip(TIMES, speeds, strict=True)]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_needs({"sheet": "West"}, read, tmp_path / "a.xlsx")


def test_good_flags_name_the_values_to_keep(tmp_path, read):
    quality = np.arange(40) % 4
    variables = {
        "time": (np.arange(40.0), {"units": f"seconds since {START}"}),
        "wind": (SPEEDS, {"units": "m s-1", "ancillary_variables": "qc_wind"}),
        "qc_wind": (quality, {}),
    }
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("time", 40)
        for name, (values, attributes) in variables.items():
            file.createVariable(name, values.dtype, "time")[:] = values
            file[name].setncatts(attributes)
    kept = np.where(quality == 3, np.nan, SPEEDS)
    assert_needs({"good_flags": [0, 1, 2]}, read, tmp_path / "a.nc", speeds=kept)


def test_time_column_chooses_among_a_masts_clocks(tmp_path):
    both = (f"{time + timedelta(hours=1)},{time}" for time in TIMES)
    path = table(tmp_path / "a.csv", "time,checked,wind", both)
    for named in ("checked", 2):
        assert_needs({"time_column": named}, as_mast, path)


def test_height_places_the_wind_channels_that_have_none(tmp_path):
    cells = [f"{speed},{speed + 1}" for speed in SPEEDS]
    path = table(tmp_path / "a.csv", "time,wind speed,wind speed 40m", TIMES, cells)
    for height in (None, 12):
        assert [one.height for one in mast(path, height=height).channels] == [height, 40]


@pytest.mark.parametrize(("rule", "bad"), [("csat3", [4096]), ("irgason", [63, 4096])])
def test_rule_gives_any_column_the_test_of_a_sonic(tmp_path, rule, bad):
    """A CSAT3's word holds a counter up to 63. An IRGASON's is 0 for a good sample."""
    words = np.resize([0, 0, 63, 4096], 40)
    cells = [f"{speed},{word}" for speed, word in zip(SPEEDS, words, strict=True)]
    path = table(tmp_path / "a.csv", "time,u,state", TIMES, cells)
    faulty = read_whole(path, diagnostic={"column": "state", "rule": rule}).faulty
    assert np.unique(words[faulty]).tolist() == bad
