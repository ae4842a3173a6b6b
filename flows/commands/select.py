"""mastflow select"""

from pathlib import Path
from typing import Annotated

import typer

from ..console import is_quiet, show_findings, show_full_tables, show_places
from .options import Datasets, End, Report, Start, Tables


def select(
    results: Annotated[Path, typer.Argument(metavar="OUT", help="A results folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the selection.")],
    where: Annotated[
        str | None,
        typer.Option(metavar="CONDITION", help='Such as "wind_speed > 8 and abs(zeta) < 0.1".'),
    ] = None,
    datasets: Datasets = None,
    start: Start = None,
    end: End = None,
    sector: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="FROM TO", help="Wind directions, clockwise, such as 330 30."),
    ] = None,
    hours: Annotated[
        tuple[int, int] | None, typer.Option(metavar="FROM TO", help="Local hours, such as 22 6.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of local hours, such as +01:00. Default: the files'."),
    ] = None,
    report: Report = True,
    tables: Tables = False,
) -> None:
    """Choose blocks or records from stored results, and make every table anew."""
    from ...pipeline.tools.selection.select import select_results

    result = select_results(
        results,
        where,
        out,
        datasets=datasets or (),
        start=start,
        end=end,
        sector=sector,
        hours=hours,
        timezone=timezone,
        report=report,
    )
    if tables or not is_quiet():
        show_findings(result)
        if tables:
            show_full_tables(result)
        show_places(result)
