"""mastflow status"""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from ...pipeline.errors import MastflowError
from ..console import printable
from .options import Datasets, Out, Overrides
from .serve import FleetPage, SiteFiles

if TYPE_CHECKING:
    from ...pipeline.run.status import DatasetStatus

_MOST_LISTED = 5


def status(
    site_files: SiteFiles,
    out: Out = None,
    datasets: Datasets = None,
    overrides: Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 1 if a dataset needs attention.")
    ] = False,
    page: FleetPage = None,
) -> None:
    """Show what is done, pending and rejected, and why. Of several sites, a line a dataset."""
    from ...pipeline.settings.site_file import load_site, parse_overrides
    from ...pipeline.tools.fleet import fleet_lines, site_status, write_fleet_page

    names, keys = datasets or [], parse_overrides(overrides or [])
    is_fleet = len(site_files) > 1
    if is_fleet and out:
        raise MastflowError("--out names one site's results, so it cannot go with several sites")
    if not is_fleet:
        load_site(site_files[0], keys).select(names)
    sites = [site_status(path, out, names, keys) for path in site_files]
    found = [dataset for site in sites for dataset in site.datasets]
    faults = [site.fault for site in sites if site.fault]
    if not (found or faults):
        raise MastflowError(f"none of these sites has a dataset named {' or '.join(names)}")
    if page:
        write_fleet_page(sites, page)
    if as_json:
        rows = [{"site": site.name, **vars(one)} for site in sites for one in site.datasets]
        print(json.dumps(rows, indent=2))
    elif is_fleet:
        print(printable("\n".join(fleet_lines(sites))))
    elif found:
        print(printable("\n\n".join("\n  ".join(_lines(one)) for one in found)))
    if faults:
        raise MastflowError("\n".join(faults))
    if check and any(one.alerts for one in found):
        raise typer.Exit(1)


def _lines(one: "DatasetStatus") -> Iterator[str]:
    from ...ingest.row_count import RowCount
    from ...pipeline.engine.silence import age_text
    from ...pipeline.progress import counted

    yield f"{one.name} ({one.kind})"
    yield f"files:    {one.files:,}, {one.new_or_changed:,} new or changed"
    yield f"archived: {counted(one.archived, 'file')}"
    if one.rows["read"]:
        yield f"rows:     {RowCount(**one.rows)}"
    yield f"done:     {counted(one.done, 'unit')} of work"
    listed = ", ".join(one.pending[:_MOST_LISTED]) + (", ..." * (len(one.pending) > _MOST_LISTED))
    yield f"pending:  {len(one.pending):,}" + (f" ({listed})" if listed else "")
    yield f"rejected: {counted(len(one.rejected), 'file')}"
    yield from (f"  {path}: {cause}" for path, cause in one.rejected.items())
    if one.hours_old is not None:
        yield f"newest:   {one.newest}, {age_text(one.hours_old)} old"
    if one.last_valid:
        recovery = "" if one.recovery is None else f"; recent recovery {100 * one.recovery:.1f} %"
        yield f"valid:    up to {one.last_valid}{recovery}"
    if one.alerts:
        yield f"alerts:   {', '.join(one.alerts)}"
    yield from (f"warning:  {text}" for text in one.warnings)
    yield from (f"note:     {text}" for text in one.notes)
