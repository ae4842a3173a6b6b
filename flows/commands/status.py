"""mastflow status"""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from ..console import printable
from .options import Datasets, Out, Overrides, SiteFilePath

if TYPE_CHECKING:
    from ...pipeline.run.status import DatasetStatus

_MOST_LISTED = 5


def status(
    site_file: SiteFilePath,
    out: Out = None,
    datasets: Datasets = None,
    overrides: Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 1 if a dataset needs attention.")
    ] = False,
) -> None:
    """Show what is done, pending and rejected, and why."""
    from ...pipeline.run.folder import RunOptions
    from ...pipeline.run.start import default_out, look_at_site
    from ...pipeline.run.status import dataset_statuses
    from ...pipeline.settings.site_file import load_site, parse_overrides

    site = load_site(site_file, parse_overrides(overrides or []))
    opened = look_at_site(site, default_out(site, out), RunOptions(datasets=datasets or []))
    found = dataset_statuses(opened.selected)
    if as_json:
        print(json.dumps([vars(one) for one in found], indent=2))
    else:
        print(printable("\n\n".join("\n  ".join(_lines(one)) for one in found)))
    if check and any(one.alerts for one in found):
        raise typer.Exit(1)


def _lines(one: "DatasetStatus") -> Iterator[str]:
    from ...pipeline.engine.silence import age_text
    from ...pipeline.progress import counted

    yield f"{one.name} ({one.kind})"
    yield f"files:    {one.files:,}, {one.new_or_changed:,} new or changed"
    yield f"archived: {counted(one.archived, 'file')}"
    yield f"done:     {counted(one.done, 'unit')} of work"
    listed = ", ".join(one.pending[:_MOST_LISTED]) + (", ..." * (len(one.pending) > _MOST_LISTED))
    yield f"pending:  {len(one.pending):,}" + (f" ({listed})" if listed else "")
    yield f"rejected: {counted(len(one.rejected), 'file')}"
    yield from (f"  {path}: {cause}" for path, cause in one.rejected.items())
    if one.hours_old is not None:
        yield f"newest:   {one.newest}, {age_text(one.hours_old)} old"
    if one.alerts:
        yield f"alerts:   {', '.join(one.alerts)}"
    yield from (f"warning:  {text}" for text in one.warnings)
    yield from (f"note:     {text}" for text in one.notes)
