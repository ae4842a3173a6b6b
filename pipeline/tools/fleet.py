"""Many sites at a glance: a line for each dataset, in the terminal or as one page."""

import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..clock import SECOND, time_text
from ..errors import MastflowError
from ..run.alerts import dataset_alerts
from ..run.folder import RunOptions
from ..run.result import Alert
from ..run.start import default_out, look_at_site
from ..run.status import DatasetStatus, dataset_statuses
from ..settings.site_file import load_site
from ..store.atomic import write_text
from ..store.index import RECOVERY_DAYS
from ..store.layout import REPORT, program

HEADINGS = ("Site", "Dataset", "Last valid record", f"Recovery, {RECOVERY_DAYS} days", "Alerts")
_TEMPLATES = Path(__file__).parents[1] / "report" / "templates"


@dataclass
class SiteStatus:
    """A site's datasets and their alerts, or the `fault` for which it cannot be opened."""

    name: str
    report: Path | None = None
    datasets: list[DatasetStatus] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    ended: set[str] = field(default_factory=set)
    fault: str = ""

    def cells(self, dataset: DatasetStatus) -> list[str]:
        """The dataset's line, under HEADINGS."""
        last = (dataset.last_valid or "-").replace("T", " ")[:16]
        recovery = "-" if dataset.recovery is None else f"{100 * dataset.recovery:.1f} %"
        no_alert = "ended" if dataset.name in self.ended else "none"
        return [self.name, dataset.name, last, recovery, ", ".join(dataset.alerts) or no_alert]


def site_status(
    path: Path,
    out: Path | None = None,
    names: Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
    survey: bool = True,
) -> SiteStatus:
    """Of the datasets with these `names`, or of all. Without `survey`, as runs left them."""
    status = SiteStatus(path.absolute().parent.name)
    try:
        site = load_site(path, overrides)
        status.name = site.site.name or status.name
        own = [dataset.name for dataset in site.datasets if dataset.name in names]
        if names and not own:
            return status
        opened = look_at_site(site, default_out(site, out), RunOptions(datasets=own))
        status.datasets = dataset_statuses(opened.selected, survey)
    except (MastflowError, OSError) as error:
        status.fault = str(error)
        return status
    status.alerts = [alert for run in opened.selected for alert in dataset_alerts(run)]
    status.ended = {dataset.name for dataset in site.datasets if dataset.ended}
    status.report = opened.out / REPORT if (opened.out / REPORT).exists() else None
    return status


def fleet_lines(sites: Sequence[SiteStatus]) -> list[str]:
    rows = [list(HEADINGS)]
    for site in sites:
        rows += [site.cells(dataset) for dataset in site.datasets]
        if site.fault:
            rows.append([site.name, "-", "-", "-", f"error: {site.fault}"])
    widths = [max(len(row[column]) for row in rows) for column in range(len(HEADINGS))]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def write_fleet_page(sites: Sequence[SiteStatus], path: Path) -> None:
    """The sites that need attention come first. The page reloads itself."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    troubled = [site for site in sites if site.alerts or site.fault]
    ordered = [*troubled, *(site for site in sites if not (site.alerts or site.fault))]
    text = environment.get_template("fleet.html").render(
        headings=HEADINGS,
        sites=[(site, _link(site.report, path)) for site in ordered],
        troubled=len(troubled),
        written=time_text(round(time.time()) * SECOND).replace("T", " ")[:16],
        program=program(),
    )
    write_text(path, text)


def _link(report: Path | None, page: Path) -> str:
    """Relative, so that it holds when a web server shares the folders."""
    if report is None:
        return ""
    try:
        return quote(
            os.fsencode(os.path.relpath(report, page.resolve().parent).replace(os.sep, "/"))
        )
    except ValueError:  # on another drive of Windows
        return report.as_uri()
