"""Merging files, and the corrections that a user states."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.settings.mast import Correction
from support.mast import analyse, column, cup, flagged, one_row, record, thermometer, vane, wind


def clock(products):
    return products.views["records"]["time"].dt.strftime("%H:%M").tolist()


def speeds(products, height=10):
    return products.views["records"][f"speed_{height}m"].tolist()


def test_how_the_files_are_cut_and_ordered_changes_nothing():
    low, high = wind(600), wind(600) * 1.1

    def part(first, last):
        rows = np.arange(first, last)
        return record(cup(10, low[rows]), cup(20, high[rows]), minutes=10 * rows)

    whole, pieces = analyse(part(0, 600)), analyse(part(350, 600), part(0, 0), part(0, 400))
    for name, table in whole.tables.items():
        pd.testing.assert_frame_equal(table, pieces.tables[name])
    assert flagged(pieces, "repeated") == list(range(350, 400))
    assert not flagged(pieces, "conflicting")


def test_repeated_off_grid_and_blank_rows():
    minutes = [0, 10, 10, 21, 20, 33, 40, 40, 47, 60]
    values = [1, np.nan, 2, 9, 3, 4, 5, 8, np.nan, np.nan]
    products = analyse(record(cup(10, values), minutes=minutes))
    assert clock(products) == ["00:00", "00:10", "00:20", "00:30", "00:40", "01:00"]
    assert speeds(products)[:5] == [1, 2, 3, 4, 5]
    assert flagged(products, "off_grid") == [2, 3]
    assert flagged(products, "conflicting") == [2, 4]
    assert flagged(products, "missing_speed") == [5]
    assert one_row(products, "channels")[["expected", "valid"]].tolist() == [7, 5]


def test_a_grid_that_does_not_begin_on_the_hour_is_kept():
    products = analyse(record(cup(10, [1, 2, 3]), minutes=[5, 15, 25]))
    assert clock(products) == ["00:05", "00:15", "00:25"]
    assert not flagged(products, "off_grid")


def test_files_with_different_channels_join_side_by_side():
    products = analyse(record(cup(10, [4, 5])), record(cup(20, [6, 7])))
    assert (speeds(products), speeds(products, 20)) == ([4, 5], [6, 7])
    assert not flagged(products, "repeated")


def test_a_file_of_one_row_is_shifted_like_the_others():
    long = record(cup(10, [1, 2]), interval=3600.0, stamp_shift=-3600.0)
    short = record(cup(10, [3]), minutes=[170], interval=None, stamp_shift=-600.0)
    assert clock(analyse(long, short)) == ["00:00", "01:00", "02:00"]


def test_another_averaging_period_is_left_out_with_a_warning():
    hourly = record(cup(10, wind(10)), start="2021-03-01", interval=3600.0)
    products = analyse(record(cup(10, wind(100))), hourly)
    assert len(products.views["records"]) == 100
    assert any("file1 (3600 s)" in warning for warning in products.warnings)


def test_a_record_years_from_the_rest_is_pointed_out():
    products = analyse(record(cup(10, [5]), start="2015-01-01"), record(cup(10, wind(20))))
    assert any("from 2015-01-01T00:00:00Z to 2021-01-01" in note for note in products.notes)


def test_coverage_counts_the_months_of_the_files_own_time():
    rows = np.r_[0:100, 200:300]  # from 17:00 on 31 January, at UTC-7
    mast = record(cup(10, wind(200)), start="2021-02-01", minutes=10 * rows, utc_offset=-7 * 3600)
    table = analyse(mast).tables["coverage"]
    assert table[["month", "expected", "valid"]].to_numpy().tolist() == [
        ["2021-01", 31 * 144, 42],
        ["2021-02", 28 * 144, 158],
    ]


def test_a_correction_holds_for_its_period_and_the_deviation_takes_the_slope_alone():
    mast = record(
        cup(10, [4, 5, 6]),
        column("std", "speed_std", 10, [1]),
        column("max", "speed_max", 10, [8]),
        cup(20, [4, 5, 6]),
        column("ti", "ti", 20, [0.25, 0.2, 1 / 6]),
        utc_offset=3600,
    )
    change = {"slope": 2, "offset": 0.5, "start": "2021-01-01T01:10", "end": "2021-01-01T01:20"}
    corrections = [{"column": name, **change} for name in ("U10", "u20")]
    products = analyse(mast, dataset={"corrections": corrections}, screening="none")
    assert speeds(products) == [4, 10.5, 6]
    assert products.dataset["ti"].values[1] == pytest.approx([2 / 10.5, 2 / 10.5])
    assert products.dataset["gust_factor"].values[1, 0] == pytest.approx(16.5 / 10.5)
    assert products.dataset["measured_speed"].values[0].tolist() == [4, 5, 6]


def test_a_vane_offset_wraps_and_a_thermometers_slope_counts_from_freezing():
    pressure = column("P", "pressure", 10, [101_325])
    mast = record(cup(10, [5, 6]), vane(10, [355, 999]), thermometer(10, [7.5]), pressure)
    corrections = [{"column": "D10", "offset": 10}, {"column": "T10", "slope": 2}]
    table = analyse(mast, dataset={"corrections": corrections}).views["records"]
    np.testing.assert_array_equal(table["wind_direction"], [5, np.nan])
    assert table["air_density"][0] == pytest.approx(1.225, abs=1e-4)


def test_a_clock_offset_moves_its_period_alone():
    mast = record(cup(10, [1, 2, 3, 4]), minutes=[0, 10, 80, 90])
    offsets = [{"minutes": -60, "start": "2021-01-01T01:00Z"}]
    products = analyse(mast, dataset={"clock_offsets": offsets})
    assert clock(products) == ["00:00", "00:10", "00:20", "00:30"]


def test_a_correction_to_an_unknown_column_lists_the_known_ones():
    with pytest.raises(MastflowError, match=r"'WS'.*'U10'"):
        analyse(record(cup(10, [1, 2])), dataset={"corrections": [{"column": "WS"}]})


def test_a_period_must_end_after_it_starts():
    with pytest.raises(ValidationError, match="later than"):
        Correction(column="U", start="2021-02-01", end="2021-01-01")
