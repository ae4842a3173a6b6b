"""Periods with a time of day, and blocks of any start and length."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.signal import detrend

from mastflow.pipeline import MastflowError, open_results, prepared_series
from support import pages
from support.sonic import csv_files, mastflow, run, table_of, wind, write_site, write_toa5

pytestmark = pytest.mark.slow

TABLE = wind("2024-05-01 23:20", minutes=60)


@pytest.fixture
def site(tmp_path):
    write_toa5(tmp_path / "raw/a.dat", TABLE[: len(TABLE) // 2])
    write_toa5(tmp_path / "raw/b.dat", TABLE[len(TABLE) // 2 :])
    return write_site(tmp_path, processing="despike = 'none'")


def minutes_of(result):
    return pd.to_datetime(table_of(result)["time"]).dt.minute.tolist()


def test_a_run_keeps_to_the_time_of_day_and_a_later_one_does_the_rest(site, tmp_path):
    period = {"start": datetime(2024, 5, 1, 23, 40), "end": "2024-05-02T02:10+02:00"}
    assert minutes_of(run(site, **period)) == [40, 50, 0]
    assert run(site, **period).units_done == 0
    assert minutes_of(run(site, end="2024-05-01T23:30")) == [20, 40, 50, 0]
    assert csv_files(run(site).out) == csv_files(run(site, tmp_path / "at_once").out)
    assert run(site, **period).units_done == 0


def test_other_settings_reach_only_the_blocks_of_the_period(site):
    before = table_of(run(site))["sigma_u"]
    result = run(
        site, start="2024-05-01T23:30", end="2024-05-01T23:40", overrides={"detrend": "mean"}
    )
    assert (table_of(result)["sigma_u"] != before).tolist() == [0, 1, 0, 0, 0, 0]


def test_a_file_that_grows_beside_the_period_loses_no_block(tmp_path):
    write_toa5(tmp_path / "raw/a.dat", TABLE[: len(TABLE) // 3])
    site = write_site(tmp_path)
    run(site)
    write_toa5(tmp_path / "raw/a.dat", TABLE)
    result = run(site, start="2024-05-01T23:50", end="2024-05-01")
    assert (result.failures, minutes_of(result)) == ([], [20, 30, 50])
    assert minutes_of(run(site)) == [20, 30, 40, 50, 0, 10]


def test_a_masts_period_has_times_too_and_only_widens(tmp_path):
    out = pages.mast_site(tmp_path, start="2024-05-01T10:00", end="2024-05-01T12:00")
    assert open_results(out).sizes["time"] == 12
    run(tmp_path / "site.toml", start="2024-05-01T11:00", end="2024-05-01T13:00")
    assert open_results(out).sizes["time"] == 18


@pytest.mark.parametrize("end", ["2024-05-01T09:00", "2024-05-01T10:00", "2024-04-30"])
def test_a_reversed_or_empty_period_is_refused(site, end):
    with pytest.raises(MastflowError, match=r"`start` 2024-05-01T10:00 is .* `end`"):
        run(site, start="2024-05-01T10:00", end=end)
    done = mastflow("run", site, "--direct", "--from", "2024-05-01T10:00", "--to", end)
    assert done.returncode == 2 and "--to" in done.stderr


def test_analyse_takes_any_window_across_files_and_midnight(site, tmp_path):
    words = "--from", "2024-05-01T23:27", "--minutes", 38, "--out", tmp_path / "window"
    done = mastflow("analyse", site, *words)
    assert done.returncode == 0, done.stderr
    (block,) = pd.read_csv(tmp_path / "window/z10/blocks.csv").itertuples()
    samples = TABLE["2024-05-01 23:27":"2024-05-02 00:04"][["u", "v", "w"]].to_numpy()
    mean = samples.mean(axis=0)
    along = samples @ mean / np.linalg.norm(mean)
    expected = 38 * 60, 1, np.linalg.norm(mean), detrend(along).std()
    found = block.duration, block.coverage, block.wind_speed, block.sigma_u
    assert found == pytest.approx(expected, rel=1e-4)
    assert not (tmp_path / "results").exists()


def test_the_prepared_series_are_those_of_the_stored_block(site):
    block = open_results(run(site).out).isel(time=2)
    series = prepared_series(site, "z10", block["time"])
    assert series["time"][0] == block["time"] and series.sizes["time"] == 600 * series.rate
    found = [series["u"].std(), (series["w"] * series["temperature"]).mean()]
    np.testing.assert_allclose(found, [block["sigma_u"], block["cov_wt"]], rtol=1e-4)
    with pytest.raises(MastflowError, match=r"low_coverage.*50%"):
        prepared_series(site, start="2024-05-02T00:15")
    with pytest.raises(MastflowError, match="no raw file"):
        prepared_series(site, start="2024-06-01")


def test_the_prepared_series_of_a_file_that_is_a_block(tmp_path):
    write_toa5(tmp_path / "raw/a.dat", TABLE[:3000])
    site = write_site(tmp_path, processing="block_minutes = 'file'")
    (block,) = table_of(run(site)).itertuples()
    series = prepared_series(site, file=block.file)
    assert float(series["w"].std()) == pytest.approx(block.sigma_w, rel=1e-4)
