"""Telling a person of alerts, failed runs and recoveries, once each, and giving a heartbeat.

Each recipient has its own list of what it was told, in the store. An entry is made only when a
message was delivered, so one that fails is sent again by the next run.
"""

import json
import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from ..engine.news import recall, remember
from ..errors import MastflowError
from ..progress import log, valid_text
from ..settings.identity import fingerprint
from ..settings.site_file import SiteFile, load_site
from .folder import RunOptions
from .result import Alert, RunResult

NOTIFY, HEARTBEAT = "MASTFLOW_NOTIFY", "MASTFLOW_HEARTBEAT"
_FAILED = "failed"
_LONGEST_TEXT = 1500  # characters
_TIMEOUT = 20  # s


@dataclass(frozen=True)
class Matter:
    """An alert, or a run's failure, as it is remembered. A failure has no dataset."""

    dataset: str
    kind: str
    identity: str
    text: str

    @classmethod
    def of_alert(cls, alert: Alert) -> "Matter":
        return cls(alert.dataset, alert.kind, alert.identity, str(alert)[:_LONGEST_TEXT])

    @classmethod
    def of_failure(cls, cause: str) -> "Matter":
        text = f"The run failed: {cause}"[:_LONGEST_TEXT]
        return cls("", _FAILED, fingerprint(ascii(cause)), text)


class Told:
    """What one recipient has been told of a results folder, and is not yet known to be over."""

    def __init__(self, out: Path, recipient: str) -> None:
        self._out, self._name = out, f"told-{fingerprint(recipient)}"
        self.matters = []
        for item in recall(out, self._name):
            with suppress(ValueError, TypeError):
                self.matters.append(Matter(*json.loads(item)))

    def knows(self, matter: Matter) -> bool:
        return any(matter.identity == told.identity for told in self.matters)

    def record(self, matters: Iterable[Matter]) -> None:
        with suppress(MastflowError):  # as on a full disk; the message then comes again
            remember(self._out, self._name, [json.dumps(astuple(matter)) for matter in matters])

    def not_looked_at(self, result: RunResult, options: RunOptions) -> list[Matter]:
        """The alerts that this run cannot have found to be over."""
        silent = {alert.dataset for alert in result.alerts if alert.kind == "silent"}
        unknown = []
        for told in self.matters:
            is_left_out = options.datasets and told.dataset not in ("", *options.datasets)
            is_of_now = told.kind in ("silent", "channel", "recovery")
            is_hidden = told.kind == "recovery" and told.dataset in silent
            if is_left_out or is_hidden or (is_of_now and options.period.last is not None):
                unknown.append(told)
        return unknown


def tell_of_run(site_file: SiteFile, result: RunResult, options: RunOptions) -> None:
    """Send what is new and what is over, as one message. Then give the heartbeat."""
    standing = [Matter.of_alert(alert) for alert in result.alerts]
    if result.failures:
        standing.append(Matter.of_failure("; ".join(sorted(result.failures))))
    title = site_file.site.name or site_file.folder.name
    for service in _services():
        told = Told(result.out, service.url(privacy=True))
        kept = [*standing, *told.not_looked_at(result, options)]
        new = [matter.text for matter in standing if not told.knows(matter)]
        over = [f"Over: {matter.text}" for matter in told.matters if _is_over(matter, kept)]
        if not (new or over) or _send(service, title, [*new, *over], is_good=not new):
            told.record({matter.identity: matter for matter in kept}.values())
    if not result.failures:
        _give_heartbeat()


def _is_over(told: Matter, standing: list[Matter]) -> bool:
    """One more rejected file changes that alert, and does not end it. Each channel has its own."""
    if told.kind == "channel":
        return all(told.identity != matter.identity for matter in standing)
    return all((told.dataset, told.kind) != (matter.dataset, matter.kind) for matter in standing)


@contextmanager
def telling_of_failure(site_file: Path | str, out: Path | str | None) -> Iterator[None]:
    """Send the error that stops a run, and raise it again."""
    try:
        yield
    except Exception as error:
        is_ours = isinstance(error, MastflowError)
        tell_of_failure(site_file, out, str(error) if is_ours else repr(error))
        raise


def tell_of_failure(site_file: Path | str, out: Path | str | None, cause: str) -> None:
    """The site file itself may be what cannot be read."""
    folder = Path(site_file).absolute().parent.resolve()
    results = folder / "results" if out is None else Path(out).expanduser().resolve()
    failure, title = Matter.of_failure(cause), folder.name
    for service in _services():
        with suppress(MastflowError):
            title = load_site(Path(site_file)).site.name or title
        told = Told(results, service.url(privacy=True))
        is_sent = not told.knows(failure) and _send(service, title, [failure.text], is_good=False)
        if is_sent and folder.is_dir():
            told.record([failure, *(one for one in told.matters if one.kind != _FAILED)])


def _services() -> list[Any]:
    """An Apprise service for each URL. Messages name a URL by its number, as it holds a secret."""
    urls = os.environ.get(NOTIFY, "").split()
    if not urls:
        return []
    from apprise import Apprise

    # Apprise's own log may quote a URL.
    logging.getLogger("apprise").disabled = True
    services = []
    for number, url in enumerate(urls, start=1):
        service = Apprise.instantiate(url)
        if service is None:
            log.warning(
                "%s: URL no. %d is none that Apprise knows, and is not told.", NOTIFY, number
            )
        else:
            services.append(service)
    return services


def _send(service: Any, site: str, lines: list[str], is_good: bool) -> bool:
    from apprise import Apprise, NotifyFormat, NotifyType

    title = valid_text(f"mastflow: {site} {'has recovered' if is_good else 'needs attention'}")
    is_delivered = Apprise(service).notify(
        body=valid_text("\n".join(lines)),
        title=title,
        notify_type=NotifyType.SUCCESS if is_good else NotifyType.WARNING,
        body_format=NotifyFormat.TEXT,
    )
    if not is_delivered:
        log.warning(
            "%s: the message by %s was not delivered. The next run sends it again.",
            NOTIFY,
            service.service_name,
        )
    return bool(is_delivered)


def _give_heartbeat() -> None:
    """Ask for a URL, so that a monitor notices when the runs stop."""
    url = os.environ.get(HEARTBEAT, "").strip()
    if not url:
        return
    import requests

    try:
        requests.get(url, timeout=_TIMEOUT).raise_for_status()
    except requests.RequestException as error:  # its text would quote the URL
        cause = type(error).__name__ if error.response is None else error.response.status_code
        log.warning("%s: the heartbeat was not taken (%s).", HEARTBEAT, cause)
