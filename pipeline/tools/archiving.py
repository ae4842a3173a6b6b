"""Moving away the raw files whose results are safely stored."""

import errno
import filecmp
import os
import shutil
from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from ..clock import DAY, day_text
from ..engine.catalogue import Catalogue
from ..engine.raw_files import RawFile, full_pattern, is_matched, raw_signature
from ..engine.silence import latest_believable
from ..errors import MastflowError, WriteFault
from ..run.dataset import DatasetRun
from ..run.folder import Context, RunOptions
from ..run.mast import MastRun
from ..run.site import SiteRun
from ..run.sonic import SonicRun
from ..run.status import survey_only
from ..settings.site_file import SiteFile
from ..store.aside import Journal
from ..store.atomic import move, remove, replacing
from ..store.folder import StoreFolder
from ..store.index import FileEntry
from ..store.layout import STORE, locked
from ..store.recovery import open_folder

_NOT_PROCESSED = "it is new or changed, or work on it is pending"


@dataclass
class Archived:
    """By a raw file's name: where it went or would go, or why it stays."""

    moved: dict[str, Path] = field(default_factory=dict)
    kept: dict[str, str] = field(default_factory=dict)


def archive_files(
    site_file: SiteFile, out: Path, archive: Path, keep_days: float, dry_run: bool
) -> Archived:
    """Files keep their places relative to the site file, under `archive`. None is written over.

    Those with records in a dataset's last `keep_days` stay, unless it has ended.
    """
    if not (out / STORE).is_dir():
        raise MastflowError(f"{out}: it holds no store, so no results are safe. Run first.")
    done = Archived()
    with nullcontext() if dry_run else locked(out):
        site = SiteRun(Context(site_file, out, RunOptions(), Journal(out), read_only=True))
        # A file that two datasets read must be safe for both.
        files = {file.path: file for run in site.datasets for file in run.files.values()}
        reasons = dict(_reasons_to_stay(site, keep_days))
        targets = {path: _target(file, archive, site_file) for path, file in files.items()}
        gone = set()
        try:
            for path, file in files.items():
                why = reasons.get(path) or _obstacle(file, targets[path])
                if why:
                    done.kept[file.name] = why
                    continue
                if not dry_run:
                    _move(Path(path), targets[path])
                    gone.add(path)
                done.moved[file.name] = targets[path]
        finally:
            for run in site.datasets:
                _record(run, [name for name, file in run.files.items() if file.path in gone])
    return done


def _reasons_to_stay(site: SiteRun, keep_days: float) -> Iterator[tuple[str, str]]:
    """Each path that must stay, with the reason."""
    survey_only(site.datasets)  # a file that no run has seen may complete an older one's block
    for run in site.datasets:
        run.finish_survey()
    for sonic in site.sonics:
        sonic.fix_planes()
    site.pair_up()
    damaged_pairs = _unreadable_pieces(site.store)
    pending_pairs = {task.subject for task in site.pairs_due()}
    for run in site.datasets:
        unsafe = _unreadable_pieces(run.store) | damaged_pairs
        changed = set(run.surveyed or ())
        pending = _pending_files(run, pending_pairs)
        disputed = _disputed_files(run)
        used = run.used_pieces()
        newest = run.newest(latest_believable())
        partner, partners_newest = _slowest_partner(site, run)
        for name, file in run.files.items():
            entry = run.index.files.get(name)
            if entry is None or name in changed:
                yield file.path, _NOT_PROCESSED
            elif entry.faults or not entry.pieces:
                yield file.path, "it was rejected, or has no rows"
            elif any(piece.key in unsafe for piece in entry.pieces):
                yield file.path, "its results are damaged or missing; a run makes them again"
            elif name in disputed:
                yield file.path, "it disagrees with archived results, or came late for them"
            elif name in pending:
                yield file.path, _NOT_PROCESSED
            elif any(piece.key not in used for piece in entry.pieces):
                yield file.path, "some of its records are not in the results"
            elif keep_days and not run.keys.ended and _is_recent(entry, newest, keep_days):
                yield file.path, "it is among the newest, which may yet grow or be continued"
            elif keep_days and _is_recent(entry, partners_newest, 0):
                yield file.path, f"coherence needs it when {partner!r} has records of that time"


def _slowest_partner(site: SiteRun, run: DatasetRun) -> tuple[str, int | None]:
    """Of the sonics that it is paired with and that go on, the one whose records stop first."""
    paired = site.pairs.sonics if site.pairs and run.name in site.pairs.sonics else {}
    ends = {}
    for name, other in paired.items():
        newest = other.newest(latest_believable())
        if other is not run and not other.keys.ended and newest is not None:
            ends[name] = newest
    slowest = min(ends, key=ends.__getitem__, default="")
    return slowest, ends.get(slowest)


def _unreadable_pieces(store: StoreFolder) -> set[str]:
    """Read every unit that rests on a file that is there, which checks its CRC."""
    archived = {piece.key for entry in store.index.archived for piece in entry.pieces}
    for unit in store.index.all_units():
        if unit.form != "derived" and not archived.issuperset(unit.pieces):
            store.read(unit)
    return {key for unit in store.index.lost.values() for key in unit.pieces}


def _pending_files(run: DatasetRun, pending_pairs: set[str]) -> set[str]:
    """The files of a sonic's days that are due."""
    if not isinstance(run, SonicRun):
        return set()
    due = {task.subject for task in (*run.means_due(), *run.blocks_due())} | pending_pairs
    by_day = defaultdict(set)
    for name, entry in run.index.files.items():
        for piece in entry.pieces:
            for day in piece.likely_days:
                by_day[day_text(day)].add(name)
    return due.union(*(by_day[subject] for subject in due))


def _disputed_files(run: DatasetRun) -> set[str]:
    if isinstance(run, MastRun):
        return run.records.losers()
    assert isinstance(run, SonicRun)
    late = {name for unit in run.blocks.units.values() for name in unit.summary.get("late", ())}
    return late | set(run.blocks.disputes())


def _is_recent(entry: FileEntry, newest: int | None, keep_days: float) -> bool:
    return bool(entry.span and newest is not None and entry.span[1] > newest - keep_days * DAY)


def _target(file: RawFile, archive: Path, site_file: SiteFile) -> Path:
    """Raises MastflowError if a run would find the file there again."""
    path = Path(file.path)
    top = site_file.folder if path.is_relative_to(site_file.folder) else Path(path.anchor)
    target = archive / path.relative_to(top)
    for dataset in site_file.datasets:
        for pattern in dataset.files:
            if is_matched(target, full_pattern(pattern, site_file.folder), site_file.folder):
                raise MastflowError(
                    f"{archive}: the `files` of {dataset.name!r} would match {target}. Choose a "
                    "folder that they do not reach."
                )
    return target


def _obstacle(file: RawFile, target: Path) -> str | None:
    if raw_signature(file.path) != file.signature:
        return _NOT_PROCESSED
    if Path(file.path).is_symlink():
        return "it is a link"
    if target.exists() and target.samefile(file.path):
        return "the archive is the folder that it lies in"
    if target.exists() and not filecmp.cmp(file.path, target, shallow=False):
        return "the archive has another file of its name"
    return None


def _move(source: Path, target: Path) -> None:
    """To another drive it is copied, and deleted only when the copy is whole and on the disk."""
    try:
        move(source, target)
    except WriteFault as fault:
        if fault.errno != errno.EXDEV:
            raise
        with replacing(target) as partial:
            shutil.copyfile(source, partial)
            if not filecmp.cmp(source, partial, shallow=False):
                raise OSError("the copy differs from the file") from None
            os.utime(partial, ns=(source.stat().st_atime_ns, source.stat().st_mtime_ns))
        remove(source)


def _record(run: DatasetRun, names: list[str]) -> None:
    """Enter the files as archived, in the index as it is on disk."""
    if names:
        store = open_folder(run.context.out, run.name, Journal(run.context.out))
        catalogue = Catalogue(store.index, {}, run.catalogue.reading, run.catalogue.reader)
        catalogue.retire(name for name in names if name in store.index.files)
        store.save()
