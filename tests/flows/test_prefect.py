"""Flows against a real server, which `mastflow serve` starts, and a real Dask cluster."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pandas as pd
import pytest

from support.prefect_server import (
    environment,
    eventually,
    free_port,
    is_listening,
    office_proxy,
    post,
    runs_of,
    serving,
)
from support.sonic import MASTFLOW, csv_files, mastflow, run, wind, write_site, write_toa5

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="stops its servers by POSIX signals"),
]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("served"), free_port()
    write_toa5(folder / "raw/1.dat", wind())
    run(site := write_site(folder))
    with office_proxy() as proxy, serving(site, port, "* * * * * */20", proxy.env) as server:
        server.proxy = proxy
        yield server


def test_a_scheduled_run_picks_up_a_new_file_and_reprocessing_takes_parameters(served):
    scheduled, by_hand = sorted(post(served.api, "deployments/filter"), key=lambda d: d["name"])
    assert (len(scheduled["schedules"]), by_hand["schedules"]) == (1, [])
    assert scheduled["global_concurrency_limit"]["limit"] == 1
    assert {"start", "end", "overrides", "out"} <= by_hand["parameter_openapi_schema"][
        "properties"
    ].keys()

    write_toa5(served.folder / "raw/2.dat", wind("2024-05-02 12:00"))
    blocks = served.folder / "results/z10/blocks.csv"
    eventually("the new block", lambda: len(pd.read_csv(blocks)) == 2)
    post(served.api, f"deployments/{scheduled['id']}/pause_deployment")
    eventually(
        "its end",
        lambda: any(r["state_type"] == "COMPLETED" for r in runs_of(served.api, scheduled)),
    )

    other = served.folder / "other"
    parameters = {"out": str(other), "start": "2024-05-02", "overrides": {"block_minutes": 5}}
    post(served.api, f"deployments/{by_hand['id']}/create_flow_run", parameters=parameters)
    ended = eventually(
        "reprocessing", lambda: [r for r in runs_of(served.api, by_hand) if r["end_time"]]
    )
    assert ended[0]["state_type"] == "COMPLETED"
    assert pd.read_csv(other / "z10/blocks.csv")["time"].str[8:16].tolist() == [
        "02T12:00",
        "02T12:05",
    ]
    assert served.proxy.requests == []


def test_a_flow_has_a_task_a_unit_and_publishes_its_rmse_rejects_and_silence(served, tmp_path):
    name = "=a {b} <img src=x> [c](d)"
    for day in (1, 2):
        write_toa5(tmp_path / f"raw/{day}.dat", wind(f"2024-05-0{day} 12:00"))
    (tmp_path / "raw/<b>.dat").write_bytes(bytes(range(256)) * 40)
    site = write_site(tmp_path, name=name)
    site.write_text(site.read_text().replace("hours = 0", "hours = 1\nname = 'North Cape'"))
    done = mastflow("run", site, "--no-report", "--workers", 2, env=served.env)
    assert done.returncode == 1, done.stderr
    assert "<b>.dat" in done.stderr and "Traceback" not in done.stderr
    assert csv_files(tmp_path / "results") == csv_files(run(site, tmp_path / "direct").out)

    (flow_run,) = [
        r for r in post(served.api, "flow_runs/filter") if r["parameters"]["site_file"] == str(site)
    ]
    assert (flow_run["state_type"], flow_run["state_name"]) == ("COMPLETED", "NeedsAttention")
    own = {"id": {"any_": [flow_run["id"]]}}
    tasks = eventually(
        "task runs",
        lambda: len(found := post(served.api, "task_runs/filter", flow_runs=own)) == 8 and found,
    )
    units = {f"{name} 2024-05-0{day} {stage}" for day in (1, 2) for stage in ("blocks", "scores")}
    steps = {f"{name} pool", f"{name} publish", "site tables publish"}
    assert units | steps < {task["name"] for task in tasks}
    assert {task["empirical_policy"]["retries"] for task in tasks} == {2}
    artifacts = sorted(post(served.api, "artifacts/filter", flow_runs=own), key=lambda a: a["key"])
    ranking, rejected, rmse = (json.loads(artifact["data"]) for artifact in artifacts)
    assert all(
        "north-cape" in one["key"] and "North Cape" in one["description"] for one in artifacts
    )
    assert (ranking[0]["mode"], ranking[0]["rank"]) == ("fitted", 1)
    stored = pd.read_csv(tmp_path / "results/rmse.csv")
    assert [row["log_rmse"] for row in rmse] == pytest.approx(stored["log_rmse"].tolist())
    assert rmse[0]["dataset"] == r"=a {b} \<img src=x\> \[c\](d)"
    assert stored["dataset"][0] == f"'{name}"
    assert rejected[0]["file"].endswith(r"\<b\>.dat")
    logs = post(served.api, "logs/filter", logs={"flow_run_id": own["id"]})
    assert any(log["level"] == 30 and "gone silent" in log["message"] for log in logs)
    assert any("RMSE of log10" in log["message"] and "degrazia" in log["message"] for log in logs)


def test_dask_gives_a_local_runs_tables_although_a_worker_is_killed(served, tmp_path):
    from distributed import Client

    for day in range(1, 13):
        write_toa5(tmp_path / f"raw/{day}.dat", wind(f"2024-05-{day:02} 12:00", seed=day))
    own = "[[model]]\nname = 'mine'\nper = 'variance'\nu = 'x/(1 + x)**2'"
    site, port = write_site(tmp_path, own, "models = ['hojstrup']"), free_port()
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*command, **options):
            process = stack.enter_context(subprocess.Popen(command, env=served.env, **options))
            stack.callback(process.kill)
            return process

        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        start(*dask, "scheduler", "--port", str(port), *shared, **quiet)
        workers = {
            name: start(
                *dask,
                "worker",
                address,
                "--name",
                name,
                "--nthreads",
                "1",
                "--no-nanny",
                *shared,
                **quiet,
            )
            for name in ("first", "second")
        }
        client = stack.enter_context(Client(address, timeout=120))
        client.wait_for_workers(2, timeout=120)
        flow = start(*MASTFLOW, "--quiet", "run", site, "--no-report", "--scheduler", address)
        busy = eventually(
            "both workers to have days in hand",
            lambda: (held := client.processing()) and all(held.values()) and list(held),
        )
        workers[client.scheduler_info()["workers"][busy[0]]["name"]].kill()
        assert flow.wait(240) == 0
    assert csv_files(tmp_path / "results", ()) == csv_files(run(site, tmp_path / "local").out, ())
    assert "mine" in set(pd.read_csv(tmp_path / "results/rmse.csv")["model"])


def test_a_run_needs_no_server_set_up_even_behind_a_proxy(tmp_path):
    write_toa5(tmp_path / "raw/1.dat", wind())
    with office_proxy() as proxy:
        done = mastflow("run", write_site(tmp_path), env=environment(tmp_path / "home") | proxy.env)
    assert done.returncode == 0, done.stderr
    assert f"Report:  {tmp_path / 'results' / 'report.html'}" in done.stdout
    assert (tmp_path / "home/prefect.db").exists()
    assert proxy.requests == []


def test_a_users_own_task_runner_gets_the_jobs(served, tmp_path):
    write_toa5(tmp_path / "raw/1.dat", wind())
    script = """
import sys
from prefect.task_runners import ThreadPoolTaskRunner
from mastflow.flows.site import process_site

class Telling(ThreadPoolTaskRunner):
    def submit(self, task, parameters, *more, **options):
        print(parameters["job"].label)
        return super().submit(task, parameters, *more, **options)

process_site.with_options(task_runner=Telling(max_workers=1))(sys.argv[1], report=False)
"""
    command = [sys.executable, "-c", script, write_site(tmp_path)]
    done = subprocess.run(command, env=served.env, capture_output=True, text=True)
    expected = ["z10 survey 1", "z10 2024-05-01 blocks", "z10 2024-05-01 scores"]
    assert done.stdout.splitlines() == expected, done.stderr
    assert len(pd.read_csv(tmp_path / "results/z10/blocks.csv")) == 1


def test_the_embedded_server_ends_with_a_run_that_is_killed(tmp_path):
    script = """
from mastflow.flows.server import embedded_server
with embedded_server() as address:
    print(address, flush=True)
    input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", script], env=environment(tmp_path), **pipes
    ) as owner:
        port = int(owner.stdout.readline().rpartition(b":")[2])
        assert is_listening(port)
        owner.kill()
    eventually("the server's end", lambda: not is_listening(port), 30)


def test_compare_is_a_flow(served, tmp_path):
    write_toa5(tmp_path / "raw/1.dat", wind())
    site = write_site(tmp_path)
    folders = [
        run(site, tmp_path / way, overrides={"detrend": way}).out for way in ("mean", "linear")
    ]
    done = mastflow("compare", *folders, "--out", tmp_path / "both", env=served.env)
    assert done.returncode == 0, done.stderr
    assert "detrend" in (tmp_path / "both/report.html").read_text(encoding="utf-8")
    (flow_run,) = post(
        served.api, "flow_runs/filter", flows={"name": {"any_": ["mastflow-compare"]}}
    )
    assert flow_run["state_type"] == "COMPLETED"


def test_a_scheduled_comparison_waits_for_the_runs_that_are_due_with_it(served):
    flow = post(served.api, "flows/", name="unserved")
    site = post(served.api, "deployments/", name="slow", flow_id=flow["id"])
    due = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2024-05-01T02:30:00Z"}}
    awaited = post(served.api, f"deployments/{site['id']}/create_flow_run", state=due)
    own = post(served.api, "flow_runs/", flow_id=flow["id"], state=due)
    script = """
from mastflow.flows.comparison import _await_runs
print(flush=True)
_await_runs(["slow"])
"""
    env = served.env | {"PREFECT__FLOW_RUN_ID": own["id"]}
    with subprocess.Popen(
        [sys.executable, "-c", script], env=env, stdout=subprocess.PIPE
    ) as waiting:
        waiting.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            waiting.wait(3)
        post(
            served.api, f"flow_runs/{awaited['id']}/set_state", state={"type": "FAILED"}, force=True
        )
        assert waiting.wait(60) == 0


def test_a_server_that_does_not_answer_gets_one_message(tmp_path):
    write_toa5(tmp_path / "raw/1.dat", wind())
    api = f"http://127.0.0.1:{free_port()}/api"
    done = mastflow("run", write_site(tmp_path), env=environment(tmp_path, PREFECT_API_URL=api))
    assert done.returncode == 2
    assert done.stderr.startswith(f"error: no Prefect server answers at {api}")


def test_a_cluster_with_no_workers_draws_a_warning_and_then_ends_the_run(served, tmp_path):
    from distributed import LocalCluster

    write_toa5(tmp_path / "raw/1.dat", wind())
    site, env = write_site(tmp_path), served.env | {"MASTFLOW_WORKER_WAIT": "1"}
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        done = mastflow("--quiet", "run", site, "--scheduler", cluster.scheduler_address, env=env)
    warning, error = done.stderr.splitlines()
    assert warning.startswith("warning: The Dask scheduler") and "no workers" in warning
    assert error.startswith("error:") and "no workers for 1 s" in error
    assert done.returncode == 2
    assert run(site).units_done > 0


def test_automations_act_on_the_state_and_on_the_events(served, tmp_path):
    """Each starts a deployment of its own, where a user's would send a notification."""
    flow = post(served.api, "flows/", name="tell-someone")
    news = {"mastflow.site": "Watched", "mastflow.news": "true"}
    triggers = {
        "rejected": {"expect": ["mastflow.dataset.rejected"], "match": news},
        "silent": {"expect": ["mastflow.dataset.silent"], "match": news},
        "missing": {"expect": ["mastflow.dataset.missing"], "match": news},
        "any": {"expect": ["mastflow.dataset.*"], "match": news},
        "state": {"expect": ["prefect.flow-run.NeedsAttention"]},
    }
    told = {}
    for name, trigger in triggers.items():
        told[name] = post(served.api, "deployments/", name=name, flow_id=flow["id"])
        text = "{{ event.resource.name }}" if name == "state" else "{{ event.payload.message }}"
        action = {
            "type": "run-deployment",
            "source": "selected",
            "deployment_id": told[name]["id"],
            "parameters": {"text": text},
        }
        trigger = {"type": "event", "posture": "Reactive", "threshold": 1, **trigger}
        post(served.api, "automations/", name=name, trigger=trigger, actions=[action])

    write_toa5(tmp_path / "raw/1.dat", wind())
    (tmp_path / "raw/stray.dat").write_bytes(bytes(range(256)) * 40)
    site = write_site(tmp_path)
    text = site.read_text().replace("hours = 0", "hours = 48\nname = 'Watched'")
    site.write_text(text.replace("'raw/*.dat'", "['raw/*.dat', 'unmounted/*.dat']"))
    script = """
import sys
from prefect import flow
from mastflow.flows.site import process_site
result = flow(lambda: process_site(sys.argv[1], report=False), name="a user's own")()
print(type(result).__name__, *sorted(alert.kind for alert in result.alerts))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, site], env=served.env, capture_output=True, text=True
    )
    assert done.stdout == "RunResult missing rejected silent\n", done.stderr

    def message(name):
        return eventually(name, lambda: runs_of(served.api, told[name]))[0]["parameters"]["text"]

    assert "stray.dat" in message("rejected")
    assert "z10: It has gone silent" in message("silent")
    assert "unmounted" in message("missing")
    eventually("every alert", lambda: len(runs_of(served.api, told["any"])) == 3)
    named = post(served.api, "flow_runs/filter", flow_runs={"name": {"any_": [message("state")]}})
    assert named[0]["state_name"] == "NeedsAttention"
