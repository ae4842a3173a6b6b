"""What changes at a site over the years. None of it may lose or move a result with no word."""

import errno
import shutil
import sys

import pandas as pd
import pytest

from mastflow.pipeline import MastflowError, open_results
from mastflow.pipeline.store import layout
from support.accidents import SmallSite
from support.field import kinds, mast_rows, mast_site, records, warned, write_rows
from support.sonic import mastflow, run, table_of, wind, write_site, write_toa5

pytestmark = pytest.mark.slow

KINDS = ["sonic", "mast"]


def listing(top, more=""):
    cups = [f"column = '{top}', height = 80{more}", "column = 'Spd40m', height = 40"]
    return "channels = [" + ", ".join(f"{{ {cup}, kind = 'speed' }}" for cup in cups) + "]"


@pytest.fixture
def archived_sonic(tmp_path):
    """Its site file. The block of 1 May is archived, and that of 2 May is not."""
    for day in (1, 2):
        write_toa5(tmp_path / f"raw/{day}.dat", wind(f"2024-05-0{day} 12:00", seed=day))
    run(site := write_site(tmp_path))
    (tmp_path / "raw/1.dat").unlink()
    return site


def test_an_undated_edit_warns_and_a_dated_one_does_not(archived_sonic):
    text = archived_sonic.read_text()
    archived_sonic.write_text(text + "changes = [{ start = 2024-05-02T00:00:00Z, height = 20 }]")
    assert not warned(run(archived_sonic))
    archived_sonic.write_text(text.replace("height = 10", "height = 20"))
    said = warned(run(archived_sonic))
    assert "zeta" in said and "in 1 block." in said and "date the new ones in `changes`" in said
    assert not warned(run(archived_sonic))


def test_an_undated_correction_of_a_mast_warns(tmp_path):
    path = write_rows(tmp_path / "raw/1.csv", mast_rows())
    run(mast_site(tmp_path))
    path.unlink()
    write_rows(tmp_path / "raw/2.csv", mast_rows("2024-01-02", seed=2))
    said = warned(run(mast_site(tmp_path, "corrections = [{ column = 'Spd80m', slope = 1.02 }]")))
    assert "`corrections` changed: speed, shear_exponent in 144 records" in said


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("newer", ["waits", "arrives", "takes its name"])
def test_a_wrong_zone_for_one_run_costs_no_archived_result(tmp_path, kind, newer):
    site = SmallSite(tmp_path, kind)
    first = site.write("1.csv", {0: 5})
    if newer == "waits":
        site.write("2.csv", {1: 8})
    site.run()
    first.unlink()
    if newer != "waits":
        site.write("2.csv" if newer == "arrives" else "1.csv", {1: 8})
    site.configure(keys="timezone = '+08:00'")  # which puts slot 1 on slot 0
    assert site.run() == {0: 5} and "disagrees" in site.warnings
    site.configure()
    assert site.run() == {0: 5, 1: 8} and "disagrees" not in site.warnings


def test_nor_does_it_where_a_steady_wind_agrees_by_chance(tmp_path):
    first = write_toa5(tmp_path / "raw/1.dat", wind("2024-05-01 12:00"))
    write_toa5(tmp_path / "raw/2.dat", wind("2024-05-01 13:00", seed=2))
    before = table_of(run(write_site(tmp_path)))
    first.unlink()
    run(write_site(tmp_path, "timezone = '+01:00'"))
    pd.testing.assert_frame_equal(table_of(run(write_site(tmp_path))), before)


def test_tables_with_no_store_and_no_raw_files_stay_and_are_an_alert(tmp_path):
    path = write_rows(tmp_path / "raw/1.csv", mast_rows())
    shutil.rmtree(run(mast_site(tmp_path)).out / "_store")
    path.unlink()
    result = run(mast_site(tmp_path))
    assert (kinds(result), len(records(result))) == (["missing", "damaged"], 144)


@pytest.mark.parametrize("backup", [True, False])
def test_tables_that_hold_more_than_the_store_are_set_aside(tmp_path, backup):
    site, store = mast_site(tmp_path), tmp_path / "results/_store"
    for day in (1, 2):
        path = write_rows(tmp_path / f"raw/{day}.csv", mast_rows(f"2024-01-0{day}", seed=day))
        run(site)
        path.unlink()
        shutil.copytree(store, tmp_path / f"backup{day}")
    shutil.rmtree(store)
    if backup:
        shutil.copytree(tmp_path / "backup1", store)
    write_rows(tmp_path / "raw/3.csv", mast_rows("2024-01-03", days=3, seed=3))
    assert f"it lacks {144 if backup else 288} records" in warned(run(site))
    (aside,) = store.glob("m/aside/*-ahead")
    assert len(pd.read_csv(aside / "records.csv")) == 288
    assert kinds(run(site)) == ["damaged"]
    shutil.copytree(tmp_path / "backup2", store, dirs_exist_ok=True)
    assert mastflow("store", "purge", store.parent, aside.name).returncode == 0
    mended = run(site)
    assert (mended.alerts, len(records(mended))) == ([], 720)


def test_a_lost_store_whose_raw_files_are_there_is_no_loss(tmp_path):
    write_rows(tmp_path / "raw/1.csv", mast_rows())
    shutil.rmtree(run(mast_site(tmp_path)).out / "_store")
    assert not warned(run(mast_site(tmp_path)))


def test_a_renamed_dataset_is_pointed_to_store_rename(archived_sonic):
    folder = archived_sonic.parent
    (folder / "raw/2.dat").rename(folder / "2.dat")
    with pytest.raises(MastflowError, match=r"store rename \S+ z10 low"):
        run(write_site(folder, name="low"))
    (folder / "2.dat").rename(folder / "raw/2.dat")
    assert "store rename" in warned(run(archived_sonic))


def test_a_dataset_whose_files_are_all_archived_stops_no_other(archived_sonic):
    text = archived_sonic.read_text().replace("raw/*", "raw/1*")
    high = "ended = true\n[[sonic]]\nname = 'high'\nfiles = 'raw/2*'\nheight = 20\n"
    archived_sonic.write_text(text + high)
    result = run(archived_sonic)
    assert (len(table_of(result)), len(table_of(result, dataset="high"))) == (1, 1)
    assert result.alerts == []


def test_other_values_on_the_night_of_archiving_win_with_a_warning(archived_sonic):
    path = write_toa5(archived_sonic.parent / "raw/3.dat", wind("2024-05-01 12:00", speed=12))
    result = run(archived_sonic)
    assert "1.dat gave way" in warned(result)
    path.unlink()
    command = warned(result).split("`")[1].split()[1:]
    assert mastflow(*command).returncode == 0
    assert table_of(run(archived_sonic))["wind_speed"].round().tolist() == [6, 6]


def test_a_clock_that_is_set_back_among_files_that_are_there_warns(archived_sonic):
    write_toa5(archived_sonic.parent / "raw/3.dat", wind("2024-05-02 12:05", speed=12))
    assert "clock" in warned(run(archived_sonic))


@pytest.mark.parametrize(("year", "lasts"), [(2000, True), (2099, True), (2023, False)])
def test_blocks_of_a_stray_year_warn(archived_sonic, year, lasts):
    write_toa5(archived_sonic.parent / "raw/3.dat", wind(f"{year}-05-01"))
    assert f"3.dat: the records from {year}-05-01" in warned(run(archived_sonic))
    assert ("3.dat" in warned(run(archived_sonic))) == lasts


def test_a_late_file_for_an_archived_block_warns_until_the_two_are_joined(tmp_path):
    samples, site = wind(), write_site(tmp_path)
    first = write_toa5(tmp_path / "raw/1.dat", samples[:4000])
    run(site)
    first.unlink()
    run(site)
    write_toa5(tmp_path / "raw/2.dat", samples[4000:])
    for _ in range(2):
        assert "2.dat came late" in warned(run(site))
    write_toa5(first, samples[:4000])
    result = run(site)
    assert not warned(result) and table_of(result)["coverage"].tolist() == [1]


def test_a_file_of_runs_that_is_cut_at_a_runs_end_counts_no_sample_twice(tmp_path):
    samples, site = wind(), write_site(tmp_path, "runs = 2", "block_minutes = 'file'")
    write_toa5(tmp_path / "raw/1.dat", samples)
    before = table_of(run(site))
    write_toa5(tmp_path / "raw/1.dat", samples[: len(samples) // 2])
    pd.testing.assert_frame_equal(table_of(run(site)), before)


def test_archive_keeps_the_files_that_a_late_sonic_is_yet_to_be_paired_with(tmp_path):
    for day in (1, 3, 5):
        write_toa5(tmp_path / f"raw/{day}.dat", wind(f"2024-05-0{day} 12:00", seed=day))
    write_toa5(tmp_path / "high/1.dat", wind("2024-05-01 12:00"))
    high = "[[sonic]]\nname = 'high'\nfiles = 'high/*'\nheight = 20\n"
    run(site := write_site(tmp_path, high))
    said = mastflow("archive", site, "--to", tmp_path / "old").stdout
    assert [path.name for path in tmp_path.glob("old/*/*")] == ["1.dat"] and "'high'" in said
    mastflow("archive", write_site(tmp_path, f"{high}ended = true"), "--to", tmp_path / "old")
    assert [path.name for path in tmp_path.glob("raw/*")] == ["5.dat"]


def test_status_refuses_a_selections_folder(tmp_path):
    (tmp_path / "chosen").mkdir()
    (tmp_path / "chosen" / layout.SELECTION).write_text("{}")
    done = mastflow("status", mast_site(tmp_path), "--out", tmp_path / "chosen")
    assert done.returncode == 2 and "it is a selection" in done.stderr


def test_a_listed_column_that_drops_out_warns_until_its_earlier_name_is_given(tmp_path):
    first = write_rows(tmp_path / "raw/1.csv", mast_rows())
    run(mast_site(tmp_path, listing("Spd80m")))
    renamed = mast_rows("2024-01-02", seed=2).rename(columns={"Spd80m": "Top"})
    write_rows(tmp_path / "raw/2.csv", renamed)
    assert "2.csv: the column 'Spd80m' has dropped out" in warned(run(tmp_path / "site.toml"))
    first.unlink()
    result = run(mast_site(tmp_path, listing("Top", ", earlier_columns = ['Spd80m']")))
    assert not warned(result) and records(result)["speed_80m"].count() == 288
    with open_results(result.out, "m") as stored:
        assert sorted(stored["speed_channel_column"].values) == ["Spd40m", "Top"]


def test_following_a_renaming_without_the_earlier_name_warns(tmp_path):
    write_rows(tmp_path / "raw/1.csv", mast_rows())
    run(mast_site(tmp_path, listing("Spd80m")))
    write_rows(tmp_path / "raw/2.csv", mast_rows("2024-01-02").rename(columns={"Spd80m": "Top"}))
    assert "loses its wind speed in 144 records" in warned(run(mast_site(tmp_path, listing("Top"))))
    result = run(mast_site(tmp_path, listing("Top", ", earlier_columns = ['Spd80m']")))
    assert records(result)["speed_80m"].count() == 288


@pytest.mark.parametrize("order", [["Spd40m", "Spd80m", "Dir78m"], ["Dir78m", "Spd80m", "Spd40m"]])
def test_a_masts_header_that_contradicts_numbered_columns_warns(tmp_path, order):
    write_rows(tmp_path / "raw/1.csv", mast_rows())
    site = mast_site(tmp_path, "channels = [{ column = 2, kind = 'speed', height = 80 }]")
    assert not warned(run(site))
    write_rows(tmp_path / "raw/2.csv", mast_rows("2024-01-02")[order])
    assert f"2.csv: column 2 is named {order[0]!r}" in warned(run(site))


def test_a_sonics_header_that_contradicts_numbered_columns_warns(tmp_path):
    write_toa5(tmp_path / "raw/1.dat", wind())
    site = write_site(tmp_path, "columns = { u = 2, v = 3, w = 4 }")
    assert not warned(run(site))
    later = write_toa5(tmp_path / "raw/2.dat", wind("2024-05-02"))
    later.write_text(later.read_text().replace('"Uy","Uz"', '"Uz","Uy"'))
    assert "2.dat: column 3 is named 'Uz'" in warned(run(site))


@pytest.mark.parametrize(
    "page",
    [
        '<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>\n',
        "\ufeff\n<!DOCTYPE html><html><body>Sign in</body></html>",
        '{"error": "not found", "status": 404}',
        "404 Not Found\n",
        "Access denied.\r\n",
    ],
)
def test_an_error_page_is_a_rejected_file_also_when_all_else_is_archived(tmp_path, page):
    path = write_rows(tmp_path / "raw/1.csv", mast_rows())
    run(mast_site(tmp_path))
    path.unlink()
    (tmp_path / "raw/2.csv").write_text(page, "utf-8")
    (tmp_path / "raw/3.csv").write_text("time,Spd80m,Error\n")
    (rejection,) = run(mast_site(tmp_path)).rejected
    assert rejection.file.endswith("2.csv") and "error page" in rejection.cause


@pytest.mark.skipif(sys.platform == "win32", reason="links need privileges there")
def test_links_that_loop_are_followed_once(tmp_path):
    write_rows(tmp_path / "raw/a/1.csv", mast_rows())
    write_rows(tmp_path / "elsewhere/2.csv", mast_rows("2024-01-02"))
    for name, target in {"a/up": "raw", "again": "raw", "more": "elsewhere"}.items():
        (tmp_path / "raw" / name).symlink_to(tmp_path / target)
    inputs = pd.read_csv(run(mast_site(tmp_path, files="raw/**/*.csv")).out / "m/inputs.csv")
    assert inputs["file"].tolist() == ["raw/a/1.csv", "raw/more/2.csv"]


@pytest.mark.parametrize("files", [1, 2])
def test_stamps_centuries_apart_give_no_raw_exception(tmp_path, files):
    parts = [mast_rows(start) for start in ("1900-01-01", "2200-01-01")]
    for number, rows in enumerate(parts if files == 2 else [pd.concat(parts)]):
        write_rows(tmp_path / f"raw/{number}.csv", rows)
    with pytest.raises(MastflowError, match=r"1900-01-01.*2200-01-01"):
        run(mast_site(tmp_path))


@pytest.mark.parametrize("depth", [300, 3000])
def test_deeply_nested_toml_is_a_plain_error(tmp_path, depth):
    for keys in (f"channels = {'[' * depth}{']' * depth}", f"elevation{'.a' * depth} = 1"):
        with pytest.raises(MastflowError, match=r"site\.toml"):
            run(mast_site(tmp_path, keys))


@pytest.mark.skipif(sys.platform == "win32", reason="it has no flock")
def test_a_drive_with_no_locks_is_not_taken_for_another_run(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setattr(layout, "_LOCK_WAIT", 0)
    with pytest.raises(MastflowError, match="no file locks"), layout.locked(tmp_path):
        pass


def test_init_proposes_no_name_that_windows_reserves(tmp_path):
    write_rows(tmp_path / "raw/COM3.csv", mast_rows())
    assert 'name = "COM3_data"' in mastflow("init", tmp_path / "raw").stdout
