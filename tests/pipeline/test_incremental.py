"""A run does only what has changed, and ends where one whole run would."""

import gzip
import json
import os
import shutil
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.run import sonic_stages
from support.sonic import csv_files, rows_text, run, table_of, wind, write_site, write_toa5

pytestmark = pytest.mark.slow

NIGHT = wind("2024-05-01 23:40", 40)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    write_toa5(folder / "raw/all.dat", NIGHT)
    return csv_files(run(write_site(folder)).out)


@pytest.fixture
def site(tmp_path):
    """Three days, each with one file of one block, all processed."""
    for day in (1, 2, 3):
        write_toa5(tmp_path / f"raw/{day}.dat", wind(f"2024-05-0{day} 12:00", seed=day))
    site = write_site(tmp_path)
    assert run(site).units_done == 3
    return site


def raw(site, name):
    return site.parent / "raw" / name


@settings(max_examples=3)
@given(st.lists(st.integers(1, len(NIGHT) - 1), min_size=2, max_size=3, unique=True), st.randoms())
def test_files_split_anywhere_and_arriving_in_any_order_give_identical_tables(
    tmp_path_factory, whole, cuts, random
):
    folder = tmp_path_factory.mktemp("split")
    site = write_site(folder)
    parts = list(pairwise([0, *sorted(cuts), len(NIGHT)]))
    random.shuffle(parts)
    for start, stop in parts:
        write_toa5(folder / f"raw/{stop}.dat", NIGHT[start:stop])
        result = run(site)
    assert csv_files(result.out) == whole
    assert csv_files(run(site, folder / "again").out, but=()) == csv_files(result.out, but=())


def test_a_file_that_grows_is_followed_even_through_a_cut_line(tmp_path, whole):
    site, path = write_site(tmp_path), write_toa5(tmp_path / "raw/a.dat", NIGHT[:15000])
    rest = rows_text(NIGHT[15000:])
    for part in ("", rest[:100_030], rest[100_030:]):
        with path.open("a") as file:
            file.write(part)
        result = run(site)
    assert csv_files(result.out) == whole


def test_only_the_days_at_the_new_end_of_a_large_file_are_redone(tmp_path):
    hour = rows_text(wind("2024-05-01 12:00", 60))
    path = write_toa5(tmp_path / "raw/a.dat", NIGHT[:0])
    with path.open("a") as file:
        file.writelines(
            hour.replace("05-01", f"{m:02}-{d:02}") for m in (3, 4) for d in range(1, 7)
        )
    site = write_site(tmp_path, processing="block_minutes = 60")
    run(site)
    with path.open("a") as file:
        file.write(hour)
    result = run(site)
    assert result.units_done <= 5 and len(table_of(result)) == 13
    assert table_of(result)["sigma_u"].nunique() == 1
    assert table_of(result, "inputs")["end_byte"].max() == path.stat().st_size


def test_nothing_is_redone_for_a_touched_file_or_a_moved_site(site, tmp_path_factory):
    written = (site.parent / "results/z10/results.nc").stat().st_mtime_ns
    os.utime(raw(site, "1.dat"))
    assert run(site).units_done == 0
    assert (site.parent / "results/z10/results.nc").stat().st_mtime_ns == written
    moved = shutil.copytree(site.parent, tmp_path_factory.mktemp("moved") / "site")
    assert run(moved / "site.toml").units_done == 0


def test_a_renamed_file_is_not_taken_for_an_archived_one(site):
    raw(site, "2.dat").rename(raw(site, "two.dat"))
    assert table_of(run(site), "inputs")["file"].tolist() == [
        "raw/1.dat",
        "raw/3.dat",
        "raw/two.dat",
    ]


def test_a_changed_file_setting_or_method_redoes_what_it_touches(site, monkeypatch):
    write_toa5(raw(site, "2.dat"), wind("2024-05-02 12:00", speed=8.0))
    result = run(site)
    assert result.units_done == 1
    assert table_of(result)["wind_speed"].tolist() == pytest.approx([6, 8, 6])
    assert run(site, force=True, start="2024-05-02").units_done == 2
    assert run(site, overrides={"detrend": "mean"}).units_done == 3
    assert run(site, overrides={"detrend": "mean", "screening": "none"}).units_done == 0
    for version in ("SCORE_VERSION", "REDUCE_VERSION"):
        monkeypatch.setattr(sonic_stages, version, getattr(sonic_stages, version) + 1)
        assert run(site, overrides={"detrend": "mean"}).units_done == 3


def test_a_changed_time_zone_moves_the_blocks_and_leaves_none_behind(site):
    write_site(site.parent, "timezone = '+13:00'")
    assert table_of(run(site))["time"].str[5:13].tolist() == ["04-30T23", "05-01T23", "05-02T23"]


def test_results_outlive_their_raw_files_until_pruned(site):
    before = csv_files(site.parent / "results", but=())
    raw(site, "1.dat").unlink()
    assert csv_files(run(site).out, but=()) == before
    write_toa5(raw(site, "late.dat"), wind("2024-05-01 15:00"))  # the archived day is done again
    assert table_of(run(site))["time"].str[8:13].tolist() == ["01T12", "01T15", "02T12", "03T12"]
    shutil.rmtree(raw(site, ""))
    result = run(site, force=True)
    assert (len(table_of(result)), len(table_of(result, "inputs"))) == (4, 4)
    pruned = run(site, prune=True, force=True, end="2024-05-01")
    assert table_of(pruned)["time"].str[8:10].tolist() == ["02", "03"]
    assert not list(run(site, prune=True, force=True).out.glob("z10/*"))


@pytest.mark.parametrize("content", ["new_period", "empty", "binary"])
def test_a_file_that_is_written_over_loses_no_results(site, content):
    write_toa5(raw(site, "3.dat"), wind("2024-05-04 12:00"))
    if content != "new_period":
        raw(site, "3.dat").write_bytes(b"" if content == "empty" else bytes(range(256)) * 40)
    result = run(site)
    assert len(table_of(result)) == 3 + (content == "new_period")
    assert result.exit_status == (content == "binary")


def test_a_mistyped_column_loses_nothing(site):
    before = csv_files(site.parent / "results")
    write_site(site.parent, "columns = { u = 'Uxx' }")
    with pytest.raises(MastflowError, match=r"1\.dat and 2 more files: .*Uxx"):
        run(site)
    assert csv_files(run(write_site(site.parent)).out) == before


def test_mixed_settings_are_declared_until_they_are_gone(site):
    result = run(site, start="2024-05-02", end="2024-05-02", overrides={"detrend": "mean"})
    ids = table_of(result)["settings_id"].astype(str)
    assert ids[0] == ids[2] != ids[1]
    assert "2 of 3 blocks were made with other settings (processing.detrend)" in result.warnings[0]
    with xr.open_dataset(result.out / "z10/results.nc") as stored:
        assert "Mixed settings" in stored.attrs["warnings"]
        versions = json.loads(stored.attrs["settings_by_id"])
    assert [versions[name]["processing"]["detrend"] for name in ids] == ["linear", "mean", "linear"]
    assert run(site).warnings == []


def test_an_archived_file_keeps_its_old_settings_until_it_comes_back(site, tmp_path):
    write_toa5(raw(site, "1b.dat"), wind("2024-05-01 15:00"))
    run(site)
    raw(site, "1.dat").rename(tmp_path / "away")
    mean = {"detrend": "mean", "block_minutes": 5}
    result = run(site, overrides=mean)
    assert table_of(result)["duration"].tolist() == [600] + [300] * 6
    assert "Mixed settings: 1 of 7" in result.warnings[0]
    (tmp_path / "away").rename(raw(site, "1.dat"))
    assert csv_files(run(site, overrides=mean).out) == csv_files(
        run(site, tmp_path / "new", overrides=mean).out
    )


@pytest.mark.parametrize("jump", ["1990-01-01 00:00", "2024-05-01 10:00", "2024-05-09 00:00"])
def test_a_clock_jump_inside_a_file_puts_every_sample_at_its_own_time(tmp_path, jump):
    early, astray = wind("2024-05-01 10:00"), wind(jump, seed=1)
    write_toa5(tmp_path / "raw/a.dat", early[:3000] if jump == "2024-05-01 10:00" else early)
    middle = astray[3000:] if jump == "2024-05-01 10:00" else astray
    write_toa5(tmp_path / "raw/b.dat", pd.concat([wind(), middle, wind("2024-05-01 12:10")]))
    blocks = table_of(run(write_site(tmp_path)))
    expected = {"2024-05-01 10:00", "2024-05-01 12:00", "2024-05-01 12:10", jump}
    assert blocks["time"].str[:16].str.replace("T", " ").tolist() == sorted(expected)
    assert (blocks["coverage"] == 1).all()


def write_mast(folder, month, speed=7):
    time = pd.date_range(f"2024-{month:02}-01", periods=300, freq="10min", name="Timestamp")
    speeds = speed * np.random.default_rng(month).weibull(2, 300)
    pd.DataFrame({"Spd80m": speeds.round(2)}, time).to_csv(folder / f"{month}.csv")
    (folder / "site.toml").write_text("[[mast]]\nname = 'm'\nfiles = '*.csv'\n")
    return folder / "site.toml"


def test_a_mast_is_incremental_too_and_never_shrinks(tmp_path):
    for month in (3, 1, 2):
        result = run(site := write_mast(tmp_path, month))
    at_once = csv_files(run(site, tmp_path / "whole").out, but=())
    assert csv_files(result.out, but=()) == at_once
    assert len(table_of(run(site, tmp_path / "part", start="2024-03-02"), "records", "m")) == 156
    (tmp_path / "1.csv").unlink()
    assert run(site).units_done == 0
    assert csv_files(run(site, force=True, start="2024-03-02").out, but=()) == at_once
    assert table_of(run(site, prune=True), "records", "m")["time"][0] == "2024-02-01T00:00:00Z"


def test_files_that_were_matched_by_mistake_leave_nothing_behind(site):
    before, right = csv_files(site.parent / "results", but=()), site.read_text()
    write_toa5(site.parent / "other/1.dat", wind("2024-05-01 12:00", 20, speed=9.0))
    site.write_text(right.replace("raw/", "other/"))
    assert "no longer matches 3 files" in run(site).warnings[0]
    site.write_text(right.replace("raw/", "typo/"))
    with pytest.raises(MastflowError, match="no file matches"):
        run(site)
    site.write_text(right)
    assert csv_files(run(site).out, but=()) == before


def test_a_narrower_pattern_narrows_a_mast(tmp_path):
    write_mast(tmp_path, 1)
    run(site := write_mast(tmp_path, 2))
    site.write_text(site.read_text().replace("*.csv", "2.csv"))
    assert len(table_of(run(site), "records", "m")) == 300


def test_a_file_that_is_gzipped_in_place_counts_once(site):
    raw(site, "1.gz.dat").write_bytes(gzip.compress(raw(site, "1.dat").read_bytes()))
    raw(site, "1.dat").unlink()
    run(site)
    write_site(site.parent, "timezone = '+03:00'")
    assert csv_files(run(site).out, but=()) == csv_files(run(site, site.parent / "new").out, but=())


def test_a_masts_mended_file_replaces_the_old_but_another_table_does_not(tmp_path):
    run(site := write_mast(tmp_path, 1))
    write_mast(tmp_path, 1, speed=9)
    mended = (tmp_path / "1.csv").rename(tmp_path / "mended.csv")
    assert csv_files(run(site).out) == csv_files(run(site, tmp_path / "new").out)
    (tmp_path / "lower.csv").write_text(mended.read_text().replace("80m", "60m"))
    mended.unlink()
    assert {"speed_60m", "speed_80m"} <= set(table_of(run(site), "records", "m"))


def test_cutting_the_old_rows_off_a_file_archives_them(tmp_path, whole):
    path, site = write_toa5(tmp_path / "raw/a.dat", NIGHT), write_site(tmp_path)
    run(site)
    write_toa5(path, NIGHT[len(NIGHT) * 3 // 4 :])
    assert csv_files(run(site).out) == whole
    assert len(table_of(run(site, prune=True))) == 1


def test_coherence_of_archived_days_outlives_a_run_without_its_sonics(site):
    alone = site.read_text()
    both = f"{alone}\n[[sonic]]\nname = 'z12'\nfiles = 'raw/*'\nheight = 12"
    site.write_text(both)
    table = run(site).out / "coherence_fits.csv"
    before = table.read_bytes()
    raw(site, "1.dat").unlink()
    for text in (both, alone, both):
        site.write_text(text)
        run(site)
        assert table.exists() == (text == both)
    assert table.read_bytes() == before


def test_one_dataset_can_be_run_alone_without_touching_the_others(site):
    site.write_text(site.read_text() + "[[sonic]]\nname = 'twin'\nfiles = 'raw/1.dat'\nheight = 10")
    result = run(site, datasets=["twin"], overrides={"detrend": "mean"})
    assert result.units_done == 1
    assert set(pd.read_csv(result.out / "rmse.csv")["dataset"]) == {"twin", "z10"}
    assert run(site, datasets=["z10"]).units_done == 0


def test_a_named_column_that_no_file_has_is_not_passed_over(site):
    (warning,) = run(write_site(site.parent, "columns = { temperature = 'Tsonic' }")).warnings
    assert "1.dat and all other files: it has no column 'Tsonic'" in warning
    mast = write_mast(site.parent, 1)
    channels = [f"{{ column = 'Spd{z}m', kind = 'speed', height = {z} }}" for z in (80, 60)]
    mast.write_text(f"{mast.read_text()}channels = [{', '.join(channels)}]")
    with pytest.raises(MastflowError, match=r"1\.csv: it has no column 'Spd60m'; mend `channels`"):
        run(mast)
