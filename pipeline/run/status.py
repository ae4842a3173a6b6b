"""What a store holds, and what a run or `--prune` would do, found without writing anything."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from ..clock import time_text
from ..engine.jobs import Workers
from ..engine.retention import pieces_of
from ..engine.series import load_rows
from ..store.index import FileEntry
from .alerts import dataset_alerts
from .dataset import DatasetRun
from .sonic import SonicRun


@dataclass(frozen=True)
class DatasetStatus:
    """`done` and `pending` count units of work: days, files that are blocks, or a mast's one.

    `alerts` are the kinds of thing that need attention, such as "silent". `last_valid` and
    `recovery`, a share of the last days, are of the results as the last run left them. `rows`
    counts those that have been read, and those dropped for each cause.
    """

    name: str
    kind: str
    files: int
    new_or_changed: int
    archived: int
    done: int
    pending: list[str]
    rejected: dict[str, str]
    newest: str | None
    hours_old: float | None
    warnings: list[str]
    notes: list[str]
    alerts: list[str]
    last_valid: str | None
    recovery: float | None
    rows: dict[str, int]


def dataset_statuses(runs: Sequence[DatasetRun], survey: bool = True) -> list[DatasetStatus]:
    """The datasets must have been opened read-only. Without `survey`, no raw file is opened."""
    if survey:
        survey_only(runs)
    return [_status(run) for run in runs]


def _status(run: DatasetRun) -> DatasetStatus:
    due = []
    if run.surveyed is not None:
        run.finish_survey()
    if run.surveyed is not None and isinstance(run, SonicRun):
        run.fix_planes()
        due = run.blocks_due()
    pending = sorted({task.subject for task in (*due, *run.scores_due())})
    age, pulse = run.freshness(), run.results.last.pulse
    warnings = [f"No file matches {pattern}" for pattern in run.missing]
    return DatasetStatus(
        run.name,
        run.kind,
        len(run.files),
        len(run.surveyed or ()),
        len(run.catalogue.archived()),
        len(run.unit_subjects.difference(pending)),
        pending,
        {rejection.file: rejection.cause for rejection in run.rejected},
        None if age.newest is None else time_text(age.newest),
        None if age.hours_old is None else round(age.hours_old, 1),
        [*warnings, *run.warnings, *(alert.text for alert in run.field_alerts())],
        run.file_notes(),
        list(dict.fromkeys(alert.kind for alert in dataset_alerts(run))),
        time_text(pulse.last_valid) if pulse and pulse.last_valid is not None else None,
        pulse.recovery if pulse else None,
        run.row_count()._asdict(),
    )


@dataclass(frozen=True)
class Prunable:
    """A dataset's archived files, and the number of its blocks or records that rest on them."""

    dataset: str
    files: list[FileEntry]
    rows: int
    row_noun: str


def survey_only(runs: Sequence[DatasetRun]) -> None:
    """Look at the new and changed files of datasets that were opened read-only."""
    prepared = [task.prepare() for run in runs for task in run.survey_due()]
    steps = [step for step in prepared if step]
    with closing(Workers()) as pool:
        for number, found in pool.execute([step.job for step in steps]):
            if isinstance(found, BaseException):
                raise found
            steps[number].keep(found)


def prunable(runs: Sequence[DatasetRun]) -> list[Prunable]:
    """The datasets must have been opened read-only. Raises MastflowError where a run would."""
    for run in runs:
        run.require_files()
    survey_only(runs)
    found = []
    for run in runs:
        run.catalogue.find_again()
        files = run.catalogue.prunable(run.period)
        keys = {piece.key for entry in files for piece in entry.pieces}
        found.append(Prunable(run.name, files, _rows_resting_on(run, keys), run.row_noun))
    return found


def _rows_resting_on(run: DatasetRun, keys: set[str]) -> int:
    starts, records = set(), 0
    for unit in run.index.all_units():
        if not keys.intersection(unit.pieces):
            continue
        if unit.form == "records":
            records += unit.rows
            continue
        # A block may be in the units of two stages, and counts once.
        rows = load_rows(run.store, [unit])
        for start, own in zip(rows["start"].tolist(), pieces_of(rows), strict=True):
            if keys.intersection(own):
                starts.add((unit.key, start))
    return records + len(starts)
