"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

SiteFilePath = Annotated[Path, typer.Argument(metavar="SITE.toml", help="The site file.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The results folder. Default: results/ beside the site file."),
]
Datasets = Annotated[
    list[str] | None, typer.Option("--dataset", metavar="NAME", help="Only this one. Repeatable.")
]
Start = Annotated[
    str | None, typer.Option("--from", metavar="WHEN", help="First UTC day or time to take.")
]
End = Annotated[
    str | None,
    typer.Option("--to", metavar="WHEN", help="Last UTC day, included; or the time to stop at."),
]
Tables = Annotated[
    bool, typer.Option("--tables", help="Also print every model's RMSE, by stability class.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A key of the processing table. Repeatable."),
]
WorkerCount = Annotated[
    int | None, typer.Option("--workers", min=1, help="Worker processes. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the tasks on this Dask cluster.")
]
Report = Annotated[bool, typer.Option(help="Write report.html.")]
Direct = Annotated[
    bool, typer.Option("--direct", help="The same steps and results, without Prefect.")
]
