"""A run: bring a results folder up to date with a site file and its raw files."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..clock import ALWAYS, SECOND, Period, time_text
from ..errors import MastflowError
from ..mast.run import MastRun
from ..progress import DETAIL, counted, log, track
from ..settings.site_file import SiteFile
from ..settings.sonic import SonicDataset
from ..site.run import SiteResults
from ..sonic.run import SonicRun
from ..store.layout import REPORT, locked, result_files
from .dataset_run import DatasetRun
from .headlines import long_term_weibull, rmse_text
from .jobs import Executor, Step, one_thread

_MOST_ROUNDS = 4  # a clock jump inside a file is found in one round, and its days done in the next


@dataclass(frozen=True)
class RunOptions:
    period: Period = ALWAYS
    datasets: Sequence[str] = ()
    force: bool = False
    prune: bool = False
    report: bool = True
    wait: float = 0.0  # s, for another run on the same folder to end


@dataclass(frozen=True)
class Rejection:
    """A file that could not be read."""

    dataset: str
    file: str
    cause: str


@dataclass
class RunResult:
    """What a run did. `failures` are units of work that ended in an error, and stay pending."""

    out: Path
    report: Path | None = None
    datasets: list[str] = field(default_factory=list)
    units_done: int = 0
    rejected: list[Rejection] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def exit_status(self) -> int:
        return 1 if self.rejected or self.failures else 0


def default_out(site_file: SiteFile, out: Path | str | None) -> Path:
    return (site_file.folder / "results" if out is None else Path(out).expanduser()).resolve()


def open_datasets(site_file: SiteFile, out: Path, names: Sequence[str]) -> list[DatasetRun]:
    return [
        SonicRun(dataset, site_file, out)
        if isinstance(dataset, SonicDataset)
        else MastRun(dataset, site_file, out)
        for dataset in site_file.select(names)
    ]


def check_before_running(site_file: SiteFile, out: Path, options: RunOptions) -> None:
    """Refuse a first run that would find no files, before anything is started or created."""
    site_file.select(options.datasets)
    if not out.exists():
        for run in open_datasets(site_file, out, options.datasets):
            run.require_files()


def update_results(
    site_file: SiteFile, out: Path, options: RunOptions, execute: Executor
) -> RunResult:
    """Raises MastflowError where nothing can be done."""
    check_before_running(site_file, out, options)
    with locked(out, options.wait), one_thread():
        run = _Run(site_file, out, options, execute)
        try:
            return run.carry_out()
        except BaseException:
            for shelf in (run.site.shelf, *(dataset.shelf for dataset in run.datasets)):
                with suppress(
                    MastflowError
                ):  # keep what is done; the first error is the one to tell
                    shelf.save()
            raise


class _Run:
    def __init__(
        self, site_file: SiteFile, out: Path, options: RunOptions, execute: Executor
    ) -> None:
        self.site_file, self.options, self.execute = site_file, options, execute
        self.site = SiteResults(out)
        self.datasets = open_datasets(site_file, out, options.datasets)
        self.sonics = [run for run in self.datasets if isinstance(run, SonicRun)]
        self.result = RunResult(out, datasets=[run.name for run in self.datasets])
        self.failed: set[str] = set()
        for run in self.datasets:
            run.require_files()

    def carry_out(self) -> RunResult:
        period = self.options.period
        self._survey()
        self._until_done(
            "Averaging for the planes", lambda: [s for r in self.sonics for s in r.plane_steps()]
        )
        for sonic in self.sonics:
            sonic.fix_planes()
        self._until_done(
            "Processing", lambda: [s for r in self.datasets for s in r.work_steps(period)]
        )
        self._require_something_readable()
        if len(self.sonics) == sum(isinstance(d, SonicDataset) for d in self.site_file.datasets):
            self.site.pair_up(self.sonics, prune=self.options.prune and period.is_open)
            if self.site.pairs and self.options.force:
                self.site.pairs.redo(period)
            self._until_done("Coherence", lambda: self.site.coherence_steps(period))
        self._publish()
        self._conclude()
        return self.result

    def _survey(self) -> None:
        if self.options.force:
            for run in self.datasets:
                run.redo(self.options.period)
        self._perform("Looking at files", [s for run in self.datasets for s in run.survey_steps()])
        for run in self.datasets:
            run.settle(self.options.period if self.options.prune else None)
            changed = f"{len(run.surveyed):,} new or changed"
            log.info("%s: %s, %s", run.name, counted(len(run.files), "file"), changed)
        self._require_something_readable()
        for run in self.datasets:
            run.check_settings()

    def _until_done(self, what: str, due: Callable[[], list[Step]]) -> None:
        for _ in range(_MOST_ROUNDS):
            steps = [step for step in due() if step.job.label not in self.failed]
            if not steps:
                return
            self.result.units_done += self._perform(what, steps)
        for step in due():
            if step.job.label not in self.failed:
                self._fail(step, "its files keep changing")

    def _perform(self, what: str, steps: list[Step]) -> int:
        done = 0
        if steps:
            for number, outcome in track(self.execute([s.job for s in steps]), len(steps), what):
                if isinstance(outcome, MastflowError):
                    self._fail(steps[number], f"{self.site_file.origin}: {outcome}", whole=True)
                elif isinstance(outcome, BaseException):
                    log.debug("%s failed", steps[number].job.label, exc_info=outcome)
                    self._fail(steps[number], f"{type(outcome).__name__}: {outcome}")
                else:
                    steps[number].job.release()
                    steps[number].keep(outcome)
                    done += 1
        return done

    def _fail(self, step: Step, cause: str, whole: bool = False) -> None:
        if whole and len(self.datasets) == 1:
            raise MastflowError(cause)
        self.failed.add(step.job.label)
        self.result.failures.append(cause if whole else f"{step.job.label} failed: {cause}")

    def _require_something_readable(self) -> None:
        self.result.rejected = [
            Rejection(run.name, *rejected) for run in self.datasets for rejected in run.rejected
        ]
        if self.result.rejected and not any(run.has_readable_files for run in self.datasets):
            raise MastflowError("\n".join(rejection_lines(self.result.rejected, most_named=1)))

    def _publish(self) -> None:
        out = self.result.out
        for run in self.datasets:
            for note in run.file_notes(run.surveyed):
                log.info("%s: %s", run.name, note)
        masts = [d.name for d in self.site_file.datasets if not isinstance(d, SonicDataset)]
        for sonic in self.sonics:
            if sonic.publish(long_term_weibull(out, masts, sonic.height)):
                log.info("%s", rmse_text(out, sonic.name), extra=DETAIL)
        self.site.publish_coherence()
        self.site.publish_tables()
        for run in self.datasets:
            run.tidy()
        self.site.tidy()
        if self.options.report and result_files(out):
            self.result.report = self.site.publish_report()
        elif (out / REPORT).exists() and not self.site.report_is_current:
            log.info("%s is older than the results; `mastflow report` renews it", out / REPORT)

    def _conclude(self) -> None:
        warnings = self.result.warnings
        with_results = {path.parent.name for path in result_files(self.result.out)}
        for run in self.datasets:
            own = [*(f"No file matches {pattern}" for pattern in run.unmatched), *run.warnings]
            if run.deselected:
                own.append(
                    f"`files` no longer matches {counted(len(run.deselected), 'file')}, such as "
                    f"{run.deselected[0]}. Their results were dropped, as they are still on disk."
                )
            own += filter(None, [run.column_in_no_file()])
            if run.name not in with_results:
                when = "" if self.options.period.is_open else " in that period"
                own.append(f"No results: no records were read{when}.")
            if self.options.period.last is None and (silent := silence(run)):
                own.append(silent)
            warnings += [f"{run.name}: {text}" for text in own]
        warnings += self.site.warnings
        for name in sorted(with_results - {dataset.name for dataset in self.site_file.datasets}):
            warnings.append(
                f"{name}: It is no longer in the site file. Its results stay in the tables and the "
                f"report until you remove {self.result.out / name}."
            )
        for text in warnings:
            log.warning("%s", text)
        for text in (*rejection_lines(self.result.rejected), *self.result.failures):
            log.error("%s", text)


def silence(run: DatasetRun) -> str | None:
    newest, limit = run.index.newest, run.site.silent_after_hours
    hours = 0 if newest is None else (time.time() - newest / SECOND) / 3600
    if newest is None or not 0 < limit < hours:
        return None
    return f"It has gone silent: its newest data, of {time_text(newest)}, is {age_text(hours)} old."


def age_text(hours: float) -> str:
    return counted(round(hours), "hour") if hours < 72 else counted(round(hours / 24), "day")


def rejection_lines(rejected: Sequence[Rejection], most_named: int = 20) -> list[str]:
    """A line a file, until so many share one cause that the fault must be the site file's."""
    by_cause: dict[str, list[str]] = {}
    for rejection in rejected:
        by_cause.setdefault(rejection.cause, []).append(rejection.file)
    lines = []
    for cause, repeated in by_cause.items():
        files = list(dict.fromkeys(repeated))
        if len(files) > most_named:
            files = [f"{files[0]} and {counted(len(files) - 1, 'more file')}"]
        lines += [f"{file}: {cause}" for file in files]
    return lines
