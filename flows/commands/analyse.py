"""mastflow analyse"""

import tempfile
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...pipeline.errors import MastflowError
from ..console import printable, show_findings, show_places
from .options import Overrides, WorkerCount

if TYPE_CHECKING:
    from ...pipeline.settings.site_file import SiteFile


def analyse(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files, or folders.")],
    height: Annotated[float | None, typer.Option(help="The sonic's height, m.")] = None,
    rate: Annotated[float | None, typer.Option(help="Hz, for files with no clock.")] = None,
    columns: Annotated[
        str | None, typer.Option(help="Names or numbers, such as u=2,v=3,w=1,temperature=4.")
    ] = None,
    keys: Annotated[
        list[str] | None,
        typer.Option("--key", metavar="KEY=VALUE", help="Any key of a dataset. Repeatable."),
    ] = None,
    overrides: Overrides = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep all results, and a report, here.")
    ] = None,
    block: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Draw the table's block N as a page.")
    ] = None,
    workers: WorkerCount = None,
) -> None:
    """Take a quick look at files, with no site file and no Prefect."""
    from ...pipeline.engine.jobs import Workers
    from ...pipeline.engine.run import RunOptions, rejection_lines
    from ...pipeline.progress import log
    from ...pipeline.run import update_results
    from ...pipeline.settings.site_file import parse_overrides
    from ...pipeline.tools.quick_look import site_for_files
    from ..look_tables import look_table

    given: dict[str, Any] = {"height": height, "rate": rate}
    given["columns"] = columns and parse_overrides(columns.split(","), "--columns")
    given = {key: value for key, value in given.items() if value is not None}
    given |= parse_overrides(keys or [], "--key")
    site, unread = site_for_files(paths, given, parse_overrides(overrides or []))
    for line in rejection_lines(unread):
        log.error("%s", line)
    with tempfile.TemporaryDirectory() as scratch, closing(Workers(workers)) as pool:
        folder = (out or Path(scratch)).resolve()
        result = update_results(site, folder, RunOptions(report=bool(out)), pool.execute)
        for name in result.datasets:
            print(printable(f"\n{name}\n{look_table(folder, name)}"))
        show_findings(result)
        if out:
            show_places(result)
        for page in (
            _draw_block(site, folder, block, folder if out else Path.cwd()) if block else ()
        ):
            print(f"Block:   {page}")
    raise typer.Exit(1 if unread else result.exit_status)


def _draw_block(site: "SiteFile", out: Path, number: int, target: Path) -> list[Path]:
    from ...pipeline.engine.run import RunOptions
    from ...pipeline.report.block_page import write_block_report
    from ...pipeline.run import look_at_site
    from ...pipeline.tools.quick_look import block_series

    pages = []
    for run in look_at_site(site, out, RunOptions()).sonics:
        rows = run.blocks.rows()
        if number > rows.size:
            raise MastflowError(f"--block {number}: {run.name} has only {rows.size} blocks")
        start, file = rows["start"][number - 1], rows["file"][number - 1]
        series, rate = block_series(run, int(start), str(file))
        path = target / f"{run.name}-block-{number}.html"
        pages.append(write_block_report(out, run.name, number - 1, series, rate, path))
    if not pages:
        raise MastflowError("--block draws a block of a fast record, and these files hold none")
    return pages
