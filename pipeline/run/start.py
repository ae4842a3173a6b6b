"""A run: bring a results folder up to date with a site file and its raw files."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from ..clock import Period
from ..engine.jobs import Executor, Workers, one_thread
from ..engine.loop import Engine
from ..engine.news import marking_standing_remarks
from ..errors import MastflowError, checks_its_options
from ..progress import log
from ..settings.site_file import SiteFile, load_site
from ..store.aside import Journal
from ..store.layout import SELECTION, locked
from .alerts import conclude_alerts
from .folder import Context, RunOptions
from .notifying import tell_of_run, telling_of_failure
from .result import RunResult, rejection_lines
from .site import SiteRun
from .steps import run_steps

# A unit whose damage shows only when it is read is made again in a further pass.
_MOST_PASSES = 3


@checks_its_options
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
    """Bring a results folder up to date with a site file, as ``mastflow run --direct`` does.

    Parameters
    ----------
    site_file : path
        The site's TOML file.
    out : path, optional
        The results folder. By default it is ``results`` beside the site file.
    start, end : date, datetime or str, optional
        The first and last UTC day to work on. With a time of day, the blocks and records are
        those that begin from `start` up to, but not at, `end`.
    datasets : sequence of str, optional
        Work on these datasets only.
    overrides : mapping, optional
        Keys of ``[processing]`` for this run, such as ``{"detrend": "mean"}``.
    force : bool
        Redo work that is up to date.
    prune : bool
        Set aside the results of raw files that are gone.
    workers : int, optional
        Worker processes. By default there is one a core.
    report : bool
        Write ``report.html``.
    wait : float
        Seconds to wait for another run on the same folder to end.

    Returns
    -------
    RunResult
        What was done, with the files that could not be read.

    Raises
    ------
    MastflowError
        Where nothing can be done.
    """
    with telling_of_failure(site_file, out):
        site = load_site(Path(site_file), overrides)
        names = [datasets] if isinstance(datasets, str) else datasets
        options = RunOptions(Period.between(start, end), names, force, prune, report, wait)
        with closing(Workers(workers)) as pool:
            result = update_results(site, default_out(site, out), options, pool)
    tell_of_run(site, result, options)
    return result


def default_out(site_file: SiteFile, out: Path | str | None) -> Path:
    return (site_file.folder / "results" if out is None else Path(out).expanduser()).resolve()


def look_at_site(site_file: SiteFile, out: Path, options: RunOptions) -> SiteRun:
    """The site as the store has it, opened so that nothing can be written."""
    _refuse_selection(out)
    return SiteRun(Context(site_file, out, options, Journal(out), read_only=True))


def _refuse_selection(out: Path) -> None:
    if (out / SELECTION).exists():
        raise MastflowError(
            f"{out}: it is a selection, which has no store and which no run adds to. Choose "
            "another --out."
        )


def check_before_running(site_file: SiteFile, out: Path, options: RunOptions) -> None:
    """Refuse a first run that would find no files, before anything is started or created."""
    site_file.select(options.datasets)
    _refuse_selection(out)
    if not out.exists():
        for run in look_at_site(site_file, out, options).selected:
            run.require_files()


def update_results(
    site_file: SiteFile, out: Path, options: RunOptions, executor: Executor
) -> RunResult:
    """Do all that is due, in the steps of `run_steps`, and then write the report.

    Raises MastflowError where nothing can be done.
    """
    check_before_running(site_file, out, options)
    result = RunResult(out, datasets=[one.name for one in site_file.select(options.datasets)])
    engine = Engine(executor, site_file.origin, stop_at_error=len(result.datasets) == 1)
    with locked(out, options.wait), one_thread(), marking_standing_remarks(out, options.datasets):
        context = Context(site_file, out, options, Journal(out))
        for _ in range(_MOST_PASSES):
            site = SiteRun(context)
            for run in site.selected:
                run.require_files()
            losses = context.journal.losses
            run_steps(site, engine)
            if context.journal.losses == losses:
                break
            context = replace(context, options=replace(options, force=False, prune=False))
        result.report = site.publish_report(executor)
        result.units_done, result.failures = len(engine.done), engine.failures
        result.rejected = site.rejected
        result.warnings = site.remarks()
        for run in site.selected:
            result.assumptions[run.name] = list(run.results.last.assumptions)
        result.alerts = conclude_alerts(site.selected, out, options.datasets)
        for text in result.warnings:
            log.warning("%s", text)
        for text in rejection_lines(result.rejected):
            log.error("%s", text)
    for text in result.failures:  # tried anew in every run, and so always news
        log.error("%s", text)
    return result
