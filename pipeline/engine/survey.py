"""The first look at new and changed files: what they hold, and their hashes."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

from ...ingest.records import MastRecord, Piece, UnreadableFile
from ..settings.identity import fingerprint, reading_id
from ..settings.mast import MastDataset
from ..settings.site_file import Dataset
from ..settings.sonic import SonicDataset
from ..store.index import FileEntry, StoredPiece
from .catalogue import RawFile
from .jobs import with_retries

_PROBE_BYTES = 4096
_READ_BYTES = 1 << 18
_MOST_GUESSED_DAYS = 3  # a longer piece may owe its span to a clock jump, and is read to find out
_NO_CLOCK = (
    'it has no clock: give `filename_time` if its name holds the time, or block_minutes = "file"'
)

Surveyed = tuple[FileEntry, MastRecord | None]


def survey_files(
    dataset: Dataset, files: Sequence[tuple[RawFile, FileEntry | None]]
) -> list[Surveyed]:
    """Each file comes with its earlier entry, if any. A mast's files are read whole."""
    reading = reading_id(dataset)
    return [_survey(dataset, reading, file, earlier) for file, earlier in files]


def _survey(dataset: Dataset, reading: str, file: RawFile, earlier: FileEntry | None) -> Surveyed:
    entry = FileEntry(file.name, file.signature, reading)
    try:
        if isinstance(dataset, MastDataset):
            return with_retries(partial(_read_mast, dataset, Path(file.path), entry))
        return with_retries(partial(_survey_fast, dataset, Path(file.path), entry, earlier)), None
    except UnreadableFile as error:
        return replace(entry, fault=error.cause), None
    except OSError as error:
        return replace(entry, signature=(), fault=error.strerror or str(error)), None


def _read_mast(dataset: MastDataset, path: Path, entry: FileEntry) -> Surveyed:
    from ...ingest.mast.reader import read_mast

    record = read_mast(path, dataset)
    entry = replace(entry, format=record.format, stated=record.stated, notes=record.notes)
    if not len(record.time) and record.frequency_table is None:
        return entry, None
    span = (int(record.time.min()), int(record.time.max())) if len(record.time) else (None, None)
    with path.open("rb") as file:
        piece = _hashed(file, Piece(0, path.stat().st_size, *span), entry.reading)
    return replace(entry, began=int(record.time[0]) if span[0] else None, pieces=[piece]), record


def _survey_fast(
    dataset: SonicDataset, path: Path, entry: FileEntry, earlier: FileEntry | None
) -> FileEntry:
    from ...ingest.fast.reader import survey_fast
    from ..sonic.samples import look_through

    with path.open("rb") as file:
        pieces = _unchanged_pieces(file, entry, earlier)
        known = [Piece(piece.start, piece.stop, piece.first, piece.last) for piece in pieces]
        survey = survey_fast(path, dataset, known)
        if survey.pieces[: len(known)] != tuple(known):
            pieces = []
        began = (
            earlier.began if earlier and pieces else next((p.first for p in survey.pieces), None)
        )
        for piece in survey.pieces[len(pieces) :]:
            if piece.first is None and dataset.processing.block_minutes != "file":
                raise UnreadableFile(path, _NO_CLOCK)
            # The header, in the first piece, gives the later ones their meaning.
            stored = _hashed(file, piece, pieces[0].sha256 if pieces else "")
            if len(stored.likely_days) > _MOST_GUESSED_DAYS:
                look_through(path, dataset, piece).enter_in(stored)
            pieces.append(stored)
    entry = replace(entry, format=survey.format, stated=survey.stated, notes=survey.notes)
    return replace(entry, began=began, pieces=pieces)


def _unchanged_pieces(
    file: BinaryIO, entry: FileEntry, earlier: FileEntry | None
) -> list[StoredPiece]:
    """Of a file that has grown, the full pieces whose two ends are as they were."""
    if not (earlier and earlier.signature and entry.signature and earlier.reading == entry.reading):
        return []
    if entry.signature[0] <= earlier.signature[0]:
        return []
    full = earlier.pieces[:-1]
    return list(takewhile(lambda piece: _probe(file, piece.start, piece.stop) == piece.probe, full))


def _hashed(file: BinaryIO, piece: Piece, context: str) -> StoredPiece:
    digest = hashlib.sha256()
    file.seek(piece.start)
    for start in range(piece.start, piece.stop, _READ_BYTES):
        digest.update(file.read(min(_READ_BYTES, piece.stop - start)))
    key = fingerprint(digest.hexdigest(), piece.first, context)
    times = sorted(time for time in (piece.first, piece.last) if time is not None)
    span = (times[0], times[-1]) if times else (None, None)
    probe = _probe(file, piece.start, piece.stop)
    return StoredPiece(piece.start, piece.stop, digest.hexdigest(), probe, key, *span)


def _probe(file: BinaryIO, start: int, stop: int) -> str:
    digest = hashlib.sha256()
    for place in (start, max(start, stop - _PROBE_BYTES)):
        file.seek(place)
        digest.update(file.read(min(_PROBE_BYTES, stop - place)))
    return digest.hexdigest()[:16]
