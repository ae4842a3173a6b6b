"""Clearing up in Prefect after a power cut or a kill, so that a schedule can resume.

A run whose process died still counts as running, and holds its deployment's only concurrency slot.
Every later scheduled run would be cancelled for want of that slot.
"""

import contextvars
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.states import Crashed

from ..pipeline.errors import MastflowError
from ..pipeline.progress import log
from ..pipeline.store.layout import STORE, locked

_UNDER_WAY = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}
_SECONDS_BETWEEN_LOOKS = 30.0


def recover_deployments(names: Sequence[str]) -> None:
    """Mark the dead runs of these deployments as crashed, and free their slots.

    Call it before serving them. A run whose results folder is locked may have outlived the `serve`
    that started it, so it is watched in the background until it ends or the lock is free.
    """
    named = DeploymentFilter.model_validate({"name": {"any_": list(names)}})
    with get_client(sync_client=True) as client:
        found = client.read_flow_runs(
            deployment_filter=named, flow_run_filter=FlowRunFilter.model_validate(_UNDER_WAY)
        )
        doubtful = _crash_dead_runs(client, found)
        busy = {run.deployment_id for run in doubtful}
        for deployment in client.read_deployments(deployment_filter=named):
            # A slot is also left taken by a dead run that was deleted by hand.
            limit = deployment.global_concurrency_limit
            if limit and deployment.id not in busy:
                freed = GlobalConcurrencyLimitUpdate(active_slots=0)
                client.update_global_concurrency_limit(limit.name, freed)
    if doubtful:
        settings = contextvars.copy_context()  # holds the server's address
        threading.Thread(target=settings.run, args=(_watch, doubtful), daemon=True).start()


def _watch(runs: list[FlowRun]) -> None:
    while runs:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        same_runs = FlowRunFilter.model_validate(
            _UNDER_WAY | {"id": {"any_": [run.id for run in runs]}}
        )
        try:
            with get_client(sync_client=True) as client:
                runs = _crash_dead_runs(client, client.read_flow_runs(flow_run_filter=same_runs))
        except Exception:
            log.debug("Prefect's server did not answer; it will be asked again", exc_info=True)


def _crash_dead_runs(client: SyncPrefectClient, runs: list[FlowRun]) -> list[FlowRun]:
    """Returns the runs that may still be alive."""
    doubtful = []
    for run in runs:
        out = run.parameters.get("out")
        if out and _is_locked(Path(out)):
            doubtful.append(run)
            continue
        cause = "Its process was gone when `mastflow serve` started again."
        client.set_flow_run_state(run.id, Crashed(message=cause), force=True)
        log.warning("Run %s was cut off, and is now marked as crashed.", run.name)
    return doubtful


def _is_locked(out: Path) -> bool:
    if not (out / STORE).is_dir():
        return False
    try:
        with locked(out):
            return False
    except MastflowError:
        return True
