"""What a store holds, and what a run would do, found without writing anything."""

import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ..clock import ALWAYS, SECOND, time_text
from ..mast.run import MastRun
from ..settings.site_file import SiteFile
from ..sonic.run import SonicRun
from .dataset_run import DatasetRun
from .jobs import Workers
from .run import open_datasets, silence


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


def site_status(site_file: SiteFile, out: Path, names: list[str]) -> list[DatasetStatus]:
    runs = open_datasets(site_file, out, names)
    for run in runs:
        run.shelf.read_only = True
    steps = [step for run in runs for step in run.survey_steps()]
    with closing(Workers()) as pool:
        for number, found in pool.execute([step.job for step in steps]):
            if isinstance(found, BaseException):
                raise found
            steps[number].keep(found)
    return [_status(run) for run in runs]


def _status(run: DatasetRun) -> DatasetStatus:
    run.settle(prune=None)
    if isinstance(run, SonicRun):
        run.fix_planes()
        pending = run.blocks.pending(ALWAYS)
        done = len(run.blocks.units.keys() - pending.keys())
        units = list(pending.values())
    else:
        assert isinstance(run, MastRun)
        units = ["analysis"] if run.is_due(ALWAYS) else []
        done = int(not units and bool(run.index.published))
    newest = run.index.newest
    warnings = [f"No file matches {pattern}" for pattern in run.unmatched]
    return DatasetStatus(
        run.name,
        run.kind,
        len(run.files),
        len(run.surveyed),
        len(run.index.archived),
        done,
        units,
        dict(run.rejected),
        None if newest is None else time_text(newest),
        None if newest is None else round((time.time() - newest / SECOND) / 3600, 1),
        [*warnings, *run.warnings, *filter(None, [silence(run)])],
        run.file_notes(),
    )
