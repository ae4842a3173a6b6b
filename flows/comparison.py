"""The flow that puts result folders side by side."""

import time
from datetime import timedelta
from pathlib import Path

from prefect import flow, get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.runtime import flow_run

from .artifacts import logging_to_run

_LONGEST_WAIT_SECONDS = 12 * 3600


@flow(name="mastflow-compare", persist_result=False)
def compare_sites(
    folders: list[Path], out: Path, labels: list[str] | None = None, after: list[str] | None = None
) -> Path:
    """Write a page and tables that compare result folders, and return the page's path.

    Args:
        folders: The result folders.
        out: The folder to write the comparison to.
        labels: A name for each folder.
        after: Names of deployments. Their runs that are due at the same time are waited for.
    """
    from ..pipeline.tools.comparison.compare import compare_results

    if after:
        _await_runs(after)
    with logging_to_run():
        return compare_results(folders, out, labels or ())


def _await_runs(deployments: list[str]) -> None:
    """Wait for the runs of these deployments that were due at the same time as this one.

    Earlier runs are not waited for, since one whose process was killed may still count as running.
    """
    due, margin = flow_run.get_scheduled_start_time(), timedelta(seconds=1)
    named = DeploymentFilter.model_validate({"name": {"any_": deployments}})
    unfinished = FlowRunFilter.model_validate(
        {
            "expected_start_time": {"after_": due - margin, "before_": due + margin},
            "state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}},
        }
    )
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline and client.read_flow_runs(
            deployment_filter=named, flow_run_filter=unfinished, limit=1
        ):
            time.sleep(2)
