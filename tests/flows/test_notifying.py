"""Alerts on wind and channels, and telling a person of each once."""

import json

import numpy as np
import pytest

from support.field import PASSWORD, days_ago, inbox, kinds, mast_rows, mast_site, write_rows
from support.sonic import mastflow, run, wind, write_site, write_toa5

pytestmark = pytest.mark.slow

LIMIT = "silent_after_hours = 48"


@pytest.fixture
def box(monkeypatch):
    with inbox() as box:
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("MASTFLOW_NOTIFY", box.url)
        monkeypatch.setenv("MASTFLOW_HEARTBEAT", box.heartbeat)
        yield box


def test_a_logger_that_writes_only_nan_is_silent_unless_it_has_ended(tmp_path):
    write_rows(tmp_path / "raw/1.csv", mast_rows(days_ago(6)))
    write_rows(tmp_path / "raw/2.csv", mast_rows(days_ago(5), days=5) * np.nan)
    (alert,) = run(mast_site(tmp_path)).alerts
    assert alert.kind == "silent" and f"{days_ago(5):%Y-%m-%dT}" in alert.text
    ended = run(mast_site(tmp_path, "ended = true", LIMIT))
    assert (ended.alerts, ended.units_done) == ([], 0)


@pytest.mark.parametrize("fate", ["blank", "stuck", "absent"])
def test_a_dead_or_lost_channel_is_an_alert_until_it_is_given_up(tmp_path, fate):
    write_rows(tmp_path / "raw/1.csv", mast_rows(days_ago(4)))
    later = mast_rows(days_ago(3), days=3, seed=1).assign(Spd40m=0.0 if fate == "stuck" else np.nan)
    write_rows(tmp_path / "raw/2.csv", later.dropna(axis=1) if fate == "absent" else later)
    (alert,) = run(mast_site(tmp_path)).alerts
    assert alert.kind == "channel" and "'Spd40m'" in alert.text
    assert run(mast_site(tmp_path, "ended_channels = ['Spd40m']")).alerts == []


def test_a_sonics_dead_temperature_is_an_alert(tmp_path):
    write_toa5(tmp_path / "raw/1.dat", wind(days_ago(4)))
    write_toa5(tmp_path / "raw/2.dat", wind(days_ago(1)).assign(t=np.nan))
    site = write_site(tmp_path)
    site.write_text(site.read_text().replace("hours = 0", "hours = 48"))
    (alert,) = run(site).alerts
    assert alert.kind == "channel" and "'temperature'" in alert.text


def test_recovery_is_the_share_of_the_last_week_with_wind(tmp_path):
    rows = mast_rows(days_ago(10), days=10)
    rows.iloc[144:288] = np.nan  # before that week
    rows.iloc[-432:-288] = np.nan
    write_rows(tmp_path / "raw/1.csv", rows.drop(rows.index[-720:-576]))
    site = mast_site(tmp_path)
    assert kinds(run(site)) == ["recovery"]
    (status,) = json.loads(mastflow("status", site, "--json").stdout)
    assert status["recovery"] == pytest.approx(5 / 7, abs=0.002)
    assert run(mast_site(tmp_path, site="min_recovery = 0.7")).alerts == []


def test_an_alert_is_sent_until_it_is_delivered_and_then_its_end_is(tmp_path, box, monkeypatch):
    write_rows(tmp_path / "raw/1.csv", mast_rows(days_ago(6)))
    site = mast_site(tmp_path, site=LIMIT)
    with monkeypatch.context() as by_hand:
        by_hand.delenv("MASTFLOW_NOTIFY")
        run(site)
    box.status = 500
    refused = mastflow("run", site, "--direct", "--no-report")
    assert "not delivered" in refused.stderr and "heartbeat" in refused.stderr
    assert PASSWORD not in refused.stderr + refused.stdout
    box.status = 200
    run(site)
    run(site, end="2024-01-01")  # it cannot tell that the silence is over
    run(site)
    (message,) = box.messages
    assert "North needs attention" in message and "m: It has gone silent" in message
    write_rows(tmp_path / "raw/2.csv", mast_rows(days_ago(1)))
    run(site)
    run(site)
    assert len(box.messages) == 2 and "North has recovered" in box.messages[1]
    assert box.beats == 7


def test_a_failed_run_is_sent_once_and_gives_no_heartbeat(tmp_path, box):
    write_rows(tmp_path / "raw/1.csv", mast_rows())
    site = mast_site(tmp_path, "hieght = 3")
    for options in (["--direct"], ["--direct"], []):
        assert mastflow("run", site, *options).returncode == 2
    (message,) = box.messages
    assert "The run failed" in message and "hieght" in message and box.beats == 0
    run(mast_site(tmp_path))
    assert "recovered" in box.messages[1] and box.beats == 1


def test_a_bad_url_is_named_by_its_number_and_the_others_are_told(tmp_path, box, monkeypatch):
    monkeypatch.setenv("MASTFLOW_NOTIFY", f"nonesuch://{PASSWORD} {box.url}")
    write_rows(tmp_path / "raw/1.csv", mast_rows())
    done = mastflow("run", mast_site(tmp_path, site=LIMIT), "--direct", "--no-report")
    assert "URL no. 1" in done.stderr and PASSWORD not in done.stderr and len(box.messages) == 1


def test_a_run_by_hand_leaves_the_news_for_cron(tmp_path):
    write_rows(tmp_path / "raw/1.csv", mast_rows())
    command = ("run", mast_site(tmp_path, site=LIMIT), "--direct", "--no-report")
    assert "silent" in mastflow(*command).stderr
    assert "silent" in mastflow("--quiet", *command).stderr
    assert mastflow("--quiet", *command).stderr == ""
