"""A folder named in Latin-1, as an old logger's PC or a zip file leaves it."""

import os
import sys

import pytest

from support import pages
from support.sonic import mastflow, wind, write_site, write_toa5

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="others refuse such names")


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / os.fsdecode(b"m\xe5ling")
    folder.mkdir()
    return folder


def test_init_writes_a_site_file_that_finds_the_files(folder, tmp_path):
    pages.mast_table().rename(columns={"D78": "Dir78m", "U80": "Spd80m"})[
        ["time", "Spd80m", "Dir78m"]
    ].to_csv(folder / "mast.csv", index=False)
    assert mastflow("init", folder, "--out", tmp_path / "site.toml").returncode == 0
    done = mastflow("run", tmp_path / "site.toml", "--direct", "--no-report")
    assert done.returncode == 0, done.stderr
    assert mastflow("analyse", folder).returncode == 0


def test_commands_that_need_prefect_say_what_to_do(folder):
    write_toa5(folder / "raw/1.dat", wind())
    site = write_site(folder)
    for words in (["run", site], ["compare", folder, folder, "--out", folder]):
        done = mastflow(*words)
        assert done.returncode == 2
        assert r"m\udce5ling" in done.stderr and "not UTF-8" in done.stderr


def test_results_can_be_written_and_read_there(folder):
    write_toa5(folder / "raw/1.dat", wind())
    done = mastflow("run", write_site(folder), "--direct", "--no-report")
    assert done.returncode == 0, done.stderr
    assert "Mean wind 6.00 m/s" in done.stdout
