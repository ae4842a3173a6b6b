"""Silence, `status --check`, and what a quiet run has to say."""

import json
import shutil
import time

import pandas as pd
import pytest

from support import pages
from support.sonic import mastflow, run, wind, write_site, write_toa5

pytestmark = pytest.mark.slow

QUIET = ("--quiet", "run", "--direct", "--no-report")
JUNK = bytes(range(256)) * 40


@pytest.fixture
def today(monkeypatch):
    """Sets the clock to a UTC time."""
    return lambda text: monkeypatch.setattr(time, "time", pd.Timestamp(text).timestamp)


@pytest.fixture
def site(tmp_path):
    """A sonic with data of 2024-05-01, whose site file says nothing of silence."""
    write_toa5(tmp_path / "raw/1.dat", wind())
    return with_limit(write_site(tmp_path), None)


def with_limit(site, hours):
    line = "" if hours is None else f"silent_after_hours = {hours}"
    site.write_text(site.read_text().replace("silent_after_hours = 0", line))
    return site


def alerts(site, *options):
    """The kinds that `status` finds, having checked that its exit status agrees."""
    done = mastflow("status", site, "--json", "--check", *options)
    kinds = [kind for dataset in json.loads(done.stdout) for kind in dataset["alerts"]]
    assert done.returncode == bool(kinds)
    return kinds


def test_an_old_campaign_is_silent_only_if_a_limit_is_stated(site):
    assert (run(site).warnings, alerts(site)) == ([], [])
    site.write_text(site.read_text().replace("[site]", "[site]\nsilent_after_hours = 48"))
    assert [alert.kind for alert in run(site).alerts] == alerts(site) == ["silent"]
    assert mastflow("status", site).returncode == 0
    assert run(site, end="2024-05-01").alerts == []


def test_a_live_dataset_goes_silent_is_news_once_and_recovers(site, today):
    today("2024-05-03 12:00")  # 10 minutes short of 48 hours
    assert run(site).alerts == []
    today("2024-05-03 12:20")
    assert alerts(site) == ["silent"]
    assert "gone silent" in mastflow(*QUIET, site).stderr
    today("2024-05-09")
    again = mastflow(*QUIET, site)
    assert (again.stdout, again.stderr) == ("", "")
    assert [(alert.kind, alert.is_news) for alert in run(site).alerts] == [("silent", False)]
    write_toa5(site.parent / "raw/2.dat", wind("2024-05-08 12:00"))
    assert run(site).alerts == []
    today("2024-05-20")
    assert [(alert.kind, alert.is_news) for alert in run(site).alerts] == [("silent", True)]


@pytest.mark.parametrize("row", [200, 399])
def test_a_stamp_in_the_future_does_not_hide_a_masts_silence(tmp_path, row):
    table = pages.mast_table()
    table.loc[row, "time"] = pd.Timestamp("2099-05-02")
    pages.mast_site(tmp_path, table)
    (alert,) = run(with_limit(tmp_path / "site.toml", 48)).alerts
    assert alert.kind == "silent" and "of 2024-05-03T18:" in alert.text


def test_a_sonic_whose_clock_has_leapt_ahead_is_silent(tmp_path):
    site = with_limit(write_site(tmp_path), 48)
    write_toa5(tmp_path / "raw/2.dat", wind("2099-05-02 12:00"))
    assert "stamped in the future" in run(site).alerts[0].text
    write_toa5(tmp_path / "raw/1.dat", wind())
    assert "of 2024-05-01T12:09" in run(site).alerts[0].text


def test_a_quiet_run_tells_of_each_fault_once_and_any_other_run_every_time(site):
    (site.parent / "raw/a.dat").write_bytes(JUNK)
    assert "a.dat" in mastflow(*QUIET, site).stderr
    idle = mastflow(*QUIET, site)
    assert (idle.returncode, idle.stdout, idle.stderr) == (1, "", "")
    assert alerts(site) == ["rejected"]
    assert "a.dat" in mastflow(*QUIET[1:], site).stderr
    (site.parent / "raw/b.dat").write_bytes(JUNK)
    (line,) = mastflow(*QUIET, site).stderr.splitlines()
    assert "b.dat" in line


def test_a_missing_folder_is_an_alert_and_news_again_when_it_recurs(site):
    run(site)
    for _ in range(2):
        away = shutil.move(site.parent / "raw", site.parent / "away")
        assert alerts(site) == ["missing"]
        assert "No file matches" in mastflow(*QUIET, site).stderr
        shutil.move(away, site.parent / "raw")
        assert (run(site).alerts, alerts(site)) == ([], [])


def test_a_lost_unit_is_an_alert_and_a_damaged_memory_only_repeats_the_news(site):
    write_toa5(site.parent / "raw/2.dat", wind("2024-05-02 12:00"))
    store = run(site).out / "_store"
    (site.parent / "raw/1.dat").unlink()
    for unit in store.glob("z10/**/*2024-05-01*"):
        unit.unlink()
    assert [alert.kind for alert in run(site).alerts] == alerts(site) == ["damaged"]
    (store / "alerts.json").write_bytes(JUNK)
    assert run(site).alerts[0].is_news
