"""`mastflow serve` for two sites, of which one has a bad file and one a server that is down."""

import os

import pytest

from support.field import PASSWORD, USER, inbox, mast_rows, mast_site, write_rows
from support.prefect_server import eventually, free_port, post, runs_of, serving
from support.sonic import run

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="stops its servers by POSIX signals"),
]


def test_sites_run_one_at_a_time_tell_of_their_faults_and_keep_the_page_fresh(tmp_path):
    write_rows(tmp_path / "north/raw/1.csv", mast_rows())
    url = f"ftp://{USER}:{PASSWORD}@127.0.0.1:{free_port()}/*.csv"
    site = mast_site(tmp_path / "north", f"fetch = '{url}'")
    bad, page = mast_site(tmp_path / "south", "hieght = 3"), tmp_path / "sites.html"
    assert run(site).alerts  # by hand, which must leave the news to the schedule
    write_rows(tmp_path / "north/raw/2.csv", mast_rows("2024-01-02"))
    with inbox() as box:
        env = {"MASTFLOW_NOTIFY": box.url, "MASTFLOW_HEARTBEAT": box.heartbeat}
        options = ["--at-once", "1", "--page", page]
        with serving(site, free_port(), "0 0 29 2 *", env, [bad], options) as served:
            scheduled = [one for one in post(served.api, "deployments/filter") if one["schedules"]]
            scheduled.sort(key=lambda deployment: deployment["name"])
            for deployment in scheduled:
                post(served.api, f"deployments/{deployment['id']}/create_flow_run")

            def ended(deployment):
                return [one for one in runs_of(served.api, deployment) if one["end_time"]]

            north, south = (eventually("a run", lambda d=d: ended(d))[0] for d in scheduled)
            assert (north["state_name"], south["state_name"]) == ("NeedsAttention", "Failed")
            first, second = sorted([north, south], key=lambda one: one["start_time"])
            assert first["end_time"] < second["start_time"]

            def fetches():
                named = {"name": {"any_": ["m fetch"]}, "state": {"type": {"any_": ["FAILED"]}}}
                return post(served.api, "task_runs/filter", task_runs=named)

            assert eventually("the task", fetches)[0]["run_count"] == 3

            def events():
                named = {"event": {"prefix": ["mastflow.dataset."]}}
                return post(served.api, "events/filter", filter=named)["events"]

            (event,) = eventually("the event", events)
            assert event["event"].endswith("unreachable")
            assert event["resource"]["mastflow.news"] == "true"
            eventually("the page", lambda: "2024-01-03 00:00" in page.read_text())
    assert "hieght" in page.read_text() and box.beats == 1
    assert sorted("failed: " in text and "hieght" in text for text in box.messages) == [False, True]
    written = [path for path in tmp_path.rglob("*") if path.is_file() and path != site]
    assert any(path.name == "prefect.db" for path in written)
    assert [path for path in written if PASSWORD.encode() in path.read_bytes()] == []
