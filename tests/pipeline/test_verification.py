"""One instrument against another, against SciPy and pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import linregress

from mastflow.analysis.mast.verification import line_errors
from mastflow.pipeline.settings.mast import MastDataset
from mastflow.pipeline.site.verification import verify
from support.mast import analyse, column, cup, one_row, record, vane, weather

SIZE = 59 * 144  # January and February
SPEED, DIRECTION = weather(SIZE)
NOISE = np.random.default_rng(1).normal(size=(2, SIZE))
LIDAR = np.maximum(0.98 * SPEED + 0.1 + 0.1 * NOISE[0], 0)
IN_WAKE = np.abs(DIRECTION - 180) < 30
COMPARED = (SPEED >= 4) & (SPEED <= 16) & ~IN_WAKE


@pytest.fixture(scope="module")
def cups():
    waked = cup(100, SPEED * np.where(IN_WAKE, 0.8, 1), boom=0)
    lower = cup(40, 0.8 * SPEED, boom=90)  # whose wake is no concern of the cup at 100 m
    mast = record(waked, lower, column("I", "ti", 100, np.full(SIZE, 0.1)), vane(98, DIRECTION))
    return analyse(mast, screening="none")


def against(cups, *columns, **more):
    lidar = analyse(record(*columns, **more), screening="none")
    return verify(lidar, cups, MastDataset(name="lidar", files="*", verify_against="cups"))


@pytest.mark.parametrize("turn", [8, -179.5])
def test_the_line_the_bins_and_the_direction_out_of_the_wake(cups, turn):
    direction = (DIRECTION + turn + 3 * NOISE[1]) % 360
    intensity = column("I", "ti", 101.5, np.full(SIZE, 0.12))
    found = against(cups, cup(101.5, LIDAR), vane(101.5, direction), intensity, cup(60, LIDAR))
    row, line = one_row(found, "verification"), linregress(SPEED[COMPARED], LIDAR[COMPARED])
    expected = [COMPARED.sum(), line.slope, line.intercept, line.rvalue**2, 0.12, 0.1, 0]
    names = ["n", "slope", "offset", "r_squared", "ti", "reference_ti", "time_shift"]
    assert row[names].tolist() == pytest.approx(expected, rel=1e-4)
    errors = row[["slope_error", "offset_error"]].tolist()  # of independent noise
    assert errors == pytest.approx([line.stderr, line.intercept_stderr], rel=0.4)
    assert row["direction_offset"] == pytest.approx(turn, abs=0.2)
    assert any("misaligned" in text for text in found.warnings) == (turn != 8)
    for split, group, members in (
        ("speed", "7.5", np.abs(SPEED - 7.5) < 0.25),
        ("sector", "90", np.abs(DIRECTION - 90) < 15),
        ("month", "2021-02", np.arange(SIZE) >= 31 * 144),
    ):
        rows = members & COMPARED
        deviation = one_row(found, "verification_bins", split=split, group=group)["deviation"]
        assert deviation == pytest.approx(LIDAR[rows].mean() / SPEED[rows].mean() - 1, rel=1e-3)


def test_the_lines_errors_are_its_scatter_over_campaigns_whose_records_err_alike():
    reference = SPEED[COMPARED]
    noise = np.random.default_rng(2).normal(0, 0.05, (200, reference.size))
    lidars = reference + lfilter([1], [1, -0.95], noise)
    lines = [linregress(reference, lidar) for lidar in lidars]
    scatter = np.std([(line.slope, line.intercept) for line in lines], axis=0)
    stated = np.mean([line_errors(lidar, reference) for lidar in lidars], axis=0)
    assert stated == pytest.approx(scatter, rel=0.15)
    assert lines[0].stderr < scatter[0] / 2  # which is why the textbook's will not do


@pytest.mark.parametrize("minutes", [10, -480])
def test_a_clock_shift_is_named_with_its_remedy(cups, minutes):
    found = against(cups, cup(100, LIDAR), minutes=10 * np.arange(SIZE) + minutes)
    assert one_row(found, "verification")["time_shift"] == 60 * minutes
    assert any(f"minutes = {-minutes} " in text for text in found.warnings)


def test_a_clock_that_jumps_is_found_in_its_month(cups):
    minutes = 10 * np.arange(SIZE) + 60 * (np.arange(SIZE) >= 31 * 144)
    (warning,) = against(cups, cup(100, LIDAR), minutes=minutes).warnings
    assert "+60 minutes in 2021-02" in warning


def test_hourly_means_are_set_against_the_cups_whole_hours(cups):
    frame = pd.DataFrame({"cup": np.where(IN_WAKE, np.nan, SPEED), "lidar": LIDAR})
    hours = frame.groupby(np.arange(SIZE) // 6).mean(skipna=False)
    row = one_row(against(cups, cup(100, hours["lidar"]), interval=3600.0), "verification")
    hours = hours[hours["cup"].between(4, 16)]
    assert (row["n"], row["period"]) == (len(hours), 3600)
    assert row["slope"] == pytest.approx(linregress(hours["cup"], hours["lidar"]).slope, rel=1e-5)


def test_other_heights_are_interpolated_or_refused(cups):
    found = against(cups, *(cup(z, SPEED * (z / 100) ** 0.3) for z in (80, 120)))
    row = one_row(found, "verification")
    assert (row["source"], row["slope"]) == ("interpolated", pytest.approx(1, rel=1e-5))
    refused = against(cups, cup(103, LIDAR))
    assert not refused.tables
    assert "Nothing was verified" in refused.warnings[0]


def test_no_overlap_and_no_reference_give_no_line(cups):
    found = against(cups, cup(100, LIDAR), start="2022-01-01")
    assert one_row(found, "verification")[["n", "reason"]].tolist() == [0, "short_overlap"]
    assert "'cups' has no wind speeds" in against(None, cup(100, LIDAR)).warnings[0]
