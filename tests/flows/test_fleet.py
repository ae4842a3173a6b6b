"""`mastflow archive`, and the status of many sites."""

import errno
import json
import os
import re
from pathlib import Path
from urllib.parse import unquote

import pytest

from support.field import days_ago, mast_rows, mast_site, records, write_rows
from support.sonic import csv_files, mastflow, run, wind, write_site, write_toa5


def names(folder):
    return sorted(path.name for path in folder.glob("*"))


def archive(site, *options):
    done = mastflow("archive", site, "--to", site.parent / "old", *options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_only_files_whose_results_are_safe_are_archived(tmp_path):
    for day in (1, 2, 3, 4, 9):
        write_toa5(tmp_path / f"raw/{day}.dat", wind(f"2024-05-0{day} 12:00", seed=day))
    (tmp_path / "raw/junk.dat").write_bytes(bytes(range(256)) * 40)
    site = write_site(tmp_path)
    out = run(site).out
    (unit,) = out.glob("_store/z10/blocks-2024-05-02*")
    before, content = unit.stat(), bytearray(unit.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 500] = bytes(500)
    unit.write_bytes(content)  # damage that changes neither size nor time
    os.utime(unit, ns=(before.st_atime_ns, before.st_mtime_ns))
    write_toa5(tmp_path / "raw/3b.dat", wind("2024-05-03 12:10"))
    (tmp_path / "old/raw").mkdir(parents=True)
    (tmp_path / "old/raw/4.dat").write_text("another")

    there = names(tmp_path / "raw")
    assert "Would move 1 file" in archive(site, "--dry-run")
    assert names(tmp_path / "raw") == there
    said = archive(site)
    assert names(tmp_path / "raw") == there[1:] and names(tmp_path / "old/raw") == [
        "1.dat",
        "4.dat",
    ]
    assert "2.dat: its results are damaged" in said and "9.dat: it is among the newest" in said
    assert (tmp_path / "old/raw/4.dat").read_text() == "another"


def test_archiving_to_another_drive_changes_no_table_and_a_later_rival_loses(tmp_path, monkeypatch):
    content = write_rows(tmp_path / "raw/1.csv", mast_rows()).read_bytes()
    site = mast_site(tmp_path)
    before = csv_files(run(site).out)
    replace = Path.replace

    def across_drives(source, target):
        if source.parent == tmp_path / "raw":
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", across_drives)
    archive(site, "--keep-days", 0)
    assert (names(tmp_path / "raw"), (tmp_path / "old/raw/1.csv").read_bytes()) == ([], content)
    write_rows(tmp_path / "raw/2.csv", mast_rows(seed=2))
    result = run(site)
    assert "2.csv disagrees" in "".join(result.warnings)
    assert records(result).to_csv(index=False).count("\n") == before["m/records.csv"].count(b"\n")
    assert records(result)["speed_80m"].tolist() == mast_rows()["Spd80m"].tolist()
    assert "2.csv: it disagrees" in archive(site, "--keep-days", 0)


def test_an_archive_that_the_files_pattern_reaches_is_refused(tmp_path):
    write_rows(tmp_path / "raw/1.csv", mast_rows())
    site = mast_site(tmp_path, files="raw/**/*.csv")
    run(site)
    done = mastflow("archive", site, "--to", tmp_path / "raw/old", "--keep-days", 0)
    assert done.returncode == 2 and "would match" in done.stderr
    assert names(tmp_path / "raw") == ["1.csv"]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """A live site with a report, a silent one, and one whose site file is bad."""
    top, sites = tmp_path_factory.mktemp("fleet"), []
    for folder, name, age in (("live #1", "<b>Live</b>", 1), ("quiet", "Quiet", 6)):
        write_rows(top / folder / "raw/1.csv", mast_rows(days_ago(age)))
        sites.append(mast_site(top / folder, site="silent_after_hours = 48", name=name))
        run(sites[-1], report=age == 1)
    return [*sites, mast_site(top / "bad", "hieght = 3")]


def test_the_status_of_many_sites_has_a_line_for_each_dataset(fleet):
    done = mastflow("status", *fleet[:2], "--check")
    _, live, quiet = (re.split(r"  +", line) for line in done.stdout.splitlines())
    assert (live[:2], live[3:], done.returncode) == (["<b>Live</b>", "m"], ["100.0 %", "none"], 1)
    assert quiet[2].startswith(f"{days_ago(5):%Y-%m-%d}") and quiet[4] == "silent"
    rows = json.loads(mastflow("status", *fleet[:2], "--json").stdout)
    assert [(row["site"], row["alerts"]) for row in rows][1] == ("Quiet", ["silent"])


def test_the_page_links_the_reports_and_shows_a_bad_site_among_the_others(fleet, tmp_path):
    done = mastflow("status", *fleet, "--page", tmp_path / "sites.html")
    assert done.returncode == 2 and "Quiet" in done.stdout and "hieght" in done.stderr
    page = (tmp_path / "sites.html").read_text()
    assert "at 2 of 3 sites" in page and "hieght" in page and "<b>Live" not in page
    assert page.index("Quiet") < page.index("Live")
    (link,) = re.findall('<a href="(.*?)"', page)
    assert "#" not in link and (tmp_path / unquote(link)).is_file()
