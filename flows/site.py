"""The flow that brings one site's results up to date."""

from datetime import date, datetime
from pathlib import Path
from typing import Any, cast

from prefect import flow

from ..pipeline.clock import Period
from ..pipeline.errors import MastflowError
from ..pipeline.progress import valid_text
from ..pipeline.run.folder import RunOptions
from ..pipeline.run.notifying import tell_of_run, telling_of_failure
from ..pipeline.run.result import RunResult
from ..pipeline.run.start import default_out, update_results
from ..pipeline.settings.site_file import load_site
from .alerts import emit_alerts, needs_attention, tell_of_crash
from .artifacts import logging_to_run, publish_ranking, publish_rejected, publish_rmse
from .tasks import OnThisMachine, task_executor


class UnfinishedRun(MastflowError):
    """Some units of work failed. What was done is stored, and the next run does the rest."""

    def __init__(self, result: RunResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return valid_text("; ".join(self.result.failures))


@flow(
    name="mastflow-run",
    persist_result=False,
    task_runner=OnThisMachine(),  # type: ignore[arg-type,unused-ignore]
    on_crashed=[tell_of_crash],
)
def process_site(
    site_file: Path,
    out: Path | None = None,
    start: str | datetime | date | None = None,
    end: str | datetime | date | None = None,
    datasets: list[str] | None = None,
    overrides: dict[str, Any] | None = None,
    force: bool = False,
    prune: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    wait: float = 0.0,
) -> RunResult:
    """Process what is new or changed, then write the report.

    With rejected files, a silent dataset or a missing folder, it ends as NeedsAttention.

    Args:
        site_file: The site file.
        out: The results folder. Default: results/ beside the site file.
        start: The first day or time to work on, in UTC, such as 2024-05-31 or 2024-05-31T14:30.
        end: The last day to work on, or the time at which to stop.
        datasets: Only these datasets.
        overrides: Keys of the processing table, such as {"detrend": "mean"}.
        force: Redo work that is up to date.
        prune: Drop the results of raw files that are gone.
        workers: Worker processes. Default: one a core.
        scheduler: The address of a Dask scheduler to run the tasks on.
        report: Write report.html.
        wait: Seconds to wait for another run on the same folder to end.
    """
    with logging_to_run():
        with telling_of_failure(site_file, out):
            site = load_site(site_file, overrides)
            period = Period.between(start, end)
            options = RunOptions(period, datasets or [], force, prune, report, wait)
            with task_executor(workers, scheduler) as executor:
                result = update_results(site, default_out(site, out), options, executor)
        tell_of_run(site, result, options)
    title = site.site.name or site.folder.name
    for dataset in result.datasets:
        publish_ranking(result.out, title, dataset)
        publish_rmse(result.out, title, dataset)
    publish_rejected(result.out, title, result.rejected)
    emit_alerts(result, site.site.name, options)
    if result.failures:
        raise UnfinishedRun(result)
    if result.alerts:
        # Prefect ends the run in this state, and gives the caller the result that it holds.
        return cast(RunResult, needs_attention(result))
    return result
