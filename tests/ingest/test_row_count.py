"""Rows read equal rows kept plus rows dropped. Each file is given a known number of each fault."""

import numpy as np
import pytest

from mastflow.ingest import read_mast
from mastflow.ingest.fast.reader import read_fast
from mastflow.ingest.fast.tally import Tally
from mastflow.ingest.mast.reader import read_and_count
from mastflow.ingest.options import FastOptions, MastOptions
from mastflow.ingest.row_count import RowCount, loss_doubts, loss_warnings
from support.logger_files import csv_lines, read_whole, sonic_rows, toa5_lines, write
from support.mast_files import DIRECTION, ROWS, SPEED, lines_of


def fast_count(path, **keys):
    tally = Tally()
    list(read_fast(path, FastOptions(**keys), None, tally))
    return tally.count


def with_cell(line, index, cell):
    cells = line.split(",")
    cells[index] = cell
    return ",".join(cells)


def test_each_of_a_sonics_rows_counts_under_one_cause(tmp_path):
    words = [4096 * (100 <= row < 105) for row in range(200)]
    lines = toa5_lines(sonic_rows(), words)
    head, rows = lines[:4], lines[4:]
    rows[40] = rows[40][:30]
    for row in (50, 52):
        rows[row] = with_cell(rows[row], 0, '"2021-13-45 00:00:00"')
    for row in (60, 61, 62, 100):  # The last has a bad word too.
        rows[row] = with_cell(rows[row], 2, '"NAN"')
    for row in (70, 71, 72, 73):
        rows[row] = with_cell(rows[row], 4, "31.5")
    again = [*rows[180:186], with_cell(rows[186], 2, "9.999")]
    count = fast_count(write(tmp_path / "a", [*head, *rows, "", *again]))
    assert count == RowCount(207, 1, 2, 6, 1, diagnostic=5, out_of_range=4, missing=3)
    assert count.kept == 185


def test_with_no_clock_a_garbled_line_is_no_missing_value(tmp_path):
    lines = csv_lines(sonic_rows(), "u,v,w,Ts", stamp=None)
    lines[50], lines[60] = "5.1,0.", "NAN,NAN,NAN,NAN"
    assert fast_count(write(tmp_path / "a", lines), rate=20) == RowCount(200, garbled=1, missing=1)


@pytest.mark.parametrize(("index", "cell"), [(1, "-1"), (2, "635"), (2, "400"), (2, "-1")])
def test_limits_apply_before_polar_winds_become_components(tmp_path, index, cell):
    rows = [(time, u, 240 + 10 * v) for time, u, v, *_ in sonic_rows()]
    lines = csv_lines(rows, "time,WindSpeed,WindDir")
    for row in (51, 52, 90):
        lines[row] = with_cell(lines[row], index, cell)
    path = write(tmp_path / "a", lines)
    assert np.flatnonzero(np.isnan(read_whole(path).channels["v"])).tolist() == [50, 51, 89]
    assert fast_count(path) == RowCount(200, out_of_range=3)


@pytest.mark.parametrize("middle", [0, 360])
def test_other_scales_of_direction_are_in_range(tmp_path, middle):
    rows = [(time, u, middle + 10 * v) for time, u, v, *_ in sonic_rows()]
    assert fast_count(write(tmp_path / "a", csv_lines(rows, "time,WindSpeed,WindDir"))).kept == 200


def test_each_of_a_masts_rows_counts_under_one_cause(tmp_path):
    lines = lines_of({"WS10": SPEED, "WS20": 1.1 * SPEED, "WD10": DIRECTION})
    lines[30] = lines[30][:18]
    lines[40] = with_cell(lines[40], 0, "2023-02-31 00:00")
    lines[50] = with_cell(lines[50], 1, "")  # The other cup keeps this row.
    for row, cell in ((60, "NAN"), (70, "201"), (71, "202"), (72, "203")):
        lines[row] = with_cell(with_cell(lines[row], 1, cell), 2, cell)
    lines += [",,,", lines[100], lines[101], with_cell(lines[102], 1, "33")]
    _, count = read_and_count(write(tmp_path / "a", lines), MastOptions())
    assert count == RowCount(ROWS + 3, 1, 1, 2, 1, out_of_range=3, missing=1)


def test_a_stamp_may_come_once_for_each_height(tmp_path):
    low, high = (lines_of({"Height": z, "speed": z / 40 * SPEED}) for z in (40, 80))
    _, count = read_and_count(write(tmp_path / "a", low + high[1:] + high[-2:]), MastOptions())
    assert count == RowCount(2 * ROWS + 2, repeated=2)


@pytest.mark.parametrize(
    ("cause", "is_doubt", "key"),
    [
        ("garbled", True, "delimiter"),
        ("no_time", True, "time_format"),
        ("conflicting", True, "station"),
        ("out_of_range", True, "units"),
        ("diagnostic", False, "diagnostic"),
        ("missing", False, "columns"),
    ],
)
def test_advice_follows_the_largest_cause(cause, is_doubt, key):
    count = RowCount(1000, garbled=3, repeated=500, missing=4)._replace(**{cause: 100})
    doubts, warnings = loss_doubts(count, False, 0.05), loss_warnings(count, False, 0.05)
    assert (len(doubts), len(warnings)) == (is_doubt, not is_doubt)
    assert f"`{key}`" in (doubts or warnings)[0]
    assert not loss_doubts(count, False, 0.11) + loss_warnings(count, False, 0.11)


def test_the_public_reader_warns_of_several_stations_and_reads_one(tmp_path):
    one, other = (lines_of({"id": id, "WS10": id / 7 * SPEED}) for id in (7, 14))
    path = write(tmp_path / "a", one + other[1:])
    with pytest.warns(UserWarning, match="`station`|values differ") as caught:
        read_mast(path)
    assert "`station`" in str(caught[0].message)
    found = read_mast(path, station={"column": "id", "name": "014"})
    np.testing.assert_allclose(found["WS10"], 2 * SPEED)
    assert found.attrs["rows"] == f"{ROWS} read, {ROWS} kept"
