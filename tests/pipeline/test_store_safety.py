"""Whatever stops a run, earlier results still open and the next run finishes the work."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
import xarray as xr

from mastflow.analysis import model_from_shape, register_model, unregister_model
from mastflow.pipeline import MastflowError
from mastflow.pipeline.engine import jobs
from mastflow.pipeline.store import atomic
from mastflow.pipeline.store.layout import locked
from support.sonic import (
    MASTFLOW,
    csv_files,
    kaimal,
    mastflow,
    run,
    table_of,
    wind,
    write_site,
    write_toa5,
)

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
DIRECT = ("--direct", "--no-report")

# Kills its own process just before the nth time that a file would take its place.
KILLED_AT = """
import os, sys
from mastflow.pipeline import run_site
left = int(sys.argv[2])
def watch(event, arguments):
    global left
    if event == "os.rename" and str(arguments[0]).endswith(".partial") and not (left := left - 1):
        os.kill(os.getpid(), 9)
sys.addaudithook(watch)
run_site(sys.argv[1], workers=1, report=False)
"""


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """A store of one day whose raw file is archived, with three more days waiting."""
    folder = tmp_path_factory.mktemp("safe")
    first = write_toa5(folder / "raw/0.dat", wind())
    run(write_site(folder))
    first.unlink()
    for day in (1, 2, 3):
        write_toa5(folder / f"raw/{day}.dat", wind(f"2024-05-0{day} 15:00", seed=day))
    finished = shutil.copytree(folder, tmp_path_factory.mktemp("finished") / "site")
    return folder, csv_files(run(finished / "site.toml").out, but=())


@pytest.fixture
def site(template, tmp_path):
    return shutil.copytree(template[0], tmp_path / "site") / "site.toml"


def assert_recovers(site, template):
    with xr.open_dataset(site.parent / "results/z10/results.nc") as earlier:
        assert earlier["wind_speed"].values[0] == pytest.approx(6)
    result = run(site)
    assert csv_files(result.out, but=()) == template[1]
    assert not list(result.out.rglob("*.partial"))
    assert len(list(result.out.glob("_store/z10/*.npz"))) == 6  # three days, reduced and scored


@posix
@pytest.mark.slow
@pytest.mark.parametrize("moment", [1, 3, 4, 5, 6, 12, 21, 24])
def test_kill_9_among_the_writes(site, template, moment):
    killed = subprocess.run([sys.executable, "-c", KILLED_AT, site, str(moment)], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert_recovers(site, template)


@posix
@pytest.mark.slow
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_ctrl_c_or_a_kill_leaves_no_traceback_and_no_worker(site, template, stop):
    command = [*MASTFLOW, "run", site, *DIRECT, "--workers", "2"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        next(line for line in process.stderr if line.startswith("Processing"))
        # A terminal sends Ctrl-C to the whole group; a kill reaches only the parent.
        (os.killpg if stop == "SIGINT" else os.kill)(process.pid, getattr(signal, stop))
        # The pipe closes only when the workers, which share it, have gone too.
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == {"SIGINT": 130, "SIGTERM": 143, "SIGKILL": -9}[stop]
    assert_recovers(site, template)


@posix
@pytest.mark.slow
@pytest.mark.parametrize("room", [1000, 100_000])
def test_a_full_disk(site, template, room):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    stopped = mastflow("run", site, *DIRECT, "--workers", 1, preexec_fn=limit)
    assert stopped.returncode == 2
    assert "cannot write it" in stopped.stderr and "Traceback" not in stopped.stderr
    assert_recovers(site, template)


@pytest.mark.slow
def test_a_dead_worker_is_replaced(site, tmp_path):
    parent, marker = os.getpid(), tmp_path / "died"

    def deadly(x):
        if os.getpid() != parent and not marker.exists():
            marker.touch()
            os._exit(1)
        return 4 * x / (1 + 6 * x) ** (5 / 3)

    register_model(model_from_shape("deadly", deadly))
    try:
        result = run(site, workers=2, overrides={"models": ["deadly"]})
    finally:
        unregister_model("deadly")
    assert marker.exists()
    assert (result.failures, len(table_of(result))) == ([], 4)


def test_a_unit_that_fails_is_named_and_stays_pending_while_the_rest_is_stored(site, template):
    def picky(x):
        if x.ndim == 2 and x.shape[1] > 12 and (calls.append(1) or len(calls) == 1):
            raise ZeroDivisionError("a fault in the model")
        return kaimal(x)

    calls = []
    register_model(model_from_shape("picky", picky))
    try:
        result = run(site, overrides={"models": ["picky"]})
        assert result.failures == [
            "z10 2024-05-01 scores failed: ZeroDivisionError: a fault in the model"
        ]
        assert (result.exit_status, len(table_of(result))) == (1, 3)
        assert run(site, overrides={"models": ["picky"]}).units_done == 1
    finally:
        unregister_model("picky")


@pytest.mark.parametrize(
    ("error", "attempts"),
    [
        (OSError(errno.EIO, "I/O error"), 2),
        (PermissionError(errno.EACCES, "no"), 1),
        (ValueError(), 1),
    ],
)
def test_only_a_passing_fault_is_tried_again(error, attempts):
    calls = []

    def flaky():
        calls.append(1)
        if len(calls) == 1:
            raise error
        return "done"

    with closing(jobs.Workers(1)) as workers:
        ((_, outcome),) = workers.execute([jobs.Job("flaky", flaky)])
    assert (len(calls), outcome) == (attempts, "done" if attempts == 2 else error)


@pytest.mark.slow
def test_a_second_run_is_refused_or_waits(site, template):
    with locked(site.parent / "results"):
        waiting = subprocess.Popen([*MASTFLOW, "run", site, *DIRECT, "--wait", "200"])
        refused = mastflow("run", site, *DIRECT)
        time.sleep(1)
        assert waiting.poll() is None
    assert refused.returncode == 2
    assert "another mastflow run is writing here" in refused.stderr
    assert waiting.wait(200) == 0
    assert csv_files(site.parent / "results", but=()) == template[1]


@posix
def test_results_held_open_stay_readable_while_they_are_replaced(site, template):
    folder = site.parent / "results/z10"
    with (
        xr.open_dataset(folder / "results.nc") as notebook,
        (folder / "blocks.csv").open() as sheet,
    ):
        assert csv_files(run(site).out, but=()) == template[1]
        assert notebook["wind_speed"].values.tolist() == pytest.approx([6])
        assert len(sheet.readlines()) == 2


def test_a_table_that_windows_will_not_replace_is_named_and_written_next_time(
    site, template, monkeypatch
):
    def replace(source, target, allowed=Path.replace):
        if target.name == "blocks.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return allowed(source, target)

    with monkeypatch.context() as windows:
        windows.setattr(Path, "replace", replace)
        windows.setattr(atomic, "_WAITS", ())
        with pytest.raises(MastflowError, match=r"blocks\.csv: .*Close any program"):
            run(site)
    assert_recovers(site, template)


def test_deleted_or_damaged_result_files_are_written_again_from_the_store(site, template):
    out = run(site).out
    (out / "z10/blocks.csv").write_text("edited")
    (out / "z10/results.nc").write_text("damaged")
    (out / "rmse.csv").unlink()
    assert run(site).units_done == 0
    assert csv_files(out, but=()) == template[1]


def test_raw_files_are_never_written_to(site):
    def state():
        return [
            (p.name, p.stat().st_mtime_ns, p.read_bytes()) for p in (site.parent / "raw").iterdir()
        ]

    before = state()
    run(site, force=True, prune=True)
    assert state() == before
