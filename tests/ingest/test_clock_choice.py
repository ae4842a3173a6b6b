"""The clock is chosen by all of a file's rows. Each file is written from known times."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from mastflow.ingest.detection.keys import propose_mast
from mastflow.ingest.detection.preview import preview
from mastflow.ingest.facts import open_facts
from support.logger_files import csv_lines, mast, nanoseconds, read_whole, sonic_rows, write
from support.mast_files import ROWS, SPEED

START = datetime(2021, 3, 11)


def minute_of_day(time):
    return 60 * time.hour + time.minute


def serial(time):
    return 44197 + (time - datetime(2021, 1, 1)).days  # Excel shows 2021-01-01 as 44197.


def saved(folder, names, stamp, minutes, start=START, title=()):
    times = [start + timedelta(minutes=minutes * row) for row in range(ROWS)]
    rows = [f"{speed},{stamp(time)}" for time, speed in zip(times, SPEED, strict=True)]
    return write(folder / "a.csv", [*title, f"Speed 10m,{names}", *rows]), times


def needed(path):
    questions = propose_mast([preview(path)], None).questions
    return {question.key: question for question in questions if question.is_needed}


# The clock's column names, how a time is written, and the minutes from row to row.
CLOCKS = {
    "minute of the day": ("a,b,c,e", lambda t: f"{t:%Y,%m,%d},{minute_of_day(t)}", 1),
    "named minute of the day": (
        "yr,mo,dy,minute",
        lambda t: f"{t:%Y,%m,%d},{minute_of_day(t)}",
        20,
    ),
    "minute beside a date": ("date,e", lambda t: f"{t:%Y-%m-%d},{minute_of_day(t)}", 20),
    "second beside a date": ("date,e", lambda t: f"{t:%Y-%m-%d},{60 * minute_of_day(t)}", 20),
    "hhmm beside a date": ("date,e", lambda t: f"{t:%Y-%m-%d,%H%M}", 60),
    "hhmm beside a month's name": ("date,e", lambda t: f"{t:%d %b %Y,%H%M}", 60),
    "hhmm apart from a date": ("date,x,e", lambda t: f"{t:%Y-%m-%d},1.5,{t:%H%M}", 60),
    "hours with decimals": ("year,doy,e", lambda t: f"{t:%Y,%j},{minute_of_day(t) / 60}", 30),
    "day first": ("a,b,e,i,j", lambda t: f"{t:%d,%m,%Y,%H,%M}", 30),
    "two-digit year": ("a,b,e,i,j", lambda t: f"{t:%y,%m,%d,%H,%M}", 250),
    "both kinds of day": ("a,b,e,i,j,q", lambda t: f"{t:%Y,%j,%m,%d,%H,%M}", 1),
    "hours before a constant": ("a,b,e,i,j", lambda t: f"{t:%Y,%m,%d,%H},60", 60),
    "a spreadsheet's day and hhmm": ("date,time", lambda t: f"{serial(t)},{t:%H%M}", 30),
    "a spreadsheet's day and hour": ("date,hour", lambda t: f"{serial(t)},{t.hour}", 60),
    "a spreadsheet's unnamed day": ("a,e", lambda t: f"{serial(t)},{t:%H%M}", 30),
    "a spreadsheet's day and its share": (
        "date,time",
        lambda t: f"{serial(t)},{minute_of_day(t) / 1440:.6f}",
        20,
    ),
    "a and p for the day's halves": (
        "date,time",
        lambda t: f"{t:%F,%I:%M} {'ap'[t.hour > 11]}",
        30,
    ),
    "spaces in a date": ("time", lambda t: f"{t:%d %m %Y %H:%M}", 60),
    "after the export's time": ("got,seen", lambda t: f"2022-01-01 10:11:12,{t}", 10),
}


@pytest.mark.parametrize("form", CLOCKS)
def test_the_soundest_clock_wins_with_no_key_and_no_question(tmp_path, form):
    path, times = saved(tmp_path, *CLOCKS[form])
    record = mast(path)
    np.testing.assert_array_equal(record.time, nanoseconds(times))
    assert not any(fact.is_doubt for fact in open_facts(record.notes))
    assert not needed(path)
    np.testing.assert_array_equal(mast(path, **preview(path).keys).time, nanoseconds(times))


def test_two_sound_clocks_that_differ_are_asked_about(tmp_path):
    path, _ = saved(tmp_path, "from,to", lambda t: f"{t},{t + timedelta(minutes=10)}", 10)
    assert needed(path)["time_column"].example == '"from"'


def test_of_two_sound_clocks_the_one_that_names_its_zone_is_taken(tmp_path):
    path, _ = saved(tmp_path, "local,utc", lambda t: f"{t + timedelta(hours=2)},{t}", 10)
    assert preview(path).keys == {"time_column": "utc"} and not needed(path)


def test_numbered_periods_do_not_pass_for_minutes(tmp_path):
    path, _ = saved(tmp_path, "date,e", lambda t: f"{t:%Y-%m-%d},{minute_of_day(t) // 30 + 1}", 30)
    assert "time_columns" in needed(path)


def test_two_digit_years_of_the_sixties_are_in_the_past(tmp_path):
    start = datetime(1969, 11, 1)
    path, times = saved(tmp_path, "year,month,day", lambda t: f"{t:%y,%m,%d}", 1440, start)
    np.testing.assert_array_equal(mast(path).time, nanoseconds(times))


def test_every_date_order_that_fits_is_offered(tmp_path):
    path, _ = saved(tmp_path, "time", lambda t: f"{t:%y/%m/%d %H:%M}", 1)
    question = needed(path)["date_order"]
    assert question.example == "dmy" and '"ymd"' in question.why and "mdy" not in question.why


@pytest.mark.parametrize(
    ("name", "title", "form"),
    [("Time (MM/DD/YYYY)", (), "%m/%d/%Y"), ("time", ["# Datum: TT.MM.JJJJ"], "%d.%m.%Y")],
)
def test_a_header_that_spells_the_form_settles_the_order(tmp_path, name, title, form):
    path, times = saved(tmp_path, name, lambda t: t.strftime(f"{form} %H:%M"), 1, title=title)
    np.testing.assert_array_equal(mast(path).time, nanoseconds(times))


def test_the_rows_overrule_a_spelled_form(tmp_path):
    path, times = saved(tmp_path, "Time (MM/DD/YYYY)", lambda t: f"{t:%d/%m/%Y %H:%M}", 60)
    np.testing.assert_array_equal(mast(path).time, nanoseconds(times))


@pytest.mark.parametrize(
    ("line", "hours"),
    [
        ("# Recording began 2021-03-25 23:59:55 CEST", 2),
        ("# Start: 2021-03-25T23:59:55-05:00", -5),
        ("# Exported 2021-03-26 08:15:00 CEST", 0),
    ],
)
def test_a_zone_after_the_first_rows_time_is_that_of_the_stamps(tmp_path, line, hours):
    rows = sonic_rows()
    whole = read_whole(write(tmp_path / "a.csv", [line, *csv_lines(rows)]))
    assert whole.time[0] == nanoseconds([rows[0][0] - timedelta(hours=hours)])[0]
