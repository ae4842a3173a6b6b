"""What a store holds, and what a run would do, found without writing anything."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..clock import time_text
from .alerts import dataset_alerts
from .dataset_run import DatasetRun
from .producer import Stage
from .pruning import survey_only


@dataclass(frozen=True)
class DatasetStatus:
    """`done` and `pending` count units of work: days, files that are blocks, or a mast's one.

    `alerts` are the kinds of thing that need attention, such as "silent".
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


def dataset_statuses(runs: Sequence[DatasetRun]) -> list[DatasetStatus]:
    """The datasets must have been opened read-only."""
    survey_only(runs)
    return [_status(run) for run in runs]


def _status(run: DatasetRun) -> DatasetStatus:
    run.finish(Stage.SURVEY)
    run.finish(Stage.CALIBRATE)
    pending = sorted({task.subject for task in (*run.due(Stage.REDUCE), *run.due(Stage.SCORE))})
    age = run.freshness()
    warnings = [f"No file matches {pattern}" for pattern in run.unmatched]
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
        [*warnings, *run.warnings, *filter(None, [run.silence()])],
        run.file_notes(),
        [alert.kind for alert in dataset_alerts(run)],
    )
