"""Running a site from Python, without Prefect."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Any

from ..clock import Period
from ..settings.site_file import load_site
from .jobs import Workers
from .run import RunOptions, RunResult, default_out, update_results


def run_site(
    site_file: Path | str,
    out: Path | str | None = None,
    *,
    start: date | str | None = None,
    end: date | str | None = None,
    datasets: Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
    force: bool = False,
    prune: bool = False,
    workers: int | None = None,
    report: bool = True,
    wait: float = 0.0,
) -> RunResult:
    """Do what `mastflow run --direct` does; the arguments are its options.

    Raises MastflowError where nothing can be done. Unreadable files are listed in the result.
    """
    site = load_site(Path(site_file), overrides)
    names = [datasets] if isinstance(datasets, str) else datasets
    options = RunOptions(Period.between(start, end), names, force, prune, report, wait)
    with closing(Workers(workers)) as pool:
        return update_results(site, default_out(site, out), options, pool.execute)
