"""One test for each kind of accident. The speeds that were written must be those stored."""

import os
import shutil
import stat

import pytest

from mastflow.pipeline import MastflowError
from mastflow.pipeline.store import atomic, folder, recovery
from support.accidents import STORED, SmallSite, site_with_an_archived_day


@pytest.fixture(params=["sonic", "mast"])
def site(request, tmp_path):
    return site_with_an_archived_day(tmp_path, request.param)


def set_aside(site):
    return sorted(path.parent.name.partition("-")[2] for path in site.store.glob("aside/*/*.npz"))


@pytest.mark.parametrize("fault", ["missing", "empty", "older", "one_digit"])
def test_the_index_is_rebuilt_from_the_units(site, fault):
    index = site.store / "index.json"
    older = index.read_bytes()
    third = site.write("3.csv", {6: 8})
    site.run()
    third.unlink()
    wrong = index.read_bytes().replace(b'"key":"', b'"key":"0')
    index.unlink()
    if fault != "missing":
        index.write_bytes({"empty": b"", "older": older, "one_digit": wrong}[fault])
    assert site.run() == STORED | {6: 8}
    assert ("was rebuilt" in site.warnings) == (fault != "older")


@pytest.mark.parametrize("fault", ["missing", "cut"])
def test_a_lost_unit_stops_nothing_and_is_asked_for_until_it_is_back(site, fault):
    whole = site.archived_unit.read_bytes()
    site.archived_unit.unlink()
    if fault == "cut":
        site.archived_unit.write_bytes(whole[:500])
    site.write("3.csv", {6: 8})
    for force in (False, True):
        assert site.run(force=force) == {3: 7, 6: 8}
        assert (
            "The store lacks 1 unit" in site.warnings and site.archived_unit.name in site.warnings
        )
    site.archived_unit.write_bytes(whole)
    assert (site.run(), site.warnings.count("store")) == (STORED | {6: 8}, 0)


def test_a_lost_unit_is_made_again_if_its_file_is_there(site):
    (unit,) = set(site.store.glob("*.npz")) - {site.archived_unit}
    unit.write_bytes(b"")
    assert site.run() == STORED
    assert "was damaged" in site.warnings and "lacks" not in site.warnings


def test_an_older_backup_copied_over_the_store_loses_nothing_newer(site, tmp_path):
    backup = shutil.copytree(site.store, tmp_path / "backup")
    grown = site.write("2.csv", {3: 7, 4: 8})
    site.run()
    grown.unlink()
    shutil.copytree(backup, site.store, dirs_exist_ok=True)
    assert site.run() == STORED | {4: 8}


def test_a_stray_stamp_does_not_make_a_new_file_the_old_one(site):
    path = site.write("2.csv", {9: 8, 10: 9})
    path.write_text(path.read_text() + "1970" + path.read_text().splitlines()[-1][4:] + "\n")
    assert site.run().items() >= (STORED | {9: 8, 10: 9}).items()


def test_a_rolling_file_that_is_caught_half_copied_keeps_its_history(site):
    speeds = {3: 7, 4: 8, 5: 9, 6: 5, 7: 6}
    for slots in ((3, 4, 5, 6), (5,), (5, 6, 7)):
        site.write("2.csv", {slot: speeds[slot] for slot in slots})
        stored = site.run()
    assert stored == STORED | speeds
    assert "cut off" not in site.warnings and set_aside(site) == []


def test_a_file_that_is_cut_short_is_named_and_its_end_is_kept_until_pruned(site):
    site.write("2.csv", {3: 7, 4: 8, 6: 9})
    site.run()
    site.write("2.csv", {3: 7})
    assert site.run() == STORED | {4: 8, 6: 9}
    assert "raw/2.csv: records that were there have been cut off" in site.warnings
    assert site.run("2024-05-02", prune=True) == STORED


def test_a_file_that_is_cut_inside_a_line_changes_no_value(site):
    path = site.write("2.csv", {3: 7, 4: 8})
    site.run()
    path.write_text(site.text({3: 7})[:-3])
    assert (site.run(), set_aside(site)) == (STORED | {4: 8}, [])


def test_a_file_that_is_one_block_gives_way_to_its_fuller_version_until_that_is_pruned(tmp_path):
    site = SmallSite(tmp_path, "sonic")
    site.path.write_text(site.path.read_text().replace("minutes = 5", "minutes = 'file'"))
    path = site.write("1.csv", {0: 5})
    site.run()
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:301]))
    assert site.reduce().blocks.rows()["duration"].tolist() == [300]
    assert site.reduce(prune=True).blocks.rows()["duration"].tolist() == [150]


def test_a_growing_file_leaves_nothing_aside_and_no_ghosts_when_its_zone_is_mended(site):
    site.write("2.csv", {3: 7, 4: 8})
    site.run()
    site.write("2.csv", {3: 7, 4: 8, 5: 9})
    site.configure(keys="timezone = '-08:00'")
    assert site.run() == {0: 5, 1: 6, 4: 7, 5: 8, 6: 9}
    assert set_aside(site) == []


def test_a_wrong_pattern_sets_aside_what_it_drops_and_spares_the_archive(site):
    (site.folder / "b.csv").write_text(site.text({0: 15, 1: 15}))
    site.configure(files="b.csv")
    assert site.run() == {0: 5, 1: 6}
    assert "The tables lose" in site.warnings and set_aside(site) == ["deselected"]
    site.configure()
    assert site.run() == STORED


def test_reading_the_archive_for_one_run_does_not_drop_it_afterwards(site):
    (site.folder / "old.csv").write_text(site.text({0: 5, 1: 6}))
    for files in ("old.csv", "raw/*"):
        site.configure(files=files)
        stored = site.run()
    assert stored == STORED


def test_a_newcomer_loses_to_archived_results_until_they_are_pruned(site):
    site.write("3.csv", {1: 12, 2: 9})
    for _ in range(2):
        assert site.run() == STORED | {2: 9}
        assert "raw/3.csv disagrees" in site.warnings
    assert site.run("2024-05-01", "2024-05-01", prune=True) == {1: 12, 2: 9, 3: 7}
    assert "disagrees" not in site.warnings


@pytest.mark.parametrize("name", ["2.csv", "2_corrected.csv"])
def test_a_correction_replaces_the_file_that_went_in_the_same_run(site, name):
    (site.raw / "2.csv").unlink()
    site.write(name, {3: 11})
    assert site.run() == STORED | {3: 11}
    assert set_aside(site) == ["replaced"] and "disagrees" not in site.warnings


@pytest.mark.parametrize("mount_point_stays", [False, True])
def test_pruning_while_the_raw_folder_is_away_needs_force(site, mount_point_stays):
    site.raw.rename(site.folder / "away")
    if mount_point_stays:
        site.raw.mkdir()
    with pytest.raises(MastflowError, match=r"--prune is refused.*raw is missing or empty"):
        site.run(prune=True)
    assert site.run() == STORED
    assert site.run(prune=True, force=True) == {}
    assert set_aside(site) == ["pruned", "pruned"]


def test_a_folder_copied_for_another_site_draws_a_warning_until_it_is_confirmed(site):
    site.configure(site="name = 'South'")
    for force in (False, False, True, False):
        confirmed = force or "South" in (site.store / "index.json").read_text()
        site.run(force=force)
        assert ("stored for the site 'North'" in site.warnings) != confirmed


def test_a_new_day_opens_no_other_days_unit(tmp_path, monkeypatch):
    site = SmallSite(tmp_path, "sonic")
    site.write("1.csv", {0: 5, 3: 6, 6: 7})
    site.run()
    site.write("2.csv", {9: 8})
    for module, reader in ((folder, "read_content"), (recovery, "read_unit")):
        monkeypatch.setattr(module, reader, lambda path: pytest.fail(f"{path} was opened"))
    assert len(site.reduce().blocks.units) == 4


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot sync a folder")
def test_a_folder_is_synced_after_a_file_takes_its_place(tmp_path, monkeypatch):
    synced, path = [], tmp_path / "unit"

    def fsync(descriptor, real=os.fsync):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), path.exists()))
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    atomic.write_text(path, "text")
    assert synced == [(False, False), (True, True)]
