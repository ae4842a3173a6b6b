"""mastflow compare"""

from pathlib import Path
from typing import Annotated

import typer

from .options import Direct


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="OUT...", help="Result folders.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the comparison.")],
    labels: Annotated[
        list[str] | None, typer.Option("--label", help="A name for each folder, in order.")
    ] = None,
    direct: Direct = False,
) -> None:
    """Put sites, periods or settings side by side."""
    if direct:
        from ...pipeline.tools.comparison.compare import compare_results

        page = compare_results(folders, out, labels or ())
    else:
        from ..launch import prefect_api, require_utf8

        require_utf8(*folders, out)
        with prefect_api():
            from ..comparison import compare_sites

            page = compare_sites([folder.absolute() for folder in folders], out.absolute(), labels)
    print(f"Report: {page}")
