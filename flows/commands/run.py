"""mastflow run"""

from typing import Annotated, Any

import typer

from ...pipeline.errors import MastflowError
from ..console import is_quiet, show_findings, show_full_tables, show_places
from .options import (
    Datasets,
    Direct,
    End,
    Out,
    Overrides,
    Report,
    Scheduler,
    SiteFilePath,
    Start,
    Tables,
    WorkerCount,
)
from .store import show_what_pruning_drops


def run(
    site_file: SiteFilePath,
    out: Out = None,
    start: Start = None,
    end: End = None,
    datasets: Datasets = None,
    overrides: Overrides = None,
    force: Annotated[bool, typer.Option("--force", help="Redo work that is up to date.")] = False,
    prune: Annotated[
        bool, typer.Option("--prune", help="Drop the results of raw files that are gone.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="With --prune: list what would go, and do nothing.")
    ] = False,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    report: Report = True,
    wait: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Wait so long for another run to end.")
    ] = 0,
    tables: Tables = False,
    direct: Direct = False,
) -> None:
    """Process what is new or changed, then write the report."""
    from ...pipeline.settings.site_file import parse_overrides

    options: dict[str, Any] = {
        "start": start,
        "end": end,
        "datasets": datasets or [],
        "overrides": parse_overrides(overrides or []),
        "force": force,
        "prune": prune,
        "workers": workers,
        "report": report,
        "wait": wait,
    }
    if dry_run:
        show_what_pruning_drops(site_file, out, options)
        return
    if direct and scheduler:
        raise MastflowError("--scheduler runs Prefect tasks, so it cannot go with --direct")
    if direct:
        from ...pipeline.run.start import run_site

        result = run_site(site_file, out, **options)
    else:
        from ..launch import run_as_flow

        result = run_as_flow(site_file, out, scheduler, options)
    # A quiet run that found nothing to do has no news, and so gives cron nothing to mail.
    if tables or result.units_done or not is_quiet():
        show_findings(result)
        if tables:
            show_full_tables(result)
        show_places(result)
    raise typer.Exit(result.exit_status)
