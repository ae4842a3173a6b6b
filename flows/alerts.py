"""Telling Prefect what needs attention, so that an automation can tell a person."""

from collections.abc import Sequence
from typing import Any

from prefect.client.schemas.objects import FlowRun, State
from prefect.events import emit_event
from prefect.runtime import flow_run
from prefect.settings import get_current_settings
from prefect.states import Completed

from ..pipeline.progress import valid_text
from ..pipeline.run.folder import RunOptions
from ..pipeline.run.notifying import Matter, Told, tell_of_failure
from ..pipeline.run.result import Alert, RunResult
from .artifacts import slug

NEEDS_ATTENTION = "NeedsAttention"
EMBEDDED = "mastflow-embedded"  # the tag of runs on a server that ends with them
_LONGEST_MESSAGE = 2000  # characters


def emit_alerts(result: RunResult, site_name: str, options: RunOptions) -> None:
    """Emit the event mastflow.dataset.KIND for each alert, with the dataset as its resource.

    It is news until this server has had it. Runs with --direct, or on an embedded server, reach no
    automation, and so use up no news.
    """
    told = Told(result.out, f"prefect {get_current_settings().api.url}")
    emitted = []
    for alert in result.alerts:
        matter = Matter.of_alert(alert)
        identity = slug(alert.dataset, str(result.out / alert.dataset))
        resource = {
            "prefect.resource.id": f"mastflow.dataset.{identity}",
            "prefect.resource.name": alert.dataset,
            "mastflow.site": site_name,
            "mastflow.news": str(not told.knows(matter)).lower(),
        }
        payload = {"message": _message([alert]), "out": valid_text(str(result.out))}
        if emit_event(f"mastflow.dataset.{alert.kind}", resource, payload=payload):
            emitted.append(matter)
    if EMBEDDED not in flow_run.tags:
        told.record([*emitted, *told.not_looked_at(result, options)])


def tell_of_crash(flow: object, flow_run: FlowRun, state: "State[Any]") -> None:
    """A scheduled run that is killed, as for want of memory, cannot tell of that itself."""
    if flow_run.deployment_id:
        site_file, out = flow_run.parameters["site_file"], flow_run.parameters.get("out")
        tell_of_failure(site_file, out, f"its process was cut off. {state.message or ''}")


def needs_attention(result: RunResult) -> "State[RunResult]":
    """A completed state with a name of its own. A flow that ends in it returns the result."""
    return Completed(name=NEEDS_ATTENTION, message=_message(result.alerts), data=result)


def _message(alerts: Sequence[Alert]) -> str:
    return valid_text("\n".join(map(str, alerts)))[:_LONGEST_MESSAGE]
