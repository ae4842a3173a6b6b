"""A run that copies its unchanged days gives the files of a run from nothing."""

import pytest

from mastflow.pipeline import open_results
from mastflow.pipeline.run import block_files
from support.sonic import csv_files, run, wind, write_site, write_toa5

pytestmark = pytest.mark.slow


@pytest.fixture
def made(monkeypatch):
    """The number of blocks in each batch that is made from the store. A day is a batch."""
    sizes, block_dataset = [], block_files.block_dataset

    def counting(rows, **options):
        sizes.append(rows.size)
        return block_dataset(rows, **options)

    monkeypatch.setattr(block_files, "block_dataset", counting)
    monkeypatch.setattr(block_files, "BLOCKS_IN_A_BATCH", 1)
    return sizes


def write_day(folder, day, **options):
    table = wind(f"2024-05-0{day} 12:00", seed=day, **{"rate": 4} | options)
    write_toa5(folder / f"raw/{day}.dat", table if day > 1 else table.assign(w=float("nan")))


def test_days_added_changed_and_removed(tmp_path, made):
    """Day 1 has no w, and day 4 higher frequencies, so the axes grow and shrink."""
    site = write_site(tmp_path)
    write_day(tmp_path, 1)
    write_day(tmp_path, 3)
    out = run(site).out

    def assert_as_from_nothing(batches_made, fresh):
        made.clear()
        run(site, prune=True)
        assert made == batches_made
        run(site, fresh)
        assert csv_files(out) == csv_files(fresh)
        assert open_results(out).equals(open_results(fresh))

    write_day(tmp_path, 2, minutes=20)
    write_day(tmp_path, 4, rate=10)
    assert_as_from_nothing([2, 1], tmp_path / "grown")
    write_day(tmp_path, 2, speed=8)
    (tmp_path / "raw/4.dat").unlink()
    assert_as_from_nothing([1], tmp_path / "shrunk")


def test_nothing_is_copied_from_an_edited_file(tmp_path):
    site = write_site(tmp_path)
    write_day(tmp_path, 1)
    fits = run(site).out / "z10/fits.csv"
    written = fits.read_bytes()
    fits.write_bytes(written.replace(b"1", b"2"))
    run(site)
    assert fits.read_bytes() == written
