"""`mastflow serve`, its run and its server are all killed at once, and then started again."""

import os
from contextlib import suppress

import pandas as pd
import psutil
import pytest

from mastflow.pipeline.store.layout import locked
from support.prefect_server import eventually, free_port, is_listening, post, runs_of, serving
from support.sonic import wind, write_site, write_toa5

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs kill -9")]
EVERY_TEN_SECONDS = "* * * * * */10"


def cut_the_power(process):
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    # All are halted first, so that none can report the death of another.
    for action in (psutil.Process.suspend, psutil.Process.kill):
        for member in family:
            with suppress(psutil.NoSuchProcess):
                action(member)


def test_a_restart_marks_the_dead_run_as_crashed_and_the_schedule_resumes(tmp_path):
    write_toa5(tmp_path / "raw/1.dat", wind())
    site, port = write_site(tmp_path), free_port()

    def runs(state):
        return [one for one in runs_of(server.api, scheduled) if one["state_type"] == state]

    # While the folder is locked the run waits for it, so the cut is sure to fall within the run.
    with locked(tmp_path / "results"), serving(site, port, EVERY_TEN_SECONDS) as server:
        (scheduled,) = [one for one in post(server.api, "deployments/filter") if one["schedules"]]
        (dead,) = eventually("a run", lambda: runs("RUNNING"))
        cut_the_power(server.process)
        eventually("the server's end", lambda: not is_listening(port))
    assert list((tmp_path / "home/concurrency_leases").glob("*-*.json"))

    with serving(site, port, EVERY_TEN_SECONDS) as server:
        assert [one["id"] for one in runs("CRASHED")] == [dead["id"]]
        eventually("a later run's end", lambda: runs("COMPLETED"))
    assert len(pd.read_csv(tmp_path / "results/z10/blocks.csv")) == 1
