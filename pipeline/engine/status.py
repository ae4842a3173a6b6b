"""What a store holds, and what a run would do, found without writing anything."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from ..clock import SECOND, time_text
from .dataset_run import DatasetRun
from .jobs import Workers
from .producer import Stage
from .silence import silence


@dataclass(frozen=True)
class DatasetStatus:
    """`done` and `pending` count units of work: days, files that are blocks, or a mast's one."""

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


def dataset_statuses(runs: Sequence[DatasetRun]) -> list[DatasetStatus]:
    """The datasets must have been opened read-only."""
    prepared = [task.prepare() for run in runs for task in run.due(Stage.SURVEY)]
    steps = [step for step in prepared if step]
    with closing(Workers()) as pool:
        for number, found in pool.execute([step.job for step in steps]):
            if isinstance(found, BaseException):
                raise found
            steps[number].keep(found)
    return [_status(run) for run in runs]


def _status(run: DatasetRun) -> DatasetStatus:
    run.finish(Stage.SURVEY)
    run.finish(Stage.CALIBRATE)
    pending = sorted({task.subject for task in (*run.due(Stage.REDUCE), *run.due(Stage.SCORE))})
    newest = run.newest()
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
        None if newest is None else time_text(newest),
        None if newest is None else round((time.time() - newest / SECOND) / 3600, 1),
        [*warnings, *run.warnings, *filter(None, [silence(newest, run.site.silent_after_hours)])],
        run.file_notes(),
    )
