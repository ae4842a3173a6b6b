"""mastflow report"""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from ..console import printable


def report(out: Annotated[Path, typer.Argument(metavar="OUT", help="A results folder.")]) -> None:
    """Write the report again from stored results."""
    from ...pipeline.report.site_page import write_site_report
    from ...pipeline.store.layout import STORE, locked

    # A run that is under way would leave the page with some results old and some new.
    with locked(out) if (out / STORE).is_dir() else nullcontext():
        print(printable(f"Report: {write_site_report(out)}"))
