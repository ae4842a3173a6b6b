"""mastflow serve"""

from pathlib import Path
from typing import Annotated

import typer

from .options import Out, Report, Scheduler, WorkerCount

SiteFiles = Annotated[list[Path], typer.Argument(metavar="SITE.toml...", help="Site files.")]
FleetPage = Annotated[
    Path | None,
    typer.Option(metavar="FILE.html", help="Write the sites' status as a page, with links."),
]


def serve(
    site_files: SiteFiles,
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When to run, such as '30 2 * * *'.")],
    timezone: Annotated[str, typer.Option(help="The time zone of the schedule.")] = "UTC",
    out: Out = None,
    compare: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also compare the sites, into this folder.")
    ] = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    report: Report = True,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="The port of the server, where serve starts its own."),
    ] = None,
    at_once: Annotated[int, typer.Option(min=1, help="How many sites may run at once.")] = 2,
    page: FleetPage = None,
) -> None:
    """Run sites on a schedule, as Prefect deployments."""
    from ..schedules import serve_sites

    shared = {"workers": workers, "scheduler": scheduler, "report": report}
    serve_sites(site_files, cron, timezone, shared, out, compare, port, at_once, page)
