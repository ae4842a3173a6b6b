"""The operator's commands for the store."""

import os

import pytest

from support.accidents import STORED, site_with_an_archived_day
from support.sonic import csv_files, mastflow, run, table_of, wind, write_site, write_toa5

pytestmark = pytest.mark.slow


@pytest.fixture(params=["sonic", "mast"])
def site(request, tmp_path):
    return site_with_an_archived_day(tmp_path, request.param)


def store(*arguments):
    done = mastflow("store", *arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def flip_a_bit(path):
    """As a failing disk does, with no change of size or time."""
    status, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_a_dry_run_tells_what_pruning_takes_and_restore_brings_it_back(site):
    rows = "2 blocks" if site.kind == "sonic" else "12 records"
    before = contents(site.out)
    told = mastflow("run", site.path, "--prune", "--dry-run").stdout
    assert f"1 archived file, with {rows}" in told and "raw/1.csv  2024-05-01T04:00" in told
    assert contents(site.out) == before
    assert site.run(prune=True) == {3: 7}
    assert f"The tables lose {rows}" in site.warnings
    name = store("list", site.out).split()[0]
    assert name in site.warnings
    store("restore", site.out, name)
    assert (site.run(), store("list", site.out)) == (STORED, "Nothing is set aside.\n")


def test_restored_results_win_over_the_file_that_replaced_them(site):
    site.write("2.csv", {3: 11, 4: 9})
    assert site.run() == STORED | {3: 11, 4: 9}
    store("restore", site.out, store("list", site.out).split()[0])
    assert site.run() == STORED | {4: 9}
    assert "raw/2.csv disagrees" in site.warnings


def test_purge_deletes_only_what_it_is_told_to(site):
    site.run(prune=True)
    for wrong in ([], ["../x"]):
        assert mastflow("store", "purge", site.out, *wrong).returncode == 2
    store("purge", site.out, "--older-than", 1)
    store("purge", site.out, store("list", site.out).split()[0])
    assert not list(site.store.glob("aside/*")) and site.run() == {3: 7}


def test_verify_finds_a_flipped_bit_and_changes_nothing(site):
    assert "No fault" in store("verify", site.out)
    unit = min(site.store.glob("*.npz"))
    flip_a_bit(unit)
    before = contents(site.out)
    found = mastflow("store", "verify", site.out)
    assert (
        found.returncode == 1 and f"{unit.name}, a part of the store, was damaged" in found.stdout
    )
    assert contents(site.out) == before
    assert "Gave up 0" in store("purge", site.out, "--lost")  # no run has read it yet
    unit.unlink()
    assert "Gave up 1" in store("purge", site.out, "--lost")
    site.run()
    assert "lacks" not in site.warnings


@pytest.fixture
def two_sonics(tmp_path):
    """Two days at two heights, of which the first is archived."""
    for day in (1, 2):
        for seed, folder in enumerate(("raw", "top")):
            write_toa5(
                tmp_path / folder / f"{day}.dat", wind(f"2024-05-0{day}", seed=day + 5 * seed)
            )
    site = write_site(tmp_path, "[[sonic]]\nname = 'z14'\nfiles = 'top/*.dat'\nheight = 14")
    run(site)
    for path in tmp_path.glob("*/1.dat"):
        path.unlink()
    return site


def test_a_renamed_sonic_keeps_its_archived_blocks_and_coherence(two_sonics):
    site, out = two_sonics, two_sonics.parent / "results"
    before, text = csv_files(out), site.read_text()
    site.write_text(text.replace("'z10'", "'low'"))
    assert len(table_of(run(site), dataset="low")) == 1
    assert "Merged" in store("rename", out, "z10", "low")
    assert len(table_of(run(site), dataset="low")) == 2
    assert (out / "coherence.csv").read_bytes() == before["coherence.csv"].replace(b"z10", b"low")

    assert mastflow("store", "rename", out, "low", "../up").returncode == 2
    store("rename", out, "low", "z10")
    site.write_text(text)
    result = run(site)
    assert (csv_files(out), result.warnings) == (before, [])


def test_an_archived_day_stays_in_the_tables_while_either_of_its_units_is_whole(two_sonics):
    out = two_sonics.parent / "results"
    before = csv_files(out)
    flip_a_bit(*out.glob("_store/z10/scores-2024-05-01-*"))
    (out / "z10/results.nc").unlink()
    next(out.glob("_store/z14/blocks-2024-05-01-*")).unlink()
    warnings = "\n".join(run(two_sonics).warnings)
    assert csv_files(out) == before
    assert "was damaged" in warnings and "z14: The store lacks 1 unit" in warnings
