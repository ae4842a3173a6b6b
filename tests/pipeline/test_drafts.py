"""`init` drafts any table: once its NEEDED lines are answered, the file reads as it was written."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from mastflow.ingest.faults import UnreadableFile
from mastflow.pipeline.tools.detection.datasets import detect
from mastflow.pipeline.tools.detection.template import render_site
from support.logger_files import csv_lines, mast, nanoseconds, sonic_rows, write
from support.mast_files import DIRECTION, ROWS, SPEED, lines_of, noise

START = datetime(2023, 1, 13)
TIMES = [START + timedelta(minutes=10 * row) for row in range(ROWS)]
PLAIN = lines_of({"WS10": SPEED, "WD10": DIRECTION})
SAM = [
    "1,Town,XX,2023,40.5",
    "Hourly winds,,,,",
    "Temperature,Direction,Speed,Direction,Speed",
    "C,degrees,m/s,degrees,m/s",
    "",
    "10,10,10,80,80",
    *(f"4.5,{DIRECTION[n]},{SPEED[n]},{DIRECTION[n]},{SPEED[n] + 1}" for n in range(ROWS)),
]
# Each file's lines, and the answers to what must be asked.
DRAFTS = {
    "no clock": (SAM, {"time_origin": START, "interval_minutes": 10}),
    "odd stamps": (
        lines_of({"WS10": SPEED}, stamp="%Y_%j/%Hh%M"),
        {"time_format": "%Y_%j/%Hh%M"},
    ),
    "stations": (
        ["id," + PLAIN[0], *(f"{id}{row}" for row in PLAIN[1:] for id in ("AMZ,", "DSM,"))]
        + [f"OTM,{row}" for row in lines_of({"a": SPEED / 2, "b": 0})[1:]],
        {"station": {"column": "id", "name": "DSM"}},
    ),
    "too few names": (
        [PLAIN[0], *(f"{row},1,2" for row in PLAIN[1:])],
        {"header_line": 1, "channels": [{"column": "WS10", "kind": "speed"}]},
    ),
    "unknown units": (
        [PLAIN[0], ",[furlong/h],[deg]", *PLAIN[1:]],
        {"channels": [{"column": "WS10", "kind": "speed", "units": "m/s"}]},
    ),
    "unknown zone": (["Site: A", "Time zone: Local", *PLAIN], {"timezone": "UTC"}),
}


def needed(detection):
    (table,) = detection.mast or detection.sonic
    return {question.key: question for question in detection.needed(table["name"])}


@pytest.mark.parametrize("draft", DRAFTS)
def test_a_draft_asks_for_what_it_cannot_settle(tmp_path, draft):
    lines, answers = DRAFTS[draft]
    path = write(tmp_path / "a.csv", lines)
    detection = detect([path])
    assert detection.mast and needed(detection).keys() == answers.keys()
    record = mast(path, **answers)
    cup = next(one for one in record.channels if one.kind == "speed" and one.height == 10)
    np.testing.assert_array_equal(record.time, nanoseconds(TIMES))
    np.testing.assert_allclose(record.values[cup.column], SPEED)


def test_a_station_that_is_not_there_is_refused_with_those_that_are(tmp_path):
    path = write(tmp_path / "a.csv", DRAFTS["stations"][0])
    with pytest.raises(UnreadableFile, match=r"`station`.*'AMZ', 'DSM', 'OTM'"):
        mast(path, station={"column": 1, "name": "XYZ"})


def test_counting_the_rows_of_a_file_with_dates_is_a_doubt(tmp_path):
    record = mast(write(tmp_path / "a.csv", PLAIN), time_origin=START, interval_minutes=60)
    assert any("`interval_minutes` settles" in note for note in record.notes)


def test_columns_with_no_names_are_listed_and_suggested(tmp_path):
    speed = (SPEED * (1 + noise(5))).round(2)
    lines = lines_of({"a": DIRECTION, "b": 12.5, "c": speed, "d": -9999})[1:]
    detection = detect([write(tmp_path / "a.csv", lines)])
    suggested = {one["column"]: one["kind"] for one in needed(detection)["channels"].example}
    assert suggested == {2: "direction", 4: "speed"}
    text = render_site(detection, None)
    assert f"{speed.min():g} to {speed.max():g}" in text
    assert "12.5 to 12.5" in text and "no values" in text


def test_empty_winds_give_way_to_columns_that_hold_some(tmp_path):
    rows = [(time, np.nan, np.nan, np.nan, u, v, w) for time, u, v, w, _ in sonic_rows()]
    detection = detect([write(tmp_path / "a.csv", csv_lines(rows, "time,u,v,w,Sx,Sy,Sz"))])
    assert needed(detection)["columns"].example == '{ u = "Sx", v = "Sy", w = "Sz" }'


def test_files_with_no_wind_are_refused_unless_another_has_some(tmp_path):
    rows = sonic_rows(400)
    dead = [(time, np.nan, np.nan, np.nan, 15) for time, *_ in rows[:200]]
    path = write(tmp_path / "a1.csv", csv_lines(dead))
    assert "200 with a missing value" in detect([path]).left_out[path]
    write(tmp_path / "a2.csv", csv_lines(rows[200:]))
    assert detect([tmp_path]).sonic


def test_a_mast_with_no_wind_is_refused(tmp_path):
    path = write(tmp_path / "a.csv", lines_of({"WS10": np.nan, "WD10": DIRECTION}))
    assert f"{ROWS} with a missing value" in detect([path]).left_out[path]
