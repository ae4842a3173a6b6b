"""Telling Prefect what needs attention, so that an automation can tell a person."""

from collections.abc import Sequence

from prefect.client.schemas.objects import State
from prefect.events import emit_event
from prefect.states import Completed

from ..pipeline.progress import valid_text
from ..pipeline.run.result import Alert, RunResult
from .artifacts import slug

NEEDS_ATTENTION = "NeedsAttention"
_LONGEST_MESSAGE = 2000  # characters


def emit_alerts(result: RunResult, site_name: str) -> None:
    """Emit the event mastflow.dataset.KIND for each alert, with the dataset as its resource."""
    for alert in result.alerts:
        identity = slug(alert.dataset, str(result.out / alert.dataset))
        resource = {
            "prefect.resource.id": f"mastflow.dataset.{identity}",
            "prefect.resource.name": alert.dataset,
            "mastflow.site": site_name,
            "mastflow.news": str(alert.is_news).lower(),
        }
        payload = {"message": _message([alert]), "out": valid_text(str(result.out))}
        emit_event(f"mastflow.dataset.{alert.kind}", resource, payload=payload)


def needs_attention(result: RunResult) -> "State[RunResult]":
    """A completed state with a name of its own. A flow that ends in it returns the result."""
    return Completed(name=NEEDS_ATTENTION, message=_message(result.alerts), data=result)


def _message(alerts: Sequence[Alert]) -> str:
    return valid_text("\n".join(map(str, alerts)))[:_LONGEST_MESSAGE]
