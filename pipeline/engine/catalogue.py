"""Keeping a dataset's index in step with the files on disk."""

import glob
import os
import stat
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..clock import DAY, Period
from ..settings.identity import reading_id
from ..settings.site_file import Dataset, SiteFile
from ..store.index import FileEntry, Index


@dataclass(frozen=True)
class RawFile:
    """`name` is relative to the site file, so that both can be moved together."""

    name: str
    path: str
    signature: tuple[int, ...]


def find_files(
    dataset: Dataset, site_file: SiteFile, out: Path
) -> tuple[dict[str, RawFile], list[str]]:
    """The dataset's files by name, and the resolved patterns that match none."""
    found: dict[str, RawFile] = {}
    unmatched = []
    folder = os.path.join(site_file.folder, "")  # noqa: PTH118 (pathlib is slow on a year of files)
    results = () if folder.startswith(f"{out}{os.sep}") else f"{out}{os.sep}"
    for pattern in dataset.files:
        matched = False
        for match in _matches(pattern, site_file.folder):
            path = os.path.normpath(os.path.join(folder, match))  # noqa: PTH118
            signature = _signature(path)
            if signature is None or path.startswith(results) or path == site_file.origin:
                continue
            name = _printable(path.removeprefix(folder) if path.startswith(folder) else match)
            found[name] = RawFile(name, path, signature)
            matched = True
        if not matched:
            unmatched.append(os.path.normpath(site_file.folder / Path(pattern).expanduser()))
    return dict(sorted({file.name: file for file in _once_each(found)}.items())), unmatched


def _once_each(found: Mapping[str, RawFile]) -> list[RawFile]:
    return list({file.path: file for file in found.values()}.values())


def _matches(pattern: str, folder: Path) -> list[str]:
    literal = Path(pattern).expanduser()
    if (folder / literal).is_file():  # brackets in a name are no pattern
        return [str(literal)]
    pattern = f"{glob.escape(str(literal))}/*" if (folder / literal).is_dir() else str(literal)
    return glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207


def _signature(path: str) -> tuple[int, ...] | None:
    """None for what is no file. One that cannot be examined is kept, to be named when read."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return ()
    if not stat.S_ISREG(status.st_mode):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _printable(name: str) -> str:
    text = name.replace(os.sep, "/")
    return os.fsencode(text).decode("utf-8", "backslashreplace") if not text.isascii() else text


def changed_files(index: Index, found: Mapping[str, RawFile], dataset: Dataset) -> list[RawFile]:
    reading = reading_id(dataset)
    return [
        file
        for name, file in found.items()
        if not (entry := index.files.get(name))
        or not entry.signature
        or (entry.signature, entry.reading) != (file.signature, reading)
    ]


def deselected_files(index: Index, found: Mapping[str, RawFile], folder: Path) -> list[str]:
    """Files that `files` no longer matches, but that lie where they were and can be read again."""
    return [
        name
        for name, entry in index.files.items()
        if name not in found and entry.pieces
        if (signature := _signature(str(folder / name))) and signature[0] >= entry.pieces[-1].stop
    ]


def archive_missing(index: Index, found: Mapping[str, RawFile], deselected: set[str]) -> None:
    gone = [index.files.pop(name) for name in list(index.files) if name not in found]
    index.archived += [entry for entry in gone if entry.pieces and entry.name not in deselected]


def admit(index: Index, entry: FileEntry) -> None:
    """Enter a file as just surveyed, keeping what is known of its unchanged pieces."""
    earlier = index.files.get(entry.name)
    index.files[entry.name] = entry
    if not earlier or not earlier.pieces:
        return
    if earlier.reading == entry.reading and earlier.signature:
        known = {piece.key: piece for piece in earlier.pieces}
        entry.pieces = [known.get(piece.key, piece) for piece in entry.pieces]
    if not _supersedes(entry, earlier):
        index.archived.append(earlier)


def forget_returned(index: Index) -> None:
    """A file that was moved, or has come back, is no longer archived."""
    if not index.archived:
        return
    present = {piece.key for entry in index.files.values() for piece in entry.pieces}
    index.archived = [
        earlier
        for earlier in index.archived
        if not all(piece.key in present for piece in earlier.pieces)
        and not (earlier.name in index.files and _supersedes(index.files[earlier.name], earlier))
    ]


def forget_replaced(
    index: Index, surveyed: Iterable[str], replaces: Callable[[FileEntry, FileEntry], bool]
) -> None:
    """A file that was gzipped, or mended and saved under a new name, has not been archived."""
    if not index.archived:
        return
    by_span = {entry.span: entry for name in surveyed if (entry := index.files.get(name))}
    by_span.pop(None, None)
    if by_span:
        index.archived = [
            earlier
            for earlier in index.archived
            if not ((entry := by_span.get(earlier.span)) and replaces(entry, earlier))
        ]


def _supersedes(entry: FileEntry, earlier: FileEntry) -> bool:
    """Whether it is the same record, grown or mended, and not a new one or its end alone."""
    if not entry.pieces:
        return False
    new, old = entry.span, earlier.span
    same_start = entry.began == earlier.began or entry.pieces[0].sha256 == earlier.pieces[0].sha256
    if same_start or not new or not old:
        return True
    moved_on = new[0] > old[0] and new[1] >= old[1]
    return not moved_on and new[1] >= old[0]


def lies_in(entry: FileEntry, period: Period) -> bool:
    return period.is_open or any(
        period.holds(day) for piece in entry.pieces for day in piece.likely_days
    )


def lies_within(entry: FileEntry, period: Period) -> bool:
    span = entry.span
    return all(period.holds(time // DAY) for time in span) if span else period.is_open
