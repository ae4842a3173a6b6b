"""What `--prune` would drop, found without writing anything."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from ..store.index import FileEntry
from .dataset_run import DatasetRun
from .jobs import Workers
from .producer import Stage
from .retention import pieces_of
from .series import load_rows


@dataclass(frozen=True)
class Prunable:
    """A dataset's archived files, and the number of its blocks or records that rest on them."""

    dataset: str
    files: list[FileEntry]
    rows: int
    row_noun: str


def survey_only(runs: Sequence[DatasetRun]) -> None:
    """Look at the new and changed files of datasets that were opened read-only."""
    prepared = [task.prepare() for run in runs for task in run.due(Stage.SURVEY)]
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
